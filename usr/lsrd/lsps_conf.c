// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys of "static-lsps", and what makes an entry valid. */
#include <linux/mpls.h>

#include "lib/conf.h"
#include "lsrd/conf.h"

int path_check(void *record, struct error *err)
{
	const struct path_conf *path = record;

	vec_each(label, &path->out)
		if (*label == MPLS_LABEL_IMPLNULL)
			return INVALID(
				"out: implicit null (3) is never sent; leave it out");
	if (!path->via.family != !*path->port)
		return INVALID("'%s' is missing", *path->port ? "via" : "port");
	return 0;
}

static const struct field path_fields[] = {
	{ FIELD_ARRAY("out", struct path_conf, out, uint),
	  .max = MPLS_TE_LABEL_MAX },
	{ FIELD("via", struct path_conf, via, addr), .required = true },
	{ FIELD("port", struct path_conf, port, ifname), .required = true },
	{ FIELD("weight", struct path_conf, weight, uint), .min = 1,
	  .preset = "1" },
};

const struct schema path_schema = {
	SCHEMA("path", struct path_conf, path_fields),
	.check = path_check,
};

static int check_label(const struct lsp_conf *lsp, bool local,
		       struct error *err)
{
	const struct ingress *route = &lsp->route;
	bool null = lsp->in == MPLS_LABEL_IPV4NULL ||
		    lsp->in == MPLS_LABEL_IPV6NULL;

	if (lsp->in < MPLS_TE_LABEL_MIN && !(null && local))
		return INVALID("in: label %u is reserved; use %d to %d",
			       lsp->in, MPLS_TE_LABEL_MIN, MPLS_TE_LABEL_MAX);
	if (*lsp->vrf || route->table || route->has.metric ||
	    route->source.family)
		return INVALID(
			"'vrf', 'table', 'metric' and 'source' go with 'prefix'; a label is delivered into a VRF by 'device'");
	return 0;
}

static int check_prefix(struct lsp_conf *lsp, bool local, struct error *err)
{
	if (local)
		return INVALID("'prefix' needs 'via' and 'port', or 'paths'");
	if (*lsp->vrf && lsp->route.table)
		return INVALID("give either 'vrf' or 'table'");
	return ingress_complete(&lsp->route, err);
}

static int check_classes(struct lsp_conf *lsp, bool local, struct error *err)
{
	bool af = lsp->class >= MPLS_TE_CLASS_AF1 &&
		  lsp->class <= MPLS_TE_CLASS_AF4;
	bool meaningful = !lsp->phbs.n;

	if (lsp->has_class && !lsp->map)
		lsp->map = MPLS_TE_MAP_L_LSP;
	if (lsp->map && lsp->phbs.n)
		return INVALID("give either 'phbs', or 'map' and 'class'");
	if (lsp->map && !lsp->has_class)
		return INVALID("map %s needs a 'class'",
			       te_map_names[lsp->map]);
	if (lsp->map == MPLS_TE_MAP_TABLE_2 && !af)
		return INVALID("map table-2 needs a class from af1 to af4");
	vec_each(phb, &lsp->phbs)
		meaningful |= *phb != MPLS_TE_PHB_UNUSED;
	if (!meaningful)
		return INVALID("phbs: at least one must be used");
	if (local && *lsp->meter)
		return INVALID("'meter' needs 'via' and 'port', or 'paths'");
	return 0;
}

static int check_protection(const struct lsp_conf *lsp, struct error *err)
{
	int repairs = !!*lsp->backup.port + !!*lsp->bypass.port;

	if (*lsp->trunk && (*lsp->path.port || lsp->paths.n))
		return INVALID(
			"with 'trunk', give no 'via', 'port' or 'paths'");
	if (*lsp->trunk && !lsp->has_in && !lsp->path.out.n &&
	    (lsp->ttl || ((lsp->map || lsp->phbs.n) && !*lsp->meter)))
		return INVALID(
			"on a trunk, 'ttl' and a class need a label in 'out'");
	if (lsp->extra && !*lsp->trunk)
		return INVALID("'extra' needs 'trunk'");
	if (repairs > 1)
		return INVALID("give either 'backup' or 'bypass'");
	if (repairs && !*lsp->path.port)
		return INVALID(
			"'backup' and 'bypass' go with 'via' and 'port'");
	if (*lsp->watch && !repairs)
		return INVALID("'watch' needs 'backup' or 'bypass'");
	return 0;
}

static int check_lsp(void *record, struct error *err)
{
	struct lsp_conf *lsp = record;
	bool local = !*lsp->path.port && !lsp->paths.n && !*lsp->trunk;

	if (lsp->has_in == !!lsp->route.prefix.addr.family)
		return INVALID("give either 'in' or 'prefix'");
	if (path_check(&lsp->path, err) || check_classes(lsp, local, err) ||
	    check_protection(lsp, err))
		return -err->code;
	if (*lsp->path.port && lsp->paths.n)
		return INVALID("give either 'via' and 'port', or 'paths'");
	if (local && (lsp->path.out.n || lsp->entropy))
		return INVALID("'%s' needs 'via' and 'port', or 'paths'",
			       lsp->entropy ? "entropy" : "out");
	if (!local && *lsp->device)
		return INVALID(
			"'device' is for a label that ends here; did you mean 'port'?");
	if (lsp->entropy && !lsp->paths.n && !lsp->path.out.n)
		return INVALID("'entropy' needs a label in 'out'");
	vec_each(path, &lsp->paths)
		if (path->out.n + lsp->path.out.n > MPLS_TE_MAX_OUT)
			return INVALID("a path pushes more than %d labels",
				       MPLS_TE_MAX_OUT);
	return lsp->has_in ? check_label(lsp, local, err) :
			     check_prefix(lsp, local, err);
}

