// SPDX-License-Identifier: GPL-2.0-or-later
/* Labels, next hops, groups and protections in the tables of the XDP program. */

#include <linux/netdevice.h>

#include "xdp.h"

/*
 * Retired slots are many to a grace period, since they wait until needed. But in
 * a full table each new label may need one, and a million may ask in vain.
 */
static int pool_take(struct mte_xdp_pool *pool)
{
	unsigned int slot = find_next_zero_bit(pool->used, pool->size,
					       pool->next + 1);

	if (slot == pool->size) {
		pool->next = slot;
		if (!pool->any_retired)
			return -ENOSPC;
		synchronize_rcu_expedited();
		bitmap_andnot(pool->used, pool->used, pool->retired,
			      pool->size);
		bitmap_zero(pool->retired, pool->size);
		pool->any_retired = false;
		slot = find_next_zero_bit(pool->used, pool->size, 1);
	}
	__set_bit(slot, pool->used);
	pool->next = slot;
	return slot;
}

static void pool_retire(struct mte_xdp_pool *pool, u32 slot)
{
	__set_bit(slot, pool->retired);
	pool->any_retired = true;
}

static struct mte_xdp_action *action_of(struct mte_xdp *xdp, u32 slot)
{
	struct mte_xdp_hop *hop = &xdp->tables->hops[slot];

	return &hop->actions[hop->copy & 1];
}

static void hop_get(struct mte_xdp *xdp, u32 slot)
{
	xdp->hops[slot].users++;
}

static void hop_put(struct mte_xdp *xdp, u32 slot);

static void for_each_child(struct mte_xdp *xdp,
			   const struct mte_xdp_action *action,
			   void (*fn)(struct mte_xdp *xdp, u32 slot))
{
	unsigned int i;

	switch (action->kind) {
	case MTE_XDP_PROTECTION:
		fn(xdp, action->next[1] % MTE_XDP_HOPS);
		fallthrough;
	case MTE_XDP_CHAIN:
		fn(xdp, action->next[0] % MTE_XDP_HOPS);
		break;
	case MTE_XDP_GROUP:
		for (i = 0; i < action->n && i < MTE_XDP_MAX_MEMBERS; i++)
			fn(xdp, action->members[i].hop % MTE_XDP_HOPS);
		break;
	}
}

/* From now on the hop's packets go to the host. */
static void hop_empty(struct mte_xdp *xdp, u32 slot)
{
	struct mte_xdp_action old = *action_of(xdp, slot);

	WRITE_ONCE(action_of(xdp, slot)->kind, MTE_XDP_HOST);
	for_each_child(xdp, &old, hop_put);
}

static void hop_put(struct mte_xdp *xdp, u32 slot)
{
	struct mte_xdp_hop_state *state = &xdp->hops[slot];

	if (!slot || --state->users)
		return;
	hop_empty(xdp, slot);
	xa_erase(&xdp->hop_slots, state->key);
	pool_retire(&xdp->hop_pool, slot);
}

/* Its one user is the caller. */
static int hop_new(struct mte_xdp *xdp, u32 key)
{
	int slot = pool_take(&xdp->hop_pool), err = 0;

	if (slot < 0)
		return slot;
	xdp->hops[slot] = (struct mte_xdp_hop_state){
		.key = key,
		.users = 1,
		.switched = get_completed_synchronize_rcu()
	};
	xdp->tables->hops[slot].on_backup = false;
	if (key)
		err = xa_insert(&xdp->hop_slots, key, xa_mk_value(slot),
				GFP_KERNEL_ACCOUNT);
	if (err)
		hop_put(xdp, slot);
	return err ?: slot;
}

static void hop_write(struct mte_xdp *xdp, u32 slot,
		      const struct mte_xdp_action *action)
{
	struct mte_xdp_hop *hop = &xdp->tables->hops[slot];
	const struct mte_xdp_action *old = action_of(xdp, slot);
	u32 other = !(hop->copy & 1);

	if (!memcmp(old, action, sizeof(*action)))
		return;
	/* Only the second change within a grace period has to wait. */
	if (!poll_state_synchronize_rcu(xdp->hops[slot].switched))
		synchronize_rcu_expedited();
	for_each_child(xdp, action, hop_get);
	hop->actions[other] = *action;
	/* A packet's reads of the copy depend on its read of this. */
	smp_store_release(&hop->copy, other);
	xdp->hops[slot].switched = start_poll_synchronize_rcu();
	for_each_child(xdp, old, hop_put);
}

static bool describe_nexthop(struct mte_xdp *xdp, struct mte_xdp_action *action,
			     const struct mpls_te_offload_nexthop *nexthop)
{
	if (nexthop->entropy ||
	    !mte_xdp_set_out(action, nexthop->out, nexthop->n_out))
		return false;
	action->pipe = nexthop->pipe;
	if (nexthop->next) {
		action->kind = MTE_XDP_CHAIN;
		action->next[0] = mte_xdp_slot(&xdp->hop_slots, nexthop->next);
		return action->next[0];
	}
	action->kind = nexthop->resolved ? MTE_XDP_GATEWAY : MTE_XDP_HOST;
	action->port = mte_xdp_slot(&xdp->port_slots, nexthop->port);
	memcpy(action->lladdr.bytes, nexthop->lladdr, ETH_ALEN);
	return action->port;
}

