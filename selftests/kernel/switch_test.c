// SPDX-License-Identifier: GPL-2.0-or-later
/* Label operations at a transit or egress router, byte for byte. */

#include <kselftest_harness.h>

#include "rig.h"

#define EXPLICIT_NULL4 0
#define ROUTER_ALERT 1
#define EXPLICIT_NULL6 2
#define ENTROPY 7

/* One of each operation, and a pipe-model twin of those that pop. */
enum {
	SWAP = 100,
	PHP,
	POP,
	PHP_PIPE,
	POP_PIPE,
	OUT = 200,
};

static void transit(void)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = SWAP, .out = TE_OUT(OUT), .nexthop = 1);
	ADD(label, .in = PHP, .nexthop = 1);
	ADD(label, .in = POP);
	ADD(label, .in = PHP_PIPE, .nexthop = 1, .ttl = MPLS_TE_TTL_PIPE);
	ADD(label, .in = POP_PIPE, .ttl = MPLS_TE_TTL_PIPE);
	route_add(FAR4, rig->port[1].ifindex, rig->port[1].peer);
	route_add(FAR6, rig->port[1].ifindex, rig->port[1].peer6);
}

/* So that the frame builders, which judge all the rest, are judged too. */
TEST(swap_literal_bytes)
{
	transit();
	inject_raw(0, bytes(2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x88, 0x47,
			    0x00, 0x06, 0x4b, 0x40, 0xde, 0xad));
	expect(1, frame_new(0x8847, "\x00\x0c\x8b\x3f\xde\xad", 6));
	FORWARDS(mpls(bytes(0xde, 0xad), LX(SWAP, 5, 64)),
		 frame_new(0x8847, "\x00\x0c\x8b\x3f\xde\xad", 6));
}

TEST(swap_keeps_exp_and_all_beneath)
{
	transit();
	for (int exp = 0; exp < 8; exp++) {
		const struct frame *rest = mpls(udp(.v6 = exp % 2),
						LX(999, 7 - exp, 3));

		FORWARDS(mpls(udp(), LX(SWAP, exp, 255)),
			 mpls(udp(), LX(OUT, exp, 254)));
		FORWARDS(mpls(rest, LX(SWAP, exp, 2)),
			 mpls(rest, LX(OUT, exp, 1)));
	}
	expect_quiet();
}

TEST(swap_and_push)
{
	transit();
	ADD(nexthop, .id = 2, .out = TE_OUT(31, 32), VIA(1));
	ADD(nexthop, .id = 3, .out = TE_OUT(31), VIA(1),
	    .ttl = MPLS_TE_TTL_PIPE);
	ADD(label, .in = 20, .out = TE_OUT(21, 22), .nexthop = 2);
	FORWARDS(mpls(udp(), LX(20, 5, 10)),
		 mpls(udp(), LX(31, 5, 9), LX(32, 5, 9), LX(21, 5, 9),
		      LX(22, 5, 9)));

	SET(label, .in = 20, .out = TE_OUT(21), .nexthop = 3);
	FORWARDS(mpls(udp(), L(20, 10)), mpls(udp(), L(31, 255), L(21, 9)));

	/* In place of the switched label, even a pipe must count hops. */
	SET(label, .in = 20, .nexthop = 3);
	FORWARDS(mpls(udp(), L(20, 10)), mpls(udp(), L(31, 9)));
}

TEST(penultimate_hop_pop)
{
	transit();
	for (int v6 = 0; v6 < 2; v6++) {
		FORWARDS(mpls(udp(v6), L(PHP, 10)), udp(v6, .ttl = 9));
		FORWARDS(mpls(udp(v6), L(PHP, 255)), udp(v6));
		FORWARDS(mpls(udp(v6), L(PHP_PIPE, 10)), udp(v6));
	}
	FORWARDS(mpls(udp(), L(PHP, 10), L(999, 50)), mpls(udp(), L(999, 9)));
	FORWARDS(mpls(udp(), L(PHP_PIPE, 10), LX(999, 3, 50)),
		 mpls(udp(), LX(999, 3, 50)));
}

