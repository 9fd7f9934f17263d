// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Random tables and random frames, once through the module and once with XDP
 * on. The same bytes must leave in the same order, and be counted alike.
 * TURNOUT_SEED chooses other ones.
 */

#include <kselftest_harness.h>

#include "fastpath.h"

#define TAPS 4
#define FRAMES 4000
#define HOPS 40
#define LABELS 60
#define FIRST_LABEL 100

/* Ports 0 to 3 are taps, and 4 and 5 VLANs on 0 and 1. */
#define PORTS 6
#define SMALL_PORT 2
#define SMALL_MTU 120
#define DEAD_PORT 3
#define VLAN_ID(n) (10 * (n))

struct input {
	unsigned int tap;
	struct frame *frame;
};

struct outcome {
	VEC(struct frame *) sent[TAPS];
	VEC(uint64_t) counts;
};

static uint32_t below(uint32_t n)
{
	return random() % n;
}

static bool one_in(uint32_t n)
{
	return !below(n);
}

static void add_ports(void)
{
	router_new(TAPS);
	for (unsigned int n = TAPS; n < PORTS; n++) {
		uint32_t ifindex =
			dev_add(n == TAPS ? "red" : "blue", "vlan",
				.parent = rig->port[n - TAPS].ifindex,
				.vlan = VLAN_ID(n));

		port_address(n, ifindex);
		ADD(port, .ifindex = ifindex);
	}
	dev_set(rig->port[SMALL_PORT].ifindex, IFLA_MTU, SMALL_MTU);
	carrier(DEAD_PORT, false);
	neigh_set(rig->port[SMALL_PORT].ifindex, rig->port[SMALL_PORT].peer,
		  rig->port[SMALL_PORT].peer_mac, NUD_PERMANENT);
}

static struct te_out_list some_labels(void)
{
	struct te_out_list out = { .n = one_in(20) ? below(12) : below(3) };

	vec_each(label, &out)
		*label = 16 + below(MPLS_TE_LABEL_MAX - 15);
	return out;
}

/* A next hop, group or protection that may point at those before it. */
static bool add_hop(uint32_t id)
{
	struct te_nexthop nh = { .id = id,
				 .has.owner = true,
				 .out = some_labels(),
				 .ttl = one_in(3) };
	struct te_protection p = { .id = id, .has.owner = true };
	struct te_group group = { .id = id, .has.owner = true };
	unsigned int port = id <= PORTS ? id - 1 : below(PORTS);
	struct error err;

	switch (id <= PORTS ? 0 : below(4)) {
	case 0:
		nh.port = rig->port[port].ifindex;
		nh.via = rig->port[port].peer;
		return !te_nexthop_add(rig->te, &nh, NULL, &err);
	case 1:
		nh.next = 1 + below(id - 1);
		return !te_nexthop_add(rig->te, &nh, NULL, &err);
	case 2:
		group.members.n = 1 + below(one_in(8) ? 18 : 4);
		vec_each(member, &group.members)
			*member = (struct te_member){
				.nexthop = 1 + below(id - 1),
				.weight = 1 + below(one_in(5) ? 60000 : 3),
			};
		return !te_group_add(rig->te, &group, NULL, &err);
	default:
		p.working = 1 + below(id - 1);
		p.backup = 1 + below(id - 1);
		if (te_protection_add(rig->te, &p, NULL, &err))
			return false;
		/* Refused if the backup is dead. */
		if (one_in(2))
			te_call(rig->te, MPLS_TE_CMD_PROTECTION_ORDER,
				&(struct te_order){
					.protection = id,
					.action = MPLS_TE_ACTION_MANUAL },
				NULL, &err);
		return true;
	}
}

