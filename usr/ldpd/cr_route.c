// SPDX-License-Identifier: GPL-2.0-or-later
/* The next hop of a CR-LSP, and the bandwidth there (RFC 3212, 4.3.2 and 4.8). */
#include <stdlib.h>
#include <sys/param.h>

#include "ldpd/cr.h"
#include "ldpd/fec.h"

struct search {
	struct ldp *ldp;
	const struct sig_terms *terms;
	struct sig_step step; /* the last that was tried */
	struct sig_step here; /* the last that we are part of */
	struct next_hop hop;
	bool miscolored;
};

static bool is_us(const struct sig_step *step, void *arg)
{
	struct search *s = arg;
	struct addr id = addr_from_u32(s->ldp->id.lsr);
	bool ours = sig_step_holds(step, &id);

	vec_each(a, &s->ldp->addresses)
		ours |= a->global && sig_step_holds(step, &a->local);
	if (ours)
		s->here = *step;
	return ours;
}

static uint32_t colors_of(const struct ldp *ldp, const struct discovery *d)
{
	return port_color_mask(router_port(&ldp->file->router, d->name));
}

static bool choose(struct search *s, const struct discovery *d,
		   struct next_hop hop)
{
	if (!d || !d->ifindex || d->port == PORT_NONE || !hop.peer ||
	    !peer_operational(hop.peer) || hop.gateway.family != AF_INET)
		return false;
	if (!sig_colors_allow(s->terms, colors_of(s->ldp, d))) {
		s->miscolored = true;
		return false;
	}
	s->hop = hop;
	return true;
}

/* One of the peer's addresses that the step holds, or 0. */
static uint32_t peer_within(const struct sig_step *step,
			    const struct peer *peer)
{
	struct addr id = addr_from_u32(peer->id.lsr);

	vec_each(addr, &peer->addresses)
		if (sig_step_holds(step, addr))
			return addr_u32(addr);
	return sig_step_holds(step, &id) ? peer->id.lsr : 0;
}

/* An address on one of our subnets means that link, even while it is down. */
static bool on_link(const struct ldp *ldp, const struct sig_step *step,
		    uint32_t *ifindex)
{
	struct addr addr = addr_from_u32(step->addr);

	vec_each(a, &ldp->addresses) {
		*ifindex = a->ifindex;
		if (step->len == 32 && prefix_contains(&a->prefix, &addr))
			return true;
	}
	return false;
}

static bool adjacent(const struct sig_step *step, void *arg)
{
	struct search *s = arg;
	const struct discovery *d;
	const struct adjacency *adj;
	uint32_t link;
	bool exact = on_link(s->ldp, step, &link);

	s->step = *step;
	TAILQ_FOREACH(d, &s->ldp->discoveries, node) {
		if (d->target.family || (exact && d->ifindex != link))
			continue;
		TAILQ_FOREACH(adj, &d->adjacencies, node)
			if ((sig_step_holds(step, &adj->source) ||
			     peer_within(step, adj->peer)) &&
			    choose(s, d,
				   (struct next_hop){ adj->source, d->ifindex,
						      adj->peer }))
				return true;
	}
	return false;
}

static const struct paths *route_to(struct ldp *ldp,
				    const struct sig_step *step)
{
	struct addr addr = addr_from_u32(step->addr);

	paths_resolve(ldp);
	for (int len = 32; len >= 0; len--) {
		struct prefix prefix = prefix_of(&addr, len);
		const struct fec *fec = fec_find(ldp, &prefix);

		if (fec && fec_route(fec))
			return fec_route(fec);
	}
	return NULL;
}

static bool towards(const struct sig_step *step, uint32_t *neighbour, void *arg)
{
	struct search *s = arg;
	const struct paths *paths = route_to(s->ldp, step);

	s->step = *step;
	for (size_t i = 0; paths && i < paths->n; i++) {
		const struct next_hop *hop = &paths->v[i];

		if (!choose(s, discovery_find(s->ldp, hop->ifindex), *hop))
			continue;
		*neighbour = step->loose ? addr_u32(&hop->gateway) :
					   peer_within(&s->here, hop->peer);
		if (*neighbour)
			return true;
	}
	return false;
}

static const struct sig_locale locale = { is_us, adjacent, towards };

bool cr_routable(struct ldp *ldp, const struct sig_route *route)
{
	struct sig_terms terms = { .route = *route };
	struct search s = { ldp, &terms };

	return sig_route_advance(&terms.route, true, &locale, &s) == SIG_ONWARD;
}

bool cr_strayed(struct crlsp *lsp)
{
	const struct paths *paths = route_to(lsp->ldp, &lsp->step);
	bool labelled = false;

	for (size_t i = 0; paths && i < paths->n; i++) {
		if (paths->v[i].ifindex == lsp->ifindex &&
		    paths->v[i].peer == lsp->down.peer)
			return false;
		labelled |= !!paths->v[i].peer;
	}
	return labelled;
}

