// SPDX-License-Identifier: GPL-2.0-or-later
/* What the API shows; console/openapi.yaml describes it. */
#include "gtop-broker/broker.h"
#include "lib/json.h"

static void put_place(json_t *to, struct broker *b, const struct addr *id)
{
	json_put_addr(to, "node", id);
	json_put_text(to, "name", node_name_of(b, id).s);
}

static json_t *view_port(struct node *node, const struct gtop_port *port)
{
	const struct account *account = node_account(node, port->name);
	json_t *item = json_object(), *neighbours = json_array();

	json_put(item, "name", json_text(port->name));
	json_put_text(item, "role", gtop_role_names[port->role]);
	json_put_flag(item, "up", port->up);
	json_put_addr(item, "address",
		      port->ipv4.family ? &port->ipv4 : &port->ipv6);
	json_put_number(item, "capacity", port->capacity);
	json_put_number(item, "reserved", account->booked);
	json_put_number(item, "lsps", account->users);
	vec_each(n, &node->inventory.neighbours)
		if (!strcmp(n->port, port->name))
			json_array_append_new(
				neighbours,
				record_json(gtop_schema(GTOP_NEIGHBOUR), n));
	json_put(item, "neighbours", neighbours);
	return item;
}

json_t *view_node(struct broker *b, struct node *node, bool details)
{
	static const char *const origins[] = { "hearsay", "gtop", "snmp" };
	const struct gtop_node *self = &node->inventory.node;
	json_t *item = json_object(), *ports;
	double latitude, longitude;

	json_put_addr(item, "id", &self->id);
	json_put_text(item, "name", node_name(node).s);
	json_put_text(item, "source", origins[node->origin]);
	json_put_text(item, "state", node->online ? "online" : "offline");
	json_put_addr(item, "address", &node->address);
	json_put_text(item, "chassis", self->chassis);
	if (gtop_degrees(self->latitude, 90, &latitude) &&
	    gtop_degrees(self->longitude, 180, &longitude)) {
		json_put(item, "latitude", json_real(latitude));
		json_put(item, "longitude", json_real(longitude));
	}
	if (!details)
		return item;
	ports = json_array();
	vec_each(port, &node->inventory.ports)
		json_array_append_new(ports, view_port(node, port));
	json_put(item, "ports", ports);
	return item;
}

json_t *view_nodes(struct broker *b)
{
	const struct graph *g = topology_graph(b);
	json_t *list = json_array();

	node_each(node, b)
		if (node->origin)
			json_array_append_new(list, view_node(b, node, false));
	for (uint32_t i = 0; i < g->n_nodes; i++) {
		const struct graph_name *name = &g->names[i];
		const struct node *known = node_find(b, &name->router_id);

		if (g->nodes[i].lan || (known && known->origin))
			continue;
		json_array_append_new(
			list, json_pack("{ss so ss ss}", "id",
					addr_text(&name->router_id).s, "name",
					json_text(name->text), "source", "isis",
					"state", "online"));
	}
	return list;
}

static void put_rates(json_t *to, uint64_t capacity, uint64_t reserved,
		      uint64_t unreserved, uint64_t used)
{
	json_put_number(to, "capacity", capacity);
	json_put_number(to, "reserved", reserved);
	json_put_number(to, "unreserved", unreserved);
	json_put_number(to, "used", used);
}

static json_t *view_wire_end(struct broker *b, const struct wire_end *end)
{
	struct node *node = node_find(b, &end->node);
	const struct gtop_port *port = node_port(node, end->port);
	const struct account *account = node_account(node, end->port);
	uint64_t others = port->capacity > port->available ?
				  port->capacity - port->available :
				  0;
	json_t *item = json_object();

	put_place(item, b, &end->node);
	json_put(item, "port", json_text(end->port));
	put_rates(item, port->capacity, others + account->booked,
		  port->available > account->booked ?
			  port->available - account->booked :
			  0,
		  account->used);
	json_put_flag(item, "congested", account->congested);
	return item;
}

static json_t *view_arc(const struct graph *g, uint32_t arc)
{
	const struct graph_name *name = &g->names[g->arcs[arc].from];
	uint64_t unreserved = g->unreserved[TED_PRIORITIES - 1][arc];
	const struct graph_link *link = &g->links[arc];
	json_t *item = json_object();

	json_put_addr(item, "node", &name->router_id);
	json_put_text(item, "name", name->text);
	json_put_text(item, "port",
		      link->local.family ? addr_text(&link->local).s :
					   number_text(link->local_id).s);
	put_rates(item, link->capacity,
		  link->reservable > unreserved ?
			  link->reservable - unreserved :
			  0,
		  unreserved, link->used);
	json_put_flag(item, "congested", g->arcs[arc].congested);
	return item;
}

