// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/conf.h"

#include <ctype.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>
#include <unistd.h>

#include "isisd/reach.h"
#include "lib/conf.h"
#include "lib/ingress.h"
#include "lib/text.h"
#include "lib/units.h"

#define MAX_RULES 4096
#define MAX_SUMMARIES 256
#define MSEC(n) ((n)*NSEC_PER_MSEC)
#define SEC(n) ((n)*NSEC_PER_SEC)

#define INVALID(...) error_set(err, EINVAL, __VA_ARGS__)

static int parse_levels(const struct field *f, const char *text, void *value,
			struct error *err)
{
	for (unsigned int levels = 1; levels <= BOTH_LEVELS; levels++) {
		*(uint8_t *)value = levels;
		if (!strcmp(text, isis_levels_text(levels)))
			return 0;
	}
	return INVALID("unknown level '%.64s'; expected 1, 2 or 1-2", text);
}

static void format_levels(const struct field *f, const void *value, char *buf,
			  size_t size)
{
	text_copy(buf, size, isis_levels_text(*(const uint8_t *)value));
}

const struct type type_levels = { REPR_BYTES, "1|2|1-2", parse_levels,
				  format_levels };

/* Dots may stand between any two bytes. */
static int parse_net(const struct field *f, const char *text, void *value,
		     struct error *err)
{
	uint8_t bytes[ISIS_MAX_AREA_LEN + ID_NODE];
	struct reader r = reader_of(bytes, 0);
	struct net *net = value;
	const char *p = text;

	while (r.left < sizeof(bytes) && isxdigit(p[0]) && isxdigit(p[1])) {
		bytes[r.left++] = strtoul((char[]){ p[0], p[1], 0 }, NULL, 16);
		p += p[2] == '.' && p[3] ? 3 : 2;
	}
	if (*p || r.left <= ID_NODE || bytes[r.left - 1])
		return INVALID(
			"'%.64s' is not a NET: an area, six bytes of system ID and 00, as in 49.0001.0000.0000.0001.00",
			text);
	net->area.len = r.left - ID_NODE;
	read_bytes(&r, net->area.bytes, net->area.len);
	net->system = read_id(&r, ID_SYSTEM);
	return net->system ? 0 : INVALID("the system ID may not be zero");
}

static void format_net(const struct field *f, const void *value, char *buf,
		       size_t size)
{
	const struct net *net = value;

	snprintf(buf, size, "%s.%s", isis_area_text(&net->area).s,
		 isis_id_text(net->system, ID_NODE).s);
}

static const struct type type_net = { REPR_BYTES, "NET", parse_net,
				      format_net };

static const char *const algorithm_names[] = {
	"none",		"cleartext",	"hmac-md5",
	"hmac-sha-1",	"hmac-sha-224", "hmac-sha-256",
	"hmac-sha-384", "hmac-sha-512", NULL,
};

static int check_key(void *record, struct error *err)
{
	const struct isis_key *key = record;

	if (key->algorithm == ALGORITHM_NONE)
		return *key->secret ? INVALID("'none' takes no secret") : 0;
	return *key->secret ? 0 : INVALID("'secret' is missing");
}

static const struct field key_fields[] = {
	{ FIELD("id", struct isis_key, id, uint), .preset = "1" },
	{ FIELD("algorithm", struct isis_key, algorithm, enum),
	  .names = algorithm_names, .required = true },
	{ FIELD("secret", struct isis_key, secret, secret) },
};

static const struct schema key_schema = {
	SCHEMA("key", struct isis_key, key_fields),
	.check = check_key,
};

#define KEYS(key, st, member)                                          \
	FIELD_LIST(key, st, member, record, SHAPE_VEC, ISIS_MAX_KEYS), \
		.schema = &key_schema

static int check_backoff(void *record, struct error *err)
{
	const struct backoff_conf *conf = record;

	if (conf->holddown <= conf->learn)
		return INVALID("'holddown' must be longer than 'learn'");
	return 0;
}

#define DELAY(key, member, text)                                            \
	FIELD(key, struct backoff_conf, member, duration), .max = SEC(120), \
							   .preset = (text)

static const struct field backoff_fields[] = {
	{ DELAY("initial", initial, "20ms") },
	{ DELAY("short", short_wait, "200ms") },
	{ DELAY("long", long_wait, "1s") },
	{ DELAY("learn", learn, "2s") },
	{ DELAY("holddown", holddown, "5s") },
};

static const struct schema backoff_schema = {
	SCHEMA("delay", struct backoff_conf, backoff_fields),
	.check = check_backoff,
};

