// SPDX-License-Identifier: GPL-2.0-or-later
/* The XDP fast path follows the module, with no daemon to help it. */

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <kselftest_harness.h>
#include <linux/ethtool.h>

#include "fastpath.h"
#include "lib/fastpath.h"
#include "lib/xdp.h"
#include "queues.h"

#define IN(label) mpls(udp(), LX(label, 5, 64))
#define OUT mpls(udp(), LX(200, 5, 63))
#define SWAP(n, hop) SET(label, .in = (n), .out = TE_OUT(200), .nexthop = (hop))
#define XDP .fastpath = MPLS_TE_FASTPATH_TYPE_XDP
#define REFUSED_SET(code, text, descriptor, version)            \
	HERE(refused(code, text, MPLS_TE_CMD_FASTPATH_SET,      \
		     &(struct te_fastpath){ .fd = (descriptor), \
					    .layout = (version) }))

static void router(unsigned int ports)
{
	router_new(ports);
	ADD(nexthop, .id = 1, VIA(1));
	SWAP(100, 1);
	fastpath(true);
}

/* The packet must leave so; tells whether XDP sent it. */
static bool is_fast(const struct frame *in, unsigned int n,
		    const struct frame *out)
{
	uint64_t before = fastpath_of(n).tx_packets;

	inject(0, in);
	expect(n, out);
	return fastpath_of(n).tx_packets > before;
}

static uint32_t program_on(unsigned int n)
{
	uint32_t id;

	CHECK(!bpf_xdp_query_id((int)rig->port[n].ifindex, 0, &id));
	return id;
}

/* One that passes everything. */
static int other_program(void)
{
	static const struct bpf_insn code[] = {
		{ BPF_ALU | BPF_MOV | BPF_K, .imm = XDP_PASS },
		{ BPF_JMP | BPF_EXIT },
	};

	return (int)SYS(bpf_prog_load(BPF_PROG_TYPE_XDP, "other", "GPL", code,
				      ARRAY_SIZE(code), NULL));
}

static bool sends_between(const uint8_t *from, const uint8_t *to)
{
	const struct frame *frame;
	bool found = false;

	inject(0, IN(100));
	while ((frame = take_raw(1)))
		found |= !memcmp(frame->data, to, ETH_ALEN) &&
			 !memcmp(frame->data + ETH_ALEN, from, ETH_ALEN);
	return found;
}

TEST(labels_gateways_and_devices_are_followed)
{
	static const uint8_t moved[] = { 2, 0, 0, 0, 9, 9 };
	struct rig_port *out;

	router(2);
	out = &rig->port[1];
	EXPECT_TRUE(is_fast(IN(100), 1, OUT));
	SET(label, .in = 100, .nexthop = 1);
	EXPECT_TRUE(is_fast(IN(100), 1, udp(.ttl = 63)));
	SET(label, .in = 100, .out = TE_OUT(7000, 200), .nexthop = 1);
	EXPECT_TRUE(is_fast(IN(100), 1, mpls(OUT, LX(7000, 5, 63))));
	EXPECT_EQ(3, GET(label, .in = 100).packets);
	DEL(label, .in = 100);
	DROPS(IN(100), NO_LABEL);
	SWAP(100, 1);
	EXPECT_EQ(0, GET(label, .in = 100).packets);

	/* What XDP lacks goes to the module, and comes back. */
	SET(label, .in = 101);
	EXPECT_TRUE(is_fast(mpls(IN(100), LX(101, 5, 64)), 1, OUT));
	SET(label, .in = 101, .ip_only = true);
	DROPS(mpls(IN(100), LX(101, 5, 64)), BAD_PAYLOAD);
	ADD(meter, .id = 1, .cir = 1000000000);
	SET(nexthop, .id = 1, VIA(1), .meter = 1);
	EXPECT_FALSE(is_fast(IN(100), 1, OUT));
	SET(nexthop, .id = 1, VIA(1));
	WAIT_FOR(is_fast(IN(100), 1, OUT));

	dev_set(out->ifindex, IFLA_MTU, 100);
	DROPS(mpls(frame_new(0, NULL, 100), L(100, 64)), TOO_BIG);
	dev_set(out->ifindex, IFLA_MTU, 1500);
	neigh_set(out->ifindex, out->peer, moved, NUD_PERMANENT);
	WAIT_FOR(sends_between(out->mac, moved));
	dev_set_mac(out->ifindex, out->peer_mac);
	neigh_set(out->ifindex, out->peer, moved, NUD_PERMANENT);
	WAIT_FOR(sends_between(out->peer_mac, moved));

	dev_del(out->ifindex);
	out->tap = 0;
	DROPS(IN(100), NO_PORT);
	SET(port, .ifindex = rig->port[0].ifindex, XDP, .output_only = true);
	DROPS(IN(100), OUTPUT_ONLY);
}

