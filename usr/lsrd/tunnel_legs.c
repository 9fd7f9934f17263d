// SPDX-License-Identifier: GPL-2.0-or-later
/* A leg's succession of LSPs: our requests to the signaller, and its reports. */
#include <stdlib.h>

#include "lib/log.h"
#include "lsrd/tunnel_legs.h"

#define SETUP_TIMEOUT (10 * NSEC_PER_SEC)

static struct sig_key key_of(const struct tunnel *t,
			     const struct tunnel_lsp *lsp)
{
	return (struct sig_key){ false, t->ingress, t->number, lsp->instance };
}

void tunnel_request(struct tunnel *t, const struct tunnel_lsp *lsp)
{
	ledger_set(&tunnel_channel(t)->requests,
		   &(struct sig_request){ key_of(t, lsp), lsp->terms });
}

static void withdraw(struct tunnel *t, const struct tunnel_lsp *lsp)
{
	struct sig_key key = key_of(t, lsp);

	ledger_delete(&tunnel_channel(t)->requests, &key);
}

/* And all that are older. */
static void drop(struct tunnel *t, struct tunnel_lsp **lsp)
{
	while (*lsp) {
		struct tunnel_lsp *older = (*lsp)->older;

		withdraw(t, *lsp);
		free(*lsp);
		*lsp = older;
	}
}

static void drop_drained(struct tunnel *t, struct tunnel_leg *leg)
{
	struct tunnel_lsp **lsp = &leg->old;

	while (*lsp && !due(t, (*lsp)->since + DRAIN_TIME))
		lsp = &(*lsp)->older;
	drop(t, lsp);
}

void queue_wake_next(struct tunnels *set)
{
	if (!TAILQ_EMPTY(&set->waiting) && set->in_flight < TUNNEL_WINDOW)
		tunnel_wake(TAILQ_FIRST(&set->waiting));
}

void queue_leave(struct tunnel *t)
{
	if (t->queued)
		TAILQ_REMOVE(&t->set->waiting, t, queue);
	t->queued = false;
}

static struct tunnel_lsp *take_next(struct tunnel *t, struct tunnel_leg *leg)
{
	struct tunnel_lsp *lsp = leg->next;

	t->set->in_flight -= !!lsp;
	leg->next = NULL;
	return lsp;
}

void tunnel_release(struct tunnel *t)
{
	leg_each(leg, t) {
		struct tunnel_lsp *next = take_next(t, leg);

		drop(t, &next);
		drop(t, &leg->current);
		drop(t, &leg->old);
		*leg = (struct tunnel_leg){};
	}
	t->primary = t->selected = 0;
	t->raised = t->paired = false;
	t->dirty = true;
	queue_leave(t);
	queue_wake_next(t->set);
}

void leg_count_failure(struct tunnel *t, struct tunnel_leg *leg,
		       bool lacks_path)
{
	leg->failures++;
	leg->tried = now(t);
	leg->lacks_path = lacks_path;
}

static void note_fault(struct tunnel *t, const struct sig_fault *fault)
{
	if (fault->router.family)
		tunnel_error(t, "%s: %s", addr_text(&fault->router).s,
			     fault->text);
	else
		tunnel_error(t, "%s", fault->text);
	tunnel_avoid(t, &fault->router, &fault->hop);
}

static void failed(struct tunnel *t, struct tunnel_leg *leg,
		   const struct sig_fault *fault)
{
	note_fault(t, fault);
	t->refuser = fault->router;
	leg_count_failure(t, leg, false);
}

/* What it held is a credit for a while yet, as the IGP lags behind. */
void leg_retire_current(struct tunnel *t, struct tunnel_leg *leg,
			struct tunnel_lsp *successor)
{
	if (leg->current) {
		leg->current->older = leg->old;
		leg->old = leg->current;
		leg->old->since = now(t);
	}
	leg->current = successor;
	t->dirty = true;
}

