// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/standalone_tables.h"

#include <net/ethernet.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text.h"
#include "lib/units.h"

/* As the module's local repair. */
#define WAIT_TO_RESTORE (5 * NSEC_PER_SEC)

/* Each may point only at those before it. */
static const enum store_id hop_stores[] = { STORE_NEXTHOPS, STORE_GROUPS,
					    STORE_PROTECTIONS, STORE_CHAINS };

static int by_ifindex(const void *ifindex, const void *port)
{
	return compare_u32(ifindex, ((const struct table_port *)port)->port);
}

static struct table_port *port_of(const struct tables *t, uint32_t ifindex)
{
	return vec_find(&t->ports, &ifindex, by_ifindex);
}

static struct table_hop *hop_of(const struct tables *t, uint32_t id)
{
	return vec_find(&t->hops, &id, compare_u32);
}

static uint16_t slot_of(const struct tables *t, uint32_t id)
{
	return id ? hop_of(t, id) - t->hops.v + 1 : 0;
}

static int add_port(struct tables *t, struct te_port *port,
		    const struct links *links, struct error *err)
{
	const struct link *link = links_at(links, port->ifindex);
	const struct link *wire = xdp_wire(links, port->ifindex);
	uint16_t vlan = wire == link ? 0 : link->vlan;

	for (uint32_t probe = 0; probe < MTE_XDP_PROBES; probe++) {
		uint32_t slot = mte_xdp_port_slot(wire->ifindex, vlan, probe);
		struct mte_xdp_port *entry = &t->xdp.tables->ports[slot];

		if (!slot || entry->ifindex)
			continue;
		entry->ifindex = wire->ifindex;
		entry->vlan = vlan;
		*vec_push(&t->ports) = (struct table_port){ port, slot };
		return 0;
	}
	return error_set(err, ENOSPC, "XDP has no room for port %s",
			 link->name);
}

/* A stack does not fit a label's word, and gets a hop after all the others. */
static int add_labels(struct tables *t, struct error *err)
{
	size_t counter = 0, hops = t->hops.n;

	vec_each(item, &t->state.stores[STORE_LABELS]) {
		const struct te_label *label = item->object;
		uint64_t flags = (label->ttl ? MTE_XDP_PIPE : 0) |
				 (label->out.n == 1 ? MTE_XDP_SWAP : 0);
		uint32_t hop = slot_of(t, label->nexthop);

		if (label->out.n > 1 && ++hops < MTE_XDP_HOPS) {
			struct mte_xdp_action *stack =
				t->xdp.tables->hops[hops].actions;

			stack->kind = MTE_XDP_CHAIN;
			stack->next[0] = hop;
			mte_xdp_set_out(stack, label->out.v, label->out.n);
			hop = hops;
		}
		t->xdp.tables->labels[label->in] =
			mte_xdp_label(++counter, hop, flags, label->out.v[0]);
	}
	if (hops >= MTE_XDP_HOPS)
		return error_set(
			err, ENOSPC,
			"XDP has room for %d next hops and label stacks, not %zu",
			MTE_XDP_HOPS - 1, hops);
	return 0;
}

int tables_fill(struct tables *t, const struct links *links, uint32_t seed,
		struct error *err)
{
	t->xdp.tables->hash_seed = seed;
	t->xdp.tables->standalone = true;
	vec_each(item, &t->state.stores[STORE_PORTS])
		if (add_port(t, item->object, links, err))
			return -err->code;
	for (size_t i = 0; i < ARRAY_SIZE(hop_stores); i++)
		vec_each(item, &t->state.stores[hop_stores[i]])
			*vec_push(&t->hops) =
				(struct table_hop){ *(uint32_t *)item->object,
						    hop_stores[i],
						    item->object };
	vec_sort(&t->hops, compare_u32);
	return add_labels(t, err);
}

static uint64_t lladdr_word(uint64_t mac)
{
	union mte_xdp_lladdr lladdr = {};

	for (int i = ETH_ALEN; i--; mac >>= 8)
		lladdr.bytes[i] = mac;
	return lladdr.word;
}

static void follow_port(struct tables *t, const struct table_port *p,
			const struct links *links)
{
	struct mte_xdp_port *entry = &t->xdp.tables->ports[p->slot];
	const struct link *link = links_at(links, p->port->ifindex);
	const struct link *wire = links_at(links, entry->ifindex);
	struct te_port *port = p->port;

	port->offloaded = link && wire &&
			  (!t->attached || wire->xdp_program == t->xdp.id);
	port->up = port->offloaded && link->flags & IFF_UP &&
		   wire->flags & IFF_RUNNING;
	if (link) {
		text_copy(port->name, sizeof(port->name), link->name);
		port->mtu = link->mtu;
		mte_xdp_store(entry->lladdr.word, lladdr_word(link->mac));
	}
	mte_xdp_store(entry->mtu, port->up ? port->mtu : 0);
	mte_xdp_store(entry->key,
		      port->offloaded && link->flags & IFF_UP &&
				      !port->output_only ?
			      mte_xdp_port_key(entry->ifindex, entry->vlan) :
			      0);
}

