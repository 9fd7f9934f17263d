// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/module_link.h"

static void on_readable(evutil_socket_t fd, short what, void *arg)
{
	const struct module_link *link = arg;
	struct error err;
	bool lost;

	ticker_wake(&link->daemon->ticker);
	lost = te_read_events(link->events, link->ops->event, link->arg, &err);
	if (link->ops->drained)
		link->ops->drained(lost, link->arg);
}

static int subscribe(struct module_link *link, struct error *err)
{
	const struct module_link_ops *ops = link->ops;

	link->events = te_open(err);
	if (!link->events)
		return -err->code;
	for (size_t i = 0; i < ARRAY_SIZE(ops->groups) && ops->groups[i]; i++)
		if (te_subscribe(link->events, ops->groups[i], err))
			return -err->code;
	link->readable = watch_open(link->daemon->base,
				    nl_fd(te_nl(link->events)), on_readable,
				    link);
	return 0;
}

int module_link_open(struct module_link *link, struct daemon *d,
		     const struct module_link_ops *ops, void *arg,
		     struct error *err)
{
	*link = (struct module_link){ te_open(err), d, ops, arg };
	if (link->te && !subscribe(link, err))
		return 0;
	module_link_close(link);
	return -err->code;
}

void module_link_close(struct module_link *link)
{
	if (link->readable)
		event_free(link->readable);
	te_close(link->events);
	te_close(link->te);
	*link = (struct module_link){};
}
