/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_NEXTHOP_H
#define _MPLS_TE_NEXTHOP_H

#include "offload.h"

struct mte_nexthop;
struct mte_packet;

/**
 * struct mte_hop - what a next hop does; replaced whole, under RCU
 * @ops: says which kind of struct this begins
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
 * @kind: of the objects that have it
 * @parse: build one from a request, holding what it points at
 * @start: optional; it has been put in force
 * @release: let go of that; the hop itself is freed by the caller
 * @select: for all but next hops proper: where a packet goes on, or else
 *	MTE_SENT or MTE_DROPPED
 * @state: whether it can carry a packet; under RCU or the lock
 * @room: the longest packet that fits all its paths; likewise
 */
struct mte_hop_ops {
	const struct mte_kind *kind;
	struct mte_hop *(*parse)(struct mte_request *req);
	void (*start)(struct mte_nexthop *nexthop, struct mte_hop *hop);
	void (*release)(struct mte_net *tn, struct mte_hop *hop);
	struct mte_nexthop *(*select)(const struct mte_hop *hop,
				      struct mte_packet *pkt);
	enum mpls_te_state (*state)(struct mte_net *tn,
				    const struct mte_hop *hop, int *budget);
	int (*room)(struct mte_net *tn, const struct mte_hop *hop, int *budget);
};

#define MTE_SENT NULL
#define MTE_DROPPED ERR_PTR(-ECANCELED)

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

static inline int mte_child_room(struct mte_net *tn,
				 const struct mte_nexthop *nexthop, int *budget)
{
	const struct mte_hop *hop = mte_deref(tn, nexthop->hop);

	return --*budget < 0 ? ETH_MAX_MTU : hop->ops->room(tn, hop, budget);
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
struct mte_volume mte_nexthop_total(struct mte_net *tn,
				    const struct mte_nexthop *nexthop);
void mte_nexthop_returned(struct mte_net *tn, struct mte_object *object,
			  const struct mpls_te_offload_counters *last);
void mte_nexthops_destroy(struct mte_net *tn);

#endif
