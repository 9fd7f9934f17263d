// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Times path computation. Standard input has a line "link A B METRIC BANDWIDTH"
 * for each link, and then "ask FROM TO BANDWIDTH" for each question. Prints the
 * mean microseconds of an answer in the best of some rounds, and the sum of the
 * costs, by which a peer's answers can be compared.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/loop.h"
#include "lib/path.h"
#include "sim/telinks.h"

#define ROUNDS 7

struct question {
	unsigned int from, to;
	uint64_t bandwidth;
};

static VEC(struct question) questions;

static void read_input(struct ted *ted)
{
	unsigned int links = 0;
	char line[128];

	while (fgets(line, sizeof(line), stdin)) {
		char *next = line + strcspn(line, " ");
		uint64_t n[4];

		for (size_t i = 0; i < ARRAY_SIZE(n); i++)
			n[i] = strtoull(next, &next, 10);
		if (*line == 'l')
			sim_ted_join(ted, links++, n[0], n[1], n[2], n[3]);
		else
			*vec_push(&questions) = (struct question){ n[0], n[1],
								   n[2] };
	}
}

static uint64_t ask(const struct graph *graph, const struct question *q,
		    enum path_disjoint disjoint)
{
	struct path_constraints c = { .to = sim_router_id(q->to),
				      .bandwidth = q->bandwidth,
				      .disjoint = disjoint };
	struct path_request request = { sim_router_id(q->from), &c };
	struct path path, backup;
	struct error err;
	int ret = disjoint ? path_compute_pair(graph, &request, &path, &backup,
					       &err) :
			     path_compute(graph, &request, &path, &err);

	return ret ? 0 : path.cost;
}

static void measure(const struct graph *graph, const char *name,
		    enum path_disjoint disjoint)
{
	uint64_t best = UINT64_MAX, costs = 0;

	for (int i = 0; i < (disjoint ? 1 : ROUNDS); i++) {
		uint64_t began = loop_now(), took;

		costs = 0;
		vec_each(q, &questions)
			costs += ask(graph, q, disjoint);
		took = loop_now() - began;
		best = took < best ? took : best;
	}
	printf("%s_us %f\n%s_costs %llu\n", name,
	       (double)best / 1e3 / (double)questions.n, name,
	       (unsigned long long)costs);
}

int main(void)
{
	struct ted ted = {};
	struct graph *graph;

	read_input(&ted);
	graph = graph_build(&ted);
	measure(graph, "path", PATH_DISJOINT_NONE);
	measure(graph, "pair", PATH_DISJOINT_NODE);
	return 0;
}