/* RFC 3443: the hop is counted once, by IP. */
TEST(pop_and_route)
{
	transit();
	for (int v6 = 0; v6 < 2; v6++) {
		FORWARDS(mpls(udp(v6), L(POP, 10)), udp(v6, .ttl = 9));
		FORWARDS(mpls(udp(v6), L(POP_PIPE, 10)), udp(v6, .ttl = 63));
		FORWARDS(mpls(udp(v6), L(POP_PIPE, 1)), udp(v6, .ttl = 63));
	}
}

TEST(ip_only_keeps_foreign_labels_from_our_table)
{
	transit();
	SET(label, .in = POP, .ip_only = true);
	EXPECT_TRUE(GET(label, .in = POP).ip_only);
	DROPS(mpls(udp(), L(POP, 10), L(SWAP, 50)), BAD_PAYLOAD);
	FORWARDS(mpls(udp(), L(POP, 10)), udp(.ttl = 9));
}

TEST(ip_only_looks_beneath_a_mergers_word)
{
	const struct frame *labels_follow = bytes(8, 0, 0, 1);

	transit();
	ADD(merger, .id = 1);
	SET(label, .in = POP, .ip_only = true, .merger = 1);
	DROPS(mpls(join(labels_follow, mpls(udp(), L(SWAP, 50))), L(POP, 10)),
	      BAD_PAYLOAD);
	FORWARDS(mpls(join(bytes(0, 0, 0, 2), udp()), L(POP, 10)),
		 udp(.ttl = 9));
}

TEST(pop_and_switch_the_next)
{
	transit();
	FORWARDS(mpls(udp(), L(POP, 10), L(SWAP, 50)), mpls(udp(), L(OUT, 9)));
	FORWARDS(mpls(udp(), L(POP_PIPE, 10), LX(SWAP, 4, 50)),
		 mpls(udp(), LX(OUT, 4, 49)));
	FORWARDS(mpls(udp(), L(POP, 10), L(POP, 20), L(PHP, 30)),
		 udp(.ttl = 9));
}

TEST(pop_and_deliver_to_own_loopback)
{
	static const char *const own[] = { "10.255.0.1", "2001:db8:ff::1" };
	const uint32_t null[] = { EXPLICIT_NULL4, EXPLICIT_NULL6 };

	transit();
	for (int v6 = 0; v6 < 2; v6++) {
		const struct frame *packet = udp(.dst = own[v6]);
		int fd;

		addr_add(if_nametoindex("lo"), own[v6], v6 ? 128 : 32);
		fd = bound(SOCK_DGRAM, own[v6]);
		inject(0, mpls(packet, L(POP, 1)));
		expect_datagram(fd, udp(.dst = own[v6], .ttl = 1));
		inject(0, mpls(packet, L(POP_PIPE, 10)));
		expect_datagram(fd, packet);
		inject(0, mpls(packet, L(null[v6], 10)));
		expect_datagram(fd, udp(.dst = own[v6], .ttl = 10));
	}
	expect_quiet();
}

TEST(explicit_null)
{
	transit();
	FORWARDS(mpls(udp(), L(EXPLICIT_NULL4, 10)), udp(.ttl = 9));
	FORWARDS(mpls(udp(.v6 = true), L(EXPLICIT_NULL6, 10)),
		 udp(.v6 = true, .ttl = 9));

	/* RFC 4182: not only at the bottom. */
	FORWARDS(mpls(udp(), L(EXPLICIT_NULL6, 10), L(SWAP, 50)),
		 mpls(udp(), L(OUT, 9)));

	SET(label, .in = SWAP, .out = TE_OUT(EXPLICIT_NULL4), .nexthop = 1);
	FORWARDS(mpls(udp(), LX(SWAP, 5, 10)),
		 mpls(udp(), LX(EXPLICIT_NULL4, 5, 9)));

	ADD(label, TE_GIVEN(in, EXPLICIT_NULL4), .ttl = MPLS_TE_TTL_PIPE);
	FORWARDS(mpls(udp(), L(EXPLICIT_NULL4, 10)), udp(.ttl = 63));
	EXPECT_EQ(1, GET(label, TE_GIVEN(in, EXPLICIT_NULL4)).packets);
}

