// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/te_watch.h"

#include <stdlib.h>

struct te_watch {
	struct te *te;
	struct event *readable;
	void (*ready)(void *arg);
	void *arg;
};

static void on_readable(evutil_socket_t fd, short what, void *arg)
{
	struct te_watch *watch = arg;

	watch->ready(watch->arg);
}

struct te_watch *te_watch_open(struct event_base *base,
			       const char *const *groups,
			       void (*ready)(void *arg), void *arg,
			       struct error *err)
{
	struct te *te = te_open(err);
	struct te_watch *watch;

	while (te && *groups && !te_subscribe(te, *groups, err))
		groups++;
	if (!te || *groups) {
		te_close(te);
		return NULL;
	}
	watch = xzalloc(sizeof(*watch));
	*watch = (struct te_watch){ .te = te, .ready = ready, .arg = arg };
	watch->readable = must(event_new(base, nl_fd(te_nl(te)),
					 EV_READ | EV_PERSIST, on_readable,
					 watch));
	event_add(watch->readable, NULL);
	return watch;
}

bool te_watch_read(struct te_watch *watch, te_event_fn *each, void *arg)
{
	struct error err;

	return !te_read_events(watch->te, each, arg, &err);
}

void te_watch_close(struct te_watch **watch)
{
	if (!*watch)
		return;
	event_free((*watch)->readable);
	te_close((*watch)->te);
	free(*watch);
	*watch = NULL;
}
