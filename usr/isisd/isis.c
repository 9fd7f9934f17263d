// SPDX-License-Identifier: GPL-2.0-or-later
/* A router's life: its configurations, and the first look at each PDU. */
#include <stdlib.h>

#include "isisd/rib.h"

#define DEFAULT_ROUTE_METRIC 10

uint64_t isis_jitter(struct isis *isis, uint64_t interval)
{
	return interval - interval / 4096 * (rand_r(&isis->seed) % 1024);
}

/* The three states of RFC 8405 follow from two times. */
uint64_t backoff_delay(struct backoff *backoff, const struct backoff_conf *conf,
		       uint64_t now)
{
	bool quiet = !backoff->seen || now - backoff->last >= conf->holddown;

	backoff->seen = true;
	backoff->last = now;
	if (quiet) {
		backoff->first = now;
		return conf->initial;
	}
	return now - backoff->first < conf->learn ? conf->short_wait :
						    conf->long_wait;
}

bool isis_in_area(const struct isis *isis, const struct isis_area *area)
{
	vec_each(net, &isis->conf->nets)
		if (!memcmp(&net->area, area, sizeof(*area)))
			return true;
	return false;
}

static void started_up(void *isis)
{
	originate_overload_changed(isis);
}

struct isis *isis_new(struct agenda *agenda, const struct isis_ops *ops,
		      void *arg)
{
	static const struct isisd_conf nothing;
	struct isis *isis = xzalloc(sizeof(*isis));

	*isis = (struct isis){ ops, arg, agenda, .conf = &nothing.isis,
			       .router = &nothing.router };
	alarm_init(&isis->startup, agenda, started_up, isis);
	decide_init(isis);
	for (int i = 0; i < LEVELS; i++) {
		isis->levels[i] = (struct level){ isis, i };
		lsdb_init(&isis->levels[i]);
		originate_init(&isis->levels[i]);
	}
	return isis;
}

static void level_stop(struct level *level)
{
	lsdb_clear(level);
	alarm_cancel(&level->origination);
	tree_free(level->tree);
	level->tree = NULL;
	level->stale = false;
}

void isis_free(struct isis *isis)
{
	vec_each(c, &isis->circuits)
		circuit_stop(*c, "isisd is stopping");
	isis->ted = NULL;
	for (int i = 0; i < LEVELS; i++)
		level_stop(&isis->levels[i]);
	vec_each(c, &isis->circuits)
		circuit_free(*c);
	free(isis->circuits.v);
	rib_free(isis);
	alarm_cancel(&isis->startup);
	alarm_cancel(&isis->decision);
	free(isis);
}

static bool is_routable(const struct isis *isis,
			const struct link_address *address)
{
	return address->global &&
	       (isis->conf->ipv6 || address->local.family == AF_INET);
}

static void add_connected(struct isis *isis, const struct link *link,
			  const struct link_address *address)
{
	const struct circuit *c = circuit_find(isis, link->ifindex);
	struct advert advert = {
		.source = SOURCE_CONNECTED,
		.tag = link->ifindex,
		.levels = BOTH_LEVELS,
	};

	if (c && !c->trouble) {
		advert.source = SOURCE_INTERFACE;
		advert.metric = c->conf->metric;
		advert.levels = c->conf->levels;
	}
	rib_add_own(isis, &address->prefix, &advert);
	if (c && !isis->borrowed.family && address->local.family == AF_INET)
		isis->borrowed = address->local;
}

static void add_own_prefixes(struct isis *isis, const struct devices *devices)
{
	static const struct advert default_route = {
		.source = SOURCE_DEFAULT,
		.metric = DEFAULT_ROUTE_METRIC,
		.levels = BOTH_LEVELS,
	};

	isis->borrowed = isis->router->router_id;
	rib_mark(isis, SOURCE_BIT(SOURCE_CONNECTED) |
			       SOURCE_BIT(SOURCE_INTERFACE) |
			       SOURCE_BIT(SOURCE_DEFAULT));
	vec_each(link, &devices->links)
		vec_each(address, &devices->addresses)
			if (address->ifindex == link->ifindex &&
			    link_is_up(link) && !link->in_vrf &&
			    is_routable(isis, address))
				add_connected(isis, link, address);
	if (isis->conf->default_route)
		rib_add_own(isis, &(struct prefix){ { AF_INET } },
			    &default_route);
	if (isis->conf->default_route && isis->conf->ipv6)
		rib_add_own(isis, &(struct prefix){ { AF_INET6 } },
			    &default_route);
	rib_sweep(isis);
}

