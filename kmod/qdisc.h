/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_QDISC_H
#define _MPLS_TE_QDISC_H

#include <net/sch_generic.h>

#include "phb.h"

/* The classes up to AF4 share by weight; the rest have priority. */
#define MTE_WEIGHTED MPLS_TE_CLASS_EF

/**
 * struct mte_qdisc_settings - how a port queues
 * @capacity: in bits per second; 0 if unknown, and then nothing is shaped
 * @overhead: what a frame takes of the capacity beyond its length
 * @mtu: of the device
 * @ef_share: the per cent of the capacity within which EF has priority
 * @buffer: how many nanoseconds a queue holds
 * @threshold: the backlog, in nanoseconds, that is congestion
 * @offloaded: a driver shares the port, and is told what the queues send
 * @weights: of the weighted classes
 */
struct mte_qdisc_settings {
	u64 capacity;
	u32 overhead;
	u32 mtu;
	u32 ef_share;
	u32 buffer;
	u32 threshold;
	bool offloaded;
	u32 weights[MTE_WEIGHTED];
};

struct mte_queue_stats {
	u64 packets;
	u64 bytes;
	u64 drops[MPLS_TE_MAX_PRECEDENCES];
	u64 delay;
	u64 max_delay;
	u32 backlog_packets;
	u32 backlog_bytes;
};

extern struct Qdisc_ops mte_qdisc_ops;

/* Under RCU or RTNL. */
static inline struct Qdisc *mte_qdisc_of(const struct net_device *dev)
{
	struct Qdisc *sch = rcu_dereference_rtnl(dev->qdisc);

	return sch->ops == &mte_qdisc_ops ? sch : NULL;
}

/* These take the qdisc's lock. */
void mte_qdisc_configure(struct Qdisc *sch,
			 const struct mte_qdisc_settings *settings);
void mte_qdisc_read(struct Qdisc *sch, u8 class, struct mte_queue_stats *stats);
void mte_qdisc_collect(struct Qdisc *sch, u64 bytes[MTE_STREAMS]);
bool mte_qdisc_congested(struct Qdisc *sch, bool may_end);

void mte_qdisc_exit(void);

/* classify.c */
u32 mte_classify(struct sk_buff *skb);

#endif
