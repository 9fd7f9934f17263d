/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Glue for libevent: timers in nanoseconds, and netlink events. */
#ifndef LIB_LOOP_H
#define LIB_LOOP_H

#include <event2/event.h>

#include "lib/agenda.h"
#include "lib/nl.h"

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
 * Call this in any callback before it touches the agenda's users. It sets the
 * clock, and sees to the alarms once the callback has returned.
 */
void ticker_wake(struct ticker *ticker);

struct monitor;

/*
 * Listens to a netlink multicast group, such as RTNLGRP_LINK. When events were
 * lost, the callback gets NULL and should read the state afresh.
 */
struct monitor *monitor_open(struct event_base *base, int bus,
			     unsigned int group, nl_message_fn *fn, void *arg,
			     struct error *err);
/* Has the kernel drop the events that the requests of a socket cause. */
void monitor_ignore(struct monitor *monitor, const struct nl *sender);
void monitor_close(struct monitor *monitor);

#endif
