// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The downstream half of an LSP control block: a label that a peer gives us.
 * One table serves both modes of RFC 3215 (sections 2.3.3.8 and 3.9).
 */
#include <stdlib.h>
#include <sys/param.h>

#include "ldpd/fec.h"

/* How long a message may be under way, as far as crossing a release goes. */
#define CROSSING_TIME (10 * NSEC_PER_SEC)
#define LABEL_BIT(label) (1ULL << (label) % 64)

const char *const downstream_names[N_DOWN_STATES] = {
	"idle", "response-awaited", "established", "stale", "refresh-awaited",
};

static int by_id(const struct request *a, const struct request *b)
{
	return compare(a->id, b->id);
}

RB_GENERATE_LOCAL(request_tree, request, node, by_id)

struct request *request_find(struct peer *peer, uint32_t id)
{
	struct request key = { .id = id };

	return RB_FIND(request_tree, &peer->requests, &key);
}

void request_free(struct peer *peer, struct request *request)
{
	if (!request)
		return;
	if (request->down)
		request->down->pending = NULL;
	RB_REMOVE(request_tree, &peer->requests, request);
	peer->n_requests--;
	free(request);
}

void requests_clear(struct peer *peer)
{
	while (!RB_EMPTY(&peer->requests))
		request_free(peer, RB_ROOT(&peer->requests));
}

static void note_release(struct peer *peer, uint32_t label)
{
	uint64_t now = peer->ldp->agenda->now;
	struct session *s = &peer->session;

	if (now - s->released_at >= CROSSING_TIME)
		s->released = 0;
	s->released |= LABEL_BIT(label);
	s->released_at = now;
}

void release_send(struct peer *peer, const struct ldp_fec *fec, uint32_t label,
		  enum ldp_status status)
{
	struct ldp_msg msg = { LDP_RELEASE, .has = HAS(FEC), .fec = *fec,
			       .label = label, .status.code = status };

	/* RFC 8077, 6.5: a release has no interface parameters. */
	msg.fec.pw.mtu = 0;
	msg.has |= label == NO_LABEL ? 0 : HAS(LABEL);
	msg.has |= status ? HAS(STATUS) : 0;
	if (label != NO_LABEL)
		note_release(peer, label);
	peer_send(peer, &msg);
}

/*
 * On demand, each release undoes one mapping. If a withdrawal or an update that
 * crossed our release drew a second one, that would undo the next mapping.
 */
bool released_lately(const struct peer *peer, uint32_t label)
{
	const struct session *s = &peer->session;

	return s->on_demand && s->released & LABEL_BIT(label) &&
	       peer->ldp->agenda->now - s->released_at < CROSSING_TIME;
}

static struct ldp_fec element_of(const struct lsp *lsp)
{
	return (struct ldp_fec){ FEC_PREFIX, .prefix = lsp->fec->prefix };
}

static void release(struct lsp *lsp, struct downstream *down,
		    struct cause cause)
{
	struct ldp_fec fec = element_of(lsp);

	release_send(down->peer, &fec, down->label, cause.status);
	down->label = NO_LABEL;
}

/* The request that ours carries on; NULL if ours is the first. */
static const struct upstream *origin(const struct lsp *lsp)
{
	block_each(up, lsp->ups)
		if (up->state == UP_RESPONSE_AWAITED || !lsp_is_own(lsp))
			return up;
	return NULL;
}

static void send_request(struct lsp *lsp, struct downstream *down,
			 struct cause cause)
{
	struct ldp_msg msg = { LDP_REQUEST, .has = HAS(FEC),
			       .fec = element_of(lsp) };
	const struct upstream *up = origin(lsp);
	struct peer *peer = down->peer;

	trail_send(peer, &msg, up ? MIN(up->hops + 1, UINT8_MAX) : 1,
		   up ? up->trail : NULL);
	down->pending = must(malloc(sizeof(*down->pending)));
	*down->pending =
		(struct request){ .id = msg.id, .lsp = lsp, .down = down };
	RB_INSERT(request_tree, &peer->requests, down->pending);
	peer->n_requests++;
}

