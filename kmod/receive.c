// SPDX-License-Identifier: GPL-2.0-or-later
/* Labelled packets: look up the top label, pop, and forward or deliver. */

#include <linux/if_vlan.h>

#include "deliver.h"
#include "direct.h"
#include "icmp.h"
#include "port.h"
#include "punt.h"
#include "receive.h"
#include "trace.h"

/* What a reserved label does when it needs no entry. */
static const struct mte_label plain_pop = { .map = &mte_standard_map };
/* The same for one that belongs to no LSP, and says nothing of the class. */
static const struct mte_label aside;

/* Pop the next label into @lse; on failure the packet has been dropped. */
static __always_inline bool pop(struct mte_packet *pkt, u32 *lse)
{
	if (unlikely(pkt->popped == MTE_MAX_STACK * MPLS_HLEN)) {
		mte_packet_drop(pkt, MPLS_TE_DROP_STACK_TOO_DEEP);
		return false;
	}
	if (unlikely(!pskb_may_pull(pkt->skb, pkt->popped + MPLS_HLEN))) {
		mte_packet_drop(pkt, MPLS_TE_DROP_TRUNCATED);
		return false;
	}
	*lse = lse_load(pkt->skb->data + pkt->popped);
	pkt->popped += MPLS_HLEN;
	pkt->labelled = !lse_bottom(*lse);
	return true;
}

/* A label without an entry: how to pop it, or NULL once it is dropped. */
static const struct mte_label *unlisted(struct mte_packet *pkt, u32 lse)
{
	u32 entropy;

	switch (lse_label(lse)) {
	case MPLS_LABEL_IPV4NULL:
	case MPLS_LABEL_IPV6NULL:
		/* Anywhere in the stack, says RFC 4182. */
		return &plain_pop;
	case MPLS_LABEL_RTALERT:
		if (!pkt->labelled)
			break;
		if (!pkt->alert)
			mte_punt(pkt, MPLS_TE_PUNT_ROUTER_ALERT);
		pkt->alert = true;
		return &aside;
	case MPLS_LABEL_ENTROPY:
		if (!pkt->labelled)
			break;
		return pop(pkt, &entropy) ? &aside : NULL;
	case MPLS_TE_LABEL_MIN ... MPLS_TE_LABEL_MAX:
		/* An LSP traceroute is told where the LSP breaks. */
		if (pkt->ttl <= 1)
			mte_punt(pkt, MPLS_TE_PUNT_TTL_EXPIRED);
		mte_packet_drop(pkt, MPLS_TE_DROP_NO_LABEL);
		return NULL;
	}
	mte_packet_drop(pkt, MPLS_TE_DROP_RESERVED_LABEL);
	return NULL;
}

static __always_inline void forward(struct mte_packet *pkt,
				    const struct mte_label *label)
{
	if (unlikely(pkt->ttl <= 1)) {
		mte_punt(pkt, MPLS_TE_PUNT_TTL_EXPIRED);
		mte_icmp_time_exceeded(pkt);
		mte_packet_drop(pkt, MPLS_TE_DROP_TTL_EXPIRED);
		return;
	}
	pkt->ttl--;
	skb_orphan(pkt->skb);
	skb_clear_tstamp(pkt->skb);
	pkt->swapping = true;
	mte_push(pkt, label->out, label->n_out, false);
	mte_send(pkt, label->nexthop);
}

/*
 * Pop until a label leads elsewhere, and send the packet there. If instead the
 * last label ends here, return its entry: the packet is still the caller's.
 */
static __always_inline const struct mte_label *
switch_labels(struct mte_packet *pkt)
{
	const struct mte_label *label;
	u32 lse;

	pkt->transit = true;
	pkt->pipe = true;
	pkt->marking.model = MPLS_TE_MODEL_SHORT_PIPE;
	do {
		if (!pop(pkt, &lse))
			return NULL;
		trace_mpls_te_label(pkt->skb, lse);
		/* The TTL comes down from above under the uniform model. */
		pkt->ttl = pkt->pipe ? lse_ttl(lse) :
				       min(pkt->ttl, lse_ttl(lse));

		label = mte_label_find(pkt->tn, lse_label(lse));
		if (likely(label))
			mte_count(label->counter, pkt->volume);
		else
			label = unlisted(pkt, lse);
		if (!label)
			return NULL;
		pkt->pipe = label->pipe;
		if (likely(label->map))
			mte_marking_pop(&pkt->marking, lse_exp(lse), label->map,
					label->model);
		if (likely(label->nexthop)) {
			forward(pkt, label);
			return NULL;
		}
		if (label->has_ending && !mte_end_label(pkt, label))
			return NULL;
	} while (pkt->labelled);
	return label;
}

/* Apart, so that a packet which goes the short way pays nothing for its state. */
static noinline rx_handler_result_t receive_any(struct mte_port *port,
						struct sk_buff *skb,
						bool accepted)
{
	struct mte_packet pkt __uninitialized;
	const struct mte_label *label;

	mte_packet_init(&pkt, port->tn, skb);
	mte_count(port->counters + MTE_PORT_RX, pkt.volume);
	if (unlikely(!accepted)) {
		mte_packet_drop(&pkt, skb->pkt_type == PACKET_HOST ?
					      MPLS_TE_DROP_OUTPUT_ONLY :
					      MPLS_TE_DROP_NOT_FOR_US);
		return RX_HANDLER_CONSUMED;
	}
	label = switch_labels(&pkt);
	return label ? mte_deliver(&pkt, label) : RX_HANDLER_CONSUMED;
}

rx_handler_result_t mte_receive(struct sk_buff **pskb)
{
	struct sk_buff *skb = *pskb;
	struct mte_port *port;

	if (skb->protocol != htons(ETH_P_MPLS_UC))
		return RX_HANDLER_PASS;
	/* A tag that is still here belongs to a VLAN that has no device. */
	if (unlikely(skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb)))
		return RX_HANDLER_PASS;

	port = rcu_dereference(skb->dev->rx_handler_data);
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (unlikely(!skb)) {
		mte_drop(port->tn, NULL, MPLS_TE_DROP_NO_MEMORY);
		return RX_HANDLER_CONSUMED;
	}
	*pskb = skb;
	if (unlikely(skb->pkt_type != PACKET_HOST ||
		     READ_ONCE(port->output_only)))
		return receive_any(port, skb, false);
	__vlan_hwaccel_clear_tag(skb);
	skb_forward_csum(skb);
	if (likely(mte_direct_swap(port, skb)))
		return RX_HANDLER_CONSUMED;
	return receive_any(port, skb, true);
}

/* Switch a labelled packet of our own making, as if @skb->dev had received it. */
void mte_originate(struct mte_net *tn, struct sk_buff *skb)
{
	struct mte_packet pkt;

	mte_packet_init(&pkt, tn, skb);
	if (switch_labels(&pkt))
		mte_packet_drop(&pkt, MPLS_TE_DROP_NO_NEXTHOP);
}
