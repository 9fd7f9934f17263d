// SPDX-License-Identifier: GPL-2.0-or-later
/* Circuits start and stop as their devices and the configuration allow. */
#include <net/if_arp.h>
#include <stdlib.h>
#include <sys/param.h>

#include "isisd/rib.h"
#include "lib/log.h"
#include "lib/text.h"

#define COMPLAINT_INTERVAL (10 * NSEC_PER_SEC)

struct circuit *circuit_new(struct isis *isis)
{
	struct circuit *c = xzalloc(sizeof(*c));

	c->isis = isis;
	TAILQ_INIT(&c->adjacencies);
	hello_init(c);
	flood_init(c);
	te_init(c);
	for (int i = 0; i < LEVELS; i++) {
		c->lanes[i] = (struct lane){ c, &isis->levels[i] };
		snp_init(&c->lanes[i]);
	}
	return c;
}

void circuit_free(struct circuit *c)
{
	alarm_cancel(&c->damping);
	free(c->addresses.v);
	free(c);
}

void circuit_stop(struct circuit *c, const char *why)
{
	if (!c->levels)
		return;
	while (!TAILQ_EMPTY(&c->adjacencies))
		adjacency_free(TAILQ_FIRST(&c->adjacencies), why);
	/* A hello that names nobody spares the neighbours their holding time. */
	if (!c->trouble)
		hello_send(c);
	alarm_cancel(&c->hello);
	alarm_cancel(&c->flood);
	c->levels = 0;
	c->pseudonode = 0;
}

void circuit_confine(struct circuit *c, uint8_t levels, const char *why)
{
	struct adjacency *adj, *next;

	if (!(c->levels & ~levels))
		return;
	if (c->p2p || !(c->levels & levels)) {
		circuit_stop(c, why);
		return;
	}
	TAILQ_FOREACH_SAFE(adj, &c->adjacencies, node, next)
		if (!(adj->levels & levels))
			adjacency_free(adj, why);
	hello_send(c);
	c->levels &= levels;
}

struct circuit *circuit_find(const struct isis *isis, uint32_t ifindex)
{
	vec_each(c, &isis->circuits)
		if ((*c)->link.ifindex == ifindex)
			return *c;
	return NULL;
}

bool link_is_up(const struct link *link)
{
	return link->flags & IFF_UP && link->flags & IFF_RUNNING;
}

size_t circuit_mtu(const struct circuit *c)
{
	return MIN(c->link.mtu, ISIS_MAX_PDU) - LLC_LEN;
}

/*
 * Whoever sends narrow metrics caps the wide ones too. Otherwise routers that
 * read different styles would see different networks, and could loop.
 */
uint32_t circuit_metric(const struct circuit *c)
{
	uint32_t metric = c->conf->metric;

	if (c->conf->ldp_sync && !c->ldp_ready)
		metric = MAX(metric, UNUSABLE_LINK_METRIC - 1);
	if (style_sends(c->isis->conf->style, false))
		return MIN(metric, MAX_NARROW_METRIC);
	return metric;
}

static void links_changed(struct circuit *c)
{
	struct adjacency *adj;

	TAILQ_FOREACH(adj, &c->adjacencies, node)
		if (adj->state == ADJ_UP)
			adjacency_changed(adj);
}

void circuit_set_ldp_ready(struct circuit *c, bool ready)
{
	if (c->ldp_ready == ready)
		return;
	c->ldp_ready = ready;
	if (c->conf->ldp_sync)
		links_changed(c);
}

const struct addr *circuit_facing(const struct circuit *c,
				  const struct addr *peer)
{
	vec_each(address, &c->addresses)
		if (prefix_contains(&address->prefix, peer))
			return &address->local;
	return NULL;
}

void circuit_send(struct circuit *c, int level, const void *pdu, size_t len)
{
	uint64_t mac = level == LEVEL_1 ? MAC_ALL_L1_IS : MAC_ALL_L2_IS;

	if (c->p2p || level >= LEVELS)
		mac = MAC_ALL_IS;
	c->counters.sent++;
	c->isis->ops->send(c->isis->arg, c->link.ifindex, mac, pdu, len);
}