/* Gives each interface its old circuit or a new one, and ends the rest. */
static void match_circuits(struct isis *isis, const struct isis_conf *conf)
{
	size_t count = conf->interfaces.n;
	struct circuit **circuits = xzalloc(count * sizeof(*circuits));

	vec_each(c, &isis->circuits)
		if (!vec_find(&conf->interfaces, (*c)->conf, compare_names))
			circuit_stop(*c, "the interface left the file");
	vec_each(c, &isis->circuits) {
		const struct interface_conf *interface =
			vec_find(&conf->interfaces, (*c)->conf, compare_names);

		if (interface)
			circuits[interface - conf->interfaces.v] = *c;
		else
			circuit_free(*c);
	}
	for (size_t i = 0; i < count; i++) {
		circuits[i] = circuits[i] ?: circuit_new(isis);
		circuits[i]->conf = &conf->interfaces.v[i];
	}
	free(isis->circuits.v);
	isis->circuits.v = circuits;
	isis->circuits.n = count;
}

/* Under another system ID we are another router, and start from nothing. */
static void adopt(struct isis *isis, const struct isisd_conf *conf)
{
	uint64_t system = conf->isis.nets.v[0].system;
	uint8_t kept = system == isis->system ? conf->isis.levels : 0;

	vec_each(c, &isis->circuits)
		circuit_confine(*c, kept, "our system ID or level changed");
	level_each(level, isis)
		if (!(kept & LEVEL_BIT(level->index)))
			level_stop(level);
	match_circuits(isis, &conf->isis);
	isis->conf = &conf->isis;
	isis->router = &conf->router;
	if (!kept) {
		isis->system = system;
		isis->seed = system >> 16 ^ system >> 48;
		alarm_set(&isis->startup, isis->conf->overload_on_startup);
	}
	if (!isis->conf->overload_on_startup)
		alarm_cancel(&isis->startup);
	if (isis->ted)
		telinks_attach(isis, isis->ted);
	level_each(level, isis) {
		originate_anew(level);
		decide_topology_changed(level);
	}
	rib_mark(isis, SOURCE_BIT(SOURCE_SUMMARY));
	export_summarise(isis);
	rib_sweep(isis);
	rib_touch_all(isis);
}

void isis_configure(struct isis *isis, const struct isisd_conf *conf,
		    const struct devices *devices)
{
	if (isis->conf != &conf->isis)
		adopt(isis, conf);
	vec_each(c, &isis->circuits)
		circuit_configure(*c, devices);
	/* A later one may have given up the pseudonode that an earlier lacks. */
	vec_each(c, &isis->circuits)
		if ((*c)->trouble)
			circuit_configure(*c, devices);
	add_own_prefixes(isis, devices);
	level_each(level, isis)
		originate_check(level);
}

/* ISO 10589 7.3.15.1 and 7.3.15.2: only a neighbour of that level may speak. */
static bool from_neighbor(const struct circuit *c, uint64_t mac, int level)
{
	const struct adjacency *adj = adjacency_find(c, mac,
						     c->p2p ? SLOT_P2P : level);

	return adj && adjacency_serves(adj, level);
}

static int dispatch(struct circuit *c, uint64_t mac, const struct isis_pdu *pdu,
		    struct error *err)
{
	struct reader instance = isis_tlv_find(pdu->tlvs, TLV_INSTANCE);
	struct lane *lane = &c->lanes[pdu->level];

	if (read_u16(&instance))
		return 0;
	if (pdu->kind == PDU_ISH)
		ish_receive(c, mac, pdu);
	else if (pdu->kind == PDU_LAN_HELLO || pdu->kind == PDU_P2P_HELLO)
		hello_receive(c, mac, pdu);
	else if (from_neighbor(c, mac, pdu->level))
		return pdu->kind == PDU_LSP ? lsp_receive(lane, pdu, err) :
					      snp_receive(lane, pdu, err);
	return 0;
}

void isis_receive(struct isis *isis, uint32_t ifindex, uint64_t mac,
		  const void *data, size_t len)
{
	struct circuit *c = circuit_find(isis, ifindex);
	struct isis_pdu pdu;
	struct error why;

	if (!c || !c->levels)
		return;
	c->counters.received++;
	if (isis_pdu_decode(data, len, &pdu, &why) ||
	    dispatch(c, mac, &pdu, &why))
		circuit_drop(c, &pdu, &why);
}
