// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The far end of a protection that numbers its packets. It either passes the
 * first copy of each at once, or holds packets until those before them come.
 */

#include <linux/hrtimer.h>
#include <linux/interrupt.h>

#include "merger.h"
#include "sequence.h"
#include "stats.h"
#include "table.h"

/* By how many packets one path may lag the other. */
#define WINDOW 65536
#define DEFAULT_BUFFER 512
/* When nothing has passed for this long, the sender may have started anew. */
#define SILENCE (HZ / 4)
/* So it has if a number is this far behind, as no path lags so much. */
#define FAR_BEHIND (-(1 << 21))
#define MAX_READY 32768

struct counts {
	u64 passed, duplicates, reordered, skipped;
};

/**
 * struct mte_merger - a merger, shared by the labels of both paths
 * @object: keyed by ID
 * @tn: its namespace
 * @lock: guards all down to @counts
 * @next: the number after the highest that has passed
 * @synced: @next means something
 * @passed_at: when a packet last did, in jiffies
 * @seen: without @wait, a ring of bits for the numbers behind @next
 * @wait: how long a packet may be held, in nanoseconds
 * @held: with @wait, a ring of packets from @next on; they have no device
 * @size: of that ring
 * @first: the place of @next in it
 * @n_held: how many it holds
 * @timer: gives up waiting
 * @ready: packets whose turn has come
 * @drain: receives those anew, on one CPU at a time
 * @dead: it takes no more
 * @counts: as in the API
 * @buffer: as it was asked for, or 0
 * @users: labels that point here
 * @name: the owner's name for it
 * @rcu: for freeing
 */
struct mte_merger {
	struct mte_object object;
	struct mte_net *tn;
	spinlock_t lock; /* see above */
	u32 next;
	bool synced;
	unsigned long passed_at;
	unsigned long *seen;
	u32 wait;
	struct sk_buff **held;
	u32 size, first, n_held;
	struct hrtimer timer;
	struct sk_buff_head ready;
	struct tasklet_struct drain;
	bool dead;
	struct counts counts;
	u16 buffer;
	unsigned int users;
	struct mte_name name;
	struct rcu_head rcu;
};

#define to_merger(o) container_of(o, struct mte_merger, object)

bool mte_merger_reorders(const struct mte_merger *m)
{
	return READ_ONCE(m->wait);
}

static void count_passed(struct mte_merger *m)
{
	m->counts.passed++;
	m->passed_at = jiffies;
	m->synced = true;
}

static bool may_resync(const struct mte_merger *m, s32 ahead)
{
	return !m->synced || ahead < FAR_BEHIND ||
	       time_after(jiffies, m->passed_at + SILENCE);
}

/* Move the window on until @number is its highest. */
static void slide(struct mte_merger *m, u32 number, u32 by)
{
	u32 from = m->next % WINDOW, wrapped;

	by = min_t(u32, by, WINDOW);
	wrapped = from + by > WINDOW ? from + by - WINDOW : 0;
	bitmap_clear(m->seen, from, by - wrapped);
	bitmap_clear(m->seen, 0, wrapped);
	m->next = number + 1;
}

static bool is_first_copy(struct mte_merger *m, u32 number)
{
	s32 ahead = mte_number_diff(number, m->next);

	if (ahead >= 0 && m->synced)
		slide(m, number, ahead + 1);
	else if (may_resync(m, ahead))
		slide(m, number, WINDOW);
	else if (ahead < -WINDOW)
		return false;
	return !__test_and_set_bit(number % WINDOW, m->seen);
}

/* For a merger that does not reorder: whether to pass this packet. */
bool mte_merger_admit(struct mte_merger *m, u32 number)
{
	bool first;

	spin_lock(&m->lock);
	first = is_first_copy(m, number);
	if (first)
		count_passed(m);
	else
		m->counts.duplicates++;
	spin_unlock(&m->lock);
	return first;
}

static void pass(struct mte_merger *m, struct sk_buff *skb)
{
	if (m->dead || skb_queue_len(&m->ready) >= MAX_READY) {
		mte_drop(m->tn, skb, MPLS_TE_DROP_QUEUE);
		return;
	}
	count_passed(m);
	__skb_queue_tail(&m->ready, skb);
	tasklet_schedule(&m->drain);
}

