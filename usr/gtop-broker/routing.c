// SPDX-License-Identifier: GPL-2.0-or-later
/* Paths for trunks, between the graph and G-TOP's hops. */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/text.h"

#define LOWEST_PRIORITY 7

struct objections {
	struct broker *b;
	const struct wire_end *failure; /* that is supposed */
	const struct gtop_leg *suspect; /* has failed, we do not know where */
};

static bool is_at(const struct wire_end *end, const struct addr *node,
		  const char *port)
{
	return !addr_compare(&end->node, node) &&
	       (!*end->port || !strcmp(end->port, port));
}

bool route_uses(const struct gtop_leg *leg, const struct wire_end *end)
{
	vec_each(hop, leg)
		if (is_at(end, &hop->node, hop->sides[GTOP_BACK].port) ||
		    is_at(end, &hop->node, hop->sides[GTOP_ON].port))
			return true;
	return false;
}

static const char *veto(const struct graph *graph, uint32_t arc, void *arg)
{
	const struct objections *o = arg;
	struct node *node;
	const struct gtop_port *port = topology_port(o->b, arc, &node);
	struct wire_end here;

	if (!port || node->origin != ORIGIN_GTOP)
		return "is not managed by G-TOP";
	if (!node->online)
		return "is on a node that is not connected";
	if (!port->ipv4.family && !port->ipv6.family)
		return "has no address";
	if (o->failure && is_at(o->failure, node_id(node), port->name))
		return "has failed";
	if (!o->suspect)
		return NULL;
	here.node = *node_id(node);
	memcpy(here.port, port->name, IFNAMSIZ);
	return route_uses(o->suspect, &here) ? "is on the failed path" : NULL;
}

/* Of a path that the veto has passed, so it is there. */
static const struct gtop_port *port_of(struct broker *b, const struct addr *id,
				       uint32_t index)
{
	const struct gtop_port *port = node_find(b, id)->inventory.ports.v;

	while (port->index != index)
		port++;
	return port;
}

static void face(struct gtop_side *side, const struct gtop_port *near,
		 const struct gtop_port *far)
{
	memcpy(side->port, near->name, IFNAMSIZ);
	side->via = (near->ipv4.family && far->ipv4.family) ||
				    !far->ipv6.family ?
			    far->ipv4 :
			    far->ipv6;
}

static void leg_of(struct broker *b, const struct path *path,
		   struct gtop_leg *leg)
{
	vec_push(leg)->node = path->from;
	for (size_t i = 0; i < path->hops.n; i++) {
		const struct path_hop *step = &path->hops.v[i];
		const struct gtop_port *near = port_of(b, path_router(path, i),
						       step->local_id);
		const struct gtop_port *far = port_of(b, &step->router,
						      step->remote_id);

		vec_push(leg)->node = step->router;
		face(&leg->v[i].sides[GTOP_ON], near, far);
		face(&leg->v[i + 1].sides[GTOP_BACK], far, near);
	}
}

static void describe_end(struct broker *b, const struct gtop_hop *hop, int side,
			 struct addr *addr, uint32_t *id)
{
	const struct gtop_port *port = node_port(node_find(b, &hop->node),
						 hop->sides[side].port);

	*addr = port ? port->ipv4 : (struct addr){};
	*id = port ? port->index : UINT32_MAX;
}

static void path_of(struct broker *b, const struct gtop_leg *leg,
		    struct path *path)
{
	path->from = leg->v->node;
	path->hops.n = leg->n - 1;
	for (size_t i = 0; i < path->hops.n; i++) {
		struct path_hop *step = &path->hops.v[i];

		step->router = leg->v[i + 1].node;
		describe_end(b, &leg->v[i], GTOP_ON, &step->local,
			     &step->local_id);
		describe_end(b, &leg->v[i + 1], GTOP_BACK, &step->remote,
			     &step->remote_id);
	}
}

static int prepare(const struct gtop_lsp *record, struct path_constraints *c,
		   struct objections *o, struct path_request *request,
		   struct error *err)
{
	*c = (struct path_constraints){ .to = record->ends[1],
					.bandwidth = record->bandwidth,
					.setup = LOWEST_PRIORITY,
					.disjoint = record->disjoint };
	c->exclude_colors = path_colors_of(record->exclude_colors);
	*request = (struct path_request){ record->ends[0], c, .both_ways = true,
					  .veto = veto, .arg = o };
	return path_constraints_finish(c, err);
}

/* Unless the operator says which, paths share no node if they can help it. */
static int compute_pair(const struct graph *graph,
			const struct path_request *request,
			struct path_constraints *c, struct path paths[2],
			struct error *err)
{
	if (!c->disjoint) {
		c->disjoint = PATH_DISJOINT_NODE;
		if (!path_compute_pair(graph, request, paths, paths + 1, err))
			return 0;
		c->disjoint = PATH_DISJOINT_LINK;
	}
	return path_compute_pair(graph, request, paths, paths + 1, err);
}

