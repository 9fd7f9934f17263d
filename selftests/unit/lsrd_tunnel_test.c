// SPDX-License-Identifier: GPL-2.0-or-later
/* A tunnel that changes often, in virtual time, with a signaller that grants all. */
#include "kselftest_harness.h"
#include "lsrd/tunnel.h"

#define MS NSEC_PER_MSEC

static struct agenda agenda;
static struct topology topology;
static struct tunnels set;
static struct sig_channel *const channel = &set.channels[SIG_RSVP_TE];

static int succeed(struct tunnel *t, struct error *err)
{
	return 0;
}

static void start(void)
{
	static const struct tunnel_io io = { succeed, succeed };

	agenda.now = NSEC_PER_SEC;
	set.io = &io;
	set.agenda = &agenda;
	set.topology = &topology;
	set.router_id = addr_from_u32(1);
	tunnels_init(&set);
	sig_ledgers_init(&channel->requests, &channel->reports);
	channel->connected = true;
}

/* Returns how many LSPs are asked for. */
static int pass(uint64_t time)
{
	int n = 0;

	agenda_run(&agenda, agenda.now + time);
	for (const struct sig_request *r = ledger_first(&channel->requests); r;
	     r = ledger_next(r), n++) {
		struct sig_report report = { r->key, SIG_UP };

		ledger_set(&channel->reports, &report);
		tunnels_reported(&set, SIG_RSVP_TE, LEDGER_SET, &report);
	}
	agenda_run(&agenda, agenda.now);
	return n;
}

static struct tunnel *resize(uint64_t bandwidth)
{
	struct tunnel_conf conf = { .path = { .name = "a",
					      .to = addr_from_u32(2),
					      .bandwidth = bandwidth },
				    .routing = ROUTING_EXPLICIT };
	struct error err;

	return tunnel_conf_finish(&conf, &err) ?
		       NULL :
		       tunnel_set(&set, &conf, ORIGIN_COMMAND, &err);
}

TEST(every_replaced_lsp_has_time_to_drain)
{
	struct tunnel *t;

	start();
	for (int n = 1; n <= 30; n++) {
		t = resize(n * 1000ULL);
		EXPECT_EQ(n < 17 ? n : 17, pass(MS));
	}
	EXPECT_FALSE(tunnel_settled(t));
	pass(500 * MS);
	EXPECT_TRUE(tunnel_settled(t));
	EXPECT_EQ(2, pass(499 * MS));
	EXPECT_EQ(1, pass(MS));
	tunnels_free(&set);
}

TEST_HARNESS_MAIN
