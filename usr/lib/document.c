// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/document.h"

#include <stdlib.h>
#include <string.h>

#include "lib/conf.h"
#include "lib/file.h"
#include "lib/text.h"

#define QUOTE_MAX 60

static void open_parser(yaml_parser_t *parser, const struct file_data *src)
{
	const unsigned char *head = src->data;

	must(yaml_parser_initialize(parser) ? parser : NULL);
	yaml_parser_set_input_string(parser, src->data, src->len);
	/* libyaml knows UTF-16 only by its byte-order mark. */
	if (src->len >= 2 && !head[0] != !head[1])
		yaml_parser_set_encoding(parser, head[0] ?
							 YAML_UTF16LE_ENCODING :
							 YAML_UTF16BE_ENCODING);
}

/* Once escaped, the line shows up tabs and spaces that are not spaces. */
static void quote_line(const struct file_data *src, struct error *err)
{
	char text[QUOTE_MAX + 1] = "";
	unsigned int line = 1;
	size_t len = 0;

	for (size_t i = 0; i < src->len && line <= err->line; i++) {
		if (src->data[i] == '\n')
			line++;
		else if (line == err->line && src->data[i] != '\r' &&
			 len < QUOTE_MAX)
			text[len++] = (char)src->data[i];
	}
	if (len)
		text_append(err->text, sizeof(err->text), ", in '%s'%s", text,
			    strchr(text, '\t') ?
				    "; indent with spaces, not tabs" :
				    "");
}

/* After a key it makes one word of the pair, and only a later line is wrong. */
static void name_no_break_space(const struct file_data *src, struct error *err)
{
	static const char space[] = "\xc2\xa0";
	unsigned int line = 1, found = 0;

	for (size_t i = 0; i + 1 < src->len && line <= err->line; i++) {
		line += src->data[i] == '\n';
		if (!memcmp(src->data + i, space, strlen(space)))
			found = line;
	}
	if (found)
		text_append(err->text, sizeof(err->text),
			    "; line %u has a no-break space", found);
}

static int syntax_error(const yaml_parser_t *parser,
			const struct file_data *src, struct error *err)
{
	const char *problem = parser->problem ?: "out of memory";
	unsigned int line = parser->problem_mark.line + 1;

	if (parser->error == YAML_READER_ERROR) {
		for (size_t i = 0; i < parser->problem_offset && i < src->len;
		     i++)
			line += src->data[i] == '\n';
		return conf_error_at(err, line, "%s; save the file as UTF-8",
				     problem);
	}
	conf_error_at(err, line, "%s", problem);
	if (parser->context && parser->context_mark.line + 1 != line)
		text_append(err->text, sizeof(err->text),
			    " %s that began on line %zu", parser->context,
			    parser->context_mark.line + 1);
	if (parser->encoding == YAML_UTF8_ENCODING) {
		quote_line(src, err);
		name_no_break_space(src, err);
	}
	return -err->code;
}

/* libyaml takes quadratic time in the depth, and has no limit of its own. */
static int check_outline(const struct file_data *src, struct error *err)
{
	int depth = 0, documents = 0, ret = 0;
	yaml_parser_t parser;
	yaml_event_t event = {};

	open_parser(&parser, src);
	while (!ret && event.type != YAML_STREAM_END_EVENT) {
		yaml_event_delete(&event);
		if (!yaml_parser_parse(&parser, &event))
			ret = syntax_error(&parser, src, err);
		depth += event.type == YAML_MAPPING_START_EVENT ||
			 event.type == YAML_SEQUENCE_START_EVENT;
		depth -= event.type == YAML_MAPPING_END_EVENT ||
			 event.type == YAML_SEQUENCE_END_EVENT;
		documents += event.type == YAML_DOCUMENT_START_EVENT;
		if (depth > CONF_MAX_DEPTH)
			ret = conf_error_at(err, event.start_mark.line + 1,
					    "nested more than %d deep",
					    CONF_MAX_DEPTH);
		if (documents > 1)
			ret = conf_error_at(err, event.start_mark.line + 1,
					    "'---' begins a second document");
	}
	yaml_event_delete(&event);
	yaml_parser_delete(&parser);
	/* Most likely an editor is half-way through saving it. */
	if (!ret && !documents)
		return error_set(
			err, EINVAL,
			"the file is empty; write {} to configure nothing");
	return ret;
}

int document_load(const char *path, yaml_document_t *doc, struct error *err)
{
	struct file_data src = {};
	int ret = file_read(path, CONF_MAX_BYTES, &src, err) ?:
			  check_outline(&src, err);
	yaml_parser_t parser;

	if (!ret) {
		open_parser(&parser, &src);
		if (!yaml_parser_load(&parser, doc))
			ret = syntax_error(&parser, &src, err);
		yaml_parser_delete(&parser);
	}
	free(src.data);
	return ret;
}
