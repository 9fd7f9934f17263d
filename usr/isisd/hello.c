// SPDX-License-Identifier: GPL-2.0-or-later
/* Sending and judging hellos (ISO 10589 8.2 and 8.4, RFC 5303). */
#include <stdlib.h>
#include <sys/param.h>

#include "isisd/circuit.h"
#include "lib/text.h"

/* The least time between hellos that events call for. */
#define HELLO_GAP (20 * NSEC_PER_MSEC)
#define MAX_HELLO_ADDRESSES 8
/* How long a hello that we refuse can keep its sender listed. */
#define MAX_REFUSED_HOLD 60

#define REFUSED(...) error_set(err, EPROTO, __VA_ARGS__)

static struct adjacency *p2p_neighbor(const struct circuit *c)
{
	struct adjacency *adj;

	TAILQ_FOREACH(adj, &c->adjacencies, node)
		if (adj->state != ADJ_DOWN)
			break;
	return adj;
}

static uint16_t holding_time(const struct circuit *c)
{
	return howmany(c->conf->hello_interval * c->conf->hello_multiplier,
		       NSEC_PER_SEC);
}

static void put_addresses(struct packer *p, const struct circuit *c)
{
	static const uint8_t protocols[] = { NLPID_IPV4, NLPID_IPV6 };
	const struct isis *isis = c->isis;
	size_t ipv4 = 0, ipv6 = 0;

	isis_put_tlv(p, TLV_PROTOCOLS, protocols, 1 + isis->conf->ipv6);
	vec_each(address, &c->addresses)
		if (address->local.family == AF_INET &&
		    ipv4++ < MAX_HELLO_ADDRESSES)
			isis_put_address(p, &address->local);
	if (!ipv4 && isis->borrowed.family)
		isis_put_address(p, &isis->borrowed);
	vec_each(address, &c->addresses)
		if (isis->conf->ipv6 && address->local.family == AF_INET6 &&
		    IN6_IS_ADDR_LINKLOCAL(&address->local.v6) && !ipv6++)
			isis_put_address(p, &address->local);
}

static void put_three_way(struct packer *p, const struct circuit *c)
{
	struct three_way option = { ADJ_DOWN, c->link.ifindex };
	const struct adjacency *adj = p2p_neighbor(c);

	if (adj) {
		option.state = adj->state;
		option.has_neighbor = true;
		option.neighbor = adj->system;
		option.has_neighbor_circuit = adj->has_circuit_id;
		option.neighbor_circuit = adj->circuit_id;
	}
	isis_put_three_way(p, &option);
}

static void put_lan_neighbors(struct packer *p, const struct circuit *c,
			      int level)
{
	const struct adjacency *adj;

	TAILQ_FOREACH(adj, &c->adjacencies, node) {
		uint8_t mac[MAC_LEN];
		struct writer w = writer_of(mac, sizeof(mac));

		write_uint(&w, MAC_LEN, adj->mac);
		if (adj->slot == level && adj->state != ADJ_DOWN)
			isis_put_item(p, TLV_LAN_NEIGHBORS, mac, sizeof(mac));
	}
}

/* Padding proves the MTU, which is in doubt until everybody has answered. */
static bool wants_padding(const struct circuit *c)
{
	const struct adjacency *adj;

	if (c->conf->padding != PADDING_UNTIL_UP)
		return c->conf->padding == PADDING_ALWAYS;
	TAILQ_FOREACH(adj, &c->adjacencies, node)
		if (adj->state != ADJ_UP || isis_now(c->isis) == adj->since)
			return true;
	return TAILQ_EMPTY(&c->adjacencies);
}

