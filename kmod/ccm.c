// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The continuity check (Y.1731, 7.1), its defects (G.8021, 6.1), and signal
 * degrade from the counters that ride in it.
 *
 * Silence proves nothing while we are not listening. So the timer that judges
 * it runs on the CPU that gets the CCMs, and stalls with it; it only suspects
 * at first, which lets waiting packets in; and if it is late, it starts over.
 */

#include "gach.h"
#include "y1731.h"

/* However often the timer is late, the CPU did run that many times. */
#define MAX_SUSPICION 4

/* Loss is judged by the second, if it has this many packets. */
#define MIN_FRAMES 20
/* OAM overtakes data, so a filling queue looks like loss for one second. */
#define DEGRADE_SECONDS 2

u64 mte_ccm_interval(u8 period)
{
	static const u64 intervals[Y1731_PERIOD + 1] = {
		0,
		10 * NSEC_PER_MSEC / 3,
		10 * NSEC_PER_MSEC,
		100 * NSEC_PER_MSEC,
		NSEC_PER_SEC,
		10ULL * NSEC_PER_SEC,
		60ULL * NSEC_PER_SEC,
		600ULL * NSEC_PER_SEC,
	};

	return intervals[period];
}

static u32 without_expired(const struct mte_continuity *cc, u32 status, u64 now)
{
	unsigned long raised = status & (MTE_MEP_MISCONNECTED |
					 MPLS_TE_MEP_UNEXPECTED_PERIOD);
	unsigned int bit;

	for_each_set_bit(bit, &raised, MTE_MEP_STATUS_BITS)
		if (cc->expiry[bit] <= now)
			status &= ~BIT(bit);
	return status;
}

static void send_ccm(struct mte_mep *mep, const struct mte_mep_config *config,
		     struct mte_frame_count back)
{
	struct sk_buff *skb = mte_y1731_alloc(mep, Y1731_CCM, 0);
	struct y1731_ccm *ccm;

	if (!skb)
		return;
	ccm = (void *)skb->data;
	ccm->header.flags = config->cc.period;
	if (mte_mep_status(mep) & MTE_MEP_FAILED)
		ccm->header.flags |= Y1731_RDI;
	ccm->mep_id = htons(config->cc.mep_id);
	memcpy(ccm->meg_id, config->cc.meg_id, sizeof(ccm->meg_id));
	if (config->degrade) {
		ccm->tx_fcf = htonl(mte_mep_frames(mep).sent);
		ccm->rx_fcb = htonl(back.received);
		ccm->tx_fcb = htonl(back.sent);
	}
	mte_gach_send(mep, MTE_CHANNEL_Y1731, skb);
}

/* Both timers are started only under the lock, and never restart themselves. */
static enum hrtimer_restart sender_due(struct hrtimer *timer)
{
	struct mte_mep *mep = container_of(timer, struct mte_mep, cc.sender);
	const struct mte_mep_config *config;
	struct mte_continuity *cc = &mep->cc;
	struct mte_frame_count back;
	u64 now = ktime_get_ns();

	rcu_read_lock();
	config = rcu_dereference(mep->config);
	spin_lock(&mep->lock);
	if (cc->running) {
		cc->next_ccm += config->cc.interval;
		if (cc->next_ccm <= now)
			cc->next_ccm = now + config->cc.interval;
		hrtimer_start(timer, cc->next_ccm, HRTIMER_MODE_ABS_SOFT);
		cc->sent++;
		back = cc->count;
		mte_mep_unlock(mep, without_expired(cc, mep->status, now));
		send_ccm(mep, config, back);
	} else {
		spin_unlock(&mep->lock);
	}
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

static void judge_at(struct mte_continuity *cc, u64 time)
{
	cc->verdict = time;
	cc->cpu = smp_processor_id();
	hrtimer_start(&cc->judge, time, HRTIMER_MODE_ABS_PINNED_SOFT);
}

/* Suspicion after 3.25 intervals of silence, and the verdict after 3.5. */
static u64 overdue(const struct mte_continuity *cc, u64 interval)
{
	return cc->last_heard + 3 * interval + interval / 4;
}

static bool is_lost(struct mte_continuity *cc, u64 interval, u64 now)
{
	bool late = now > cc->verdict + interval / 4;

	if (now < overdue(cc, interval)) {
		judge_at(cc, overdue(cc, interval));
		return false;
	}
	if (cc->suspicion && (!late || cc->suspicion >= MAX_SUSPICION)) {
		cc->cpu = -1;
		return true;
	}
	cc->suspicion++;
	cc->stalls += late;
	judge_at(cc, now + interval / 4 + (late ? interval : 0));
	return false;
}

static enum hrtimer_restart judge_due(struct hrtimer *timer)
{
	struct mte_mep *mep = container_of(timer, struct mte_mep, cc.judge);
	u32 status;

