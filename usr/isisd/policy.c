// SPDX-License-Identifier: GPL-2.0-or-later
/* The rules of "import" and "export". */
#include "isisd/conf.h"
#include "isisd/reach.h"

const char *const source_names[] = {
	"connected", "static",	"kernel",  "rip", "ospf",
	"bgp",	     "level-1", "level-2", NULL,
};

static const char *const action_names[] = { "accept", "reject", NULL };

static int check_rule(void *record, struct error *err)
{
	struct rule *rule = record;
	size_t bits = addr_bits(&rule->prefix.addr) ?: 128;

	if (!rule->has.max_length)
		rule->max_length = bits;
	if (rule->max_length > bits || rule->max_length < rule->prefix.len ||
	    rule->min_length > rule->max_length)
		return error_set(
			err, EINVAL,
			"no prefix can match: the lengths must rise from %u to at most %zu",
			rule->prefix.len, bits);
	return 0;
}

static int check_import(void *record, struct error *err)
{
	struct rule *rule = record;

	vec_each(source, &rule->sources)
		if (*source < SOURCE_LEVEL_1)
			return error_set(
				err, EINVAL,
				"source: what is imported comes from level-1 or level-2; '%s' belongs under 'export'",
				source_names[*source]);
	rule->into = BOTH_LEVELS;
	return check_rule(rule, err);
}

#define RULE(key, member, kind) FIELD(key, struct rule, member, kind)

static const struct field import_fields[] = {
	{ RULE("prefix", prefix, prefix) },
	{ RULE("min-length", min_length, uint), .max = 128 },
	{ RULE("max-length", max_length, uint), .max = 128,
	  .has = AT(struct rule, has.max_length) },
	{ FIELD_ARRAY("source", struct rule, sources, enum),
	  .names = source_names },
	{ RULE("tag", tag, uint), .min = 1 },
	{ RULE("action", action, enum), .names = action_names },
};

static const struct schema match_schema = {
	SCHEMA("rule", struct rule, import_fields),
};

const struct schema import_schema = {
	SCHEMA("rule", struct rule, import_fields),
	.check = check_import,
};

static const struct field export_fields[] = {
	{ RULE("into", into, levels), .preset = "1-2" },
	{ RULE("metric", metric, uint), .max = MAX_PATH_METRIC,
	  .has = AT(struct rule, has.metric) },
};

const struct schema export_schema = {
	SCHEMA("rule", struct rule, export_fields),
	.base = &match_schema,
	.check = check_rule,
};

bool source_listed(const struct source_list *list, enum source source)
{
	return memchr(list->v, source, list->n);
}

static bool matches(const struct rule *rule, const struct candidate *c)
{
	const struct prefix *prefix = c->prefix;

	if (rule->prefix.addr.family &&
	    (prefix->len < rule->prefix.len ||
	     !prefix_contains(&rule->prefix, &prefix->addr)))
		return false;
	return prefix->len >= rule->min_length &&
	       prefix->len <= rule->max_length && rule->into & c->into &&
	       (!rule->sources.n || source_listed(&rule->sources, c->source)) &&
	       (!rule->tag || rule->tag == c->tag);
}

const struct rule *policy_match(const struct policy *policy,
				const struct candidate *candidate)
{
	vec_each(rule, policy)
		if (matches(rule, candidate))
			return rule;
	return NULL;
}
