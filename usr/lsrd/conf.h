/* SPDX-License-Identifier: GPL-2.0-or-later */
/* lsrd's part of turnout.yaml. */
#ifndef LSRD_CONF_H
#define LSRD_CONF_H

#include "lib/ingress.h"
#include "lib/router.h"

#define MAX_STATIC_LSPS 1048576
#define NAME_SIZE (MPLS_TE_MAX_NAME + 1)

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
	/* Its classes. */
	uint8_t map, class, model;
	bool has_class;
	struct te_phbs_list phbs;
	char meter[NAME_SIZE];
};

struct meter_conf {
	char name[NAME_SIZE];
	unsigned int line;
	struct te_meter meter;
};

struct range_conf {
	struct te_range range;
	unsigned int line;
};

struct lsrd_conf {
	struct router_conf router;
	VEC(struct lsp_conf) lsps;
	VEC(struct range_conf) ranges;
	VEC(struct meter_conf) meters; /* sorted by name */
	bool sysctls;
};

extern const struct schema lsrd_schema, lsp_schema, range_schema, meter_schema;

/* Fails unless the name is empty or in a section, which is sorted by name. */
#define check_named(section, title, name, key, line, err)                    \
	name_check((section)->v, (section)->n, sizeof(*(section)->v), title, \
		   name, key, line, err)
int name_check(const void *v, size_t n, size_t size, const char *title,
	       const char *name, const char *key, unsigned int line,
	       struct error *err);

/* The checks that span a section. */
int lsps_check(const struct lsrd_conf *conf, struct error *err);
int ranges_check(const struct lsrd_conf *conf, struct error *err);

#endif
