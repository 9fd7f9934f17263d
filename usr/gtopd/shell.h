/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon around the agent. */
#ifndef GTOPD_SHELL_H
#define GTOPD_SHELL_H

#include "gtopd/agent.h"
#include "gtopd/conf.h"
#include "lib/module_link.h"
#include "lib/monitor.h"

/* What lldpd last said. */
struct lldp {
	struct event *watch; /* NULL while it is away */
	struct alarm refresh;
	bool complained;
	char chassis[GTOP_TEXT_SIZE];
	VEC(struct gtop_port) ports; /* with only names and IDs */
	VEC(struct gtop_neighbour) neighbours;
};

/* A MEP that probes have gone out from. */
struct prober {
	uint32_t mep;
	uint8_t path;
	uint64_t lsp;
};

struct gtopd {
	struct daemon *daemon;
	const struct gtopd_conf *conf;
	struct pcep_client client;
	struct agent agent;
	struct lldp lldp;
	uint64_t incarnation;
	struct nl *rtnl;
	struct monitor *monitor;
	struct alarm survey, statuses, manuals, measure, restore;
	struct module_link module; /* closed under "dataplane: none" */
	VEC(struct prober) probers; /* by MEP */
};

/* Has an alarm ring soon; changes come in bursts. */
static inline void gtopd_soon(struct alarm *alarm)
{
	alarm_within(alarm, 10 * NSEC_PER_MSEC);
}

/* survey.c: the node and its ports, for the agent */
void gtopd_survey(void *gtopd);

/* lldp.c */
void lldp_open(struct gtopd *g);
void lldp_close(struct gtopd *g);

/* store.c: a file for each holding, so that a restart finds them again */
int gtop_store_open(struct gtopd *g, struct error *err);
void gtop_store_recall(struct gtopd *g);
int gtop_store_keep(void *gtopd, const struct holding *h, struct error *err);
void gtop_store_forget(void *gtopd, const struct holding *h);

/* program.c: a holding as objects of the module */

/* An object's ID follows from the label that enters, or from the handle. */
#define GTOP_LABEL_ID(label) (8000000 + (label))
#define GTOP_HANDLE_ID(handle) (9100000 + (handle))

int program_move(void *gtopd, const struct holding *h,
		 const struct gtop_lsp *from, const struct gtop_lsp *to,
		 struct error *err);
int program_order(void *gtopd, const struct holding *h, uint8_t action,
		  struct error *err);
/* Makes the module hold what the agent does, and nothing else of ours. */
void program_restore(void *gtopd);

/* observe.c: what the module has to tell */
int observe_open(struct gtopd *g, struct error *err);
void observe_statuses(void *gtopd);
void observe_measure(void *gtopd);

/* manual.c */
void observe_manuals(void *gtopd);

/* commands.c: the control socket */

extern const struct daemon_command gtopd_commands[];

#endif
