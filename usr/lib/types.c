// SPDX-License-Identifier: GPL-2.0-or-later
/* The spellings of the values that schemas hold. */
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "lib/addr.h"
#include "lib/schema.h"
#include "lib/text.h"
#include "lib/units.h"

/* Defines type_NAME from parse_NAME() and format_NAME(). */
#define TYPE(name, repr, hint)                                      \
	const struct type type_##name = { repr, hint, parse_##name, \
					  format_##name }

static int store_in_range(const struct field *f, uint64_t number, void *value,
			  struct unit_text (*show)(uint64_t), struct error *err)
{
	uint64_t max = f->max ?: UINT64_MAX >> (64 - 8 * f->size);

	if (number < f->min || number > max)
		return error_set(err, ERANGE, "%s is out of range (%s to %s)",
				 show(number).s, show(f->min).s, show(max).s);
	uint_store(value, f->size, number);
	return 0;
}

/* Defines a numeric type from the UNIT_parse() and UNIT_text() of units.h. */
#define NUMERIC_TYPE(name, unit, hint)                                        \
	static int parse_##name(const struct field *f, const char *text,      \
				void *value, struct error *err)               \
	{                                                                     \
		uint64_t n;                                                   \
                                                                              \
		return unit##_parse(text, &n, err) ?:                         \
			       store_in_range(f, n, value, unit##_text, err); \
	}                                                                     \
	static void format_##name(const struct field *f, const void *value,   \
				  char *buf, size_t size)                     \
	{                                                                     \
		text_copy(buf, size,                                          \
			  unit##_text(uint_load(value, f->size)).s);          \
	}                                                                     \
	TYPE(name, REPR_UINT, hint)

NUMERIC_TYPE(uint, number, "NUMBER");
NUMERIC_TYPE(rate, rate, "RATE");
NUMERIC_TYPE(duration, duration, "TIME");
NUMERIC_TYPE(percent, percent, "PERCENT");
NUMERIC_TYPE(factor, factor, "FACTOR");

static int parse_enum(const struct field *f, const char *text, void *value,
		      struct error *err)
{
	struct suggestion s = { .typed = text };

	for (size_t i = 0; f->names[i]; i++) {
		if (!strcasecmp(f->names[i], text)) {
			uint_store(value, f->size, i);
			return 0;
		}
	}
	for (size_t i = 0; f->names[i]; i++)
		suggestion_offer(&s, f->names[i]);
	return suggestion_error(&s, "value", err);
}

/* A newer module may know values that we do not. */
static void format_enum(const struct field *f, const void *value, char *buf,
			size_t size)
{
	uint64_t number = uint_load(value, f->size);
	size_t i = 0;

	while (i < number && f->names[i])
		i++;
	text_copy(buf, size, f->names[i] ?: number_text(number).s);
}

TYPE(enum, REPR_UINT, "NAME");

static int parse_ifindex(const struct field *f, const char *text, void *value,
			 struct error *err)
{
	unsigned int ifindex = if_nametoindex(text);

	if (!ifindex)
		return error_set(err, ENODEV, "there is no device '%.64s'",
				 text);
	uint_store(value, f->size, ifindex);
	return 0;
}

static void format_ifindex(const struct field *f, const void *value, char *buf,
			   size_t size)
{
	unsigned int ifindex = uint_load(value, f->size);
	char name[IFNAMSIZ];

	if (if_indextoname(ifindex, name))
		text_copy(buf, size, name);
	else
		snprintf(buf, size, "if%u", ifindex);
}

TYPE(ifindex, REPR_UINT, "DEVICE");

static int parse_bool(const struct field *f, const char *text, void *value,
		      struct error *err)
{
	static const char *const words[] = { "false", "true", "no",
					     "yes",   "off",  "on" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(words[i], text)) {
			*(bool *)value = i % 2;
			return 0;
		}
	}
	return error_set(err, EINVAL, "'%.64s' is neither true nor false",
			 text);
}

static void format_bool(const struct field *f, const void *value, char *buf,
			size_t size)
{
	text_copy(buf, size, *(const bool *)value ? "yes" : "no");
}

TYPE(bool, REPR_BOOL, "");

static int parse_string(const struct field *f, const char *text, void *value,
			struct error *err)
{
	if (text_copy(value, f->size, text))
		return 0;
	return error_set(err, EINVAL, "'%.64s' is longer than %zu bytes", text,
			 f->size - 1);
}

