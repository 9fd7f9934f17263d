// SPDX-License-Identifier: GPL-2.0-or-later
/* Ethernet pseudowires: the core is port 1, and the customer is on eth0. */

#include <kselftest_harness.h>
#include <pcap/pcap.h>

#include "oam.h"

enum {
	IN = 16,
	OUT,
	TRANSPORT = 200
};

#define WIRE(...)                                                         \
	SET(pseudowire, .id = 1, .name = "pw0", .out = OUT, .nexthop = 1, \
	    __VA_ARGS__)
#define CUSTOMER .attachment = rig->port[0].ifindex
#define STATUS GET(pseudowire, .id = 1).status
#define CONTROL_WORD bytes(0, 0, 0, 0)

static const uint8_t near[] = { 2, 0, 0, 0, 0xa, 1 },
		     far[] = { 2, 0, 0, 0, 0xb, 1 };

static void router(void)
{
	router_new(0);
	port_address(1, tap_add(1));
	ADD(port, .ifindex = rig->port[1].ifindex);
	ADD(nexthop, .id = 1, .out = TE_OUT(TRANSPORT), VIA(1));
	rig->port[0].ifindex = tap_add(0);
	sysctl_set("ipv6/conf/eth0/disable_ipv6", 1);
	dev_up(rig->port[0].ifindex, true);
}

static void wire_up(void)
{
	SET(label, .in = IN, .pseudowire = 1);
	WAIT_FOR(STATUS == MPLS_TE_STATUS_UP);
}

/* The link watch opens a device a moment after its carrier comes. */
static struct frame *until_taken(unsigned int from, const struct frame *frame,
				 unsigned int to)
{
	struct frame *got;

	WAIT_FOR((inject_raw(from, frame), got = to ? take(to) : take_raw(to)));
	return got;
}

static void crosses(const struct frame *customer, const struct frame *payload,
		    int exp)
{
	(expect_same)(mpls(payload, LX(TRANSPORT, exp, 255), LX(OUT, exp, 255)),
		      until_taken(0, customer, 1));
	inject(1, mpls(payload, L(IN, 2)));
	(expect_same)(customer, take_raw(0));
}

#define CROSSES(...) HERE(crosses(__VA_ARGS__))

TEST(a_port_crosses_frame_for_frame)
{
	static const uint8_t bridges[] = { 1, 0x80, 0xc2, 0, 0, 0 };
	const struct frame *plain = ether(far, near, udp());
	const struct frame *voice = ether(far, near,
					  vlan(0xa007, udp(.tos = 46 << 2)));
	const struct frame *bpdu = ether(bridges, near,
					 frame_new(38, NULL, 46));

	router();
	WIRE(CUSTOMER);
	wire_up();
	CROSSES(plain, plain, 0);
	CROSSES(voice, voice, 5);
	CROSSES(bpdu, bpdu, 0);
	record("pseudowire");
	WIRE(CUSTOMER, .control_word = true);
	CROSSES(plain, join(CONTROL_WORD, plain), 0);
	EXPECT_EQ(4, GET(pseudowire, .id = 1).rx_packets);
}

TEST(a_vlan_crosses_raw_or_tagged)
{
	const struct frame *tagged = ether(far, near, vlan(7, udp()));
	uint32_t seven;

	router();
	seven = dev_add("eth0.7", "vlan", .parent = rig->port[0].ifindex,
			.vlan = 7);
	sysctl_set("ipv6/conf/eth0.7/disable_ipv6", 1);
	dev_up(seven, true);
	WIRE(.attachment = seven);
	wire_up();
	CROSSES(tagged, ether(far, near, udp()), 0);
	WIRE(.attachment = seven, .vlan = 30);
	CROSSES(tagged, ether(far, near, vlan(30, udp())), 0);
	inject_raw(0, ether(far, near, vlan(8, udp())));
	inject(1, mpls(ether(far, near, udp()), L(IN, 2)));
	expect_drops(MPLS_TE_DROP_BAD_PAYLOAD, 1);
	dev_del(seven);
	EXPECT_EQ(MPLS_TE_STATUS_ATTACHMENT_DOWN, STATUS);
}

TEST(an_inner_vlan_id_is_no_dscp)
{
	const struct frame *data = ether(far, near,
					 vlan(7, vlan(46 << 2, udp())));
	const struct frame *voice =
		ether(far, near, vlan(7, vlan(1, udp(.tos = 46 << 2))));

	router();
	WIRE(CUSTOMER);
	wire_up();
	CROSSES(data, data, 0);
	CROSSES(voice, voice, 5);
}

