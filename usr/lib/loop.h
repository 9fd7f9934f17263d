/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Glue for libevent: timers in nanoseconds, and readable sockets. */
#ifndef LIB_LOOP_H
#define LIB_LOOP_H

#include <event2/event.h>

#include "lib/agenda.h"

/* Nanoseconds on the monotonic clock. */
uint64_t loop_now(void);

/* Starts or restarts a timer from evtimer_new(). */
void timer_start(struct event *timer, uint64_t ns);

/* Calls back whenever it is readable; watch_close(), which takes NULL, closes it. */
struct event *watch_open(struct event_base *base, int fd, event_callback_fn fn,
			 void *arg);
void watch_close(struct event *watch);

/* Runs an agenda in real time. */
struct ticker {
	struct agenda agenda;
	struct event *timer;
};

void ticker_open(struct ticker *ticker, struct event_base *base);
void ticker_close(struct ticker *ticker);
/*
 * Call this in a callback of libevent before it touches the agenda's users. It
 * sets the clock, and sees to the alarms once the callback has returned.
 */
void ticker_wake(struct ticker *ticker);

#endif
