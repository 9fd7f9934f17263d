// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the control blocks that a label message is for (RFC 3215, 2.3.4). */
#include <syslog.h>

#include "ldpd/cr.h"
#include "ldpd/pw.h"

/* How many FECs a peer's wildcards may make us visit in ten seconds. */
#define MAX_TOIL 5000000
#define TOIL_PERIOD (10 * NSEC_PER_SEC)

struct found {
	struct lsp *lsp;
	struct downstream *down;
};

static bool names_label(const struct ldp_msg *msg, uint32_t label)
{
	return label != NO_LABEL &&
	       (!(msg->has & HAS(LABEL)) || msg->label == label);
}

static void refused(struct lsp *lsp, uint32_t status)
{
	/* It is our own labels that "No Label Resources" would speak of upstream. */
	lsp->trigger.status = status == STATUS_LOOP ? STATUS_LOOP :
						      STATUS_NO_ROUTE;
	trigger_event(lsp, TRIGGER_LSP_NAK, NULL);
}

/* For a mapping that answers no open request: an update, or an answer unmarked. */
static struct found match_mapping(struct fec *fec, struct peer *peer,
				  const struct ldp_msg *msg)
{
	struct found found = { &fec->own, lsp_downstream(&fec->own, peer) },
		     waiting = {};

	if (!peer->session.on_demand)
		return found;
	lsp_each(lsp, fec) {
		struct downstream *down = lsp_downstream(lsp, peer);

		if (down && down->label == msg->label && !down->pending)
			return (struct found){ lsp, down };
		if (down && down->pending)
			waiting = (struct found){ lsp, down };
	}
	if (msg->has & HAS(REQUEST))
		return (struct found){};
	return waiting.lsp ? waiting : found;
}

static void take(struct found to, const struct ldp_msg *msg)
{
	downstream_event(to.lsp, to.down, DOWN_MAPPING, (struct cause){ msg });
	if (trail_loops(to.lsp->fec->ldp, msg)) {
		bool asked = to.lsp->trigger.state != TRIGGER_ESTABLISHED;

		downstream_event(to.lsp, to.down, DOWN_DESTROY,
				 (struct cause){ .status = STATUS_LOOP });
		if (asked)
			refused(to.lsp, STATUS_LOOP);
	}
	fec_review_lsp(to.lsp);
}

static void on_mapping(struct peer *peer, struct fec *fec,
		       const struct ldp_msg *msg)
{
	struct request *request = msg->has & HAS(REQUEST) ?
					  request_find(peer, msg->request) :
					  NULL;
	struct found to;

	discovery_check_ports(peer);
	if (request && request->down && request->lsp->fec == fec) {
		take((struct found){ request->lsp, request->down }, msg);
		return;
	}
	to = request && !request->down ? (struct found){} :
					 match_mapping(fec, peer, msg);
	if (to.lsp && !to.down && peer_has_room(peer, peer->n_downstream)) {
		to.down = downstream_add(to.lsp, peer);
		peer_still_advertising(peer);
	}
	if (to.lsp && to.down) {
		take(to, msg);
		return;
	}
	if (request || to.lsp || !released_lately(peer, msg->label))
		release_send(peer, &msg->fec, msg->label,
			     to.lsp ? STATUS_NO_LABELS : 0);
	if (request && !request->down)
		request_free(peer, request);
	fec_review_lsp(&fec->own);
}

static enum ldp_status judge_request(struct peer *peer, const struct fec *fec,
				     const struct ldp_msg *msg)
{
	const struct paths *route = fec_route(fec);
	bool returns = true;

	if (trail_loops(peer->ldp, msg))
		return STATUS_LOOP;
	if (!route ||
	    !filter_permits(&peer->ldp->conf->advertise, &fec->prefix))
		return STATUS_NO_ROUTE;
	/* LRq.3; but a label that is given unasked may as well be given when asked. */
	for (size_t i = 0; i < route->n; i++)
		returns &= route->v[i].peer == peer;
	return returns && peer->session.on_demand ? STATUS_LOOP : 0;
}

