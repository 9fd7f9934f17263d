// SPDX-License-Identifier: GPL-2.0-or-later
/* The limits of tunnels and flows, at the first router of a long line. */
#include "kselftest_harness.h"
#include "lib/admit.h"
#include "lib/log.h"
#include "lsrd/tunnel.h"
#include "sim/telinks.h"

#define CAPACITY 1000000000

static struct agenda agenda;
static struct topology topology;
static struct tunnels set;
static struct sig_channel *const channel = &set.channels[SIG_RSVP_TE];
static struct error err;

static int succeed(struct tunnel *t, struct error *unused)
{
	return 0;
}

static void start(void)
{
	static const struct tunnel_io io = { succeed, succeed };

	for (unsigned int i = 0; i < 70; i++)
		sim_ted_join(&topology.ted, i, i, i + 1, 1, CAPACITY);
	log_level = LOG_ERR;
	agenda.now = NSEC_PER_SEC;
	set.io = &io;
	set.agenda = &agenda;
	set.topology = &topology;
	set.router_id = sim_router_id(0);
	set.labels = (struct te_range){ .first = 800000, .last = 849999 };
	tunnels_init(&set);
	sig_ledgers_init(&channel->requests, &channel->reports);
	channel->connected = true;
}

static struct tunnel *add(unsigned int n, unsigned int to)
{
	struct tunnel_conf conf = { .path.to = sim_router_id(to),
				    .nexthop = n + 1 };

	snprintf(conf.path.name, sizeof(conf.path.name), "t%u", n);
	return tunnel_conf_finish(&conf, &err) ?
		       NULL :
		       tunnel_set(&set, &conf, ORIGIN_COMMAND, &err);
}

/* The signaller grants all that is open, and this returns how much that was. */
static unsigned int grant(void)
{
	const struct sig_request *request;
	unsigned int count = 0;

	agenda_run(&agenda, agenda.now + NSEC_PER_MSEC);
	ledger_each(request, &channel->requests) {
		struct sig_report report = { request->key, SIG_UP };

		if (ledger_find(&channel->reports, request))
			continue;
		ledger_set(&channel->reports, &report);
		tunnels_reported(&set, SIG_RSVP_TE, LEDGER_SET, &report);
		count++;
	}
	return count;
}

TEST(tunnels_that_begin_here_come_up_256_at_a_time)
{
	start();
	for (unsigned int n = 0; n < 16384; n++)
		ASSERT_NE(NULL, add(n, 1));
	EXPECT_EQ(NULL, add(16384, 1));
	EXPECT_STREQ("there are 16384 tunnels already", err.text);
	for (unsigned int round = 0; round < 16384 / 256; round++)
		ASSERT_EQ(256, grant());
	EXPECT_EQ(0, grant());
	tunnel_each(t, &set)
		ASSERT_EQ(TUNNEL_UP, tunnel_state(t));
	EXPECT_NE(NULL, add(0, 2));
	tunnel_delete(tunnel_find(&set, "t0"));
	EXPECT_NE(NULL, add(16384, 1));
	tunnels_free(&set);
}

TEST(a_next_hop_has_one_tunnel)
{
	struct tunnel *first, *second;
	struct tunnel_conf conf;

	start();
	first = add(0, 1);
	conf = first->conf;
	conf.path.name[0] = 'u';
	EXPECT_EQ(NULL, tunnel_set(&set, &conf, ORIGIN_COMMAND, &err));
	EXPECT_STREQ("next hop 1 is that of tunnel t0", err.text);
	tunnel_delete(first);
	second = tunnel_set(&set, &conf, ORIGIN_COMMAND, &err);
	ASSERT_NE(NULL, second);
	EXPECT_EQ(0, first->head);
	EXPECT_EQ(1, grant());
	EXPECT_EQ(NULL, add(0, 1));
	tunnel_delete(second);
	grant();
	EXPECT_NE(NULL, add(0, 1));
	tunnels_free(&set);
}

static const struct sig_request *offer(uint16_t number)
{
	const struct sig_report report = {
		{ true, sim_router_id(1), number, 1 },
		SIG_OFFERED,
		.terms.recovery = { .scheme = SIG_DYNAMIC,
				    .head = sim_router_id(1),
				    .number = number,
				    .interval = 100 * NSEC_PER_MSEC },
	};

	tunnels_offered(&set, SIG_RSVP_TE, LEDGER_SET, &report);
	return ledger_find(&channel->requests, &report);
}

TEST(protected_tunnels_that_end_here)
{
	start();
	for (uint16_t number = 1; number <= 2048; number++)
		ASSERT_STREQ("", offer(number)->refusal);
	EXPECT_STREQ("there are 2048 tails of protected tunnels already",
		     offer(2049)->refusal);
	EXPECT_EQ(0, offer(2049)->label);
	EXPECT_NE(0, offer(2048)->label);
	EXPECT_EQ(2048, set.n_mirrors);
	EXPECT_NE(NULL, add(0, 1));
	tunnels_free(&set);
}

TEST(hops_of_a_tunnel)
{
	struct tunnel *longest, *too_long;

	start();
	longest = add(0, 63);
	too_long = add(1, 64);
	EXPECT_EQ(1, grant());
	EXPECT_EQ(0, grant());
	ASSERT_EQ(TUNNEL_UP, tunnel_state(longest));
	EXPECT_EQ(63, longest->legs->current->path.hops.n);
	EXPECT_EQ(TUNNEL_DOWN, tunnel_state(too_long));
	EXPECT_NE(NULL, strstr(too_long->error, "has 64 hops, not 63"));
	tunnels_free(&set);
}

static void read_port(uint32_t arc, struct admit_port *port, void *arg)
{
	*port = (struct admit_port){ CAPACITY, .alpha = 150 };
}

static uint64_t always_calm(uint32_t arc, void *arg)
{
	return UINT64_MAX;
}

static struct admission admission;
static char why[1024];

static void start_admission(void)
{
	start();
	admission = (struct admission){ { .fill = 90, .detour_fill = 60 },
					sim_router_id(0),
					read_port,
					always_calm };
	admit_set_graph(&admission, topology_graph(&topology));
}

static struct admit_lsp *admit(unsigned int to)
{
	static struct admit_flow flows[8], *flow = flows;

	*flow = (struct admit_flow){ sim_router_id(to), MPLS_TE_CLASS_AF1, 1000,
				     1000 };
	admit_decide(&admission, flow);
	admit_explain(&admission, flow, why, sizeof(why));
	return flow++->lsp;
}

TEST(tunnels_of_flows)
{
	const struct admit_lsp *first;

	start_admission();
	first = admit(1);
	ASSERT_NE(NULL, first);
	while (admission.n_lsps < 4095)
		admit_lsp_open(&admission, &first->path, ADMIT_E_LSP,
			       MPLS_TE_CLASS_AF2);
	EXPECT_NE(NULL, admit(2));
	EXPECT_EQ(NULL, admit(3));
	EXPECT_STREQ("there are 4096 LSPs already", why);
	EXPECT_NE(NULL, admit(2));
	EXPECT_EQ(4096, admission.n_lsps);
	admit_free(&admission);
}

TEST(hops_of_a_flow)
{
	start_admission();
	EXPECT_NE(NULL, admit(32));
	EXPECT_EQ(NULL, admit(33));
	EXPECT_STREQ(
		"the TE database has no path to 10.255.0.33 within 32 hops",
		why);
	EXPECT_EQ(1, admission.n_lsps);
	admit_free(&admission);
}

TEST_HARNESS_MAIN
