// SPDX-License-Identifier: GPL-2.0-or-later
/* Gateways: resolved by the kernel before any packet, and then followed. */

#include <kselftest_harness.h>

#include "rig.h"

#define MAX_HELD 64
#define IN mpls(udp(), L(100, 9))
#define OUT mpls(udp(), L(200, 8))

static uint8_t state(void)
{
	return GET(nexthop, .id = 1).state;
}

/* Port 1 has no entry for its peer, and is as patient as it is told. */
static void router(bool v6, int probe_ms)
{
	struct rig_port *port;

	router_new(2);
	port = &rig->port[1];
	sysctl_set("ipv4/neigh/eth1/retrans_time_ms", probe_ms);
	sysctl_set("ipv6/neigh/eth1/retrans_time_ms", probe_ms);
	neigh_del(port->ifindex, v6 ? port->peer6 : port->peer);
	ADD(nexthop, .id = 1, .port = port->ifindex,
	    .via = v6 ? port->peer6 : port->peer);
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
}

static bool solicited(bool v6)
{
	const struct frame *frame;

	while ((frame = take_raw(1))) {
		uint16_t type = get16(frame->data + 12);

		if (v6 ? type == ETH_P_IPV6 && frame->data[54] == 135 :
			 type == ETH_P_ARP)
			return true;
	}
	return false;
}

static void answer(bool v6)
{
	const struct rig_port *port = &rig->port[1];
	const struct frame *mac = frame_new(0, port->peer_mac, ETH_ALEN);
	struct frame *reply;

	if (v6) {
		reply = join(bytes(136, 0, 0, 0, 0xe0, 0, 0, 0),
			     frame_new(0, port->peer6.bytes, 16));
		reply = ip(IPPROTO_ICMPV6, join(join(reply, bytes(2, 1)), mac),
			   .src = "2001:db8:1::2", .dst = "2001:db8:1::1",
			   .ttl = 255);
	} else {
		reply = join(join(bytes(0, 1, 8, 0, 6, 4, 0, 2), mac),
			     bytes(10, 0, 1, 2, 2, 0, 0, 0, 1, 1, 10, 0, 1, 1));
		reply->type = ETH_P_ARP;
	}
	inject(1, reply);
}

TEST(resolved_without_traffic)
{
	for (int v6 = 0; v6 < 2; v6++) {
		router(v6, 60000);
		WAIT_FOR(solicited(v6));
		EXPECT_EQ(MPLS_TE_STATE_RESOLVING, state());
		answer(v6);
		WAIT_FOR(state() == MPLS_TE_STATE_UP);
		EXPECT_EQ(0, memcmp(GET(nexthop, .id = 1).lladdr,
				    rig->port[1].peer_mac, ETH_ALEN));
		FORWARDS(IN, OUT);
	}
}

TEST(the_newest_packets_wait_in_order)
{
	router(false, 60000);
	for (int i = 0; i < MAX_HELD + 3; i++)
		inject(0, mpls(udp(.id = i), L(100, 9)));
	expect_drops(MPLS_TE_DROP_NO_NEIGHBOUR, 3);
	answer(false);
	for (int i = 3; i < MAX_HELD + 3; i++)
		expect(1, mpls(udp(.id = i), L(200, 8)));
	expect_quiet();
}

TEST(a_new_address_is_followed)
{
	for (int v6 = 0; v6 < 2; v6++) {
		router(v6, 60000);
		answer(v6);
		FORWARDS(IN, OUT);
		rig->port[1].peer_mac[3] = 0x77;
		/* ARP ignores a change that comes too soon after another. */
		sysctl_set("ipv4/neigh/eth1/locktime", 0);
		WAIT_FOR((answer(v6), GET(nexthop, .id = 1).lladdr[3] == 0x77));
		FORWARDS(IN, OUT);
	}
}

TEST(a_deleted_entry_is_resolved_again)
{
	router(false, 60000);
	answer(false);
	FORWARDS(IN, OUT);
	neigh_del(rig->port[1].ifindex, rig->port[1].peer);
	WAIT_FOR(solicited(false));
	inject(0, IN);
	expect_quiet();
	answer(false);
	expect(1, OUT);
}

TEST(a_stale_entry_is_used_and_confirmed)
{
	router(false, 60000);
	WAIT_FOR(solicited(false));
	sysctl_set("ipv4/neigh/eth1/delay_first_probe_time", 0);
	neigh_set(rig->port[1].ifindex, rig->port[1].peer,
		  rig->port[1].peer_mac, NUD_STALE);
	WAIT_FOR(solicited(false));
	FORWARDS(IN, OUT);
}

TEST(a_silent_gateway_is_avoided_until_it_answers)
{
	router(false, 20);
	DROPS(IN, NO_NEIGHBOUR);
	EXPECT_EQ(MPLS_TE_STATE_UNREACHABLE, state());

	ADD(nexthop, .id = 2, VIA(0));
	ADD(group, .id = 3, .members = TE_MEMBERS({ 1, 60000 }, { 2 }));
	ADD(label, .in = 101, .out = TE_OUT(200), .nexthop = 3);
	inject(0, mpls(udp(), L(101, 9)));
	expect(0, OUT);

	answer(false);
	WAIT_FOR(state() == MPLS_TE_STATE_UP);
	FORWARDS(IN, OUT);
}

TEST(waiting_packets_go_with_their_next_hop_or_port)
{
	router(false, 60000);
	inject(0, IN);
	DEL(port, .ifindex = rig->port[1].ifindex);
	expect_drops(MPLS_TE_DROP_NO_NEIGHBOUR, 1);
	ADD(port, .ifindex = rig->port[1].ifindex);
	inject(0, IN);
	SET(nexthop, .id = 1, VIA(0));
	expect_drops(MPLS_TE_DROP_NO_NEIGHBOUR, 1);
}

TEST(discard_holds_a_place)
{
	router_new(2);
	ADD(nexthop, .id = 1, .discard = true);
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
	EXPECT_EQ(MPLS_TE_STATE_NO_PORT, state());
	EXPECT_TRUE(GET(nexthop, .id = 1).discard);
	DROPS(IN, NO_PORT);
	REFUSED(EINVAL, "what discards", nexthop, set, .id = 1, .discard = true,
		.port = rig->port[1].ifindex);
	SET(nexthop, .id = 1, .port = rig->port[1].ifindex,
	    .via = rig->port[1].peer);
	EXPECT_EQ(MPLS_TE_STATE_UP, state());
}

TEST_HARNESS_MAIN
