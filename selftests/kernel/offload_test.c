// SPDX-License-Identifier: GPL-2.0-or-later
/* What is offered to a driver, and what happens when it says no. */

#include <kselftest_harness.h>

#include "oam.h"

#define IN(label) mpls(udp(), LX(label, 5, 64))
#define OUT mpls(udp(), LX(200, 5, 63))
#define SWAP(n, ...) \
	SET(label, .in = (n), .out = TE_OUT(200), .nexthop = 1, __VA_ARGS__)

USES_CHIP

static bool offloaded(uint32_t in)
{
	return GET(label, .in = in).offloaded;
}

static void router(unsigned int entries)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	SWAP(100);
	chip_resize(entries);
}

/* Whether a packet to that label is switched without the module. */
static bool chip_forwards(uint32_t in)
{
	/* The count of entries before the comma may change by itself. */
	const char *before = strchr(file_read(CHIP), ',');

	FORWARDS(IN(in), OUT);
	return !!strcmp(before, strchr(file_read(CHIP), ','));
}

static bool sent_to(const uint8_t *mac)
{
	const struct frame *frame;

	while ((frame = take_raw(1)))
		if (!memcmp(frame->data, mac, ETH_ALEN))
			return true;
	return false;
}

TEST(the_chip_forwards_and_counts)
{
	router(10);
	EXPECT_TRUE(offloaded(100) && GET(nexthop, .id = 1).offloaded);
	EXPECT_TRUE(chip_forwards(100));
	/* What it cannot finish is the module's. */
	inject(0, mpls(udp(), L(100, 1)));
	await(1);
	expect_drops(MPLS_TE_DROP_TTL_EXPIRED, 1);

	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(3, GET(label, .in = 100).packets);
		EXPECT_EQ(2, GET(nexthop, .id = 1).packets);
		EXPECT_EQ(
			2,
			GET(port, .ifindex = rig->port[0].ifindex).rx_packets);
		EXPECT_EQ(
			2,
			GET(port, .ifindex = rig->port[1].ifindex).tx_packets);
		chip_resize(0);
	}
	EXPECT_FALSE(chip_forwards(100));
}

TEST(a_full_table_leaves_the_rest_in_software)
{
	router(3);
	SWAP(101);
	SWAP(102);
	EXPECT_TRUE(offloaded(101) && !offloaded(102));
	EXPECT_FALSE(chip_forwards(102));
	DEL(label, .in = 100);
	WAIT_FOR(offloaded(102));
	EXPECT_TRUE(chip_forwards(102));
}

TEST(a_refusal_takes_back_what_depends_on_it)
{
	router(10);
	ADD(meter, .id = 1, .cir = 1000000000);
	SET(nexthop, .id = 1, VIA(1), .meter = 1);
	EXPECT_FALSE(chip_forwards(100));
	WAIT_FOR(!offloaded(100));
	SET(nexthop, .id = 1, VIA(1));
	WAIT_FOR(offloaded(100));

	/* This one the chip itself refuses. */
	SET(label, .in = 100, .out = TE_OUT(21, 22, 23, 24, 25), .nexthop = 1);
	EXPECT_FALSE(offloaded(100));
	EXPECT_STREQ("1 of 10, 0 sent\n", file_read(CHIP));
}

TEST(groups_and_gateways_follow)
{
	static const uint8_t moved[] = { 2, 0, 0, 0, 9, 9 };

	router(10);
	ADD(group, .id = 2, .members = TE_MEMBERS({ .nexthop = 1 }));
	SET(label, .in = 100, .out = TE_OUT(200), .nexthop = 2);
	EXPECT_TRUE(chip_forwards(100));
	neigh_set(rig->port[1].ifindex, rig->port[1].peer, moved,
		  NUD_PERMANENT);
	WAIT_FOR((inject(0, IN(100)), sent_to(moved)));
	dev_del(rig->port[1].ifindex);
	DROPS(IN(100), NO_PORT);
	WAIT_FOR(!offloaded(100) && !GET(group, .id = 2).offloaded);
}

TEST(unloading_under_traffic)
{
	struct flood *flood;
	uint64_t sent;

	router_new(1);
	sink_add(1);
	ADD(nexthop, .id = 1, VIA(1));
	SWAP(100);
	flood = flood_start(0, IN(100));
	for (int i = 0; i < 3; i++) {
		chip_resize(10);
		flood_continue(flood);
		chip_unload();
		flood_continue(flood);
	}
	sent = flood_stop(flood);
	EXPECT_EQ(sent, GET(label, .in = 100).packets);
	expect_quiet();
}

TEST_HARNESS_MAIN
