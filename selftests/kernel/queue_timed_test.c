// SPDX-License-Identifier: GPL-2.0-or-later
/* Queues and meters under steady load, in the emulator's virtual time. */

#include <kselftest_harness.h>
#include <math.h>

#include "queues.h"

#define CAPACITY (20 * MBIT)
#define WARM_UP (150 * NSEC_PER_MSEC)
#define LENGTH (500 * NSEC_PER_MSEC)

#define E_LSP 100
#define AF1_LSP 101

#define STREAM(label, exp, bps)                                 \
	{                                                       \
		mpls(udp(.len = 1400), LX(label, exp, 64)), bps \
	}
#define RUN(streams) load(streams, ARRAY_SIZE(streams), WARM_UP, LENGTH)

#define EXPECT_NEAR(wanted, got, percent)                                \
	EXPECT_TRUE(fabs((double)(got) / (wanted)-1) * 100 <= (percent)) \
	TH_LOG("wanted %.0f, got %.0f", (double)(wanted), (double)(got))

static void router(void)
{
	router_new(2);
	SET(port, QUEUED(1), .capacity = CAPACITY);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = E_LSP, .out = TE_OUT(200), .nexthop = 1);
	ADD(label, .in = AF1_LSP, .out = TE_OUT(201), .nexthop = 1,
	    .map = MPLS_TE_MAP_L_LSP, .class = MPLS_TE_CLASS_AF1);
}

TEST(ef_passes_a_full_port)
{
	struct stream s[] = { STREAM(E_LSP, 0, 2 * CAPACITY),
			      STREAM(E_LSP, 5, CAPACITY / 5) };

	router();
	RUN(s);
	EXPECT_EQ(s[1].sent, s[1].received);
	/* It waits for one frame, which takes 567 us here. */
	EXPECT_GT(700 * NSEC_PER_USEC, s[1].worst_delay);
	EXPECT_LT(10 * NSEC_PER_MSEC, s[0].worst_delay);
	EXPECT_NEAR(CAPACITY, s[0].delivered + s[1].delivered, 1);
}

TEST(ef_is_capped_but_may_borrow)
{
	struct stream s[] = { STREAM(E_LSP, 5, 2 * CAPACITY),
			      STREAM(E_LSP, 0, CAPACITY) };

	router();
	RUN(s);
	EXPECT_NEAR(CAPACITY * 0.5, s[0].delivered, 2);
	SET(port, QUEUED(1), .capacity = CAPACITY, .ef_share = 20);
	RUN(s);
	EXPECT_NEAR(CAPACITY * 0.2, s[0].delivered, 2);
	load(s, 1, WARM_UP, LENGTH);
	EXPECT_NEAR(CAPACITY, s[0].delivered, 1);
}

TEST(the_cap_makes_way_for_reserved_ef)
{
	struct stream s[] = { STREAM(E_LSP, 5, CAPACITY * 9 / 10),
			      STREAM(E_LSP, 0, CAPACITY) };

	router();
	/* As in make-before-break, these count once. */
	for (uint32_t id = 1; id <= 2; id++)
		ADD(reservation, .id = id, .port = rig->port[1].ifindex,
		    .bandwidth = CAPACITY * 4 / 10, .share = 1, .ef = true);
	ADD(reservation, .id = 3, .port = rig->port[1].ifindex,
	    .bandwidth = CAPACITY / 2);
	RUN(s);
	EXPECT_NEAR(CAPACITY * 0.6, s[0].delivered, 2);
	SET(reservation, .id = 3, .port = rig->port[1].ifindex,
	    .bandwidth = CAPACITY / 2, .ef = true);
	RUN(s);
	EXPECT_EQ(s[0].sent, s[0].received);
	SET(port, QUEUED(1), .capacity = CAPACITY, .ef_share = 30);
	RUN(s);
	EXPECT_NEAR(CAPACITY * 0.3, s[0].delivered, 2);
	SET(port, QUEUED(1), .capacity = CAPACITY);
	for (uint32_t id = 1; id <= 3; id++)
		DEL(reservation, .id = id);
	RUN(s);
	EXPECT_NEAR(CAPACITY * 0.5, s[0].delivered, 2);
}

TEST(weights_share_what_is_left)
{
	struct stream s[] = {
		STREAM(E_LSP, 0, CAPACITY),
		STREAM(E_LSP, 1, CAPACITY),
		STREAM(E_LSP, 2, CAPACITY),
		{ mpls(udp(.len = 500), LX(E_LSP, 3, 64)), CAPACITY / 2 },
		STREAM(E_LSP, 4, CAPACITY / 5),
	};

	router();
	SET(port, QUEUED(1), .capacity = CAPACITY, .weight_be = 20,
	    .weight_af4 = 100);
	RUN(s);
	/* AF4 wants less than its share; 20 : 10 : 20 : 30 have the rest. */
	EXPECT_EQ(s[4].sent, s[4].received);
	EXPECT_NEAR(CAPACITY * 0.2, s[0].delivered, 3);
	EXPECT_NEAR(CAPACITY * 0.1, s[1].delivered, 3);
	EXPECT_NEAR(CAPACITY * 0.2, s[2].delivered, 3);
	EXPECT_NEAR(CAPACITY * 0.3, s[3].delivered, 3);
}

