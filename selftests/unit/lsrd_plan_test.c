// SPDX-License-Identifier: GPL-2.0-or-later
/* Planning, against a made-up kernel. */
#include "kselftest_harness.h"
#include "lsrd/plan.h"

static struct link devices[] = { { "eth0", .ifindex = 2 } };
static const struct links links = { devices, ARRAY_SIZE(devices) };

static struct path_conf paths[] = {
	{ .via = { AF_INET }, .port = "eth0", .weight = 1 },
	{ .via = { AF_INET }, .port = "gone", .weight = 1 },
};

static struct lsp_conf lsps[] = {
	{ .in = 16, true, .path = { TE_OUT(100), { AF_INET }, "eth0" } },
	{ .in = 17, true, .path = { TE_OUT(101), { AF_INET }, "eth0" } },
	{ .in = 18, true, .path = { TE_OUT(102), { AF_INET }, "gone" } },
	{ .in = 19, true, .paths = { paths, ARRAY_SIZE(paths) } },
};

static const struct lsrd_conf conf = { .lsps = { lsps, ARRAY_SIZE(lsps) } };

static uint32_t nexthop_of(const struct plan *plan, uint32_t in)
{
	const struct te_label *label = state_find(&plan->wanted, STORE_LABELS,
						  &in);

	return label ? label->nexthop : 0;
}

TEST(shares_and_leaves_out_missing_devices)
{
	struct plan plan = { &conf, &links };
	const struct te_group *group;
	uint32_t id;

	plan_make(&plan);
	EXPECT_EQ(1, plan.wanted.stores[STORE_NEXTHOPS].n);
	EXPECT_EQ(nexthop_of(&plan, 16), nexthop_of(&plan, 17));
	EXPECT_EQ(3, plan.wanted.stores[STORE_LABELS].n);
	id = nexthop_of(&plan, 19);
	group = state_find(&plan.wanted, STORE_GROUPS, &id);
	EXPECT_TRUE(group && group->members.n == 1);
	EXPECT_FALSE(plan_outdated(plan.dependencies, &links));
	EXPECT_TRUE(plan_outdated(plan.dependencies, &(struct links){}));
	plan_free(&plan);
}

TEST(adopts_its_own_ids_and_avoids_those_of_others)
{
	struct te_nexthop nh = {
		.id = 5, MPLS_TE_OWNER_STATIC, .port = 2, .via = { AF_INET }
	};
	struct plan plan = { &conf, &links };

	state_add(&plan.present, STORE_NEXTHOPS, &nh, 0);
	nh.id = STATIC_ID_BASE + 1;
	state_add(&plan.others, STORE_NEXTHOPS, &nh, 0);
	plan_make(&plan);
	EXPECT_EQ(5, nexthop_of(&plan, 16));
	EXPECT_EQ(STATIC_ID_BASE + 2, nexthop_of(&plan, 19));
	plan_free(&plan);
}

TEST_HARNESS_MAIN
