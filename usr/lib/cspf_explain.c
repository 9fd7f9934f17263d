// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Why there is no path. Most links that fail a constraint lie nowhere near a
 * path, so this searches again with rules relaxed, and names only what the
 * operator would have to mend. Each reason begins with the key at fault.
 */
#include "lib/cspf.h"
#include "lib/text.h"
#include "lib/units.h"

/* What fits in one error */
#define MOST_WAYS 3
#define MOST_OBSTACLES 3

#define say(err, ...) text_append((err)->text, sizeof((err)->text), __VA_ARGS__)

static const char *const keys[] = {
	[OBSTACLE_OVERLOAD] = "overload",
	[OBSTACLE_EXCLUDED_NODE] = "exclude",
	[OBSTACLE_SHARED_NODE] = "disjoint",
	[OBSTACLE_EXCLUDED_LINK] = "exclude",
	[OBSTACLE_EXCLUDED_SRLG] = "exclude-srlgs",
	[OBSTACLE_SHARED_LINK] = "disjoint",
	[OBSTACLE_SHARED_SRLG] = "disjoint",
	[OBSTACLE_EXCLUDE_COLORS] = "exclude-colors",
	[OBSTACLE_INCLUDE_ANY] = "include-any",
	[OBSTACLE_INCLUDE_ALL] = "include-all",
	[OBSTACLE_CONGESTED] = "avoid-congested",
	[OBSTACLE_BANDWIDTH] = "bandwidth",
	[OBSTACLE_VETO] = "avoided",
};

static const char *name_of(const struct query *q, uint32_t node)
{
	return q->graph->nodes[node].lan ? "LAN" : q->graph->names[node].text;
}

/* "a > b (10.0.0.1)", with the address that "exclude" would take. */
static void say_link(const struct query *q, uint32_t arc, struct error *err)
{
	const struct graph_arc *a = &q->graph->arcs[arc];
	const struct graph_link *link =
		&q->graph->links[q->graph->nodes[a->from].lan ? a->back : arc];

	say(err, "%s > %s", name_of(q, a->from), name_of(q, a->to));
	if (link->local.family)
		say(err, " (%s)", addr_text(&link->local).s);
	else if (link->local_id)
		say(err, " (#%u)", link->local_id);
}

static void say_colors(const char *verb, uint32_t colors, struct error *err)
{
	const char *gap = colors & (colors - 1) ? "s " : " ";

	say(err, " %s colour", verb);
	for (; colors; colors &= colors - 1, gap = ",")
		say(err, "%s%d", gap, __builtin_ctz(colors));
}

static uint32_t first_srlg(const struct query *q, uint32_t arc,
			   const uint32_t *srlgs)
{
	while (!graph_in_srlg(q->graph, arc, *srlgs))
		srlgs++;
	return *srlgs;
}

static void say_fault(const struct query *q, uint32_t arc, enum obstacle why,
		      struct error *err)
{
	uint32_t colors = q->graph->arcs[arc].colors;

	switch (why) {
	case OBSTACLE_OVERLOAD:
		say(err, " takes no transit traffic");
		break;
	case OBSTACLE_EXCLUDED_NODE:
	case OBSTACLE_EXCLUDED_LINK:
		say(err, " is excluded");
		break;
	case OBSTACLE_SHARED_NODE:
	case OBSTACLE_SHARED_LINK:
		say(err, " is on the other path");
		break;
	case OBSTACLE_EXCLUDED_SRLG:
		say(err, " is in SRLG %u",
		    first_srlg(q, arc, q->c->exclude_srlgs.v));
		break;
	case OBSTACLE_SHARED_SRLG:
		say(err, " shares SRLG %u with the other path",
		    first_srlg(q, arc, q->shared_srlgs.v));
		break;
	case OBSTACLE_EXCLUDE_COLORS:
		say_colors("has", colors & q->exclude_colors, err);
		break;
	case OBSTACLE_INCLUDE_ANY:
		say_colors("lacks", q->include_any, err);
		break;
	case OBSTACLE_INCLUDE_ALL:
		say_colors("lacks", q->include_all & ~colors, err);
		break;
	case OBSTACLE_CONGESTED:
		say(err, " is congested");
		break;
	case OBSTACLE_BANDWIDTH:
		say(err, " has %s of %s at priority %u",
		    rate_text(query_bandwidth(q, arc)).s,
		    rate_text(q->c->bandwidth).s, q->c->setup);
		break;
	default:
		say(err, " %s",
		    q->request->veto(q->graph, arc, q->request->arg));
	}
}

