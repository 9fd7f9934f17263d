// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Joins the nodes' neighbours into wires, and those and the links of IS-IS into
 * the graph. Both are made anew after a change, when somebody needs them.
 */
#include <stdlib.h>

#include "gtop-broker/pcc.h"
#include "lib/text.h"

#define SETTLE_TIME (50 * NSEC_PER_MSEC)
#define DEFAULT_METRIC 10
/* Below those of IS-IS. */
#define OUR_LEVEL 0
/* Ports that share an LLDP name, as VLANs of one device do. */
#define MAX_NAMESAKES 16

/* A port under the name by which its neighbours know it. */
struct plug {
	const char *chassis, *id;
	struct node *node;
	const struct gtop_port *port;
	size_t wires; /* that are up */
	struct plug *segment; /* towards the one that stands for its LAN */
};

struct sighting {
	struct plug *ends[2];
	unsigned int seen; /* a bit for each end that sees the other now */
};

struct build {
	struct broker *b;
	VEC(struct plug) plugs;
	VEC(struct sighting) sightings;
	VEC(struct alias {
		struct addr id;
		const char *name;
	})
	aliases;
	struct ted ted;
};

static int by_lldp_name(const void *left, const void *right)
{
	const struct plug *a = left, *b = right;

	return strcmp(a->chassis, b->chassis) ?: strcmp(a->id, b->id);
}

static int plug_order(const struct plug *a, const struct plug *b)
{
	return addr_compare(node_id(a->node), node_id(b->node)) ?:
		       strcmp(a->port->name, b->port->name);
}

static int by_ends(const void *left, const void *right)
{
	const struct sighting *a = left, *b = right;

	return plug_order(a->ends[0], b->ends[0]) ?:
		       plug_order(a->ends[1], b->ends[1]);
}

static void find_plugs(struct build *t)
{
	node_each(node, t->b) {
		vec_each(account, &node->accounts)
			account->arc = GRAPH_NONE;
		vec_each(port, &node->inventory.ports)
			if (port->role == GTOP_NNI && *port->lldp_id)
				*vec_push(&t->plugs) = (struct plug){
					node->inventory.node.chassis,
					port->lldp_id, node, port
				};
	}
	vec_sort(&t->plugs, by_lldp_name);
}

/*
 * The plugs that a neighbour may be, and how many. VLANs of one device share
 * its MAC address, but lldpd describes each by its name.
 */
static size_t identify(struct build *t, const struct gtop_neighbour *n,
		       struct plug **first)
{
	const struct plug key = { n->chassis, n->port_id };
	struct plug *plug = vec_find(&t->plugs, &key, by_lldp_name);
	size_t count = 0;

	while (plug && plug > t->plugs.v && !by_lldp_name(plug - 1, &key))
		plug--;
	*first = plug;
	for (; plug && plug < t->plugs.v + t->plugs.n &&
	       !by_lldp_name(plug, &key);
	     plug++, count++) {
		if (!strcmp(plug->port->name, n->description)) {
			*first = plug;
			return 1;
		}
	}
	return count < MAX_NAMESAKES ? count : MAX_NAMESAKES;
}

static void sight(struct build *t, struct plug *near,
		  const struct gtop_neighbour *n)
{
	struct plug *far;

	for (size_t left = identify(t, n, &far); left; left--, far++) {
		struct sighting *s;
		bool side = plug_order(near, far) > 0;

		if (far->node == near->node || t->sightings.n == TED_MAX_LINKS)
			continue;
		s = vec_push(&t->sightings);
		s->ends[side] = near;
		s->ends[!side] = far;
		s->seen = !n->lost << side;
	}
}

static void find_sightings(struct build *t)
{
	size_t kept = 0;

	vec_each(plug, &t->plugs)
		vec_each(n, &plug->node->inventory.neighbours)
			if (!strcmp(n->port, plug->port->name))
				sight(t, plug, n);
	vec_sort(&t->sightings, by_ends);
	vec_each(s, &t->sightings) {
		if (kept && !by_ends(&t->sightings.v[kept - 1], s))
			t->sightings.v[kept - 1].seen |= s->seen;
		else
			t->sightings.v[kept++] = *s;
	}
	t->sightings.n = kept;
}

