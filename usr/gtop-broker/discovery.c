// SPDX-License-Identifier: GPL-2.0-or-later
/* What a G-TOP node tells the broker: who it is, its neighbours and its LSPs. */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/log.h"

#define TYPE_BIT(type) (1U << (type))
#define INVENTORY \
	(TYPE_BIT(GTOP_NODE) | TYPE_BIT(GTOP_PORT) | TYPE_BIT(GTOP_NEIGHBOUR))
#define DENIED(...) error_set(err, EPERM, __VA_ARGS__)

static void request(struct peer *peer, enum gtop_kind kind)
{
	gtop_send(&peer->link.session, kind, ++peer->transactions, 0, NULL);
}

static void await(struct peer *peer, enum gtop_kind kind)
{
	peer->awaited = kind;
	alarm_set(&peer->patience, BROKER_PATIENCE);
}

/* The answers come in order, so one round trip does for all three. */
void discovery_start(struct peer *peer)
{
	request(peer, GTOP_NODE_REQUEST);
	request(peer, GTOP_LLDP_REQUEST);
	request(peer, GTOP_LSP_REQUEST);
	await(peer, GTOP_NODE_RESPONSE);
}

bool discovery_refresh(struct peer *peer)
{
	if (!peer->node || !peer->node->online)
		return false;
	peer->polled = true;
	request(peer, GTOP_LLDP_REQUEST);
	alarm_within(&peer->patience, BROKER_PATIENCE);
	return true;
}

static void end_poll(struct peer *peer, bool answered)
{
	if (!peer->polled)
		return;
	peer->polled = false;
	if (STAILQ_EMPTY(&peer->questions))
		alarm_cancel(&peer->patience);
	poller_heard(peer->broker, answered);
}

static void forget_parts(struct peer *peer)
{
	record_release(&gtop_inventory_schema, &peer->inventory);
	peer->inventory = (struct gtop_inventory){};
	gtop_manuals_release(&peer->manuals);
}

void discovery_stop(struct peer *peer)
{
	forget_parts(peer);
	end_poll(peer, false);
	if (!peer->node)
		return;
	peer->node->peer = NULL;
	node_set_online(peer->broker, peer->node, false);
}

/* Without proof, a router ID and an address stay with each other once met. */
static int check_identity(struct peer *peer, const struct addr *id,
			  struct error *err)
{
	const struct addr *from = &peer->link.peer;
	struct broker *b = peer->broker;
	const struct node *known = node_find(b, id);

	if (peer->link.ssl)
		return tls_peer_is(peer->link.ssl, id) ?
			       0 :
			       DENIED("its certificate is not for %s",
				      addr_text(id).s);
	vec_each(pin, &b->conf->nodes) {
		bool same = !addr_compare(&pin->address, from);

		if (same != !addr_compare(&pin->id, id))
			return DENIED("the broker expects %s at %s",
				      addr_text(&pin->id).s,
				      addr_text(&pin->address).s);
		if (same)
			return 0;
	}
	if (!addr_compare(from, id) || (known && known->origin == ORIGIN_GTOP &&
					!addr_compare(&known->address, from)))
		return 0;
	node_each(node, b)
		if (node->origin == ORIGIN_GTOP &&
		    !addr_compare(&node->address, from) !=
			    !addr_compare(node_id(node), id))
			return DENIED(
				"%s belongs to %s, until the broker is told to forget it",
				addr_text(node_id(node)).s,
				addr_text(&node->address).s);
	return 0;
}

static int check_admission(struct peer *peer, const struct addr *id,
			   struct error *err)
{
	struct broker *b = peer->broker;
	const struct node *node = node_find(b, id);

	if (!id->family)
		return DENIED("it does not say who it is");
	if (check_identity(peer, id, err))
		return -err->code;
	if (node && node->peer)
		return DENIED("%s is connected already", addr_text(id).s);
	if ((!node || node->origin != ORIGIN_GTOP) &&
	    b->n_nodes[ORIGIN_GTOP] >= BROKER_MAX_NODES)
		return DENIED("the broker is full");
	return 0;
}

