// SPDX-License-Identifier: GPL-2.0-or-later
/* Labels that end here: what lay beneath goes to IP, or to the label's ending. */

#include "deliver.h"
#include "gach.h"
#include "merger.h"
#include "pseudowire.h"
#include "sequence.h"

/* Close the gap that the labels left, for those who read the MAC header. */
static void move_mac_header(struct sk_buff *skb, unsigned int gap)
{
	unsigned char *mac = skb_mac_header(skb);
	unsigned int len = skb->data - gap - mac;

	memmove(mac + gap, mac, len);
	skb->mac_header += gap;
	if (len >= ETH_HLEN)
		memcpy(skb->data - ETH_TLEN, &skb->protocol, ETH_TLEN);
}

/* Make the packet look as if it had come without what was popped, or drop it. */
static bool strip(struct mte_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;

	if (skb_cow_head(skb, 0)) {
		mte_packet_drop(pkt, MPLS_TE_DROP_NO_MEMORY);
		return false;
	}
	if (!mte_expose(pkt))
		return false;
	__skb_pull(skb, pkt->popped);
	skb_reset_network_header(skb);
	move_mac_header(skb, pkt->popped);
	pkt->popped = 0;
	return true;
}

rx_handler_result_t mte_deliver(struct mte_packet *pkt,
				const struct mte_label *label)
{
	struct sk_buff *skb = pkt->skb;
	struct net_device *dev = skb->dev;

	if (label->device)
		dev = dev_get_by_index_rcu(pkt->tn->net, label->device);
	if (!dev || !netif_running(dev)) {
		mte_packet_drop(pkt, dev ? MPLS_TE_DROP_PORT_DOWN :
					   MPLS_TE_DROP_NO_PORT);
		return RX_HANDLER_CONSUMED;
	}
	if (!strip(pkt))
		return RX_HANDLER_CONSUMED;

	skb_clear_hash_if_not_l4(skb);
	if (pkt->marking.model == MPLS_TE_MODEL_PIPE)
		skb->priority = mte_phb_tags[pkt->marking.queue] |
				MTE_TAG_TRANSIT;
	if (dev == skb->dev)
		return RX_HANDLER_PASS;
	skb->dev = dev;
	return RX_HANDLER_ANOTHER;
}

/* Pop the word of a numbered path; on failure the packet has been dropped. */
static bool pop_word(struct mte_packet *pkt, u32 *word)
{
	struct sk_buff *skb = pkt->skb;

	if (!pskb_may_pull(skb, pkt->popped + MTE_WORD_LEN)) {
		mte_packet_drop(pkt, MPLS_TE_DROP_TRUNCATED);
		return false;
	}
	*word = get_unaligned_be32(skb->data + pkt->popped);
	/* An ICMP error of our own has no MAC header, nor any business here. */
	if (pkt->labelled || *word & MTE_WORD_NIBBLE || skb_is_gso(skb) ||
	    !skb_mac_header_was_set(skb)) {
		mte_packet_drop(pkt, MPLS_TE_DROP_BAD_PAYLOAD);
		return false;
	}
	pkt->popped += MTE_WORD_LEN;
	pkt->labelled = *word & MTE_WORD_LABELLED;
	return true;
}

/* When its turn comes, the packet arrives anew, without the path's label. */
static void reorder(struct mte_packet *pkt, const struct mte_label *label,
		    u32 number)
{
	if (pkt->labelled ? !strip(pkt) :
			    mte_deliver(pkt, label) == RX_HANDLER_CONSUMED)
		return;
	skb_orphan(pkt->skb);
	mte_merger_enqueue(label->ending->merger, number, pkt->skb);
}

/* RFC 3031, 3.22: beneath an ip-only label, none was meant for our table. */
static bool may_go_on(struct mte_packet *pkt, const struct mte_ending *ending)
{
	if (!ending->ip_only || !pkt->labelled)
		return true;
	mte_packet_drop(pkt, MPLS_TE_DROP_BAD_PAYLOAD);
	return false;
}

static bool merge(struct mte_packet *pkt, const struct mte_label *label)
{
	struct mte_merger *merger = label->ending->merger;
	u32 word;

	if (!pop_word(pkt, &word) || !may_go_on(pkt, label->ending))
		return false;
	if (!(word & MTE_WORD_EXTRA)) {
		if (mte_merger_reorders(merger)) {
			reorder(pkt, label, word & MTE_WORD_NUMBER);
			return false;
		}
		if (!mte_merger_admit(merger, word & MTE_WORD_NUMBER)) {
			mte_packet_drop(pkt, MPLS_TE_DROP_DUPLICATE);
			return false;
		}
	}
	/* Others expect a label stack to have no word in the middle. */
	if (pkt->labelled && !strip(pkt))
		return false;
	pkt->volume.bytes = pkt->skb->len;
	return true;
}

/*
 * An entropy label belongs to the label above it, whose ending applies to what
 * lies beneath both. A pair that is not sound stays, and is dropped in its turn.
 */
static void pop_entropy(struct mte_packet *pkt)
{
	unsigned int end = pkt->popped + 2 * MPLS_HLEN;
	struct sk_buff *skb = pkt->skb;

	if (!mte_label_follows(pkt, MPLS_LABEL_ENTROPY) ||
	    lse_bottom(lse_load(skb->data + pkt->popped)) ||
	    end > MTE_MAX_STACK * MPLS_HLEN || !pskb_may_pull(skb, end))
		return;
	pkt->popped = end;
	pkt->labelled = !lse_bottom(lse_load(skb->data + end - MPLS_HLEN));
}

/* @label has an ending, and was popped. Returns whether the packet goes on. */
bool mte_end_label(struct mte_packet *pkt, const struct mte_label *label)
{
	const struct mte_ending *ending = label->ending;

	if (ending->pseudowire) {
		mte_pseudowire_receive(ending->pseudowire, pkt);
		return false;
	}
	pop_entropy(pkt);
	if (ending->mep) {
		if (mte_gach_follows(pkt)) {
			mte_gach_receive(ending->mep, pkt);
			return false;
		}
		mte_count(ending->mep->data, pkt->volume);
		/* RFC 6371, 5.1.2: it may be someone else's traffic. */
		if (mte_mep_status(ending->mep) & MTE_MEP_MISCONNECTED) {
			mte_packet_drop(pkt, MPLS_TE_DROP_MISCONNECTED);
			return false;
		}
	}
	return ending->merger ? merge(pkt, label) : may_go_on(pkt, ending);
}
