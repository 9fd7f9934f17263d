// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/loop.h"

#include <stdlib.h>
#include <time.h>

#include "lib/units.h"

struct monitor {
	struct nl *nl;
	struct event *readable;
	nl_message_fn *fn;
	void *arg;
};

uint64_t loop_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

void timer_start(struct event *timer, uint64_t ns)
{
	struct timeval delay = {
		.tv_sec = (time_t)(ns / NSEC_PER_SEC),
		.tv_usec = (suseconds_t)(ns % NSEC_PER_SEC / NSEC_PER_USEC),
	};

	evtimer_add(timer, &delay);
}

static void monitor_readable(evutil_socket_t fd, short what, void *arg)
{
	struct monitor *monitor = arg;
	struct error err;

	if (nl_read_events(monitor->nl, monitor->fn, monitor->arg, &err))
		monitor->fn(NULL, monitor->arg);
}

struct monitor *monitor_open(struct event_base *base, int bus,
			     unsigned int group, nl_message_fn *fn, void *arg,
			     struct error *err)
{
	struct nl *nl = nl_open(bus, err);
	struct monitor *monitor;

	if (!nl || nl_subscribe(nl, group, err)) {
		nl_close(nl);
		return NULL;
	}
	monitor = xzalloc(sizeof(*monitor));
	*monitor = (struct monitor){ .nl = nl, .fn = fn, .arg = arg };
	monitor->readable = must(event_new(base, nl_fd(nl),
					   EV_READ | EV_PERSIST,
					   monitor_readable, monitor));
	event_add(monitor->readable, NULL);
	return monitor;
}

void monitor_close(struct monitor *monitor)
{
	if (!monitor)
		return;
	event_free(monitor->readable);
	nl_close(monitor->nl);
	free(monitor);
}
