// SPDX-License-Identifier: GPL-2.0-or-later
/* Simulated networks, in every combination of modes. */
#include "kselftest_harness.h"
#include "lib/text.h"
#include "sim/ldp.h"

#define PAPER \
	"advertisement: on-demand, control: ordered, retention: conservative, "
#define SETTLED MS(40000)
#define MERGING_MODES 8
#define MODES 10
#define FEC 20

struct options {
	char s[256];
};

static struct options mode(unsigned int n, unsigned int loops)
{
	static const char *const checks[] = { "none", "hop-count",
					      "path-vector" };
	bool merge = n < MERGING_MODES;
	struct options o = {};

	text_append(
		o.s, sizeof(o.s),
		"control: %s, advertisement: %s, retention: %s, merge: %s, loop-detection: %s, max-hops: 10",
		n & 1 ? "ordered" : "independent",
		n & 2 || !merge ? "on-demand" : "unsolicited",
		n & 4 || !merge ? "conservative" : "liberal",
		merge ? "yes" : "no", checks[loops % 3]);
	return o;
}

/* Unmerged and independent, a new label is given before it leads anywhere. */
static enum fate at_worst(unsigned int n)
{
	return n == MERGING_MODES ? FATE_ROUTED : FATE_SWITCHED;
}

static struct net *line(unsigned int routers, const char *options)
{
	struct net *net = net_new(routers, 1);

	for (unsigned int i = 1; i < routers; i++)
		net_link(net, i - 1, i, true);
	for (unsigned int i = 0; i < routers; i++)
		net_start(net, i, options);
	net_run(net, MS(2000));
	return net;
}

static void route_to(struct net *net, unsigned int fec, unsigned int egress)
{
	for (unsigned int i = 0; i < net->n; i++)
		net_route(net, i, fec, net_shortest(net, i, egress));
}

static void expect_empty(struct __test_metadata *_metadata, struct net *net)
{
	for (unsigned int i = 0; i < net->n; i++) {
		const struct ldp *ldp = net_ldp(net, i);
		const struct peer *peer;

		EXPECT_EQ(0, ldp->n_fecs + ldp->n_lsps + ldp->labels.used);
		EXPECT_TRUE(RB_EMPTY(&ldp->paths) &&
			    TAILQ_EMPTY(&net->routers[i].entries));
		TAILQ_FOREACH(peer, &ldp->peers, node)
			EXPECT_EQ(0, peer->n_upstream + peer->n_downstream +
					     peer->n_requests);
	}
}

/* The worst that happens to a packet a millisecond. */
static enum fate traffic(struct net *net, unsigned int egress, unsigned int ms)
{
	enum fate worst = FATE_SWITCHED;

	while (ms--) {
		enum fate fate = net_send(net, 0, FEC, egress);

		worst = fate > worst ? fate : worst;
		net_run(net, MS(1));
	}
	return worst;
}

#define CHURN_FECS 4

static void disturb(struct net *net, const struct options *options)
{
	unsigned int a = net_random(net, net->n), b = net_random(net, net->n);
	unsigned int fec = net_random(net, CHURN_FECS),
		     what = net_random(net, 100);

	if (what < 40) {
		net_route(net, a, fec, net_shortest(net, a, fec));
	} else if (what < 80) {
		/* Loops and all */
		net_route(net, a, fec,
			  (VIA(b) | VIA(net_random(net, 3 * net->n))) &
				  net->routers[a].links);
	} else if (what < 85 && a != b) {
		net_link(net, a, b, net_random(net, 3));
	} else if (what < 87 && net_peer(net, a, b)) {
		session_close(net_peer(net, a, b),
			      net_random(net, 2) ? STATUS_SHUTDOWN : 0,
			      "churn");
	} else if (what < 88) {
		net_kill(net, a);
		net_start(net, a, options[a].s);
		for (fec = 0; fec < CHURN_FECS; fec++)
			net_route(net, a, fec, net_shortest(net, a, fec));
		net_recover(net, a);
	} else if (what < 90 && a != b) {
		net_alternate(net, a, fec, b);
	}
	net_run(net, MS(net_random(net, 10) ? net_random(net, 20) : 400));
}

