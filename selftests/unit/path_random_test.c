// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Path computation against brute force. The judge lists every simple path of a
 * small random network, from its own description of it, and tries them all.
 */
#include "kselftest_harness.h"
#include "lib/path.h"
#include "sim/telinks.h"

#define ROUTERS 7
#define LINKS 12
#define CASES 6000
#define NO_PATH UINT64_MAX

struct end {
	unsigned int router, colors;
	uint32_t metric[2];
	uint64_t unreserved[TED_PRIORITIES];
	bool congested;
};

struct wire {
	unsigned int n; /* three ends make a LAN */
	struct end ends[3];
	unsigned int srlgs; /* a mask */
};

struct step {
	unsigned int link, out, in; /* the last two are ends */
};

struct way {
	unsigned int n;
	struct step v[ROUTERS];
};

/* A path leads from router 0 to router 1. */
struct trial {
	struct wire wires[LINKS];
	unsigned int n_wires, overloaded;
	struct path_constraints c;
	struct path_request request;
	struct graph *graph;
	VEC(struct way) ways; /* all that meet the constraints but "hops" */
};

static unsigned int seed;

static unsigned int below(unsigned int n)
{
	return rand_r(&seed) / 16 % n;
}

static void invent_wire(struct wire *w)
{
	unsigned int taken = 0;

	w->n = below(8) ? 2 : 3;
	w->srlgs = below(2) ? 1 << below(5) | 1 << below(8) : 0;
	for (struct end *e = w->ends; e < w->ends + w->n; e++) {
		do
			e->router = below(ROUTERS);
		while (taken >> e->router & 1);
		taken |= 1 << e->router;
		e->colors = below(3) ? below(8) : 7;
		e->metric[0] = below(9);
		e->metric[1] = 1 + below(9);
		e->congested = !below(6);
		e->unreserved[0] = 5 + below(10);
		for (int i = 1; i < TED_PRIORITIES; i++)
			e->unreserved[i] = e->unreserved[i - 1] -
					   !below(3) * !!e->unreserved[i - 1];
	}
}

static void advertise(const struct trial *t, struct ted *ted, unsigned int link,
		      unsigned int end)
{
	const struct wire *w = &t->wires[link];
	const struct end *e = &w->ends[end];
	struct ted_link l =
		sim_ted_link(link, end, e->router,
			     w->n == 2 ? w->ends[!end].router : SIM_LAN, 0, 20);

	l.te_metric = e->metric[GRAPH_METRIC_TE];
	l.metric = e->metric[GRAPH_METRIC_IGP];
	l.colors = e->colors;
	l.congested = e->congested;
	l.overload = t->overloaded >> e->router & 1;
	memcpy(l.unreserved.v, e->unreserved, sizeof(e->unreserved));
	for (unsigned int i = 0; i < 8; i++)
		if (w->srlgs >> i & 1 && (!end || w->n == 3))
			l.srlgs.v[l.srlgs.n++] = i;
	sim_ted_set(ted, &l);
	l = sim_ted_link(link, end, SIM_LAN, e->router, 0, 0);
	if (w->n == 3)
		sim_ted_set(ted, &l);
}

static struct addr any_address(const struct trial *t)
{
	if (below(3))
		return sim_router_id(2 + below(ROUTERS - 2));
	return sim_interface(below(t->n_wires), below(2));
}

static void invent_constraints(struct trial *t)
{
	struct path_constraints *c = &t->c;

	c->to = sim_router_id(1);
	c->metric = below(2);
	c->setup = below(TED_PRIORITIES);
	c->bandwidth = below(3) ? 0 : below(8);
	c->avoid_congested = !below(6);
	c->max_hops = below(4) ? 0 : 1 + below(4);
	c->max_metric = below(4) ? 0 : 3 + below(20);
	c->disjoint = PATH_DISJOINT_LINK + below(3);
	if (!below(6))
		c->include_any = (struct path_colors){ 2, { 0, 1 } };
	if (!below(10))
		c->include_all = (struct path_colors){ 1 + below(2), { 1, 0 } };
	if (!below(25))
		c->exclude_colors = (struct path_colors){ 1, { 2 } };
	while (!below(6) && c->exclude.n < 3)
		c->exclude.v[c->exclude.n++] = any_address(t);
	while (!below(6) && c->exclude_srlgs.n < 3)
		c->exclude_srlgs.v[c->exclude_srlgs.n++] = below(8);
	while (!below(2) && c->hops.n < 3)
		c->hops.v[c->hops.n++] = (struct path_waypoint){ any_address(t),
								 below(4) };
	t->request = (struct path_request){ sim_router_id(0), c,
					    .both_ways = !below(5) };
}

