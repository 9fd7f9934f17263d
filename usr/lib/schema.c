// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/schema.h"

#include <stdlib.h>
#include <string.h>

#include "lib/addr.h"
#include "lib/json.h"
#include "lib/text.h"

#define VALUE_TEXT_MAX 8192

struct array {
	size_t n;
	uint64_t v[];
} __attribute__((__may_alias__));

uint64_t uint_load(const void *value, size_t size)
{
	switch (size) {
	case sizeof(uint8_t):
		return *(const uint8_t *)value;
	case sizeof(uint16_t):
		return *(const uint16_t *)value;
	case sizeof(uint32_t):
		return *(const uint32_t *)value;
	default:
		return *(const uint64_t *)value;
	}
}

void uint_store(void *value, size_t size, uint64_t number)
{
	switch (size) {
	case sizeof(uint8_t):
		*(uint8_t *)value = number;
		break;
	case sizeof(uint16_t):
		*(uint16_t *)value = number;
		break;
	case sizeof(uint32_t):
		*(uint32_t *)value = number;
		break;
	default:
		*(uint64_t *)value = number;
	}
}

int schema_find(const struct schema *s, const char *name)
{
	const struct field *f;

	schema_each(f, i, s, ALL_FIELDS)
		if (!strcmp(f->name, name))
			return (int)i;
	return -1;
}

static bool is_zero(const struct field *f, const char *value)
{
	if (f->type->repr == REPR_UINT)
		return !uint_load(value, f->size);
	return !*value && !memcmp(value, value + 1, f->size - 1);
}

size_t field_count(const struct field *f, const void *record)
{
	const void *member = (const char *)record + f->offset;

	if (f->shape == SHAPE_ARRAY)
		return ((const struct array *)member)->n;
	if (f->shape != SHAPE_ONE)
		return ((const struct vec *)member)->n;
	return (f->has && ((const bool *)record)[f->has - 1]) ||
	       !is_zero(f, member);
}

const void *field_value(const struct field *f, const void *record, size_t i)
{
	const void *first = (const char *)record + f->offset;

	if (f->shape == SHAPE_ARRAY)
		first = ((const struct array *)first)->v;
	else if (f->shape != SHAPE_ONE)
		first = ((const struct vec *)first)->v;
	return (const char *)first + i * f->size;
}

void *field_append(const struct field *f, void *record, struct error *err)
{
	void *member = (char *)record + f->offset;
	struct array *array = member;

	if (f->has)
		((bool *)record)[f->has - 1] = true;
	if (f->shape == SHAPE_ONE)
		return member;
	if (field_count(f, record) >= f->limit) {
		error_set(err, E2BIG, "more than %zu entries", f->limit);
		return NULL;
	}
	if (f->shape == SHAPE_ARRAY)
		return (char *)array->v + array->n++ * f->size;
	return vec_grow(member, f->size);
}

int field_parse(const struct field *f, void *record, const char *text,
		struct error *err)
{
	void *value = field_append(f, record, err);

	return value ? f->type->parse(f, text, value, err) : -err->code;
}

void field_format(const struct field *f, const void *record, char *buf,
		  size_t size)
{
	for (size_t i = 0; i < field_count(f, record); i++) {
		size_t len = strlen(buf);

		if (i &&
		    text_copy(buf + len, size - len, f->schema ? " " : "/"))
			len++;
		f->type->format(f, field_value(f, record, i), buf + len,
				size - len);
	}
}

void record_format(const struct schema *s, uint64_t mask, const void *record,
		   char *buf, size_t size)
{
	const char *gap = "";
	const struct field *f;

	schema_each(f, i, s, mask) {
		bool flag = f->type->repr == REPR_BOOL;

		if (!field_count(f, record))
			continue;
		text_append(buf, size, "%s%s%s", gap, f->name, flag ? "" : " ");
		if (!flag)
			field_format(f, record, buf, size);
		gap = " ";
	}
}

static int value_compare(const struct field *f, const void *a, const void *b)
{
	const struct blob *x = a, *y = b;

	switch (f->type->repr) {
	case REPR_UINT:
		return compare(uint_load(a, f->size), uint_load(b, f->size));
	case REPR_STRING:
		return strcmp(a, b);
	case REPR_BLOB:
		return compare(x->len, y->len) ?:
			       (x->len ? memcmp(x->data, y->data, x->len) : 0);
	case REPR_RECORD:
		return record_compare(f->schema, ALL_FIELDS, a, b);
	default:
		return memcmp(a, b, f->size);
	}
}

