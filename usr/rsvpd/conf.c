// SPDX-License-Identifier: GPL-2.0-or-later
#include "rsvpd/conf.h"

#include <string.h>

#include "lib/conf.h"
#include "lib/units.h"

#define DEFAULT_FIRST_LABEL 500000
#define DEFAULT_LAST_LABEL 799999
#define AN_HOUR (3600 * NSEC_PER_SEC)
#define DELAY .min = 100 * NSEC_PER_MSEC, .max = AN_HOUR

static const char *const algorithm_names[] = { "hmac-md5", "hmac-sha1",
					       "hmac-sha256", NULL };

static const struct field key_fields[] = {
	{ FIELD("id", struct rsvp_key, id, uint), .max = (1ULL << 48) - 1 },
	{ FIELD("algorithm", struct rsvp_key, algorithm, enum),
	  .names = algorithm_names },
	{ FIELD("secret", struct rsvp_key, secret, secret), .required = true },
};

static const struct schema key_schema = { SCHEMA("key", struct rsvp_key,
						 key_fields) };

static int check_keys(const struct rsvp_keys *keys, struct error *err)
{
	for (size_t i = 0; i < keys->n; i++)
		for (size_t j = 0; j < i; j++)
			if (keys->v[i].id == keys->v[j].id)
				return error_set(err, EINVAL,
						 "two keys have the same 'id'");
	return 0;
}

static const struct field interface_fields[] = {
	{ FIELD("name", struct rsvp_interface_conf, name, ifname) },
	{ FIELD_ARRAY("keys", struct rsvp_interface_conf, keys, record),
	  .schema = &key_schema },
};

static int check_interface(void *record, struct error *err)
{
	return check_keys(&((struct rsvp_interface_conf *)record)->keys, err);
}

static const struct schema interface_schema = {
	SCHEMA("interface", struct rsvp_interface_conf, interface_fields),
	.line = AT(struct rsvp_interface_conf, line),
	.check = check_interface,
};

#define RSVP(key, member, kind) FIELD(key, struct rsvp_conf, member, kind)
static const struct field section_fields[] = {
	{ FIELD_LIST("interfaces", struct rsvp_conf, interfaces, record,
		     SHAPE_MAP, MPLS_TE_MAX_PORTS),
	  .schema = &interface_schema },
	{ FIELD_ARRAY("keys", struct rsvp_conf, keys, record),
	  .schema = &key_schema },
	{ RSVP("refresh-interval", refresh_interval, duration), DELAY,
	  .preset = "30s" },
	{ RSVP("refresh-reduction", refresh_reduction, bool),
	  .preset = "true" },
	{ RSVP("hellos", hellos, bool), .preset = "true" },
	{ RSVP("hello-interval", hello_interval, duration),
	  .min = 10 * NSEC_PER_MSEC, .max = 60 * NSEC_PER_SEC, .preset = "3s" },
	{ RSVP("restart-time", restart_time, duration), .max = AN_HOUR,
	  .preset = "30s" },
	{ RSVP("setup-timeout", setup_timeout, duration), DELAY,
	  .preset = "30s" },
	{ RSVP("max-lsps", max_lsps, uint), .min = 1, .max = RSVP_MAX_LSPS,
	  .preset = "100000" },
	{ RSVP("record-route", record_route, bool), .preset = "true" },
	{ RSVP("explicit-null", explicit_null, bool) },
	{ RSVP("confirm", confirm, bool) },
	{ RSVP("bypasses", bypasses, bool), .preset = "true" },
	{ RSVP("lsp-ping", lsp_ping, bool), .preset = "true" },
};

static int check_section(void *record, struct error *err)
{
	struct rsvp_conf *conf = record;

	vec_sort(&conf->interfaces, compare_names);
	return check_keys(&conf->keys, err);
}

static const struct schema section_schema = {
	SCHEMA("rsvp", struct rsvp_conf, section_fields),
	.line = AT(struct rsvp_conf, line),
	.check = check_section,
};

static int check(void *record, struct error *err)
{
	struct rsvpd_conf *conf = record;

	conf->labels = (struct te_range){ TE_GIVEN(owner, MPLS_TE_OWNER_RSVP),
					  .first = DEFAULT_FIRST_LABEL,
					  .last = DEFAULT_LAST_LABEL };
	range_override(&conf->labels, &conf->ranges);
	if (conf->enabled && !conf->router.router_id.family)
		return conf_error_at(err, conf->rsvp.line,
				     "rsvp: needs 'router-id'");
	if (conf->enabled && conf->router.dataplane == DATAPLANE_XDP)
		return conf_error_at(err, conf->rsvp.line,
				     "rsvp needs 'dataplane: kernel'");
	vec_each(item, &conf->rsvp.interfaces)
		if (!router_port(&conf->router, item->name))
			return conf_error_at(
				err, item->line,
				"rsvp.interfaces.%s: is not among the 'ports'",
				item->name);
	return 0;
}

static const struct field file_fields[] = {
	{ RANGES_FIELD(struct rsvpd_conf, ranges) },
	{ FIELD("rsvp", struct rsvpd_conf, rsvp, record),
	  .schema = &section_schema, .has = AT(struct rsvpd_conf, enabled) },
};

const struct schema rsvp_file_schema = {
	SCHEMA("rsvpd", struct rsvpd_conf, file_fields),
	.base = &router_schema,
	.check = check,
};
