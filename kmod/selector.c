// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The choice between the paths of a protection. Whatever happens, the same
 * three steps follow: look at both paths, run the PSC logic, and act on it.
 */

#include <linux/random.h>

#include "gach.h"
#include "protection.h"

#define WAIT_TO_RESTORE (300ULL * NSEC_PER_SEC)
#define LOCAL_WAIT_TO_RESTORE (5ULL * NSEC_PER_SEC)

/* RFC 6378, 4.1: a new message goes out three times at once, then seldom. */
#define RAPID_REPEATS 3
#define RAPID_INTERVAL (3300 * NSEC_PER_USEC)
#define SLOW_INTERVAL (5ULL * NSEC_PER_SEC)

#define FAULT(name) ((u8)BIT(MPLS_TE_CAUSE_##name))
/* These are events, not conditions; they count for a while. */
#define HINTS (FAULT(RETURNED) | FAULT(DRIVER))
#define HINT_LIFE (100 * NSEC_PER_MSEC)

#define NEVER U64_MAX

static bool has_psc(const struct mte_protection *p)
{
	return p->legs[MTE_BACKUP].mep &&
	       (p->scheme == MPLS_TE_SCHEME_ONE_TO_ONE ||
		p->scheme == MPLS_TE_SCHEME_TURN_BACK);
}

/* Without a MEP there is no defect, and nothing to wait for. */
static u32 oam_status(const struct mte_protection *p, u8 path)
{
	const struct mte_mep *mep = p->legs[path].mep;

	return mep ? mte_mep_status(mep) : MPLS_TE_MEP_HEARD;
}

/* Returns whether the path is known to be good. */
static bool examine(struct mte_selector *s, u8 path, u64 now)
{
	const struct mte_protection *p = s->settings;
	enum mpls_te_state state = mte_nexthop_state(s->tn,
						     p->legs[path].nexthop);
	struct mte_health *health = &s->status.health[path];
	u8 faults = health->faults & ~FAULT(OAM);
	u32 oam = oam_status(p, path);

	/* A gateway that is still being resolved settles nothing. */
	if (!mte_state_usable(state))
		faults |= FAULT(CARRIER);
	else if (state == MPLS_TE_STATE_UP)
		faults &= ~FAULT(CARRIER);
	/* Without PSC, only RDI tells that what we send does not arrive. */
	if (oam & (MTE_MEP_FAILED | (has_psc(p) ? 0 : MPLS_TE_MEP_RDI)))
		faults |= FAULT(OAM);
	if (now >= s->hint_until)
		faults &= ~HINTS;

	if (!faults || !health->since)
		health->since = faults ? now : 0;
	WRITE_ONCE(health->faults, faults);
	WRITE_ONCE(health->failed,
		   faults && now - health->since >= p->hold_off);
	return !faults && state == MPLS_TE_STATE_UP &&
	       (oam & (MPLS_TE_MEP_HEARD | MPLS_TE_MEP_RDI)) ==
		       MPLS_TE_MEP_HEARD;
}

static u8 worst_signal(const struct mte_selector *s)
{
	if (s->status.health[MTE_BACKUP].failed)
		return MTE_PSC_SF_P;
	if (s->status.health[MTE_WORKING].failed)
		return MTE_PSC_SF_W;
	if (oam_status(s->settings, MTE_WORKING) &
	    ~oam_status(s->settings, MTE_BACKUP) & MTE_MEP_DEGRADED)
		return MTE_PSC_SD_W;
	return MTE_PSC_NONE;
}

static enum mpls_te_cause cause_of(const struct mte_status *status, u8 before)
{
	u8 faults = status->health[!status->active].faults;