static int on_node(struct peer *peer, struct error *err)
{
	const struct addr *id = &peer->inventory.node.id;
	struct broker *b = peer->broker;
	struct part *part;

	if (check_admission(peer, id, err)) {
		broker_event(b, "session", NULL, "refused the node at %s: %s",
			     addr_text(&peer->link.peer).s, err->text);
		return -err->code;
	}
	peer->node = node_get(b, id);
	peer->node->peer = peer;
	peer->node->address = peer->link.peer;
	if (peer->node->online) /* by SNMP */
		node_set_online(b, peer->node, false);
	node_set_origin(b, peer->node, ORIGIN_GTOP);
	LIST_FOREACH(part, &peer->node->parts, of_node) {
		struct lsp *lsp = part->lsp;

		part->held = 0;
		if (part->edge)
			lsp->statuses[part == lsp->edges[1]].revision = 0;
	}
	await(peer, GTOP_LLDP_RESPONSE);
	return 0;
}

static int on_inventory(struct peer *peer, struct error *err)
{
	bool first = peer->awaited == GTOP_LLDP_RESPONSE, news;
	struct node *node = peer->node;

	if (addr_compare(&peer->inventory.node.id, node_id(node)))
		return DENIED("it speaks for another node");
	news = node_set_inventory(peer->broker, node, &peer->inventory);
	if (news || first)
		store_node(peer->broker, node);
	if (news && node->online)
		reconcile_node(node);
	if (first)
		await(peer, GTOP_LSP_RESPONSE);
	return 0;
}

static int on_neighbours(struct peer *peer, struct error *err)
{
	if (on_inventory(peer, err))
		return -err->code;
	end_poll(peer, true);
	return 0;
}

static int on_manuals(struct peer *peer, struct error *err)
{
	gtop_manuals_release(&peer->node->manuals);
	peer->node->manuals = peer->manuals;
	peer->manuals = (struct gtop_manuals){};
	broker_changed(peer->broker, SUBJECT_TRUNKS);
	return 0;
}

static int on_lsps(struct peer *peer, struct error *err)
{
	peer->awaited = 0;
	alarm_cancel(&peer->patience);
	node_set_online(peer->broker, peer->node, true);
	broker_event(peer->broker, "node", NULL, "%s is online, with %zu LSP%s",
		     node_name(peer->node).s, peer->reported,
		     peer->reported == 1 ? "" : "s");
	return on_manuals(peer, err);
}

static const struct procedure {
	uint32_t types; /* of the records that it takes */
	bool update; /* it comes unasked, and is acknowledged */
	int (*complete)(struct peer *peer, struct error *err);
} procedures[] = {
	[GTOP_NODE_RESPONSE] = { INVENTORY, false, on_node },
	[GTOP_LLDP_RESPONSE] = { INVENTORY, false, on_neighbours },
	[GTOP_LLDP_UPDATE] = { INVENTORY, true, on_inventory },
	[GTOP_LSP_RESPONSE] = { TYPE_BIT(GTOP_LSP) | TYPE_BIT(GTOP_STATUS) |
					TYPE_BIT(GTOP_MANUAL),
				false, on_lsps },
	[GTOP_LSP_UPDATE] = { TYPE_BIT(GTOP_STATUS), true },
	[GTOP_MANUAL_UPDATE] = { TYPE_BIT(GTOP_MANUAL), true, on_manuals },
	[GTOP_LOAD_UPDATE] = { TYPE_BIT(GTOP_LOAD), true },
};

