// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/conf.h"

#include <stdlib.h>

#include "lib/conf.h"
#include "lib/text.h"
#include "lsrd/standalone.h"

static const struct field lsrd_fields[] = {
	{ FIELD_LIST("static-lsps", struct lsrd_conf, lsps, record, SHAPE_VEC,
		     MAX_STATIC_LSPS),
	  .schema = &lsp_schema },
	{ RANGES_FIELD(struct lsrd_conf, ranges) },
	{ FIELD("sysctls", struct lsrd_conf, sysctls, bool), .preset = "true" },
	{ FIELD_LIST("meters", struct lsrd_conf, meters, record, SHAPE_MAP,
		     MPLS_TE_MAX_METERS),
	  .schema = &meter_schema },
	{ FIELD_LIST("trunks", struct lsrd_conf, trunks, record, SHAPE_MAP,
		     MAX_TRUNKS),
	  .schema = &trunk_schema },
	{ FIELD_LIST("pseudowires", struct lsrd_conf, pseudowires, record,
		     SHAPE_MAP, MPLS_TE_MAX_PSEUDOWIRES),
	  .schema = &pseudowire_schema },
	{ FIELD_LIST("tunnels", struct lsrd_conf, tunnels, record, SHAPE_MAP,
		     TUNNELS_MAX),
	  .schema = &tunnel_schema },
	{ FIELD("pce", struct lsrd_conf, pce, record), .schema = &pce_schema },
	{ FIELD("admission", struct lsrd_conf, admission, record),
	  .schema = &admission_schema,
	  .has = AT(struct lsrd_conf, has_admission) },
};

int name_check(const void *v, size_t n, size_t size, const char *title,
	       const char *name, const char *key, unsigned int line,
	       struct error *err)
{
	struct suggestion s = { .typed = name };

	if (!*name || array_find(name, v, n, size, compare_names))
		return 0;
	for (size_t i = 0; i < n; i++)
		suggestion_offer(&s, (const char *)v + i * size);
	suggestion_error(&s, title, err);
	err->line = line;
	return error_wrap(err, "%s", key);
}

struct claim {
	uint32_t label;
	unsigned int line;
	const char *key;
};

static int by_label_then_line(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	return compare(a->label, b->label) ?: compare(a->line, b->line);
}

/* No label may be taken twice, or from another owner; 0 stands for none. */
static int labels_check(const struct lsrd_conf *conf, struct error *err)
{
	VEC(struct claim) all = {};
	int ret = 0;

	vec_each(t, &conf->trunks) {
		for (size_t i = 0; i < ARRAY_SIZE(t->legs); i++)
			*vec_push(&all) = (struct claim){ t->legs[i].in,
							  t->line,
							  "trunks.in" };
		*vec_push(&all) = (struct claim){ t->returned, t->line,
						  "trunks.returned" };
	}
	vec_each(pw, &conf->pseudowires)
		*vec_push(&all) = (struct claim){ pw->in, pw->line,
						  "pseudowires.in" };
	vec_each(lsp, &conf->lsps)
		*vec_push(&all) = (struct claim){ lsp->in, lsp->line,
						  "static-lsps.in" };
	vec_sort(&all, by_label_then_line);
	for (size_t i = 0; i < all.n && !ret; i++) {
		const struct claim *c = &all.v[i];

		if (i && c->label && c->label == c[-1].label)
			ret = conf_error_at(
				err, c->line,
				"%s: label %u is taken already, on line %u",
				c->key, c->label, c[-1].line);
		else
			ret = ranges_allow(conf, c->label, c->key, c->line,
					   err);
	}
	free(all.v);
	return ret;
}

static int check(void *record, struct error *err)
{
	struct lsrd_conf *conf = record;

	if (!conf->has_admission)
		admission_conf_preset(&conf->admission);
	vec_sort(&conf->meters, compare_names);
	vec_sort(&conf->trunks, compare_names);
	if (tunnel_confs_check(&conf->tunnels, &conf->router.router_id, err))
		return -err->code;
	vec_each(t, &conf->tunnels)
		if (t->routing == ROUTING_PCE &&
		    (t->delegate ? !conf->pce.stateful :
				   !conf->pce.client.servers.n))
			return conf_error_at(
				err, t->line, "tunnels.%s: it needs '%s'",
				t->path.name,
				t->delegate ? "pce.stateful" : "pce");
	if (standalone_check(conf, err))
		return -err->code;
	vec_each(pw, &conf->pseudowires)
		if (trunk_check_use(conf, pw->trunk, "pseudowires.trunk",
				    pw->line, err))
			return -err->code;
	return lsps_check(conf, err)	       ?:
		       labels_check(conf, err) ?:
						 ranges_check(conf, err);
}

const struct schema lsrd_schema = {
	SCHEMA("lsrd", struct lsrd_conf, lsrd_fields),
	.base = &router_schema,
	.check = check,
};
