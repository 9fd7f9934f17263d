// SPDX-License-Identifier: GPL-2.0-or-later
/* Dropped packets by reason, with what each reason means. */
#include "tectl/tectl.h"

static void print_drops(const void *object, void *arg)
{
	const struct te_drops *drops = object;
	struct table *table = listing_row(arg, drops);

	if (!table)
		return;
	field_cell(table, &te_drops_schema, drops, "reason");
	table_number(table, drops->packets);
	table_cell(table, DOC(drop, drops->reason));
}

static int drops_show(struct cli *cli, const struct object *self)
{
	return object_list(cli, self, "REASON >PACKETS BECAUSE", print_drops);
}

const struct object drops_object = {
	OBJECT("drops", "Dropped packets, by reason."),
	&te_drops_kind,
	drops_show,
};
