// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Every cell of the control blocks' tables. A block is led into a state and
 * given an event; a cell here is the state that follows, and what is sent.
 */
#include "kselftest_harness.h"
#include "lib/text.h"
#include "sim/ldp.h"

#define END (-1)
#define SAME NULL

static const struct ldp_msg message = { LDP_REQUEST, .id = 7, .label = 99 };
static const struct offer offer = { .ready = true, .label = 98, .digest = 1 };
static const struct cause cause = { &message, &offer, STATUS_NO_ROUTE };

struct rig {
	struct net *net;
	struct lsp *lsp;
	struct peer *peers[2];
};

struct machine {
	int n_states, n_events;
	const char *const *names;
	const int (*ways)[4]; /* into each state, from idle */
	const char *const *cells;
	void (*raise)(struct rig *rig, int event);
	int (*state)(const struct rig *rig);
};

static struct rig rig_new(void)
{
	struct prefix prefix = net_fec(20);
	struct net *net = net_new(2, 1);

	net_link(net, 0, 1, true);
	for (int i = 0; i < 2; i++)
		net_start(net, i, "advertisement: on-demand");
	net_run(net, MS(2000));
	return (struct rig){ net,
			     &fec_get(net_ldp(net, 0), &prefix)->own,
			     { net_peer(net, 0, 1) } };
}

static void check_table(struct __test_metadata *_metadata,
			const struct machine *m)
{
	for (int cell = 0; cell < m->n_states * m->n_events; cell++) {
		int state = cell / m->n_events, event = cell % m->n_events;
		struct rig rig = rig_new();
		char *said = rig.net->routers[0].said, got[128] = "";

		for (const int *step = m->ways[state]; *step != END; step++)
			m->raise(&rig, *step);
		ASSERT_EQ(state, m->state(&rig));
		*said = '\0';
		m->raise(&rig, event);
		text_append(got, sizeof(got), "%s%s%s",
			    m->names[m->state(&rig)], *said ? ": " : "", said);
		EXPECT_STREQ(m->cells[cell] ?: m->names[state], got)
		TH_LOG("event %d in %s", event, m->names[state]);
		net_free(rig.net);
	}
}

static void raise_up(struct rig *rig, int event)
{
	upstream_event(rig->lsp,
		       rig->lsp->ups ?: upstream_add(rig->lsp, rig->peers[0]),
		       event, cause);
}

static int state_up(const struct rig *rig)
{
	return rig->lsp->ups ? rig->lsp->ups->state : UP_IDLE;
}

TEST(upstream)
{
	static const int ways[N_UP_STATES][4] = {
		{ END },
		{ UP_REQUEST, END },
		{ UP_REQUEST, UP_LSP_READY, END },
		{ UP_LSP_READY, UP_LSP_DOWN, END },
		{ UP_LSP_READY, UP_DECLINE, END },
		{ UP_LSP_READY, UP_RESTART, END },
	};
	/* Request, release, decline, abort, lost, restart, ready, down */
	static const char *const cells[N_UP_STATES][N_UP_EVENTS] = {
		{ "response-awaited", SAME, SAME, SAME, SAME, SAME,
		  "established: mapping", SAME },
		{ SAME, SAME, SAME, "idle: notification", "idle", "idle",
		  "established: mapping", "idle: notification" },
		{ SAME, "idle", "declined", SAME, "idle", "stale",
		  "established: mapping", "release-awaited: withdraw" },
		{ "release-awaited: notification", "idle", "idle", SAME, "idle",
		  "idle", SAME, SAME },
		{ "established", SAME, SAME, SAME, "idle", "idle",
		  "established: mapping", "idle: withdraw" },
		{ "established", "idle", "idle", SAME, "idle", SAME,
		  "established: mapping", "idle" },
	};

	check_table(_metadata,
		    &(struct machine){ N_UP_STATES, N_UP_EVENTS, upstream_names,
				       ways, (const char *const *)cells,
				       raise_up, state_up });
}

static void raise_down(struct rig *rig, int event)
{
	downstream_event(rig->lsp,
			 rig->lsp->downs ?:
				 downstream_add(rig->lsp, rig->peers[0]),
			 event, cause);
}