static const struct field summary_fields[] = {
	{ FIELD("prefix", struct summary_conf, prefix, prefix),
	  .required = true },
	{ FIELD("into", struct summary_conf, into, levels), .preset = "2" },
	{ FIELD("metric", struct summary_conf, metric, uint), .min = 1,
	  .max = MAX_PATH_METRIC },
};

static const struct schema summary_schema = {
	SCHEMA("summary", struct summary_conf, summary_fields),
};

static int check_interface(void *record, struct error *err)
{
	const struct interface_conf *conf = record;

	if (conf->hello_interval * conf->hello_multiplier > SEC(UINT16_MAX))
		return INVALID(
			"'hello-interval' times 'hello-multiplier' may not exceed %ds",
			UINT16_MAX);
	return 0;
}

static const char *const network_names[] = { "broadcast", "point-to-point",
					     NULL };
static const char *const padding_names[] = { "always", "until-up", "never",
					     NULL };

#define INTERFACE(key, member, kind) \
	FIELD(key, struct interface_conf, member, kind)

static const struct field interface_fields[] = {
	{ INTERFACE("name", name, ifname) },
	{ INTERFACE("network", network, enum), .names = network_names },
	{ INTERFACE("passive", passive, bool) },
	{ INTERFACE("level", levels, levels), .preset = "1-2" },
	{ INTERFACE("metric", metric, uint), .min = 1,
	  .max = UNUSABLE_LINK_METRIC, .preset = "10" },
	{ INTERFACE("priority", priority, uint), .max = 127, .preset = "64" },
	{ INTERFACE("hello-interval", hello_interval, duration),
	  .min = MSEC(50), .max = SEC(600), .preset = "3s" },
	{ INTERFACE("hello-multiplier", hello_multiplier, uint), .min = 2,
	  .max = 1000, .preset = "5" },
	{ INTERFACE("hello-padding", padding, enum), .names = padding_names },
	{ INTERFACE("csnp-interval", csnp_interval, duration), .min = SEC(1),
	  .max = SEC(600), .preset = "10s" },
	{ INTERFACE("retransmit-interval", retransmit_interval, duration),
	  .min = MSEC(200), .max = SEC(600), .preset = "5s" },
	{ INTERFACE("lsp-interval", lsp_interval, duration), .max = SEC(1),
	  .preset = "2ms" },
	{ INTERFACE("lsp-burst", lsp_burst, uint), .min = 1, .max = 1024,
	  .preset = "32" },
	{ INTERFACE("delay", delay, duration), .max = SEC(16) },
	{ INTERFACE("ldp-sync", ldp_sync, bool) },
	{ KEYS("keys", struct interface_conf, keys) },
};

static const struct schema interface_schema = {
	SCHEMA("interface", struct interface_conf, interface_fields),
	.line = AT(struct interface_conf, line),
	.check = check_interface,
};

static void preset_backoff(struct backoff_conf *conf, struct error *err)
{
	const struct field *f;

	schema_each(f, i, &backoff_schema, ALL_FIELDS)
		field_parse(f, conf, f->preset, err);
}

/* We sweep away whatever bears our protocol. */
static bool marks_others(uint8_t protocol)
{
	return protocol <= RTPROT_KEEPALIVED || protocol == RTPROT_BABEL ||
	       (protocol >= RTPROT_BGP && protocol != RTPROT_ISIS &&
		protocol <= RTPROT_TURNOUT + MPLS_TE_OWNER_MAX);
}

static int check_isis(void *record, struct error *err)
{
	struct isis_conf *conf = record;

	if (!conf->nets.n)
		return INVALID("'net' is missing");
	vec_each(net, &conf->nets)
		if (net->system != conf->nets.v[0].system)
			return INVALID("net: all must have one system ID");
	if (marks_others(conf->route_protocol))
		return INVALID(
			"route-protocol: %u marks the routes of others, which would be deleted; try 87",
			conf->route_protocol);
	if (!conf->lsp_refresh)
		conf->lsp_refresh = conf->lsp_lifetime / 4 * 3;
	if (conf->lsp_refresh + SEC(5) > conf->lsp_lifetime)
		return INVALID(
			"'lsp-refresh' must be at least 5s less than 'lsp-lifetime'");
	vec_each(interface, &conf->interfaces)
		if (!(interface->levels & conf->levels))
			return conf_error_at(
				err, interface->line,
				"interfaces.%s: level: the router is only at level %s",
				interface->name,
				isis_levels_text(conf->levels));
	vec_sort(&conf->interfaces, compare_names);
	if (!conf->has.spf_delay)
		preset_backoff(&conf->spf_delay, err);
	if (!conf->has.lsp_delay)
		preset_backoff(&conf->lsp_delay, err);
	if (!*conf->hostname)
		gethostname(conf->hostname, sizeof(conf->hostname) - 1);
	return 0;
}

