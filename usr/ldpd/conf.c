// SPDX-License-Identifier: GPL-2.0-or-later
#include "ldpd/conf.h"

#include <linux/if_ether.h>

#include "lib/conf.h"
#include "lib/units.h"

#define DEFAULT_FIRST_LABEL 100000
#define DEFAULT_LAST_LABEL 499999

/* What the wire holds in 16 bits of seconds, where the highest means for ever. */
#define SECONDS .min = NSEC_PER_SEC, .max = (UINT16_MAX - 1) * NSEC_PER_SEC
#define DELAY .min = 10 * NSEC_PER_MSEC, .max = 3600 * NSEC_PER_SEC

const char *const advertisement_names[] = { "unsolicited", "on-demand", NULL };
static const char *const control_names[] = { "independent", "ordered", NULL };
static const char *const retention_names[] = { "liberal", "conservative",
					       NULL };
static const char *const loop_names[] = { "none", "hop-count", "path-vector",
					  NULL };

static const struct field filter_fields[] = {
	{ FIELD_LIST("allow", struct filter, allow, prefix, SHAPE_VEC,
		     MAX_FILTER_PREFIXES) },
	{ FIELD_LIST("deny", struct filter, deny, prefix, SHAPE_VEC,
		     MAX_FILTER_PREFIXES) },
	{ FIELD("hosts-only", struct filter, hosts_only, bool) },
};

const struct schema filter_schema = { SCHEMA("filter", struct filter,
					     filter_fields) };

#define INTERFACE(key, member, kind) \
	FIELD(key, struct ldp_interface_conf, member, kind)
static const struct field interface_fields[] = {
	{ INTERFACE("name", name, ifname) },
	{ INTERFACE("hello-interval", hello_interval, duration), DELAY },
	{ INTERFACE("hold-time", hold_time, duration), SECONDS },
	{ INTERFACE("ipv4", ipv4, bool), .preset = "true" },
	{ INTERFACE("ipv6", ipv6, bool), .preset = "true" },
};

static const struct schema interface_schema = {
	SCHEMA("interface", struct ldp_interface_conf, interface_fields),
};

static const struct field neighbor_fields[] = {
	{ FIELD("id", struct neighbor_conf, id, ipv4) },
	{ FIELD("password", struct neighbor_conf, password, secret) },
	{ FIELD("gtsm", struct neighbor_conf, gtsm, bool),
	  .has = AT(struct neighbor_conf, has_gtsm) },
};

static const struct schema neighbor_schema = {
	SCHEMA("neighbor", struct neighbor_conf, neighbor_fields),
};

static const struct field pw_fields[] = {
	{ FIELD("name", struct pw_conf, name, ifname) },
	{ FIELD("peer", struct pw_conf, peer, ipv4), .required = true },
	{ FIELD("address", struct pw_conf, address, addr) },
	{ FIELD("id", struct pw_conf, id, uint), .required = true, .min = 1 },
	{ FIELD("mtu", struct pw_conf, mtu, uint), .min = ETH_MIN_MTU,
	  .preset = "1500" },
	{ FIELD("control-word", struct pw_conf, control_word, bool),
	  .preset = "true" },
	{ FIELD("vlan", struct pw_conf, vlan, uint), .min = 1, .max = 4094 },
	{ FIELD("attachment", struct pw_conf, attachment, ifname) },
	{ FIELD("tunnel", struct pw_conf, tunnel, string) },
};

static const struct schema pw_schema = {
	SCHEMA("pseudowire", struct pw_conf, pw_fields),
	.line = AT(struct pw_conf, line),
};

#define LDP(key, member, kind) FIELD(key, struct ldp_conf, member, kind)
#define LDP_MAP(key, member, most) \
	FIELD_LIST(key, struct ldp_conf, member, record, SHAPE_MAP, most)
