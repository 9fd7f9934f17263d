/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_NHLFE_H
#define _MPLS_TE_NHLFE_H

#include "nexthop.h"

/**
 * struct mte_nhlfe - a next hop label forwarding entry (RFC 3031, 3.10)
 * @hop: first, so that freeing it frees this
 * @neigh: where the packet goes, unless
 * @next: another next hop takes it on
 * @map: what EXP means in @out
 * @meter: polices what passes, or NULL
 * @model: the DiffServ model, for what @meter re-marks
 * @role: what it hands to the protection that is @next
 * @pipe: the TTL model is pipe rather than uniform
 * @entropy: push an entropy label beneath @out
 * @n_out: how many labels to push
 * @out: the labels, outermost first
 */
struct mte_nhlfe {
	struct mte_hop hop;
	struct mte_neigh *neigh;
	struct mte_nexthop *next;
	struct mte_map *map;
	struct mte_meter *meter;
	u8 model;
	u8 role;
	bool pipe;
	bool entropy;
	u8 n_out;
	u32 out[];
};

#define to_nhlfe(h) container_of(h, struct mte_nhlfe, hop)

extern const struct mte_hop_ops mte_nhlfe_ops;

int mte_out_parse(struct mte_request *req, int type, u32 *out);
int mte_put_out(struct sk_buff *skb, int type, const u32 *out, unsigned int n);

#endif
