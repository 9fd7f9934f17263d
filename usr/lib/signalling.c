// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests and reports as JSON, and the two feeds that carry them. */
#include "lib/signalling.h"

#include "lib/ctl.h"
#include "lib/log.h"
#include "lib/text.h"

#define LOOSE "loose="
#define KEY_FIELDS (FIELD_BIT(ARRAY_SIZE(key_fields)) - 1)

const struct signaller signallers[SIG_PROTOCOLS] = {
	[SIG_CR_LDP] = { "ldpd", SIG_CR_LDP_REQUESTS },
	[SIG_RSVP_TE] = { "rsvpd", SIG_RSVP_TE_REQUESTS },
};

const char *const sig_protocol_names[] = { "cr-ldp", "rsvp-te", NULL };
const char *const sig_protect_names[] = { "none", "link", "node", NULL };
const char *const sig_scheme_names[] = { "none", "dynamic", "1:1", "1+1",
					 NULL };
static const char *const state_names[] = { "pending", "up", "failed", "offered",
					   NULL };

static int parse_step(const struct field *f, const char *text, void *value,
		      struct error *err)
{
	bool loose = !strncmp(text, LOOSE, strlen(LOOSE));
	struct prefix prefix;

	if (prefix_parse(text + (loose ? strlen(LOOSE) : 0), &prefix, err))
		return -err->code;
	*(struct sig_step *)value = (struct sig_step){ addr_u32(&prefix.addr),
						       prefix.len, loose };
	return 0;
}

static void format_step(const struct field *f, const void *value, char *buf,
			size_t size)
{
	const struct sig_step *step = value;
	struct addr addr = addr_from_u32(step->addr);
	struct prefix prefix = prefix_of(&addr, step->len);

	text_copy(buf, size, step->loose ? LOOSE : "");
	text_append(buf, size, "%s",
		    step->len == 32 ? addr_text(&addr).s :
				      prefix_text(&prefix).s);
}

static const struct type type_step = { REPR_BYTES, "[" LOOSE "]PREFIX",
				       parse_step, format_step };

#define RECOVERY(key, member, kind) \
	FIELD(key, struct sig_recovery, member, kind)

static const struct field recovery_fields[] = {
	{ RECOVERY("scheme", scheme, enum), .names = sig_scheme_names },
	{ RECOVERY("standby", standby, bool) },
	{ RECOVERY("returns", returns, bool) },
	{ RECOVERY("leg", leg, uint) },
	{ RECOVERY("head", head, ipv4) },
	{ RECOVERY("number", number, uint) },
	{ RECOVERY("interval", interval, duration) },
	{ FIELD_ARRAY("back", struct sig_recovery, back, step) },
};

static const struct schema recovery_schema = {
	SCHEMA("recovery", struct sig_recovery, recovery_fields),
};

#define TERM(key, member, kind) FIELD(key, struct sig_terms, member, kind)

static const struct field terms_fields[] = {
	{ TERM("name", name, string) },
	{ TERM("to", to, ipv4) },
	{ FIELD_ARRAY("route", struct sig_terms, route, step) },
	{ TERM("bandwidth", bandwidth, rate) },
	{ TERM("negotiable", negotiable, bool) },
	{ TERM("setup", setup, uint) },
	{ TERM("hold", hold, uint) },
	{ TERM("include-any", include_any, uint) },
	{ TERM("include-all", include_all, uint) },
	{ TERM("exclude-any", exclude_any, uint) },
	{ TERM("pinned", pinned, bool) },
	{ TERM("fast-reroute", fast_reroute, enum),
	  .names = sig_protect_names },
	{ TERM("l-lsp", diffserv.has_class, bool) },
	{ TERM("class", diffserv.class, enum), .names = te_class_names },
	{ FIELD_ARRAY("phbs", struct sig_terms, diffserv.phbs, enum),
	  .names = te_phb_names },
	{ TERM("recovery", recovery, record), .schema = &recovery_schema },
};

const struct schema sig_terms_schema = {
	SCHEMA("terms", struct sig_terms, terms_fields),
};

static const struct field key_fields[] = {
	{ FIELD("tail", struct sig_key, tail, bool) },
	{ FIELD("ingress", struct sig_key, ingress, ipv4) },
	{ FIELD("id", struct sig_key, id, uint) },
	{ FIELD("instance", struct sig_key, instance, uint) },
};

