// SPDX-License-Identifier: GPL-2.0-or-later
/* Filters: what they match, what they do, and what they report. */

#include <kselftest_harness.h>
#include <netinet/udp.h>

#include "rig.h"

#define EF_TOS (46 << 2)
#define TO(text) .destination = address(text)
#define INTO(id, in_class)                                 \
	.verdict = MPLS_TE_VERDICT_LABEL, .nexthop = (id), \
	.class = MPLS_TE_CLASS_##in_class

/* Without a filter, everything leaves by port 1 as plain IP. */
static void edge(void)
{
	router_new(3);
	route_add("0.0.0.0/0", rig->port[1].ifindex, rig->port[1].peer);
	route_add("::/0", rig->port[1].ifindex, rig->port[1].peer6);
	for (uint32_t id = 1; id <= 4; id++)
		ADD(nexthop, .id = id, .out = TE_OUT(100 * id), VIA(1));
}

#define GETS(label, exp, ...)      \
	FORWARDS(udp(__VA_ARGS__), \
		 mpls(udp(__VA_ARGS__, .ttl = 63), LX(label, exp, 63)))
#define PASSES(...) FORWARDS(udp(__VA_ARGS__), udp(__VA_ARGS__, .ttl = 63))

TEST(each_field_matters)
{
	edge();
	for (int v6 = 0; v6 < 2; v6++) {
		ADD(filter, .id = 1 + v6, TO(v6 ? FAR6 : FAR4),
		    .source = address(v6 ? NEAR6 : NEAR4),
		    .protocol = IPPROTO_UDP, .sport = UDP_PORT,
		    .dport = UDP_PORT, TE_GIVEN(dscp, 0),
		    .interface = rig->port[0].ifindex, INTO(1, EF));
		GETS(100, 5, v6);
		PASSES(v6, .sport = 1);
		PASSES(v6, .dport = 1);
		PASSES(v6, .tos = 4);
		PASSES(v6, .src = v6 ? "2001:db8::3" : "10.0.0.3");
		PASSES(v6, .dst = v6 ? "2001:db8:ffff::2" : "192.0.2.2");
		inject(2, udp(v6));
		expect(1, udp(v6, .ttl = 63));
		EXPECT_EQ(1, GET(filter, .id = 1 + v6).packets);
	}
	PASSES(.fragment = 1);
	DEL(filter, .id = 1);
	PASSES(.v6 = false);
	expect_quiet();
}

TEST(the_closest_match_wins)
{
	edge();
	ADD(filter, TO(FAR4), .report = true, .verdict = MPLS_TE_VERDICT_DROP);
	ADD(filter, TO("192.0.2.0"), .destination_length = 24,
	    .source = address(NEAR4), INTO(2, AF2));
	ADD(filter, TO("0.0.0.0"), TE_GIVEN(destination_length, 0),
	    INTO(1, AF1));
	ADD(filter, TO("192.0.2.0"), .destination_length = 25, INTO(3, AF3));
	ADD(filter, TO("192.0.2.0"), .destination_length = 25,
	    .protocol = IPPROTO_UDP, .dport = 9, INTO(4, AF4));
	GETS(100, 1, .dst = "198.51.100.1");
	GETS(200, 2, .dst = "192.0.2.200");
	GETS(300, 3, .dst = FAR4);
	GETS(400, 4, .dport = 9);
	PASSES(.v6 = true);
}

TEST(refused_traffic_is_dropped_or_demoted)
{
	edge();
	for (int v6 = 0; v6 < 2; v6++) {
		SET(filter, .id = 1 + v6, TO(v6 ? FAR6 : FAR4),
		    .verdict = MPLS_TE_VERDICT_BEST_EFFORT);
		FORWARDS(udp(v6, .tos = EF_TOS | 1),
			 udp(v6, .ttl = 63, .tos = 1));
		SET(filter, .id = 1 + v6, TO(v6 ? FAR6 : FAR4),
		    .verdict = MPLS_TE_VERDICT_DROP);
		DROPS(udp(v6), REFUSED);
		EXPECT_EQ(2, GET(filter, .id = 1 + v6).packets);
	}
}

