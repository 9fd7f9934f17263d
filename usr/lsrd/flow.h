/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Flows at the edge. lib/admit.h says where each should go, tunnel.h signals the
 * LSPs, and a filter in the module leads the packets there.
 *
 *   flows.c          the table, and the life of a flow
 *   flow_carriers.c  an LSP of admission as a tunnel
 *   flow_filters.c   the module: filters, first packets, and what a restart finds
 *   flow_view.c      what decisions go by: the graph, our ports, the egress
 *   flow_survey.c    flows follow their egress and their device
 *   flow_commands.c  the control socket
 */
#ifndef LSRD_FLOW_H
#define LSRD_FLOW_H

#include "lib/origins.h"
#include "lsrd/tunnel_shell.h"

enum flow_state {
	FLOW_PENDING,
	FLOW_ADMITTED,
	FLOW_REFUSED,
	FLOW_LOCAL, /* its egress is this router */
	FLOW_STATES
};

struct flow {
	struct flow_conf conf; /* first, so that a name can be a key */
	RB_ENTRY(flow) node;
	TAILQ_ENTRY(flow) aboard;
	struct flows *set;
	uint8_t state;
	bool displaced; /* from an LSP that no longer serves */
	uint8_t mishaps; /* refusals that were not for want of room */
	struct admit_flow asked; /* the owner of its LSP is a carrier */
	char *fault; /* what went wrong outside the decision, or NULL */
	uint32_t filter; /* its ID, or 0 */
	uint32_t ifindex; /* that its interface had when the filter was written */
	struct alarm decision, expiry;
};

TAILQ_HEAD(flow_queue, flow);

struct carrier {
	char name[PATH_NAME_LEN]; /* of its tunnel */
	RB_ENTRY(carrier) node;
	struct flows *set;
	struct admit_lsp *lsp;
	uint32_t head;
	struct flow_queue waiting, riding;
	uint64_t granted; /* what those that ride have reserved */
	uint64_t requested;
	uint64_t stride; /* after a refusal, the most by which it grows; else 0 */
	unsigned int errors; /* of the tunnel, that have been dealt with */
	struct alarm review;
};

struct flow_port {
	uint32_t ifindex;
	struct admit_port figures;
};

/* A link that is advertised as congested, or was within ADMIT_MAX_HOLD. */
struct flow_hot_link {
	struct admit_link link;
	uint64_t cleared; /* NEVER while it is */
};

struct flow_survey {
	struct alarm step;
	char reached[MPLS_TE_MAX_NAME + 1]; /* empty between two surveys */
	bool wanted; /* something has changed since this one began */
};

struct flows {
	struct tunnel_shell *tunnels;
	const struct admission_conf *conf; /* NULL until it is applied */
	struct admission admission;
	RB_HEAD(flow_tree, flow) by_name;
	size_t count;
	uint32_t last_number; /* of a profile's flow */
	RB_HEAD(carrier_tree, carrier) carriers;
	struct tunnel_watcher watcher;
	struct flow_survey survey;
	/* The module; closed without it. */
	struct module_link module;
	struct nl *rtnl;
	VEC(struct te_filter) profiles; /* sorted by ID */
	struct alarm reprofile;
	bool overflowing;
	/* The view */
	uint64_t generation; /* of the topology */
	VEC(struct flow_port) ports;
	struct link_addresses addresses;
	uint64_t ports_until;
	VEC(struct flow_hot_link) hot_links;
	struct ledger origins;
	struct feed *origin_feed; /* NULL until a flow needs it */
	uint64_t origins_due; /* 0 once they have come */
};

static inline struct agenda *flows_agenda(const struct flows *set)
{
	return set->tunnels->set.agenda;
}

static inline struct carrier *flow_carrier(const struct flow *f)
{
	return f->asked.lsp ? f->asked.lsp->owner : NULL;
}

/* flows.c */

struct flows *flows_open(struct tunnel_shell *tunnels);
/* Leaves the module and the tunnels as they are. */
void flows_close(struct flows *set);
/* After the tunnels have followed the same file. */
void flows_apply(struct flows *set, const struct lsrd_conf *conf);

struct flow *flow_find(const struct flows *set, const char *name);
struct flow *flow_after(const struct flows *set, const struct flow *f);
/* The first whose name comes after this one. */
struct flow *flow_beyond(const struct flows *set, const char *name);

/* By name. The body may delete the flow. */
#define flow_each(f, set)                                       \
	for (struct flow *f = flow_after(set, NULL), *f##_next; \
	     f && (f##_next = flow_after(set, f), true); f = f##_next)

/* Only enters it in the table, as pending. */
struct flow *flow_enter(struct flows *set, const struct flow_conf *conf);
/* The configuration must be finished, and the name free. NULL on error. */
struct flow *flow_add(struct flows *set, const struct flow_conf *conf,
		      struct error *err);
void flow_delete(struct flow *f);
/* Writes the outcome to the module, and sets the time to try again. */
void flow_settle(struct flow *f, enum flow_state state);
void flow_set_fault(struct flow *f, const char *text);
void flow_refuse(struct flow *f, const char *fault);
/* It has left its carrier, and needs another. */
void flow_reconsider(struct flow *f);
/* The same for one that is admitted, and still aboard. */
void flow_displace(struct flow *f, const char *why);

/* flow_carriers.c */

void carriers_open(struct flows *set);
void carriers_close(struct flows *set);
/* Takes over the tunnels that a restart finds. */
void carriers_adopt(struct flows *set);
struct carrier *carrier_find(const struct flows *set, uint32_t number);
/* Decides a flow, and has it wait for its LSP. False if it gets none. */
bool carrier_board(struct flow *f);
/* Puts a flow back where it was before a restart. */
void carrier_restore(struct carrier *c, struct flow *f);
/* Takes a flow off its carrier, if it has one, and off the books. */
void carrier_leave(struct flow *f);

/* flow_filters.c */

/* Connects afresh, takes over what the module has, and writes what it lacks. */
void filters_attach(struct flows *set);
void filters_detach(struct flows *set);
/* Takes every filter out of the module, and detaches. */
void filters_withdraw(struct flows *set);
/* The argument is the set. */
void filters_follow_profiles(void *arg);
void filters_devices_changed(struct flows *set);
int filter_write(struct flow *f, struct error *err);
void filter_erase(struct flow *f);
/* Whether its interface has come, gone, or got another index. */
bool filter_lags_its_device(const struct flow *f);
/* False if the module has none. */
bool filter_read(const struct flow *f, struct te_filter *filter);

/* flow_view.c */

void view_open(struct flows *set);
void view_close(struct flows *set);
/* Brings the admission's graph and clock up to date. */
void view_refresh(struct flows *set);
/* Fails with EAGAIN while isisd has yet to answer. */
int view_egress(struct flows *set, const struct flow_conf *conf,
		struct addr *router_id, struct error *err);

/* flow_survey.c */

void survey_soon(struct flows *set);
/* The argument is the set. */
void survey_step(void *arg);

#endif
