// SPDX-License-Identifier: GPL-2.0-or-later
/* The chip's continuity check, which counts the ticks of its sender. */

#include "sim.h"

#define PATIENCE 4
#define RDI 0x80
#define PERIOD 0x07

#define WRONG                                                \
	(MPLS_TE_MEP_MISMERGE | MPLS_TE_MEP_UNEXPECTED_MEP | \
	 MPLS_TE_MEP_UNEXPECTED_LEVEL)

/* Offsets in a CCM. */
enum {
	LEVEL,
	OPCODE,
	FLAGS,
	TLV_OFFSET,
	MEP_ID = 8,
	MEG_ID = 10
};

bool sim_mep_failed(const struct sim_entry *mep)
{
	return mep->status & (MPLS_TE_MEP_LOC | WRONG);
}

static void report(struct sim_entry *mep, struct sim_work *work)
{
	if (mep->status == mep->reported)
		return;
	mep->reported = mep->status;
	work->mep = mep->object.key;
	work->status = mep->status;
}

void sim_ccm(struct sim_entry *mep, const u8 *pdu, struct sim_work *work)
{
	const struct mpls_te_offload_mep *cc = &mep->object.mep;
	u32 wrong = 0;

	if (pdu[LEVEL] >> 5 != cc->level)
		wrong = MPLS_TE_MEP_UNEXPECTED_LEVEL;
	else if (memcmp(pdu + MEG_ID, cc->meg_id, sizeof(cc->meg_id)))
		wrong = MPLS_TE_MEP_MISMERGE;
	else if (get_unaligned_be16(pdu + MEP_ID) != cc->remote_mep_id)
		wrong = MPLS_TE_MEP_UNEXPECTED_MEP;

	if (wrong) {
		mep->status |= wrong;
		mep->wrong_ticks = PATIENCE;
	} else {
		mep->status = (mep->status & WRONG) | MPLS_TE_MEP_HEARD;
		if (pdu[FLAGS] & RDI)
			mep->status |= MPLS_TE_MEP_RDI;
		if ((pdu[FLAGS] & PERIOD) != cc->period)
			mep->status |= MPLS_TE_MEP_UNEXPECTED_PERIOD;
		mep->silent_ticks = 0;
		mep->counters.ccm_received++;
	}
	report(mep, work);
}

static void send_ccm(struct sim_entry *mep, struct sim_work *work)
{
	const struct mpls_te_offload_mep *cc = &mep->object.mep;
	struct sk_buff *skb = alloc_skb(128 + SIM_CCM_LEN + 1, GFP_ATOMIC);
	u8 *pdu;

	if (!skb)
		return;
	skb_reserve(skb, 128);
	pdu = skb_put_zero(skb, SIM_CCM_LEN + 1);
	pdu[LEVEL] = cc->level << 5;
	pdu[OPCODE] = 1;
	pdu[FLAGS] = cc->period | (sim_mep_failed(mep) ? RDI : 0);
	pdu[TLV_OFFSET] = SIM_CCM_LEN - 4;
	put_unaligned_be16(cc->mep_id, pdu + MEP_ID);
	memcpy(pdu + MEG_ID, cc->meg_id, sizeof(cc->meg_id));
	mep->counters.ccm_sent++;
	sim_send_oam(mep->sim, cc->nexthop, skb, work);
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct sim_entry *mep = container_of(timer, struct sim_entry, timer);
	struct sim_work work = {};

	rcu_read_lock();
	spin_lock(&mep->sim->lock);
	if (++mep->silent_ticks >= PATIENCE)
		mep->status = (mep->status | MPLS_TE_MEP_LOC) &
			      ~MPLS_TE_MEP_RDI;
	if (mep->wrong_ticks && !--mep->wrong_ticks)
		mep->status &= ~WRONG;
	report(mep, &work);
	send_ccm(mep, &work);
	hrtimer_forward_now(timer, mep->object.mep.interval);
	spin_unlock(&mep->sim->lock);
	sim_finish(mep->sim, &work);
	rcu_read_unlock();
	return HRTIMER_RESTART;
}

void sim_mep_init(struct sim_entry *mep)
{
	hrtimer_init(&mep->timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
	mep->timer.function = tick;
}

void sim_mep_start(struct sim_entry *mep)
{
	hrtimer_cancel(&mep->timer);
	hrtimer_start(&mep->timer, 0, HRTIMER_MODE_REL_SOFT);
}