TEST(a_protection_and_a_group_lose_nothing_with_the_carrier)
{
	const struct frame *bypassed = mpls(OUT, LX(900, 5, 63));

	router(3);
	ADD(nexthop, .id = 2, .out = TE_OUT(900), VIA(2));
	ADD(protection, .id = 3, .working = 1, .backup = 2,
	    .wait_to_restore = NSEC_PER_MSEC);
	ADD(group, .id = 4,
	    .members = TE_MEMBERS({ .nexthop = 1, .weight = 65535 },
				  { .nexthop = 2 }));
	SWAP(100, 3);
	SWAP(101, 4);
	EXPECT_TRUE(is_fast(IN(100), 1, OUT));
	request(MPLS_TE_CMD_PROTECTION_ORDER,
		&(struct te_order){ .protection = 3,
				    .action = MPLS_TE_ACTION_FORCE });
	EXPECT_TRUE(is_fast(IN(100), 2, bypassed));
	request(MPLS_TE_CMD_PROTECTION_ORDER,
		&(struct te_order){ .protection = 3,
				    TE_GIVEN(action, MPLS_TE_ACTION_CLEAR) });
	EXPECT_TRUE(is_fast(IN(100), 1, OUT));

	carrier(1, false);
	/* That kernel lets no program read the carrier, so XDP must be told. */
	if (!strcmp(getenv("TURNOUT_VM"), "debug"))
		WAIT_FOR(!GET(port, .ifindex = rig->port[1].ifindex).up &&
			 GET(protection, .id = 3).working_failed);
	is_fast(IN(100), 2, bypassed);
	EXPECT_TRUE(is_fast(IN(100), 2, bypassed));
	WAIT_FOR(is_fast(IN(101), 2, bypassed));
	expect_quiet();
}

/* Takes over as a later version would, but under another name. */
static void upgrade(void)
{
	struct links links = {};
	struct error err;
	struct xdp xdp;

	CHECK(!xdp_load(&xdp, &err) && !links_dump(rig->rtnl, &links, &err));
	for (int n = 0; n < 2; n++)
		CHECK(!xdp_attach(&xdp, rig->rtnl,
				  xdp_wire(&links, rig->port[n].ifindex),
				  &err));
	REFUSED_SET(EPROTO, "version", xdp.fd, MTE_XDP_LAYOUT + 1);
	request(MPLS_TE_CMD_FASTPATH_SET,
		&(struct te_fastpath){ .fd = xdp.fd,
				       .layout = MTE_XDP_LAYOUT,
				       .build = xdp_build() + 1 });
	xdp_close(&xdp);
}

static uint64_t arrived;

static void drain(void)
{
	struct frame *frame;

	for (; (frame = take(1)); arrived++) {
		expect_same(OUT, frame);
		free(frame);
	}
}

TEST(attaching_upgrading_and_detaching_lose_nothing)
{
	struct flood *flood;
	uint64_t sent;
	uint32_t id;

	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	SWAP(100, 1);

	flood = flood_drained(0, IN(100), drain);
	fastpath(true);
	id = program_on(0);
	fastpath_sync(rig->te, rig->rtnl);
	EXPECT_EQ(id, program_on(0));
	upgrade();
	id = program_on(0);
	fastpath_sync(rig->te, rig->rtnl);
	EXPECT_NE(id, program_on(0));
	flood_continue(flood);
	EXPECT_LT(0, fastpath_of(1).tx_packets);
	fastpath(false);
	flood_continue(flood);
	sent = flood_stop(flood);

	EXPECT_EQ(0, program_on(0) | program_on(1) | fastpath_of(0).program);
	drain();
	EXPECT_EQ(sent, arrived);
	EXPECT_EQ(sent, GET(port, .ifindex = rig->port[1].ifindex).tx_packets);
	EXPECT_EQ(sent, GET(port, .ifindex = rig->port[0].ifindex).rx_packets);
	expect_quiet();
}

