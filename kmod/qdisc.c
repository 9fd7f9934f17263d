// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The DiffServ qdisc: a queue for each class behind one shaper. Control goes
 * first, then EF within its share, then AF and best effort by weight, and then
 * EF beyond its share.
 */

#include <linux/if_vlan.h>
#include <linux/random.h>
#include <linux/rtnetlink.h>
#include <linux/wait_bit.h>
#include <net/pkt_sched.h>

#include "bandwidth.h"
#include "offload.h"
#include "qdisc.h"
#include "rate.h"

/* How far the shaper may catch up after a late timer, and EF after a pause. */
#define SHAPER_BURST (500 * NSEC_PER_USEC)
#define EF_BURST (10 * NSEC_PER_MSEC)
/* A GSO packet that would hold up EF for longer than this is split. */
#define LONGEST_SEND (250 * NSEC_PER_USEC)

/* Queues are sized for this where the capacity is unknown. */
#define PRESUMED_CAPACITY 1000000000ULL
#define MIN_FRAMES 16
#define MAX_PACKETS 8192
#define MAX_BYTES SZ_256M

/* A queue's fill runs from 0 to FULL, by its bytes or by its packets. */
#define FULL 1024
/* From its onset, the chance of a drop rises to 1 over this much fill. */
#define RAMP 256
#define AVERAGE_SHIFT 4

static const u16 af_onset[MPLS_TE_MAX_PRECEDENCES] = { 640, 384, 128 };
#define BE_ONSET 384

/**
 * struct queue - one class
 * @packets: those that wait
 * @fill_scale: FULL over the bytes that it holds, shifted left by 32
 * @average: of the fill, shifted left by AVERAGE_SHIFT
 * @stride: the virtual time that a byte takes, inverse to the weight
 * @pass: the virtual time at which the next packet is due
 * @stats: with @stats.delay shifted left by AVERAGE_SHIFT
 */
struct queue {
	struct qdisc_skb_head packets;
	u32 fill_scale;
	u32 average;
	u32 stride;
	u64 pass;
	struct mte_queue_stats stats;
};

/**
 * struct scheduler - the qdisc's state, under its lock
 * @waiting: a bit for each class with packets
 * @overhead: what a frame takes of the capacity beyond its length
 * @pace: of the port
 * @next_send: when the port is free again
 * @ef_pace: of EF's share
 * @next_ef: when EF is within its share again
 * @pass: the virtual time of the weighted packet sent last
 * @longest: the largest GSO packet that is left whole
 * @high: the backlog at which congestion begins
 * @low: it ends once the backlog has stayed below this
 * @congested: it has begun
 * @busy: it was not calm enough to end it, since last asked
 * @offloaded: as in the settings
 * @queues: by class
 * @uncounted: bytes that no port has counted, until they are collected
 * @watchdog: wakes the qdisc at @next_send
 */
struct scheduler {
	unsigned long waiting;
	u32 overhead;
	struct psched_ratecfg pace;
	u64 next_send;
	struct psched_ratecfg ef_pace;
	u64 next_ef;
	u64 pass;
	u32 longest;
	u32 high, low;
	bool congested, busy, offloaded;
	struct queue queues[MPLS_TE_MAX_CLASSES];
	u64 uncounted[MTE_STREAMS];
	struct qdisc_watchdog watchdog;
};

/* The control block is only 4-byte aligned. */
struct stamp {
	u64 enqueued;
} __packed;

static struct stamp *stamp_of(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct stamp));
	return (struct stamp *)qdisc_skb_cb(skb)->data;
}

static u32 frames_of(const struct sk_buff *skb)
{
	return skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs ?: 1 : 1;
}

static u32 wire_len(const struct scheduler *s, const struct sk_buff *skb)
{
	if (!s->overhead)
		return qdisc_pkt_len(skb);
	return max_t(u32, qdisc_pkt_len(skb), ETH_ZLEN) +
	       frames_of(skb) * s->overhead;
}

/* Random early detection with an onset for each precedence (RFC 2597, 4). */
static bool drops_early(struct queue *queue, u32 fill, u32 onset)
{
	queue->average += fill - (queue->average >> AVERAGE_SHIFT);
	fill = queue->average >> AVERAGE_SHIFT;
	return fill > onset && fill - onset > get_random_u32() % RAMP;
}

