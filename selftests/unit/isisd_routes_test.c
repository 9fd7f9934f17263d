// SPDX-License-Identifier: GPL-2.0-or-later
/* Policy, leaks, summaries, alternates and TE, between simulated routers. */
#include "kselftest_harness.h"
#include "sim/isis.h"
#include "sim/trial.h"

#define L2 "level: 2, "
#define ROUTE(n, text) sim_route(sim, n, sim_prefix(text))
#define TO(n, to) sim_route(sim, n, sim_loopback(to, AF_INET))
#define M 1000000ULL

static void learn(struct sim *sim, unsigned int n, const char *text,
		  enum source source)
{
	struct prefix prefix = sim_prefix(text);

	rib_add_own(sim_isis(sim, n), &prefix,
		    &(struct advert){ .source = source,
				      .levels = BOTH_LEVELS });
}

static struct sim *row(unsigned int routers, const char *link)
{
	struct sim *sim = sim_new(routers, 1);

	for (unsigned int i = 1; i < routers; i++)
		sim_link(sim, i - 1, i, link);
	return sim;
}

/* 0 is at level 1, behind the borders 1 and 2; 3 is at level 2 in another area. */
static struct sim *area(const char *borders)
{
	struct sim *sim = sim_new(4, 1);

	for (unsigned int i = 1; i <= 2; i++) {
		sim_link(sim, 0, i, P2P);
		sim_link(sim, i, 3, P2P);
		sim_start(sim, i, borders);
	}
	sim->routers.v[3]->areas = "49.0002";
	sim_start(sim, 0,
		  "level: 1, metric-style: transition, redistribute: static");
	sim_start(sim, 3, L2 "metric-style: transition, redistribute: static");
	return sim;
}

TEST(a_leak_is_marked_and_never_goes_back_up)
{
	static const char *const borders[] = {
		"redistribute: level-2, export: [{prefix: 10.0.0.0/8, source: level-2, action: reject}]",
		"redistribute: level-2, metric-style: narrow",
	};

	for (size_t i = 0; i < ARRAY_SIZE(borders); i++) {
		struct sim *sim = area(borders[i]);
		struct prefix prefix = sim_prefix("192.0.2.0/24");

		learn(sim, 3, "192.0.2.0/24", SOURCE_STATIC);
		sim_run(sim, SEC(10));
		EXPECT_TRUE(ROUTE(0, "192.0.2.0/24")->flags & PREFIX_DOWN);
		EXPECT_EQ(i, !!TO(0, 3));
		EXPECT_EQ(SOURCE_LEVEL_2, ROUTE(1, "192.0.2.0/24")->source);
		sim->segments.v[1]->cut = true;
		sim_run(sim, SEC(20));
		EXPECT_EQ(SOURCE_LEVEL_1, ROUTE(1, "192.0.2.0/24")->source);
		EXPECT_EQ(OFFER_NONE, rib_find(sim_isis(sim, 1), &prefix)
					      ->offers[LEVEL_2]
					      .kind);
		sim_free(sim);
	}
}

TEST(a_summary_stands_for_its_parts_while_there_are_any)
{
	const char *borders = "summaries: [{prefix: 172.16.0.0/16}]";
	struct sim *sim = area(borders);

	learn(sim, 0, "172.16.1.0/24", SOURCE_STATIC);
	learn(sim, 0, "172.17.1.0/24", SOURCE_STATIC);
	sim_run(sim, SEC(10));
	EXPECT_EQ(20, ROUTE(3, "172.16.0.0/16")->metric);
	EXPECT_EQ(NULL, ROUTE(3, "172.16.1.0/24"));
	EXPECT_NE(NULL, ROUTE(3, "172.17.1.0/24"));
	EXPECT_EQ(0, ROUTE(1, "172.16.0.0/16")->hops->n);
	sim_start(sim, 1, borders);
	sim_run(sim, SEC(10));
	EXPECT_EQ(0, sim->routers.v[1]->routes_lost);
	sim_start(sim, 1, "");
	sim_run(sim, SEC(10));
	EXPECT_NE(NULL, ROUTE(3, "172.16.1.0/24"));
	EXPECT_EQ(1, ROUTE(3, "172.16.0.0/16")->hops->n);
	sim_start(sim, 0, "level: 1");
	sim_run(sim, SEC(10));
	EXPECT_EQ(NULL, ROUTE(3, "172.16.0.0/16"));
	EXPECT_EQ(NULL, ROUTE(2, "172.16.0.0/16"));
	sim_free(sim);
}

