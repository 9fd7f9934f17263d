// SPDX-License-Identifier: GPL-2.0-or-later
/* EXP and DSCP as labels go on and come off, and the queue that they choose. */

#include <kselftest_harness.h>
#include <netinet/udp.h>

#include "queues.h"

#define AF(class, precedence) ((8 * (class) + 2 * (precedence)) << 2)
#define CS(n) ((n) << 5)
#define VOICE (46 << 2)
#define ECT 2

#define PHBS(...) TE_ITEMS(uint8_t, __VA_ARGS__)
#define L_LSP(name) .map = MPLS_TE_MAP_L_LSP, .class = MPLS_TE_CLASS_##name

static void router(void)
{
	router_new(2);
	SET(port, QUEUED(1));
	ADD(nexthop, .id = 1, VIA(1));
	route_add(FAR4, rig->port[1].ifindex, rig->port[1].peer);
	route_add(FAR6, rig->port[1].ifindex, rig->port[1].peer6);
	sysctl_set("ipv4/ip_forward_update_priority", 0);
}

static void edge(void)
{
	router_new(2);
	SET(port, QUEUED(1));
	ADD(nexthop, .id = 1, .out = TE_OUT(200), VIA(1));
	ingress_add(FAR4, 1);
	ingress_add(FAR6, 1);
}

static void passes(const struct frame *in, const struct frame *out, int class)
{
	uint64_t before = queue_of(1, class).packets;

	inject(0, in);
	(expect_same)(out, (await)(1));
	/* IPv6 has control packets of its own to send. */
	if (queue_of(1, class).packets == before)
		fail("it did not pass the queue %s", te_class_names[class]);
}

#define PASSES(in, out, name) HERE(passes(in, out, MPLS_TE_CLASS_##name))

#define ENTERS(dsfield, exp, name)                            \
	for (int v6 = 0; v6 < 2; v6++)                        \
	PASSES(udp(.v6 = v6, .tos = dsfield),                 \
	       mpls(udp(.v6 = v6, .tos = dsfield, .ttl = 63), \
		    LX(200, exp, 63)),                        \
	       name)

TEST(standard_map_at_ingress)
{
	edge();
	ENTERS(0, 0, BE);
	ENTERS(4 | ECT, 0, BE);
	ENTERS(AF(1, 1), 1, AF1);
	ENTERS(AF(2, 2), 2, AF2);
	ENTERS(AF(3, 3) | ECT, 3, AF3);
	ENTERS(CS(4), 4, AF4);
	ENTERS(VOICE, 5, EF);
	ENTERS(CS(6), 6, CONTROL);
	ENTERS(CS(7), 7, CONTROL);
}

TEST(l_lsp_at_ingress)
{
	edge();
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), L_LSP(AF2));
	ENTERS(AF(2, 1), 1, AF2);
	ENTERS(AF(2, 2), 2, AF2);
	ENTERS(AF(2, 3), 3, AF2);
	/* The label says the class, whatever the packet asked for. */
	ENTERS(VOICE, 1, AF2);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), L_LSP(EF));
	ENTERS(0, 0, EF);
}

TEST(tables_of_the_paper)
{
	edge();
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1),
	    .map = MPLS_TE_MAP_TABLE_1, .class = MPLS_TE_CLASS_AF3);
	ENTERS(AF(3, 1), 0, AF3);
	ENTERS(AF(3, 2), 1, AF3);
	ENTERS(AF(3, 3), 2, AF3);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1),
	    .map = MPLS_TE_MAP_TABLE_2, .class = MPLS_TE_CLASS_AF1);
	ENTERS(VOICE, 0, EF);
	ENTERS(AF(1, 1), 1, AF1);
	ENTERS(AF(1, 2), 2, AF1);
	ENTERS(AF(1, 3), 3, AF1);
	ENTERS(0, 7, BE);
	ENTERS(AF(4, 1), 7, BE);
}

TEST(map_of_its_own)
{
	edge();
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1),
	    .phbs = PHBS(MPLS_TE_PHB_UNUSED, MPLS_TE_PHB_AF41, MPLS_TE_PHB_AF43,
			 MPLS_TE_PHB_BE, MPLS_TE_PHB_EF));
	ENTERS(AF(4, 1), 1, AF4);
	ENTERS(AF(4, 2), 2, AF4);
	ENTERS(VOICE, 4, EF);
	ENTERS(CS(6), 3, BE);
	EXPECT_EQ(5, GET(nexthop, .id = 1).phbs.n);
}

#define SWAPS(in_exp, out_exp, name)             \
	PASSES(mpls(udp(), LX(100, in_exp, 64)), \
	       mpls(udp(), LX(200, out_exp, 63)), name)

