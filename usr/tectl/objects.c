// SPDX-License-Identifier: GPL-2.0-or-later
/* Show, add, replace and delete for any object, from its generated schema. */
#include <ctype.h>
#include <string.h>

#include "lib/log.h"
#include "lib/text.h"
#include "tectl/tectl.h"

struct table *listing_table(struct listing *l)
{
	if (l->cli->json)
		return NULL;
	if (!l->table.file)
		table_open(&l->table, stdout, l->headings);
	return &l->table;
}

void listing_json(struct listing *l, json_t *item)
{
	l->json.file = stdout;
	json_list_add(&l->json, item);
}

struct table *listing_row(struct listing *l, const void *object)
{
	if (l->cli->json)
		listing_json(l, record_json(l->schema, object));
	return listing_table(l);
}

void field_cell(struct table *table, const struct schema *schema,
		const void *record, const char *name)
{
	char text[1024] = "";

	field_format(schema_field(schema, schema_find(schema, name)), record,
		     text, sizeof(text));
	table_cell(table, text);
}

void field_cells(struct table *table, const struct schema *schema,
		 const void *record, const char *const *names)
{
	while (*names)
		field_cell(table, schema, record, *names++);
}

uint64_t rounded(uint64_t value)
{
	uint64_t unit = 1;

	while (value / unit >= 1000)
		unit *= 10;
	return (value + unit / 2) / unit * unit;
}

int listing_close(struct listing *l, int status)
{
	if (status && !l->table.file && !l->json.count)
		return status;
	l->json.file = stdout;
	if (listing_table(l))
		table_close(&l->table);
	else
		json_list_close(&l->json);
	return status;
}

struct search {
	const struct field *name;
	struct suggestion names;
	char best[64]; /* outlives the object that it came from */
	uint32_t id;
};

static void match_name(const void *object, void *arg)
{
	struct search *s = arg;
	const char *name = field_value(s->name, object, 0);

	if (s->id || !*name)
		return;
	if (!strcmp(name, s->names.typed))
		s->id = *(const uint32_t *)object;
	suggestion_offer(&s->names, name);
	if (s->names.best == name) {
		text_copy(s->best, sizeof(s->best), name);
		s->names.best = s->best;
	}
}

static bool may_be_name(const char *word)
{
	return word[strspn(word, "0123456789")] && strcmp(word, "help") != 0;
}

int object_fields(struct cli *cli, const struct te_kind *kind,
		  const struct schema *schema, uint64_t mask, void *record)
{
	int name = schema_find(kind->schema, "name"), ret;
	struct session *session = cli->state;
	size_t first = cli->next;
	struct search s;
	struct te *te;

	if (name < 0 || kind->schema->fields->type != &type_uint ||
	    !cli_more(cli) || !may_be_name(cli->words[first]))
		return cli_fields(cli, schema, mask, record);
	session_settle(cli);
	s = (struct search){ schema_field(kind->schema, name),
			     { cli->words[first] } };
	te = session_te(cli);
	if (te)
		te_walk(te, kind->get, NULL, match_name, &s, &cli->err);
	if (s.id) {
		session->key = number_text(s.id);
		cli->words[first] = session->key.s;
	}
	ret = cli_fields(cli, schema, mask, record);
	if (ret < 0 && te && cli->next == first)
		return suggestion_error(&s.names, kind->schema->name,
					&cli->err);
	return ret;
}

int object_query(struct cli *cli, const struct te_kind *kind,
		 union te_object *query)
{
	const struct te_command *get = &te_commands[kind->get];

	memset(query, 0, sizeof(*query));
	return object_fields(cli, kind, kind->schema,
			     get->request | get->filter, query);
}

static bool has_key(const struct te_kind *kind, const void *object)
{
	return field_count(schema_field(kind->schema, 0), object);
}

int object_fetch(struct cli *cli, const struct te_kind *kind, const void *query,
		 te_object_fn *each, void *arg)
{
	struct te *te = session_te(cli);
	union te_object object;
	int ret;

	if (!te)
		return standalone_fetch(cli, kind, query, each, arg);
	if (has_key(kind, query) || !te_commands[kind->get].dumps) {
		ret = te_call(te, kind->get, query, &object, &cli->err);
		if (!ret)
			each(&object, arg);
		return ret;
	}
	/* What is printed cannot be taken back, and is nearly right anyway. */
	ret = te_walk(te, kind->get, query, each, arg, &cli->err);
	if (ret == -EINTR)
		log_warn("%s", cli->err.text);
	return ret == -EINTR ? 0 : ret;
}

uint64_t fields_from(const struct schema *schema, const char *first)
{
	return first ? ALL_FIELDS << schema_find(schema, first) : 0;
}

