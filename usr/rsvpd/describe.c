// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages and errors, for people. */
#include "lib/json.h"
#include "lib/text.h"
#include "rsvpd/wire.h"

const char *rsvp_type_name(uint8_t type)
{
	static const char *const names[RSVP_TYPES] = {
		[RSVP_PATH] = "path",
		[RSVP_RESV] = "resv",
		[RSVP_PATH_ERR] = "path-error",
		[RSVP_RESV_ERR] = "resv-error",
		[RSVP_PATH_TEAR] = "path-tear",
		[RSVP_RESV_TEAR] = "resv-tear",
		[RSVP_RESV_CONF] = "resv-confirm",
		[RSVP_BUNDLE] = "bundle",
		[RSVP_ACK] = "ack",
		[RSVP_SREFRESH] = "srefresh",
		[RSVP_HELLO] = "hello",
		[RSVP_CHALLENGE] = "integrity-challenge",
		[RSVP_RESPONSE] = "integrity-response",
	};

	return type < RSVP_TYPES ? names[type] : NULL;
}

/* A row without a value stands for the rest of its code, and comes after them. */
static const struct {
	uint32_t error;
	const char *text;
} errors[] = {
	{ 0, "confirmed" },
	{ ERR_NO_BANDWIDTH, "cannot reserve" },
	{ RSVP_ERROR(1, 0), "admission control failed" },
	{ ERR_POLICY, "refused by policy" },
	{ ERR_PREEMPTED, "it was preempted" },
	{ RSVP_ERROR(2, 0), "policy control failed" },
	{ ERR_NO_PATH, "no path information" },
	{ ERR_NO_SENDER, "no sender information" },
	{ ERR_STYLE_CONFLICT, "conflicting reservation styles" },
	{ ERR_UNKNOWN_STYLE, "unknown reservation style" },
	{ RSVP_ERROR(12, 0), "service preempted" },
	{ RSVP_ERROR(CODE_UNKNOWN_CLASS, 0), "unknown object class" },
	{ RSVP_ERROR(CODE_UNKNOWN_CTYPE, 0), "unknown object C-Type" },
	{ ERR_BAD_SERVICE, "unsupported service" },
	{ ERR_BAD_FLOWSPEC, "bad FLOWSPEC" },
	{ ERR_BAD_TSPEC, "bad TSPEC" },
	{ ERR_BAD_ADSPEC, "bad ADSPEC" },
	{ RSVP_ERROR(21, 0), "traffic control error" },
	{ ERR_SYSTEM, "a limit was reached, or the system failed" },
	{ ERR_BAD_ROUTE, "bad explicit route" },
	{ ERR_BAD_STRICT, "bad strict node" },
	{ ERR_BAD_LOOSE, "bad loose node" },
	{ ERR_BAD_INITIAL, "bad initial subobject" },
	{ ERR_NO_ROUTE, "no route" },
	{ ERR_BAD_LABEL, "unacceptable label" },
	{ ERR_LOOP, "routing loop" },
	{ ERR_NOT_ADJACENT, "a router without RSVP stands in the path" },
	{ ERR_NO_LABEL, "no label could be allocated" },
	{ ERR_BAD_L3PID, "unsupported L3PID" },
	{ RSVP_ERROR(CODE_ROUTING, 0), "routing problem" },
	{ ERR_RECORD_TOO_LARGE, "the recorded route is too large" },
	{ ERR_REPAIRED, "locally repaired" },
	{ ERR_BETTER_PATH, "a better path exists" },
	{ ERR_LINK_MAINTENANCE, "a link is to be taken out of service" },
	{ ERR_NODE_MAINTENANCE, "a router is to be taken out of service" },
	{ RSVP_ERROR(CODE_NOTIFY, 0), "notification" },
	{ RSVP_ERROR(CODE_DIFFSERV, 0), "DiffServ error" },
	{ ERR_CLASS_TYPE, "unsupported class type" },
	{ RSVP_ERROR(CODE_REROUTE, 0), "asked to take another path" },
};

struct rsvp_text rsvp_error_text(uint32_t error)
{
	struct rsvp_text text = {};
	const char *general = "error";

