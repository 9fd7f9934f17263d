// SPDX-License-Identifier: GPL-2.0-or-later
/* The review of a tunnel: each leg takes its news, and then asks for what it lacks. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/log.h"
#include "lsrd/tunnel.h"

#define SETUP_TIMEOUT (10 * NSEC_PER_SEC)
/* For packets still on the old path. */
#define DRAIN_TIME (500 * NSEC_PER_MSEC)
/* With so many old LSPs, a leg waits before it changes again. */
#define MAX_DRAINING 16
/* So many attempts follow at once, each around the hop that refused the last. */
#define QUICK_RETRIES 4
#define FIRST_BACKOFF (100 * NSEC_PER_MSEC)
#define LAST_BACKOFF (30 * NSEC_PER_SEC)
/* A new LSP has this long, and four CCMs, to show that it works. */
#define OAM_GRACE NSEC_PER_SEC
/* The module may switch twice while two ends find each other. */
#define SELECTION_DELAY (50 * NSEC_PER_MSEC)
#define REWRITE_TIME NSEC_PER_SEC

static uint64_t now(const struct tunnel *t)
{
	return t->set->agenda->now;
}

/* Whether the time has come; if not, there will be a review then. */
static bool due(struct tunnel *t, uint64_t when)
{
	if (when > now(t))
		alarm_within(&t->review, when - now(t));
	return when <= now(t);
}

void tunnel_wake(struct tunnel *t)
{
	alarm_within(&t->review, 0);
}

void tunnel_error(struct tunnel *t, const char *fmt, ...)
{
	char text[sizeof(t->error)];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	log_at(strcmp(text, t->error) != 0 && t->origin != ORIGIN_MIRROR ?
		       LOG_WARNING :
		       LOG_DEBUG,
	       "tunnel %s: %s", t->conf.path.name, text);
	memcpy(t->error, text, sizeof(text));
	t->error_at = now(t);
	t->errors++;
}

void tunnel_tell_watchers(const struct tunnel *t)
{
	const struct tunnel_watcher *w;

	SLIST_FOREACH(w, &t->set->watchers, node)
		w->changed(t, w->arg);
}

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

static unsigned int count_draining(const struct tunnel_leg *leg)
{
	unsigned int n = 0;

	for (const struct tunnel_lsp *lsp = leg->old; lsp; lsp = lsp->older)
		n++;
	return n;
}

static void wake_next_in_queue(struct tunnels *set)
{
	if (!TAILQ_EMPTY(&set->waiting) && set->in_flight < TUNNEL_WINDOW)
		tunnel_wake(TAILQ_FIRST(&set->waiting));
}

static void leave_queue(struct tunnel *t)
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
	leave_queue(t);
	wake_next_in_queue(t->set);
}

static void count_failure(struct tunnel *t, struct tunnel_leg *leg,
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
	count_failure(t, leg, false);
}