static void add_link(json_t *list, const char *source, bool up, json_t *a,
		     json_t *b)
{
	json_array_append_new(list, json_pack("{ss ss so so}", "source", source,
					      "state", up ? "up" : "down", "a",
					      a, "b", b));
}

/* A LAN of IS-IS shows as links from the first router on it to the others. */
static void add_isis_links(json_t *list, const struct graph *g)
{
	for (uint32_t i = 0; i < g->n_arcs; i++) {
		const struct graph_arc *arc = &g->arcs[i];
		const struct graph_node *far = &g->nodes[arc->to];
		uint32_t back = far->lan ? g->arcs[far->first].back : arc->back;

		if (g->links[i].level && !g->nodes[arc->from].lan &&
		    (far->lan ? back != i : i < back))
			add_link(list, "isis", true, view_arc(g, i),
				 view_arc(g, back));
	}
}

json_t *view_links(struct broker *b)
{
	const struct graph *g = topology_graph(b);
	json_t *list = json_array();

	vec_each(wire, &b->wires)
		add_link(list, "lldp", wire->up,
			 view_wire_end(b, &wire->ends[0]),
			 view_wire_end(b, &wire->ends[1]));
	add_isis_links(list, g);
	return list;
}

json_t *view_traffic(const struct account *account)
{
	size_t n = account->samples;
	json_t *list = json_array();

	for (size_t i = n > HISTORY_LEN ? n - HISTORY_LEN : 0; i < n; i++) {
		const struct sample *s = &account->history[i % HISTORY_LEN];
		json_t *item = json_append_object(list);

		json_put_number(item, "time", s->time);
		for (int class = 0; class < MPLS_TE_MAX_CLASSES; class ++)
			json_put_number(item, te_class_names[class],
					s->rates[class]);
	}
	return list;
}

json_t *view_leg(struct broker *b, const struct gtop_leg *leg)
{
	static const char *const keys[] = { "back", "on" };
	json_t *hops = json_array();

	vec_each(hop, leg) {
		json_t *item = json_append_object(hops);

		put_place(item, b, &hop->node);
		for (int i = 0; i < 2; i++) {
			const struct gtop_side *side = &hop->sides[i];
			json_t *words;

			if (!*side->port)
				continue;
			words = json_pack("{so}", "port",
					  json_text(side->port));
			if (side->in) {
				json_put_number(words, "in", side->in);
				json_put_number(words, "out", side->out);
			}
			json_put(item, keys[i], words);
		}
	}
	return hops;
}

static bool is_incomplete(const struct lsp *lsp)
{
	const struct part *part;

	LIST_FOREACH(part, &lsp->parts, of_lsp)
		if (part->wanted && part->node->online && !part->held &&
		    !lsp->job)
			return true;
	return false;
}

static const struct gtop_status *worse_end(const struct lsp *lsp)
{
	const struct gtop_status *from = lsp_status(lsp, 0);

	return from && from->pseudowire ? from : lsp_status(lsp, 1) ?: from;
}

const char *view_state(const struct lsp *lsp)
{
	static const char *const standings[] = {
		[LSP_STRAY] = "stray",
		[LSP_CLAIMED] = "unconfirmed",
		[LSP_PENDING] = "pending",
		[LSP_RELEASING] = "releasing",
	};
	int active = lsp_active(lsp);

	if (lsp->standing != LSP_AGREED)
		return standings[lsp->standing];
	if (is_incomplete(lsp))
		return "incomplete";
	if (!worse_end(lsp))
		return "unknown";
	if (lsp->record.trunk)
		return worse_end(lsp)->pseudowire ? "down" : "up";
	if (lsp_leg_failed(lsp, active) &&
	    (lsp->record.protection != GTOP_ONE_PLUS_ONE ||
	     lsp_leg_failed(lsp, !active)))
		return "down";
	return lsp_leg_failed(lsp, 0) || lsp_leg_failed(lsp, 1) ? "degraded" :
								  "up";
}