static bool is_up(const struct sighting *s)
{
	return s->seen == 3 && s->ends[0]->port->up && s->ends[1]->port->up;
}

static int by_wire(const void *left, const void *right)
{
	const struct wire_end *a = left, *b = right;

	for (int i = 0; i < 2; i++) {
		int order = addr_compare(&a[i].node, &b[i].node) ?:
				    strcmp(a[i].port, b[i].port);

		if (order)
			return order;
	}
	return 0;
}

static void make_wires(struct build *t)
{
	struct broker *b = t->b;
	typeof(b->wires) old = b->wires;

	b->wires = (typeof(old)){};
	vec_each(s, &t->sightings) {
		struct wire *wire = vec_push(&b->wires);
		const struct wire *was;

		for (int i = 0; i < 2; i++) {
			wire->ends[i].node = *node_id(s->ends[i]->node);
			text_copy(wire->ends[i].port, IFNAMSIZ,
				  s->ends[i]->port->name);
		}
		wire->up = is_up(s);
		was = vec_find(&old, wire, by_wire);
		if (was && was->up != wire->up)
			broker_event(b, "link", NULL, "%s %s - %s %s is %s",
				     node_name(s->ends[0]->node).s,
				     wire->ends[0].port,
				     node_name(s->ends[1]->node).s,
				     wire->ends[1].port,
				     wire->up ? "up" : "down");
	}
	free(old.v);
}

static int by_address(const void *a, const void *b)
{
	return addr_compare(a, b);
}

/* A router that IS-IS knows too must have one name in the database. */
static void name_node(const struct build *t, const struct node *node,
		      char name[TED_NODE_LEN])
{
	const struct alias *alias = vec_find(&t->aliases, node_id(node),
					     by_address);

	text_copy(name, TED_NODE_LEN,
		  alias ? alias->name : addr_text(node_id(node)).s);
}

static struct ted_link link_from(const struct build *t, const struct plug *plug)
{
	const struct gtop_port *port = plug->port;
	uint32_t metric = plug->node->origin == ORIGIN_GTOP ? port->metric :
							      DEFAULT_METRIC;
	struct ted_link link = {
		OUR_LEVEL,
		.local = port->ipv4,
		.local_id = port->index,
		.router_id = *node_id(plug->node),
		.metric = metric,
		.te_metric = metric,
		.colors = port->colors,
		.capacity = port->capacity,
		.reservable = port->available,
	};

	name_node(t, plug->node, link.from);
	text_copy(link.hostname, sizeof(link.hostname),
		  node_name(plug->node).s);
	vec_each(srlg, &port->srlgs)
		link.srlgs.v[link.srlgs.n++] = *srlg;
	return link;
}

static struct plug *segment_of(struct plug *plug)
{
	while (plug->segment)
		plug = plug->segment;
	return plug;
}

static void add_to_lan(struct build *t, struct plug *plug)
{
	struct ted_link in = link_from(t, plug);
	struct ted_link out = { OUR_LEVEL, .lan = true,
				.local_id = 1 + plug - t->plugs.v,
				.remote_id = in.local_id };
	struct error err;

	text_append(in.to, TED_NODE_LEN, "lan %td",
		    segment_of(plug) - t->plugs.v);
	memcpy(out.from, in.to, TED_NODE_LEN);
	memcpy(out.to, in.from, TED_NODE_LEN);
	ted_set(&t->ted, &in, &err);
	ted_set(&t->ted, &out, &err);
}

