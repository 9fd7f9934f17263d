// SPDX-License-Identifier: GPL-2.0-or-later
/* Lays the links of a TE database out as a graph. */
#include <stdlib.h>
#include <string.h>

#include "lib/graph_links.h"
#include "lib/text.h"

static void describe_nodes(struct graph *g, const struct survey *survey)
{
	vec_each(origin, &survey->origins) {
		const struct ted_link *link = origin->ends->link;
		struct graph_name *name = &g->names[origin->node];

		g->nodes[origin->node].lan = link->lan;
		g->nodes[origin->node].overload |= link->overload;
		if (link->lan || name->router_id.family)
			continue;
		name->router_id = link->router_id;
		text_copy(name->text, sizeof(name->text),
			  *link->hostname ? link->hostname :
					    addr_text(&link->router_id).s);
		*vec_push(&g->addresses) = (struct graph_address){
			link->router_id, origin->node, GRAPH_NONE
		};
	}
}

/* Leaves each node with room for its arcs, and "end" at the first. */
static void make_room(struct graph *g, const struct survey *survey)
{
	uint32_t next = 0;

	vec_each(pair, &survey->pairs) {
		g->nodes[pair->node[0]].first++;
		g->nodes[pair->node[1]].first++;
	}
	for (uint32_t i = 0; i < g->n_nodes; i++) {
		struct graph_node *node = &g->nodes[i];

		node->end = next;
		next += node->first;
		node->first = node->end;
	}
}

static void add_srlgs(struct graph *g, uint32_t arc,
		      const struct ted_link *link)
{
	vec_each(srlg, &link->srlgs)
		if (!graph_in_srlg(g, arc, *srlg))
			*vec_push(&g->links[arc].srlgs) = *srlg;
}

static void describe_arc(struct graph *g, uint32_t arc,
			 const struct ted_link *near,
			 const struct ted_link *far)
{
	struct graph_link *link = &g->links[arc];

	g->arcs[arc].steps = near->lan || far->lan ? 1 : 2;
	add_srlgs(g, arc, near);
	add_srlgs(g, arc, far);
	if (near->lan)
		return;
	g->arcs[arc].metric[GRAPH_METRIC_TE] = near->te_metric;
	g->arcs[arc].metric[GRAPH_METRIC_IGP] = near->metric;
	g->arcs[arc].colors = near->colors;
	g->arcs[arc].congested = near->congested;
	link->local = near->local.family ? near->local : far->remote;
	link->local_id = near->local_id ?: far->remote_id;
	link->level = near->level;
	link->delay = near->delay;
	link->capacity = near->capacity;
	link->reservable = near->reservable;
	link->used = near->used;
	for (size_t i = 0; i < near->unreserved.n; i++)
		g->unreserved[i][arc] = near->unreserved.v[i];
	if (link->local.family)
		*vec_push(&g->addresses) = (struct graph_address){
			link->local, g->arcs[arc].from, arc
		};
}

static void add_pair(struct graph *g, const struct link_pair *pair)
{
	uint32_t arc[] = { g->nodes[pair->node[0]].end++,
			   g->nodes[pair->node[1]].end++ };

	for (int i = 0; i < 2; i++) {
		g->arcs[arc[i]] = (struct graph_arc){ pair->node[i],
						      pair->node[!i], arc[!i] };
		describe_arc(g, arc[i], pair->link[i], pair->link[!i]);
	}
}

static int by_address(const void *left, const void *right)
{
	const struct graph_address *a = left, *b = right;

	return addr_compare(&a->addr, &b->addr);
}

/* A router ID comes first among equals: GRAPH_NONE + 1 is 0. */
static int by_address_and_owner(const void *left, const void *right)
{
	const struct graph_address *a = left, *b = right;

	if (by_address(a, b))
		return by_address(a, b);
	return compare(a->arc + 1, b->arc + 1) ?: compare(a->node, b->node);
}

struct graph *graph_build(const struct ted *ted)
{
	struct graph *g = xzalloc(sizeof(*g));
	struct survey survey = {};

	survey_links(&survey, ted);
	g->n_nodes = survey.n_nodes;
	g->n_arcs = 2 * survey.pairs.n;
	g->nodes = xzalloc(g->n_nodes * sizeof(*g->nodes));
	g->names = xzalloc(g->n_nodes * sizeof(*g->names));
	g->arcs = xzalloc(g->n_arcs * sizeof(*g->arcs));
	g->links = xzalloc(g->n_arcs * sizeof(*g->links));
	for (int i = 0; i < TED_PRIORITIES; i++)
		g->unreserved[i] = xzalloc(g->n_arcs * sizeof(uint64_t));
	describe_nodes(g, &survey);
	make_room(g, &survey);
	vec_each(pair, &survey.pairs)
		add_pair(g, pair);
	vec_sort(&g->addresses, by_address_and_owner);
	survey_release(&survey);
	return g;
}

void graph_free(struct graph *graph)
{
	if (!graph)
		return;
	for (uint32_t i = 0; i < graph->n_arcs; i++)
		free(graph->links[i].srlgs.v);
	for (int i = 0; i < TED_PRIORITIES; i++)
		free(graph->unreserved[i]);
	free(graph->addresses.v);
	free(graph->links);
	free(graph->arcs);
	free(graph->names);
	free(graph->nodes);
	free(graph);
}

const struct graph_address *graph_find(const struct graph *graph,
				       const struct addr *addr)
{
	const struct graph_address key = { *addr }, *found;

	found = vec_find(&graph->addresses, &key, by_address);
	while (found && found > graph->addresses.v &&
	       !by_address(found - 1, &key))
		found--;
	return found;
}