static void send_iih(struct circuit *c, int level)
{
	const struct isis *isis = c->isis;
	const struct isis_pdu header = {
		.kind = c->p2p ? PDU_P2P_HELLO : PDU_LAN_HELLO,
		.level = level,
		.source = isis->system,
		.circuit_type = c->levels,
		.holding_time = holding_time(c),
		.local_circuit = c->link.ifindex,
		.priority = c->conf->priority,
		.lan_id = c->lanes[level].lan_id ?:
				  isis->system | c->pseudonode << 8,
	};
	struct packer p = { writer_of(xzalloc(circuit_mtu(c)),
				      circuit_mtu(c)) };

	isis_pdu_open(&p.w, &header);
	isis_put_auth(&p, &c->conf->keys);
	vec_each(net, &isis->conf->nets)
		isis_put_area(&p, &net->area);
	put_addresses(&p, c);
	if (c->p2p)
		put_three_way(&p, c);
	else
		put_lan_neighbors(&p, c, level);
	if (wants_padding(c))
		isis_put_padding(&p);
	isis_pdu_close(&p.w, header.kind);
	isis_sign(p.w.buf, p.w.len, header.kind, &c->conf->keys);
	circuit_send(c, level, p.w.buf, p.w.len);
	free(p.w.buf);
}

/*
 * The ES-IS hello looks for a point-to-point neighbour. Being short, it also
 * tells one whose MTU is too small for our other hellos that we are here.
 */
static bool wants_ish(const struct circuit *c)
{
	const struct adjacency *adj;

	TAILQ_FOREACH(adj, &c->adjacencies, node)
		if (adj->state == ADJ_INITIALIZING && adj->mtu_suspect)
			return true;
	return c->p2p && !p2p_neighbor(c);
}

static void send_ish(struct circuit *c)
{
	const struct isis_pdu ish = {
		.source = c->isis->system,
		.area = c->isis->conf->nets.v[0].area,
		.holding_time = holding_time(c),
	};
	uint8_t buf[64];
	struct writer w = writer_of(buf, sizeof(buf));

	isis_ish_write(&w, &ish);
	circuit_send(c, SLOT_ISH, buf, w.len);
}

void hello_send(struct circuit *c)
{
	if (c->p2p)
		send_iih(c, LEVEL_1);
	lane_each(lane, c)
		if (!c->p2p)
			send_iih(c, lane->level->index);
	c->last_hello = isis_now(c->isis);
	alarm_set(&c->hello, isis_jitter(c->isis, c->conf->hello_interval));
}

static void hello_due(void *c)
{
	if (wants_ish(c))
		send_ish(c);
	hello_send(c);
}

void hello_init(struct circuit *c)
{
	alarm_init(&c->hello, c->isis->agenda, hello_due, c);
}

void hello_soon(struct circuit *c)
{
	alarm_within(&c->hello,
		     agenda_until(c->isis->agenda, c->last_hello + HELLO_GAP));
}

static int check_basics(const struct circuit *c, const struct isis_pdu *pdu,
			struct error *err)
{
	if (pdu->source == c->isis->system)
		return REFUSED("system ID: it has ours");
	if ((pdu->kind == PDU_P2P_HELLO) != c->p2p)
		return REFUSED("network type: it is %s, and we are not",
			       c->p2p ? "broadcast" : "point-to-point");
	if (pdu->max_areas != ISIS_MAX_AREAS)
		return REFUSED("maximum area addresses: it has %u, we have %d",
			       pdu->max_areas, ISIS_MAX_AREAS);
	if (pdu->len > circuit_mtu(c))
		return REFUSED("MTU: its hellos need %zu, and we have %u",
			       pdu->len + LLC_LEN, c->link.mtu);
	return pdu->holding_time ? 0 : REFUSED("its holding time is 0");
}

/* Tables 5 to 8 of ISO 10589 come to this: common levels, and 1 needs an area. */
static int agree_levels(const struct circuit *c, const struct isis_pdu *pdu,
			uint8_t *levels, struct error *err)
{
	struct tlv_walk walk = { pdu->tlvs };
	struct isis_area area = {};

	*levels = c->levels & pdu->circuit_type &
		  (c->p2p ? BOTH_LEVELS : LEVEL_BIT(pdu->level));
	if (!*levels)
		return REFUSED("level: it is at level %s, and we are at %s",
			       isis_levels_text(pdu->circuit_type),
			       isis_levels_text(c->levels));
	while (isis_next_area(&walk, &area))
		if (isis_in_area(c->isis, &area))
			return 0;
	*levels &= ~LEVEL_BIT(LEVEL_1);
	if (*levels)
		return 0;
	return REFUSED("area: it is in %s, and we are in %s",
		       area.len ? isis_area_text(&area).s : "none",
		       isis_area_text(&c->isis->conf->nets.v[0].area).s);
}

