/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A G-TOP node, without I/O. It answers the broker, tells it what changes, and
 * holds the node's part of each LSP. What is set up tentatively is undone
 * unless the broker commits it.
 */
#ifndef GTOPD_AGENT_H
#define GTOPD_AGENT_H

#include "lib/gtop.h"

struct holding {
	struct gtop_lsp lsp;
	RB_ENTRY(holding) node;
	struct agent *agent;
	uint32_t handle; /* a small number that outlasts revisions */
	struct holding *carrier; /* a service's trunk */
	size_t riders; /* a trunk's services */
	/* While "expiry" is set: what to go back to; no ID if to nothing. */
	struct gtop_lsp former;
	struct alarm expiry;
	struct gtop_status status; /* no ID until it is known */
	bool untold;
	/* For the data plane: the last counts that loss was measured from. */
	struct {
		uint32_t in, sent, received;
	} counts[2];
};

struct agent_ops {
	/* Either may be NULL. On failure, "from" is in force again. */
	int (*move)(void *arg, const struct holding *h,
		    const struct gtop_lsp *from, const struct gtop_lsp *to,
		    struct error *err);
	/* Make a holding outlast the process, or not. */
	int (*keep)(void *arg, const struct holding *h, struct error *err);
	void (*forget)(void *arg, const struct holding *h);
	int (*order)(void *arg, const struct holding *h, uint8_t action,
		     struct error *err);
};

struct gtop_loads {
	struct gtop_load *v;
	size_t n;
};

struct agent {
	const struct agent_ops *ops;
	void *arg;
	struct agenda *agenda;
	struct gtop_inventory inventory;
	struct gtop_manuals manuals;
	struct gtop_loads loads;
	RB_HEAD(holdings, holding) holdings;
	size_t n_holdings;
	uint64_t *handles; /* a bit for each that is taken */
	struct pcep_session *session;
	uint32_t transactions;
	/* A bit for each kind of update: it is wanted, is due, awaits its ack. */
	uint32_t wanted, due, unacknowledged;
	struct alarm push;
};

void agent_init(struct agent *a, const struct agent_ops *ops, void *arg,
		struct agenda *agenda);
/* Leaves the data plane as it is. */
void agent_release(struct agent *a);

/* For struct pcep_client, whose argument is the agent. */
void agent_up(void *agent, struct pcep_session *s);
bool agent_message(void *agent, const struct pcep_msg *msg);
void agent_down(void *agent);

/* Each takes its argument over, and tells the broker if anything is new. */
void agent_set_inventory(struct agent *a, struct gtop_inventory *inventory);
void agent_set_manuals(struct agent *a, struct gtop_manuals *manuals);
void agent_set_loads(struct agent *a, struct gtop_loads *loads);
void agent_set_status(struct holding *h, struct gtop_status status);

/* holdings.c */

struct holding *holding_find(struct agent *a, uint64_t id);
struct holding *holding_first(struct agent *a);
struct holding *holding_next(struct holding *h);

#define holding_each(h, agent) \
	for (struct holding *h = holding_first(agent); h; h = holding_next(h))

/* Both take the LSP over. The second is for what was kept: trunks first. */
int holding_set_up(struct agent *a, struct gtop_lsp *lsp, bool tentative,
		   struct error *err);
int holding_recall(struct agent *a, struct gtop_lsp *lsp, uint32_t handle,
		   struct error *err);
int holding_commit(struct holding *h, struct error *err);
/* Does nothing unless it is tentative; then it may free the holding. */
void holding_abort(struct holding *h);
int holding_remove(struct holding *h, struct error *err);
void holding_free(struct holding *h);

#endif
