// SPDX-License-Identifier: GPL-2.0-or-later
/* From a next hop to the wire: gather the labels, rewrite once, transmit. */

#include <net/ip.h>

#include "fragment.h"
#include "meter.h"
#include "neigh.h"
#include "nhlfe.h"
#include "packet.h"
#include "payload.h"
#include "trace.h"

#define MAX_WRAPPINGS 3

static DEFINE_PER_CPU(u8, wrappings);

static void lower_ttl4(struct iphdr *iph, u8 ttl)
{
	if (ttl >= iph->ttl)
		return;
	csum_replace2(&iph->check, htons(iph->ttl << 8), htons(ttl << 8));
	iph->ttl = ttl;
}

/* What the label beneath means to its router is unknown; presume the same. */
static u32 expose_marking(const struct mte_marking *m, u32 lse)
{
	if (m->model != MPLS_TE_MODEL_UNIFORM || !m->map ||
	    mte_marking_implies(m, m->map->phb[lse_exp(lse)]))
		return lse;
	return lse_with_exp(lse, m->exp);
}

/*
 * Prepare the header beneath the popped labels to lead the packet, whose head
 * is writable. The uniform model only ever lowers a TTL, so that an ingress
 * that uses the pipe model cannot make a packet look nearer than it is. On
 * failure the packet has been dropped.
 */
bool mte_expose(struct mte_packet *pkt)
{
	u8 ttl = pkt->pipe ? MTE_MAX_TTL : pkt->ttl;
	struct sk_buff *skb = pkt->skb;
	struct ipv6hdr *ip6h;
	__be16 protocol;
	u32 lse;

	if (pkt->labelled) {
		if (!pskb_may_pull(skb, pkt->popped + MPLS_HLEN)) {
			mte_packet_drop(pkt, MPLS_TE_DROP_TRUNCATED);
			return false;
		}
		lse = expose_marking(&pkt->marking,
				     lse_load(skb->data + pkt->popped));
		lse_store(skb->data + pkt->popped,
			  lse_with_ttl(lse, min(ttl, lse_ttl(lse))));
		return true;
	}

	protocol = mte_payload_protocol(skb, pkt->popped);
	if (protocol == htons(ETH_P_IP)) {
		lower_ttl4((void *)skb->data + pkt->popped, ttl);
	} else if (protocol == htons(ETH_P_IPV6)) {
		ip6h = (void *)skb->data + pkt->popped;
		ip6h->hop_limit = min(ttl, ip6h->hop_limit);
	} else {
		mte_packet_drop(pkt,
				skb->len < pkt->popped + sizeof(struct iphdr) ?
					MPLS_TE_DROP_TRUNCATED :
					MPLS_TE_DROP_BAD_PAYLOAD);
		return false;
	}
	if (unlikely(pkt->marking.model == MPLS_TE_MODEL_UNIFORM) &&
	    !mte_marking_implies(&pkt->marking,
				 mte_ip_phb(skb->data + pkt->popped, protocol)))
		mte_ip_mark(skb->data + pkt->popped, protocol,
			    pkt->marking.phb);
	skb->protocol = protocol;
	return true;
}

/* RFC 6790, 4.2: the indicator has the TTL of the label above, the label 0. */
static void push_entropy(struct mte_packet *pkt, bool pipe)
{
	u32 label = MPLS_TE_LABEL_MIN +
		    mte_flow_hash(pkt) %
			    (MPLS_TE_LABEL_MAX + 1 - MPLS_TE_LABEL_MIN);
	u8 ttl = pipe && !pkt->swapping ? MTE_MAX_TTL : pkt->ttl;

	mte_push_lse(pkt, lse_make(label, pkt->marking.exp, 0));
	mte_push_lse(pkt, lse_make(MPLS_LABEL_ENTROPY, pkt->marking.exp, ttl));
}

/* The next hops that a packet passed, which count it if it is sent. */
struct route {
	unsigned int length;
	struct mte_nexthop *hops[MPLS_TE_MAX_DEPTH];
};

