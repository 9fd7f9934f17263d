/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A schema is a table that describes a plain C struct. One table serves the
 * configuration file (conf.h), command words (cli.h), netlink (te.h), JSON and
 * comparison, so a new key or attribute is one row.
 */
#ifndef LIB_SCHEMA_H
#define LIB_SCHEMA_H

#include <jansson.h>

#include "lib/util.h"

struct field;

/* How a value lies in memory. */
enum repr {
	REPR_UINT, /* of 1, 2, 4 or 8 bytes */
	REPR_BOOL,
	REPR_STRING, /* char[] */
	REPR_ADDR,
	REPR_PREFIX,
	REPR_BYTES, /* uint8_t[] */
	REPR_BLOB, /* struct blob */
	REPR_RECORD, /* a struct with a schema of its own */
};

/* Borrowed bytes; from netlink, valid until the socket is next used. */
struct blob {
	const void *data;
	size_t len;
};

/* How a value is spelled. */
struct type {
	enum repr repr;
	const char *hint; /* stands for the value in help */
	int (*parse)(const struct field *f, const char *text, void *value,
		     struct error *err);
	void (*format)(const struct field *f, const void *value, char *buf,
		       size_t size);
};

extern const struct type type_uint, type_rate, type_duration, type_percent,
	type_factor, type_enum, type_ifindex, type_bool, type_string,
	type_ifname, type_addr, type_ipv4, type_prefix, type_bytes, type_blob,
	type_record, type_secret;

/* What "bool" has become after passing through a macro around FIELD(). */
#define type__Bool type_bool

enum shape {
	SHAPE_ONE,
	SHAPE_ARRAY, /* struct { size_t n; T v[N]; } */
	SHAPE_VEC, /* VEC(T) */
	SHAPE_MAP, /* VEC(T), written as a mapping from T's first field */
};

struct field {
	const char *name;
	const char *help;
	const struct type *type;
	const struct schema *schema; /* of a record */
	const char *const *names; /* of an enum's values; ends with NULL */
	const char *preset; /* the text of a default other than zero */
	uint64_t min, max; /* of a number; no limit if max is 0 */
	enum shape shape;
	size_t offset;
	size_t size; /* of one value */
	size_t limit; /* on the number of values */
	size_t has; /* AT() a bool that tells a given zero from none */
	bool required;
	uint16_t attr; /* netlink attribute */
	uint16_t attr6; /* the one that takes its place for an IPv6 address */
};

/* At most 64 fields, with those of the base, so that a set of them is a mask. */
struct schema {
	const char *name;
	const struct schema *base; /* of the struct's first member, if any */
	const struct field *fields;
	size_t n_fields;
	size_t size;
	size_t line; /* AT() an unsigned int for its line in the file */
	/* Judges a record from a file once all its fields are read. */
	int (*check)(void *record, struct error *err);
	/* Keys that a file may have for another reader; ends with NULL. */
	const char *const *passed_over;
};

#define ALL_FIELDS UINT64_MAX
#define FIELD_BIT(index) (1ULL << (index))

/* The offset of an optional member; 0 means that there is none. */
#define AT(st, member) (offsetof(st, member) + 1)

#define MEMBER(st, member) (((st *)0)->member)
#define FIELD(key, st, member, kind)                                         \
	.name = (key), .type = &type_##kind, .offset = offsetof(st, member), \
	.size = sizeof(MEMBER(st, member))
#define FIELD_LIST(key, st, member, kind, how, most)                         \
	.name = (key), .type = &type_##kind, .offset = offsetof(st, member), \
	.size = sizeof(MEMBER(st, member).v[0]), .shape = (how),             \
	.limit = (most)
#define FIELD_ARRAY(key, st, member, kind)             \
	FIELD_LIST(key, st, member, kind, SHAPE_ARRAY, \
		   ARRAY_SIZE(MEMBER(st, member).v))
#define SCHEMA(title, st, table)                                           \
	.name = (title), .fields = (table), .n_fields = ARRAY_SIZE(table), \
	.size = sizeof(st)

/* Fields are numbered from 0, those of the base first. NULL past the last. */
static inline const struct field *schema_field(const struct schema *s, size_t i)
{
	if (s->base && i < s->base->n_fields)
		return &s->base->fields[i];
	i -= s->base ? s->base->n_fields : 0;
	return i < s->n_fields ? &s->fields[i] : NULL;
}

/* Runs the body with f and its index i for each field in the mask. */
#define schema_each(f, i, schema, mask)                          \
	for (size_t i = 0; ((f) = schema_field(schema, i)); i++) \
		if ((mask)&FIELD_BIT(i))

/* The index of a field, or -1. */
int schema_find(const struct schema *s, const char *name);

/* How many values a record holds. A lone zero counts only if "has" says so. */
size_t field_count(const struct field *f, const void *record);
const void *field_value(const struct field *f, const void *record, size_t i);
/* Marks the field as given and returns room for a value; NULL if it is full. */
void *field_append(const struct field *f, void *record, struct error *err);
/* field_append(), then the type's parser */
int field_parse(const struct field *f, void *record, const char *text,
		struct error *err);
/* Appends the values to buf: labels as 100/200, records in braces. */
void field_format(const struct field *f, const void *record, char *buf,
		  size_t size);

uint64_t uint_load(const void *value, size_t size);
void uint_store(void *value, size_t size, uint64_t number);

/* Orders records by the fields in the mask. An absent value equals zero. */
int record_compare(const struct schema *s, uint64_t mask, const void *a,
		   const void *b);
/* Appends "name value" for each field that is present. */
void record_format(const struct schema *s, uint64_t mask, const void *record,
		   char *buf, size_t size);
/* Flags and lists always appear; other fields only if present. */
json_t *record_json(const struct schema *s, const void *record);
/* The reverse, into a zeroed record. Keys that the schema lacks are skipped. */
int record_from_json(const struct schema *s, const json_t *object, void *record,
		     struct error *err);
/* Frees the vectors in a record, but not the record. */
void record_release(const struct schema *s, void *record);

#endif
