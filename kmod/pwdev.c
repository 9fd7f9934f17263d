// SPDX-License-Identifier: GPL-2.0-or-later
/* The frames of an Ethernet pseudowire (RFC 4448), in and out of its device. */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/if_vlan.h>

#include "direct.h"
#include "pseudowire.h"

/* A customer's ARP or spanning tree is no business of our control queue. */
static u8 phb_of(struct sk_buff *skb)
{
	int dsfield = skb_get_dsfield(skb);

	return dsfield < 0 ? MPLS_TE_PHB_BE : mte_dscp_phbs[dsfield >> 2];
}

/* Sequencing is off, so the control word is all zeros. */
static bool encapsulate(struct sk_buff *skb, const struct mte_pw_config *config)
{
	if (config->vlan &&
	    __vlan_insert_tag(skb, htons(ETH_P_8021Q), config->vlan))
		return false;
	if (skb_cow_head(skb, MTE_CONTROL_WORD_LEN))
		return false;
	if (config->control_word)
		memset(__skb_push(skb, MTE_CONTROL_WORD_LEN), 0,
		       MTE_CONTROL_WORD_LEN);
	skb->protocol = htons(ETH_P_MPLS_UC);
	skb->encapsulation = 0;
	return true;
}

static void send_frame(struct mte_pseudowire *pw, struct sk_buff *skb)
{
	const struct mte_pw_config *config = rcu_dereference(pw->config);
	u8 phb = phb_of(skb);
	struct mte_packet pkt;

	/* The customer's circuit is no place for this host's own chatter. */
	if (config->attachment && skb->skb_iif != config->attachment) {
		dev_core_stats_tx_dropped_inc(pw->dev);
		kfree_skb(skb);
		return;
	}
	if (!config->nexthop || !config->out || !netif_carrier_ok(pw->dev)) {
		mte_drop(pw->tn, skb, MPLS_TE_DROP_PSEUDOWIRE_DOWN);
		return;
	}
	if (!pskb_may_pull(skb, ETH_HLEN)) {
		mte_drop(pw->tn, skb, MPLS_TE_DROP_TRUNCATED);
		return;
	}
	dev_sw_netstats_tx_add(pw->dev, 1, skb->len);
	if (!encapsulate(skb, config)) {
		mte_drop(pw->tn, skb, MPLS_TE_DROP_NO_MEMORY);
		return;
	}

	mte_packet_init(&pkt, pw->tn, skb);
	pkt.opaque = true;
	/* The frames of a pseudowire stay in order. */
	pkt.hash = hash_32(pw->object.key ^ pw->tn->hash_seed, 32) | 1;
	mte_marking_start(&pkt.marking, phb);
	mte_marking_push(&pkt.marking, config->map);
	mte_push(&pkt, &config->out, 1, true);
	mte_send_wrapped(&pkt, config->nexthop);
}

static netdev_tx_t pwdev_xmit(struct sk_buff *skb, struct net_device *dev)
{
	mte_skip_tags(skb);
	rcu_read_lock();
	send_frame(netdev_priv(dev), skb);
	rcu_read_unlock();
	return NETDEV_TX_OK;
}

/*
 * The device's transmit path splits GSO packets, completes checksums, restores
 * tags and serves watchers. A frame that needs none of that is spared it.
 */
static void from_attachment(struct mte_pseudowire *pw, struct sk_buff *skb)
{
	skb_push(skb, ETH_HLEN);
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	skb->dev = pw->dev;
	if (skb_has_frag_list(skb) || skb_is_gso(skb) ||
	    skb->ip_summed == CHECKSUM_PARTIAL || skb_vlan_tag_present(skb) ||
	    mte_is_watched(pw->dev))
		dev_queue_xmit(skb);
	else
		send_frame(pw, skb);
}

rx_handler_result_t mte_attachment_receive(struct sk_buff **pskb)
{
	struct mte_pseudowire *pw =
		rcu_dereference((*pskb)->dev->rx_handler_data);
	struct sk_buff *skb;

	if ((*pskb)->pkt_type == PACKET_LOOPBACK)
		return RX_HANDLER_PASS;
	skb = skb_share_check(*pskb, GFP_ATOMIC);
	if (!skb)
		mte_drop(pw->tn, NULL, MPLS_TE_DROP_NO_MEMORY);
	else if (!netif_running(pw->dev) || !netif_carrier_ok(pw->dev))
		mte_drop(pw->tn, skb, MPLS_TE_DROP_PSEUDOWIRE_DOWN);
	else
		from_attachment(pw, skb);
	return RX_HANDLER_CONSUMED;
}

