/* SPDX-License-Identifier: GPL-2.0-or-later */
/* lsrd's copy of the TE database, which isisd feeds. */
#ifndef LSRD_TOPOLOGY_H
#define LSRD_TOPOLOGY_H

#include "lib/feed.h"
#include "lib/graph.h"

struct topology {
	struct ted ted;
	struct feed *feed;
	struct graph *graph; /* NULL until it is asked for */
	uint64_t generation; /* counts the changes */
	void (*changed)(void *arg); /* may be NULL */
	void *arg;
};

void topology_open(struct topology *topology, struct daemon *d);
void topology_close(struct topology *topology);
/* Lasts until the database next changes. */
const struct graph *topology_graph(struct topology *topology);

#endif
