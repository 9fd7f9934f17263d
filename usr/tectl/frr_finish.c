// SPDX-License-Identifier: GPL-2.0-or-later
/* What several of FRR's lines decide together, and where its defaults are not ours. */
#include <stdlib.h>
#include <string.h>

#include "lib/addr.h"
#include "lib/output.h"
#include "lib/router.h"
#include "lib/text.h"
#include "tectl/frr.h"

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

/* Neighbours know their LDP passwords by the ID that LDP had. */
static void choose_router_id(const struct frr_draft *d)
{
	const char *te_id = tree_text(d->frr, "te-id");
	const char *id = tree_text(d->frr, "ldp-id") ?:
				 tree_text(d->frr, "router-id");

	if (id)
		json_put_text(d->tree, "router-id", id);
	else
		put_loopback_id(d->tree, d->frr);
	if (!tree_text(d->tree, "router-id") || !tree_text(d->frr, "ldp"))
		json_put_text(d->tree, "router-id", te_id);
	id = tree_text(d->tree, "router-id");
	if (!id)
		frr_note(
			d, 0,
			"there is no router ID; add 'router-id: ADDRESS', with an IPv4 address that is on lo");
	else if (te_id && strcmp(te_id, id) != 0)
		frr_note(
			d, 0,
			"there is one router ID, so LDP's takes the place of %s",
			te_id);
}

static const char *link_param(const struct frr_draft *d, const char *table,
			      const char *port)
{
	return tree_text(json_object_get(d->frr, table), port);
}

/* 0 unless it is a number. */
static double bytes_of(const char *text)
{
	char *end;
	double bytes = strtod(text, &end);

	return *end ? 0 : bytes;
}

static void put_bandwidth(const struct frr_draft *d, json_t *port,
			  const char *name)
{
	const char *most = link_param(d, "bytes", name);
	const char *part = link_param(d, "reservable", name);
	double bytes = most ? bytes_of(most) : 0;

	/* FRR only advertises it, and our queues would shape the traffic to it. */
	if (most) {
		json_put(port, "capacity", json_sprintf("%.0f", bytes * 8));
		json_put_text(port, "queues", "none");
	}
	if (part && bytes > 0)
		json_put(port, "subscription",
			 json_sprintf("%.0f%%", 100 * bytes_of(part) / bytes));
	else if (part)
		frr_note(d, 0,
			 "%s: max-rsv-bw is not carried over without max-bw",
			 name);
}

static void put_colors(const struct frr_draft *d, json_t *port,
		       const char *name)
{
	const char *text = link_param(d, "masks", name) ?: "0";
	char *end;
	unsigned long mask = strtoul(text, &end, 16);
	const json_t *color;
	size_t i;

	if (*end || mask > UINT32_MAX) {
		frr_note(d, 0, "%s: admin-grp %s is not carried over", name,
			 text);
		mask = 0;
	}
	for (i = 0; i < PORT_MAX_COLORS; i++)
		if (mask >> i & 1)
			tree_put(port, "colors", json_sprintf("%zu", i), true);
	json_array_foreach(json_object_get(json_object_get(d->frr, "colors"),
					   name),
			   i, color) {
		const char *bit = link_param(d, "affinities",
					     json_string_value(color));

		if (bit)
			tree_put(port, "colors", json_string(bit), true);
		else
			frr_note(d, 0, "%s: no affinity-map defines %s", name,
				 json_string_value(color));
	}
}

static void finish_ldp_link(const struct frr_draft *d, const char *name,
			    json_t *scoped, enum frr_scope families)
{
	enum frr_scope used = (json_object_get(scoped, "1") ? FRR_FIRST : 0) |
			      (json_object_get(scoped, "2") ? FRR_SECOND : 0);
	json_t *link;

	/* No neighbour is there, and it can be no port. */
	if (!strcmp(name, "lo"))
		return;
	link = tree_member(
		tree_member(tree_member(d->tree, "ldp"), "interfaces"), name);
	frr_choose(d, link, scoped, used, false, name);
	if (families & ~used & FRR_FIRST)
		json_put_text(link, "ipv4", "false");
	if (families & ~used & FRR_SECOND)
		json_put_text(link, "ipv6", "false");
	tree_member(tree_member(d->tree, "ports"), name);
}

static void finish_pseudowires(const struct frr_draft *d, json_t *ldp)
{
	json_t *wires = json_object_get(ldp, "pseudowires"), *l2vpn, *unused;
	const char *vpn_name, *name;

	json_object_foreach(json_object_get(d->frr, "l2vpns"), vpn_name, l2vpn)
		json_object_foreach(json_object_get(l2vpn, "wires"), name,
				    unused)
			json_object_set(json_object_get(wires, name), "mtu",
					json_object_get(l2vpn, "mtu"));
}

static void finish_ldp(const struct frr_draft *d)
{
	json_t *ldp = tree_member(d->tree, "ldp"), *link;
	enum frr_scope families = FRR_FIRST;
	const char *name;

	if (tree_text(ldp, "ipv6-transport-address"))
		families = tree_text(d->frr, "ldp-ipv4") ? FRR_BOTH :
							   FRR_SECOND;
	if (families == FRR_SECOND)
		json_put_text(ldp, "ipv4", "false");
	frr_choose(d, ldp, tree_member(d->frr, "families"), families, false,
		   "ldp");
	if (!tree_text(ldp, "gtsm") && tree_text(d->frr, "ldp-sync"))
		frr_note(
			d, 0,
			"GTSM is left off, since with ldp-sync it can keep a session down");
	else if (!tree_text(ldp, "gtsm"))
		json_put_text(ldp, "gtsm", "true");
	json_object_foreach(json_object_get(d->frr, "ldp-links"), name, link)
		finish_ldp_link(d, name, link, families);
	finish_pseudowires(d, ldp);
}

void frr_finish(const struct frr_draft *d)
{
	const char *name;
	json_t *port;

	choose_router_id(d);
	if (tree_text(d->frr, "ldp"))
		finish_ldp(d);
	json_object_del(json_object_get(d->tree, "ports"), "lo");
	if (!json_object_size(json_object_get(d->tree, "ports")))
		json_object_del(d->tree, "ports");
	json_object_foreach(json_object_get(d->tree, "ports"), name, port) {
		put_bandwidth(d, port, name);
		put_colors(d, port, name);
	}
	frr_finish_isis(d);
}
