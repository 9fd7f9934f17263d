/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IP packet beneath the labels. */
#ifndef _MPLS_TE_PAYLOAD_H
#define _MPLS_TE_PAYLOAD_H

#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/skbuff.h>

/*
 * The protocol of the IP header at @offset, which is then linear; 0 if there is
 * none. Nothing but its first nibble tells what a payload is (RFC 4928).
 */
static inline __be16 mte_payload_protocol(struct sk_buff *skb,
					  unsigned int offset)
{
	const struct iphdr *iph;

	if (!pskb_may_pull(skb, offset + sizeof(*iph)))
		return 0;
	iph = (const void *)skb->data + offset;
	if (iph->version == 4 && iph->ihl >= 5)
		return htons(ETH_P_IP);
	if (iph->version == 6 &&
	    pskb_may_pull(skb, offset + sizeof(struct ipv6hdr)))
		return htons(ETH_P_IPV6);
	return 0;
}

#endif
