// SPDX-License-Identifier: GPL-2.0-or-later
/* What a protection does with each packet. */

#include <kselftest_harness.h>
#include <netinet/udp.h>
#include <time.h>

#include "oam.h"

enum {
	WORKING = 1,
	BACKUP,
	GROUP,
	EXTRA,
	RETURNED
};

#define IN mpls(udp(), L(100, 64))
#define SWAPPED(ttl) mpls(udp(), L(101, ttl))
#define PROTECTION GET(protection, .id = GROUP)
#define PROTECT(...)                                                       \
	SET(protection, .id = GROUP, .working = WORKING, .backup = BACKUP, \
	    __VA_ARGS__)
#define ORDER(what)                           \
	request(MPLS_TE_CMD_PROTECTION_ORDER, \
		&(struct te_order){ GROUP,    \
				    TE_GIVEN(action, MPLS_TE_ACTION_##what) })

static void head(uint8_t scheme)
{
	router_new(3);
	ADD(nexthop, .id = WORKING, .out = TE_OUT(201), VIA(1));
	ADD(nexthop, .id = BACKUP, .out = TE_OUT(202), VIA(2));
	PROTECT(.scheme = scheme);
	ADD(label, .in = 100, .out = TE_OUT(101), .nexthop = GROUP);
	ADD(nexthop, .id = EXTRA, .next = GROUP, .role = MPLS_TE_ROLE_EXTRA);
	ADD(label, .in = 110, .out = TE_OUT(101), .nexthop = EXTRA);
	ADD(nexthop, .id = RETURNED, .next = GROUP,
	    .role = MPLS_TE_ROLE_RETURNED);
	ADD(label, .in = 120, .nexthop = RETURNED);
}

static void leaves_by(unsigned int port)
{
	inject(0, IN);
	(expect)(port, mpls(SWAPPED(63), L(200 + port, 63)));
}

#define LEAVES_BY(port) HERE(leaves_by(port))

TEST(carrier_loss_acts_on_the_next_packet)
{
	const struct te_switchover *event;
	struct te *events;

	head(MPLS_TE_SCHEME_LOCAL);
	events = listener(MPLS_TE_MCGRP_EVENTS);
	LEAVES_BY(1);
	carrier(1, false);
	LEAVES_BY(2);
	event = await_event(events, MPLS_TE_CMD_SWITCHOVER_NTF);
	EXPECT_EQ(GROUP, event->protection);
	EXPECT_EQ(MPLS_TE_CAUSE_CARRIER, event->cause);
	EXPECT_GE(60, labs(time(NULL) - (long)(event->time / NSEC_PER_SEC)));

	PROTECT(.wait_to_restore = TEN_MINUTES);
	carrier(1, true);
	WAIT_FOR(PROTECTION.psc == MPLS_TE_PSC_WTR);
	LEAVES_BY(2);
	PROTECT(.wait_to_restore = NSEC_PER_MSEC);
	event = await_event(events, MPLS_TE_CMD_SWITCHOVER_NTF);
	EXPECT_EQ(MPLS_TE_CAUSE_RESTORED, event->cause);
	EXPECT_EQ(2, PROTECTION.history.n);
	EXPECT_EQ(3, PROTECTION.packets);
}

TEST(a_failed_backup_is_left_at_once)
{
	head(MPLS_TE_SCHEME_LOCAL);
	PROTECT(.non_revertive = true);
	ORDER(FAIL_WORKING);
	ORDER(MEND_WORKING);
	EXPECT_EQ(MPLS_TE_PSC_DNR, PROTECTION.psc);
	EXPECT_EQ(MPLS_TE_CAUSE_SIGNAL, PROTECTION.history.v[0].cause);
	LEAVES_BY(2);
	carrier(2, false);
	LEAVES_BY(1);
	ORDER(FAIL_WORKING);
	EXPECT_EQ(MPLS_TE_STATE_FAILED, PROTECTION.state);
}

TEST(hold_off_rides_out_a_short_failure)
{
	head(MPLS_TE_SCHEME_LOCAL);
	PROTECT(.hold_off = 10 * NSEC_PER_SEC);
	ORDER(FAIL_WORKING);
	LEAVES_BY(1);
	ORDER(MEND_WORKING);
	EXPECT_EQ(0, PROTECTION.switchovers);
	PROTECT(.hold_off = 20 * NSEC_PER_MSEC);
	ORDER(FAIL_WORKING);
	WAIT_FOR(PROTECTION.active == MPLS_TE_PATH_BACKUP);
}

TEST(history_keeps_the_latest)
{
	head(MPLS_TE_SCHEME_LOCAL);
	for (int i = 0; i < 6; i++) {
		ORDER(FORCE);
		ORDER(CLEAR);
	}
	ORDER(FAIL_WORKING);
	EXPECT_EQ(13, PROTECTION.switchovers);
	EXPECT_EQ(MPLS_TE_MAX_HISTORY, PROTECTION.history.n);
	EXPECT_EQ(MPLS_TE_CAUSE_COMMAND, PROTECTION.history.v[6].cause);
	EXPECT_EQ(MPLS_TE_CAUSE_SIGNAL, PROTECTION.history.v[7].cause);
}

TEST(without_psc_rdi_is_a_failure)
{
	head(MPLS_TE_SCHEME_LOCAL);
	ADD(nexthop, .id = 9, .out = TE_OUT(209), VIA(0));
	ADD(mep, .id = 1, .nexthop = 9, QUIET_MEP);
	ADD(label, .in = 300, .mep = 1);
	PROTECT(.working_mep = 1);
	inject(0, gach(300, CHANNEL_Y1731, ccm(.rdi = true)));
	LEAVES_BY(2);
	EXPECT_EQ(MPLS_TE_CAUSE_OAM, PROTECTION.history.v[0].cause);
}

TEST(extra_traffic_is_displaced)
{
	const struct frame *extra = mpls(udp(), L(110, 64));

	head(MPLS_TE_SCHEME_ONE_TO_ONE);
	inject(0, extra);
	expect(2, mpls(SWAPPED(63), L(202, 63)));
	ORDER(MANUAL);
	DROPS(extra, DISPLACED);
	EXPECT_EQ(MPLS_TE_STATE_DISPLACED, GET(nexthop, .id = EXTRA).state);

	/* It may have somewhere else to go. */
	ADD(nexthop, .id = 8, VIA(0));
	ADD(protection, .id = 9, .working = EXTRA, .backup = 8);
	SET(label, .in = 110, .out = TE_OUT(101), .nexthop = 9);
	inject(0, extra);
	expect(0, SWAPPED(63));
}

static uint32_t word_of(const struct frame *frame)
{
	return (uint32_t)get16(frame->data + 4) << 16 | get16(frame->data + 6);
}

static uint32_t after(uint32_t word)
{
	return (word & ~NUMBER) | ((word + 1) & NUMBER);
}

TEST(one_plus_one_sends_numbered_copies)
{
	const struct frame *first;
	uint32_t word;

	head(MPLS_TE_SCHEME_ONE_PLUS_ONE);
	inject(0, IN);
	first = await(1);
	word = word_of(first);
	EXPECT_EQ(WORD_LABELLED, word & ~NUMBER);
	expect_same(numbered(L(201, 63), word, SWAPPED(63)), first);
	expect(2, numbered(L(202, 63), word, SWAPPED(63)));

	ORDER(LOCKOUT);
	FORWARDS(IN, numbered(L(201, 63), after(word), SWAPPED(63)));
	expect_quiet();
	DROPS(mpls(udp(), L(110, 64)), DISPLACED);
}

TEST(numbered_packets_are_made_to_fit_first)
{
	static const char data[3000];
	int fd, segment = 1000;
	uint32_t word;

	head(MPLS_TE_SCHEME_TURN_BACK);
	ingress_add(FAR4, GROUP);
	dev_set(rig->port[2].ifindex, IFLA_MTU, 1400);
	inject(0, udp(.len = 1393, .df = true));
	EXPECT_EQ(1392, get16(await(0)->data + 26));
	expect_drops(MPLS_TE_DROP_TOO_BIG, 1);
	inject(0, udp(.len = 1393));
	word = word_of(await(1));
	EXPECT_EQ(after(word), word_of(await(1)));

	fd = connected(SOCK_DGRAM, FAR4);
	SYS(setsockopt(fd, SOL_UDP, UDP_SEGMENT, &segment, sizeof(segment)));
	SYS(send(fd, data, sizeof(data), 0));
	for (word = after(word); segment < 1003; segment++) {
		const struct frame *frame = await(1);

		word = after(word);
		EXPECT_EQ(word, word_of(frame));
		EXPECT_EQ(8 + 28 + 1000, frame->len);
	}
}

TEST(returned_packets_keep_their_number)
{
	const struct frame *back = numbered(L(120, 60), WORD_LABELLED | 7,
					    SWAPPED(63));

	head(MPLS_TE_SCHEME_TURN_BACK);
	inject(0, mpls(udp(), L(110, 64)));
	expect(2,
	       numbered(L(202, 63), WORD_LABELLED | WORD_EXTRA, SWAPPED(63)));
	inject(1, back);
	expect(2, numbered(L(202, 59), WORD_LABELLED | 7, SWAPPED(63)));
	EXPECT_EQ(MPLS_TE_CAUSE_RETURNED, PROTECTION.history.v[0].cause);
	DROPS(gach(120, CHANNEL_Y1731, ccm()), DISPLACED);
	WAIT_FOR(PROTECTION.psc == MPLS_TE_PSC_WTR);
	ORDER(LOCKOUT);
	DROPS(back, DISPLACED);
}

TEST(bad_requests)
{
	head(MPLS_TE_SCHEME_LOCAL);
	REFUSED(EINVAL, "needs a working", protection, add, .working = 1);
	REFUSED(EINVAL, "must differ", protection, add, .working = 1,
		.backup = 1);
	REFUSED(ENOENT, "MEP 5", protection, add, .working = 1, .backup = 2,
		.backup_mep = 5);
	REFUSED(ELOOP, "may not grow", protection, set, .id = GROUP,
		.working = 1, .backup = EXTRA);
	REFUSED(EEXIST, "share IDs", protection, add, .id = 1, .working = 1,
		.backup = 2);
	REFUSED(EINVAL, "needs a protection", nexthop, add, .next = 1,
		.role = MPLS_TE_ROLE_EXTRA);
	REFUSED(EINVAL, "time to wait", merger, add, .buffer = 9);
	refused(ENOENT, "protection 1", MPLS_TE_CMD_PROTECTION_ORDER,
		&(struct te_order){ 1, MPLS_TE_ACTION_FORCE });
	LEAVES_BY(1);
}

TEST(changes_under_traffic)
{
	struct flood *flood;

	head(MPLS_TE_SCHEME_LOCAL);
	flood = flood_start(0, IN);
	for (int i = 0; i < 12; i++) {
		ADD(mep, .id = 1, .nexthop = i % 2 ? BACKUP : GROUP,
		    .meg_id = "A", .mep_id = 1, .remote_mep_id = 2,
		    .interval = 3330 * NSEC_PER_USEC);
		PROTECT(.scheme = i % 4, .backup_mep = 1);
		carrier(1, i % 3);
		flood_continue(flood);
		PROTECT();
		DEL(mep, .id = 1);
	}
	EXPECT_LT(0, PROTECTION.switchovers);
	/* The namespace ends with these two pointing at each other. */
	ADD(mep, .id = 1, .nexthop = GROUP, QUIET_MEP);
	PROTECT(.working_mep = 1);
	flood_stop(flood);
}

TEST_HARNESS_MAIN
