/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel's ARP and IPv6 neighbours, over a socket for NETLINK_ROUTE. */
#ifndef LIB_NEIGHBOURS_H
#define LIB_NEIGHBOURS_H

#include "lib/rtnl.h"

struct neighbour {
	uint32_t ifindex;
	struct addr addr;
	uint16_t state; /* NUD_* */
	uint64_t mac; /* 0 unless it is known */
};

/* Sorted. */
struct neighbours {
	struct neighbour *v;
	size_t n;
};

/* False unless the message is about an IPv4 or IPv6 neighbour. */
bool neighbour_parse(const struct nlmsghdr *msg, struct neighbour *n);
int neighbours_dump(struct nl *nl, struct neighbours *all, struct error *err);
const struct neighbour *neighbours_find(const struct neighbours *all,
					uint32_t ifindex,
					const struct addr *addr);
/*
 * Has the kernel resolve or confirm it, as for a packet; see nl_queue(). That
 * would make a permanent entry an ordinary one.
 */
void neighbour_queue_use(struct nl *nl, uint32_t ifindex,
			 const struct addr *addr);

#endif
