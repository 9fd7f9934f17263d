// SPDX-License-Identifier: GPL-2.0-or-later
/* The books of a port: reservations, preemption, sharing and flows. */

#include <kselftest_harness.h>
#include <sys/param.h>

#include "queues.h"

#define PORT .port = rig->port[0].ifindex
#define AT_PRIORITY(priority) TE_GIVEN(setup, priority)
#define RESERVE(key, mbit, ...) \
	SET(reservation, .id = key, PORT, .bandwidth = (mbit)*MBIT, __VA_ARGS__)
#define CAPACITY(mbit, ...)                                                 \
	SET(port, .ifindex = rig->port[0].ifindex, .capacity = (mbit)*MBIT, \
	    __VA_ARGS__)

static void router(void)
{
	router_new(1);
	CAPACITY(100);
}

static uint64_t unreserved(int priority)
{
	return bandwidth_of(0).unreserved.v[priority] / MBIT;
}

/* A bit for each ID. */
static uint32_t preempted(void)
{
	VEC(struct te_reservation) all = {};
	struct error err;
	uint32_t ids = 0;

	SYS(te_dump(rig->te, MPLS_TE_CMD_RESERVATION_GET, NULL, &all, &err));
	vec_each(r, &all)
		ids |= (r->standing == MPLS_TE_STANDING_PREEMPTED) << r->id;
	return ids;
}

TEST(reserve_resize_release)
{
	router();
	RESERVE(1, 30, AT_PRIORITY(5), TE_GIVEN(hold, 2));
	RESERVE(2, 50);
	EXPECT_EQ(100, unreserved(1));
	EXPECT_EQ(70, unreserved(2));
	EXPECT_EQ(70, unreserved(6));
	EXPECT_EQ(20, unreserved(7));
	REFUSED(ENOSPC, "needs 71000000 bit/s, and priority 7 has 70000000",
		reservation, set, .id = 2, PORT, .bandwidth = 71 * MBIT);
	EXPECT_EQ(50 * MBIT, GET(reservation, .id = 2).bandwidth);
	EXPECT_EQ(20, unreserved(7));
	RESERVE(2, 70);
	EXPECT_EQ(0, unreserved(7));
	DEL(reservation, .id = 1);
	EXPECT_EQ(30, unreserved(7));
}

TEST(capacity_is_the_links_unless_given)
{
	uint32_t dummy;

	router_join(router_new(0), router_new(0), 0);
	ADD(port, .ifindex = rig->port[0].ifindex, .subscription = 250);
	EXPECT_EQ(10000 * MBIT, bandwidth_of(0).capacity);
	EXPECT_EQ(25000, unreserved(0));
	dummy = dev_add("dummy0", "dummy");
	ADD(port, .ifindex = dummy);
	REFUSED(ENOSPC, "dummy0 knows no speed", reservation, add,
		.port = dummy, .bandwidth = 1);
}

TEST(bad_requests)
{
	router();
	REFUSED(EINVAL, "port is missing", reservation, add, .bandwidth = 1);
	REFUSED(ENODEV, "not a port", reservation, add, .port = 1,
		.bandwidth = 1);
	REFUSED(EINVAL, "bandwidth is missing", reservation, add, PORT);
	REFUSED(EINVAL, "lower than setup", reservation, add, PORT,
		.bandwidth = 1, .setup = 2, .hold = 3);
	REFUSED(EINVAL, "needs a share", reservation, add, PORT, .bandwidth = 1,
		.risk = 1);
	REFUSED(EINVAL, "class ef", flow, add, PORT, .rate = 1);
	for (int id = 1; id <= MPLS_TE_MAX_SHARERS; id++)
		RESERVE(id, 1, .share = 1);
	RESERVE(1, 2, .share = 1);
	REFUSED(ENOSPC, "share 1 has", reservation, add, PORT, .bandwidth = 1,
		.share = 1);
}

