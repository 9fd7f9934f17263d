// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The conformance table of Yang, Park, Hahm and Kim, "An IS-IS Routing Protocol
 * with Traffic Engineering Extensions in MPLS System" (2004): a case for each
 * row, in its order. Then that paper's two migrations between metric modes.
 */
#include "isisd/show.h"
#include "kselftest_harness.h"
#include "sim/isis.h"

#define LOOPBACK(n) sim_loopback(n, AF_INET)
#define LEVEL(n, index) (&sim_isis(sim, n)->levels[index])

static struct sim *row(unsigned int routers, const char *options)
{
	struct sim *sim = sim_new(routers, 1);

	for (unsigned int i = 1; i < routers; i++)
		sim_link(sim, i - 1, i, P2P);
	sim_start_all(sim, options);
	sim_run(sim, SEC(10));
	return sim;
}

/* 0 reaches 3 through 1 at 20, and through 2 at 10 and the given metric. */
static struct sim *square(const char *metric)
{
	struct sim *sim = sim_new(4, 1);

	sim_link(sim, 0, 1, P2P);
	sim_link(sim, 1, 3, P2P);
	sim_link(sim, 0, 2, P2P);
	sim_link(sim, 2, 3, metric);
	sim_start_all(sim, "level: 2");
	sim_run(sim, SEC(10));
	return sim;
}

/*
 *	area 49.0001		area 49.0002
 *	  /-- 1 --------------- 4 --- 5
 *	 0			|
 *	  \-- 2 --- 3 ----------/
 *
 * 0, 2 and 5 are at level 1 only.
 */
static struct sim *two_areas(void)
{
	static const unsigned int links[][2] = { { 0, 1 }, { 0, 2 }, { 2, 3 },
						 { 1, 4 }, { 3, 4 }, { 4, 5 } };
	struct sim *sim = sim_new(6, 1);

	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		sim_link(sim, links[i][0], links[i][1], P2P);
	sim->routers.v[4]->areas = "49.0002";
	sim->routers.v[5]->areas = "49.0002";
	for (unsigned int i = 0; i < 6; i++)
		sim_start(sim, i, i == 0 || i == 2 || i == 5 ? "level: 1" : "");
	sim_run(sim, SEC(10));
	return sim;
}

static uint64_t next_hop(struct sim *sim, unsigned int from, struct prefix to)
{
	const struct dest *route = sim_route(sim, from, to);

	return route && route->hops->n == 1 ? route->hops->v[0].neighbor : 0;
}

static unsigned int seen[PDU_ISH + 1][LEVELS];

static bool count(struct sim_port *from, const struct isis_pdu *pdu)
{
	seen[pdu->kind][pdu->level]++;
	return true;
}

