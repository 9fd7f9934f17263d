/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The keys of turnout.yaml that every daemon reads. */
#ifndef LIB_ROUTER_H
#define LIB_ROUTER_H

#include <net/if.h>

#include "lib/te.h"

#define ROUTER_CONF_PATH "/etc/turnout/turnout.yaml"
#define ROUTER_RUNDIR "/run/turnout"
#define PORT_MAX_COLORS 32
#define PORT_MAX_SRLGS 59 /* what one TLV of RFC 5307 holds */

enum dataplane {
	DATAPLANE_KERNEL,
	DATAPLANE_NONE,
	DATAPLANE_XDP
};

/* Of the classes that share by weight; 0 for the default. */
struct weights {
	uint16_t be, af1, af2, af3, af4;
};

struct port_conf {
	char name[IFNAMSIZ];
	unsigned int line;
	uint64_t capacity; /* bit/s; 0 for the link's speed */
	uint32_t te_metric;
	bool output_only;
	struct te_port settings; /* the module's other attributes; 0 by default */
	struct weights weights;
	struct {
		size_t n;
		uint8_t v[PORT_MAX_COLORS];
	} colors;
	struct {
		size_t n;
		uint32_t v[PORT_MAX_SRLGS];
	} srlgs;
	struct {
		bool te_metric;
	} has;
};

/* The first member of each daemon's configuration, and its schema's base. */
struct router_conf {
	struct addr router_id;
	uint8_t dataplane;
	VEC(struct port_conf) ports; /* sorted by name */
	struct {
		bool dataplane;
	} has;
};

/* Each enum mpls_te_scheme as people write it, which the spec cannot. */
extern const char *const scheme_names[];

extern const struct schema router_schema;
/* Every daemon's top-level keys, which the other daemons leave alone. */
extern const char *const router_sections[];

/* With bit n for colour n; 0 for NULL. */
uint32_t port_color_mask(const struct port_conf *port);
const struct port_conf *router_port(const struct router_conf *conf,
				    const char *name);

#endif