static enum adjacency_state lan_state(const struct circuit *c,
				      const struct isis_pdu *pdu)
{
	struct tlv_walk walk = { pdu->tlvs };
	struct reader mac;

	while (isis_next_item(&walk, TLV_LAN_NEIGHBORS, MAC_LEN, &mac))
		if (read_uint(&mac, MAC_LEN) == c->link.mac)
			return ADJ_UP;
	return ADJ_INITIALIZING;
}

/* RFC 5303 section 3.2. Returns the next state, or an error. */
static int p2p_state(struct adjacency *adj, const struct isis_pdu *pdu,
		     struct error *err)
{
	/* By our state, and then the one received: up, initializing, down. */
	static const uint8_t next[][3] = {
		[ADJ_DOWN] = { ADJ_DOWN, ADJ_UP, ADJ_INITIALIZING },
		[ADJ_INITIALIZING] = { ADJ_UP, ADJ_UP, ADJ_INITIALIZING },
		[ADJ_UP] = { ADJ_UP, ADJ_UP, ADJ_INITIALIZING },
	};
	const struct circuit *c = adj->circuit;
	struct adjacency *other = p2p_neighbor(c);
	struct three_way option;
	int ret = isis_three_way(pdu->tlvs, &option);

	if (ret == -EBADMSG)
		return error_set(err, EBADMSG, "an invalid three-way state");
	if ((option.has_neighbor && option.neighbor != c->isis->system) ||
	    (option.has_neighbor_circuit &&
	     option.neighbor_circuit != c->link.ifindex))
		return error_set(err, ESRCH,
				 "it is talking to circuit %u of %s",
				 option.neighbor_circuit,
				 isis_id_text(option.neighbor, ID_SYSTEM).s);
	if (other && other != adj) {
		if (other->state == ADJ_UP && other->system != pdu->source)
			return REFUSED(
				"network type: a second neighbour on a point-to-point link");
		adjacency_free(other, "another took its place");
	}
	adj->has_circuit_id = isis_tlv_find(pdu->tlvs, TLV_THREE_WAY).left >
			      sizeof(uint32_t);
	if (adj->circuit_id != option.circuit && adj->state == ADJ_UP)
		adjacency_changed(adj);
	adj->circuit_id = option.circuit;
	return ret ? ADJ_UP : next[adj->state][option.state];
}

/* Of several IPv4 addresses, one in a subnet of ours is the gateway. */
static void learn_addresses(struct adjacency *adj, const struct isis_pdu *pdu)
{
	struct addr addr, ipv4 = {}, ipv6 = {};
	struct tlv_walk walk = { pdu->tlvs };

	while (isis_next_address(&walk, AF_INET, &addr))
		if (!ipv4.family || (circuit_facing(adj->circuit, &addr) &&
				     !circuit_facing(adj->circuit, &ipv4)))
			ipv4 = addr;
	walk = (struct tlv_walk){ pdu->tlvs };
	while (!ipv6.family && isis_next_address(&walk, AF_INET6, &addr))
		if (IN6_IS_ADDR_LINKLOCAL(&addr.v6))
			ipv6 = addr;
	if (adj->state == ADJ_UP && (addr_compare(&ipv4, &adj->ipv4) ||
				     addr_compare(&ipv6, &adj->ipv6)))
		adjacency_changed(adj);
	adj->ipv4 = ipv4;
	adj->ipv6 = ipv6;
}

