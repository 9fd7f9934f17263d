// SPDX-License-Identifier: GPL-2.0-or-later
/* Packets that do not fit once labelled (RFC 3032, section 3). */

#include <net/ip.h>

#include "fragment.h"
#include "icmp.h"
#include "payload.h"

/*
 * The packet, still as it came, is longer than @room. Say whether it is to be
 * fragmented; if not, it has been dropped and its source told what would fit.
 */
bool mte_may_fragment(struct mte_packet *pkt, int room)
{
	struct sk_buff *skb = pkt->skb;
	unsigned int labels = pkt->transit ? lse_stack_len(skb) : 0;
	int mtu = room - labels;
	const struct iphdr *iph;
	__be16 protocol = 0;

	if (labels || !pkt->transit)
		protocol = mte_payload_protocol(skb, labels);
	iph = (const void *)skb->data + labels;
	if (protocol && mtu >= IPV4_MIN_MTU) {
		if (protocol == htons(ETH_P_IP) &&
		    (!(iph->frag_off & htons(IP_DF)) ||
		     (skb->ignore_df && !pkt->transit)))
			return true;
		mte_icmp_too_big(pkt, mtu);
	}
	mte_packet_drop(pkt, MPLS_TE_DROP_TOO_BIG);
	return false;
}

/* Where the pieces of one packet go, and the labels that each one gets. */
struct output {
	struct mte_neigh *neigh;
	struct mte_port *port;
	unsigned int mtu;
	unsigned int labels_len;
	u8 labels[MTE_MAX_STACK * MPLS_HLEN];
};

static unsigned int headroom(const struct output *out)
{
	return LL_RESERVED_SPACE(out->port->dev) + out->labels_len;
}

static void send_piece(const struct output *out, struct sk_buff *skb)
{
	if (skb_cow_head(skb, headroom(out))) {
		mte_drop(out->port->tn, skb, MPLS_TE_DROP_NO_MEMORY);
		return;
	}
	memcpy(__skb_push(skb, out->labels_len), out->labels, out->labels_len);
	if (out->labels_len)
		skb->protocol = htons(ETH_P_MPLS_UC);
	skb_reset_network_header(skb);
	mte_neigh_xmit(out->neigh, out->port, skb);
}

/* The length of a sound IPv4 header, which is then writable; 0 otherwise. */
static unsigned int checked_header(struct sk_buff *skb)
{
	unsigned int hlen, len;

	if (!pskb_may_pull(skb, sizeof(struct iphdr)))
		return 0;
	hlen = ip_hdrlen(skb);
	len = ntohs(ip_hdr(skb)->tot_len);
	if (hlen < sizeof(struct iphdr) || len <= hlen || len > skb->len ||
	    skb_ensure_writable(skb, hlen) ||
	    ip_fast_csum(skb->data, hlen / 4) || pskb_trim(skb, len))
		return 0;
	return hlen;
}

/* RFC 791: most options belong in the first fragment alone. */
static void blank_uncopied(u8 *header, unsigned int hlen)
{
	unsigned int at, len;

	for (at = sizeof(struct iphdr); at + 1 < hlen; at += len) {
		len = header[at] == IPOPT_NOOP ? 1 : header[at + 1];
		if (header[at] == IPOPT_END || !len || len > hlen - at)
			return;
		if (!IPOPT_COPIED(header[at]))
			memset(header + at, IPOPT_NOOP, len);
	}
}

static void fragment_one(const struct output *out, struct sk_buff *skb)
{
	struct mte_net *tn = out->port->tn;
	unsigned int hlen = checked_header(skb);
	struct ip_frag_state state;
	struct sk_buff *piece;

	if (!hlen ||
	    (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_help(skb))) {
		mte_drop(tn, skb, MPLS_TE_DROP_BAD_PAYLOAD);
		return;
	}
	ip_frag_init(skb, hlen, headroom(out), out->mtu - hlen, false, &state);
	while (state.left) {
		piece = ip_frag_next(skb, &state);
		if (IS_ERR(piece)) {
			mte_drop(tn, skb, MPLS_TE_DROP_NO_MEMORY);
			return;
		}
		send_piece(out, piece);
		blank_uncopied(skb->data, hlen);
	}
	mte_stat_inc(tn, fragmented);
	consume_skb(skb);
}

/* Split the IPv4 payload of @skb, which has its outgoing labels already. */
void mte_fragment(struct mte_neigh *neigh, struct mte_port *port,
		  struct sk_buff *skb, unsigned int mtu)
{
	struct output out = { .neigh = neigh, .port = port };
	struct sk_buff *segs, *next;

	if (eth_p_mpls(skb->protocol)) {
		out.labels_len = lse_stack_len(skb);
		if (!out.labels_len) {
			mte_drop(port->tn, skb, MPLS_TE_DROP_STACK_TOO_DEEP);
			return;
		}
	}
	out.mtu = mtu - out.labels_len;
	memcpy(out.labels, skb->data, out.labels_len);
	__skb_pull(skb, out.labels_len);
	skb_reset_network_header(skb);
	skb->protocol = htons(ETH_P_IP);
	if (!skb_is_gso(skb)) {
		fragment_one(&out, skb);
		return;
	}

	segs = skb_gso_segment(skb, 0);
	if (IS_ERR_OR_NULL(segs)) {
		mte_drop(port->tn, skb, MPLS_TE_DROP_BAD_PAYLOAD);
		return;
	}
	consume_skb(skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		fragment_one(&out, skb);
	}
}
