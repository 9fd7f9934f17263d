// SPDX-License-Identifier: GPL-2.0-or-later
/* What else moves a CR-LSP: lsrd, sessions, adjacencies and the IGP. */
#include "ldpd/cr.h"
#include "lib/text.h"

/* Long enough for a router that has restarted to get its other sessions back. */
#define RECOVERY_REVIEW (500 * NSEC_PER_MSEC)
#define LOOSE_REVIEW (5 * NSEC_PER_SEC)

static struct crlsp *find(struct ldp *ldp, const struct sig_key *key)
{
	struct crlsp *lsp = NULL;

	while ((lsp = crlsp_sibling(ldp, addr_u32(&key->ingress), key->id,
				    lsp)))
		if (lsp->role == (key->tail ? CR_TAIL : CR_HEAD) &&
		    crlsp_key(lsp).instance == key->instance)
			break;
	return lsp;
}

static bool modifies(struct crlsp *lsp)
{
	struct crlsp *other = NULL;

	while ((other = crlsp_sibling(lsp->ldp, lsp->ingress, lsp->id, other)))
		if (other->state == CR_ESTABLISHED)
			return true;
	return false;
}

static void originate(struct crlsp *lsp, struct sig_terms terms)
{
	struct ldp_msg msg = crlsp_message(lsp, LDP_REQUEST, &lsp->down);
	struct cr_scratch room;

	msg.cr.action = modifies(lsp) ? ACTION_MODIFY : 0;
	cr_terms_write(&msg, &terms, &room);
	if (terms.bandwidth) {
		msg.cr.traffic = cr_traffic_for(&terms);
		msg.has |= HAS(TRAFFIC);
	}
	cr_forward(lsp, &terms, &msg);
}

/* Its old labels still forward, so to fail it for want of a session would do harm. */
static bool must_wait(struct crlsp *lsp, const struct sig_terms *terms)
{
	struct ldp *ldp = lsp->ldp;

	return ldp->agenda->now < ldp->cr.patience &&
	       !cr_routable(ldp, &terms->route);
}

static void start(struct ldp *ldp, const struct sig_request *request)
{
	struct crlsp *lsp = crlsp_add(
		ldp, CR_HEAD, addr_u32(&request->key.ingress), request->key.id);
	struct sig_report news = { request->key,
				   lsp ? SIG_PENDING : SIG_FAILED };

	if (!lsp)
		text_append(news.fault.text, sizeof(news.fault.text),
			    "there are %d CR-LSPs already", CR_MAX_LSPS);
	ledger_set(ldp->cr.reports, &news);
	if (!lsp)
		return;
	lsp->instance = request->key.instance;
	if (ldp->cr.resuming && must_wait(lsp, &request->terms))
		alarm_within(&ldp->cr.review, RECOVERY_REVIEW);
	else
		originate(lsp, request->terms);
}

static void answered(struct crlsp *lsp, const struct sig_request *answer)
{
	if (!answer->label) {
		crlsp_fail(lsp, STATUS_NO_RESOURCES, "%s", answer->refusal);
	} else if (lsp->state == CR_LABEL_AWAITED) {
		lsp->up.label = answer->label;
		crlsp_establish(lsp);
	} else if (lsp->up.label != answer->label) {
		crlsp_fail(lsp, STATUS_NO_ROUTE,
			   "the tail has changed its label");
	}
}

void cr_requested(enum ledger_news news, const void *record, void *arg)
{
	const struct sig_request *request = record;
	struct ldp *ldp = arg;
	struct crlsp *lsp = find(ldp, &request->key);

	if (request->key.tail) {
		if (lsp && news == LEDGER_SET)
			answered(lsp, request);
		return;
	}
	/* Other terms under the same key come from an lsrd that has lost its state. */
	if (lsp)
		crlsp_end(lsp, NULL);
	ledger_delete(ldp->cr.reports, &request->key);
	if (news == LEDGER_SET)
		start(ldp, request);
}

