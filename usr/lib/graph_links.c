// SPDX-License-Identifier: GPL-2.0-or-later
/* The two-way check, and making one network of both levels. */
#include "lib/graph_links.h"

#include <stdlib.h>
#include <string.h>

/* How sure it is that two advertisements are of one link, best first. */
enum likeness {
	LIKE_CERTAIN,
	LIKE_PARTLY, /* an interface may have several addresses */
	LIKE_UNKNOWN,
	LIKE_NOT
};

static int compare_origin(const char *name, uint8_t level,
			  const struct link_origin *origin)
{
	const struct ted_link *link = origin->ends->link;

	return strcmp(name, link->from) ?: compare(level, link->level);
}

static int by_name(const void *left, const void *right)
{
	const struct link_origin *a = left;

	return compare_origin(a->ends->link->from, a->ends->link->level, right);
}

static int by_far_end(const void *key, const void *origin)
{
	const struct ted_link *link = key;

	return compare_origin(link->to, link->level, origin);
}

static void find_origins(struct survey *s, const struct ted *ted)
{
	struct link_end *end = xzalloc(ted->count * sizeof(*end));
	struct link_origin *origin = NULL;

	s->ends = end;
	ted_each(link, ted) {
		if (!link->lan && !link->router_id.family)
			continue;
		if (!origin ||
		    compare_origin(link->from, link->level, origin)) {
			origin = vec_push(&s->origins);
			origin->ends = end;
		}
		end++->link = link;
		origin->n++;
	}
	vec_sort(&s->origins, by_name);
}

/* A router has one name in both levels; a LAN may not, so it waits. */
static void number_nodes(struct survey *s)
{
	const struct ted_link *last = NULL;

	vec_each(origin, &s->origins) {
		const struct ted_link *link = origin->ends->link;

		if (!last || link->lan || last->lan ||
		    strcmp(link->from, last->from) != 0)
			s->n_nodes++;
		origin->node = s->n_nodes - 1;
		last = link;
	}
}

static enum likeness likeness(const struct ted_link *a,
			      const struct ted_link *b)
{
	const struct ted_link *ends[] = { a, b };
	bool agree = false, differ = false;

	for (int i = 0; i < 2; i++) {
		const struct ted_link *near = ends[i], *far = ends[!i];

		if (near->remote_id && far->local_id) {
			if (near->remote_id != far->local_id)
				return LIKE_NOT;
			agree = true;
		}
		if (!near->remote.family ||
		    near->remote.family != far->local.family)
			continue;
		if (addr_compare(&near->remote, &far->local))
			differ = true;
		else
			agree = true;
	}
	if (agree)
		return differ ? LIKE_PARTLY : LIKE_CERTAIN;
	return differ ? LIKE_NOT : LIKE_UNKNOWN;
}

/* The index of the first link to a neighbour, or of where it would be. */
static size_t first_to(const struct link_origin *origin, const char *name)
{
	size_t low = 0, high = origin->n;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (strcmp(origin->ends[middle].link->to, name) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static void find_way_back(struct survey *s, const struct link_origin *near,
			  struct link_end *end, enum likeness wanted)
{
	const struct ted_link *link = end->link;
	const struct link_origin *far = vec_find(&s->origins, link, by_far_end);

	/* A link between routers is found from the first of them. */
	if (!far || (!far->ends->link->lan && far->node <= near->node))
		return;
	for (size_t i = first_to(far, link->from); i < far->n; i++) {
		struct link_end *back = &far->ends[i];

		if (strcmp(back->link->to, link->from) != 0)
			return;
		if (back->paired || likeness(link, back->link) != wanted)
			continue;
		end->paired = true;
		back->paired = true;
		*vec_push(&s->pairs) = (struct link_pair){
			{ link, back->link }, { near->node, far->node }
		};
		return;
	}
}

static void find_pairs(struct survey *s, enum likeness wanted)
{
	vec_each(origin, &s->origins) {
		if (origin->ends->link->lan)
			continue;
		for (size_t i = 0; i < origin->n; i++)
			if (!origin->ends[i].paired)
				find_way_back(s, origin, &origin->ends[i],
					      wanted);
	}
}

static int compare_interfaces(const struct link_pair *a,
			      const struct link_pair *b)
{
	if (a->node[0] != b->node[0])
		return compare(a->node[0], b->node[0]);
	return addr_compare(&a->link[0]->local, &b->link[0]->local) ?:
		       compare(a->link[0]->local_id, b->link[0]->local_id);
}

static int compare_links(const struct link_pair *a, const struct link_pair *b)
{
	return compare_interfaces(a, b) ?: compare(a->node[1], b->node[1]);
}

static int by_link_and_level(const void *left, const void *right)
{
	const struct link_pair *a = left, *b = right;

	if (compare_links(a, b))
		return compare_links(a, b);
	return compare(a->link[0]->level, b->link[0]->level) ?:
		       strcmp(a->link[0]->to, b->link[0]->to);
}

static uint32_t leader(uint32_t *parent, uint32_t node)
{
	while (parent[node] != node) {
		parent[node] = parent[parent[node]];
		node = parent[node];
	}
	return node;
}

/*
 * Each level elects its own pseudonode. Those that one interface leads to are
 * one LAN, and two paths across it are not disjoint.
 */
static void join_lans(struct survey *s)
{
	uint32_t *parent = xzalloc(s->n_nodes * sizeof(*parent));
	const struct link_pair *last = NULL;

	for (uint32_t i = 0; i < s->n_nodes; i++)
		parent[i] = i;
	vec_sort(&s->pairs, by_link_and_level);
	vec_each(pair, &s->pairs) {
		if (!pair->link[1]->lan ||
		    (!pair->link[0]->local.family && !pair->link[0]->local_id))
			continue;
		if (last && !compare_interfaces(last, pair)) {
			uint32_t first = leader(parent, last->node[1]);

			parent[leader(parent, pair->node[1])] = first;
		}
		last = pair;
	}
	vec_each(pair, &s->pairs)
		pair->node[1] = leader(parent, pair->node[1]);
	free(parent);
}

static void drop_repeats(struct survey *s)
{
	size_t kept = 0;

	vec_sort(&s->pairs, by_link_and_level);
	vec_each(pair, &s->pairs)
		if (!kept || compare_links(&s->pairs.v[kept - 1], pair))
			s->pairs.v[kept++] = *pair;
	s->pairs.n = kept;
}

void survey_links(struct survey *survey, const struct ted *ted)
{
	find_origins(survey, ted);
	number_nodes(survey);
	for (enum likeness how = LIKE_CERTAIN; how < LIKE_NOT; how++)
		find_pairs(survey, how);
	join_lans(survey);
	drop_repeats(survey);
}

void survey_release(struct survey *survey)
{
	free(survey->pairs.v);
	free(survey->origins.v);
	free(survey->ends);
}