static bool has_room(const struct peer *peer, enum gtop_type type)
{
	switch (type) {
	case GTOP_PORT:
		return peer->inventory.ports.n < GTOP_MAX_PORTS;
	case GTOP_NEIGHBOUR:
		return peer->inventory.neighbours.n < GTOP_MAX_NEIGHBOURS;
	case GTOP_MANUAL:
		return peer->manuals.n < GTOP_MAX_MANUAL;
	case GTOP_LSP:
		return peer->reported < GTOP_MAX_LSPS;
	default:
		return true;
	}
}

static int take_record(struct peer *peer, const struct pcep_object *o,
		       struct error *err)
{
	struct broker *b = peer->broker;
	union gtop_record r;

	if (!has_room(peer, o->type))
		return error_set(err, E2BIG, "too many %s records",
				 gtop_schema(o->type)->name);
	if (gtop_record_read(gtop_schema(o->type), o->list, &r, err))
		return -err->code;
	switch (o->type) {
	case GTOP_NODE:
		peer->inventory.node = r.node;
		break;
	case GTOP_PORT:
		*vec_push(&peer->inventory.ports) = r.port;
		break;
	case GTOP_NEIGHBOUR:
		*vec_push(&peer->inventory.neighbours) = r.neighbour;
		break;
	case GTOP_MANUAL:
		*vec_push(&peer->manuals) = r.manual;
		break;
	case GTOP_STATUS:
		reconcile_status(b, peer->node, &r.status);
		break;
	case GTOP_LOAD:
		node_set_load(b, peer->node, &r.load);
		break;
	default:
		peer->reported++;
		return reconcile_report(b, peer->node, &r.lsp, err);
	}
	return 0;
}

static bool is_in_turn(const struct peer *peer, uint32_t kind)
{
	if (peer->begun)
		return kind == peer->begun;
	if (!procedures[kind].update)
		return kind ==
		       (peer->polled ? GTOP_LLDP_RESPONSE : peer->awaited);
	/* Updates of the neighbours may overtake the request for LSPs. */
	return !peer->awaited ||
	       (kind == GTOP_LLDP_UPDATE && peer->awaited == GTOP_LSP_RESPONSE);
}

static int follow(struct peer *peer, const struct pcep_msg *msg,
		  const struct procedure *p, struct error *err)
{
	const struct pcep_object *header = gtop_header(msg);
	uint32_t kind = header->gtop.kind;
	int ret;

	if (!is_in_turn(peer, kind))
		return error_set(err, EPROTO, "its %s is out of turn",
				 gtop_kind_name(kind));
	vec_each(o, &msg->objects)
		if (o->class == PCEP_GTOP_RECORD &&
		    p->types & TYPE_BIT(o->type) && take_record(peer, o, err))
			return -err->code;
	peer->begun = header->gtop.more ? kind : 0;
	if (peer->begun) {
		/* All nodes at once may take longer than any one should. */
		if (kind == peer->awaited)
			await(peer, kind);
		return 0;
	}
	ret = p->complete ? p->complete(peer, err) : 0;
	forget_parts(peer);
	return ret;
}

bool discovery_message(struct peer *peer, const struct pcep_msg *msg)
{
	const struct pcep_object *header = gtop_header(msg);
	struct pcep_session *s = &peer->link.session;
	uint32_t kind = header ? header->gtop.kind : 0;
	struct gtop_result result;
	struct error err;

	if (kind == GTOP_ACK) {
		if (gtop_record_find(msg, GTOP_RESULT, &result, &err))
			pcep_close(s, PCEP_CLOSE_MALFORMED, err.text);
		else
			peer_answered(peer, header->gtop.transaction, &result);
		return true;
	}
	if (!header || kind >= ARRAY_SIZE(procedures) ||
	    !procedures[kind].types)
		return false;
	if (follow(peer, msg, &procedures[kind], &err)) {
		gtop_acknowledge(s, header, &err);
		pcep_close(s, PCEP_CLOSE_UNEXPLAINED, err.text);
	} else if (procedures[kind].update && !header->gtop.more) {
		gtop_acknowledge(s, header, NULL);
	}
	return true;
}
