// SPDX-License-Identifier: GPL-2.0-or-later
/* Dropped packets by reason, with what each reason means. */
#include "tectl/tectl.h"

static void print_drops(const void *object, void *arg)
{
	const struct te_drops *drops = object;
	struct listing *l = arg;
	struct table *table = listing_table(l);
	char reason[64] = "";

	if (!table) {
		listing_json(l, record_json(l->schema, drops));
		return;
	}
	field_format(schema_field(l->schema, 0), drops, reason, sizeof(reason));
	table_cell(table, reason);
	table_number(table, drops->packets);
	table_cell(table, drops->reason <= MPLS_TE_DROP_MAX ?
				  te_drop_docs[drops->reason] :
				  "");
}

static int drops_show(struct cli *cli, const struct object *self)
{
	struct listing l = { cli, &te_drops_schema, "REASON >PACKETS BECAUSE" };
	union te_object query;
	int ret = object_query(cli, self->kind, &query);

	if (!ret)
		ret = object_fetch(cli, self->kind, &query, print_drops, &l);
	return listing_close(&l, ret);
}

const struct object drops_object = {
	OBJECT("drops", "Dropped packets, by reason."),
	&te_drops_kind,
	drops_show,
};
