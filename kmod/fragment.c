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
	unsigned int labels = pkt->transit && !pkt->opaque ?
				      lse_stack_len(skb) :
				      0;
	int mtu = room - labels;
	const struct iphdr *iph;
	__be16 protocol = 0;

	if (labels || (!pkt->transit && !pkt->opaque))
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

/* Split a GSO packet into its segments; any other passes as it is. */
void mte_segment(const struct mte_output *output, struct sk_buff *skb)
{
	struct sk_buff *segs, *next;

	if (!skb_is_gso(skb)) {
		output->send(output, skb);
		return;
	}
	segs = skb_gso_segment(skb, 0);
	if (IS_ERR_OR_NULL(segs)) {
		mte_drop(output->tn, skb, MPLS_TE_DROP_BAD_PAYLOAD);
		return;
	}
	consume_skb(skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		output->send(output, skb);
	}
}

/* Fragments what it is given, and sends the pieces with these labels to @to. */
struct fragmenter {
	struct mte_output input;
	const struct mte_output *to;
	unsigned int mtu;
	unsigned int labels_len;
	u8 labels[MTE_MAX_STACK * MPLS_HLEN];
};

/* It was made with room for them. */
static void send_piece(const struct fragmenter *f, struct sk_buff *skb)
{
	memcpy(__skb_push(skb, f->labels_len), f->labels, f->labels_len);
	if (f->labels_len)
		skb->protocol = htons(ETH_P_MPLS_UC);
	skb_reset_network_header(skb);
	f->to->send(f->to, skb);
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

static void fragment_one(const struct mte_output *input, struct sk_buff *skb)
{
	const struct fragmenter *f = container_of(input, struct fragmenter,
						  input);
	struct mte_net *tn = input->tn;
	unsigned int hlen = checked_header(skb);
	struct ip_frag_state state;
	struct sk_buff *piece;

	if (!hlen ||
	    (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_help(skb))) {
		mte_drop(tn, skb, MPLS_TE_DROP_BAD_PAYLOAD);
		return;
	}
	ip_frag_init(skb, hlen, LL_MAX_HEADER + f->labels_len, f->mtu - hlen,
		     false, &state);
	while (state.left) {
		piece = ip_frag_next(skb, &state);
		if (IS_ERR(piece)) {
			mte_drop(tn, skb, MPLS_TE_DROP_NO_MEMORY);
			return;
		}
		send_piece(f, piece);
		blank_uncopied(skb->data, hlen);
	}
	mte_stat_inc(tn, fragmented);
	consume_skb(skb);
}

/* Split the IPv4 payload of @skb, which has its outgoing labels already. */
void mte_fragment(const struct mte_output *output, struct sk_buff *skb,
		  unsigned int mtu)
{
	struct fragmenter f = { { output->tn, fragment_one }, output };

	if (eth_p_mpls(skb->protocol)) {
		f.labels_len = lse_stack_len(skb);
		if (!f.labels_len) {
			mte_drop(output->tn, skb, MPLS_TE_DROP_STACK_TOO_DEEP);
			return;
		}
	}
	f.mtu = mtu - f.labels_len;
	memcpy(f.labels, skb->data, f.labels_len);
	__skb_pull(skb, f.labels_len);
	skb_reset_network_header(skb);
	skb->protocol = htons(ETH_P_IP);
	mte_segment(&f.input, skb);
}