static void review_held(struct crlsp *lsp)
{
	struct sig_key key = crlsp_key(lsp);
	const struct sig_request *request = ledger_find(lsp->ldp->cr.requests,
							&key);

	if (must_wait(lsp, &request->terms))
		alarm_within(&lsp->ldp->cr.review, RECOVERY_REVIEW);
	else
		originate(lsp, request->terms);
}

static void review(void *arg)
{
	struct ldp *ldp = arg;

	crlsp_each(lsp, ldp) {
		bool roams = lsp->step.loose && !lsp->pinned;

		if (lsp->state == CR_HELD)
			review_held(lsp);
		else if (lsp->down.stale ? peer_operational(lsp->down.peer) :
					   roams && cr_strayed(lsp))
			crlsp_advise(lsp);
	}
	alarm_within(&ldp->cr.review, LOOSE_REVIEW);
}

void cr_init(struct ldp *ldp)
{
	alarm_init(&ldp->cr.review, ldp->agenda, review, ldp);
}

void cr_peer_up(struct peer *peer)
{
	alarm_within(&peer->ldp->cr.review, RECOVERY_REVIEW);
}

static void lose(struct crlsp *lsp, struct peer *peer)
{
	if (lsp->down.peer != peer) {
		crlsp_end(lsp, NULL);
		return;
	}
	lsp->down.peer = NULL;
	if (lsp->up.peer == peer)
		lsp->up.peer = NULL;
	crlsp_fail(lsp, STATUS_NO_ROUTE, "the session with %s has ended",
		   peer->name.s);
}

void cr_peer_down(struct peer *peer, bool restarts)
{
	crlsp_each(lsp, peer->ldp) {
		if (lsp->up.peer != peer && lsp->down.peer != peer)
			continue;
		lsp->up.stale |= lsp->up.peer == peer;
		lsp->down.stale |= lsp->down.peer == peer;
		lsp->advised = false;
		if (!restarts || lsp->state != CR_ESTABLISHED)
			lose(lsp, peer);
	}
}

void cr_peer_forget_stale(struct peer *peer)
{
	crlsp_each(lsp, peer->ldp)
		if ((lsp->up.peer == peer && lsp->up.stale) ||
		    (lsp->down.peer == peer && lsp->down.stale))
			lose(lsp, peer);
}

static bool shares_a_link(const struct peer *peer)
{
	const struct adjacency *adj;

	TAILQ_FOREACH(adj, &peer->adjacencies, peer_node)
		if (!adj->discovery->target.family &&
		    adj->source.family == AF_INET)
			return true;
	return false;
}

/*
 * The session may live on by another way; the LSPs on this link do not. Nothing
 * says by which link one arrives, so those from the peer go with its last.
 */
void cr_adjacency_lost(const struct adjacency *adj)
{
	const struct discovery *d = adj->discovery;
	const struct peer *peer = adj->peer;
	bool last = !shares_a_link(peer);

	/* One that restarts forwards on without hellos, but not without its link. */
	if (adj->source.family != AF_INET || d->target.family ||
	    (!peer_operational(peer) && ldp_link_up(d->ldp, d->name)))
		return;
	crlsp_each(lsp, d->ldp) {
		bool leaves = lsp->down.peer == peer &&
			      !addr_compare(&lsp->gateway, &adj->source);

		if (!leaves && !(last && lsp->up.peer == peer))
			continue;
		if (leaves)
			crlsp_fail(lsp, STATUS_NO_ROUTE,
				   "the adjacency with %s on %s is down",
				   peer->name.s, d->name);
		else
			crlsp_end(lsp,
				  &(struct cr_failure){
					  STATUS_NO_ROUTE,
					  { addr_from_u32(peer->id.lsr),
					    d->source4,
					    "its hellos no longer arrive" } });
	}
}

void cr_end_all(struct ldp *ldp, const char *why)
{
	crlsp_each(lsp, ldp)
		crlsp_fail(lsp, STATUS_NO_ROUTE, "%s", why);
}
