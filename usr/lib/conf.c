// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/conf.h"

#include <search.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "lib/document.h"
#include "lib/text.h"

struct walk {
	yaml_document_t doc;
	const char *const *foreign;
	char path[256]; /* "ports.eth0.capacity" */
	size_t values;
	struct error *err;
};

/* A struct that is being filled from a mapping. */
struct filling {
	const struct schema *schema;
	void *record;
	uint64_t hidden; /* fields that are not keys here */
	uint64_t given;
};

static int read_field(struct walk *w, yaml_node_t *node, const struct field *f,
		      void *record);

int conf_error_at(struct error *err, unsigned int line, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(err->text, sizeof(err->text), fmt, args);
	va_end(args);
	err->code = EINVAL;
	err->line = line;
	return -EINVAL;
}

static unsigned int line_of(const yaml_node_t *node)
{
	return node->start_mark.line + 1;
}

/* Gives the error that is already set its line and key. */
static int blame(struct walk *w, const yaml_node_t *node)
{
	if (!w->err->line)
		w->err->line = line_of(node);
	return *w->path ? error_wrap(w->err, "%s", w->path) : -w->err->code;
}

static int expected(struct walk *w, const yaml_node_t *node, const char *what)
{
	error_set(w->err, EINVAL, "expected %s", what);
	return blame(w, node);
}

/* NULL unless the node is a scalar that a C string can hold. */
static const char *text_of(const yaml_node_t *node)
{
	const char *text = (const char *)node->data.scalar.value;

	if (node->type != YAML_SCALAR_NODE ||
	    strlen(text) != node->data.scalar.length)
		return NULL;
	return text;
}

static bool is_null(const yaml_node_t *node)
{
	const char *text = text_of(node);

	return text && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
	       (!*text || !strcmp(text, "~") || !strcasecmp(text, "null"));
}

static yaml_node_t *node_at(struct walk *w, int index)
{
	return yaml_document_get_node(&w->doc, index);
}

/* Extends the path, and returns the length to cut it back to. */
static size_t enter(struct walk *w, const char *key)
{
	size_t len = strlen(w->path);

	text_append(w->path, sizeof(w->path), "%s%s", len ? "." : "", key);
	return len;
}

static int by_text(const void *a, const void *b)
{
	return strcmp(text_of(a), text_of(b));
}

static void keep(void *node)
{
}

/* Every key must be a word, and none may come twice. */
static int check_keys(struct walk *w, yaml_node_t *map)
{
	yaml_node_pair_t *pair = map->data.mapping.pairs.start;
	void *seen = NULL;
	int ret = 0;

	for (; !ret && pair < map->data.mapping.pairs.top; pair++) {
		yaml_node_t *key = node_at(w, pair->key), **first;

		if (!text_of(key)) {
			ret = expected(w, key, "a word as the key");
			break;
		}
		first = tfind(key, &seen, by_text);
		if (first) {
			error_set(w->err, EINVAL,
				  "'%.64s' is given twice, first on line %u",
				  text_of(key), line_of(*first));
			ret = blame(w, key);
		}
		must(tsearch(key, &seen, by_text));
	}
	tdestroy(seen, keep);
	return ret;
}

static int unknown_key(struct walk *w, const struct filling *fill,
		       const yaml_node_t *key)
{
	const char *const *name = fill->schema->passed_over;
	struct suggestion s = { .typed = text_of(key) };
	const struct field *f;

	schema_each(f, i, fill->schema, ~fill->hidden)
		suggestion_offer(&s, f->name);
	if (!name && !*w->path)
		name = w->foreign;
	for (; name && *name; name++) {
		if (!strcmp(*name, s.typed))
			return 0;
		suggestion_offer(&s, *name);
	}
	suggestion_error(&s, "key", w->err);
	return blame(w, key);
}

static int read_pair(struct walk *w, struct filling *fill,
		     const yaml_node_t *key, yaml_node_t *value)
{
	int index = schema_find(fill->schema, text_of(key)), ret;
	size_t len;

	if (index < 0 || fill->hidden & FIELD_BIT(index))
		return unknown_key(w, fill, key);
	if (fill->given & FIELD_BIT(index))
		return 0; /* by the mapping into which this one is merged */
	fill->given |= FIELD_BIT(index);
	len = enter(w, text_of(key));
	ret = read_field(w, value, schema_field(fill->schema, index),
			 fill->record);
	w->path[len] = '\0';
	return ret;
}