TEST(preemption_takes_the_least)
{
	static const int sizes[] = { 0, 40, 25, 16, 11, 8 };
	const struct te_reservation *victim;
	struct te *events;

	router();
	for (int id = 1; id <= 5; id++)
		RESERVE(id, sizes[id], .owner = MPLS_TE_OWNER_LDP);
	events = listener(MPLS_TE_MCGRP_EVENTS);
	/* 11 + 8, where taking the smallest that suffices would cost 25. */
	RESERVE(6, 19, AT_PRIORITY(3));
	EXPECT_EQ(1 << 4 | 1 << 5, preempted());
	victim = expect_event(events, MPLS_TE_CMD_RESERVATION_PREEMPTED_NTF);
	EXPECT_EQ(4, victim->id);
	EXPECT_EQ(MPLS_TE_OWNER_LDP, victim->owner);
	expect_event(events, MPLS_TE_CMD_RESERVATION_PREEMPTED_NTF);
	expect_event(events, MPLS_TE_CMD_BANDWIDTH_NTF);

	REFUSED(ENOSPC, "priority 7 has 0", reservation, set, .id = 4, PORT,
		.bandwidth = 1, .owner = MPLS_TE_OWNER_LDP);
	DEL(reservation, .id = 6);
	EXPECT_EQ(19, unreserved(7));
	RESERVE(4, 11, .owner = MPLS_TE_OWNER_LDP);
	EXPECT_EQ(1 << 5, preempted());
}

TEST(a_standby_is_lent_only_downwards)
{
	router();
	RESERVE(1, 70, AT_PRIORITY(4), .standby = true);
	EXPECT_EQ(30, unreserved(0));
	EXPECT_EQ(30, unreserved(4));
	EXPECT_EQ(100, unreserved(5));
	EXPECT_EQ(70 * MBIT, bandwidth_of(0).reserved);
	REFUSED(ENOSPC, "priority 4 has 30000000", reservation, add, PORT,
		.bandwidth = 31 * MBIT, .setup = 4);
	REFUSED(ENOSPC, "priority 0 has 30000000", reservation, add, PORT,
		.bandwidth = 31 * MBIT, AT_PRIORITY(0));
	REFUSED(ENOSPC, "priority 4 has 30000000", reservation, add, PORT,
		.bandwidth = 31 * MBIT, .setup = 6, .hold = 2);
	RESERVE(2, 80, AT_PRIORITY(5));
	RESERVE(3, 20, AT_PRIORITY(4));
	EXPECT_EQ(0, preempted());
	RESERVE(1, 70, AT_PRIORITY(3));
	EXPECT_EQ(1 << 2, preempted());
	RESERVE(1, 70, AT_PRIORITY(4), .standby = true);
	CAPACITY(50);
	EXPECT_EQ(1 << 1 | 1 << 2, preempted());
}

TEST(preemption_goes_by_priority)
{
	router();
	RESERVE(1, 60, AT_PRIORITY(4));
	RESERVE(2, 10, AT_PRIORITY(6));
	RESERVE(3, 30, AT_PRIORITY(7));
	REFUSED(ENOSPC, "priority 4 has 40000000", reservation, add, PORT,
		.bandwidth = 41 * MBIT, .setup = 4);
	EXPECT_EQ(0, preempted());
	/* The lowest goes, though a higher one is a closer fit. */
	RESERVE(4, 10, AT_PRIORITY(0));
	EXPECT_EQ(1 << 3, preempted());
	/* Once the large one must go, the small one need not. */
	RESERVE(5, 50, AT_PRIORITY(0));
	EXPECT_EQ(1 << 3 | 1 << 1, preempted());
}

TEST(a_fall_in_capacity_preempts)
{
	router();
	RESERVE(1, 40, AT_PRIORITY(0));
	RESERVE(2, 40, AT_PRIORITY(1));
	CAPACITY(50, .subscription = 160);
	EXPECT_EQ(0, preempted());
	CAPACITY(50);
	EXPECT_EQ(1 << 2, preempted());
	EXPECT_EQ(10, unreserved(7));
}

