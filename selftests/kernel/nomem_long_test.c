// SPDX-License-Identifier: GPL-2.0-or-later
/* Each allocation fails in turn, on a kernel with fault injection. */

#include <fcntl.h>
#include <kselftest_harness.h>

#include "rig.h"

#define FAILSLAB "/sys/kernel/debug/failslab"

static int fail_nth;

static bool router(void)
{
	if (access(FAILSLAB, F_OK))
		return false;
	file_write(FAILSLAB "/verbose", "0");
	file_write(FAILSLAB "/ignore-gfp-wait", "N");
	fail_nth = SYS(open("/proc/thread-self/fail-nth", O_RDWR));
	router_new(2);
	ADD(nexthop, .id = 1, .out = TE_OUT(200), VIA(1));
	return true;
}

static void arm(int nth)
{
	char text[16];

	SYS(write(fail_nth, text, snprintf(text, sizeof(text), "%d", nth)));
}

/* Returns whether the allocation was reached. */
static bool disarm(void)
{
	char left[16];

	SYS(pread(fail_nth, left, sizeof(left), 0));
	arm(0);
	return left[0] == '0';
}

static uint32_t objects(void)
{
	struct te_summary all = GET(summary);

	return all.ports + all.nexthops + all.labels;
}

static void add_against_the_odds(const struct te_kind *kind, void *object)
{
	uint32_t before = objects(), users = GET(nexthop, .id = 1).users;
	struct error err;
	int refusals = 0;
	bool reached;

	/* A batch has no acknowledgement whose loss would hide a success. */
	for (int nth = 1;; nth++) {
		te_queue(rig->te, kind->add, object, 0, &err);
		arm(nth);
		nl_flush(te_nl(rig->te), &err);
		reached = disarm();
		if (!reached)
			break;
		if (objects() > before)
			HERE(request(kind->del, object));
		else
			refusals++;
		CHECK(objects() == before);
		CHECK(GET(nexthop, .id = 1).users == users);
	}
	CHECK(refusals > 1 && objects() == before + 1);
}

TEST(a_request_succeeds_whole_or_not_at_all)
{
	if (!router())
		SKIP(return, "this kernel has no fault injection");
	add_against_the_odds(&te_port_kind,
			     &(struct te_port){ .ifindex = tap_add(2),
						.has.owner = true });
	add_against_the_odds(
		&te_nexthop_kind,
		&(struct te_nexthop){ .id = 5000, VIA6(1), .has.owner = true });
	add_against_the_odds(&te_group_kind,
			     &(struct te_group){ .id = 900000,
						 .members = TE_MEMBERS({ 1 }),
						 .has.owner = true });
	add_against_the_odds(&te_label_kind,
			     &(struct te_label){ .in = 100,
						 .nexthop = 1,
						 .has.owner = true });
}

TEST(a_packet_without_memory_is_counted)
{
	const struct frame *in;
	int nth = 1;

	if (!router())
		SKIP(return, "this kernel has no fault injection");
	ADD(label, .in = 100, .out = TE_OUT(201), .nexthop = 1);
	in = ether(rig->port[0].mac, rig->port[0].peer_mac,
		   mpls(udp(.len = 1496), L(100, 9)));
	do {
		arm(nth++);
		if (write(rig->port[0].tap, in->data, in->len) < 0)
			EXPECT_TRUE(errno == ENOMEM || errno == ENOBUFS);
	} while (disarm());
	EXPECT_LT(0, GET(drops, .reason = MPLS_TE_DROP_NO_MEMORY).packets);
	EXPECT_LT(0, GET(summary).fragmented);
}

TEST_HARNESS_MAIN