TEST(transit_queues_by_exp)
{
	router();
	ADD(label, .in = 100, .out = TE_OUT(200), .nexthop = 1);
	SWAPS(0, 0, BE);
	SWAPS(1, 1, AF1);
	SWAPS(4, 4, AF4);
	SWAPS(5, 5, EF);
	SWAPS(7, 7, CONTROL);
	SET(label, .in = 100, .out = TE_OUT(200), .nexthop = 1, L_LSP(AF3));
	SWAPS(2, 2, AF3);
	SWAPS(5, 5, AF3);
}

TEST(transit_from_one_map_to_another)
{
	router();
	ADD(nexthop, .id = 2, .out = TE_OUT(200), .next = 1);
	ADD(label, .in = 100, .nexthop = 2, .map = MPLS_TE_MAP_TABLE_2,
	    .class = MPLS_TE_CLASS_AF2);
	SWAPS(0, 5, EF);
	SWAPS(3, 2, AF2);
	SWAPS(7, 0, BE);
	/* A tunnel around an L-LSP has its own EXP. */
	SET(label, .in = 100, .out = TE_OUT(300), .nexthop = 2, L_LSP(EF));
	PASSES(mpls(udp(), L(100, 64)), mpls(udp(), LX(200, 5, 63), L(300, 63)),
	       EF);
}

/* A label that says EF over a packet that says AF23. */
#define POPS(dsfield, name)                                                \
	for (int v6 = 0; v6 < 2; v6++)                                     \
	PASSES(mpls(udp(.v6 = v6, .tos = AF(2, 3) | ECT), LX(100, 5, 64)), \
	       udp(.v6 = v6, .tos = (dsfield) | ECT, .ttl = 63), name)

TEST(models_at_the_egress)
{
	router();
	ADD(label, .in = 100);
	POPS(AF(2, 3), EF);
	SET(label, .in = 100, .model = MPLS_TE_MODEL_SHORT_PIPE);
	POPS(AF(2, 3), AF2);
	SET(label, .in = 100, .model = MPLS_TE_MODEL_UNIFORM);
	POPS(VOICE, EF);
}

/* RFC 3270, 2.6.2.1: here the popped label chooses the queue in every model. */
TEST(models_at_the_penultimate_hop)
{
	router();
	ADD(label, .in = 100, .nexthop = 1);
	POPS(AF(2, 3), EF);
	SET(label, .in = 100, .nexthop = 1, .model = MPLS_TE_MODEL_SHORT_PIPE);
	POPS(AF(2, 3), EF);
	SET(label, .in = 100, .nexthop = 1, .model = MPLS_TE_MODEL_UNIFORM);
	POPS(VOICE, EF);
	PASSES(mpls(udp(), LX(100, 5, 64), LX(300, 1, 9)),
	       mpls(udp(), LX(300, 5, 9)), EF);
}

TEST(uniform_keeps_what_exp_cannot_say)
{
	router();
	ADD(label, .in = 100, .model = MPLS_TE_MODEL_UNIFORM);
	PASSES(mpls(udp(.tos = AF(2, 3)), LX(100, 2, 64)),
	       udp(.tos = AF(2, 3), .ttl = 63), AF2);
	SET(label, .in = 100, .model = MPLS_TE_MODEL_UNIFORM, L_LSP(AF2));
	PASSES(mpls(udp(.tos = AF(2, 1)), LX(100, 3, 64)),
	       udp(.tos = AF(2, 3), .ttl = 63), AF2);
	PASSES(mpls(udp(), LX(100, 1, 64)), udp(.tos = AF(2, 1), .ttl = 63),
	       AF2);
}

TEST(models_at_the_end_of_an_outer_tunnel)
{
	const struct frame *in = mpls(udp(), LX(100, 5, 64), LX(101, 1, 64));

	router();
	ADD(label, .in = 101, .out = TE_OUT(200), .nexthop = 1);
	ADD(label, .in = 100);
	PASSES(in, mpls(udp(), LX(200, 1, 63)), EF);
	SET(label, .in = 100, .model = MPLS_TE_MODEL_SHORT_PIPE);
	PASSES(in, mpls(udp(), LX(200, 1, 63)), AF1);
	SET(label, .in = 100, .model = MPLS_TE_MODEL_UNIFORM);
	PASSES(in, mpls(udp(), LX(200, 5, 63)), EF);
}

TEST(unlabelled_ip_by_dscp)
{
	router();
	for (int v6 = 0; v6 < 2; v6++) {
		PASSES(udp(.v6 = v6), udp(.v6 = v6, .ttl = 63), BE);
		PASSES(udp(.v6 = v6, .tos = VOICE),
		       udp(.v6 = v6, .tos = VOICE, .ttl = 63), EF);
		PASSES(udp(.v6 = v6, .tos = AF(3, 2)),
		       udp(.v6 = v6, .tos = AF(3, 2), .ttl = 63), AF3);
	}
}

