/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_STATS_H
#define _MPLS_TE_STATS_H

#include <linux/skbuff.h>
#include <linux/u64_stats_sync.h>

#include "net.h"

/* How much went by: one packet, or all that a counter has seen. */
struct mte_volume {
	u64 packets;
	u64 bytes;
};

/* One CPU's share of a counter, written with bottom halves off. */
struct mte_counter {
	u64_stats_t packets;
	u64_stats_t bytes;
	struct u64_stats_sync sync;
};

struct mte_net_stats {
	unsigned long drops[MPLS_TE_DROP_MAX + 1];
	unsigned long fragmented;
	unsigned long icmp_sent;
	unsigned long icmp_limited;
	unsigned long punted;
};

#define mte_stat_inc(tn, field) this_cpu_inc((tn)->stats->field)

struct mte_volume mte_gso_volume(const struct sk_buff *skb);

/* What @skb, from its data on, comes to on the wire. */
static inline struct mte_volume mte_volume(const struct sk_buff *skb)
{
	if (skb_is_gso(skb))
		return mte_gso_volume(skb);
	return (struct mte_volume){ 1, skb->len };
}

static inline void mte_count(struct mte_counter __percpu *counter,
			     struct mte_volume volume)
{
	struct mte_counter *mine = this_cpu_ptr(counter);

	u64_stats_update_begin(&mine->sync);
	u64_stats_add(&mine->packets, volume.packets);
	u64_stats_add(&mine->bytes, volume.bytes);
	u64_stats_update_end(&mine->sync);
}

struct mte_counter __percpu *mte_counters_alloc(unsigned int n);
void mte_counter_reset(struct mte_counter __percpu *counter);
struct mte_volume mte_counter_read(const struct mte_counter __percpu *counter);
void mte_counter_add(struct mte_counter __percpu *counter, u64 packets,
		     u64 bytes);
int mte_put_volume(struct sk_buff *skb, int packets_attr,
		   struct mte_volume volume);

void mte_drop(struct mte_net *tn, struct sk_buff *skb,
	      enum mpls_te_drop reason);

#endif
