/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Inside graph_build(): which nodes and links a TE database really has. */
#ifndef LIB_GRAPH_LINKS_H
#define LIB_GRAPH_LINKS_H

#include "lib/graph.h"

struct link_end {
	const struct ted_link *link;
	bool paired;
};

/* What one node advertises in one level. */
struct link_origin {
	struct link_end *ends; /* in the order of the database */
	size_t n;
	uint32_t node;
};

/* Both directions of a link. A LAN is at index 1. */
struct link_pair {
	const struct ted_link *link[2];
	uint32_t node[2];
};

struct survey {
	struct link_end *ends;
	VEC(struct link_origin) origins; /* by name, then level */
	VEC(struct link_pair) pairs;
	uint32_t n_nodes;
};

/* Fills a zeroed survey, which borrows from the database. */
void survey_links(struct survey *survey, const struct ted *ted);
void survey_release(struct survey *survey);

#endif
