// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Where a flow goes. A policy is a list of rounds, and a round is a set of tests
 * that every link must pass. Each round tries the LSPs that could carry the flow,
 * and then a new one.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/admit.h"

#define TEST(name) (1U << ADMIT_TEST_##name)
#define ALWAYS (TEST(REFUSED) | TEST(RESERVATION))
#define A TEST(CAPACITY)
#define B TEST(CONGESTION)
/* Not a test of a link: the path may cost no more than the cheapest. */
#define SHORTEST TEST(NONE)

#define ROUNDS 3

/*
 * In the paper, EF has only to get its reservation (sections 3.1 and 5.3), and a
 * link stays marked until the next of its infrequent updates (3.4.2). Our bit
 * clears between two bursts, so the hold stands for that wait.
 */
static const unsigned int policies[ADMIT_POLICIES][2][ROUNDS] = {
	/*		       AF, then EF */
	[ADMIT_RESERVE] = { { ALWAYS }, { ALWAYS } },
	[ADMIT_UNLIMITED] = { { ALWAYS }, { ALWAYS } },
	[ADMIT_CAPACITY] = { { ALWAYS | A }, { ALWAYS } },
	[ADMIT_CONGESTION] = { { ALWAYS | A | B | TEST(HOLD) }, { ALWAYS } },
	[ADMIT_GUARDED] = { { ALWAYS | A | B | TEST(FILL) | SHORTEST,
			      ALWAYS | A | B | TEST(DETOUR) },
			    { ALWAYS | B | SHORTEST, ALWAYS | B | TEST(DETOUR),
			      ALWAYS | SHORTEST } },
};

struct inquiry {
	struct admission *a;
	struct admit_flow *flow;
	const struct admit_shortest *shortest;
	uint64_t reservation;
	unsigned int tests;
};

static bool has_refused(const struct inquiry *q, uint32_t arc)
{
	const struct graph *g = q->a->graph;

	vec_each(link, &q->flow->refusals)
		if (link->local_id == g->links[arc].local_id &&
		    !addr_compare(&link->local, &g->links[arc].local) &&
		    !addr_compare(&link->router,
				  &g->names[g->arcs[arc].from].router_id))
			return true;
	return false;
}

static struct admit_port port_of(const struct admission *a, uint32_t arc)
{
	struct admit_port port = {};

	a->read_port(arc, &port, a->arg);
	return port;
}

/* Transit counts as measured, and what enters here as committed (3.4.1). */
static bool exceeds_capacity(const struct inquiry *q, uint32_t arc,
			     uint64_t figures[4])
{
	struct admit_port port = port_of(q->a, arc);
	const struct admit_load *own = &q->a->loads[arc];
	uint64_t ef = own->ef + port.ef;

	figures[0] = port.transit;
	figures[1] = (port.congested ? ef * port.alpha / 100 : ef) + own->af +
		     port.af;
	figures[2] = q->flow->rate;
	figures[3] = port.capacity;
	return figures[0] + figures[1] + figures[2] >= figures[3];
}

/*
 * The flooded rate lags, and lacks flows of ours that are silent. So it counts
 * as no less than what we have committed, and our newest flows come on top.
 */
static bool overfills(const struct inquiry *q, uint32_t arc, uint32_t percent,
		      uint64_t figures[4])
{
	const struct graph_link *link = &q->a->graph->links[arc];
	const struct admit_load *own = &q->a->loads[arc];

	figures[0] = MAX(link->used + own->fresh[0] + own->fresh[1],
			 own->ef + own->af);
	figures[1] = q->flow->rate;
	figures[2] = percent;
	figures[3] = link->capacity;
	return (figures[0] + figures[1]) * 100 > figures[3] * percent;
}

