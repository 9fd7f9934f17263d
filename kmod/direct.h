/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The short way out, for the two commonest packets: one label swapped for
 * another, and one label pushed onto IP, straight to a gateway. It only ever
 * succeeds or declines, so mte_send() alone decides what is dropped and why.
 */
#ifndef _MPLS_TE_DIRECT_H
#define _MPLS_TE_DIRECT_H

#include "neigh.h"
#include "nhlfe.h"
#include "packet.h"
#include "trace.h"

/* The entry of @nexthop, if all it does is push @n_out labels and send. */
static __always_inline const struct mte_nhlfe *
direct_nhlfe(const struct mte_nexthop *nexthop, unsigned int n_out)
{
	const struct mte_hop *hop = rcu_dereference(nexthop->hop);
	const struct mte_nhlfe *nhlfe = to_nhlfe(hop);

	if (hop->ops != &mte_nhlfe_ops || nhlfe->n_out != n_out ||
	    nhlfe->next || nhlfe->meter || nhlfe->entropy)
		return NULL;
	return nhlfe;
}

/* The port, if @skb can leave by it whole and may now be written to. */
static __always_inline struct mte_port *
direct_port(const struct mte_nhlfe *nhlfe, struct sk_buff *skb, int growth)
{
	struct mte_port *port = rcu_dereference(nhlfe->neigh->port);

	if (unlikely(!port || !mte_port_up(port) || skb_is_gso(skb) ||
		     skb->len + growth > READ_ONCE(port->dev->mtu) ||
		     skb_cow_head(skb, mte_port_headroom(port) + growth)))
		return NULL;
	return port;
}

static __always_inline void direct_xmit(struct mte_packet *pkt,
					struct mte_nexthop *nexthop,
					struct mte_neigh *neigh,
					struct mte_port *port)
{
	struct sk_buff *skb = pkt->skb;

	mte_packet_aim(pkt, port->dev);
	trace_mpls_te_send(skb, nexthop->object.key, 1);
	mte_count(nexthop->counter, (struct mte_volume){ 1, skb->len });
	mte_neigh_xmit(neigh, port, skb);
}

/* Put @label in the place of those popped. Returns whether @pkt is gone. */
static __always_inline bool
mte_direct_swap(struct mte_packet *pkt, struct mte_nexthop *nexthop, u32 label)
{
	const struct mte_nhlfe *nhlfe = direct_nhlfe(nexthop, 0);
	struct mte_port *port;

	if (!nhlfe || pkt->popped != MPLS_HLEN)
		return false;
	port = direct_port(nhlfe, pkt->skb, 0);
	if (!port)
		return false;
	lse_store(pkt->skb->data, lse_make(label, pkt->marking.exp, pkt->ttl) |
					  (pkt->labelled ? 0 : MPLS_LS_S_MASK));
	direct_xmit(pkt, nexthop, nhlfe->neigh, port);
	return true;
}

/* Send an IP packet into an LSP. Returns whether @pkt is gone. */
static __always_inline bool mte_direct_push(struct mte_packet *pkt,
					    struct mte_nexthop *nexthop)
{
	const struct mte_nhlfe *nhlfe = direct_nhlfe(nexthop, 1);
	struct sk_buff *skb = pkt->skb;
	struct mte_port *port;

	port = nhlfe ? direct_port(nhlfe, skb, MPLS_HLEN) : NULL;
	if (!port)
		return false;
	mte_marking_push(&pkt->marking, nhlfe->map);
	lse_store(__skb_push(skb, MPLS_HLEN),
		  lse_make(nhlfe->out[0], pkt->marking.exp,
			   nhlfe->pipe ? MTE_MAX_TTL : pkt->ttl) |
			  MPLS_LS_S_MASK);
	skb->protocol = htons(ETH_P_MPLS_UC);
	direct_xmit(pkt, nexthop, nhlfe->neigh, port);
	return true;
}

#endif
