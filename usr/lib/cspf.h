/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Inside path.h:
 *   cspf_query.c    a request in terms of nodes and arcs
 *   cspf_search.c   the cheapest walk past the stops, within the bounds
 *   cspf_flow.c     the cheapest disjoint pair, without stops, bounds or SRLGs
 *   cspf_risks.c    what two walks may not share
 *   cspf_branch.c   branch and bound, for what those two searches leave out
 *   cspf_explain.c  why there is no path
 */
#ifndef LIB_CSPF_H
#define LIB_CSPF_H

#include "lib/heap.h"
#include "lib/path.h"

#define WALK_MAX_STEPS (2 * PATH_MAX_HOPS)

/* A key is a cost above a count of steps, so every arc weighs something. */
#define KEY_STEP_BITS 12
#define KEY_NONE UINT64_MAX

static inline uint64_t key_of(uint64_t cost, unsigned int steps)
{
	return (cost << KEY_STEP_BITS) + steps;
}

static inline uint64_t key_cost(uint64_t key)
{
	return key >> KEY_STEP_BITS;
}

static inline unsigned int key_steps(uint64_t key)
{
	return key & ((1 << KEY_STEP_BITS) - 1);
}

/* Arcs from the source. Between different stops, it may cross itself. */
struct walk {
	uint64_t key;
	size_t n;
	uint32_t v[WALK_MAX_STEPS];
};

/* Why an arc is of no use. */
enum obstacle {
	OBSTACLE_NONE,
	/* At the router that it leads to */
	OBSTACLE_OVERLOAD,
	OBSTACLE_EXCLUDED_NODE,
	OBSTACLE_SHARED_NODE,
	/* On the link */
	OBSTACLE_EXCLUDED_LINK,
	OBSTACLE_EXCLUDED_SRLG,
	OBSTACLE_SHARED_LINK,
	OBSTACLE_SHARED_SRLG,
	/* In one direction */
	OBSTACLE_EXCLUDE_COLORS,
	OBSTACLE_INCLUDE_ANY,
	OBSTACLE_INCLUDE_ALL,
	OBSTACLE_CONGESTED,
	OBSTACLE_BANDWIDTH,
	OBSTACLE_VETO
};

/* One of "hops", or the destination. */
struct stop {
	uint32_t node;
	uint32_t arc; /* by which to arrive, or GRAPH_NONE */
	bool strict;
	const struct addr *addr;
};

/* Where one path must and may not go. Its leg k ends at stop k. */
struct course {
	struct stop stops[PATH_MAX_WAYPOINTS + 1];
	unsigned int n_stops;
	uint64_t *closed; /* by node: the legs that may not enter it */
	uint32_t *bans; /* by arc: how many are in force */
};

#define ALL_LEGS UINT64_MAX

/* What a search keeps to. Only an explanation changes them. */
struct rules {
	unsigned int max_steps;
	uint64_t max_cost;
	bool lenient; /* obstacles can be passed */
	bool count_obstacles; /* as the cost, in place of the metric */
};

struct query {
	const struct graph *graph;
	const struct path_request *request;
	const struct path_constraints *c;
	uint32_t source, target;
	enum path_disjoint disjoint;
	uint32_t include_any, include_all, exclude_colors;
	uint8_t *barred; /* by arc: an obstacle that was named outright */
	uint64_t *credit; /* by arc, or NULL */
	VEC(uint32_t) shared_srlgs; /* of "apart_from" */
	struct rules rules;
	struct course courses[2]; /* the second for the backup of a pair */
	unsigned int searches;
	bool gave_up;
	/* Kept from one search to the next */
	struct heap heap;
	struct label *labels;
	size_t n_labels, label_room;
};

/* The query needs closing even if this fails. */
int query_open(struct query *q, const struct graph *graph,
	       const struct path_request *request, bool pair,
	       struct error *err);
void query_close(struct query *q);
uint64_t query_bandwidth(const struct query *q, uint32_t arc);
/* Only what lies in the arc's own direction. */
enum obstacle query_one_way(const struct query *q, uint32_t arc);
enum obstacle query_obstacle(const struct query *q, uint32_t arc);
/* Takes a search from the budget, if one is left. */
bool query_spend(struct query *q);

/* The leg that a walk is on after taking an arc, or -1 if it may not. */
static inline int course_step(const struct course *course,
			      const struct graph *graph, unsigned int leg,
			      uint32_t arc)
{
	const struct stop *stop = &course->stops[leg];
	uint32_t to = graph->arcs[arc].to;

	if (course->bans[arc] || course->closed[to] >> leg & 1)
		return -1;
	if (to == stop->node && (stop->arc == GRAPH_NONE || stop->arc == arc))
		return (int)leg + 1;
	if ((stop->strict || to == stop->node) && !graph->nodes[to].lan)
		return -1;
	return (int)leg;
}

/* Finds the arcs of hop i, and returns how many: 1, 2 over a LAN, or 0. */
size_t hop_arcs(const struct graph *graph, const struct path *path, size_t i,
		uint32_t arcs[2]);

bool cspf_search(struct query *q, const struct course *course,
		 struct walk *walk);
/*
 * Keeps to the bans of the second course. Returns the sum of the keys, or
 * KEY_NONE. A walk that is too long to hold comes back empty.
 */
uint64_t cspf_flow(struct query *q, struct walk pair[2]);

/* Something that can fail, and so something to keep a path away from. */
struct risk {
	enum {
		RISK_NONE,
		RISK_LINK,
		RISK_NODE,
		RISK_SRLG
	} kind;
	uint32_t id; /* an arc, a node or an SRLG */
};

struct risks {
	struct risk *v;
	size_t n;
};

/* Keeps a course away from a risk, until it is lifted; the latest first. */
struct ban {
	struct course *course;
	struct risk risk;
	uint64_t legs; /* for a node */
};

/* Those that the query's kind of pair may not share, widest first. */
struct risks risks_of(const struct query *q, const struct walk *walk);
/* The first arc of a walk that runs a risk, or GRAPH_NONE. */
uint32_t risk_on(const struct graph *graph, struct risk risk,
		 const struct walk *walk);
struct risk risk_shared(const struct query *q, const struct walk *a,
			const struct walk *b);
void ban_impose(const struct graph *graph, struct ban *ban);
void ban_lift(const struct graph *graph, const struct ban *ban);

/* Like cspf_search(), but the walk visits no router twice. */
bool cspf_single(struct query *q, struct course *course, struct walk *walk);
bool cspf_pair(struct query *q, struct walk pair[2]);
/* A risk that neither path of a pair can avoid, if there is one. */
struct risk cspf_bottleneck(struct query *q);

/* Each sets the error and returns it. */
int explain_single(struct query *q, struct error *err);
int explain_pair(struct query *q, struct error *err);
int explain_obstacle(const struct query *q, uint32_t arc, struct error *err);

#endif