TEST(what_cannot_have_xdp_stays_in_the_module)
{
	struct router *near = router_new(3), *far = router_new(0);
	int other = other_program();
	struct error err;
	struct xdp used;
	uint32_t id;

	router_join(near, far, 4);
	router_enter(near);
	ADD(port, .ifindex = rig->port[4].ifindex);
	sink_add(3);
	CHECK(!bpf_xdp_attach((int)rig->port[2].ifindex, other, 0, NULL));
	id = program_on(2);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(nexthop, .id = 2, VIA(2));
	SWAP(100, 1);
	SWAP(101, 2);
	fastpath(true);

	EXPECT_EQ(MPLS_TE_PASSAGE_NO_PROGRAM, fastpath_of(2).send);
	EXPECT_EQ(MPLS_TE_PASSAGE_NO_PROGRAM, fastpath_of(3).send);
	EXPECT_EQ(MPLS_TE_PASSAGE_NO_TRANSMIT, fastpath_of(4).send);
	EXPECT_FALSE(is_fast(IN(101), 2, OUT));
	REFUSED_SET(EPROTO, "tables", other, MTE_XDP_LAYOUT);
	REFUSED_SET(EBADF, "no XDP program", rig->netns, MTE_XDP_LAYOUT);
	CHECK(!xdp_load(&used, &err));
	used.tables->labels[100] = 1;
	REFUSED_SET(EBUSY, "have been used", used.fd, MTE_XDP_LAYOUT);
	EXPECT_TRUE(is_fast(IN(100), 1, OUT));

	router_enter(far);
	dev_offload(rig->port[4].ifindex, ETHTOOL_SGRO, true);
	router_enter(near);
	WAIT_FOR(fastpath_of(4).send == MPLS_TE_PASSAGE_XDP);

	fastpath(false);
	EXPECT_EQ(id, program_on(2));
}

/* Checksums and tags cross a veth beside the frame, where XDP would lose them. */
TEST(a_peer_that_leaves_frames_unfinished_is_heard_by_the_module)
{
	struct router *far = router_new(0), *near = router_new(0);
	uint32_t red;

	router_join(far, near, 0);
	ADD(port, .ifindex = rig->port[0].ifindex);
	fastpath(true);
	EXPECT_EQ(MPLS_TE_PASSAGE_NO_CHECKSUMS, fastpath_of(0).receive);
	red = dev_add("red", "vlan", .parent = rig->port[0].ifindex, .vlan = 5);
	EXPECT_EQ(MPLS_TE_PASSAGE_HIDDEN_TAGS, fastpath_of(0).receive);

	/* A router with the fast path finishes both, but for 802.1ad. */
	router_enter(far);
	ADD(port, .ifindex = rig->port[0].ifindex);
	fastpath(true);
	router_enter(near);
	fastpath(true);
	EXPECT_EQ(MPLS_TE_PASSAGE_XDP, fastpath_of(0).receive);
	dev_del(red);
	dev_add("blue", "vlan", .parent = rig->port[0].ifindex, .vlan = 6,
		.s_tag = true);
	EXPECT_EQ(MPLS_TE_PASSAGE_HIDDEN_TAGS, fastpath_of(0).receive);
}

TEST(a_vlan_counts_against_the_queues_beneath_it)
{
	uint32_t red;

	router_new(2);
	red = dev_add("red", "vlan", .parent = rig->port[1].ifindex, .vlan = 5);
	port_address(2, red);
	ADD(port, .ifindex = red);
	ADD(nexthop, .id = 1, VIA(2));
	SWAP(100, 1);
	SET(port, QUEUED(1), .capacity = 1000 * MBIT);
	fastpath(true);
	inject(0, IN(100));
	EXPECT_EQ(1, fastpath_of(2).tx_packets);
	EXPECT_EQ(1, queue_of(1, MPLS_TE_CLASS_EF).packets);

	/* At this rate a packet takes most of a second. */
	SET(port, QUEUED(1), XDP, .capacity = KBIT);
	for (int i = 0; i < 20; i++)
		inject(0, IN(100));
	EXPECT_GT(15, fastpath_of(2).tx_packets);

	SET(port, QUEUED(1), .capacity = 1000 * MBIT);
	WAIT_FOR(fastpath_of(2).send == MPLS_TE_PASSAGE_PARENT_QUEUES);
}

TEST_HARNESS_MAIN