/* The bridge has things of its own to say. */
static bool sends(unsigned int n, const struct frame *wanted)
{
	const struct frame *got;

	while ((got = n ? take(n) : take_raw(n)))
		if (frame_equal(wanted, got))
			return true;
	return false;
}

TEST(its_device_can_be_bridged)
{
	const struct frame *frame = ether(far, near, udp());
	uint32_t bridge;

	router();
	WIRE();
	wire_up();
	bridge = dev_add("br0", "bridge");
	dev_set(rig->port[0].ifindex, IFLA_MASTER, bridge);
	dev_set(if_nametoindex("pw0"), IFLA_MASTER, bridge);
	dev_up(bridge, true);
	WAIT_FOR((inject_raw(0, frame),
		  sends(1, mpls(frame, L(TRANSPORT, 255), L(OUT, 255)))));
	inject(1, mpls(ether(near, far, udp()), L(IN, 2)));
	WAIT_FOR(sends(0, ether(near, far, udp())));
}

TEST(null_labels_are_valid_transport)
{
	const struct frame *frame = ether(far, near, udp());

	router();
	WIRE(CUSTOMER);
	wire_up();
	SET(nexthop, .id = 1, VIA(1));
	expect_same(mpls(frame, L(OUT, 255)), until_taken(0, frame, 1));
	SET(nexthop, .id = 1, .out = TE_OUT(0), VIA(1));
	expect_same(mpls(frame, L(0, 255), L(OUT, 255)),
		    until_taken(0, frame, 1));
	EXPECT_EQ(MPLS_TE_STATUS_UP, STATUS);
	inject(1, mpls(frame, L(0, 64), L(IN, 255)));
	expect_same(frame, take_raw(0));
}

#define IS(name) WAIT_FOR(STATUS == MPLS_TE_STATUS_##name)

TEST(down_says_why)
{
	struct te *events;

	router();
	ADD(pseudowire, .id = 1, .name = "pw0", CUSTOMER);
	IS(NO_TRANSPORT);
	inject_raw(0, ether(far, near, udp()));
	expect_drops(MPLS_TE_DROP_PSEUDOWIRE_DOWN, 1);
	SET(pseudowire, .id = 1, .name = "pw0", .nexthop = 1);
	IS(NO_OUT_LABEL);
	WIRE();
	IS(NO_IN_LABEL);
	wire_up();
	WIRE(.remote_fault = true);
	IS(REMOTE_FAULT);
	WIRE(.mtu = 1479);
	IS(MTU);
	EXPECT_EQ(1478, GET(pseudowire, .id = 1).path_mtu);
	ADD(mep, .id = 1, .nexthop = 1, QUIET_MEP);
	ADD(label, .in = 300, .mep = 1);
	WIRE(CUSTOMER, .mtu = 1478, .mep = 1);
	IS(TRANSPORT_DOWN);
	inject(1, gach(300, CHANNEL_Y1731, ccm()));
	IS(UP);
	dev_up(if_nametoindex("pw0"), false);
	IS(DEVICE_DOWN);
	dev_up(if_nametoindex("pw0"), true);
	carrier(0, false);
	IS(ATTACHMENT_DOWN);
	carrier(0, true);
	IS(UP);

	events = listener(MPLS_TE_MCGRP_EVENTS);
	carrier(1, false);
	while (((const struct te_pseudowire *)await_event(
			events, MPLS_TE_CMD_PSEUDOWIRE_STATUS_NTF))
		       ->status != MPLS_TE_STATUS_TRANSPORT_DOWN)
		;
}

TEST(bad_frames)
{
	const struct frame *frame = join(CONTROL_WORD, ether(far, near, udp()));

	router();
	WIRE(CUSTOMER, .control_word = true);
	wire_up();
	until_taken(0, ether(far, near, udp()), 1);
	take_drops();
	inject(1, mpls(resize(frame, 17), L(IN, 2)));
	expect_drops(MPLS_TE_DROP_TRUNCATED, 1);
	inject(1, mpls(poke(frame, 0, 0x10), L(IN, 2)));
	expect_drops(MPLS_TE_DROP_BAD_OAM, 1);
	inject(1, mpls(frame, L(IN, 2), L(99, 2)));
	expect_drops(MPLS_TE_DROP_BAD_PAYLOAD, 1);
	/* No fragments and no ICMP, though it looks like IP. */
	WIRE(CUSTOMER);
	inject_raw(0, udp(.len = 1500));
	expect_drops(MPLS_TE_DROP_TOO_BIG, 1);
}

