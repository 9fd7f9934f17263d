// SPDX-License-Identifier: GPL-2.0-or-later
/* Each table is filled. One more is refused at once, in words, and changes nothing. */

#include <kselftest_harness.h>

#include "fastpath.h"
#include "oam.h"

#define PORT .port = rig->port[0].ifindex

/* The members may use i, which counts from 0. */
#define FILL(limit, text, kind, ...)                                          \
	for (uint32_t i = 0; i <= (limit); i++) {                             \
		struct te_##kind object = { .has.owner = true, __VA_ARGS__ }; \
                                                                              \
		if (i < (limit))                                              \
			queue(te_##kind##_kind.add, &object);                 \
		else                                                          \
			HERE(one_more(&te_##kind##_kind, &object, text));     \
	}

static void count(const void *object, void *n)
{
	++*(size_t *)n;
}

static size_t size_of(const struct te_kind *kind)
{
	struct error err;
	size_t n = 0;

	te_walk(rig->te, kind->get, NULL, count, &n, &err);
	return n;
}

static void one_more(const struct te_kind *kind, const void *object,
		     const char *text)
{
	size_t before;
	double until;

	flush();
	before = size_of(kind);
	until = deadline();
	refused(ENOSPC, text, kind->add, object);
	CHECK(now() < until && size_of(kind) == before);
}

static struct addr host(uint32_t n)
{
	return (struct addr){ AF_INET, .bytes = { 11, n >> 16, n >> 8, n } };
}

static uint32_t dummy(uint32_t n)
{
	char name[IFNAMSIZ];

	snprintf(name, sizeof(name), "d%u", n);
	return dev_add(name, "dummy");
}

static void router(void)
{
	router_new(1);
	SET(port, .ifindex = rig->port[0].ifindex, .capacity = 1000000000);
	ADD(nexthop, .id = 1, VIA(0));
}

TEST(meters_and_mergers)
{
	router();
	FILL(MPLS_TE_MAX_METERS, "262144 meters", meter, .cir = 1000);
	FILL(MPLS_TE_MAX_MERGERS, "4096 mergers", merger, .id = 1 + i);
}

TEST(reservations_and_flows)
{
	router();
	FILL(MPLS_TE_MAX_SHARERS, "share 1 has 256", reservation, PORT,
	     .bandwidth = 1, .share = 1);
	FILL(MPLS_TE_MAX_RESERVATIONS - MPLS_TE_MAX_SHARERS,
	     "262144 reservations", reservation, PORT, .bandwidth = 1);
	FILL(MPLS_TE_MAX_FLOWS, "262144 flows", flow, PORT,
	     .class = MPLS_TE_CLASS_AF1, .rate = 1);
}

TEST(filters)
{
	router();
	FILL(MPLS_TE_MAX_FILTERS, "262144 filters", filter,
	     .destination = host(i));
	router();
	FILL(MPLS_TE_MAX_SHAPES, "64", filter, .destination = host(0),
	     .destination_length = 8 + i % 16, .source = host(0),
	     .source_length = 8 + i / 16);
}

TEST(meps_and_their_watchers)
{
	router();
	FILL(MPLS_TE_MAX_MEPS, "4096", mep, .id = 1 + i, .nexthop = 1,
	     QUIET_MEP);
	ADD(nexthop, .id = 2, VIA6(0));
	FILL(MPLS_TE_MAX_WATCHERS, "point at MEP 1", protection, .working = 1,
	     .backup = 2, .working_mep = 1);
}

TEST(gateways)
{
	router_new(0);
	sink_add(0);
	FILL(MPLS_TE_MAX_NEIGHBOURS, "16384 gateways", nexthop, PORT,
	     .via = host(1 + i));
}

TEST(ports)
{
	router_new(0);
	sysctl_set("ipv6/conf/default/disable_ipv6", 1);
	FILL(MPLS_TE_MAX_PORTS, "4096 ports", port, .ifindex = dummy(i));
}

TEST(a_range_of_labels)
{
	router();
	ADD(range, .first = 100, .last = 199);
	FILL(100, "", label, .nexthop = 1);
}

TEST(every_label)
{
	router();
	ADD(range, .first = MPLS_TE_LABEL_MIN, .last = MPLS_TE_LABEL_MAX);
	FILL(MPLS_TE_LABEL_MAX - MPLS_TE_LABEL_MIN + 1, "", label,
	     .nexthop = 1);
}

/* As many next hops as there are IDs would take gigabytes. */
TEST(the_ids_of_next_hops)
{
	router();
	ADD(nexthop, .id = MPLS_TE_ID_MAX, VIA(0));
	REFUSED(ERANGE, "out of range", nexthop, add, .id = MPLS_TE_ID_MAX + 1,
		VIA(0));
	EXPECT_EQ(2, size_of(&te_nexthop_kind));
}

static struct te_pseudowire wire(uint32_t n)
{
	struct te_pseudowire pseudowire = { .has.owner = true };

	snprintf(pseudowire.name, sizeof(pseudowire.name), "pw%u", n);
	return pseudowire;
}

TEST(pseudowires)
{
	struct te_pseudowire next = wire(0);

	router_new(0);
	sysctl_set("ipv6/conf/default/disable_ipv6", 1);
	for (uint32_t n = 1; n <= MPLS_TE_MAX_PSEUDOWIRES; next = wire(n++))
		request(MPLS_TE_CMD_PSEUDOWIRE_ADD, &next);
	HERE(one_more(&te_pseudowire_kind, &next, "16384 pseudowires"));
	EXPECT_EQ(0, if_nametoindex(next.name));
}

/* Beyond XDP's limits nothing is refused: the module switches the packet. */

static void xdp_router(void)
{
	router_new(2);
	ADD(nexthop, .id = 1, VIA(1));
	fastpath(true);
}

static bool leaves_by_xdp(const struct frame *frame)
{
	uint64_t before = fastpath_of(1).tx_packets;

	inject(0, frame);
	await(1);
	return fastpath_of(1).tx_packets > before;
}

static bool xdp_has(uint32_t in)
{
	return leaves_by_xdp(mpls(udp(), L(in, 64)));
}

TEST(labels_in_xdp)
{
	const uint32_t first = 100, beyond = first + 131071;

	xdp_router();
	for (uint32_t in = first; in <= beyond; in++)
		queue(MPLS_TE_CMD_LABEL_ADD,
		      &(struct te_label){
			      .in = in, .nexthop = 1, .has.owner = true });
	flush();
	EXPECT_TRUE(xdp_has(beyond - 1));
	EXPECT_FALSE(xdp_has(beyond));
}

TEST(members_in_xdp)
{
	struct te_group group = { .has.owner = true };

	xdp_router();
	for (uint32_t n = 1; n <= 17; n++) {
		SET(nexthop, .id = n, VIA(1));
		group.members.v[group.members.n++].nexthop = n;
		group.id = 100 + n;
		request(MPLS_TE_CMD_GROUP_ADD, &group);
		ADD(label, .in = 100 + n, .nexthop = group.id);
	}
	EXPECT_TRUE(xdp_has(116));
	EXPECT_FALSE(xdp_has(117));
}

TEST(stacks_in_xdp)
{
	const struct frame *frame = mpls(udp(), L(100, 64));

	xdp_router();
	ADD(label, .in = 100, .out = TE_OUT(21, 22, 23, 24, 25, 26, 27, 28),
	    .nexthop = 1);
	ADD(label, .in = 101, .out = TE_OUT(21, 22, 23, 24, 25, 26, 27, 28, 29),
	    .nexthop = 1);
	EXPECT_TRUE(xdp_has(100));
	EXPECT_FALSE(xdp_has(101));

	ADD(label, .in = 102);
	for (int popped = 1; popped <= 5; popped++) {
		EXPECT_EQ(popped <= 4, leaves_by_xdp(frame));
		frame = mpls(frame, L(102, 64));
	}
}

TEST_HARNESS_MAIN