static void add_tables(void)
{
	/* A chain that is too deep is refused, and another is drawn. */
	for (uint32_t id = 1; id <= HOPS;)
		id += add_hop(id);
	for (uint32_t in = FIRST_LABEL; in < FIRST_LABEL + LABELS; in++) {
		if (one_in(5))
			ADD(label, .in = in, .ttl = one_in(2),
			    .ip_only = one_in(4));
		else
			ADD(label, .in = in, .ttl = one_in(3),
			    .out = some_labels(), .nexthop = 1 + below(HOPS));
	}
	/* The commonest cases, which chance alone would seldom make. */
	ADD(nexthop, .id = HOPS + 1, VIA(1));
	for (uint32_t i = 0; i < 6; i++)
		SET(label, .in = FIRST_LABEL + i, .nexthop = HOPS + 1,
		    .ttl = i % 2, .out = { .n = i < 2, .v = { 200 } });
}

/* Mostly to a group address, since ICMP errors are limited by the clock. */
static struct frame *some_payload(void)
{
	static const uint8_t protocols[] = { 17, 17, 6, 132, 50, 47, 0, 44, 59 };
	struct frame *noise = frame_new(0, NULL, 8 + below(90));
	bool v6 = one_in(3), unicast = one_in(100);
	char source[32];

	for (size_t i = 0; i < noise->len; i++)
		noise->data[i] = random();
	if (one_in(8))
		return noise;
	snprintf(source, sizeof(source), v6 ? "2001:db8:9::%x" : "10.9.0.%u",
		 below(256));
	return ip(protocols[below(ARRAY_SIZE(protocols))],
		  resize(noise, noise->len + 12), .src = source,
		  .dst = unicast ? NULL :
			 v6	 ? "ff0e::1" :
				   "232.1.1.1",
		  .ttl = 1 + below(255), .tos = random(), .df = one_in(2),
		  .id = random(), .fragment = one_in(10) ? below(100) : 0);
}

static uint32_t some_entry(void)
{
	static const uint32_t reserved[] = { 0, 1, 2, 3, 7, 7, 13 };
	uint32_t label = FIRST_LABEL + below(LABELS + 2);

	if (one_in(15))
		label = reserved[below(ARRAY_SIZE(reserved))];
	return LX(label, below(8), one_in(12) ? below(3) : below(256));
}

static struct frame *damaged(struct frame *frame)
{
	while (one_in(5))
		frame = poke(frame, below(frame->len < 32 ? frame->len : 32),
			     one_in(3) ? 0x40 + below(0x30) : random());
	if (one_in(10))
		frame = resize(frame, below(frame->len + 8));
	return frame;
}

static struct input some_input(void)
{
	static const unsigned int ports[] = { 0, 0, 0, 1, 4, 5 };
	unsigned int n = ports[below(ARRAY_SIZE(ports))];
	size_t depth = 1 + below(one_in(10) ? 12 : 3);
	const struct rig_port *port = &rig->port[n];
	struct frame *frame;
	uint32_t stack[12];

	for (size_t i = 0; i < depth; i++)
		stack[i] = some_entry();
	frame = damaged(frame_mpls(some_payload(), stack, depth));
	if (n >= TAPS)
		frame = vlan(below(8) << 13 | VLAN_ID(n), frame);
	else if (one_in(20))
		frame = vlan(below(8) << 13 | below(2), frame);
	return (struct input){ n % TAPS,
			       ether(one_in(30) ? port->peer_mac : port->mac,
				     port->peer_mac, frame) };
}

/* Whether it was switched; an ICMP error has an ID that changes. */
static bool is_switched(const struct frame *frame)
{
	static const uint8_t own4[] = { 10, 0 }, own6[] = { 0, 0, 0, 1 };
	size_t at = 2 * ETH_ALEN;
	const uint8_t *ip;
	uint16_t type;

	if (get16(frame->data + at) == ETH_P_8021Q)
		at += 4;
	type = get16(frame->data + at);
	at += 2;
	if (frame->data[0] & 1 || type == ETH_P_ARP)
		return false;
	while (type == ETH_P_MPLS_UC && at + 4 <= frame->len) {
		at += 4;
		if (frame->data[at - 2] & 1)
			break;
	}
	ip = frame->data + at;
	if (at + 48 > frame->len)
		return true;
	if (*ip >> 4 == 4)
		return ip[9] != IPPROTO_ICMP || memcmp(ip + 12, own4, 2) != 0;
	return ip[6] != IPPROTO_ICMPV6 || memcmp(ip + 20, own6, 4) != 0;
}

