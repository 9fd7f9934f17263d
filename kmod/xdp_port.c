// SPDX-License-Identifier: GPL-2.0-or-later
/* Ports in the tables of the XDP program: what each may do, and its gate. */

#include <linux/if_vlan.h>

#include "qdisc.h"
#include "rate.h"
#include "xdp.h"

static_assert(MTE_XDP_NO_CARRIER_BIT == __LINK_STATE_NOCARRIER);
static_assert(MTE_XDP_EXPS == MPLS_TE_OFFLOAD_EXPS);

static struct net_device *wire_of(struct net_device *dev)
{
	return is_vlan_dev(dev) ? vlan_dev_priv(dev)->real_dev : dev;
}

static u16 vlan_of(const struct net_device *dev)
{
	return is_vlan_dev(dev) ? vlan_dev_vlan_id(dev) : 0;
}

/* The program writes one 802.1Q tag, of priority 0. */
static bool is_plain_vlan(struct net_device *dev)
{
	return vlan_dev_vlan_proto(dev) == htons(ETH_P_8021Q) && vlan_of(dev) &&
	       !vlan_dev_priv(dev)->nr_egress_mappings &&
	       !is_vlan_dev(wire_of(dev)) &&
	       net_eq(dev_net(dev), dev_net(wire_of(dev)));
}

/* What keeps a device out of the tables altogether, if anything. */
static enum mpls_te_passage admission(const struct mte_xdp *xdp,
				      struct net_device *dev)
{
	struct net_device *wire = wire_of(dev);

	/* A bond's frames arrive in the names of its members. */
	if (netif_is_bond_master(wire) ||
	    (is_vlan_dev(dev) && !is_plain_vlan(dev)))
		return MPLS_TE_PASSAGE_UNFIT_DEVICE;
	if (READ_ONCE(wire->xdp_state[XDP_MODE_DRV].prog) != xdp->prog)
		return MPLS_TE_PASSAGE_NO_PROGRAM;
	return MPLS_TE_PASSAGE_XDP;
}

/* What a veth's peer leaves to its sk_buffs, which XDP does not see. */
static netdev_features_t peer_offloads(struct net_device *wire)
{
	const struct net_device_ops *ops = wire->netdev_ops;
	struct net_device *peer;

	peer = ops->ndo_get_peer_dev ? ops->ndo_get_peer_dev(wire) : NULL;
	return peer ? peer->features : 0;
}

static bool strips_tag(struct net_device *wire, __be16 proto)
{
	return vlan_hw_offload_capable(peer_offloads(wire), proto) ||
	       wire->features &
		       (proto == htons(ETH_P_8021Q) ? NETIF_F_HW_VLAN_CTAG_RX :
						      NETIF_F_HW_VLAN_STAG_RX);
}

/* Whether the frames of a VLAN would look like those of the device itself. */
static bool hides_tags(struct net_device *wire)
{
	struct net_device *upper;
	struct list_head *iter;

	netdev_for_each_upper_dev_rcu(wire, upper, iter)
		if (is_vlan_dev(upper) &&
		    strips_tag(wire, vlan_dev_vlan_proto(upper)))
			return true;
	return false;
}

static enum mpls_te_passage may_receive(const struct mpls_te_offload_port *port)
{
	if (port->output_only)
		return MPLS_TE_PASSAGE_OUTPUT_ONLY;
	if (!netif_running(port->dev))
		return MPLS_TE_PASSAGE_DOWN;
	if (hides_tags(wire_of(port->dev)))
		return MPLS_TE_PASSAGE_HIDDEN_TAGS;
	if (peer_offloads(wire_of(port->dev)) & NETIF_F_CSUM_MASK)
		return MPLS_TE_PASSAGE_NO_CHECKSUMS;
	return MPLS_TE_PASSAGE_XDP;
}

/* The port beneath a VLAN, whose queues its packets would pass as well. */
static int parent_of(struct mte_xdp *xdp, struct net_device *dev)
{
	u32 slot;

	if (!is_vlan_dev(dev) || !mte_qdisc_of(wire_of(dev)))
		return 0;
	slot = mte_xdp_slot(&xdp->port_slots, wire_of(dev)->ifindex);
	return slot && xdp->tables->ports[slot].quantum ? slot : -ENOENT;
}

static enum mpls_te_passage may_send(const struct mpls_te_offload_port *port,
				     int parent)
{
	if (!port->up)
		return MPLS_TE_PASSAGE_DOWN;
	if (!netdev_sends_xdp(wire_of(port->dev)))
		return MPLS_TE_PASSAGE_NO_TRANSMIT;
	if (port->diffserv && !port->capacity)
		return MPLS_TE_PASSAGE_NO_CAPACITY;
	if (parent < 0)
		return MPLS_TE_PASSAGE_PARENT_QUEUES;
	return MPLS_TE_PASSAGE_XDP;
}

static void set_gate(struct mte_xdp_port *entry,
		     const struct mpls_te_offload_port *port)
{
	u64 share = mte_percent(port->capacity, MTE_XDP_SHARE_PERCENT);
	u64 pace = 0, quantum = 0;

	if (port->diffserv && share) {
		pace = div64_u64((u64)BITS_PER_BYTE * NSEC_PER_SEC
					 << MTE_XDP_PACE_SHIFT,
				 share);
		quantum = mte_bytes_in(share, MTE_XDP_QUANTUM_NS) + 1;
	}
	WRITE_ONCE(entry->gate.pace, pace);
	WRITE_ONCE(entry->overhead, ETH_HLEN + port->overhead);
	WRITE_ONCE(entry->quantum, quantum);
}

