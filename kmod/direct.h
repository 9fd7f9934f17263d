/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The short way out, for the two commonest packets: one label swapped for
 * another, and one label pushed onto IP, straight to a gateway. It only ever
 * succeeds or declines, so mte_send() alone decides what is dropped and why.
 */
#ifndef _MPLS_TE_DIRECT_H
#define _MPLS_TE_DIRECT_H

#include <net/sch_generic.h>

#include "label.h"
#include "neigh.h"
#include "nhlfe.h"
#include "packet.h"
#include "trace.h"

/* A capture, qdisc, tc filter or netdev chain expects the device's packets. */
static inline bool mte_is_watched(struct net_device *dev)
{
	struct netdev_queue *queue = netdev_get_tx_queue(dev, 0);

	return dev_nit_active(dev) || netdev_has_egress_hooks(dev) ||
	       dev->real_num_tx_queues > 1 ||
	       rcu_dereference_bh(queue->qdisc)->enqueue;
}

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

/* @skb is as it will leave, and is no GSO packet. */
static __always_inline void direct_xmit(struct sk_buff *skb, u32 tag,
					struct mte_nexthop *nexthop,
					struct mte_neigh *neigh,
					struct mte_port *port)
{
	struct mte_volume volume = { 1, skb->len };
	union mte_lladdr to = mte_neigh_lladdr(neigh);

	mte_aim(skb, port->dev, tag);
	trace_mpls_te_send(skb, nexthop->object.key, 1);
	mte_count(nexthop->counter, volume);
	if (likely(to.valid))
		mte_port_send(port, skb, to.addr, tag, volume);
	else
		mte_neigh_hold(neigh, port, skb);
}

/*
 * Swap the top label of what @in has accepted, before any state is set up for
 * the packet. Returns whether @skb is gone.
 */
static __always_inline bool mte_direct_swap(struct mte_port *in,
					    struct sk_buff *skb)
{
	const struct mte_nhlfe *nhlfe;
	const struct mte_label *label;
	struct mte_volume volume;
	struct mte_port *port;
	u32 lse;

	if (unlikely(skb_headlen(skb) < MPLS_HLEN))
		return false;
	lse = lse_load(skb->data);
	label = mte_label_find(in->tn, lse_label(lse));
	if (unlikely(!label || label->n_out != 1 || lse_ttl(lse) <= 1))
		return false;
	nhlfe = direct_nhlfe(label->nexthop, 0);
	port = nhlfe ? direct_port(nhlfe, skb, 0) : NULL;
	if (unlikely(!port))
		return false;

	trace_mpls_te_label(skb, lse);
	volume = (struct mte_volume){ 1, skb->len };
	mte_count(in->counters + MTE_PORT_RX, volume);
	mte_count(label->counter, volume);
	skb_orphan(skb);
	skb_clear_tstamp(skb);
	lse_store(skb->data, lse_with_label(lse - 1, label->out[0]));
	direct_xmit(skb,
		    mte_phb_tags[label->map->phb[lse_exp(lse)]] |
			    MTE_TAG_TRANSIT,
		    label->nexthop, nhlfe->neigh, port);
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
	direct_xmit(skb, mte_phb_tags[pkt->marking.queue], nexthop,
		    nhlfe->neigh, port);
	return true;
}

#endif