TEST(make_before_break_and_backups_share)
{
	router();
	RESERVE(1, 70, .share = 9);
	RESERVE(2, 80, .share = 9);
	EXPECT_EQ(20, unreserved(7));
	REFUSED(ENOSPC, "needs", reservation, add, PORT, .bandwidth = 30 * MBIT,
		.share = 9, .owner = MPLS_TE_OWNER_RSVP);
	DEL(reservation, .id = 2);
	EXPECT_EQ(30, unreserved(7));

	RESERVE(3, 10, .share = 1, .risk = 1);
	RESERVE(4, 15, .share = 1, .risk = 2);
	EXPECT_EQ(15, unreserved(7));
	RESERVE(5, 10, .share = 1, .risk = 1);
	EXPECT_EQ(10, unreserved(7));
}

TEST(events_by_threshold)
{
	const struct te_bandwidth *event;
	struct te *events;

	router();
	events = listener(MPLS_TE_MCGRP_EVENTS);
	RESERVE(1, 3);
	RESERVE(1, 4);
	expect_no_event(events);
	RESERVE(2, 1);
	event = expect_event(events, MPLS_TE_CMD_BANDWIDTH_NTF);
	EXPECT_EQ(95 * MBIT, event->unreserved.v[7]);
	RESERVE(2, 95);
	expect_event(events, MPLS_TE_CMD_BANDWIDTH_NTF);
	RESERVE(2, 96);
	event = expect_event(events, MPLS_TE_CMD_BANDWIDTH_NTF);
	EXPECT_EQ(0, event->unreserved.v[7]);
}

TEST(flows_stay_under_the_capacity)
{
	router();
	ADD(flow, .id = 1, PORT, .class = MPLS_TE_CLASS_EF, .rate = 60 * MBIT);
	REFUSED(ENOSPC,
		"transit 0k + local 60000k + new 40000k >= capacity 100000k",
		flow, add, PORT, .class = MPLS_TE_CLASS_AF1, .rate = 40 * MBIT);
	ADD(flow, .id = 2, PORT, .class = MPLS_TE_CLASS_AF1, .rate = 39 * MBIT);
	REFUSED(ENOSPC, "local 39000k", flow, set, .id = 1, PORT,
		.class = MPLS_TE_CLASS_EF, .rate = 61 * MBIT);
	EXPECT_EQ(60 * MBIT, bandwidth_of(0).committed_ef);
	CAPACITY(10);
	SET(flow, .id = 1, PORT, .class = MPLS_TE_CLASS_EF, .rate = 50 * MBIT);
	DEL(flow, .id = 2);
	EXPECT_EQ(50 * MBIT, bandwidth_of(0).committed_ef);
	EXPECT_EQ(0, bandwidth_of(0).committed_af);
}

TEST(all_go_with_the_port)
{
	router();
	RESERVE(1, 10, .share = 1);
	ADD(flow, .id = 1, PORT, .class = MPLS_TE_CLASS_EF, .rate = MBIT);
	dev_del(rig->port[0].ifindex);
	REFUSED(ENOENT, "not exist", reservation, get, .id = 1);
	REFUSED(ENOENT, "not exist", flow, get, .id = 1);
}

static int grab(void)
{
	struct te_reservation r = { .has.owner = true,
				    PORT,
				    .bandwidth = MBIT };
	struct error err;
	struct te *te = te_open(&err);
	int got = 0;

	for (int i = 0; i < 80; i++)
		got += !te_reservation_add(te, &r, NULL, &err);
	return got;
}

