// SPDX-License-Identifier: GPL-2.0-or-later
/* What the spec promises of objects, batches, dumps and events. */

#include <kselftest_harness.h>

#include "rig.h"

#define LDP .owner = MPLS_TE_OWNER_LDP

TEST(add_set_and_delete)
{
	router_new(1);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(0), .entropy = true);
	REFUSED(EEXIST, "next hop 1 exists", nexthop, add, .id = 1, VIA(0));
	REFUSED(EEXIST, "share IDs", group, set, .id = 1,
		.members = TE_MEMBERS({ 1 }));
	SET(nexthop, .id = 1, VIA(0));
	EXPECT_FALSE(GET(nexthop, .id = 1).entropy);
	EXPECT_EQ(0, GET(nexthop, .id = 1).out.n);
	EXPECT_EQ(2, ADD(nexthop, VIA(0)).id);
	DEL(nexthop, .id = 2);
	EXPECT_EQ(3, ADD(group, .members = TE_MEMBERS({ 1 })).id);

	REFUSED(EPERM, "another owner", nexthop, set, LDP, .id = 1, VIA(0));
	REFUSED(EPERM, "another owner", group, del, LDP, .id = 3);
	REFUSED(EBUSY, "in use by 1", nexthop, del, .id = 1);
	DEL(group, .id = 3);
	DEL(nexthop, .id = 1);
	REFUSED(ENOENT, "next hop 1 does not exist", nexthop, get, .id = 1);
}

TEST(a_refusal_explains_itself_and_changes_nothing)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(group, .id = 2, .members = TE_MEMBERS({ 1 }));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 2);

	REFUSED(ENOENT, "9 does not exist", label, set, .in = 100,
		.nexthop = 9);
	REFUSED(EINVAL, "implicit null", label, set, .in = 100,
		.out = TE_OUT(3), .nexthop = 1);
	REFUSED(EINVAL, "need a next hop", label, set, .in = 100,
		.out = TE_OUT(200));
	REFUSED(EINVAL, "not both", label, set, .in = 100, .nexthop = 1,
		.device = 1);
	REFUSED(ENODEV, "device 99", label, set, .in = 100, .device = 99);
	REFUSED(EINVAL, "only be popped", label, set, .in = 2, .nexthop = 1);
	REFUSED(EINVAL, "key is missing", label, set, .nexthop = 1);
	REFUSED(EINVAL, "either a port", nexthop, set, .id = 1);
	REFUSED(EINVAL, "either a port", nexthop, set, .id = 1, VIA(0),
		.next = 2);
	REFUSED(EINVAL, "unicast", nexthop, set, .id = 1,
		.port = rig->port[0].ifindex, .via = address("224.0.0.2"));
	REFUSED(EINVAL, "label above", nexthop, set, .id = 1, VIA(0),
		.entropy = true);
	REFUSED(EINVAL, "1 to 64 members", group, set, .id = 2);
	REFUSED(ENOENT, "9 does not exist", group, set, .id = 2,
		.members = TE_MEMBERS({ 1 }, { 9 }));

	EXPECT_EQ(1, GET(nexthop, .id = 1).users);
	FORWARDS(mpls(udp(), L(100, 9)), mpls(udp(), L(200, 8)));
}

TEST(chains_are_bounded_and_never_loop)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	REFUSED(ELOOP, "may not grow", nexthop, set, .id = 1, .next = 1);
	for (int id = 2; id <= MPLS_TE_MAX_DEPTH; id++)
		ADD(nexthop, .id = id, .next = id - 1);
	REFUSED(ELOOP, "at most 6", nexthop, add, .next = MPLS_TE_MAX_DEPTH);
	REFUSED(ELOOP, "may not grow", nexthop, set, .id = 1, .next = 3);
	ADD(label, .in = 100, .nexthop = MPLS_TE_MAX_DEPTH);
	FORWARDS(mpls(udp(), L(100, 9)), udp(.ttl = 8));
}

TEST(replacing_loses_no_packet)
{
	struct flood *flood;
	uint64_t sent;

	router_new(1);
	sink_add(1);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(nexthop, .id = 2, VIA(1));
	ADD(group, .id = 3, .members = TE_MEMBERS({ 1 }));
	ADD(label, .in = 100, .nexthop = 3);
	flood = flood_start(0, mpls(udp(), L(100, 9)));
	for (int i = 0; i < 200; i++) {
		SET(label, .in = 100, .out = TE_OUT(200 + i),
		    .nexthop = 1 + i % 3);
		SET(group, .id = 3, .members = TE_MEMBERS({ 1 + i % 2 }));
		SET(nexthop, .id = 1, VIA6(1));
		SET(nexthop, .id = 1, VIA(1));
	}
	flood_continue(flood);
	sent = flood_stop(flood);
	expect_quiet();
	EXPECT_EQ(sent, GET(label, .in = 100).packets);
	EXPECT_EQ(sent, GET(port, .ifindex = rig->port[1].ifindex).tx_packets);
}

