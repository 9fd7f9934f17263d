// SPDX-License-Identifier: GPL-2.0-or-later
/* The two-rate three-colour marker of RFC 2698, in its colour-aware mode. */

#include "meter.h"
#include "packet.h"
#include "rate.h"
#include "table.h"

#define DEFAULT_BURST_MS 20
#define MIN_DEFAULT_BURST 16000

enum colour {
	GREEN,
	YELLOW,
	RED,
	COLOURS
};

/**
 * struct bucket - a token bucket, whose tokens are nanoseconds at its rate
 * @tokens: below 0 after a GSO packet, which is judged by its first segment
 * @depth: the most that it holds
 * @pace: turns bytes into tokens
 * @rate: as it was asked for, or 0
 * @burst: likewise
 */
struct bucket {
	s64 tokens;
	s64 depth;
	struct psched_ratecfg pace;
	u64 rate;
	u32 burst;
};

/**
 * struct mte_meter - a meter, shared by the next hops that name it
 * @object: keyed by ID
 * @lock: guards the buckets, @filled and @packets
 * @committed: C of the RFC
 * @peak: P of the RFC
 * @filled: when tokens were last added
 * @packets: how many got each colour
 * @users: next hops that point here
 * @name: the owner's name for it
 * @rcu: for freeing
 */
struct mte_meter {
	struct mte_object object;
	spinlock_t lock; /* see above */
	struct bucket committed;
	struct bucket peak;
	u64 filled;
	u64 packets[COLOURS];
	unsigned int users;
	struct mte_name name;
	struct rcu_head rcu;
};

#define to_meter(o) container_of(o, struct mte_meter, object)

static bool take(struct bucket *bucket, struct mte_volume volume)
{
	s64 cost = psched_l2t_ns(&bucket->pace, volume.bytes);
	s64 first = volume.packets > 1 ? div_s64(cost, volume.packets) : cost;

	if (bucket->tokens < first)
		return false;
	bucket->tokens -= cost;
	return true;
}

static void refill(struct bucket *bucket, s64 elapsed)
{
	bucket->tokens = min(bucket->tokens + elapsed, bucket->depth);
}

static enum colour colour_of(struct mte_meter *meter, struct mte_volume volume,
			     enum colour colour)
{
	u64 now;

	spin_lock(&meter->lock);
	now = ktime_get_ns();
	refill(&meter->committed, now - meter->filled);
	refill(&meter->peak, now - meter->filled);
	meter->filled = now;
	if (colour == RED || !take(&meter->peak, volume))
		colour = RED;
	else if (colour == YELLOW || !take(&meter->committed, volume))
		colour = YELLOW;
	meter->packets[colour] += volume.packets;
	spin_unlock(&meter->lock);
	return colour;
}

static bool remark(struct mte_packet *pkt, u8 phb, bool uniform)
{
	struct sk_buff *skb = pkt->skb;

	mte_marking_start(&pkt->marking, phb);
	if (!uniform || pkt->opaque ||
	    (skb->protocol != htons(ETH_P_IP) &&
	     skb->protocol != htons(ETH_P_IPV6)))
		return true;
	if (skb_cow_head(skb, 0)) {
		mte_packet_drop(pkt, MPLS_TE_DROP_NO_MEMORY);
		return false;
	}
	mte_ip_mark(skb->data, skb->protocol, phb);
	return true;
}

/*
 * Best effort was promised nothing, and is not metered. AF takes its colour as
 * its drop precedence. Returns false if the packet has been dropped.
 */
bool mte_meter_police(struct mte_meter *meter, struct mte_packet *pkt,
		      bool uniform)
{
	u8 phb = pkt->marking.phb, precedence = mte_phb_precedence(phb);
	enum colour colour;

	if (phb == MPLS_TE_PHB_BE)
		return true;
	colour = colour_of(meter, pkt->volume, precedence);
	if (mte_phb_is_af(phb))
		return colour == precedence ||
		       remark(pkt, phb - precedence + colour, uniform);
	if (colour == RED)
		mte_packet_drop(pkt, MPLS_TE_DROP_POLICED);
	return colour != RED;
}

static void bucket_set(struct bucket *bucket, u64 rate,
		       const struct nlattr *own, const struct nlattr *burst)
{
	u64 usual = mte_bytes_in(rate, DEFAULT_BURST_MS * NSEC_PER_MSEC);

	bucket->rate = mte_get_uint(own, 0);
	bucket->burst = mte_get_uint(burst, 0);
	mte_pace_set(&bucket->pace, rate);
	bucket->depth = psched_l2t_ns(
		&bucket->pace,
		bucket->burst ?:
				clamp_t(u64, usual, MIN_DEFAULT_BURST, INT_MAX));
	bucket->tokens = clamp(bucket->tokens, 0LL, bucket->depth);
}

static struct mte_meter *meter_alloc(void)
{
	struct mte_meter *meter = kzalloc(sizeof(*meter), GFP_KERNEL_ACCOUNT);

	if (!meter)
		return NULL;
	spin_lock_init(&meter->lock);
	meter->committed.tokens = S64_MAX;
	meter->peak.tokens = S64_MAX;
	return meter;
}

