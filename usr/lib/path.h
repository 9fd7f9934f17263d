/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Constrained paths through a graph (graph.h), without I/O and without state.
 * The same graph and request always give the same answer: the cheapest path,
 * and of those the one with the fewest hops. No path visits a router twice or
 * passes through an overloaded one.
 */
#ifndef LIB_PATH_H
#define LIB_PATH_H

#include "lib/graph.h"

#define PATH_MAX_HOPS 128
#define PATH_MAX_WAYPOINTS 32
#define PATH_MAX_EXCLUDED 64 /* addresses, and as many SRLGs */
#define PATH_MAX_CREDITS 4
#define PATH_NAME_LEN (MPLS_TE_MAX_NAME + 1)
#define PATH_DEFAULT_SETUP 4 /* RFC 3212, section 4.4 */
/*
 * Loose hops, and pairs with SRLGs, hops or bounds, are NP-hard. They are
 * solved exactly if this many shortest-path searches suffice. If not, the
 * answer is the best that was found, or else E2BIG.
 */
#define PATH_MAX_SEARCHES 2000

/* Each includes the links; a LAN counts as one link. */
enum path_disjoint {
	PATH_DISJOINT_NONE,
	PATH_DISJOINT_LINK,
	PATH_DISJOINT_NODE,
	PATH_DISJOINT_SRLG
};

/*
 * Written ADDRESS or loose=ADDRESS. An interface's address means its router,
 * reached over that link; or, if the path is at that router already, leaving
 * by it. After the last one, the way to the destination is free.
 */
struct path_waypoint {
	struct addr addr;
	bool loose;
};

struct path_colors {
	size_t n;
	uint8_t v[PORT_MAX_COLORS];
};

/* To and from a mask with bit n for colour n. */
static inline uint32_t path_color_mask(const struct path_colors *colors)
{
	uint32_t mask = 0;

	vec_each(color, colors)
		mask |= 1U << *color;
	return mask;
}

static inline struct path_colors path_colors_of(uint32_t mask)
{
	struct path_colors colors = {};

	for (int color = 0; color < PORT_MAX_COLORS; color++)
		if (mask >> color & 1)
			colors.v[colors.n++] = color;
	return colors;
}

/* What an operator asks for. A plain value; zero means no constraint. */
struct path_constraints {
	char name[PATH_NAME_LEN]; /* of what embeds this; not used here */
	struct addr to; /* a router ID, or any interface of the router */
	uint64_t bandwidth; /* bit/s */
	uint8_t setup; /* the priority at which it must be unreserved */
	struct path_colors include_any, include_all, exclude_colors;
	struct {
		size_t n;
		struct path_waypoint v[PATH_MAX_WAYPOINTS];
	} hops;
	/* Routers by ID, links by either end. Unknown ones are passed over. */
	struct {
		size_t n;
		struct addr v[PATH_MAX_EXCLUDED];
	} exclude;
	struct {
		size_t n;
		uint32_t v[PATH_MAX_EXCLUDED];
	} exclude_srlgs;
	uint32_t max_hops;
	uint32_t max_metric;
	uint8_t metric; /* enum graph_metric */
	uint8_t disjoint; /* enum path_disjoint */
	bool avoid_congested;
	struct {
		bool setup;
	} has;
};

/*
 * Either can be a schema's base. The first field of the one is "to". The other
 * has "name" before it, since a SHAPE_MAP takes its key from the first field.
 */
extern const struct schema path_constraints_schema, path_named_schema;
extern const char *const path_disjoint_names[], *const path_metric_names[];

/*
 * Fills in the default priority and refuses contradictions. conf_load() does
 * this by itself; call it after cli_fields() or record_from_json().
 */
int path_constraints_finish(struct path_constraints *c, struct error *err);

/* From one router to the next, across a LAN if there is one. */
struct path_hop {
	struct addr router; /* the ID of the one reached */
	struct addr local, remote; /* none if unnumbered */
	uint32_t local_id, remote_id; /* 0 if not advertised */
};