static void enter(struct adjacency *adj, enum adjacency_state state,
		  const struct isis_pdu *pdu)
{
	const struct circuit *c = adj->circuit;
	char why[sizeof(adj->reason)] = "";

	/* Padding may stop one byte short. */
	adj->mtu_suspect = !isis_tlv_find(pdu->tlvs, TLV_PADDING).failed &&
			   pdu->len + 1 < circuit_mtu(c);
	if (state == ADJ_DOWN)
		text_copy(why, sizeof(why), "it has yet to notice our restart");
	else if (state != ADJ_UP && adj->mtu_suspect)
		text_append(
			why, sizeof(why),
			"MTU: it does not hear us; it has %zu, and we have %u",
			pdu->len + LLC_LEN, c->link.mtu);
	else if (state != ADJ_UP)
		text_copy(why, sizeof(why),
			  "it does not hear us, or refuses our hellos");
	adjacency_set_state(adj, state, why);
}

static int accept_hello(struct adjacency *adj, const struct isis_pdu *pdu,
			struct error *err)
{
	struct circuit *c = adj->circuit;
	uint8_t levels = 0;
	int state;

	if (isis_verify(pdu, &c->conf->keys, err) ||
	    check_basics(c, pdu, err) || agree_levels(c, pdu, &levels, err))
		return -err->code;
	if (adj->system != pdu->source || adj->levels != levels)
		adjacency_set_state(adj, ADJ_DOWN,
				    "its system ID, area or level changed");
	state = c->p2p ? p2p_state(adj, pdu, err) : (int)lan_state(c, pdu);
	if (state < 0)
		return state;
	adj->system = pdu->source;
	adj->levels = levels;
	adj->priority = pdu->priority;
	adj->lan_id = pdu->lan_id;
	learn_addresses(adj, pdu);
	alarm_set(&adj->hold, pdu->holding_time * NSEC_PER_SEC);
	enter(adj, state, pdu);
	/* Its view of the handshake is behind ours. */
	if (state == ADJ_DOWN)
		hello_soon(c);
	lane_elect(&c->lanes[pdu->level]);
	return 0;
}

static void list_as_refused(struct adjacency *adj, const struct isis_pdu *pdu,
			    const char *why)
{
	adjacency_set_state(adj, ADJ_DOWN, why);
	adj->system = pdu->source;
	adj->levels = pdu->kind == PDU_LAN_HELLO ? LEVEL_BIT(pdu->level) :
						   pdu->circuit_type;
	alarm_set(&adj->hold,
		  MIN(pdu->holding_time ?: 1, MAX_REFUSED_HOLD) * NSEC_PER_SEC);
}

void hello_receive(struct circuit *c, uint64_t mac, const struct isis_pdu *pdu)
{
	uint8_t slot = pdu->kind == PDU_P2P_HELLO ? SLOT_P2P : pdu->level;
	struct adjacency *adj = adjacency_find(c, mac, SLOT_ISH);
	struct error why;

	if (adj)
		adjacency_free(adj, "");
	/* A level that we do not run is no fault if we share the other. */
	if (slot != SLOT_P2P && !(c->levels & LEVEL_BIT(slot)) &&
	    c->levels & pdu->circuit_type)
		return;
	adj = adjacency_find(c, mac, slot) ?: adjacency_new(c, mac, slot);
	if (!adj)
		error_set(&why, ENOSPC, "there are %d neighbours already",
			  MAX_ADJACENCIES);
	else if (!accept_hello(adj, pdu, &why))
		return;
	circuit_drop(c, pdu, &why);
	/* A hello that is forged, garbled or not for us ends no adjacency. */
	if (adj && (adj->state == ADJ_DOWN || why.code == EPROTO))
		list_as_refused(adj, pdu, why.text);
}

/* ISO 10589 8.2.2. It cannot be authenticated, so it changes no adjacency. */
void ish_receive(struct circuit *c, uint64_t mac, const struct isis_pdu *pdu)
{
	struct adjacency *adj;

	for (int slot = 0; slot < SLOT_ISH; slot++)
		if (adjacency_find(c, mac, slot))
			return;
	adj = adjacency_find(c, mac, SLOT_ISH);
	if (!adj) {
		adj = adjacency_new(c, mac, SLOT_ISH);
		hello_soon(c);
	}
	list_as_refused(
		adj, pdu,
		"MTU: only its short ES-IS hello arrives; is its MTU larger than ours?");
}
