/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A whole IS-IS network, over links that lose and reorder frames. It is cut in
 * pieces, changed and joined again. Each time the databases must converge, and
 * every route must equal that of an independent Dijkstra.
 */
#ifndef SIM_TRIAL_H
#define SIM_TRIAL_H

#include "sim/graph.h"

/* Takes over the graph. Says what failed, as KTAP comments. */
bool sim_trial(struct sim_graph graph, unsigned int seed);
/* $TURNOUT_SEED, or 1 */
unsigned int sim_seed(void);

#endif
