/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a "show" command prints: a table, or one JSON array. Both stream. */
#ifndef LIB_OUTPUT_H
#define LIB_OUTPUT_H

#include <stdio.h>

#include "lib/json.h"

#define TABLE_COLUMNS 16
/* Columns are sized from this many rows; later rows go out as they come. */
#define TABLE_SAMPLE 1000

struct table {
	FILE *file;
	size_t columns;
	size_t column; /* of the next cell */
	size_t width[TABLE_COLUMNS];
	bool right[TABLE_COLUMNS];
	bool streaming;
	size_t padding; /* owed before the next text on this line */
	VEC(char *) held;
};

/* Headings are separated by spaces; a leading '>' aligns to the right. */
void table_open(struct table *t, FILE *file, const char *headings);
/* Cells fill rows from the left. An empty one shows as "-". */
void table_cell(struct table *t, const char *text);
void table_number(struct table *t, uint64_t value);
/* One cell for each of the keys, which are separated by spaces. */
void table_cells(struct table *table, const json_t *item, const char *keys);
void table_close(struct table *t);

struct json_list {
	FILE *file;
	size_t count;
};

/* Both take over the reference, and write only ASCII. */
void json_print_line(FILE *file, json_t *value);
void json_list_add(struct json_list *list, json_t *item);
void json_list_close(struct json_list *list);

/* As "key value" words on the current line, leaving out what is false. */
void json_print_words(FILE *file, const json_t *value);

#endif