TEST(router_alert)
{
	const struct frame *in = mpls(udp(), L(ROUTER_ALERT, 10), L(SWAP, 10));
	const struct te_packet *punt;
	struct te *daemon;

	transit();
	daemon = listener(MPLS_TE_MCGRP_PACKETS);
	FORWARDS(in, mpls(udp(), L(ROUTER_ALERT, 9), L(OUT, 9)));
	punt = expect_event(daemon, MPLS_TE_CMD_PACKET_NTF);
	EXPECT_EQ(MPLS_TE_PUNT_ROUTER_ALERT, punt->reason);
	EXPECT_EQ(rig->port[0].ifindex, punt->port);
	expect_same(in, frame_new(in->type, punt->data.data, punt->data.len));

	/* It may never be the bottom label, and is shown once a packet. */
	FORWARDS(mpls(udp(), L(ROUTER_ALERT, 10), L(ROUTER_ALERT, 10),
		      L(PHP, 10)),
		 udp(.ttl = 9));
	expect_event(daemon, MPLS_TE_CMD_PACKET_NTF);
	DROPS(mpls(udp(), L(ROUTER_ALERT, 10)), RESERVED_LABEL);
	expect_no_event(daemon);
	EXPECT_EQ(2, GET(summary).punted);
}

/* RFC 6790, 4.1: with or without the tunnel's label above. */
TEST(entropy_label_is_popped_at_egress)
{
	transit();
	FORWARDS(mpls(udp(), L(POP, 10), L(ENTROPY, 64), L(54321, 0)),
		 udp(.ttl = 9));
	FORWARDS(mpls(udp(), L(ENTROPY, 10), L(54321, 0), L(SWAP, 64)),
		 mpls(udp(), L(OUT, 9)));
	FORWARDS(mpls(udp(), L(POP_PIPE, 10), L(ENTROPY, 255), L(54321, 0)),
		 udp(.ttl = 63));
	DROPS(mpls(udp(), L(ENTROPY, 64)), RESERVED_LABEL);
}

TEST(entropy_label_hides_nothing_from_an_ending)
{
	const struct frame *word = join(bytes(0, 0, 0, 1), udp());

	transit();
	SET(label, .in = POP, .ip_only = true);
	FORWARDS(mpls(udp(), L(POP, 10), L(ENTROPY, 10), L(54321, 0)),
		 udp(.ttl = 9));
	DROPS(mpls(udp(), L(POP, 10), L(ENTROPY, 10), L(54321, 0), L(SWAP, 9)),
	      BAD_PAYLOAD);
	ADD(merger, .id = 1);
	SET(label, .in = POP, .merger = 1);
	FORWARDS(mpls(word, L(POP, 10), L(ENTROPY, 10), L(54321, 0)),
		 udp(.ttl = 9));
	SET(label, .in = POP, .device = rig->port[0].ifindex);
	DROPS(mpls(udp(), L(POP, 10), L(ENTROPY, 10)), RESERVED_LABEL);
	DROPS(resize(mpls(udp(), L(POP, 10), L(ENTROPY, 10), L(54321, 0)), 10),
	      TRUNCATED);
}

static struct frame *stacked(const struct frame *frame, uint32_t lse, int n)
{
	return n ? mpls(stacked(frame, lse, n - 1), lse) :
		   resize(frame, frame->len);
}