	switch (status->psc.state) {
	case MPLS_TE_PSC_PF_W_L:
	case MPLS_TE_PSC_UA_P_L:
		if (status->psc.signal == MTE_PSC_SD_W)
			return MPLS_TE_CAUSE_DEGRADE;
		if (faults & FAULT(DRIVER))
			return MPLS_TE_CAUSE_DRIVER;
		return faults ? __ffs(faults) : MPLS_TE_CAUSE_REMOTE;
	case MPLS_TE_PSC_UA_LO_L:
	case MPLS_TE_PSC_PA_F_L:
	case MPLS_TE_PSC_PA_M_L:
		return MPLS_TE_CAUSE_COMMAND;
	case MPLS_TE_PSC_N:
		if (before == MPLS_TE_PSC_PA_F_L ||
		    before == MPLS_TE_PSC_PA_M_L)
			return MPLS_TE_CAUSE_COMMAND;
		if (before == MPLS_TE_PSC_WTR || before == MPLS_TE_PSC_PF_W_L)
			return MPLS_TE_CAUSE_RESTORED;
		fallthrough;
	default:
		return MPLS_TE_CAUSE_REMOTE;
	}
}

/* This one write moves every LSP that rides on the protection. */
static void switch_over(struct mte_selector *s, u8 before)
{
	struct mte_status *status = &s->status;

	WRITE_ONCE(status->active, !status->active);
	status->history[status->changes++ % MPLS_TE_MAX_HISTORY] =
		(struct mte_change){ ktime_get_real_ns(), status->active,
				     cause_of(status, before),
				     status->psc.state };
	mte_review_soon(s->tn);
}

static void tell_driver(struct mte_selector *s)
{
	const struct mte_psc *psc = &s->status.psc;
	bool autonomous = !s->settings->hold_off &&
			  !psc->remote.unidirectional &&
			  mte_psc_highest(psc) < MTE_PSC_SF_P;
	s8 orders = s->status.active | autonomous << 1;

	if (orders == s->told || !READ_ONCE(s->nexthop->object.offloaded))
		return;
	s->told = orders;
	mte_offload_select(s->tn, s->nexthop->object.key, s->status.active,
			   autonomous);
}

static void send_soon(struct mte_selector *s)
{
	s->repeats = 0;
	s->send_at = 0;
}

static void update_message(struct mte_selector *s)
{
	u8 message[MTE_PSC_LEN];

	mte_psc_encode(&s->status.psc, message);
	if (!memcmp(message, s->message, sizeof(message)))
		return;
	memcpy(s->message, message, sizeof(message));
	send_soon(s);
}

static void set_timer(struct mte_selector *s)
{
	u64 next = has_psc(s->settings) ? s->send_at : NEVER;
	u8 path;

	if (mte_psc_waiting(&s->status.psc))
		next = min(next, s->restore_at);
	for (path = 0; path < MTE_PATHS; path++) {
		const struct mte_health *health = &s->status.health[path];

		if (health->faults && !health->failed)
			next = min(next, health->since + s->settings->hold_off);
		if (health->faults & HINTS)
			next = min(next, s->hint_until);
	}
	if (next != NEVER)
		hrtimer_start(&s->timer, next, HRTIMER_MODE_ABS_SOFT);
}

static u64 wait_to_restore(const struct mte_protection *p)
{
	return p->wait_to_restore ?:
		       p->scheme == MPLS_TE_SCHEME_LOCAL ?
		       LOCAL_WAIT_TO_RESTORE :
		       WAIT_TO_RESTORE;
}

static void evaluate(struct mte_selector *s)
{
	struct mte_psc *psc = &s->status.psc;
	bool was_waiting = mte_psc_waiting(psc), good;
	u64 now = ktime_get_ns();
	u8 before = psc->state;

	good = examine(s, MTE_WORKING, now);
	examine(s, MTE_BACKUP, now);
	psc->signal = worst_signal(s);
	/* No withdrawal could reach us, and a forced switch would never end. */
	if (oam_status(s->settings, MTE_BACKUP) & MPLS_TE_MEP_LOC)
		mte_psc_forget(psc);
	if (was_waiting && now >= s->restore_at)
		psc->own = false;

	mte_psc_step(psc);
	psc->news = false;
	psc->proven |= good && (psc->state < MPLS_TE_PSC_PF_W_L ||
				psc->state > MPLS_TE_PSC_PF_W_R);
	if (mte_psc_waiting(psc) && !was_waiting)
		s->restore_at = now + wait_to_restore(s->settings);

	if (mte_psc_on_backup(psc) != s->status.active)
		switch_over(s, before);
	tell_driver(s);
	update_message(s);
	set_timer(s);
}

