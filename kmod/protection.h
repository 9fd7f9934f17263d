/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_PROTECTION_H
#define _MPLS_TE_PROTECTION_H

#include "mep.h"
#include "psc.h"

#define MTE_WORKING MPLS_TE_PATH_WORKING
#define MTE_BACKUP MPLS_TE_PATH_BACKUP
#define MTE_PATHS 2

struct mte_packet;

/**
 * struct mte_leg - one path of a protection
 * @nexthop: where it leads
 * @mep: watches it, or NULL
 * @watcher: in @mep's list
 * @selector: whom to tell
 */
struct mte_leg {
	struct mte_nexthop *nexthop;
	struct mte_mep *mep;
	struct mte_watcher watcher;
	struct mte_selector *selector;
};

/**
 * struct mte_protection - a protection's settings; replaced whole
 * @hop: first, so that freeing it frees this
 * @selector: its state, which is handed on to the one that replaces it
 * @legs: working and backup
 * @scheme: an enum mpls_te_scheme
 * @non_revertive: as in the API
 * @wait_to_restore: as it was asked for, or 0
 * @hold_off: in nanoseconds
 * @name: the owner's name for it
 */
struct mte_protection {
	struct mte_hop hop;
	struct mte_selector *selector;
	struct mte_leg legs[MTE_PATHS];
	u8 scheme;
	bool non_revertive;
	u64 wait_to_restore;
	u64 hold_off;
	struct mte_name name;
};

#define to_protection(h) container_of(h, struct mte_protection, hop)

struct mte_change {
	u64 time;
	u8 active, cause, psc;
};

/**
 * struct mte_health - what is known of a path
 * @faults: a bit for each enum mpls_te_cause that says it has failed
 * @since: when the first of them came
 * @failed: they have outlasted the hold-off
 */
struct mte_health {
	u8 faults;
	u64 since;
	bool failed;
};

/**
 * struct mte_status - what a selector shows to the world
 * @active: the path in use
 * @health: of each path
 * @psc: the control logic
 * @changes: how often @active has changed
 * @history: the latest of those, as a ring
 */
struct mte_status {
	u8 active;
	struct mte_health health[MTE_PATHS];
	struct mte_psc psc;
	u64 changes;
	struct mte_change history[MPLS_TE_MAX_HISTORY];
};

/**
 * struct mte_selector - the lasting state of a protection
 * @status: packets read its active path and faults without the lock
 * @sequence: the number of the latest numbered packet
 * @lock: guards all down to @timer. Nothing is sent while it is held.
 * @settings: the current ones; NULL before the first and after the last
 * @nexthop: whose they are
 * @hint_until: when the faults that nothing withdraws are forgotten
 * @restore_at: when the wait to restore ends
 * @message: the PSC message being sent
 * @repeats: how often it has been
 * @send_at: when it is next
 * @told: the driver's latest orders, or -1
 * @timer: for all of these times
 * @tn: its namespace
 * @holders: settings that point here; under the namespace's lock, as are
 * @node: in the namespace's list, and
 * @announced: how many changes listeners know of
 * @rcu: for freeing
 */
struct mte_selector {
	struct mte_status status;
	atomic_t sequence ____cacheline_aligned_in_smp;
	spinlock_t lock; /* see above */
	const struct mte_protection *settings;
	struct mte_nexthop *nexthop;
	u64 hint_until;
	u64 restore_at;
	u8 message[MTE_PSC_LEN];
	u8 repeats;
	u64 send_at;
	s8 told;
	struct hrtimer timer;
	struct mte_net *tn;
	unsigned int holders;
	struct list_head node;
	u64 announced;
	struct rcu_head rcu;
};

static inline u8 mte_active_path(const struct mte_protection *p)
{
	return READ_ONCE(p->selector->status.active);
}

/* If so, there is no room for extra traffic. */
static inline bool mte_backup_is_taken(const struct mte_protection *p)
{
	return mte_active_path(p) == MTE_BACKUP ||
	       p->scheme == MPLS_TE_SCHEME_ONE_PLUS_ONE;
}

extern const struct mte_hop_ops mte_protection_ops;

enum mpls_te_state mte_extra_state(struct mte_net *tn,
				   const struct mte_nexthop *nexthop,
				   int *budget);
void mte_protections_review(struct mte_net *tn);
void mte_protections_stop(struct mte_net *tn);

/* selector.c */
struct mte_selector *mte_selector_alloc(struct mte_net *tn);
void mte_selector_adopt(struct mte_selector *s, struct mte_nexthop *nexthop,
			struct mte_protection *settings);
void mte_selector_stop(struct mte_selector *s);
void mte_selector_free(struct mte_selector *s);
void mte_selector_review(struct mte_selector *s);
void mte_selector_hint(struct mte_selector *s, enum mpls_te_cause cause);
void mte_selector_brief(struct mte_selector *s);
int mte_selector_order(struct mte_selector *s, enum mpls_te_action action,
		       struct netlink_ext_ack *extack);

/* bridge.c */
struct mte_nexthop *mte_protection_select(const struct mte_hop *hop,
					  struct mte_packet *pkt);

#endif
