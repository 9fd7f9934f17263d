// SPDX-License-Identifier: GPL-2.0-or-later
/* Packets that no longer fit once labelled (RFC 3032, section 3). */

#include <kselftest_harness.h>
#include <netinet/ip.h>
#include <netinet/udp.h>

#include "rig.h"

static void router(void)
{
	router_new(2);
	ADD(nexthop, .id = 1, .out = TE_OUT(200), VIA(1));
	ADD(label, .in = 100, .out = TE_OUT(201), .nexthop = 1);
	ingress_add(FAR4, 1);
	ingress_add(FAR6, 1);
}

/* Bytes of the payload of @whole, which has no options, as a fragment. */
static struct frame *piece(const struct frame *whole, size_t from, size_t len)
{
	struct frame *header = slice(whole, 0, 20);
	uint16_t field = get16(header->data + 6) & ~IP_DF;

	put16(header->data + 2, 20 + len);
	put16(header->data + 6,
	      (field + from / 8) | (20 + from + len < whole->len ? IP_MF : 0));
	put16(header->data + 10, 0);
	put16(header->data + 10, checksum(header));
	return join(header, slice(whole, 20 + from, len));
}

TEST(what_just_fits_is_left_alone)
{
	router();
	for (int v6 = 0; v6 < 2; v6++)
		FORWARDS(udp(v6, .len = 1496, .df = true),
			 mpls(udp(v6, .len = 1496, .df = true, .ttl = 63),
			      L(200, 63)));
	dev_set(rig->port[1].ifindex, IFLA_MTU, 1504);
	FORWARDS(udp(.len = 1500),
		 mpls(udp(.len = 1500, .ttl = 63), L(200, 63)));
	expect_quiet();
}

TEST(ingress_fragments)
{
	const struct frame *out = udp(.len = 1498, .id = 7, .ttl = 63);

	router();
	inject(0, udp(.len = 1498, .id = 7));
	expect(1, mpls(piece(out, 0, 1472), L(200, 63)));
	expect(1, mpls(piece(out, 1472, 6), L(200, 63)));
	expect_quiet();
	EXPECT_EQ(1, GET(summary).fragmented);
}

TEST(ingress_reports_the_mtu_less_the_labels)
{
	const struct frame *error;

	router();
	inject(0, udp(.len = 1498, .df = true));
	error = await(0);
	EXPECT_EQ(IPPROTO_ICMP, error->data[9]);
	EXPECT_EQ(0x0304, get16(error->data + 20));
	EXPECT_EQ(1496, get16(error->data + 26));

	inject(0, udp(.len = 1498, .v6 = true));
	error = await(0);
	EXPECT_EQ(IPPROTO_ICMPV6, error->data[6]);
	EXPECT_EQ(0x0200, get16(error->data + 40));
	EXPECT_EQ(1496, get16(error->data + 46));
	expect_drops(MPLS_TE_DROP_TOO_BIG, 2);
}

TEST(transit_fragments_under_every_label)
{
	const struct frame *whole = udp(.len = 1400, .id = 7);
	const struct frame *middle = piece(udp(.len = 4000), 800, 1000);

	router();
	dev_set(rig->port[1].ifindex, IFLA_MTU, 600);
	inject(0, mpls(whole, LX(100, 5, 9), L(999, 3)));
	for (size_t at = 0; at < 1380; at += 568)
		expect(1, mpls(piece(whole, at, at < 1136 ? 568 : 244),
			       LX(200, 5, 8), LX(201, 5, 8), L(999, 3)));

	inject(0, mpls(middle, L(100, 9)));
	expect(1, mpls(piece(middle, 0, 568), L(200, 8), L(201, 8)));
	expect(1, mpls(piece(middle, 568, 432), L(200, 8), L(201, 8)));

	SET(nexthop, .id = 1, VIA(1));
	SET(label, .in = 100, .nexthop = 1, .ttl = MPLS_TE_TTL_PIPE);
	inject(0, mpls(middle, L(100, 9)));
	expect(1, piece(middle, 0, 576));
	expect(1, piece(middle, 576, 424));
	expect_quiet();
}

TEST(only_some_options_are_copied)
{
	const struct frame *options = bytes(IPOPT_RR, 3, 4, IPOPT_NOP, IPOPT_RA,
					    4, 0, 0);
	struct frame *packet = poke(ip(253, resize(options, 1476)), 0, 0x47);

	router();
	put16(packet->data + 10, 0);
	put16(packet->data + 10, checksum(slice(packet, 0, 28)));
	inject(0, mpls(packet, L(100, 9)));
	EXPECT_EQ(0, memcmp(await(1)->data + 28, options->data, 8));
	packet = await(1);
	EXPECT_EQ(0, memcmp(packet->data + 28, "\1\1\1\1\x94\4\0\0", 8));
	EXPECT_EQ(0, checksum(slice(packet, 8, 28)));
}

TEST(what_cannot_be_fragmented_is_counted)
{
	const struct frame *packet = udp(.len = 1496);

	router();
	DROPS(mpls(frame_new(0, NULL, 1496), L(100, 9)), TOO_BIG);
	DROPS(mpls(poke(packet, 8, 1), L(100, 9)), BAD_PAYLOAD);
	DROPS(mpls(resize(udp(.len = 1497), 1496), L(100, 9)), BAD_PAYLOAD);
	dev_set(rig->port[1].ifindex, IFLA_MTU, 68);
	DROPS(mpls(packet, L(100, 9)), TOO_BIG);
}

TEST(a_local_datagram_is_fragmented)
{
	const struct frame *whole, *first;

	router();
	SYS(send_datagram(bound(SOCK_DGRAM, OWN4), udp(.len = 2000)));
	first = await(1);
	whole = udp(.src = OWN4, .len = 2000, .id = get16(first->data + 8));
	expect_same(mpls(piece(whole, 0, 1472), L(200, 64)), first);
	expect(1, mpls(piece(whole, 1472, 508), L(200, 64)));
	expect_quiet();
}

TEST(each_segment_is_fragmented)
{
	int fd, size = 1472, never = IP_PMTUDISC_DONT;
	const size_t lengths[] = { 1496, 32, 1496, 32 };

	router();
	fd = bound(SOCK_DGRAM, OWN4);
	SYS(setsockopt(fd, SOL_UDP, UDP_SEGMENT, &size, sizeof(size)));
	SYS(setsockopt(fd, SOL_IP, IP_MTU_DISCOVER, &never, sizeof(never)));
	SYS(send_datagram(fd, udp(.len = 28 + 2 * size)));
	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++)
		EXPECT_EQ(lengths[i], await(1)->len);
	expect_quiet();
}

static int path_mtu(int fd, bool v6)
{
	socklen_t len = sizeof(int);
	int mtu;

	SYS(getsockopt(fd, v6 ? SOL_IPV6 : SOL_IP, v6 ? IPV6_MTU : IP_MTU, &mtu,
		       &len));
	return mtu;
}

TEST(a_local_socket_learns_the_mtu)
{
	int always = IP_PMTUDISC_DO;

	router();
	for (int v6 = 0; v6 < 2; v6++) {
		const char *far = v6 ? FAR6 : FAR4;
		int fd = connected(SOCK_DGRAM, far);

		SYS(setsockopt(fd, SOL_IP, IP_MTU_DISCOVER, &always,
			       sizeof(always)));
		SYS(send_datagram(fd, udp(v6, .len = 1498)));
		expect_drops(MPLS_TE_DROP_TOO_BIG, 1);
		WAIT_FOR(path_mtu(connected(SOCK_DGRAM, far), v6) == 1496);
	}
}

TEST_HARNESS_MAIN
