// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/trial.h"

#include <stdlib.h>

#include "sim/isis.h"

#define LINK \
	P2P "hello-padding: never, hello-multiplier: 10, csnp-interval: 600s, retransmit-interval: 1s, lsp-interval: 0"
#define OPTIONS \
	"level: 2, ipv6: false, traffic-engineering: false, spf-delay: {initial: 20s, short: 20s, long: 20s}"
/* On a large map, each version of each LSP costs a few thousand frames. */
#define LARGE 100
#define FEW_VERSIONS ", lsp-delay: {initial: 8s, short: 8s, long: 8s}"
#define LOOPBACK_METRIC 10
#define FAR UINT32_MAX

struct trial {
	struct sim *sim;
	struct sim_graph graph;
	uint32_t *distances; /* from each node, to each */
};

#define DISTANCE(net, from, to) \
	((net)->distances[(from) * (net)->graph.nodes + (to)])

/* The far end of a link that works, and its metric; else FAR. */
static uint32_t across(const struct sim_port *port, unsigned int *far)
{
	struct sim_port **ends = port->segment->ports.v;

	*far = ends[ends[0] == port]->router->index;
	if (port->segment->cut)
		return FAR;
	return strtoul(port->options + strlen("metric: "), NULL, 10);
}

/* The textbook's, with a list to search. It shares nothing with isisd's. */
static void dijkstra(struct trial *net, unsigned int root)
{
	unsigned int *open = xzalloc(net->graph.nodes * sizeof(*open));
	uint32_t *distance = &DISTANCE(net, root, 0);
	size_t n_open = 0;

	memset(distance, 0xff, net->graph.nodes * sizeof(*distance));
	distance[root] = 0;
	open[n_open++] = root;
	while (n_open) {
		unsigned int node, far;
		size_t best = 0;

		for (size_t i = 1; i < n_open; i++)
			if (distance[open[i]] < distance[open[best]])
				best = i;
		node = open[best];
		open[best] = open[--n_open];
		vec_each(port, &net->sim->routers.v[node]->ports) {
			uint32_t metric = across(*port, &far);

			if (metric == FAR ||
			    distance[node] + metric >= distance[far])
				continue;
			if (distance[far] == FAR)
				open[n_open++] = far;
			distance[far] = distance[node] + metric;
		}
	}
	free(open);
}

/* It must leave by just those ports that begin a shortest path. */
static bool route_is_right(struct trial *net, unsigned int from,
			   unsigned int to)
{
	const struct dest *route = sim_route(net->sim, from,
					     sim_loopback(to, AF_INET));
	uint32_t distance = DISTANCE(net, from, to);
	uint64_t ports = 0;
	unsigned int far;

	if (from == to || distance == FAR || !route)
		return !route && (from == to || distance == FAR);
	vec_each(port, &net->sim->routers.v[from]->ports) {
		uint32_t metric = across(*port, &far);

		if (metric != FAR &&
		    metric + DISTANCE(net, far, to) == distance)
			ports |= 1ULL << (*port)->ifindex;
	}
	vec_each(hop, route->hops)
		ports ^= 1ULL << hop->ifindex;
	return !ports && route->metric == distance + LOOPBACK_METRIC;
}

/* Counts wrong routes, and links whose ends hold different databases. */
static size_t faults(struct trial *net)
{
	size_t count = 0;

	for (unsigned int root = 0; root < net->graph.nodes; root++)
		dijkstra(net, root);
	for (unsigned int from = 0; from < net->graph.nodes; from++)
		for (unsigned int to = 0; to < net->graph.nodes; to++)
			count += !route_is_right(net, from, to);
	for (size_t i = 0; i < net->graph.edges.n; i++)
		count += !net->sim->segments.v[i]->cut &&
			 !sim_synchronised(net->sim, net->graph.edges.v[i].a,
					   net->graph.edges.v[i].b, LEVEL_2);
	return count;
}

static const char *options_of(const struct trial *net)
{
	return net->graph.nodes > LARGE ? OPTIONS FEW_VERSIONS : OPTIONS;
}

static void build(struct trial *net, unsigned int seed)
{
	char options[sizeof(LINK) + 32];

	net->sim = sim_new(net->graph.nodes, seed);
	net->sim->unnumbered = true;
	net->sim->loss = 5;
	net->sim->jitter = MSEC(30);
	net->distances =
		xzalloc(sizeof(uint32_t) * net->graph.nodes * net->graph.nodes);
	vec_each(edge, &net->graph.edges) {
		snprintf(options, sizeof(options), "metric: %u, " LINK,
			 edge->metric);
		sim_link(net->sim, edge->a, edge->b, options);
	}
	sim_start_all(net->sim, options_of(net));
}

/* Parts those nearer to one router from those nearer to another. */
static void partition(struct trial *net)
{
	unsigned int nodes = net->graph.nodes, x = sim_random(net->sim, nodes);
	unsigned int y = (x + 1 + sim_random(net->sim, nodes - 1)) % nodes;

	for (size_t i = 0; i < net->graph.edges.n; i++) {
		const struct sim_edge *edge = &net->graph.edges.v[i];

		net->sim->segments.v[i]->cut = (DISTANCE(net, x, edge->a) <
						DISTANCE(net, y, edge->a)) !=
					       (DISTANCE(net, x, edge->b) <
						DISTANCE(net, y, edge->b));
	}
}

/* Some routers come back with no memory, and another metric. */
static void restart_some(struct trial *net)
{
	for (int i = 0; i < 5; i++) {
		unsigned int n = sim_random(net->sim, net->graph.nodes);

		sim_crash(net->sim, n);
		sim_port(net->sim, n, 0)->options[strlen("metric: ")] = '7';
		sim_start(net->sim, n, options_of(net));
	}
}

static bool settles(struct trial *net, const char *when, unsigned int seed)
{
	size_t count;

	sim_run(net->sim, SEC(70));
	count = faults(net);
	if (count)
		printf("# %zu faults %s, with TURNOUT_SEED=%u\n", count, when,
		       seed);
	return !count;
}

bool sim_trial(struct sim_graph graph, unsigned int seed)
{
	struct trial net = { .graph = graph };
	bool passed;

	build(&net, seed);
	passed = settles(&net, "at first", seed);
	partition(&net);
	restart_some(&net);
	passed &= settles(&net, "in pieces", seed);
	vec_each(segment, &net.sim->segments)
		(*segment)->cut = false;
	passed &= settles(&net, "when joined again", seed);
	sim_free(net.sim);
	free(net.distances);
	free(graph.edges.v);
	return passed;
}

unsigned int sim_seed(void)
{
	return strtoul(getenv("TURNOUT_SEED") ?: "1", NULL, 0);
}
