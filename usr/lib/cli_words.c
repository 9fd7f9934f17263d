// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdio.h>
#include <string.h>

#include "lib/cli.h"
#include "lib/text.h"

#define HELP_COLUMN 28
#define HELP_WIDTH 79

enum match {
	MATCH_NONE,
	MATCH_PREFIX,
	MATCH_EXACT
};

static enum match match(const char *typed, const char *name)
{
	if (!*typed)
		return MATCH_NONE;
	for (; *typed; typed++, name++)
		if (*typed != *name)
			return MATCH_NONE;
	return *name ? MATCH_PREFIX : MATCH_EXACT;
}

static bool asks_for_help(const char *typed)
{
	return match(typed, "help") || !strcmp(typed, "?");
}

static void print_usage(const struct cli *cli, const char *rest)
{
	printf("Usage: %s", program_invocation_short_name);
	if (!cli->next)
		fputs(" [-j] [-r RUNDIR] [-batch FILE]", stdout);
	for (size_t i = 0; i < cli->next; i++) {
		char safe[256];

		text_escape(safe, sizeof(safe), cli->words[i]);
		printf(" %s", safe);
	}
	printf("%s\n", rest);
}

static void print_entry(const char *syntax, const char *help)
{
	int column = printf("  %s", syntax);

	while (help && *help) {
		int len = (int)strcspn(help, " ");

		if (column > HELP_COLUMN && column + 1 + len > HELP_WIDTH) {
			putchar('\n');
			column = 0;
		}
		column += printf("%*s%.*s",
				 column < HELP_COLUMN ? HELP_COLUMN - column :
							1,
				 "", len, help);
		help += len + !!help[len];
	}
	putchar('\n');
}

int cli_choose(struct cli *cli, const struct word *const *table,
	       const void **choice)
{
	const char *typed = cli_more(cli) ? cli->words[cli->next] : "";
	const struct word *const *entry;

	*choice = NULL;
	for (entry = table; *entry; entry++) {
		enum match how = match(typed, (*entry)->name);

		if (how == MATCH_EXACT || (how && !*choice))
			*choice = *entry;
	}
	if (*choice) {
		cli->next++;
		return 0;
	}
	if (asks_for_help(typed)) {
		print_usage(cli, " WORD ...");
		for (entry = table; *entry; entry++)
			print_entry((*entry)->name, (*entry)->help);
		return CLI_HELPED;
	}

	struct suggestion s = { .typed = typed };

	for (entry = table; *entry; entry++)
		suggestion_offer(&s, (*entry)->name);
	if (!cli_more(cli))
		return error_set(&cli->err, EINVAL, "expected one of: %s",
				 s.all);
	return suggestion_error(&s, "word", &cli->err);
}

static void print_field(const struct field *f, int indent)
{
	const struct field *value = f->schema ? schema_field(f->schema, 0) : f;
	char syntax[256] = "";
	const struct field *inner;

	text_append(syntax, sizeof(syntax), "%*s%s ", indent, "", f->name);
	for (size_t i = 0; value->names && value->names[i]; i++)
		text_append(syntax, sizeof(syntax), "%s%s", i ? "|" : "",
			    value->names[i]);
	text_append(syntax, sizeof(syntax), "%s%s",
		    value->names ? "" : value->type->hint,
		    f->shape == SHAPE_ONE ? "" : "[/...]");
	print_entry(syntax, f->help);
	if (!f->schema)
		return;
	schema_each(inner, i, f->schema, ~FIELD_BIT(0))
		print_field(inner, indent + 2);
}

/* The index of the field that a word names, or -1. */
static int find_field(const struct schema *schema, uint64_t mask,
		      const char *typed, enum match least)
{
	const struct field *f;
	int found = -1;

	schema_each(f, i, schema, mask) {
		enum match how = match(typed, f->name);

		if (how == MATCH_EXACT)
			return (int)i;
		if (how >= least && found < 0)
			found = (int)i;
	}
	return found;
}

