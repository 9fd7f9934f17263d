// SPDX-License-Identifier: GPL-2.0-or-later
/* Router 0 is filled to each limit, and then offered one more. */
#include <sys/param.h>

#include "kselftest_harness.h"
#include "logbook.h"
#include "sim/isis.h"

#define HELLO_SOURCE_AT 9
#define STRANGER(n) sim_system(1000 + (n))
#define ISIS sim_isis(sim, 0)
#define DATABASE (&ISIS->levels[LEVEL_2])
#define CIRCUIT circuit_find(ISIS, 2)

static uint8_t hello[1500];
static size_t hello_len;

static bool keep_hello(struct sim_port *from, const struct isis_pdu *pdu)
{
	if (from->router->index == 1 && pdu->kind == PDU_LAN_HELLO) {
		memcpy(hello, pdu->data, pdu->len);
		hello_len = pdu->len;
	}
	return true;
}

static struct sim *pair(unsigned int links, const char *options)
{
	struct sim *sim = sim_new(2, 1);

	sim->tap = keep_hello;
	while (links--)
		sim_link(sim, 0, 1, options);
	sim_start_all(sim, "level: 2");
	sim_run(sim, SEC(10));
	return sim;
}

static unsigned int circuits_up(struct sim *sim)
{
	unsigned int count = 0;

	vec_each(c, &ISIS->circuits)
		count += (*c)->lanes[LEVEL_2].n_up;
	return count;
}

/* With "lo", they are 1,024. */
TEST(every_interface_gets_an_adjacency)
{
	struct sim *sim = pair(1023, P2P);

	EXPECT_EQ(1023, circuits_up(sim));
	EXPECT_TRUE(sim_synchronised(sim, 0, 1, LEVEL_2));
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

TEST(a_lan_too_many_waits_for_another_to_go)
{
	struct sim *sim = pair(255, "");
	const struct circuit *last = NULL;

	EXPECT_EQ(255, circuits_up(sim));
	sim_link(sim, 0, 1, "");
	sim_start_all(sim, "level: 2");
	sim_run(sim, SEC(10));
	vec_each(c, &ISIS->circuits)
		if ((*c)->trouble)
			last = *c;
	ASSERT_NE(NULL, last);
	EXPECT_STREQ("eth255", last->conf->name);
	EXPECT_STREQ("there are 255 broadcast circuits already", last->trouble);
	EXPECT_EQ(255, circuits_up(sim));

	for (unsigned int n = 0; n < 2; n++) {
		sim_device(sim_port(sim, n, 99))->flags = 0;
		sim_review(sim->routers.v[n]);
	}
	sim_run(sim, SEC(10));
	EXPECT_EQ(1, last->lanes[LEVEL_2].n_up);
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

/* Router 1's hello, under another name and address. */
static void greet(struct sim *sim, unsigned int n)
{
	struct writer w = writer_of(hello + HELLO_SOURCE_AT, 6);

	write_u16(&w, 0);
	write_u32(&w, STRANGER(n) >> 16);
	isis_receive(ISIS, 2, n, hello, hello_len);
}

TEST(neighbours_on_a_lan)
{
	struct sim *sim = pair(1, "");

	for (unsigned int n = 1; n < 160; n++)
		greet(sim, n);
	EXPECT_EQ(160, circuits_up(sim));
	EXPECT_EQ(0, CIRCUIT->counters.refused);
	greet(sim, 160);
	EXPECT_EQ(1, CIRCUIT->counters.refused);
	EXPECT_NE(NULL, strstr(CIRCUIT->complaint, "160 neighbours already"));
	sim_run(sim, SEC(5));
	EXPECT_EQ(160, circuits_up(sim));
	EXPECT_TRUE(sim_all_reach(sim));
	sim_free(sim);
}

static void put_prefix(struct packer *p, uint32_t n)
{
	const struct isis_prefix host = {
		{ { AF_INET, { { 20, n >> 16, n >> 8, n } } }, 32 }
	};

	isis_put_prefix(p, &host);
}

static void put_link(struct packer *p, uint32_t n)
{
	isis_put_neighbor(p, &(struct isis_neighbor){ STRANGER(n), 10, true },
			  NULL);
}

/* So many items, in the LSPs of routers that are new each time. */
static void flood(struct sim *sim, void (*put)(struct packer *, uint32_t),
		  size_t count)
{
	static uint32_t routers, items;

	while (count) {
		const struct lsp_entry entry = { STRANGER(routers++), 1, 1200 };
		uint8_t buf[1492];
		struct packer p = sim_lsp_open(buf, sizeof(buf), entry);

		for (size_t n = MIN(count, 100); n; n--, count--)
			put(&p, items++);
		sim_lsp_close(&p);
		sim_inject(sim_port(sim, 0, 0), buf, p.w.len);
	}
}

static void expect_full(struct __test_metadata *_metadata, struct sim *sim)
{
	size_t lsps = DATABASE->n_lsps, prefixes = ISIS->n_adverts;

	EXPECT_EQ(0, CIRCUIT->counters.refused);
	EXPECT_FALSE(originate_overloaded(DATABASE));
	flood(sim, put_prefix, 1);
	EXPECT_NE(NULL, strstr(CIRCUIT->complaint, "the database is full"));
	EXPECT_EQ(lsps, DATABASE->n_lsps);
	EXPECT_EQ(prefixes, ISIS->n_adverts);
	sim_run(sim, SEC(1));
	EXPECT_TRUE(lsp_flags(lsdb_find(DATABASE, sim_system(0))) &
		    LSP_OVERLOAD);
	EXPECT_TRUE(sim_reaches(sim, 0, 1, AF_INET));
}

TEST(lsps_of_a_level)
{
	struct sim *sim = pair(1, P2P);

	for (size_t n = DATABASE->n_lsps; n < 65536; n++)
		flood(sim, put_prefix, 1);
	expect_full(_metadata, sim);
	sim_free(sim);
}

TEST(prefixes)
{
	struct sim *sim = pair(1, P2P);

	flood(sim, put_prefix, 2000000 - ISIS->n_adverts);
	EXPECT_EQ(2000000, ISIS->n_adverts);
	expect_full(_metadata, sim);
	sim_free(sim);
}

TEST(te_links)
{
	struct sim *sim = pair(1, P2P);
	struct ted ted = {};

	telinks_attach(ISIS, &ted);
	logbook_open();
	flood(sim, put_link, 1048576 - ted.count);
	EXPECT_EQ(0, logbook_close("full"));
	EXPECT_EQ(1048576, ted.count);
	logbook_open();
	flood(sim, put_link, 1);
	EXPECT_EQ(1, logbook_close("TE database is full, at 1048576 links"));
	EXPECT_EQ(1048576, ted.count);
	EXPECT_EQ(0, CIRCUIT->counters.refused);
	sim_free(sim);
	ted_free(&ted);
}

TEST_HARNESS_MAIN
