// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Suurballe's algorithm. The second search may run backwards along the first
 * path and so undo part of it, which is the way out of a trap. Each node is
 * split into an entrance and an exit; at a node that only one path may use,
 * the first path takes the passage between them.
 */
#include <string.h>

#include "lib/cspf.h"

#define ENTRANCE(node) (2 * (node))
#define EXIT(node) (2 * (node) + 1)

struct half {
	uint64_t distance; /* less the potential */
	uint64_t potential; /* keeps backward arcs from weighing less than 0 */
	uint32_t parent;
	uint32_t arc; /* from the parent; GRAPH_NONE inside a node */
};

struct flow {
	struct query *q;
	struct half *halves;
	bool *taken; /* by arc */
};

static uint64_t weight(const struct query *q, uint32_t arc)
{
	const struct graph_arc *a = &q->graph->arcs[arc];

	return key_of(a->metric[q->c->metric], a->steps);
}

/* The weight of a backward arc has wrapped round; the sum does not. */
static void reach(struct flow *f, uint32_t from, uint32_t to, uint32_t arc,
		  uint64_t length)
{
	const struct half *near = &f->halves[from];
	struct half *far = &f->halves[to];
	uint64_t distance = near->distance + near->potential + length -
			    far->potential;

	if (distance >= far->distance)
		return;
	far->distance = distance;
	far->parent = from;
	far->arc = arc;
	heap_add(&f->q->heap, distance, to);
}

static void from_entrance(struct flow *f, uint32_t node)
{
	const struct graph *g = f->q->graph;
	const struct graph_node *n = &g->nodes[node];
	bool used = false;

	for (uint32_t out = n->first; out < n->end; out++) {
		uint32_t in = g->arcs[out].back;

		if (!f->taken[in])
			continue;
		used = true;
		reach(f, ENTRANCE(node), EXIT(g->arcs[out].to), in,
		      -weight(f->q, in));
	}
	if (!used || (!n->lan && f->q->disjoint != PATH_DISJOINT_NODE))
		reach(f, ENTRANCE(node), EXIT(node), GRAPH_NONE, 0);
}

static void from_exit(struct flow *f, uint32_t node)
{
	const struct query *q = f->q;
	const struct graph_node *n = &q->graph->nodes[node];

	for (uint32_t arc = n->first; arc < n->end; arc++) {
		if (f->taken[arc])
			reach(f, EXIT(node), ENTRANCE(node), GRAPH_NONE, 0);
		else if (course_step(&q->courses[1], q->graph, 0, arc) >= 0 &&
			 !query_obstacle(q, arc))
			reach(f, EXIT(node), ENTRANCE(q->graph->arcs[arc].to),
			      arc, weight(q, arc));
	}
}

static bool search(struct flow *f)
{
	struct query *q = f->q;

	for (uint32_t i = 0; i < 2 * q->graph->n_nodes; i++)
		f->halves[i].distance = KEY_NONE;
	f->halves[EXIT(q->source)].distance = 0;
	q->heap.n = 0;
	heap_add(&q->heap, 0, EXIT(q->source));
	while (q->heap.n) {
		struct heap_entry next = heap_take(&q->heap);

		if (next.item == ENTRANCE(q->target))
			return true;
		if (next.key > f->halves[next.item].distance)
			continue;
		if (next.item % 2)
			from_exit(f, next.item / 2);
		else
			from_entrance(f, next.item / 2);
	}
	return false;
}

static bool add_path(struct flow *f)
{
	const struct query *q = f->q;
	uint64_t reached;

	if (!query_spend(f->q) || !search(f))
		return false;
	for (uint32_t i = ENTRANCE(q->target); i != EXIT(q->source);
	     i = f->halves[i].parent)
		if (f->halves[i].arc != GRAPH_NONE)
			f->taken[f->halves[i].arc] ^= true;
	/* The search stopped at the target, and the rest is at least as far. */
	reached = f->halves[ENTRANCE(q->target)].distance;
	for (uint32_t i = 0; i < 2 * q->graph->n_nodes; i++) {
		struct half *half = &f->halves[i];

		half->potential += half->distance < reached ? half->distance :
							      reached;
	}
	return true;
}

/* Every arc weighs something, so the cheapest flow has no cycle to follow. */
static uint64_t take_walk(struct flow *f, struct walk *walk)
{
	const struct graph *g = f->q->graph;
	size_t n = 0;

	walk->key = 0;
	for (uint32_t node = f->q->source; node != f->q->target; n++) {
		uint32_t arc = g->nodes[node].first;

		while (!f->taken[arc])
			arc++;
		f->taken[arc] = false;
		if (n < ARRAY_SIZE(walk->v))
			walk->v[n] = arc;
		walk->key += weight(f->q, arc);
		node = g->arcs[arc].to;
	}
	walk->n = n <= ARRAY_SIZE(walk->v) ? n : 0;
	return walk->key;
}

uint64_t cspf_flow(struct query *q, struct walk pair[2])
{
	struct flow f = {
		q,
		xzalloc(sizeof(*f.halves) * 2 * q->graph->n_nodes),
		xzalloc(sizeof(*f.taken) * q->graph->n_arcs),
	};
	uint64_t sum = KEY_NONE;
	int paths = 0;

	while (paths < 2 && add_path(&f))
		paths++;
	if (paths == 2) {
		sum = take_walk(&f, &pair[0]);
		sum += take_walk(&f, &pair[1]);
	}
	free(f.taken);
	free(f.halves);
	return sum;
}
