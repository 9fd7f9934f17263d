// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/router.h"

#include "lib/units.h"

const char *const router_sections[] = {
	"static-lsps", "label-ranges", "sysctls",   "meters", "trunks",
	"pseudowires", "tunnels",      "admission", "pce", /* lsrd */
	"isis",	       "ldp",	       "rsvp",	    "gtop",   "broker",
	NULL,
};

const char *const scheme_names[] = { "local", "1:1", "1+1", "turn-back", NULL };

static const char *const dataplane_names[] = { "kernel", "none", "xdp", NULL };

#define WEIGHT(class)                                                   \
	{                                                               \
		FIELD(#class, struct weights, class, uint), .min = 1,   \
							    .max = 1000 \
	}

static const struct field weight_fields[] = {
	WEIGHT(be), WEIGHT(af1), WEIGHT(af2), WEIGHT(af3), WEIGHT(af4),
};

static const struct schema weights_schema = {
	SCHEMA("weights", struct weights, weight_fields),
};

#define SETTING(key, member, kind) \
	FIELD(key, struct port_conf, settings.member, kind)
#define SPAN .min = 100 * NSEC_PER_USEC, .max = NSEC_PER_SEC

static const struct field port_fields[] = {
	{ FIELD("name", struct port_conf, name, ifname) },
	{ FIELD("capacity", struct port_conf, capacity, rate), .min = 1000,
	  .max = MPLS_TE_MAX_RATE },
	{ SETTING("queues", queues, enum), .names = te_queues_names,
	  .preset = "diffserv",
	  .has = AT(struct port_conf, settings.has.queues) },
	{ FIELD("te-metric", struct port_conf, te_metric, uint),
	  .max = 0xffffff, .has = AT(struct port_conf, has.te_metric) },
	{ FIELD_ARRAY("colors", struct port_conf, colors, uint),
	  .max = PORT_MAX_COLORS - 1 },
	{ FIELD_ARRAY("srlgs", struct port_conf, srlgs, uint) },
	{ FIELD("output-only", struct port_conf, output_only, bool) },
	{ SETTING("ef-share", ef_share, percent), .min = 1, .max = 100 },
	{ FIELD("weights", struct port_conf, weights, record),
	  .schema = &weights_schema },
	{ SETTING("buffer", buffer, duration), SPAN },
	{ SETTING("congestion-threshold", congestion_threshold, duration),
	  SPAN },
	{ SETTING("subscription", subscription, percent), .min = 1,
	  .max = 10000 },
	{ SETTING("update-threshold", update_threshold, percent), .min = 1,
	  .max = 100 },
	{ SETTING("fastpath", fastpath, enum),
	  .names = te_fastpath_type_names },
	{ SETTING("alpha", alpha, factor), .min = 101, .max = 10000 },
};

static const struct schema port_schema = {
	SCHEMA("port", struct port_conf, port_fields),
	.line = AT(struct port_conf, line),
};

static int sort_ports(void *record, struct error *err)
{
	struct router_conf *conf = record;

	vec_sort(&conf->ports, compare_names);
	return 0;
}

static const struct field router_fields[] = {
	{ FIELD("router-id", struct router_conf, router_id, ipv4) },
	{ FIELD("dataplane", struct router_conf, dataplane, enum),
	  .names = dataplane_names, .preset = "kernel",
	  .has = AT(struct router_conf, has.dataplane) },
	{ FIELD_LIST("ports", struct router_conf, ports, record, SHAPE_MAP,
		     MPLS_TE_MAX_PORTS),
	  .schema = &port_schema },
};

const struct schema router_schema = {
	SCHEMA("router", struct router_conf, router_fields),
	.check = sort_ports,
};

const struct port_conf *router_port(const struct router_conf *conf,
				    const char *name)
{
	return vec_find(&conf->ports, name, compare_names);
}

uint32_t port_color_mask(const struct port_conf *port)
{
	uint32_t mask = 0;

	for (size_t i = 0; port && i < port->colors.n; i++)
		mask |= 1U << port->colors.v[i];
	return mask;
}