TEST(higher_precedence_is_dropped_first)
{
	struct stream s[] = { STREAM(AF1_LSP, 1, CAPACITY * 7 / 10),
			      STREAM(AF1_LSP, 2, CAPACITY * 6 / 10),
			      STREAM(AF1_LSP, 3, CAPACITY * 6 / 10) };
	struct te_queue af1;

	router();
	RUN(s);
	EXPECT_EQ(s[0].sent, s[0].received);
	EXPECT_NEAR(CAPACITY * 0.3, s[1].delivered, 15);
	EXPECT_GT(s[2].sent / 50, s[2].received);
	af1 = queue_of(1, MPLS_TE_CLASS_AF1);
	EXPECT_EQ(0, af1.drops.v[0]);
	EXPECT_LT(af1.drops.v[1], af1.drops.v[2]);
}

TEST(meter_keeps_both_rates)
{
	struct stream s[] = { { udp(.len = 1400, .tos = 10 << 2), 10 * MBIT } };
	struct te_meter m;

	router();
	ADD(meter, .id = 1, .cir = 2 * MBIT, .pir = 5 * MBIT, .cbs = 3000,
	    .pbs = 3000);
	ADD(nexthop, .id = 2, .out = TE_OUT(200), .next = 1, .meter = 1);
	ingress_add(FAR4, 2);
	RUN(s);
	m = GET(meter, .id = 1);
	EXPECT_EQ(s[0].sent, s[0].received);
	EXPECT_NEAR((m.green + m.yellow + m.red) * 0.2, m.green, 5);
	EXPECT_NEAR((m.green + m.yellow + m.red) * 0.3, m.yellow, 5);
}

/* The load runs in a child, so that it is still on when the port is read. */
static void keep_loaded(struct stream *streams, size_t n)
{
	if (!SYS(fork())) {
		load(streams, n, 0, 1600 * NSEC_PER_MSEC);
		_exit(0);
	}
	usleep(1300 * 1000);
}

TEST(transit_is_measured_apart_and_limits_admission)
{
	struct stream s[] = {
		STREAM(E_LSP, 5, 4 * MBIT),
		{ udp(.len = 1400, .dst = "10.0.1.2", .tos = 46 << 2), MBIT },
		{ udp(.len = 1400, .tos = 18 << 2), 3 * MBIT },
	};
	uint32_t port;

	router();
	port = rig->port[1].ifindex;
	ADD(nexthop, .id = 2, .out = TE_OUT(200), .next = 1);
	ingress_add(FAR4, 2);
	keep_loaded(s, ARRAY_SIZE(s));
	EXPECT_NEAR(5 * MBIT, queue_of(1, MPLS_TE_CLASS_EF).transit_rate, 3);
	EXPECT_NEAR(3 * MBIT, queue_of(1, MPLS_TE_CLASS_AF2).local_rate, 3);
	EXPECT_NEAR(5 * MBIT, bandwidth_of(1).transit_rate, 3);
	EXPECT_NEAR(3 * MBIT, bandwidth_of(1).local_rate, 3);

	ADD(flow, .port = port, .class = MPLS_TE_CLASS_AF2, .rate = 14 * MBIT);
	REFUSED(ENOSPC, "local 14000k + new 2000k >= capacity 20000k", flow,
		add, .port = port, .class = MPLS_TE_CLASS_EF, .rate = 2 * MBIT);
	wait(NULL);
	WAIT_FOR(bandwidth_of(1).transit_rate < MBIT);
	ADD(flow, .port = port, .class = MPLS_TE_CLASS_EF, .rate = 2 * MBIT);
}

FIXTURE(patient){};
FIXTURE_SETUP(patient)
{
}
FIXTURE_TEARDOWN(patient)
{
}

TEST_F_TIMEOUT(patient, a_small_change_is_announced_in_the_end, 60)
{
	const struct te_bandwidth *event;
	struct te *events;

	router();
	events = listener(MPLS_TE_MCGRP_EVENTS);
	ADD(reservation, .port = rig->port[1].ifindex, .bandwidth = KBIT);
	sleep(28);
	expect_no_event(events);
	sleep(2);
	event = expect_event(events, MPLS_TE_CMD_BANDWIDTH_NTF);
	EXPECT_EQ(KBIT, event->reserved);
}

TEST_HARNESS_MAIN