static void port_write(struct mte_xdp *xdp, u32 slot,
		       const struct mpls_te_offload_port *port)
{
	struct mte_xdp_port *entry = &xdp->tables->ports[slot];
	struct mte_xdp_port_state *state = &xdp->ports[slot];
	int parent = parent_of(xdp, port->dev);
	union mte_xdp_lladdr own = {};

	state->receive = may_receive(port);
	state->send = may_send(port, parent);
	memcpy(own.bytes, port->dev->dev_addr, ETH_ALEN);
	WRITE_ONCE(entry->lladdr.word, own.word);
	WRITE_ONCE(entry->parent, max(parent, 0));
	set_gate(entry, port);
	/* These two let packets at the rest. */
	smp_wmb();
	WRITE_ONCE(entry->mtu, state->send ? 0 : READ_ONCE(port->dev->mtu));
	WRITE_ONCE(entry->key,
		   state->receive || xdp->stopping ?
			   0 :
			   mte_xdp_port_key(entry->ifindex, entry->vlan));
}

static int port_new(struct mte_xdp *xdp, u32 key, struct net_device *dev)
{
	struct net_device *wire = wire_of(dev);
	u32 probe, slot = 0;
	int err;

	for (probe = 0; !slot || xdp->ports[slot].taken; probe++) {
		if (probe == MTE_XDP_PROBES)
			return -ENOSPC;
		slot = mte_xdp_port_slot(wire->ifindex, vlan_of(dev), probe);
	}
	xdp->tables->ports[slot] = (struct mte_xdp_port){
		.carrier = (unsigned long)&wire->state,
		.ifindex = wire->ifindex,
		.vlan = vlan_of(dev),
	};
	mte_xdp_clear(&xdp->counters->ports[slot],
		      sizeof(struct mte_xdp_port_counters));
	err = xa_insert(&xdp->port_slots, key, xa_mk_value(slot),
			GFP_KERNEL_ACCOUNT);
	xdp->ports[slot].taken = !err;
	return err ?: slot;
}

int mte_xdp_port_set(struct mte_xdp *xdp, u32 key,
		     const struct mpls_te_offload_port *port)
{
	int slot = mte_xdp_slot(&xdp->port_slots, key);

	if (!port->xdp || admission(xdp, port->dev))
		return -EOPNOTSUPP;
	if (!slot)
		slot = port_new(xdp, key, port->dev);
	if (slot < 0)
		return slot;
	rcu_read_lock();
	port_write(xdp, slot, port);
	rcu_read_unlock();
	return 0;
}

/* Returns its slot, whose counters last until the next change. */
u32 mte_xdp_port_del(struct mte_xdp *xdp, u32 key)
{
	u32 slot = xa_to_value(xa_erase(&xdp->port_slots, key));
	struct mte_xdp_port *ports = xdp->tables->ports, *vlan;

	WRITE_ONCE(ports[slot].key, 0);
	WRITE_ONCE(ports[slot].mtu, 0);
	for (vlan = ports; vlan < ports + MTE_XDP_PORTS; vlan++)
		if (vlan->parent == slot)
			WRITE_ONCE(vlan->mtu, 0);
	mte_xdp_hops_leave(xdp, slot);
	if (!xdp->stopping)
		synchronize_net();
	xdp->ports[slot].taken = false;
	return slot;
}

void mte_xdp_port_read(struct mte_xdp *xdp, u32 slot,
		       struct mpls_te_offload_counters *counters)
{
	const struct mte_xdp_port_counters *first = &xdp->counters->ports[slot];
	unsigned int exp;

	mte_xdp_sum(&first->rx, &counters->rx_packets, &counters->rx_bytes);
	for (exp = 0; exp < MTE_XDP_EXPS; exp++) {
		u64 *packets = &counters->unqueued[exp].packets;
		u64 *bytes = &counters->unqueued[exp].bytes;

		mte_xdp_sum(&first->tx[exp], packets, bytes);
		counters->packets += *packets;
		counters->bytes += *bytes;
		mte_xdp_sum(&first->carried[exp], packets, bytes);
	}
}

void mte_xdp_port_queued(void *priv, u32 key, u32 bytes, bool backlog)
{
	struct mte_xdp *xdp = priv;
	u32 slot = mte_xdp_slot(&xdp->port_slots, key);
	struct mte_xdp_gate *gate = &xdp->tables->ports[slot].gate;
	u64 now = ktime_get_ns();

	mte_xdp_gate_charge(gate, bytes, now);
	if (backlog)
		mte_xdp_gate_shut(gate, now);
}

static bool is_shut(const struct mte_xdp *xdp, u32 slot)
{
	return slot &&
	       ktime_get_ns() <
		       READ_ONCE(xdp->tables->ports[slot].gate.shut_until);
}

/* @xdp may be NULL. */
struct mte_xdp_port_state mte_xdp_port_state(struct mte_xdp *xdp,
					     struct net_device *dev)
{
	u32 slot = xdp ? mte_xdp_slot(&xdp->port_slots, dev->ifindex) : 0;
	struct mte_xdp_port_state state = {};

	if (!slot) {
		state.send = !xdp		 ? MPLS_TE_PASSAGE_NO_PROGRAM :
			     admission(xdp, dev) ?:
						   MPLS_TE_PASSAGE_NO_ROOM;
		state.receive = state.send;
		return state;
	}
	state = xdp->ports[slot];
	if (!state.send &&
	    (is_shut(xdp, slot) ||
	     is_shut(xdp, xdp->tables->ports[slot].parent % MTE_XDP_PORTS)))
		state.send = MPLS_TE_PASSAGE_BUSY;
	return state;
}