static void note_refusal(const struct error *why, size_t tag, void *tags)
{
	*(unsigned int *)tags |= 1 << tag;
}

TEST(each_request_of_a_batch_stands_alone)
{
	const uint32_t labels[] = { 100, 5, 101, 100, 102 };
	unsigned int refused_tags = 0;
	struct error err;

	router_new(0);
	nl_on_refusal(te_nl(rig->te), note_refusal, &refused_tags);
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		te_queue(rig->te, MPLS_TE_CMD_LABEL_ADD,
			 &(struct te_label){ .in = labels[i], LDP }, i, &err);
	EXPECT_EQ(-EINVAL, nl_flush(te_nl(rig->te), &err));
	EXPECT_EQ(1 << 1 | 1 << 3, refused_tags);
	EXPECT_EQ(3, GET(summary).labels);
}

struct walk {
	bool meddle;
	uint32_t last, even;
};

/* The even labels stay put; odd ones come and go on both sides of the cursor. */
static void visit(const void *object, void *arg)
{
	const struct te_label *label = object;
	struct walk *walk = arg;

	CHECK(label->in > walk->last);
	walk->last = label->in;
	walk->even += !(label->in % 2);
	if (walk->meddle && label->in % 1000 == 0) {
		SET(label, .in = label->in - 1);
		SET(label, .in = label->in + 2001);
		DEL(label, .in = label->in - 1);
	}
}

TEST(a_dump_resumes_and_tells_of_changes)
{
	struct walk calm = {}, stormy = { .meddle = true }, filtered = {};
	struct error err;
	struct te *te;

	router_new(0);
	te = te_open(&err);
	add_labels(100, 4000, 2);
	EXPECT_EQ(0,
		  te_walk(te, MPLS_TE_CMD_LABEL_GET, NULL, visit, &calm, &err));
	EXPECT_EQ(4000, calm.even);
	EXPECT_EQ(-EINTR, te_walk(te, MPLS_TE_CMD_LABEL_GET, NULL, visit,
				  &stormy, &err));
	EXPECT_EQ(4000, stormy.even);

	ADD(label, LDP, .in = 900000);
	EXPECT_EQ(0,
		  te_walk(te, MPLS_TE_CMD_LABEL_GET, &(struct te_label){ LDP },
			  visit, &filtered, &err));
	EXPECT_EQ(1, filtered.even);
}

#define EVENT(kind, NAME) \
	((const struct te_##kind *)expect_event(daemon, MPLS_TE_CMD_##NAME))

TEST(every_change_is_an_event)
{
	struct te *daemon, *stranger;
	uint32_t ifindex;

	router_new(0);
	stranger = listener(MPLS_TE_MCGRP_CONFIG);
	router_new(0);
	ifindex = tap_add(0);
	daemon = listener(MPLS_TE_MCGRP_CONFIG);

	ADD(port, .ifindex = ifindex);
	EXPECT_STREQ("eth0", EVENT(port, PORT_NTF)->name);
	dev_set(ifindex, IFLA_MTU, 1400);
	EXPECT_EQ(1400, EVENT(port, PORT_NTF)->mtu);
	ADD(nexthop, .id = 1, .port = ifindex, .via = address(NEAR4));
	EXPECT_EQ(ifindex, EVENT(nexthop, NEXTHOP_NTF)->port);
	ADD(group, .id = 2, .members = TE_MEMBERS({ 1, 5 }));
	EXPECT_EQ(5, EVENT(group, GROUP_NTF)->members.v[0].weight);
	ADD(range, LDP, .first = 100, .last = 199);
	EXPECT_EQ(199, EVENT(range, RANGE_NTF)->last);
	ADD(label, LDP, .nexthop = 2);
	EXPECT_EQ(100, EVENT(label, LABEL_NTF)->in);

	REFUSED(EBUSY, "in use", group, del, .id = 2);
	DEL(label, .in = 100);
	EXPECT_EQ(100, EVENT(label, LABEL_DEL_NTF)->in);
	DEL(range, LDP);
	EXPECT_EQ(100, EVENT(range, RANGE_DEL_NTF)->first);
	DEL(group, .id = 2);
	EXPECT_EQ(2, EVENT(group, GROUP_DEL_NTF)->id);
	DEL(nexthop, .id = 1);
	EXPECT_EQ(1, EVENT(nexthop, NEXTHOP_DEL_NTF)->id);
	dev_del(ifindex);
	EXPECT_EQ(ifindex, EVENT(port, PORT_DEL_NTF)->ifindex);
	expect_no_event(daemon);
	expect_no_event(stranger);
}

TEST(loss_of_carrier_is_an_event)
{
	struct te *daemon;

	router_new(1);
	daemon = listener(MPLS_TE_MCGRP_CONFIG);
	carrier(0, false);
	WAIT_FOR(!EVENT(port, PORT_NTF)->up);
	carrier(0, true);
	WAIT_FOR(EVENT(port, PORT_NTF)->up);
}

TEST_HARNESS_MAIN
