// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The chip's way with a frame. It decides everything before it changes
 * anything, so that what it cannot finish goes to the host as it came.
 */

#include <linux/etherdevice.h>
#include <linux/jhash.h>

#include "sim.h"

#define GAL 13
#define ACH_Y1731 0x10008902
#define OPCODE_CCM 1

#define LABEL(lse) ((lse) >> MPLS_LS_LABEL_SHIFT)
#define TTL(lse) ((lse)&MPLS_LS_TTL_MASK)

struct plan {
	unsigned int popped; /* bytes */
	u32 bottom, exp, ttl, hash;
	u32 stack[SIM_MAX_STACK]; /* innermost first */
	unsigned int pushed;
	struct sim_entry *labels[SIM_MAX_STACK], *hops[SIM_MAX_DEPTH];
	unsigned int n_labels, n_hops;
	struct sim_entry *port;
};

static bool push(struct plan *plan, const u32 *out, unsigned int n, bool pipe)
{
	if (plan->pushed + n > SIM_MAX_STACK)
		return false;
	while (n--) {
		if (pipe && plan->pushed)
			plan->ttl = 255;
		plan->stack[plan->pushed++] = out[n] << MPLS_LS_LABEL_SHIFT |
					      plan->exp | plan->ttl;
	}
	return true;
}

static bool port_is_up(const struct sim_entry *port)
{
	return port && netif_running(port->object.port.dev) &&
	       netif_carrier_ok(port->object.port.dev);
}

/* It sees the carrier only of a path that leads straight to a port. */
static bool has_failed(struct sim *sim,
		       const struct mpls_te_offload_protection *p)
{
	const struct sim_entry *hop = sim_find(sim, SIM_HOPS, p->working);
	const struct sim_entry *mep = sim_find(sim, SIM_MEPS, p->working_mep);

	if (mep && sim_mep_failed(mep))
		return true;
	return hop && hop->object.kind == MPLS_TE_OFFLOAD_NEXTHOP &&
	       hop->object.nexthop.port &&
	       sim_find(sim, SIM_PORTS, hop->object.nexthop.port) &&
	       !port_is_up(sim_find(sim, SIM_PORTS, hop->object.nexthop.port));
}

static u32 protect(struct sim_entry *e, struct sim_work *work)
{
	const struct mpls_te_offload_protection *p = &e->object.protection;

	if (!e->on_backup && e->autonomous && !work->switched &&
	    has_failed(e->sim, p)) {
		e->on_backup = true;
		work->switched = e->object.key;
	}
	return e->on_backup ? p->backup : p->working;
}

static u32 balance(const struct sim_entry *e, u32 hash)
{
	const struct mpls_te_offload_member *member = e->members;
	u32 i, total = 0;

	for (i = 0; i < e->object.group.n_members; i++)
		total += member[i].weight;
	for (hash %= total; hash >= member->weight; member++)
		hash -= member->weight;
	return member->nexthop;
}

static bool route(struct sim *sim, u32 key, struct plan *plan,
		  struct sim_work *work)
{
	const struct mpls_te_offload_nexthop *nh;
	struct sim_entry *e;

	while (plan->n_hops < SIM_MAX_DEPTH) {
		e = sim_find(sim, SIM_HOPS, key);
		if (!e)
			return false;
		plan->hops[plan->n_hops++] = e;
		nh = &e->object.nexthop;
		if (e->object.kind == MPLS_TE_OFFLOAD_PROTECTION) {
			key = protect(e, work);
		} else if (e->object.kind == MPLS_TE_OFFLOAD_GROUP) {
			key = balance(e, plan->hash);
		} else if (!push(plan, e->out, nh->n_out, nh->pipe)) {
			return false;
		} else if (nh->next) {
			key = nh->next;
		} else {
			plan->port = sim_find(sim, SIM_PORTS, nh->port);
			return nh->resolved && port_is_up(plan->port);
		}
	}
	return false;
}

/* It cannot pop the penultimate label, for it knows nothing of IP. */
static bool rewrite(struct sk_buff *skb, const struct plan *plan,
		    struct sim_work *work)
{
	struct net_device *dev = plan->port->object.port.dev;
	unsigned int i, len = plan->pushed * MPLS_HLEN;
	struct ethhdr *eth;

	if (!plan->pushed || skb->len - plan->popped + len > dev->mtu ||
	    skb_cow_head(skb, len + LL_RESERVED_SPACE(dev)))
		return false;
	skb_pull(skb, plan->popped);
	for (i = 0; i < plan->pushed; i++)
		put_unaligned_be32(plan->stack[i] | (i ? 0 : plan->bottom),
				   skb_push(skb, MPLS_HLEN));
	skb_reset_network_header(skb);
	eth = skb_push(skb, ETH_HLEN);
	ether_addr_copy(eth->h_dest,
			plan->hops[plan->n_hops - 1]->object.nexthop.lladdr);
	ether_addr_copy(eth->h_source, dev->dev_addr);
	eth->h_proto = htons(ETH_P_MPLS_UC);
	skb->protocol = eth->h_proto;
	skb->dev = dev;
	skb->priority = 0;
	skb_forward_csum(skb);
	work->skb = skb;
	return true;
}