/* Returns the LSP that took the request; otherwise NULL, and perhaps a refusal. */
static struct lsp *admit(struct peer *peer, struct fec *fec,
			 const struct ldp_msg *msg, enum ldp_status *refusal)
{
	const struct ldp_conf *conf = peer->ldp->conf;
	struct upstream *known = NULL;
	struct lsp *to = &fec->own;
	size_t count = 0;

	lsp_each(lsp, fec) {
		block_each(up, lsp->ups) {
			if (up->peer != peer)
				continue;
			if (up->requested && up->request == msg->id)
				return NULL;
			if (lsp_is_own(lsp) &&
			    (!peer->session.on_demand || up->state == UP_STALE))
				known = up;
			count++;
		}
	}
	if (!known && (count >= MAX_REQUESTS_PER_FEC ||
		       !peer_has_room(peer, peer->n_upstream))) {
		/* Not "No Label Resources", which would promise word of better times. */
		*refusal = STATUS_NO_ROUTE;
		return NULL;
	}
	if (!known && !conf->merge)
		to = lsp_add(fec);
	upstream_event(to, known ?: upstream_add(to, peer), UP_REQUEST,
		       (struct cause){ msg });
	/* Somebody is waiting now, so this is no time to back off. */
	trigger_event(to, TRIGGER_RETRY, NULL);
	return to;
}

static void on_request(struct peer *peer, struct fec *fec,
		       const struct ldp_msg *msg)
{
	enum ldp_status refusal = judge_request(peer, fec, msg);
	struct lsp *lsp = refusal ? NULL : admit(peer, fec, msg, &refusal);

	if (refusal)
		peer_notify(peer, refusal, msg);
	fec_review_lsp(lsp ?: &fec->own);
}

static void request_quietly(struct peer *peer, struct fec *fec,
			    const struct ldp_msg *msg)
{
	enum ldp_status refusal = judge_request(peer, fec, msg);

	if (!refusal)
		admit(peer, fec, msg, &refusal);
}

static bool withdraw(struct peer *peer, struct fec *fec,
		     const struct ldp_msg *msg, enum downstream_event event)
{
	bool found = false;

	lsp_each(lsp, fec) {
		struct downstream *down = lsp_downstream(lsp, peer);

		if (down && names_label(msg, down->label)) {
			downstream_event(lsp, down, event, (struct cause){});
			found = true;
		}
	}
	return found;
}

static void on_withdraw(struct peer *peer, struct fec *fec,
			const struct ldp_msg *msg)
{
	uint32_t label = msg->has & HAS(LABEL) ? msg->label : NO_LABEL;

	if (!withdraw(peer, fec, msg, DOWN_WITHDRAW) &&
	    (label == NO_LABEL || !released_lately(peer, label)))
		release_send(peer, &msg->fec, label, 0);
	fec_review(fec);
}

/* One release of the wildcard answers for all. */
static void withdraw_quietly(struct peer *peer, struct fec *fec,
			     const struct ldp_msg *msg)
{
	withdraw(peer, fec, msg, DOWN_LOST);
}

/* Several requests may have got one label; then each release undoes one. */
static bool release(struct peer *peer, struct fec *fec,
		    const struct ldp_msg *msg, bool only_withdrawn)
{
	enum upstream_event event = peer->session.on_demand ? UP_RELEASE :
							      UP_DECLINE;

	lsp_each(lsp, fec) {
		block_each_safe(up, lsp->ups) {
			if (up->peer != peer || !names_label(msg, up->label) ||
			    (only_withdrawn && up->state != UP_RELEASE_AWAITED))
				continue;
			/* On demand, only what this session gave is counted. */
			if (up->state == UP_STALE && peer->session.on_demand)
				continue;
			upstream_event(lsp, up, event, (struct cause){});
			if (msg->has & HAS(LABEL) &&
			    msg->fec.type == FEC_PREFIX)
				return true;
		}
	}
	return false;
}

static void release_quietly(struct peer *peer, struct fec *fec,
			    const struct ldp_msg *msg)
{
	if (!release(peer, fec, msg, true))
		release(peer, fec, msg, false);
}

static void on_release(struct peer *peer, struct fec *fec,
		       const struct ldp_msg *msg)
{
	release_quietly(peer, fec, msg);
	fec_review(fec);
}

static void on_abort(struct peer *peer, struct fec *fec,
		     const struct ldp_msg *msg)
{
	lsp_each(lsp, fec)
		block_each_safe(up, lsp->ups)
			if (up->peer == peer && up->requested &&
			    up->request == msg->request)
				upstream_event(lsp, up, UP_ABORT,
					       (struct cause){ msg });
	fec_review(fec);
}

