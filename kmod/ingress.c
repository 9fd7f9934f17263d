// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The device by which IP packets enter LSPs. The kernel's FIB has done the
 * prefix look-up; the gateway of the route that it found names the next hop.
 */

#include <linux/if_arp.h>
#include <net/addrconf.h>
#include <net/dst_metadata.h>
#include <net/ip.h>
#include <net/ip6_route.h>
#include <net/route.h>
#include <net/rtnetlink.h>
#include <net/sch_generic.h>

#include "direct.h"
#include "ingress.h"
#include "packet.h"
#include "payload.h"

/* A device is closed to change namespace, so opening it can note the router. */
struct ingress {
	struct mte_net *tn;
};

static u32 id_of_gateway6(const struct in6_addr *gateway)
{
	if (gateway->s6_addr32[0] != htonl(0xfe800000) ||
	    gateway->s6_addr32[1] || gateway->s6_addr32[2])
		return 0;
	return ntohl(gateway->s6_addr32[3]);
}

/* The ID that the packet's route names; any other gateway gives an unused one. */
static u32 nexthop_id(const struct sk_buff *skb)
{
	const struct dst_entry *dst = skb_dst(skb);
	const struct rtable *rt;

	if (!skb_valid_dst(skb) || dst->dev != skb->dev)
		return 0;
	if (dst->ops->family == AF_INET6)
		return id_of_gateway6(
			&container_of(dst, struct rt6_info, dst)->rt6i_gateway);
	if (dst->ops->family != AF_INET)
		return 0;
	rt = container_of(dst, struct rtable, dst);
	if (rt->rt_gw_family == AF_INET6)
		return id_of_gateway6(&rt->rt_gw6);
	return ntohl(rt->rt_gw4) ^ MPLS_TE_GATEWAY4;
}

static void enter(const struct ingress *ingress, struct sk_buff *skb)
{
	struct mte_net *tn = ingress->tn;
	struct mte_nexthop *nexthop = mte_nexthop_find(tn, nexthop_id(skb));
	__be16 protocol = mte_payload_protocol(skb, 0);
	struct mte_packet pkt __uninitialized;

	if (unlikely(!nexthop)) {
		mte_drop(tn, skb, MPLS_TE_DROP_NO_NEXTHOP);
		return;
	}
	if (unlikely(!protocol || protocol != skb->protocol ||
		     skb_network_offset(skb))) {
		mte_drop(tn, skb, MPLS_TE_DROP_BAD_PAYLOAD);
		return;
	}
	mte_packet_enter(&pkt, tn, skb);
	dev_sw_netstats_tx_add(skb->dev, pkt.volume.packets, pkt.volume.bytes);
	if (!mte_direct_push(&pkt, nexthop))
		mte_send(&pkt, nexthop);
}

static netdev_tx_t ingress_xmit(struct sk_buff *skb, struct net_device *dev)
{
	rcu_read_lock();
	enter(netdev_priv(dev), skb);
	rcu_read_unlock();
	return NETDEV_TX_OK;
}

/*
 * IP hands its packets to the route's neighbour, under RCU, and that would only
 * pass them to dev_queue_xmit(). The port calls it anyway, so a forwarded packet
 * is spared it here unless there is an offload to check, a loop to count or a
 * watcher to serve.
 */
static int ingress_output(struct neighbour *neigh, struct sk_buff *skb)
{
	struct net_device *dev = neigh->dev;

	if (!in_softirq() || skb->dev != dev || !(dev->flags & IFF_UP) ||
	    skb_is_gso(skb) || skb->ip_summed == CHECKSUM_PARTIAL ||
	    dev_recursion_level() || mte_is_watched(dev))
		return dev_queue_xmit(skb);
	enter(netdev_priv(dev), skb);
	return NET_XMIT_SUCCESS;
}

static int ingress_neigh_construct(struct net_device *dev,
				   struct neighbour *neigh)
{
	neigh->output = ingress_output;
	return 0;
}

static int ingress_init(struct net_device *dev)
{
	dev->tstats = netdev_alloc_pcpu_stats(struct pcpu_sw_netstats);
	return dev->tstats ? 0 : -ENOMEM;
}

static void ingress_free(struct net_device *dev)
{
	free_percpu(dev->tstats);
}

static int ingress_open(struct net_device *dev)
{
	struct inet6_dev *idev = __in6_dev_get(dev);
	struct ingress *ingress = netdev_priv(dev);

	ingress->tn = mte_net(dev_net(dev));
	/* With no link-local address, IPv6 has nothing of its own to send. */
	if (idev)
		idev->cnf.addr_gen_mode = IN6_ADDR_GEN_MODE_NONE;
	return 0;
}

static const struct net_device_ops ingress_ops = {
	.ndo_init = ingress_init,
	.ndo_open = ingress_open,
	.ndo_start_xmit = ingress_xmit,
	.ndo_neigh_construct = ingress_neigh_construct,
	.ndo_get_stats64 = dev_get_tstats64,
};

bool mte_is_ingress(const struct net_device *dev)
{
	return dev->netdev_ops == &ingress_ops;
}

static void ingress_setup(struct net_device *dev)
{
	dev->netdev_ops = &ingress_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = ingress_free;
	dev->type = ARPHRD_NONE;
	dev->flags = IFF_POINTOPOINT | IFF_NOARP;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->features = MTE_INGRESS_FEATURES;
	dev->hw_features = MTE_INGRESS_FEATURES;
	netdev_set_lltx(dev);
	netif_keep_dst(dev);

	/* What fits depends on the next hop, and is decided there. */
	dev->mtu = IP_MAX_MTU;
	dev->min_mtu = IPV4_MIN_MTU;
	dev->max_mtu = IP_MAX_MTU;
	dev->needed_headroom = ETH_HLEN + 4 * MPLS_HLEN;
}

static struct rtnl_link_ops link_ops __read_mostly = {
	.kind = KBUILD_MODNAME,
	.priv_size = sizeof(struct ingress),
	.setup = ingress_setup,
};

int mte_ingress_init(void)
{
	return rtnl_link_register(&link_ops);
}

void mte_ingress_exit(void)
{
	rtnl_link_unregister(&link_ops);
}

MODULE_ALIAS_RTNL_LINK(KBUILD_MODNAME);
