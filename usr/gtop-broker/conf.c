// SPDX-License-Identifier: GPL-2.0-or-later
#include "gtop-broker/conf.h"

#include <ctype.h>
#include <stdlib.h>

#define INVALID(...) error_set(err, EINVAL, __VA_ARGS__)
#define MIN_TOKEN_LEN 16

const char *const access_names[] = { "read-only", "administrator", NULL };

static const struct prefix loopbacks[] = {
	{ { AF_INET, .bytes = { 127 } }, 8 },
	{ { AF_INET6, .bytes = { [15] = 1 } }, 128 },
};

static bool is_loopback(const struct addr *addr)
{
	return prefix_contains(&loopbacks[0], addr) ||
	       prefix_contains(&loopbacks[1], addr);
}

bool broker_allows(const struct broker_section *conf, const struct addr *addr)
{
	vec_each(prefix, &conf->allow)
		if (prefix_contains(prefix, addr))
			return true;
	return false;
}

static const struct field pin_fields[] = {
	{ FIELD("id", struct pin_conf, id, ipv4) },
	{ FIELD("address", struct pin_conf, address, addr), .required = true },
	{ FIELD("password", struct pin_conf, password, secret) },
};

static const struct schema pin_schema = {
	SCHEMA("node", struct pin_conf, pin_fields),
};

static const struct field device_fields[] = {
	{ FIELD("address", struct device_conf, address, ipv4) },
	{ FIELD("community", struct device_conf, community, secret),
	  .required = true },
	{ FIELD("port", struct device_conf, port, uint), .min = 1,
	  .preset = "161" },
	{ FIELD("router-id", struct device_conf, router_id, ipv4) },
};

static const struct schema device_schema = {
	SCHEMA("device", struct device_conf, device_fields),
};

static const struct field token_fields[] = {
	{ FIELD("name", struct token_conf, name, string) },
	{ FIELD("token", struct token_conf, token, secret), .required = true },
	{ FIELD("role", struct token_conf, role, enum), .names = access_names },
};

static int check_token(void *record, struct error *err)
{
	const char *token = ((struct token_conf *)record)->token, *c = token;

	while (isascii(*c) && isgraph(*c))
		c++;
	if (*c || c - token < MIN_TOKEN_LEN)
		return INVALID(
			"token: use at least %d ASCII characters without spaces, such as those of 'openssl rand -hex 16'",
			MIN_TOKEN_LEN);
	return 0;
}

static const struct schema token_schema = {
	SCHEMA("token", struct token_conf, token_fields),
	.check = check_token,
};

static const struct field web_fields[] = {
	{ FIELD("listen", struct web_conf, listen, addr),
	  .preset = "127.0.0.1" },
	{ FIELD("port", struct web_conf, port, uint), .min = 1,
	  .preset = "8189" },
	{ FIELD_LIST("hosts", struct web_conf, hosts, string, SHAPE_VEC, 16) },
	{ FIELD_LIST("tokens", struct web_conf, tokens, record, SHAPE_MAP,
		     BROKER_MAX_TOKENS),
	  .schema = &token_schema, .required = true },
	{ FIELD("tls", struct web_conf, tls, record),
	  .schema = &tls_server_schema },
};

static int check_web(void *record, struct error *err)
{
	const struct web_conf *web = record;

	if (!is_loopback(&web->listen) && !*web->tls.certificate)
		return INVALID("listening on %s needs 'tls'",
			       addr_text(&web->listen).s);
	if (!web->tokens.n)
		return INVALID("'tokens' is empty");
	vec_each(a, &web->tokens)
		for (const struct token_conf *b = web->tokens.v; b < a; b++)
			if (!strcmp(a->token, b->token))
				return INVALID("%s and %s have the same token",
					       b->name, a->name);
	return 0;
}

static const struct schema web_schema = {
	SCHEMA("web", struct web_conf, web_fields),
	.check = check_web,
};

#define KEY(key, member, kind) FIELD(key, struct broker_section, member, kind)
#define LIST(key, member, kind, shape, most) \
	FIELD_LIST(key, struct broker_section, member, kind, shape, most)
