// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/units.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "lib/text.h"

#define DIGITS "0123456789"

struct unit {
	const char *name;
	uint64_t scale;
};

/* Largest first. Of two with one scale, the first is the one printed. */
static const struct unit rate_units[] = {
	{ "T", 1000000000000 }, { "G", 1000000000 }, { "M", 1000000 },
	{ "k", 1000 },		{ "", 1 },	     {},
};

static const struct unit time_units[] = {
	{ "h", 3600 * NSEC_PER_SEC },
	{ "min", 60 * NSEC_PER_SEC },
	{ "m", 60 * NSEC_PER_SEC },
	{ "s", NSEC_PER_SEC },
	{ "sec", NSEC_PER_SEC },
	{ "ms", NSEC_PER_MSEC },
	{ "us", NSEC_PER_USEC },
	{ "\xc2\xb5s", NSEC_PER_USEC },
	{ "ns", 1 },
	{},
};

static unsigned int digit_value(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 0x20;
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : 16;
}

int number_parse(const char *text, uint64_t *value, struct error *err)
{
	unsigned int base = text[0] == '0' && text[1] == 'x' ? 16 : 10;
	const char *p = base == 16 ? text + 2 : text;
	uint64_t sum = 0;

	do {
		unsigned int digit = digit_value(*p);

		if (digit >= base)
			return error_set(err, EINVAL,
					 "'%.64s' is not a whole number", text);
		if (__builtin_mul_overflow(sum, base, &sum) ||
		    __builtin_add_overflow(sum, digit, &sum))
			return error_set(err, ERANGE, "%.64s is too large",
					 text);
	} while (*++p);
	*value = sum;
	return 0;
}

/* Not snprintf(): a table of a million rows is mostly numbers. */
struct unit_text number_text(uint64_t value)
{
	struct unit_text text = {};
	size_t len = 1;

	for (uint64_t rest = value; rest >= 10; rest /= 10)
		len++;
	for (; len--; value /= 10)
		text.s[len] = DIGITS[value % 10];
	return text;
}

/* False unless the decimal fraction times scale is whole and fits. */
static bool scale_decimal(const char *text, size_t len, uint64_t scale,
			  uint64_t *value)
{
	const char *point = memchr(text, '.', len);
	uint64_t sum = 0;

	if (!len || text == point || text + len - 1 == point)
		return false;
	for (const char *p = text; p < text + len; p++) {
		if (p == point)
			continue;
		if (*p == '.' || __builtin_mul_overflow(sum, 10, &sum) ||
		    __builtin_add_overflow(sum, *p - '0', &sum))
			return false;
		if (!point || p < point)
			continue;
		if (scale % 10 == 0)
			scale /= 10;
		else if (*p == '0')
			sum /= 10;
		else
			return false;
	}
	return !__builtin_mul_overflow(sum, scale, value);
}

static bool quantity_parse(const char *text, const struct unit *unit,
			   bool (*tail_ok)(const char *tail), uint64_t *value)
{
	size_t len = strspn(text, DIGITS ".");
	const char *name = text + len + strspn(text + len, " ");

	for (; unit->name; unit++) {
		size_t name_len = strlen(unit->name);

		if (!strncasecmp(name, unit->name, name_len) &&
		    tail_ok(name + name_len))
			return scale_decimal(text, len, unit->scale, value);
	}
	return false;
}

/* In the largest unit that shows it exactly with at most three decimals. */
static struct unit_text quantity_text(uint64_t value, const struct unit *unit)
{
	struct unit_text text;
	uint64_t rest;

	for (; unit->scale > 1; unit++) {
		uint64_t step = unit->scale % 3 ? unit->scale / 1000 :
						  unit->scale;

		if (value >= unit->scale && value % step == 0)
			break;
	}
	text = number_text(value / unit->scale);
	rest = value % unit->scale;
	if (rest)
		text_append(text.s, sizeof(text.s), ".");
	for (; rest; rest = rest * 10 % unit->scale)
		text_append(text.s, sizeof(text.s), "%" PRIu64,
			    rest * 10 / unit->scale);
	text_append(text.s, sizeof(text.s), "%s", unit->name);
	return text;
}

/* "MB" and "MBps" mean bytes to most readers, so they are refused. */
static bool means_bits(const char *tail)
{
	return !*tail || !strcasecmp(tail, "bit") ||
	       !strcasecmp(tail, "bit/s") || !strcmp(tail, "bps") ||
	       !strcmp(tail, "b/s") || !strcmp(tail, "b");
}

int rate_parse(const char *text, uint64_t *bps, struct error *err)
{
	if (quantity_parse(text, rate_units, means_bits, bps))
		return 0;
	return error_set(err, EINVAL,
			 "'%.64s' is not a rate in bit/s, such as 100M or 2.5G",
			 text);
}

struct unit_text rate_text(uint64_t bps)
{
	return quantity_text(bps, rate_units);
}

static bool is_empty(const char *tail)
{
	return !*tail;
}

int duration_parse(const char *text, uint64_t *ns, struct error *err)
{
	*ns = 0;
	if (!strcmp(text, "0") ||
	    quantity_parse(text, time_units, is_empty, ns))
		return 0;
	return error_set(
		err, EINVAL,
		"'%.64s' is not a time with a unit, such as 50ms or 3s", text);
}

struct unit_text duration_text(uint64_t ns)
{
	return ns ? quantity_text(ns, time_units) : number_text(0);
}

int percent_parse(const char *text, uint64_t *percent, struct error *err)
{
	static const struct unit units[] = { { "%", 1 }, { "", 1 }, {} };

	if (quantity_parse(text, units, is_empty, percent))
		return 0;
	return error_set(err, EINVAL, "'%.64s' is not a percentage, like 50%%",
			 text);
}

struct unit_text percent_text(uint64_t percent)
{
	struct unit_text text = number_text(percent);

	text_append(text.s, sizeof(text.s), "%%");
	return text;
}

int factor_parse(const char *text, uint64_t *hundredths, struct error *err)
{
	static const struct unit units[] = { { "%", 1 }, { "", 100 }, {} };

	if (quantity_parse(text, units, is_empty, hundredths))
		return 0;
	return error_set(err, EINVAL, "'%.64s' is not a factor, like 1.25",
			 text);
}

struct unit_text factor_text(uint64_t hundredths)
{
	struct unit_text text = number_text(hundredths / 100);

	text_append(text.s, sizeof(text.s), ".%02" PRIu64, hundredths % 100);
	return text;
}
