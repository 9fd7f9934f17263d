// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What follows from a change but need not happen at once, or cannot happen in a
 * packet's context: events, paths that have recovered, the status of
 * pseudowires, and what to offload. Gateways also ask for it once a second.
 */

#include "protection.h"
#include "pseudowire.h"

static void review(struct work_struct *work)
{
	struct mte_net *tn = container_of(work, struct mte_net,
					  review_work.work);

	mutex_lock(&tn->lock);
	mte_meps_review(tn);
	mte_protections_review(tn);
	mte_pseudowires_review(tn);
	mte_offload_review(tn);
	mutex_unlock(&tn->lock);
}

/* From any context. The delay gathers the changes that one failure brings. */
void mte_review_soon(struct mte_net *tn)
{
	schedule_delayed_work(&tn->review_work, 1);
}

void mte_review_init(struct mte_net *tn)
{
	INIT_DELAYED_WORK(&tn->review_work, review);
}
