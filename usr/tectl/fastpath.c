// SPDX-License-Identifier: GPL-2.0-or-later
/* Which ports XDP serves, and what keeps it from the others. */
#include "tectl/tectl.h"

static void print_fastpath(const void *object, void *arg)
{
	const struct te_fastpath *f = object;
	struct table *table = listing_row(arg, f);
	uint8_t obstacle = f->send ?: f->receive;

	if (!table)
		return;
	FIELD_CELLS(table, &te_fastpath_schema, f, "ifindex", "receive", "send",
		    "rx-packets", "tx-packets");
	table_cell(table, obstacle ? DOC(passage, obstacle) : "");
}

static int fastpath_show(struct cli *cli, const struct object *self)
{
	return object_list(cli, self,
			   "PORT RECEIVE SEND >RX-PACKETS >TX-PACKETS BECAUSE",
			   print_fastpath);
}

const struct object fastpath_object = {
	OBJECT("fastpath", "What XDP switches on each port."),
	&te_fastpath_kind,
	fastpath_show,
};