/* What follow_hop() works from, and what it makes. */
struct round {
	struct tables *t;
	const struct neighbours *neighbours;
	uint64_t now;
	struct mte_xdp_action action;
};

static uint8_t follow_gateway(struct round *r, struct te_nexthop *nh)
{
	const struct table_port *port = port_of(r->t, nh->port);
	const struct neighbour *n = neighbours_find(r->neighbours, nh->port,
						    &nh->via);

	nh->has.lladdr = n && n->mac;
	if (nh->has.lladdr) {
		r->action.kind = MTE_XDP_GATEWAY;
		r->action.port = port->slot;
		r->action.lladdr.word = lladdr_word(n->mac);
		memcpy(nh->lladdr, r->action.lladdr.bytes, ETH_ALEN);
	}
	if (!port->port->up)
		return MPLS_TE_STATE_PORT_DOWN;
	if (nh->has.lladdr)
		return MPLS_TE_STATE_UP;
	return n && n->state == NUD_FAILED ? MPLS_TE_STATE_UNREACHABLE :
					     MPLS_TE_STATE_RESOLVING;
}

static uint8_t follow_nexthop(struct round *r, struct te_nexthop *nh)
{
	mte_xdp_set_out(&r->action, nh->out.v, nh->out.n);
	r->action.pipe = nh->ttl;
	if (!nh->next)
		return follow_gateway(r, nh);
	r->action.kind = MTE_XDP_CHAIN;
	r->action.next[0] = slot_of(r->t, nh->next);
	return hop_of(r->t, nh->next)->state;
}

/* Nothing holds packets for a gateway, so one being resolved is of no use. */
static uint8_t follow_group(struct round *r, const struct te_group *group)
{
	uint8_t best = MPLS_TE_STATE_PORT_DOWN;

	r->action.kind = MTE_XDP_GROUP;
	vec_each(member, &group->members) {
		uint8_t state = hop_of(r->t, member->nexthop)->state;

		mte_xdp_add_member(&r->action, slot_of(r->t, member->nexthop),
				   member->weight, state != MPLS_TE_STATE_UP);
		best = state < best ? state : best;
	}
	return best;
}

static uint8_t follow_protection(struct round *r, struct table_hop *hop)
{
	struct te_protection *p = hop->object;
	uint8_t working = hop_of(r->t, p->working)->state;
	uint8_t backup = hop_of(r->t, p->backup)->state;
	bool was_failed = p->working_failed, waiting;

	p->working_failed = working != MPLS_TE_STATE_UP;
	p->backup_failed = backup != MPLS_TE_STATE_UP;
	if (hop->proven && (p->working_failed || was_failed))
		hop->failed_at = r->now;
	hop->proven |= !p->working_failed;
	waiting = p->active && hop->failed_at &&
		  r->now - hop->failed_at < WAIT_TO_RESTORE;
	if (p->active !=
	    ((p->working_failed || waiting) && !p->backup_failed)) {
		p->active = !p->active;
		p->switchovers++;
	}
	mte_xdp_store(r->t->xdp.tables->hops[slot_of(r->t, p->id)].on_backup,
		      p->active);
	r->action.kind = MTE_XDP_PROTECTION;
	r->action.next[0] = slot_of(r->t, p->working);
	r->action.next[1] = slot_of(r->t, p->backup);
	return p->active ? backup : working;
}

/* Returns whether it has a new action. */
static bool follow_hop(struct round *r, struct table_hop *hop)
{
	struct mte_xdp_hop *entry =
		&r->t->xdp.tables->hops[slot_of(r->t, hop->id)];
	const uint8_t *old = (const uint8_t *)&entry->actions[entry->copy];

	memset(&r->action, 0, sizeof(r->action));
	if (hop->store == STORE_GROUPS)
		hop->state = follow_group(r, hop->object);
	else if (hop->store == STORE_PROTECTIONS)
		hop->state = follow_protection(r, hop);
	else
		hop->state = follow_nexthop(r, hop->object);
	if (!memcmp(old, (const uint8_t *)&r->action, sizeof(r->action)))
		return false;
	entry->actions[!entry->copy] = r->action;
	__atomic_store_n(&entry->copy, !entry->copy, __ATOMIC_RELEASE);
	return true;
}