static __always_inline void count_route(struct route *route,
					const struct mte_packet *pkt)
{
	struct mte_volume volume = pkt->volume;

	volume.bytes += volume.packets * mte_growth(pkt);
	while (route->length--)
		mte_count(route->hops[route->length]->counter, volume);
}

/* The meter judges the class that the LSP gives, not the one asked for. */
static noinline bool police(struct mte_packet *pkt,
			    const struct mte_nhlfe *nhlfe)
{
	mte_marking_push(&pkt->marking, nhlfe->map);
	return mte_meter_police(nhlfe->meter, pkt,
				nhlfe->model == MPLS_TE_MODEL_UNIFORM);
}

/* Returns false if the packet has been dropped. */
static __always_inline bool apply(struct mte_packet *pkt,
				  const struct mte_nhlfe *nhlfe)
{
	if (unlikely(nhlfe->meter) && !police(pkt, nhlfe))
		return false;
	if (!nhlfe->n_out)
		return true;
	mte_marking_push(&pkt->marking, nhlfe->map);
	if (unlikely(nhlfe->entropy))
		push_entropy(pkt, nhlfe->pipe);
	mte_push(pkt, nhlfe->out, nhlfe->n_out, nhlfe->pipe);
	return true;
}

/*
 * Follow next hops to a gateway, or return NULL once the packet is gone. No
 * chain is too long at any one moment, but a packet that races with several
 * changes may see one that is.
 */
static struct mte_neigh *resolve(struct mte_packet *pkt,
				 struct mte_nexthop *nexthop,
				 struct route *route)
{
	const struct mte_nhlfe *nhlfe;
	const struct mte_hop *hop;

	for (route->length = 0; route->length < MPLS_TE_MAX_DEPTH;) {
		route->hops[route->length++] = nexthop;
		hop = rcu_dereference(nexthop->hop);
		if (hop->ops != &mte_nhlfe_ops) {
			nexthop = hop->ops->select(hop, pkt);
			if (!IS_ERR_OR_NULL(nexthop))
				continue;
			if (nexthop == MTE_SENT)
				count_route(route, pkt);
			return NULL;
		}
		nhlfe = to_nhlfe(hop);
		if (!apply(pkt, nhlfe))
			return NULL;
		if (likely(!nhlfe->next))
			return nhlfe->neigh;
		pkt->role = nhlfe->role;
		nexthop = nhlfe->next;
	}
	mte_packet_drop(pkt, MPLS_TE_DROP_STACK_TOO_DEEP);
	return NULL;
}

/* Make the packet what it will be on the wire, or drop it. */
static __always_inline bool rewrite(struct mte_packet *pkt,
				    unsigned int headroom)
{
	u32 bottom = pkt->labelled ? 0 : MPLS_LS_S_MASK;
	struct sk_buff *skb = pkt->skb;
	unsigned int i;

	if (unlikely(skb_cow_head(skb, max(mte_growth(pkt), 0) + headroom))) {
		mte_packet_drop(pkt, MPLS_TE_DROP_NO_MEMORY);
		return false;
	}
	if (pkt->swapping && !mte_expose(pkt))
		return false;

	__skb_pull(skb, pkt->popped);
	for (i = 0; i < pkt->n_pushed; i++, bottom = 0)
		lse_store(__skb_push(skb, MPLS_HLEN), pkt->pushed[i] | bottom);
	if (i)
		skb->protocol = htons(ETH_P_MPLS_UC);
	return true;
}

/* Whether the labels that were gathered can be sent; if not, it is dropped. */
static __always_inline bool stack_is_sound(struct mte_packet *pkt)
{
	if (unlikely(pkt->n_pushed > MTE_MAX_STACK))
		mte_packet_drop(pkt, MPLS_TE_DROP_STACK_TOO_DEEP);
	else if (unlikely(!pkt->n_pushed && pkt->opaque))
		mte_packet_drop(pkt, MPLS_TE_DROP_BAD_PAYLOAD);
	else
		return true;
	return false;
}

