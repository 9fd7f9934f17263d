// SPDX-License-Identifier: GPL-2.0-or-later
/* The generic associated channel of an LSP (RFC 5586). */

#include "gach.h"
#include "mep.h"
#include "y1731.h"

/* The nibble 1, version 0 and a reserved byte, above the channel type. */
#define ACH 0x10000000
#define ACH_CHECKED 0xff000000
#define ACH_LEN 4

#define HEADROOM (LL_MAX_HEADER + 4 * MPLS_HLEN + ACH_LEN)

/* A message of @len zeros. */
struct sk_buff *mte_gach_alloc(struct mte_mep *mep, unsigned int len)
{
	struct sk_buff *skb = alloc_skb(HEADROOM + len, GFP_ATOMIC);

	if (!skb) {
		mte_drop(mep->tn, NULL, MPLS_TE_DROP_NO_MEMORY);
		return NULL;
	}
	skb_reserve(skb, HEADROOM);
	skb_put_zero(skb, len);
	return skb;
}

void mte_gach_send(struct mte_mep *mep, u16 channel, struct sk_buff *skb)
{
	const struct mte_mep_config *config = rcu_dereference(mep->config);
	struct mte_packet pkt;

	put_unaligned_be32(ACH | channel, __skb_push(skb, ACH_LEN));
	mte_packet_init(&pkt, mep->tn, skb);
	/* Loss is measured by the next hop's counter, which is of data alone. */
	pkt.volume = (struct mte_volume){};
	pkt.opaque = true;
	pkt.hash = mep->object.key;
	pkt.ttl = MTE_MAX_TTL;
	mte_marking_start(&pkt.marking, MPLS_TE_PHB_CS7);
	mte_marking_push(&pkt.marking, &mte_standard_map);
	mte_push_lse(&pkt, lse_make(MPLS_LABEL_GAL, pkt.marking.exp, 1));
	mte_send(&pkt, config->nexthop);
}

static bool dispatch(struct mte_mep *mep, const u8 *data, unsigned int len)
{
	u32 ach;

	if (len < MPLS_HLEN + ACH_LEN || !lse_bottom(lse_load(data)))
		return false;
	ach = get_unaligned_be32(data + MPLS_HLEN);
	if ((ach & ACH_CHECKED) != ACH)
		return false;
	data += MPLS_HLEN + ACH_LEN;
	len -= MPLS_HLEN + ACH_LEN;
	if ((u16)ach == MTE_CHANNEL_Y1731)
		return mte_y1731_receive(mep, data, len);
	return (u16)ach == MTE_CHANNEL_PSC && mte_mep_psc(mep, data, len);
}

/* Consumes a packet whose next label is the GAL. */
void mte_gach_receive(struct mte_mep *mep, struct mte_packet *pkt)
{
	struct sk_buff *skb = pkt->skb;

	if (skb_is_gso(skb))
		mte_packet_drop(pkt, MPLS_TE_DROP_BAD_OAM);
	else if (skb_linearize(skb))
		mte_packet_drop(pkt, MPLS_TE_DROP_NO_MEMORY);
	else if (!dispatch(mep, skb->data + pkt->popped,
			   skb->len - pkt->popped))
		mte_packet_drop(pkt, MPLS_TE_DROP_BAD_OAM);
	else
		consume_skb(skb);
}
