// SPDX-License-Identifier: GPL-2.0-or-later
/* The guest's half of "scripts/bench protection". Prints NAME VALUE. */

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "kernel/oam.h"
#include "kernel/ring.h"

#define CUTS 20
#define OUTAGE (40 * NSEC_PER_MSEC)
#define SKEW (2 * NSEC_PER_MSEC)
#define MEPS 100

struct outcome {
	uint64_t worst; /* frames lost in one cut */
	struct tally cut, revert; /* sums */
};

static void add(struct tally *sum, struct tally t)
{
	sum->lost += t.lost;
	sum->longest_gap = MAX(sum->longest_gap, t.longest_gap);
	sum->duplicated += t.duplicated;
	sum->disordered += t.disordered;
}

/* With "either", every other cut is of the backup link. */
static struct outcome cuts(struct ring *ring, enum ring_link link, enum cut how,
			   bool either)
{
	struct outcome o = {};

	for (int i = 0; i < CUTS; i++) {
		enum ring_link victim = either && i % 2 ? LINK_BACKUP : link;
		struct tally t;

		pause_for(random() % (3 * CCM_INTERVAL));
		ring_cut(ring, victim, how);
		pause_for(OUTAGE);
		t = ring_tally(ring);
		o.worst = MAX(o.worst, t.lost);
		add(&o.cut, t);
		ring_mend(ring, victim, how);
		ring_settle(ring);
		add(&o.revert, ring_tally(ring));
	}
	return o;
}

/* Of the names: "xdp_" while every port has the fast path. */
static const char *prefix = "";
static uint64_t revert_lost;

static void outage(const char *name, struct outcome o)
{
	printf("%s%s_ms %f\n", prefix, name,
	       (double)(o.worst * FRAME_GAP) / NSEC_PER_MSEC);
	/* The source shares the CPU, so work for a switch-over would lose nothing. */
	printf("%s%s_gap_ms %f\n", prefix, name, o.cut.longest_gap * 1000);
	revert_lost += o.revert.lost;
}

static void one_to_one(unsigned int lsps, const char *silent,
		       const char *carrier)
{
	struct ring *ring = ring_new(.scheme = MPLS_TE_SCHEME_ONE_TO_ONE,
				     .lsps = lsps, .xdp = *prefix);

	outage(silent, cuts(ring, LINK_FAR, SILENT, false));
	if (lsps == 1) {
		outage("silent_one_way",
		       cuts(ring, LINK_FAR, SILENT_FORWARD, false));
		outage("far_carrier", cuts(ring, LINK_FAR, CARRIER, false));
	}
	outage(carrier, cuts(ring, LINK_NEAR, CARRIER, false));
	ring_free(ring);
}

static void numbered_scheme(const char *name, uint8_t scheme, enum cut how)
{
	struct ring *ring = ring_new(.scheme = scheme, .delay = SKEW,
				     .xdp = *prefix);
	bool doubled = scheme == MPLS_TE_SCHEME_ONE_PLUS_ONE;
	struct outcome o = cuts(ring, LINK_FAR, how, doubled);

	printf("%s%s_lost %lu\n", prefix, name, o.cut.lost);
	revert_lost += o.revert.lost;
	add(&o.cut, o.revert);
	printf("%s%s_duplicated %lu\n", prefix, name, o.cut.duplicated);
	if (!doubled)
		printf("%s%s_disordered %lu\n", prefix, name, o.cut.disordered);
	ring_free(ring);
}

/* The seconds that a fixed piece of work takes, with whatever interrupts it. */
static double spin(void)
{
	double began = now();

	for (int i = 0; i < 200000000; i++)
		__asm__ volatile("");
	return now() - began;
}

static void meps_add(struct router *router, int mep_id)
{
	router_enter(router);
	ADD(port, .ifindex = rig->port[0].ifindex);
	for (int id = 1; id <= MEPS; id++) {
		ADD(nexthop, .id = id, .out = TE_OUT(100 + id), VIA(0));
		ADD(mep, .id = id, .nexthop = id, .meg_id = "COST",
		    .mep_id = mep_id, .remote_mep_id = 3 - mep_id,
		    .interval = CCM_INTERVAL);
		ADD(label, .in = 100 + id, .mep = id);
	}
}

/* Both ends run on this CPU, so a router pays half; the veth is in it too. */
static void mep_cost(void)
{
	struct router *a = router_new(0), *b = router_new(0);
	double idle, share;

	router_join(a, b, 0);
	pause_for(3 * NSEC_PER_SEC);
	idle = spin();
	meps_add(a, 1);
	meps_add(b, 2);
	share = (1 - idle / spin()) / 2;
	for (int id = 1; id <= MEPS; id++)
		CHECK(GET(mep, .id = id).heard && !GET(mep, .id = id).loc);
	printf("meps_100_cpu_percent %f\n", 100 * share);
	printf("ccm_instructions %f\n", share * NSEC_PER_SEC / (MEPS * 300));
}

static void all_schemes(void)
{
	revert_lost = 0;
	one_to_one(1, "silent", "carrier");
	one_to_one(10000, "silent_10k", "carrier_10k");
	numbered_scheme("one_plus_one", MPLS_TE_SCHEME_ONE_PLUS_ONE, SILENT);
	numbered_scheme("turn_back", MPLS_TE_SCHEME_TURN_BACK, CARRIER);
	printf("%srevert_lost %lu\n", prefix, revert_lost);
}

int main(void)
{
	setlinebuf(stdout);
	all_schemes();
	prefix = "xdp_";
	all_schemes();
	mep_cost();
	return 0;
}
