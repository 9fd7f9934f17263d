// SPDX-License-Identifier: GPL-2.0-or-later
/* The trigger and next-hop-trigger control blocks (RFC 3215, section 2.2.6). */
#include <stdlib.h>
#include <sys/param.h>

#include "ldpd/fec.h"

#define MAX_DOUBLINGS 20
/* Lets the routers downstream follow a change before we ask them. */
#define SETTLE_TIME (50 * NSEC_PER_MSEC)
/* Lets the packets on the old LSP arrive before it is released. */
#define DRAIN_TIME (250 * NSEC_PER_MSEC)

const char *const trigger_names[N_TRIGGER_STATES] = {
	"idle",
	"response-awaited",
	"established",
	"retry-awaited",
};

const char *const nh_names[N_NH_STATES] = {
	"idle",
	"new-nh-retry",
	"new-nh-response-awaited",
	"old-nh-draining",
};

static void request(struct lsp *lsp, struct peer *const *peers)
{
	for (; *peers; peers++)
		downstream_event(lsp,
				 lsp_downstream(lsp, *peers) ?:
					 downstream_add(lsp, *peers),
				 DOWN_SETUP, (struct cause){});
}

static void retry_due(void *lsp)
{
	trigger_event(lsp, TRIGGER_RETRY, NULL);
	fec_review_lsp(lsp);
}

static void back_off(struct lsp *lsp, struct peer *const *peers)
{
	const struct ldp *ldp = lsp->fec->ldp;
	struct trigger *t = &lsp->trigger;

	t->timer = xzalloc(sizeof(*t->timer));
	alarm_init(t->timer, ldp->agenda, retry_due, lsp);
	alarm_set(t->timer,
		  MIN(ldp->conf->retry << t->failures, ldp->conf->max_retry));
	t->failures += t->failures < MAX_DOUBLINGS;
}

static void stop_timer(struct lsp *lsp, struct peer *const *peers)
{
	if (lsp->trigger.timer)
		alarm_cancel(lsp->trigger.timer);
	free(lsp->trigger.timer);
	lsp->trigger.timer = NULL;
}

static void reset(struct lsp *lsp, struct peer *const *peers)
{
	stop_timer(lsp, peers);
	lsp->trigger.failures = 0;
	lsp->trigger.status = 0;
}

/* An event without a cell is ignored. */
static const struct trigger_cell {
	void (*action)(struct lsp *lsp, struct peer *const *peers);
	enum trigger_state next;
} trigger_table[N_TRIGGER_STATES][N_TRIGGER_EVENTS] = {
	[TRIGGER_IDLE] = {
		[TRIGGER_SETUP] = { request, TRIGGER_RESPONSE_AWAITED },
		[TRIGGER_LSP_UP] = { reset, TRIGGER_ESTABLISHED },
		[TRIGGER_LSP_NAK] = { back_off, TRIGGER_RETRY_AWAITED },
		[TRIGGER_DESTROY] = { reset, TRIGGER_IDLE },
	},
	[TRIGGER_RESPONSE_AWAITED] = {
		[TRIGGER_SETUP] = { request, TRIGGER_RESPONSE_AWAITED },
		[TRIGGER_LSP_UP] = { reset, TRIGGER_ESTABLISHED },
		[TRIGGER_LSP_NAK] = { back_off, TRIGGER_RETRY_AWAITED },
		[TRIGGER_DESTROY] = { reset, TRIGGER_IDLE },
	},
	[TRIGGER_ESTABLISHED] = {
		[TRIGGER_SETUP] = { request, TRIGGER_RESPONSE_AWAITED },
		[TRIGGER_LSP_NAK] = { back_off, TRIGGER_RETRY_AWAITED },
		[TRIGGER_DESTROY] = { reset, TRIGGER_IDLE },
	},
	[TRIGGER_RETRY_AWAITED] = {
		[TRIGGER_LSP_UP] = { reset, TRIGGER_ESTABLISHED },
		[TRIGGER_RETRY] = { stop_timer, TRIGGER_IDLE },
		[TRIGGER_DESTROY] = { reset, TRIGGER_IDLE },
	},
};

void trigger_event(struct lsp *lsp, enum trigger_event event,
		   struct peer *const *peers)
{
	const struct trigger_cell *cell =
		&trigger_table[lsp->trigger.state][event];

	if (!cell->action)
		return;
	cell->action(lsp, peers);
	lsp->trigger.state = cell->next;
}

static void nh_due(void *lsp)
{
	nh_event(lsp, NH_TIMEOUT);
	fec_review_lsp(lsp);
}

static void settle(struct lsp *lsp)
{
	alarm_set(&lsp->nh->timer, SETTLE_TIME);
}

static void finish(struct lsp *lsp)
{
	alarm_cancel(&lsp->nh->timer);
	paths_put(lsp->fec->ldp, lsp->nh->old);
	free(lsp->nh);
	lsp->nh = NULL;
}

/* The event comes while lsp->route still is the old one. */
static void hold_old(struct lsp *lsp)
{
	if (lsp->nh)
		finish(lsp);
	lsp->nh = xzalloc(sizeof(*lsp->nh));
	lsp->nh->old = paths_hold(lsp->route);
	alarm_init(&lsp->nh->timer, lsp->fec->ldp->agenda, nh_due, lsp);
	settle(lsp);
}

/* The trigger asks, and asks again if it is refused, until this time is up. */
static void await(struct lsp *lsp)
{
	alarm_set(&lsp->nh->timer, lsp->fec->ldp->conf->switch_timeout);
}

static void drain(struct lsp *lsp)
{
	alarm_set(&lsp->nh->timer, DRAIN_TIME);
}

static const struct nh_cell {
	void (*action)(struct lsp *lsp);
	enum nh_state next;
} nh_table[N_NH_STATES][N_NH_EVENTS] = {
	[NH_IDLE] = {
		[NH_NEW_NH] = { hold_old, NH_NEW_NH_RETRY },
	},
	[NH_NEW_NH_RETRY] = {
		[NH_NEW_NH] = { settle, NH_NEW_NH_RETRY },
		[NH_TIMEOUT] = { await, NH_NEW_NH_RESPONSE_AWAITED },
		[NH_LSP_UP] = { drain, NH_OLD_NH_DRAINING },
		[NH_DESTROY] = { finish, NH_IDLE },
	},
	[NH_NEW_NH_RESPONSE_AWAITED] = {
		[NH_NEW_NH] = { settle, NH_NEW_NH_RETRY },
		[NH_TIMEOUT] = { finish, NH_IDLE },
		[NH_LSP_UP] = { drain, NH_OLD_NH_DRAINING },
		[NH_DESTROY] = { finish, NH_IDLE },
	},
	[NH_OLD_NH_DRAINING] = {
		[NH_NEW_NH] = { hold_old, NH_NEW_NH_RETRY },
		[NH_TIMEOUT] = { finish, NH_IDLE },
		[NH_DESTROY] = { finish, NH_IDLE },
	},
};

void nh_event(struct lsp *lsp, enum nh_event event)
{
	const struct nh_cell *cell =
		&nh_table[lsp->nh ? lsp->nh->state : NH_IDLE][event];

	if (!cell->action)
		return;
	cell->action(lsp);
	if (lsp->nh)
		lsp->nh->state = cell->next;
}
