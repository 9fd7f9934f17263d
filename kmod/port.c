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
#include "offload.h"
#include "port.h"
#include "qdisc.h"
#include "queues.h"
#include "receive.h"

#define to_port(o) container_of(o, struct mte_port, object)

/* The preamble, the frame check sequence and the gap between frames. */
#define ETH_OVERHEAD (8 + ETH_FCS_LEN + 12)

#define SETTING(NAME, type, dflt) \
	[MPLS_TE_A_PORT_##NAME - MTE_FIRST_SETTING] = { sizeof(type), dflt }

static const struct {
	u8 size;
	u32 dflt;
} settings[MTE_SETTINGS] = {
	SETTING(CAPACITY, u64, 0),
	SETTING(QUEUES, u8, MPLS_TE_QUEUES_NONE),
	SETTING(EF_SHARE, u8, 50),
	SETTING(WEIGHT_BE, u16, 10),
	SETTING(WEIGHT_AF1, u16, 10),
	SETTING(WEIGHT_AF2, u16, 20),
	SETTING(WEIGHT_AF3, u16, 30),
	SETTING(WEIGHT_AF4, u16, 40),
	SETTING(BUFFER, u32, 50 * NSEC_PER_MSEC),
	SETTING(CONGESTION_THRESHOLD, u32, 5 * NSEC_PER_MSEC),
	SETTING(SUBSCRIPTION, u16, 100),
	SETTING(UPDATE_THRESHOLD, u8, 5),
	SETTING(ALPHA, u16, 150),
	SETTING(FASTPATH, u8, MPLS_TE_FASTPATH_TYPE_NONE),
};

u64 mte_port_setting(const struct mte_port *port, int attr)
{
	unsigned int i = attr - MTE_FIRST_SETTING;

	return port->settings[i] ?: settings[i].dflt;
}

/*
 * A configured capacity counts frames, as tc does. The link's speed also pays
 * for what lies between them, or the queue would form in the device instead.
 */
u32 mte_port_overhead(const struct mte_port *port)
{
	return mte_port_setting(port, MPLS_TE_A_PORT_CAPACITY) ? 0 :
								 ETH_OVERHEAD;
}

/* Under RCU or RTNL. */
struct mte_port *mte_port_of(const struct net_device *dev)
{
	if (rcu_access_pointer(dev->rx_handler) != mte_receive)
		return NULL;
	return rcu_dereference_rtnl(dev->rx_handler_data);
}

static struct mte_object *port_next(struct mte_net *tn, u32 key, u32 last)
{
	unsigned long index = key;
	struct mte_port *port = xa_find(&tn->ports, &index, last, XA_PRESENT);

	return port ? &port->object : NULL;
}

/* The port that a request for another kind names in @attr. */
struct mte_port *mte_port_named(struct mte_request *req, int attr)
{
	u32 ifindex = mte_get_uint(req->attrs[attr], 0);

	if (!ifindex)
		return ERR_PTR(
			mte_refuse(req->extack, EINVAL, "the port is missing"));
	return mte_port_find(req->tn, ifindex) ?:
		       ERR_PTR(mte_refuse(req->extack, ENODEV,
					  "device %u is not a port", ifindex));
}

/* A view is a read-only table with a row for each port, which @fill is given. */
int mte_port_view_get(struct genl_info *info, int attr, mte_fill_fn *fill)
{
	struct mte_request req = mte_request_of(info);
	struct mte_port *port;
	int err;

	mutex_lock(&req.tn->lock);
	port = mte_port_named(&req, attr);
	err = PTR_ERR_OR_ZERO(port) ?:
		      mte_reply(info, info->genlhdr->cmd, fill, port);
	mutex_unlock(&req.tn->lock);
	return err;
}

int mte_port_view_dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd,
		       mte_fill_fn *fill)
{
	struct mte_net *tn = mte_net(sock_net(skb->sk));
	struct mte_port *port;
	unsigned long ifindex;
	int err = 0;

	mutex_lock(&tn->lock);
	xa_for_each_start(&tn->ports, ifindex, port, cb->args[0]) {
		err = mte_dump_row(skb, cb, cmd, fill, port);
		if (err)
			break;
		cb->args[0] = ifindex + 1;
	}
	mutex_unlock(&tn->lock);
	return skb->len ?: err;
}

