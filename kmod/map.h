/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_MAP_H
#define _MPLS_TE_MAP_H

#include "netlink.h"
#include "phb.h"

/* A map as it was asked for; without padding, so that it compares whole. */
struct mte_map_spec {
	u8 type;
	u8 class;
	u8 n_phbs;
	u8 phbs[MPLS_TE_MAX_EXPS];
};

/**
 * struct mte_map - what the EXP bits of an LSP mean; shared and never changed
 * @phb: the behaviour of each EXP
 * @exp: the EXP for each behaviour
 * @served: the behaviour that each gets on this LSP: itself, unless the LSP
 *	does not carry its class
 * @spec: the key
 * @users: labels and next hops that point here
 * @node: in the namespace's list
 * @rcu: for freeing
 */
struct mte_map {
	u8 phb[MPLS_TE_MAX_EXPS];
	u8 exp[MTE_PHBS];
	u8 served[MTE_PHBS];
	struct mte_map_spec spec;
	unsigned int users;
	struct list_head node;
	struct rcu_head rcu;
};

extern struct mte_map mte_standard_map;

/* @first is the attribute "map", which "class" and "phbs" follow. */
struct mte_map *mte_map_get(struct mte_request *req, int first);
void mte_map_put(struct mte_map *map);
int mte_put_map(struct sk_buff *skb, int first, const struct mte_map *map);

void mte_maps_init(void);

#endif