static void lock(struct mte_selector *s) __acquires(RCU) __acquires(&s->lock)
{
	rcu_read_lock();
	spin_lock_bh(&s->lock);
}

/* Act on whatever was changed under the lock, and release it. */
static void commit(struct mte_selector *s) __releases(&s->lock) __releases(RCU)
{
	if (s->settings)
		evaluate(s);
	spin_unlock_bh(&s->lock);
	rcu_read_unlock();
}

void mte_selector_review(struct mte_selector *s)
{
	lock(s);
	commit(s);
}

/* Something suggests that the working path has failed. */
void mte_selector_hint(struct mte_selector *s, enum mpls_te_cause cause)
{
	struct mte_health *health = &s->status.health[MTE_WORKING];

	lock(s);
	WRITE_ONCE(health->faults, health->faults | BIT(cause));
	s->hint_until = ktime_get_ns() + HINT_LIFE;
	/* It has left the path that it was told. */
	if (cause == MPLS_TE_CAUSE_DRIVER)
		s->told = -1;
	commit(s);
}

/* A driver has taken the protection, and needs its orders. */
void mte_selector_brief(struct mte_selector *s)
{
	lock(s);
	s->told = -1;
	commit(s);
}

static int command(struct mte_psc *psc, u8 input,
		   struct netlink_ext_ack *extack)
{
	static const char *const reasons[MTE_PSC_INPUTS] = {
		[MTE_PSC_SD_W] = "the working path is degraded",
		[MTE_PSC_SF_W] = "the working path has failed",
		[MTE_PSC_SF_P] = "the backup path has failed",
		[MTE_PSC_FS] = "a forced switch stands",
		[MTE_PSC_LO] = "a lockout stands",
	};
	u8 highest = mte_psc_highest(psc);

	if (input < highest)
		return mte_refuse(extack, EBUSY, "%s", reasons[highest]);
	psc->command = input;
	return 0;
}

static void signal(struct mte_selector *s, u8 path, bool failed)
{
	struct mte_health *health = &s->status.health[path];

	WRITE_ONCE(health->faults, (health->faults & ~FAULT(SIGNAL)) |
					   (failed ? FAULT(SIGNAL) : 0));
}

int mte_selector_order(struct mte_selector *s, enum mpls_te_action action,
		       struct netlink_ext_ack *extack)
{
	struct mte_psc *psc = &s->status.psc;
	int err = 0;

	lock(s);
	switch (action) {
	case MPLS_TE_ACTION_CLEAR:
		psc->command = MTE_PSC_NONE;
		s->restore_at = 0;
		break;
	case MPLS_TE_ACTION_LOCKOUT:
		err = command(psc, MTE_PSC_LO, extack);
		break;
	case MPLS_TE_ACTION_FORCE:
		err = command(psc, MTE_PSC_FS, extack);
		break;
	case MPLS_TE_ACTION_MANUAL:
		err = command(psc, MTE_PSC_MS, extack);
		break;
	case MPLS_TE_ACTION_FAIL_WORKING:
	case MPLS_TE_ACTION_MEND_WORKING:
		signal(s, MTE_WORKING, action == MPLS_TE_ACTION_FAIL_WORKING);
		break;
	case MPLS_TE_ACTION_FAIL_BACKUP:
	case MPLS_TE_ACTION_MEND_BACKUP:
		signal(s, MTE_BACKUP, action == MPLS_TE_ACTION_FAIL_BACKUP);
		break;
	}
	commit(s);
	return err;
}

static struct mte_selector *selector_of(struct mte_watcher *watcher)
{
	return container_of(watcher, struct mte_leg, watcher)->selector;
}

static void mep_changed(struct mte_watcher *watcher)
{
	mte_selector_review(selector_of(watcher));
}