static json_t *view_path(const struct lsp *lsp, int path)
{
	json_t *meps = json_array();

	for (int end = 0; end < 2; end++) {
		const struct gtop_status *status = lsp_status(lsp, end);
		json_t *mep = json_append_object(meps);

		put_place(mep, lsp->broker, &lsp->record.ends[end]);
		json_put_text(
			mep, "state",
			status ? gtop_defect_names[status->legs[path].mep] :
				 "unknown");
		if (!status)
			continue;
		if (status->legs[path].delay)
			json_put_number(mep, "delay", status->legs[path].delay);
		json_put_number(mep, "sent", status->legs[path].sent);
		json_put_number(mep, "lost", status->legs[path].lost);
	}
	return json_pack("{sb so so}", "failed", lsp_leg_failed(lsp, path),
			 "hops", view_leg(lsp->broker, &lsp->record.legs[path]),
			 "meps", meps);
}

static const char *order_of(uint8_t psc)
{
	switch (psc) {
	case MPLS_TE_PSC_UA_LO_L:
	case MPLS_TE_PSC_UA_LO_R:
		return "lockout";
	case MPLS_TE_PSC_PA_F_L:
	case MPLS_TE_PSC_PA_F_R:
		return "force";
	case MPLS_TE_PSC_PA_M_L:
	case MPLS_TE_PSC_PA_M_R:
		return "manual";
	default:
		return NULL;
	}
}

static void describe_trunk(json_t *item, const struct lsp *lsp)
{
	const struct gtop_status *status = lsp_status(lsp, 0) ?:
						   lsp_status(lsp, 1);
	const struct gtop_lsp *r = &lsp->record;

	json_put_number(item, "bandwidth", r->bandwidth);
	json_put_text(item, "protection", gtop_protection_names[r->protection]);
	json_put_number(item, "interval", r->interval);
	json_put_number(item, "wait-to-restore", r->wait_to_restore);
	if (status)
		json_put_text(item, "active", te_path_names[lsp_active(lsp)]);
	if (status && r->protection) {
		json_put_text(item, "psc", te_psc_names[status->psc]);
		json_put_text(item, "order", order_of(status->psc));
		json_put_number(item, "switchovers", status->switchovers);
	}
	for (int path = 0; path < 2 && r->legs[path].n; path++)
		json_put(item, te_path_names[path], view_path(lsp, path));
}

static void describe_service(json_t *item, const struct lsp *lsp)
{
	const struct lsp *trunk = lsp_find(lsp->broker, lsp->record.trunk);
	const struct gtop_status *status = worse_end(lsp);
	const struct gtop_leg *leg = lsp->record.legs;

	json_put_text(item, "trunk", trunk ? trunk->record.name : "");
	if (status && status->pseudowire)
		json_put_text(item, "reason",
			      te_status_names[status->pseudowire]);
	if (!leg->n)
		return;
	json_put_text(item, "from-port", gtop_edge(leg, 0)->port);
	json_put_text(item, "to-port", gtop_edge(leg, 1)->port);
	json_put_number(item, "from-label", gtop_edge(leg, 0)->in);
	json_put_number(item, "to-label", gtop_edge(leg, 1)->in);
}

json_t *view_lsp(const struct lsp *lsp)
{
	const struct gtop_lsp *r = &lsp->record;
	json_t *item = json_object();

	json_put_text(item, "name", r->name);
	json_put_number(item, "id", r->id);
	json_put_addr(item, "from", &r->ends[0]);
	json_put_addr(item, "to", &r->ends[1]);
	json_put_text(item, "from-name", node_name_of(lsp->broker, r->ends).s);
	json_put_text(item, "to-name",
		      node_name_of(lsp->broker, r->ends + 1).s);
	json_put_text(item, "state", view_state(lsp));
	if (r->trunk)
		describe_service(item, lsp);
	else
		describe_trunk(item, lsp);
	json_put_text(item, "reason", lsp->trouble);
	return item;
}

json_t *view_peer(const struct peer *peer)
{
	const struct pcep_session *s = &peer->link.session;
	json_t *item = json_object();

	json_put_addr(item, "address", &peer->link.peer);
	json_put_text(item, "state", pcep_state_names[s->state]);
	json_put_text(item, "kind",
		      s->peer.gtop     ? "gtop" :
		      s->peer.stateful ? "stateful" :
					 "stateless");
	if (peer->node)
		json_put_text(item, "name", node_name(peer->node).s);
	if (peer->since)
		json_put_number(item, "seconds",
				(broker_now(peer->broker) - peer->since) /
					NSEC_PER_SEC);
	json_put_number(item, "keepalive", s->peer.keepalive);
	json_put_number(item, "dead-timer", s->peer.dead);
	json_put_flag(item, "tls", peer->link.ssl);
	json_put_number(item, "sent", s->sent);
	json_put_number(item, "received", s->received);
	return item;
}
