// SPDX-License-Identifier: GPL-2.0-or-later
/* The books of admission: LSPs by destination, and what rides on each link. */
#include "lib/admit.h"

#include <stdlib.h>
#include <string.h>

const char *const admit_policy_names[] = { "guarded",	 "reserve",
					   "unlimited",	 "capacity",
					   "congestion", NULL };
const char *const admit_lsp_kind_names[] = { "e", "l", NULL };

static int by_router(const struct admit_site *a, const struct admit_site *b)
{
	return addr_compare(&a->router_id, &b->router_id);
}

RB_GENERATE_LOCAL(admit_sites, admit_site, node, by_router)

struct admit_site *admit_site_find(struct admission *a,
				   const struct addr *router_id)
{
	struct admit_site key = { .router_id = *router_id };

	return RB_FIND(admit_sites, &a->sites, &key);
}

/* The sign is 1 or -1; unsigned sums wrap round and come out right. */
static void add_load(struct admit_load *sum, const struct admit_load *load,
		     int64_t sign)
{
	sum->ef += sign * load->ef;
	sum->af += sign * load->af;
	sum->fresh[0] += sign * load->fresh[0];
	sum->fresh[1] += sign * load->fresh[1];
}

static void add_to_links(struct admission *a, const struct admit_lsp *lsp,
			 const struct admit_load *load, int64_t sign)
{
	vec_each(arc, &lsp->arcs)
		add_load(&a->loads[*arc], load, sign);
}

/* Finds an LSP in the graph, and puts its load on those links. */
static void trace(struct admission *a, struct admit_lsp *lsp)
{
	free(lsp->arcs.v);
	memset(&lsp->arcs, 0, sizeof(lsp->arcs));
	lsp->cost = 0;
	for (size_t i = 0; i < lsp->path.hops.n; i++) {
		uint32_t arc = path_arc(a->graph, &lsp->path, i);

		if (arc == GRAPH_NONE ||
		    (i && a->graph->nodes[a->graph->arcs[arc].from].overload)) {
			lsp->arcs.n = 0;
			return;
		}
		*vec_push(&lsp->arcs) = arc;
		lsp->cost += a->graph->arcs[arc].metric[GRAPH_METRIC_TE];
	}
	add_to_links(a, lsp, &lsp->load, 1);
}

static void enlist(struct admit_lsp *lsp)
{
	struct admit_lsp *other;

	TAILQ_FOREACH(other, &lsp->site->lsps, entry) {
		if (other->cost > lsp->cost) {
			TAILQ_INSERT_BEFORE(other, lsp, entry);
			return;
		}
	}
	TAILQ_INSERT_TAIL(&lsp->site->lsps, lsp, entry);
}

struct admit_lsp *admit_lsp_open(struct admission *a, const struct path *path,
				 uint8_t kind, uint8_t class)
{
	const struct addr *to = path_router(path, path->hops.n);
	struct admit_lsp *lsp = xzalloc(sizeof(*lsp));

	lsp->site = admit_site_find(a, to);
	if (!lsp->site) {
		lsp->site = xzalloc(sizeof(*lsp->site));
		lsp->site->router_id = *to;
		TAILQ_INIT(&lsp->site->lsps);
		RB_INSERT(admit_sites, &a->sites, lsp->site);
	}
	lsp->number = ++a->last_number ?: ++a->last_number;
	lsp->kind = kind;
	lsp->class = class;
	lsp->path = *path;
	trace(a, lsp);
	enlist(lsp);
	a->n_lsps++;
	return lsp;
}

void admit_lsp_close(struct admission *a, struct admit_lsp *lsp)
{
	struct admit_site *site = lsp->site;

	add_to_links(a, lsp, &lsp->load, -1);
	TAILQ_REMOVE(&site->lsps, lsp, entry);
	if (TAILQ_EMPTY(&site->lsps)) {
		RB_REMOVE(admit_sites, &a->sites, site);
		free(site);
	}
	a->n_lsps--;
	free(lsp->arcs.v);
	free(lsp);
}

