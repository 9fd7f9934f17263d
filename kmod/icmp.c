// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ICMP errors about labelled packets. A transit router may have no route to
 * the source, so the error goes on down the LSP under the packet's own labels,
 * and the far end sends it back (RFC 3032, 2.3.2).
 */

#include <linux/icmpv6.h>
#include <linux/inetdevice.h>
#include <net/addrconf.h>
#include <net/icmp.h>
#include <net/inet_ecn.h>
#include <net/ip6_checksum.h>

#include "icmp.h"
#include "payload.h"
#include "receive.h"

/* RFC 4884 fixes the quote's length where an extension follows it. */
#define QUOTE_LEN 128
#define EXTENSION_VERSION 2
/* RFC 4950 */
#define CLASS_LABEL_STACK 1
#define CTYPE_INCOMING 1

#define TOS_NETWORK_CONTROL 0xc0
#define ERROR_TTL 255

/**
 * struct error - an ICMP error in the making
 * @cause: the packet that it is about
 * @labels: the length of that packet's label stack
 * @mtu: what to report, or 0 for time exceeded
 * @skb: the message; its data moves outward as headers are added
 */
struct error {
	struct sk_buff *cause;
	unsigned int labels;
	unsigned int mtu;
	struct sk_buff *skb;
};

static const void *payload(const struct error *e)
{
	return e->cause->data + e->labels;
}

static bool type_at(const struct error *e, unsigned int offset, u8 *type)
{
	return !skb_copy_bits(e->cause, offset, type, sizeof(*type));
}

/* RFC 1812, 4.3.2.7 */
static bool answerable4(const struct error *e)
{
	const struct iphdr *iph = payload(e);
	u8 type;

	if (iph->frag_off & htons(IP_OFFSET) || ipv4_is_zeronet(iph->saddr) ||
	    ipv4_is_loopback(iph->saddr) || ipv4_is_multicast(iph->saddr) ||
	    ipv4_is_lbcast(iph->saddr) || ipv4_is_multicast(iph->daddr) ||
	    ipv4_is_lbcast(iph->daddr) || ipv4_is_loopback(iph->daddr))
		return false;
	return iph->protocol != IPPROTO_ICMP ||
	       (type_at(e, e->labels + iph->ihl * 4, &type) &&
		!icmp_is_err(type));
}

/* RFC 4443, 2.4 */
static bool answerable6(const struct error *e)
{
	const struct ipv6hdr *ip6h = payload(e);
	u8 type, next = ip6h->nexthdr;
	__be16 fragment;
	int offset;

	if (!ipv6_mod_enabled() || ipv6_addr_any(&ip6h->saddr) ||
	    ipv6_addr_is_multicast(&ip6h->saddr) ||
	    ipv6_addr_is_multicast(&ip6h->daddr))
		return false;
	offset = ipv6_skip_exthdr(e->cause, e->labels + sizeof(*ip6h), &next,
				  &fragment);
	return offset >= 0 &&
	       (next != IPPROTO_ICMPV6 ||
		(type_at(e, offset, &type) && type & ICMPV6_INFOMSG_MASK));
}

static void put_quote(struct error *e, unsigned int most, bool pad)
{
	unsigned int len = min(most, e->cause->len - e->labels);

	skb_copy_bits(e->cause, e->labels,
		      skb_put_zero(e->skb, pad ? most : len), len);
}

/* The quote, then the label stack as it arrived (RFC 4950). */
static void put_extended_quote(struct error *e)
{
	struct icmp_extobj_hdr *object;
	struct icmp_ext_hdr *header;

	put_quote(e, QUOTE_LEN, true);
	header = skb_put_zero(e->skb, sizeof(*header));
	object = skb_put(e->skb, sizeof(*object));
	skb_put_data(e->skb, e->cause->data, e->labels);
	object->length = htons(sizeof(*object) + e->labels);
	object->class_num = CLASS_LABEL_STACK;
	object->class_type = CTYPE_INCOMING;
	header->version = EXTENSION_VERSION;
	header->checksum = ip_compute_csum(
		header, sizeof(*header) + sizeof(*object) + e->labels);
}

static bool build4(struct error *e)
{
	const struct iphdr *cause = payload(e);
	struct icmphdr *icmph;
	struct iphdr *iph;

	put_extended_quote(e);
	icmph = memset(skb_push(e->skb, sizeof(*icmph)), 0, sizeof(*icmph));
	icmph->type = e->mtu ? ICMP_DEST_UNREACH : ICMP_TIME_EXCEEDED;
	icmph->code = e->mtu ? ICMP_FRAG_NEEDED : ICMP_EXC_TTL;
	icmph->un.reserved[1] = QUOTE_LEN / 4;
	icmph->un.frag.mtu = htons(e->mtu);
	icmph->checksum = ip_compute_csum(icmph, e->skb->len);

	iph = skb_push(e->skb, sizeof(*iph));
	*iph = (struct iphdr){
		.version = 4,
		.ihl = sizeof(*iph) / 4,
		.tos = TOS_NETWORK_CONTROL,
		.tot_len = htons(e->skb->len),
		.frag_off = htons(IP_DF),
		.ttl = ERROR_TTL,
		.protocol = IPPROTO_ICMP,
	};
	iph->saddr = inet_select_addr(e->cause->dev, 0, RT_SCOPE_UNIVERSE);
	iph->daddr = cause->saddr;
	ip_send_check(iph);
	return iph->saddr;
}

