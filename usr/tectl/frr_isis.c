// SPDX-License-Identifier: GPL-2.0-or-later
/* The part of frr_finish() that makes the section "isis". */
#include <string.h>

#include "lib/output.h"
#include "tectl/frr.h"

#define FRR_HELLO_MULTIPLIER "10"
/* zebra ignores routes that bear the number of its own isisd, and deletes them. */
#define PROTOCOL_BESIDE_ZEBRA "87"

struct router {
	const struct frr_draft *d;
	json_t *isis;
	enum frr_scope levels;
	enum frr_scope on_links; /* the levels that have neighbours */
	bool ipv6;
};

static bool has_text(const json_t *object, const char *key, const char *text)
{
	return !strcmp(json_get_text(object, key), text);
}

static enum frr_scope levels_of(const json_t *object)
{
	if (has_text(object, "level", "1"))
		return FRR_FIRST;
	return has_text(object, "level", "2") ? FRR_SECOND : FRR_BOTH;
}

static const char *level_text(enum frr_scope level)
{
	return level == FRR_FIRST ? "1" : "2";
}

static void name_algorithm(json_t *key)
{
	if (key)
		json_put_text(key, "algorithm",
			      has_text(key, "algorithm", "md5") ? "hmac-md5" :
								  "cleartext");
}

static void finish_keys(const struct router *r)
{
	static const char *const names[][2] = {
		[FRR_FIRST] = { "area-password", "area-keys" },
		[FRR_SECOND] = { "domain-password", "domain-keys" },
	};
	const json_t *snps = json_object_get(r->d->frr, "snps");
	int keyed = 0, unsigned_snps = 0, checked = 0;

	for (enum frr_scope level = FRR_FIRST; level <= FRR_SECOND; level++) {
		json_t *key =
			json_object_get(json_object_get(r->d->frr, "passwords"),
					names[level][0]);

		name_algorithm(key);
		json_object_set(r->isis, names[level][1], key);
		if (!key || !(r->levels & level))
			continue;
		keyed++;
		unsigned_snps += has_text(snps, names[level][0], "none");
		checked += has_text(snps, names[level][0], "validate");
	}
	if (keyed && unsigned_snps == keyed)
		json_put_text(r->isis, "authenticate-snps", "false");
	else if (checked < keyed)
		frr_note(
			r->d, 0,
			"SNPs are both signed and checked at every level with a key, so the neighbours must sign theirs");
}

/* With no metric, FRR did not offer it. With one of 0, no rule is needed. */
static void add_rule(const struct router *r, const char *source,
		     enum frr_scope level, const char *prefix,
		     const char *metric)
{
	json_t *rule;

	if (metric && !strcmp(metric, "0"))
		return;
	rule = json_pack("{ss ss* ss*}", "source", source, "into",
			 r->levels == FRR_BOTH ? level_text(level) : NULL,
			 "prefix", prefix);
	/* A rule that named the default route would offer it. */
	if (metric && prefix)
		json_put_text(rule, "min-length", "1");
	json_put_text(rule, metric ? "metric" : "action", metric ?: "reject");
	tree_put(r->isis, "export", rule, true);
}

/* We offer a source at every level and for both IP versions, unless a rule objects. */
static void finish_source(const struct router *r, const char *source,
			  const json_t *scoped)
{
	tree_put(r->isis, "redistribute", json_string(source), true);
	for (enum frr_scope level = FRR_FIRST; level <= FRR_SECOND; level++) {
		const json_t *metrics = json_object_get(scoped,
							level_text(level));
		const char *ipv4 = tree_text(metrics, "ipv4");

		if (!(r->levels & level))
			continue;
		if (!r->ipv6 || has_text(metrics, "ipv6", ipv4 ?: "")) {
			add_rule(r, source, level, NULL, ipv4);
			continue;
		}
		add_rule(r, source, level, "0.0.0.0/0", ipv4);
		add_rule(r, source, level, "::/0", tree_text(metrics, "ipv6"));
	}
}

/* A tag without its "router isis" is of another VRF, or has no NET. */
static bool is_routed(const struct frr_draft *d, const json_t *tags,
		      const char *family)
{
	return json_object_get(json_object_get(d->frr, "instances"),
			       json_get_text(tags, family));
}