static void send_abort(struct lsp *lsp, struct downstream *down,
		       struct cause cause)
{
	struct ldp_msg msg = { LDP_ABORT, .has = HAS(FEC) | HAS(REQUEST),
			       .fec = element_of(lsp),
			       .request = down->pending->id };

	peer_send(down->peer, &msg);
	/* A mapping that is already under way will have to be released. */
	if (down->peer->session.on_demand)
		down->pending->down = NULL;
	else
		request_free(down->peer, down->pending);
}

static void end_request(struct lsp *lsp, struct downstream *down,
			struct cause cause)
{
	request_free(down->peer, down->pending);
}

static void take_mapping(struct lsp *lsp, struct downstream *down,
			 struct cause cause)
{
	request_free(down->peer, down->pending);
	down->label = cause.msg->label;
	down->hops = cause.msg->hops;
	trail_take(&down->trail, cause.msg);
}

static void take_update(struct lsp *lsp, struct downstream *down,
			struct cause cause)
{
	if (down->label != cause.msg->label)
		release(lsp, down, cause);
	take_mapping(lsp, down, cause);
}

static void move(struct lsp *lsp, struct downstream *down, struct cause cause)
{
}

/* An event without a cell is ignored. */
static const struct cell {
	void (*action)(struct lsp *lsp, struct downstream *down,
		       struct cause cause);
	enum downstream_state next;
} table[N_DOWN_STATES][N_DOWN_EVENTS] = {
	[DOWN_IDLE] = {
		[DOWN_SETUP] = { send_request, DOWN_RESPONSE_AWAITED },
		[DOWN_MAPPING] = { take_mapping, DOWN_ESTABLISHED },
	},
	[DOWN_RESPONSE_AWAITED] = {
		[DOWN_MAPPING] = { take_mapping, DOWN_ESTABLISHED },
		[DOWN_NAK] = { end_request, DOWN_IDLE },
		[DOWN_DESTROY] = { send_abort, DOWN_IDLE },
		[DOWN_LOST] = { end_request, DOWN_IDLE },
		[DOWN_RESTART] = { end_request, DOWN_IDLE },
	},
	[DOWN_ESTABLISHED] = {
		[DOWN_MAPPING] = { take_update, DOWN_ESTABLISHED },
		[DOWN_WITHDRAW] = { release, DOWN_IDLE },
		[DOWN_DESTROY] = { release, DOWN_IDLE },
		[DOWN_LOST] = { move, DOWN_IDLE },
		[DOWN_RESTART] = { move, DOWN_STALE },
	},
	[DOWN_STALE] = {
		[DOWN_SETUP] = { send_request, DOWN_REFRESH_AWAITED },
		[DOWN_MAPPING] = { take_mapping, DOWN_ESTABLISHED },
		[DOWN_WITHDRAW] = { release, DOWN_IDLE },
		[DOWN_DESTROY] = { move, DOWN_IDLE },
		[DOWN_LOST] = { move, DOWN_IDLE },
	},
	[DOWN_REFRESH_AWAITED] = {
		[DOWN_MAPPING] = { take_mapping, DOWN_ESTABLISHED },
		[DOWN_WITHDRAW] = { release, DOWN_RESPONSE_AWAITED },
		[DOWN_NAK] = { end_request, DOWN_STALE },
		[DOWN_DESTROY] = { send_abort, DOWN_IDLE },
		[DOWN_LOST] = { end_request, DOWN_IDLE },
		[DOWN_RESTART] = { end_request, DOWN_STALE },
	},
};

struct downstream *downstream_add(struct lsp *lsp, struct peer *peer)
{
	struct downstream *down = must(malloc(sizeof(*down)));

	*down = (struct downstream){ lsp->downs, peer, .label = NO_LABEL };
	lsp->downs = down;
	peer->n_downstream++;
	return down;
}

void downstream_event(struct lsp *lsp, struct downstream *down,
		      enum downstream_event event, struct cause cause)
{
	const struct cell *cell = &table[down->state][event];
	struct downstream **link = &lsp->downs;

	if (cell->action) {
		cell->action(lsp, down, cause);
		down->state = cell->next;
	}
	if (down->state != DOWN_IDLE)
		return;
	while (*link != down)
		link = &(*link)->next;
	*link = down->next;
	down->peer->n_downstream--;
	free(down->trail);
	free(down);
}
