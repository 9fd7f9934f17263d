/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of lsrd, and its control socket. */
#ifndef LSRD_SHELL_H
#define LSRD_SHELL_H

#include "lib/monitor.h"
#include "lsrd/apply.h"
#include "lsrd/flow.h"
#include "lsrd/pcc.h"
#include "lsrd/standalone.h"
#include "lsrd/tunnel_shell.h"

struct lsrd {
	struct applied applied;
	struct topology topology;
	struct tunnel_shell *tunnels;
	struct flows *flows;
	struct pcc *pcc;
	struct standalone *standalone; /* under "dataplane: xdp" */
	struct monitor *monitor;
	struct alarm review;
	/* The kernel may have lost objects though the devices look the same. */
	bool suspect;
	bool replan; /* a pseudowire's tunnel has changed */
};

static inline struct lsrd *lsrd_of(const struct daemon *d)
{
	return d->state;
}

/* commands.c */

extern const struct daemon_command lsrd_commands[];

/* tunnel_commands.c */

daemon_command_fn tunnel_command_show, tunnel_command_add,
	tunnel_command_replace, tunnel_command_delete,
	tunnel_command_reoptimize;

/* flow_commands.c */

daemon_command_fn flow_command_show, flow_command_add, flow_command_delete;

#endif
