// SPDX-License-Identifier: GPL-2.0-or-later
/* What G-TOP's records hold. The order of the fields is the wire's: append. */
#include <ctype.h>
#include <stdlib.h>

#include "lib/gtop.h"

#define INVALID(...) error_set(err, EINVAL, __VA_ARGS__)
#define LABEL .min = MPLS_TE_LABEL_MIN, .max = MPLS_TE_LABEL_MAX
#define RATE .max = MPLS_TE_MAX_RATE
/* JSON's readers keep 53 bits. */
#define ID .required = true, .min = 1, .max = (1ULL << 53) - 1
#define RECORD(title, name)                                              \
	const struct schema name##_schema = { SCHEMA(title, struct name, \
						     name##_fields) }

const char *const gtop_role_names[] = { "nni", "uni", NULL };
const char *const gtop_protection_names[] = { "none", "1:1", "1+1", NULL };
const char *const gtop_defect_names[] = {
	"up",		"starting", "loc",  "rdi",
	"misconnected", "degraded", "none", NULL,
};

static const char *const kind_names[] = {
	[GTOP_NODE_REQUEST] = "node-request",
	[GTOP_NODE_RESPONSE] = "node-response",
	[GTOP_LLDP_REQUEST] = "lldp-request",
	[GTOP_LLDP_RESPONSE] = "lldp-response",
	[GTOP_LLDP_UPDATE] = "lldp-update",
	[GTOP_LSP_REQUEST] = "lsp-request",
	[GTOP_LSP_RESPONSE] = "lsp-response",
	[GTOP_LSP_SETUP] = "lsp-setup",
	[GTOP_LSP_COMMIT] = "lsp-commit",
	[GTOP_LSP_ABORT] = "lsp-abort",
	[GTOP_LSP_RELEASE] = "lsp-release",
	[GTOP_LSP_UPDATE] = "lsp-update",
	[GTOP_ACK] = "ack",
	[GTOP_ORDER] = "order",
	[GTOP_MANUAL_UPDATE] = "manual-update",
	[GTOP_LOAD_UPDATE] = "load-update",
};

static const struct field gtop_node_fields[] = {
	{ FIELD("id", struct gtop_node, id, ipv4), .required = true },
	{ FIELD("name", struct gtop_node, name, string) },
	{ FIELD("chassis", struct gtop_node, chassis, string) },
	{ FIELD("incarnation", struct gtop_node, incarnation, uint) },
	{ FIELD("first-label", struct gtop_node, first_label, uint), LABEL },
	{ FIELD("last-label", struct gtop_node, last_label, uint), LABEL },
	{ FIELD("latitude", struct gtop_node, latitude, string) },
	{ FIELD("longitude", struct gtop_node, longitude, string) },
};

static RECORD("node", gtop_node);

static const struct field gtop_port_fields[] = {
	{ FIELD("name", struct gtop_port, name, string), .required = true },
	{ FIELD("index", struct gtop_port, index, uint), .required = true,
	  .min = 1 },
	{ FIELD("role", struct gtop_port, role, enum),
	  .names = gtop_role_names },
	{ FIELD("up", struct gtop_port, up, bool) },
	{ FIELD("lldp-id", struct gtop_port, lldp_id, string) },
	{ FIELD("ipv4", struct gtop_port, ipv4, ipv4) },
	{ FIELD("ipv6", struct gtop_port, ipv6, addr) },
	{ FIELD("capacity", struct gtop_port, capacity, rate), RATE },
	{ FIELD("available", struct gtop_port, available, rate),
	  .max = 100 * MPLS_TE_MAX_RATE },
	{ FIELD("metric", struct gtop_port, metric, uint), .max = 0xffffff },
	{ FIELD("colors", struct gtop_port, colors, uint) },
	{ FIELD_LIST("srlgs", struct gtop_port, srlgs, uint, SHAPE_VEC,
		     PORT_MAX_SRLGS) },
};

static RECORD("port", gtop_port);

