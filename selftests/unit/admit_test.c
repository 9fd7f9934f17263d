// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The decisions of admission, at r0, for flows to r2. Every link carries 20M.
 *
 *	r0 --0-- r1 --1-- r2
 *	  \                |4
 *	   `--2-- r3 --3-- r4
 */
#include "kselftest_harness.h"
#include "lib/admit.h"
#include "sim/telinks.h"

#define M 1000000ULL
#define EF MPLS_TE_CLASS_EF
#define AF1 MPLS_TE_CLASS_AF1
#define AF2 MPLS_TE_CLASS_AF2

FIXTURE(edge)
{
	struct graph *graph;
	struct admission a;
	struct admit_port ports[2]; /* of the links 0 and 2 */
	struct admit_flow flows[64], *last;
	size_t n;
	uint64_t calm; /* of link 1 */
	char why[1024];
};

static uint32_t arc_of(const struct graph *graph, unsigned int link)
{
	struct addr local = sim_interface(link, 0);

	return graph_find(graph, &local)->arc;
}

#define ARC(link) arc_of(self->graph, link)

static void read_port(uint32_t arc, struct admit_port *port, void *arg)
{
	FIXTURE_DATA(edge) *self = arg;

	*port = self->ports[arc != ARC(0)];
}

static uint64_t calm_for(uint32_t arc, void *arg)
{
	FIXTURE_DATA(edge) *self = arg;

	return arc == ARC(1) ? self->calm : UINT64_MAX;
}

static struct graph *network(unsigned int without)
{
	static const unsigned int ends[][2] = {
		{ 0, 1 }, { 1, 2 }, { 0, 3 }, { 3, 4 }, { 4, 2 },
	};
	struct ted ted = {};
	struct graph *graph;

	for (unsigned int i = 0; i < ARRAY_SIZE(ends); i++)
		if (i != without)
			sim_ted_join(&ted, i, ends[i][0], ends[i][1], 1,
				     20 * M);
	graph = graph_build(&ted);
	ted_free(&ted);
	return graph;
}

FIXTURE_SETUP(edge)
{
	self->graph = network(-1);
	self->a = (struct admission){ { .fill = 90, .detour_fill = 60 },
				      sim_router_id(0),
				      read_port,
				      calm_for,
				      self };
	for (int i = 0; i < 2; i++)
		self->ports[i] = (struct admit_port){ 20 * M, .alpha = 150 };
	admit_set_graph(&self->a, self->graph);
}

FIXTURE_TEARDOWN(edge)
{
	admit_free(&self->a);
	graph_free(self->graph);
}

/* Gives the number of the LSP, or 0. */
static uint32_t decide(FIXTURE_DATA(edge) * self)
{
	admit_decide(&self->a, self->last);
	admit_explain(&self->a, self->last, self->why, sizeof(self->why));
	return self->last->lsp ? self->last->lsp->number : 0;
}

static uint32_t ask(FIXTURE_DATA(edge) * self, uint8_t class, uint64_t mega)
{
	self->last = &self->flows[self->n++];
	*self->last = (struct admit_flow){ sim_router_id(2), class, mega * M,
					   mega * M * (class == EF ? 3 : 1) };
	return decide(self);
}

#define GOES(lsp, class, mega) EXPECT_EQ(lsp, ask(self, class, mega))
#define WHY(text) EXPECT_STREQ(text, self->why)

TEST_F(edge, an_e_lsp_takes_ef_and_one_af_class)
{
	GOES(1, AF2, 1);
	GOES(1, EF, 1);
	GOES(2, AF1, 1);
	GOES(1, AF2, 1);
	EXPECT_EQ(3 * M, self->last->lsp->bandwidth);
}

TEST_F(edge, an_l_lsp_takes_one_class)
{
	self->a.rules.lsp = ADMIT_L_LSP;
	GOES(1, AF2, 1);
	GOES(2, EF, 1);
	GOES(3, AF1, 1);
	GOES(2, EF, 1);
}

TEST_F(edge, reserve_reserves_af_too)
{
	self->a.rules.policy = ADMIT_RESERVE;
	GOES(1, AF1, 2);
	GOES(1, EF, 1);
	EXPECT_EQ(5 * M, self->last->lsp->bandwidth);
	self->graph->unreserved[0][ARC(1)] = M;
	GOES(2, AF1, 2);
	WHY("opened an LSP on a detour; not LSP 1, as r1 > r2: new 2M > unreserved 1M; r0 > r3: new 2M <= unreserved 20M");
}

TEST_F(edge, unlimited_refuses_only_ef)
{
	self->a.rules.policy = ADMIT_UNLIMITED;
	self->graph->arcs[ARC(1)].congested = true;
	GOES(1, AF1, 100);
	EXPECT_EQ(0, self->last->lsp->bandwidth);
	GOES(0, EF, 7);
}

TEST_F(edge, decision_a_counts_ef_at_its_mean)
{
	self->a.rules.policy = ADMIT_CAPACITY;
	self->graph->arcs[ARC(1)].congested = true;
	self->ports[0].transit = 5 * M;
	self->ports[1].transit = 20 * M;
	GOES(1, EF, 4);
	GOES(1, AF1, 9);
	GOES(0, AF1, 2);
	WHY("no LSP or path has room; not LSP 1, as r0 > r1: transit 5M + local 13M + new 2M >= capacity 20M");
	self->ports[0].congested = true;
	GOES(0, AF1, 1);
	self->ports[0].congested = false;
	GOES(1, AF1, 1);
}

TEST_F(edge, decision_b_goes_round_congestion)
{
	self->a.rules.policy = ADMIT_CONGESTION;
	GOES(1, AF1, 1);
	self->graph->arcs[ARC(1)].congested = true;
	self->graph->links[ARC(3)].used = 19 * M;
	GOES(2, AF1, 1);
	self->ports[1].congested = true;
	GOES(0, AF1, 1);
	self->graph->arcs[ARC(1)].congested = false;
	self->a.rules.hold = 5 * NSEC_PER_SEC;
	self->calm = 4 * NSEC_PER_SEC;
	GOES(0, AF1, 1);
	EXPECT_NE(NULL, strstr(self->why, "r1 > r2 was congested 4s ago"));
	self->calm = 5 * NSEC_PER_SEC;
	GOES(1, AF1, 1);
}

TEST_F(edge, guarded_takes_only_quiet_detours)
{
	self->graph->links[ARC(1)].used = 18 * M;
	self->graph->links[ARC(3)].used = 11 * M;
	GOES(1, AF1, 1);
	WHY("opened an LSP on a detour; not the shortest path, as r1 > r2: load 18M + new 1M > 90% of 20M; r0 > r3: transit 0 + local 0 + new 1M < capacity 20M; r3 > r4: load 11M + new 1M <= 60% of 20M for a detour");
	GOES(0, AF1, 1);
	self->graph->arcs[ARC(1)].congested = true;
	GOES(2, EF, 1);
	EXPECT_FALSE(self->last->detour);
	self->graph->links[ARC(3)].used = 0;
	GOES(1, EF, 1);
}

TEST_F(edge, guarded_counts_its_own_flows_until_they_are_flooded)
{
	self->graph->links[ARC(1)].used = 10 * M;
	self->graph->arcs[ARC(3)].congested = true;
	GOES(1, AF1, 8);
	admit_set_time(&self->a, ADMIT_SETTLING);
	GOES(0, AF1, 1);
	admit_set_time(&self->a, 2 * ADMIT_SETTLING);
	GOES(1, AF1, 8);
	admit_set_time(&self->a, 10 * ADMIT_SETTLING);
	GOES(0, AF1, 3);
}

TEST_F(edge, a_hop_that_refused_is_avoided)
{
	GOES(1, EF, 1);
	admit_refused(&self->a, self->last, 1);
	EXPECT_EQ(2, decide(self));
	EXPECT_EQ(NULL, strstr(strstr(self->why, "LSP 1") + 1, "LSP 1"));
	admit_refused(&self->a, self->last, 2);
	EXPECT_EQ(0, decide(self));
	EXPECT_NE(NULL, strstr(self->why, "r1 > r2 refused"));
}

TEST_F(edge, flows_give_back_all_that_they_took)
{
	static const struct admit_load none;

	for (unsigned int i = 0; i < 40; i++) {
		admit_set_time(&self->a, i * NSEC_PER_SEC / 4);
		ask(self, i % 5 ? AF1 + i % 3 : EF, 1);
	}
	graph_free(self->graph);
	self->graph = network(3);
	admit_set_graph(&self->a, self->graph);
	for (size_t i = 0; i < self->n; i++) {
		struct admit_lsp *lsp = self->flows[i].lsp;

		admit_release(&self->a, &self->flows[i]);
		if (!lsp || lsp->n_flows)
			continue;
		EXPECT_EQ(0, lsp->bandwidth);
		EXPECT_EQ(0, memcmp(&lsp->load, &none, sizeof(none)));
		admit_lsp_close(&self->a, lsp);
	}
	EXPECT_EQ(0, self->a.n_lsps);
	for (uint32_t arc = 0; arc < self->graph->n_arcs; arc++)
		EXPECT_EQ(0, memcmp(&self->a.loads[arc], &none, sizeof(none)));
}

TEST_F(edge, an_lsp_whose_link_has_gone_takes_no_flow)
{
	GOES(1, AF1, 1);
	graph_free(self->graph);
	self->graph = network(1);
	admit_set_graph(&self->a, self->graph);
	GOES(2, AF1, 1);
	EXPECT_FALSE(self->last->detour);
	admit_release(&self->a, self->last);
	self->last->to = sim_router_id(9);
	EXPECT_EQ(0, decide(self));
	WHY("the TE database has no path to 10.255.0.9 within 32 hops");
}

TEST_F(edge, nor_does_one_through_an_overloaded_router)
{
	GOES(1, AF1, 1);
	self->graph->nodes[self->graph->arcs[ARC(1)].from].overload = true;
	admit_set_graph(&self->a, self->graph);
	GOES(2, AF1, 1);
}

TEST_F(edge, the_cheapest_lsp_is_that_of_the_present_metrics)
{
	self->a.rules.policy = ADMIT_CONGESTION;
	GOES(1, AF1, 1);
	self->graph->arcs[ARC(1)].congested = true;
	GOES(2, AF1, 1);
	self->graph->arcs[ARC(1)].congested = false;
	self->graph->arcs[ARC(1)].metric[GRAPH_METRIC_TE] = 100;
	admit_set_graph(&self->a, self->graph);
	GOES(2, AF1, 1);
}

TEST_F(edge, a_flow_that_a_restart_finds_is_not_counted_twice)
{
	struct admit_lsp *lsp;

	GOES(1, AF1, 10);
	lsp = self->last->lsp;
	admit_release(&self->a, self->last);
	admit_book(&self->a, self->last, lsp, false);
	self->graph->links[ARC(1)].used = 10 * M;
	GOES(1, AF1, 8);
}

TEST_HARNESS_MAIN
