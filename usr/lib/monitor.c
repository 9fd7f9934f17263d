// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/monitor.h"

#include <linux/filter.h>
#include <stdlib.h>

/* One socket, and a list of the others. */
struct monitor {
	const struct monitor_group *group;
	struct daemon *daemon;
	void *arg;
	struct monitor *next;
	struct nl *nl;
	struct event *readable;
};

bool monitor_nexthop_lost(const struct nlmsghdr *msg)
{
	return msg->nlmsg_type == RTM_DELNEXTHOP;
}

static void deliver(const struct nlmsghdr *msg, void *arg)
{
	const struct monitor *m = arg;

	if (msg && m->group->wanted && !m->group->wanted(msg))
		return;
	ticker_wake(&m->daemon->ticker);
	m->group->fn(msg, m->arg);
}

static void on_readable(evutil_socket_t fd, short what, void *arg)
{
	struct monitor *m = arg;
	struct error err;

	if (nl_read_events(m->nl, deliver, m, &err))
		deliver(NULL, m);
}

struct monitor *monitor_open(struct daemon *d,
			     const struct monitor_group *groups, void *arg,
			     struct error *err)
{
	struct monitor *all = NULL;

	for (; groups->fn; groups++) {
		struct nl *nl = nl_open(groups->bus, err);
		struct monitor *m;

		if (!nl || nl_subscribe(nl, groups->group, err)) {
			nl_close(nl);
			monitor_close(all);
			return NULL;
		}
		m = xzalloc(sizeof(*m));
		*m = (struct monitor){ groups, d, arg, all, nl };
		m->readable = watch_open(d->base, nl_fd(nl), on_readable, m);
		all = m;
	}
	return all;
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

	for (struct monitor *m = monitor; m; m = m->next)
		setsockopt(nl_fd(m->nl), SOL_SOCKET, SO_ATTACH_FILTER, &program,
			   sizeof(program));
}

void monitor_close(struct monitor *monitor)
{
	while (monitor) {
		struct monitor *next = monitor->next;

		event_free(monitor->readable);
		nl_close(monitor->nl);
		free(monitor);
		monitor = next;
	}
}