static const struct field ldp_fields[] = {
	{ LDP_MAP("interfaces", interfaces, MAX_INTERFACES),
	  .schema = &interface_schema },
	{ LDP_MAP("neighbors", neighbors, MAX_PEERS),
	  .schema = &neighbor_schema },
	{ LDP_MAP("pseudowires", pseudowires, MAX_PSEUDOWIRES),
	  .schema = &pw_schema },
	{ FIELD_LIST("targeted", struct ldp_conf, targeted, addr, SHAPE_VEC,
		     MAX_TARGETS) },
	{ LDP("accept-targeted", accept_targeted, bool) },
	{ LDP("transport-address", transport4, ipv4) },
	{ LDP("ipv6-transport-address", transport6, addr) },
	{ LDP("ipv4", ipv4, bool), .preset = "true" },
	{ LDP("prefer-ipv4", prefer_ipv4, bool) },
	{ LDP("gtsm", gtsm, bool) },
	{ LDP("require-password", require_password, bool) },
	{ LDP("advertisement", advertisement, enum),
	  .names = advertisement_names },
	{ LDP("control", control, enum), .names = control_names },
	{ LDP("retention", retention, enum), .names = retention_names },
	{ LDP("merge", merge, bool), .preset = "true" },
	{ LDP("loop-detection", loop_detection, enum), .names = loop_names },
	{ LDP("max-hops", max_hops, uint), .min = 1, .preset = "32" },
	{ LDP("explicit-null", explicit_null, bool) },
	{ LDP("advertise", advertise, record), .schema = &filter_schema },
	{ LDP("accept", accept, record), .schema = &filter_schema },
	{ LDP("request", request, record), .schema = &filter_schema },
	{ LDP("max-bindings", max_bindings, uint), .min = 1,
	  .preset = "1100000" },
	{ LDP("hello-interval", hello_interval, duration), DELAY,
	  .preset = "5s" },
	{ LDP("hold-time", hold_time, duration), SECONDS, .preset = "15s" },
	{ LDP("targeted-hold-time", targeted_hold_time, duration), SECONDS,
	  .preset = "45s" },
	{ LDP("keepalive-time", keepalive_time, duration), SECONDS,
	  .preset = "180s" },
	{ LDP("retry", retry, duration), DELAY, .preset = "500ms" },
	{ LDP("max-retry", max_retry, duration), DELAY, .preset = "30s" },
	{ LDP("switch-timeout", switch_timeout, duration), DELAY,
	  .preset = "5s" },
	{ LDP("sync-delay", sync_delay, duration), DELAY, .preset = "10s" },
	{ LDP("graceful-restart", graceful_restart, bool), .preset = "true" },
	{ LDP("reconnect-time", reconnect_time, duration), DELAY,
	  .preset = "60s" },
	{ LDP("recovery-time", recovery_time, duration), DELAY,
	  .preset = "120s" },
	{ LDP("alternates", alternates, bool), .preset = "true" },
	{ LDP("lsp-ping", lsp_ping, bool), .preset = "true" },
};

static int check_ldp(void *record, struct error *err)
{
	struct ldp_conf *conf = record;
	const struct addr *v6 = &conf->transport6;

	vec_sort(&conf->interfaces, compare_names);
	if (v6->family &&
	    (v6->family != AF_INET6 || IN6_IS_ADDR_LINKLOCAL(&v6->v6)))
		return error_set(
			err, EINVAL,
			"'ipv6-transport-address' must be a global IPv6 address");
	if (!conf->ipv4 && !v6->family)
		return error_set(
			err, EINVAL,
			"'ipv4: false' needs 'ipv6-transport-address'");
	if (conf->retry > conf->max_retry)
		return error_set(err, EINVAL, "'retry' is above 'max-retry'");
	if (conf->merge)
		return 0;
	if (conf->advertisement != ON_DEMAND || conf->retention != CONSERVATIVE)
		return error_set(
			err, EINVAL,
			"'merge: false' needs 'advertisement: on-demand' and 'retention: conservative'");
	/* Or a request would circle in a routing loop until the labels ran out. */
	conf->loop_detection = conf->loop_detection ?: LOOPS_HOP_COUNT;
	return 0;
}