static void churn(struct __test_metadata *_metadata, unsigned int seed)
{
	struct options options[NET_ROUTERS];
	struct net *net = net_new(6, seed);
	unsigned int kind = seed % (MODES + 1);

	net->jitter = MS(15);
	for (unsigned int i = 0; i < net->n; i++) {
		/* The last kind is a network of routers that differ. */
		options[i] = mode(kind < MODES ? kind :
						 net_random(net, MERGING_MODES),
				  seed / (MODES + 1));
		net_link(net, i, (i + 1) % net->n, true);
		net_start(net, i, options[i].s);
	}
	for (int step = 0; step < 400; step++)
		disturb(net, options);
	for (unsigned int i = 0; i < net->n; i++) {
		net_link(net, i, (i + 1) % net->n, true);
		route_set_alternate(net_ldp(net, i), NULL, NULL);
	}
	for (unsigned int fec = 0; fec < CHURN_FECS; fec++)
		route_to(net, fec, fec);
	net_run(net, 4 * SETTLED);
	for (unsigned int i = 0; i < net->n * CHURN_FECS; i++)
		EXPECT_EQ(FATE_SWITCHED,
			  net_send(net, i % net->n, i / net->n, i / net->n));
	for (unsigned int i = 0; i < net->n * CHURN_FECS; i++)
		net_route(net, i % net->n, i / net->n, 0);
	net_run(net, SETTLED);
	expect_empty(_metadata, net);
	net_free(net);
}

TEST(churn_converges_and_leaks_nothing)
{
	unsigned int seeds = strtoul(getenv("TURNOUT_SEEDS") ?: "132", NULL,
				     10);

	for (unsigned int seed = 0; seed < seeds; seed++) {
		churn(_metadata, seed);
		ASSERT_TRUE(__test_passed(_metadata))
		TH_LOG("with seed %u", seed);
	}
}

/* 0 reaches 3 by 1, and then by 2. */
static struct net *square(const char *options)
{
	struct net *net = line(4, options);

	net_link(net, 1, 2, false);
	net_link(net, 0, 2, true);
	net_link(net, 1, 3, true);
	route_to(net, FEC, 3);
	net_route(net, 0, FEC, VIA(1));
	net_run(net, SETTLED);
	return net;
}

TEST(new_lsp_is_built_before_the_old_is_released)
{
	for (unsigned int n = 0; n < MODES; n++) {
		struct net *net = square(mode(n, 0).s);
		struct forwarding fw;

		net->routers[0].said[0] = '\0';
		net_route(net, 0, FEC, VIA(2));
		EXPECT_GE(at_worst(n), traffic(net, 3, 1000));
		lsp_forwarding(net_lsp(net, 0, FEC), &fw);
		EXPECT_EQ(net_peer(net, 0, 2),
			  net_lsp(net, 0, FEC)->route->v[0].peer);
		EXPECT_EQ(lsp_downstream(net_lsp(net, 0, FEC),
					 net_peer(net, 0, 2))
				  ->label,
			  fw.legs[0].label);
		if (n >= 4)
			EXPECT_STREQ("request release", net->routers[0].said);
		net_free(net);
	}
}

TEST(restart_loses_nothing)
{
	for (unsigned int n = 0; n < MODES * 4; n++) {
		struct options options = mode(n / 4, n);
		struct net *net = line(4, options.s);
		unsigned int victim = n % 4;

		route_to(net, FEC, 3);
		net_run(net, SETTLED);
		net_kill(net, victim);
		net_run(net, MS(20000));
		EXPECT_EQ(FATE_SWITCHED, traffic(net, 3, 10));
		net_start(net, victim, options.s);
		net_route(net, victim, FEC, net_shortest(net, victim, 3));
		net_recover(net, victim);
		EXPECT_GE(at_worst(n / 4), traffic(net, 3, 3000))
		TH_LOG("router %u with %s", victim, options.s);
		net_run(net, MS(116000));
		EXPECT_EQ(FATE_SWITCHED, traffic(net, 3, 5000));
		EXPECT_FALSE(ldp_restarting(net_ldp(net, victim)));
		net_free(net);
	}
}

