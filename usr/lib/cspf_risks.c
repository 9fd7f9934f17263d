// SPDX-License-Identifier: GPL-2.0-or-later
/* What the two paths of a pair may not share, and keeping one away from it. */
#include "lib/cspf.h"

static void add_risk(struct risks *risks, struct risk risk)
{
	vec_each(known, risks)
		if (known->kind == risk.kind && known->id == risk.id)
			return;
	*vec_push(risks) = risk;
}

struct risks risks_of(const struct query *q, const struct walk *walk)
{
	const struct graph *g = q->graph;
	struct risks risks = {};

	if (q->disjoint == PATH_DISJOINT_SRLG)
		vec_each(arc, walk)
			vec_each(srlg, &g->links[*arc].srlgs)
				add_risk(&risks,
					 (struct risk){ RISK_SRLG, *srlg });
	vec_each(arc, walk) {
		uint32_t node = g->arcs[*arc].to;

		if (g->nodes[node].lan ||
		    (q->disjoint == PATH_DISJOINT_NODE && node != q->target))
			*vec_push(&risks) = (struct risk){ RISK_NODE, node };
	}
	vec_each(arc, walk)
		if (g->arcs[*arc].steps == 2)
			*vec_push(&risks) = (struct risk){ RISK_LINK, *arc };
	return risks;
}

static bool runs_risk(const struct graph *graph, struct risk risk, uint32_t arc)
{
	switch (risk.kind) {
	case RISK_LINK:
		return arc == risk.id || graph->arcs[arc].back == risk.id;
	case RISK_NODE:
		return graph->arcs[arc].to == risk.id;
	default:
		return graph_in_srlg(graph, arc, risk.id);
	}
}

uint32_t risk_on(const struct graph *graph, struct risk risk,
		 const struct walk *walk)
{
	vec_each(arc, walk)
		if (runs_risk(graph, risk, *arc))
			return *arc;
	return GRAPH_NONE;
}

struct risk risk_shared(const struct query *q, const struct walk *a,
			const struct walk *b)
{
	struct risks risks = risks_of(q, a);
	struct risk shared = { RISK_NONE };

	vec_each(risk, &risks)
		if (!shared.kind && risk_on(q->graph, *risk, b) != GRAPH_NONE)
			shared = *risk;
	free(risks.v);
	return shared;
}

static void count_ban(const struct graph *graph, const struct ban *ban,
		      int change)
{
	struct course *course = ban->course;
	uint32_t id = ban->risk.id;

	switch (ban->risk.kind) {
	case RISK_LINK:
		course->bans[id] += change;
		course->bans[graph->arcs[id].back] += change;
		break;
	case RISK_NODE:
		course->closed[id] ^= ban->legs;
		break;
	default:
		for (uint32_t arc = 0; arc < graph->n_arcs; arc++)
			if (graph_in_srlg(graph, arc, id))
				course->bans[arc] += change;
	}
}

void ban_impose(const struct graph *graph, struct ban *ban)
{
	/* Lifting it must not open what was closed before. */
	if (ban->risk.kind == RISK_NODE)
		ban->legs &= ~ban->course->closed[ban->risk.id];
	count_ban(graph, ban, 1);
}

void ban_lift(const struct graph *graph, const struct ban *ban)
{
	count_ban(graph, ban, -1);
}