/* The burst is 16,000 bytes, and at these rates nothing is added to it. */
TEST(a_flow_is_metered)
{
	edge();
	SET(nexthop, .id = 2, .out = TE_OUT(200), VIA(1),
	    .map = MPLS_TE_MAP_L_LSP, .class = MPLS_TE_CLASS_AF1);
	ADD(filter, .id = 1, TO(FAR4), INTO(1, EF), .rate = 1000);
	ADD(filter, .id = 2, TO(FAR6), INTO(2, AF1), .rate = 1000);
	for (int i = 0; i < 11; i++) {
		GETS(100, 5, .len = 1450);
		GETS(200, 1, .v6 = true, .len = 1450);
	}
	SET(filter, .id = 1, TO(FAR4), INTO(3, EF), .rate = 1000);
	DROPS(udp(.len = 1450), POLICED);
	GETS(200, 3, .v6 = true, .len = 1450);
	EXPECT_EQ(1, GET(filter, .id = 1).red);
}

TEST(first_packets_are_reported_sparingly)
{
	const struct te_filter *report;
	struct te *reports;

	edge();
	reports = listener(MPLS_TE_MCGRP_REPORTS);
	ADD(filter, .id = 7, TO("192.0.2.0"), .destination_length = 24,
	    .report = true);
	PASSES(.sport = 5, .tos = EF_TOS);
	report = expect_event(reports, MPLS_TE_CMD_FIRST_PACKET_NTF);
	EXPECT_EQ(7, report->id);
	EXPECT_STREQ(NEAR4, addr_text(&report->source).s);
	EXPECT_STREQ(FAR4, addr_text(&report->destination).s);
	EXPECT_EQ(IPPROTO_UDP, report->protocol);
	EXPECT_EQ(5, report->sport);
	EXPECT_EQ(UDP_PORT, report->dport);
	EXPECT_EQ(46, report->dscp);
	ADD(filter, TO(FAR4), INTO(1, EF));
	GETS(100, 5, .sport = 6);
	expect_no_event(reports);
}

static void count(unsigned int cmd, const void *object, void *total)
{
	++*(int *)total;
}

/* Sends 600 packets in so many flows. Returns the reports in a tenth of a second. */
static double reports_of(struct te *reports, int flows)
{
	double began = now();
	struct error err;
	int total = 0;

	for (int i = 0; i < 600; i++) {
		inject(0, udp(.sport = 1 + i % flows));
		te_read_events(reports, count, &total, &err);
	}
	CHECK(total);
	return total / (2 + 10 * (now() - began));
}

TEST(reports_are_limited)
{
	struct te *reports;

	edge();
	reports = listener(MPLS_TE_MCGRP_REPORTS);
	ADD(filter, TO(FAR4), .report = true, .verdict = MPLS_TE_VERDICT_DROP);
	EXPECT_TRUE(reports_of(reports, 1) <= 1);
	EXPECT_TRUE(reports_of(reports, 600) <= 100);
}

TEST(a_packet_ends_idleness)
{
	edge();
	ADD(filter, .id = 1, TO(FAR4));
	WAIT_FOR(GET(filter, .id = 1).idle > 300000000);
	PASSES(.v6 = false);
	EXPECT_GT(300000000, GET(filter, .id = 1).idle);
}