/* Whether we can take a device's receive handler. Under RTNL. */
int mte_check_device(struct mte_request *req, u32 ifindex)
{
	struct net_device *dev = __dev_get_by_index(req->tn->net, ifindex);

	if (!dev)
		return mte_refuse(req->extack, ENODEV,
				  "device %u does not exist", ifindex);
	if (dev->type != ARPHRD_ETHER)
		return mte_refuse(req->extack, EINVAL,
				  "%s is not an Ethernet device", dev->name);
	if (netdev_is_rx_handler_busy(dev) ||
	    dev->priv_flags & IFF_NO_RX_HANDLER)
		return mte_refuse(
			req->extack, EBUSY,
			"%s is taken by a bond, bridge, port, pseudowire or the like",
			dev->name);
	return 0;
}

static int check_new(struct mte_request *req)
{
	u32 owner, ports = 0;

	for (owner = 0; owner < MTE_OWNERS; owner++)
		ports += req->tn->count[MTE_PORT][owner];
	if (ports >= MPLS_TE_MAX_PORTS)
		return mte_refuse(req->extack, ENOSPC,
				  "there are %u ports already", ports);
	return mte_check_device(req, req->object.key);
}

static void port_configure(struct mte_port *port, struct mte_request *req,
			   struct Qdisc *fresh)
{
	unsigned int i;

	WRITE_ONCE(port->output_only,
		   nla_get_flag(req->attrs[MPLS_TE_A_PORT_OUTPUT_ONLY]));
	for (i = 0; i < MTE_SETTINGS; i++)
		port->settings[i] =
			mte_get_uint(req->attrs[MTE_FIRST_SETTING + i], 0);
	mte_account_update(port);
	if (fresh)
		mte_queues_attach(port, fresh);
	else if (!mte_port_setting(port, MPLS_TE_A_PORT_QUEUES))
		mte_queues_detach(port);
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
	port->output_only = true;
	mte_account_open(port);
	return port;
}

static struct mte_port *port_create(struct mte_request *req,
				    struct net_device *dev)
{
	struct mte_port *port = port_alloc(req, dev);
	struct mte_net *tn = req->tn;
	int err;

	if (!port)
		return ERR_PTR(-ENOMEM);
	err = xa_insert(&tn->ports, dev->ifindex, port, GFP_KERNEL_ACCOUNT);
	if (err)
		goto err_free;
	err = netdev_rx_handler_register(dev, mte_receive, port);
	if (err)
		goto err_erase;
	mte_neighs_attach(port);
	return port;

err_erase:
	xa_erase(&tn->ports, dev->ifindex);
err_free:
	port_free(port);
	return ERR_PTR(err);
}

static struct mte_object *port_write(struct mte_request *req)
{
	struct net_device *dev = __dev_get_by_index(req->tn->net,
						    req->object.key);
	int err = req->old ? 0 : check_new(req);
	struct mte_port *port;
	struct Qdisc *fresh;

	err = err ?: mte_queues_prepare(req, dev, &fresh);
	if (err)
		return ERR_PTR(err);
	port = req->old ? to_port(req->old) : port_create(req, dev);
	if (IS_ERR(port)) {
		qdisc_put(fresh);
		return ERR_CAST(port);
	}
	port_configure(port, req, fresh);
	return &port->object;
}

static void port_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_port *port = to_port(object);

	mte_account_close(port);
	mte_queues_detach(port);
	xa_erase(&tn->ports, object->key);
	mte_neighs_detach(port);
	/* This waits for the packets that still see the port. */
	netdev_rx_handler_unregister(port->dev);
	mte_neighs_forget(port);
	port_free(port);
}

/* tc may have taken the queues away. */
static u64 setting_in_force(const struct mte_port *port, int attr)
{
	bool diffserv;

	if (attr != MPLS_TE_A_PORT_QUEUES)
		return port->settings[attr - MTE_FIRST_SETTING];
	rcu_read_lock();
	diffserv = mte_qdisc_of(port->dev);
	rcu_read_unlock();
	return diffserv ? MPLS_TE_QUEUES_DIFFSERV : MPLS_TE_QUEUES_NONE;
}

static int put_settings(struct sk_buff *skb, const struct mte_port *port)
{
	unsigned int i;

	for (i = 0; i < MTE_SETTINGS; i++) {
		int attr = MTE_FIRST_SETTING + i;
		u64 value = setting_in_force(port, attr);

		if ((value || attr == MPLS_TE_A_PORT_QUEUES) &&
		    mte_put_uint(skb, attr, settings[i].size, value))
			return -EMSGSIZE;
	}
	return 0;
}

