// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Filters at work. They see a packet after routing and netfilter, so that one
 * which is not admitted can simply go on, and no route has to make way for them.
 * The hooks are there only while a filter is.
 */

#include <linux/netfilter.h>
#include <linux/netfilter_ipv4.h>
#include <linux/netfilter_ipv6.h>
#include <net/ip.h>
#include <net/ip6_route.h>
#include <net/ipv6.h>
#include <net/ipv6_stubs.h>
#include <net/l3mdev.h>
#include <net/lwtunnel.h>
#include <net/netfilter/nf_conntrack.h>

#include "direct.h"
#include "filter.h"
#include "fragment.h"
#include "ingress.h"
#include "meter.h"
#include "payload.h"

static bool is_plain4(const struct sk_buff *skb)
{
	return !ipv4_l3mdev_skb(IPCB(skb)->flags) &&
	       !ipv4_is_multicast(ip_hdr(skb)->daddr) &&
	       !ipv4_is_lbcast(ip_hdr(skb)->daddr);
}

/* Neighbour discovery is known by its hop limit. */
static bool is_plain6(const struct sk_buff *skb)
{
	const struct ipv6hdr *ip6h = ipv6_hdr(skb);

	return !ipv6_l3mdev_skb(IP6CB(skb)->flags) &&
	       !(ipv6_addr_type(&ip6h->daddr) &
		 (IPV6_ADDR_MULTICAST | IPV6_ADDR_LINKLOCAL)) &&
	       !(ip6h->nexthdr == IPPROTO_ICMPV6 && ip6h->hop_limit == 255);
}

/* Our own routing protocols are never in question, nor our sockets in a VRF. */
static bool is_plain_local(struct sk_buff *skb,
			   const struct nf_hook_state *state)
{
	return mte_phb_class(mte_ip_phb(skb->data, skb->protocol)) !=
		       MPLS_TE_CLASS_CONTROL &&
	       !(state->sk &&
		 netif_index_is_l3_master(
			 state->net, READ_ONCE(state->sk->sk_bound_dev_if)));
}

/* What is bound for IPsec, another tunnel or a VRF must not leave without it. */
static bool is_ours(struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct dst_entry *dst = skb_dst(skb);

	if (!dst || dst_xfrm(dst) || dst->flags & DST_FAKE_RTABLE ||
	    lwtunnel_xmit_redirect(dst->lwtstate) ||
	    !(mte_port_of(dst->dev) || mte_is_ingress(dst->dev)) ||
	    skb_network_offset(skb) ||
	    mte_payload_protocol(skb, 0) != skb->protocol)
		return false;
	if (!skb->skb_iif && !is_plain_local(skb, state))
		return false;
	return skb->protocol == htons(ETH_P_IP) ? is_plain4(skb) :
						  is_plain6(skb);
}

/* Tracking may enter a connection only after us, and must see its first packet. */
static bool awaits_tracking(const struct sk_buff *skb)
{
	enum ip_conntrack_info info;
	const struct nf_conn *ct = nf_ct_get(skb, &info);

	return ct && !test_bit(IPS_CONFIRMED_BIT, &ct->status);
}

/* AF keeps a drop precedence that it came with in its own class. */
static u8 phb_in_class(u8 class, u8 phb)
{
	if (class == MPLS_TE_CLASS_EF)
		return MPLS_TE_PHB_EF;
	return mte_phb_class(phb) == class ? phb : mte_af_phb(class, 0);
}

struct entry {
	struct mte_output output;
	const struct mte_action *action;
};

static void enter(const struct mte_output *output, struct sk_buff *skb)
{
	const struct mte_action *action =
		container_of(output, struct entry, output)->action;
	struct mte_packet pkt __uninitialized;

	if (unlikely(skb->ip_summed == CHECKSUM_PARTIAL && !skb_is_gso(skb)) &&
	    skb_csum_hwoffload_help(skb, MTE_INGRESS_FEATURES)) {
		mte_drop(output->tn, skb, MPLS_TE_DROP_BAD_PAYLOAD);
		return;
	}
	mte_packet_enter(&pkt, output->tn, skb);
	mte_marking_start(&pkt.marking,
			  phb_in_class(action->class, pkt.marking.phb));
	if (action->meter && !mte_meter_police(action->meter, &pkt, false))
		return;
	if (!mte_direct_push(&pkt, action->nexthop))
		mte_send(&pkt, action->nexthop);
}

/*
 * IPv6 fragments only after us, both what this router sends and what connection
 * tracking has reassembled. An LSP would have to drop it.
 */