/* One with the default bursts that is in no table; kfree() ends it. */
struct mte_meter *mte_meter_new(u64 cir, u64 pir)
{
	struct mte_meter *meter = meter_alloc();

	if (meter) {
		bucket_set(&meter->committed, cir, NULL, NULL);
		bucket_set(&meter->peak, pir, NULL, NULL);
	}
	return meter;
}

/* Put the yellow packets, and the red ones in the next attribute. */
int mte_put_excess(struct sk_buff *skb, int yellow_attr,
		   struct mte_meter *meter)
{
	u64 yellow, red;

	spin_lock_bh(&meter->lock);
	yellow = meter->packets[YELLOW];
	red = meter->packets[RED];
	spin_unlock_bh(&meter->lock);
	return mte_put_u64(skb, yellow_attr, yellow) ?:
		       mte_put_u64(skb, yellow_attr + 1, red);
}

static struct mte_meter *meter_create(struct mte_request *req)
{
	struct mte_meter *meter = meter_alloc();
	int err;

	if (!meter)
		return ERR_PTR(-ENOMEM);
	err = mte_table_insert(&req->tn->meters, req, &meter->object);
	if (!err)
		return meter;
	kfree(meter);
	return ERR_PTR(err);
}

static struct mte_object *meter_write(struct mte_request *req)
{
	struct nlattr **attrs = req->attrs;
	u64 cir = mte_get_uint(attrs[MPLS_TE_A_METER_CIR], 0);
	u64 pir = mte_get_uint(attrs[MPLS_TE_A_METER_PIR], cir);
	struct mte_meter *meter;

	if (!cir || pir < cir)
		return ERR_PTR(mte_refuse(
			req->extack, EINVAL,
			"a meter needs a cir, and its pir may not be lower"));
	meter = req->old ? to_meter(req->old) : meter_create(req);
	if (IS_ERR(meter))
		return ERR_CAST(meter);

	mte_name_parse(&meter->name, attrs[MPLS_TE_A_METER_NAME]);
	spin_lock_bh(&meter->lock);
	bucket_set(&meter->committed, cir, attrs[MPLS_TE_A_METER_CIR],
		   attrs[MPLS_TE_A_METER_CBS]);
	bucket_set(&meter->peak, pir, attrs[MPLS_TE_A_METER_PIR],
		   attrs[MPLS_TE_A_METER_PBS]);
	spin_unlock_bh(&meter->lock);
	return &meter->object;
}

static unsigned int meter_users(const struct mte_object *object)
{
	return to_meter(object)->users;
}

static void meter_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_meter *meter = to_meter(object);

	mte_table_erase(&tn->meters, object);
	kfree_rcu(meter, rcu);
}

static int meter_fill(struct sk_buff *skb, struct mte_net *tn,
		      struct mte_object *object)
{
	struct mte_meter *meter = to_meter(object);
	u64 packets[COLOURS];

	spin_lock_bh(&meter->lock);
	memcpy(packets, meter->packets, sizeof(packets));
	spin_unlock_bh(&meter->lock);
	return mte_put_name(skb, MPLS_TE_A_METER_NAME, &meter->name) ||
	       mte_put_given(skb, MPLS_TE_A_METER_CIR, meter->committed.rate) ||
	       mte_put_given(skb, MPLS_TE_A_METER_PIR, meter->peak.rate) ||
	       mte_put_given(skb, MPLS_TE_A_METER_CBS,
			     meter->committed.burst) ||
	       mte_put_given(skb, MPLS_TE_A_METER_PBS, meter->peak.burst) ||
	       nla_put_u32(skb, MPLS_TE_A_METER_USERS, meter->users) ||
	       mte_put_u64(skb, MPLS_TE_A_METER_GREEN, packets[GREEN]) ||
	       mte_put_u64(skb, MPLS_TE_A_METER_YELLOW, packets[YELLOW]) ||
	       mte_put_u64(skb, MPLS_TE_A_METER_RED, packets[RED]);
}

MTE_TABLE_NEXT(meter, meters)

static const struct mte_kind mte_meter_kind = {
	.name = "meter",
	MTE_KIND(METER, ID),
	.picks_key = true,
	.next = meter_next,
	.write = meter_write,
	.users = meter_users,
	.remove = meter_remove,
	.fill = meter_fill,
};

MTE_HANDLERS(meter)

struct mte_meter *mte_meter_get(struct mte_request *req, int attr)
{
	struct mte_object *object = mte_table_get(&req->tn->meters, req, attr);

	if (IS_ERR_OR_NULL(object))
		return ERR_CAST(object);
	to_meter(object)->users++;
	return to_meter(object);
}

void mte_meter_put(struct mte_meter *meter)
{
	if (!IS_ERR_OR_NULL(meter))
		meter->users--;
}

int mte_put_meter(struct sk_buff *skb, int attr, const struct mte_meter *meter)
{
	return meter ? nla_put_u32(skb, attr, meter->object.key) : 0;
}

void mte_meters_destroy(struct mte_net *tn)
{
	mte_table_destroy(&tn->meters, tn, meter_remove);
}