static const struct schema ldp_schema = {
	SCHEMA("ldp", struct ldp_conf, ldp_fields),
	.line = AT(struct ldp_conf, line),
	.check = check_ldp,
};

static int check_targets(struct ldp_conf *conf, struct error *err)
{
	vec_each(target, &conf->targeted)
		if (!conf_transport(conf, target->family))
			return conf_error_at(
				err, conf->line,
				"ldp.targeted: there is no transport address in the family of %s",
				addr_text(target).s);
	vec_each(pw, &conf->pseudowires) {
		if (!pw->address.family)
			pw->address = pw->peer;
		if (!conf_transport(conf, pw->address.family))
			return conf_error_at(
				err, pw->line,
				"ldp.pseudowires.%s: there is no transport address in the family of %s",
				pw->name, addr_text(&pw->address).s);
		for (const struct pw_conf *other = conf->pseudowires.v;
		     other < pw; other++)
			if (other->id == pw->id &&
			    !addr_compare(&other->peer, &pw->peer))
				return conf_error_at(
					err, pw->line,
					"ldp.pseudowires.%s: %s has the same peer and ID",
					pw->name, other->name);
	}
	return 0;
}

static int check(void *record, struct error *err)
{
	struct ldpd_conf *conf = record;
	struct ldp_conf *ldp = &conf->ldp;

	conf->labels = (struct te_range){ TE_GIVEN(owner, MPLS_TE_OWNER_LDP),
					  .first = DEFAULT_FIRST_LABEL,
					  .last = DEFAULT_LAST_LABEL };
	conf->has_labels = range_override(&conf->labels, &conf->ranges);
	if (!conf->enabled)
		return 0;
	if (!conf->router.router_id.family)
		return conf_error_at(err, ldp->line, "ldp: needs 'router-id'");
	if (conf->router.dataplane == DATAPLANE_XDP)
		return conf_error_at(err, ldp->line,
				     "ldp needs 'dataplane: kernel'");
	if (!ldp->ipv4)
		ldp->transport4 = (struct addr){};
	else if (!ldp->transport4.family)
		ldp->transport4 = conf->router.router_id;
	return check_targets(ldp, err);
}

static const struct field ldpd_fields[] = {
	{ RANGES_FIELD(struct ldpd_conf, ranges) },
	{ FIELD("ldp", struct ldpd_conf, ldp, record), .schema = &ldp_schema,
	  .has = AT(struct ldpd_conf, enabled) },
};

const struct schema ldpd_schema = {
	SCHEMA("ldpd", struct ldpd_conf, ldpd_fields),
	.base = &router_schema,
	.check = check,
};

/* The length of the longest entry that holds the prefix, or -1. */
static int longest_match(const struct prefix *list, size_t n,
			 const struct prefix *prefix)
{
	int best = -1;

	for (size_t i = 0; i < n; i++)
		if ((int)list[i].len > best && list[i].len <= prefix->len &&
		    prefix_contains(&list[i], &prefix->addr))
			best = list[i].len;
	return best;
}

bool filter_permits(const struct filter *filter, const struct prefix *prefix)
{
	int denied = longest_match(filter->deny.v, filter->deny.n, prefix);

	if (filter->hosts_only && prefix->len != addr_bits(&prefix->addr))
		return false;
	if (!filter->allow.n)
		return denied < 0;
	return longest_match(filter->allow.v, filter->allow.n, prefix) > denied;
}

const struct neighbor_conf *conf_neighbor(const struct ldp_conf *conf,
					  uint32_t lsr)
{
	static const struct neighbor_conf defaults;

	vec_each(neighbor, &conf->neighbors)
		if (neighbor->id.v4.s_addr == htonl(lsr))
			return neighbor;
	return &defaults;
}
