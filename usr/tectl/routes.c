// SPDX-License-Identifier: GPL-2.0-or-later
/* Ingress routes, which lead IP packets into next hops and groups. */
#include <stdlib.h>

#include "tectl/tectl.h"

struct route_words {
	struct ingress route;
	struct te_out_list out;
	struct via via;
};

static const struct field path_fields[] = {
	{ FIELD_ARRAY("out", struct route_words, out, uint),
	  .max = MPLS_TE_LABEL_MAX,
	  .help = "With `via`, the labels to push, outermost first." },
	VIA_FIELDS(struct route_words),
};

static const struct schema words_schema = {
	SCHEMA("route", struct route_words, path_fields),
	.base = &ingress_schema,
};

/* The key and the owner. */
#define SELECTORS (INGRESS_KEY << 1 | 1)

static int find_nexthop(struct cli *cli, struct route_words *w)
{
	struct te_nexthop nh = { .id = w->route.nexthop };
	struct te_protection protection = { .id = nh.id };
	struct te_group group = { .id = nh.id };
	struct te *te;

	if (w->via.gateway.family || *w->via.port)
		return via_resolve(cli, &w->via, &w->out, w->route.owner,
				   &w->route.nexthop);
	if (!nh.id || w->out.n)
		return error_set(
			&cli->err, EINVAL,
			"give either 'nexthop', or 'out', 'via' and 'port'");
	te = session_te(cli);
	if (!te)
		return -cli->err.code;
	/* The kernel would take any gateway, and drop the packets. */
	if (te_nexthop_get(te, &nh, NULL, &cli->err) &&
	    te_group_get(te, &group, NULL, &cli->err) &&
	    te_protection_get(te, &protection, NULL, &cli->err))
		return error_set(&cli->err, ENOENT,
				 "there is no next hop, group or protection %u",
				 nh.id);
	return 0;
}

static int route_change(struct cli *cli, const struct object *self,
			enum change change)
{
	bool removing = change == CHANGE_DEL;
	struct session *s = cli->state;
	struct route_words w = {};
	struct nl *rtnl;
	int ret;

	ret = cli_fields(cli, &words_schema, removing ? SELECTORS : ALL_FIELDS,
			 &w);
	if (!ret && !w.route.prefix.addr.family)
		ret = error_set(&cli->err, EINVAL, "'prefix' is missing");
	if (!ret)
		ret = ingress_complete(&w.route, &cli->err);
	if (!ret && !removing)
		ret = find_nexthop(cli, &w);
	if (ret)
		return ret;
	rtnl = session_rtnl(cli);
	if (!rtnl || (!s->ingress_device && !removing &&
		      ingress_device_make(rtnl, &s->ingress_device, &cli->err)))
		return -cli->err.code;
	ingress_queue(rtnl, s->ingress_device, change, &w.route, cli->line);
	return 0;
}

static void print_route(struct listing *l, const struct ingress *route)
{
	static const struct te_out_list no_labels;
	struct table *table = listing_table(l);

	if (!table) {
		json_t *item = record_json(l->schema, route);

		json_put(item, "paths",
			 paths_json(l->context, route->nexthop, &no_labels));
		listing_json(l, item);
		return;
	}
	table_cell(table, prefix_text(&route->prefix).s);
	table_number(table, route->table);
	table_number(table, route->metric);
	table_cell(table, te_owner_names[route->owner]);
	table_number(table, route->nexthop);
	paths_cells(l->context, route->nexthop, &no_labels, "", table);
}

static int load_routes(struct cli *cli, struct ingresses *routes)
{
	struct nl *rtnl = session_rtnl(cli);
	uint32_t device;

	if (!rtnl || ingress_device_find(rtnl, &device, &cli->err))
		return -cli->err.code;
	return ingress_dump(rtnl, device, routes, &cli->err);
}

static int route_show(struct cli *cli, const struct object *self)
{
	struct ingresses routes = {};
	struct ingress query = {};
	struct paths paths = {};
	struct listing l = {
		cli, &ingress_schema,
		"PREFIX >TABLE >METRIC OWNER >NEXTHOP " PATH_HEADINGS, &paths
	};
	int ret = cli_fields(cli, l.schema, SELECTORS, &query);
	const struct field *f;
	uint64_t given = 0;

	if (!ret)
		ret = paths_load(cli, &paths) ?: load_routes(cli, &routes);
	schema_each(f, i, l.schema, SELECTORS)
		given |= field_count(f, &query) ? FIELD_BIT(i) : 0;
	vec_each(route, &routes)
		if (!record_compare(l.schema, given, route, &query))
			print_route(&l, route);
	free(routes.v);
	paths_free(&paths);
	return listing_close(&l, ret);
}

const struct object route_object = {
	OBJECT("routes", "The prefixes that enter label-switched paths."),
	.show = route_show,
	.change = route_change,
};
