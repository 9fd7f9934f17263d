// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The flow hash: of the labels and the 5-tuple beneath them, or of the entropy
 * label alone where the ingress has already done this work (RFC 6790, 4.3).
 */

#include <linux/jhash.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "packet.h"

static u32 ports(const struct sk_buff *skb, int offset, u8 protocol)
{
	const u32 *both;
	u32 buf;

	switch (protocol) {
	case IPPROTO_TCP:
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_SCTP:
	case IPPROTO_DCCP:
	case IPPROTO_ESP: /* its SPI */
		both = skb_header_pointer(skb, offset, sizeof(buf), &buf);
		return both ? get_unaligned(both) : 0;
	default:
		return 0;
	}
}

/*
 * A pseudowire without a control word may begin with a 4 or a 6, and its frames
 * must not be scattered for that (RFC 4928). It will hardly also have a length
 * that fits and a good checksum.
 */
static u32 hash4(const struct sk_buff *skb, int offset, u32 hash)
{
	const struct iphdr *iph;
	struct iphdr buf;

	iph = skb_header_pointer(skb, offset, sizeof(buf), &buf);
	if (!iph || iph->ihl < 5 || ntohs(iph->tot_len) > skb->len - offset ||
	    (iph->ihl == 5 && ip_fast_csum(iph, 5)))
		return hash;
	return jhash_3words((__force u32)iph->saddr, (__force u32)iph->daddr,
			    ip_is_fragment(iph) ?
				    0 :
				    ports(skb, offset + iph->ihl * 4,
					  iph->protocol),
			    hash + iph->protocol);
}

static u32 hash6(const struct sk_buff *skb, int offset, u32 hash)
{
	const struct ipv6hdr *ip6h;
	struct ipv6hdr buf;
	__be16 fragment;
	u8 protocol;

	ip6h = skb_header_pointer(skb, offset, sizeof(buf), &buf);
	offset += sizeof(buf);
	if (!ip6h || ntohs(ip6h->payload_len) > skb->len - offset)
		return hash;
	hash = jhash(&ip6h->saddr, sizeof(ip6h->saddr), hash);
	hash = jhash(&ip6h->daddr, sizeof(ip6h->daddr), hash);
	protocol = ip6h->nexthdr;
	offset = ipv6_skip_exthdr(skb, offset, &protocol, &fragment);
	if (offset < 0 || fragment)
		return hash;
	return jhash_2words(ports(skb, offset, protocol), protocol, hash);
}

static u32 hash_payload(const struct sk_buff *skb, int offset, u32 hash)
{
	const u8 *first;
	u8 buf;

	first = skb_header_pointer(skb, offset, sizeof(buf), &buf);
	if (first && *first >> 4 == 4)
		return hash4(skb, offset, hash);
	if (first && *first >> 4 == 6)
		return hash6(skb, offset, hash);
	return hash;
}

static u32 hash_labelled(const struct sk_buff *skb, u32 seed)
{
	u32 buf, lse, hash = seed;
	bool entropy = false;
	const void *at;
	int offset;

	for (offset = 0; offset < MTE_MAX_STACK * MPLS_HLEN;
	     offset += MPLS_HLEN) {
		at = skb_header_pointer(skb, offset, sizeof(buf), &buf);
		if (!at)
			break;
		lse = lse_load(at);
		if (entropy)
			return jhash_1word(lse_label(lse), seed);
		entropy = lse_label(lse) == MPLS_LABEL_ENTROPY;
		/* Reserved labels come and go within one flow. */
		if (lse_label(lse) >= MPLS_TE_LABEL_MIN)
			hash = jhash_1word(lse_label(lse), hash);
		if (lse_bottom(lse))
			return hash_payload(skb, offset + MPLS_HLEN, hash);
	}
	return hash;
}

u32 mte_flow_hash(struct mte_packet *pkt)
{
	if (!pkt->hash)
		pkt->hash =
			pkt->transit ?
				hash_labelled(pkt->skb, pkt->tn->hash_seed) :
				hash_payload(pkt->skb, 0, pkt->tn->hash_seed);
	return pkt->hash;
}
