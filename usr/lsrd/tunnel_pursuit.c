// SPDX-License-Identifier: GPL-2.0-or-later
/* When a leg asks for a new LSP, and what it does if there is no path. */
#include <stdlib.h>
#include <sys/param.h>

#include "lsrd/tunnel_legs.h"

/* With so many old LSPs, a leg waits before it changes again. */
#define MAX_DRAINING 16
/* So many attempts follow at once, each around the hop that refused the last. */
#define QUICK_RETRIES 4
#define FIRST_BACKOFF (100 * NSEC_PER_MSEC)
#define LAST_BACKOFF (30 * NSEC_PER_SEC)
/* A new LSP has this long, and four CCMs, to show that it works. */
#define OAM_GRACE NSEC_PER_SEC

static unsigned int count_draining(const struct tunnel_leg *leg)
{
	unsigned int n = 0;

	for (const struct tunnel_lsp *lsp = leg->old; lsp; lsp = lsp->older)
		n++;
	return n;
}

static uint64_t oam_deadline(const struct tunnel *t,
			     const struct tunnel_leg *leg)
{
	return MAX(leg->current->since, t->paired_at) + OAM_GRACE +
	       4 * t->conf.interval;
}

/* With a backup to fall back on, there is time for a short fault to pass. */
static bool is_suspect(struct tunnel *t, const struct tunnel_leg *leg)
{
	uint64_t hold = t->conf.scheme == SIG_DYNAMIC ? 0 : OAM_GRACE;

	return leg->current && is_watched(t) && !leg->oam_good &&
	       due(t, MAX(leg->oam_since + hold, oam_deadline(t, leg)));
}

static uint64_t backoff(const struct tunnel_leg *leg)
{
	unsigned int quick = leg->lacks_path ? 0 : QUICK_RETRIES;

	return leg->failures <= quick ?
		       0 :
		       MIN(FIRST_BACKOFF << MIN(leg->failures - quick - 1, 16U),
			   LAST_BACKOFF);
}

/* A backup that came up first would draw the traffic onto the longer path. */
static bool may_start(struct tunnel *t, const struct tunnel_leg *leg)
{
	const struct tunnel_leg *primary = &t->legs[t->primary];

	if (t->origin == ORIGIN_MIRROR)
		return leg->offered;
	return leg == primary ||
	       (primary->current &&
		(primary->oam_good || due(t, oam_deadline(t, primary))));
}

static bool is_better(const struct tunnel_leg *leg,
		      const struct tunnel_lsp *lsp)
{
	return record_compare(&sig_terms_schema, ALL_FIELDS, &lsp->terms,
			      &leg->current->terms) ||
	       (lsp->terms.negotiable &&
		leg->current->exit.bandwidth < lsp->terms.bandwidth);
}

static void found_no_path(struct tunnel *t, struct tunnel_leg *leg,
			  const struct error *why)
{
	tunnel_error(t, "%s", why->text);
	leg_count_failure(t, leg, true);
	due(t, leg->tried + backoff(leg));
	leg->unfit = leg->current && !tunnel_path_serves(t, leg);
	/* Both would run on one reservation, and fail together. */
	if (leg != &t->legs[t->primary] && tunnel_legs_overlap(t)) {
		leg_retire_current(t, leg, NULL);
		due(t, now(t) + DRAIN_TIME);
	}
}

static void attempt(struct tunnel *t, struct tunnel_leg *leg, bool needed,
		    bool suspect)
{
	struct tunnel_lsp *lsp = xzalloc(sizeof(*lsp));
	struct error err;

	if (suspect) {
		tunnel_error(t, "OAM finds the path broken");
		t->dirty |= !leg->broken;
		leg->broken = true;
		if (!tunnel_path_lost(t, leg->current))
			tunnel_avoid_path(t, &leg->current->path);
		leg_count_failure(t, leg, false);
	}
	if (tunnel_route(t, leg, suspect, lsp, &err)) {
		if (needed && err.code != EINPROGRESS)
			found_no_path(t, leg, &err);
	} else if (needed || is_better(leg, lsp)) {
		leg_launch(t, leg, lsp);
	}
	leg->improve = leg->move = false;
	if (leg->next != lsp)
		free(lsp);
}

void leg_pursue(struct tunnel *t, struct tunnel_leg *leg)
{
	const struct signaller *signaller = &signallers[t->conf.signalling];
	bool suspect, needed;

	if (leg->next || !may_start(t, leg) ||
	    (leg->current && count_draining(leg) >= MAX_DRAINING))
		return;
	suspect = is_suspect(t, leg);
	needed = !leg->current || suspect || leg->current->replace ||
		 tunnel_outdated(t, leg);
	if (!needed) {
		leg->unfit = false;
		t->new_hops &= leg != &t->legs[t->primary];
	}
	if (!(needed || leg->improve || leg->move) ||
	    !due(t, leg->tried + backoff(leg)))
		return;
	if (!tunnel_channel(t)->connected) {
		if (!leg->current)
			tunnel_error(t, "%s is not running", signaller->daemon);
	} else if (queue_gets_turn(t)) {
		attempt(t, leg, needed, suspect);
	}
}