TEST(labels_of_a_peer_that_does_not_return_are_dropped)
{
	struct net *net = line(2, "");

	route_to(net, FEC, 1);
	net_run(net, MS(1000));
	net_kill(net, 1);
	net_run(net, MS(59000));
	EXPECT_NE(NULL, net_lsp(net, 0, FEC)->downs);
	net_run(net, MS(2000));
	EXPECT_EQ(NULL, net_lsp(net, 0, FEC)->downs);
	EXPECT_EQ(NULL, net_peer(net, 0, 1));
	net_free(net);
}

/* As when its processor is reset: no FIN comes, and it forwards on. */
TEST(a_peer_that_falls_silent_is_given_time_to_restart)
{
	struct net *net = line(2, "");
	struct peer *peer = net_peer(net, 0, 1);

	route_to(net, FEC, 1);
	net_run(net, MS(1000));
	net_peer(net, 1, 0)->connection = NULL;
	net_kill(net, 1);
	net_run(net, MS(30000));
	ASSERT_EQ(peer, net_peer(net, 0, 1));
	EXPECT_STREQ("no hello within the hold time", peer->reason);
	EXPECT_EQ(FATE_SWITCHED, net_send(net, 0, FEC, 1));
	net_run(net, MS(60000));
	EXPECT_EQ(NULL, net_peer(net, 0, 1));
	EXPECT_STREQ(
		"adjacency with 10.255.0.2:0 is down: no hello within the hold time",
		discovery_find(net_ldp(net, 0), 3)->loss);
	net_free(net);
}

TEST(a_long_table_outlasts_the_sync_delay)
{
	struct net *net = line(2, "sync-delay: 3s");
	struct peer *peer = net_peer(net, 0, 1);

	/* As if no End-of-LIB had come. */
	peer->session.synchronised = false;
	alarm_set(&peer->sync, MS(3000));
	for (unsigned int fec = FEC; fec < FEC + 50; fec++) {
		net_route(net, 1, fec, VIA(1));
		net_run(net, MS(100));
	}
	EXPECT_FALSE(peer->session.synchronised);
	net_run(net, MS(1000));
	EXPECT_TRUE(peer->session.synchronised);
	net_free(net);
}

TEST(passwords_can_be_required)
{
	struct net *net = line(3, "");

	net_start(
		net, 1,
		"require-password: yes, neighbors: {10.255.0.1: {password: x}}");
	net_run(net, SETTLED);
	EXPECT_NE(NULL, net_peer(net, 1, 0));
	EXPECT_EQ(NULL, net_peer(net, 1, 2));
	EXPECT_STREQ(
		"refused a hello from 10.1.2.3: we have no password for it",
		discovery_find(net_ldp(net, 1), 4)->refusal);
	net_free(net);
}

TEST(impossible_transport_addresses_are_refused)
{
	static const char *const addresses[] = { "127.0.0.1", "0.0.0.1",
						 "224.0.0.2", "255.255.255.255",
						 "10.255.0.1" };
	struct net *net = line(3, "");

	for (size_t i = 0; i < ARRAY_SIZE(addresses); i++) {
		struct options options = {};

		net_start(net, 2, "");
		net_run(net, SETTLED);
		ASSERT_NE(NULL, net_peer(net, 1, 2));
		text_append(options.s, sizeof(options.s),
			    "transport-address: %s", addresses[i]);
		net_start(net, 2, options.s);
		net_run(net, 2 * SETTLED);
		EXPECT_EQ(NULL, net_peer(net, 1, 2));
	}
	EXPECT_EQ(1, net_peer(net, 1, 0)->sessions);
	net_free(net);
}

