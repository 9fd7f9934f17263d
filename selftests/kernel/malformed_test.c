// SPDX-License-Identifier: GPL-2.0-or-later
/* Frames that no router should send, and the tracepoints that explain drops. */

#include <kselftest_harness.h>
#include <sys/stat.h>

#include "rig.h"

#define TRACING "/sys/kernel/tracing/instances/mpls_te"

enum {
	SWAP = 100,
	PHP,
	POP,
	SPREAD,
};

static void router(void)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(nexthop, .id = 2, .out = TE_OUT(300), .next = 1, .entropy = true);
	ADD(group, .id = 3, .members = TE_MEMBERS({ 1 }, { 2 }));
	ADD(label, .in = SWAP, .out = TE_OUT(200), .nexthop = 1);
	ADD(label, .in = PHP, .nexthop = 1);
	ADD(label, .in = POP);
	ADD(label, .in = SPREAD, .nexthop = 3);
}

TEST(truncated_stacks)
{
	const struct frame *frame = mpls(udp(), L(POP, 9), L(7, 9), L(55, 0),
					 L(PHP, 9), L(999, 9));

	router();
	for (size_t len = 0; len < 20; len++)
		DROPS(resize(frame, len), TRUNCATED);
}

TEST(what_lies_beneath_the_last_label_must_be_ip)
{
	router();
	for (int label = PHP; label <= POP; label++) {
		DROPS(mpls(resize(udp(), 0), L(label, 9)), TRUNCATED);
		DROPS(mpls(resize(udp(), 19), L(label, 9)), TRUNCATED);
		DROPS(mpls(resize(udp(.v6 = true), 39), L(label, 9)),
		      BAD_PAYLOAD);
		DROPS(mpls(poke(udp(), 0, 0x44), L(label, 9)), BAD_PAYLOAD);
		DROPS(mpls(frame_new(0, NULL, 60), L(label, 9)), BAD_PAYLOAD);
	}
}

TEST(reserved_and_unknown_labels)
{
	router();
	for (int label = 3; label < MPLS_TE_LABEL_MIN; label++)
		DROPS(mpls(udp(), L(label, 9)), RESERVED_LABEL);
	DROPS(mpls(udp(), L(MPLS_TE_LABEL_MIN, 9)), NO_LABEL);
	DROPS(mpls(udp(), L(POP, 9), L(MPLS_TE_LABEL_MAX, 9)), NO_LABEL);
}

static struct frame *random_frame(void)
{
	const int labels[] = { 0, 1, 2, 7, SWAP, PHP, POP, SPREAD, SPREAD };
	struct frame *frame = udp(random() % 2, .len = 60 + random() % 200,
				  .df = random() % 2);

	for (int n = 1 + random() % 3; n; n--)
		frame = mpls(frame, L(labels[random() % ARRAY_SIZE(labels)],
				      random() % 4));
	for (int n = random() % 3; n; n--)
		frame = poke(frame, random() % 60, random());
	return random() % 4 ? frame : resize(frame, random() % 80);
}

/* The debug kernel is the judge of memory; a small MTU brings in fragments. */
TEST(random_damage)
{
	const int frames = 4000;

	router();
	dev_set(rig->port[1].ifindex, IFLA_MTU, 160);
	neigh_set(rig->port[1].ifindex, rig->port[1].peer,
		  rig->port[1].peer_mac, NUD_PERMANENT);
	for (int i = 0; i < frames; i++) {
		const struct frame *out;

		inject(0, random_frame());
		while ((out = take(1)))
			ASSERT_LE(out->len, 160);
	}
	EXPECT_EQ(frames,
		  GET(port, .ifindex = rig->port[0].ifindex).rx_packets);
	EXPECT_LT(0, GET(summary).fragmented);
	EXPECT_LT(0, GET(summary).icmp_sent);
	EXPECT_LT(0, take_drops());
	FORWARDS(mpls(udp(), L(SWAP, 9)), mpls(udp(), L(200, 8)));
}

static void __printf(3, 4)
	expect_trace(const char *trace, const char *event, const char *fmt, ...)
{
	char *fields, *line;
	struct stat netns;
	va_list args;

	SYS(fstat(rig->netns, &netns));
	va_start(args, fmt);
	SYS(vasprintf(&fields, fmt, args));
	va_end(args);
	SYS(asprintf(&line, "mpls_te_%s: netns=%ju %s\n", event,
		     (uintmax_t)netns.st_ino, fields));
	if (!strstr(trace, line))
		fail("no '%s' in:\n%s", line, trace);
}

TEST(tracepoints)
{
	const char *trace;

	router();
	SYS(mkdir(TRACING, 0700));
	file_write(TRACING "/events/mpls_te/enable", "1");
	inject(0, mpls(udp(), LX(SWAP, 5, 9)));
	inject(0, mpls(udp(), L(999, 9)));
	trace = file_read(TRACING "/trace");
	SYS(rmdir(TRACING));

	expect_trace(trace, "label", "port=%u label=100 exp=5 ttl=9",
		     rig->port[0].ifindex);
	expect_trace(trace, "send", "port=%u nexthop=1 pushed=1 len=104",
		     rig->port[1].ifindex);
	expect_trace(trace, "drop", "device=%u len=104 reason=no-label",
		     rig->port[0].ifindex);
}

TEST_HARNESS_MAIN
