// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Our range of labels. They go out in rotation, so that a freed one is the last
 * to be used again, as RFC 3478 asks.
 */
#include <syslog.h>

#include "ldpd/fec.h"

#define WORD_BITS 64

bool label_reserve(struct ldp *ldp, uint32_t label)
{
	uint64_t *word = &ldp->labels.taken[label / WORD_BITS];
	uint64_t bit = 1ULL << label % WORD_BITS;

	if (*word & bit)
		return false;
	*word |= bit;
	ldp->labels.used++;
	return true;
}

static uint32_t take_between(struct ldp *ldp, uint32_t first, uint32_t last)
{
	for (uint32_t label = first; label <= last; label++) {
		if (ldp->labels.taken[label / WORD_BITS] == UINT64_MAX)
			label |= WORD_BITS - 1;
		else if (label_reserve(ldp, label))
			return label;
	}
	return NO_LABEL;
}

uint32_t label_allocate(struct ldp *ldp)
{
	const struct te_range *range = &ldp->file->labels;
	struct label_pool *pool = &ldp->labels;
	uint32_t label = NO_LABEL;

	if (pool->exhausted)
		return NO_LABEL;
	if (pool->cursor > range->first)
		label = take_between(ldp, pool->cursor, range->last);
	if (label == NO_LABEL)
		label = take_between(ldp, range->first, range->last);
	pool->cursor = label + 1;
	pool->exhausted = label == NO_LABEL;
	if (pool->exhausted)
		ldp_event(
			ldp, LOG_WARNING, "labels",
			"all from %u to %u are in use; widen label-ranges.ldp",
			range->first, range->last);
	return label;
}

void labels_available(struct ldp *ldp)
{
	struct peer *peer;

	if (!ldp->labels.exhausted)
		return;
	ldp->labels.exhausted = false;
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
	ldp->labels.taken[label / WORD_BITS] &= ~(1ULL << label % WORD_BITS);
	ldp->labels.used--;
	labels_available(ldp);
}