TEST(a_summary_does_not_discard_what_the_area_has_a_route_for)
{
	struct sim *sim = area("summaries: [{prefix: 172.16.0.0/16}]");

	learn(sim, 0, "172.16.0.0/16", SOURCE_STATIC);
	learn(sim, 0, "172.16.1.0/24", SOURCE_STATIC);
	sim_run(sim, SEC(10));
	EXPECT_EQ(2, ROUTE(3, "172.16.0.0/16")->hops->n);
	ASSERT_EQ(1, ROUTE(1, "172.16.0.0/16")->hops->n);
	EXPECT_EQ(sim_system(0),
		  ROUTE(1, "172.16.0.0/16")->hops->v[0].neighbor);
	sim_free(sim);
}

TEST(an_overloaded_border_draws_no_traffic_between_levels)
{
	struct sim *sim =
		area("redistribute: level-2, overload-on-startup: 30s");

	sim_start(sim, 2, "redistribute: level-2");
	sim_run(sim, SEC(20));
	EXPECT_EQ(1, TO(3, 0)->hops->n);
	EXPECT_EQ(1, TO(0, 3)->hops->n);
	EXPECT_EQ(sim_system(2), TO(3, 0)->hops->v[0].neighbor);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_run(sim, SEC(20));
	EXPECT_EQ(2, TO(3, 0)->hops->n);
	EXPECT_EQ(2, TO(0, 3)->hops->n);
	sim_free(sim);
}