/* What it held is a credit for a while yet, as the IGP lags behind. */
static void retire_current(struct tunnel *t, struct tunnel_leg *leg,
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

static bool is_watched(const struct tunnel *t)
{
	return t->paired && t->origin != ORIGIN_MIRROR;
}

static void promote(struct tunnel *t, struct tunnel_leg *leg,
		    const struct sig_report *report)
{
	struct tunnel_lsp *lsp = take_next(t, leg);

	lsp->exit = report->exit;
	lsp->since = now(t);
	retire_current(t, leg, lsp);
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
		count_failure(t, leg, true);
	} else if (tunnel_path_lost(t, lsp)) {
		count_failure(t, leg, true);
	} else if (due(t, lsp->since + SETUP_TIMEOUT)) {
		tunnel_error(t, "no answer came within %s",
			     duration_text(SETUP_TIMEOUT).s);
		tunnel_avoid_path(t, &lsp->path);
		count_failure(t, leg, false);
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
		retire_current(t, leg, NULL);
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

/* In 1:1 it is the module that chooses between two LSPs; 1+1 sends on both. */
static bool should_switch(struct tunnel *t)
{
	const struct tunnel_leg *primary = &t->legs[t->primary],
				*other = &t->legs[!t->primary];

	if (!other->current || !primary->current)
		return other->current;
	if (t->conf.scheme == SIG_ONE_TO_ONE)
		return t->selected != t->primary &&
		       due(t, t->selected_at + SELECTION_DELAY);
	return other->oam_good && !tunnel_path_lost(t, other->current) &&
	       (primary->broken || tunnel_path_lost(t, primary->current));
}

/* A switch raises the traffic's priority by one step (Choe and Park, 3.2). */
static void choose_primary(struct tunnel *t)
{
	if (!t->legs[0].current && !t->legs[1].current) {
		if (!t->legs[1].next)
			t->primary = 0;
		t->raised = false;
		return;
	}
	if (!should_switch(t))
		return;
	t->primary = !t->primary;
	t->selected = t->primary;
	t->raised = t->conf.scheme == SIG_ONE_TO_ONE;
	t->dirty = true;
	leg_each(leg, t)
		leg->failures = 0;
	if (t->origin != ORIGIN_MIRROR)
		log_info("tunnel %s: has switched to its backup",
			 t->conf.path.name);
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

static bool gets_turn(struct tunnel *t)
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

static void launch(struct tunnel *t, struct tunnel_leg *leg,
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
	count_failure(t, leg, true);
	due(t, leg->tried + backoff(leg));
	leg->unfit = leg->current && !tunnel_path_serves(t, leg);
	/* Both would run on one reservation, and fail together. */
	if (leg != &t->legs[t->primary] && tunnel_legs_overlap(t)) {
		retire_current(t, leg, NULL);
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
		count_failure(t, leg, false);
	}
	if (tunnel_route(t, leg, suspect, lsp, &err)) {
		if (needed && err.code != EINPROGRESS)
			found_no_path(t, leg, &err);
	} else if (needed || is_better(leg, lsp)) {
		launch(t, leg, lsp);
	}
	leg->improve = leg->move = false;
	if (leg->next != lsp)
		free(lsp);
}

static void pursue(struct tunnel *t, struct tunnel_leg *leg)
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
	} else if (gets_turn(t)) {
		attempt(t, leg, needed, suspect);
	}
}

static void commit(struct tunnel *t)
{
	struct error err;

	t->unwritten = t->set->io->commit(t, &err);
	t->dirty = false;
	if (t->unwritten) {
		tunnel_error(t, "%s", err.text);
		alarm_within(&t->review, REWRITE_TIME);
	}
}

/* Its head stays for as long as a pseudowire or a label points at it. */
static void bury(struct tunnel *t)
{
	struct error err;

	if (t->set->io->retire(t, &err))
		alarm_set(&t->review, REWRITE_TIME);
	else
		tunnel_free(t);
}

static void take_news(struct tunnel *t)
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

void tunnel_review(void *arg)
{
	struct tunnel *t = arg;
	unsigned int errors = t->errors;
	bool changed;

	if (t->dying) {
		bury(t);
		return;
	}
	leave_queue(t);
	take_news(t);
	/* The module first: a failed path must not wait for the search for a new one. */
	changed = t->dirty;
	if (t->dirty || t->unwritten)
		commit(t);
	choose_primary(t);
	pursue(t, &t->legs[t->primary]);
	if (scheme_legs(t->conf.scheme) > 1)
		pursue(t, &t->legs[!t->primary]);
	changed |= t->dirty;
	if (t->dirty)
		commit(t);
	if (changed || t->errors != errors)
		tunnel_tell_watchers(t);
	wake_next_in_queue(t->set);
}

enum tunnel_state tunnel_state(const struct tunnel *t)
{
	unsigned int up = 0, good = 0;

	leg_each(leg, t) {
		up += leg->current && !leg->broken;
		good += leg->current && (!t->conf.scheme || leg->oam_good) &&
			!(leg->unfit && leg != &t->legs[t->primary]);
	}
	if (!up || t->unwritten)
		return TUNNEL_DOWN;
	return good == scheme_legs(t->conf.scheme) ? TUNNEL_UP :
						     TUNNEL_UNPROTECTED;
}

bool tunnel_settled(const struct tunnel *t)
{
	if (t->conf.routing == ROUTING_PCE &&
	    (t->advice.request || *t->advice.refusal))
		return false;
	leg_each(leg, t)
		if (!leg->current || leg->next || leg->improve ||
		    tunnel_outdated(t, leg))
			return false;
	return tunnel_state(t) == TUNNEL_UP;
}

void tunnel_reoptimize(struct tunnel *t)
{
	t->dirty |= t->raised;
	t->raised = false;
	leg_each(leg, t) {
		leg->improve = true;
		leg->failures = 0;
	}
	tunnel_wake(t);
}