static const struct field gtop_neighbour_fields[] = {
	{ FIELD("port", struct gtop_neighbour, port, string),
	  .required = true },
	{ FIELD("chassis", struct gtop_neighbour, chassis, string) },
	{ FIELD("port-id", struct gtop_neighbour, port_id, string) },
	{ FIELD("name", struct gtop_neighbour, name, string) },
	{ FIELD("description", struct gtop_neighbour, description, string) },
	{ FIELD("lost", struct gtop_neighbour, lost, bool) },
};

static RECORD("neighbour", gtop_neighbour);

static const struct field gtop_side_fields[] = {
	{ FIELD("port", struct gtop_side, port, string), .required = true },
	{ FIELD("via", struct gtop_side, via, addr) },
	{ FIELD("in", struct gtop_side, in, uint), LABEL, .required = true },
	{ FIELD("out", struct gtop_side, out, uint), LABEL, .required = true },
};

static RECORD("side", gtop_side);

static const struct field gtop_hop_fields[] = {
	{ FIELD("node", struct gtop_hop, node, ipv4), .required = true },
	{ FIELD("back", struct gtop_hop, sides[GTOP_BACK], record),
	  .schema = &gtop_side_schema },
	{ FIELD("on", struct gtop_hop, sides[GTOP_ON], record),
	  .schema = &gtop_side_schema },
};

static RECORD("hop", gtop_hop);

#define LEG(key, path)                                                  \
	FIELD_LIST(key, struct gtop_lsp, legs[path], record, SHAPE_VEC, \
		   GTOP_MAX_HOPS),                                      \
		.schema = &gtop_hop_schema

static const struct field gtop_lsp_fields[] = {
	{ FIELD("id", struct gtop_lsp, id, uint), ID },
	{ FIELD("revision", struct gtop_lsp, revision, uint), ID },
	{ FIELD("name", struct gtop_lsp, name, string), .required = true },
	{ FIELD("from", struct gtop_lsp, ends[0], ipv4), .required = true },
	{ FIELD("to", struct gtop_lsp, ends[1], ipv4), .required = true },
	{ FIELD("trunk", struct gtop_lsp, trunk, uint) },
	{ FIELD("bandwidth", struct gtop_lsp, bandwidth, rate), RATE },
	{ FIELD("protection", struct gtop_lsp, protection, enum),
	  .names = gtop_protection_names },
	{ FIELD("interval", struct gtop_lsp, interval, duration) },
	{ FIELD("wait-to-restore", struct gtop_lsp, wait_to_restore,
		duration) },
	{ LEG("working", MPLS_TE_PATH_WORKING) },
	{ LEG("backup", MPLS_TE_PATH_BACKUP) },
	{ FIELD("disjoint", struct gtop_lsp, disjoint, enum),
	  .names = path_disjoint_names },
	{ FIELD("exclude-colors", struct gtop_lsp, exclude_colors, uint) },
	{ FIELD("from-incarnation", struct gtop_lsp, incarnations[0], uint) },
	{ FIELD("to-incarnation", struct gtop_lsp, incarnations[1], uint) },
};

RECORD("lsp", gtop_lsp);

static const struct field gtop_leg_status_fields[] = {
	{ FIELD("mep", struct gtop_leg_status, mep, enum),
	  .names = gtop_defect_names },
	{ FIELD("failed", struct gtop_leg_status, failed, bool) },
	{ FIELD("delay", struct gtop_leg_status, delay, duration) },
	{ FIELD("sent", struct gtop_leg_status, sent, uint) },
	{ FIELD("lost", struct gtop_leg_status, lost, uint) },
};

static RECORD("leg", gtop_leg_status);

