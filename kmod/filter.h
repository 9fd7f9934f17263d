/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_FILTER_H
#define _MPLS_TE_FILTER_H

#include "match.h"
#include "stats.h"
#include "table.h"

#define MTE_NOTE_LEN 16

/**
 * struct mte_action - what a filter does; replaced whole, under RCU
 * @verdict: the rest is for MPLS_TE_VERDICT_LABEL
 * @class: EF or an AF class
 * @bequeathed: its successor has taken @meter over
 * @nexthop: the LSP
 * @meter: NULL without a rate
 * @rate: as it was asked for, or 0
 * @peak: likewise
 * @rcu: for freeing
 */
struct mte_action {
	u8 verdict;
	u8 class;
	bool bequeathed;
	struct mte_nexthop *nexthop;
	struct mte_meter *meter;
	u64 rate, peak;
	struct rcu_head rcu;
};

/**
 * struct mte_filter - some IP packets, and what becomes of them
 * @match: which; it never changes
 * @action: what
 * @counter: all that it matched
 * @used: when it last did, in jiffies
 * @object: keyed by ID
 * @name: the owner's name for it
 * @note: and whatever else the owner wants to remember
 * @rcu: for freeing
 */
struct mte_filter {
	struct mte_match match;
	struct mte_action __rcu *action;
	struct mte_counter __percpu *counter;
	unsigned long used;
	struct mte_object object;
	struct mte_name name;
	u8 note[MTE_NOTE_LEN];
	struct rcu_head rcu;
};

void mte_filter_report(struct mte_net *tn, const struct mte_filter *filter,
		       const struct mte_tuple *packet);
void mte_filters_destroy(struct mte_net *tn);

/* steer.c */
int mte_steering_start(struct mte_net *tn);
void mte_steering_stop(struct mte_net *tn);

#endif
