// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/loop.h"

#include <time.h>
#include <unistd.h>

#include "lib/units.h"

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

static void tick(evutil_socket_t fd, short what, void *arg)
{
	struct ticker *ticker = arg;
	struct agenda *agenda = &ticker->agenda;

	/* After a stall, what is periodic rings once and does not catch up. */
	agenda->now = loop_now();
	agenda_run(agenda, agenda->now);
	agenda->now = loop_now();
	if (agenda_next(agenda) != NEVER)
		timer_start(ticker->timer,
			    agenda_until(agenda, agenda_next(agenda)) +
				    NSEC_PER_USEC - 1);
}

void ticker_open(struct ticker *ticker, struct event_base *base)
{
	*ticker = (struct ticker){ .agenda.now = loop_now() };
	ticker->timer = must(evtimer_new(base, tick, ticker));
}

void ticker_close(struct ticker *ticker)
{
	event_free(ticker->timer);
}

void ticker_wake(struct ticker *ticker)
{
	ticker->agenda.now = loop_now();
	timer_start(ticker->timer, 0);
}

struct event *watch_open(struct event_base *base, int fd, event_callback_fn fn,
			 void *arg)
{
	struct event *watch =
		must(event_new(base, fd, EV_READ | EV_PERSIST, fn, arg));

	event_add(watch, NULL);
	return watch;
}

void watch_close(struct event *watch)
{
	int fd;

	if (!watch)
		return;
	fd = event_get_fd(watch);
	event_free(watch);
	close(fd);
}
