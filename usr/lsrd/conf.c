// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/conf.h"

#include "lib/conf.h"
#include "lib/text.h"

static const struct field lsrd_fields[] = {
	{ FIELD_LIST("static-lsps", struct lsrd_conf, lsps, record, SHAPE_VEC,
		     MAX_STATIC_LSPS),
	  .schema = &lsp_schema },
	{ FIELD_LIST("label-ranges", struct lsrd_conf, ranges, record,
		     SHAPE_MAP, MPLS_TE_OWNER_MAX + 1),
	  .schema = &range_schema },
	{ FIELD("sysctls", struct lsrd_conf, sysctls, bool), .preset = "true" },
	{ FIELD_LIST("meters", struct lsrd_conf, meters, record, SHAPE_MAP,
		     MPLS_TE_MAX_METERS),
	  .schema = &meter_schema },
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

static int check(void *record, struct error *err)
{
	struct lsrd_conf *conf = record;

	vec_sort(&conf->meters, compare_names);
	return lsps_check(conf, err) ?: ranges_check(conf, err);
}

const struct schema lsrd_schema = {
	SCHEMA("lsrd", struct lsrd_conf, lsrd_fields),
	.base = &router_schema,
	.check = check,
};
