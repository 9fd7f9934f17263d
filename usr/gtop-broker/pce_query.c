// SPDX-License-Identifier: GPL-2.0-or-later
/* From PCEP's constraints to path computation. */
#include <stdlib.h>

#include "gtop-broker/pce.h"

#define LOWEST_PRIORITY 7

static bool read_lspa(struct query *q, const struct pcep_object *o)
{
	struct path_constraints *c = &q->constraints;

	if (o->lspa.setup > LOWEST_PRIORITY || o->lspa.hold > LOWEST_PRIORITY)
		return false;
	c->exclude_colors = path_colors_of(o->lspa.exclude);
	c->include_any = path_colors_of(o->lspa.include_any);
	c->include_all = path_colors_of(o->lspa.include_all);
	c->setup = o->lspa.setup;
	q->hold = o->lspa.hold;
	return true;
}

static bool read_metric(struct query *q, const struct pcep_object *o)
{
	enum graph_metric metric = o->metric.type == PCEP_METRIC_IGP ?
					   GRAPH_METRIC_IGP :
					   GRAPH_METRIC_TE;
	bool hops = o->metric.type == PCEP_METRIC_HOPS;
	uint32_t *bound = hops ? &q->constraints.max_hops : &q->bounds[metric];
	float value = o->metric.value;

	if (o->metric.type < PCEP_METRIC_IGP ||
	    o->metric.type > PCEP_METRIC_HOPS)
		return false;
	if (!o->metric.bound) {
		q->constraints.metric = metric;
		q->fewest_hops = hops;
	} else if (!(value >= 1)) {
		q->impossible = true;
	} else if (!*bound && value < (hops ? PATH_MAX_HOPS : 4e9F)) {
		*bound = (uint32_t)value;
	}
	return true;
}

static bool names_one(const struct pcep_hop *hop)
{
	return hop->type == PCEP_HOP_UNNUMBERED ||
	       (hop->addr.family && hop->length == addr_bits(&hop->addr));
}

/* RFC 5440 gives the L bit of an IRO no meaning, so every hop is loose. */
static bool read_iro(struct query *q, struct reader list)
{
	typeof(q->constraints.hops) hops = {};
	struct pcep_hop hop;

	while (pcep_hop_read(&list, &hop)) {
		if (!names_one(&hop) || hops.n == PATH_MAX_WAYPOINTS)
			return false;
		hops.v[hops.n++] = (struct path_waypoint){ hop.addr, true };
	}
	q->constraints.hops = hops;
	return true;
}

/* The arc that leaves by the interface which a hop names, or GRAPH_NONE. */
static uint32_t arc_of(const struct graph *graph,
		       const struct graph_address *at,
		       const struct pcep_hop *hop)
{
	const struct graph_node *node = &graph->nodes[at->node];

	if (hop->type != PCEP_HOP_UNNUMBERED)
		return at->arc;
	for (uint32_t arc = node->first; arc < node->end; arc++)
		if (graph->links[arc].local_id == hop->number)
			return arc;
	return GRAPH_NONE;
}

/* Appends to an array of PATH_MAX_EXCLUDED, and says whether there was room. */
#define EXCLUDE(array, value) \
	((array).n < PATH_MAX_EXCLUDED && ((array).v[(array).n++] = (value), 1))

static bool exclude(struct query *q, const struct graph *graph,
		    const struct pcep_hop *hop)
{
	const struct graph_address *at = graph_find(graph, &hop->addr);
	struct path_constraints *c = &q->constraints;
	uint32_t arc;

	if (hop->type == PCEP_HOP_SRLG)
		return EXCLUDE(c->exclude_srlgs, hop->number);
	if (!names_one(hop) || !at)
		return names_one(hop);
	if (hop->attribute == PCEP_EXCLUDE_NODE)
		return EXCLUDE(c->exclude, graph->names[at->node].router_id);
	arc = arc_of(graph, at, hop);
	if (hop->attribute == PCEP_EXCLUDE_SRLGS && arc != GRAPH_NONE)
		vec_each(srlg, &graph->links[arc].srlgs)
			if (!EXCLUDE(c->exclude_srlgs, *srlg))
				return false;
	return hop->type == PCEP_HOP_UNNUMBERED ?
		       EXCLUDE(q->excluded_arcs, arc) :
		       EXCLUDE(c->exclude, hop->addr);
}

/* What is to be avoided only if possible is passed over. */
static bool read_xro(struct query *q, const struct graph *graph,
		     struct reader list)
{
	struct pcep_hop hop;

	while (pcep_hop_read(&list, &hop))
		if (!hop.loose && !exclude(q, graph, &hop))
			return false;
	return true;
}