static const struct field gtop_status_fields[] = {
	{ FIELD("id", struct gtop_status, id, uint), ID },
	{ FIELD("revision", struct gtop_status, revision, uint), ID },
	{ FIELD("active", struct gtop_status, active, enum),
	  .names = te_path_names },
	{ FIELD("psc", struct gtop_status, psc, enum), .names = te_psc_names },
	{ FIELD("pseudowire", struct gtop_status, pseudowire, enum),
	  .names = te_status_names },
	{ FIELD("switchovers", struct gtop_status, switchovers, uint) },
	{ FIELD("working", struct gtop_status, legs[0], record),
	  .schema = &gtop_leg_status_schema },
	{ FIELD("backup", struct gtop_status, legs[1], record),
	  .schema = &gtop_leg_status_schema },
};

static RECORD("status", gtop_status);

static const struct field gtop_manual_fields[] = {
	{ FIELD("in", struct gtop_manual, in, uint), LABEL },
	{ FIELD_LIST("out", struct gtop_manual, out, uint, SHAPE_VEC,
		     MPLS_TE_MAX_OUT),
	  .max = MPLS_TE_LABEL_MAX },
	{ FIELD("port", struct gtop_manual, port, string) },
	{ FIELD("via", struct gtop_manual, via, addr) },
	{ FIELD("name", struct gtop_manual, name, string) },
};

static RECORD("manual", gtop_manual);

static const struct field gtop_load_fields[] = {
	{ FIELD("port", struct gtop_load, port, string), .required = true },
	{ FIELD("congested", struct gtop_load, congested, bool) },
	{ FIELD_ARRAY("rates", struct gtop_load, rates, rate), RATE },
};

static RECORD("load", gtop_load);

static const struct field gtop_reference_fields[] = {
	{ FIELD("id", struct gtop_reference, id, uint), ID },
	{ FIELD("revision", struct gtop_reference, revision, uint) },
	{ FIELD("action", struct gtop_reference, action, uint),
	  .max = MPLS_TE_ACTION_MANUAL },
};

static RECORD("reference", gtop_reference);

static const struct field gtop_result_fields[] = {
	{ FIELD("kind", struct gtop_result, kind, uint) },
	{ FIELD("refused", struct gtop_result, refused, bool) },
	{ FIELD("reason", struct gtop_result, reason, string) },
};

static RECORD("result", gtop_result);

static const struct field gtop_inventory_fields[] = {
	{ FIELD("node", struct gtop_inventory, node, record),
	  .schema = &gtop_node_schema, .required = true },
	{ FIELD_LIST("ports", struct gtop_inventory, ports, record, SHAPE_VEC,
		     GTOP_MAX_PORTS),
	  .schema = &gtop_port_schema },
	{ FIELD_LIST("neighbours", struct gtop_inventory, neighbours, record,
		     SHAPE_VEC, GTOP_MAX_NEIGHBOURS),
	  .schema = &gtop_neighbour_schema },
};

RECORD("inventory", gtop_inventory);

const char *gtop_kind_name(uint32_t kind)
{
	return kind < ARRAY_SIZE(kind_names) ? kind_names[kind] : NULL;
}

const struct schema *gtop_schema(uint8_t type)
{
	static const struct schema *const schemas[] = {
		[GTOP_NODE] = &gtop_node_schema,
		[GTOP_PORT] = &gtop_port_schema,
		[GTOP_NEIGHBOUR] = &gtop_neighbour_schema,
		[GTOP_LSP] = &gtop_lsp_schema,
		[GTOP_STATUS] = &gtop_status_schema,
		[GTOP_MANUAL] = &gtop_manual_schema,
		[GTOP_LOAD] = &gtop_load_schema,
		[GTOP_REFERENCE] = &gtop_reference_schema,
		[GTOP_RESULT] = &gtop_result_schema,
	};

	return type < ARRAY_SIZE(schemas) ? schemas[type] : NULL;
}

int gtop_name_check(const char *name, struct error *err)
{
	const char *c = name;

	while (isascii(*c) &&
	       (isalnum(*c) || (c > name && *c && strchr("-_.", *c))))
		c++;
	if (*c || c == name || c - name >= GTOP_NAME_SIZE)
		return INVALID(
			"name: use up to %d letters, digits, '-', '_' and '.', starting with a letter or digit",
			GTOP_NAME_SIZE - 1);
	return 0;
}