static const char *const style_names[] = {
	"narrow", "narrow-transition", "wide-transition", "transition", "wide",
	NULL,
};

#define ISIS(key, member, kind) FIELD(key, struct isis_conf, member, kind)
#define RECORDS(key, member, how, most) \
	FIELD_LIST(key, struct isis_conf, member, record, SHAPE_##how, most)

static const struct field isis_fields[] = {
	{ FIELD_ARRAY("net", struct isis_conf, nets, net) },
	{ ISIS("hostname", hostname, string) },
	{ ISIS("level", levels, levels), .preset = "1-2" },
	{ ISIS("metric-style", style, enum), .names = style_names,
	  .preset = "wide" },
	{ ISIS("ipv6", ipv6, bool), .preset = "true" },
	{ ISIS("overload", overload, bool) },
	{ ISIS("overload-on-startup", overload_on_startup, duration),
	  .max = SEC(86400) },
	{ ISIS("set-attached", set_attached, bool), .preset = "true" },
	{ ISIS("lsp-lifetime", lsp_lifetime, duration), .min = SEC(20),
	  .max = SEC(UINT16_MAX), .preset = "1200s" },
	{ ISIS("lsp-refresh", lsp_refresh, duration), .min = SEC(2),
	  .max = SEC(UINT16_MAX) },
	{ ISIS("lsp-mtu", lsp_mtu, uint), .min = 1024, .max = 9000,
	  .preset = "1492" },
	{ ISIS("max-lsps", max_lsps, uint), .min = 1, .max = 1000000,
	  .preset = "65536" },
	{ ISIS("spf-delay", spf_delay, record), .schema = &backoff_schema,
	  .has = AT(struct isis_conf, has.spf_delay) },
	{ ISIS("lsp-delay", lsp_delay, record), .schema = &backoff_schema,
	  .has = AT(struct isis_conf, has.lsp_delay) },
	{ KEYS("area-keys", struct isis_conf, keys[LEVEL_1]) },
	{ KEYS("domain-keys", struct isis_conf, keys[LEVEL_2]) },
	{ ISIS("authenticate-snps", sign_snps, bool), .preset = "true" },
	{ ISIS("max-paths", max_paths, uint), .min = 1, .max = ISIS_MAX_PATHS,
	  .preset = "16" },
	{ ISIS("lfa", lfa, bool) },
	{ ISIS("route-protocol", route_protocol, uint), .preset = "187" },
	{ ISIS("route-metric", route_metric, uint), .min = 2, .preset = "115" },
	{ ISIS("sweep-delay", sweep_delay, duration), .max = SEC(3600),
	  .preset = "30s" },
	{ FIELD_ARRAY("redistribute", struct isis_conf, redistribute, enum),
	  .names = source_names },
	{ ISIS("default-route", default_route, bool) },
	{ RECORDS("import", import, VEC, MAX_RULES), .schema = &import_schema },
	{ RECORDS("export", export, VEC, MAX_RULES), .schema = &export_schema },
	{ RECORDS("summaries", summaries, VEC, MAX_SUMMARIES),
	  .schema = &summary_schema },
	{ ISIS("traffic-engineering", te, bool), .preset = "true" },
	{ ISIS("congestion-color", congestion_color, uint),
	  .max = PORT_MAX_COLORS - 1, .preset = "31" },
	{ ISIS("te-threshold", te_threshold, percent), .max = 100,
	  .preset = "10" },
	{ ISIS("te-interval", te_interval, duration), .min = MSEC(100),
	  .max = SEC(3600), .preset = "5s" },
	{ RECORDS("interfaces", interfaces, MAP, ISIS_MAX_INTERFACES),
	  .schema = &interface_schema },
};

static const struct schema isis_schema = {
	SCHEMA("isis", struct isis_conf, isis_fields),
	.check = check_isis,
};

/* A colour that doubled as the congestion bit would close the link for good. */
static int check_colors(void *record, struct error *err)
{
	const struct isisd_conf *conf = record;
	uint8_t reserved = conf->isis.congestion_color;

	vec_each(port, &conf->router.ports)
		if (conf->isis.te &&
		    memchr(port->colors.v, reserved, port->colors.n))
			return conf_error_at(
				err, port->line,
				"ports.%s.colors: %u signals congestion; choose another, or change isis.congestion-color",
				port->name, reserved);
	return 0;
}

static const struct field isisd_fields[] = {
	{ FIELD("isis", struct isisd_conf, isis, record),
	  .schema = &isis_schema },
};

const struct schema isisd_schema = {
	SCHEMA("isisd", struct isisd_conf, isisd_fields),
	.base = &router_schema,
	.check = check_colors,
};
