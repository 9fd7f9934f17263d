/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_INGRESS_H
#define _MPLS_TE_INGRESS_H

#include "packet.h"

#define MTE_INGRESS_FEATURES                                                 \
	(NETIF_F_SG | NETIF_F_FRAGLIST | NETIF_F_HW_CSUM | NETIF_F_HIGHDMA | \
	 NETIF_F_ALL_TSO | NETIF_F_GSO_UDP_L4)

/* Begin the pass of @skb, whose data is a linear IP header of its protocol. */
static __always_inline void mte_packet_enter(struct mte_packet *pkt,
					     struct mte_net *tn,
					     struct sk_buff *skb)
{
	__be16 protocol = skb->protocol;

	mte_packet_init(pkt, tn, skb);
	pkt->ttl = protocol == htons(ETH_P_IP) ? ip_hdr(skb)->ttl :
						 ipv6_hdr(skb)->hop_limit;
	mte_marking_start(&pkt->marking, mte_ip_phb(skb->data, protocol));

	/*
	 * This is how mpls_gso finds the payload. We offer no offloads to
	 * tunnels, so a tunnel's packet has no more need of these fields.
	 */
	skb->encapsulation = 0;
	skb_set_inner_protocol(skb, protocol);
	skb_reset_inner_network_header(skb);
}

bool mte_is_ingress(const struct net_device *dev);
int mte_ingress_init(void);
void mte_ingress_exit(void);

#endif
