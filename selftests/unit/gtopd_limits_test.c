// SPDX-License-Identifier: GPL-2.0-or-later
/* A node is filled to its limits. */
#include "gtopd/agent.h"
#include "kselftest_harness.h"
#include "logbook.h"
#include "sim/telinks.h"

static unsigned int moves;

static int move(void *arg, const struct holding *h, const struct gtop_lsp *from,
		const struct gtop_lsp *to, struct error *err)
{
	moves++;
	return 0;
}

static int keep(void *arg, const struct holding *h, struct error *err)
{
	return 0;
}

static void forget(void *arg, const struct holding *h)
{
}

static int set_up(struct agent *a, uint32_t id, struct error *err)
{
	struct gtop_lsp lsp = {
		id, 1, "t", { sim_router_id(0), sim_router_id(2) }
	};
	struct gtop_hop *hop = vec_push(&lsp.legs[0]);

	hop->node = a->inventory.node.id;
	for (uint32_t side = 0; side < 2; side++)
		hop->sides[side] = (struct gtop_side){ "eth0",
						       sim_interface(side, 0),
						       16 + 2 * id + side, 16 };
	return holding_set_up(a, &lsp, false, err);
}

TEST(lsps_of_a_node)
{
	static const struct agent_ops ops = { move, keep, forget };
	struct agenda agenda = {};
	struct error err;
	struct agent a;

	agent_init(&a, &ops, NULL, &agenda);
	a.inventory.node = (struct gtop_node){ sim_router_id(1),
					       .first_label = 16,
					       .last_label = 999999 };
	*vec_push(&a.inventory.ports) = (struct gtop_port){ "eth0" };
	for (uint32_t id = 1; id <= 65536; id++)
		ASSERT_EQ(0, set_up(&a, id, &err));
	EXPECT_EQ(-ENOSPC, set_up(&a, 65537, &err));
	EXPECT_STREQ("the node holds 65536 LSPs already", err.text);
	EXPECT_EQ(65536, moves);
	EXPECT_EQ(0, set_up(&a, 1, &err));
	EXPECT_EQ(0, holding_remove(holding_find(&a, 2), &err));
	EXPECT_EQ(0, set_up(&a, 65537, &err));
	agent_release(&a);
}

TEST(reaching_the_limit_of_a_report_is_logged_once)
{
	struct agenda agenda = {};
	struct agent a;

	agent_init(&a, NULL, NULL, &agenda);
	for (int round = 0; round < 3; round++) {
		struct gtop_inventory inventory = {};
		struct gtop_manuals manuals = {};

		while (inventory.neighbours.n < (round ? 4096 : 4095))
			vec_push(&inventory.neighbours);
		while (manuals.n < (round ? 65536 : 65535))
			vec_push(&manuals);
		logbook_open();
		agent_set_inventory(&a, &inventory);
		agent_set_manuals(&a, &manuals);
		EXPECT_EQ(round == 1 ? 2 : 0, logbook_close("and of no more"));
	}
	agent_release(&a);
}

TEST_HARNESS_MAIN
