// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Dijkstra's algorithm on places, a place being a node on one leg of a course.
 * If the cheapest walk has too many hops, a second search lets a place be
 * reached again at a higher cost in fewer steps, which makes the bound exact.
 */
#include <string.h>

#include "lib/cspf.h"

/* One way to reach a place. */
struct label {
	uint32_t parent; /* a label */
	uint32_t arc;
	uint32_t node, leg;
};

/* All ones until it is reached. */
struct place {
	uint64_t key; /* of its cheapest label */
	uint32_t label;
	uint32_t fewest; /* a label needs fewer steps than this to matter */
};

struct search {
	struct query *q;
	const struct course *course;
	struct place *places;
	bool bounded;
};

static struct place *place_at(const struct search *s, uint32_t node,
			      uint32_t leg)
{
	return &s->places[(size_t)leg * s->q->graph->n_nodes + node];
}

static uint32_t add_label(struct query *q, struct label label, uint64_t key)
{
	if (q->n_labels == q->label_room) {
		q->label_room = 2 * q->label_room ?: q->graph->n_arcs + 1;
		q->labels = must(
			reallocarray(q->labels, q->label_room, sizeof(label)));
	}
	q->labels[q->n_labels] = label;
	heap_add(&q->heap, key, q->n_labels);
	return q->n_labels++;
}

static void offer(struct search *s, struct place *place, struct label label,
		  uint64_t key)
{
	if (key < place->key) {
		place->key = key;
		place->label = add_label(s->q, label, key);
	} else if (key == place->key) {
		/* Ties go by the graph's order, whatever else is in the heap. */
		if (label.arc < s->q->labels[place->label].arc)
			s->q->labels[place->label] = label;
	} else if (s->bounded && key_steps(key) < key_steps(place->key)) {
		add_label(s->q, label, key);
	}
}

static void relax(struct search *s, struct heap_entry from, uint32_t leg,
		  uint32_t arc)
{
	const struct query *q = s->q;
	const struct graph_arc *a = &q->graph->arcs[arc];
	int next = course_step(s->course, q->graph, leg, arc);
	uint64_t key = from.key + a->steps;
	struct place *place;
	bool blocked;

	if (next < 0)
		return;
	place = place_at(s, a->to, next);
	if (key_steps(key) >= place->fewest ||
	    (s->bounded && key_steps(key) > q->rules.max_steps))
		return;
	blocked = query_obstacle(q, arc);
	if (blocked && !q->rules.lenient)
		return;
	key += key_of(q->rules.count_obstacles ? blocked :
						 a->metric[q->c->metric],
		      0);
	if (key_cost(key) <= q->rules.max_cost)
		offer(s, place, (struct label){ from.item, arc, a->to, next },
		      key);
}

/* Returns the label that reaches the last stop, with KEY_NONE if none does. */
static struct heap_entry run(struct search *s)
{
	struct query *q = s->q;

	q->heap.n = 0;
	q->n_labels = 0;
	add_label(q, (struct label){ .node = q->source }, 0);
	while (q->heap.n) {
		struct heap_entry next = heap_take(&q->heap);
		struct label label = q->labels[next.item];
		const struct graph_node *node = &q->graph->nodes[label.node];
		struct place *place = place_at(s, label.node, label.leg);

		if (label.leg == s->course->n_stops)
			return next;
		if (key_steps(next.key) >= place->fewest)
			continue;
		place->fewest = s->bounded ? key_steps(next.key) : 0;
		for (uint32_t arc = node->first; arc < node->end; arc++)
			relax(s, next, label.leg, arc);
	}
	return (struct heap_entry){ KEY_NONE };
}

/* Fails if the walk has too many hops. */
static bool retrace(const struct query *q, struct heap_entry end,
		    struct walk *walk)
{
	size_t n = 0, steps = 0;

	for (uint32_t i = end.item; i; i = q->labels[i].parent, n++)
		steps += q->graph->arcs[q->labels[i].arc].steps;
	if (steps > q->rules.max_steps)
		return false;
	walk->key = end.key;
	walk->n = n;
	for (uint32_t i = end.item; i; i = q->labels[i].parent)
		walk->v[--n] = q->labels[i].arc;
	return true;
}

bool cspf_search(struct query *q, const struct course *course,
		 struct walk *walk)
{
	size_t size = sizeof(struct place) * q->graph->n_nodes *
		      (course->n_stops + 1);
	struct search s = { q, course };
	bool found = false;

	if (!query_spend(q))
		return false;
	s.places = must(malloc(size));
	for (int pass = 0; pass < 2 && !found; pass++) {
		struct heap_entry end;

		memset(s.places, 0xff, size);
		s.bounded = pass;
		end = run(&s);
		if (end.key == KEY_NONE)
			break;
		found = retrace(q, end, walk);
	}
	free(s.places);
	return found;
}
