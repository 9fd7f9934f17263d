// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <string.h>

#include "lib/conf.h"
#include "lib/text.h"
#include "lsrd/conf.h"

#define MIN_RATE 1000
#define MIN_IDLE NSEC_PER_SEC
#define DAY (86400 * NSEC_PER_SEC)
#define MAX_DSCP 63

static const struct {
	const char *name;
	uint8_t number;
	bool has_ports;
} protocols[] = {
	{ "tcp", IPPROTO_TCP, true },	{ "udp", IPPROTO_UDP, true },
	{ "sctp", IPPROTO_SCTP, true }, { "udplite", IPPROTO_UDPLITE, true },
	{ "dccp", IPPROTO_DCCP, true }, { "icmp", IPPROTO_ICMP },
	{ "icmpv6", IPPROTO_ICMPV6 },	{ "gre", IPPROTO_GRE },
	{ "esp", IPPROTO_ESP },
};

static int find_protocol(uint8_t number)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (protocols[i].number == number)
			return (int)i;
	return -1;
}

static int parse_protocol(const struct field *f, const char *text, void *value,
			  struct error *err)
{
	struct suggestion s = { .typed = text };

	if (isdigit((unsigned char)*text))
		return type_uint.parse(f, text, value, err);
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++) {
		if (!strcasecmp(text, protocols[i].name)) {
			*(uint8_t *)value = protocols[i].number;
			return 0;
		}
		suggestion_offer(&s, protocols[i].name);
	}
	return suggestion_error(&s, "protocol", err);
}

static void format_protocol(const struct field *f, const void *value, char *buf,
			    size_t size)
{
	uint8_t number = *(const uint8_t *)value;
	int i = find_protocol(number);

	text_copy(buf, size, i < 0 ? number_text(number).s : protocols[i].name);
}

static const struct type type_protocol = { REPR_UINT, "tcp|udp|NUMBER",
					   parse_protocol, format_protocol };

#define FLOW(key, member, kind) FIELD(key, struct flow_conf, member, kind)
#define RATE .min = MIN_RATE, .max = MPLS_TE_MAX_RATE

static const struct field flow_fields[] = {
	{ FLOW("name", name, string) },
	{ FLOW("destination", destination, prefix),
	  .help = "Of its packets. What else is left out matches any." },
	{ FLOW("source", source, prefix) },
	{ FLOW("protocol", protocol, protocol), .min = 1 },
	{ FLOW("sport", sport, uint), .min = 1 },
	{ FLOW("dport", dport, uint), .min = 1 },
	{ FLOW("dscp", dscp, uint), .max = MAX_DSCP,
	  .has = AT(struct flow_conf, has.dscp) },
	{ FLOW("interface", interface, ifname),
	  .help = "The device by which they come." },
	{ FLOW("class", class, enum), .names = te_class_names,
	  .has = AT(struct flow_conf, has.class),
	  .help = "ef, or one of af1 to af4." },
	{ FLOW("rate", rate, rate), RATE, .help = "The committed rate." },
	{ FLOW("peak", peak, rate), RATE,
	  .help = "The peak rate; by default the committed." },
	{ FLOW("to", to, ipv4),
	  .help = "The ID of the egress; by default, of the router that advertises the destination." },
	{ FLOW("idle", idle, duration), .min = MIN_IDLE, .max = DAY,
	  .help = "It ends after so long without a packet." },
};

bool flow_matches_alike(const struct flow_conf *a, const struct flow_conf *b)
{
	return a->has.dscp == b->has.dscp &&
	       !record_compare(&flow_schema, FLOW_MATCH_FIELDS, a, b);
}

bool flow_asks_alike(const struct flow_conf *a, const struct flow_conf *b)
{
	return a->class == b->class && a->rate == b->rate &&
	       a->peak == b->peak && !addr_compare(&a->to, &b->to);
}

bool flow_is_within(const struct flow_conf *flow,
		    const struct flow_conf *profile)
{
	struct flow_conf wider = *flow;

	wider.destination = prefix_of(&flow->destination.addr,
				      profile->destination.len);
	wider.source = profile->source.len ? prefix_of(&flow->source.addr,
						       profile->source.len) :
					     profile->source;
	wider.protocol = profile->protocol ? flow->protocol : 0;
	wider.sport = profile->sport ? flow->sport : 0;
	wider.dport = profile->dport ? flow->dport : 0;
	return flow_matches_alike(&wider, profile);
}

