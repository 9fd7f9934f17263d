/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_MEP_H
#define _MPLS_TE_MEP_H

#include <linux/hrtimer.h>

#include "nexthop.h"
#include "offload.h"
#include "table.h"

/* The last bit of a MEP's status; a driver has no part in it. */
#define MTE_MEP_DEGRADED BIT(7)
#define MTE_MEP_STATUS_BITS 8

#define MTE_MEP_MISCONNECTED                                 \
	(MPLS_TE_MEP_MISMERGE | MPLS_TE_MEP_UNEXPECTED_MEP | \
	 MPLS_TE_MEP_UNEXPECTED_LEVEL)
/* Signal fail (RFC 6371, 5.1.2). */
#define MTE_MEP_FAILED (MPLS_TE_MEP_LOC | MTE_MEP_MISCONNECTED)

/**
 * struct mte_mep_config - a MEP's settings; replaced whole, under RCU
 * @nexthop: by which it sends
 * @cc: its continuity check, with defaults filled in
 * @interval: as it was asked for, or 0
 * @has_level: a level was asked for
 * @degrade: the per cent of loss that is signal degrade, or 0
 * @name: the owner's name for it
 * @rcu: for freeing
 */
struct mte_mep_config {
	struct mte_nexthop *nexthop;
	struct mpls_te_offload_mep cc;
	u64 interval;
	bool has_level;
	u8 degrade;
	struct mte_name name;
	struct rcu_head rcu;
};

/**
 * struct mte_watcher - one who depends on a MEP; in softirq context
 * @node: in the MEP's list
 * @changed: its status has
 * @psc: optional; a PSC message has come. Says whether it was taken.
 */
struct mte_watcher {
	struct list_head node;
	void (*changed)(struct mte_watcher *watcher);
	bool (*psc)(struct mte_watcher *watcher, const u8 *data,
		    unsigned int len);
};

/* The counters of one direction, when the latest CCM came. */
struct mte_frame_count {
	u32 sent, received;
};

/**
 * struct mte_continuity - the state of the continuity check
 * @running: in software
 * @sender: sends CCMs
 * @next_ccm: when it does so next
 * @judge: declares loss of continuity; on the CPU that gets the CCMs
 * @verdict: when it does so next
 * @cpu: which that is, or -1 while @judge is idle
 * @last_heard: when the latest good CCM came
 * @suspicion: how often @judge has found it overdue
 * @expiry: when each defect that a wrong CCM raises will clear
 * @count: see there
 * @window: @count when the current second of loss measurement began
 * @window_began: when that was
 * @contrary: how many seconds in a row have spoken against the degrade status
 * @sent: CCMs
 * @received: good CCMs
 * @stalls: how often @judge was late
 */
struct mte_continuity {
	bool running;
	struct hrtimer sender;
	u64 next_ccm;
	struct hrtimer judge;
	u64 verdict;
	int cpu;
	u64 last_heard;
	u8 suspicion;
	u64 expiry[MTE_MEP_STATUS_BITS];
	struct mte_frame_count count, window;
	u64 window_began;
	u8 contrary;
	u64 sent, received, stalls;
};

/* An on-demand message that awaits its answer. */
struct mte_probe {
	bool pending;
	u32 transaction;
	u64 sent;
	u64 token; /* what the answer must repeat */
};

/**
 * struct mte_mep - a maintenance entity group end point
 * @object: keyed by ID
 * @tn: its namespace
 * @config: see there
 * @data: what arrived by its labels, but for OAM
 * @lock: guards @cc, @probes and changes of @status; watchers are called
 *	without it
 * @status: MPLS_TE_MEP_* bits
 * @cc: see there
 * @probes: for each test
 * @watchers: under RCU; changed under the namespace's lock, as are
 * @users: objects that point here, and
 * @announced: the status that listeners know
 * @rcu: for freeing
 */
struct mte_mep {
	struct mte_object object;
	struct mte_net *tn;
	struct mte_mep_config __rcu *config;
	struct mte_counter __percpu *data;
	spinlock_t lock; /* see above */
	u32 status;
	struct mte_continuity cc;
	struct mte_probe probes[MPLS_TE_TEST_DELAY + 1];
	struct list_head watchers;
	unsigned int users;
	u32 announced;
	struct rcu_head rcu;
};

static inline u32 mte_mep_status(const struct mte_mep *mep)
{
	return READ_ONCE(mep->status);
}

/* Under the namespace's lock. An absent attribute gives NULL. */
struct mte_mep *mte_mep_get(struct mte_request *req, int attr);
void mte_mep_put(struct mte_mep *mep);
int mte_put_mep(struct sk_buff *skb, int attr, const struct mte_mep *mep);
void mte_meps_review(struct mte_net *tn);
void mte_meps_stop(struct mte_net *tn);
void mte_meps_destroy(struct mte_net *tn);

/* Under RCU, with bottom halves off. */
void mte_mep_unlock(struct mte_mep *mep, u32 status) __releases(&mep->lock);
bool mte_mep_psc(struct mte_mep *mep, const u8 *data, unsigned int len);
struct mte_frame_count mte_mep_frames(struct mte_mep *mep);

/* ccm.c */
u64 mte_ccm_interval(u8 period);
void mte_ccm_init(struct mte_mep *mep);
void mte_ccm_start(struct mte_mep *mep);
void mte_ccm_stop(struct mte_mep *mep);

#endif
