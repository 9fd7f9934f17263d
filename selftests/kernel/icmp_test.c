// SPDX-License-Identifier: GPL-2.0-or-later
/* ICMP errors at a transit router. icmp_check.sh shows them to tshark. */

#include <kselftest_harness.h>

#include "rig.h"

static void transit(void)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
	ADD(label, .in = 101, .nexthop = 1);
}

/* RFC 4884 and 4950: 128 bytes of the packet, then its @n labels. */
static struct frame *extended_quote(const struct frame *cause, size_t n)
{
	struct frame *extension = join(bytes(0x20, 0, 0, 0, 0, 4 + 4 * n, 1, 1),
				       slice(cause, 0, 4 * n));

	put16(extension->data + 2, checksum(extension));
	return join(resize(slice(cause, 4 * n, cause->len - 4 * n), 128),
		    extension);
}

static struct frame *error4(const struct frame *header,
			    const struct frame *quote)
{
	return ip(IPPROTO_ICMP, join(header, quote), .src = OWN4, .dst = NEAR4,
		  .ttl = 255, .tos = 0xc0, .df = true);
}

static struct frame *error6(const struct frame *header,
			    const struct frame *quote)
{
	return ip(IPPROTO_ICMPV6, join(header, quote), .src = OWN6,
		  .dst = NEAR6, .ttl = 255, .tos = 0xc0);
}

static struct frame *exceeded(bool v6, const struct frame *cause, size_t n)
{
	const struct frame *quote = extended_quote(cause, n);

	return v6 ? error6(bytes(3, 0, 0, 0, 16, 0, 0, 0), quote) :
		    error4(bytes(11, 0, 0, 0, 0, 32, 0, 0), quote);
}

TEST(time_exceeded_goes_on_down_the_lsp)
{
	transit();
	record("time-exceeded");
	for (int v6 = 0; v6 < 2; v6++) {
		const struct frame *small = mpls(udp(v6), LX(100, 5, 1));
		const struct frame *large = mpls(udp(v6, .len = 1000),
						 L(100, 0), LX(777, 3, 9));

		FORWARDS(small, mpls(exceeded(v6, small, 1), LX(200, 5, 254)));
		FORWARDS(large, mpls(exceeded(v6, large, 2), L(200, 254),
				     LX(777, 3, 255)));
	}
	expect_drops(MPLS_TE_DROP_TTL_EXPIRED, 4);
	EXPECT_EQ(4, GET(summary).icmp_sent);
}

TEST(time_exceeded_at_the_penultimate_hop)
{
	const struct frame *probe = mpls(udp(.v6 = true), L(101, 1));

	transit();
	FORWARDS(probe, poke(exceeded(true, probe, 1), 7, 254));
}

TEST(an_entropy_label_keeps_its_ttl_of_zero)
{
	const struct frame *probe = mpls(udp(), L(100, 1), L(7, 1), L(5555, 0));

	transit();
	FORWARDS(probe, mpls(exceeded(false, probe, 3), L(200, 254), L(7, 255),
			     L(5555, 0)));
}

TEST(too_big_reports_the_mtu_less_the_labels)
{
	const struct frame *v4 = mpls(udp(.len = 1496, .df = true), L(100, 9));
	const struct frame *v6 = mpls(udp(.len = 1496, .v6 = true), L(100, 9));

	transit();
	record("too-big");
	SET(label, .in = 100, .out = TE_OUT(200, 201), .nexthop = 1);
	FORWARDS(v4,
		 mpls(error4(bytes(3, 4, 0, 0, 0, 32, 1492 >> 8, 1492 & 255),
			     extended_quote(v4, 1)),
		      L(200, 254), L(201, 254)));
	FORWARDS(v6, mpls(error6(bytes(2, 0, 0, 0, 0, 0, 1492 >> 8, 1492 & 255),
				 slice(v6, 4, 1280 - 48)),
			  L(200, 254), L(201, 254)));
	expect_drops(MPLS_TE_DROP_TOO_BIG, 2);
}

/* RFC 1812, 4.3.2.7 and RFC 4443, 2.4 */
TEST(some_packets_get_no_answer)
{
	const struct frame *unanswerable[] = {
		ip(IPPROTO_ICMP, resize(bytes(11), 40)),
		ip(IPPROTO_ICMPV6, resize(bytes(3), 60), .v6 = true),
		udp(.fragment = 100),
		udp(.src = "0.0.0.0"),
		udp(.src = "224.0.0.5"),
		udp(.dst = "224.0.0.5"),
		udp(.dst = "255.255.255.255"),
		udp(.dst = "127.0.0.1"),
		udp(.src = "::"),
		udp(.dst = "ff02::1"),
		frame_new(0, NULL, 64),
		resize(udp(), 19),
	};

	transit();
	for (size_t i = 0; i < ARRAY_SIZE(unanswerable); i++)
		DROPS(mpls(unanswerable[i], L(100, 1)), TTL_EXPIRED);
	EXPECT_EQ(0, GET(summary).icmp_sent);
}

TEST(an_expired_packet_is_shown_to_user_space)
{
	const struct frame *probe = mpls(udp(.dst = "127.0.0.1"), L(100, 1));
	const struct te_packet *punt;
	struct te *daemon;

	transit();
	daemon = listener(MPLS_TE_MCGRP_PACKETS);
	DROPS(probe, TTL_EXPIRED);
	punt = expect_event(daemon, MPLS_TE_CMD_PACKET_NTF);
	EXPECT_EQ(MPLS_TE_PUNT_TTL_EXPIRED, punt->reason);
	expect_same(probe,
		    frame_new(probe->type, punt->data.data, punt->data.len));
	DROPS(mpls(udp(), L(999, 1)), NO_LABEL);
	expect_event(daemon, MPLS_TE_CMD_PACKET_NTF);
}

/* A slow machine may never reach the limit, but none may exceed it. */
TEST(errors_are_rate_limited)
{
	const struct frame *probe = mpls(udp(), L(100, 1));
	struct te_summary summary;
	double began;

	transit();
	began = now();
	for (int i = 0; i < 2000; i++)
		inject(0, probe);
	summary = GET(summary);
	EXPECT_EQ(2000, summary.icmp_sent + summary.icmp_limited);
	EXPECT_LE(summary.icmp_sent, 200 + 1000 * (now() - began));
	EXPECT_GE(summary.icmp_sent, 100);
}

TEST_HARNESS_MAIN