TEST(local_packets_are_finished_and_control_is_spared)
{
	int fd, size = 100, control = 48 << 2;

	edge();
	fd = bound(SOCK_DGRAM, OWN6);
	ADD(filter, TO(FAR6), INTO(1, EF));
	SYS(send_datagram(fd, udp(.v6 = true)));
	expect(1, mpls(udp(.src = OWN6), LX(100, 5, 64)));
	/* Linux 6.1 segments UDP only for a device that offloads checksums. */
	if (strcmp(getenv("TURNOUT_VM"), "6.1") != 0) {
		SYS(setsockopt(fd, SOL_UDP, UDP_SEGMENT, &size, sizeof(size)));
		SYS(send_datagram(fd, udp(.v6 = true, .len = 48 + 3 * size)));
		for (int i = 0; i < 3; i++)
			EXPECT_EQ(LX(100, 5, 64), lse_at(await(1), 0));
	}
	SYS(setsockopt(fd, SOL_IPV6, IPV6_TCLASS, &control, sizeof(control)));
	SYS(send_datagram(fd, udp(.v6 = true)));
	expect(1, udp(.src = OWN6, .tos = control));
}

TEST(local_datagrams_are_fragmented)
{
	edge();
	for (int v6 = 0; v6 < 2; v6++) {
		int fd = bound(SOCK_DGRAM, v6 ? OWN6 : OWN4);

		ADD(filter, TO(v6 ? FAR6 : FAR4), INTO(1, EF));
		SYS(send_datagram(fd, udp(v6, .len = 4000)));
		for (int i = 0; i < 3; i++)
			EXPECT_EQ(LX(100, 5, 64), lse_at(await(1), 0));
	}
	expect_quiet();
}

TEST(only_ports_and_the_ingress_device_are_filtered)
{
	edge();
	ADD(filter, TO(FAR4), INTO(2, EF));
	DEL(port, .ifindex = rig->port[2].ifindex);
	route_add("192.0.2.0/24", rig->port[2].ifindex, rig->port[2].peer);
	inject(0, udp());
	expect(2, udp(.ttl = 63));
	ingress_add(FAR4, 1);
	GETS(200, 5, .v6 = false);
}

TEST(bad_requests_change_nothing)
{
	edge();
	ADD(filter, .id = 1, TO(FAR4), INTO(1, EF));
	REFUSED(EINVAL, "needs a destination", filter, add, .id = 2);
	REFUSED(EEXIST, "has that match", filter, add, TO(FAR4), INTO(2, EF));
	REFUSED(EINVAL, "cannot change", filter, set, .id = 1, TO(FAR6));
	REFUSED(EINVAL, "one version", filter, add, TO(FAR6),
		.source = address(NEAR4));
	REFUSED(EINVAL, "exceeds", filter, add, TO(FAR4),
		.destination_length = 33);
	REFUSED(EINVAL, "ports need", filter, add, TO(FAR4), .dport = 1);
	REFUSED(EINVAL, "class", filter, set, .id = 1, TO(FAR4), INTO(2, BE));
	REFUSED(ENOENT, "not exist", filter, set, .id = 1, TO(FAR4),
		INTO(9, EF));
	REFUSED(EINVAL, "peak", filter, set, .id = 1, TO(FAR4), INTO(2, EF),
		.rate = 2000, .peak = 1000);
	REFUSED(EBUSY, "in use", nexthop, del, .id = 1);
	DEL(nexthop, .id = 2);
	for (uint8_t length = 1; length < MPLS_TE_MAX_SHAPES; length++)
		ADD(filter, TO("::"), .destination_length = length);
	REFUSED(ENOSPC, "sets of fields", filter, add, TO(FAR6));
	GETS(100, 5, .v6 = false);
}

TEST(filters_change_under_traffic)
{
	struct flood *flood;

	edge();
	sink_add(3);
	SET(nexthop, .id = 1, .out = TE_OUT(100), VIA(3));
	flood = flood_start(0, udp());
	for (int i = 0; i < 20; i++) {
		ADD(filter, .id = 1, TO(FAR4), INTO(1, EF), .rate = 1000000);
		flood_continue(flood);
		SET(filter, .id = 1, TO(FAR4), INTO(1, AF1), .rate = 1000000);
		SET(filter, .id = 1, TO(FAR4), INTO(1, AF1), .rate = 2000000);
		DEL(filter, .id = 1);
	}
	flood_stop(flood);
	EXPECT_LT(0, GET(nexthop, .id = 1).packets);
}

TEST_HARNESS_MAIN
