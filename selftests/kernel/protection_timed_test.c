// SPDX-License-Identifier: GPL-2.0-or-later
/* Real routers at both ends of a trunk, in software and over the switch chip. */

#include <kselftest_harness.h>

#include "oam.h"
#include "ring.h"

#define OUTAGE (40 * NSEC_PER_MSEC)
/* Detection cannot take much less than 2.5 intervals, or much more than 4. */
#define FEWEST_LOST 60
#define MOST_LOST 150

#define PROTECTION GET(protection, .id = TRUNK)
#define ONE_TO_ONE .scheme = MPLS_TE_SCHEME_ONE_TO_ONE

USES_CHIP

FIXTURE(ring){};
FIXTURE_VARIANT(ring)
{
	unsigned int chip;
};
FIXTURE_VARIANT_ADD(ring, software){};
FIXTURE_VARIANT_ADD(ring, offloaded){ 100 };
/* The next hops and MEPs fit, and nothing else. */
FIXTURE_VARIANT_ADD(ring, table_full){ 4 };
FIXTURE_SETUP(ring)
{
}
FIXTURE_TEARDOWN(ring)
{
}

static void expect_flawless(struct ring *ring)
{
	struct tally t = ring_tally(ring);

	if (t.lost || t.duplicated || t.disordered)
		fail("%lu lost, %lu duplicated, %lu out of order", t.lost,
		     t.duplicated, t.disordered);
}

#define FLAWLESS(ring) HERE(expect_flawless(ring))

static uint64_t lost_in_cut(struct ring *ring, enum ring_link link,
			    enum cut how)
{
	uint64_t lost;

	FLAWLESS(ring);
	ring_cut(ring, link, how);
	pause_for(OUTAGE);
	lost = ring_tally(ring).lost;
	router_enter(ring->tail);
	CHECK(PROTECTION.active == MPLS_TE_PATH_BACKUP);
	ring_mend(ring, link, how);
	CHECK(PROTECTION.active == MPLS_TE_PATH_BACKUP);
	ring_settle(ring);
	FLAWLESS(ring);
	return lost;
}

TEST_F(ring, one_to_one_survives_every_cut)
{
	struct ring *ring = ring_new(ONE_TO_ONE, .chip = variant->chip);
	uint64_t lost;

	EXPECT_EQ(variant->chip > 4, PROTECTION.offloaded);
	EXPECT_EQ(variant->chip > 0, GET(mep, .id = WORKING).offloaded);
	for (enum cut how = SILENT; how <= SILENT_FORWARD; how++) {
		lost = lost_in_cut(ring, LINK_FAR, how);
		EXPECT_TRUE(lost >= FEWEST_LOST && lost <= MOST_LOST)
		TH_LOG("%lu frames were lost", lost);
	}
	EXPECT_EQ(MPLS_TE_CAUSE_REMOTE,
		  PROTECTION.history.v[PROTECTION.history.n - 2].cause);
	EXPECT_EQ(0, lost_in_cut(ring, LINK_NEAR, SILENT_BACKWARD));
	EXPECT_GE(2, lost_in_cut(ring, LINK_NEAR, CARRIER));
	EXPECT_EQ(variant->chip > 4 ? MPLS_TE_CAUSE_DRIVER :
				      MPLS_TE_CAUSE_CARRIER,
		  PROTECTION.history.v[PROTECTION.history.n - 2].cause);
}

static void order(int action)
{
	request(MPLS_TE_CMD_PROTECTION_ORDER,
		&(struct te_order){ TRUNK, TE_GIVEN(action, action) });
	pause_for(NSEC_PER_MSEC);
}

TEST_F(ring, orders_move_both_ends)
{
	struct ring *ring = ring_new(ONE_TO_ONE, .chip = variant->chip);
	uint64_t before = GET(nexthop, .id = BACKUP).packets;

	router_enter(ring->tail);
	order(MPLS_TE_ACTION_FORCE);
	FLAWLESS(ring);
	router_enter(ring->head);
	EXPECT_EQ(MPLS_TE_PSC_PA_F_R, PROTECTION.psc);
	EXPECT_LT(before + 400, GET(nexthop, .id = BACKUP).packets);

	order(MPLS_TE_ACTION_LOCKOUT);
	FLAWLESS(ring);
	ring_cut(ring, LINK_NEAR, CARRIER);
	pause_for(OUTAGE);
	EXPECT_LT(OUTAGE / FRAME_GAP - 10, ring_tally(ring).lost);
	order(MPLS_TE_ACTION_CLEAR);
	ring_tally(ring);
	FLAWLESS(ring);
}

