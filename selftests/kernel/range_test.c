// SPDX-License-Identifier: GPL-2.0-or-later
/* The label space, its ranges, and allocation from them. */

#include <kselftest_harness.h>

#include "rig.h"

#define LDP .owner = MPLS_TE_OWNER_LDP
#define RSVP .owner = MPLS_TE_OWNER_RSVP

TEST(both_ends_of_the_space_switch)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 16, .out = TE_OUT(0xfffff), .nexthop = 1);
	ADD(label, .in = 0xfffff, .out = TE_OUT(16), .nexthop = 1);
	FORWARDS(mpls(udp(), L(16, 9)), mpls(udp(), L(0xfffff, 8)));
	FORWARDS(mpls(udp(), L(0xfffff, 9)), mpls(udp(), L(16, 8)));
	REFUSED(ERANGE, "out of range", label, add, .in = 0x100000);
	REFUSED(EINVAL, "label 15 is reserved", label, add, .in = 15);
}

TEST(a_label_inherits_no_count_from_a_neighbour_or_forebear)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 100, .nexthop = 1);
	ADD(label, .in = 101, .nexthop = 1);
	FORWARDS(mpls(udp(), L(100, 9)), udp(.ttl = 8));
	EXPECT_EQ(0, GET(label, .in = 101).packets);
	DEL(label, .in = 100);
	FORWARDS(mpls(udp(), L(101, 9)), udp(.ttl = 8));
	ADD(label, .in = 100);
	EXPECT_EQ(0, GET(label, .in = 100).packets);
	EXPECT_EQ(1, GET(label, .in = 101).packets);
}

TEST(a_freed_label_is_the_last_to_be_reused)
{
	router_new(0);
	REFUSED(ENOENT, "no range", label, add, LDP);
	ADD(range, LDP, .first = 1022, .last = 1025);
	ADD(label, LDP, .in = 1023);
	EXPECT_EQ(1022, ADD(label, LDP).in);
	DEL(label, .in = 1022);
	EXPECT_EQ(1024, ADD(label, LDP).in);
	EXPECT_EQ(1025, ADD(label, LDP).in);
	EXPECT_EQ(1022, ADD(label, LDP).in);
	REFUSED(ENOSPC, "from 1022 to 1025 are in use", label, add, LDP);
	EXPECT_EQ(4, GET(range, LDP).used);
	DEL(label, .in = 1024);
	EXPECT_EQ(3, GET(range, LDP).used);
}

TEST(allocation_passes_over_full_leaves)
{
	router_new(0);
	ADD(range, LDP, .first = 0xfffff - 3000, .last = 0xfffff);
	for (uint32_t in = 0xfffff - 3000; in < 0xfffff; in++)
		queue(MPLS_TE_CMD_LABEL_ADD,
		      &(struct te_label){ .in = in, LDP });
	flush();
	EXPECT_EQ(0xfffff, ADD(label, LDP).in);
	REFUSED(ENOSPC, "in use", label, add, LDP);
	DEL(label, .in = 0xfffff - 1500);
	EXPECT_EQ(0xfffff - 1500, ADD(label, LDP).in);
}

TEST(owners_keep_out_of_each_others_way)
{
	router_new(0);
	ADD(label, .in = 300);
	ADD(range, LDP, .first = 100, .last = 199);
	REFUSED(EBUSY, "overlaps", range, add, RSVP, .first = 199, .last = 250);
	REFUSED(EBUSY, "label 300 belongs", range, add, RSVP, .first = 200,
		.last = 300);
	REFUSED(EINVAL, "in order", range, add, RSVP, .first = 250,
		.last = 200);
	REFUSED(ERANGE, "out of range", range, add, RSVP, .first = 15,
		.last = 20);
	REFUSED(EPERM, "another owner's range", label, add, RSVP, .in = 100);
	ADD(range, RSVP, .first = 200, .last = 299);
	EXPECT_EQ(200, ADD(label, RSVP).in);
	EXPECT_EQ(100, ADD(label, LDP).in);
}

TEST(labels_outlast_their_range)
{
	router_new(0);
	ADD(range, LDP, .first = 500, .last = 599);
	EXPECT_EQ(500, ADD(label, LDP).in);
	SET(range, LDP, .first = 100, .last = 199);
	EXPECT_EQ(0, GET(range, LDP).used);
	EXPECT_EQ(100, ADD(label, LDP).in);
	SET(label, LDP, .in = 500, .ttl = MPLS_TE_TTL_PIPE);
	SET(range, LDP, .first = 100, .last = 599);
	EXPECT_EQ(2, GET(range, LDP).used);
	DEL(range, LDP);
	EXPECT_EQ(2, GET(summary, LDP).labels);
}

TEST_HARNESS_MAIN
