// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The review of an LSP, which is where the modes differ: advertisement decides
 * who is asked and offered, control when, and retention what is kept.
 */
#include <linux/mpls.h>
#include <sys/param.h>

#include "ldpd/fec.h"

/* The peers that should give a label: next hops first, then the alternate. */
struct wanted {
	struct peer *v[MAX_LEGS + 1];
	size_t n, n_primary;
};

struct downstream *lsp_downstream(const struct lsp *lsp,
				  const struct peer *peer)
{
	block_each(down, lsp->downs)
		if (down->peer == peer)
			return down;
	return NULL;
}

static const struct downstream *label_by(const struct lsp *lsp,
					 const struct next_hop *hop)
{
	const struct downstream *down = lsp_downstream(lsp, hop->peer);

	return down && down->label != NO_LABEL ? down : NULL;
}

static bool labelled(const struct lsp *lsp, const struct paths *paths)
{
	for (size_t i = 0; paths && i < paths->n; i++)
		if (label_by(lsp, &paths->v[i]))
			return true;
	return false;
}

static size_t hops_to(const struct paths *paths, const struct peer *peer)
{
	size_t count = 0;

	for (size_t i = 0; paths && i < paths->n; i++)
		count += paths->v[i].peer == peer;
	return count;
}

static bool switching(const struct lsp *lsp)
{
	return lsp->nh && lsp->nh->state != NH_OLD_NH_DRAINING;
}

/*
 * An alternate stands in for a link that has failed, never for a next hop that
 * merely gave no label: two routers would then be each other's way for good.
 */
static bool backs_up(const struct lsp *lsp, const struct next_hop *alternate,
		     const struct forwarding *fw)
{
	if (fw->n)
		return alternate->ifindex != fw->legs[0].ifindex ||
		       addr_compare(&alternate->gateway, &fw->legs[0].gateway);
	for (size_t i = 0; i < lsp->route->n; i++)
		if (discovery_find(lsp->fec->ldp, lsp->route->v[i].ifindex))
			return false;
	return true;
}

/* Fills in the forwarding, and returns the mapping of its longest leg. */
static const struct downstream *connect_legs(const struct lsp *lsp,
					     struct forwarding *fw)
{
	const struct paths *paths = switching(lsp) ? lsp->nh->old : lsp->route;
	const struct fec *fec = lsp->fec;
	const struct downstream *longest = NULL, *down;
	const struct next_hop *hop;

	fw->in = lsp->label;
	fw->n = 0;
	fw->ingress = false;
	fw->has_backup = false;
	if (!lsp->route || !fec_route(fec) || fec_is_egress(fec))
		return NULL;
	for (hop = paths->v; hop < paths->v + paths->n; hop++) {
		down = label_by(lsp, hop);
		if (!down)
			continue;
		fw->legs[fw->n++] = (struct leg){ hop->gateway, hop->ifindex,
						  down->label };
		if (!longest || down->hops > longest->hops)
			longest = down;
	}
	hop = fec->alternate ? fec->alternate->v : NULL;
	down = hop ? label_by(lsp, hop) : NULL;
	if (down && backs_up(lsp, hop, fw)) {
		fw->legs[fw->n] = (struct leg){ hop->gateway, hop->ifindex,
						down->label };
		/* Between a failure and the new route, it is all that there is. */
		fw->has_backup = fw->n;
		fw->n = fw->n ?: 1;
		longest = longest ?: down;
	}
	fw->ingress = fw->n && lsp_is_own(lsp) &&
		      fec->routes->kind != ROUTE_TUNNEL;
	return longest;
}

void lsp_forwarding(const struct lsp *lsp, struct forwarding *fw)
{
	connect_legs(lsp, fw);
}

static bool has_users(const struct lsp *lsp)
{
	block_each(up, lsp->ups)
		if (up->state != UP_RELEASE_AWAITED && up->state != UP_DECLINED)
			return true;
	return false;
}

static void want(struct wanted *wanted, const struct lsp *lsp,
		 struct peer *peer)
{
	if (!peer ||
	    !(peer->families & FAMILY_BIT(lsp->fec->prefix.addr.family)))
		return;
	for (size_t i = 0; i < wanted->n; i++)
		if (wanted->v[i] == peer)
			return;
	wanted->v[wanted->n++] = peer;
}

