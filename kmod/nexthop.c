// SPDX-License-Identifier: GPL-2.0-or-later
/* What next hops and groups share: their IDs, users and replacement. */

#include "nexthop.h"

struct mte_nexthop *mte_nexthop_get(struct mte_request *req, u32 id)
{
	struct mte_nexthop *nexthop = mte_nexthop_find(req->tn, id);

	if (!nexthop)
		return ERR_PTR(mte_refuse(req->extack, ENOENT,
					  "next hop or group %u does not exist",
					  id));
	nexthop->users++;
	return nexthop;
}

void mte_nexthop_put(struct mte_nexthop *nexthop)
{
	nexthop->users--;
}

/* Hold next hop @id for @parent, which becomes deeper than it. */
struct mte_nexthop *mte_child_get(struct mte_request *req,
				  struct mte_hop *parent, u32 id)
{
	struct mte_nexthop *child = mte_nexthop_get(req, id);

	if (!IS_ERR(child)) {
		child->parents++;
		parent->depth = max_t(u8, parent->depth, child->depth + 1);
	}
	return child;
}

void mte_child_put(struct mte_nexthop *child)
{
	child->parents--;
	mte_nexthop_put(child);
}

struct mte_object *mte_nexthop_next(struct mte_net *tn, u32 key, u32 last,
				    const struct mte_hop_ops *ops)
{
	struct mte_nexthop *nexthop;
	unsigned long id;

	xa_for_each_range(&tn->nexthops, id, nexthop, key, last) {
		if (mte_deref(tn, nexthop->hop)->ops == ops)
			return &nexthop->object;
		cond_resched();
	}
	return NULL;
}

static void hop_free(struct mte_net *tn, struct mte_hop *hop)
{
	hop->ops->release(tn, hop);
	kfree_rcu(hop, rcu);
}

static void nexthop_free(struct rcu_head *rcu)
{
	struct mte_nexthop *nexthop = container_of(rcu, struct mte_nexthop,
						   rcu);

	free_percpu(nexthop->counter);
	kfree(nexthop);
}

/* IDs go round, so that a route left behind does not soon find a stranger. */
static int insert(struct mte_request *req, struct mte_nexthop *nexthop)
{
	struct mte_net *tn = req->tn;
	u32 *id = &nexthop->object.key;
	int err;

	if (req->has_key)
		err = xa_insert(&tn->nexthops, *id, nexthop,
				GFP_KERNEL_ACCOUNT);
	else
		err = xa_alloc_cyclic(&tn->nexthops, id, nexthop,
				      XA_LIMIT(1, MPLS_TE_PICKED_ID_MAX),
				      &tn->next_id, GFP_KERNEL_ACCOUNT);
	if (err >= 0)
		rcu_assign_pointer(tn->newest[*id % MTE_NEWEST], nexthop);
	if (err != -EBUSY)
		return min(err, 0);
	if (req->has_key)
		return mte_refuse(
			req->extack, EEXIST,
			"ID %u is taken; next hops and groups share IDs", *id);
	return mte_refuse(req->extack, ENOSPC, "no ID is free");
}

static struct mte_object *create(struct mte_request *req, struct mte_hop *hop)
{
	struct mte_nexthop *nexthop;
	int err = -ENOMEM;

	nexthop = kzalloc(sizeof(*nexthop), GFP_KERNEL_ACCOUNT);
	if (!nexthop)
		return ERR_PTR(err);
	nexthop->object = req->object;
	nexthop->depth = hop->depth;
	RCU_INIT_POINTER(nexthop->hop, hop);
	nexthop->counter = mte_counters_alloc(1);
	if (nexthop->counter)
		err = insert(req, nexthop);
	if (err) {
		nexthop_free(&nexthop->rcu);
		return ERR_PTR(err);
	}
	if (hop->ops->start)
		hop->ops->start(nexthop, hop);
	return &nexthop->object;
}

static struct mte_object *replace(struct mte_request *req, struct mte_hop *hop)
{
	struct mte_nexthop *nexthop = to_nexthop(req->old);

	/* If @hop points at this very next hop, that too is a parent. */
	if (!nexthop->parents)
		nexthop->depth = hop->depth;
	else if (hop->depth > nexthop->depth)
		return ERR_PTR(mte_refuse(
			req->extack, ELOOP,
			"next hops point at %u, so its chain may not grow",
			req->object.key));
	if (hop->ops->start)
		hop->ops->start(nexthop, hop);
	hop_free(req->tn, mte_replace(req->tn, nexthop->hop, hop));
	/* A protection or pseudowire may have gained or lost a path. */
	if (nexthop->users)
		mte_review_soon(req->tn);
	return req->old;
}

struct mte_object *mte_nexthop_write(struct mte_request *req,
				     const struct mte_hop_ops *ops)
{
	struct mte_hop *hop = ops->parse(req);
	struct mte_object *object;

	if (IS_ERR(hop))
		return ERR_CAST(hop);
	if (hop->depth > MPLS_TE_MAX_DEPTH)
		object = ERR_PTR(mte_refuse(
			req->extack, ELOOP,
			"a chain may hold at most %u next hops and groups",
			MPLS_TE_MAX_DEPTH));
	else
		object = req->old ? replace(req, hop) : create(req, hop);
	if (IS_ERR(object))
		hop_free(req->tn, hop);
	return object;
}

unsigned int mte_nexthop_users(const struct mte_object *object)
{
	return to_nexthop(object)->users;
}

void mte_nexthop_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_nexthop *nexthop = to_nexthop(object);
	unsigned int slot = object->key % MTE_NEWEST;

	if (rcu_access_pointer(tn->newest[slot]) == nexthop)
		RCU_INIT_POINTER(tn->newest[slot], NULL);
	xa_erase(&tn->nexthops, object->key);
	hop_free(tn, mte_deref(tn, nexthop->hop));
	call_rcu(&nexthop->rcu, nexthop_free);
}

struct mte_volume mte_nexthop_total(struct mte_net *tn,
				    const struct mte_nexthop *nexthop)
{
	return mte_total(tn, mte_deref(tn, nexthop->hop)->ops->kind,
			 &nexthop->object, nexthop->counter);
}

void mte_nexthop_returned(struct mte_net *tn, struct mte_object *object,
			  const struct mpls_te_offload_counters *last)
{
	mte_counter_add(to_nexthop(object)->counter, last->packets,
			last->bytes);
}

/* Deepest first, so that none goes before its parents. */
void mte_nexthops_destroy(struct mte_net *tn)
{
	struct mte_nexthop *nexthop;
	unsigned int depth;
	unsigned long id;

	for (depth = MPLS_TE_MAX_DEPTH; depth; depth--) {
		xa_for_each(&tn->nexthops, id, nexthop) {
			if (nexthop->depth == depth)
				mte_nexthop_remove(tn, &nexthop->object);
			cond_resched();
		}
	}
	xa_destroy(&tn->nexthops);
}
