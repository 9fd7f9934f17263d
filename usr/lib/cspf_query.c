// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a request into stops to reach and arcs to leave alone. */
#include "lib/cspf.h"

static int locate(const struct query *q, const char *key,
		  const struct addr *addr, const struct graph_address **at,
		  struct error *err)
{
	*at = graph_find(q->graph, addr);
	if (*at)
		return 0;
	error_set(
		err, ENOENT,
		"%s: no router or working link in the TE database has the address %s",
		key, addr->family ? addr_text(addr).s : "that is needed");
	return -ENOENT;
}

static int find_ends(struct query *q, struct error *err)
{
	const struct graph_address *from, *to;

	if (locate(q, "from", &q->request->from, &from, err) ||
	    locate(q, "to", &q->c->to, &to, err))
		return -ENOENT;
	q->source = from->node;
	q->target = to->node;
	if (q->source == q->target)
		return error_set(err, EINVAL, "to: %s is where the path starts",
				 addr_text(&q->c->to).s);
	return 0;
}

static void bar_link(struct query *q, uint32_t arc, enum obstacle why)
{
	q->barred[arc] = why;
	q->barred[q->graph->arcs[arc].back] = why;
}

static void bar_node(struct query *q, uint32_t node, enum obstacle why)
{
	const struct graph *g = q->graph;

	for (uint32_t arc = g->nodes[node].first; arc < g->nodes[node].end;
	     arc++)
		q->barred[g->arcs[arc].back] = why;
}

static void bar_srlg(struct query *q, uint32_t srlg, enum obstacle why)
{
	for (uint32_t arc = 0; arc < q->graph->n_arcs; arc++)
		if (graph_in_srlg(q->graph, arc, srlg))
			q->barred[arc] = why;
}

static int exclude(struct query *q, const struct addr *addr, struct error *err)
{
	const struct graph *g = q->graph;
	const struct graph_address *at = graph_find(g, addr);

	if (!at)
		return 0;
	if (at->arc != GRAPH_NONE) {
		/* Unnumbered interfaces may borrow one address. */
		for (; at < g->addresses.v + g->addresses.n &&
		       !addr_compare(&at->addr, addr);
		     at++)
			bar_link(q, at->arc, OBSTACLE_EXCLUDED_LINK);
		return 0;
	}
	if (at->node == q->source || at->node == q->target)
		return error_set(err, EINVAL,
				 "exclude: %s is an end of the path",
				 addr_text(addr).s);
	bar_node(q, at->node, OBSTACLE_EXCLUDED_NODE);
	return 0;
}

static void keep_off_link(struct query *q, uint32_t arc)
{
	const struct graph *g = q->graph;

	if (g->nodes[g->arcs[arc].to].lan)
		bar_node(q, g->arcs[arc].to, OBSTACLE_SHARED_LINK);
	else if (!g->nodes[g->arcs[arc].from].lan)
		bar_link(q, arc, OBSTACLE_SHARED_LINK);
	if (q->disjoint == PATH_DISJOINT_SRLG)
		vec_each(srlg, &g->links[arc].srlgs)
			*vec_push(&q->shared_srlgs) = *srlg;
}

static void keep_off_router(struct query *q, const struct addr *id)
{
	const struct graph_address *at = graph_find(q->graph, id);

	if (at && at->node != q->source && at->node != q->target)
		bar_node(q, at->node, OBSTACLE_SHARED_NODE);
}

static void keep_apart(struct query *q, const struct path *path)
{
	for (size_t i = 0; i < path->hops.n; i++) {
		uint32_t arcs[2];
		size_t n = hop_arcs(q->graph, path, i, arcs);

		for (size_t j = 0; j < n; j++)
			keep_off_link(q, arcs[j]);
	}
	if (q->disjoint == PATH_DISJOINT_NODE)
		for (size_t i = 0; i <= path->hops.n; i++)
			keep_off_router(q, path_router(path, i));
	/* Where a link itself is shared, that is the plainer thing to say. */
	for (uint32_t arc = 0; q->shared_srlgs.n && arc < q->graph->n_arcs;
	     arc++)
		vec_each(srlg, &q->shared_srlgs)
			if (!q->barred[arc] &&
			    graph_in_srlg(q->graph, arc, *srlg))
				q->barred[arc] = OBSTACLE_SHARED_SRLG;
}

static void add_credit(struct query *q, const struct path_credit *credit)
{
	if (!credit->path || credit->hold > q->c->setup)
		return;
	if (!q->credit)
		q->credit = xzalloc(q->graph->n_arcs * sizeof(*q->credit));
	for (size_t i = 0; i < credit->path->hops.n; i++) {
		uint32_t arc = path_arc(q->graph, credit->path, i);

		if (arc != GRAPH_NONE)
			q->credit[arc] += credit->bandwidth;
	}
}

/* Closes a stop to every leg but its own, since no router comes twice. */
static int add_stop(const struct query *q, struct course *course,
		    struct stop stop, struct error *err)
{
	if (course->closed[stop.node])
		return error_set(err, EINVAL,
				 "hops: %s would bring the path back to %s",
				 addr_text(stop.addr).s,
				 q->graph->names[stop.node].text);
	if (!q->graph->nodes[stop.node].lan)
		course->closed[stop.node] = ~(1ULL << course->n_stops);
	course->stops[course->n_stops++] = stop;
	return 0;
}

static struct stop last_stop(const struct query *q, const struct course *course)
{
	if (course->n_stops)
		return course->stops[course->n_stops - 1];
	return (struct stop){ q->source, GRAPH_NONE };
}

