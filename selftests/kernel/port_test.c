// SPDX-License-Identifier: GPL-2.0-or-later
/* Which devices can be ports, and what a port accepts. */

#include <kselftest_harness.h>

#include "rig.h"

#define IN mpls(udp(), L(100, 9))
#define OUT mpls(udp(), L(200, 8))

static void swap_to_port_1(void)
{
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
}

static bool port_up(unsigned int n)
{
	return GET(port, .ifindex = rig->port[n].ifindex).up;
}

TEST(only_ports_accept_labels)
{
	const uint8_t stranger[ETH_ALEN] = { 2, 9, 9, 9, 9, 9 };
	uint32_t ifindex;

	router_new(2);
	swap_to_port_1();
	ifindex = rig->port[0].ifindex;
	inject_raw(0, ether(stranger, rig->port[0].peer_mac, IN));
	expect_drops(MPLS_TE_DROP_NOT_FOR_US, 1);

	SET(port, .ifindex = ifindex, .output_only = true);
	DROPS(IN, OUTPUT_ONLY);
	DEL(port, .ifindex = ifindex);
	inject(0, IN);
	expect_quiet();
	EXPECT_EQ(0, GET(label, .in = 100).packets);

	ADD(port, .ifindex = ifindex);
	SET(port, .ifindex = rig->port[1].ifindex, .output_only = true);
	FORWARDS(IN, OUT);
}

TEST(namespaces_share_nothing)
{
	struct router *first = router_new(2);

	swap_to_port_1();
	router_new(2);
	DROPS(IN, NO_LABEL);
	router_enter(first);
	FORWARDS(IN, OUT);
	expect_quiet();
}

TEST(vlan_ports)
{
	router_new(0);
	for (int n = 0; n < 2; n++) {
		uint32_t parent = tap_add(n);

		dev_set_mac(parent, (uint8_t[]){ 2, 0, 0, 0, n, 1 });
		dev_up(parent, true);
		port_address(n, dev_add(n ? "out" : "in", "vlan", parent,
					.vlan = 10 + n));
		ADD(port, .ifindex = rig->port[n].ifindex);
	}
	swap_to_port_1();
	FORWARDS(vlan(10, IN), vlan(11, OUT));
	inject(0, vlan(12, IN));
	inject(0, IN);
	expect_quiet();

	ADD(label, .in = 101);
	ingress_add(FAR4, 1);
	FORWARDS(vlan(10, mpls(udp(), L(101, 9))), vlan(11, udp(.ttl = 8)));

	/* The parent as a port takes untagged and priority-tagged frames. */
	ADD(port, .ifindex = if_nametoindex("eth0"));
	FORWARDS(IN, vlan(11, OUT));
	FORWARDS(vlan(5 << 13, IN), vlan(11, OUT));
	inject(0, vlan(12, IN));
	carrier(1, false);
	DROPS(IN, PORT_DOWN);
}

static void stacked_ports(const char *kind)
{
	router_new(0);
	for (int n = 0; n < 2; n++) {
		uint32_t lower = tap_add(n);
		uint32_t upper = dev_add(n ? "out" : "in", kind);

		dev_set(lower, IFLA_MASTER, upper);
		dev_up(lower, true);
		port_address(n, upper);
		REFUSED(EBUSY, "is taken by a bond", port, add,
			.ifindex = lower);
		ADD(port, .ifindex = upper);
		WAIT_FOR(port_up(n));
	}
	swap_to_port_1();
	FORWARDS(IN, OUT);
	expect_quiet();
}

TEST(bond_ports)
{
	stacked_ports("bond");
}

TEST(bridge_ports)
{
	stacked_ports("bridge");
}

TEST(unfit_devices)
{
	router_new(1);
	REFUSED(EINVAL, "lo is not an Ethernet", port, add, .ifindex = 1);
	REFUSED(ENODEV, "does not exist", port, add, .ifindex = 99);
	REFUSED(ENODEV, "does not exist", port, add, .ifindex = UINT32_MAX);
	REFUSED(ENODEV, "eth1 is not a port", nexthop, add, .port = tap_add(1),
		.via = address(NEAR4));
}

TEST(down_and_up)
{
	router_new(2);
	swap_to_port_1();
	dev_up(rig->port[1].ifindex, false);
	EXPECT_FALSE(port_up(1));
	EXPECT_EQ(MPLS_TE_STATE_PORT_DOWN, GET(nexthop, .id = 1).state);
	DROPS(IN, PORT_DOWN);
	dev_up(rig->port[1].ifindex, true);
	neigh_set(rig->port[1].ifindex, rig->port[1].peer,
		  rig->port[1].peer_mac, NUD_PERMANENT);
	FORWARDS(IN, OUT);
}

TEST(next_hops_outlast_their_port)
{
	router_new(2);
	swap_to_port_1();
	DEL(port, .ifindex = rig->port[1].ifindex);
	EXPECT_EQ(MPLS_TE_STATE_NO_PORT, GET(nexthop, .id = 1).state);
	DROPS(IN, NO_PORT);
	ADD(port, .ifindex = rig->port[1].ifindex);
	FORWARDS(IN, OUT);
	dev_del(rig->port[1].ifindex);
	DROPS(IN, NO_PORT);
	EXPECT_EQ(1, GET(summary).ports);
}

/* A veth refuses a frame that its other end could not take. */
TEST(a_refusal_by_the_driver_is_counted)
{
	struct router *near = router_new(1);

	router_join(near, router_new(0), 1);
	dev_set(rig->port[1].ifindex, IFLA_MTU, 600);
	router_enter(near);
	ADD(port, .ifindex = rig->port[1].ifindex);
	swap_to_port_1();
	DROPS(mpls(udp(.len = 1000), L(100, 9)), QUEUE);
	EXPECT_EQ(0, GET(port, .ifindex = rig->port[1].ifindex).tx_packets);
}

TEST(delivery_into_a_vrf)
{
	uint32_t vrf, member;

	router_new(1);
	vrf = dev_add("red", "vrf", .table = 7);
	dev_up(vrf, true);
	member = tap_add(3);
	dev_set(member, IFLA_MASTER, vrf);
	port_address(3, member);
	ADD(label, .in = 100, .device = vrf);
	for (int v6 = 0; v6 < 2; v6++) {
		const char *customer = v6 ? "2001:db8:3::2" : "10.0.3.2";

		inject(0, mpls(udp(.dst = customer), L(100, 9)));
		expect(3, udp(.dst = customer, .ttl = 8));
		/* An entropy label must not let it out of the VRF. */
		inject(0, mpls(udp(.dst = customer), L(100, 9), L(7, 9),
			       L(54321, 0)));
		expect(3, udp(.dst = customer, .ttl = 8));
	}
	dev_up(vrf, false);
	DROPS(IN, PORT_DOWN);
	dev_del(vrf);
	DROPS(IN, NO_PORT);
}

TEST_HARNESS_MAIN
