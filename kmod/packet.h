/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A packet on its way through the router. Its bytes stay as they came until
 * its way out is known: what is popped is only skipped, and what is pushed is
 * gathered here. So it is rewritten once, and an error can quote it whole.
 */
#ifndef _MPLS_TE_PACKET_H
#define _MPLS_TE_PACKET_H

#include "lse.h"
#include "marking.h"
#include "nexthop.h"

/**
 * struct mte_packet - the state of one pass
 * @tn: the router
 * @skb: its data begins with the top label, or the IP header at ingress
 * @volume: what it came to on arrival
 * @marking: its class
 * @popped: how many bytes of labels are gone; they are linear
 * @labelled: labels remain beneath those
 * @transit: it arrived labelled
 * @swapping: a label was popped to be forwarded, and none has taken its place
 * @pipe: that label's TTL model was pipe
 * @alert: it arrived under a router alert label
 * @opaque: what @skb holds is neither IP nor labels
 * @role: for the protection that it meets next
 * @ttl: the TTL for a label pushed now
 * @hash: of its flow, or 0 until someone asks
 * @n_pushed: how many labels are pushed; above MTE_MAX_STACK if too many
 * @pushed: those labels, innermost first, without the bottom-of-stack bit
 */
struct mte_packet {
	struct mte_net *tn;
	struct sk_buff *skb;
	struct mte_volume volume;
	struct mte_marking marking;
	/* clang-format off */
	struct_group(progress,
		u16 popped;
		bool labelled;
		bool transit;
		bool swapping;
		bool pipe;
		bool alert;
		bool opaque;
		u8 role;
		u8 ttl;
		u8 n_pushed;
		u32 hash;
	);
	/* clang-format on */
	u32 pushed[MTE_MAX_STACK];
};

static inline void mte_packet_init(struct mte_packet *pkt, struct mte_net *tn,
				   struct sk_buff *skb)
{
	pkt->tn = tn;
	pkt->skb = skb;
	pkt->volume = mte_volume(skb);
	memset(&pkt->progress, 0, sizeof(pkt->progress));
}

static inline void mte_packet_drop(struct mte_packet *pkt,
				   enum mpls_te_drop reason)
{
	mte_drop(pkt->tn, pkt->skb, reason);
}

/* Whether @label lies next beneath those that are popped. */
static inline bool mte_label_follows(struct mte_packet *pkt, u32 label)
{
	return pkt->labelled &&
	       pskb_may_pull(pkt->skb, pkt->popped + MPLS_HLEN) &&
	       lse_label(lse_load(pkt->skb->data + pkt->popped)) == label;
}

static inline void mte_push_lse(struct mte_packet *pkt, u32 lse)
{
	if (likely(pkt->n_pushed < MTE_MAX_STACK))
		pkt->pushed[pkt->n_pushed] = lse;
	pkt->n_pushed++;
}

/*
 * Push @n labels, given outermost first. One that takes the place of a switched
 * label inherits its TTL whatever the model, or a loop would never end.
 */
static inline void mte_push(struct mte_packet *pkt, const u32 *out,
			    unsigned int n, bool pipe)
{
	while (n--) {
		if (pipe && !pkt->swapping)
			pkt->ttl = MTE_MAX_TTL;
		pkt->swapping = false;
		mte_push_lse(pkt, lse_make(out[n], pkt->marking.exp, pkt->ttl));
	}
}

/* The packet's bytes are as they will leave by @dev: say so in its sk_buff. */
static inline void mte_aim(struct sk_buff *skb, struct net_device *dev, u32 tag)
{
	skb_reset_network_header(skb);
	skb->dev = dev;
	skb->priority = tag | MTE_TAG_COUNTED;
	skb_dst_drop(skb);
}

static inline void mte_packet_aim(struct mte_packet *pkt,
				  struct net_device *dev)
{
	mte_aim(pkt->skb, dev,
		mte_phb_tags[pkt->marking.queue] |
			(pkt->transit ? MTE_TAG_TRANSIT : 0));
}

static_assert((MPLS_TE_MAX_DEPTH + 1) * (MPLS_TE_MAX_OUT + 2) < U8_MAX,
	      "n_pushed cannot overflow");

/* By how many bytes the packet will be longer. */
static inline int mte_growth(const struct mte_packet *pkt)
{
	return pkt->n_pushed * MPLS_HLEN - pkt->popped;
}

u32 mte_flow_hash(struct mte_packet *pkt);
bool mte_expose(struct mte_packet *pkt);
bool mte_flatten(struct mte_packet *pkt);
void mte_send(struct mte_packet *pkt, struct mte_nexthop *nexthop);
void mte_send_wrapped(struct mte_packet *pkt, struct mte_nexthop *nexthop);

#endif