/* Each CPU has a backlog of its own, so netif_rx() would not keep the order. */
static void drain(struct tasklet_struct *tasklet)
{
	struct mte_merger *m = from_tasklet(m, tasklet, drain);
	struct sk_buff_head batch;
	struct sk_buff *skb;

	__skb_queue_head_init(&batch);
	spin_lock(&m->lock);
	skb_queue_splice_init(&m->ready, &batch);
	spin_unlock(&m->lock);

	rcu_read_lock();
	while ((skb = __skb_dequeue(&batch))) {
		skb->dev = dev_get_by_index_rcu(m->tn->net, skb->skb_iif);
		if (skb->dev)
			netif_receive_skb(skb);
		else
			mte_drop(m->tn, skb, MPLS_TE_DROP_NO_PORT);
	}
	rcu_read_unlock();
}

/* Pass the packet whose turn it is, or give up on it. */
static void advance(struct mte_merger *m)
{
	struct sk_buff *skb = m->held[m->first];

	m->held[m->first] = NULL;
	m->first = (m->first + 1) % m->size;
	m->next++;
	if (!skb) {
		m->counts.skipped++;
		return;
	}
	m->n_held--;
	pass(m, skb);
}

static void flush(struct mte_merger *m)
{
	while (m->n_held)
		advance(m);
}

static enum hrtimer_restart timer_due(struct hrtimer *timer)
{
	struct mte_merger *m = container_of(timer, struct mte_merger, timer);

	rcu_read_lock();
	spin_lock(&m->lock);
	/* It may have been started again since it fired. */
	if (!hrtimer_is_queued(timer))
		flush(m);
	spin_unlock(&m->lock);
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

/* The place for @number in the ring, after making room; NULL if it is late. */
static struct sk_buff **place_for(struct mte_merger *m, u32 number)
{
	s32 ahead = mte_number_diff(number, m->next);

	if (!m->synced || (ahead < 0 && !m->n_held && may_resync(m, ahead))) {
		m->next = number;
		ahead = 0;
	}
	if (ahead < 0)
		return NULL;
	for (; ahead >= m->size && m->n_held; ahead--)
		advance(m);
	if (ahead >= m->size) {
		m->counts.skipped += ahead;
		m->next = number;
		ahead = 0;
	}
	return &m->held[(m->first + ahead) % m->size];
}

/* For a merger that reorders: consumes a packet that is ready to be received. */
void mte_merger_enqueue(struct mte_merger *m, u32 number, struct sk_buff *skb)
{
	struct sk_buff **place;

	skb->skb_iif = skb->dev->ifindex;
	skb->dev = NULL;
	skb_dst_drop(skb);
	spin_lock(&m->lock);
	if (unlikely(!m->held)) {
		pass(m, skb);
		goto out;
	}
	place = place_for(m, number);
	if (!place || *place) {
		m->counts.duplicates++;
		mte_drop(m->tn, skb, MPLS_TE_DROP_DUPLICATE);
		goto out;
	}
	*place = skb;
	if (!m->held[m->first]) {
		m->counts.reordered++;
		if (!m->n_held)
			hrtimer_start(&m->timer, m->wait,
				      HRTIMER_MODE_REL_SOFT);
	}
	m->n_held++;
	while (m->held[m->first])
		advance(m);
out:
	spin_unlock(&m->lock);
}

/* Let go what waits, and go on with this ring, which may be NULL. */
static void set_ring(struct mte_merger *m, struct sk_buff **held, u32 size,
		     u32 wait)
{
	rcu_read_lock();
	spin_lock_bh(&m->lock);
	flush(m);
	if (m->held)
		bitmap_fill(m->seen, WINDOW);
	swap(m->held, held);
	m->size = size;
	m->first = 0;
	WRITE_ONCE(m->wait, wait);
	spin_unlock_bh(&m->lock);
	rcu_read_unlock();
	kvfree(held);
}

static void merger_free(struct rcu_head *rcu)
{
	struct mte_merger *m = container_of(rcu, struct mte_merger, rcu);

	bitmap_free(m->seen);
	kfree(m);
}

static struct mte_merger *merger_create(struct mte_request *req)
{
	struct mte_merger *m = kzalloc(sizeof(*m), GFP_KERNEL_ACCOUNT);
	int err = -ENOMEM;