static int add_waypoint(const struct query *q, struct course *course,
			const struct path_waypoint *hop, struct error *err)
{
	struct stop last = last_stop(q, course);
	const struct graph_address *at;
	struct stop stop;

	if (locate(q, "hops", &hop->addr, &at, err))
		return -ENOENT;
	stop = (struct stop){ at->node, GRAPH_NONE, !hop->loose, &hop->addr };
	if (at->arc != GRAPH_NONE)
		stop.arc = q->graph->arcs[at->arc].back;
	if (at->node != last.node)
		return add_stop(q, course, stop, err);
	/* Recorded routes name a router and its interfaces one after another. */
	if (stop.arc == GRAPH_NONE || stop.arc == last.arc)
		return 0;
	stop.node = q->graph->arcs[at->arc].to;
	stop.arc = at->arc;
	stop.strict = true;
	return add_stop(q, course, stop, err);
}

static int plot(const struct query *q, struct course *course, bool with_hops,
		struct error *err)
{
	struct stop end = { q->target, GRAPH_NONE, .addr = &q->c->to };

	course->closed = xzalloc(q->graph->n_nodes * sizeof(*course->closed));
	course->bans = xzalloc(q->graph->n_arcs * sizeof(*course->bans));
	course->closed[q->source] = ALL_LEGS;
	for (size_t i = 0; with_hops && i < q->c->hops.n; i++)
		if (add_waypoint(q, course, &q->c->hops.v[i], err))
			return -err->code;
	if (last_stop(q, course).node == q->target)
		return 0;
	return add_stop(q, course, end, err);
}

static void read_constraints(struct query *q, const struct path_constraints *c)
{
	q->c = c;
	q->disjoint = c->disjoint ?: PATH_DISJOINT_LINK;
	q->include_any = path_color_mask(&c->include_any);
	q->include_all = path_color_mask(&c->include_all);
	q->exclude_colors = path_color_mask(&c->exclude_colors);
	q->rules.max_cost = c->max_metric ?: UINT64_MAX;
	q->rules.max_steps = WALK_MAX_STEPS;
	if (c->max_hops && c->max_hops < PATH_MAX_HOPS)
		q->rules.max_steps = 2 * c->max_hops;
}

int query_open(struct query *q, const struct graph *graph,
	       const struct path_request *request, bool pair, struct error *err)
{
	const struct path *apart = pair ? NULL : request->apart_from;

	*q = (struct query){ graph, request };
	read_constraints(q, request->constraints);
	if (find_ends(q, err))
		return -err->code;
	q->barred = xzalloc(graph->n_arcs);
	if (apart)
		keep_apart(q, apart);
	vec_each(srlg, &q->c->exclude_srlgs)
		bar_srlg(q, *srlg, OBSTACLE_EXCLUDED_SRLG);
	vec_each(addr, &q->c->exclude)
		if (exclude(q, addr, err))
			return -err->code;
	for (size_t i = 0; i < PATH_MAX_CREDITS; i++)
		add_credit(q, &request->credits[i]);
	if (plot(q, &q->courses[0], !apart, err))
		return -err->code;
	return pair ? plot(q, &q->courses[1], false, err) : 0;
}

void query_close(struct query *q)
{
	for (size_t i = 0; i < ARRAY_SIZE(q->courses); i++) {
		free(q->courses[i].closed);
		free(q->courses[i].bans);
	}
	free(q->barred);
	free(q->credit);
	free(q->shared_srlgs.v);
	free(q->heap.v);
	free(q->labels);
}

uint64_t query_bandwidth(const struct query *q, uint32_t arc)
{
	uint64_t unreserved = q->graph->unreserved[q->c->setup][arc];
	uint64_t most;

	if (!q->credit || !q->credit[arc])
		return unreserved;
	/* The database may not show the asker's reservation yet. */
	most = q->graph->links[arc].reservable;
	if (most <= unreserved)
		return unreserved;
	return most - unreserved < q->credit[arc] ? most :
						    unreserved + q->credit[arc];
}

enum obstacle query_one_way(const struct query *q, uint32_t arc)
{
	const struct graph_arc *a = &q->graph->arcs[arc];
	const struct path_request *request = q->request;

	if (q->graph->nodes[a->from].lan)
		return OBSTACLE_NONE;
	if (a->colors & q->exclude_colors)
		return OBSTACLE_EXCLUDE_COLORS;
	if (q->include_any && !(a->colors & q->include_any))
		return OBSTACLE_INCLUDE_ANY;
	if (q->include_all & ~a->colors)
		return OBSTACLE_INCLUDE_ALL;
	if (q->c->avoid_congested && a->congested)
		return OBSTACLE_CONGESTED;
	if (query_bandwidth(q, arc) < q->c->bandwidth)
		return OBSTACLE_BANDWIDTH;
	if (request->veto && request->veto(q->graph, arc, request->arg))
		return OBSTACLE_VETO;
	return OBSTACLE_NONE;
}

enum obstacle query_obstacle(const struct query *q, uint32_t arc)
{
	const struct graph_arc *a = &q->graph->arcs[arc];
	enum obstacle why = q->barred[arc];

	if (why)
		return why;
	if (q->graph->nodes[a->to].overload && a->to != q->target)
		return OBSTACLE_OVERLOAD;
	why = query_one_way(q, arc);
	return why || !q->request->both_ways ? why : query_one_way(q, a->back);
}

bool query_spend(struct query *q)
{
	q->gave_up = q->searches == PATH_MAX_SEARCHES;
	q->searches += !q->gave_up;
	return !q->gave_up;
}
