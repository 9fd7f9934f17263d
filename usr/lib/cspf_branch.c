// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Branch and bound. The cheapest walks, each found alone, may clash: one visits
 * a router on two legs, or both run one risk. Any solution leaves the thing to
 * one of the two parties, so banning it for each in turn loses none. Bans only
 * add cost, so a branch ends once it is as dear as the best solution so far.
 */
#include "lib/cspf.h"

/* The part of the budget that may go to guessing a pair. */
#define GUESS_SEARCHES (PATH_MAX_SEARCHES / 4)

struct solver {
	struct query *q;
	struct course *courses;
	size_t n; /* of courses, and of walks in a solution */
	struct walk *best;
	uint64_t best_key;
	uint64_t floor; /* no solution is cheaper */
};

struct branch {
	struct ban ban;
	struct walk walk; /* what the banned course does instead */
	const struct walk *walks[2];
	uint64_t key;
};

static uint64_t total(const struct solver *s, const struct walk *const walks[2])
{
	return walks[0]->key + (s->n == 2 ? walks[1]->key : 0);
}

static void consider(struct solver *s, const struct walk *const walks[2])
{
	if (total(s, walks) >= s->best_key)
		return;
	s->best_key = total(s, walks);
	s->best[0] = *walks[0];
	if (s->n == 2)
		s->best[1] = *walks[1];
}

/* Only the first course can have several legs, and so a loop. */
static bool find_loop(const struct solver *s, const struct walk *walk,
		      struct ban bans[2])
{
	const struct graph *g = s->q->graph;
	int leg = 0;

	for (size_t i = 0; s->courses->n_stops > 1 && i < walk->n; i++) {
		struct risk at = { RISK_NODE, g->arcs[walk->v[i]].to };

		for (size_t j = i + 1; j < walk->n; j++) {
			if (g->arcs[walk->v[j]].to != at.id ||
			    g->nodes[at.id].lan)
				continue;
			bans[0] = (struct ban){ s->courses, at, 1ULL << leg };
			bans[1] = (struct ban){ s->courses, at, ~bans[0].legs };
			return true;
		}
		leg = course_step(s->courses, g, leg, walk->v[i]);
	}
	return false;
}

static bool find_clash(const struct solver *s,
		       const struct walk *const walks[2], struct ban bans[2])
{
	struct risk shared;

	if (find_loop(s, walks[0], bans))
		return true;
	if (s->n == 1)
		return false;
	shared = risk_shared(s->q, walks[0], walks[1]);
	for (int i = 0; i < 2; i++)
		bans[i] = (struct ban){ &s->courses[i], shared, ALL_LEGS };
	return shared.kind;
}

static bool search_with(struct query *q, struct ban ban, struct walk *walk)
{
	bool found;

	ban_impose(q->graph, &ban);
	found = cspf_search(q, ban.course, walk);
	ban_lift(q->graph, &ban);
	return found;
}

static void sprout(struct solver *s, const struct walk *const walks[2],
		   struct ban ban, struct branch *b)
{
	b->ban = ban;
	b->walks[0] = walks[0];
	b->walks[1] = walks[1];
	b->walks[ban.course - s->courses] = &b->walk;
	b->key = search_with(s->q, ban, &b->walk) ? total(s, b->walks) :
						    KEY_NONE;
}

/* Each level spends two searches, which bounds the depth. */
static void explore(struct solver *s, const struct walk *const walks[2])
{
	struct branch *branches;
	struct ban bans[2];
	bool swap;

	if (!find_clash(s, walks, bans)) {
		consider(s, walks);
		return;
	}
	branches = xzalloc(2 * sizeof(*branches));
	for (int i = 0; i < 2; i++)
		sprout(s, walks, bans[i], &branches[i]);
	swap = branches[1].key < branches[0].key;
	for (int i = 0; i < 2; i++) {
		struct branch *b = &branches[i ^ swap];

		if (b->key >= s->best_key || s->best_key <= s->floor)
			break;
		ban_impose(s->q->graph, &b->ban);
		explore(s, b->walks);
		ban_lift(s->q->graph, &b->ban);
	}
	free(branches);
}