static bool at_router(enum obstacle why)
{
	return why <= OBSTACLE_SHARED_NODE;
}

static void say_obstacle(const struct query *q, uint32_t arc, struct error *err)
{
	enum obstacle why = query_obstacle(q, arc);
	bool back = why >= OBSTACLE_EXCLUDE_COLORS && !query_one_way(q, arc);

	if (back)
		arc = q->graph->arcs[arc].back;
	say(err, "%s: %s", keys[why], back ? "the way back " : "");
	if (at_router(why))
		say(err, "%s", name_of(q, q->graph->arcs[arc].to));
	else
		say_link(q, arc, err);
	say_fault(q, arc, why, err);
}

int explain_obstacle(const struct query *q, uint32_t arc, struct error *err)
{
	*err = (struct error){ ENETUNREACH };
	say_obstacle(q, arc, err);
	return -ENETUNREACH;
}

/* Names what blocks a walk, and closes that to later searches for good. */
static size_t say_obstacles(const struct query *q, struct course *course,
			    const struct walk *walk, const char *lead,
			    struct error *err)
{
	size_t count = 0;

	vec_each(arc, walk) {
		enum obstacle why = query_obstacle(q, *arc);

		if (!why)
			continue;
		if (at_router(why))
			course->closed[q->graph->arcs[*arc].to] = ALL_LEGS;
		course->bans[*arc]++;
		if (count++ >= MOST_OBSTACLES)
			continue;
		say(err, "%s", count == 1 ? lead : ", and ");
		say_obstacle(q, *arc, err);
	}
	if (count > MOST_OBSTACLES)
		say(err, ", and %zu more", count - MOST_OBSTACLES);
	return count;
}

/* The ways with the fewest obstacles; clearing any one of them gives a path. */
static bool blame_links(struct query *q, struct course *course,
			const char *lead, struct error *err)
{
	size_t ways = 0, named = 0;
	struct walk walk;

	q->rules = (struct rules){ WALK_MAX_STEPS, UINT64_MAX, true, true };
	while (ways < MOST_WAYS && cspf_single(q, course, &walk)) {
		if (ways && named + key_cost(walk.key) > MOST_OBSTACLES)
			break;
		named += say_obstacles(q, course, &walk,
				       ways++ ? "; or " : lead, err);
	}
	return named;
}

static bool blame_bounds(struct query *q, struct course *course,
			 const char *lead, struct error *err)
{
	const struct rules asked = q->rules;
	struct walk walk;

	q->rules.max_cost = UINT64_MAX;
	if (q->c->max_metric && cspf_single(q, course, &walk)) {
		say(err, "%smax-metric: the cheapest path%s costs %s, not %u",
		    lead, q->c->max_hops ? " within max-hops" : "",
		    number_text(key_cost(walk.key)).s, q->c->max_metric);
	} else {
		q->rules = (struct rules){ WALK_MAX_STEPS, UINT64_MAX,
					   .count_obstacles = true };
		if (!q->c->max_hops || !cspf_single(q, course, &walk))
			return false;
		say(err, "%smax-hops: the shortest path has %u hops, not %u",
		    lead, key_steps(walk.key) / 2, q->c->max_hops);
	}
	q->rules = asked;
	q->rules.lenient = true;
	if (cspf_single(q, course, &walk))
		say_obstacles(q, course, &walk, "; or ", err);
	return true;
}

/* With every obstacle ignored, finds the first stop that cannot be reached. */
static void blame_course(struct query *q, struct course *course,
			 struct error *err)
{
	unsigned int all = course->n_stops;
	const struct stop *stop;
	const char *last;
	struct walk walk;

