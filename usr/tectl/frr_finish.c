// SPDX-License-Identifier: GPL-2.0-or-later
/* What several of FRR's lines decide together, and where its defaults are not ours. */
#include <stdlib.h>
#include <string.h>

#include "lib/addr.h"
#include "lib/output.h"
#include "lib/router.h"
#include "lib/text.h"
#include "tectl/frr.h"

#define FRR_HELLO_MULTIPLIER "10"

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static json_t *member(json_t *object, const char *key)
{
	if (!json_object_get(object, key))
		json_put(object, key, json_object());
	return json_object_get(object, key);
}

static void warn(const char *file, const char *what, const char *name)
{
	char safe[256];

	text_escape(safe, sizeof(safe), name);
	fprintf(stderr, "%s: %s%s\n", file, what, safe);
}

/* As zebra does it: the highest address of the loopback. */
static void put_loopback_id(json_t *tree, const json_t *frr)
{
	const json_t *addresses = json_object_get(
			     json_object_get(frr, "addresses"), "lo"),
		     *item;
	struct addr best = {}, addr;
	struct error err;
	size_t i;

	json_array_foreach(addresses, i, item) {
		char text[sizeof(struct addr_text)];

		text_copy(text, sizeof(text), json_string_value(item));
		text[strcspn(text, "/")] = '\0';
		if (!addr_parse(text, &addr, &err) &&
		    addr.bytes[0] != IN_LOOPBACKNET &&
		    addr_compare(&addr, &best) > 0)
			best = addr;
	}
	if (best.family)
		json_put_text(tree, "router-id", addr_text(&best).s);
}

static void choose_router_id(json_t *tree, const json_t *frr, const char *file)
{
	const char *te_id = text_of(frr, "te-id");
	const char *id = text_of(frr, "ldp-id") ?:
				 te_id		?:
						  text_of(frr, "router-id");

	if (id)
		json_put_text(tree, "router-id", id);
	else
		put_loopback_id(tree, frr);
	if (te_id && strcmp(te_id, id) != 0)
		warn(file,
		     "there is one router ID, so LDP's takes the place of ",
		     te_id);
	if (!text_of(tree, "router-id"))
		warn(file,
		     "there is no router ID; add 'router-id: ADDRESS', with an IPv4 address that is on lo",
		     "");
}

static void add_color(json_t *port, unsigned long color)
{
	tree_put(port, "colors", json_sprintf("%lu", color), true);
}

static void put_bandwidth(json_t *port, const char *name, const json_t *frr,
			  const char *file)
{
	const char *most = text_of(json_object_get(frr, "bytes"), name);
	const char *part = text_of(json_object_get(frr, "reservable"), name);
	double bytes = most ? strtod(most, NULL) : 0;

	if (most)
		json_put(port, "capacity", json_sprintf("%.0f", bytes * 8));
	if (part && bytes > 0)
		json_put(port, "subscription",
			 json_sprintf("%.0f%%",
				      100 * strtod(part, NULL) / bytes));
	else if (part)
		warn(file, "max-rsv-bw is not carried over without max-bw, on ",
		     name);
}

static void finish_port(json_t *port, const char *name, const json_t *frr,
			const char *file)
{
	const char *mask = text_of(json_object_get(frr, "masks"), name);
	const json_t *color;
	size_t i;

	put_bandwidth(port, name, frr, file);
	for (i = 0; mask && i < PORT_MAX_COLORS; i++)
		if (strtoul(mask, NULL, 16) >> i & 1)
			add_color(port, i);
	json_array_foreach(json_object_get(json_object_get(frr, "colors"),
					   name),
			   i, color) {
		const char *bit = text_of(json_object_get(frr, "affinities"),
					  json_string_value(color));

		if (bit)
			add_color(port, strtoul(bit, NULL, 10));
		else
			warn(file, "no affinity-map defines ",
			     json_string_value(color));
	}
}

static void finish_ldp(json_t *tree, const json_t *frr)
{
	json_t *ldp = member(tree, "ldp"), *link;
	bool dual = text_of(ldp, "ipv6-transport-address") &&
		    text_of(frr, "ldp-ipv4");
	const char *name;

	if (!text_of(frr, "ldp-ipv4") && text_of(ldp, "ipv6-transport-address"))
		json_put_text(ldp, "ipv4", "false");
	json_object_foreach(json_object_get(frr, "ldp-links"), name, link) {
		static const char *const versions[] = { "ipv4", "ipv6" };

		/* No neighbour is there, and it can be no port. */
		if (!strcmp(name, "lo"))
			continue;
		for (size_t i = 0; i < ARRAY_SIZE(versions); i++)
			if (json_object_del(link, versions[i]) && dual)
				json_put_text(link, versions[i], "false");
		json_object_set(member(ldp, "interfaces"), name, link);
		member(member(tree, "ports"), name);
	}
}

/* Ours offers a source at every level, so a rule keeps it out of the other. */
static void finish_sources(json_t *isis, const json_t *frr)
{
	const char *source;
	json_t *levels;

	json_object_foreach(json_object_get(frr, "sources"), source, levels) {
		tree_put(isis, "redistribute", json_string(source), true);
		if (json_object_size(levels) == 1 && !text_of(isis, "level"))
			tree_put(isis, "export",
				 json_pack("{ss ss ss}", "source", source,
					   "into",
					   text_of(levels, "1") ? "2" : "1",
					   "action", "reject"),
				 true);
	}
}

static void finish_isis(json_t *tree, json_t *frr)
{
	json_t *isis = member(tree, "isis"), *unused;
	const char *name;

	json_object_set(isis, "hostname", json_object_get(frr, "hostname"));
	if (!text_of(frr, "ipv6"))
		json_put_text(isis, "ipv6", "false");
	if (!text_of(frr, "te"))
		json_put_text(isis, "traffic-engineering", "false");
	if (!text_of(frr, "signed-snps") &&
	    (json_object_get(isis, "area-keys") ||
	     json_object_get(isis, "domain-keys")))
		json_put_text(isis, "authenticate-snps", "false");
	finish_sources(isis, frr);
	json_object_foreach(json_object_get(frr, "routed"), name, unused) {
		json_t *circuit = member(member(frr, "circuits"), name);

		if (!strcmp(name, "lo"))
			json_put_text(circuit, "passive", "true");
		if (!text_of(circuit, "passive") &&
		    !text_of(circuit, "hello-multiplier"))
			json_put_text(circuit, "hello-multiplier",
				      FRR_HELLO_MULTIPLIER);
		if (!text_of(circuit, "passive") &&
		    !text_of(circuit, "ldp-sync") && text_of(frr, "ldp-sync"))
			json_put_text(circuit, "ldp-sync", "true");
		json_object_set(member(isis, "interfaces"), name, circuit);
	}
}

void frr_finish(json_t *tree, const char *file)
{
	json_t *frr = member(tree, "frr"), *port;
	size_t instances = json_array_size(json_object_get(frr, "instances"));
	const char *name;

	choose_router_id(tree, frr, file);
	if (text_of(frr, "ldp"))
		finish_ldp(tree, frr);
	json_object_del(json_object_get(tree, "ports"), "lo");
	json_object_foreach(json_object_get(tree, "ports"), name, port)
		finish_port(port, name, frr, file);
	if (instances)
		finish_isis(tree, frr);
	else
		json_object_del(tree, "isis");
	if (instances > 1)
		warn(file,
		     "there is one IS-IS instance, so these were merged; check the result",
		     "");
	json_object_del(tree, "frr");
}
