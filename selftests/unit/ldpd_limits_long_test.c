// SPDX-License-Identifier: GPL-2.0-or-later
/* The limits of ldpd that take seconds to reach, in a line of three routers. */
#include "kselftest_harness.h"
#include "ldpd/cr.h"
#include "sim/ldp.h"

#define ROUTERS 3

static struct ledger requests[ROUTERS], reports[ROUTERS];

static struct net *line(void)
{
	struct net *net = net_new(ROUTERS, 1);

	net_link(net, 0, 1, true);
	net_link(net, 1, 2, true);
	for (unsigned int i = 0; i < ROUTERS; i++) {
		net_start(net, i, "advertisement: on-demand");
		sig_ledgers_init(&requests[i], &reports[i]);
		requests[i].changed = cr_requested;
		requests[i].arg = net_ldp(net, i);
		net_ldp(net, i)->cr.requests = &requests[i];
		net_ldp(net, i)->cr.reports = &reports[i];
	}
	net_run(net, MS(20000));
	return net;
}

static void withdraw_all(struct peer *peer, unsigned int times)
{
	struct ldp_msg msg = { LDP_WITHDRAW, .has = HAS(FEC),
			       .fec.type = FEC_WILDCARD };

	while (times--)
		binding_receive(peer, &msg);
}

TEST(fecs_visited_for_wildcards)
{
	struct net *net = line();
	struct peer *peer = net_peer(net, 1, 0);

	for (unsigned int fec = 100; net_ldp(net, 1)->n_fecs < 5000; fec++)
		net_route(net, 1, fec, VIA(1));
	withdraw_all(peer, 1000);
	net_run(net, MS(10001));
	withdraw_all(peer, 1000);
	net_run(net, MS(9999));
	EXPECT_TRUE(peer_operational(peer));
	withdraw_all(peer, 1);
	EXPECT_FALSE(peer_operational(peer));
	EXPECT_NE(NULL, strstr(peer->reason, "too many wildcards"));
	EXPECT_TRUE(peer_operational(net_peer(net, 1, 2)));
	EXPECT_EQ(5000, net_ldp(net, 1)->n_fecs);
	net_free(net);
}

/* The n-th LSP from a router to router 1. */
static const struct sig_report *ask(struct net *net, unsigned int from,
				    uint32_t n)
{
	struct sig_request request = {
		{ false, net_fec(from).addr, n & UINT16_MAX, 1 + (n >> 16) },
		{ .to = net_fec(1).addr },
	};

	sig_route_append(&request.terms.route, net_ldp(net, 1)->id.lsr, false);
	ledger_set(&requests[from], &request);
	net_run(net, MS(3));
	return ledger_find(&reports[from], &request);
}

TEST(cr_lsps)
{
	const struct sig_report *report;
	struct net *net = line();

	for (uint32_t n = 0; n < 131072; n++)
		ASSERT_EQ(SIG_UP, ask(net, 0, n)->state);
	report = ask(net, 0, 131072);
	EXPECT_EQ(SIG_FAILED, report->state);
	EXPECT_STREQ("there are 131072 CR-LSPs already", report->fault.text);
	EXPECT_EQ(SIG_FAILED, ask(net, 2, 0)->state);
	EXPECT_EQ(STATUS_NO_RESOURCES,
		  net->routers[1].last.status.code & STATUS_CODE);
	for (unsigned int i = 0; i < ROUTERS; i++)
		EXPECT_EQ(i < 2 ? 131072 : 0, net_ldp(net, i)->cr.count);
	net_free(net);
	for (unsigned int i = 0; i < ROUTERS; i++) {
		ledger_free(&requests[i]);
		ledger_free(&reports[i]);
	}
}

TEST_HARNESS_MAIN
