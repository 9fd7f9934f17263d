/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel's netlink events, in a daemon's event loop. */
#ifndef LIB_MONITOR_H
#define LIB_MONITOR_H

#include <linux/genetlink.h>
#include <linux/rtnetlink.h>

#include "lib/daemon.h"
#include "lib/te.h"

struct monitor_group {
	/* When events were lost it gets NULL, and should read the state afresh. */
	nl_message_fn *fn;
	int bus;
	unsigned int group;
	bool (*wanted)(const struct nlmsghdr *msg); /* NULL for all */
};

/* clang-format off */
#define MONITOR_RTNL(group, fn) { fn, NETLINK_ROUTE, RTNLGRP_##group }
/* A next-hop object has gone, and without a word its IPv4 routes, as FRR's are. */
#define MONITOR_NEXTHOP_LOSS(fn) \
	{ fn, NETLINK_ROUTE, RTNLGRP_NEXTHOP, monitor_nexthop_lost }
/* The module has been loaded, and so is empty. */
#define MONITOR_MODULE(fn) { fn, NETLINK_GENERIC, GENL_ID_CTRL, te_announced }
/* clang-format on */

bool monitor_nexthop_lost(const struct nlmsghdr *msg);

struct monitor;

/*
 * The table ends with an empty row, and must outlast the monitor. Each group has
 * a socket, so that a flood of routes loses no news of a device.
 */
struct monitor *monitor_open(struct daemon *d,
			     const struct monitor_group *groups, void *arg,
			     struct error *err);
/* Has the kernel drop the events that the requests of a socket cause. */
void monitor_ignore(struct monitor *monitor, const struct nl *sender);
/* Takes NULL. Not for the monitor's own callbacks. */
void monitor_close(struct monitor *monitor);

#endif