#define HOUR (3600 * NSEC_PER_SEC)

static const struct field section_fields[] = {
	{ KEY("listen", listen, addr), .preset = "127.0.0.1" },
	{ KEY("port", port, uint), .min = 1, .preset = "4189" },
	{ LIST("allow", allow, prefix, SHAPE_VEC, 1024) },
	{ KEY("max-sessions", max_sessions, uint), .min = 1,
	  .max = BROKER_MAX_NODES, .preset = "4096" },
	{ KEY("keepalive", keepalive, duration), PCEP_KEEPALIVE_RANGE },
	{ KEY("min-keepalive", min_keepalive, duration), .min = NSEC_PER_SEC,
	  .max = 63 * NSEC_PER_SEC, .preset = "1s" },
	{ KEY("password", password, secret) },
	{ KEY("tls", tls, record), .schema = &tls_mutual_schema },
	{ LIST("nodes", nodes, record, SHAPE_MAP, BROKER_MAX_NODES),
	  .schema = &pin_schema },
	{ KEY("database", database, string) },
	{ KEY("interval", interval, duration), .preset = "3.33ms" },
	{ KEY("wait-to-restore", wait_to_restore, duration),
	  .min = NSEC_PER_MSEC, .max = HOUR, .preset = "5min" },
	{ KEY("reprotect-after", reprotect_after, duration), .max = HOUR,
	  .preset = "10s" },
	{ KEY("isis", isis, bool) },
	{ LIST("snmp", snmp, record, SHAPE_MAP, BROKER_MAX_SNMP),
	  .schema = &device_schema },
	{ KEY("snmp-interval", snmp_interval, duration), .min = NSEC_PER_SEC,
	  .max = HOUR, .preset = "30s" },
	{ KEY("web", web, record), .schema = &web_schema },
};

struct addresses {
	struct addr *v;
	size_t n;
};

static int by_address(const void *a, const void *b)
{
	return addr_compare(a, b);
}

/* Takes the addresses over. */
static int check_unique(struct addresses all, const char *what,
			struct error *err)
{
	int ret = 0;

	vec_sort(&all, by_address);
	for (size_t i = 1; i < all.n && !ret; i++)
		if (!addr_compare(&all.v[i - 1], &all.v[i]))
			ret = INVALID("%s %s", what, addr_text(&all.v[i]).s);
	free(all.v);
	return ret;
}

static int check_pins(const struct broker_section *conf, struct error *err)
{
	struct addresses all = {};

	vec_each(pin, &conf->nodes)
		if (!broker_allows(conf, &pin->address))
			return INVALID("nodes: %s is not within 'allow'",
				       addr_text(&pin->address).s);
	vec_each(pin, &conf->nodes)
		*vec_push(&all) = pin->address;
	return check_unique(all, "nodes: two have the address", err);
}

static int check_devices(struct broker_section *conf, struct error *err)
{
	struct addresses all = {};

	vec_each(device, &conf->snmp) {
		if (!device->router_id.family)
			device->router_id = device->address;
		*vec_push(&all) = device->router_id;
	}
	return check_unique(all, "snmp: two devices have the router ID", err);
}

static int check_section(void *record, struct error *err)
{
	struct broker_section *conf = record;

	if (!conf->allow.n) {
		*vec_push(&conf->allow) = loopbacks[0];
		*vec_push(&conf->allow) = loopbacks[1];
	}
	if (check_pins(conf, err) || check_devices(conf, err))
		return -err->code;
	return gtop_interval_check(conf->interval, err);
}

static const struct schema section_schema = {
	SCHEMA("broker", struct broker_section, section_fields),
	.check = check_section,
};

static const struct field conf_fields[] = {
	{ FIELD("broker", struct broker_conf, broker, record),
	  .schema = &section_schema, .required = true },
};

const struct schema broker_schema = {
	SCHEMA("configuration", struct broker_conf, conf_fields),
	.base = &router_schema,
};
