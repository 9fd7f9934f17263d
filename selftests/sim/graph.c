// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/graph.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void add_edge(struct sim_graph *graph, unsigned int a, unsigned int b,
		     unsigned int *seed)
{
	if (a != b)
		*vec_push(&graph->edges) =
			(struct sim_edge){ a, b, 1 + rand_r(seed) % 4 };
}

static unsigned int number_after(const char *line, const char *key)
{
	return strtoul(strstr(line, key) + strlen(key), NULL, 10);
}

/* The Zoo's files have a tag to a line, and number their nodes from 0. */
struct sim_graph sim_graph_zoo(const char *name, unsigned int seed)
{
	struct sim_graph graph = {};
	char line[PATH_MAX];
	FILE *file;

	snprintf(line, sizeof(line), "%s/topologies/zoo/%s.graphml",
		 getenv("TURNOUT_CORPUS") ?: "/nonexistent", name);
	file = fopen(line, "r");
	if (!file)
		return graph;
	while (fgets(line, sizeof(line), file)) {
		if (strstr(line, "<node "))
			graph.nodes++;
		else if (strstr(line, "<edge "))
			add_edge(&graph, number_after(line, "source=\""),
				 number_after(line, "target=\""), &seed);
	}
	fclose(file);
	return graph;
}

struct sim_graph sim_graph_random(unsigned int nodes, unsigned int seed)
{
	struct sim_graph graph = { nodes };

	for (unsigned int i = 1; i < nodes; i++) {
		add_edge(&graph, i, rand_r(&seed) % i, &seed);
		if (!(i % 5))
			add_edge(&graph, i, rand_r(&seed) % nodes, &seed);
	}
	return graph;
}