static int field_compare(const struct field *f, const void *a, const void *b)
{
	size_t n = f->shape == SHAPE_ONE ? 1 : field_count(f, a);
	int order = f->shape == SHAPE_ONE ? 0 : compare(n, field_count(f, b));

	for (size_t i = 0; i < n && !order; i++)
		order = value_compare(f, field_value(f, a, i),
				      field_value(f, b, i));
	return order;
}

int record_compare(const struct schema *s, uint64_t mask, const void *a,
		   const void *b)
{
	const struct field *f;

	schema_each(f, i, s, mask) {
		int order = field_compare(f, a, b);

		if (order)
			return order;
	}
	return 0;
}

static json_t *value_json(const struct field *f, const void *value)
{
	char text[VALUE_TEXT_MAX];

	if (f->type->repr == REPR_RECORD)
		return record_json(f->schema, value);
	if (f->type->repr == REPR_BOOL)
		return json_boolean(*(const bool *)value);
	if (f->type->repr == REPR_UINT && !f->names)
		return json_integer((json_int_t)uint_load(value, f->size));
	f->type->format(f, value, text, sizeof(text));
	return json_text(text);
}

static void field_json(const struct field *f, const void *record, json_t *to)
{
	size_t count = field_count(f, record);
	const void *value;
	char key[64];

	if (f->shape != SHAPE_ONE) {
		json_t *list = json_array();

		for (size_t i = 0; i < count; i++)
			json_array_append_new(
				list, value_json(f, field_value(f, record, i)));
		json_object_set_new_nocheck(to, f->name, list);
		return;
	}
	if (!count && f->type->repr != REPR_BOOL)
		return;
	value = field_value(f, record, 0);
	text_copy(key, sizeof(key), f->name);
	if (f->attr6)
		text_append(key, sizeof(key), "%d",
			    addr_size(value) == sizeof(struct in_addr) ? 4 : 6);
	json_object_set_new_nocheck(to, key, value_json(f, value));
}

json_t *record_json(const struct schema *s, const void *record)
{
	json_t *object = json_object();
	const struct field *f;

	schema_each(f, i, s, ALL_FIELDS)
		field_json(f, record, object);
	return object;
}

/* Zero is what a record holds where nothing was given. Enums come by name. */
static bool is_in_range(const struct field *f, json_int_t number)
{
	if (number <= 0)
		return !number;
	return !f->names && (uint64_t)number >= f->min &&
	       (!f->max || (uint64_t)number <= f->max);
}

static int value_from_json(const struct field *f, const json_t *json,
			   void *record, struct error *err)
{
	void *value = field_append(f, record, err);
	json_int_t number = json_integer_value(json);

	if (!value)
		return -err->code;
	if (f->schema)
		return record_from_json(f->schema, json, value, err);
	if (json_is_string(json))
		return f->type->parse(f, json_string_value(json), value, err);
	if (json_is_boolean(json) && f->type->repr == REPR_BOOL) {
		*(bool *)value = json_is_true(json);
		return 0;
	}
	if (!json_is_integer(json) || f->type->repr != REPR_UINT)
		return error_set(err, EINVAL, "not a valid value");
	uint_store(value, f->size, number);
	if (!is_in_range(f, number) ||
	    uint_load(value, f->size) != (uint64_t)number)
		return error_set(err, EINVAL, "it is out of range");
	return 0;
}

int record_from_json(const struct schema *s, const json_t *object, void *record,
		     struct error *err)
{
	const struct field *f;

	if (!json_is_object(object))
		return error_set(err, EINVAL, "expected a %s", s->name);
	schema_each(f, i, s, ALL_FIELDS) {
		const json_t *json = json_object_get(object, f->name);
		bool list = f->shape != SHAPE_ONE && json_is_array(json);
		size_t count = list ? json_array_size(json) : !!json;

		if (!json && f->required)
			return error_set(err, EINVAL, "'%s' is missing",
					 f->name);
		for (size_t j = 0; j < count; j++)
			if (value_from_json(
				    f, list ? json_array_get(json, j) : json,
				    record, err))
				return error_wrap(err, "%s", f->name);
	}
	return 0;
}

void record_release(const struct schema *s, void *record)
{
	const struct field *f;

	schema_each(f, i, s, ALL_FIELDS) {
		for (size_t j = 0; f->schema && j < field_count(f, record); j++)
			record_release(f->schema,
				       (void *)field_value(f, record, j));
		if (f->shape == SHAPE_VEC || f->shape == SHAPE_MAP)
			free(((struct vec *)((char *)record + f->offset))->v);
	}
}