static int state_down(const struct rig *rig)
{
	return rig->lsp->downs ? rig->lsp->downs->state : DOWN_IDLE;
}

TEST(downstream)
{
	static const int ways[N_DOWN_STATES][4] = {
		{ END },
		{ DOWN_SETUP, END },
		{ DOWN_SETUP, DOWN_MAPPING, END },
		{ DOWN_MAPPING, DOWN_RESTART, END },
		{ DOWN_MAPPING, DOWN_RESTART, DOWN_SETUP, END },
	};
	/* Set-up, mapping, withdraw, NAK, destroy, lost, restart */
	static const char *const cells[N_DOWN_STATES][N_DOWN_EVENTS] = {
		{ "response-awaited: request", "established", SAME, SAME, SAME,
		  SAME, SAME },
		{ SAME, "established", SAME, "idle", "idle: abort", "idle",
		  "idle" },
		{ SAME, SAME, "idle: release", SAME, "idle: release", "idle",
		  "stale" },
		{ "refresh-awaited: request", "established", "idle: release",
		  SAME, "idle", "idle", SAME },
		{ SAME, "established", "response-awaited: release", "stale",
		  "idle: abort", "idle", "stale" },
	};

	check_table(_metadata, &(struct machine){ N_DOWN_STATES, N_DOWN_EVENTS,
						  downstream_names, ways,
						  (const char *const *)cells,
						  raise_down, state_down });
}

static void raise_trigger(struct rig *rig, int event)
{
	if (rig->lsp->downs)
		raise_down(rig, DOWN_LOST);
	trigger_event(rig->lsp, event, rig->peers);
}

/* Its timer runs in one state, and no other. */
static int state_trigger(const struct rig *rig)
{
	const struct trigger *t = &rig->lsp->trigger;

	if (!t->timer == (t->state == TRIGGER_RETRY_AWAITED))
		abort();
	return t->state;
}

TEST(trigger)
{
	static const int ways[N_TRIGGER_STATES][4] = {
		{ END },
		{ TRIGGER_SETUP, END },
		{ TRIGGER_SETUP, TRIGGER_LSP_UP, END },
		{ TRIGGER_SETUP, TRIGGER_LSP_NAK, END },
	};
	/* Set-up, LSP up, NAK, retry, destroy */
	static const char *const cells[N_TRIGGER_STATES][N_TRIGGER_EVENTS] = {
		{ "response-awaited: request", "established", "retry-awaited",
		  SAME, SAME },
		{ "response-awaited: request", "established", "retry-awaited",
		  SAME, "idle" },
		{ "response-awaited: request", SAME, "retry-awaited", SAME,
		  "idle" },
		{ SAME, "established", SAME, "idle", "idle" },
	};

	check_table(_metadata,
		    &(struct machine){ N_TRIGGER_STATES, N_TRIGGER_EVENTS,
				       trigger_names, ways,
				       (const char *const *)cells,
				       raise_trigger, state_trigger });
}

static void raise_nh(struct rig *rig, int event)
{
	nh_event(rig->lsp, event);
}

static int state_nh(const struct rig *rig)
{
	return rig->lsp->nh && alarm_pending(&rig->lsp->nh->timer) ?
		       rig->lsp->nh->state :
		       NH_IDLE;
}

TEST(next_hop_trigger)
{
	static const int ways[N_NH_STATES][4] = {
		{ END },
		{ NH_NEW_NH, END },
		{ NH_NEW_NH, NH_TIMEOUT, END },
		{ NH_NEW_NH, NH_TIMEOUT, NH_LSP_UP, END },
	};
	/* New next hop, time-out, LSP up, destroy */
	static const char *const cells[N_NH_STATES][N_NH_EVENTS] = {
		{ "new-nh-retry", SAME, SAME, SAME },
		{ SAME, "new-nh-response-awaited", "old-nh-draining", "idle" },
		{ "new-nh-retry", "idle", "old-nh-draining", "idle" },
		{ "new-nh-retry", "idle", SAME, "idle" },
	};

	check_table(_metadata,
		    &(struct machine){ N_NH_STATES, N_NH_EVENTS, nh_names, ways,
				       (const char *const *)cells, raise_nh,
				       state_nh });
}

TEST_HARNESS_MAIN