static bool fails(const struct inquiry *q, uint32_t arc, enum admit_test test,
		  uint64_t figures[4])
{
	const struct admission *a = q->a;
	const struct graph_arc *link = &a->graph->arcs[arc];

	switch (test) {
	case ADMIT_TEST_REFUSED:
		return has_refused(q, arc);
	case ADMIT_TEST_RESERVATION:
		figures[0] = q->reservation;
		figures[1] = a->graph->unreserved[a->rules.priority][arc];
		return figures[0] > figures[1];
	case ADMIT_TEST_CAPACITY:
		return link->from == a->self &&
		       exceeds_capacity(q, arc, figures);
	case ADMIT_TEST_CONGESTION:
		return link->from == a->self ? port_of(a, arc).congested :
					       link->congested;
	case ADMIT_TEST_HOLD:
		figures[0] = a->calm_for(arc, a->arg);
		figures[1] = a->rules.hold;
		return figures[0] < figures[1];
	case ADMIT_TEST_FILL:
		return overfills(q, arc, a->rules.fill, figures);
	default:
		return overfills(q, arc, a->rules.detour_fill, figures);
	}
}

/* The first test that a link fails. */
static enum admit_test judge(const struct inquiry *q, uint32_t arc)
{
	uint64_t figures[4];

	for (unsigned int left = q->tests & ~SHORTEST; left; left &= left - 1)
		if (fails(q, arc, __builtin_ctz(left), figures))
			return __builtin_ctz(left);
	return ADMIT_TEST_NONE;
}

static void note(const struct inquiry *q, uint32_t lsp, uint32_t arc,
		 enum admit_test test)
{
	const struct graph *g = q->a->graph;
	struct admit_flow *flow = q->flow;
	struct admit_finding *f = &flow->findings.v[flow->findings.n];

	if (flow->findings.n == ARRAY_SIZE(flow->findings.v))
		return;
	flow->findings.n++;
	*f = (struct admit_finding){
		test, .lsp = lsp,
		.from = g->names[g->arcs[arc].from].router_id.v4,
		.to = g->names[g->arcs[arc].to].router_id.v4
	};
	f->failed = fails(q, arc, test, f->figures);
}

/* Several rounds may pass over one LSP, and its first fault says enough. */
static bool is_worth_noting(const struct admit_flow *flow, uint32_t lsp)
{
	vec_each(f, &flow->findings)
		if (f->lsp == lsp)
			return false;
	return flow->findings.n < ADMIT_MAX_PASSED;
}

/* Whether all the links pass. If not, notes the first fault while there is room. */
static bool passes(const struct inquiry *q, uint32_t lsp, const uint32_t *arcs,
		   size_t n)
{
	for (size_t i = 0; i < n; i++) {
		enum admit_test test = judge(q, arcs[i]);

		if (test && is_worth_noting(q->flow, lsp))
			note(q, lsp, arcs[i], test);
		if (test)
			return false;
	}
	return true;
}

/* Section 3.3. An E-LSP has EXP values for EF and for one AF class. */
static bool is_candidate(const struct inquiry *q, const struct admit_lsp *lsp)
{
	if (lsp->closed || !lsp->arcs.n || lsp->kind != q->a->rules.lsp ||
	    (q->tests & SHORTEST && lsp->cost > q->shortest->cost))
		return false;
	return lsp->class == q->flow->class ||
	       (lsp->kind == ADMIT_E_LSP && q->flow->class == MPLS_TE_CLASS_EF);
}

static struct admit_lsp *join(const struct inquiry *q)
{
	struct admit_site *site = admit_site_find(q->a, &q->flow->to);
	struct admit_lsp *lsp;

	if (!site)
		return NULL;
	TAILQ_FOREACH(lsp, &site->lsps, entry)
		if (is_candidate(q, lsp) &&
		    passes(q, lsp->number, lsp->arcs.v, lsp->arcs.n))
			return lsp;
	return NULL;
}

static const char *veto(const struct graph *graph, uint32_t arc, void *q)
{
	return judge(q, arc) ? "fails a test" : NULL;
}

static bool compute(struct inquiry *q, struct path *path)
{
	/* The owner names each hop to whoever signals the path. */
	struct path_constraints c = { .to = q->flow->to,
				      .max_hops = PATH_MAX_WAYPOINTS };
	struct path_request request = { q->a->router_id, &c, .veto = veto,
					.arg = q, .unexplained = true };
	struct error err;

	if (q->tests & SHORTEST && q->shortest->cost <= UINT32_MAX)
		c.max_metric = q->shortest->cost;
	return !path_compute(q->a->graph, &request, path, &err) &&
	       (!(q->tests & SHORTEST) || path->cost <= q->shortest->cost);
}

