/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_OFFLOAD_H
#define _MPLS_TE_OFFLOAD_H

#include <net/mpls_te_offload.h>

#include "netlink.h"
#include "stats.h"

/* An object as a driver sees it, with room for what that points at. */
struct mte_offer {
	struct mpls_te_offload_object object;
	struct mpls_te_offload_member members[MPLS_TE_MAX_MEMBERS];
};

/**
 * struct mte_offloadable - a kind of object that a driver can take
 * @kind: its name in the driver's interface
 * @attr: the flag that shows it
 * @describe: false if it uses anything that the interface or the driver lacks
 * @taken: optional; the driver has just accepted it
 * @returned: the driver has given it up, with these counters
 *
 * All are called under the namespace's lock.
 */
struct mte_offloadable {
	enum mpls_te_offload_kind kind;
	u16 attr;
	bool (*describe)(struct mte_net *tn, struct mte_object *object,
			 struct mte_offer *offer);
	void (*taken)(struct mte_net *tn, struct mte_object *object);
	void (*returned)(struct mte_net *tn, struct mte_object *object,
			 const struct mpls_te_offload_counters *last);
};

extern const struct mte_kind mte_port_kind, mte_nexthop_kind, mte_group_kind,
	mte_protection_kind, mte_mep_kind, mte_label_kind;

void mte_offload_offer(struct mte_net *tn, const struct mte_kind *kind,
		       struct mte_object *object);
void mte_offload_forget(struct mte_net *tn, const struct mte_kind *kind,
			struct mte_object *object);
void mte_offload_outdated(struct mte_net *tn);
void mte_offload_review(struct mte_net *tn);

/* From any context. */
struct mpls_te_offload_counters
mte_offload_read(struct mte_net *tn, const struct mte_kind *kind,
		 const struct mte_object *object);
void mte_offload_select(struct mte_net *tn, u32 id, bool backup,
			bool autonomous);
void mte_offload_ccm(struct mte_net *tn, u32 id, const u8 *pdu);
void mte_offload_queued(struct net_device *dev, u32 bytes, bool backlog);

struct mte_volume mte_total(struct mte_net *tn, const struct mte_kind *kind,
			    const struct mte_object *object,
			    const struct mte_counter __percpu *counter);

#endif
