/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_GACH_H
#define _MPLS_TE_GACH_H

#include "packet.h"

#define MTE_CHANNEL_PSC 0x0024
#define MTE_CHANNEL_Y1731 0x8902

struct mte_mep;

/* Whether the next label is the GAL. */
static inline bool mte_gach_follows(struct mte_packet *pkt)
{
	return mte_label_follows(pkt, MPLS_LABEL_GAL);
}

/* All three under RCU, with bottom halves off. */
struct sk_buff *mte_gach_alloc(struct mte_mep *mep, unsigned int len);
void mte_gach_send(struct mte_mep *mep, u16 channel, struct sk_buff *skb);
void mte_gach_receive(struct mte_mep *mep, struct mte_packet *pkt);

#endif
