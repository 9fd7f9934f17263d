/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Timers for protocol logic, on a clock that its owner advances: a daemon from
 * the event loop (loop.h), a simulation as fast as it can. Times are in
 * nanoseconds. Alarms that are due together ring in the order they were set.
 */
#ifndef LIB_AGENDA_H
#define LIB_AGENDA_H

#include "lib/tree.h"
#include "lib/util.h"

#define NEVER UINT64_MAX

struct alarm {
	RB_ENTRY(alarm) node;
	struct agenda *agenda;
	uint64_t when;
	uint64_t order; /* 0 unless it is set */
	void (*ring)(void *arg);
	void *arg;
};

/* Empty when zeroed. */
struct agenda {
	RB_HEAD(alarms, alarm) alarms;
	uint64_t now;
	uint64_t orders;
};

/* When the next alarm is due, or NEVER. */
uint64_t agenda_next(struct agenda *agenda);
/* Moves the clock on, stopping it at each alarm to ring that. */
void agenda_run(struct agenda *agenda, uint64_t until);

void alarm_init(struct alarm *alarm, struct agenda *agenda,
		void (*ring)(void *arg), void *arg);
void alarm_set(struct alarm *alarm, uint64_t delay);
/* The same, but an alarm that is due sooner stays as it is. */
void alarm_within(struct alarm *alarm, uint64_t delay);
void alarm_cancel(struct alarm *alarm);

static inline bool alarm_pending(const struct alarm *alarm)
{
	return alarm->order;
}

/* The time until a moment; 0 if that has passed. */
static inline uint64_t agenda_until(const struct agenda *agenda, uint64_t when)
{
	return when > agenda->now ? when - agenda->now : 0;
}

#endif