static bool has_room(struct queue *queue, const struct sk_buff *skb, u32 tag)
{
	u32 class = FIELD_GET(MTE_TAG_CLASS, tag), fill;

	fill = max_t(u32, queue->packets.qlen * FULL / MAX_PACKETS,
		     mul_u32_u32(queue->stats.backlog_bytes,
				 queue->fill_scale) >>
			     32);
	if (fill >= FULL)
		return false;
	/* No flood from elsewhere shall crowd out the router's own hellos. */
	if (class == MPLS_TE_CLASS_CONTROL)
		return !skb->skb_iif || fill < FULL / 2;
	if (class == MPLS_TE_CLASS_EF)
		return true;
	return !drops_early(
		queue, fill,
		class == MPLS_TE_CLASS_BE ?
			BE_ONSET :
			af_onset[FIELD_GET(MTE_TAG_PRECEDENCE, tag)]);
}

static void note_congestion(struct Qdisc *sch)
{
	struct scheduler *s = qdisc_priv(sch);

	s->busy = true;
	if (s->congested)
		return;
	s->congested = true;
	mte_congestion_began(mte_net(dev_net(qdisc_dev(sch))));
}

static int enqueue_one(struct sk_buff *skb, struct Qdisc *sch, u32 tag,
		       struct sk_buff **to_free)
{
	u32 class = FIELD_GET(MTE_TAG_CLASS, tag);
	struct scheduler *s = qdisc_priv(sch);
	struct queue *queue = &s->queues[class];

	if (!queue->packets.qlen) {
		/* A class earns no credit by being idle. */
		if ((s64)(queue->pass - s->pass) < 0)
			queue->pass = s->pass;
		queue->average = 0;
		s->waiting |= BIT(class);
	} else if (!has_room(queue, skb, tag)) {
		queue->stats.drops[FIELD_GET(MTE_TAG_PRECEDENCE, tag)] +=
			frames_of(skb);
		note_congestion(sch);
		return qdisc_drop(skb, sch, to_free);
	}

	if (!(tag & MTE_TAG_COUNTED))
		s->uncounted[FIELD_GET(MTE_TAG_STREAM, tag)] += wire_len(s,
									 skb);
	stamp_of(skb)->enqueued = ktime_get_ns();
	__qdisc_enqueue_tail(skb, &queue->packets);
	queue->stats.backlog_bytes += qdisc_pkt_len(skb);
	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
	if (unlikely(sch->qstats.backlog >= s->low)) {
		s->busy = true;
		if (sch->qstats.backlog >= s->high)
			note_congestion(sch);
	}
	return NET_XMIT_SUCCESS;
}

static int enqueue_segments(struct sk_buff *skb, struct Qdisc *sch, u32 tag,
			    struct sk_buff **to_free)
{
	struct sk_buff *segs, *next;
	int ret = NET_XMIT_DROP;

	segs = skb_gso_segment(skb,
			       netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR_OR_NULL(segs))
		return qdisc_drop(skb, sch, to_free);
	consume_skb(skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		qdisc_skb_cb(skb)->pkt_len = skb->len;
		if (enqueue_one(skb, sch, tag, to_free) == NET_XMIT_SUCCESS)
			ret = NET_XMIT_SUCCESS;
	}
	return ret;
}

/* Anyone with CAP_NET_ADMIN can set a priority, so a tag may be nonsense. */
static bool is_tag(u32 priority)
{
	return TC_H_MAJ(priority) == MTE_HANDLE &&
	       FIELD_GET(MTE_TAG_CLASS, priority) < MPLS_TE_MAX_CLASSES &&
	       FIELD_GET(MTE_TAG_PRECEDENCE, priority) <
		       MPLS_TE_MAX_PRECEDENCES;
}

static int enqueue(struct sk_buff *skb, struct Qdisc *sch,
		   struct sk_buff **to_free)
{
	const struct scheduler *s = qdisc_priv(sch);
	u32 tag = skb->priority;

	if (unlikely(!is_tag(tag)))
		tag = mte_classify(skb);
	/* It was a VLAN on top of this device that counted it. */
	if (skb_vlan_tag_present(skb))
		tag &= ~MTE_TAG_COUNTED;
	if (unlikely(skb->len > s->longest) && skb_is_gso(skb))
		return enqueue_segments(skb, sch, tag, to_free);
	return enqueue_one(skb, sch, tag, to_free);
}

