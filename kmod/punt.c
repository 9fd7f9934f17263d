// SPDX-License-Identifier: GPL-2.0-or-later
/* Copies of packets for the control plane. */

#include "punt.h"

#define MAX_PUNT_LEN 2048U

struct punt {
	const struct sk_buff *skb;
	enum mpls_te_punt reason;
};

static int fill_punt(struct sk_buff *msg, const void *arg)
{
	const struct punt *punt = arg;
	unsigned int len = min(punt->skb->len, MAX_PUNT_LEN);
	struct nlattr *data;

	if (nla_put_u8(msg, MPLS_TE_A_PACKET_REASON, punt->reason) ||
	    nla_put_u32(msg, MPLS_TE_A_PACKET_PORT, punt->skb->dev->ifindex))
		return -EMSGSIZE;
	data = nla_reserve(msg, MPLS_TE_A_PACKET_DATA, len);
	if (!data)
		return -EMSGSIZE;
	/* Memory that the host cannot read, such as a device's, shows as zeros. */
	if (skb_copy_bits(punt->skb, 0, nla_data(data), len))
		memset(nla_data(data), 0, len);
	return 0;
}

void mte_punt(const struct mte_packet *pkt, enum mpls_te_punt reason)
{
	struct punt punt = { pkt->skb, reason };

	if (__ratelimit(&pkt->tn->punt_limit) &&
	    mte_event(pkt->tn, MPLS_TE_NLGRP_PACKETS, MPLS_TE_CMD_PACKET_NTF,
		      fill_punt, &punt, GFP_ATOMIC))
		mte_stat_inc(pkt->tn, punted);
}
