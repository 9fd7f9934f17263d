// SPDX-License-Identifier: GPL-2.0-or-later
/* IP packets entering an LSP, forwarded or the router's own. */

#include <kselftest_harness.h>
#include <netpacket/packet.h>

#include "rig.h"

static void head_end(void)
{
	router_new(2);
	ADD(nexthop, .id = 1, .out = TE_OUT(100), VIA(1));
	ingress_add(FAR4, 1);
	ingress_add(FAR6, 1);
}

TEST(forwarded)
{
	head_end();
	for (int v6 = 0; v6 < 2; v6++) {
		SET(nexthop, .id = 1, .out = TE_OUT(100), VIA(1));
		FORWARDS(udp(v6), mpls(udp(v6, .ttl = 63), L(100, 63)));
		FORWARDS(udp(v6, .ttl = 2), mpls(udp(v6, .ttl = 1), L(100, 1)));

		SET(nexthop, .id = 1, .out = TE_OUT(100, 101), VIA6(1),
		    .ttl = MPLS_TE_TTL_PIPE);
		FORWARDS(udp(v6),
			 mpls(udp(v6, .ttl = 63), L(100, 255), L(101, 255)));

		/* The next router is the egress, and asked for implicit null. */
		SET(nexthop, .id = 1, VIA(1));
		FORWARDS(udp(v6), udp(v6, .ttl = 63));
	}
	EXPECT_EQ(8, GET(nexthop, .id = 1).packets);
	expect_quiet();
}

TEST(eight_labels)
{
	head_end();
	SET(nexthop, .id = 1, .out = TE_OUT(21, 22, 23, 24, 25, 26, 27, 28),
	    VIA(1));
	FORWARDS(udp(.ttl = 10),
		 mpls(udp(.ttl = 9), L(21, 9), L(22, 9), L(23, 9), L(24, 9),
		      L(25, 9), L(26, 9), L(27, 9), L(28, 9)));
}

/* The stack leaves the checksum to the device, and a tap computes none. */
TEST(local)
{
	struct frame *got;

	head_end();
	SYS(send_datagram(bound(SOCK_DGRAM, OWN4), udp()));
	got = await(1);
	expect_same(
		mpls(udp(.src = OWN4, .df = true, .id = get16(got->data + 8)),
		     L(100, 64)),
		got);
	SYS(send_datagram(bound(SOCK_DGRAM, OWN6), udp(.v6 = true)));
	expect(1, mpls(udp(.src = OWN6), L(100, 64)));
	expect_quiet();
}

TEST(the_longest_prefix_wins)
{
	head_end();
	ADD(nexthop, .id = MPLS_TE_ID_MAX, .out = TE_OUT(300), VIA(1));
	ingress_add("0.0.0.0/0", MPLS_TE_ID_MAX);
	ingress_add("::/0", MPLS_TE_ID_MAX);
	FORWARDS(udp(), mpls(udp(.ttl = 63), L(100, 63)));
	FORWARDS(udp(.dst = "192.0.2.2"),
		 mpls(udp(.dst = "192.0.2.2", .ttl = 63), L(300, 63)));
	FORWARDS(udp(.dst = "2001:db8:eeee::1"),
		 mpls(udp(.dst = "2001:db8:eeee::1", .ttl = 63), L(300, 63)));
	FORWARDS(udp(.dst = "10.0.1.2"), udp(.dst = "10.0.1.2", .ttl = 63));
}

TEST(one_lsp_ends_and_another_begins)
{
	head_end();
	ADD(label, .in = 20);
	for (int v6 = 0; v6 < 2; v6++)
		FORWARDS(mpls(udp(v6), L(20, 10)),
			 mpls(udp(v6, .ttl = 9), L(100, 9)));
}

TEST(a_route_outlives_its_next_hop)
{
	head_end();
	DEL(nexthop, .id = 1);
	DROPS(udp(), NO_NEXTHOP);
	DROPS(udp(.v6 = true), NO_NEXTHOP);
	ADD(nexthop, .id = 1, .out = TE_OUT(101), VIA(1));
	FORWARDS(udp(), mpls(udp(.ttl = 63), L(101, 63)));

	route_add("198.51.100.1", rig->ingress, (struct addr){});
	DROPS(udp(.dst = "198.51.100.1"), NO_NEXTHOP);
}

TEST(a_capture_on_the_device_sees_forwarded_packets)
{
	struct sockaddr_ll on = { AF_PACKET, htons(ETH_P_ALL) };
	struct frame *seen = udp();
	int fd;

	head_end();
	on.sll_ifindex = rig->ingress;
	fd = SYS(socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK, 0));
	SYS(bind(fd, (struct sockaddr *)&on, sizeof(on)));
	FORWARDS(udp(), mpls(udp(.ttl = 63), L(100, 63)));
	SYS(recv(fd, seen->data, seen->len, 0));
	expect_same(udp(.ttl = 63), seen);
}

TEST(tc_on_the_device_sees_forwarded_packets)
{
	static const char *const drop_all[] = {
		"tc qdisc add dev mpls0 root pfifo limit 0",
		"tc qdisc del dev mpls0 root; tc qdisc add dev mpls0 clsact; "
		"tc filter add dev mpls0 egress matchall action drop",
	};

	head_end();
	for (size_t i = 0; i < ARRAY_SIZE(drop_all); i++) {
		/* NOLINTNEXTLINE(cert-env33-c): ours, and constant */
		ASSERT_EQ(0, system(drop_all[i]));
		inject(0, udp());
		expect_quiet();
	}
}

TEST(ids_that_share_a_slot_are_told_apart)
{
	head_end();
	ADD(nexthop, .id = 1 + 65536, .out = TE_OUT(200), VIA(1));
	ingress_add("198.51.100.1", 1 + 65536);
	FORWARDS(udp(), mpls(udp(.ttl = 63), L(100, 63)));
	DEL(nexthop, .id = 1 + 65536);
	DROPS(udp(.dst = "198.51.100.1"), NO_NEXTHOP);
	FORWARDS(udp(), mpls(udp(.ttl = 63), L(100, 63)));
}

TEST(a_packet_without_a_route)
{
	struct sockaddr_ll to = { AF_PACKET, htons(ETH_P_IP) };
	const struct frame *packet = udp();

	head_end();
	to.sll_ifindex = rig->ingress;
	SYS(sendto(SYS(socket(AF_PACKET, SOCK_DGRAM, 0)), packet->data,
		   packet->len, 0, (struct sockaddr *)&to, sizeof(to)));
	expect_drops(MPLS_TE_DROP_NO_NEXTHOP, 1);
}

TEST_HARNESS_MAIN
