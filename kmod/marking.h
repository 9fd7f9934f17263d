/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A packet's DiffServ state as labels come off and go on (RFC 3270, 2.6). */
#ifndef _MPLS_TE_MARKING_H
#define _MPLS_TE_MARKING_H

#include <linux/if_vlan.h>
#include <net/dsfield.h>
#include <net/inet_ecn.h>

#include "map.h"

/**
 * struct mte_marking - the class of a packet in one pass through the router
 * @map: the map in which @exp stands for @phb; NULL if it stands for nothing
 * @exp: the EXP for a label of that map
 * @phb: the behaviour that pushed labels convey
 * @queue: the behaviour that the packet gets on its way out of this router
 * @model: that of the label popped last
 */
struct mte_marking {
	const struct mte_map *map;
	u8 exp;
	u8 phb;
	u8 queue;
	u8 model;
};

static inline void mte_marking_start(struct mte_marking *m, u8 phb)
{
	m->phb = phb;
	m->queue = phb;
	m->map = NULL;
}

/*
 * Under the uniform model a popped label's marking replaces the one beneath.
 * But EXP has few values: an @inner one that it may stand for says more.
 */
static inline bool mte_marking_implies(const struct mte_marking *m, u8 inner)
{
	return m->map && m->map->served[inner] == inner &&
	       m->map->exp[inner] == m->map->exp[m->phb];
}

/* A label with this @exp is popped. Before the first, @m->model is short pipe. */
static __always_inline void mte_marking_pop(struct mte_marking *m, u8 exp,
					    const struct mte_map *map, u8 model)
{
	if (unlikely(m->model == MPLS_TE_MODEL_UNIFORM) &&
	    !mte_marking_implies(m, map->phb[exp]))
		exp = map->exp[m->phb];
	m->map = map;
	m->exp = exp;
	m->phb = map->phb[exp];
	if (m->model != MPLS_TE_MODEL_PIPE)
		m->queue = m->phb;
	m->model = model;
}

/* Labels of @map are about to be pushed. Within one map, EXP stays as it is. */
static inline void mte_marking_push(struct mte_marking *m,
				    const struct mte_map *map)
{
	if (m->map == map)
		return;
	m->map = map;
	m->exp = map->exp[m->phb];
	if (unlikely(map->served[m->phb] != m->phb)) {
		m->phb = map->served[m->phb];
		m->queue = m->phb;
	}
}

static inline u8 mte_ip_phb(const void *header, __be16 protocol)
{
	u8 dsfield = protocol == htons(ETH_P_IP) ? ipv4_get_dsfield(header) :
						   ipv6_get_dsfield(header);

	return mte_dscp_phbs[dsfield >> 2];
}

/*
 * A frame that is passed on may have its network header at a VLAN tag, where
 * skb_get_dsfield() would take the VLAN's ID for a DSCP. Move it beyond the tags.
 */
static inline void mte_skip_tags(struct sk_buff *skb)
{
	int depth;

	if (unlikely(eth_type_vlan(skb->protocol)) &&
	    vlan_get_protocol_and_depth(skb, skb->protocol, &depth))
		skb_set_network_header(skb, depth);
}

/* The header must be writable. ECN is left alone. */
static inline void mte_ip_mark(void *header, __be16 protocol, u8 phb)
{
	u8 dsfield = mte_phb_dscps[phb] << 2;

	if (protocol == htons(ETH_P_IP))
		ipv4_change_dsfield(header, INET_ECN_MASK, dsfield);
	else
		ipv6_change_dsfield(header, INET_ECN_MASK, dsfield);
}

#endif
