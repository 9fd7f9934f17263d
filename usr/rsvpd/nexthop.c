// SPDX-License-Identifier: GPL-2.0-or-later
/* The choice of the next hop, by the explicit route or by the IGP. */
#include "rsvpd/lsp.h"

struct search {
	const struct rsvp_lsp *lsp;
	struct rsvp *rsvp;
	struct rsvp_colors colors;
	struct rsvp_choice *choice;
	bool excluded; /* a link would have done, but for its colours or its state */
};

static uint32_t gateway_of(const struct route_hop *hop, uint32_t to)
{
	return hop->gateway.family ? addr_u32(&hop->gateway) : to;
}

/* On an unnumbered link, the route to a neighbour leads through itself. */
bool rsvp_on_link(struct rsvp *rsvp, uint32_t ifindex, uint32_t addr)
{
	struct route_hop hops[RSVP_MAX_ROUTE_HOPS];
	size_t n;

	if (rsvp_subnet_address(rsvp, ifindex, addr))
		return true;
	n = rsvp->io->route(rsvp, addr, hops);
	while (n--)
		if (hops[n].ifindex == ifindex &&
		    gateway_of(&hops[n], addr) == addr)
			return true;
	return false;
}

static bool try_link(struct search *s, uint32_t ifindex, uint32_t next)
{
	const struct rsvp_interface *iface = rsvp_interface(s->rsvp, ifindex);
	const struct sig_terms terms = { .include_any = s->colors.include_any,
					 .include_all = s->colors.include_all,
					 .exclude_any = s->colors.exclude_any };

	if (!iface || !next)
		return false;
	if (!iface->up || !sig_colors_allow(&terms, iface->colors)) {
		s->excluded = true;
		return false;
	}
	s->choice->ifindex = ifindex;
	s->choice->next = next;
	return true;
}

static bool is_us(const struct sig_step *step, void *arg)
{
	return rsvp_holds(((struct search *)arg)->rsvp, step);
}

static bool try_subnets(struct search *s, uint32_t addr)
{
	struct addr full = addr_from_u32(addr);

	vec_each(a, &s->rsvp->addresses)
		if (prefix_contains(&a->prefix, &full) &&
		    try_link(s, a->ifindex, addr))
			return true;
	return false;
}

/* By a link of the graph that ends at this router, directly or over a LAN. */
static bool try_router(struct search *s, uint32_t node)
{
	const struct graph *graph = s->rsvp->graph;

	if (node == GRAPH_NONE)
		return false;
	for (uint32_t arc = graph->nodes[node].first;
	     arc < graph->nodes[node].end; arc++)
		if (try_subnets(s, addr_u32(&graph->links[arc].local)))
			return true;
	return false;
}

static bool adjacent(const struct sig_step *step, void *arg)
{
	struct route_hop hops[RSVP_MAX_ROUTE_HOPS];
	struct search *s = arg;
	size_t n;

	if (step->len == 32 && try_subnets(s, step->addr))
		return true;
	/* An address on a link of ours means that link, and no parallel one. */
	if (s->excluded)
		return false;
	n = s->rsvp->io->route(s->rsvp, step->addr, hops);
	for (size_t i = 0; i < n; i++) {
		struct addr next =
			addr_from_u32(gateway_of(&hops[i], step->addr));

		if (sig_step_holds(step, &next) &&
		    try_link(s, hops[i].ifindex, addr_u32(&next)))
			return true;
	}
	return step->len == 32 &&
	       try_router(s, rsvp_node_of(s->rsvp, step->addr));
}

