// SPDX-License-Identifier: GPL-2.0-or-later
/* What a leg's next LSP is to be: its terms, and its path. */
#include <sys/param.h>

#include "lib/text.h"
#include "lsrd/tunnel.h"

/* By then the IGP has told of whatever a refusal was about. */
#define AVOID_TIME (10 * NSEC_PER_SEC)

static bool is_primary(const struct tunnel *t, const struct tunnel_leg *leg)
{
	return leg == &t->legs[t->primary];
}

static bool computes(const struct tunnel *t)
{
	return t->origin != ORIGIN_MIRROR && t->conf.routing == ROUTING_CSPF;
}

static void recovery_terms(const struct tunnel *t, const struct tunnel_leg *leg,
			   struct sig_recovery *recovery)
{
	bool returns = t->origin == ORIGIN_MIRROR;

	*recovery = (struct sig_recovery){
		.scheme = t->conf.scheme,
		.standby = t->conf.scheme == SIG_ONE_TO_ONE && !returns &&
			   !is_primary(t, leg),
		.returns = returns,
		.leg = leg - t->legs,
		.head = returns ? t->conf.path.to : t->ingress,
		.number = returns ? t->far_number : t->number,
		.interval = t->conf.interval,
	};
}

void tunnel_terms(const struct tunnel *t, const struct tunnel_leg *leg,
		  struct sig_terms *terms)
{
	const struct tunnel_conf *c = &t->conf;
	int step = t->raised && is_primary(t, leg) &&
		   t->origin != ORIGIN_MIRROR;

	*terms = (struct sig_terms){
		.to = c->path.to,
		.bandwidth = c->path.bandwidth,
		.negotiable = c->min_bandwidth &&
			      c->min_bandwidth < c->path.bandwidth,
		.setup = MAX(c->path.setup - step, 0),
		.hold = MAX(c->hold - step, 0),
		.include_any = path_color_mask(&c->path.include_any),
		.include_all = path_color_mask(&c->path.include_all),
		.exclude_any = path_color_mask(&c->path.exclude_colors),
		.pinned = c->pin,
		.fast_reroute = c->fast_reroute,
	};
	if (t->advice.resized && c->delegate &&
	    t->advice.instead_of == c->path.bandwidth)
		terms->bandwidth = t->advice.bandwidth;
	text_copy(terms->name, sizeof(terms->name), c->path.name);
	if (t->origin != ORIGIN_MIRROR)
		terms->diffserv = c->diffserv;
	if (c->scheme)
		recovery_terms(t, leg, &terms->recovery);
	/* It must lend only to those that it can preempt. */
	if (terms->recovery.standby)
		terms->hold = terms->setup;
}

/* A link goes by the address at its far end, so that parallel links stay apart. */
static void route_along(const struct path *path, struct sig_route *route)
{
	vec_each(hop, &path->hops)
		sig_route_append(
			route, addr_u32(&hop->remote) ?: addr_u32(&hop->router),
			false);
}

static void end_at(struct sig_route *route, const struct addr *to, bool loose)
{
	if (!route->n || route->v[route->n - 1].addr != addr_u32(to))
		sig_route_append(route, addr_u32(to), loose);
}

const struct sig_route *tunnel_advised_route(const struct tunnel *t)
{
	const struct tunnel_lsp *lsp = t->legs->current;

	if (t->advice.route.n && !addr_compare(&t->advice.to, &t->conf.path.to))
		return &t->advice.route;
	if (lsp && !addr_compare(&lsp->terms.to, &t->conf.path.to))
		return &lsp->terms.route;
	return NULL;
}

static void fill_routes(const struct tunnel *t, const struct tunnel_leg *leg,
			const struct path *path, struct sig_terms *terms)
{
	struct path reverse;

	if (t->origin == ORIGIN_MIRROR) {
		terms->route = leg->back;
		end_at(&terms->route, &terms->to, !leg->back.n);
		return;
	}
	if (t->conf.routing == ROUTING_PCE) {
		if (tunnel_advised_route(t))
			terms->route = *tunnel_advised_route(t);
		end_at(&terms->route, &terms->to, false);
		return;
	}
	if (!computes(t)) {
		vec_each(hop, &t->conf.path.hops)
			sig_route_append(&terms->route, addr_u32(&hop->addr),
					 hop->loose);
		end_at(&terms->route, &terms->to, true);
		return;
	}
	route_along(path, &terms->route);
	end_at(&terms->route, &terms->to, false);
	if (t->conf.scheme && path->hops.n) {
		path_reverse(path, &reverse);
		route_along(&reverse, &terms->recovery.back);
	}
}