/* Write out what has been popped and pushed so far, or drop the packet. */
bool mte_flatten(struct mte_packet *pkt)
{
	if (!stack_is_sound(pkt) || !rewrite(pkt, 0))
		return false;
	mte_packet_aim(pkt, pkt->skb->dev);
	return true;
}

/* RFC 3032, 2.1: the alert goes back on top, unless it would be the bottom. */
static void restore_alert(struct mte_packet *pkt)
{
	if (pkt->labelled || pkt->n_pushed)
		mte_push_lse(pkt, lse_make(MPLS_LABEL_RTALERT, pkt->marking.exp,
					   pkt->ttl));
}

/* The port by which the packet can leave, or NULL once it is dropped. */
static struct mte_port *way_out(struct mte_packet *pkt,
				const struct mte_neigh *neigh)
{
	struct mte_port *port = rcu_dereference(neigh->port);

	if (!stack_is_sound(pkt))
		return NULL;
	if (unlikely(!port))
		mte_packet_drop(pkt, MPLS_TE_DROP_NO_PORT);
	else if (unlikely(!mte_port_up(port)))
		mte_packet_drop(pkt, MPLS_TE_DROP_PORT_DOWN);
	else
		return port;
	return NULL;
}

struct wire {
	struct mte_output output;
	struct mte_neigh *neigh;
	struct mte_port *port;
};

static void send_fragment(const struct mte_output *output, struct sk_buff *skb)
{
	const struct wire *wire = container_of(output, struct wire, output);

	if (skb_cow_head(skb, LL_RESERVED_SPACE(wire->port->dev)))
		mte_drop(output->tn, skb, MPLS_TE_DROP_NO_MEMORY);
	else
		mte_neigh_xmit(wire->neigh, wire->port, skb);
}

static noinline void send_fragments(struct mte_neigh *neigh,
				    struct mte_port *port, struct sk_buff *skb,
				    int mtu)
{
	struct wire wire = { { port->tn, send_fragment }, neigh, port };

	mte_fragment(&wire.output, skb, mtu);
}

/* Consumes the packet. Under RCU, with bottom halves off. */
void mte_send(struct mte_packet *pkt, struct mte_nexthop *nexthop)
{
	struct mte_neigh *neigh;
	struct mte_port *port;
	struct route route __uninitialized;
	int growth, mtu;
	bool whole;

	neigh = resolve(pkt, nexthop, &route);
	if (unlikely(!neigh))
		return;
	if (unlikely(pkt->alert))
		restore_alert(pkt);
	port = way_out(pkt, neigh);
	if (unlikely(!port))
		return;

	growth = mte_growth(pkt);
	mtu = READ_ONCE(port->dev->mtu);
	whole = mte_fits(pkt->skb, mtu - growth);
	if (unlikely(!whole) && !mte_may_fragment(pkt, mtu - growth))
		return;
	if (!rewrite(pkt, mte_port_headroom(port)))
		return;
	mte_packet_aim(pkt, port->dev);

	trace_mpls_te_send(pkt->skb, nexthop->object.key, pkt->n_pushed);
	count_route(&route, pkt);
	if (likely(whole))
		mte_neigh_xmit(neigh, port, pkt->skb);
	else
		send_fragments(neigh, port, pkt->skb, mtu);
}

/*
 * The same for a packet that a pseudowire or a numbered path has wrapped. That
 * starts it afresh, so only this count ends a loop, in which it may also double.
 */
void mte_send_wrapped(struct mte_packet *pkt, struct mte_nexthop *nexthop)
{
	if (__this_cpu_inc_return(wrappings) > MAX_WRAPPINGS)
		mte_packet_drop(pkt, MPLS_TE_DROP_STACK_TOO_DEEP);
	else
		mte_send(pkt, nexthop);
	__this_cpu_dec(wrappings);
}
