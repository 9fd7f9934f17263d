/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_GROUP_H
#define _MPLS_TE_GROUP_H

#include "nexthop.h"

struct mte_packet;

struct mte_member {
	struct mte_nexthop *nexthop;
	u16 weight;
};

/**
 * struct mte_group - a choice among next hops
 * @hop: first, so that freeing it frees this
 * @weight: the sum of the members' weights
 * @n_members: how many there are
 * @members: in the order in which they were given
 */
struct mte_group {
	struct mte_hop hop;
	u32 weight;
	u8 n_members;
	struct mte_member members[];
};

#define to_group(h) container_of(h, struct mte_group, hop)

struct mte_nexthop *mte_group_select(const struct mte_group *group,
				     struct mte_packet *pkt);

#endif
