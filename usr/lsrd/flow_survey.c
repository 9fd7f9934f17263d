// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Flows outlive what they were decided by: a prefix moves to another router, or
 * a device is made anew. A survey goes through the table a slice at a time.
 */
#include "lib/text.h"
#include "lsrd/flow.h"

/* The IGP tells of one change in several steps. */
#define SURVEY_DELAY (500 * NSEC_PER_MSEC)
#define SLICE 1000
#define SLICE_PAUSE (10 * NSEC_PER_MSEC)

static void follow_device(struct flow *f)
{
	filter_erase(f);
	if (f->state == FLOW_ADMITTED)
		flow_settle(f, FLOW_ADMITTED);
	else if (f->state != FLOW_PENDING)
		alarm_set(&f->decision, 0);
}

/* A prefix that nobody advertises has not moved: isisd may be starting. */
static bool egress_has_moved(struct flow *f)
{
	struct error err;
	struct addr egress;

	if (f->conf.to.family || f->state == FLOW_PENDING ||
	    (f->state == FLOW_REFUSED && !f->set->conf->retry))
		return false;
	return !view_egress(f->set, &f->conf, &egress, &err) &&
	       addr_compare(&egress, &f->asked.to);
}

static void follow(struct flow *f)
{
	if (filter_lags_its_device(f))
		follow_device(f);
	if (!egress_has_moved(f))
		return;
	if (f->state == FLOW_ADMITTED)
		flow_displace(f, "its destination moved to another router");
	else
		alarm_set(&f->decision, 0);
}

void survey_step(void *arg)
{
	struct flows *set = arg;
	struct flow_survey *s = &set->survey;
	struct flow *f = flow_beyond(set, s->reached);

	if (!*s->reached)
		s->wanted = false;
	for (int n = 0; f && n < SLICE; n++, f = flow_after(set, f)) {
		text_copy(s->reached, sizeof(s->reached), f->conf.name);
		follow(f);
	}
	if (!f)
		*s->reached = '\0';
	if (f || s->wanted)
		alarm_set(&s->step, f ? SLICE_PAUSE : SURVEY_DELAY);
}

void survey_soon(struct flows *set)
{
	if (!set->count)
		return;
	set->survey.wanted = true;
	alarm_within(&set->survey.step, SURVEY_DELAY);
}