TEST(an_overloaded_border_gives_up_its_summary)
{
	struct sim *sim =
		area("overload: true, summaries: [{prefix: 10.0.0.0/8}]");

	sim_start(sim, 2, "summaries: [{prefix: 10.0.0.0/8}]");
	sim_run(sim, SEC(10));
	EXPECT_EQ(1, ROUTE(3, "10.0.0.0/8")->hops->n);
	EXPECT_EQ(sim_system(2), ROUTE(3, "10.0.0.0/8")->hops->v[0].neighbor);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

TEST(a_border_without_the_whole_backbone_is_no_way_out)
{
	struct sim *sim = area("max-lsps: 4");

	sim_start(sim, 2, "");
	sim_run(sim, SEC(10));
	learn(sim, 3, "192.0.2.0/24", SOURCE_STATIC);
	sim_run(sim, SEC(10));
	for (int i = 0; i < 200; i++) {
		char text[32];

		snprintf(text, sizeof(text), "172.16.%d.0/24", i);
		learn(sim, 3, text, SOURCE_STATIC);
	}
	sim_run(sim, SEC(10));
	EXPECT_EQ(1, ROUTE(0, "0.0.0.0/0")->hops->n);
	EXPECT_EQ(1, TO(3, 0)->hops->n);
	sim_start(sim, 1, "");
	sim_run(sim, SEC(80));
	EXPECT_EQ(2, ROUTE(0, "0.0.0.0/0")->hops->n);
	EXPECT_EQ(2, TO(3, 0)->hops->n);
	sim_free(sim);
}

TEST(policy_goes_by_prefix_and_source)
{
	struct sim *sim = row(3, P2P);

	sim_start(
		sim, 0,
		L2
		"redistribute: [bgp, ospf], export: [{source: bgp, min-length: 25, action: reject}, {prefix: 198.51.100.0/24, metric: 500}]");
	sim_start(sim, 1,
		  L2 "import: [{prefix: '2001:db8::/32', action: reject}]");
	sim_start(sim, 2, L2);
	learn(sim, 0, "192.0.2.0/25", SOURCE_BGP);
	learn(sim, 0, "192.0.2.128/25", SOURCE_OSPF);
	learn(sim, 0, "198.51.100.0/24", SOURCE_BGP);
	learn(sim, 0, "203.0.113.0/24", SOURCE_RIP);
	learn(sim, 0, "0.0.0.0/0", SOURCE_BGP);
	learn(sim, 0, "2001:db8:1::/48", SOURCE_OSPF);
	sim_run(sim, SEC(5));
	EXPECT_EQ(NULL, ROUTE(1, "192.0.2.0/25"));
	EXPECT_EQ(10, ROUTE(1, "192.0.2.128/25")->metric);
	EXPECT_EQ(510, ROUTE(1, "198.51.100.0/24")->metric);
	EXPECT_EQ(NULL, ROUTE(1, "203.0.113.0/24"));
	EXPECT_EQ(NULL, ROUTE(1, "0.0.0.0/0"));
	EXPECT_EQ(NULL, ROUTE(1, "2001:db8:1::/48"));
	EXPECT_NE(NULL, ROUTE(2, "2001:db8:1::/48"));
	sim_start(sim, 0,
		  L2 "redistribute: bgp, export: [{prefix: 0.0.0.0/0}]");
	sim_run(sim, SEC(5));
	EXPECT_NE(NULL, ROUTE(1, "0.0.0.0/0"));
	sim_free(sim);
}

TEST(prefixes_and_te_run_no_spf)
{
	struct sim *sim = row(3, P2P);
	uint64_t runs;

	sim_start_all(sim, L2 "redistribute: static");
	sim_run(sim, SEC(10));
	runs = sim_isis(sim, 2)->levels[LEVEL_2].spf_runs;
	learn(sim, 0, "192.0.2.0/24", SOURCE_STATIC);
	te_set_load(circuit_find(sim_isis(sim, 0), 2),
		    &(struct port_load){ .congested = true });
	sim_run(sim, SEC(10));
	EXPECT_NE(NULL, ROUTE(2, "192.0.2.0/24"));
	EXPECT_EQ(runs, sim_isis(sim, 2)->levels[LEVEL_2].spf_runs);
	sim_free(sim);
}

TEST(spf_backs_off_and_recovers)
{
	const struct backoff_conf conf = { 1, 2, 3, .learn = 10,
					   .holddown = 20 };
	struct backoff backoff = {};

	EXPECT_EQ(1, backoff_delay(&backoff, &conf, 0));
	EXPECT_EQ(2, backoff_delay(&backoff, &conf, 9));
	EXPECT_EQ(3, backoff_delay(&backoff, &conf, 10));
	EXPECT_EQ(3, backoff_delay(&backoff, &conf, 29));
	EXPECT_EQ(1, backoff_delay(&backoff, &conf, 49));
}

TEST(spf_reads_only_accepted_styles_and_narrow_ones_are_capped)
{
	struct sim *sim = row(4, P2P "metric: 100");

	sim_start(sim, 0, L2 "metric-style: narrow");
	sim_start(sim, 1, L2 "metric-style: transition");
	sim_start(sim, 2, L2 "metric-style: wide-transition");
	sim_start(sim, 3, L2 "metric-style: wide");
	sim_run(sim, SEC(10));
	EXPECT_EQ(63 + 10, TO(0, 1)->metric);
	EXPECT_EQ(NULL, TO(0, 2));
	EXPECT_EQ(100 + 63 + 10, TO(2, 0)->metric);
	EXPECT_EQ(100 + 100 + 10, TO(3, 1)->metric);
	EXPECT_EQ(NULL, TO(3, 0));
	sim_free(sim);
}

TEST(a_link_at_the_highest_metric_carries_no_route)
{
	struct sim *sim = row(2, P2P "metric: 16777215");

	sim_start_all(sim, L2);
	sim_run(sim, SEC(10));
	EXPECT_EQ(NULL, TO(0, 1));
	sim_free(sim);
}

/* Figure 1 of RFC 5286: S is 0, E is 1, N is 2 and D is 3. */
static struct sim *figure_1(const char *n_to_d)
{
	struct sim *sim = sim_new(4, 1);

	sim_link(sim, 0, 1, P2P "metric: 5");
	sim_link(sim, 0, 2, P2P "metric: 8");
	sim_link(sim, 1, 3, P2P "metric: 4");
	sim_link(sim, 2, 3, n_to_d);
	sim_start_all(sim, L2 "lfa: true");
	sim_run(sim, SEC(10));
	return sim;
}

TEST(alternates_are_loop_free)
{
	struct sim *sim = figure_1(P2P "metric: 3");

	EXPECT_EQ(sim_system(2), TO(0, 3)->hops->alternate.neighbor);
	EXPECT_TRUE(TO(0, 3)->hops->protects_node);
	EXPECT_EQ(sim_system(2), TO(0, 1)->hops->alternate.neighbor);
	EXPECT_FALSE(TO(0, 1)->hops->protects_node);
	sim_start(sim, 2, L2 "overload: true");
	sim_run(sim, SEC(2));
	EXPECT_FALSE(has_alternate(TO(0, 3)->hops));
	sim_free(sim);
	/* At 17, N's path back through S is as short as its own. */
	sim = figure_1(P2P "metric: 17");
	EXPECT_FALSE(has_alternate(TO(0, 3)->hops));
	sim_free(sim);
}

/* RFC 5286 section 3.5 */
TEST(a_link_costed_out_at_the_far_end_is_no_alternate)
{
	struct sim *sim = figure_1(P2P "metric: 3");

	strcpy(sim_port(sim, 2, 0)->options, P2P "metric: 16777214");
	sim_start(sim, 2, L2);
	sim_run(sim, SEC(2));
	EXPECT_FALSE(has_alternate(TO(0, 3)->hops));
	sim_free(sim);
}

/* Figure 3: N has its own link to S, but reaches D across the LAN that failed. */
TEST(an_alternate_keeps_off_the_primary_lan)
{
	struct sim *sim = sim_new(3, 1);
	struct sim_segment *lan = sim_segment(sim);

	for (unsigned int i = 0; i < 3; i++)
		sim_attach(sim, i, lan, "");
	sim_link(sim, 0, 2, P2P "metric: 15");
	sim_start_all(sim, L2 "lfa: true");
	sim_run(sim, SEC(15));
	EXPECT_FALSE(has_alternate(TO(0, 1)->hops));
	EXPECT_EQ(3, TO(0, 2)->hops->alternate.ifindex);
	sim_free(sim);
}

TEST(a_link_that_waits_for_ldp_is_the_last_resort)
{
	struct sim *sim = figure_1(P2P "metric: 3");

	strcpy(sim_port(sim, 0, 0)->options, P2P "metric: 5, ldp-sync: true");
	sim_start(sim, 0, L2);
	sim_run(sim, SEC(2));
	EXPECT_EQ(sim_system(2), TO(0, 1)->hops->v[0].neighbor);
	circuit_set_ldp_ready(circuit_find(sim_isis(sim, 0), 2), true);
	sim_run(sim, SEC(2));
	EXPECT_EQ(sim_system(1), TO(0, 1)->hops->v[0].neighbor);
	sim_free(sim);
}

TEST(all_hold_the_same_te_database_over_unnumbered_links)
{
	struct sim *sim = sim_new(3, 1);
	struct ted teds[3] = {};
	const struct ted_link *link;
	json_t *first, *other;

	sim->unnumbered = true;
	sim->routers.v[0]->common =
		"ports: {eth0: {capacity: 1G, srlgs: [1, 2]}, eth1: {capacity: 10G, srlgs: 3}}";
	sim_link(sim, 0, 1, P2P);
	sim_link(sim, 0, 1, P2P);
	sim_link(sim, 1, 2, P2P);
	sim_start_all(sim, L2);
	telinks_attach(sim_isis(sim, 0), &teds[0]);
	telinks_attach(sim_isis(sim, 1), &teds[1]);
	sim_run(sim, SEC(10));
	telinks_attach(sim_isis(sim, 2), &teds[2]);
	EXPECT_TRUE(sim_all_reach(sim));
	first = ted_json(&teds[0]);
	for (int i = 1; i < 3; i++) {
		other = ted_json(&teds[i]);
		EXPECT_TRUE(json_equal(first, other));
		json_decref(other);
	}
	json_decref(first);
	ASSERT_EQ(6, teds[2].count);
	link = ted_next(ted_first(&teds[2]));
	EXPECT_EQ(3, link->remote_id);
	EXPECT_EQ(10000 * M, link->unreserved.v[7]);
	EXPECT_EQ(1, link->srlgs.n);
	EXPECT_EQ(3, link->srlgs.v[0]);
	sim->segments.v[0]->cut = true;
	sim_run(sim, SEC(20));
	EXPECT_EQ(4, teds[1].count);
	sim_free(sim);
	for (int i = 0; i < 3; i++)
		ted_free(&teds[i]);
}

/* lsrd takes the whole list or none of it. */
TEST(odd_values_of_a_peer_do_not_spoil_the_te_stream)
{
	const struct isis_neighbor neighbor = { sim_system(0), 0, true };
	const struct isis_te te = { .local = { AF_INET },
				    .capacity = UINT64_MAX,
				    .unreserved = { 8, { UINT64_MAX } } };
	struct sim *sim = row(2, P2P);
	struct ted ted = {}, copy = {};
	struct error err;

	sim_start_all(sim, L2);
	sim_run(sim, SEC(5));
	telinks_attach(sim_isis(sim, 0), &ted);
	for (int i = 0; i < 4; i++) {
		uint8_t buf[512], name[TLV_MAX_LEN] = "\xff\e\\\n";
		struct packer p = sim_lsp_open(
			buf, sizeof(buf),
			(struct lsp_entry){ sim_system(9), i + 1, 99 });
		json_t *links;

		for (size_t at = i; at + 3 <= sizeof(name); at += 3)
			memcpy(name + at, (uint8_t[]){ 0xe2, 0x82, 0xac }, 3);
		isis_put_tlv(&p, TLV_HOSTNAME, name, sizeof(name));
		isis_put_tlv(&p, TLV_TE_ROUTER_ID, "\0\0\0", 4);
		isis_put_neighbor(&p, &neighbor, &te);
		sim_lsp_close(&p);
		sim_inject(sim_port(sim, 0, 0), buf, p.w.len);
		links = ted_json(&ted);
		EXPECT_EQ(0, ted_apply(&copy, links, &err))
		TH_LOG("%s", err.text);
		EXPECT_EQ(3, copy.count);
		json_decref(links);
	}
	sim_free(sim);
	ted_free(&ted);
	ted_free(&copy);
}

TEST(bandwidth_is_damped_and_congestion_is_not)
{
	struct port_load load = {
		100 * M, 100 * M, { 100 * M }, .measured = true
	};
	struct sim *sim = row(2, P2P);
	const struct ted_link *link;
	struct ted ted = {};
	struct circuit *c;

	sim_start_all(sim, L2 "lsp-delay: {initial: 1s, short: 1s}");
	c = circuit_find(sim_isis(sim, 0), 2);
	te_set_load(c, &load);
	telinks_attach(sim_isis(sim, 1), &ted);
	sim_run(sim, SEC(10));
	link = ted_first(&ted);
	load.unreserved[0] = 95 * M;
	te_set_load(c, &load);
	sim_run(sim, SEC(4));
	EXPECT_EQ(100 * M, link->unreserved.v[0]);
	sim_run(sim, SEC(3));
	EXPECT_EQ(95 * M, link->unreserved.v[0]);
	load.used = 40 * M;
	te_set_load(c, &load);
	sim_run(sim, MSEC(1002));
	EXPECT_EQ(40 * M, link->used);
	for (int i = 0; i < 4; i++) {
		load.congested = !load.congested;
		te_set_load(c, &load);
		sim_run(sim, MSEC(1));
		EXPECT_EQ(load.congested, link->congested);
		EXPECT_EQ(0, link->colors);
	}
	sim_free(sim);
	ted_free(&ted);
}

TEST(random_networks_converge_despite_loss_and_partitions)
{
	for (unsigned int seed = sim_seed(); seed < sim_seed() + 4; seed++)
		EXPECT_TRUE(sim_trial(sim_graph_random(40, seed), seed));
}

TEST_HARNESS_MAIN
