// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Ports. A port holds its device's receive handler, so labelled packets reach
 * the module from nowhere else, and never reach mpls_router from here.
 */

#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/rtnetlink.h>

#include "neigh.h"
#include "port.h"
#include "receive.h"

#define to_port(o) container_of(o, struct mte_port, object)

/* Under RCU or RTNL. */
struct mte_port *mte_port_of(const struct net_device *dev)
{
	if (rcu_access_pointer(dev->rx_handler) != mte_receive)
		return NULL;
	return rcu_dereference_rtnl(dev->rx_handler_data);
}

/* Frame and send @skb, whose protocol is set and which has the headroom. */
void mte_port_xmit(struct mte_port *port, struct sk_buff *skb, const u8 *to)
{
	struct mte_volume volume = mte_volume(skb);
	struct ethhdr *eth = __skb_push(skb, ETH_HLEN);
	int ret;

	ether_addr_copy(eth->h_dest, to);
	ether_addr_copy(eth->h_source, port->dev->dev_addr);
	eth->h_proto = skb->protocol;
	ret = dev_queue_xmit(skb);
	if (unlikely(net_xmit_eval(ret)))
		mte_drop(port->tn, NULL, MPLS_TE_DROP_QUEUE);
	else
		mte_count(port->counters + MTE_PORT_TX, volume);
}

static struct mte_object *port_next(struct mte_net *tn, u32 key, u32 last)
{
	unsigned long index = key;
	struct mte_port *port = xa_find(&tn->ports, &index, last, XA_PRESENT);

	return port ? &port->object : NULL;
}

static int check_device(struct mte_request *req, struct net_device *dev)
{
	u32 owner, ports = 0;

	if (!dev)
		return mte_refuse(req->extack, ENODEV,
				  "device %u does not exist", req->object.key);
	if (dev->type != ARPHRD_ETHER)
		return mte_refuse(req->extack, EINVAL,
				  "%s is not an Ethernet device", dev->name);
	if (netdev_is_rx_handler_busy(dev) ||
	    dev->priv_flags & IFF_NO_RX_HANDLER)
		return mte_refuse(
			req->extack, EBUSY,
			"%s is taken by a bond, bridge, macvlan or the like",
			dev->name);
	for (owner = 0; owner < MTE_OWNERS; owner++)
		ports += req->tn->count[MTE_PORT][owner];
	if (ports >= MPLS_TE_MAX_PORTS)
		return mte_refuse(req->extack, ENOSPC,
				  "there are %u ports already", ports);
	return 0;
}

static void port_configure(struct mte_port *port, struct mte_request *req)
{
	WRITE_ONCE(port->output_only,
		   nla_get_flag(req->attrs[MPLS_TE_A_PORT_OUTPUT_ONLY]));
}

static void port_free(struct mte_port *port)
{
	free_percpu(port->counters);
	kfree(port);
}

static struct mte_port *port_alloc(struct mte_request *req,
				   struct net_device *dev)
{
	struct mte_port *port = kzalloc(sizeof(*port), GFP_KERNEL_ACCOUNT);

	if (!port)
		return NULL;
	port->counters = mte_counters_alloc(MTE_PORT_COUNTERS);
	if (!port->counters) {
		port_free(port);
		return NULL;
	}
	port->object = req->object;
	port->tn = req->tn;
	port->dev = dev;
	port->wire = is_vlan_dev(dev) ? vlan_dev_real_dev(dev) : dev;
	port_configure(port, req);
	return port;
}

static struct mte_object *port_create(struct mte_request *req)
{
	struct mte_net *tn = req->tn;
	struct net_device *dev = __dev_get_by_index(tn->net, req->object.key);
	int err = check_device(req, dev);
	struct mte_port *port;

	if (err)
		return ERR_PTR(err);
	port = port_alloc(req, dev);
	if (!port)
		return ERR_PTR(-ENOMEM);
	err = xa_insert(&tn->ports, dev->ifindex, port, GFP_KERNEL_ACCOUNT);
	if (err)
		goto err_free;
	err = netdev_rx_handler_register(dev, mte_receive, port);
	if (err)
		goto err_erase;
	mte_neighs_attach(port);
	return &port->object;

err_erase:
	xa_erase(&tn->ports, dev->ifindex);
err_free:
	port_free(port);
	return ERR_PTR(err);
}

static struct mte_object *port_write(struct mte_request *req)
{
	if (!req->old)
		return port_create(req);
	port_configure(to_port(req->old), req);
	return req->old;
}

static void port_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_port *port = to_port(object);

	xa_erase(&tn->ports, object->key);
	mte_neighs_detach(port);
	/* This waits for the packets that still see the port. */
	netdev_rx_handler_unregister(port->dev);
	mte_neighs_forget(port);
	port_free(port);
}

static int port_fill(struct sk_buff *skb, struct mte_net *tn,
		     struct mte_object *object)
{
	struct mte_port *port = to_port(object);
	char name[IFNAMSIZ];

	/* Without RTNL a rename may garble this; another event then follows. */
	strscpy(name, port->dev->name, sizeof(name));
	return (port->output_only &&
		nla_put_flag(skb, MPLS_TE_A_PORT_OUTPUT_ONLY)) ||
	       nla_put_string(skb, MPLS_TE_A_PORT_NAME, name) ||
	       (mte_port_up(port) && nla_put_flag(skb, MPLS_TE_A_PORT_UP)) ||
	       nla_put_u32(skb, MPLS_TE_A_PORT_MTU,
			   READ_ONCE(port->dev->mtu)) ||
	       mte_counter_put(skb, MPLS_TE_A_PORT_RX_PACKETS,
			       MPLS_TE_A_PORT_RX_BYTES,
			       port->counters + MTE_PORT_RX) ||
	       mte_counter_put(skb, MPLS_TE_A_PORT_TX_PACKETS,
			       MPLS_TE_A_PORT_TX_BYTES,
			       port->counters + MTE_PORT_TX);
}

static const struct mte_kind port_kind = {
	MTE_KIND(PORT, IFINDEX), .name = "port",      .needs_rtnl = true,
	.next = port_next,	 .write = port_write, .remove = port_remove,
	.fill = port_fill,
};

MTE_HANDLERS(port)

static int device_event(struct notifier_block *nb, unsigned long event,
			void *info)
{
	struct mte_port *port = mte_port_of(netdev_notifier_info_to_dev(info));
	struct mte_net *tn;

	if (!port)
		return NOTIFY_DONE;
	if (event == NETDEV_PRE_TYPE_CHANGE)
		return NOTIFY_BAD;

	tn = port->tn;
	mutex_lock(&tn->lock);
	switch (event) {
	case NETDEV_UNREGISTER:
		mte_object_remove(tn, &port_kind, &port->object);
		break;
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
		mte_neighs_resolve(tn);
		fallthrough;
	case NETDEV_CHANGEMTU:
	case NETDEV_CHANGENAME:
		mte_object_changed(tn, &port_kind, &port->object);
		break;
	}
	mutex_unlock(&tn->lock);
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
};

int mte_port_init(void)
{
	return register_netdevice_notifier(&device_notifier);
}

/* The core replays NETDEV_UNREGISTER for every device, removing all ports. */
void mte_port_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
}
