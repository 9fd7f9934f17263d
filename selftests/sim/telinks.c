// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/telinks.h"

#include <stdio.h>
#include <stdlib.h>

struct addr sim_router_id(unsigned int router)
{
	return addr_from_u32(0x0aff0000 + router);
}

struct addr sim_interface(unsigned int link, unsigned int end)
{
	return addr_from_u32(0xac100000 + 4 * link + end);
}

static void name_node(char *name, unsigned int router, unsigned int link)
{
	if (router == SIM_LAN)
		snprintf(name, TED_NODE_LEN, "lan%u", link);
	else
		snprintf(name, TED_NODE_LEN, "%08u", router);
}

struct ted_link sim_ted_link(unsigned int link, unsigned int end,
			     unsigned int from, unsigned int to,
			     uint32_t metric, uint64_t bandwidth)
{
	struct ted_link l = { .level = 2, .lan = from == SIM_LAN };

	name_node(l.from, from, link);
	name_node(l.to, to, link);
	if (l.lan)
		return l;
	snprintf(l.hostname, sizeof(l.hostname), "r%u", from);
	l.router_id = sim_router_id(from);
	l.local = sim_interface(link, end);
	if (to != SIM_LAN)
		l.remote = sim_interface(link, !end);
	l.metric = metric;
	l.te_metric = metric;
	l.capacity = bandwidth;
	l.reservable = bandwidth;
	while (l.unreserved.n < TED_PRIORITIES)
		l.unreserved.v[l.unreserved.n++] = bandwidth;
	return l;
}

void sim_ted_set(struct ted *ted, const struct ted_link *link)
{
	struct error err;

	if (ted_set(ted, link, &err))
		abort();
}

void sim_ted_join(struct ted *ted, unsigned int link, unsigned int a,
		  unsigned int b, uint32_t metric, uint64_t bandwidth)
{
	struct ted_link there = sim_ted_link(link, 0, a, b, metric, bandwidth);
	struct ted_link back = sim_ted_link(link, 1, b, a, metric, bandwidth);

	sim_ted_set(ted, &there);
	sim_ted_set(ted, &back);
}
