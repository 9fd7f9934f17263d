// SPDX-License-Identifier: GPL-2.0-or-later
/* The qdisc: its order of service, its limits, and its life on a device. */

#include <kselftest_harness.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <netinet/udp.h>

#include "queues.h"

#define EXP_EF 5
#define EXP_CONTROL 6

static struct frame *labelled(uint32_t label, int exp, uint16_t len)
{
	return mpls(udp(.len = len), LX(label, exp, 64));
}

static void router(void)
{
	router_new(2);
	sysctl_set("ipv6/conf/eth1/disable_ipv6", 1);
	SET(port, QUEUED(1));
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
}

/* Nothing more leaves port 1 for two minutes, or until unplug(). */
static void plug(void)
{
	dev_set(rig->port[1].ifindex, IFLA_MTU, 16000);
	SET(port, QUEUED(1), .capacity = KBIT);
	inject(0, labelled(100, 0, 15000));
	await(1);
	dev_set(rig->port[1].ifindex, IFLA_MTU, 1500);
}

static void unplug(void)
{
	SET(port, QUEUED(1), .capacity = 1000 * MBIT);
}

static int next_exp(void)
{
	return lse_at(await(1), 0) >> 9 & 7;
}

TEST(control_then_ef_then_the_rest)
{
	router();
	plug();
	for (int exp = 0; exp < 8; exp++)
		inject(0, labelled(100, exp, 100));
	EXPECT_EQ(1, queue_of(1, MPLS_TE_CLASS_EF).backlog_packets);
	EXPECT_EQ(118, queue_of(1, MPLS_TE_CLASS_EF).backlog_bytes);
	unplug();
	EXPECT_EQ(6, next_exp());
	EXPECT_EQ(7, next_exp());
	EXPECT_EQ(EXP_EF, next_exp());
	for (int i = 0; i < 5; i++)
		EXPECT_GT(EXP_EF, next_exp());
	EXPECT_LT(0, queue_of(1, MPLS_TE_CLASS_EF).max_delay);
}

static void send_own(uint16_t type, const struct frame *payload)
{
	struct sockaddr_ll to = { AF_PACKET,
				  .sll_ifindex = rig->port[1].ifindex };
	struct frame *frame =
		ether(rig->port[1].peer_mac, rig->port[1].mac,
		      frame_new(type, payload->data, payload->len));
	int fd = SYS(socket(AF_PACKET, SOCK_RAW, 0));

	SYS(sendto(fd, frame->data, frame->len, 0, (void *)&to, sizeof(to)));
}

TEST(protocols_without_a_dscp_are_control)
{
	const struct frame *isis = resize(bytes(0xfe, 0xfe, 3, 0x83), 60);

	router();
	plug();
	send_own(isis->len, isis);
	send_own(0x8870, isis);
	send_own(ETH_P_ARP, resize(isis, 28));
	EXPECT_EQ(3, queue_of(1, MPLS_TE_CLASS_CONTROL).backlog_packets);
	send_own(ETH_P_IP, udp());
	send_own(ETH_P_IP, bytes(0x45));
	send_own(ETH_P_MPLS_UC, labelled(9, EXP_EF, 100));
	EXPECT_EQ(2, queue_of(1, MPLS_TE_CLASS_BE).backlog_packets);
	EXPECT_EQ(1, queue_of(1, MPLS_TE_CLASS_EF).backlog_packets);
}

TEST(a_flood_of_control_leaves_room_for_our_own)
{
	struct te_queue control;

	router();
	plug();
	for (int i = 0; i < 40; i++)
		inject(0, labelled(100, EXP_CONTROL, 1400));
	control = queue_of(1, MPLS_TE_CLASS_CONTROL);
	EXPECT_LT(0, control.drops.v[0]);
	EXPECT_EQ(40, control.drops.v[0] + control.backlog_packets);
	expect_drops(MPLS_TE_DROP_QUEUE, control.drops.v[0]);
	send_own(ETH_P_ARP, resize(bytes(0), 28));
	EXPECT_EQ(control.backlog_packets + 1,
		  queue_of(1, MPLS_TE_CLASS_CONTROL).backlog_packets);
}

/* A pseudowire ends on a VLAN of port 1, which is then plugged. */
static void attach_customer(void)
{
	uint32_t seven;

	router();
	seven = dev_add("eth1.7", "vlan", .parent = rig->port[1].ifindex,
			.vlan = 7);
	sysctl_set("ipv6/conf/eth1.7/disable_ipv6", 1);
	dev_up(seven, true);
	ADD(pseudowire, .id = 1, .name = "pw0", .out = 17, .attachment = seven);
	ADD(label, .in = 16, .pseudowire = 1);
	plug();
}

static void to_customer(const struct frame *payload)
{
	inject(0, mpls(ether(rig->port[1].peer_mac, rig->port[0].peer_mac,
			     payload),
		       L(16, 2)));
}

TEST(a_customers_vlan_id_is_no_dscp)
{
	attach_customer();
	to_customer(vlan(46 << 2, udp()));
	EXPECT_EQ(1, queue_of(1, MPLS_TE_CLASS_BE).backlog_packets);
	to_customer(vlan(1, udp(.tos = 46 << 2)));
	EXPECT_EQ(1, queue_of(1, MPLS_TE_CLASS_EF).backlog_packets);
}