	error = ERROR_WITHOUT_FLAGS(error);
	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		if (errors[i].error == error) {
			text_copy(text.s, sizeof(text.s), errors[i].text);
			return text;
		}
		if (errors[i].error == RSVP_ERROR(ERROR_CODE(error), 0))
			general = errors[i].text;
	}
	text_append(text.s, sizeof(text.s), "%s (code %u, value %u)", general,
		    ERROR_CODE(error), ERROR_VALUE(error));
	return text;
}

struct addr_text rsvp_addr_text(uint32_t addr)
{
	struct addr full = addr_from_u32(addr);

	return addr_text(&full);
}

static void put_addr(json_t *to, const char *key, uint32_t addr)
{
	json_put_text(to, key, rsvp_addr_text(addr).s);
}

json_t *rsvp_record_json(struct blob record)
{
	struct reader r = blob_reader(record);
	struct rsvp_recorded hop;
	json_t *all = json_array();

	while (rsvp_record_next(&r, &hop)) {
		json_t *item = json_append_object(all);

		put_addr(item, "address", hop.addr);
		if (hop.label != RSVP_NO_LABEL)
			json_put_number(item, "label", hop.label);
		if (hop.flags & (RECORD_AVAILABLE | RECORD_IN_USE))
			json_put_text(item, "protection",
				      hop.flags & RECORD_IN_USE ? "in-use" :
				      hop.flags & RECORD_NODE	? "node" :
								  "link");
	}
	return all;
}

static json_t *route_json(struct blob object)
{
	json_t *all = json_array();
	struct sig_route route;
	struct blob rest;

	rsvp_route_read(object, &route, &rest);
	for (size_t i = 0; i < route.n; i++) {
		char text[64] = "";

		text_append(text, sizeof(text), "%s%s",
			    route.v[i].loose ? "loose=" : "",
			    rsvp_addr_text(route.v[i].addr).s);
		if (route.v[i].len != 32)
			text_append(text, sizeof(text), "/%u", route.v[i].len);
		json_array_append_new(all, json_string(text));
	}
	if (rest.len)
		json_array_append_new(all, json_string("..."));
	return all;
}

static void put_sender(json_t *to, const struct rsvp_msg *msg,
		       const struct rsvp_sender *sender, struct blob traffic)
{
	struct rsvp_spec spec;

	put_addr(to, "sender", sender->addr);
	json_put_number(to, msg->has & HAS(SESSION) ? "lsp-id" : "sender-port",
			sender->id);
	if (rsvp_spec_read(traffic, &spec))
		json_put_number(to, "bandwidth", spec.bps);
}

static void put_session(json_t *to, const struct rsvp_msg *msg)
{
	bool tunnel = msg->has & HAS(SESSION);

	put_addr(to, "endpoint", msg->session.to);
	json_put_number(to, tunnel ? "tunnel-id" : "port",
			msg->session.tunnel & UINT16_MAX);
	if (tunnel)
		put_addr(to, "extended-id", msg->session.extended);
	else
		json_put_number(to, "ip-protocol", msg->session.tunnel >> 24);
}

static void put_path(json_t *to, const struct rsvp_msg *msg)
{
	struct rsvp_attribute a = {};
	struct rsvp_adspec adspec;
	struct rsvp_terms terms;

	put_sender(to, msg, &msg->sender, msg->tspec);
	if (msg->attribute.len && rsvp_attribute_read(msg, &a)) {
		json_put_text(to, "name", a.name);
		json_put_number(to, "setup", a.setup);
		json_put_number(to, "hold", a.hold);
		json_put_flag(to, "local-protection", a.flags & ATTR_PROTECT);
		json_put_flag(to, "node-protection",
			      a.flags & ATTR_PROTECT_NODE);
	}
	if (msg->has & HAS(ATTRIBUTE_RA)) {
		json_put_number(to, "exclude-any", a.colors.exclude_any);
		json_put_number(to, "include-any", a.colors.include_any);
		json_put_number(to, "include-all", a.colors.include_all);
	}
	if (msg->has & (HAS(E_LSP) | HAS(L_LSP)))
		json_put_text(to, "diffserv",
			      msg->has & HAS(E_LSP) ? "e-lsp" : "l-lsp");
	if (msg->has & HAS(CLASS_TYPE))
		json_put_number(to, "class-type", msg->class_type);
	if (msg->adspec.len && rsvp_adspec_read(msg->adspec, &adspec))
		json_put_number(to, "mtu", adspec.mtu);
	if (rsvp_terms_read(msg, &terms) && terms.recovery.scheme)
		json_put_text(to, "recovery",
			      sig_scheme_names[terms.recovery.scheme]);
	if (msg->route.len)
		json_put(to, "route", route_json(msg->route));
	if (msg->record.len)
		json_put(to, "recorded", rsvp_record_json(msg->record));
}

