// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/loop.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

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

/* Only an economy: without the filter, the events are merely redundant. */
void monitor_ignore(struct monitor *monitor, const struct nl *sender)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 offsetof(struct nlmsghdr, nlmsg_pid)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(nl_port(sender)), 0,
			 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	const struct sock_fprog program = { ARRAY_SIZE(code), code };

	setsockopt(nl_fd(monitor->nl), SOL_SOCKET, SO_ATTACH_FILTER, &program,
		   sizeof(program));
}

void monitor_close(struct monitor *monitor)
{
	if (!monitor)
		return;
	event_free(monitor->readable);
	nl_close(monitor->nl);
	free(monitor);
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
