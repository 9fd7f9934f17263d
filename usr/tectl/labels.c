// SPDX-License-Identifier: GPL-2.0-or-later
/* Label entries, shown with the paths that they lead to. */
#include <string.h>

#include "tectl/tectl.h"

struct label_words {
	struct te_label label;
	struct via via;
};

static const struct field via_fields[] = { VIA_FIELDS(struct label_words) };

static const struct schema words_schema = {
	SCHEMA("label", struct label_words, via_fields),
	.base = &te_label_schema,
};

static int label_change(struct cli *cli, const struct object *self,
			enum change change)
{
	static const struct te_out_list no_labels;
	uint64_t mask =
		te_commands[te_kind_command(self->kind, change)].request;
	struct label_words w = {};
	int ret;

	if (change != CHANGE_DEL)
		mask |= ALL_FIELDS << te_label_schema.n_fields;
	ret = cli_fields(cli, &words_schema, mask, &w);
	w.label.has.owner = true;
	if (!ret)
		ret = via_resolve(cli, &w.via, &no_labels, w.label.owner,
				  &w.label.nexthop);
	return ret ?: object_submit(cli, self->kind, change, &w.label);
}

static void print_label(const void *object, void *arg)
{
	static const struct field owner = {
		FIELD("owner", struct te_label, owner, enum),
		.names = te_owner_names,
	};
	const struct te_label *label = object;
	struct listing *l = arg;
	struct table *table = listing_table(l);
	char text[IFNAMSIZ], notes[256] = "";

	if (!table) {
		json_t *item = record_json(l->schema, label);

		json_put(item, "paths",
			 paths_json(l->context, label->nexthop, &label->out));
		listing_json(l, item);
		return;
	}
	table_number(table, label->in);
	type_enum.format(&owner, &label->owner, text, sizeof(text));
	table_cell(table, text);
	table_number(table, label->packets);
	table_number(table, label->bytes);
	options_format(l->schema, "offloaded", label, notes, sizeof(notes));
	if (label->nexthop) {
		paths_cells(l->context, label->nexthop, &label->out, notes,
			    table);
		return;
	}
	table_cell(table, "pop");
	table_cell(table, if_indextoname(label->device, text) ?: "");
	table_cell(table, "local");
	table_cell(table, notes + strspn(notes, ", "));
}

static int label_show(struct cli *cli, const struct object *self)
{
	struct paths paths = {};
	struct listing l = { cli, &te_label_schema,
			     "IN OWNER >PACKETS >BYTES " PATH_HEADINGS,
			     &paths };
	union te_object query;
	int ret = object_query(cli, self->kind, &query) ?:
							  paths_load(cli, &paths);

	if (!ret)
		ret = object_fetch(cli, self->kind, &query, print_label, &l);
	paths_free(&paths);
	return listing_close(&l, ret);
}

const struct object label_object = {
	OBJECT("labels", "What is done with each incoming label."),
	&te_label_kind,
	label_show,
	label_change,
};