static const struct field lsp_fields[] = {
	{ FIELD("in", struct lsp_conf, in, uint), .max = MPLS_TE_LABEL_MAX,
	  .has = AT(struct lsp_conf, has_in) },
	{ FIELD("prefix", struct lsp_conf, route.prefix, prefix) },
	{ FIELD("vrf", struct lsp_conf, vrf, ifname) },
	{ FIELD("table", struct lsp_conf, route.table, uint), .min = 1 },
	{ FIELD("metric", struct lsp_conf, route.metric, uint),
	  .has = AT(struct lsp_conf, route.has.metric) },
	{ FIELD("source", struct lsp_conf, route.source, addr) },
	{ FIELD_ARRAY("out", struct lsp_conf, path.out, uint),
	  .max = MPLS_TE_LABEL_MAX },
	{ FIELD("via", struct lsp_conf, path.via, addr) },
	{ FIELD("port", struct lsp_conf, path.port, ifname) },
	{ FIELD_LIST("paths", struct lsp_conf, paths, record, SHAPE_VEC,
		     MPLS_TE_MAX_MEMBERS),
	  .schema = &path_schema },
	{ FIELD("device", struct lsp_conf, device, ifname) },
	{ FIELD("ttl", struct lsp_conf, ttl, enum), .names = te_ttl_names },
	{ FIELD("entropy", struct lsp_conf, entropy, bool) },
	{ FIELD("map", struct lsp_conf, map, enum), .names = te_map_names },
	{ FIELD("class", struct lsp_conf, class, enum), .names = te_class_names,
	  .has = AT(struct lsp_conf, has_class) },
	{ FIELD_ARRAY("phbs", struct lsp_conf, phbs, enum),
	  .names = te_phb_names },
	{ FIELD("model", struct lsp_conf, model, enum),
	  .names = te_model_names },
	{ FIELD("meter", struct lsp_conf, meter, string) },
	{ FIELD("trunk", struct lsp_conf, trunk, string) },
	{ FIELD("extra", struct lsp_conf, extra, bool) },
	{ FIELD("backup", struct lsp_conf, backup, record),
	  .schema = &path_schema },
	{ FIELD("bypass", struct lsp_conf, bypass, record),
	  .schema = &path_schema },
	{ FIELD("watch", struct lsp_conf, watch, string) },
};

/* The fields from "in" to "metric" say what enters. */
#define LSP_KEY (FIELD_BIT(5) - 1)

const struct schema lsp_schema = {
	SCHEMA("lsp", struct lsp_conf, lsp_fields),
	.line = AT(struct lsp_conf, line),
	.check = check_lsp,
};

static int by_entry_then_line(const void *left, const void *right)
{
	const struct lsp_conf *a = left, *b = right;

	return record_compare(&lsp_schema, LSP_KEY, a, b) ?:
		       compare(a->line, b->line);
}

static int check_names(const struct lsrd_conf *conf, const struct lsp_conf *lsp,
		       struct error *err)
{
	const struct trunk_conf *trunk = vec_find(&conf->trunks, lsp->trunk,
						  compare_names);
	const struct trunk_conf *watched = vec_find(&conf->trunks, lsp->watch,
						    compare_names);
	const char *why = NULL;

	if (check_named(&conf->meters, "meter", lsp->meter, "static-lsps.meter",
			lsp->line, err) ||
	    trunk_check_use(conf, lsp->trunk, "static-lsps.trunk", lsp->line,
			    err) ||
	    check_named(&conf->trunks, "trunk", lsp->watch, "static-lsps.watch",
			lsp->line, err))
		return -err->code;
	if (trunk && lsp->extra &&
	    (!*trunk->legs[MPLS_TE_PATH_BACKUP].path.port ||
	     trunk->protection.scheme == MPLS_TE_SCHEME_ONE_PLUS_ONE))
		why = "extra: the trunk has no idle backup";
	else if (watched && !watched->legs[MPLS_TE_PATH_WORKING].oam.mep_id)
		why = "watch: the trunk's working path has no 'oam'";
	return why ? conf_error_at(err, lsp->line, "static-lsps.%s", why) : 0;
}

int lsps_check(const struct lsrd_conf *conf, struct error *err)
{
	vec_each(lsp, &conf->lsps)
		if (check_names(conf, lsp, err))
			return -err->code;
	vec_sort(&conf->lsps, by_entry_then_line);
	for (size_t i = 1; i < conf->lsps.n; i++) {
		const struct lsp_conf *lsp = &conf->lsps.v[i];
		char key[128] = "";

		if (record_compare(&lsp_schema, LSP_KEY, lsp - 1, lsp))
			continue;
		record_format(&lsp_schema, FIELD_BIT(2) - 1, lsp, key,
			      sizeof(key));
		return conf_error_at(
			err, lsp->line,
			"static-lsps: '%s' is given twice, first on line %u",
			key, lsp[-1].line);
	}
	return 0;
}