/* Returns whether the object was taken into account. */
static bool read_object(struct query *q, const struct graph *graph,
			const struct pcep_object *o)
{
	switch (o->class) {
	case PCEP_BANDWIDTH:
		if (o->type == PCEP_BANDWIDTH_HELD)
			q->held_bandwidth = pcep_rate(o->bandwidth);
		else
			q->constraints.bandwidth = pcep_rate(o->bandwidth);
		return true;
	case PCEP_METRIC:
		return read_metric(q, o);
	case PCEP_LSPA:
		return read_lspa(q, o);
	case PCEP_IRO:
		return read_iro(q, o->list);
	case PCEP_XRO:
		return read_xro(q, graph, o->list);
	case PCEP_LOAD_BALANCING:
		q->shares = o->balance.most;
		q->least_share = pcep_rate(o->balance.least);
		return true;
	case PCEP_RP:
		q->both_ways = o->rp.bidirectional;
		return true;
	default:
		return o->class == PCEP_END_POINTS || o->class == PCEP_RRO ||
		       o->class == PCEP_LSP;
	}
}

static enum pcep_error refusal_of(const struct pcep_object *o)
{
	if (o->unknown)
		return o->unknown;
	return o->class == PCEP_METRIC || o->class == PCEP_LSPA ||
			       o->class == PCEP_IRO || o->class == PCEP_XRO ?
		       PCEP_ERR_UNSUPPORTED_PARAMETER :
		       PCEP_ERR_UNSUPPORTED_CLASS;
}

/* An RRO may begin with the head end, which pcep_route_path() passes over. */
enum pcep_error query_read(struct query *q, const struct graph *graph,
			   struct pcep_objects objects,
			   const struct pcep_object *skip)
{
	const struct pcep_object *ends = pcep_find(objects, PCEP_END_POINTS);
	const struct pcep_object *rro = pcep_find(objects, PCEP_RRO);
	struct error err;

	*q = (struct query){ .constraints.has.setup = true,
			     .held_bandwidth = UINT64_MAX };
	vec_each(o, &objects)
		if (o != skip && (o->unknown || !read_object(q, graph, o)) &&
		    o->process)
			return refusal_of(o);
	if (!ends)
		return PCEP_ERR_NO_END_POINTS;
	q->from = ends->ends.from;
	q->constraints.to = ends->ends.to;
	if (q->held_bandwidth == UINT64_MAX)
		q->held_bandwidth = q->constraints.bandwidth;
	if (!rro || !pcep_route_path(graph, &q->from, rro->list, &q->held))
		q->held.hops.n = 0;
	if (path_constraints_finish(&q->constraints, &err))
		q->impossible = true;
	return PCEP_OK;
}

static const char *veto(const struct graph *graph, uint32_t arc, void *query)
{
	const struct query *q = query;

	vec_each(excluded, &q->excluded_arcs)
		if (*excluded == arc || *excluded == graph->arcs[arc].back)
			return "is excluded";
	return q->banned && q->banned[arc] ? "is not diverse" : NULL;
}

static struct path_request request_of(const struct query *q,
				      const struct path_constraints *c)
{
	return (struct path_request){
		q->from,
		c,
		{ { q->held.hops.n ? &q->held : NULL, q->held_bandwidth,
		    q->hold } },
		q->both_ways,
		.veto = q->banned || q->excluded_arcs.n ? veto : NULL,
		.arg = (void *)q,
		.unexplained = !q->explain,
	};
}

/* The search bounds only the metric that it minimises, so both get a turn. */
static int solve_bounded(const struct query *q, struct path_constraints c,
			 const struct graph *graph, struct path *path,
			 struct error *err)
{
	struct path_request request = request_of(q, &c);
	struct path found;
	uint64_t cost;

	for (int turn = 0; turn < 2; turn++, c.metric = !c.metric) {
		c.max_metric = q->bounds[c.metric];
		if (path_compute(graph, &request, &found, err) ||
		    path_cost(graph, &found, !c.metric, &cost, err))
			return -err->code;
		if (!q->bounds[!c.metric] || cost <= q->bounds[!c.metric]) {
			*path = found;
			return 0;
		}
	}
	return error_set(err, ENETUNREACH, "no path is within both bounds");
}

int query_solve(const struct query *q, const struct graph *graph,
		struct path *path, struct error *err)
{
	struct path_constraints c = q->constraints;
	struct error why;

	if (q->impossible)
		return error_set(err, EINVAL, "the constraints cannot be met");
	if (solve_bounded(q, c, graph, path, err))
		return -err->code;
	while (q->fewest_hops && (c.max_hops = path->hops.n - 1) &&
	       !solve_bounded(q, c, graph, path, &why))
		;
	return 0;
}

/* Bandwidth that is taken from the graph for a moment. */
struct loans {
	struct loan {
		uint64_t *from, amount;
	} * v;
	size_t n;
};

static void borrow_arc(struct loans *loans, struct graph *graph, uint32_t arc,
		       uint64_t bandwidth)
{
	for (int i = 0; i < TED_PRIORITIES; i++) {
		uint64_t *from = &graph->unreserved[i][arc];
		uint64_t amount = *from < bandwidth ? *from : bandwidth;

		*vec_push(loans) = (struct loan){ from, amount };
		*from -= amount;
	}
}

static void borrow(struct loans *loans, struct graph *graph,
		   const struct query *q, const struct path *path)
{
	struct path way = *path;

	for (int turn = 0; turn <= q->both_ways; turn++) {
		for (size_t i = 0; i < way.hops.n; i++)
			borrow_arc(loans, graph, path_arc(graph, &way, i),
				   q->constraints.bandwidth);
		path_reverse(&way, &way);
	}
}

