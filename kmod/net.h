/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_NET_H
#define _MPLS_TE_NET_H

#include <linux/hashtable.h>
#include <linux/mutex.h>
#include <linux/ratelimit.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>
#include <net/netns/generic.h>
#include <net/sock.h>
#include <uapi/linux/mpls_te.h>

#define MTE_OWNERS (MPLS_TE_OWNER_MAX + 1)
#define MTE_NEWEST 256
#define MTE_LEAF_BITS 10
#define MTE_LEAVES ((MPLS_TE_LABEL_MAX + 1) >> MTE_LEAF_BITS)

enum mte_kind_id {
	MTE_PORT,
	MTE_NEXTHOP,
	MTE_GROUP,
	MTE_LABEL,
	MTE_RANGE,
	MTE_METER,
	MTE_RESERVATION,
	MTE_FLOW,
	MTE_MEP,
	MTE_PROTECTION,
	MTE_MERGER,
	MTE_PSEUDOWIRE,
	MTE_FILTER,
	MTE_KINDS,
};

/**
 * struct mte_table - the objects of one kind, by ID
 * @objects: each a struct mte_object
 * @name: of the kind, for error messages
 * @size: how many there are
 * @limit: how many there may be
 * @next_id: where the search for a free ID goes on
 */
struct mte_table {
	struct xarray objects;
	const char *name;
	u32 size, limit, next_id;
};

/**
 * struct mte_net - the router in one network namespace
 * @net: the namespace
 * @stats: drops and other events that belong to no object
 * @hash_seed: keeps successive routers from splitting flows alike
 * @leaves: the incoming label map, in two levels
 * @nexthops: next hops and groups by ID
 * @newest: the newest of them for each remainder of the ID, unless it is gone
 * @lock: serialises all changes. Whoever also needs RTNL takes that first, and
 *	runs no device notifier while holding this. Packets need only RCU.
 * @next_id: where the search for a free ID goes on
 * @ports: ports by ifindex; changed under RTNL as well
 * @ranges: each owner's labels
 * @leaf_used: how many entries each of @leaves holds
 * @neighs: gateways by port and address
 * @n_neighs: how many there are
 * @neigh_work: keeps them resolved
 * @maps: the EXP maps in use, but for the standard one
 * @meters: meters
 * @reservations: reservations
 * @flows: admitted flows
 * @meps: MEPs
 * @mergers: mergers
 * @pseudowires: pseudowires; changed under RTNL as well
 * @filters: filters
 * @classifier: finds them by a packet; NULL until there has been one
 * @selectors: those of all protections
 * @offload: the driver, if there is one
 * @xdp: the driver's state, if it is the XDP program; changed under RTNL as well
 * @review_work: see review.c
 * @sample_work: measures the ports
 * @congestion_work: announces that congestion has begun
 * @generation: counts changes, so that a dump can tell that it met one
 * @count: how many objects of each kind each owner has
 * @icmp_limit: bounds the ICMP errors that label switching causes
 * @punt_limit: bounds the packets shown to user space
 * @report_limit: bounds the first packets that are reported
 */
struct mte_net {
	struct net *net;
	struct mte_net_stats __percpu *stats;
	u32 hash_seed;
	struct mte_leaf __rcu *leaves[MTE_LEAVES];
	struct xarray nexthops;
	struct mte_nexthop __rcu *newest[MTE_NEWEST];

	struct mutex lock; /* see above */
	u32 next_id;
	struct xarray ports;
	struct mte_range *ranges[MTE_OWNERS];
	u16 leaf_used[MTE_LEAVES];
	DECLARE_HASHTABLE(neighs, 8);
	unsigned int n_neighs;
	struct delayed_work neigh_work;
	struct list_head maps;
	struct mte_table meters;
	struct mte_table reservations;
	struct mte_table flows;
	struct mte_table meps;
	struct mte_table mergers;
	struct mte_table pseudowires;
	struct mte_table filters;
	struct mte_classifier *classifier;
	struct list_head selectors;
	struct mpls_te_offload __rcu *offload;
	struct mte_xdp *xdp;
	struct delayed_work review_work;
	struct delayed_work sample_work;
	struct work_struct congestion_work;
	u32 generation[MTE_KINDS];
	u32 count[MTE_KINDS][MTE_OWNERS];

	struct ratelimit_state icmp_limit;
	struct ratelimit_state punt_limit;
	struct ratelimit_state report_limit;
};

extern unsigned int mte_net_id;

static inline struct mte_net *mte_net(const struct net *net)
{
	return net_generic(net, mte_net_id);
}

void mte_review_init(struct mte_net *tn);
void mte_review_soon(struct mte_net *tn);

/* Follow an RCU pointer from the packet path or under the lock alike. */
#define mte_deref(tn, p) rcu_dereference_check(p, lockdep_is_held(&(tn)->lock))

/* Set an RCU pointer under the lock, and return what it was. */
#define mte_replace(tn, p, v) \
	rcu_replace_pointer(p, v, lockdep_is_held(&(tn)->lock))

#endif
