// SPDX-License-Identifier: GPL-2.0-or-later
/* What a protection does with a packet: the bridge, as RFC 6372 calls it. */

#include "fragment.h"
#include "gach.h"
#include "protection.h"
#include "sequence.h"

/* The link watch may be a second late, so every packet looks for itself. */
static u8 active_path(const struct mte_protection *p, struct mte_net *tn)
{
	struct mte_selector *s = p->selector;
	u8 path = mte_active_path(p);

	if (likely(mte_state_usable(
		    mte_nexthop_state(tn, p->legs[path].nexthop))) ||
	    READ_ONCE(s->status.health[path].faults) &
		    BIT(MPLS_TE_CAUSE_CARRIER))
		return path;
	mte_selector_review(s);
	return mte_active_path(p);
}

/* A bit for each path that gets a numbered packet. */
static u8 paths_of(const struct mte_protection *p, u8 path)
{
	u8 command = READ_ONCE(p->selector->status.psc.command);

	if (p->scheme == MPLS_TE_SCHEME_ONE_PLUS_ONE && !command)
		return BIT(MTE_WORKING) | BIT(MTE_BACKUP);
	return BIT(path);
}

/* What all the pieces of one packet share. */
struct numbering {
	struct mte_output output;
	const struct mte_protection *protection;
	const struct mte_packet *original;
	u8 paths;
	bool extra;
};

static void send_copy(const struct numbering *n, struct sk_buff *skb, u8 path)
{
	const struct mte_packet *original = n->original;
	struct mte_packet pkt;

	mte_packet_init(&pkt, original->tn, skb);
	pkt.marking = original->marking;
	pkt.transit = original->transit;
	pkt.swapping = original->swapping;
	pkt.ttl = original->ttl;
	pkt.opaque = true;
	/* To the merger it is all one flow. */
	pkt.hash = n->protection->legs[path].nexthop->object.key;
	mte_send_wrapped(&pkt, n->protection->legs[path].nexthop);
}

static void number(const struct mte_output *output, struct sk_buff *skb)
{
	const struct numbering *n = container_of(output, struct numbering,
						 output);
	u32 word = eth_p_mpls(skb->protocol) ? MTE_WORD_LABELLED : 0;
	struct sk_buff *copy;

	if (skb_cow_head(skb, MTE_WORD_LEN)) {
		mte_drop(output->tn, skb, MPLS_TE_DROP_NO_MEMORY);
		return;
	}
	if (n->extra)
		word |= MTE_WORD_EXTRA;
	else
		word |= atomic_inc_return(&n->protection->selector->sequence) &
			MTE_WORD_NUMBER;
	put_unaligned_be32(word, __skb_push(skb, MTE_WORD_LEN));
	skb->protocol = htons(ETH_P_MPLS_UC);

	if (!is_power_of_2(n->paths)) {
		copy = skb_clone(skb, GFP_ATOMIC);
		if (copy)
			send_copy(n, copy, MTE_WORKING);
		else
			mte_drop(output->tn, NULL, MPLS_TE_DROP_NO_MEMORY);
	}
	send_copy(n, skb, __fls(n->paths));
}

/*
 * Beneath the word, no router can split a packet or answer it. So it is made
 * to fit both paths, and each frame gets a number of its own.
 */
static struct mte_nexthop *send_numbered(const struct mte_protection *p,
					 struct mte_packet *pkt, u8 paths,
					 bool extra)
{
	struct numbering n = { { pkt->tn, number }, p, pkt, paths, extra };
	int budget = MTE_STATE_BUDGET;
	int mtu = p->hop.ops->room(pkt->tn, &p->hop, &budget);
	int room = mtu - mte_growth(pkt);
	bool whole = mte_fits(pkt->skb, room);

	if ((!whole && !mte_may_fragment(pkt, room)) || !mte_flatten(pkt))
		return MTE_DROPPED;
	if (whole)
		mte_segment(&n.output, pkt->skb);
	else
		mte_fragment(&n.output, pkt->skb, mtu);
	return MTE_SENT;
}

static struct mte_nexthop *displace(struct mte_packet *pkt)
{
	mte_packet_drop(pkt, MPLS_TE_DROP_DISPLACED);
	return MTE_DROPPED;
}

static struct mte_nexthop *select_extra(const struct mte_protection *p,
					struct mte_packet *pkt)
{
	if (mte_backup_is_taken(p))
		return displace(pkt);
	if (mte_scheme_is_numbered(p->scheme))
		return send_numbered(p, pkt, BIT(MTE_BACKUP), true);
	return p->legs[MTE_BACKUP].nexthop;
}

/*
 * The packet has its number from the first time. It is news of a break, and so
 * is a CCM; but that one must not reach the MEP of the other path.
 */
static struct mte_nexthop *select_returned(const struct mte_protection *p,
					   struct mte_packet *pkt)
{
	mte_selector_hint(p->selector, MPLS_TE_CAUSE_RETURNED);
	if (mte_gach_follows(pkt) ||
	    READ_ONCE(p->selector->status.psc.state) == MPLS_TE_PSC_UA_LO_L ||
	    READ_ONCE(p->selector->status.psc.state) == MPLS_TE_PSC_UA_LO_R)
		return displace(pkt);
	return p->legs[MTE_BACKUP].nexthop;
}

struct mte_nexthop *mte_protection_select(const struct mte_hop *hop,
					  struct mte_packet *pkt)
{
	const struct mte_protection *p = to_protection(hop);
	u8 role = pkt->role, path;

	if (unlikely(role)) {
		pkt->role = MPLS_TE_ROLE_NORMAL;
		return role == MPLS_TE_ROLE_EXTRA ? select_extra(p, pkt) :
						    select_returned(p, pkt);
	}
	path = active_path(p, pkt->tn);
	if (mte_scheme_is_numbered(p->scheme))
		return send_numbered(p, pkt, paths_of(p, path), false);
	return p->legs[path].nexthop;
}