static void repay(struct loans *loans)
{
	vec_each(loan, loans)
		*loan->from += loan->amount;
	free(loans->v);
}

size_t query_split(const struct query *q, struct graph *graph,
		   struct path paths[PCE_MAX_SHARES])
{
	uint64_t whole = q->constraints.bandwidth;
	struct query share = *q;
	struct error err;

	if (!query_solve(q, graph, paths, &err))
		return 1;
	share.held.hops.n = 0;
	for (size_t n = 2; n <= q->shares && n <= PCE_MAX_SHARES && whole &&
			   whole / n >= q->least_share;
	     n++) {
		struct loans loans = {};
		size_t i = 0;

		share.constraints.bandwidth = (whole + n - 1) / n;
		for (; i < n && !query_solve(&share, graph, &paths[i], &err);
		     i++)
			borrow(&loans, graph, &share, &paths[i]);
		repay(&loans);
		if (i == n)
			return n;
	}
	return 0;
}

static void ban_node(const struct graph *graph, uint32_t node, bool *banned)
{
	for (uint32_t a = graph->nodes[node].first; a < graph->nodes[node].end;
	     a++) {
		banned[a] = true;
		banned[graph->arcs[a].back] = true;
	}
}

static void ban(const struct graph *graph, const struct path *path,
		const struct pcep_object *svec, bool *banned)
{
	if (!svec->svec.link && !svec->svec.node && !svec->svec.srlg)
		return;
	for (size_t i = 0; i < path->hops.n; i++) {
		uint32_t arc = path_arc(graph, path, i);
		const struct graph_arc *a = &graph->arcs[arc];

		banned[arc] = true;
		banned[a->back] = true;
		if (graph->nodes[a->to].lan)
			ban_node(graph, a->to, banned);
		if (svec->svec.node && i)
			ban_node(graph, a->from, banned);
		for (uint32_t o = 0; svec->svec.srlg && o < graph->n_arcs; o++)
			vec_each(srlg, &graph->links[arc].srlgs)
				banned[o] |= graph_in_srlg(graph, o, *srlg);
	}
}

static bool solve_in_turn(struct query *queries, size_t n, size_t first,
			  const struct pcep_object *svec, struct graph *graph,
			  struct path *paths)
{
	bool *banned = xzalloc(graph->n_arcs);
	struct loans loans = {};
	struct error err;
	size_t done = 0;

	for (; done < n; done++) {
		size_t i = (first + done) % n;
		struct query q = queries[i];

		q.banned = banned;
		if (query_solve(&q, graph, &paths[i], &err))
			break;
		borrow(&loans, graph, &q, &paths[i]);
		ban(graph, &paths[i], svec, banned);
	}
	repay(&loans);
	free(banned);
	return done == n;
}

/* Twins get the best pair, where the best path might leave no second. */
static bool solve_twins(const struct query q[2], const struct pcep_object *svec,
			const struct graph *graph, struct path paths[2])
{
	struct path_constraints c = q->constraints;
	struct path_request request = request_of(q, &c);
	struct error err;

	c.disjoint = svec->svec.srlg ? PATH_DISJOINT_SRLG :
		     svec->svec.node ? PATH_DISJOINT_NODE :
				       svec->svec.link;
	for (int i = 0; i < 2; i++)
		if (q[i].impossible || q[i].fewest_hops || q[i].bounds[0] ||
		    q[i].bounds[1] || q[i].held.hops.n || q[i].excluded_arcs.n)
			return false;
	return c.disjoint && !(svec->svec.srlg && svec->svec.node) &&
	       !c.hops.n && q[0].both_ways == q[1].both_ways &&
	       !addr_compare(&q[0].from, &q[1].from) &&
	       !record_compare(&path_constraints_schema, ALL_FIELDS,
			       &q[0].constraints, &q[1].constraints) &&
	       !path_compute_pair(graph, &request, paths, paths + 1, &err);
}

bool query_solve_all(struct query *queries, size_t n,
		     const struct pcep_object *svec, struct graph *graph,
		     struct path *paths)
{
	if (n == 2 && solve_twins(queries, svec, graph, paths))
		return true;
	for (size_t first = 0; first < n; first++)
		if (solve_in_turn(queries, n, first, svec, graph, paths))
			return true;
	return false;
}

bool kept_make(struct kept *kept, struct pcep_objects objects)
{
	uint8_t buf[PCE_MAX_KEPT];
	struct writer w = writer_of(buf, sizeof(buf));
	struct error err;

	pcep_encode(&w, PCEP_MSG_REQUEST, objects);
	if (w.failed || objects.n > PCE_MAX_KEPT_OBJECTS)
		return false;
	kept->bytes = memcpy(xzalloc(w.len), buf, w.len);
	pcep_decode(reader_of(kept->bytes, w.len), &kept->msg, &err);
	return true;
}

void kept_release(struct kept *kept)
{
	free(kept->msg.objects.v);
	free(kept->bytes);
	*kept = (struct kept){};
}
