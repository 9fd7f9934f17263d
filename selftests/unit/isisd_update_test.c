// SPDX-License-Identifier: GPL-2.0-or-later
/* Adjacencies, keys and flooding, between simulated routers. */
#include "kselftest_harness.h"
#include "sim/isis.h"

#define L2 "level: 2, "
#define DATABASE(n) (&sim_isis(sim, n)->levels[LEVEL_2])
#define CIRCUIT(n) circuit_find(sim_isis(sim, n), 2)
#define ADJACENCY(n) TAILQ_FIRST(&CIRCUIT(n)->adjacencies)
#define SHA(id, secret) \
	"{id: " #id ", algorithm: hmac-sha-256, secret: " secret "}"

static struct sim *pair(const char *link, const char *options)
{
	struct sim *sim = sim_new(2, 1);

	sim_link(sim, 0, 1, link);
	sim_start_all(sim, options);
	sim_run(sim, SEC(10));
	return sim;
}

static void inject(struct sim *sim, unsigned int to, struct packer *p)
{
	sim_lsp_close(p);
	sim_inject(sim_port(sim, to, 0), p->w.buf, p->w.len);
}

static void redistribute(struct sim *sim, unsigned int router,
			 unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		rib_add_own(sim_isis(sim, router),
			    &(struct prefix){
				    { AF_INET, { { 172, 16, i >> 8, i } } },
				    32 },
			    &(struct advert){ .source = SOURCE_KERNEL,
					      .levels = BOTH_LEVELS });
}