static const struct end *near(const struct trial *t, struct step s)
{
	return &t->wires[s.link].ends[s.out];
}

static const struct end *far(const struct trial *t, struct step s)
{
	return &t->wires[s.link].ends[s.in];
}

static bool is(const struct addr *a, struct addr b)
{
	return !addr_compare(a, &b);
}

static bool may_send(const struct path_constraints *c, const struct end *e)
{
	vec_each(color, &c->include_all)
		if (!(e->colors >> *color & 1))
			return false;
	return !(c->include_any.n && !(e->colors & 3)) &&
	       !(c->exclude_colors.n && e->colors & 4) &&
	       !(c->avoid_congested && e->congested) &&
	       e->unreserved[c->setup] >= c->bandwidth;
}

static bool may_step(const struct trial *t, struct step s)
{
	unsigned int to = far(t, s)->router;

	vec_each(addr, &t->c.exclude)
		if (is(addr, sim_router_id(to)) ||
		    is(addr, sim_interface(s.link, s.out)) ||
		    is(addr, sim_interface(s.link, s.in)))
			return false;
	vec_each(srlg, &t->c.exclude_srlgs)
		if (t->wires[s.link].srlgs >> *srlg & 1)
			return false;
	return may_send(&t->c, near(t, s)) &&
	       (!t->request.both_ways || may_send(&t->c, far(t, s))) &&
	       (to == 1 || !(t->overloaded >> to & 1));
}

static uint64_t cost_of(const struct trial *t, const struct way *way)
{
	uint64_t cost = 0;

	vec_each(step, way)
		cost += near(t, *step)->metric[t->c.metric];
	return cost;
}

/* The cheapest, and of those the shortest. */
static uint64_t rank_of(const struct trial *t, const struct way *way)
{
	return 100 * cost_of(t, way) + way->n;
}

static void list_ways(struct trial *t, struct way way, unsigned int at,
		      unsigned int visited)
{
	if ((t->c.max_hops && way.n > t->c.max_hops) ||
	    (t->c.max_metric && cost_of(t, &way) > t->c.max_metric))
		return;
	if (at == 1) {
		*vec_push(&t->ways) = way;
		return;
	}
	way.n++;
	for (unsigned int i = 0; i < 9 * t->n_wires; i++) {
		struct step s = { i / 9, i / 3 % 3, i % 3 };
		unsigned int ends = t->wires[s.link].n, to = far(t, s)->router;

		if (s.out >= ends || s.in >= ends || near(t, s)->router != at ||
		    visited >> to & 1 || !may_step(t, s))
			continue;
		way.v[way.n - 1] = s;
		list_ways(t, way, to, visited | 1 << to);
	}
}

static bool arrives_at(const struct trial *t, struct step s,
		       const struct addr *addr)
{
	return is(addr, sim_router_id(far(t, s)->router)) ||
	       is(addr, sim_interface(s.link, s.in));
}

static bool follows_hops(const struct trial *t, const struct way *way)
{
	unsigned int done = 0;
	bool by_link = false; /* the last step was asked for as a link */

	vec_each(hop, &t->c.hops) {
		bool router = hop->addr.bytes[0] == 10;

		if (done && (router || by_link) &&
		    arrives_at(t, way->v[done - 1], &hop->addr))
			continue;
		if (done == way->n)
			return false;
		by_link = !router;
		if (is(&hop->addr,
		       sim_interface(way->v[done].link, way->v[done].out))) {
			done++;
			continue;
		}
		while (!arrives_at(t, way->v[done++], &hop->addr))
			if (!hop->loose || done == way->n)
				return false;
	}
	return true;
}

static bool are_disjoint(const struct trial *t, const struct way *a,
			 const struct way *b)
{
	vec_each(x, a) {
		unsigned int router = far(t, *x)->router;

		vec_each(y, b)
			if (x->link == y->link ||
			    (t->c.disjoint == PATH_DISJOINT_NODE &&
			     router != 1 && router == far(t, *y)->router) ||
			    (t->c.disjoint == PATH_DISJOINT_SRLG &&
			     t->wires[x->link].srlgs & t->wires[y->link].srlgs))
				return false;
	}
	return true;
}

/* Leaving by an interface onto a LAN fixes half a hop, which no step can say. */
static bool names_a_lan(const struct trial *t)
{
	for (unsigned int i = 0; i < 2 * t->n_wires; i++)
		vec_each(hop, &t->c.hops)
			if (t->wires[i / 2].n == 3 &&
			    is(&hop->addr, sim_interface(i / 2, i % 2)))
				return true;
	return false;
}