static int unknown_field(struct cli *cli, const struct schema *schema,
			 uint64_t mask, bool may_be_key)
{
	struct suggestion s = { .typed = cli->words[cli->next] };
	const struct field *f;

	if (asks_for_help(s.typed)) {
		print_usage(cli, mask ? " [WORD VALUE] ..." : "");
		schema_each(f, i, schema, mask)
			print_field(f, 0);
		return CLI_HELPED;
	}
	schema_each(f, i, schema, mask)
		suggestion_offer(&s, f->name);
	/* The error from reading it as the key is still there. */
	if (may_be_key && !s.best)
		return error_wrap(&cli->err, "%s",
				  schema_field(schema, 0)->name);
	return suggestion_error(&s, "word", &cli->err);
}

static int parse_list(const struct field *f, void *record, char *text,
		      struct error *err)
{
	const char *gaps = f->type->repr == REPR_PREFIX ? "," : "/,";
	int ret = 0;

	while (!ret && text)
		ret = field_parse(f, record, strsep(&text, gaps), err);
	return ret;
}

/* Consumes a field's name and its value. */
static int take_field(struct cli *cli, const struct field *f, void *record)
{
	struct error *err = &cli->err;
	int ret;

	cli->next++;
	if (f->shape == SHAPE_ONE && field_count(f, record))
		return error_set(err, EINVAL, "'%s' is given twice", f->name);
	if (f->type->repr == REPR_BOOL)
		return field_parse(f, record, "yes", err);
	if (!cli_more(cli))
		return error_set(err, EINVAL, "'%s' needs a value", f->name);
	if (!strcmp(cli->words[cli->next], "help")) {
		print_field(f, 0);
		return CLI_HELPED;
	}
	if (f->shape == SHAPE_ONE)
		ret = field_parse(f, record, cli->words[cli->next], err);
	else
		ret = parse_list(f, record, cli->words[cli->next], err);
	cli->next++;
	return ret ? error_wrap(err, "%s", f->name) : 0;
}

/* After "member 1" come that member's own fields: "weight 3". */
static int take_inner_fields(struct cli *cli, const struct field *f,
			     void *record)
{
	size_t last = f->shape == SHAPE_ONE ? 0 : field_count(f, record) - 1;
	void *inner = (void *)field_value(f, record, last);
	int ret = 0;

	while (!ret && cli_more(cli)) {
		int i = find_field(f->schema, ~FIELD_BIT(0),
				   cli->words[cli->next], MATCH_PREFIX);

		if (i < 0)
			break;
		ret = take_field(cli, schema_field(f->schema, i), inner);
	}
	return ret;
}

static bool take_bare_key(struct cli *cli, const struct field *key,
			  void *record)
{
	if (strcmp(cli->words[cli->next], "help") != 0 &&
	    !field_parse(key, record, cli->words[cli->next], &cli->err)) {
		cli->next++;
		return true;
	}
	memset((char *)record + key->offset, 0, key->size);
	if (key->has)
		((bool *)record)[key->has - 1] = false;
	return false;
}

int cli_fields(struct cli *cli, const struct schema *schema, uint64_t mask,
	       void *record)
{
	bool may_be_key = cli_more(cli) && mask & FIELD_BIT(0) &&
			  find_field(schema, mask, cli->words[cli->next],
				     MATCH_EXACT) < 0 &&
			  !take_bare_key(cli, schema_field(schema, 0), record);

	for (; cli_more(cli); may_be_key = false) {
		int ret, i = find_field(schema, mask, cli->words[cli->next],
					MATCH_PREFIX);
		const struct field *f;

		if (i < 0)
			return unknown_field(cli, schema, mask, may_be_key);
		f = schema_field(schema, i);
		ret = take_field(cli, f, record);
		if (!ret && f->schema)
			ret = take_inner_fields(cli, f, record);
		if (ret)
			return ret;
	}
	return 0;
}

int cli_end(struct cli *cli)
{
	static const struct schema nothing;

	return cli_more(cli) ? unknown_field(cli, &nothing, 0, false) : 0;
}