TEST_F(ring, one_plus_one_loses_nothing)
{
	struct ring *ring = ring_new(.scheme = MPLS_TE_SCHEME_ONE_PLUS_ONE,
				     .chip = variant->chip,
				     .delay = 2 * NSEC_PER_MSEC);
	struct tally t;

	for (enum ring_link link = LINK_FAR; link <= LINK_BACKUP; link++) {
		ring_cut(ring, link, SILENT);
		pause_for(OUTAGE);
		ring_mend(ring, link, SILENT);
		ring_settle(ring);
	}
	t = ring_tally(ring);
	EXPECT_EQ(0, t.lost + t.duplicated);
}

TEST_F(ring, turn_back_saves_what_was_under_way)
{
	struct ring *ring = ring_new(.scheme = MPLS_TE_SCHEME_TURN_BACK,
				     .chip = variant->chip,
				     .delay = 2 * NSEC_PER_MSEC);

	EXPECT_EQ(0, lost_in_cut(ring, LINK_FAR, CARRIER));
	EXPECT_EQ(MPLS_TE_CAUSE_RETURNED,
		  PROTECTION.history.v[PROTECTION.history.n - 2].cause);
	router_enter(ring->tail);
	EXPECT_LT(20, GET(merger, .id = MERGER).reordered);
}

TEST(the_chip_comes_and_goes_under_traffic)
{
	struct ring *ring = ring_new(ONE_TO_ONE, .chip = 100);
	uint64_t switchovers = PROTECTION.switchovers, sent = 0;

	ring_cut(ring, LINK_FAR, SILENT);
	pause_for(OUTAGE);
	sent += ring_tally(ring).sent;
	chip_unload();
	FLAWLESS(ring);
	EXPECT_FALSE(GET(label, .in = FIRST_LSP).offloaded);
	EXPECT_LT(sent + 400, GET(label, .in = FIRST_LSP).packets);
	chip_resize(100);
	FLAWLESS(ring);
	EXPECT_TRUE(GET(label, .in = FIRST_LSP).offloaded);
	EXPECT_EQ(switchovers + 1, PROTECTION.switchovers);

	ring_mend(ring, LINK_FAR, SILENT);
	ring_settle(ring);
	EXPECT_GE(MOST_LOST, lost_in_cut(ring, LINK_FAR, SILENT));
}

TEST(a_stall_is_no_failure)
{
	struct ring *ring = ring_new(ONE_TO_ONE);
	uint64_t switchovers = PROTECTION.switchovers;

	chip_resize(0);
	for (int ms = 9; ms < 30; ms += 2) {
		chip_stall(ms);
		pause_for(5 * NSEC_PER_MSEC);
	}
	EXPECT_LT(0, GET(mep, .id = WORKING).stalls);
	EXPECT_EQ(switchovers, PROTECTION.switchovers);
	EXPECT_EQ(MPLS_TE_PSC_N, PROTECTION.psc);
	EXPECT_GE(MOST_LOST, lost_in_cut(ring, LINK_FAR, SILENT));
}

static void watch_loss(struct router *end, int mep_id, int remote_mep_id)
{
	router_enter(end);
	SET(mep, .id = WORKING, .nexthop = WORKING, .meg_id = "RING",
	    .mep_id = mep_id, .remote_mep_id = remote_mep_id,
	    .interval = CCM_INTERVAL, .degrade = 5);
}

TEST(loss_degrades_the_signal)
{
	struct ring *ring = ring_new(ONE_TO_ONE);
	int flickers = 0;

	watch_loss(ring->tail, 12, 11);
	watch_loss(ring->head, 11, 12);
	/* A tenth is lost, in gaps that are too short for loss of continuity. */
	for (; PROTECTION.active == MPLS_TE_PATH_WORKING && flickers < 200;
	     flickers++) {
		ring_cut(ring, LINK_FAR, SILENT_FORWARD);
		pause_for(2 * NSEC_PER_MSEC);
		ring_mend(ring, LINK_FAR, SILENT_FORWARD);
		pause_for(18 * NSEC_PER_MSEC);
	}
	EXPECT_LT(50, flickers);
	router_enter(ring->tail);
	EXPECT_TRUE(GET(mep, .id = WORKING).degraded);
	EXPECT_EQ(MPLS_TE_CAUSE_DEGRADE,
		  PROTECTION.history.v[PROTECTION.history.n - 1].cause);
}

TEST_HARNESS_MAIN