static bool psc_received(struct mte_watcher *watcher, const u8 *data,
			 unsigned int len)
{
	struct mte_selector *s = selector_of(watcher);
	struct mte_psc *psc = &s->status.psc;
	struct mte_psc_message message;

	if (!mte_psc_decode(data, len, &message))
		return false;
	lock(s);
	if (s->settings && has_psc(s->settings)) {
		/* The far end may have missed ours while the backup was down. */
		if (memcmp(&message, &psc->remote, sizeof(message)) &&
		    s->repeats >= RAPID_REPEATS)
			send_soon(s);
		psc->remote = message;
		psc->news = true;
		psc->has_peer = true;
	}
	commit(s);
	return true;
}

/* The MEP by which to send the message now, if it is due. */
static struct mte_mep *take_message(struct mte_selector *s, u8 *message)
{
	u64 now = ktime_get_ns();

	if (!s->settings || !has_psc(s->settings) || now < s->send_at)
		return NULL;
	s->repeats = min(s->repeats + 1, RAPID_REPEATS);
	s->send_at = now + (s->repeats < RAPID_REPEATS ? RAPID_INTERVAL :
							 SLOW_INTERVAL);
	memcpy(message, s->message, MTE_PSC_LEN);
	return s->settings->legs[MTE_BACKUP].mep;
}

static enum hrtimer_restart timer_due(struct hrtimer *timer)
{
	struct mte_selector *s = container_of(timer, struct mte_selector,
					      timer);
	u8 message[MTE_PSC_LEN];
	struct sk_buff *skb;
	struct mte_mep *mep;

	rcu_read_lock();
	lock(s);
	mep = take_message(s, message);
	commit(s);
	skb = mep ? mte_gach_alloc(mep, sizeof(message)) : NULL;
	if (skb) {
		memcpy(skb->data, message, sizeof(message));
		mte_gach_send(mep, MTE_CHANNEL_PSC, skb);
	}
	rcu_read_unlock();
	return HRTIMER_NORESTART;
}

struct mte_selector *mte_selector_alloc(struct mte_net *tn)
{
	struct mte_selector *s = kzalloc(sizeof(*s), GFP_KERNEL_ACCOUNT);

	if (!s)
		return NULL;
	s->tn = tn;
	s->told = -1;
	INIT_LIST_HEAD(&s->node);
	atomic_set(&s->sequence, get_random_u32());
	spin_lock_init(&s->lock);
	hrtimer_setup(&s->timer, timer_due, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS_SOFT);
	return s;
}

/* Put @settings in force. Those before are released afterwards. */
void mte_selector_adopt(struct mte_selector *s, struct mte_nexthop *nexthop,
			struct mte_protection *settings)
{
	struct mte_leg *leg;

	for (leg = settings->legs; leg < settings->legs + MTE_PATHS; leg++) {
		if (!leg->mep)
			continue;
		leg->selector = s;
		leg->watcher.changed = mep_changed;
		if (leg == &settings->legs[MTE_BACKUP] && has_psc(settings))
			leg->watcher.psc = psc_received;
		list_add_rcu(&leg->watcher.node, &leg->mep->watchers);
	}

	list_move_tail(&s->node, &s->tn->selectors);
	lock(s);
	s->nexthop = nexthop;
	s->settings = settings;
	s->status.psc.revertive = !settings->non_revertive;
	s->restore_at = min(s->restore_at,
			    ktime_get_ns() + wait_to_restore(settings));
	if (!has_psc(settings)) {
		s->status.psc.remote = (struct mte_psc_message){};
		s->status.psc.has_peer = false;
	}
	send_soon(s);
	commit(s);
}

/* Packets and MEPs may still call, but will find nothing to do. */
void mte_selector_stop(struct mte_selector *s)
{
	lock(s);
	s->settings = NULL;
	commit(s);
	hrtimer_cancel(&s->timer);
}

void mte_selector_free(struct mte_selector *s)
{
	mte_selector_stop(s);
	list_del(&s->node);
	kfree_rcu(s, rcu);
}