/* Leave the frame at the head of the packet, or say what is wrong with it. */
static int decapsulate(struct mte_packet *pkt,
		       const struct mte_pw_config *config)
{
	unsigned int skip = pkt->popped +
			    (config->control_word ? MTE_CONTROL_WORD_LEN : 0);
	struct sk_buff *skb = pkt->skb;

	if (pkt->labelled || skb_is_gso(skb))
		return MPLS_TE_DROP_BAD_PAYLOAD;
	if (!pskb_may_pull(skb,
			   skip + (config->vlan ? VLAN_ETH_HLEN : ETH_HLEN)))
		return MPLS_TE_DROP_TRUNCATED;
	/* The nibble 1 is the pseudowire's own channel, which we do not speak. */
	if (config->control_word && skb->data[pkt->popped] >> 4)
		return skb->data[pkt->popped] >> 4 == 1 ?
			       MPLS_TE_DROP_BAD_OAM :
			       MPLS_TE_DROP_BAD_PAYLOAD;
	__skb_pull(skb, skip);
	if (!config->vlan)
		return -1;
	if (!eth_type_vlan(((struct vlan_ethhdr *)skb->data)->h_vlan_proto))
		return MPLS_TE_DROP_BAD_PAYLOAD;
	if (skb_cow_head(skb, 0))
		return MPLS_TE_DROP_NO_MEMORY;
	memmove(skb->data + VLAN_HLEN, skb->data, 2 * ETH_ALEN);
	__skb_pull(skb, VLAN_HLEN);
	return -1;
}

static void to_attachment(struct mte_packet *pkt, struct net_device *dev)
{
	struct sk_buff *skb = pkt->skb;
	int ret;

	skb_push(skb, ETH_HLEN);
	if (!is_skb_forwardable(dev, skb)) {
		mte_packet_drop(pkt, netif_running(dev) ?
					     MPLS_TE_DROP_TOO_BIG :
					     MPLS_TE_DROP_PORT_DOWN);
		return;
	}
	/* Queues beneath the attachment must not take it for this host's own. */
	skb->skb_iif = skb->dev->ifindex;
	skb->dev = dev;
	ret = dev_queue_xmit(skb);
	if (net_xmit_eval(ret))
		mte_drop(pkt->tn, NULL, MPLS_TE_DROP_QUEUE);
}

/* Consumes a packet whose service label has been popped. */
void mte_pseudowire_receive(struct mte_pseudowire *pw, struct mte_packet *pkt)
{
	const struct mte_pw_config *config = rcu_dereference(pw->config);
	struct net_device *attachment = rcu_dereference(pw->attachment);
	struct sk_buff *skb = pkt->skb;
	int reason = MPLS_TE_DROP_PSEUDOWIRE_DOWN;

	if (netif_running(pw->dev) && config->out &&
	    (attachment || !config->attachment))
		reason = decapsulate(pkt, config);
	if (reason >= 0) {
		mte_packet_drop(pkt, reason);
		return;
	}
	dev_sw_netstats_rx_add(pw->dev, skb->len);
	skb_scrub_packet(skb, true);
	skb_clear_hash(skb);
	skb->protocol = eth_type_trans(skb, pw->dev);
	skb_reset_network_header(skb);
	if (attachment)
		to_attachment(pkt, attachment);
	else
		netif_rx(skb);
}

static int pwdev_init(struct net_device *dev)
{
	netdev_lockdep_set_classes(dev);
	dev->tstats = netdev_alloc_pcpu_stats(struct pcpu_sw_netstats);
	return dev->tstats ? 0 : -ENOMEM;
}

static void pwdev_free(struct net_device *dev)
{
	free_percpu(dev->tstats);
}

const struct net_device_ops mte_pwdev_ops = {
	.ndo_init = pwdev_init,
	.ndo_start_xmit = pwdev_xmit,
	.ndo_get_stats64 = dev_get_tstats64,
	.ndo_set_mac_address = eth_mac_addr,
	.ndo_validate_addr = eth_validate_addr,
};

static const struct ethtool_ops pwdev_ethtool_ops = {
	.get_link = ethtool_op_get_link,
};

static const struct device_type pwdev_type = { .name = "pseudowire" };

void mte_pwdev_setup(struct net_device *dev)
{
	ether_setup(dev);
	eth_hw_addr_random(dev);
	SET_NETDEV_DEVTYPE(dev, &pwdev_type);
	dev->netdev_ops = &mte_pwdev_ops;
	dev->ethtool_ops = &pwdev_ethtool_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = pwdev_free;
	dev->priv_flags |= IFF_NO_QUEUE | IFF_LIVE_ADDR_CHANGE;
	dev->priv_flags &= ~IFF_TX_SKB_SHARING;
	dev->features = NETIF_F_SG | NETIF_F_HIGHDMA;
	netdev_set_lltx(dev);
	netdev_set_netns_local(dev);
	dev->max_mtu = ETH_MAX_MTU;
	dev->needed_headroom = ETH_HLEN + 4 * MPLS_HLEN + MTE_CONTROL_WORD_LEN +
			       VLAN_HLEN;
}