	course->n_stops = 1;
	while (course->n_stops < all && cspf_single(q, course, &walk))
		course->n_stops++;
	stop = &course->stops[course->n_stops - 1];
	last = name_of(q, stop == course->stops ? q->source : stop[-1].node);
	if (q->gave_up)
		say(err, ": hops: no way past them was found");
	else if (stop->strict)
		say(err,
		    ": hops: %s is not next to %s; write loose=%s to allow routers between",
		    addr_text(stop->addr).s, last, addr_text(stop->addr).s);
	else if (all > 1)
		say(err,
		    ": hops: no way leads from %s to %s without visiting a router twice",
		    last, addr_text(stop->addr).s);
	else if (stop->arc != GRAPH_NONE)
		say(err, ": hops: no way arrives by %s",
		    addr_text(stop->addr).s);
	else
		say(err,
		    ": the TE database has no chain of up to %u two-way links between them",
		    PATH_MAX_HOPS);
}

/* Returns whether there is more to say, for which there is a new budget. */
static bool begin(struct query *q, const char *what, struct error *err)
{
	error_set(err, q->gave_up ? E2BIG : ENETUNREACH, "no %s from %s to %s",
		  what, name_of(q, q->source), name_of(q, q->target));
	q->searches = 0;
	if (q->gave_up)
		say(err,
		    " was found in %u searches; name more strict hops, or relax a constraint",
		    PATH_MAX_SEARCHES);
	return !q->gave_up;
}

int explain_single(struct query *q, struct error *err)
{
	struct course *course = &q->courses[0];

	if (begin(q, "path", err) && !blame_bounds(q, course, ": ", err) &&
	    !blame_links(q, course, ": ", err))
		blame_course(q, course, err);
	return -err->code;
}

static void blame_bottleneck(struct query *q, struct risk risk,
			     struct error *err)
{
	const struct graph *g = q->graph;
	struct ban ban = { &q->courses[1], risk, ALL_LEGS };
	const char *lead = "; the way round fails on ";
	struct walk walk;

	cspf_search(q, ban.course, &walk);
	say(err, ": disjoint: every path crosses ");
	if (risk.kind == RISK_SRLG)
		say(err, "SRLG %u, as on ", risk.id);
	if (risk.kind == RISK_NODE && !g->nodes[risk.id].lan)
		say(err, "%s", name_of(q, risk.id));
	else
		say_link(q, risk_on(g, risk, &walk), err);
	ban_impose(g, &ban);
	if (!blame_bounds(q, ban.course, lead, err))
		blame_links(q, ban.course, lead, err);
}

/* No one thing is to blame, so show where the best two paths meet. */
static void blame_overlap(struct query *q, const struct walk *working,
			  struct error *err)
{
	const struct path_constraints *c = q->c;
	struct risk shared = { RISK_NONE };
	struct walk flow[2];

	say(err, ": disjoint: any two paths%s%s%s overlap",
	    c->max_hops ? " within max-hops" : "",
	    c->max_metric ? " within max-metric" : "",
	    c->hops.n ? ", one of them by hops," : "");
	if (cspf_flow(q, flow) != KEY_NONE)
		shared = risk_shared(q, &flow[0], &flow[1]);
	if (shared.kind) {
		say(err, "; the best two share SRLG %u on ", shared.id);
		say_link(q, risk_on(q->graph, shared, &flow[0]), err);
		say(err, " and ");
		say_link(q, risk_on(q->graph, shared, &flow[1]), err);
	} else if (cspf_search(q, &q->courses[1], &flow[1])) {
		shared = risk_shared(q, working, &flow[1]);
		if (!shared.kind)
			return;
		say(err, "; the best two meet on ");
		say_link(q, risk_on(q->graph, shared, working), err);
	}
}

int explain_pair(struct query *q, struct error *err)
{
	char what[32] = "";
	struct walk working;
	struct risk risk;

	text_append(what, sizeof(what), "%s-disjoint pair",
		    path_disjoint_names[q->disjoint]);
	if (!begin(q, what, err))
		return -err->code;
	if (!cspf_single(q, &q->courses[0], &working))
		return explain_single(q, err);
	q->searches = 0;
	risk = cspf_bottleneck(q);
	q->searches = 0;
	if (risk.kind)
		blame_bottleneck(q, risk, err);
	else
		blame_overlap(q, &working, err);
	return -err->code;
}