/* NULL if there is no way at all. */
static const struct admit_shortest *find_shortest(struct inquiry *q)
{
	const struct graph *g = q->a->graph;
	const struct graph_address *to = graph_find(g, &q->flow->to);
	struct admit_shortest *s = to ? &q->a->shortest[to->node] : NULL;
	struct path path;

	if (s && !s->known && compute(q, &path)) {
		s->cost = path.cost;
		for (size_t i = 0; i < path.hops.n; i++)
			*vec_push(&s->arcs) = path_arc(g, &path, i);
	}
	if (s)
		s->known = true;
	return s && s->arcs.n ? s : NULL;
}

static struct admit_lsp *open_lsp(struct inquiry *q)
{
	uint8_t kind = q->a->rules.lsp, class = q->flow->class;
	struct path path;

	if (!compute(q, &path))
		return NULL;
	if (q->a->n_lsps >= ADMIT_MAX_LSPS) {
		q->flow->outcome = ADMIT_FULL;
		return NULL;
	}
	if (kind == ADMIT_E_LSP && class == MPLS_TE_CLASS_EF)
		class = MPLS_TE_CLASS_AF1;
	return admit_lsp_open(q->a, &path, kind, class);
}

/* The link of an LSP that came nearest to failing a test. */
static uint32_t tightest(const struct inquiry *q, const struct admit_lsp *lsp,
			 enum admit_test test)
{
	uint32_t worst = lsp->arcs.v[0];
	uint64_t least = UINT64_MAX;

	vec_each(arc, &lsp->arcs) {
		uint64_t f[4], room;

		fails(q, *arc, test, f);
		room = test == ADMIT_TEST_RESERVATION ?
			       f[1] :
			       f[3] * f[2] / 100 - f[0];
		if (room < least) {
			least = room;
			worst = *arc;
		}
	}
	return worst;
}

static void note_margins(const struct inquiry *q, const struct admit_lsp *lsp)
{
	unsigned int tests = q->tests & (TEST(FILL) | TEST(DETOUR));

	if (q->tests & A)
		note(q, lsp->number, lsp->arcs.v[0], ADMIT_TEST_CAPACITY);
	if (q->reservation)
		tests |= TEST(RESERVATION);
	for (; tests; tests &= tests - 1)
		note(q, lsp->number, tightest(q, lsp, __builtin_ctz(tests)),
		     __builtin_ctz(tests));
}

static struct admit_lsp *choose(struct inquiry *q, const unsigned int *rounds)
{
	struct admit_flow *flow = q->flow;

	for (int i = 0; i < ROUNDS && rounds[i]; i++) {
		struct admit_lsp *lsp;

		q->tests = rounds[i];
		lsp = join(q);
		if (lsp) {
			flow->outcome = ADMIT_JOINED;
			return lsp;
		}
		if (!i && !flow->findings.n)
			passes(q, 0, q->shortest->arcs.v, q->shortest->arcs.n);
		lsp = open_lsp(q);
		if (lsp) {
			flow->outcome = ADMIT_OPENED;
			return lsp;
		}
	}
	return NULL;
}

bool admit_decide(struct admission *a, struct admit_flow *flow)
{
	const unsigned int *rounds =
		policies[a->rules.policy][flow->class == MPLS_TE_CLASS_EF];
	struct inquiry q = { a, flow,
			     .reservation = admit_reservation(a, flow) };
	struct admit_lsp *lsp;

	flow->findings.n = 0;
	q.shortest = find_shortest(&q);
	flow->outcome = q.shortest ? ADMIT_BLOCKED : ADMIT_UNREACHABLE;
	if (!q.shortest || flow->refusals.n == ADMIT_MAX_REFUSALS)
		return false;
	lsp = choose(&q, rounds);
	if (!lsp)
		return false;
	flow->detour = lsp->cost > q.shortest->cost;
	note_margins(&q, lsp);
	admit_book(a, flow, lsp, true);
	return true;
}