static void invent(struct trial *t, unsigned int number)
{
	struct ted ted = {};

	seed = number + CASES * strtoul(getenv("TURNOUT_SEED") ?: "0", NULL, 0);
	*t = (struct trial){ .n_wires = LINKS - below(4) };
	t->overloaded = below(4) ? 0 : 1 << below(ROUTERS);
	for (unsigned int i = 0; i < t->n_wires; i++) {
		invent_wire(&t->wires[i]);
		for (unsigned int end = 0; end < t->wires[i].n; end++)
			advertise(t, &ted, i, end);
	}
	t->graph = graph_build(&ted);
	ted_free(&ted);
	invent_constraints(t);
	if (names_a_lan(t))
		t->c.hops.n = 0;
	list_ways(t, (struct way){}, 0, 1);
}

static void forget(struct trial *t)
{
	graph_free(t->graph);
	free(t->ways.v);
}

static bool spells(const struct way *way, const struct path *path)
{
	for (unsigned int i = 0; i < way->n && way->n == path->hops.n; i++) {
		struct step s = way->v[i];

		if (!is(&path->hops.v[i].local, sim_interface(s.link, s.out)) ||
		    !is(&path->hops.v[i].remote, sim_interface(s.link, s.in)))
			return false;
	}
	return way->n == path->hops.n;
}

/* NULL unless the path is one that the judge allows, at the cost that it says. */
static const struct way *find_way(const struct trial *t,
				  const struct path *path)
{
	vec_each(way, &t->ways)
		if (spells(way, path) && cost_of(t, way) == path->cost)
			return way;
	return NULL;
}

static uint64_t best_single(const struct trial *t, const struct way *apart)
{
	uint64_t best = NO_PATH;

	vec_each(way, &t->ways)
		if (rank_of(t, way) < best &&
		    (apart ? are_disjoint(t, apart, way) :
			     follows_hops(t, way)))
			best = rank_of(t, way);
	return best;
}

static uint64_t best_pair(const struct trial *t)
{
	uint64_t best = NO_PATH;

	vec_each(way, &t->ways) {
		uint64_t other = follows_hops(t, way) ? best_single(t, way) :
							NO_PATH;

		if (other != NO_PATH && rank_of(t, way) + other < best)
			best = rank_of(t, way) + other;
	}
	return best;
}

#define AGREE(best, ret)                         \
	ASSERT_EQ((best) == NO_PATH, (ret) != 0) \
	TH_LOG("case %u: %s", number, (ret) ? err.text : "found one")

TEST(a_path_is_the_best_and_so_is_its_backup)
{
	unsigned int found = 0, backups = 0;

	for (unsigned int number = 0; number < CASES; number++) {
		const struct way *way, *second;
		struct path path, backup;
		struct error err;
		struct trial t;
		int ret;

		invent(&t, number);
		ret = path_compute(t.graph, &t.request, &path, &err);
		AGREE(best_single(&t, NULL), ret);
		if (ret) {
			ASSERT_NE(-E2BIG, ret);
			forget(&t);
			continue;
		}
		found++;
		way = find_way(&t, &path);
		ASSERT_TRUE(way && follows_hops(&t, way));
		ASSERT_EQ(best_single(&t, NULL), rank_of(&t, way));
		ASSERT_EQ(0, path_verify(t.graph, &t.request, &path, &err));

		t.request.apart_from = &path;
		ret = path_compute(t.graph, &t.request, &backup, &err);
		AGREE(best_single(&t, way), ret);
		if (!ret) {
			backups++;
			second = find_way(&t, &backup);
			ASSERT_TRUE(second && are_disjoint(&t, way, second));
			ASSERT_EQ(best_single(&t, way), rank_of(&t, second));
		}
		forget(&t);
	}
	EXPECT_GT(found, CASES / 3);
	EXPECT_GT(backups, CASES / 8);
}

TEST(a_pair_is_the_best)
{
	unsigned int found = 0, traps = 0;

	for (unsigned int number = 0; number < CASES; number++) {
		const struct way *first, *second;
		struct path working, backup;
		struct error err;
		struct trial t;
		int ret;

		invent(&t, number);
		ret = path_compute_pair(t.graph, &t.request, &working, &backup,
					&err);
		AGREE(best_pair(&t), ret);
		if (!ret) {
			found++;
			first = find_way(&t, &working);
			second = find_way(&t, &backup);
			ASSERT_TRUE(first && second && follows_hops(&t, first));
			ASSERT_TRUE(are_disjoint(&t, first, second));
			ASSERT_EQ(best_pair(&t),
				  rank_of(&t, first) + rank_of(&t, second));
			path_compute(t.graph, &t.request, &working, &err);
			traps += best_single(&t, find_way(&t, &working)) ==
				 NO_PATH;
		}
		forget(&t);
	}
	EXPECT_GT(found, CASES / 8);
	EXPECT_GT(traps, 20);
}

TEST_HARNESS_MAIN
