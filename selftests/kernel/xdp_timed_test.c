// SPDX-License-Identifier: GPL-2.0-or-later
/* DiffServ, measured rates and protection keep their promises with XDP on. */

#include <kselftest_harness.h>
#include <math.h>
#include <net/mpls_te_xdp.h>
#include <sys/mman.h>

#include "fastpath.h"
#include "queues.h"
#include "ring.h"

#define CAPACITY (20 * MBIT)
#define WARM_UP (150 * NSEC_PER_MSEC)
#define LENGTH (500 * NSEC_PER_MSEC)
#define OUTAGE (40 * NSEC_PER_MSEC)

#define LABELLED(exp, bps)                                    \
	{                                                     \
		mpls(udp(.len = 1400), LX(100, exp, 64)), bps \
	}
#define NEAR(wanted, got, percent) \
	(fabs((double)(got) / (wanted)-1) * 100 <= (percent))

static void router(void)
{
	/* The clock would leap over a page fault, and the burst shut the gate. */
	SYS(mlockall(MCL_CURRENT));
	router_new(2);
	SET(port, QUEUED(1), .capacity = CAPACITY);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
	fastpath(true);
}

TEST(ef_passes_a_full_port_and_xdp_returns_afterwards)
{
	struct stream s[] = { LABELLED(0, 2 * CAPACITY),
			      { mpls(udp(.len = 200), LX(100, 5, 64)),
				CAPACITY / 10 } };
	uint64_t fast;

	router();
	/* From the first packet on, so that the handing back is in it. */
	load(s, 2, 0, LENGTH);
	EXPECT_EQ(s[1].sent, s[1].received);
	EXPECT_GT(700 * NSEC_PER_USEC, s[1].worst_delay);
	EXPECT_TRUE(NEAR(CAPACITY, s[0].delivered + s[1].delivered, 1));
	EXPECT_EQ(MPLS_TE_PASSAGE_BUSY, fastpath_of(1).send);

	fast = fastpath_of(1).tx_packets;
	load(&s[1], 1, WARM_UP, LENGTH);
	EXPECT_LE(fast + s[1].sent, fastpath_of(1).tx_packets);
}

/* Neither alone would fill the port, and the queues never see the one. */
TEST(xdp_and_the_queues_share_one_capacity)
{
	struct stream s[] = {
		LABELLED(0, CAPACITY * 6 / 10),
		{ udp(.len = 1400, .dst = "10.0.1.2"), CAPACITY * 7 / 10 },
	};

	router();
	load(s, 2, WARM_UP, LENGTH);
	EXPECT_TRUE(NEAR(CAPACITY, s[0].delivered + s[1].delivered, 1));
}

TEST(admission_measures_what_xdp_sends)
{
	struct stream s[] = { LABELLED(5, 8 * MBIT) };
	uint64_t sent;

	router();
	if (!SYS(fork())) {
		load(s, 1, 0, 1600 * NSEC_PER_MSEC);
		_exit(0);
	}
	usleep(1300 * 1000);
	EXPECT_TRUE(
		NEAR(8 * MBIT, queue_of(1, MPLS_TE_CLASS_EF).transit_rate, 3));
	REFUSED(ENOSPC, ">= capacity", flow, add, .port = rig->port[1].ifindex,
		.class = MPLS_TE_CLASS_AF2, .rate = 13 * MBIT);
	wait(NULL);
	sent = GET(port, .ifindex = rig->port[1].ifindex).tx_packets;
	EXPECT_LT(sent * 3 / 4, fastpath_of(1).tx_packets);
	EXPECT_EQ(sent, GET(label, .in = 100).packets);
	EXPECT_EQ(sent, queue_of(1, MPLS_TE_CLASS_EF).packets);
}

/* Each such label takes a hop, of which XDP has fewest. */
#define STACKED(n) .in = (n), .out = TE_OUT(7000, 200), .nexthop = 1

TEST(a_full_table_overflows_into_the_module_and_holds_nothing_up)
{
	const uint32_t first = 1000, last = first + MTE_XDP_HOPS - 2;
	double began;

	router();
	for (uint32_t in = first; in <= last; in++)
		queue(MPLS_TE_CMD_LABEL_ADD,
		      &(struct te_label){ STACKED(in), .has.owner = true });
	flush();
	EXPECT_TRUE(GET(label, .in = last - 1).offloaded);
	EXPECT_FALSE(GET(label, .in = last).offloaded);
	FORWARDS(mpls(udp(), L(last, 64)),
		 mpls(udp(), L(7000, 63), L(200, 63)));

	began = now();
	for (uint32_t in = first; in < first + 100; in++) {
		DEL(label, .in = in);
		ADD(label, STACKED(in));
	}
	EXPECT_GT(100, (int)((now() - began) * 1000));
	DEL(label, .in = first);
	DEL(label, .in = first + 1);
	WAIT_FOR(GET(label, .in = last).offloaded);
}

static uint64_t lost_in_cut(struct ring *ring, enum ring_link link,
			    enum cut how)
{
	uint64_t lost, fast = fastpath_of(LINK_BACKUP).tx_packets;
	struct tally back;

	ring_cut(ring, link, how);
	pause_for(OUTAGE);
	lost = ring_tally(ring).lost;
	CHECK(fastpath_of(LINK_BACKUP).tx_packets > fast + OUTAGE / FRAME_GAP);
	ring_mend(ring, link, how);
	ring_settle(ring);
	back = ring_tally(ring);
	CHECK(!back.lost && !back.duplicated && !back.disordered);
	return lost;
}

TEST(a_trunk_survives_cuts)
{
	struct ring *ring = ring_new(.scheme = MPLS_TE_SCHEME_ONE_TO_ONE,
				     .xdp = true);

	EXPECT_GE(150, lost_in_cut(ring, LINK_FAR, SILENT));
	/* The second comes while the link watch is resting. */
	for (int i = 0; i < 2; i++)
		EXPECT_GE(2, lost_in_cut(ring, LINK_NEAR, CARRIER));
}

TEST_HARNESS_MAIN