int gtop_interval_check(uint64_t ns, struct error *err)
{
	static const uint64_t ms[] = { 10, 100, 1000, 10000, 60000, 600000 };

	for (size_t i = 0; i < ARRAY_SIZE(ms); i++)
		if (ns == ms[i] * NSEC_PER_MSEC)
			return 0;
	if (ns >= 3300 * NSEC_PER_USEC && ns <= 3340 * NSEC_PER_USEC)
		return 0;
	return INVALID(
		"interval: use 3.33ms, 10ms, 100ms, 1s, 10s, 1min or 10min");
}

bool gtop_degrees(const char *text, double limit, double *degrees)
{
	char *end;

	*degrees = strtod(text, &end);
	return *text && !*end && *degrees >= -limit && *degrees <= limit;
}

int gtop_end(const struct gtop_lsp *lsp, const struct addr *node)
{
	for (int end = 0; end < 2; end++)
		if (!addr_compare(&lsp->ends[end], node))
			return end;
	return -1;
}

const struct gtop_side *gtop_edge(const struct gtop_leg *leg, int end)
{
	return end ? &leg->v[leg->n - 1].sides[GTOP_BACK] :
		     &leg->v->sides[GTOP_ON];
}

static bool is_sound(const struct gtop_lsp *lsp, const struct gtop_leg *leg,
		     const struct addr *core)
{
	if (core ? leg->n > 1 : leg->n < 2 || (lsp->trunk && leg->n != 2))
		return false;
	for (size_t i = 0; i < leg->n; i++) {
		const struct gtop_hop *hop = &leg->v[i];
		int end = core ? -1 : !i ? 0 : i == leg->n - 1 ? 1 : -1;

		if (gtop_end(lsp, &hop->node) != end ||
		    (core && addr_compare(&hop->node, core)))
			return false;
		for (int side = 0; side < 2; side++) {
			const struct gtop_side *s = &hop->sides[side];

			if (!s->in != (end == side) ||
			    (s->in && !lsp->trunk && !s->via.family))
				return false;
		}
	}
	return true;
}

int gtop_lsp_check(const struct gtop_lsp *lsp, const struct addr *node,
		   struct error *err)
{
	const struct addr *core = gtop_end(lsp, node) < 0 ? node : NULL;
	const struct gtop_leg *backup = &lsp->legs[MPLS_TE_PATH_BACKUP];

	if (gtop_name_check(lsp->name, err))
		return -err->code;
	if (core && (lsp->trunk || (!lsp->legs->n && !backup->n)))
		return INVALID("%s does not pass through %s", lsp->name,
			       addr_text(node).s);
	if (!is_sound(lsp, lsp->legs, core) ||
	    (lsp->protection ? lsp->trunk || !is_sound(lsp, backup, core) :
			       backup->n))
		return INVALID("the hops of %s make no path", lsp->name);
	return 0;
}

struct gtop_lsp gtop_lsp_slice(const struct gtop_lsp *lsp,
			       const struct addr *node)
{
	bool whole = !node || gtop_end(lsp, node) >= 0;
	struct gtop_lsp slice = *lsp;

	for (int path = 0; path < 2; path++) {
		slice.legs[path] = (struct gtop_leg){};
		vec_each(hop, &lsp->legs[path])
			if (whole || !addr_compare(&hop->node, node))
				*vec_push(&slice.legs[path]) = *hop;
	}
	return slice;
}

void gtop_lsp_release(struct gtop_lsp *lsp)
{
	for (int path = 0; path < 2; path++) {
		free(lsp->legs[path].v);
		lsp->legs[path] = (struct gtop_leg){};
	}
}

void gtop_manuals_release(struct gtop_manuals *manuals)
{
	vec_each(manual, manuals)
		free(manual->out.v);
	free(manuals->v);
	*manuals = (struct gtop_manuals){};
}