/* What another block of the same LSP holds there is not booked twice. */
static uint64_t available(struct crlsp *lsp)
{
	struct crlsp *other = NULL;
	uint64_t shared = 0;

	while ((other = crlsp_sibling(lsp->ldp, lsp->ingress, lsp->id, other)))
		if (other != lsp && other->reservation &&
		    other->ifindex == lsp->ifindex && other->hold <= lsp->setup)
			shared = MAX(shared, other->bandwidth);
	return shared + lsp->ldp->cr.io->unreserved(lsp);
}

static int reserve(struct crlsp *lsp, struct error *err)
{
	const struct cr_io *io = lsp->ldp->cr.io;
	int ret = io && lsp->bandwidth ? io->reserve(lsp, err) : 0;
	uint64_t less;

	if (ret != -ENOSPC || !(lsp->traffic.flags & NEGOTIABLE_CDR))
		return ret;
	less = available(lsp);
	if (!less || less >= lsp->bandwidth)
		return ret;
	lsp->traffic.cdr = sig_rate_encode(less);
	sig_rate_decode(lsp->traffic.cdr, &lsp->bandwidth);
	return io->reserve(lsp, err);
}

static void send_request(struct crlsp *lsp, const struct sig_route *route,
			 const struct ldp_msg *request)
{
	struct ldp_msg msg = *request;
	struct trail *trail = NULL;
	struct cr_scratch room;

	cr_route_write(&msg, route, &room);
	msg.cr.traffic = lsp->traffic;
	/* A loose step may lead in a circle, so the hops are always counted. */
	msg.has = (msg.has | HAS(HOPS)) & (CR_PARAMS | HAS(FEC) | HAS(HOPS)) &
		  ~HAS(FAULT);
	trail_take(&trail, request);
	trail_send(lsp->down.peer, &msg, request->hops + 1, trail);
	free(trail);
	lsp->down.request = msg.id;
	lsp->state = CR_RESPONSE_AWAITED;
}

static void refuse_route(struct crlsp *lsp, const struct search *s,
			 enum sig_progress progress)
{
	struct addr hop = addr_from_u32(lsp->step.addr);

	if (progress == SIG_ROUTE_ENDS)
		crlsp_fail(lsp, STATUS_BAD_ROUTE,
			   "the route ends where it begins");
	else if (progress == SIG_BAD_INITIAL)
		crlsp_fail(lsp, STATUS_BAD_INITIAL_HOP,
			   "the route was meant for %s", addr_text(&hop).s);
	else if (s->miscolored)
		crlsp_fail(lsp, STATUS_NO_RESOURCES,
			   "the link towards %s has the wrong colours",
			   addr_text(&hop).s);
	else if (progress == SIG_BAD_STRICT)
		crlsp_fail(lsp, STATUS_BAD_STRICT_NODE,
			   "%s is no LDP neighbour", addr_text(&hop).s);
	else
		crlsp_fail(lsp, STATUS_BAD_LOOSE_NODE,
			   "no LDP neighbour leads to %s", addr_text(&hop).s);
}

bool cr_forward(struct crlsp *lsp, struct sig_terms *terms,
		const struct ldp_msg *request)
{
	struct search s = { lsp->ldp, terms, terms->route.v[0] };
	enum sig_progress progress = sig_route_advance(
		&terms->route, lsp->role == CR_HEAD, &locale, &s);
	struct error err;

	lsp->traffic = request->cr.traffic;
	sig_rate_decode(lsp->traffic.cdr, &lsp->bandwidth);
	lsp->setup = terms->setup;
	lsp->hold = terms->hold;
	lsp->standby = terms->recovery.standby;
	lsp->pinned = terms->pinned;
	lsp->diffserv = terms->diffserv;
	if (progress == SIG_ROUTE_ENDS && lsp->role != CR_HEAD) {
		lsp->role = CR_TAIL;
		return true;
	}
	lsp->step = s.step;
	if (progress != SIG_ONWARD) {
		refuse_route(lsp, &s, progress);
		return false;
	}
	lsp->ifindex = s.hop.ifindex;
	lsp->gateway = s.hop.gateway;
	if (reserve(lsp, &err)) {
		crlsp_fail(lsp, STATUS_NO_RESOURCES,
			   "cannot reserve towards %s: %s",
			   addr_text(&lsp->gateway).s, err.text);
		return false;
	}
	lsp->down.peer = s.hop.peer;
	/* If the IGP's way would not do now, a new instance would not take it either. */
	lsp->pinned |= lsp->step.loose && cr_strayed(lsp);
	send_request(lsp, &terms->route, request);
	return true;
}
