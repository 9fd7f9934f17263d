// SPDX-License-Identifier: GPL-2.0-or-later
/* "import frr": reads FRR's lines by frr_rules.c, and prints turnout.yaml. */
#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text.h"
#include "tectl/frr.h"
#include "tectl/tectl.h"

#define MAX_LINE 1024
#define MAX_LINES 1000000
#define BLANKS " \t\r\n"
/* Stands for the slashes of a path, since values may hold those. */
#define STEP "\n"

struct values {
	char v[FRR_MAX_VALUES][MAX_LINE];
	size_t n;
};

struct import {
	const char *file;
	unsigned int line;
	json_t *tree;
	enum frr_mode mode;
	enum frr_mode family; /* of the LDP interface */
	char subject[MAX_LINE];
};

void tree_put(json_t *tree, const char *path, json_t *value, bool append)
{
	size_t len = strcspn(path, STEP);
	json_t *next;

	for (; path[len]; path += len + 1, len = strcspn(path, STEP)) {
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

static bool is_among(const char *word, size_t len, const char *choices,
		     size_t choices_len)
{
	for (const char *end = choices + choices_len; choices < end;
	     choices += strcspn(choices, "| ") + 1)
		if (strcspn(choices, "| ") == len &&
		    !strncmp(choices, word, len))
			return true;
	return false;
}

static bool matches(const char *words, const char *line, struct values *values)
{
	for (values->n = 0; *words && strcmp(words, "...") != 0;) {
		size_t size = strcspn(words, " "), len = strcspn(line, BLANKS);

		if (!len ||
		    (*words != '$' && !is_among(line, len, words, size)))
			return false;
		if ((*words == '$' || memchr(words, '|', size)) &&
		    values->n < FRR_MAX_VALUES)
			snprintf(values->v[values->n++], MAX_LINE, "%.*s",
				 (int)len, line);
		words += size + !!words[size];
		line += len + strspn(line + len, BLANKS);
	}
	return *words || !*line;
}

static void expand(const struct import *im, const char *from, size_t len,
		   const struct values *values, char *to, size_t size)
{
	*to = '\0';
	for (size_t i = 0; i < len; i++) {
		if (from[i] == '$')
			text_append(to, size, "%s", values->v[from[++i] - '1']);
		else if (from[i] == '@')
			text_append(to, size, "%s", im->subject);
		else
			text_append(to, size, "%c",
				    from[i] == '/' ? *STEP : from[i]);
	}
}

static void set(struct import *im, const char *setting,
		const struct values *values)
{
	const char *value = strchr(setting, '=') + 1;
	char path[2 * MAX_LINE], text[2 * MAX_LINE];
	bool append = value[-2] == '+';

	expand(im, setting, value - setting - 1 - append, values, path,
	       sizeof(path));
	expand(im, value, strlen(value), values, text, sizeof(text));
	tree_put(im->tree, path, *text ? json_text(text) : json_object(),
		 append);
}

static void list_line(const struct import *im, const char *line,
		      const char *why)
{
	char safe[4 * MAX_LINE];
	const char *secret = strstr(line, "password ");

	text_escape(safe, sizeof(safe), line);
	if (secret)
		strstr(safe, "password ")[strlen("password")] = '\0';
	fprintf(stderr, "%s:%u: not carried over: %s%s%s%s\n", im->file,
		im->line, safe, *why ? " (" : "", why, *why ? ")" : "");
}

static void follow(struct import *im, const struct frr_rule *rule,
		   const char *line, const struct values *values)
{
	/* What FRR has for each address family, we have once. */
	bool stays = rule->mode == FRR_LDP && im->mode > FRR_LDP;

	im->mode = rule->opens ?: stays ? im->family : rule->mode;
	if (rule->opens == FRR_LDP_IPV4 || rule->opens == FRR_LDP_IPV6)
		im->family = rule->opens;
	if (rule->opens && values->n)
		text_copy(im->subject, sizeof(im->subject), values->v[0]);
	for (size_t i = 0; i < ARRAY_SIZE(rule->settings) && rule->settings[i];
	     i++)
		set(im, rule->settings[i], values);
	if (rule->caveat)
		list_line(im, line, rule->caveat);
}

static enum frr_mode parent_of(const struct import *im, enum frr_mode mode)
{
	return mode == FRR_LDP_LINK ? im->family : frr_parents[mode];
}

/* Files from before "exit" was written rely on this, as FRR itself does. */
static bool interpret(struct import *im, const char *line, bool indented)
{
	enum frr_mode mode = im->mode;
	struct values values;

	if (!indented && matches("interface ...", line, &values))
		mode = FRR_TOP;
	for (;; mode = parent_of(im, mode)) {
		for (const struct frr_rule *rule = frr_rules; rule->words;
		     rule++) {
			if (rule->mode == mode &&
			    matches(rule->words, line, &values)) {
				follow(im, rule, line, &values);
				return true;
			}
		}
		/* A line of another protocol's may look like one of the top. */
		if (mode == FRR_TOP ||
		    (indented && parent_of(im, mode) == FRR_TOP))
			return false;
	}
}

static void take_line(struct import *im, char *text)
{
	char *line = text + strspn(text, BLANKS),
	     *snp = strstr(line, " authenticate snp ");
	size_t len = strlen(line);
	struct values values;

	while (len && isspace((unsigned char)line[len - 1]))
		line[--len] = '\0';
	if (!len || strchr("!#", *line))
		return;
	if (snp && im->mode == FRR_ISIS) {
		*snp = '\0';
		set(im, "frr/signed-snps=true", &values);
	}
	if (matches("exit-address-family", line, &values) &&
	    im->mode == FRR_LDP_LINK)
		im->mode = FRR_LDP;
	else if (matches("end", line, &values))
		im->mode = FRR_TOP;
	else if (matches("exit|quit|exit-address-family|exit-link-params|exit-vrf",
			 line, &values))
		im->mode = im->mode == FRR_FOREIGN ? FRR_FOREIGN :
						     parent_of(im, im->mode);
	else if (!interpret(im, line, line != text))
		list_line(im, line, "");
}

static void print_scalar(const char *text)
{
	json_t *quoted;

	if (isalnum((unsigned char)*text) && strcmp(text, "null") != 0 &&
	    !text[strspn(
		    text,
		    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_")]) {
		fputs(text, stdout);
		return;
	}
	quoted = json_text(text);
	json_dumpf(quoted, stdout, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
	json_decref(quoted);
}

static void print_flow(json_t *value)
{
	const char *key, *gap = "";
	json_t *item;
	size_t i;

	if (json_is_string(value)) {
		print_scalar(json_string_value(value));
		return;
	}
	putchar(json_is_array(value) ? '[' : '{');
	json_array_foreach(value, i, item) {
		fputs(i ? ", " : "", stdout);
		print_flow(item);
	}
	json_object_foreach(value, key, item) {
		printf("%s%s: ", gap, key);
		print_flow(item);
		gap = ", ";
	}
	putchar(json_is_array(value) ? ']' : '}');
}

/* Sections and tables by name take a line for each entry. */
static void print_entry(const char *key, json_t *value, int depth)
{
	json_t *first = json_object_iter_value(json_object_iter(value)), *item;
	const char *name;

	printf("%*s", 2 * depth, "");
	print_scalar(key);
	if (first && (!depth || (depth == 1 && json_is_object(first)))) {
		puts(":");
		json_object_foreach(value, name, item)
			print_entry(name, item, depth + 1);
		return;
	}
	fputs(": ", stdout);
	print_flow(value);
	putchar('\n');
}

static int read_file(struct import *im, FILE *file, struct error *err)
{
	char line[MAX_LINE];

	while (fgets(line, sizeof(line), file)) {
		if (++im->line > MAX_LINES ||
		    (!strchr(line, '\n') && !feof(file)))
			return error_set(
				err, E2BIG,
				"%s:%u: expected at most %d lines of text, each under %d bytes",
				im->file, im->line, MAX_LINES, MAX_LINE);
		take_line(im,
			  line + (im->line == 1 && !strncmp(line,
							    "\xef\xbb\xbf", 3) ?
					  3 :
					  0));
	}
	return ferror(file) ? error_sys(err, "cannot read %s", im->file) : 0;
}

static int print_tree(struct cli *cli, struct import *im)
{
	static const char *const order[] = { "router-id", "ports", "isis",
					     "ldp" };

	frr_finish(im->tree, im->file);
	if (!json_object_get(im->tree, "isis") &&
	    !json_object_get(im->tree, "ldp"))
		return error_set(&cli->err, ENOENT,
				 "%s has neither 'router isis' nor 'mpls ldp'",
				 im->file);
	if (!json_object_get(im->tree, "router-id"))
		puts("# router-id: an IPv4 address that is on lo");
	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		if (json_object_get(im->tree, order[i]))
			print_entry(order[i],
				    json_object_get(im->tree, order[i]), 0);
	return 0;
}

struct source {
	char path[PATH_MAX];
};

static const struct field fields[] = {
	{ FIELD("file", struct source, path, string),
	  .help = "Such as /etc/frr/frr.conf, or - for standard input." },
};

static const struct schema schema = { SCHEMA("import", struct source, fields) };

static int import(struct cli *cli, const struct command *self)
{
	static const struct word frr = {
		"frr", "The IS-IS, LDP and TE parts of FRR's configuration."
	};
	struct source source = {};
	struct import im = { source.path };
	const void *choice;
	FILE *file;
	int ret =
		cli_choose(cli, (const struct word *const[]){ &frr, NULL }, &choice) ?:
			cli_fields(cli, &schema, ALL_FIELDS, &source);

	if (ret || !*source.path)
		return ret ?: error_set(&cli->err, EINVAL, "expected a file");
	file = fopen(strcmp(source.path, "-") != 0 ? source.path : "/dev/stdin",
		     "re");
	if (!file)
		return error_sys(&cli->err, "cannot open %s", source.path);
	im.tree = json_object();
	ret = read_file(&im, file, &cli->err) ?: print_tree(cli, &im);
	json_decref(im.tree);
	fclose(file);
	return ret;
}

const struct command import_command = {
	{ "import",
	  "Print a turnout.yaml for another router's configuration." },
	import,
};