void options_format(const struct schema *schema, const char *first,
		    const void *object, char *buf, size_t size)
{
	char words[512] = "";

	record_format(schema, fields_from(schema, first), object, words,
		      sizeof(words));
	if (*words)
		text_append(buf, size, ", %s", words);
}

struct layout {
	uint64_t columns, options;
};

static void print_object(const void *object, void *arg)
{
	struct listing *l = arg;
	const struct layout *layout = l->context;
	struct table *table = listing_row(l, object);
	const struct field *f;
	char text[1024];

	if (!table)
		return;
	schema_each(f, i, l->schema, layout->columns) {
		*text = '\0';
		if (f->type == &type_bool)
			type_bool.format(f, field_value(f, object, 0), text,
					 sizeof(text));
		else
			field_format(f, object, text, sizeof(text));
		table_cell(table, text);
	}
	if (layout->options) {
		*text = '\0';
		record_format(l->schema, layout->options, object, text,
			      sizeof(text));
		table_cell(table, text);
	}
}

/* Each field is a column, but a port's name would only repeat its key. */
static struct layout lay_out(const struct object *self, char *headings,
			     size_t size)
{
	const struct schema *schema = self->kind->schema;
	struct layout layout = { .options = fields_from(schema,
							self->options) };
	bool by_device = schema->fields->type == &type_ifindex;
	const struct field *f;

	schema_each(f, i, schema, ~layout.options) {
		bool number = (f->type == &type_uint ||
			       f->type == &type_rate) &&
			      f->shape == SHAPE_ONE;

		if (by_device && !strcmp(f->name, "name"))
			continue;
		layout.columns |= FIELD_BIT(i);
		text_append(headings, size, "%s%s%s", i ? " " : "",
			    number && i ? ">" : "",
			    by_device && !i ? "name" : f->name);
	}
	if (layout.options)
		text_append(headings, size, " options");
	for (char *p = headings; *p; p++)
		*p = (char)toupper(*p);
	return layout;
}

static int list(struct listing *l, const struct te_kind *kind,
		te_object_fn *print)
{
	union te_object query;

	return listing_close(l, object_query(l->cli, kind, &query) ?:
					object_fetch(l->cli, kind, &query,
						     print, l));
}

int object_list(struct cli *cli, const struct object *self,
		const char *headings, te_object_fn *print)
{
	struct listing l = { cli, self->kind->schema, headings };

	return list(&l, self->kind, print);
}

int object_show(struct cli *cli, const struct object *self)
{
	char headings[512] = "";
	struct layout layout = lay_out(self, headings, sizeof(headings));
	struct listing l = { cli, self->kind->schema, headings, &layout };

	return list(&l, self->kind, print_object);
}

static int add_and_print(struct cli *cli, struct te *te,
			 const struct te_kind *kind, void *object)
{
	char key[64] = "";

	if (te_call(te, kind->add, object, object, &cli->err))
		return -cli->err.code;
	if (cli->json) {
		json_print_line(stdout, record_json(kind->schema, object));
		return 0;
	}
	field_format(schema_field(kind->schema, 0), object, key, sizeof(key));
	puts(key);
	return 0;
}

int object_submit(struct cli *cli, const struct te_kind *kind,
		  enum change change, void *object)
{
	unsigned int cmd = te_kind_command(kind, change);
	bool keyed = has_key(kind, object);
	struct te *te;

	if (!keyed && !te_commands[cmd].replies)
		return error_set(&cli->err, EINVAL, "'%s' is missing",
				 schema_field(kind->schema, 0)->name);
	te = session_te(cli);
	if (!te)
		return -cli->err.code;
	if (!keyed)
		return add_and_print(cli, te, kind, object);
	return te_queue(te, cmd, object, cli->line, &cli->err);
}

int object_change(struct cli *cli, const struct object *self,
		  enum change change)
{
	const struct schema *schema = self->kind->schema;
	unsigned int cmd = te_kind_command(self->kind, change);
	int owner = schema_find(schema, "owner"), ret;
	uint64_t mask = te_commands[cmd].request;
	union te_object object;

	memset(&object, 0, schema->size);
	if (change == CHANGE_DEL)
		ret = object_fields(cli, self->kind, schema, mask, &object);
	else
		ret = cli_fields(cli, schema, mask, &object);
	if (ret)
		return ret;
	/* Left as zero, which is "user". A range's owner is its key. */
	if (owner > 0)
		field_append(schema_field(schema, owner), &object, &cli->err);
	if (self->kind == &te_nexthop_kind)
		via_forget(cli->state);
	return object_submit(cli, self->kind, change, &object);
}