int route_trunk(struct broker *b, struct gtop_lsp *record, struct error *err)
{
	const struct graph *graph = topology_graph(b);
	struct path_constraints c;
	struct objections objections = { b };
	struct path_request request;
	struct path paths[2];

	if (prepare(record, &c, &objections, &request, err) ||
	    (record->protection ?
		     compute_pair(graph, &request, &c, paths, err) :
		     path_compute(graph, &request, paths, err)))
		return -err->code;
	for (int i = 0; i <= !!record->protection; i++)
		leg_of(b, &paths[i], &record->legs[i]);
	return 0;
}

static bool readdress(struct broker *b, struct gtop_hop *hop, int side,
		      const struct gtop_hop *neighbour)
{
	struct gtop_side *s = &hop->sides[side];
	const struct gtop_port *near = node_port(node_find(b, &hop->node),
						 s->port);
	const struct gtop_port *far = node_port(node_find(b, &neighbour->node),
						neighbour->sides[!side].port);

	if (!near || !far || (!far->ipv4.family && !far->ipv6.family) ||
	    !addr_compare(&s->via, &far->ipv4) ||
	    !addr_compare(&s->via, &far->ipv6))
		return false;
	face(s, near, far);
	return true;
}

bool route_readdress(struct broker *b, struct gtop_leg *leg)
{
	bool moved = false;

	for (size_t i = 1; i < leg->n; i++) {
		moved |= readdress(b, &leg->v[i - 1], GTOP_ON, &leg->v[i]);
		moved |= readdress(b, &leg->v[i], GTOP_BACK, &leg->v[i - 1]);
	}
	return moved;
}

bool route_is_broken(struct broker *b, const struct gtop_leg *leg)
{
	struct error err;
	struct path path;
	uint64_t cost;

	vec_each(hop, leg)
		if (!node_find(b, &hop->node)->online)
			return true;
	path_of(b, leg, &path);
	return path_cost(topology_graph(b), &path, GRAPH_METRIC_TE, &cost,
			 &err);
}

void route_lend(struct broker *b, const struct gtop_leg *leg, uint64_t change)
{
	vec_each(hop, leg) {
		for (int side = 0; side < 2; side++) {
			struct account *account;

			if (!*hop->sides[side].port)
				continue;
			account = node_account(node_find(b, &hop->node),
					       hop->sides[side].port);
			account->booked += change;
			topology_rebook(b, account);
		}
	}
}

int route_leg(struct lsp *lsp, int path, const struct wire_end *avoid,
	      struct gtop_leg *leg, struct error *err)
{
	const struct gtop_lsp *old = &lsp->record;
	struct broker *b = lsp->broker;
	const struct graph *graph = topology_graph(b);
	struct objections objections = { b, avoid };
	struct path_constraints c;
	struct path_request request;
	struct path other, found;
	int ret;

	if (prepare(old, &c, &objections, &request, err))
		return -err->code;
	if (!avoid && !route_is_broken(b, &old->legs[path]))
		objections.suspect = &lsp->record.legs[path];
	path_of(b, &old->legs[!path], &other);
	request.apart_from = &other;
	/* The new leg may use the bandwidth of the one that it replaces. */
	route_lend(b, &old->legs[path], -old->bandwidth);
	c.disjoint = old->disjoint ?: PATH_DISJOINT_NODE;
	ret = path_compute(graph, &request, &found, err);
	if (ret && !old->disjoint) {
		c.disjoint = PATH_DISJOINT_LINK;
		ret = path_compute(graph, &request, &found, err);
	}
	route_lend(b, &old->legs[path], old->bandwidth);
	if (!ret)
		leg_of(b, &found, leg);
	return ret;
}

static int give_label(struct broker *b, struct gtop_hop *hop, int side,
		      struct gtop_hop *neighbour, struct error *err)
{
	struct node *node = node_find(b, &hop->node);
	uint32_t label = node_label(node);

	hop->sides[side].in = label;
	neighbour->sides[!side].out = label;
	return label ? 0 :
		       error_set(err, ENOSPC, "%s has no label left",
				 node_name(node).s);
}

int route_labels(struct broker *b, struct gtop_leg *leg, struct error *err)
{
	for (size_t i = 1; i < leg->n; i++)
		if (give_label(b, &leg->v[i - 1], GTOP_ON, &leg->v[i], err) ||
		    give_label(b, &leg->v[i], GTOP_BACK, &leg->v[i - 1], err))
			return -err->code;
	return 0;
}