void tunnel_avoid(struct tunnel *t, const struct addr *router,
		  const struct addr *hop)
{
	if ((!computes(t) && t->conf.routing != ROUTING_PCE) ||
	    (!router->family && !hop->family))
		return;
	if (t->avoided.n == TUNNEL_MAX_AVOIDED)
		memmove(t->avoided.v, t->avoided.v + 1,
			--t->avoided.n * sizeof(*t->avoided.v));
	*vec_push(&t->avoided) = (struct tunnel_avoided){
		*router, *hop, t->set->agenda->now + AVOID_TIME
	};
}

void tunnel_avoid_path(struct tunnel *t, const struct path *path)
{
	for (size_t i = 0; i < path->hops.n; i++) {
		const struct path_hop *hop = &path->hops.v[i];

		tunnel_avoid(t, path_router(path, i),
			     hop->remote.family ? &hop->remote : &hop->router);
	}
}

static bool is_at(const struct graph *graph, const struct addr *addr,
		  uint32_t node)
{
	const struct graph_address *found = graph_find(graph, addr);

	return found && found->node == node;
}

static bool leads_to(const struct graph *graph, uint32_t arc,
		     const struct addr *hop)
{
	const struct graph_address *far = graph_find(graph, hop);
	const struct graph_arc *a = &graph->arcs[arc];

	if (!far)
		return true;
	/* Over a LAN, both routers' arcs lead to its middle. */
	if (far->arc != GRAPH_NONE)
		return far->arc == a->back ||
		       (graph->nodes[a->to].lan &&
			graph->arcs[far->arc].to == a->to);
	return far->node == a->to;
}

static const char *veto(const struct graph *graph, uint32_t arc, void *arg)
{
	const struct tunnel *t = arg;

	vec_each(a, &t->avoided)
		if (a->until > t->set->agenda->now &&
		    is_at(graph, &a->router, graph->arcs[arc].from) &&
		    leads_to(graph, arc, &a->hop))
			return "failed the last attempt";
	return NULL;
}

struct search {
	const struct graph *graph;
	struct path_constraints c;
	struct path_request request;
};

static void credit(struct path_credit *to, const struct tunnel_lsp *lsp)
{
	/* A standby is in the way of every priority that could be ours. */
	if (lsp && lsp->path.hops.n)
		*to = (struct path_credit){ &lsp->path, lsp->exit.bandwidth,
					    lsp->terms.recovery.standby ?
						    0 :
						    lsp->terms.hold };
}

static void search_init(struct search *s, const struct tunnel *t,
			const struct tunnel_leg *leg, uint8_t setup)
{
	const struct tunnel_lsp *primary = t->legs[t->primary].current;

	s->graph = topology_graph(t->set->topology);
	s->c = t->conf.path;
	s->c.setup = setup;
	s->c.max_hops = MIN(s->c.max_hops ?: PATH_MAX_HOPS, SIG_MAX_STEPS - 1U);
	s->request = (struct path_request){ t->ingress, &s->c };
	for (size_t i = 0; i < ARRAY_SIZE(t->legs); i++)
		credit(&s->request.credits[i],
		       t->legs[i].current ?: t->legs[i].old);
	if (!is_primary(t, leg) && primary)
		s->request.apart_from = &primary->path;
}

bool tunnel_path_lost(const struct tunnel *t, const struct tunnel_lsp *lsp)
{
	struct error err;
	uint64_t cost;

	return lsp->path.hops.n &&
	       path_cost(topology_graph(t->set->topology), &lsp->path,
			 t->conf.path.metric, &cost, &err);
}

static bool same_link(const struct path_hop *a, const struct path_hop *b)
{
	return !addr_compare(&a->router, &b->router) &&
	       !addr_compare(&a->local, &b->local) &&
	       a->local_id == b->local_id && a->remote_id == b->remote_id;
}

bool tunnel_legs_overlap(const struct tunnel *t)
{
	const struct tunnel_lsp *a = t->legs[0].current,
				*b = t->legs[1].current;

	for (size_t i = 0; a && b && i < a->path.hops.n; i++)
		vec_each(hop, &b->path.hops)
			if (same_link(hop, &a->path.hops.v[i]))
				return true;
	return false;
}

/* A backup that has taken over owes nothing to "hops", unless they are new. */
static bool hops_bind(const struct tunnel *t)
{
	return scheme_legs(t->conf.scheme) == 1 || t->new_hops;
}

/* What it holds it need not find again. */
bool tunnel_path_serves(const struct tunnel *t, const struct tunnel_leg *leg)
{
	struct search s;
	struct error err;

	search_init(&s, t, leg, t->conf.path.setup);
	s.c.bandwidth = 0;
	s.c.avoid_congested = false;
	if (!hops_bind(t))
		s.c.hops.n = 0;
	return !path_verify(s.graph, &s.request, &leg->current->path, &err);
}

bool tunnel_outdated(const struct tunnel *t, const struct tunnel_leg *leg)
{
	const struct tunnel_lsp *lsp = leg->current;
	struct sig_terms terms;

	tunnel_terms(t, leg, &terms);
	fill_routes(t, leg, &lsp->path, &terms);
	return record_compare(&sig_terms_schema, ALL_FIELDS, &terms,
			      &lsp->terms) ||
	       (terms.negotiable &&
		lsp->exit.bandwidth < t->conf.min_bandwidth) ||
	       (computes(t) && !tunnel_path_serves(t, leg));
}