TEST(racing_daemons_cannot_overbook)
{
	int status, total = 0;

	router();
	for (int i = 0; i < 3; i++)
		if (!SYS(fork()))
			_exit(grab());
	while (wait(&status) > 0)
		total += WEXITSTATUS(status);
	EXPECT_EQ(100, total);
}

/* An account of the same books that is kept from scratch each time. */
#define IDS 24

struct books {
	struct te_reservation all[IDS + 1];
	bool held[IDS + 1];
	uint64_t reservable;
};

static uint64_t risk_need(const struct books *b, const struct te_reservation *r,
			  int priority)
{
	uint64_t sum = 0;

	for (int id = 1; id <= IDS; id++) {
		const struct te_reservation *other = &b->all[id];

		if (b->held[id] && other->hold <= priority &&
		    (other == r || (r->risk && other->risk == r->risk &&
				    other->share == r->share)))
			sum += other->bandwidth;
	}
	return sum;
}

static uint64_t reserved(const struct books *b, int priority)
{
	uint64_t shares[4] = {}, sum = 0;

	for (int id = 1; id <= IDS; id++) {
		const struct te_reservation *r = &b->all[id];
		uint64_t need = risk_need(b, r, priority);

		if (r->share)
			shares[r->share] = MAX(shares[r->share], need);
		else
			sum += need;
	}
	return sum + shares[1] + shares[2] + shares[3];
}

/* Takes over the module's victims, each of which must have been needed. */
static void follow(struct books *b, int setup)
{
	uint32_t gone = preempted(), victims = 0;
	struct te_bandwidth port = bandwidth_of(0);

	for (int id = 1; id <= IDS; id++) {
		victims |= (b->held[id] && gone >> id & 1) << id;
		b->held[id] &= !(victims >> id & 1);
		if (b->all[id].id && b->held[id] == (gone >> id & 1))
			fail("%d came back by itself", id);
	}
	for (int id = 1; id <= IDS; id++) {
		if (!(victims >> id & 1))
			continue;
		b->held[id] = true;
		if (b->all[id].hold <= setup || reserved(b, 7) <= b->reservable)
			fail("%d was preempted wrongly", id);
		b->held[id] = false;
	}
	for (int priority = 0; priority < 8; priority++)
		if (reserved(b, priority) > b->reservable ||
		    port.unreserved.v[priority] !=
			    b->reservable - reserved(b, priority))
			fail("the books differ at priority %d", priority);
}

static void set_at_random(struct books *b, int id)
{
	struct te_reservation r = { id,
				    .has.owner = true,
				    PORT,
				    TE_GIVEN(bandwidth, random() % 30 * MBIT),
				    AT_PRIORITY(random() % 8),
				    .has.hold = true };
	struct books after = *b;
	struct error err;
	bool fits;

	r.hold = random() % (r.setup + 1);
	r.share = random() % 2 * (random() % 4);
	r.risk = r.share ? random() % 3 : 0;
	after.all[id] = r;
	after.held[id] = true;
	fits = reserved(&after, r.setup) <= b->reservable;
	if (te_reservation_set(rig->te, &r, &err) != (fits ? 0 : -ENOSPC))
		fail("%d was %s", id, fits ? "refused" : "accepted");
	if (fits)
		*b = after;
	follow(b, fits ? r.setup : 7);
}

TEST(random_reservations_never_break_the_books)
{
	static struct books b = { .reservable = 100 * MBIT };

	router();
	srandom(3270);
	for (int step = 0; step < 1500; step++) {
		int id = 1 + random() % IDS, what = random() % 20;

		if (what == 0) {
			b.reservable = (60 + random() % 80) * MBIT;
			CAPACITY(b.reservable / MBIT);
			follow(&b, -1);
		} else if (what < 6 && b.all[id].id) {
			DEL(reservation, .id = id);
			b.all[id] = (struct te_reservation){};
			b.held[id] = false;
			follow(&b, 7);
		} else {
			set_at_random(&b, id);
		}
	}
}

TEST_HARNESS_MAIN
