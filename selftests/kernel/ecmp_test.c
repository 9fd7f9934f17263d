// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Groups and entropy labels. The hash has a random seed, so a share is judged
 * with a margin of over six standard deviations.
 */

#include <kselftest_harness.h>

#include "rig.h"

#define FLOWS 600
#define MARGIN 80
#define PATHS 3
#define GROUP 10

typedef struct frame *flow_fn(int flow);

static void router(void)
{
	router_new(1 + PATHS);
	for (int n = 1; n <= PATHS; n++)
		ADD(nexthop, .id = n, .out = TE_OUT(200), VIA(n));
	ADD(group, .id = GROUP, .members = TE_MEMBERS({ 1 }, { 2 }));
	ADD(label, .in = 100, .nexthop = GROUP);
	ingress_add("192.0.0.0/16", GROUP);
	ingress_add(FAR6, GROUP);
}

static int path_of(const struct frame *frame)
{
	double until = deadline();

	inject(0, frame);
	for (;;) {
		for (int n = 1; n <= PATHS; n++)
			if (take(n))
				return n;
		check_patience(until, "the packet leaves");
	}
}

#define SHARES(flow, ...) HERE(shares(flow, (int[PATHS]){ __VA_ARGS__ }))
static void shares(flow_fn *flow, const int *wanted)
{
	int got[PATHS] = {};

	for (int i = 1; i <= FLOWS; i++)
		got[path_of(flow(i)) - 1]++;
	for (int n = 0; n < PATHS; n++)
		if (abs(got[n] - wanted[n]) > (wanted[n] ? MARGIN : 0))
			fail("path %d has %d flows, not about %d", n + 1,
			     got[n], wanted[n]);
}

static void expect_one_path(flow_fn *flow)
{
	int first = path_of(flow(1));

	for (int i = 2; i < 40; i++)
		CHECK(path_of(flow(i)) == first);
}

static struct frame *by_port(int i)
{
	return udp(.sport = i);
}

static struct frame *by_port6(int i)
{
	return udp(.v6 = true, .dport = i);
}

static struct frame *by_inner_port(int i)
{
	return mpls(udp(i % 2, .sport = i), L(100, 9), L(999, 9));
}

static struct frame *by_inner_address(int i)
{
	char source[INET6_ADDRSTRLEN];

	snprintf(source, sizeof(source), i % 2 ? "10.9.%d.%d" : "fd00::%d:%d",
		 i / 256, i % 256);
	return mpls(udp(.src = source), L(100, 9));
}

static struct frame *by_inner_label(int i)
{
	return mpls(frame_new(0, NULL, 60), L(100, 9), L(1000 + i, 9));
}

static struct frame *by_entropy(int i)
{
	return mpls(udp(), L(100, 9), L(7, 9), L(1000 + i, 0));
}

TEST(every_field_spreads_flows)
{
	router();
	SHARES(by_port, 300, 300);
	SHARES(by_port6, 300, 300);
	SHARES(by_inner_port, 300, 300);
	SHARES(by_inner_address, 300, 300);
	SHARES(by_inner_label, 300, 300);
	SHARES(by_entropy, 300, 300);
	EXPECT_EQ(6 * FLOWS, GET(group, .id = GROUP).packets);
}

TEST(weights)
{
	router();
	SET(group, .id = GROUP,
	    .members = TE_MEMBERS({ 1, 1 }, { 2, 7 }, { 3, 2 }));
	SHARES(by_inner_port, 60, 420, 120);
}

TEST(a_group_beneath_a_group_chooses_afresh)
{
	router();
	ADD(group, .id = 11, .members = TE_MEMBERS({ GROUP }, { 3 }));
	SET(label, .in = 100, .nexthop = 11);
	SHARES(by_inner_port, 150, 150, 300);
}

static struct frame *one_flow(int i)
{
	return mpls(udp(.ttl = i, .tos = i, .id = i, .len = 100 + i),
		    LX(100, i % 8, 9 + i));
}

static struct frame *one_datagram(int i)
{
	return mpls(udp(.fragment = i, .sport = i), L(100, 9));
}

static struct frame *one_entropy_label(int i)
{
	return mpls(udp(.sport = i), L(100, 9), L(7, 9), L(1000, 0));
}

/* RFC 4928: Ethernet frames whose destination happens to begin with a 4. */
static struct frame *one_pseudowire(int i)
{
	return mpls(poke(udp(), 12, 100 + i), L(100, 9), L(999, 9));
}

TEST(a_flow_keeps_its_path)
{
	router();
	expect_one_path(one_flow);
	expect_one_path(one_datagram);
	expect_one_path(one_entropy_label);
	expect_one_path(one_pseudowire);
}

TEST(only_the_flows_of_a_failed_member_move)
{
	int before[100];

	router();
	SET(group, .id = GROUP, .members = TE_MEMBERS({ 1 }, { 2 }, { 3 }));
	for (size_t i = 0; i < ARRAY_SIZE(before); i++)
		before[i] = path_of(by_inner_port(i));
	carrier(2, false);
	SHARES(by_inner_port, 300, 0, 300);
	for (size_t i = 0; i < ARRAY_SIZE(before); i++)
		if (before[i] != 2)
			ASSERT_EQ(before[i], path_of(by_inner_port(i)));

	EXPECT_EQ(MPLS_TE_STATE_UP, GET(group, .id = GROUP).state);
	carrier(1, false);
	carrier(3, false);
	EXPECT_EQ(MPLS_TE_STATE_PORT_DOWN, GET(group, .id = GROUP).state);
	DROPS(by_inner_port(1), PORT_DOWN);
}

static uint32_t entropy_of(bool v6, int flow)
{
	const struct frame *got;
	uint32_t label;

	inject(0, udp(v6, .sport = flow));
	got = await(1);
	label = lse_at(got, 2) >> 12;
	CHECK(label >= MPLS_TE_LABEL_MIN);
	expect_same(mpls(udp(v6, .sport = flow, .ttl = 63), L(200, 63),
			 L(7, 63), L(label, 0)),
		    got);
	return label;
}

TEST(ingress_pushes_an_entropy_label_for_each_flow)
{
	int repeats = 0;

	router();
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), .entropy = true);
	SET(group, .id = GROUP, .members = TE_MEMBERS({ 1 }));
	for (int i = 1; i < 20; i++) {
		uint32_t label = entropy_of(i % 2, i);

		EXPECT_EQ(label, entropy_of(i % 2, i));
		repeats += label == entropy_of(i % 2, i + 1);
	}
	EXPECT_LE(repeats, 1);
}

TEST_HARNESS_MAIN