static void promote(struct tunnel *t, struct tunnel_leg *leg,
		    const struct sig_report *report)
{
	struct tunnel_lsp *lsp = take_next(t, leg);

	lsp->exit = report->exit;
	lsp->since = now(t);
	leg_retire_current(t, leg, lsp);
	if (!is_watched(t) || leg->oam_good)
		leg->failures = 0;
	leg->lacks_path = leg->broken = leg->unfit = false;
	if (t->origin != ORIGIN_MIRROR)
		log_at(t->origin == ORIGIN_FLOWS ? LOG_DEBUG : LOG_INFO,
		       "tunnel %s: %s is up%s%s", t->conf.path.name,
		       leg == &t->legs[t->primary] ? "its path" : "its backup",
		       lsp->path.hops.n ? ", by " : "",
		       lsp->path.hops.n ? path_text(&lsp->path).s : "");
}

static const struct sig_report *report_on(const struct tunnel *t,
					  const struct tunnel_lsp *lsp)
{
	/* A signaller that has restarted has no news yet. */
	static const struct sig_report none = { .state = SIG_PENDING };
	struct sig_key key = key_of(t, lsp);

	return ledger_find(&tunnel_channel(t)->reports, &key) ?: &none;
}

static void follow_next(struct tunnel *t, struct tunnel_leg *leg)
{
	const struct sig_report *report = report_on(t, leg->next);
	struct tunnel_lsp *lsp = leg->next;

	if (report->state == SIG_UP &&
	    (!lsp->terms.negotiable ||
	     report->exit.bandwidth >= t->conf.min_bandwidth)) {
		promote(t, leg, report);
		return;
	}
	if (report->state == SIG_FAILED) {
		failed(t, leg, &report->fault);
	} else if (report->state == SIG_UP) {
		tunnel_error(t, "the path has only %s",
			     rate_text(report->exit.bandwidth).s);
		leg_count_failure(t, leg, true);
	} else if (tunnel_path_lost(t, lsp)) {
		leg_count_failure(t, leg, true);
	} else if (due(t, lsp->since + SETUP_TIMEOUT)) {
		tunnel_error(t, "no answer came within %s",
			     duration_text(SETUP_TIMEOUT).s);
		tunnel_avoid_path(t, &lsp->path);
		leg_count_failure(t, leg, false);
	} else {
		return;
	}
	lsp = take_next(t, leg);
	drop(t, &lsp);
}

static void follow_current(struct tunnel *t, struct tunnel_leg *leg)
{
	const struct sig_report *report = report_on(t, leg->current);
	struct tunnel_lsp *lsp = leg->current;

	if (report->state == SIG_FAILED) {
		/* Changes that were refused must not slow the recovery down. */
		if (now(t) > lsp->since + SETUP_TIMEOUT)
			leg->failures = 0;
		failed(t, leg, &report->fault);
		withdraw(t, lsp);
		leg_retire_current(t, leg, NULL);
	} else if (report->state == SIG_UP) {
		t->dirty |= !!record_compare(&sig_exit_schema, ALL_FIELDS,
					     &lsp->exit, &report->exit);
		lsp->exit = report->exit;
		/* The IGP may be slower to hear of it, or never. */
		if (report->replace && !lsp->replace && *report->fault.text)
			note_fault(t, &report->fault);
		lsp->replace = report->replace;
	}
}

bool queue_gets_turn(struct tunnel *t)
{
	if (t->set->in_flight < TUNNEL_WINDOW)
		return true;
	if (!t->queued)
		TAILQ_INSERT_TAIL(&t->set->waiting, t, queue);
	t->queued = true;
	return false;
}

static bool in_use(const struct tunnel *t, uint16_t instance)
{
	struct sig_key key = { false, t->ingress, t->number, instance };

	return !instance || ledger_find(&tunnel_channel(t)->requests, &key);
}

void leg_launch(struct tunnel *t, struct tunnel_leg *leg,
		struct tunnel_lsp *lsp)
{
	do
		lsp->instance = ++t->instances;
	while (in_use(t, lsp->instance));
	lsp->since = now(t);
	leg->next = lsp;
	t->set->in_flight++;
	t->dirty = true;
	tunnel_request(t, lsp);
	due(t, lsp->since + SETUP_TIMEOUT);
}

void legs_take_news(struct tunnel *t)
{
	if (addr_compare(&t->ingress, &t->set->router_id)) {
		tunnel_release(t);
		t->ingress = t->set->router_id;
	}
	leg_each(leg, t) {
		if (leg->current)
			follow_current(t, leg);
		if (leg->next)
			follow_next(t, leg);
		drop_drained(t, leg);
	}
}
