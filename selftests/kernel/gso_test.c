// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bulk traffic with offloads on. Every link has an MTU of 1,500, so the source
 * must also learn of the labels that the head end and then the transit push.
 *
 *	host --1-- head --2-- transit --3-- tail
 */

#include <kselftest_harness.h>
#include <linux/ethtool.h>
#include <netinet/udp.h>

#include "rig.h"

#define BULK (1 << 19)

static struct router *host, *head, *transit, *tail;

static void route_back(unsigned int n)
{
	ADD(port, .ifindex = rig->port[n].ifindex);
	route_add("0.0.0.0/0", rig->port[n].ifindex, rig->port[n].peer);
	route_add("::/0", rig->port[n].ifindex, rig->port[n].peer6);
}

static void backbone(void)
{
	host = router_new(0);
	head = router_new(0);
	transit = router_new(0);
	tail = router_new(0);
	router_join(host, head, 1);
	router_join(head, transit, 2);
	router_join(transit, tail, 3);

	route_back(3);
	addr_add(if_nametoindex("lo"), FAR4, 32);
	addr_add(if_nametoindex("lo"), FAR6, 128);
	ADD(label, .in = 200);
	ADD(label, .in = 201);

	router_enter(transit);
	route_back(2);
	/* As lsrd would: "too big" comes back from the tail this way. */
	sysctl_set("ipv4/conf/eth3/accept_local", 1);
	ADD(port, .ifindex = rig->port[3].ifindex);
	ADD(nexthop, .id = 1, VIA(3));
	ADD(label, .in = 100, .out = TE_OUT(200, 201), .nexthop = 1);

	router_enter(head);
	ADD(port, .ifindex = rig->port[2].ifindex);
	ADD(nexthop, .id = 1, .out = TE_OUT(100), VIA(2));
	ingress_add(FAR4, 1);
	ingress_add(FAR6, 1);

	router_enter(host);
	route_back(1);
}

/* What the device was handed, a GSO packet counting once. */
static uint64_t device_packets(const char *name)
{
	char *at = strstr(file_read("/proc/thread-self/net/dev"), name);
	uint64_t value = 0;

	at += strlen(name) + 1;
	for (int column = 0; column < 10; column++)
		value = strtoull(at, &at, 10);
	return value;
}

static void transfer(struct router *source, const char *to)
{
	struct timeval patience = { .tv_sec = deadline() - now() };
	struct frame *sent = frame_new(0, NULL, BULK),
		     *got = resize(sent, BULK);
	int server, client, fd, room = 4 * BULK;

	for (size_t i = 0; i < BULK; i++)
		sent->data[i] = i % 251;
	router_enter(tail);
	server = bound(SOCK_STREAM, to);
	SYS(setsockopt(server, SOL_SOCKET, SO_RCVTIMEO, &patience,
		       sizeof(patience)));
	SYS(listen(server, 1));
	router_enter(source);
	client = connected(SOCK_STREAM, to);
	fd = SYS(accept(server, NULL, NULL));
	SYS(setsockopt(client, SOL_SOCKET, SO_SNDBUFFORCE, &room,
		       sizeof(room)));
	CHECK(send(client, sent->data, BULK, 0) == BULK);
	got->len = SYS(recv(fd, got->data, BULK, MSG_WAITALL));
	expect_same(sent, got);
}

static void bulk(struct router *source)
{
	/* Or TCP would size its packets by the speed of this machine. */
	router_enter(source);
	sysctl_set("ipv4/tcp_min_tso_segs", 32);
	transfer(source, FAR4);
	transfer(source, FAR6);
	router_enter(head);
	CHECK(GET(nexthop, .id = 1).packets > 2 * BULK / 1500);
	CHECK(GET(nexthop, .id = 1).packets > 4 * device_packets("eth2"));
	router_enter(transit);
	CHECK(!GET(summary).fragmented);
}

static void bulk_stays_whole(struct router *source)
{
	bulk(source);
	CHECK(GET(nexthop, .id = 1).packets > 4 * device_packets("eth3"));
}

/* The transit must then segment, and the tail verifies each checksum. */
static void bulk_is_segmented(struct router *source)
{
	router_enter(transit);
	dev_offload(rig->port[3].ifindex, ETHTOOL_STXCSUM, false);
	bulk(source);
	CHECK(GET(nexthop, .id = 1).packets <= device_packets("eth3"));
}

TEST(forwarded_tcp_stays_whole)
{
	backbone();
	bulk_stays_whole(host);
}

TEST(local_tcp_stays_whole)
{
	backbone();
	bulk_stays_whole(head);
}

TEST(tcp_is_segmented_under_its_labels)
{
	backbone();
	bulk_is_segmented(host);
}

TEST(tcp_is_segmented_after_the_last_pop)
{
	backbone();
	router_enter(transit);
	SET(label, .in = 100, .nexthop = 1);
	bulk_is_segmented(head);
}

TEST(udp_segments_byte_for_byte)
{
	const struct frame *one = udp(.src = OWN6, .len = 1048);
	const struct frame *payload = slice(one, 48, 1000);
	int fd, size = payload->len;

	router_new(2);
	ADD(nexthop, .id = 1, .out = TE_OUT(100, 101), VIA(1));
	ingress_add(FAR6, 1);
	fd = bound(SOCK_DGRAM, OWN6);
	SYS(setsockopt(fd, SOL_UDP, UDP_SEGMENT, &size, sizeof(size)));
	SYS(send_datagram(fd, join(one, join(payload, payload))));
	for (int i = 0; i < 3; i++)
		expect(1, mpls(one, L(100, 64), L(101, 64)));
	expect_quiet();
	EXPECT_EQ(3, GET(nexthop, .id = 1).packets);
	EXPECT_EQ(3 * 1056, GET(nexthop, .id = 1).bytes);
	EXPECT_EQ(3 * 1056,
		  GET(port, .ifindex = rig->port[1].ifindex).tx_bytes);
}

TEST_HARNESS_MAIN
