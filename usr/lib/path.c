// SPDX-License-Identifier: GPL-2.0-or-later
/* Between paths, which are addresses, and walks, which are arcs of one graph. */
#include <stdio.h>

#include "lib/cspf.h"
#include "lib/units.h"

static void fold(const struct query *q, const struct walk *walk,
		 struct path *path)
{
	const struct graph *g = q->graph;

	*path = (struct path){ g->names[q->source].router_id,
			       key_cost(walk->key) };
	vec_each(arc, walk) {
		const struct graph_arc *a = &g->arcs[*arc];
		const struct graph_link *near, *far = &g->links[a->back];

		if (g->nodes[a->to].lan)
			continue;
		near = &g->links[g->nodes[a->from].lan ? arc[-1] : *arc];
		path->hops.v[path->hops.n++] = (struct path_hop){
			.router = g->names[a->to].router_id,
			.local = near->local,
			.remote = far->local,
			.local_id = near->local_id,
			.remote_id = far->local_id,
		};
	}
}

int path_compute(const struct graph *graph, const struct path_request *request,
		 struct path *path, struct error *err)
{
	struct query q;
	struct walk walk;
	int ret = query_open(&q, graph, request, false, err);

	if (!ret && cspf_single(&q, &q.courses[0], &walk))
		fold(&q, &walk, path);
	else if (!ret && request->unexplained)
		ret = error_set(err, ENETUNREACH, "there is no path");
	else if (!ret)
		ret = explain_single(&q, err);
	query_close(&q);
	return ret;
}

int path_compute_pair(const struct graph *graph,
		      const struct path_request *request, struct path *working,
		      struct path *backup, struct error *err)
{
	struct query q;
	struct walk pair[2];
	int ret = query_open(&q, graph, request, true, err);

	if (!ret && cspf_pair(&q, pair)) {
		bool swap = !q.c->hops.n && pair[1].key < pair[0].key;

		fold(&q, &pair[swap], working);
		fold(&q, &pair[!swap], backup);
	} else if (!ret) {
		ret = explain_pair(&q, err);
	}
	query_close(&q);
	return ret;
}

/* An address says which interface it is, even if the device was made anew. */
static bool is_interface(const struct graph_link *link, const struct addr *addr,
			 uint32_t id, bool by_id)
{
	if (addr_compare(&link->local, addr))
		return false;
	return link->local_id == id || (addr->family && !by_id);
}

static bool arrives(const struct graph *g, uint32_t arc,
		    const struct path_hop *hop, bool by_id)
{
	const struct graph_arc *a = &g->arcs[arc];

	return !addr_compare(&g->names[a->to].router_id, &hop->router) &&
	       is_interface(&g->links[a->back], &hop->remote, hop->remote_id,
			    by_id);
}

static size_t match_hop(const struct graph *g, const struct graph_node *from,
			const struct path_hop *hop, bool by_id,
			uint32_t arcs[2])
{
	for (arcs[0] = from->first; arcs[0] < from->end; arcs[0]++) {
		const struct graph_node *to = &g->nodes[g->arcs[arcs[0]].to];

		if (!is_interface(&g->links[arcs[0]], &hop->local,
				  hop->local_id, by_id))
			continue;
		if (!to->lan && arrives(g, arcs[0], hop, by_id))
			return 1;
		for (arcs[1] = to->first; to->lan && arcs[1] < to->end;
		     arcs[1]++)
			if (arrives(g, arcs[1], hop, by_id))
				return 2;
	}
	return 0;
}

size_t hop_arcs(const struct graph *graph, const struct path *path, size_t i,
		uint32_t arcs[2])
{
	const struct addr *router = path_router(path, i);
	const struct graph_address *at = graph_find(graph, router);
	const struct path_hop *hop = &path->hops.v[i];
	size_t n;

	if (!at)
		return 0;
	n = match_hop(graph, &graph->nodes[at->node], hop, true, arcs);
	/* Unnumbered links borrow the router ID, which tells nothing. */
	if (n || !addr_compare(&hop->local, router))
		return n;
	return match_hop(graph, &graph->nodes[at->node], hop, false, arcs);
}