static void note(struct outcome *o, uint64_t packets, uint64_t bytes)
{
	*vec_push(&o->counts) = packets;
	*vec_push(&o->counts) = bytes;
}

#define NOTE_ALL(o, kind, packets, bytes)                                  \
	do {                                                               \
		VEC(struct te_##kind) all_ = {};                           \
		struct error err_;                                         \
                                                                           \
		CHECK(!te_dump(rig->te, te_##kind##_kind.get, NULL, &all_, \
			       &err_));                                    \
		vec_each(one_, &all_)                                      \
			note(o, one_->packets, one_->bytes);               \
	} while (0)

static void note_counters(struct outcome *o)
{
	NOTE_ALL(o, label, packets, bytes);
	NOTE_ALL(o, nexthop, packets, bytes);
	NOTE_ALL(o, group, packets, bytes);
	NOTE_ALL(o, protection, packets, bytes);
	NOTE_ALL(o, port, rx_packets, rx_bytes);
	NOTE_ALL(o, port, tx_packets, tx_bytes);
	NOTE_ALL(o, drops, packets, packets);
}

static struct outcome play(const struct input *inputs)
{
	struct outcome o = {};
	struct frame *frame;

	for (size_t i = 0; i < FRAMES; i++) {
		inject_raw(inputs[i].tap, inputs[i].frame);
		for (size_t n = 0; (i + 1) % 500 == 0 && n < TAPS; n++)
			while ((frame = take_raw(n)))
				if (is_switched(frame))
					*vec_push(&o.sent[n]) = frame;
	}
	note_counters(&o);
	return o;
}

static void compare_outcomes(const struct outcome *module,
			     const struct outcome *xdp)
{
	for (size_t n = 0; n < TAPS; n++) {
		for (size_t i = 0; i < module->sent[n].n && i < xdp->sent[n].n;
		     i++)
			expect_same(module->sent[n].v[i], xdp->sent[n].v[i]);
		CHECK(module->sent[n].n == xdp->sent[n].n);
	}
	/* The counters went on from where the first pass left them. */
	for (size_t i = 0; i < module->counts.n; i++)
		if (xdp->counts.v[i] != 2 * module->counts.v[i])
			fail("counter %zu rose by %lu, and then by %lu", i,
			     module->counts.v[i],
			     xdp->counts.v[i] - module->counts.v[i]);
}

static void run_round(unsigned int round)
{
	static struct input inputs[FRAMES];
	unsigned long seed = strtoul(getenv("TURNOUT_SEED") ?: "1", NULL, 0);
	struct outcome module, xdp;
	uint64_t sent = 0, fast = 0;

	srandom(100 * seed + round);
	add_ports();
	add_tables();
	for (size_t i = 0; i < FRAMES; i++)
		inputs[i] = some_input();

	module = play(inputs);
	fastpath(true);
	xdp = play(inputs);
	compare_outcomes(&module, &xdp);

	for (unsigned int n = 0; n < PORTS; n++) {
		sent += n < TAPS ? module.sent[n].n : 0;
		fast += fastpath_of(n).tx_packets;
	}
	printf("# seed %lu: of %d frames %lu left, %lu by XDP\n", seed, FRAMES,
	       sent, fast);
	CHECK(fast > FRAMES / 5 && fast < sent);
}

TEST(first_tables)
{
	run_round(0);
}

TEST(second_tables)
{
	run_round(1);
}

TEST_HARNESS_MAIN