/* Reads a mapping, and then the one that its "<<" key merges in, and so on. */
static int read_pairs(struct walk *w, struct filling *fill, yaml_node_t *map)
{
	for (int depth = 0; map && !is_null(map); depth++) {
		yaml_node_t *merged = NULL;
		yaml_node_pair_t *pair;
		int ret;

		if (map->type != YAML_MAPPING_NODE || depth > CONF_MAX_DEPTH)
			return expected(w, map, "'key: value' pairs");
		ret = check_keys(w, map);
		for (pair = map->data.mapping.pairs.start;
		     !ret && pair < map->data.mapping.pairs.top; pair++) {
			yaml_node_t *key = node_at(w, pair->key);
			yaml_node_t *value = node_at(w, pair->value);

			if (!strcmp(text_of(key), "<<"))
				merged = value;
			else
				ret = read_pair(w, fill, key, value);
		}
		if (ret)
			return ret;
		map = merged;
	}
	return 0;
}

static int finish_record(const struct filling *fill, struct error *err)
{
	const struct schema *s = fill->schema;
	const struct field *f;

	schema_each(f, i, s, ~(fill->given | fill->hidden)) {
		if (f->required)
			return error_set(err, EINVAL, "'%s' is missing",
					 f->name);
		if (f->preset && field_parse(f, fill->record, f->preset, err))
			return -err->code;
	}
	if (s->base && s->base->check && s->base->check(fill->record, err))
		return -err->code;
	return s->check ? s->check(fill->record, err) : 0;
}

/* The record starts at the node "at"; "map" holds its keys, or is NULL. */
static int read_record(struct walk *w, struct filling fill,
		       const yaml_node_t *at, yaml_node_t *map)
{
	int ret;

	if (fill.schema->line)
		uint_store((char *)fill.record + fill.schema->line - 1,
			   sizeof(unsigned int), line_of(at));
	ret = read_pairs(w, &fill, map);
	if (!ret && finish_record(&fill, w->err))
		return blame(w, at);
	return ret;
}

static int read_value(struct walk *w, yaml_node_t *node, const struct field *f,
		      void *record)
{
	void *value = field_append(f, record, w->err);

	if (!value)
		return blame(w, node);
	if (++w->values > CONF_MAX_VALUES) {
		error_set(w->err, E2BIG, "a file has at most %d values",
			  CONF_MAX_VALUES);
		return blame(w, node);
	}
	if (f->schema)
		return read_record(w, (struct filling){ f->schema, value },
				   node, node);
	if (is_null(node))
		return expected(w, node, "a value");
	if (!text_of(node))
		return expected(w, node, "a single value");
	return f->type->parse(f, text_of(node), value, w->err) ?
		       blame(w, node) :
		       0;
}

static int read_map(struct walk *w, yaml_node_t *map, const struct field *f,
		    void *record)
{
	yaml_node_pair_t *pair;
	int ret;

	if (map->type != YAML_MAPPING_NODE)
		return expected(w, map, "'NAME: {...}' pairs");
	ret = check_keys(w, map);
	for (pair = map->data.mapping.pairs.start;
	     !ret && pair < map->data.mapping.pairs.top; pair++) {
		struct filling fill = { f->schema, .hidden = FIELD_BIT(0) };
		yaml_node_t *key = node_at(w, pair->key);
		size_t len;

		fill.record = field_append(f, record, w->err);
		if (!fill.record ||
		    f->type->parse(f, text_of(key), fill.record, w->err))
			return blame(w, key);
		len = enter(w, text_of(key));
		ret = read_record(w, fill, key, node_at(w, pair->value));
		w->path[len] = '\0';
	}
	return ret;
}

static int read_field(struct walk *w, yaml_node_t *node, const struct field *f,
		      void *record)
{
	yaml_node_item_t *item;
	int ret = 0;

	if (f->shape != SHAPE_ONE && is_null(node))
		return 0;
	if (f->shape == SHAPE_MAP)
		return read_map(w, node, f, record);
	/* A list of one may go without its brackets. */
	if (f->shape == SHAPE_ONE || node->type != YAML_SEQUENCE_NODE)
		return read_value(w, node, f, record);
	if (f->has)
		((bool *)record)[f->has - 1] = true;
	for (item = node->data.sequence.items.start;
	     !ret && item < node->data.sequence.items.top; item++)
		ret = read_value(w, node_at(w, *item), f, record);
	return ret;
}

void *conf_load(const char *path, const struct schema *schema,
		const char *const *foreign, struct error *err)
{
	struct walk w = { .foreign = foreign, .err = err };
	struct filling fill = { schema, xzalloc(schema->size) };
	int ret = document_load(path, &w.doc, err);

	if (!ret) {
		yaml_node_t *root = yaml_document_get_root_node(&w.doc);

		ret = read_record(&w, fill, root, root);
		yaml_document_delete(&w.doc);
	}
	if (!ret)
		return fill.record;
	conf_locate(err, path);
	conf_free(schema, fill.record);
	return NULL;
}

int conf_locate(struct error *err, const char *path)
{
	if (err->line)
		return error_wrap(err, "%s:%u", path, err->line);
	return error_wrap(err, "%s", path);
}

void conf_free(const struct schema *schema, void *conf)
{
	if (conf)
		record_release(schema, conf);
	free(conf);
}
