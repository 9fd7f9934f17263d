// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A port's queues: putting the qdisc on its device, and reporting on it. tc
 * may take it off again at any time, so a port keeps no pointer to it.
 */

#include <linux/rtnetlink.h>

#include "qdisc.h"
#include "queues.h"

/* One root for all transmit queues, as tc would graft it; NULL for the default. */
static void graft(struct net_device *dev, struct Qdisc *sch)
{
	struct Qdisc *old = rtnl_dereference(dev->qdisc);
	bool up = dev->flags & IFF_UP;
	unsigned int i;

	if (up)
		dev_deactivate(dev);
	for (i = 0; i < dev->num_tx_queues; i++) {
		if (sch)
			qdisc_refcount_inc(sch);
		qdisc_put(dev_graft_qdisc(netdev_get_tx_queue(dev, i), sch));
	}
	rcu_assign_pointer(dev->qdisc, sch ?: &noop_qdisc);
	qdisc_put(old);
	if (up)
		dev_activate(dev);
}

/* Make a qdisc, if the request asks for one and @dev has none of ours. */
int mte_queues_prepare(struct mte_request *req, struct net_device *dev,
		       struct Qdisc **fresh)
{
	const struct Qdisc *old = rtnl_dereference(dev->qdisc);

	*fresh = NULL;
	if (!mte_get_uint(req->attrs[MPLS_TE_A_PORT_QUEUES], 0) ||
	    mte_qdisc_of(dev))
		return 0;
	if (old->handle)
		return mte_refuse(
			req->extack, EBUSY,
			"%s has a %s qdisc; delete it, or use queues none",
			dev->name, old->ops->id);
	*fresh = qdisc_create_dflt(netdev_get_tx_queue(dev, 0), &mte_qdisc_ops,
				   TC_H_ROOT, req->extack);
	if (!*fresh)
		return -ENOMEM;
	if (!netif_is_multiqueue(dev))
		(*fresh)->flags |= TCQ_F_ONETXQUEUE;
	return 0;
}

static void configure(const struct mte_port *port, struct Qdisc *sch)
{
	struct mte_qdisc_settings settings = {
		.capacity = port->account.capacity,
		.overhead = mte_port_overhead(port),
		.mtu = READ_ONCE(port->dev->mtu),
		.ef_share = port->account.ef_share,
		.buffer = mte_port_setting(port, MPLS_TE_A_PORT_BUFFER),
		.threshold = mte_port_setting(
			port, MPLS_TE_A_PORT_CONGESTION_THRESHOLD),
		.offloaded = port->object.offloaded,
	};
	unsigned int class;

	for (class = 0; class < MTE_WEIGHTED; ++class)
		settings.weights[class] = mte_port_setting(
			port, MPLS_TE_A_PORT_WEIGHT_BE + class);
	mte_qdisc_configure(sch, &settings);
}

void mte_queues_attach(struct mte_port *port, struct Qdisc *fresh)
{
	configure(port, fresh);
	graft(port->dev, fresh);
}

void mte_queues_detach(struct mte_port *port)
{
	if (mte_qdisc_of(port->dev))
		graft(port->dev, NULL);
}

void mte_queues_configure(struct mte_port *port)
{
	struct Qdisc *sch;

	rcu_read_lock();
	sch = mte_qdisc_of(port->dev);
	if (sch)
		configure(port, sch);
	rcu_read_unlock();
}

static int put_stats(struct sk_buff *skb, struct Qdisc *sch, u8 class,
		     struct mte_volume unqueued)
{
	struct mte_queue_stats stats;
	unsigned int i;

	mte_qdisc_read(sch, class, &stats);
	stats.packets += unqueued.packets;
	stats.bytes += unqueued.bytes + unqueued.packets * ETH_HLEN;
	for (i = 0; i < MPLS_TE_MAX_PRECEDENCES; i++)
		if ((!i || mte_class_is_af(class)) &&
		    mte_put_u64(skb, MPLS_TE_A_QUEUE_DROPS, stats.drops[i]))
			return -EMSGSIZE;
	return mte_put_u64(skb, MPLS_TE_A_QUEUE_PACKETS, stats.packets) ||
	       mte_put_u64(skb, MPLS_TE_A_QUEUE_BYTES, stats.bytes) ||
	       nla_put_u32(skb, MPLS_TE_A_QUEUE_BACKLOG_PACKETS,
			   stats.backlog_packets) ||
	       nla_put_u32(skb, MPLS_TE_A_QUEUE_BACKLOG_BYTES,
			   stats.backlog_bytes) ||
	       mte_put_u64(skb, MPLS_TE_A_QUEUE_DELAY, stats.delay) ||
	       mte_put_u64(skb, MPLS_TE_A_QUEUE_MAX_DELAY, stats.max_delay);
}

static int put_class(struct sk_buff *skb, const struct mte_port *port,
		     struct Qdisc *sch, u8 class, struct mte_volume unqueued)
{
	struct nlattr *nest = nla_nest_start(skb, MPLS_TE_A_QUEUES_CLASSES);

	if (!nest || nla_put_u8(skb, MPLS_TE_A_QUEUE_CLASS, class) ||
	    mte_put_u64(skb, MPLS_TE_A_QUEUE_TRANSIT_RATE,
			mte_class_rate(&port->account, class, true)) ||
	    mte_put_u64(skb, MPLS_TE_A_QUEUE_LOCAL_RATE,
			mte_class_rate(&port->account, class, false)) ||
	    (sch && put_stats(skb, sch, class, unqueued)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int queues_fill(struct sk_buff *skb, const void *arg)
{
	const struct mte_port *port = arg;
	int err = nla_put_u32(skb, MPLS_TE_A_QUEUES_IFINDEX, port->object.key);
	struct mte_volume unqueued[MPLS_TE_MAX_CLASSES];
	u8 i = MPLS_TE_MAX_CLASSES;
	struct Qdisc *sch;

	mte_unqueued_read(port, unqueued);
	rcu_read_lock();
	sch = mte_qdisc_of(port->dev);
	while (!err && i--)
		err = put_class(skb, port, sch, i, unqueued[i]);
	rcu_read_unlock();
	return err;
}

int mpls_te_nl_queues_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	return mte_port_view_get(info, MPLS_TE_A_QUEUES_IFINDEX, queues_fill);
}

int mpls_te_nl_queues_get_dumpit(struct sk_buff *skb,
				 struct netlink_callback *cb)
{
	return mte_port_view_dump(skb, cb, MPLS_TE_CMD_QUEUES_GET, queues_fill);
}
