// SPDX-License-Identifier: GPL-2.0-or-later
/* Each table is filled. One more is refused at once, in words, and changes nothing. */

#include <kselftest_harness.h>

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

TEST_HARNESS_MAIN
