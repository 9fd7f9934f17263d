/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_MERGER_H
#define _MPLS_TE_MERGER_H

#include "netlink.h"

struct mte_merger;

/* Under RCU, with bottom halves off. */
bool mte_merger_reorders(const struct mte_merger *merger);
bool mte_merger_admit(struct mte_merger *merger, u32 number);
void mte_merger_enqueue(struct mte_merger *merger, u32 number,
			struct sk_buff *skb);

/* Under the namespace's lock. An absent attribute gives NULL. */
struct mte_merger *mte_merger_get(struct mte_request *req, int attr);
void mte_merger_put(struct mte_merger *merger);
int mte_put_merger(struct sk_buff *skb, int attr,
		   const struct mte_merger *merger);
void mte_mergers_destroy(struct mte_net *tn);

#endif
