/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Topologies for simulations. */
#ifndef SIM_GRAPH_H
#define SIM_GRAPH_H

#include "lib/util.h"

struct sim_edge {
	unsigned int a, b;
	uint32_t metric; /* from 1 to 4, so that many paths tie */
};

struct sim_graph {
	unsigned int nodes;
	VEC(struct sim_edge) edges;
};

/* A map of the Topology Zoo in $TURNOUT_CORPUS; it has no nodes if that lacks it. */
struct sim_graph sim_graph_zoo(const char *name, unsigned int seed);
/* A connected one, with a fifth more links than nodes, as long-haul maps have. */
struct sim_graph sim_graph_random(unsigned int nodes, unsigned int seed);

#endif