static bool awaits_fragmenting(struct sk_buff *skb)
{
	return skb->ignore_df && skb->protocol == htons(ETH_P_IPV6) &&
	       !skb_is_gso(skb) &&
	       skb->len > min_not_zero((unsigned int)IP6CB(skb)->frag_max_size,
				       ip6_skb_dst_mtu(skb));
}

/* IPv6 passes no argument of ours along with the fragments. */
static DEFINE_PER_CPU(const struct mte_output *, fragments_output);

static int send_fragment(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	enter(__this_cpu_read(fragments_output), skb);
	return 0;
}

static void fragment(const struct mte_output *output, struct sk_buff *skb)
{
	const struct mte_output *outer = __this_cpu_read(fragments_output);

	__this_cpu_write(fragments_output, output);
	ipv6_stub->ipv6_fragment(output->tn->net, skb->sk, skb, send_fragment);
	__this_cpu_write(fragments_output, outer);
}

/* As the ingress device would, this splits what mpls_gso could not. */
static void label(struct mte_net *tn, struct sk_buff *skb,
		  const struct mte_action *action)
{
	struct entry entry = { { tn, enter }, action };

	if (skb_is_gso(skb) &&
	    (skb->encapsulation || !skb_gso_ok(skb, MTE_INGRESS_FEATURES))) {
		skb_reset_mac_header(skb);
		mte_segment(&entry.output, skb);
	} else if (unlikely(awaits_fragmenting(skb))) {
		fragment(&entry.output, skb);
	} else {
		enter(&entry.output, skb);
	}
}

static unsigned int apply(struct mte_net *tn, struct sk_buff *skb,
			  const struct mte_action *action)
{
	switch (action->verdict) {
	case MPLS_TE_VERDICT_LABEL:
		if (unlikely(awaits_tracking(skb)))
			return NF_ACCEPT;
		label(tn, skb, action);
		return NF_STOLEN;
	case MPLS_TE_VERDICT_BEST_EFFORT:
		if (skb_cow_head(skb, 0)) {
			mte_drop(tn, skb, MPLS_TE_DROP_NO_MEMORY);
			return NF_STOLEN;
		}
		mte_ip_mark(skb->data, skb->protocol, MPLS_TE_PHB_BE);
		return NF_ACCEPT;
	case MPLS_TE_VERDICT_DROP:
		mte_drop(tn, skb, MPLS_TE_DROP_REFUSED);
		return NF_STOLEN;
	default:
		return NF_ACCEPT;
	}
}

static unsigned int steer(void *priv, struct sk_buff *skb,
			  const struct nf_hook_state *state)
{
	struct mte_net *tn = mte_net(state->net);
	struct mte_tuple tuple __uninitialized;
	unsigned long now = jiffies;
	struct mte_filter *filter;
	struct mte_match *match;
	unsigned int verdict;

	if (!is_ours(skb, state))
		return NF_ACCEPT;
	mte_tuple_read(&tuple, skb);
	match = mte_match_find(tn->classifier, &tuple);
	if (!match)
		return NF_ACCEPT;
	filter = container_of(match, struct mte_filter, match);

	local_bh_disable();
	mte_count(filter->counter, mte_volume(skb));
	if (READ_ONCE(filter->used) != now)
		WRITE_ONCE(filter->used, now);
	if (unlikely(match->key.shape->report))
		mte_filter_report(tn, filter, &tuple);
	verdict = apply(tn, skb, rcu_dereference(filter->action));
	local_bh_enable();
	return verdict;
}

static const struct nf_hook_ops hooks[] = {
	{
		.hook = steer,
		.pf = NFPROTO_IPV4,
		.hooknum = NF_INET_POST_ROUTING,
		.priority = NF_IP_PRI_LAST,
	},
	{
		.hook = steer,
		.pf = NFPROTO_IPV6,
		.hooknum = NF_INET_POST_ROUTING,
		.priority = NF_IP6_PRI_LAST,
	},
};

/* The classifier stays to the end of the namespace, for packets on their way. */
int mte_steering_start(struct mte_net *tn)
{
	if (!tn->classifier)
		tn->classifier = mte_classifier_new();
	if (!tn->classifier)
		return -ENOMEM;
	return nf_register_net_hooks(tn->net, hooks, ARRAY_SIZE(hooks));
}

void mte_steering_stop(struct mte_net *tn)
{
	nf_unregister_net_hooks(tn->net, hooks, ARRAY_SIZE(hooks));
}
