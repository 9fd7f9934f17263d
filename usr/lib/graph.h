/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A snapshot of a TE database, laid out for searching. It borrows nothing.
 *
 * It holds the links that both ends advertise, between routers that have a
 * router ID. A router, link or LAN that is in both levels is here once, with
 * what level 1 says of the link. Numbering follows the keys of the database,
 * so equal databases give equal graphs.
 */
#ifndef LIB_GRAPH_H
#define LIB_GRAPH_H

#include "lib/ted.h"

#define GRAPH_NONE UINT32_MAX

enum graph_metric {
	GRAPH_METRIC_TE,
	GRAPH_METRIC_IGP
};

/* A router, or the middle of a LAN. */
struct graph_node {
	uint32_t first, end; /* the arcs that leave it */
	bool lan;
	bool overload; /* in either level */
};

struct graph_name {
	struct addr router_id; /* none for a LAN */
	char text[TED_HOSTNAME_LEN]; /* the host name, or else the router ID */
};

/* One direction of a link: what every search reads. */
struct graph_arc {
	uint32_t from, to;
	uint32_t back; /* the other direction */
	uint32_t metric[2]; /* by enum graph_metric */
	uint32_t colors;
	bool congested;
	/* Towards the hop count: 2 between routers, 1 into or out of a LAN. */
	uint8_t steps;
};

/* The rest of it. One that leaves a LAN has nothing but SRLGs. */
struct graph_link {
	struct addr local;
	uint32_t local_id;
	uint8_t level;
	uint32_t delay;
	uint64_t capacity, reservable, used;
	VEC(uint32_t) srlgs; /* that either end advertises */
};

/* A router ID, for which arc is GRAPH_NONE, or where an arc starts. */
struct graph_address {
	struct addr addr;
	uint32_t node, arc;
};

struct graph {
	uint32_t n_nodes, n_arcs;
	/* By node */
	struct graph_node *nodes;
	struct graph_name *names;
	/* By arc */
	struct graph_arc *arcs;
	struct graph_link *links;
	uint64_t *unreserved[TED_PRIORITIES];
	VEC(struct graph_address) addresses;
};

struct graph *graph_build(const struct ted *ted);
void graph_free(struct graph *graph); /* takes NULL */

/* A router ID wins over an interface with the same address. NULL if unknown. */
const struct graph_address *graph_find(const struct graph *graph,
				       const struct addr *addr);

static inline bool graph_in_srlg(const struct graph *graph, uint32_t arc,
				 uint32_t srlg)
{
	vec_each(member, &graph->links[arc].srlgs)
		if (*member == srlg)
			return true;
	return false;
}

#endif
