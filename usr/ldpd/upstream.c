// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The upstream half of an LSP control block: a label that we give to a peer.
 * One table serves both modes of RFC 3215 (sections 2.3.3.4 and 3.5).
 */
#include <stdlib.h>

#include "ldpd/fec.h"

const char *const upstream_names[N_UP_STATES] = {
	"idle",	       "response-awaited",
	"established", "release-awaited",
	"declined",    "stale",
};

static void note_request(struct lsp *lsp, struct upstream *up,
			 struct cause cause)
{
	up->request = cause.msg->id;
	up->requested = true;
	up->digest = 0;
	up->hops = cause.msg->hops;
	trail_take(&up->trail, cause.msg);
}

static void send_mapping(struct lsp *lsp, struct upstream *up,
			 struct cause cause)
{
	const struct offer *offer = cause.offer;
	struct ldp_msg msg = {
		LDP_MAPPING,
		.has = HAS(FEC) | HAS(LABEL) |
		       (up->requested ? HAS(REQUEST) : 0),
		.fec = { FEC_PREFIX, .prefix = lsp->fec->prefix },
		.label = offer->label,
		.request = up->request,
	};

	trail_send(up->peer, &msg, offer->hops, offer->trail);
	up->label = offer->label;
	up->digest = offer->digest;
	/* On demand, the request tells one mapping of a FEC from another. */
	up->requested &= up->peer->session.on_demand;
}

static void send_withdraw(struct lsp *lsp, struct upstream *up,
			  struct cause cause)
{
	struct ldp_msg msg = {
		LDP_WITHDRAW,
		.has = HAS(FEC) | HAS(LABEL),
		.fec = { FEC_PREFIX, .prefix = lsp->fec->prefix },
		.label = up->label,
	};

	peer_send(up->peer, &msg);
}

static void send_nak(struct lsp *lsp, struct upstream *up, struct cause cause)
{
	struct ldp_msg request = { LDP_REQUEST, .id = up->request };

	up->peer->session.refused |= cause.status == STATUS_NO_LABELS;
	peer_notify(up->peer, cause.status, &request);
}

static void refuse_request(struct lsp *lsp, struct upstream *up,
			   struct cause cause)
{
	peer_notify(up->peer, STATUS_NO_ROUTE, cause.msg);
}

static void confirm_abort(struct lsp *lsp, struct upstream *up,
			  struct cause cause)
{
	peer_notify(up->peer, STATUS_ABORTED, cause.msg);
}

static void mark_stale(struct lsp *lsp, struct upstream *up, struct cause cause)
{
	up->digest = 0;
	up->requested = false;
}

static void move(struct lsp *lsp, struct upstream *up, struct cause cause)
{
}

/* An event without a cell is ignored. */
static const struct cell {
	void (*action)(struct lsp *lsp, struct upstream *up,
		       struct cause cause);
	enum upstream_state next;
} table[N_UP_STATES][N_UP_EVENTS] = {
	[UP_IDLE] = {
		[UP_REQUEST] = { note_request, UP_RESPONSE_AWAITED },
		[UP_LSP_READY] = { send_mapping, UP_ESTABLISHED },
	},
	[UP_RESPONSE_AWAITED] = {
		[UP_REQUEST] = { note_request, UP_RESPONSE_AWAITED },
		[UP_ABORT] = { confirm_abort, UP_IDLE },
		[UP_LOST] = { move, UP_IDLE },
		[UP_RESTART] = { move, UP_IDLE },
		[UP_LSP_READY] = { send_mapping, UP_ESTABLISHED },
		[UP_LSP_DOWN] = { send_nak, UP_IDLE },
	},
	[UP_ESTABLISHED] = {
		[UP_REQUEST] = { note_request, UP_ESTABLISHED },
		[UP_RELEASE] = { move, UP_IDLE },
		[UP_DECLINE] = { move, UP_DECLINED },
		[UP_LOST] = { move, UP_IDLE },
		[UP_RESTART] = { mark_stale, UP_STALE },
		[UP_LSP_READY] = { send_mapping, UP_ESTABLISHED },
		[UP_LSP_DOWN] = { send_withdraw, UP_RELEASE_AWAITED },
	},
	[UP_RELEASE_AWAITED] = {
		[UP_REQUEST] = { refuse_request, UP_RELEASE_AWAITED },
		[UP_RELEASE] = { move, UP_IDLE },
		[UP_DECLINE] = { move, UP_IDLE },
		[UP_LOST] = { move, UP_IDLE },
		[UP_RESTART] = { move, UP_IDLE },
	},
	[UP_DECLINED] = {
		[UP_REQUEST] = { note_request, UP_ESTABLISHED },
		[UP_LOST] = { move, UP_IDLE },
		[UP_RESTART] = { move, UP_IDLE },
		[UP_LSP_READY] = { send_mapping, UP_ESTABLISHED },
		/* The release may have crossed a later mapping, which was kept. */
		[UP_LSP_DOWN] = { send_withdraw, UP_IDLE },
	},
	[UP_STALE] = {
		[UP_REQUEST] = { note_request, UP_ESTABLISHED },
		[UP_RELEASE] = { move, UP_IDLE },
		[UP_DECLINE] = { move, UP_IDLE },
		[UP_LOST] = { move, UP_IDLE },
		[UP_LSP_READY] = { send_mapping, UP_ESTABLISHED },
		[UP_LSP_DOWN] = { move, UP_IDLE },
	},
};

struct upstream *upstream_add(struct lsp *lsp, struct peer *peer)
{
	struct upstream *up = must(malloc(sizeof(*up)));

	*up = (struct upstream){ lsp->ups, peer, .label = NO_LABEL };
	lsp->ups = up;
	peer->n_upstream++;
	return up;
}

void upstream_event(struct lsp *lsp, struct upstream *up,
		    enum upstream_event event, struct cause cause)
{
	const struct cell *cell = &table[up->state][event];
	struct upstream **link = &lsp->ups;

	if (cell->action) {
		cell->action(lsp, up, cause);
		up->state = cell->next;
	}
	if (up->state != UP_IDLE)
		return;
	while (*link != up)
		link = &(*link)->next;
	*link = up->next;
	up->peer->n_upstream--;
	free(up->trail);
	free(up);
}