/* The working path is chosen with its backup in mind, or a trap would leave it none. */
static int compute(const struct tunnel *t, struct search *s, struct path *path,
		   struct error *err)
{
	struct path backup;

	if (!s->request.apart_from && scheme_legs(t->conf.scheme) > 1 &&
	    !path_compute_pair(s->graph, &s->request, path, &backup, err))
		return 0;
	return path_compute(s->graph, &s->request, path, err);
}

/* Whether the leg's path meets the request, and is no dearer than the best, if given. */
static bool may_stay(const struct tunnel *t, const struct tunnel_leg *leg,
		     struct search *s, const struct path *best)
{
	const struct path *path = &leg->current->path;
	size_t hops = s->c.hops.n;
	struct error err;
	uint64_t cost;
	bool fits;

	if (!best && !hops_bind(t))
		s->c.hops.n = 0;
	fits = !path_verify(s->graph, &s->request, path, &err);
	s->c.hops.n = hops;
	return fits && (!best || t->conf.pin ||
			(!path_cost(s->graph, path, s->c.metric, &cost, &err) &&
			 cost <= best->cost));
}

static int choose(struct tunnel *t, struct tunnel_leg *leg, bool afresh,
		  struct search *s, struct path *path, struct error *err)
{
	bool keeps = leg->current && !afresh && !leg->move;
	int ret;

	if (keeps && !leg->improve && may_stay(t, leg, s, NULL)) {
		*path = leg->current->path;
		return 0;
	}
	ret = compute(t, s, path, err);
	if (keeps && may_stay(t, leg, s, ret ? NULL : path)) {
		*path = leg->current->path;
		return 0;
	}
	return ret;
}

/* The network may have grown a pair that the working path stands in the way of. */
static void make_room_for_backup(struct tunnel *t, struct search *s)
{
	struct tunnel_leg *primary = &t->legs[t->primary];
	struct path working, backup;
	struct error err;

	s->request.apart_from = NULL;
	if (t->conf.pin || primary->next ||
	    path_compute_pair(s->graph, &s->request, &working, &backup, &err) ||
	    path_equal(&working, &primary->current->path))
		return;
	primary->move = true;
	tunnel_wake(t);
}

static int find_path(struct tunnel *t, struct tunnel_leg *leg, bool afresh,
		     struct tunnel_lsp *lsp, struct error *err)
{
	struct search s;
	int ret;

	search_init(&s, t, leg, lsp->terms.setup);
	s.request.veto = t->avoided.n ? veto : NULL;
	s.request.arg = t;
	ret = choose(t, leg, afresh, &s, &lsp->path, err);
	if (ret && lsp->terms.negotiable) {
		s.c.bandwidth = t->conf.min_bandwidth;
		ret = choose(t, leg, afresh, &s, &lsp->path, err);
	}
	if (ret && s.request.apart_from && !s.request.veto)
		make_room_for_backup(t, &s);
	return ret;
}

/* Taking back what was lent is urgent, and needs no more than the standby has. */
static bool activate(const struct tunnel *t, const struct tunnel_leg *leg,
		     struct tunnel_lsp *lsp)
{
	const struct tunnel_lsp *standby = leg->current;
	uint8_t setup = lsp->terms.setup, hold = lsp->terms.hold;

	if (!standby || !standby->terms.recovery.standby ||
	    !is_primary(t, leg) || leg->failures ||
	    tunnel_path_lost(t, standby))
		return false;
	lsp->path = standby->path;
	lsp->terms = standby->terms;
	lsp->terms.recovery.standby = false;
	lsp->terms.setup = setup;
	lsp->terms.hold = hold;
	return true;
}

int tunnel_route(struct tunnel *t, struct tunnel_leg *leg, bool afresh,
		 struct tunnel_lsp *lsp, struct error *err)
{
	int ret = 0;

	if (t->conf.routing == ROUTING_PCE &&
	    t->set->advise(t, t->set->adviser, err))
		return -err->code;
	tunnel_terms(t, leg, &lsp->terms);
	if (activate(t, leg, lsp))
		return 0;
	if (computes(t))
		ret = find_path(t, leg, afresh, lsp, err);
	if (ret && t->avoided.n) {
		t->avoided.n = 0;
		ret = find_path(t, leg, afresh, lsp, err);
		/* A refusal that cannot be gone around stays the reason until the next attempt. */
		if (!ret && !afresh)
			return error_set(err, ENETUNREACH, "%s", t->error);
	}
	if (ret)
		return is_primary(t, leg) ? ret : error_wrap(err, "no backup");
	fill_routes(t, leg, &lsp->path, &lsp->terms);
	return 0;
}
