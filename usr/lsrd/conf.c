// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/conf.h"

static const struct field lsrd_fields[] = {
	{ FIELD_LIST("static-lsps", struct lsrd_conf, lsps, record, SHAPE_VEC,
		     MAX_STATIC_LSPS),
	  .schema = &lsp_schema },
	{ FIELD_LIST("label-ranges", struct lsrd_conf, ranges, record,
		     SHAPE_MAP, MPLS_TE_OWNER_MAX + 1),
	  .schema = &range_schema },
	{ FIELD("sysctls", struct lsrd_conf, sysctls, bool), .preset = "true" },
};

static int check(void *conf, struct error *err)
{
	return lsps_check(conf, err) ?: ranges_check(conf, err);
}

const struct schema lsrd_schema = {
	SCHEMA("lsrd", struct lsrd_conf, lsrd_fields),
	.base = &router_schema,
	.check = check,
};
