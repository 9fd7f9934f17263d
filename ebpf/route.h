/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a label's hop to a gateway, as resolve() in kmod/send.c goes. */
#ifndef EBPF_ROUTE_H
#define EBPF_ROUTE_H

#include "hash.h"
#include "tables.h"

/* The module's longest chain, after a hop that holds a label's own stack. */
#define MAX_HOPS 8
#define MAX_PUSHED 8
#define GOLDEN_RATIO_32 0x61c88647

/**
 * struct route - a packet's way through the hops
 * @lladdr: of the gateway
 * @port: its slot
 * @hop: the one to take next
 * @exp: for the labels, in its place in an entry
 * @ttl: for a label pushed now
 * @hash: of the flow, if @hashed
 * @hashed: see @hash
 * @has_choice: the module could send it elsewhere if this way is broken
 * @n_hops: how many of @hops there are
 * @n_pushed: how many of @pushed there are
 * @hops: those taken
 * @pushed: entries, innermost first, without the bottom-of-stack bit
 */
struct route {
	__u64 lladdr;
	__u32 port;
	__u32 hop;
	__u32 exp;
	__u32 ttl;
	__u32 hash;
	__u8 hashed;
	__u8 has_choice;
	__u8 n_hops;
	__u8 n_pushed;
	__u16 hops[MAX_HOPS];
	__u32 pushed[MAX_PUSHED];
};

enum progress {
	STUCK,
	ONWARD,
	WANTS_HASH,
	ARRIVED,
};

static __always_inline void push(struct route *route, __u32 label)
{
	*ENTRY(route->pushed, route->n_pushed) = label << MPLS_LS_LABEL_SHIFT |
						 route->exp | route->ttl;
	route->n_pushed++;
}

/* The first label takes the place of the switched one, and inherits its TTL. */
static __always_inline bool push_all(struct route *route,
				     const struct mte_xdp_action *action)
{
	__u32 i;

	if (route->n_pushed + action->n > MAX_PUSHED)
		return false;
	for (i = 0; i < MTE_XDP_MAX_OUT && i < action->n; i++) {
		if (action->pipe && route->n_pushed)
			route->ttl = MAX_TTL;
		push(route, action->out[i]);
	}
	return true;
}

/* The member, of those not in @skipped, on whose share the hash falls. */
static __always_inline __u32 share(const struct mte_xdp_action *group,
				   __u32 skipped, __u32 weight, __u32 hash)
{
	__u32 point = (__u64)hash * weight >> 32, i;

	for (i = 0; i < MTE_XDP_MAX_MEMBERS - 1; i++) {
		/* No branch, or the verifier would try each set of members. */
		weight = group->members[i].weight * (~skipped >> i & 1);
		if (point < weight)
			break;
		point -= weight;
	}
	return i;
}

static __always_inline __u32 member_for(const struct mte_xdp_action *group,
					__u32 hash)
{
	__u32 i;

	hash = rol32(hash, group->rotation);
	i = share(group, 0, group->weight[0], hash);
	if (unlikely(group->down >> i & 1) && group->weight[1])
		i = share(group, group->down, group->weight[1],
			  hash * GOLDEN_RATIO_32);
	return ENTRY(group->members, i)->hop;
}

/* Take one hop. Global, so that the verifier reads it once. */
__noinline int route_step(struct route *route)
{
	const struct mte_xdp_action *action;
	const struct mte_xdp_hop *hop;

	if (!route || route->n_hops == MAX_HOPS)
		return STUCK;
	hop = ENTRY(tables.hops, route->hop);
	action = action_of(hop);
	if (action->kind == MTE_XDP_GROUP && !route->hashed)
		return WANTS_HASH;
	*ENTRY(route->hops, route->n_hops) = route->hop;
	route->n_hops++;

	switch (action->kind) {
	case MTE_XDP_GATEWAY:
		route->port = action->port;
		route->lladdr = action->lladdr.word;
		return push_all(route, action) ? ARRIVED : STUCK;
	case MTE_XDP_CHAIN:
		route->hop = action->next[0];
		return push_all(route, action) ? ONWARD : STUCK;
	case MTE_XDP_GROUP:
		route->hop = member_for(action, route->hash);
		break;
	case MTE_XDP_PROTECTION:
		route->hop = *ENTRY(action->next, mte_xdp_load(hop->on_backup));
		break;
	default:
		return STUCK;
	}
	route->has_choice = true;
	return ONWARD;
}

static __always_inline enum progress route_follow(struct route *route)
{
	enum progress progress = ONWARD;
	__u32 i;

	for (i = 0; i < MAX_HOPS && progress == ONWARD; i++)
		progress = route_step(route);
	return progress;
}

/* Returns whether a gateway was reached. */
static __always_inline bool route_resolve(struct route *route,
					  const __be32 *stack, const void *end)
{
	enum progress progress = route_follow(route);

	if (progress == WANTS_HASH) {
		if (!flow_hash(stack, end, tables.hash_seed, &route->hash) &&
		    !tables.standalone)
			return false;
		route->hashed = true;
		progress = route_follow(route);
	}
	return progress == ARRIVED;
}

#endif