/* Start-time fair queueing among the weighted classes in @waiting. */
static struct queue *most_due(struct scheduler *s, unsigned long waiting)
{
	struct queue *best = &s->queues[__ffs(waiting)], *queue;

	while ((waiting &= waiting - 1)) {
		queue = &s->queues[__ffs(waiting)];
		if ((s64)(queue->pass - best->pass) < 0)
			best = queue;
	}
	return best;
}

/* Choose the queue to send from, and charge it for its first packet. */
static struct queue *choose(struct scheduler *s, u64 now)
{
	unsigned long weighted = s->waiting & (BIT(MTE_WEIGHTED) - 1);
	struct queue *queue = &s->queues[MPLS_TE_CLASS_EF];

	if (s->waiting & BIT(MPLS_TE_CLASS_CONTROL))
		return &s->queues[MPLS_TE_CLASS_CONTROL];
	if (queue->packets.qlen && s->next_ef <= now) {
		s->next_ef = max(s->next_ef, now - EF_BURST) +
			     psched_l2t_ns(&s->ef_pace,
					   wire_len(s, queue->packets.head));
	} else if (weighted) {
		queue = most_due(s, weighted);
		s->pass = queue->pass;
		queue->pass += mul_u32_u32(wire_len(s, queue->packets.head),
					   queue->stride);
	}
	return queue;
}

static void count_sent(struct mte_queue_stats *stats, const struct sk_buff *skb,
		       u64 now)
{
	u64 delay = now - stamp_of(skb)->enqueued;

	stats->packets += frames_of(skb);
	stats->bytes += qdisc_pkt_len(skb);
	stats->backlog_bytes -= qdisc_pkt_len(skb);
	stats->delay += delay - (stats->delay >> AVERAGE_SHIFT);
	stats->max_delay = max(stats->max_delay, delay);
}

static struct sk_buff *dequeue(struct Qdisc *sch)
{
	struct scheduler *s = qdisc_priv(sch);
	struct sk_buff *skb;
	struct queue *queue;
	u64 now;

	if (!s->waiting)
		return NULL;
	now = ktime_get_ns();
	if (s->next_send > now) {
		qdisc_qstats_overlimit(sch);
		qdisc_watchdog_schedule_ns(&s->watchdog, s->next_send);
		return NULL;
	}

	queue = choose(s, now);
	skb = __qdisc_dequeue_head(&queue->packets);
	if (!queue->packets.qlen)
		s->waiting &= ~BIT(queue - s->queues);
	s->next_send = max(s->next_send, now - SHAPER_BURST) +
		       psched_l2t_ns(&s->pace, wire_len(s, skb));
	count_sent(&queue->stats, skb, now);
	qdisc_qstats_backlog_dec(sch, skb);
	qdisc_bstats_update(sch, skb);
	sch->q.qlen--;
	if (s->offloaded)
		mte_offload_queued(qdisc_dev(sch), wire_len(s, skb),
				   sch->qstats.backlog >= s->low);
	return skb;
}

static void reset(struct Qdisc *sch)
{
	struct scheduler *s = qdisc_priv(sch);
	unsigned int class;

	for (class = 0; class < MPLS_TE_MAX_CLASSES; ++class) {
		__qdisc_reset_queue(&s->queues[class].packets);
		s->queues[class].stats.backlog_bytes = 0;
	}
	s->waiting = 0;
	qdisc_watchdog_cancel(&s->watchdog);
}

/* How many exist. They hold no reference to the module; see mte_qdisc_exit(). */
static atomic_t living = ATOMIC_INIT(0);

static int init(struct Qdisc *sch, struct nlattr *opt,
		struct netlink_ext_ack *extack)
{
	struct scheduler *s = qdisc_priv(sch);

	atomic_inc(&living);
	qdisc_watchdog_init(&s->watchdog, sch);
	sch->handle = MTE_HANDLE;
	return 0;
}

static void destroy(struct Qdisc *sch)
{
	struct scheduler *s = qdisc_priv(sch);
	struct net_device *dev = qdisc_dev(sch);

	qdisc_watchdog_cancel(&s->watchdog);
	/*
	 * We find it under RCU and take its lock, so wait for that to end.
	 * dev_shutdown() would unpublish it only afterwards.
	 */
	if (rtnl_dereference(dev->qdisc) == sch)
		rcu_assign_pointer(dev->qdisc, &noop_qdisc);
	synchronize_net();
	if (atomic_dec_and_test(&living))
		wake_up_var(&living);
}

