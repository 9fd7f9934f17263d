/* SPDX-License-Identifier: GPL-2.0-or-later */
/* lsrd's part of turnout.yaml. */
#ifndef LSRD_CONF_H
#define LSRD_CONF_H

#include "lib/ingress.h"
#include "lib/ranges.h"
#include "lib/router.h"
#include "lsrd/flow_conf.h"
#include "lsrd/pcc_conf.h"
#include "lsrd/tunnel_conf.h"

#define MAX_STATIC_LSPS 1048576
#define MAX_TRUNKS (MPLS_TE_MAX_MEPS / 2)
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
	/* Where it goes: by one path, by several, by a trunk, or to this router. */
	struct path_conf path;
	VEC(struct path_conf) paths;
	char trunk[NAME_SIZE];
	bool extra;
	char device[IFNAMSIZ];
	/* Local repair of the one path. */
	struct path_conf backup, bypass;
	char watch[NAME_SIZE];
	uint8_t ttl;
	bool entropy;
	/* Its classes. */
	uint8_t map, class, model;
	bool has_class;
	struct te_phbs_list phbs;
	char meter[NAME_SIZE];
};

/* One of a trunk's bidirectional LSPs; either direction may be absent. */
struct leg_conf {
	struct path_conf path;
	uint32_t in;
	struct te_mep oam; /* if it has a mep_id */
};

struct trunk_conf {
	char name[NAME_SIZE - 2]; /* its MEPs are NAME/w and NAME/b */
	unsigned int line;
	struct leg_conf legs[2]; /* by enum mpls_te_path */
	struct te_protection protection;
	bool revertive;
	struct te_merger merger;
	uint32_t returned;
};

struct pseudowire_conf {
	char name[IFNAMSIZ];
	unsigned int line;
	uint32_t in;
	struct te_pseudowire settings;
	char trunk[NAME_SIZE], tunnel[NAME_SIZE];
	struct path_conf transport;
	char attachment[IFNAMSIZ];
};

struct meter_conf {
	char name[NAME_SIZE];
	unsigned int line;
	struct te_meter meter;
};

struct lsrd_conf {
	struct router_conf router;
	VEC(struct lsp_conf) lsps;
	struct range_confs ranges;
	/* These are sorted by name. */
	VEC(struct meter_conf) meters;
	VEC(struct trunk_conf) trunks;
	VEC(struct pseudowire_conf) pseudowires;
	struct tunnel_confs tunnels;
	struct admission_conf admission;
	struct pce_conf pce;
	bool sysctls, has_admission;
};

extern const struct schema lsrd_schema, lsp_schema, meter_schema, path_schema,
	trunk_schema, pseudowire_schema;

#define INVALID(...) error_set(err, EINVAL, __VA_ARGS__)
/* In a field that holds a label of our own. */
#define OWN_LABEL .min = MPLS_TE_LABEL_MIN, .max = MPLS_TE_LABEL_MAX

int path_check(void *record, struct error *err);
int ccm_interval_check(uint64_t ns, const char *key, struct error *err);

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
/* Fails if an incoming label of ours lies in another owner's range. */
int ranges_allow(const struct lsrd_conf *conf, uint32_t label, const char *key,
		 unsigned int line, struct error *err);
/* Fails unless the name is empty or that of a trunk which sends. */
int trunk_check_use(const struct lsrd_conf *conf, const char *name,
		    const char *key, unsigned int line, struct error *err);

#endif