	rcu_read_lock();
	spin_lock(&mep->lock);
	status = mep->status;
	if (mep->cc.running &&
	    is_lost(&mep->cc, rcu_dereference(mep->config)->cc.interval,
		    ktime_get_ns()))
		status = (status | MPLS_TE_MEP_LOC) & ~MPLS_TE_MEP_RDI;
	mte_mep_unlock(mep, status);
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

/* The defect that a CCM raises, if any. */
static u32 defect_of(const struct y1731_ccm *ccm,
		     const struct mpls_te_offload_mep *wanted)
{
	if (y1731_level(&ccm->header) != wanted->level)
		return MPLS_TE_MEP_UNEXPECTED_LEVEL;
	if (memcmp(ccm->meg_id, wanted->meg_id, sizeof(ccm->meg_id)))
		return MPLS_TE_MEP_MISMERGE;
	if ((ntohs(ccm->mep_id) & Y1731_MEP_ID) != wanted->remote_mep_id)
		return MPLS_TE_MEP_UNEXPECTED_MEP;
	if ((ccm->header.flags & Y1731_PERIOD) != wanted->period)
		return MPLS_TE_MEP_UNEXPECTED_PERIOD;
	return 0;
}

/* Near-end loss. Returns whether the signal is degraded now. */
static bool measure_loss(struct mte_continuity *cc, u8 percent, bool degraded,
			 u64 now)
{
	s32 sent = cc->count.sent - cc->window.sent;
	s32 lost = sent - (cc->count.received - cc->window.received);
	bool bad = cc->window_began && sent >= MIN_FRAMES &&
		   lost * 100LL >= (s64)sent * percent;

	if (cc->window_began && now - cc->window_began < NSEC_PER_SEC * 9 / 10)
		return degraded;
	cc->window = cc->count;
	cc->window_began = now;
	cc->contrary = bad == degraded ? 0 : cc->contrary + 1;
	if (cc->contrary < DEGRADE_SECONDS)
		return degraded;
	cc->contrary = 0;
	return bad;
}

static u32 hear(struct mte_mep *mep, const struct mte_mep_config *config,
		const struct y1731_ccm *ccm, u64 now)
{
	struct mte_continuity *cc = &mep->cc;
	u32 status = mep->status;
	bool degraded = false;

	cc->received++;
	cc->last_heard = now;
	cc->suspicion = 0;
	if (cc->cpu != smp_processor_id())
		judge_at(cc, overdue(cc, config->cc.interval));
	if (config->degrade) {
		if (status & MPLS_TE_MEP_LOC)
			cc->window_began = 0;
		cc->count.sent = ntohl(ccm->tx_fcf);
		cc->count.received = mte_mep_frames(mep).received;
		degraded = measure_loss(cc, config->degrade,
					status & MTE_MEP_DEGRADED, now);
	}
	status &= ~(MPLS_TE_MEP_LOC | MPLS_TE_MEP_RDI | MTE_MEP_DEGRADED);
	return status | MPLS_TE_MEP_HEARD | (degraded ? MTE_MEP_DEGRADED : 0) |
	       (ccm->header.flags & Y1731_RDI ? MPLS_TE_MEP_RDI : 0);
}

bool mte_ccm_receive(struct mte_mep *mep, const void *pdu, unsigned int len)
{
	const struct mte_mep_config *config = rcu_dereference(mep->config);
	const struct y1731_ccm *ccm = pdu;
	u64 interval = mte_ccm_interval(ccm->header.flags & Y1731_PERIOD);
	u32 defect = defect_of(ccm, &config->cc), status;
	u64 now = ktime_get_ns();

	if (!interval)
		return false;
	if (READ_ONCE(mep->object.offloaded)) {
		mte_offload_ccm(mep->tn, mep->object.key, pdu);
		return true;
	}

	spin_lock(&mep->lock);
	status = mep->status;
	if (mep->cc.running && !(defect & MTE_MEP_MISCONNECTED))
		status = hear(mep, config, ccm, now);
	if (defect)
		mep->cc.expiry[__ffs(defect)] = now + 3 * interval +
						interval / 2;
	mte_mep_unlock(mep, without_expired(&mep->cc, status, now) | defect);
	return true;
}

void mte_ccm_init(struct mte_mep *mep)
{
	hrtimer_setup(&mep->cc.sender, sender_due, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_SOFT);
	hrtimer_setup(&mep->cc.judge, judge_due, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_PINNED_SOFT);
}

/* Or start over with new settings. Defects stand until they are disproved. */
void mte_ccm_start(struct mte_mep *mep)
{
	u64 interval = mte_deref(mep->tn, mep->config)->cc.interval;
	struct mte_continuity *cc = &mep->cc;

	spin_lock_bh(&mep->lock);
	cc->running = true;
	cc->last_heard = ktime_get_ns();
	cc->next_ccm = cc->last_heard;
	cc->suspicion = 0;
	cc->window_began = 0;
	hrtimer_start(&cc->sender, cc->next_ccm, HRTIMER_MODE_ABS_SOFT);
	judge_at(cc, overdue(cc, interval));
	spin_unlock_bh(&mep->lock);
}

void mte_ccm_stop(struct mte_mep *mep)
{
	spin_lock_bh(&mep->lock);
	mep->cc.running = false;
	spin_unlock_bh(&mep->lock);
	hrtimer_cancel(&mep->cc.sender);
	hrtimer_cancel(&mep->cc.judge);
}