static void enter(struct admission *a, const struct admit_flow *flow,
		  int64_t sign)
{
	struct admit_lsp *lsp = flow->lsp;
	struct admit_load load = {};

	*(flow->class == MPLS_TE_CLASS_EF ? &load.ef : &load.af) = flow->rate;
	if (a->epoch - flow->epoch < 2)
		load.fresh[flow->epoch % 2] = flow->rate;
	add_load(&lsp->load, &load, sign);
	add_to_links(a, lsp, &load, sign);
	lsp->bandwidth += sign * flow->reserved;
	lsp->n_flows += sign;
}

uint64_t admit_reservation(const struct admission *a,
			   const struct admit_flow *flow)
{
	if (flow->class == MPLS_TE_CLASS_EF)
		return flow->peak;
	return a->rules.policy == ADMIT_RESERVE ? flow->rate : 0;
}

void admit_book(struct admission *a, struct admit_flow *flow,
		struct admit_lsp *lsp, bool fresh)
{
	flow->lsp = lsp;
	flow->epoch = fresh ? a->epoch : a->epoch - 2;
	flow->reserved = admit_reservation(a, flow);
	enter(a, flow, 1);
}

void admit_release(struct admission *a, struct admit_flow *flow)
{
	if (flow->lsp)
		enter(a, flow, -1);
	flow->lsp = NULL;
	flow->reserved = 0;
}

void admit_refused(struct admission *a, struct admit_flow *flow, size_t hop)
{
	const struct path *path = &flow->lsp->path;

	if (flow->refusals.n < ADMIT_MAX_REFUSALS)
		flow->refusals.v[flow->refusals.n++] =
			(struct admit_link){ *path_router(path, hop),
					     path->hops.v[hop].local,
					     path->hops.v[hop].local_id };
	admit_release(a, flow);
}

static void forget_graph(struct admission *a)
{
	for (uint32_t i = 0; i < a->n_nodes; i++)
		free(a->shortest[i].arcs.v);
	free(a->shortest);
	free(a->loads);
}

/* Their costs may have changed, and so their order. */
static void retrace(struct admission *a, struct admit_site *site)
{
	struct admit_lsp *lsp = TAILQ_FIRST(&site->lsps), *next;

	TAILQ_INIT(&site->lsps);
	for (; lsp; lsp = next) {
		next = TAILQ_NEXT(lsp, entry);
		trace(a, lsp);
		enlist(lsp);
	}
}

/* The old graph may have been freed already. */
void admit_set_graph(struct admission *a, const struct graph *graph)
{
	const struct graph_address *self = graph_find(graph, &a->router_id);
	struct admit_site *site;

	forget_graph(a);
	a->graph = graph;
	a->self = self ? self->node : GRAPH_NONE;
	a->n_nodes = graph->n_nodes;
	a->loads = xzalloc(graph->n_arcs * sizeof(*a->loads));
	a->shortest = xzalloc(graph->n_nodes * sizeof(*a->shortest));
	RB_FOREACH(site, admit_sites, &a->sites)
		retrace(a, site);
}

static void settle(struct admission *a, unsigned int parity)
{
	struct admit_site *site;
	struct admit_lsp *lsp;

	RB_FOREACH(site, admit_sites, &a->sites) {
		TAILQ_FOREACH(lsp, &site->lsps, entry) {
			lsp->load.fresh[parity] = 0;
			vec_each(arc, &lsp->arcs)
				a->loads[*arc].fresh[parity] = 0;
		}
	}
}

void admit_set_time(struct admission *a, uint64_t now)
{
	uint64_t epoch = now / ADMIT_SETTLING;

	if (epoch > a->epoch)
		settle(a, epoch % 2);
	if (epoch > a->epoch + 1)
		settle(a, !(epoch % 2));
	a->epoch = epoch;
}

void admit_free(struct admission *a)
{
	struct admit_site *site, *next_site;
	struct admit_lsp *lsp, *next;

	RB_FOREACH_SAFE(site, admit_sites, &a->sites, next_site) {
		TAILQ_FOREACH_SAFE(lsp, &site->lsps, entry, next) {
			free(lsp->arcs.v);
			free(lsp);
		}
		RB_REMOVE(admit_sites, &a->sites, site);
		free(site);
	}
	forget_graph(a);
}