TEST(both_ends_say_why_an_adjacency_will_not_form)
{
	static const struct {
		const char *link[2], *options[2], *area, *reason;
		uint32_t mtu;
	} cases[] = {
		{ { P2P, P2P },
		  { "level: 1", "level: 1" },
		  "49.0002",
		  "area: " },
		{ { "", "" }, { "level: 1", "level: 1" }, "49.0002", "area: " },
		{ { P2P, P2P }, { "level: 1", L2 }, NULL, "level: " },
		{ { "", "" }, { "level: 1", L2 }, NULL, "level: " },
		{ { P2P, "" }, { L2, L2 }, NULL, "network type: " },
		{ { P2P, P2P }, { L2, L2 }, NULL, "MTU: ", 9000 },
		{ { "", "" }, { L2, L2 }, NULL, "MTU: ", 1508 },
		{ { "keys: " SHA(1, "a"), "keys: " SHA(1, "b") },
		  { L2, L2 },
		  NULL,
		  "authentication: wrong key 1" },
		{ { "keys: " SHA(1, "a"), "keys: " SHA(2, "a") },
		  { L2, L2 },
		  NULL,
		  "authentication: unknown key" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct sim *sim = sim_new(2, 1);
		struct sim_segment *segment = sim_segment(sim);

		sim->routers.v[1]->areas = cases[i].area;
		for (unsigned int n = 0; n < 2; n++) {
			struct sim_port *port = sim_attach(sim, n, segment,
							   cases[i].link[n]);

			if (n && cases[i].mtu)
				sim_device(port)->mtu = cases[i].mtu;
			sim_start(sim, n, cases[i].options[n]);
		}
		sim_run(sim, SEC(100));
		for (unsigned int n = 0; n < 2; n++) {
			ASSERT_NE(NULL, ADJACENCY(n));
			EXPECT_NE(ADJ_UP, ADJACENCY(n)->state);
			EXPECT_NE(NULL,
				  strstr(ADJACENCY(n)->reason, cases[i].reason))
			TH_LOG("%zu: %s", i, ADJACENCY(n)->reason);
		}
		sim_free(sim);
	}
}

TEST(only_active_interfaces_are_heard)
{
	struct sim *sim = sim_new(2, 1);
	struct sim_segment *segment = sim_segment(sim);

	sim_attach(sim, 0, segment, "passive: true");
	sim_attach(sim, 1, segment, "");
	sim_start_all(sim, L2);
	/* A port that came after the file was read is not in it. */
	sim_link(sim, 0, 1, "");
	sim_review(sim->routers.v[0]);
	sim_start(sim, 1, L2);
	sim_run(sim, SEC(30));
	EXPECT_NE(0, circuit_find(sim_isis(sim, 1), 3)->counters.sent);
	vec_each(c, &sim_isis(sim, 0)->circuits)
		EXPECT_TRUE(TAILQ_EMPTY(&(*c)->adjacencies));
	EXPECT_EQ(1, DATABASE(0)->n_lsps);
	sim_free(sim);
}

TEST(one_shared_area_address_is_enough)
{
	struct sim *sim = sim_new(2, 1);

	sim->routers.v[0]->areas = "49.0001 49.0002";
	sim->routers.v[1]->areas = "47 49.0003 49.0002";
	sim_link(sim, 0, 1, "");
	sim_start_all(sim, "level: 1");
	sim_run(sim, SEC(5));
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

static size_t pseudonodes(struct sim *sim, unsigned int n, uint64_t *dis)
{
	size_t count = 0;

	lsdb_each(lsp, DATABASE(n), 0, UINT64_MAX) {
		if (lsp_alive(lsp) && id_pseudonode(lsp->entry.id)) {
			*dis = id_system(lsp->entry.id);
			count++;
		}
	}
	return count;
}

TEST(the_dis_is_elected_preempted_and_replaced)
{
	struct sim *sim = sim_new(4, 1);
	struct sim_segment *lan = sim_segment(sim);
	uint64_t dis = 0;

	for (unsigned int i = 0; i < 4; i++)
		sim_attach(sim, i, lan, "");
	sim_start_all(sim, L2);
	sim_run(sim, SEC(15));
	EXPECT_EQ(1, pseudonodes(sim, 0, &dis));
	EXPECT_EQ(sim_system(3), dis);
	strcpy(sim_port(sim, 1, 0)->options, "priority: 65");
	sim_start(sim, 1, L2);
	sim_run(sim, SEC(15));
	EXPECT_EQ(1, pseudonodes(sim, 0, &dis));
	EXPECT_EQ(sim_system(1), dis);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_crash(sim, 1);
	sim_run(sim, SEC(20));
	EXPECT_EQ(sim_system(3), id_system(CIRCUIT(0)->lanes[LEVEL_2].lan_id));
	EXPECT_TRUE(sim_reaches(sim, 0, 2, AF_INET));
	EXPECT_EQ(NULL, sim_route(sim, 0, sim_loopback(1, AF_INET)));
	sim_free(sim);
}

/* In both styles, its pseudonode takes two fragments. */
TEST(a_crowded_lan_converges_despite_loss)
{
	struct sim *sim = sim_new(70, 1);
	struct sim_segment *lan = sim_segment(sim);
	uint64_t dis = 0;

	sim->loss = 10;
	sim->jitter = MSEC(10);
	for (unsigned int i = 0; i < 70; i++)
		sim_attach(sim, i, lan,
			   "hello-padding: until-up, hello-multiplier: 10");
	sim_start_all(sim, L2 "metric-style: transition");
	sim_run(sim, SEC(60));
	EXPECT_EQ(2, pseudonodes(sim, 0, &dis));
	for (unsigned int i = 1; i < 70; i++)
		EXPECT_TRUE(sim_synchronised(sim, 0, i, LEVEL_2));
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

TEST(keys_come_roll_over_and_go_without_a_loss)
{
	static const char *const steps[] = {
		"{algorithm: none}, " SHA(1, "old"),
		SHA(1, "old") ", {algorithm: none}",
		SHA(1, "old") ", {id: 2, algorithm: hmac-sha-512, secret: new}",
		"{id: 2, algorithm: hmac-sha-512, secret: new}, " SHA(1, "old"),
		"{id: 2, algorithm: hmac-sha-512, secret: new}, {algorithm: none}",
		"{algorithm: none}, {id: 2, algorithm: hmac-sha-512, secret: new}",
		"",
	};
	struct sim *sim = pair(P2P, L2);
	uint64_t since = ADJACENCY(0)->since;
	char text[192];

	for (size_t i = 0; i < 2 * ARRAY_SIZE(steps); i++) {
		snprintf(sim_port(sim, i % 2, 0)->options, sizeof(text),
			 P2P "keys: [%s]", steps[i / 2]);
		snprintf(text, sizeof(text), L2 "domain-keys: [%s]",
			 steps[i / 2]);
		sim_start(sim, i % 2, text);
		sim_run(sim, SEC(30));
		EXPECT_TRUE(sim_synchronised(sim, 0, 1, LEVEL_2));
	}
	EXPECT_EQ(since, ADJACENCY(0)->since);
	EXPECT_EQ(0, CIRCUIT(0)->counters.unauthentic);
	EXPECT_EQ(0, CIRCUIT(1)->counters.unauthentic);
	EXPECT_EQ(0, sim->routers.v[0]->routes_lost);
	sim_free(sim);
}

TEST(a_wrong_domain_key_is_refused_and_counted)
{
	struct sim *sim = sim_new(2, 1);

	sim_link(sim, 0, 1, P2P);
	sim_start(sim, 0, L2 "domain-keys: " SHA(1, "right"));
	sim_start(sim, 1, L2 "domain-keys: " SHA(1, "wrong"));
	sim_run(sim, SEC(10));
	EXPECT_EQ(1, DATABASE(0)->n_lsps);
	EXPECT_GE(CIRCUIT(0)->counters.unauthentic, 2);
	EXPECT_NE(NULL, strstr(CIRCUIT(0)->complaint, "wrong key 1"));
	sim_free(sim);
}

TEST(a_signed_lsp_with_its_lifetime_zeroed_is_no_purge)
{
	struct sim *sim = pair(P2P, L2 "domain-keys: " SHA(1, "a"));
	const struct lsp *lsp = lsdb_find(DATABASE(0), sim_system(1));
	uint8_t copy[1500];

	memcpy(copy, lsp->data, lsp->len);
	memset(copy + LSP_LIFETIME_AT, 0, 2);
	sim_inject(sim_port(sim, 0, 0), copy, lsp->len);
	EXPECT_TRUE(lsp_alive(lsp));
	EXPECT_EQ(1, CIRCUIT(0)->counters.unauthentic);
	sim_free(sim);
}

TEST(unknown_and_malformed_tlvs_are_flooded_untouched)
{
	struct sim *sim = sim_new(3, 1);
	uint8_t buf[128];
	struct packer p = sim_lsp_open(
		buf, sizeof(buf), (struct lsp_entry){ sim_system(9), 5, 999 });
	const struct lsp *lsp;

	sim_link(sim, 0, 1, P2P);
	sim_link(sim, 1, 2, "");
	sim_start_all(sim, L2);
	sim_run(sim, SEC(5));
	isis_put_tlv(&p, 251, "vendor", 6);
	isis_put_tlv(&p, TLV_EXTENDED_IP_REACH, "\0\0\0\1\x3f", 5);
	inject(sim, 1, &p);
	sim_run(sim, MSEC(5));
	lsp = lsdb_find(DATABASE(2), sim_system(9));
	ASSERT_NE(NULL, lsp);
	EXPECT_EQ(998, lsp->entry.lifetime);
	EXPECT_EQ(0, memcmp(lsp->data + 12, buf + 12, p.w.len - 12));
	sim_free(sim);
}

TEST(a_restart_supersedes_and_purges_its_old_lsps)
{
	struct sim *sim = pair("", L2 "redistribute: kernel");
	const struct lsp *first = lsdb_find(DATABASE(0), sim_system(1));
	uint32_t sequence;

	redistribute(sim, 1, 500);
	for (int i = 0; i < 5; i++) {
		sim_start(sim, 1,
			  i % 2 ? L2 : L2 "redistribute: kernel, overload: on");
		sim_run(sim, SEC(3));
	}
	sequence = first->entry.sequence;
	EXPECT_TRUE(lsp_alive(lsdb_find(DATABASE(0), sim_system(1) | 3)));
	sim_crash(sim, 1);
	strcpy(sim_port(sim, 1, 0)->options, "priority: 0");
	sim_start(sim, 1, L2);
	sim_run(sim, SEC(15));
	EXPECT_GT(first->entry.sequence, sequence);
	lsdb_each(lsp, DATABASE(0), sim_system(1) + 1, UINT64_MAX)
		EXPECT_FALSE(lsp_alive(lsp));
	EXPECT_EQ(2, sim_isis(sim, 0)->n_routes);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

/* Router 1 makes way for a successor, which has yet to read the checkpoint. */
static struct writer hand_over(struct sim *sim, uint64_t pause,
			       const char *options)
{
	struct writer saved = isis_save(sim_isis(sim, 1));

	isis_detach(sim_isis(sim, 1));
	sim_crash(sim, 1);
	sim_run(sim, pause);
	sim_start(sim, 1, options);
	return saved;
}

static int take_over(struct sim *sim, struct writer saved, uint64_t age)
{
	struct error err;

	return isis_restore(sim_isis(sim, 1), reader_of(saved.buf, saved.len),
			    age, &err);
}

static uint64_t changes_around(const struct sim *sim)
{
	uint64_t changes = 0;

	vec_each(router, &sim->routers)
		if ((*router)->index != 1)
			changes += (*router)->routes_set +
				   (*router)->routes_lost +
				   (*router)->isis->partial_runs +
				   (*router)->isis->levels[LEVEL_1].spf_runs +
				   (*router)->isis->levels[LEVEL_2].spf_runs;
	return changes;
}

/* Router 1 has a link to 0, and is the DIS or not of a LAN with 2 and 3. */
TEST(nobody_notices_a_successor)
{
	const char *options =
		"redistribute: kernel, overload-on-startup: 5s, lsp-lifetime: 60s";
	const struct advert kernel = { .source = SOURCE_KERNEL,
				       .levels = BOTH_LEVELS };
	/* It is first in order, but in the last fragment. */
	const struct prefix late = sim_prefix("172.15.0.0/16");

	for (int dis = 0; dis <= 1; dis++) {
		struct sim *sim = sim_new(4, 1);
		struct sim_segment *lan = sim_segment(sim);
		struct writer saved;
		uint64_t before;

		sim_link(sim, 0, 1, P2P);
		sim_attach(sim, 1, lan, dis ? "priority: 100" : "priority: 1");
		sim_attach(sim, 2, lan, "");
		sim_attach(sim, 3, lan, "");
		sim_start_all(sim, options);
		redistribute(sim, 1, 500);
		sim_run(sim, SEC(15));
		rib_add_own(sim_isis(sim, 1), &late, &kernel);
		sim_run(sim, SEC(15));
		before = changes_around(sim);
		saved = hand_over(sim, SEC(8), options);
		redistribute(sim, 1, 500);
		rib_add_own(sim_isis(sim, 1), &late, &kernel);
		ASSERT_EQ(0, take_over(sim, saved, SEC(8)));
		EXPECT_TRUE(sim_all_reach(sim));
		sim_run(sim, SEC(130));
		EXPECT_EQ(before, changes_around(sim));
		EXPECT_TRUE(sim_all_reach(sim));
		EXPECT_TRUE(sim_synchronised(sim, 1, 3, LEVEL_2));
		free(saved.buf);
		sim_free(sim);
	}
}

TEST(a_checkpoint_that_is_cut_late_or_wrong_does_no_harm)
{
	struct sim *sim = pair(P2P, L2);
	struct writer saved = hand_over(sim, SEC(20), L2), cut = saved;

	for (cut.len = 0; cut.len < saved.len; cut.len++)
		EXPECT_GT(0, take_over(sim, cut, 0));
	EXPECT_EQ(-ESTALE, take_over(sim, saved, SEC(20)));
	EXPECT_EQ(0, DATABASE(1)->n_lsps);
	/* The wall clock was set back, so it seems fresh. */
	EXPECT_EQ(0, take_over(sim, saved, 0));
	sim_run(sim, SEC(10));
	EXPECT_TRUE(sim_all_reach(sim));
	free(saved.buf);
	saved = hand_over(sim, 0, "level: 1");
	EXPECT_EQ(-ESTALE, take_over(sim, saved, 0));
	free(saved.buf);
	sim_free(sim);
}

/* The neighbour's copies are unsigned, so only its SNPs can tell of them. */
TEST(a_restart_with_a_new_key_supersedes_its_old_lsps)
{
	const char *keyed = L2 "domain-keys: " SHA(1, "a");
	struct sim *sim = pair(P2P, L2 "redistribute: kernel, lsp-refresh: 2s");

	redistribute(sim, 1, 10);
	sim_run(sim, SEC(30));
	sim_crash(sim, 1);
	sim_start(sim, 0, keyed);
	sim_start(sim, 1, keyed);
	sim_run(sim, SEC(15));
	EXPECT_TRUE(sim_synchronised(sim, 0, 1, LEVEL_2));
	EXPECT_EQ(2, sim_isis(sim, 0)->n_routes);
	sim_free(sim);
}

TEST(an_unsigned_snp_cannot_spend_our_sequence_numbers)
{
	struct sim *sim = pair(
		P2P, L2 "authenticate-snps: false, domain-keys: " SHA(1, "a"));
	uint8_t buf[64];
	struct packer p = { writer_of(buf, sizeof(buf)) };

	isis_pdu_open(&p.w, &(struct isis_pdu){ PDU_PSNP, LEVEL_2 });
	isis_put_entry(&p,
		       &(struct lsp_entry){ sim_system(0), UINT32_MAX, 9, 1 });
	isis_pdu_close(&p.w, PDU_PSNP);
	sim_inject(sim_port(sim, 0, 0), buf, p.w.len);
	sim_run(sim, SEC(5));
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

static bool shorten_lives(struct sim_port *from, const struct isis_pdu *pdu)
{
	if (pdu->kind == PDU_LSP && pdu->lsp.lifetime)
		memcpy((uint8_t *)pdu->data + LSP_LIFETIME_AT, "\0\1", 2);
	return true;
}

TEST(a_signed_lsp_with_its_lifetime_cut_lives_on)
{
	const char *keyed = L2 "lsp-refresh: 5s, domain-keys: " SHA(1, "a");
	struct sim *sim = pair(P2P, keyed);

	sim->tap = shorten_lives;
	sim_run(sim, SEC(20));
	EXPECT_EQ(0, sim->routers.v[0]->routes_lost);
	sim_free(sim);
}

TEST(two_contents_under_one_number_are_resolved)
{
	for (uint8_t content = 0; content < 8; content++) {
		struct sim *sim = pair(P2P, L2);
		struct lsp *lsp = lsdb_find(DATABASE(0), sim_system(1));
		uint8_t buf[64];
		struct packer p = sim_lsp_open(buf, sizeof(buf), lsp->entry);

		isis_put_tlv(&p, 251, &content, 1);
		inject(sim, 0, &p);
		sim_run(sim, SEC(15));
		EXPECT_TRUE(sim_synchronised(sim, 0, 1, LEVEL_2));
		EXPECT_TRUE(sim_all_reach(sim));
		sim_free(sim);
	}
}

TEST(sequence_numbers_wrap_after_a_rest)
{
	struct sim *sim = pair(P2P, L2 "lsp-lifetime: 100s");
	uint8_t buf[64];
	struct packer p = sim_lsp_open(buf, sizeof(buf),
				       (struct lsp_entry){ sim_system(1),
							   UINT32_MAX, 99 });

	inject(sim, 1, &p);
	sim_run(sim, SEC(155));
	EXPECT_FALSE(lsp_alive(lsdb_find(DATABASE(0), sim_system(1))));
	sim_run(sim, SEC(10));
	EXPECT_EQ(1, lsdb_find(DATABASE(0), sim_system(1))->entry.sequence);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

static bool count_lsps(struct sim_port *from, const struct isis_pdu *pdu)
{
	*(unsigned int *)from->router->sim->arg += pdu->kind == PDU_LSP;
	return true;
}

TEST(fragments_are_paced_and_stay_put)
{
	struct sim *sim = pair(P2P "lsp-interval: 100ms, lsp-burst: 5", L2
			       "redistribute: kernel, lsp-delay: {initial: 0}");
	struct prefix one = sim_prefix("172.16.0.7");
	unsigned int sent = 0;

	sim->tap = count_lsps;
	sim->arg = &sent;
	redistribute(sim, 0, 5000);
	sim_run(sim, MSEC(1050));
	EXPECT_EQ(5 + 10, sent);
	sim_run(sim, SEC(10));
	EXPECT_EQ(5002, sim_isis(sim, 1)->n_routes);
	sent = 0;
	sim_start(sim, 0, L2 "redistribute: kernel");
	rib_remove_own(sim_isis(sim, 0), &one, KERNEL_SOURCES, 0);
	sim_run(sim, SEC(10));
	EXPECT_EQ(1, sent);
	EXPECT_EQ(1, sim->routers.v[1]->routes_lost);
	sim_free(sim);
}

TEST(prefixes_make_way_for_links_and_survive_refreshes)
{
	struct sim *sim = sim_new(2, 1);

	sim->routers.v[0]->common = "ports: {eth0: {capacity: 1G}}";
	for (int i = 0; i < 100; i++)
		sim_link(sim, 0, 1, P2P "hello-interval: 10s")->cut = i;
	sim_start_all(sim, L2 "redistribute: kernel, lsp-lifetime: 100s");
	redistribute(sim, 0, 1000);
	for (int round = 0; round < 4; round++) {
		sim_start(
			sim, 0,
			round == 2 ? L2
				"redistribute: kernel, metric-style: transition" :
				     L2
				"redistribute: kernel, lsp-lifetime: 100s");
		sim_run(sim, SEC(150));
		EXPECT_EQ(1002, sim_isis(sim, 1)->n_routes);
		EXPECT_EQ(round % 2 ? 100 : 1, DATABASE(1)->tree->exits.n);
		for (int i = 1; i < 100; i++)
			sim->segments.v[i]->cut = round % 2;
	}
	sim_free(sim);
}

TEST(what_256_fragments_cannot_hold_is_counted)
{
	struct sim *sim = pair(P2P, L2 "redistribute: kernel, lsp-mtu: 1024");

	redistribute(sim, 0, 30000);
	sim_run(sim, SEC(5));
	EXPECT_NE(0, DATABASE(0)->unadvertised);
	EXPECT_EQ(30002,
		  sim_isis(sim, 1)->n_routes + DATABASE(0)->unadvertised);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

TEST(overloaded_at_startup_and_while_the_database_is_full)
{
	struct sim *sim = pair(
		P2P, L2
		"redistribute: kernel, max-lsps: 3, overload-on-startup: 20s");
	const struct lsp *lsp = lsdb_find(DATABASE(0), sim_system(1));

	EXPECT_TRUE(lsp_flags(lsp) & LSP_OVERLOAD);
	sim_run(sim, SEC(11));
	EXPECT_FALSE(lsp_flags(lsp) & LSP_OVERLOAD);
	redistribute(sim, 0, 500);
	sim_run(sim, SEC(100));
	EXPECT_EQ(3, DATABASE(1)->n_lsps);
	EXPECT_TRUE(lsp_flags(lsp) & LSP_OVERLOAD);
	sim_start(sim, 1, L2);
	sim_run(sim, SEC(70));
	EXPECT_FALSE(lsp_flags(lsp) & LSP_OVERLOAD);
	EXPECT_EQ(502, sim_isis(sim, 1)->n_routes);
	sim_free(sim);
}

TEST(a_table_full_of_prefixes_still_takes_refreshes)
{
	struct sim *sim = pair(P2P,
			       L2 "redistribute: kernel, lsp-lifetime: 20s");

	sim_isis(sim, 1)->n_adverts += RIB_MAX_ADVERTS;
	redistribute(sim, 0, 10);
	sim_run(sim, SEC(60));
	EXPECT_TRUE(originate_overloaded(DATABASE(1)));
	EXPECT_EQ(2, sim_isis(sim, 1)->n_routes);
	EXPECT_EQ(0, sim->routers.v[1]->routes_lost);
	sim_free(sim);
}

TEST(levels_change_by_reload)
{
	static const char *const steps[] = { "", "level: 1", L2, "" };
	struct sim *sim = pair("", "");

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		sim_start(sim, 0, steps[i]);
		sim_run(sim, SEC(20));
		EXPECT_TRUE(sim_all_reach(sim));
	}
	sim_free(sim);
}

TEST(on_a_lan_one_level_comes_and_goes_without_the_other)
{
	struct sim *sim = pair("", "");

	for (int i = 0; i < 4; i++) {
		const struct circuit *peer = CIRCUIT(1);
		uint64_t began = sim->agenda.now;
		uint64_t mac = sim_device(sim_port(sim, 0, 0))->mac;

		strcpy(sim_port(sim, 0, 0)->options, i == 2 ? L2 : "");
		sim_start(sim, 0, i ? "" : L2);
		sim_run(sim, SEC(5));
		EXPECT_EQ(i & 1, peer->lanes[LEVEL_1].n_up);
		EXPECT_LT(adjacency_find(peer, mac, LEVEL_2)->since, began);
		EXPECT_TRUE(sim_all_reach(sim));
	}
	sim_free(sim);
}

/* The digests are Python's: hmac.new() over the PDU, prepared as each RFC says. */
TEST(digests_match_another_implementation)
{
	static const struct {
		struct isis_key key;
		const char *digest; /* its last eight bytes */
	} vectors[] = {
		{ { 7, ALGORITHM_MD5, "secret" },
		  "\x43\x6a\xa8\xe6\xd8\xdb\xd4\x9a" },
		{ { 7, ALGORITHM_SHA1, "secret" },
		  "\x9d\x6c\x19\xcf\xf9\x38\xc9\x75" },
		{ { 7, ALGORITHM_SHA224, "secret" },
		  "\x4b\x18\x77\x7f\x07\x90\x04\x09" },
		{ { 7, ALGORITHM_SHA256, "secret" },
		  "\xce\xa9\x7e\x08\xfe\x52\xdb\xd5" },
		{ { 7, ALGORITHM_SHA256,
		    "a key that is longer than the digest is" },
		  "\x07\x61\x59\xed\xc5\x15\xe6\x61" },
		{ { 7, ALGORITHM_SHA384, "secret" },
		  "\x02\x12\xc8\x7f\x1f\xe0\x61\x10" },
		{ { 7, ALGORITHM_SHA512, "secret" },
		  "\x17\x75\xab\xfd\x98\xce\xb5\xe3" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(vectors); i++) {
		struct isis_keys keys = { (struct isis_key *)&vectors[i].key,
					  1 };
		uint8_t buf[128];
		struct packer p = sim_lsp_open(
			buf, sizeof(buf),
			(struct lsp_entry){ sim_system(0), 1, 1200 });

		isis_put_auth(&p, &keys);
		sim_lsp_close(&p);
		isis_sign(buf, p.w.len, PDU_LSP, &keys);
		EXPECT_EQ(0, memcmp(buf + p.w.len - 8, vectors[i].digest, 8));
	}
}

TEST_HARNESS_MAIN
