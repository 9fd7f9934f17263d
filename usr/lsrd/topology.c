// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/topology.h"

#include "lib/log.h"

const struct graph *topology_graph(struct topology *topology)
{
	if (!topology->graph)
		topology->graph = graph_build(&topology->ted);
	return topology->graph;
}

static void topology_outdated(struct topology *topology)
{
	graph_free(topology->graph);
	topology->graph = NULL;
	topology->generation++;
	if (topology->changed)
		topology->changed(topology->arg);
}

/* While isisd is away, the last that it said is the best that we know. */
static void isisd_said(const json_t *message, void *arg)
{
	struct topology *topology = arg;
	struct error err;

	if (!message)
		log_info("isisd has gone; its TE links stay until it is back");
	else if (ted_apply(&topology->ted, message, &err))
		log_warn("a TE link from isisd: %s", err.text);
	else
		topology_outdated(topology);
}

void topology_open(struct topology *topology, struct daemon *d)
{
	topology->feed = feed_open(d, "isisd", TED_STREAM, isisd_said,
				   topology);
}

void topology_close(struct topology *topology)
{
	feed_close(topology->feed);
	graph_free(topology->graph);
	ted_free(&topology->ted);
}
