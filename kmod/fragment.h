/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_FRAGMENT_H
#define _MPLS_TE_FRAGMENT_H

#include "packet.h"

/* Where the pieces of one packet go. */
struct mte_output {
	struct mte_net *tn;
	void (*send)(const struct mte_output *output, struct sk_buff *skb);
};

static inline bool mte_fits(const struct sk_buff *skb, int mtu)
{
	if (!skb_is_gso(skb))
		return (int)skb->len <= mtu;
	return mtu > 0 && skb_gso_validate_network_len(skb, mtu);
}

bool mte_may_fragment(struct mte_packet *pkt, int room);
void mte_segment(const struct mte_output *output, struct sk_buff *skb);
void mte_fragment(const struct mte_output *output, struct sk_buff *skb,
		  unsigned int mtu);

#endif
