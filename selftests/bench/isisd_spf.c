// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Prints the milliseconds of one decision after a change of topology: reading
 * the database, SPF, and choosing every route. The network hangs off a real
 * neighbour; each of its routers has a loopback, and each link a subnet and TE.
 */
#include <stdlib.h>

#include "lib/loop.h"
#include "sim/graph.h"
#include "sim/isis.h"

#define RUNS 21
#define MEDIAN 10
#define LSP_SIZE 9000
/* Clear of the two routers of the simulation. */
#define FIRST_NODE 2

static void put_link(struct packer *p, unsigned int to, uint32_t metric,
		     size_t number)
{
	const struct addr subnet = {
		AF_INET, { { 172, 16, number >> 7, number << 1 } }
	};
	const struct isis_te te = { .local = subnet,
				    .remote = subnet,
				    .capacity = 1e10,
				    .reservable = 1e10,
				    .unreserved.n = ISIS_PRIORITIES,
				    .metric = 1 };

	isis_put_neighbor(
		p, &(struct isis_neighbor){ sim_system(to), metric, true },
		&te);
	isis_put_prefix(p, &(struct isis_prefix){ { subnet, 31 }, metric });
}

static void install(struct level *level, struct packer *p,
		    struct lsp_entry entry)
{
	sim_lsp_close(p);
	lsdb_install(level, &entry, p->w.buf, p->w.len);
}

static void install_node(struct level *level, const struct sim_graph *graph,
			 unsigned int node)
{
	struct lsp_entry entry = { sim_system(FIRST_NODE + node), 1, 1200 };
	uint8_t buf[LSP_SIZE];
	struct packer p = sim_lsp_open(buf, sizeof(buf), entry);

	isis_put_prefix(&p, &(struct isis_prefix){
				    sim_loopback(FIRST_NODE + node, AF_INET) });
	vec_each(edge, &graph->edges)
		if (edge->a == node || edge->b == node)
			put_link(&p, FIRST_NODE + edge->a + edge->b - node,
				 edge->metric, edge - graph->edges.v);
	if (!node)
		put_link(&p, 1, 1, graph->edges.n);
	install(level, &p, entry);
}

static int by_value(const void *a, const void *b)
{
	return compare(*(const uint64_t *)a, *(const uint64_t *)b);
}

static void measure(struct sim_graph graph)
{
	struct lsp_entry anchor = { sim_system(1) | 1, 1, 1200 };
	struct sim *sim = sim_new(FIRST_NODE, 1);
	struct sim_segment *link = sim_link(sim, 0, 1, P2P);
	uint64_t times[RUNS];
	uint8_t buf[LSP_SIZE];
	struct packer p = sim_lsp_open(buf, sizeof(buf), anchor);
	struct level *level;

	sim_start_all(sim,
		      "level: 2, spf-delay: {initial: 0, short: 0, long: 0}");
	sim_run(sim, SEC(5));
	link->cut = true;
	level = &sim_isis(sim, 0)->levels[LEVEL_2];
	put_link(&p, FIRST_NODE, 1, graph.edges.n);
	install(level, &p, anchor);
	for (unsigned int node = 0; node < graph.nodes; node++)
		install_node(level, &graph, node);
	for (int i = 0; i < RUNS; i++) {
		uint64_t began = loop_now();

		decide_topology_changed(level);
		sim_run(sim, 0);
		times[i] = loop_now() - began;
	}
	if (level->isis->n_routes < graph.nodes + graph.edges.n)
		abort();
	array_sort(times, RUNS, sizeof(*times), by_value);
	printf("spf_%u_ms %f\n", graph.nodes,
	       (double)times[MEDIAN] / NSEC_PER_MSEC);
	sim_free(sim);
	free(graph.edges.v);
}

int main(void)
{
	measure(sim_graph_random(754, 1));
	measure(sim_graph_random(7500, 1));
	return 0;
}