/* From LDP_MAPPING on. The second is for a wildcard, and leaves the review to a walk. */
static const struct handler {
	void (*one)(struct peer *peer, struct fec *fec,
		    const struct ldp_msg *msg);
	void (*each)(struct peer *peer, struct fec *fec,
		     const struct ldp_msg *msg);
} handlers[] = {
	{ on_mapping },
	{ on_request, request_quietly },
	{ on_withdraw, withdraw_quietly },
	{ on_release, release_quietly },
	{ on_abort },
};

static bool affordable(struct peer *peer, size_t visits)
{
	struct session *s = &peer->session;
	uint64_t now = peer->ldp->agenda->now;

	if (now - s->toil_since > TOIL_PERIOD) {
		s->toil_since = now;
		s->toil = 0;
	}
	s->toil += visits;
	if (s->toil > MAX_TOIL)
		session_close(peer, STATUS_SHUTDOWN,
			      "the peer sends too many wildcards");
	return peer_operational(peer);
}

static void on_wildcard(struct peer *peer, const struct handler *handler,
			const struct ldp_msg *msg)
{
	uint32_t family = msg->fec.prefix.addr.family;
	bool prefixes = family || msg->fec.type == FEC_WILDCARD;

	if (!affordable(peer, prefixes * peer->ldp->n_fecs + peer->ldp->n_pws))
		return;
	if (msg->fec.covers != FEC_PREFIX)
		pw_receive(peer, msg);
	if (msg->type == LDP_WITHDRAW)
		release_send(peer, &msg->fec,
			     msg->has & HAS(LABEL) ? msg->label : NO_LABEL, 0);
	if (!prefixes)
		return;
	fec_each(fec, peer->ldp)
		if (!family || fec->prefix.addr.family == family)
			handler->each(peer, fec, msg);
	if (msg->type == LDP_REQUEST)
		peer->session.end_of_lib_owed |= FAMILY_BIT(family);
	walk_include(msg->type == LDP_REQUEST ? &peer->walk : &peer->ldp->sweep,
		     NULL);
}

void binding_receive(struct peer *peer, struct ldp_msg *msg)
{
	const struct handler *handler = &handlers[msg->type - LDP_MAPPING];

	paths_resolve(peer->ldp);
	if (cr_receive(peer, msg))
		return;
	if (msg->fec.pw.id) {
		pw_receive(peer, msg);
	} else if (msg->fec.type != FEC_PREFIX) {
		on_wildcard(peer, handler, msg);
	} else {
		do
			handler->one(peer, fec_get(peer->ldp, &msg->fec.prefix),
				     msg);
		while (ldp_fec_next(msg));
	}
}

void binding_refused(struct peer *peer, const struct ldp_msg *msg)
{
	uint32_t status = msg->status.code & STATUS_CODE;
	struct request *request = request_find(
		peer, msg->has & HAS(REQUEST) ? msg->request : msg->status.id);
	struct lsp *lsp;

	if (!request)
		return;
	if (!request->down) {
		request_free(peer, request);
		return;
	}
	lsp = request->lsp;
	ldp_event(peer->ldp, LOG_DEBUG, peer->name.s,
		  "refused a label for %s: %s",
		  prefix_text(&lsp->fec->prefix).s, ldp_status_name(status));
	peer->session.starved |= status == STATUS_NO_LABELS;
	downstream_event(lsp, request->down, DOWN_NAK, (struct cause){});
	refused(lsp, status);
	fec_review_lsp(lsp);
}

static void part(struct lsp *lsp, struct peer *peer, enum parting how)
{
	struct downstream *down = lsp_downstream(lsp, peer);

	block_each_safe(up, lsp->ups)
		if (up->peer == peer &&
		    (how != PART_WITH_STALE || up->state == UP_STALE))
			upstream_event(lsp, up,
				       how == PART_TO_RESTART ? UP_RESTART :
								UP_LOST,
				       (struct cause){});
	if (!down)
		return;
	if (how != PART_WITH_STALE)
		downstream_event(lsp, down,
				 how == PART_TO_RESTART ? DOWN_RESTART :
							  DOWN_LOST,
				 (struct cause){});
	else if (down->state == DOWN_STALE ||
		 down->state == DOWN_REFRESH_AWAITED)
		downstream_event(lsp, down, DOWN_DESTROY, (struct cause){});
}

void bindings_part(struct peer *peer, enum parting how)
{
	pws_part(peer, how);
	if (peer->n_upstream || peer->n_downstream) {
		fec_each(fec, peer->ldp)
			lsp_each(lsp, fec)
				part(lsp, peer, how);
	}
	if (how != PART_WITH_STALE)
		requests_clear(peer);
	walk_include(&peer->ldp->sweep, NULL);
}