/* tectl tells a flow of the module by its number. */
static int check_name(const char *name, struct error *err)
{
	const char *c = name;

	while (isascii(*c) && (isalnum(*c) || (*c && strchr("-_.", *c))))
		c++;
	if (*c || !isalpha((unsigned char)*name))
		return INVALID(
			"a flow needs a name: a letter, and then letters, digits, '-', '_' or '.'");
	return 0;
}

static int check_match(struct flow_conf *c, struct error *err)
{
	int protocol = find_protocol(c->protocol);

	if (!c->destination.addr.family)
		return INVALID("'destination' is missing");
	if (c->source.addr.family &&
	    c->source.addr.family != c->destination.addr.family)
		return INVALID(
			"'source' and 'destination' are of different IP versions");
	if ((c->sport || c->dport) &&
	    (protocol < 0 || !protocols[protocol].has_ports))
		return INVALID("ports need a 'protocol' that has them");
	if (!c->source.len)
		c->source = (struct prefix){};
	return 0;
}

int flow_conf_finish(struct flow_conf *c, struct error *err)
{
	if (check_name(c->name, err) || check_match(c, err))
		return -err->code;
	if (c->class != MPLS_TE_CLASS_EF &&
	    (c->class < MPLS_TE_CLASS_AF1 || c->class > MPLS_TE_CLASS_AF4))
		return INVALID("'class' must be ef, or one of af1 to af4");
	if (!c->rate)
		return INVALID("'rate' is missing");
	c->peak = c->peak ?: c->rate;
	if (c->peak < c->rate)
		return INVALID("'peak' is less than 'rate'");
	return 0;
}

static int check_profile(void *record, struct error *err)
{
	struct flow_conf *c = record;

	if (strlen(c->name) > FLOW_MAX_PROFILE_NAME)
		return INVALID("a profile's name has at most %d characters",
			       FLOW_MAX_PROFILE_NAME);
	return flow_conf_finish(c, err);
}

const struct schema flow_schema = {
	SCHEMA("flow", struct flow_conf, flow_fields),
	.line = AT(struct flow_conf, line),
	.check = check_profile,
};

static const char *const refusal_names[] = { "drop", "best-effort", NULL };

#define KEY(key, member, kind) FIELD(key, struct admission_conf, member, kind)

static const struct field admission_fields[] = {
	{ KEY("policy", rules.policy, enum), .names = admit_policy_names },
	{ KEY("lsp", rules.lsp, enum), .names = admit_lsp_kind_names },
	{ KEY("priority", rules.priority, uint), .max = TED_PRIORITIES - 1,
	  .preset = "4" },
	{ KEY("fill", rules.fill, percent), .min = 1, .max = ADMIT_MAX_FILL,
	  .preset = ADMIT_DEFAULT_FILL },
	{ KEY("detour-fill", rules.detour_fill, percent), .min = 1,
	  .max = ADMIT_MAX_FILL, .preset = ADMIT_DEFAULT_DETOUR_FILL },
	{ KEY("congestion-hold", rules.hold, duration), .max = ADMIT_MAX_HOLD,
	  .preset = ADMIT_DEFAULT_HOLD },
	{ KEY("refused", refused, enum), .names = refusal_names },
	{ KEY("signalling", signalling, enum), .names = sig_protocol_names,
	  .has = AT(struct admission_conf, has_signalling),
	  .preset = "rsvp-te" },
	{ KEY("idle", idle, duration), .min = MIN_IDLE, .max = DAY,
	  .preset = "30s" },
	{ KEY("retry", retry, duration), .max = DAY, .preset = "30s" },
	{ KEY("max-flows", max_flows, uint), .min = 1, .max = FLOWS_MAX,
	  .preset = "100000" },
	{ FIELD_LIST("profiles", struct admission_conf, profiles, record,
		     SHAPE_MAP, FLOWS_MAX_PROFILES),
	  .schema = &flow_schema },
};

static int check_admission(void *record, struct error *err)
{
	struct admission_conf *c = record;

	if (c->retry && c->retry < NSEC_PER_SEC)
		return INVALID("retry: use 0, or at least 1s");
	vec_each(a, &c->profiles)
		for (const struct flow_conf *b = c->profiles.v; b < a; b++)
			if (flow_matches_alike(a, b))
				return conf_error_at(
					err, a->line,
					"the profiles %s and %s match the same packets",
					b->name, a->name);
	vec_sort(&c->profiles, compare_names);
	return 0;
}

const struct schema admission_schema = {
	SCHEMA("admission", struct admission_conf, admission_fields),
	.check = check_admission,
};

void admission_conf_preset(struct admission_conf *conf)
{
	const struct field *f;
	struct error err;

	schema_each(f, i, &admission_schema, ALL_FIELDS)
		if (f->preset)
			field_parse(f, conf, f->preset, &err);
}
