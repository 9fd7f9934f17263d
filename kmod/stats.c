// SPDX-License-Identifier: GPL-2.0-or-later
/* Counters, the reasons for drops, and the requests that read them. */

#include <linux/tcp.h>
#include <linux/udp.h>

#include "netlink.h"
#include "stats.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

/* Every segment repeats the headers. */
struct mte_volume mte_gso_volume(const struct sk_buff *skb)
{
	const struct skb_shared_info *info = skb_shinfo(skb);
	int headers = skb_transport_offset(skb);
	const struct tcphdr *th;
	struct tcphdr buf;
	u32 segs;

	if (!skb_transport_header_was_set(skb) || headers < 0)
		return (struct mte_volume){ 1, skb->len };
	if (skb_is_gso_tcp(skb)) {
		th = skb_header_pointer(skb, headers, sizeof(buf), &buf);
		headers += th ? __tcp_hdrlen(th) : 0;
	} else {
		headers += sizeof(struct udphdr);
	}
	if (headers >= skb->len)
		return (struct mte_volume){ 1, skb->len };
	segs = DIV_ROUND_UP(skb->len - headers, info->gso_size);
	return (struct mte_volume){ segs, skb->len + (segs - 1) * headers };
}

/* An array of @n counters, to be freed with free_percpu(). */
struct mte_counter __percpu *mte_counters_alloc(unsigned int n)
{
	struct mte_counter __percpu *counters;
	unsigned int cpu, i;

	counters = __alloc_percpu_gfp(n * sizeof(*counters),
				      __alignof__(*counters),
				      GFP_KERNEL_ACCOUNT);
	if (!counters || BITS_PER_LONG == 64)
		return counters;
	for_each_possible_cpu(cpu)
		for (i = 0; i < n; i++)
			u64_stats_init(&per_cpu_ptr(counters + i, cpu)->sync);
	return counters;
}

void mte_counter_reset(struct mte_counter __percpu *counter)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		u64_stats_set(&per_cpu_ptr(counter, cpu)->packets, 0);
		u64_stats_set(&per_cpu_ptr(counter, cpu)->bytes, 0);
	}
}

struct mte_volume mte_counter_read(const struct mte_counter __percpu *counter)
{
	struct mte_volume sum = {}, one;
	unsigned int cpu, start;

	for_each_possible_cpu(cpu) {
		const struct mte_counter *c = per_cpu_ptr(counter, cpu);

		do {
			start = u64_stats_fetch_begin(&c->sync);
			one.packets = u64_stats_read(&c->packets);
			one.bytes = u64_stats_read(&c->bytes);
		} while (u64_stats_fetch_retry(&c->sync, start));
		sum.packets += one.packets;
		sum.bytes += one.bytes;
	}
	return sum;
}

/* From process context. */
void mte_counter_add(struct mte_counter __percpu *counter, u64 packets,
		     u64 bytes)
{
	local_bh_disable();
	mte_count(counter, (struct mte_volume){ packets, bytes });
	local_bh_enable();
}

/* In every set, the attribute of the bytes follows that of the packets. */
int mte_put_volume(struct sk_buff *skb, int packets_attr,
		   struct mte_volume volume)
{
	return mte_put_u64(skb, packets_attr, volume.packets) ?:
		       mte_put_u64(skb, packets_attr + 1, volume.bytes);
}

/* Count and free @skb, which is NULL if someone else has freed it. */
void mte_drop(struct mte_net *tn, struct sk_buff *skb, enum mpls_te_drop reason)
{
	trace_mpls_te_drop(tn->net, skb, reason);
	mte_stat_inc(tn, drops[reason]);
	kfree_skb(skb);
}

static u64 stat_read(const unsigned long __percpu *stat)
{
	unsigned int cpu;
	u64 sum = 0;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(*per_cpu_ptr(stat, cpu));
	return sum;
}

struct query {
	struct mte_net *tn;
	int key;
};

static int fill_drops(struct sk_buff *skb, const void *arg)
{
	const struct query *q = arg;

	return nla_put_u8(skb, MPLS_TE_A_DROPS_REASON, q->key) ?:
		       mte_put_u64(skb, MPLS_TE_A_DROPS_PACKETS,
				   stat_read(&q->tn->stats->drops[q->key]));
}

int mpls_te_nl_drops_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct query q = { mte_net(genl_info_net(info)) };

	if (GENL_REQ_ATTR_CHECK(info, MPLS_TE_A_DROPS_REASON))
		return mte_refuse(info->extack, EINVAL,
				  "the reason is missing");
	q.key = nla_get_u8(info->attrs[MPLS_TE_A_DROPS_REASON]);
	return mte_reply(info, MPLS_TE_CMD_DROPS_GET, fill_drops, &q);
}

int mpls_te_nl_drops_get_dumpit(struct sk_buff *skb,
				struct netlink_callback *cb)
{
	struct query q = { mte_net(sock_net(skb->sk)), cb->args[0] };

	while (q.key <= MPLS_TE_DROP_MAX &&
	       !mte_dump_row(skb, cb, MPLS_TE_CMD_DROPS_GET, fill_drops, &q))
		cb->args[0] = ++q.key;
	return skb->len;
}

static u32 objects(const struct query *q, enum mte_kind_id kind)
{
	u32 owner, sum = 0;

	for (owner = 0; owner < MTE_OWNERS; owner++)
		if (q->key == MTE_OWNERS || q->key == owner)
			sum += READ_ONCE(q->tn->count[kind][owner]);
	return sum;
}

static int fill_summary(struct sk_buff *skb, const void *arg)
{
	const struct query *q = arg;
	const struct mte_net_stats __percpu *stats = q->tn->stats;

	return nla_put_u32(skb, MPLS_TE_A_SUMMARY_PORTS,
			   objects(q, MTE_PORT)) ||
	       nla_put_u32(skb, MPLS_TE_A_SUMMARY_NEXTHOPS,
			   objects(q, MTE_NEXTHOP) + objects(q, MTE_GROUP) +
				   objects(q, MTE_PROTECTION)) ||
	       nla_put_u32(skb, MPLS_TE_A_SUMMARY_LABELS,
			   objects(q, MTE_LABEL)) ||
	       mte_put_u64(skb, MPLS_TE_A_SUMMARY_FRAGMENTED,
			   stat_read(&stats->fragmented)) ||
	       mte_put_u64(skb, MPLS_TE_A_SUMMARY_ICMP_SENT,
			   stat_read(&stats->icmp_sent)) ||
	       mte_put_u64(skb, MPLS_TE_A_SUMMARY_ICMP_LIMITED,
			   stat_read(&stats->icmp_limited)) ||
	       mte_put_u64(skb, MPLS_TE_A_SUMMARY_PUNTED,
			   stat_read(&stats->punted));
}

int mpls_te_nl_summary_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct query q = {
		mte_net(genl_info_net(info)),
		mte_get_uint(info->attrs[MPLS_TE_A_SUMMARY_OWNER], MTE_OWNERS),
	};

	return mte_reply(info, MPLS_TE_CMD_SUMMARY_GET, fill_summary, &q);
}