static int put_counters(struct sk_buff *skb, const struct mte_port *port)
{
	struct mpls_te_offload_counters n =
		mte_offload_read(port->tn, &mte_port_kind, &port->object);
	struct mte_volume rx = { n.rx_packets, n.rx_bytes };
	struct mte_volume tx = { n.packets, n.bytes };
	unsigned int i;

	for (i = 0; i < MTE_PORT_COUNTERS; i++) {
		struct mte_volume *sum = i == MTE_PORT_RX ? &rx : &tx;
		struct mte_volume one = mte_counter_read(port->counters + i);

		sum->packets += one.packets;
		sum->bytes += one.bytes;
	}
	return mte_put_volume(skb, MPLS_TE_A_PORT_RX_PACKETS, rx) ?:
		       mte_put_volume(skb, MPLS_TE_A_PORT_TX_PACKETS, tx);
}

static int port_fill(struct sk_buff *skb, struct mte_net *tn,
		     struct mte_object *object)
{
	struct mte_port *port = to_port(object);
	char name[IFNAMSIZ];

	/* Without RTNL a rename may garble this; another event then follows. */
	strscpy(name, port->dev->name, sizeof(name));
	return mte_put_flag(skb, MPLS_TE_A_PORT_OUTPUT_ONLY,
			    port->output_only) ||
	       nla_put_string(skb, MPLS_TE_A_PORT_NAME, name) ||
	       mte_put_flag(skb, MPLS_TE_A_PORT_UP, mte_port_up(port)) ||
	       nla_put_u32(skb, MPLS_TE_A_PORT_MTU,
			   READ_ONCE(port->dev->mtu)) ||
	       put_counters(skb, port) || put_settings(skb, port);
}

static bool port_describe(struct mte_net *tn, struct mte_object *object,
			  struct mte_offer *offer)
{
	const struct mte_port *port = to_port(object);

	offer->object.port = (struct mpls_te_offload_port){
		.dev = port->dev,
		.output_only = port->output_only,
		.diffserv = setting_in_force(port, MPLS_TE_A_PORT_QUEUES),
		.xdp = mte_port_setting(port, MPLS_TE_A_PORT_FASTPATH),
		.up = mte_port_up(port),
		.capacity = port->account.capacity,
		.overhead = mte_port_overhead(port),
	};
	return true;
}

static void port_taken(struct mte_net *tn, struct mte_object *object)
{
	mte_queues_configure(to_port(object));
}

static void port_returned(struct mte_net *tn, struct mte_object *object,
			  const struct mpls_te_offload_counters *last)
{
	struct mte_port *port = to_port(object);

	mte_counter_add(port->counters + MTE_PORT_RX, last->rx_packets,
			last->rx_bytes);
	mte_counter_add(port->counters + MTE_PORT_TX + MTE_STREAMS,
			last->packets, last->bytes);
	mte_unqueued_add(port->account.unqueued, last);
	mte_queues_configure(port);
}

static const struct mte_offloadable port_offload = {
	.kind = MPLS_TE_OFFLOAD_PORT,
	.attr = MPLS_TE_A_PORT_OFFLOADED,
	.describe = port_describe,
	.taken = port_taken,
	.returned = port_returned,
};

const struct mte_kind mte_port_kind = {
	.name = "port",
	MTE_KIND(PORT, IFINDEX),
	.needs_rtnl = true,
	.next = port_next,
	.write = port_write,
	.remove = port_remove,
	.fill = port_fill,
	.offload = &port_offload,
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
		mte_object_remove(tn, &mte_port_kind, &port->object);
		break;
	case NETDEV_UP:
	case NETDEV_DOWN:
	case NETDEV_CHANGE:
		mte_neighs_resolve(tn);
		fallthrough;
	case NETDEV_CHANGEMTU:
		mte_account_update(port);
		fallthrough;
	case NETDEV_CHANGENAME:
		mte_offload_offer(tn, &mte_port_kind, &port->object);
		mte_object_changed(tn, &mte_port_kind, &port->object);
		break;
	default:
		mte_offload_offer(tn, &mte_port_kind, &port->object);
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
	mte_qdisc_exit();
}