TEST(a_customers_flood_leaves_room_for_our_own)
{
	uint32_t waiting;

	attach_customer();
	for (int i = 0; i < 40; i++)
		to_customer(frame_new(ETH_P_ARP, NULL, 1400));
	waiting = queue_of(1, MPLS_TE_CLASS_CONTROL).backlog_packets;
	EXPECT_LT(0, waiting);
	send_own(ETH_P_ARP, resize(bytes(0), 28));
	EXPECT_EQ(waiting + 1,
		  queue_of(1, MPLS_TE_CLASS_CONTROL).backlog_packets);
}

TEST(gso_is_split_at_a_low_capacity)
{
	static const char data[10000];
	int fd, segment = 1000;

	router();
	ADD(nexthop, .id = 2, .out = TE_OUT(200), .next = 1);
	ingress_add(FAR4, 2);
	fd = connected(SOCK_DGRAM, FAR4);
	SYS(setsockopt(fd, SOL_UDP, UDP_SEGMENT, &segment, sizeof(segment)));
	plug();
	SYS(send(fd, data, 4 * segment, 0));
	EXPECT_EQ(4, queue_of(1, MPLS_TE_CLASS_BE).backlog_packets);

	/* At a high one it stays whole, and still counts as its segments. */
	unplug();
	SYS(send(fd, data, sizeof(data), 0));
	for (int i = 0; i < 14; i++)
		EXPECT_EQ(4 + 28 + segment, await(1)->len);
	EXPECT_EQ(1 + 14, queue_of(1, MPLS_TE_CLASS_BE).packets);
}

TEST(congestion_begins_and_ends)
{
	const struct te_bandwidth *event;
	struct te *events;

	router();
	plug();
	events = listener(MPLS_TE_MCGRP_EVENTS);
	for (int i = 0; i < 4; i++)
		inject(0, labelled(100, 1, 1400));
	EXPECT_FALSE(bandwidth_of(1).congested);
	inject(0, labelled(100, 1, 1400));
	event = expect_event(events, MPLS_TE_CMD_CONGESTION_NTF);
	EXPECT_TRUE(event->congested);
	EXPECT_EQ(rig->port[1].ifindex, event->ifindex);
	EXPECT_TRUE(bandwidth_of(1).congested);

	unplug();
	expect_event(events, MPLS_TE_CMD_BANDWIDTH_NTF);
	event = expect_event(events, MPLS_TE_CMD_CONGESTION_NTF);
	EXPECT_FALSE(event->congested);
}

TEST(ef_flows_count_for_more_while_queues_build)
{
	struct te *events;

	router();
	plug();
	events = listener(MPLS_TE_MCGRP_EVENTS);
	WAIT_FOR(!bandwidth_of(1).transit_rate && !bandwidth_of(1).local_rate);
	ADD(flow, .port = rig->port[1].ifindex, .class = MPLS_TE_CLASS_EF,
	    .rate = 700);
	for (int i = 0; i < 5; i++)
		send_own(ETH_P_IP, udp(.len = 1400));
	expect_event(events, MPLS_TE_CMD_CONGESTION_NTF);
	REFUSED(ENOSPC, "local 1k", flow, add, .port = rig->port[1].ifindex,
		.class = MPLS_TE_CLASS_AF1, .rate = 1);
}

static void tc_root(uint16_t type, const char *kind)
{
	struct nlmsghdr *msg = nl_begin(
		rig->rtnl, type, kind ? NLM_F_CREATE | NLM_F_REPLACE : 0);
	struct tcmsg *tc = mnl_nlmsg_put_extra_header(msg, sizeof(*tc));

	tc->tcm_ifindex = rig->port[1].ifindex;
	tc->tcm_parent = TC_H_ROOT;
	if (kind)
		mnl_attr_put_strz(msg, TCA_KIND, kind);
	rtnl_must();
}

static int queues_in_force(void)
{
	return GET(port, .ifindex = rig->port[1].ifindex).queues;
}

TEST(tc_has_the_last_word)
{
	router();
	plug();
	inject(0, labelled(100, 0, 100));
	tc_root(RTM_DELQDISC, NULL);
	EXPECT_EQ(MPLS_TE_QUEUES_NONE, queues_in_force());
	SET(port, QUEUED(1));
	EXPECT_EQ(MPLS_TE_QUEUES_DIFFSERV, queues_in_force());

	tc_root(RTM_NEWQDISC, "pfifo");
	REFUSED(EBUSY, "eth1 has a pfifo qdisc", port, set, QUEUED(1),
		.capacity = MBIT);
	EXPECT_EQ(0, GET(port, .ifindex = rig->port[1].ifindex).capacity);
	inject(0, labelled(100, 3, 100));
	EXPECT_EQ(3, next_exp());
}

TEST(full_queues_go_with_their_port_or_device)
{
	router();
	plug();
	inject(0, labelled(100, 0, 100));
	DEL(port, .ifindex = rig->port[1].ifindex);
	send_own(ETH_P_IP, udp());
	expect(1, udp());

	ADD(port, QUEUED(1));
	plug();
	inject(0, labelled(100, 0, 100));
	dev_up(rig->port[1].ifindex, false);
	EXPECT_EQ(0, queue_of(1, MPLS_TE_CLASS_BE).backlog_bytes);
	dev_del(rig->port[1].ifindex);
	refused(ENODEV, "not a port", MPLS_TE_CMD_QUEUES_GET,
		&(struct te_queues){ .ifindex = rig->port[1].ifindex });
}

TEST_HARNESS_MAIN