/* Of equal paths it keeps the present one, or else spreads the sessions. */
static bool towards(const struct sig_step *step, uint32_t *neighbour, void *arg)
{
	struct route_hop hops[RSVP_MAX_ROUTE_HOPS];
	struct search *s = arg;
	const struct rsvp_facts *facts = &s->lsp->facts;
	size_t n = s->rsvp->io->route(s->rsvp, step->addr, hops);
	size_t first = s->lsp->key.session.tunnel;

	for (size_t i = 0; i < n; i++)
		if (hops[i].ifindex == facts->ifindex &&
		    gateway_of(&hops[i], step->addr) == facts->next)
			first = i;
	s->choice->routed = true;
	for (size_t i = 0; i < n; i++) {
		const struct route_hop *hop = &hops[(first + i) % n];

		*neighbour = gateway_of(hop, step->addr);
		if (try_link(s, hop->ifindex, *neighbour))
			return true;
	}
	return false;
}

/* The route that goes on is the end of the one that came, or one step more. */
static void note_progress(struct rsvp_choice *choice,
			  const struct sig_route *came,
			  const struct sig_route *goes)
{
	bool suffix = goes->n <= came->n &&
		      !memcmp(goes->v, came->v + came->n - goes->n,
			      goes->n * sizeof(*goes->v));

	choice->skip = came->n - goes->n + !suffix;
	if (!suffix)
		choice->lead = goes->v[0];
}

uint32_t rsvp_choose(const struct rsvp_lsp *lsp, const struct rsvp_path *path,
		     struct rsvp_choice *choice)
{
	static const struct sig_locale locale = { is_us, adjacent, towards };
	static const uint32_t errors[] = { [SIG_BAD_INITIAL] = ERR_BAD_INITIAL,
					   [SIG_BAD_STRICT] = ERR_BAD_STRICT,
					   [SIG_BAD_LOOSE] = ERR_BAD_LOOSE };
	struct search s = { lsp, lsp->rsvp, path->attribute.colors, choice };
	const struct sig_step end = { lsp->key.session.to, 32 };
	enum rsvp_role role = lsp->facts.role;
	struct sig_route came, goes;
	enum sig_progress progress;
	struct blob rest;
	uint32_t next;

	*choice = (struct rsvp_choice){};
	if (!rsvp_route_read(path->msg.route, &came, &rest) ||
	    (path->msg.has & HAS(EXPLICIT_ROUTE) && !came.n))
		return ERR_BAD_ROUTE;
	goes = came;
	progress = sig_route_advance(&goes, role == ROLE_HEAD, &locale, &s);
	if (role == ROLE_TAIL)
		return progress == SIG_BAD_INITIAL ? ERR_BAD_INITIAL : 0;
	if (errors[progress])
		return s.excluded ? ERR_NO_ROUTE : errors[progress];
	if (progress == SIG_ROUTE_ENDS && rest.len)
		return ERR_BAD_ROUTE;
	if ((role == ROLE_TRANSIT && path->msg.ttl <= 1) ||
	    (progress == SIG_ROUTE_ENDS && !towards(&end, &next, &s)))
		return ERR_NO_ROUTE;
	note_progress(choice, &came, &goes);
	return 0;
}

/*
 * Without an explicit route the LSP moves at once (RFC 2205, 3.6). With a loose
 * one the head is told, so that it can make before it breaks (RFC 4736).
 */
bool rsvp_follow_route(struct rsvp_lsp *lsp)
{
	struct rsvp_facts *facts = &lsp->facts;
	struct rsvp_choice choice;
	struct rsvp_path path;
	uint32_t error;

	if (!facts->routed || facts->repaired || facts->outdated)
		return true;
	rsvp_path_of(lsp, &path);
	if (path.terms.flags & TERMS_PINNED ||
	    rsvp_choose(lsp, &path, &choice) ||
	    (choice.ifindex == facts->ifindex && choice.next == facts->next))
		return true;
	if (facts->role == ROLE_HEAD || path.msg.route.len) {
		facts->outdated = true;
		facts->replace = true;
		rsvp_path_error_send(lsp, 0, ERR_BETTER_PATH,
				     (struct reader){});
		return true;
	}
	error = rsvp_path_adopt(lsp, &path);
	if (error)
		rsvp_lsp_fail(lsp, error);
	return !error;
}
