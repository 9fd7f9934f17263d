// SPDX-License-Identifier: GPL-2.0-or-later
/* The turnout.yaml that is being made: a tree of texts. */
#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#include "lib/output.h"
#include "lib/text.h"
#include "tectl/frr.h"

#define MAX_NOTE 2048

void tree_put(json_t *tree, const char *path, json_t *value, bool append)
{
	size_t len = strcspn(path, FRR_STEP);
	json_t *next;

	for (; path[len]; path += len + 1, len = strcspn(path, FRR_STEP)) {
		if (!json_object_getn(tree, path, len))
			json_object_setn_new_nocheck(tree, path, len,
						     json_object());
		tree = json_object_getn(tree, path, len);
	}
	next = json_object_get(tree, path);
	if (append && !next)
		json_object_set_new_nocheck(tree, path,
					    json_pack("[o]", value));
	else if (append)
		json_array_append_new(next, value);
	else if (json_is_object(value) && next)
		json_decref(value);
	else
		json_object_set_new_nocheck(tree, path, value);
}

json_t *tree_member(json_t *object, const char *key)
{
	if (!json_object_get(object, key))
		json_put(object, key, json_object());
	return json_object_get(object, key);
}

const char *tree_text(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

void frr_note(const struct frr_draft *d, unsigned int line, const char *fmt,
	      ...)
{
	char raw[MAX_NOTE] = "", safe[4 * MAX_NOTE];
	va_list args;
	size_t len;

	text_append(raw, sizeof(raw), line ? "%s:%u: " : "%s: ", d->file, line);
	len = strlen(raw);
	va_start(args, fmt);
	vsnprintf(raw + len, sizeof(raw) - len, fmt, args);
	va_end(args);
	text_escape(safe, sizeof(safe), raw);
	fprintf(stderr, "%s\n", safe);
}

void frr_choose(const struct frr_draft *d, json_t *to, json_t *scoped,
		enum frr_scope used, bool levels, const char *where)
{
	bool second = used == FRR_SECOND || (used == FRR_BOTH && levels);
	json_t *taken = tree_member(scoped, second ? "2" : "1"),
	       *other = tree_member(scoped, second ? "1" : "2"), *value;
	json_t *either = json_copy(other);
	const char *key;

	json_object_update_missing(to, taken);
	json_object_update(either, taken);
	json_object_foreach(either, key, value)
		if (used == FRR_BOTH &&
		    !json_equal(json_object_get(taken, key),
				json_object_get(other, key)))
			frr_note(d, 0, "%s: one '%s' serves both %s", where,
				 key,
				 levels ? "levels; it is that of level 2" :
					  "IP versions; it is that of IPv4");
	json_decref(either);
}

static void print_scalar(FILE *to, const char *text)
{
	json_t *quoted;

	if (isalnum((unsigned char)*text) && strcmp(text, "null") != 0 &&
	    !text[strspn(
		    text,
		    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_")]) {
		fputs(text, to);
		return;
	}
	quoted = json_text(text);
	json_dumpf(quoted, to, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
	json_decref(quoted);
}

static void print_flow(FILE *to, json_t *value)
{
	const char *key, *gap = "";
	json_t *item;
	size_t i;

	if (json_is_string(value)) {
		print_scalar(to, json_string_value(value));
		return;
	}
	fputc(json_is_array(value) ? '[' : '{', to);
	json_array_foreach(value, i, item) {
		fputs(i ? ", " : "", to);
		print_flow(to, item);
	}
	json_object_foreach(value, key, item) {
		fprintf(to, "%s%s: ", gap, key);
		print_flow(to, item);
		gap = ", ";
	}
	fputc(json_is_array(value) ? ']' : '}', to);
}

/* Sections and tables by name take a line for each entry. */
static void print_entry(FILE *to, const char *key, json_t *value, int depth)
{
	json_t *first = json_object_iter_value(json_object_iter(value)), *item;
	const char *name;

	fprintf(to, "%*s", 2 * depth, "");
	print_scalar(to, key);
	if (first && (!depth || (depth == 1 && json_is_object(first)))) {
		fputs(":\n", to);
		json_object_foreach(value, name, item)
			print_entry(to, name, item, depth + 1);
		return;
	}
	fputs(": ", to);
	print_flow(to, value);
	fputc('\n', to);
}

void frr_print(const struct frr_draft *d, FILE *to)
{
	static const char *const order[] = { "router-id", "ports", "isis",
					     "ldp" };

	if (!tree_text(d->tree, "router-id"))
		fputs("# router-id: an IPv4 address that is on lo\n", to);
	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		if (json_object_get(d->tree, order[i]))
			print_entry(to, order[i],
				    json_object_get(d->tree, order[i]), 0);
}