/*
 * Not registered: a port makes it, and takes it away. One that tc had made
 * would keep the module from being unloaded.
 */
struct Qdisc_ops mte_qdisc_ops __read_mostly = {
	.id = KBUILD_MODNAME,
	.priv_size = sizeof(struct scheduler),
	.enqueue = enqueue,
	.dequeue = dequeue,
	.peek = qdisc_peek_dequeued,
	.init = init,
	.reset = reset,
	.destroy = destroy,
};

/*
 * The ports are gone, but a request of tc may hold the last reference to a
 * qdisc for a moment. It is destroyed under RTNL.
 */
void mte_qdisc_exit(void)
{
	wait_var_event(&living, !atomic_read(&living));
	rtnl_lock();
	rtnl_unlock();
}

static u32 bytes_in(const struct mte_qdisc_settings *settings, u32 ns,
		    u32 min_frames)
{
	u64 bytes = mte_bytes_in(settings->capacity ?: PRESUMED_CAPACITY, ns);

	bytes = max_t(u64, bytes, min_frames * (settings->mtu + (u64)ETH_HLEN));
	return min_t(u64, bytes, MAX_BYTES);
}

static void set_paces(struct Qdisc *sch,
		      const struct mte_qdisc_settings *settings)
{
	struct scheduler *s = qdisc_priv(sch);
	u64 before = s->pace.rate_bytes_ps;

	s->overhead = settings->overhead;
	mte_pace_set(&s->pace, settings->capacity);
	mte_pace_set(&s->ef_pace,
		     mte_percent(settings->capacity, settings->ef_share));
	if (s->pace.rate_bytes_ps == before)
		return;
	/* At a mistyped capacity, the last packet may be owed for minutes. */
	s->next_send = 0;
	s->next_ef = 0;
	if (s->waiting)
		__netif_schedule(sch);
}

void mte_qdisc_configure(struct Qdisc *sch,
			 const struct mte_qdisc_settings *settings)
{
	struct scheduler *s = qdisc_priv(sch);
	unsigned int class;

	spin_lock_bh(qdisc_lock(sch));
	set_paces(sch, settings);
	s->longest = settings->capacity ? bytes_in(settings, LONGEST_SEND, 1) :
					  U32_MAX;
	s->high = bytes_in(settings, settings->threshold, MIN_FRAMES / 4);
	s->low = s->high / 2;
	s->offloaded = settings->offloaded;
	for (class = 0; class < MPLS_TE_MAX_CLASSES; ++class) {
		struct queue *queue = &s->queues[class];
		u32 ns = settings->buffer / (class == MPLS_TE_CLASS_EF ? 5 : 1);

		queue->fill_scale = div_u64((u64)FULL << 32,
					    bytes_in(settings, ns, MIN_FRAMES));
		if (class < MTE_WEIGHTED)
			queue->stride = SZ_1M / settings->weights[class];
	}
	spin_unlock_bh(qdisc_lock(sch));
}

void mte_qdisc_read(struct Qdisc *sch, u8 class, struct mte_queue_stats *stats)
{
	const struct scheduler *s = qdisc_priv(sch);

	spin_lock_bh(qdisc_lock(sch));
	*stats = s->queues[class].stats;
	stats->backlog_packets = s->queues[class].packets.qlen;
	spin_unlock_bh(qdisc_lock(sch));
	stats->delay >>= AVERAGE_SHIFT;
}

/* Add to @bytes what was queued since the last call and not sent by the port. */
void mte_qdisc_collect(struct Qdisc *sch, u64 bytes[MTE_STREAMS])
{
	struct scheduler *s = qdisc_priv(sch);
	unsigned int i;

	spin_lock_bh(qdisc_lock(sch));
	for (i = 0; i < MTE_STREAMS; i++) {
		bytes[i] += s->uncounted[i];
		s->uncounted[i] = 0;
	}
	spin_unlock_bh(qdisc_lock(sch));
}

/* Congestion ends if all was calm from one call with @may_end to the next. */
bool mte_qdisc_congested(struct Qdisc *sch, bool may_end)
{
	struct scheduler *s = qdisc_priv(sch);
	bool congested;

	spin_lock_bh(qdisc_lock(sch));
	if (may_end) {
		s->congested &= s->busy;
		s->busy = sch->qstats.backlog >= s->low;
	}
	congested = s->congested;
	spin_unlock_bh(qdisc_lock(sch));
	return congested;
}
