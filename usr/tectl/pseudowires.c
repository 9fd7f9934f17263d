// SPDX-License-Identifier: GPL-2.0-or-later
/* Pseudowires, with the reason for each that is down. */
#include <stdio.h>

#include "tectl/tectl.h"

static void print_pseudowire(const void *object, void *arg)
{
	const struct te_pseudowire *pw = object;
	struct table *table = listing_row(arg, pw);
	char status[256];

	if (!table)
		return;
	FIELD_CELLS(table, &te_pseudowire_schema, pw, "id", "name", "owner",
		    "out", "nexthop", "path-mtu", "rx-packets", "tx-packets");
	snprintf(status, sizeof(status), "%s%s", pw->status ? "down: " : "",
		 DOC(status, pw->status));
	options_format(&te_pseudowire_schema, "control-word", pw, status,
		       sizeof(status));
	table_cell(table, status);
}

static int pseudowire_show(struct cli *cli, const struct object *self)
{
	return object_list(
		cli, self,
		"ID NAME OWNER >OUT >NEXTHOP >PATH-MTU >RX >TX STATUS",
		print_pseudowire);
}

const struct object pseudowire_object = {
	OBJECT("pseudowires", "Devices whose frames ride an LSP."),
	&te_pseudowire_kind,
	pseudowire_show,
	object_change,
};