static bool build6(struct error *e)
{
	const struct ipv6hdr *cause = payload(e);
	struct net_device *dev = e->cause->dev;
	struct icmp6hdr *icmp6h;
	struct ipv6hdr *ip6h;
	unsigned int len;

	/* Packet Too Big has no room for the length that an extension needs. */
	if (e->mtu)
		put_quote(e, IPV6_MIN_MTU - sizeof(*ip6h) - sizeof(*icmp6h),
			  false);
	else
		put_extended_quote(e);
	icmp6h = memset(skb_push(e->skb, sizeof(*icmp6h)), 0, sizeof(*icmp6h));
	icmp6h->icmp6_type = e->mtu ? ICMPV6_PKT_TOOBIG : ICMPV6_TIME_EXCEED;
	if (e->mtu)
		icmp6h->icmp6_mtu = htonl(e->mtu);
	else
		icmp6h->icmp6_datagram_len = QUOTE_LEN / 8;
	len = e->skb->len;

	ip6h = skb_push(e->skb, sizeof(*ip6h));
	ip6_flow_hdr(ip6h, TOS_NETWORK_CONTROL, 0);
	ip6h->payload_len = htons(len);
	ip6h->nexthdr = IPPROTO_ICMPV6;
	ip6h->hop_limit = ERROR_TTL;
	ip6h->daddr = cause->saddr;
	if (ipv6_dev_get_saddr(dev_net(dev), dev, &ip6h->daddr, 0,
			       &ip6h->saddr))
		return false;
	icmp6h->icmp6_cksum = csum_ipv6_magic(&ip6h->saddr, &ip6h->daddr, len,
					      IPPROTO_ICMPV6,
					      csum_partial(icmp6h, len, 0));
	return true;
}

/* The cause's labels with fresh TTLs, but for entropy labels, which have none. */
static void push_labels(struct error *e)
{
	unsigned char *stack = skb_push(e->skb, e->labels);
	bool entropy = false;
	unsigned int at;
	u32 lse;

	for (at = 0; at < e->labels; at += MPLS_HLEN) {
		lse = lse_load(e->cause->data + at);
		lse_store(stack + at,
			  lse_with_ttl(lse, entropy ? 0 : ERROR_TTL));
		entropy = lse_label(lse) == MPLS_LABEL_ENTROPY;
	}
}

/* An error is never answerable, so switching it cannot lead back here twice. */
static void send_down_lsp(struct mte_packet *pkt, unsigned int mtu)
{
	struct error e = { pkt->skb, lse_stack_len(pkt->skb), mtu };
	unsigned int headroom = LL_MAX_HEADER + e.labels +
				sizeof(struct ipv6hdr) +
				sizeof(struct icmp6hdr);
	__be16 protocol = e.labels ? mte_payload_protocol(e.cause, e.labels) :
				     0;
	bool v4 = protocol == htons(ETH_P_IP);

	if (!protocol || !(v4 ? answerable4(&e) : answerable6(&e)))
		return;
	if (!__ratelimit(&pkt->tn->icmp_limit)) {
		mte_stat_inc(pkt->tn, icmp_limited);
		return;
	}
	e.skb = alloc_skb(headroom + IPV6_MIN_MTU, GFP_ATOMIC);
	if (!e.skb)
		return;
	skb_reserve(e.skb, headroom);
	if (!(v4 ? build4(&e) : build6(&e))) {
		kfree_skb(e.skb);
		return;
	}
	push_labels(&e);
	skb_reset_network_header(e.skb);
	e.skb->protocol = htons(ETH_P_MPLS_UC);
	e.skb->dev = e.cause->dev;
	mte_stat_inc(pkt->tn, icmp_sent);
	mte_originate(pkt->tn, e.skb);
}

void mte_icmp_time_exceeded(struct mte_packet *pkt)
{
	send_down_lsp(pkt, 0);
}

/* At ingress the packet is still IP, and the kernel knows the way back. */
void mte_icmp_too_big(struct mte_packet *pkt, unsigned int mtu)
{
	struct sk_buff *skb = pkt->skb;

	if (pkt->transit) {
		send_down_lsp(pkt, mtu);
		return;
	}
	if (skb->protocol == htons(ETH_P_IP))
		icmp_ndo_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED,
			      htonl(mtu));
	else
		icmpv6_ndo_send(skb, ICMPV6_PKT_TOOBIG, 0, mtu);
	mte_stat_inc(pkt->tn, icmp_sent);
}