void circuit_drop(struct circuit *c, const struct isis_pdu *pdu,
		  const struct error *why)
{
	if (why->code == EBADMSG)
		c->counters.malformed++;
	else if (why->code == EACCES)
		c->counters.unauthentic++;
	else
		c->counters.refused++;
	*c->complaint = '\0';
	text_append(c->complaint, sizeof(c->complaint), "%s: %s",
		    isis_pdu_name(pdu), why->text);
	if (isis_now(c->isis) < c->quiet_until)
		return;
	c->quiet_until = isis_now(c->isis) + COMPLAINT_INTERVAL;
	log_warn("%s: dropped %s", c->conf->name, c->complaint);
}

static uint8_t free_pseudonode(const struct isis *isis)
{
	bool taken[UINT8_MAX + 1] = {};
	uint8_t id = 1;

	vec_each(c, &isis->circuits)
		taken[(*c)->pseudonode] = true;
	while (id && taken[id])
		id++;
	return id;
}

static bool is_passive(const struct circuit *c, const struct link *link)
{
	return c->conf->passive || link->flags & IFF_LOOPBACK;
}

static const char *trouble_of(const struct circuit *c, const struct link *link)
{
	if (!link->ifindex)
		return "there is no such device";
	if (!link_is_up(link))
		return link->flags & IFF_UP ? "the device has no carrier" :
					      "the device is down";
	if (link->in_vrf)
		return "the device is in a VRF";
	if (is_passive(c, link))
		return NULL;
	if (link->type != ARPHRD_ETHER)
		return "the device is not Ethernet, so it can only be passive";
	if (link->mtu < c->isis->conf->lsp_mtu + (uint32_t)LLC_LEN)
		return "the MTU is too small for LSPs; raise it, or lower lsp-mtu everywhere";
	if (c->conf->network == NETWORK_BROADCAST && !c->pseudonode &&
	    !free_pseudonode(c->isis))
		return "there are 255 broadcast circuits already";
	return NULL;
}

static bool same_address(const struct link_address *a,
			 const struct link_address *b)
{
	return !addr_compare(&a->local, &b->local) &&
	       !prefix_compare(&a->prefix, &b->prefix);
}

/* Returns whether they have changed. */
static bool take_addresses(struct circuit *c, const struct devices *devices)
{
	struct link_addresses old = c->addresses;
	bool changed;

	c->addresses = (struct link_addresses){};
	vec_each(address, &devices->addresses)
		if (address->ifindex == c->link.ifindex)
			*vec_push(&c->addresses) = *address;
	changed = old.n != c->addresses.n;
	for (size_t i = 0; !changed && i < old.n; i++)
		changed = !same_address(&old.v[i], &c->addresses.v[i]);
	free(old.v);
	return changed;
}

void circuit_configure(struct circuit *c, const struct devices *devices)
{
	static const struct link none;
	const struct link *link = links_find(&devices->links, c->conf->name) ?:
					  &none;
	uint8_t levels = c->conf->levels & c->isis->conf->levels;
	bool p2p = c->conf->network == NETWORK_P2P;
	const char *trouble = trouble_of(c, link);

	if (trouble && trouble != c->trouble)
		log_info("%s: %s", c->conf->name, trouble);
	c->trouble = trouble;
	if (trouble || is_passive(c, link))
		levels = 0;
	if ((p2p && levels != c->levels) || p2p != c->p2p ||
	    link->ifindex != c->link.ifindex || link->mac != c->link.mac)
		circuit_stop(c, trouble ?: "the interface changed");
	circuit_confine(c, levels, trouble ?: "the interface changed");
	if (link->ifindex != c->link.ifindex || !c->load.measured)
		te_set_load(c, NULL);
	c->link = *link;
	c->p2p = p2p;
	c->levels = levels;
	if (take_addresses(c, devices))
		links_changed(c);
	if (!levels)
		return;
	if (!p2p && !c->pseudonode)
		c->pseudonode = free_pseudonode(c->isis);
	lane_each(lane, c)
		lane_elect(lane);
	hello_soon(c);
}
