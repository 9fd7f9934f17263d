/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TE databases of numbered routers, without an IGP. */
#ifndef SIM_TELINKS_H
#define SIM_TELINKS_H

#include "lib/ted.h"

/* Stands where a router's number is due, for the middle of that link. */
#define SIM_LAN 0x100000

/* Router N is called rN, and has the ID 10.255.0.0 + N. */
struct addr sim_router_id(unsigned int router);
/* 172.16.0.0 + 4 * link + end */
struct addr sim_interface(unsigned int link, unsigned int end);
/* What one end advertises, with the same bandwidth at every priority. */
struct ted_link sim_ted_link(unsigned int link, unsigned int end,
			     unsigned int from, unsigned int to,
			     uint32_t metric, uint64_t bandwidth);
/* Adds both directions of such a link. */
void sim_ted_join(struct ted *ted, unsigned int link, unsigned int a,
		  unsigned int b, uint32_t metric, uint64_t bandwidth);
void sim_ted_set(struct ted *ted, const struct ted_link *link);

#endif
