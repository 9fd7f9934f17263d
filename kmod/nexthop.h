/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_NEXTHOP_H
#define _MPLS_TE_NEXTHOP_H

#include "netlink.h"
#include "stats.h"

/**
 * struct mte_hop - what a next hop does; replaced whole, under RCU
 * @ops: says whether this begins a struct mte_nhlfe or a struct mte_group
 * @depth: the length of the longest chain from here to a port
 * @rcu: for freeing
 */
struct mte_hop {
	const struct mte_hop_ops *ops;
	u8 depth;
	struct rcu_head rcu;
};

/**
 * struct mte_hop_ops - a kind of hop
 * @parse: build one from a request, holding what it points at
 * @release: let go of that; the hop itself is freed by the caller
 * @state: whether it can carry a packet; under RCU or the lock
 */
struct mte_hop_ops {
	struct mte_hop *(*parse)(struct mte_request *req);
	void (*release)(struct mte_net *tn, struct mte_hop *hop);
	enum mpls_te_state (*state)(struct mte_net *tn,
				    const struct mte_hop *hop, int *budget);
};

/**
 * struct mte_nexthop - the lasting name of a next hop or group
 * @object: keyed by ID
 * @hop: what it does now
 * @counter: what it sent
 * @users: objects of any kind that point here
 * @parents: those of them that are next hops or groups
 * @depth: above the depth of all that @hop points at, and below that of
 *	@parents. So chains are bounded and free of loops without being walked.
 * @rcu: for freeing
 */
struct mte_nexthop {
	struct mte_object object;
	struct mte_hop __rcu *hop;
	struct mte_counter __percpu *counter;
	unsigned int users;
	unsigned int parents;
	u8 depth;
	struct rcu_head rcu;
};

#define to_nexthop(o) container_of(o, struct mte_nexthop, object)

/* Every packet that enters an LSP asks, and most are spared the tree. */
static inline struct mte_nexthop *mte_nexthop_find(struct mte_net *tn, u32 id)
{
	struct mte_nexthop *newest = mte_deref(tn, tn->newest[id % MTE_NEWEST]);

	if (newest && newest->object.key == id)
		return newest;
	return xa_load(&tn->nexthops, id);
}

/*
 * Groups of groups could make one question cost millions of steps. Once this
 * many next hops have been asked, the rest are taken to be up.
 */
#define MTE_STATE_BUDGET 256

static inline enum mpls_te_state
mte_child_state(struct mte_net *tn, const struct mte_nexthop *nexthop,
		int *budget)
{
	const struct mte_hop *hop = mte_deref(tn, nexthop->hop);

	return --*budget < 0 ? MPLS_TE_STATE_UP :
			       hop->ops->state(tn, hop, budget);
}

static inline enum mpls_te_state
mte_nexthop_state(struct mte_net *tn, const struct mte_nexthop *nexthop)
{
	int budget = MTE_STATE_BUDGET;

	return mte_child_state(tn, nexthop, &budget);
}

/* A gateway that is being resolved has its packets held, not lost. */
static inline bool mte_state_usable(enum mpls_te_state state)
{
	return state <= MPLS_TE_STATE_RESOLVING;
}

struct mte_nexthop *mte_nexthop_get(struct mte_request *req, u32 id);
void mte_nexthop_put(struct mte_nexthop *nexthop);
struct mte_nexthop *mte_child_get(struct mte_request *req,
				  struct mte_hop *parent, u32 id);
void mte_child_put(struct mte_nexthop *child);

struct mte_object *mte_nexthop_next(struct mte_net *tn, u32 key, u32 last,
				    const struct mte_hop_ops *ops);
struct mte_object *mte_nexthop_write(struct mte_request *req,
				     const struct mte_hop_ops *ops);
unsigned int mte_nexthop_users(const struct mte_object *object);
void mte_nexthop_remove(struct mte_net *tn, struct mte_object *object);
void mte_nexthops_destroy(struct mte_net *tn);

#endif
