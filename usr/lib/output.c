// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "lib/text.h"
#include "lib/units.h"

#define CELL_MAX 1024
#define GUTTER 2

static void print_cell(struct table *t, const char *text, size_t len)
{
	size_t spare = t->width[t->column] - len;
	bool right = t->right[t->column];

	for (size_t n = t->padding + (right ? spare : 0); n; n--)
		putc_unlocked(' ', t->file);
	fwrite_unlocked(text, 1, len, t->file);
	t->padding = GUTTER + (right ? 0 : spare);
	if (++t->column == t->columns) {
		putc_unlocked('\n', t->file);
		t->column = 0;
		t->padding = 0;
	}
}

static void print_held(struct table *t)
{
	vec_each(cell, &t->held) {
		print_cell(t, *cell, strlen(*cell));
		free(*cell);
	}
	free(t->held.v);
	t->streaming = true;
}

void table_open(struct table *t, FILE *file, const char *headings)
{
	char copy[CELL_MAX], *rest = copy, *heading;

	*t = (struct table){ .file = file, .columns = 1 };
	for (const char *p = headings; *p; p++)
		t->columns += *p == ' ' && t->columns < TABLE_COLUMNS;
	text_copy(copy, sizeof(copy), headings);
	for (size_t i = 0; i < t->columns; i++) {
		heading = strsep(&rest, " ");
		t->right[i] = *heading == '>';
		table_cell(t, heading + t->right[i]);
	}
}

void table_cell(struct table *t, const char *text)
{
	size_t column = t->streaming ? t->column : t->held.n % t->columns;
	char safe[CELL_MAX];
	size_t len = text_escape(safe, sizeof(safe), *text ? text : "-");

	t->width[column] = MAX(t->width[column], len);
	if (t->streaming) {
		print_cell(t, safe, len);
		return;
	}
	*vec_push(&t->held) = must(strdup(safe));
	if (t->held.n == TABLE_SAMPLE * t->columns)
		print_held(t);
}

void table_number(struct table *t, uint64_t value)
{
	table_cell(t, number_text(value).s);
}

void table_close(struct table *t)
{
	if (!t->streaming)
		print_held(t);
}

static void json_print(FILE *file, json_t *value)
{
	json_dumpf(value, file,
		   JSON_COMPACT | JSON_ENSURE_ASCII | JSON_ENCODE_ANY |
			   JSON_REAL_PRECISION(15));
	json_decref(value);
}

void json_print_line(FILE *file, json_t *value)
{
	json_print(file, value);
	fputc('\n', file);
}

void json_list_add(struct json_list *list, json_t *item)
{
	fputs(list->count++ ? ",\n" : "[", list->file);
	json_print(list->file, item);
}

void json_list_close(struct json_list *list)
{
	fputs(list->count ? "]\n" : "[]\n", list->file);
}

static void print_pairs(FILE *file, const json_t *object)
{
	const char *key, *gap = "";
	json_t *value;

	json_object_foreach((json_t *)object, key, value) {
		if (json_is_false(value) ||
		    (json_is_array(value) && !json_array_size(value)))
			continue;
		fprintf(file, "%s%s%s", gap, key,
			json_is_true(value) ? "" : " ");
		if (!json_is_true(value))
			json_print_words(file, value);
		gap = " ";
	}
}

void json_print_words(FILE *file, const json_t *value)
{
	char safe[CELL_MAX];
	json_t *item;
	size_t i;

	if (json_is_object(value)) {
		print_pairs(file, value);
	} else if (json_is_string(value)) {
		text_escape(safe, sizeof(safe), json_string_value(value));
		fputs(safe, file);
	} else if (!json_is_array(value)) {
		json_dumpf(value, file, JSON_ENCODE_ANY);
	}
	json_array_foreach(value, i, item) {
		fprintf(file, "%s%s", i ? "," : "",
			json_is_object(item) ? "{" : "");
		json_print_words(file, item);
		fputs(json_is_object(item) ? "}" : "", file);
	}
}

void table_cells(struct table *table, const json_t *item, const char *keys)
{
	while (*keys) {
		size_t len = strcspn(keys, " ");
		const json_t *value = json_object_getn(item, keys, len);

		if (json_is_integer(value))
			table_number(table, json_integer_value(value));
		else if (json_is_true(value))
			table_cell(table, "yes");
		else
			table_cell(table, json_string_value(value) ?: "");
		keys += len + !!keys[len];
	}
}
