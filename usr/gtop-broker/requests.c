// SPDX-License-Identifier: GPL-2.0-or-later
#include "gtop-broker/requests.h"

#include "lib/text.h"

#define REQUEST(name)                                         \
	const struct schema name##_request_schema = { SCHEMA( \
		"request", union request, name##_fields) }
#define ARG(key, member, kind) FIELD(key, union request, member, kind)
#define LIMIT(default)                                                      \
	ARG("limit", page.limit, uint), .min = 1, .max = REQUEST_MAX_LIMIT, \
					.preset = (default),                \
					.help = "The most to show."

static const char *const actions[] = { "clear", "lockout", "force", "manual",
				       NULL };

const char *const request_states[] = {
	"up",	   "degraded",	  "down",      "incomplete", "unknown",
	"pending", "unconfirmed", "releasing", "stray",	     NULL,
};

/* tectl takes a first field without its key, and must tell it from a question. */
static int parse_name(const struct field *f, const char *text, void *value,
		      struct error *err)
{
	if (!strcmp(text, "help"))
		return error_set(err, EINVAL, "'help' cannot be a name");
	return type_string.parse(f, text, value, err);
}

static void format_name(const struct field *f, const void *value, char *buf,
			size_t size)
{
	type_string.format(f, value, buf, size);
}

static const struct type type_name = { REPR_STRING, "NAME", parse_name,
				       format_name };

const struct schema no_request_schema = { "request" };

static const struct field page_fields[] = {
	{ ARG("match", page.match, name), .help = "Part of the name." },
	{ ARG("state", page.state, enum), .names = request_states,
	  .has = AT(union request, page.has_state),
	  .help = "Only those in this state." },
	{ ARG("except", page.except, enum), .names = request_states,
	  .has = AT(union request, page.has_except),
	  .help = "Only those in another." },
	{ ARG("node", page.through.node, string),
	  .help = "Only those that use this node." },
	{ ARG("port", page.through.port, string),
	  .help = "And this port of it." },
	{ ARG("trunk", page.trunk, string),
	  .help = "Only the services on this trunk." },
	{ ARG("offset", page.offset, uint), .help = "How many to pass over." },
	{ LIMIT("1000") },
};

REQUEST(page);

static const struct field range_fields[] = {
	{ ARG("offset", page.offset, uint), .help = "How many to pass over." },
	{ LIMIT("1000") },
};

REQUEST(range);

static const struct field events_fields[] = {
	{ LIMIT("100") },
	{ ARG("after", page.after, uint),
	  .help = "The ID of the last one seen." },
};

REQUEST(events);

static const struct field name_fields[] = {
	{ ARG("name", name.name, name), .required = true },
};

REQUEST(name);

static const struct field place_fields[] = {
	{ ARG("node", place.node, name), .required = true,
	  .help = "A name or a router ID." },
	{ ARG("port", place.port, string), .help = "One of its ports." },
};

REQUEST(place);

static const struct field trunk_fields[] = {
	{ ARG("name", trunk.name, name) },
	{ ARG("from", trunk.ends[0], string), .required = true,
	  .help = "A node's name or router ID." },
	{ ARG("to", trunk.ends[1], string), .required = true,
	  .help = "Likewise." },
	{ ARG("bandwidth", trunk.bandwidth, rate), .max = MPLS_TE_MAX_RATE,
	  .help = "Reserved both ways, on both paths." },
	{ ARG("protection", trunk.protection, enum),
	  .names = gtop_protection_names, .preset = "1:1",
	  .has = AT(union request, trunk.has_protection),
	  .help = "1:1 by default." },
	{ ARG("disjoint", trunk.disjoint, enum), .names = path_disjoint_names,
	  .help = "By default by node, or else by link." },
	{ FIELD_ARRAY("exclude-colors", union request, trunk.exclude_colors,
		      uint),
	  .max = PORT_MAX_COLORS - 1, .help = "Of links to stay off." },
	{ ARG("interval", trunk.interval, duration), .help = "Between CCMs." },
	{ ARG("wait-to-restore", trunk.wait_to_restore, duration),
	  .min = NSEC_PER_MSEC, .max = 3600 * NSEC_PER_SEC,
	  .help = "Before going back to the working path." },
};

REQUEST(trunk);

static const struct field service_fields[] = {
	{ ARG("name", service.name, name), .required = true },
	{ ARG("trunk", service.trunk, string), .required = true,
	  .help = "The trunk to ride on." },
	{ ARG("from-port", service.ports[0], string), .required = true,
	  .help = "A customer port where the trunk starts." },
	{ ARG("to-port", service.ports[1], string), .required = true,
	  .help = "One where it ends." },
};

REQUEST(service);

static const struct field order_fields[] = {
	{ ARG("name", order.name, name), .required = true },
	{ ARG("action", order.action, enum), .names = actions, .required = true,
	  .has = AT(union request, order.has_action) },
};

REQUEST(order);

static const struct field tunnel_fields[] = {
	{ ARG("name", tunnel.name, name), .required = true },
	{ ARG("pcc", tunnel.pcc, addr), .required = true,
	  .help = "The address of its session." },
	{ ARG("from", tunnel.from, ipv4),
	  .help = "The head end's router ID, if it is not that address." },
	{ ARG("to", tunnel.to, ipv4), .help = "Where a new one is to end." },
	{ ARG("bandwidth", tunnel.bandwidth, rate), .max = MPLS_TE_MAX_RATE,
	  .has = AT(union request, tunnel.has_bandwidth) },
	{ FIELD_ARRAY("through", union request, tunnel.through, addr),
	  .help = "Routers that the path is to visit." },
};

REQUEST(tunnel);

static int read_value(const struct field *f, const json_t *json, void *record,
		      struct error *err)
{
	json_int_t number = json_integer_value(json);
	char text[32] = "";

	if (json_is_string(json))
		return field_parse(f, record, json_string_value(json), err);
	if (!json_is_integer(json) || f->type->repr != REPR_UINT || f->names)
		return error_set(err, EINVAL, "not a valid value");
	text_append(text, sizeof(text), "%lld%s", number,
		    f->type == &type_duration ? "ns" : "");
	return field_parse(f, record, text, err);
}

static int read_field(const struct field *f, const json_t *json, void *record,
		      struct error *err)
{
	if (!json && f->required)
		return error_set(err, EINVAL, "it is missing");
	if (!json)
		return f->preset ? field_parse(f, record, f->preset, err) : 0;
	if (f->shape == SHAPE_ONE || !json_is_array(json))
		return read_value(f, json, record, err);
	for (size_t i = 0; i < json_array_size(json); i++)
		if (read_value(f, json_array_get(json, i), record, err))
			return -err->code;
	return 0;
}

int request_read(const struct schema *schema, const json_t *arguments,
		 union request *request, struct error *err)
{
	const struct field *f;
	const char *key;
	json_t *value;

	memset(request, 0, sizeof(*request));
	json_object_foreach((json_t *)arguments, key, value) {
		struct suggestion s = { .typed = key };

		if (schema_find(schema, key) >= 0)
			continue;
		schema_each(f, i, schema, ALL_FIELDS)
			suggestion_offer(&s, f->name);
		return suggestion_error(&s, "key", err);
	}
	schema_each(f, i, schema, ALL_FIELDS)
		if (read_field(f, json_object_get(arguments, f->name), request,
			       err)) {
			err->code = EINVAL;
			return error_wrap(err, "%s", f->name);
		}
	return 0;
}
