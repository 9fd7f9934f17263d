// SPDX-License-Identifier: GPL-2.0-or-later
/* "import frr": reads FRR's lines by frr_rules.c, and prints turnout.yaml. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/conf.h"
#include "lib/router.h"
#include "lib/text.h"
#include "tectl/frr.h"
#include "tectl/plain.h"
#include "tectl/schemas.h"
#include "tectl/tectl.h"

#define MAX_LINE 1024
#define MAX_LINES 1000000
#define BLANKS " \t\v\f"
#define NO_BREAK_SPACE "\xc2\xa0"

struct values {
	char v[FRR_MAX_VALUES][MAX_LINE];
	size_t n;
	enum frr_scope scope;
};

struct import {
	struct frr_draft draft;
	unsigned int line;
	size_t indent; /* of the line */
	enum frr_mode mode;
	enum frr_mode family; /* of the LDP interface */
	/* Of the line that opened each mode */
	char subjects[FRR_MODES][MAX_LINE];
	size_t indents[FRR_MODES];
};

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

static const char *next_word(const char *line)
{
	line += strcspn(line, BLANKS);
	return line + strspn(line, BLANKS);
}

static bool starts_with(const char *line, const char *choices)
{
	return is_among(line, strcspn(line, BLANKS), choices, strlen(choices));
}

/* Returns the rest of the line after a word that fits, or NULL. */
static const char *match_word(const char *word, size_t size, const char *line,
			      struct values *values)
{
	size_t len = strcspn(line, BLANKS);

	if (*word == '%' && !starts_with(line, "level-1|level-2"))
		return line;
	if (*word == '%')
		values->scope = line[len - 1] - '0';
	else if (!len || (*word != '$' && !is_among(line, len, word, size)))
		return NULL;
	if ((*word == '$' || memchr(word, '|', size)) &&
	    values->n < FRR_MAX_VALUES)
		snprintf(values->v[values->n++], MAX_LINE, "%.*s", (int)len,
			 line);
	return next_word(line);
}

static bool matches(const char *words, const char *line, struct values *values)
{
	values->n = 0;
	values->scope = FRR_BOTH;
	while (line && *words && strcmp(words, "...") != 0) {
		size_t size = strcspn(words, " ");

		line = match_word(words, size, line, values);
		words += size + !!words[size];
	}
	return line && (*words || !*line);
}

struct expansion {
	char s[3 * MAX_LINE];
};

static struct expansion expand(const char *from, size_t len,
			       const struct values *values, const char *subject,
			       enum frr_scope scope)
{
	struct expansion to = {};

	for (size_t i = 0; i < len; i++) {
		if (from[i] == '$')
			text_append(to.s, sizeof(to.s), "%s",
				    values->v[from[++i] - '1']);
		else if (from[i] == '@')
			text_append(to.s, sizeof(to.s), "%s", subject);
		else if (from[i] == '%')
			text_append(to.s, sizeof(to.s), "%d", scope);
		else
			text_append(to.s, sizeof(to.s), "%c",
				    from[i] == '/' ? *FRR_STEP : from[i]);
	}
	return to;
}

static void set(json_t *tree, const char *setting, const struct values *values,
		const char *subject)
{
	enum frr_scope scopes = strchr(setting, '%') ? values->scope :
						       FRR_FIRST;
	const char *value = strchr(setting, '=') + 1;
	struct expansion text = expand(value, strlen(value), values, subject,
				       0);
	bool append = value[-2] == '+';

	for (enum frr_scope scope = FRR_FIRST; scope <= FRR_SECOND; scope++)
		if (scopes & scope)
			tree_put(tree,
				 expand(setting, value - setting - 1 - append,
					values, subject, scope)
					 .s,
				 *text.s ? json_text(text.s) : json_object(),
				 append);
}

/* What is listed ends up in terminals and tickets, so it stops short of a secret. */
static int public_length(const char *line)
{
	static const char keys[] =
		"password|area-password|domain-password|key-string|authentication|authentication-key|message-digest-key|tcp-md5-auth";

	for (const char *word = line; *word; word = next_word(word))
		if (starts_with(word, keys) || !strncasecmp(word, "passw", 5))
			return (int)(word - line + strcspn(word, BLANKS));
	return (int)strlen(line);
}

static void list_line(const struct import *im, const char *line,
		      const char *why)
{
	frr_note(&im->draft, im->line, "not carried over: %.*s%s%s%s",
		 public_length(line), line, *why ? " (" : "", why,
		 *why ? ")" : "");
}

static bool in_family(const struct import *im)
{
	return im->mode >= FRR_LDP_IPV4 && im->mode <= FRR_LDP_LINK;
}

static void follow(struct import *im, const struct frr_rule *rule,
		   const char *line, struct values *values)
{
	const char *subject = im->subjects[rule->mode];
	/* The rules of "mpls ldp" serve its address families too. */
	bool scoped = in_family(im) && rule->mode != FRR_TOP;

	if (scoped)
		values->scope = im->family == FRR_LDP_IPV4 ? FRR_FIRST :
							     FRR_SECOND;
	for (size_t i = 0; i < ARRAY_SIZE(rule->settings) && rule->settings[i];
	     i++)
		set(im->draft.tree, rule->settings[i], values, subject);
	if (rule->caveat)
		list_line(im, line, rule->caveat);
	im->mode = scoped && rule->mode == FRR_LDP ? im->family : rule->mode;
	if (!rule->opens)
		return;
	im->mode = rule->opens;
	im->indents[im->mode] = im->indent;
	text_copy(im->subjects[im->mode], MAX_LINE,
		  values->n ? values->v[0] : subject);
	if (im->mode == FRR_LDP_IPV4 || im->mode == FRR_LDP_IPV6)
		im->family = im->mode;
}

