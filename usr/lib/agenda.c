// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/agenda.h"

static int by_time(const struct alarm *a, const struct alarm *b)
{
	return compare(a->when, b->when) ?: compare(a->order, b->order);
}

RB_GENERATE_LOCAL(alarms, alarm, node, by_time)

uint64_t agenda_next(struct agenda *agenda)
{
	const struct alarm *first = RB_MIN(alarms, &agenda->alarms);

	return first ? first->when : NEVER;
}

void agenda_run(struct agenda *agenda, uint64_t until)
{
	struct alarm *first;

	while ((first = RB_MIN(alarms, &agenda->alarms)) &&
	       first->when <= until) {
		if (first->when > agenda->now)
			agenda->now = first->when;
		alarm_cancel(first);
		first->ring(first->arg);
	}
	if (until > agenda->now)
		agenda->now = until;
}

void alarm_init(struct alarm *alarm, struct agenda *agenda,
		void (*ring)(void *arg), void *arg)
{
	*alarm = (struct alarm){ .agenda = agenda, .ring = ring, .arg = arg };
}

void alarm_set(struct alarm *alarm, uint64_t delay)
{
	alarm_cancel(alarm);
	alarm->when = alarm->agenda->now + delay;
	alarm->order = ++alarm->agenda->orders;
	RB_INSERT(alarms, &alarm->agenda->alarms, alarm);
}

void alarm_within(struct alarm *alarm, uint64_t delay)
{
	if (!alarm_pending(alarm) || alarm->when > alarm->agenda->now + delay)
		alarm_set(alarm, delay);
}

void alarm_cancel(struct alarm *alarm)
{
	if (alarm_pending(alarm))
		RB_REMOVE(alarms, &alarm->agenda->alarms, alarm);
	alarm->order = 0;
}