/* A plain value, which outlives the graph. It has at least one hop. */
struct path {
	struct addr from; /* a router ID */
	uint64_t cost; /* when it was computed */
	struct {
		size_t n;
		struct path_hop v[PATH_MAX_HOPS];
	} hops;
};

/* For record_json() and record_from_json(), which lose nothing. */
extern const struct schema path_value_schema;

/*
 * Bandwidth that the asker holds along a path, and may use again. It counts in
 * the path's direction, up to what a link can reserve, and only if "hold" is
 * no worse than the setup priority: otherwise it is unreserved there already.
 */
struct path_credit {
	const struct path *path; /* NULL for none */
	uint64_t bandwidth;
	uint8_t hold;
};

struct path_request {
	struct addr from;
	const struct path_constraints *constraints;
	/* All that follows is optional. */
	struct path_credit credits[PATH_MAX_CREDITS];
	/* Bandwidth, colours, congestion and the veto apply backwards too. */
	bool both_ways;
	/*
	 * Makes this a request for the backup of a path that stays: disjoint
	 * from what the graph still has of it, as "disjoint" says or else by
	 * link, and free of "hops". Pairs ignore it.
	 */
	const struct path *apart_from;
	/*
	 * The asker's own objection to an arc that leaves a router, in words
	 * such as "refused the last attempt", or NULL if it has none.
	 */
	const char *(*veto)(const struct graph *graph, uint32_t arc, void *arg);
	void *arg;
	/* Spares the searches that find out why there is no single path. */
	bool unexplained;
};

/*
 * These two leave their results alone when they fail, so a result may be a path
 * that the request points to. The errors are:
 *   ENOENT       an end or a hop is not in the graph
 *   EINVAL       the request contradicts itself
 *   ENETUNREACH  there is no path; the text says what stood in the way
 *   E2BIG        none was found within PATH_MAX_SEARCHES
 */
int path_compute(const struct graph *graph, const struct path_request *request,
		 struct path *path, struct error *err);
/*
 * The pair with the least total cost, disjoint as "disjoint" says or else by
 * link. "hops" binds only the working path, and the other constraints each.
 * Without "hops", the working path is the cheaper.
 */
int path_compute_pair(const struct graph *graph,
		      const struct path_request *request, struct path *working,
		      struct path *backup, struct error *err);

/*
 * Whether a path is still there (else ENOLINK) and meets a request (else
 * ENETUNREACH, or an error of the request as above). A path that is set up
 * needs a credit for itself.
 */
int path_verify(const struct graph *graph, const struct path_request *request,
		const struct path *path, struct error *err);
/* What it costs now, or ENOLINK, naming the hop that has gone. */
int path_cost(const struct graph *graph, const struct path *path,
	      enum graph_metric metric, uint64_t *cost, struct error *err);
/* The arc by which hop i leaves its router, or GRAPH_NONE if it has gone. */
uint32_t path_arc(const struct graph *graph, const struct path *path, size_t i);

/* The same links backwards, with the same "cost". The two may be one. */
void path_reverse(const struct path *path, struct path *reverse);
/* The same routers and links, whatever the cost. */
bool path_equal(const struct path *a, const struct path *b);

/* The router that hop i leaves; for i == hops.n, the last one. */
static inline const struct addr *path_router(const struct path *path, size_t i)
{
	return i ? &path->hops.v[i - 1].router : &path->from;
}

struct path_text {
	char s[(PATH_MAX_HOPS + 1) * sizeof("255.255.255.255 > ")];
};

/* "10.255.0.1 > 10.255.0.2 > 10.255.0.4" */
struct path_text path_text(const struct path *path);
/* {"from", "cost", "hops": [{"router", "local", "remote", ...}]} */
json_t *path_json(const struct path *path);

#endif
