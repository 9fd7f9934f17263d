/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_PORT_H
#define _MPLS_TE_PORT_H

#include <linux/etherdevice.h>

#include "bandwidth.h"
#include "netlink.h"

enum {
	MTE_PORT_RX,
	MTE_PORT_TX, /* one for each stream, and one for drivers that have left */
	MTE_PORT_COUNTERS = MTE_PORT_TX + MTE_STREAMS + 1
};

/* The attributes from the capacity on are plain numbers with a default. */
#define MTE_FIRST_SETTING MPLS_TE_A_PORT_CAPACITY
#define MTE_SETTINGS (MPLS_TE_A_PORT_FASTPATH - MTE_FIRST_SETTING + 1)

/**
 * struct mte_port - a device that labelled packets use
 * @object: keyed by ifindex
 * @tn: its namespace
 * @dev: the device; the port is removed before it is unregistered
 * @wire: the device whose carrier counts. A VLAN learns of its parent's from
 *	the link watch, which may be a second late.
 * @counters: received and sent
 * @output_only: accept no labelled packets
 * @settings: as they were given, or 0
 * @account: its bandwidth
 */
struct mte_port {
	struct mte_object object;
	struct mte_net *tn;
	struct net_device *dev;
	struct net_device *wire;
	struct mte_counter __percpu *counters;
	bool output_only;
	u64 settings[MTE_SETTINGS];
	struct mte_account account;
};

static inline bool mte_port_up(const struct mte_port *port)
{
	return netif_running(port->dev) && netif_carrier_ok(port->wire);
}

static inline unsigned int mte_port_headroom(const struct mte_port *port)
{
	return ETH_HLEN + port->dev->needed_headroom;
}

/* Frame and send @skb, which has its protocol, its tag and the headroom. */
static __always_inline void mte_port_send(struct mte_port *port,
					  struct sk_buff *skb, const u8 *to,
					  u32 tag, struct mte_volume volume)
{
	u32 stream = FIELD_GET(MTE_TAG_STREAM, tag);
	struct ethhdr *eth = __skb_push(skb, ETH_HLEN);
	int ret;

	ether_addr_copy(eth->h_dest, to);
	ether_addr_copy(eth->h_source, port->dev->dev_addr);
	eth->h_proto = skb->protocol;
	ret = dev_queue_xmit(skb);
	if (unlikely(net_xmit_eval(ret)))
		mte_drop(port->tn, NULL, MPLS_TE_DROP_QUEUE);
	else
		mte_count(port->counters + MTE_PORT_TX + stream, volume);
}

static __always_inline void mte_port_xmit(struct mte_port *port,
					  struct sk_buff *skb, const u8 *to)
{
	mte_port_send(port, skb, to, skb->priority, mte_volume(skb));
}

/* Under the namespace's lock. */
static inline struct mte_port *mte_port_find(struct mte_net *tn, u32 ifindex)
{
	return xa_load(&tn->ports, ifindex);
}

static inline bool mte_port_has_setting(const struct mte_port *port, int attr)
{
	return port->settings[attr - MTE_FIRST_SETTING];
}

u64 mte_port_setting(const struct mte_port *port, int attr);
u32 mte_port_overhead(const struct mte_port *port);
int mte_check_device(struct mte_request *req, u32 ifindex);
struct mte_port *mte_port_named(struct mte_request *req, int attr);
int mte_port_view_get(struct genl_info *info, int attr, mte_fill_fn *fill);
int mte_port_view_dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd,
		       mte_fill_fn *fill);

struct mte_port *mte_port_of(const struct net_device *dev);

int mte_port_init(void);
void mte_port_exit(void);

#endif
