// SPDX-License-Identifier: GPL-2.0-or-later
/* The review of a tunnel: each leg takes its news, and then asks for what it lacks. */
#include <stdarg.h>
#include <stdio.h>

#include "lib/log.h"
#include "lsrd/tunnel_legs.h"

/* The module may switch twice while two ends find each other. */
#define SELECTION_DELAY (50 * NSEC_PER_MSEC)
#define REWRITE_TIME NSEC_PER_SEC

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

void tunnel_review(void *arg)
{
	struct tunnel *t = arg;
	unsigned int errors = t->errors;
	bool changed;

	if (t->dying) {
		bury(t);
		return;
	}
	queue_leave(t);
	legs_take_news(t);
	/* The module first: a failed path must not wait for the search for a new one. */
	changed = t->dirty;
	if (t->dirty || t->unwritten)
		commit(t);
	choose_primary(t);
	leg_pursue(t, &t->legs[t->primary]);
	if (scheme_legs(t->conf.scheme) > 1)
		leg_pursue(t, &t->legs[!t->primary]);
	changed |= t->dirty;
	if (t->dirty)
		commit(t);
	if (changed || t->errors != errors)
		tunnel_tell_watchers(t);
	queue_wake_next(t->set);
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
