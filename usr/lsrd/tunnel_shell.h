/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of lsrd around the tunnels of tunnel.h: the module, files and sockets. */
#ifndef LSRD_TUNNEL_SHELL_H
#define LSRD_TUNNEL_SHELL_H

#include "lib/heads.h"
#include "lib/module_link.h"
#include "lsrd/conf.h"
#include "lsrd/tunnel.h"

#define OURS TE_GIVEN(owner, MPLS_TE_OWNER_TUNNEL)

struct tunnel_shell {
	struct tunnels set;
	struct daemon *daemon;
	struct tunnel_watcher watcher;
	struct tunnel_link {
		struct tunnel_shell *shell;
		enum sig_protocol protocol;
		bool connected;
	} links[SIG_PROTOCOLS];
	/* The tunnels that are in the module, for pseudowires. */
	struct ledger heads;
	void (*head_changed)(struct daemon *d, const char *name);
	bool configured, uses_kernel, has_range;
	/* Closed until a tunnel needs the module. */
	struct module_link module;
	struct nl *rtnl;
	uint32_t device;
	struct ingresses routes; /* ours in the kernel, sorted */
	struct alarm reroute;
};

static inline struct tunnel_shell *shell_of(const struct tunnel *t)
{
	return t->set->owner;
}

/* tunnel_shell.c */

struct tunnel_shell *
tunnel_shell_open(struct daemon *d, struct topology *topology,
		  void (*on_head)(struct daemon *d, const char *name));
void tunnel_shell_close(struct tunnel_shell *shell);
/* Before and after the rest of the file is applied. The first may refuse it. */
int tunnel_shell_prepare(struct tunnel_shell *shell,
			 const struct lsrd_conf *conf, struct error *err);
void tunnel_shell_apply(struct tunnel_shell *shell,
			const struct lsrd_conf *conf);
/* The module or its device may have lost what was written. */
void tunnel_shell_rewrite(struct tunnel_shell *shell);

/* tunnel_kernel.c */

int kernel_connect(struct tunnel_shell *shell, struct error *err);
void kernel_disconnect(struct tunnel_shell *shell);
int kernel_write(struct tunnel *t, struct error *err);
int kernel_erase(struct tunnel *t, struct error *err);
void kernel_traffic(const struct tunnel *t, json_t *to);

/* tunnel_steer.c */

int steering_read(struct tunnel_shell *shell, struct error *err);
/* Routes the prefixes of the tunnels that are up, and no others. */
void steering_review(void *arg);

/* tunnel_store.c: a file in RUNDIR for each tunnel */

int store_write(const struct tunnel *t, struct error *err);
void store_erase(const struct tunnel *t);
void store_read(struct tunnel_shell *shell);

#endif
