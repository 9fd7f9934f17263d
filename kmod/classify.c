// SPDX-License-Identifier: GPL-2.0-or-later
/* The queue for a packet that the module did not send itself. */

#include <linux/etherdevice.h>
#include <linux/icmpv6.h>
#include <linux/if_vlan.h>
#include <net/inet_ecn.h>
#include <net/ndisc.h>

#include "lse.h"
#include "marking.h"
#include "qdisc.h"

/* IS-IS in frames too long for an 802.3 length field. */
#define ETH_P_JUMBO_LLC 0x8870

static u8 phb_of_labels(const struct sk_buff *skb)
{
	const __be32 *lse;
	__be32 buf;

	lse = skb_header_pointer(skb, skb_network_offset(skb), sizeof(buf),
				 &buf);
	return lse ? mte_standard_map.phb[lse_exp(lse_load(lse))] :
		     MPLS_TE_PHB_BE;
}

/* Neighbour discovery is to IPv6 what ARP is to IPv4, and sets no DSCP. */
static bool is_discovery(const struct sk_buff *skb)
{
	const u8 *type;
	u8 buf;

	if (skb->protocol != htons(ETH_P_IPV6) ||
	    ipv6_hdr(skb)->nexthdr != IPPROTO_ICMPV6 ||
	    ipv6_hdr(skb)->hop_limit != 255)
		return false;
	type = skb_header_pointer(
		skb, skb_network_offset(skb) + sizeof(struct ipv6hdr), 1, &buf);
	return type && *type >= NDISC_ROUTER_SOLICITATION &&
	       *type <= NDISC_REDIRECT;
}

static u8 phb_of(struct sk_buff *skb)
{
	__be16 protocol = skb_protocol(skb, true);
	int dsfield;

	if (!skb->skb_iif && skb->priority == TC_PRIO_CONTROL)
		return MPLS_TE_PHB_CS6;
	switch (ntohs(protocol)) {
	case ETH_P_IP:
	case ETH_P_IPV6:
		dsfield = skb_get_dsfield(skb);
		if (dsfield < 0)
			return MPLS_TE_PHB_BE;
		return is_discovery(skb) ? MPLS_TE_PHB_CS6 :
					   mte_dscp_phbs[dsfield >> 2];
	case ETH_P_MPLS_UC:
	case ETH_P_MPLS_MC:
		return phb_of_labels(skb);
	case 0 ... ETH_P_802_3_MIN - 1: /* LLC: IS-IS and spanning tree */
	case ETH_P_JUMBO_LLC:
	case ETH_P_ARP:
	case ETH_P_LLDP:
	case ETH_P_SLOW:
	case ETH_P_CFM:
		return MPLS_TE_PHB_CS6;
	}
	return MPLS_TE_PHB_BE;
}

u32 mte_classify(struct sk_buff *skb)
{
	mte_skip_tags(skb);
	return mte_phb_tags[phb_of(skb)] | (skb->skb_iif ? MTE_TAG_TRANSIT : 0);
}
