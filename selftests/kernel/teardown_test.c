// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Things going away under traffic. A fault shows as a kernel report, which
 * fails the test; afterwards the router must still work.
 */

#include <fcntl.h>
#include <kselftest_harness.h>
#include <sys/syscall.h>

#include "rig.h"

#define ROUNDS 3
#define IN mpls(udp(), L(100, 9))

/* Label 100 ends here, and its payload enters another LSP. */
static void lsp_add(void)
{
	SET(port, .ifindex = rig->port[1].ifindex);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), .entropy = true);
	SET(nexthop, .id = 2, .port = rig->port[1].ifindex,
	    .via = address("10.0.1.99"));
	SET(group, .id = 3, .members = TE_MEMBERS({ 1 }));
	SET(label, .in = 100);
	ingress_add(FAR4, 3);
}

static void expect_traffic(void)
{
	uint64_t before = GET(nexthop, .id = 1).packets;

	WAIT_FOR(GET(nexthop, .id = 1).packets > before);
}

TEST(objects_and_ports)
{
	struct flood *flood;

	router_new(1);
	sink_add(1);
	flood = flood_start(0, IN);
	for (int i = 0; i < ROUNDS; i++) {
		lsp_add();
		expect_traffic();
		DEL(port, .ifindex = rig->port[i % 2].ifindex);
		ADD(port, .ifindex = rig->port[i % 2].ifindex);
		SET(group, .id = 3, .members = TE_MEMBERS({ 2 }));
		flood_continue(flood);
		DEL(group, .id = 3);
		DEL(nexthop, .id = 2);
		DEL(nexthop, .id = 1);
		DEL(label, .in = 100);
	}
	flood_stop(flood);
}

TEST(devices)
{
	struct flood *flood;

	router_new(1);
	flood = flood_start(0, IN);
	for (int i = 0; i < ROUNDS; i++) {
		sink_add(1);
		lsp_add();
		expect_traffic();
		dev_del(rig->port[1].ifindex);
		flood_continue(flood);
		dev_del(rig->ingress);
		rig->ingress = 0;
	}
	dev_del(rig->port[0].ifindex);
	flood_stop(flood);
	EXPECT_EQ(0, GET(summary).ports);
}

TEST(a_port_moves_to_another_namespace)
{
	struct router *other = router_new(0);
	struct flood *flood;

	router_new(1);
	sink_add(1);
	lsp_add();
	flood = flood_start(0, IN);
	dev_set(rig->port[1].ifindex, IFLA_NET_NS_FD, other->netns);
	dev_set(rig->ingress, IFLA_NET_NS_FD, other->netns);
	flood_continue(flood);
	flood_stop(flood);
	EXPECT_EQ(MPLS_TE_STATE_NO_PORT, GET(nexthop, .id = 1).state);
	router_enter(other);
	EXPECT_EQ(0, GET(summary).ports);
}

TEST(namespaces)
{
	struct router *near = router_new(1);
	struct flood *flood = flood_start(0, IN);

	for (int i = 0; i < ROUNDS; i++) {
		struct router *far = router_new(0);

		router_join(near, far, 2);
		ADD(port, .ifindex = rig->port[2].ifindex);
		sink_add(1);
		lsp_add();
		router_enter(near);
		ADD(port, .ifindex = rig->port[2].ifindex);
		SET(nexthop, .id = 1, VIA(2));
		SET(label, .in = 100, .out = TE_OUT(100), .nexthop = 1);
		router_enter(far);
		expect_traffic();
		router_enter(near);
		router_free(far);
		WAIT_FOR(GET(summary).ports == 1 && !if_nametoindex("eth2"));
	}
	flood_stop(flood);
}

TEST(the_module)
{
	int module = SYS(open(must(getenv("TURNOUT_MODULE")), O_RDONLY));
	struct flood *flood;
	struct error err;

	router_new(1);
	sink_add(1);
	lsp_add();
	flood = flood_start(0, IN);
	for (int i = 0; i < 2; i++) {
		listener(MPLS_TE_MCGRP_CONFIG);
		WAIT_FOR(!syscall(SYS_delete_module, "mpls_te", O_NONBLOCK));
		EXPECT_EQ(0, if_nametoindex("mpls0"));
		flood_continue(flood);
		SYS(syscall(SYS_finit_module, module, "", 0));
		rig->te = te_open(&err);
		rig->ingress = 0;
		ADD(port, .ifindex = rig->port[0].ifindex);
		lsp_add();
		expect_traffic();
	}
	flood_stop(flood);
}

TEST_HARNESS_MAIN