	if (!m)
		return ERR_PTR(err);
	m->tn = req->tn;
	spin_lock_init(&m->lock);
	hrtimer_setup(&m->timer, timer_due, CLOCK_MONOTONIC,
		      HRTIMER_MODE_REL_SOFT);
	__skb_queue_head_init(&m->ready);
	tasklet_setup(&m->drain, drain);
	m->seen = bitmap_zalloc(WINDOW, GFP_KERNEL_ACCOUNT);
	if (m->seen)
		err = mte_table_insert(&req->tn->mergers, req, &m->object);
	if (!err)
		return m;
	merger_free(&m->rcu);
	return ERR_PTR(err);
}

static struct mte_object *merger_write(struct mte_request *req)
{
	u32 wait = mte_get_uint(req->attrs[MPLS_TE_A_MERGER_WAIT], 0);
	u16 buffer = mte_get_uint(req->attrs[MPLS_TE_A_MERGER_BUFFER], 0);
	u32 size = buffer ?: DEFAULT_BUFFER;
	struct sk_buff **held = NULL;
	struct mte_merger *m;

	if (buffer && !wait)
		return ERR_PTR(mte_refuse(req->extack, EINVAL,
					  "a buffer needs a time to wait"));
	if (wait) {
		held = kvcalloc(size, sizeof(*held), GFP_KERNEL_ACCOUNT);
		if (!held)
			return ERR_PTR(-ENOMEM);
	}
	m = req->old ? to_merger(req->old) : merger_create(req);
	if (IS_ERR(m)) {
		kvfree(held);
		return ERR_CAST(m);
	}
	m->buffer = buffer;
	mte_name_parse(&m->name, req->attrs[MPLS_TE_A_MERGER_NAME]);
	set_ring(m, held, size, wait);
	return &m->object;
}

static unsigned int merger_users(const struct mte_object *object)
{
	return to_merger(object)->users;
}

static void merger_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_merger *m = to_merger(object);

	mte_table_erase(&tn->mergers, object);
	set_ring(m, NULL, 0, 0);
	spin_lock_bh(&m->lock);
	m->dead = true;
	spin_unlock_bh(&m->lock);
	hrtimer_cancel(&m->timer);
	tasklet_kill(&m->drain);
	call_rcu(&m->rcu, merger_free);
}

static int merger_fill(struct sk_buff *skb, struct mte_net *tn,
		       struct mte_object *object)
{
	struct mte_merger *m = to_merger(object);
	struct counts n;

	spin_lock_bh(&m->lock);
	n = m->counts;
	spin_unlock_bh(&m->lock);
	return mte_put_name(skb, MPLS_TE_A_MERGER_NAME, &m->name) ||
	       mte_put_given(skb, MPLS_TE_A_MERGER_WAIT, m->wait) ||
	       mte_put_given(skb, MPLS_TE_A_MERGER_BUFFER, m->buffer) ||
	       nla_put_u32(skb, MPLS_TE_A_MERGER_USERS, m->users) ||
	       mte_put_u64(skb, MPLS_TE_A_MERGER_PASSED, n.passed) ||
	       mte_put_u64(skb, MPLS_TE_A_MERGER_DUPLICATES, n.duplicates) ||
	       mte_put_u64(skb, MPLS_TE_A_MERGER_REORDERED, n.reordered) ||
	       mte_put_u64(skb, MPLS_TE_A_MERGER_SKIPPED, n.skipped);
}

MTE_TABLE_NEXT(merger, mergers)

static const struct mte_kind mte_merger_kind = {
	.name = "merger",
	MTE_KIND(MERGER, ID),
	.picks_key = true,
	.next = merger_next,
	.write = merger_write,
	.users = merger_users,
	.remove = merger_remove,
	.fill = merger_fill,
};

MTE_HANDLERS(merger)

struct mte_merger *mte_merger_get(struct mte_request *req, int attr)
{
	struct mte_object *object = mte_table_get(&req->tn->mergers, req, attr);

	if (IS_ERR_OR_NULL(object))
		return ERR_CAST(object);
	to_merger(object)->users++;
	return to_merger(object);
}

void mte_merger_put(struct mte_merger *m)
{
	if (!IS_ERR_OR_NULL(m))
		m->users--;
}

int mte_put_merger(struct sk_buff *skb, int attr, const struct mte_merger *m)
{
	return m ? nla_put_u32(skb, attr, m->object.key) : 0;
}

void mte_mergers_destroy(struct mte_net *tn)
{
	mte_table_destroy(&tn->mergers, tn, merger_remove);
}
