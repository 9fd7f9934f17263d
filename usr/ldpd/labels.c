// SPDX-License-Identifier: GPL-2.0-or-later
/* Our range of labels, and what happens when it runs out. */
#include <syslog.h>

#include "ldpd/fec.h"

bool label_reserve(struct ldp *ldp, uint32_t label)
{
	return label_pool_claim(&ldp->labels, label);
}

uint32_t label_allocate(struct ldp *ldp)
{
	const struct te_range *range = &ldp->file->labels;
	uint32_t label = NO_LABEL;

	if (ldp->out_of_labels)
		return NO_LABEL;
	ldp->out_of_labels = !label_pool_take(&ldp->labels, range, &label);
	if (ldp->out_of_labels)
		ldp_event(
			ldp, LOG_WARNING, "labels",
			"all from %u to %u are in use; widen label-ranges.ldp",
			range->first, range->last);
	return label;
}

void labels_available(struct ldp *ldp)
{
	struct peer *peer;

	if (!ldp->out_of_labels)
		return;
	ldp->out_of_labels = false;
	TAILQ_FOREACH(peer, &ldp->peers, node) {
		if (peer->session.refused)
			peer_notify(peer, STATUS_LABELS_AVAILABLE, NULL);
		peer->session.refused = false;
	}
	walk_include(&ldp->sweep, NULL);
	alarm_within(&ldp->pw_review, 0);
}

void label_free(struct ldp *ldp, uint32_t label)
{
	if (label == NO_LABEL)
		return;
	label_pool_release(&ldp->labels, label);
	labels_available(ldp);
}