uint32_t path_arc(const struct graph *graph, const struct path *path, size_t i)
{
	uint32_t arcs[2];

	return hop_arcs(graph, path, i, arcs) ? arcs[0] : GRAPH_NONE;
}

static struct addr_text interface_text(const struct path_hop *hop)
{
	struct addr_text text = addr_text(&hop->local);

	if (!hop->local.family)
		snprintf(text.s, sizeof(text.s), "#%u", hop->local_id);
	return text;
}

static int unfold(const struct graph *graph, const struct path *path,
		  enum graph_metric metric, struct walk *walk,
		  struct error *err)
{
	walk->n = 0;
	walk->key = 0;
	for (size_t i = 0; i < path->hops.n; i++) {
		uint32_t *arcs = &walk->v[walk->n];
		size_t n = hop_arcs(graph, path, i, arcs);

		if (!n)
			return error_set(err, ENOLINK,
					 "the link %s > %s (%s) has gone",
					 addr_text(path_router(path, i)).s,
					 addr_text(path_router(path, i + 1)).s,
					 interface_text(&path->hops.v[i]).s);
		walk->n += n;
		walk->key += key_of(graph->arcs[*arcs].metric[metric], 2);
	}
	return 0;
}

int path_cost(const struct graph *graph, const struct path *path,
	      enum graph_metric metric, uint64_t *cost, struct error *err)
{
	struct walk walk;
	int ret = unfold(graph, path, metric, &walk, err);

	if (!ret)
		*cost = key_cost(walk.key);
	return ret;
}

static int verify_course(const struct query *q, const struct walk *walk,
			 struct error *err)
{
	const struct course *course = &q->courses[0];
	const struct graph_arc *arcs = q->graph->arcs;
	unsigned int leg = 0;
	size_t i;

	if (!walk->n || arcs[walk->v[0]].from != q->source ||
	    arcs[walk->v[walk->n - 1]].to != q->target)
		return error_set(err, ENETUNREACH,
				 "to: the path does not lead from %s to %s",
				 q->graph->names[q->source].text,
				 q->graph->names[q->target].text);
	for (i = 0; i < walk->n && leg < course->n_stops; i++) {
		int next = course_step(course, q->graph, leg, walk->v[i]);

		if (next < 0)
			break;
		leg = next;
	}
	if (leg < course->n_stops)
		return error_set(err, ENETUNREACH,
				 "hops: the path does not reach %s as asked",
				 addr_text(course->stops[leg].addr).s);
	return 0;
}

static int verify_walk(const struct query *q, const struct walk *walk,
		       struct error *err)
{
	if (verify_course(q, walk, err))
		return -ENETUNREACH;
	vec_each(arc, walk)
		if (query_obstacle(q, *arc))
			return explain_obstacle(q, *arc, err);
	if (key_steps(walk->key) > q->rules.max_steps)
		return error_set(err, ENETUNREACH,
				 "max-hops: the path has %u hops, not %u",
				 key_steps(walk->key) / 2, q->c->max_hops);
	if (key_cost(walk->key) > q->rules.max_cost)
		return error_set(err, ENETUNREACH,
				 "max-metric: the path costs %s, not %u",
				 number_text(key_cost(walk->key)).s,
				 q->c->max_metric);
	return 0;
}

int path_verify(const struct graph *graph, const struct path_request *request,
		const struct path *path, struct error *err)
{
	struct query q;
	struct walk walk;
	int ret = unfold(graph, path, request->constraints->metric, &walk, err);

	if (ret)
		return ret;
	ret = query_open(&q, graph, request, false, err) ?:
		      verify_walk(&q, &walk, err);
	query_close(&q);
	return ret;
}