static const struct schema key_schema = {
	SCHEMA("key", struct sig_key, key_fields),
};

static const struct field request_fields[] = {
	{ FIELD("terms", struct sig_request, terms, record),
	  .schema = &sig_terms_schema },
	{ FIELD("label", struct sig_request, label, uint) },
	{ FIELD("refusal", struct sig_request, refusal, string) },
};

const struct schema sig_request_schema = {
	SCHEMA("request", struct sig_request, request_fields),
	.base = &key_schema,
};

static const struct field bypass_fields[] = {
	{ FIELD("port", struct sig_bypass, port, uint) },
	{ FIELD("via", struct sig_bypass, via, addr) },
	{ FIELD("label", struct sig_bypass, label, uint) },
	{ FIELD("merge-label", struct sig_bypass, merge_label, uint) },
};

static const struct schema bypass_schema = {
	SCHEMA("bypass", struct sig_bypass, bypass_fields),
};

static const struct field exit_fields[] = {
	{ FIELD("port", struct sig_exit, port, uint) },
	{ FIELD("via", struct sig_exit, via, addr) },
	{ FIELD("label", struct sig_exit, label, uint) },
	{ FIELD("bandwidth", struct sig_exit, bandwidth, rate) },
	{ FIELD("mtu", struct sig_exit, mtu, uint) },
	{ FIELD("bypass", struct sig_exit, bypass, record),
	  .schema = &bypass_schema },
};

const struct schema sig_exit_schema = {
	SCHEMA("exit", struct sig_exit, exit_fields),
};

#define REPORT(key, member, kind) FIELD(key, struct sig_report, member, kind)

static const struct field report_fields[] = {
	{ REPORT("state", state, enum), .names = state_names },
	{ REPORT("exit", exit, record), .schema = &sig_exit_schema },
	{ REPORT("replace", replace, bool) },
	{ REPORT("router", fault.router, addr) },
	{ REPORT("hop", fault.hop, addr) },
	{ REPORT("fault", fault.text, string) },
	{ REPORT("terms", terms, record), .schema = &sig_terms_schema },
};

const struct schema sig_report_schema = {
	SCHEMA("report", struct sig_report, report_fields),
	.base = &key_schema,
};

void sig_ledgers_init(struct ledger *requests, struct ledger *reports)
{
	*requests = (struct ledger){ &sig_request_schema, KEY_FIELDS,
				     SIG_MAX_RECORDS };
	*reports = (struct ledger){ &sig_report_schema, KEY_FIELDS,
				    SIG_MAX_RECORDS };
}

static void publish(enum ledger_news news, const void *record, void *arg)
{
	const struct sig_channel *channel = arg;
	struct ctl *ctl = channel->daemon->ctl;

	if (ctl && ctl_subscribed(ctl, channel->topic))
		ctl_publish(ctl, channel->topic,
			    ledger_news_json(channel->ours, news, record));
}

static void receive(const json_t *message, void *arg)
{
	struct sig_channel *channel = arg;
	struct error err;

	channel->connected = message;
	channel->heard(channel->connected, channel->arg);
	if (message && ledger_apply(channel->theirs, message, &err))
		log_warn("signalling: %s", err.text);
}

void sig_channel_open(struct sig_channel *channel, struct daemon *d,
		      enum sig_protocol protocol, ledger_fn *changed,
		      void (*heard)(bool connected, void *arg), void *arg)
{
	const struct signaller *signaller = &signallers[protocol];
	bool signals = !strcmp(d->ops->name, signaller->daemon);

	*channel = (struct sig_channel){
		.ours = signals ? &channel->reports : &channel->requests,
		.theirs = signals ? &channel->requests : &channel->reports,
		.daemon = d,
		.topic = signals ? SIG_REPORTS : signaller->requests,
		.heard = heard,
		.arg = arg,
	};
	sig_ledgers_init(&channel->requests, &channel->reports);
	channel->ours->changed = publish;
	channel->ours->arg = channel;
	channel->theirs->changed = changed;
	channel->theirs->arg = arg;
	channel->feed = signals ? feed_open(d, "lsrd", signaller->requests,
					    receive, channel) :
				  feed_open(d, signaller->daemon, SIG_REPORTS,
					    receive, channel);
}

void sig_channel_close(struct sig_channel *channel)
{
	feed_close(channel->feed);
	ledger_free(&channel->requests);
	ledger_free(&channel->reports);
}