/* FRR synchronises only point-to-point links, and only if the router is told to. */
static void finish_sync(const struct router *r, json_t *circuit)
{
	bool wanted = tree_text(r->d->frr, "ldp-sync") &&
		      tree_text(circuit, "network") &&
		      !tree_text(circuit, "passive") &&
		      !has_text(circuit, "ldp-sync", "false");

	if (wanted)
		json_put_text(circuit, "ldp-sync", "true");
	else
		json_object_del(circuit, "ldp-sync");
}

static void finish_circuit(struct router *r, const char *name)
{
	json_t *circuit = tree_member(tree_member(r->d->frr, "circuits"), name);
	enum frr_scope levels;

	/* In FRR, a router of one level overrules its interfaces. */
	if (r->levels != FRR_BOTH)
		json_object_del(circuit, "level");
	levels = r->levels & levels_of(circuit);
	frr_choose(r->d, circuit,
		   tree_member(tree_member(r->d->frr, "circuit-levels"), name),
		   levels, true, name);
	name_algorithm(json_object_get(circuit, "keys"));
	if (!strcmp(name, "lo"))
		json_put_text(circuit, "passive", "true");
	if (!tree_text(circuit, "passive")) {
		r->on_links |= levels;
		if (!tree_text(circuit, "hello-multiplier"))
			json_put_text(circuit, "hello-multiplier",
				      FRR_HELLO_MULTIPLIER);
	}
	finish_sync(r, circuit);
	json_object_set(tree_member(r->isis, "interfaces"), name, circuit);
}

static void finish_circuits(struct router *r)
{
	json_t *routed = json_object_get(r->d->frr, "routed"), *tags;
	const char *name;

	json_object_foreach(routed, name, tags) {
		bool ipv4 = is_routed(r->d, tags, "ip"),
		     ipv6 = is_routed(r->d, tags, "ipv6");

		if (ipv4 || ipv6)
			finish_circuit(r, name);
		if (ipv4 ? r->ipv6 && !ipv6 : ipv6)
			frr_note(r->d, 0, "%s: IS-IS will route %s there too",
				 name, ipv4 ? "IPv6" : "IPv4");
	}
}

static void finish_router(struct router *r)
{
	json_t *frr = r->d->frr, *value;
	const char *key;

	json_object_foreach(json_object_get(frr, "nets"), key, value)
		tree_put(r->isis, "net", json_string(key), true);
	json_object_update(r->isis, json_object_get(r->d->tree, "isis"));
	json_object_set(r->d->tree, "isis", r->isis);
	r->levels = levels_of(r->isis);
	json_object_set(r->isis, "hostname", json_object_get(frr, "hostname"));
	if (!r->ipv6)
		json_put_text(r->isis, "ipv6", "false");
	if (!tree_text(frr, "te"))
		json_put_text(r->isis, "traffic-engineering", "false");
	if (tree_text(frr, "zebra"))
		json_put_text(r->isis, "route-protocol", PROTOCOL_BESIDE_ZEBRA);
	frr_choose(r->d, r->isis, tree_member(frr, "levels"), r->levels, true,
		   "isis");
	finish_keys(r);
	json_object_foreach(json_object_get(frr, "sources"), key, value)
		finish_source(r, key, value);
	finish_circuits(r);
	if (r->on_links == FRR_BOTH)
		frr_note(
			r->d, 0,
			"routes of level 1 will pass into level 2, as FRR's do not; 'export' can reject them");
}

void frr_finish_isis(const struct frr_draft *d)
{
	size_t instances =
		json_object_size(json_object_get(d->frr, "instances"));
	struct router r = { d, json_object() };
	const char *name;
	json_t *tags;

	json_object_foreach(json_object_get(d->frr, "routed"), name, tags) {
		r.ipv6 |= is_routed(d, tags, "ipv6");
		if (!is_routed(d, tags, "ip") && !is_routed(d, tags, "ipv6"))
			frr_note(
				d, 0,
				"%s: IS-IS is not carried over, for want of 'router isis %s'",
				name,
				tree_text(tags, "ip") ?:
					json_get_text(tags, "ipv6"));
	}
	if (instances)
		finish_router(&r);
	else
		json_object_del(d->tree, "isis");
	json_decref(r.isis);
	if (instances > 1)
		frr_note(
			d, 0,
			"there is one IS-IS instance, so %zu were merged; check the result",
			instances);
}