bool cspf_single(struct query *q, struct course *course, struct walk *walk)
{
	struct solver s = { q, course, 1, walk, KEY_NONE };
	struct walk first;

	if (cspf_search(q, course, &first))
		explore(&s, (const struct walk *[]){ &first, NULL });
	return s.best_key != KEY_NONE;
}

static bool within_bounds(const struct query *q, const struct walk *walk)
{
	return walk->n && key_steps(walk->key) <= q->rules.max_steps &&
	       key_cost(walk->key) <= q->rules.max_cost;
}

/* Takes a walk as it is for one course, and finds the best partner for it. */
static void guess_partner(struct solver *s, const struct walk *walk, int side)
{
	struct risks risks = risks_of(s->q, walk);
	struct ban *bans = xzalloc(risks.n * sizeof(*bans));
	const struct walk *walks[2];
	struct walk partner;

	for (size_t i = 0; i < risks.n; i++) {
		bans[i] = (struct ban){ &s->courses[!side], risks.v[i],
					ALL_LEGS };
		ban_impose(s->q->graph, &bans[i]);
	}
	walks[side] = walk;
	walks[!side] = &partner;
	if (cspf_single(s->q, &s->courses[!side], &partner))
		consider(s, walks);
	for (size_t i = risks.n; i--;)
		ban_lift(s->q->graph, &bans[i]);
	free(bans);
	free(risks.v);
}

/*
 * The cheapest flow is the answer unless an SRLG, a bound or a hop spoils it.
 * Even then a good pair is usually close to it, and having one prunes the exact
 * search: either walk with a new partner, or the flow without one of two links
 * that share an SRLG. Returns the key of the flow.
 */
static uint64_t guess_from_flow(struct solver *s)
{
	struct query *q = s->q;
	struct walk flow[2];
	uint64_t key = cspf_flow(q, flow);
	struct risk shared;

	if (key >= s->best_key)
		return key;
	shared = risk_shared(q, &flow[0], &flow[1]);
	if (!shared.kind && !q->c->hops.n && within_bounds(q, &flow[0]) &&
	    within_bounds(q, &flow[1])) {
		consider(s, (const struct walk *[]){ &flow[0], &flow[1] });
		return key;
	}
	for (int i = 0; i < 2; i++)
		if (within_bounds(q, &flow[i]))
			guess_partner(s, &flow[i], 1);
	for (int i = 0; i < 2 && shared.kind && q->searches < GUESS_SEARCHES;
	     i++) {
		struct ban ban = {
			&s->courses[1],
			{ RISK_LINK, risk_on(q->graph, shared, &flow[i]) },
		};

		ban_impose(q->graph, &ban);
		guess_from_flow(s);
		ban_lift(q->graph, &ban);
	}
	return key;
}

static bool can_avoid(struct query *q, struct risk risk)
{
	struct walk walk;

	/* The backup's course is the freer of the two. */
	return search_with(q, (struct ban){ &q->courses[1], risk, ALL_LEGS },
			   &walk) ||
	       q->gave_up;
}

struct risk cspf_bottleneck(struct query *q)
{
	struct risk found = { RISK_NONE };
	struct risks risks;
	struct walk walk;

	if (!cspf_search(q, &q->courses[1], &walk))
		return found;
	risks = risks_of(q, &walk);
	vec_each(risk, &risks)
		if (!found.kind && !can_avoid(q, *risk))
			found = *risk;
	free(risks.v);
	return found;
}

static void search_exactly(struct solver *s)
{
	struct walk working, backup;

	if (!cspf_single(s->q, &s->courses[0], &working) ||
	    !cspf_search(s->q, &s->courses[1], &backup))
		return;
	guess_partner(s, &working, 0);
	/* Branching could take very long to come upon a bottleneck. */
	if (s->best_key == KEY_NONE && cspf_bottleneck(s->q).kind)
		return;
	explore(s, (const struct walk *[]){ &working, &backup });
}

bool cspf_pair(struct query *q, struct walk pair[2])
{
	struct solver s = { q, q->courses, 2, pair, KEY_NONE };

	s.floor = guess_from_flow(&s);
	if (s.floor < s.best_key)
		search_exactly(&s);
	return s.best_key != KEY_NONE;
}
