/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shortest paths through one level (ISO 10589 annex C, RFC 1195 annex C). */
#ifndef ISISD_SPF_H
#define ISISD_SPF_H

#include "isisd/lsdb.h"

#define UNREACHABLE UINT32_MAX
/* Alternates are sought among this many adjacencies, at one SPF for each. */
#define LFA_MAX_EXITS 64

/* An adjacency, as it was when the tree was computed. */
struct exit {
	uint64_t neighbor;
	struct addr ipv4, ipv6;
	uint32_t ifindex;
	bool onlink; /* the IPv4 address is in no subnet of ours */
	uint32_t metric, metric_back; /* the latter is for alternates */
	uint32_t vertex;
	uint32_t lan; /* the pseudonode's vertex, or NO_VERTEX */
	uint32_t *distances; /* from the neighbour, if alternates are wanted */
};

/* Indices of exits, in rising order. */
struct exit_set {
	uint16_t n;
	uint16_t v[ISIS_MAX_PATHS];
};

struct vertex {
	uint64_t id;
	uint32_t first_edge;
	bool overload;
	bool foreign; /* it has no area of ours */
};

struct tree {
	VEC(struct vertex) vertices; /* sorted by ID */
	VEC(struct exit) exits;
	uint32_t self;
	/* By vertex */
	uint32_t *distances;
	struct exit_set *via;
	bool reaches_other_area;
};

/* Replaces the level's tree, and gives each LSP its vertex in the new one. */
void spf_run(struct level *level);
void tree_free(struct tree *tree);
/* The tree may be NULL. */
uint32_t tree_vertex(const struct tree *tree, uint64_t id);
/* Beyond ISIS_MAX_PATHS, the first are kept. */
void exit_set_merge(struct exit_set *set, const struct exit_set *more);

static inline const struct addr *exit_gateway(const struct exit *exit,
					      int family)
{
	return family == AF_INET ? &exit->ipv4 : &exit->ipv6;
}

#endif
