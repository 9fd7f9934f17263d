// SPDX-License-Identifier: GPL-2.0-or-later
/* The words in which an operator asks for a path. */
#include <string.h>

#include "lib/path.h"
#include "lib/text.h"

#define LOOSE "loose="

const char *const path_disjoint_names[] = { "none", "link", "node", "srlg",
					    NULL };
const char *const path_metric_names[] = { "te", "igp", NULL };

static int parse_waypoint(const struct field *f, const char *text, void *value,
			  struct error *err)
{
	/* Records are compared as bytes, padding included. */
	struct path_waypoint *hop = memset(value, 0, sizeof(*hop));

	hop->loose = !strncmp(text, LOOSE, strlen(LOOSE));
	if (addr_parse(text + (hop->loose ? strlen(LOOSE) : 0), &hop->addr,
		       err))
		return error_set(err, EINVAL,
				 "'%.64s' is neither ADDRESS nor " LOOSE
				 "ADDRESS",
				 text);
	return 0;
}

static void format_waypoint(const struct field *f, const void *value, char *buf,
			    size_t size)
{
	const struct path_waypoint *hop = value;

	text_copy(buf, size, hop->loose ? LOOSE : "");
	text_append(buf, size, "%s", addr_text(&hop->addr).s);
}

static const struct type type_waypoint = { REPR_BYTES, "[" LOOSE "]ADDRESS",
					   parse_waypoint, format_waypoint };

#define ONE(key, member, kind) FIELD(key, struct path_constraints, member, kind)
#define LIST(key, member, kind) \
	FIELD_ARRAY(key, struct path_constraints, member, kind)
#define COLORS(key, member) LIST(key, member, uint), .max = PORT_MAX_COLORS - 1

static const struct field fields[] = {
	{ ONE("name", name, string) },
	{ ONE("to", to, addr), .required = true,
	  .help = "The router at the far end." },
	{ ONE("bandwidth", bandwidth, rate), .max = MPLS_TE_MAX_RATE,
	  .help = "What each link must have unreserved." },
	{ ONE("setup", setup, uint), .max = TED_PRIORITIES - 1,
	  .has = AT(struct path_constraints, has.setup),
	  .help = "At this priority, from 0, the best, to 7; 4 by default." },
	{ COLORS("include-any", include_any),
	  .help = "Each link has one of these colours." },
	{ COLORS("include-all", include_all),
	  .help = "Each link has all of these colours." },
	{ COLORS("exclude-colors", exclude_colors),
	  .help = "No link has any of these colours." },
	{ LIST("hops", hops, waypoint),
	  .help = "Routers or interfaces to pass, in order. Each is next to the one before, unless it is loose." },
	{ LIST("exclude", exclude, addr),
	  .help = "Routers to avoid, by ID, and links, by either address." },
	{ LIST("exclude-srlgs", exclude_srlgs, uint),
	  .help = "Shared risk link groups to avoid." },
	{ ONE("max-hops", max_hops, uint), .min = 1, .max = PATH_MAX_HOPS,
	  .help = "The most links in a path." },
	{ ONE("max-metric", max_metric, uint), .min = 1,
	  .help = "The most that a path may cost." },
	{ ONE("metric", metric, enum), .names = path_metric_names,
	  .help = "What a link costs; te by default." },
	{ ONE("disjoint", disjoint, enum), .names = path_disjoint_names,
	  .help = "What a backup may not share with the working path." },
	{ ONE("avoid-congested", avoid_congested, bool),
	  .help = "Use no link that is advertised as congested." },
};

static bool has_color(const struct path_colors *colors, uint8_t color)
{
	return memchr(colors->v, color, colors->n);
}

static int check_colors(const struct path_constraints *c, struct error *err)
{
	size_t excluded = 0;

	vec_each(color, &c->include_all)
		if (has_color(&c->exclude_colors, *color))
			return error_set(
				err, EINVAL,
				"colour %u is in both include-all and exclude-colors",
				*color);
	vec_each(color, &c->include_any)
		excluded += has_color(&c->exclude_colors, *color);
	if (excluded && excluded == c->include_any.n)
		return error_set(
			err, EINVAL,
			"every colour of include-any is in exclude-colors");
	return 0;
}

static int check_addresses(const struct path_constraints *c, struct error *err)
{
	vec_each(addr, &c->exclude) {
		vec_each(hop, &c->hops)
			if (!addr_compare(addr, &hop->addr))
				return error_set(
					err, EINVAL,
					"%s is in both hops and exclude",
					addr_text(addr).s);
	}
	return 0;
}

/* JSON brings numbers that no parser has seen. */
static int check_ranges(const struct path_constraints *c, struct error *err)
{
	const struct field *f;

	schema_each(f, i, &path_constraints_schema, ALL_FIELDS) {
		uint64_t max = f->max;

		while (f->names && f->names[max + 1])
			max++;
		for (size_t j = 0; max && j < field_count(f, c); j++)
			if (uint_load(field_value(f, c, j), f->size) > max)
				return error_set(err, ERANGE,
						 "%s is out of range", f->name);
	}
	return 0;
}

int path_constraints_finish(struct path_constraints *c, struct error *err)
{
	if (!c->to.family)
		return error_set(err, EINVAL, "'to' is missing");
	if (!c->has.setup && !c->setup)
		c->setup = PATH_DEFAULT_SETUP;
	c->has.setup = true;
	if (check_ranges(c, err) || check_colors(c, err))
		return -err->code;
	return check_addresses(c, err);
}

static int finish(void *record, struct error *err)
{
	return path_constraints_finish(record, err);
}

const struct schema path_named_schema = {
	SCHEMA("constraints", struct path_constraints, fields),
	.check = finish,
};

const struct schema path_constraints_schema = {
	.name = "constraints",
	.fields = fields + 1,
	.n_fields = ARRAY_SIZE(fields) - 1,
	.size = sizeof(struct path_constraints),
	.check = finish,
};