/* Ports with several neighbours meet in a LAN, which counts as one link. */
static void add_ours(struct build *t)
{
	struct error err;

	vec_each(s, &t->sightings) {
		struct plug *a = segment_of(s->ends[0]);
		struct plug *b = segment_of(s->ends[1]);

		if (!is_up(s))
			continue;
		s->ends[0]->wires++;
		s->ends[1]->wires++;
		if (a != b)
			b->segment = a;
	}
	vec_each(s, &t->sightings) {
		for (int i = 0; i < 2 && is_up(s); i++) {
			struct ted_link link = link_from(t, s->ends[i]);

			if (s->ends[0]->wires + s->ends[1]->wires > 2) {
				add_to_lan(t, s->ends[i]);
				continue;
			}
			name_node(t, s->ends[!i]->node, link.to);
			link.remote = s->ends[!i]->port->ipv4;
			link.remote_id = s->ends[!i]->port->index;
			ted_set(&t->ted, &link, &err);
		}
	}
}

/* Whether G-TOP tells of the same link, and so knows better. */
static bool is_ours(const struct build *t, const struct ted_link *link)
{
	const struct ted_link *ours = ted_first_from(&t->ted, OUR_LEVEL,
						     link->from);

	for (; ours && ours->level == OUR_LEVEL &&
	       !strcmp(ours->from, link->from);
	     ours = ted_next(ours))
		if (link->local.family ?
			    !addr_compare(&ours->local, &link->local) :
			    ours->local_id == link->local_id)
			return true;
	return false;
}

static void make_graph(struct build *t)
{
	struct broker *b = t->b;
	struct error err;

	ted_each(link, &b->isis)
		if (link->router_id.family && !link->lan)
			*vec_push(&t->aliases) =
				(struct alias){ link->router_id, link->from };
	vec_sort(&t->aliases, by_address);
	add_ours(t);
	ted_each(link, &b->isis)
		if (!is_ours(t, link))
			ted_set(&t->ted, link, &err);
	graph_free(b->graph);
	b->graph = graph_build(&t->ted);
}

const struct gtop_port *topology_port(struct broker *b, uint32_t arc,
				      struct node **node)
{
	const struct graph *g = b->graph;

	*node = node_find(b, &g->names[g->arcs[arc].from].router_id);
	if (!*node || g->links[arc].level != OUR_LEVEL)
		return NULL;
	vec_each(port, &(*node)->inventory.ports)
		if (port->index == g->links[arc].local_id)
			return port;
	return NULL;
}

void topology_rebook(struct broker *b, const struct account *account)
{
	uint32_t arc = account->arc;
	uint64_t available;

	if (b->outdated || arc == GRAPH_NONE)
		return;
	available = b->graph->links[arc].reservable;
	for (int i = 0; i < TED_PRIORITIES; i++)
		b->graph->unreserved[i][arc] = available > account->booked ?
						       available -
							       account->booked :
						       0;
	b->graph->links[arc].used = account->used;
	b->graph->arcs[arc].congested = account->congested;
}

struct graph *topology_graph(struct broker *b)
{
	struct build t = { b };

	if (!b->outdated)
		return b->graph;
	b->outdated = false;
	find_plugs(&t);
	find_sightings(&t);
	make_wires(&t);
	make_graph(&t);
	for (uint32_t arc = 0; arc < b->graph->n_arcs; arc++) {
		struct node *node;
		const struct gtop_port *port = topology_port(b, arc, &node);
		struct account *account;

		if (!port)
			continue;
		account = node_account(node, port->name);
		account->arc = arc;
		topology_rebook(b, account);
	}
	ted_free(&t.ted);
	free(t.aliases.v);
	free(t.sightings.v);
	free(t.plugs.v);
	return b->graph;
}

static void settled(void *arg)
{
	struct broker *b = arg;

	topology_graph(b);
	for (struct peer *peer = peer_first(b); peer; peer = peer_next(peer))
		pcc_review(peer);
}

void topology_outdate(struct broker *b)
{
	b->outdated = true;
	alarm_within(&b->settle, SETTLE_TIME);
	broker_changed(b, SUBJECT_NODES | SUBJECT_LINKS);
}

void topology_init(struct broker *b)
{
	alarm_init(&b->settle, &b->ticker->agenda, settled, b);
	b->outdated = true;
}

void topology_release(struct broker *b)
{
	alarm_cancel(&b->settle);
	graph_free(b->graph);
	free(b->wires.v);
	ted_free(&b->isis);
}
