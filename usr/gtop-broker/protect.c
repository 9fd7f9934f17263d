// SPDX-License-Identifier: GPL-2.0-or-later
/* The ends of a trunk switch by themselves. We follow, and mend what failed. */
#include <stdlib.h>

#include "gtop-broker/broker.h"

void protect_follow(struct lsp *lsp)
{
	struct outlook was = lsp->outlook, *now = &lsp->outlook;
	const char *name = lsp->record.name;
	struct broker *b = lsp->broker;

	/* During a repair the ends speak of a revision that is not yet ours. */
	if (lsp->standing != LSP_AGREED || lsp->job ||
	    !(lsp_status(lsp, 0) || lsp_status(lsp, 1)))
		return;
	now->known = true;
	now->active = lsp_active(lsp);
	for (int path = 0; path < 2; path++) {
		now->failed[path] = lsp_leg_failed(lsp, path);
		if (was.known && was.failed[path] != now->failed[path])
			broker_event(b, "trunk", NULL, "%s: the %s path %s",
				     name, te_path_names[path],
				     was.failed[path] ? "is good" :
							"has failed");
	}
	if (!was.known || was.active == now->active)
		return;
	b->counters.switchovers++;
	broker_event(b, "trunk", NULL, "%s switched to its %s path", name,
		     te_path_names[now->active]);
}

/* A new line card has a new link-local address, and the path may stay. */
static bool readdress(struct lsp *lsp)
{
	struct gtop_lsp record = gtop_lsp_slice(&lsp->record, NULL);
	uint64_t now = broker_now(lsp->broker);
	bool moved = false;
	struct error err;

	for (int path = 0; path < 2; path++)
		if (lsp_leg_failed(lsp, path))
			moved |= route_readdress(lsp->broker,
						 &record.legs[path]);
	if (moved && lsp->readdress_at > now) {
		alarm_within(&lsp->review, lsp->readdress_at - now);
	} else if (moved) {
		lsp->readdress_at = now + BROKER_RETRY_TIME;
		if (!job_revise(lsp, &record, "follows a port's new address",
				&err))
			return true;
	}
	gtop_lsp_release(&record);
	return false;
}

static int replace(struct lsp *lsp, int path, struct error *err)
{
	struct gtop_lsp record = gtop_lsp_slice(&lsp->record, NULL);
	struct gtop_leg *leg = &record.legs[path];

	free(leg->v);
	*leg = (struct gtop_leg){};
	if (!route_leg(lsp, path, NULL, leg, err) &&
	    !route_labels(lsp->broker, leg, err) &&
	    !job_revise(lsp, &record,
			"has a new path in place of the failed one", err))
		return 0;
	gtop_lsp_release(&record);
	return error_wrap(err, "no new %s path", te_path_names[path]);
}

/*
 * One leg at a time. If both have failed for no reason that we can see, the
 * fault is more likely at an end, and other paths would not help.
 */
static void repair(struct lsp *lsp, bool aligned)
{
	struct error err = {};

	for (int path = 0; path < 2; path++)
		if (lsp_leg_failed(lsp, path) &&
		    (!lsp_leg_failed(lsp, !path) ||
		     route_is_broken(lsp->broker, &lsp->record.legs[path])) &&
		    !replace(lsp, path, &err))
			return;
	if (err.code && aligned && lsp_set_trouble(lsp, err.text))
		broker_event(lsp->broker, "trunk", NULL, "%s: %s",
			     lsp->record.name, err.text);
}

void protect_mend(struct lsp *lsp, bool aligned)
{
	uint64_t delay = lsp->broker->conf->reprotect_after;
	bool failed = lsp_leg_failed(lsp, 0) || lsp_leg_failed(lsp, 1);
	uint64_t now = broker_now(lsp->broker);

	if (failed && readdress(lsp))
		return;
	if (!failed || !delay || !lsp->record.protection) {
		lsp->repair_at = 0;
		if (aligned)
			lsp_set_trouble(lsp, NULL);
		return;
	}
	if (lsp->repair_at && lsp->repair_at <= now) {
		lsp->repair_at = now + (delay > BROKER_RETRY_TIME ?
						delay :
						BROKER_RETRY_TIME);
		repair(lsp, aligned);
	}
	lsp->repair_at = lsp->repair_at ?: now + delay;
	alarm_within(&lsp->review, lsp->repair_at - now);
}

void protect_restart(struct broker *b)
{
	lsp_each(lsp, b, false) {
		lsp->repair_at = 0;
		reconcile_soon(lsp);
	}
}