static void find_wanted(const struct lsp *lsp, struct wanted *wanted)
{
	const struct fec *fec = lsp->fec;
	const struct ldp_conf *conf = fec->ldp->conf;
	bool own = lsp_is_own(lsp);

	wanted->n = 0;
	wanted->n_primary = 0;
	if (!lsp->route || fec_is_egress(fec) ||
	    !filter_permits(&conf->accept, &fec->prefix))
		return;
	if (!has_users(lsp) && !lsp->preserved &&
	    !(own && filter_permits(&conf->request, &fec->prefix)))
		return;
	/* Requests that are not merged would multiply at each fork. */
	for (size_t i = 0; i < lsp->route->n && (own || !wanted->n); i++)
		want(wanted, lsp, lsp->route->v[i].peer);
	wanted->n_primary = wanted->n;
	if (own && fec->alternate)
		want(wanted, lsp, fec->alternate->v[0].peer);
}

static void follow_route(struct lsp *lsp)
{
	struct paths *route = fec_route(lsp->fec);

	if (route == lsp->route)
		return;
	if (switching(lsp) || labelled(lsp, lsp->route))
		nh_event(lsp, NH_NEW_NH);
	trigger_event(lsp, TRIGGER_DESTROY, NULL);
	paths_put(lsp->fec->ldp, lsp->route);
	lsp->route = paths_hold(route);
	lsp->preserved = false;
}

static void follow_switch(struct lsp *lsp, const struct wanted *wanted)
{
	bool liberal = lsp->fec->ldp->conf->retention == LIBERAL;

	if (!switching(lsp))
		return;
	/* What is retained anyway needs no time to drain. */
	if (labelled(lsp, lsp->route))
		nh_event(lsp, liberal ? NH_DESTROY : NH_LSP_UP);
	else if (!wanted->n_primary || !labelled(lsp, lsp->nh->old))
		nh_event(lsp, NH_DESTROY);
}

static bool keeps(const struct lsp *lsp, const struct downstream *down,
		  const struct wanted *wanted)
{
	const struct ldp_conf *conf = lsp->fec->ldp->conf;
	const struct peer *peer = down->peer;

	for (size_t i = 0; i < wanted->n; i++)
		if (wanted->v[i] == peer)
			return true;
	if (down->label == NO_LABEL ||
	    !filter_permits(&conf->accept, &lsp->fec->prefix))
		return false;
	if (lsp->nh && hops_to(lsp->nh->old, peer))
		return true;
	if (peer->session.on_demand)
		return conf->retention == LIBERAL && wanted->n;
	return conf->retention == LIBERAL || hops_to(lsp->route, peer);
}

static bool must_be_asked(const struct peer *peer)
{
	const struct ldp_conf *conf = peer->ldp->conf;

	if (!peer_operational(peer) || peer->session.starved)
		return false;
	/* Of what it sent unasked, we may have released some. */
	return peer->session.on_demand ||
	       (peer->session.synchronised && !peer_restarting(peer) &&
		(conf->retention == CONSERVATIVE || conf->loop_detection));
}

static void pull_labels(struct lsp *lsp, const struct wanted *wanted)
{
	uint32_t limit = lsp->fec->ldp->conf->max_bindings;
	struct peer *owing[ARRAY_SIZE(wanted->v) + 1];
	size_t n_owing = 0, n_given = 0;

	for (size_t i = 0; i < wanted->n; i++) {
		struct peer *peer = wanted->v[i];
		const struct downstream *down = lsp_downstream(lsp, peer);

		n_given += down && down->state == DOWN_ESTABLISHED;
		if ((down && down->state != DOWN_STALE) ||
		    !must_be_asked(peer) || peer->n_requests >= limit ||
		    peer->n_downstream >= limit)
			continue;
		if (peer_congested(peer))
			walk_include(&peer->walk, lsp->fec);
		else
			owing[n_owing++] = peer;
	}
	owing[n_owing] = NULL;
	if (!wanted->n)
		trigger_event(lsp, TRIGGER_DESTROY, NULL);
	else if (n_given == wanted->n)
		trigger_event(lsp, TRIGGER_LSP_UP, NULL);
	else if (n_owing && !(lsp->nh && lsp->nh->state == NH_NEW_NH_RETRY))
		trigger_event(lsp, TRIGGER_SETUP, owing);
}

