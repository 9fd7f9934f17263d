// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The kernel's own MPLS router as a peer on either side, and as a housemate.
 *
 *	--0-- head --1-- transit --2-- tail --3--
 */

#include <kselftest_harness.h>

#include "rig.h"

static struct router *head, *transit, *tail;

/* In the current router. */
static void shell(const char *command)
{
	CHECK(!system(command)); /* NOLINT(cert-env33-c): ours, and constant */
}

static void kernel_router(const char *command)
{
	if (access("/proc/sys/net/mpls", F_OK))
		shell("modprobe -a mpls_router mpls_iptunnel");
	sysctl_set("mpls/platform_labels", 1000);
	shell(command);
}

static void line(void)
{
	head = router_new(1);
	transit = router_new(0);
	tail = router_new(0);
	router_join(head, transit, 1);
	router_join(transit, tail, 2);
	port_address(3, tap_add(3));
}

static void crosses(bool v6)
{
	router_enter(head);
	inject(0, udp(v6));
	router_enter(tail);
	expect(3, udp(v6, .ttl = 61));
}

TEST(between_two_of_them)
{
	line();
	kernel_router("ip -M route add 200 via inet 10.0.3.2 dev eth3");
	sysctl_set("mpls/conf/eth2/input", 1);
	router_enter(transit);
	ADD(port, .ifindex = rig->port[1].ifindex);
	ADD(port, .ifindex = rig->port[2].ifindex);
	ADD(nexthop, .id = 1, VIA(2));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
	router_enter(head);
	kernel_router("ip route add default encap mpls 100 via 10.0.1.2");
	shell("ip route add default encap mpls 100 via 2001:db8:1::2");
	crosses(false);
	crosses(true);
}

TEST(on_both_sides_of_one)
{
	line();
	ADD(port, .ifindex = rig->port[2].ifindex);
	ADD(label, .in = 200);
	route_add(FAR4, rig->port[3].ifindex, rig->port[3].peer);
	route_add(FAR6, rig->port[3].ifindex, rig->port[3].peer6);
	router_enter(transit);
	kernel_router("ip -M route add 100 as 200 via inet 10.0.2.2");
	sysctl_set("mpls/conf/eth1/input", 1);
	router_enter(head);
	ADD(port, .ifindex = rig->port[1].ifindex);
	ADD(nexthop, .id = 1, .out = TE_OUT(100), VIA(1));
	ingress_add(FAR4, 1);
	ingress_add(FAR6, 1);
	crosses(false);
	crosses(true);
}

TEST(in_one_namespace_the_port_decides)
{
	const struct frame *in = mpls(udp(), L(100, 9));

	router_new(2);
	kernel_router("ip -M route add 100 as 300 via inet 10.0.1.2");
	sysctl_set("mpls/conf/eth0/input", 1);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
	FORWARDS(in, mpls(udp(), L(200, 8)));
	expect_quiet();
	DEL(port, .ifindex = rig->port[0].ifindex);
	FORWARDS(in, mpls(udp(), L(300, 8)));
	expect_quiet();
}

TEST_HARNESS_MAIN