TEST(a_loop_through_itself_ends)
{
	uint32_t pw0;

	router();
	sysctl_set("ipv6/conf/default/disable_ipv6", 1);
	WIRE();
	wire_up();
	pw0 = if_nametoindex("pw0");
	ADD(port, .ifindex = pw0);
	neigh_set(pw0, address("10.9.9.9"), far, NUD_PERMANENT);
	ADD(nexthop, .id = 2, .out = TE_OUT(50), .port = pw0,
	    .via = address("10.9.9.9"));
	ADD(label, .in = 99, .out = TE_OUT(51), .nexthop = 2);
	SET(pseudowire, .id = 1, .name = "pw0", .out = OUT, .nexthop = 2);
	WAIT_FOR((inject(1, mpls(udp(), L(99, 64))),
		  GET(drops, .reason = MPLS_TE_DROP_STACK_TOO_DEEP).packets));
}

TEST(bad_requests)
{
	router();
	REFUSED(EINVAL, "needs a name", pseudowire, add, .out = OUT);
	REFUSED(EEXIST, "device eth0", pseudowire, add, .name = "eth0");
	REFUSED(EBUSY, "eth1 is taken", pseudowire, add, .name = "pw0",
		.attachment = rig->port[1].ifindex);
	EXPECT_EQ(0, if_nametoindex("pw0"));
	WIRE(CUSTOMER);
	REFUSED(EINVAL, "is called pw0", pseudowire, set, .id = 1,
		.name = "pw1");
	REFUSED(EINVAL, "pseudowire itself", pseudowire, add, .name = "pw1",
		.attachment = if_nametoindex("pw0"));
	REFUSED(EINVAL, "no other use", label, add, .in = IN, .pseudowire = 1,
		.device = 1);
	/* It can be a port itself, and takes that with it. */
	ADD(port, .ifindex = if_nametoindex("pw0"));
	WIRE(.mtu = 1400);
	DEL(pseudowire, .id = 1);
	EXPECT_EQ(1, GET(summary).ports);
}

static void replay(u_char *count, const struct pcap_pkthdr *header,
		   const u_char *data)
{
	const struct frame *wire = frame_new(get16(data + 12), data + ETH_HLEN,
					     header->caplen - ETH_HLEN);
	const struct frame *customer;

	if (wire->type != ETH_P_MPLS_UC || wire->data[2] & 1)
		return;
	customer = frame_new(ETH_P_TEB, wire->data + 12, wire->len - 12);
	inject(1, wire);
	expect_same(customer, take_raw(0));
	/* Cisco's transport label had come one hop. */
	SET(nexthop, .id = 1, .out = TE_OUT(lse_at(wire, 0) >> 12), VIA(1));
	expect_same(poke(wire, 3, 255), until_taken(0, customer, 1));
	++*count;
}

TEST(cisco_frames_both_ways)
{
	char *path, why[PCAP_ERRBUF_SIZE];
	u_char count = 0;

	if (!getenv("TURNOUT_CORPUS"))
		SKIP(return, "TURNOUT_CORPUS is not set");
	router();
	SET(pseudowire, .id = 1, .name = "pw0", .out = 16, .nexthop = 1,
	    CUSTOMER, .control_word = true);
	wire_up();
	ADD(label, .in = 18);
	ADD(label, .in = 19);
	SYS(asprintf(&path, "%s/captures/mpls/cisco-eompls.pcap",
		     getenv("TURNOUT_CORPUS")));
	CHECK(!pcap_loop(must(pcap_open_offline(path, why)), 0, replay,
			 &count));
	EXPECT_LT(20, count);
}

TEST(the_namespace_ends_under_traffic)
{
	struct router *doomed;
	struct flood *flood;

	router();
	WIRE(CUSTOMER);
	wire_up();
	doomed = rig;
	flood = flood_start(1, mpls(ether(far, near, udp()), L(IN, 2)));
	DEL(label, .in = IN);
	DEL(pseudowire, .id = 1);
	WIRE(CUSTOMER);
	wire_up();
	flood_continue(flood);
	EXPECT_LT(0, GET(pseudowire, .id = 1).rx_packets);
	flood_stop(flood);
	router_new(0);
	router_free(doomed);
}

TEST_HARNESS_MAIN