TEST(merging_shares_a_label_and_not_merging_does_not)
{
	for (int merge = 0; merge < 2; merge++) {
		struct net *net = line(4, merge ? PAPER : PAPER "merge: no");

		route_to(net, FEC, 3);
		net_run(net, SETTLED);
		EXPECT_EQ(merge ? 1 : 2, net_ldp(net, 2)->labels.used);
		EXPECT_EQ(merge ? 1 : 3, net_peer(net, 3, 2)->n_upstream);
		net_free(net);
	}
}

TEST(loops_are_detected)
{
	static const char *const checks[] = {
		PAPER "merge: no, max-hops: 9",
		PAPER "merge: no, loop-detection: path-vector"
	};

	for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
		struct net *net = line(3, checks[i]);

		net_link(net, 2, 0, true);
		net_run(net, MS(2000));
		for (unsigned int r = 0; r < 3; r++)
			net_route(net, r, FEC, VIA((r + 1) % 3));
		net_run(net, MS(300));
		EXPECT_EQ(STATUS_LOOP, net_lsp(net, 2, FEC)->trigger.status);
		EXPECT_EQ(1, net_ldp(net, 0)->n_lsps);
		EXPECT_EQ(0, net_ldp(net, 0)->labels.used);
		net_free(net);
	}
}

TEST(refused_requests_back_off)
{
	struct net *net = line(2, PAPER "retry: 1s, max-retry: 4s");
	char *said = net->routers[0].said;

	*said = '\0';
	net_route(net, 0, FEC, VIA(1));
	/* At 0, 1, 3, 7 and 11 seconds */
	net_run(net, MS(14500));
	EXPECT_STREQ("request request request request request", said);
	net_route(net, 1, FEC, VIA(1));
	net_run(net, MS(1000));
	EXPECT_EQ(FATE_SWITCHED, net_send(net, 0, FEC, 1));
	net_free(net);
}

TEST(no_label_from_the_next_hop_is_no_black_hole)
{
	for (unsigned int ordered = 0; ordered < 2; ordered++) {
		struct net *net = line(3, mode(ordered, 0).s);

		net_start(net, 2, "advertise: {deny: 10.255.0.0/24}");
		route_to(net, FEC, 2);
		net_run(net, SETTLED);
		EXPECT_EQ(FATE_ROUTED, net_send(net, 0, FEC, 2));
		EXPECT_EQ(!ordered, net_peer(net, 1, 0)->n_upstream);
		net_start(
			net, 2,
			"advertise: {deny: 10.255.0.0/24, allow: 10.255.0.16/28}");
		net_run(net, SETTLED);
		EXPECT_EQ(FATE_SWITCHED, net_send(net, 0, FEC, 2));
		net_free(net);
	}
}

TEST(a_wider_filter_gets_the_labels_back)
{
	struct net *net = line(2, "accept: {deny: 10.0.0.0/8}");

	route_to(net, FEC, 1);
	net_run(net, SETTLED);
	EXPECT_EQ(FATE_ROUTED, net_send(net, 0, FEC, 1));
	net_start(net, 0, "");
	net_run(net, MS(100));
	EXPECT_EQ(FATE_SWITCHED, net_send(net, 0, FEC, 1));
	EXPECT_EQ(1, net_peer(net, 0, 1)->sessions);
	net_free(net);
}

TEST(an_alternate_carries_on_when_the_link_fails)
{
	for (unsigned int n = 0; n < MERGING_MODES; n++) {
		struct net *net = square(mode(n, 0).s);

		net_alternate(net, 0, FEC, 2);
		net_run(net, MS(100));
		net_link(net, 0, 1, false);
		EXPECT_EQ(FATE_SWITCHED, traffic(net, 3, 100));
		net_free(net);
	}
}