static bool offered(const struct lsp *lsp)
{
	return lsp->route && filter_permits(&lsp->fec->ldp->conf->advertise,
					    &lsp->fec->prefix);
}

static bool needs_label(const struct lsp *lsp)
{
	const struct ldp *ldp = lsp->fec->ldp;

	if (!offered(lsp) || lsp->route->connected)
		return false;
	return has_users(lsp) ||
	       (lsp_is_own(lsp) && (ldp->n_unsolicited ||
				    ldp->conf->advertisement == UNSOLICITED));
}

static bool label_in_use(const struct lsp *lsp)
{
	block_each(up, lsp->ups)
		if (up->label == lsp->label)
			return true;
	return lsp->inherited;
}

static void manage_label(struct lsp *lsp)
{
	struct ldp *ldp = lsp->fec->ldp;

	if (needs_label(lsp)) {
		if (lsp->label == NO_LABEL)
			lsp->label = label_allocate(ldp);
	} else if (!label_in_use(lsp)) {
		label_free(ldp, lsp->label);
		lsp->label = NO_LABEL;
	}
}

uint32_t lsp_local_label(const struct lsp *lsp)
{
	const struct fec *fec = lsp->fec;

	if (!offered(lsp))
		return NO_LABEL;
	if (!lsp->route->connected)
		return lsp->label;
	if (!fec->ldp->conf->explicit_null)
		return MPLS_LABEL_IMPLNULL;
	return fec->prefix.addr.family == AF_INET ? MPLS_LABEL_IPV4NULL :
						    MPLS_LABEL_IPV6NULL;
}

/* Why no label is coming from downstream; 0 if one still may. */
static enum ldp_status downstream_failure(const struct lsp *lsp,
					  const struct wanted *wanted)
{
	for (size_t i = 0; i < wanted->n_primary; i++) {
		if (lsp_downstream(lsp, wanted->v[i]))
			return 0;
		if (wanted->v[i]->session.starved)
			return STATUS_NO_ROUTE;
	}
	if (!wanted->n_primary)
		return STATUS_NO_ROUTE;
	return lsp->trigger.state == TRIGGER_RETRY_AWAITED ?
		       lsp->trigger.status :
		       0;
}

static struct offer make_offer(const struct lsp *lsp,
			       const struct downstream *down,
			       const struct wanted *wanted)
{
	const struct ldp *ldp = lsp->fec->ldp;
	struct offer offer = { .label = lsp_local_label(lsp), .ready = true };

	if (offer.label == NO_LABEL)
		return (struct offer){ offered(lsp) ? STATUS_NO_LABELS :
						      STATUS_NO_ROUTE };
	if (fec_is_egress(lsp->fec)) {
		offer.hops = 1;
	} else if (down) {
		offer.hops = down->hops ? MIN(down->hops + 1, UINT8_MAX) : 0;
		offer.trail = down->trail;
	} else if (!lsp->preserved &&
		   (ldp->conf->control == ORDERED || ldp_restarting(ldp))) {
		/* In a restart, a label that only pops would replace one that works. */
		return (struct offer){ downstream_failure(lsp, wanted) };
	}
	if (!ldp->conf->loop_detection)
		offer.hops = 0;
	offer.digest = trail_digest(offer.label, offer.hops, offer.trail);
	return offer;
}

static bool takes_unsolicited(const struct peer *peer, const struct fec *fec)
{
	return peer_operational(peer) && !peer->session.on_demand &&
	       peer->families & FAMILY_BIT(fec->prefix.addr.family);
}

static void push_label(struct lsp *lsp, struct peer *peer, struct upstream *up,
		       const struct offer *offer)
{
	if (peer_congested(peer))
		walk_include(&peer->walk, lsp->fec);
	else
		upstream_event(lsp, up ?: upstream_add(lsp, peer), UP_LSP_READY,
			       (struct cause){ .offer = offer });
}