static enum frr_mode parent_of(const struct import *im, enum frr_mode mode)
{
	return mode == FRR_LDP_LINK ? im->family : frr_parents[mode];
}

/* A line inside a block may look like one of the top. Only its indent tells. */
static bool may_leave(const struct import *im, enum frr_mode block,
		      const struct frr_rule *rule)
{
	return block == FRR_TOP || im->indent <= im->indents[block] ||
	       (rule->opens && block != FRR_FOREIGN);
}

/* Files from before "exit" was written rely on this, as FRR itself does. */
static bool interpret(struct import *im, const char *line)
{
	enum frr_mode mode = im->mode, block = mode;
	struct values values;

	if (in_family(im) && starts_with(line, "interface") &&
	    im->indent <= im->indents[FRR_LDP] &&
	    im->indent < im->indents[im->family])
		mode = block = FRR_TOP;
	for (;; block = mode, mode = parent_of(im, mode)) {
		for (const struct frr_rule *rule = frr_rules; rule->words;
		     rule++) {
			if (rule->mode == mode &&
			    (mode != FRR_TOP || may_leave(im, block, rule)) &&
			    matches(rule->words, line, &values)) {
				follow(im, rule, line, &values);
				return true;
			}
		}
		if (mode == FRR_TOP)
			return false;
	}
}

/* A value would be changed on its way into the YAML. */
static bool is_utf8(const char *line)
{
	json_t *text = json_string(line);

	json_decref(text);
	return text;
}

static void take_line(struct import *im, char *text)
{
	struct values values;
	char *line;
	size_t len;

	/* As in what was copied from a web page */
	while ((line = strstr(text, NO_BREAK_SPACE)))
		memset(line, ' ', strlen(NO_BREAK_SPACE));
	im->indent = strspn(text, BLANKS);
	line = text + im->indent;
	for (len = strlen(line); len && strchr(BLANKS, line[len - 1]);)
		line[--len] = '\0';
	if (!len || strchr("!#", *line))
		return;
	if (!is_utf8(line))
		list_line(im, line, "it is not UTF-8");
	else if (matches("exit-address-family", line, &values) && in_family(im))
		im->mode = FRR_LDP;
	else if (matches("end", line, &values))
		im->mode = FRR_TOP;
	else if (matches("exit|quit|exit-address-family|exit-link-params|exit-vrf",
			 line, &values))
		im->mode = im->mode == FRR_FOREIGN ? FRR_FOREIGN :
						     parent_of(im, im->mode);
	else if (!interpret(im, line))
		list_line(im, line, "");
}

static int take_text(struct import *im, const struct file_data *text,
		     struct error *err)
{
	char *line = (char *)text->data, *end = line + text->len, *next;

	for (; line < end; line = next + 1) {
		next = strchr(line, '\n');
		if (++im->line > MAX_LINES || !next || next - line >= MAX_LINE)
			return error_set(
				err, E2BIG,
				"%s:%u: expected at most %d lines of text, each under %d bytes",
				im->draft.file, im->line, MAX_LINES, MAX_LINE);
		*next = '\0';
		take_line(im, line);
	}
	return 0;
}

/* FRR takes some values that we do not, such as a metric of 0. */
static void note_refusal(const struct frr_draft *d, const struct schema *schema,
			 const struct file_data *result)
{
	struct error err;
	int fd = plain_fd(result, &err);
	struct fd_path path = fd_path(fd);
	void *conf;

	if (fd < 0)
		return;
	conf = conf_load(path.s, schema, router_sections, &err);
	if (!conf)
		frr_note(d, 0, "%s will refuse the result; mend its line %s",
			 schema->name, err.text + strlen(path.s) + 1);
	conf_free(schema, conf);
	close(fd);
}

static int conclude(const struct frr_draft *d, struct error *err)
{
	struct file_data result = {};
	FILE *stream;

	frr_finish(d);
	if (!json_object_get(d->tree, "isis") &&
	    !json_object_get(d->tree, "ldp"))
		return error_set(err, ENOENT,
				 "%s has neither 'router isis' nor 'mpls ldp'",
				 d->file);
	stream = must(open_memstream((char **)&result.data, &result.len));
	frr_print(d, stream);
	fclose(stream);
	fwrite(result.data, 1, result.len, stdout);
	if (json_object_get(d->tree, "isis"))
		note_refusal(d, &isisd_schema, &result);
	if (json_object_get(d->tree, "ldp") && tree_text(d->tree, "router-id"))
		note_refusal(d, &ldpd_schema, &result);
	free(result.data);
	return 0;
}

static int convert(const char *path, const struct file_data *file,
		   struct error *err)
{
	struct import im = { { path, json_object() } };
	struct file_data text = plain_text(file);
	int ret;

	im.draft.frr = tree_member(im.draft.tree, "frr");
	ret = take_text(&im, &text, err) ?: conclude(&im.draft, err);
	json_decref(im.draft.tree);
	free(text.data);
	return ret;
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
	struct file_data file = {};
	const void *choice;
	int ret =
		cli_choose(cli, (const struct word *const[]){ &frr, NULL }, &choice) ?:
			cli_fields(cli, &schema, ALL_FIELDS, &source);

	if (ret || !*source.path)
		return ret ?: error_set(&cli->err, EINVAL, "expected a file");
	ret = plain_read(source.path, &file, &cli->err) ?:
		      convert(source.path, &file, &cli->err);
	free(file.data);
	return ret;
}

const struct command import_command = {
	{ "import",
	  "Print a turnout.yaml for another router's configuration." },
	import,
};