TEST(alternates_make_no_loop_around_a_router_without_ldp)
{
	struct net *net = line(3, "");

	net_link(net, 0, 2, true);
	route_to(net, FEC, 2);
	net_alternate(net, 0, FEC, 1);
	net_alternate(net, 1, FEC, 0);
	net_kill(net, 2);
	net_run(net, 2 * SETTLED);
	EXPECT_EQ(FATE_ROUTED, net_send(net, 0, FEC, 2));
	net_free(net);
}

TEST(running_out_of_labels_is_told_and_so_is_the_end_of_it)
{
	struct net *net = line(3, PAPER);
	struct te_range *range = &net->routers[1].conf->labels;

	range->last = range->first;
	route_to(net, FEC, 2);
	route_to(net, FEC + 1, 2);
	net_run(net, SETTLED);
	EXPECT_TRUE(net_peer(net, 0, 1)->session.starved);
	EXPECT_EQ(FATE_ROUTED, net_send(net, 0, FEC + 1, 2));
	net_route(net, 0, FEC, 0);
	net_run(net, MS(100));
	EXPECT_EQ(FATE_SWITCHED, net_send(net, 0, FEC + 1, 2));
	net_free(net);
}

TEST(a_peer_that_does_not_read_is_waited_for_and_then_dropped)
{
	struct net *net = line(2, "");
	struct peer *peer = net_peer(net, 0, 1);

	net->routers[0].backlog = BACKLOG_CONGESTED;
	for (unsigned int fec = 0; fec < 1000; fec++)
		net_route(net, 0, fec, VIA(0));
	net_run(net, MS(100));
	EXPECT_GT(200, peer->n_upstream);
	net->routers[0].backlog = 0;
	session_drained(peer);
	net_run(net, MS(100));
	EXPECT_EQ(1000, net_peer(net, 1, 0)->n_downstream);
	net->routers[0].backlog = BACKLOG_MAX;
	net_route(net, 0, 0, 0);
	net_run(net, 1);
	EXPECT_STREQ("the peer does not read what we send", peer->reason);
	net_free(net);
}

TEST(a_stall_ends_no_session)
{
	struct net *net = line(2, "hold-time: 3s, keepalive-time: 3s");

	net->agenda.now += MS(10000);
	net_run(net, MS(5000));
	EXPECT_TRUE(peer_operational(net_peer(net, 0, 1)));
	EXPECT_EQ(1, net_peer(net, 0, 1)->sessions);
	EXPECT_TRUE(discovery_find(net_ldp(net, 0), 3)->synchronised);
	net_free(net);
}

TEST(pseudowires_agree_or_say_why_not)
{
	static const struct {
		const char *far, *reason;
		bool control_word;
	} cases[] = {
		{ "id: 5", "", true },
		{ "id: 5, control-word: no", "", false },
		{ "id: 5, mtu: 9000",
		  "the MTU is 1500 here and 9000 at the peer", false },
		{ "id: 5, vlan: 7, control-word: no",
		  "the type is 5 here and 4 at the peer", false },
		{ "id: 6", "the peer has sent no label for this ID", false },
		{ "id: 5", "", true },
	};
	struct net *net = line(3, "");
	const struct pw *pw;

	net_start(net, 0, "pseudowires: {pw0: {peer: 10.255.0.3, id: 5}}");
	net_run(net, MS(100));
	pw = pw_first(net_ldp(net, 0));
	EXPECT_STREQ("no transport LSP", pw->reason);
	route_to(net, 0, 0);
	route_to(net, 2, 2);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char options[128] = "";

		text_append(options, sizeof(options),
			    "pseudowires: {pw0: {peer: 10.255.0.1, %s}}",
			    cases[i].far);
		net_start(net, 2, options);
		net_run(net, MS(6000));
		EXPECT_STREQ(cases[i].reason, pw->reason);
		if (!*pw->reason)
			EXPECT_EQ(cases[i].control_word,
				  pw->local.fec.pw.control_word);
	}
	net_route(net, 2, 0, 0);
	net_run(net, MS(100));
	EXPECT_STREQ("the peer reports that it is not forwarding", pw->reason);
	net_free(net);
}

TEST_HARNESS_MAIN