/* Returns true if the block was withdrawn or refused. */
static bool serve(struct lsp *lsp, struct upstream *up,
		  const struct offer *offer)
{
	bool waits = up->state == UP_RESPONSE_AWAITED;

	if (up->state == UP_RELEASE_AWAITED)
		return false;
	if (waits ? offer->refusal :
		    !offer->ready || up->label != offer->label) {
		upstream_event(lsp, up, UP_LSP_DOWN,
			       (struct cause){ .status = offer->refusal });
		return true;
	}
	if (offer->ready && up->digest != offer->digest &&
	    (up->state != UP_STALE || takes_unsolicited(up->peer, lsp->fec)))
		push_label(lsp, up->peer, up, offer);
	return false;
}

static bool serve_all(struct lsp *lsp, const struct offer *offer)
{
	struct ldp *ldp = lsp->fec->ldp;
	uint64_t review = ++ldp->reviews;
	bool lost_users = false;
	struct peer *peer;

	block_each_safe(up, lsp->ups) {
		up->peer->served = review;
		lost_users |= serve(lsp, up, offer);
	}
	if (!offer->ready || !lsp_is_own(lsp) || !ldp->n_unsolicited)
		return lost_users;
	TAILQ_FOREACH(peer, &ldp->peers, node)
		if (peer->served != review && takes_unsolicited(peer, lsp->fec))
			push_label(lsp, peer, NULL, offer);
	return lost_users;
}

/* Of an LSP without legs. Those who lose their label need none asked for. */
static bool withdrawal_due(const struct lsp *lsp)
{
	if (lsp->fec->ldp->conf->control != ORDERED || lsp->preserved ||
	    fec_is_egress(lsp->fec))
		return false;
	block_each(up, lsp->ups)
		if (up->state == UP_ESTABLISHED)
			return true;
	return false;
}

void lsp_review(struct lsp *lsp)
{
	struct ldp *ldp = lsp->fec->ldp;
	const struct downstream *longest;
	struct forwarding fw;
	struct wanted wanted;
	struct offer offer;

	paths_resolve(ldp);
	follow_route(lsp);
	lsp->inherited &= ldp_restarting(ldp);
	do {
		find_wanted(lsp, &wanted);
		follow_switch(lsp, &wanted);
		block_each_safe(down, lsp->downs)
			if (!keeps(lsp, down, &wanted))
				downstream_event(lsp, down, DOWN_DESTROY,
						 (struct cause){});
		manage_label(lsp);
		longest = connect_legs(lsp, &fw);
		lsp->preserved &= ldp_restarting(ldp) && !fw.n;
		if (fw.n || !withdrawal_due(lsp))
			pull_labels(lsp, &wanted);
		/* A label works before anybody hears of it. */
		if (!lsp->preserved)
			ldp->io->program(lsp, &fw);
		offer = make_offer(lsp, longest, &wanted);
	} while (serve_all(lsp, &offer));
	if (!RB_EMPTY(&ldp->pws))
		alarm_within(&ldp->pw_review, NSEC_PER_MSEC);
}

static bool on_route(const struct paths *route, const struct leg *leg)
{
	for (size_t i = 0; i < route->n; i++)
		if (route->v[i].ifindex == leg->ifindex &&
		    !addr_compare(&route->v[i].gateway, &leg->gateway))
			return true;
	return false;
}

struct lsp *lsp_inherit(struct ldp *ldp, const struct prefix *prefix,
			const struct forwarding *fw)
{
	struct fec *fec = fec_find(ldp, prefix);
	struct lsp *lsp = fec ? &fec->own : NULL;

	if (!lsp || !fec_route(fec) || lsp->route ||
	    (fw->in != NO_LABEL && !label_reserve(ldp, fw->in)))
		return NULL;
	lsp->route = paths_hold(fec_route(fec));
	lsp->label = fw->in;
	lsp->inherited = true;
	/* A way that the route has left may be what keeps the sessions from us. */
	lsp->preserved = fw->n;
	for (size_t i = 0; i < fw->n; i++)
		lsp->preserved &= on_route(lsp->route, &fw->legs[i]);
	return lsp;
}
