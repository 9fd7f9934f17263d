/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_NEIGH_H
#define _MPLS_TE_NEIGH_H

#include <linux/in6.h>

#include "port.h"

/* A gateway on a port; without padding, so that it can be hashed whole. */
struct mte_gateway {
	u32 ifindex;
	u32 family;
	union {
		__be32 v4;
		struct in6_addr v6;
	};
};

/* An Ethernet address that can be read and replaced in one access. */
union mte_lladdr {
	struct {
		u8 addr[ETH_ALEN];
		u16 valid;
	};
	s64 word;
};

/**
 * struct mte_neigh - a gateway, shared by all next hops that use it
 * @port: NULL while its device is no port
 * @lladdr: a union mte_lladdr, copied from the kernel's neighbour table
 * @unreachable: the last attempt to resolve it failed
 * @held: packets that wait for @lladdr; its lock also orders writers of
 *	@lladdr and @unreachable
 * @gateway: the key
 * @users: next hops that point here
 * @node: in the namespace's table
 * @rcu: for freeing
 */
struct mte_neigh {
	struct mte_port __rcu *port;
	atomic64_t lladdr;
	bool unreachable;
	struct sk_buff_head held;
	struct mte_gateway gateway;
	unsigned int users;
	struct hlist_node node;
	struct rcu_head rcu;
};

static inline union mte_lladdr mte_neigh_lladdr(const struct mte_neigh *neigh)
{
	return (union mte_lladdr){ .word = atomic64_read(&neigh->lladdr) };
}

void mte_neigh_hold(struct mte_neigh *neigh, struct mte_port *port,
		    struct sk_buff *skb);

static __always_inline void mte_neigh_xmit(struct mte_neigh *neigh,
					   struct mte_port *port,
					   struct sk_buff *skb)
{
	union mte_lladdr to = mte_neigh_lladdr(neigh);

	if (likely(to.valid))
		mte_port_xmit(port, skb, to.addr);
	else
		mte_neigh_hold(neigh, port, skb);
}

enum mpls_te_state mte_neigh_state(struct mte_net *tn,
				   const struct mte_neigh *neigh);
struct mte_neigh *mte_neigh_get(struct mte_request *req,
				const struct mte_gateway *gateway);
void mte_neigh_put(struct mte_net *tn, struct mte_neigh *neigh);

void mte_neighs_attach(struct mte_port *port);
void mte_neighs_detach(struct mte_port *port);
void mte_neighs_forget(struct mte_port *port);
void mte_neighs_resolve(struct mte_net *tn);

void mte_neigh_net_init(struct mte_net *tn);
int mte_neigh_init(void);
void mte_neigh_exit(void);

#endif