static void count(struct sim_entry *e, unsigned int bytes)
{
	if (e) {
		e->counters.packets++;
		e->counters.bytes += bytes;
	}
}

void sim_send_oam(struct sim *sim, u32 nexthop, struct sk_buff *skb,
		  struct sim_work *work)
{
	struct plan plan = { .bottom = MPLS_LS_S_MASK,
			     .exp = MPLS_LS_TC_MASK,
			     .ttl = 1 };

	put_unaligned_be32(ACH_Y1731, skb_push(skb, 4));
	push(&plan, &(u32){ GAL }, 1, false);
	plan.ttl = 255;
	if (route(sim, nexthop, &plan, work) && rewrite(skb, &plan, work))
		count(plan.port, skb->len - ETH_HLEN);
	else
		kfree_skb(skb);
}

static bool take_ccm(struct sim *sim, struct sk_buff *skb,
		     const struct plan *plan, struct sim_work *work)
{
	const struct sim_entry *label = plan->labels[plan->n_labels - 1];
	struct sim_entry *mep = sim_find(sim, SIM_MEPS,
					 label->object.label.mep);
	const u8 *ach;

	if (!mep || !pskb_may_pull(skb, plan->popped + 4 + SIM_CCM_LEN))
		return false;
	ach = skb->data + plan->popped;
	if (get_unaligned_be32(ach) != ACH_Y1731 || ach[5] != OPCODE_CCM)
		return false;
	sim_ccm(mep, ach + 4, work);
	return true;
}

/* Returns whether the chip has dealt with it; @work has it if it is to be sent. */
static bool switch_frame(struct sim *sim, struct sk_buff *skb,
			 struct plan *plan, struct sim_work *work)
{
	const struct sim_entry *mep;
	struct sim_entry *e = NULL;
	u32 lse;

	do {
		if (plan->n_labels == SIM_MAX_STACK ||
		    !pskb_may_pull(skb, plan->popped + MPLS_HLEN))
			return false;
		lse = get_unaligned_be32(skb->data + plan->popped);
		plan->popped += MPLS_HLEN;
		if (e && LABEL(lse) == GAL)
			return take_ccm(sim, skb, plan, work);
		mep = e ? sim_find(sim, SIM_MEPS, e->object.label.mep) : NULL;
		if (mep && mep->wrong_ticks)
			return false;
		plan->ttl = e && !e->object.label.pipe ?
				    min(plan->ttl, TTL(lse)) :
				    TTL(lse);
		plan->exp = lse & MPLS_LS_TC_MASK;
		plan->bottom = lse & MPLS_LS_S_MASK;
		plan->hash = jhash_1word(LABEL(lse), plan->hash);
		e = sim_find(sim, SIM_LABELS, LABEL(lse));
		if (!e)
			return false;
		plan->labels[plan->n_labels++] = e;
	} while (!e->object.label.nexthop && !plan->bottom);

	return e->object.label.nexthop && plan->ttl-- > 1 &&
	       push(plan, e->out, e->object.label.n_out, false) &&
	       route(sim, e->object.label.nexthop, plan, work) &&
	       rewrite(skb, plan, work);
}

static void count_all(struct sim *sim, struct sim_entry *from,
		      const struct plan *plan, unsigned int len,
		      const struct sk_buff *sent)
{
	unsigned int i;

	from->counters.rx_packets++;
	from->counters.rx_bytes += len;
	for (i = 0; i < plan->n_labels; i++) {
		count(plan->labels[i], len);
		if (sent)
			count(sim_find(sim, SIM_MEPS,
				       plan->labels[i]->object.label.mep),
			      len);
	}
	if (!sent)
		return;
	sim->sent++;
	for (i = 0; i < plan->n_hops; i++)
		count(plan->hops[i], sent->len - ETH_HLEN);
	count(plan->port, sent->len - ETH_HLEN);
}

void sim_finish(struct sim *sim, const struct sim_work *work)
{
	if (work->switched)
		mpls_te_offload_switched(sim->net, work->switched);
	if (work->mep)
		mpls_te_offload_mep_status(sim->net, work->mep, work->status);
	if (work->skb)
		dev_queue_xmit(work->skb);
}

unsigned int sim_receive(void *priv, struct sk_buff *skb,
			 const struct nf_hook_state *state)
{
	unsigned int len = skb->len;
	struct sim_work work = {};
	struct plan plan = {};
	struct sim *sim = priv;
	struct sim_entry *port;
	bool done;

	if (skb->protocol != htons(ETH_P_MPLS_UC) ||
	    skb->pkt_type != PACKET_HOST || skb_vlan_tag_present(skb) ||
	    skb_is_gso(skb) || skb_shared(skb))
		return NF_ACCEPT;
	spin_lock(&sim->lock);
	port = sim_find(sim, SIM_PORTS, skb->dev->ifindex);
	done = port && !port->object.port.output_only &&
	       switch_frame(sim, skb, &plan, &work);
	if (done)
		count_all(sim, port, &plan, len, work.skb);
	spin_unlock(&sim->lock);

	if (done && !work.skb)
		consume_skb(skb);
	sim_finish(sim, &work);
	return done ? NF_STOLEN : NF_ACCEPT;
}