static void put_flows(json_t *to, const struct rsvp_msg *msg)
{
	json_t *all = json_array();

	json_put_text(to, "style",
		      msg->style == STYLE_SE ? "shared-explicit" :
		      msg->style == STYLE_FF ? "fixed-filter" :
					       "other");
	for (size_t i = 0; i < msg->n_flows; i++) {
		const struct rsvp_flow *flow = &msg->flows[i];
		json_t *item = json_append_object(all);

		put_sender(item, msg, &flow->sender, flow->spec);
		if (flow->label != RSVP_NO_LABEL)
			json_put_number(item, "label", flow->label);
		if (flow->record.len)
			json_put(item, "recorded",
				 rsvp_record_json(flow->record));
	}
	json_put(to, "flows", all);
}

static void put_delivery(json_t *to, const struct rsvp_msg *msg)
{
	size_t acks = 0, nacks = 0, listed = 0;
	struct reader r = msg->body;
	struct rsvp_raw object;

	while (msg->type != RSVP_BUNDLE && rsvp_next_object(&r, &object)) {
		if (object.class == CLASS_ID_LIST)
			listed += object.body.left / 4 - 1;
		else if (object.class == CLASS_ID_ACK)
			++*(object.ctype == CTYPE_NACK ? &nacks : &acks);
	}
	if (msg->has & HAS(MESSAGE_ID))
		json_put_number(to, "message-id", msg->id.number);
	if (acks)
		json_put_number(to, "acks", acks);
	if (nacks)
		json_put_number(to, "nacks", nacks);
	if (listed)
		json_put_number(to, "refreshed", listed);
	json_put_flag(to, "refresh-reduction", msg->flags & RSVP_CAPABLE);
	json_put_flag(to, "integrity", msg->has & HAS(INTEGRITY));
}

json_t *rsvp_describe(const struct rsvp_msg *msg)
{
	json_t *to = json_object();

	if (msg->has & ANY_SESSION)
		put_session(to, msg);
	if (msg->has & HAS(HOP))
		put_addr(to, "hop", msg->hop.addr);
	if (msg->has & HAS(TIME_VALUES))
		json_put_number(to, "refresh-ms", msg->refresh_ms);
	if (msg->has & HAS(ERROR)) {
		put_addr(to, "error-node", msg->error.node);
		json_put_text(to, "status", rsvp_error_text(msg->error.what).s);
	}
	if (msg->has & HAS(CONFIRM))
		put_addr(to, "confirm-to", msg->confirm);
	if (msg->has & ANY_SENDER)
		put_path(to, msg);
	if (msg->has & HAS(STYLE))
		put_flows(to, msg);
	if (msg->type == RSVP_HELLO) {
		json_put_flag(to, "request", msg->has & HAS(HELLO_REQUEST));
		json_put_number(to, "source-instance", msg->hello.source);
		json_put_number(to, "destination-instance",
				msg->hello.destination);
	}
	if (msg->has & HAS(RESTART_CAP)) {
		json_put_number(to, "restart-ms", msg->restart.restart_ms);
		json_put_number(to, "recovery-ms", msg->restart.recovery_ms);
	}
	if (msg->objection)
		json_put_text(to, "objection",
			      rsvp_error_text(msg->objection).s);
	put_delivery(to, msg);
	return to;
}