static bool describe_group(struct mte_xdp *xdp, struct mte_xdp_action *action,
			   const struct mpls_te_offload_group *group)
{
	const struct mpls_te_offload_member *m;
	u32 hop;

	action->kind = MTE_XDP_GROUP;
	action->rotation = group->rotation;
	WRITE_ONCE(xdp->tables->hash_seed, group->seed);
	for (m = group->members; m < group->members + group->n_members; m++) {
		hop = mte_xdp_slot(&xdp->hop_slots, m->nexthop);
		if (!hop ||
		    !mte_xdp_add_member(action, hop, m->weight, m->down))
			return false;
	}
	return true;
}

static bool describe(struct mte_xdp *xdp, struct mte_xdp_action *action,
		     const struct mpls_te_offload_object *object)
{
	const struct mpls_te_offload_protection *p = &object->protection;

	if (object->kind == MPLS_TE_OFFLOAD_NEXTHOP)
		return describe_nexthop(xdp, action, &object->nexthop);
	if (object->kind == MPLS_TE_OFFLOAD_GROUP)
		return describe_group(xdp, action, &object->group);
	action->kind = MTE_XDP_PROTECTION;
	action->next[0] = mte_xdp_slot(&xdp->hop_slots, p->working);
	action->next[1] = mte_xdp_slot(&xdp->hop_slots, p->backup);
	return action->next[0] && action->next[1];
}

int mte_xdp_hop_set(struct mte_xdp *xdp,
		    const struct mpls_te_offload_object *object)
{
	int slot = mte_xdp_slot(&xdp->hop_slots, object->key);
	struct mte_xdp_action action;

	memset(&action, 0, sizeof(action));
	if (!describe(xdp, &action, object))
		return -EOPNOTSUPP;
	if (!slot)
		slot = hop_new(xdp, object->key);
	else if (!xdp->hops[slot].taken)
		hop_get(xdp, slot);
	if (slot < 0)
		return slot;
	if (!xdp->hops[slot].taken)
		mte_xdp_clear(&xdp->counters->hops[slot],
			      sizeof(struct mte_xdp_counter));
	xdp->hops[slot].taken = true;
	hop_write(xdp, slot, &action);
	return 0;
}

/* Returns its slot, whose counters last until the next change. */
u32 mte_xdp_hop_del(struct mte_xdp *xdp, u32 key)
{
	u32 slot = mte_xdp_slot(&xdp->hop_slots, key);

	xdp->hops[slot].taken = false;
	hop_empty(xdp, slot);
	hop_put(xdp, slot);
	return slot;
}

/* A port is going, and its slot may be another's before the next review. */
void mte_xdp_hops_leave(struct mte_xdp *xdp, u32 port)
{
	unsigned int slot;

	for_each_set_bit(slot, xdp->hop_pool.used, MTE_XDP_HOPS)
		if (action_of(xdp, slot)->port == port)
			hop_empty(xdp, slot);
}

/* Hold the hop of a label. A stack does not fit its word, and gets one apart. */
static int label_hop(struct mte_xdp *xdp,
		     const struct mpls_te_offload_label *label)
{
	struct mte_xdp_action stack = { .kind = MTE_XDP_CHAIN };
	int slot = mte_xdp_slot(&xdp->hop_slots, label->nexthop);

	if (!slot)
		return label->nexthop ? -EOPNOTSUPP : 0;
	if (label->n_out <= 1) {
		hop_get(xdp, slot);
		return slot;
	}
	if (!mte_xdp_set_out(&stack, label->out, label->n_out))
		return -EOPNOTSUPP;
	stack.next[0] = slot;
	slot = hop_new(xdp, 0);
	if (slot > 0)
		hop_write(xdp, slot, &stack);
	return slot;
}

static int label_counter(struct mte_xdp *xdp, u64 old)
{
	int slot;

	if (old)
		return mte_xdp_label_counter(old);
	slot = pool_take(&xdp->label_pool);
	if (slot > 0)
		mte_xdp_clear(&xdp->counters->labels[slot],
			      sizeof(struct mte_xdp_counter));
	return slot;
}

int mte_xdp_label_set(struct mte_xdp *xdp, u32 in,
		      const struct mpls_te_offload_label *label)
{
	u64 *word = &xdp->tables->labels[in], old = *word;
	u64 flags = label->pipe ? MTE_XDP_PIPE : 0;
	int hop = label_hop(xdp, label), counter;
	u32 out = 0;

	if (hop < 0)
		return hop;
	counter = label_counter(xdp, old);
	if (counter < 0) {
		hop_put(xdp, hop);
		return counter;
	}
	if (label->n_out == 1) {
		flags |= MTE_XDP_SWAP;
		out = label->out[0];
	}
	/* The hop is whole before a packet can find it. */
	smp_store_release(word, mte_xdp_label(counter, hop, flags, out));
	hop_put(xdp, mte_xdp_label_hop(old));
	return 0;
}

/* Returns its counter, which lasts until the next change. */
u32 mte_xdp_label_del(struct mte_xdp *xdp, u32 in)
{
	u64 old = xdp->tables->labels[in];

	WRITE_ONCE(xdp->tables->labels[in], 0);
	hop_put(xdp, mte_xdp_label_hop(old));
	pool_retire(&xdp->label_pool, mte_xdp_label_counter(old));
	return mte_xdp_label_counter(old);
}