TEST(deep_stacks)
{
	struct te_nexthop nexthop = { .id = 2, .has.owner = true, .next = 1 };
	struct te_label label = { .in = 20, .has.owner = true, .nexthop = 2 };
	const struct frame *out = udp(), *deep = stacked(udp(), L(999, 5), 100);

	transit();
	FORWARDS(mpls(deep, L(SWAP, 10)), mpls(deep, L(OUT, 9)));
	FORWARDS(stacked(udp(), L(POP, 10), 32), udp(.ttl = 9));
	DROPS(stacked(udp(), L(POP, 10), 33), STACK_TOO_DEEP);

	nexthop.out.n = MPLS_TE_MAX_OUT;
	label.out.n = MPLS_TE_MAX_OUT;
	for (int i = 0; i < MPLS_TE_MAX_OUT; i++) {
		nexthop.out.v[i] = 1000 + i;
		label.out.v[i] = 1000 + MPLS_TE_MAX_OUT + i;
	}
	for (int i = 2 * MPLS_TE_MAX_OUT; i--;)
		out = mpls(out, L(1000 + i, 9));
	request(MPLS_TE_CMD_NEXTHOP_ADD, &nexthop);
	request(MPLS_TE_CMD_LABEL_ADD, &label);
	FORWARDS(mpls(udp(), L(20, 10)), out);
	SET(nexthop, .id = 1, .out = TE_OUT(33), VIA(1));
	DROPS(mpls(udp(), L(20, 10)), STACK_TOO_DEEP);
}

TEST(next_hops_are_shared_and_chained)
{
	router_new(3);
	ADD(nexthop, .id = 1, .out = TE_OUT(31), VIA(1));
	ADD(nexthop, .id = 2, .out = TE_OUT(32), .next = 1);
	ADD(label, .in = 20, .out = TE_OUT(21), .nexthop = 1);
	ADD(label, .in = 30, .nexthop = 2);
	FORWARDS(mpls(udp(), L(20, 10)), mpls(udp(), L(31, 9), L(21, 9)));
	FORWARDS(mpls(udp(), L(30, 10)), mpls(udp(), L(31, 9), L(32, 9)));

	SET(nexthop, .id = 1, .out = TE_OUT(41), VIA6(2));
	inject(0, mpls(udp(), L(20, 10)));
	expect(2, mpls(udp(), L(41, 9), L(21, 9)));
	inject(0, mpls(udp(), L(30, 10)));
	expect(2, mpls(udp(), L(41, 9), L(32, 9)));
	expect_quiet();
}

TEST(counters)
{
	struct te_port in, out;

	transit();
	ADD(nexthop, .id = 2, .out = TE_OUT(31), .next = 1);
	ADD(group, .id = 3, .members = TE_MEMBERS({ 2 }));
	SET(label, .in = SWAP, .out = TE_OUT(OUT), .nexthop = 3);
	FORWARDS(mpls(udp(), L(POP, 10), L(SWAP, 10)),
		 mpls(udp(), L(31, 9), L(OUT, 9)));
	FORWARDS(mpls(udp(), L(PHP, 10)), udp(.ttl = 9));
	DROPS(mpls(udp(), L(999, 10)), NO_LABEL);

	/* Replacing an object keeps its counters. */
	SET(label, .in = SWAP, .nexthop = 1);
	SET(nexthop, .id = 2, VIA(1));
	SET(port, .ifindex = rig->port[0].ifindex);

	EXPECT_EQ(1, GET(label, .in = POP).packets);
	EXPECT_EQ(108, GET(label, .in = SWAP).bytes);
	EXPECT_EQ(104, GET(label, .in = PHP).bytes);
	EXPECT_EQ(0, GET(label, .in = POP_PIPE).packets);
	EXPECT_EQ(1, GET(group, .id = 3).packets);
	EXPECT_EQ(108, GET(nexthop, .id = 2).bytes);
	EXPECT_EQ(2, GET(nexthop, .id = 1).packets);
	EXPECT_EQ(108 + 100, GET(nexthop, .id = 1).bytes);
	in = GET(port, .ifindex = rig->port[0].ifindex);
	out = GET(port, .ifindex = rig->port[1].ifindex);
	EXPECT_EQ(3, in.rx_packets);
	EXPECT_EQ(108 + 104 + 104, in.rx_bytes);
	EXPECT_EQ(2, out.tx_packets);
	EXPECT_EQ(108 + 100, out.tx_bytes);
	EXPECT_EQ(0, in.tx_packets + out.rx_packets);
}

TEST_HARNESS_MAIN
