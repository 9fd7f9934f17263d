/* SPDX-License-Identifier: GPL-2.0-or-later */
/* lsrd's part of turnout.yaml. */
#ifndef LSRD_CONF_H
#define LSRD_CONF_H

#include "lib/ingress.h"
#include "lib/router.h"

#define MAX_STATIC_LSPS 1048576

struct path_conf {
	struct te_out_list out;
	struct addr via;
	char port[IFNAMSIZ];
	uint16_t weight;
};

struct lsp_conf {
	unsigned int line;
	/* What enters: a label, or the packets that a route attracts. */
	uint32_t in;
	bool has_in;
	struct ingress route;
	char vrf[IFNAMSIZ];
	/* Where it goes: by one path, by several, or to this router. */
	struct path_conf path;
	VEC(struct path_conf) paths;
	char device[IFNAMSIZ];
	uint8_t ttl;
	bool entropy;
};

struct range_conf {
	struct te_range range;
	unsigned int line;
};

struct lsrd_conf {
	struct router_conf router;
	VEC(struct lsp_conf) lsps;
	VEC(struct range_conf) ranges;
	bool sysctls;
};

extern const struct schema lsrd_schema, lsp_schema, range_schema;

/* The checks that span a section. */
int lsps_check(const struct lsrd_conf *conf, struct error *err);
int ranges_check(const struct lsrd_conf *conf, struct error *err);

#endif