TEST(general_basic_routing)
{
	struct sim *sim = row(4, "");

	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

TEST(general_management)
{
	struct sim *sim = row(2, "level: 2");
	const char *name, *state;
	json_t *rows;
	int seconds;

	strcpy(sim_port(sim, 0, 0)->options, P2P "metric: 7");
	sim_start(sim, 0, "level: 2");
	sim_run(sim, SEC(2));
	EXPECT_EQ(17, sim_route(sim, 0, LOOPBACK(1))->metric);
	rows = show_neighbors(sim_isis(sim, 0));
	ASSERT_EQ(0, json_unpack(rows, "[{ss ss si}!]", "hostname", &name,
				 "state", &state, "seconds", &seconds));
	EXPECT_STREQ("r1", name);
	EXPECT_STREQ("up", state);
	EXPECT_EQ(11, seconds);
	json_decref(rows);
	sim_free(sim);
}

TEST(general_default_metric)
{
	struct sim *sim = row(3, "metric-style: narrow");

	EXPECT_EQ(30, sim_route(sim, 0, LOOPBACK(2))->metric);
	sim_free(sim);
}

/* The constants of ISO 10589: another ID length or number of areas is refused. */
TEST(system_environment)
{
	struct sim *sim = row(2, "level: 2");
	const struct circuit *c = circuit_find(sim_isis(sim, 0), 2);
	uint8_t buf[64];
	struct packer p = sim_lsp_open(
		buf, sizeof(buf), (struct lsp_entry){ sim_system(9), 1, 99 });

	sim_lsp_close(&p);
	buf[3] = 8;
	sim_inject(sim_port(sim, 0, 0), buf, p.w.len);
	buf[3] = 6;
	buf[7] = 4;
	sim_inject(sim_port(sim, 0, 0), buf, p.w.len);
	EXPECT_EQ(1, c->counters.malformed);
	EXPECT_EQ(1, c->counters.refused);
	EXPECT_EQ(2, LEVEL(0, LEVEL_2)->n_lsps);
	buf[7] = 3;
	sim_inject(sim_port(sim, 0, 0), buf, p.w.len);
	EXPECT_EQ(3, LEVEL(0, LEVEL_2)->n_lsps);
	sim_free(sim);
}

static bool deafen_0(struct sim_port *from, const struct isis_pdu *pdu)
{
	return count(from, pdu) && from->router->index == 0;
}

TEST(subnetwork_point_to_point_adjacency)
{
	struct sim *sim = sim_new(2, 1);
	const struct adjacency *adj;

	sim->tap = deafen_0;
	sim_link(sim, 0, 1, P2P);
	sim_start_all(sim, "");
	sim_run(sim, SEC(20));
	adj = TAILQ_FIRST(&circuit_find(sim_isis(sim, 1), 2)->adjacencies);
	EXPECT_EQ(ADJ_INITIALIZING, adj->state);
	EXPECT_NE(0, seen[PDU_ISH][0]);
	EXPECT_EQ(0, seen[PDU_LSP][LEVEL_1]);
	sim->tap = NULL;
	sim_run(sim, SEC(5));
	EXPECT_EQ(ADJ_UP, adj->state);
	EXPECT_EQ(BOTH_LEVELS, adj->levels);
	sim_free(sim);
}

TEST(update_lsp_generation_and_flooding)
{
	struct sim *sim = row(5, "level: 2");
	uint32_t sequence =
		lsdb_find(LEVEL(4, LEVEL_2), sim_system(0))->entry.sequence;

	sim->tap = count;
	sim_start(sim, 0, "level: 2, default-route: true");
	sim_run(sim, SEC(30));
	EXPECT_EQ(sequence + 1,
		  lsdb_find(LEVEL(4, LEVEL_2), sim_system(0))->entry.sequence);
	EXPECT_EQ(4, seen[PDU_LSP][LEVEL_2]);
	EXPECT_TRUE(sim_synchronised(sim, 0, 4, LEVEL_2));
	sim_free(sim);
}

TEST(update_lsp_timers)
{
	struct sim *sim = row(3, "level: 2, lsp-lifetime: 100s");

	sim_run(sim, SEC(1000));
	EXPECT_EQ(0, sim->routers.v[0]->routes_lost);
	sim_start(sim, 2, "level: 2, lsp-lifetime: 100s, overload: true");
	sim_run(sim, SEC(1));
	sim_crash(sim, 2);
	sim_run(sim, SEC(90));
	EXPECT_TRUE(lsp_alive(lsdb_find(LEVEL(0, LEVEL_2), sim_system(2))));
	sim_run(sim, SEC(15));
	EXPECT_EQ(0,
		  lsdb_find(LEVEL(0, LEVEL_2), sim_system(2))->entry.lifetime);
	sim_run(sim, SEC(60));
	EXPECT_EQ(2, LEVEL(0, LEVEL_2)->n_lsps);
	sim_free(sim);
}

static bool lose_an_lsp(struct sim_port *from, const struct isis_pdu *pdu)
{
	return count(from, pdu) &&
	       (pdu->kind != PDU_LSP || seen[PDU_LSP][LEVEL_2] > 1);
}

/* Point-to-point resends until a PSNP comes; a LAN goes by the CSNPs of its DIS. */
TEST(update_sequence_number_pdus)
{
	static const char *const links[] = { P2P "csnp-interval: 600s", "" };

	for (unsigned int i = 0; i < 4; i++) {
		struct sim *sim = sim_new(2, 1);

		sim_link(sim, 0, 1, links[i / 2]);
		sim_start_all(sim, "level: 2");
		sim_run(sim, SEC(10));
		memset(seen, 0, sizeof(seen));
		sim->tap = lose_an_lsp;
		sim_start(sim, i % 2, "level: 2, overload: true");
		sim_run(sim, SEC(30));
		EXPECT_EQ(2, seen[PDU_LSP][LEVEL_2]);
		EXPECT_TRUE(sim_synchronised(sim, 0, 1, LEVEL_2));
		sim_free(sim);
	}
}

TEST(decision_shortest_path)
{
	struct sim *sim = square(P2P "metric: 9");

	EXPECT_EQ(sim_system(2), next_hop(sim, 0, LOOPBACK(3)));
	EXPECT_EQ(29, sim_route(sim, 0, LOOPBACK(3))->metric);
	sim_free(sim);
}

TEST(decision_overload)
{
	struct sim *sim = square(P2P "metric: 9");

	sim_start(sim, 2, "level: 2, overload: true");
	sim_run(sim, SEC(2));
	EXPECT_EQ(sim_system(1), next_hop(sim, 0, LOOPBACK(3)));
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

TEST(decision_forwarding_database)
{
	struct sim *sim = square(P2P "metric: 9");
	const struct hop *hop = sim_route(sim, 0, LOOPBACK(3))->hops->v;

	EXPECT_STREQ("10.0.2.2", addr_text(&hop->via).s);
	EXPECT_EQ(3, hop->ifindex);
	sim_crash(sim, 3);
	sim_run(sim, SEC(20));
	EXPECT_EQ(NULL, sim_route(sim, 0, LOOPBACK(3)));
	sim_free(sim);
}

TEST(forwarding_path_selection)
{
	struct sim *sim = square(P2P);

	EXPECT_EQ(2, sim_route(sim, 0, LOOPBACK(3))->hops->n);
	EXPECT_EQ(2, sim_route(sim, 0, sim_loopback(3, AF_INET6))->hops->n);
	sim_start(sim, 0, "level: 2, max-paths: 1");
	sim_run(sim, SEC(2));
	EXPECT_EQ(1, sim_route(sim, 0, LOOPBACK(3))->hops->n);
	sim_free(sim);
}

/* Real packets follow these routes in interop/isisd_test.sh. */
TEST(forwarding_sending_and_receiving)
{
	struct sim *sim = square(P2P "metric: 9");

	sim->segments.v[3]->cut = true;
	EXPECT_FALSE(sim_reaches(sim, 0, 3, AF_INET));
	sim_run(sim, SEC(20));
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

TEST(level_1_general)
{
	struct sim *sim = two_areas();

	EXPECT_EQ(SOURCE_LEVEL_1, sim_route(sim, 1, LOOPBACK(3))->source);
	EXPECT_EQ(NULL, sim_route(sim, 0, LOOPBACK(5)));
	sim_free(sim);
}

TEST(level_1_update)
{
	struct sim *sim = two_areas();

	EXPECT_EQ(4, LEVEL(0, LEVEL_1)->n_lsps);
	EXPECT_EQ(0, LEVEL(0, LEVEL_2)->n_lsps);
	EXPECT_TRUE(sim_synchronised(sim, 1, 3, LEVEL_1));
	EXPECT_EQ(2, LEVEL(4, LEVEL_1)->n_lsps);
	sim_free(sim);
}

TEST(level_1_decision_nearest_level_2_router)
{
	struct sim *sim = two_areas();

	EXPECT_EQ(sim_system(1), next_hop(sim, 0, sim_prefix("0.0.0.0/0")));
	EXPECT_EQ(sim_system(3), next_hop(sim, 2, sim_prefix("::/0")));
	EXPECT_EQ(NULL, sim_route(sim, 1, sim_prefix("0.0.0.0/0")));
	sim_free(sim);
}

TEST(level_2_general)
{
	struct sim *sim = two_areas();

	EXPECT_TRUE(sim_all_reach(sim));
	EXPECT_EQ(30, sim_route(sim, 1, LOOPBACK(5))->metric);
	sim_free(sim);
}

/* In IP, a reachable address is a static route that is redistributed. */
TEST(level_2_reachable_addresses)
{
	struct sim *sim =
		row(2, "level: 2, metric-style: narrow, redistribute: static");
	struct prefix outside = sim_prefix("192.0.2.0/24");

	rib_add_own(sim_isis(sim, 1), &outside,
		    &(struct advert){ .source = SOURCE_STATIC,
				      .levels = BOTH_LEVELS });
	sim_run(sim, SEC(2));
	EXPECT_EQ(sim_system(1), next_hop(sim, 0, outside));
	EXPECT_TRUE(sim_route(sim, 0, outside)->flags & PREFIX_EXTERNAL);
	sim_free(sim);
}

TEST(level_2_update)
{
	struct sim *sim = two_areas();

	EXPECT_EQ(3, LEVEL(1, LEVEL_2)->tree->vertices.n);
	EXPECT_TRUE(sim_synchronised(sim, 1, 3, LEVEL_2));
	sim_free(sim);
}

TEST(level_2_decision_attached_flag)
{
	struct sim *sim = two_areas();
	const struct lsp *border = lsdb_find(LEVEL(0, LEVEL_1), sim_system(1));

	EXPECT_TRUE(lsp_flags(border) & LSP_ATTACHED);
	sim->segments.v[3]->cut = true;
	sim_run(sim, SEC(20));
	EXPECT_FALSE(lsp_flags(border) & LSP_ATTACHED);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

static void note_harm(struct sim *sim)
{
	*(bool *)sim->arg |= !sim_all_reach(sim);
}

/* Whether traffic was lost or looped, judged after every change of any route. */
static bool migration_harms(const char *const *modes, unsigned int seed)
{
	struct sim *sim = sim_new(8, seed);
	struct sim_segment *lan = sim_segment(sim);
	bool harmed = false;
	char text[64];

	for (unsigned int i = 0; i < 8; i++) {
		snprintf(text, sizeof(text), P2P "metric: %u",
			 1 + sim_random(sim, MAX_NARROW_METRIC));
		sim_link(sim, i, (i + 1) % 8, text);
		if (i % 3 == 0)
			sim_attach(sim, i, lan, "");
	}
	sim->jitter = MSEC(100);
	sim->arg = &harmed;
	for (; *modes; modes++) {
		unsigned int first = sim_random(sim, 8);

		snprintf(text, sizeof(text), "level: 2, metric-style: %s",
			 *modes);
		for (unsigned int i = 0; i < 8; i++) {
			sim_start(sim, (first + 3 * i) % 8, text);
			sim_run(sim, SEC(3));
		}
		sim_run(sim, SEC(15));
		vec_each(router, &sim->routers) {
			harmed |= sim->routes_changed && (*router)->routes_lost;
			(*router)->routes_lost = 0;
		}
		sim->routes_changed = note_harm;
	}
	sim_free(sim);
	return harmed;
}

#define MODES(...) ((const char *const[]){ __VA_ARGS__, NULL })

TEST(migration_1_4_5)
{
	for (unsigned int seed = 1; seed <= 3; seed++)
		EXPECT_FALSE(migration_harms(
			MODES("narrow", "transition", "wide"), seed));
}

TEST(migration_1_2_3_5)
{
	for (unsigned int seed = 1; seed <= 3; seed++)
		EXPECT_FALSE(
			migration_harms(MODES("narrow", "narrow-transition",
					      "wide-transition", "wide"),
					seed));
}

TEST(going_straight_from_1_to_5_does_harm)
{
	EXPECT_TRUE(migration_harms(MODES("narrow", "wide"), 1));
}

TEST_HARNESS_MAIN
