// SPDX-License-Identifier: GPL-2.0-or-later
/* sim_trial() on a map of the Zoo. The sanitisers would make a large one crawl. */
#include <stdio.h>

#include "sim/trial.h"

int main(int argc, char **argv)
{
	struct sim_graph graph = sim_graph_zoo(argc > 1 ? argv[1] : "",
					       sim_seed());

	printf("%u routers, %zu links\n", graph.nodes, graph.edges.n);
	return !graph.nodes || !sim_trial(graph, sim_seed());
}