TEST(bad_maps_are_refused)
{
	struct te_label label = { .has.owner = true, .phbs.n = 3 };

	router();
	REFUSED(EINVAL, "a class needs", label, add, .in = 100,
		.class = MPLS_TE_CLASS_EF);
	REFUSED(EINVAL, "af1 to af4", label, add, .in = 100,
		.map = MPLS_TE_MAP_TABLE_2);
	REFUSED(EINVAL, "either", nexthop, add, VIA(1), L_LSP(EF),
		.phbs = PHBS(MPLS_TE_PHB_EF));
	REFUSED(EINVAL, "at least one", nexthop, add, VIA(1),
		.phbs = PHBS(MPLS_TE_PHB_UNUSED));

	for (int i = 0; i < MPLS_TE_MAX_MAPS; i++) {
		label.in = 1000 + i;
		label.phbs.v[0] = i % 16;
		label.phbs.v[1] = i / 16;
		queue(MPLS_TE_CMD_LABEL_ADD, &label);
	}
	flush();
	REFUSED(ENOSPC, "256 different maps", label, add, .in = 100, L_LSP(EF));
	DEL(label, .in = 1000);
	ADD(label, .in = 100, L_LSP(EF));
}

/* At this rate no token is added while a case runs. */
#define FROZEN 1000

TEST(meter_drops_ef_above_its_peak)
{
	struct te_meter meter;

	edge();
	ADD(meter, .id = 7, .cir = FROZEN, .cbs = 15000, .pbs = 29000);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), .meter = 7);
	for (int i = 0; i < 20; i++)
		PASSES(udp(.tos = VOICE, .len = 1400),
		       mpls(udp(.tos = VOICE, .len = 1400, .ttl = 63),
			    LX(200, 5, 63)),
		       EF);
	DROPS(udp(.tos = VOICE, .len = 1490), POLICED);
	ENTERS(0, 0, BE);
	meter = GET(meter, .id = 7);
	EXPECT_EQ(10, meter.green);
	EXPECT_EQ(10, meter.yellow);
	EXPECT_EQ(1, meter.red);
	REFUSED(EBUSY, "in use", meter, del, .id = 7);
}

#define REMARKS(from, exp, to)                                     \
	PASSES(udp(.tos = AF(1, from), .len = 1400),               \
	       mpls(udp(.tos = AF(1, to), .len = 1400, .ttl = 63), \
		    LX(200, exp, 63)),                             \
	       AF1)

TEST(meter_remarks_af)
{
	edge();
	ADD(meter, .id = 7, .cir = FROZEN, .cbs = 1400, .pbs = 4200);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), .meter = 7,
	    L_LSP(AF1));
	/* It never promotes. */
	REMARKS(3, 3, 3);
	REMARKS(2, 2, 2);
	REMARKS(1, 1, 1);
	REMARKS(1, 2, 1);
	REMARKS(1, 3, 1);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), .meter = 7,
	    .model = MPLS_TE_MODEL_UNIFORM);
	REMARKS(1, 1, 3);
}

TEST(meter_judges_the_class_that_the_lsp_gives)
{
	edge();
	ADD(meter, .id = 7, .cir = FROZEN, .cbs = 1400, .pbs = 1400);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), .meter = 7,
	    L_LSP(EF));
	inject(0, udp(.len = 1400));
	await(1);
	DROPS(udp(.len = 1400), POLICED);
}

TEST(meter_charges_gso_in_full)
{
	static const char data[20000];
	int fd, segment = 1000;

	edge();
	ADD(meter, .id = 7, .cir = FROZEN, .cbs = 2000, .pbs = 2000);
	SET(nexthop, .id = 1, .out = TE_OUT(200), VIA(1), .meter = 7,
	    L_LSP(EF));
	fd = connected(SOCK_DGRAM, FAR4);
	SYS(setsockopt(fd, SOL_UDP, UDP_SEGMENT, &segment, sizeof(segment)));
	SYS(send(fd, data, sizeof(data), 0));
	for (int i = 0; i < 20; i++)
		await(1);
	SYS(send(fd, data, sizeof(data), 0));
	inject(0, udp());
	expect_drops(MPLS_TE_DROP_POLICED, 2);
}

TEST(bad_meters_are_refused)
{
	edge();
	REFUSED(EINVAL, "needs a cir", meter, add, .pir = 5000);
	REFUSED(EINVAL, "may not be lower", meter, add, .cir = 6000,
		.pir = 5000);
	REFUSED(ENOENT, "meter 9", nexthop, add, VIA(1), .meter = 9);
	ADD(meter, .id = 9, .cir = 6000);
	REFUSED(ENOENT, "next hop", nexthop, add, .next = 99, .meter = 9);
	DEL(meter, .id = 9);
}

TEST_HARNESS_MAIN