static void format_string(const struct field *f, const void *value, char *buf,
			  size_t size)
{
	text_copy(buf, size, value);
}

TYPE(string, REPR_STRING, "TEXT");

/* The kernel's own rule, which also makes the name safe in a path. */
static int parse_ifname(const struct field *f, const char *text, void *value,
			struct error *err)
{
	if (!*text || !strcmp(text, ".") || !strcmp(text, "..") ||
	    strpbrk(text, "/: \t\n\v\f\r\xa0"))
		return error_set(err, EINVAL, "'%.64s' is not a device name",
				 text);
	return parse_string(f, text, value, err);
}

const struct type type_ifname = { REPR_STRING, "DEVICE", parse_ifname,
				  format_string };

static int parse_addr(const struct field *f, const char *text, void *value,
		      struct error *err)
{
	return addr_parse(text, value, err);
}

static void format_addr(const struct field *f, const void *value, char *buf,
			size_t size)
{
	text_copy(buf, size, addr_text(value).s);
}

TYPE(addr, REPR_ADDR, "ADDRESS");

static int parse_ipv4(const struct field *f, const char *text, void *value,
		      struct error *err)
{
	if (strchr(text, ':') || addr_parse(text, value, err))
		return error_set(err, EINVAL, "'%.64s' is not an IPv4 address",
				 text);
	return 0;
}

const struct type type_ipv4 = { REPR_ADDR, "A.B.C.D", parse_ipv4, format_addr };

static int parse_prefix(const struct field *f, const char *text, void *value,
			struct error *err)
{
	return prefix_parse(text, value, err);
}

static void format_prefix(const struct field *f, const void *value, char *buf,
			  size_t size)
{
	text_copy(buf, size, prefix_text(value).s);
}

TYPE(prefix, REPR_PREFIX, "PREFIX");

/* Pairs of hexadecimal digits, with or without colons between them. */
static int parse_bytes(const struct field *f, const char *text, void *value,
		       struct error *err)
{
	const char *p = text;
	size_t len = 0;

	for (; len < f->size && p[0] && p[1]; p += p[2] == ':' ? 3 : 2) {
		char pair[] = { '0', 'x', p[0], p[1], '\0' };
		uint64_t byte;

		if (number_parse(pair, &byte, err))
			break;
		((uint8_t *)value)[len++] = byte;
	}
	if (len == f->size && !*p)
		return 0;
	return error_set(err, EINVAL, "'%.64s' is not %zu bytes in hexadecimal",
			 text, f->size);
}

static void format_hex(const uint8_t *bytes, size_t len, const char *gap,
		       char *buf, size_t size)
{
	*buf = '\0';
	for (size_t i = 0; i < len; i++)
		text_append(buf, size, "%s%02x", i ? gap : "", bytes[i]);
}

static void format_bytes(const struct field *f, const void *value, char *buf,
			 size_t size)
{
	format_hex(value, f->size, ":", buf, size);
}

TYPE(bytes, REPR_BYTES, "HEX");

static int parse_never(const struct field *f, const char *text, void *value,
		       struct error *err)
{
	return error_set(err, EINVAL, "cannot be given as text");
}

static void format_blob(const struct field *f, const void *value, char *buf,
			size_t size)
{
	const struct blob *blob = value;

	format_hex(blob->data, blob->len, "", buf, size);
}

const struct type type_blob = { REPR_BLOB, "HEX", parse_never, format_blob };

/* One word stands for a record with only its first field. */
static int parse_record(const struct field *f, const char *text, void *value,
			struct error *err)
{
	return field_parse(schema_field(f->schema, 0), value, text, err);
}

static void format_record(const struct field *f, const void *value, char *buf,
			  size_t size)
{
	text_copy(buf, size, "{");
	record_format(f->schema, ALL_FIELDS, value, buf, size);
	text_append(buf, size, "}");
}

TYPE(record, REPR_RECORD, "");

/* Neither an error nor "-n -v" may give a secret away. */
static int parse_secret(const struct field *f, const char *text, void *value,
			struct error *err)
{
	if (!*text || !text_copy(value, f->size, text))
		return error_set(err, EINVAL, "expected 1 to %zu bytes",
				 f->size - 1);
	return 0;
}

static void format_secret(const struct field *f, const void *value, char *buf,
			  size_t size)
{
	text_copy(buf, size, "(hidden)");
}

const struct type type_secret = { REPR_STRING, "TEXT", parse_secret,
				  format_secret };