bool tables_follow(struct tables *t, const struct links *links,
		   const struct neighbours *neighbours, uint64_t now)
{
	struct round r = { t, neighbours, now };
	bool changed = false;

	vec_each(port, &t->ports)
		follow_port(t, port, links);
	for (size_t i = 0; i < ARRAY_SIZE(hop_stores); i++)
		vec_each(hop, &t->hops)
			if (hop->store == hop_stores[i])
				changed |= follow_hop(&r, hop);
	return changed;
}

/* Adds every CPU's copy of one of the first CPU's counters. */
static void add_up(const struct tables *t, const struct mte_xdp_counter *first,
		   uint64_t *packets, uint64_t *bytes)
{
	size_t offset = (const char *)first - (const char *)t->xdp.counters;

	for (unsigned int cpu = 0; cpu < t->xdp.cpus; cpu++) {
		const struct mte_xdp_counter *c =
			(const void *)((char *)&t->xdp.counters[cpu] + offset);

		*packets += mte_xdp_load(c->packets);
		*bytes += mte_xdp_load(c->bytes);
	}
}

static void read_port(const struct tables *t, struct te_port *port)
{
	const struct mte_xdp_port_counters *c =
		&t->xdp.counters->ports[port_of(t, port->ifindex)->slot];

	add_up(t, &c->rx, &port->rx_packets, &port->rx_bytes);
	for (int exp = 0; exp < MTE_XDP_EXPS; exp++)
		add_up(t, &c->tx[exp], &port->tx_packets, &port->tx_bytes);
	port->has.rx_packets = port->has.rx_bytes = true;
	port->has.tx_packets = port->has.tx_bytes = true;
	port->queues = MPLS_TE_QUEUES_NONE;
	port->fastpath = MPLS_TE_FASTPATH_TYPE_XDP;
}

#define READ_VOLUME(t, counter, o)                              \
	do {                                                    \
		add_up(t, counter, &(o)->packets, &(o)->bytes); \
		(o)->has.packets = (o)->has.bytes = true;       \
		(o)->offloaded = true;                          \
	} while (0)

#define READ_HOP(t, o)                                                        \
	do {                                                                  \
		READ_VOLUME(t, &(t)->xdp.counters->hops[slot_of(t, (o)->id)], \
			    o);                                               \
		(o)->state = hop_of(t, (o)->id)->state;                       \
		(o)->has.state = true;                                        \
	} while (0)

void tables_read(const struct tables *t, enum store_id store, size_t index,
		 union te_object *object)
{
	memcpy(object, t->state.stores[store].v[index].object,
	       store_kind(store)->schema->size);
	if (store == STORE_PORTS) {
		read_port(t, &object->port);
	} else if (store == STORE_LABELS) {
		READ_VOLUME(t, &t->xdp.counters->labels[index + 1],
			    &object->label);
	} else if (store == STORE_GROUPS) {
		READ_HOP(t, &object->group);
	} else if (store == STORE_PROTECTIONS) {
		READ_HOP(t, &object->protection);
		object->protection.has.active = true;
	} else {
		READ_HOP(t, &object->nexthop);
	}
}

static void inherit_store(struct tables *t, const struct tables *old,
			  enum store_id store)
{
	static const char *const counters[] = { "packets",    "bytes",
						"rx-packets", "rx-bytes",
						"tx-packets", "tx-bytes" };
	const struct schema *schema = store_kind(store)->schema;
	union te_object was;

	for (size_t i = 0; i < old->state.stores[store].n; i++) {
		char *heir;

		tables_read(old, store, i, &was);
		heir = state_find(&t->state, store, &was);
		for (size_t c = 0; heir && c < ARRAY_SIZE(counters); c++) {
			int field = schema_find(schema, counters[c]);
			size_t at;

			if (field < 0)
				continue;
			at = schema_field(schema, field)->offset;
			memcpy(heir + at, (char *)&was + at, sizeof(uint64_t));
		}
	}
}

void tables_inherit(struct tables *t, const struct tables *old)
{
	inherit_store(t, old, STORE_PORTS);
	inherit_store(t, old, STORE_LABELS);
	for (size_t i = 0; i < ARRAY_SIZE(hop_stores); i++)
		inherit_store(t, old, hop_stores[i]);
}

void tables_free(struct tables *t)
{
	xdp_close(&t->xdp);
	state_free(&t->state);
	free(t->ports.v);
	free(t->hops.v);
	*t = (struct tables){};
}
