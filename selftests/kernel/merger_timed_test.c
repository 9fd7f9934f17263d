// SPDX-License-Identifier: GPL-2.0-or-later
/* The merger, to which a pause means a new sender; so time is virtual here. */

#include <kselftest_harness.h>

#include "oam.h"

static void tail(uint32_t wait, uint16_t buffer)
{
	router_new(2);
	ADD(merger, .id = 1, .wait = wait, .buffer = buffer);
	ADD(label, .in = 201, .merger = 1);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 101, .out = TE_OUT(102), .nexthop = 1);
	route_add(FAR4, rig->port[1].ifindex, rig->port[1].peer);
}

/* Odd numbers carry a label, and even ones plain IP. */
static struct frame *copy(uint32_t n)
{
	if (n % 2)
		return numbered(L(201, 64), WORD_LABELLED | n,
				mpls(udp(.id = n), L(101, 64)));
	return numbered(L(201, 64), n, udp(.id = n));
}

static struct frame *passed(uint32_t n)
{
	return n % 2 ? mpls(udp(.id = n), L(102, 63)) : udp(.id = n, .ttl = 63);
}

static void arrive(const uint32_t *numbers, size_t n)
{
	while (n--)
		inject(0, copy(*numbers++));
}

#define NUMBERS(...) \
	(uint32_t[]){ __VA_ARGS__ }, ARRAY_SIZE(((uint32_t[]){ __VA_ARGS__ }))
#define ARRIVE(...) arrive(NUMBERS(__VA_ARGS__))
#define LEAVE(...) HERE(leave(NUMBERS(__VA_ARGS__)))

static void leave(const uint32_t *numbers, size_t n)
{
	while (n--)
		(expect)(1, passed(*numbers++));
}

TEST(merger_passes_each_packet_once)
{
	tail(0, 0);
	ARRIVE(NUMBER - 1, NUMBER - 1, 1, NUMBER, 0, 1, NUMBER, 70000, 2,
	       69999);
	LEAVE(NUMBER - 1, 1, NUMBER, 0, 70000, 69999);
	expect_drops(MPLS_TE_DROP_DUPLICATE, 4);
	for (int i = 0; i < 2; i++)
		FORWARDS(numbered(L(201, 64), WORD_EXTRA, udp()),
			 udp(.ttl = 63));
	DROPS(mpls(udp(), L(201, 64)), BAD_PAYLOAD);
	DROPS(mpls(bytes(0, 0), L(201, 64)), TRUNCATED);

	/* The sender has started anew. */
	WAIT_FOR((inject(0, copy(5)), take(1)));
	ARRIVE(NUMBER - 3000000);
	LEAVE(NUMBER - 3000000);
}

TEST(merger_restores_the_order_within_its_bounds)
{
	tail(NSEC_PER_SEC, 4);
	ARRIVE(10, 13, 12, 12, 11, 11);
	LEAVE(10, 11, 12, 13);
	expect_drops(MPLS_TE_DROP_DUPLICATE, 2);
	/* A full buffer gives up on 14. */
	ARRIVE(15, 16, 17, 18, 14);
	LEAVE(15, 16, 17, 18);
	expect_drops(MPLS_TE_DROP_DUPLICATE, 1);

	SET(merger, .id = 1, .wait = 10 * NSEC_PER_MSEC);
	ARRIVE(21);
	LEAVE(21);
	EXPECT_EQ(3, GET(merger, .id = 1).skipped);

	/* Neither a device nor the namespace waits for what it holds. */
	SET(merger, .id = 1, .wait = NSEC_PER_SEC);
	ARRIVE(30);
	dev_del(rig->port[0].ifindex);
	expect_drops(MPLS_TE_DROP_NO_PORT, 1);
	inject(1, copy(40));
}

TEST_HARNESS_MAIN
