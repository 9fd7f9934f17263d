// SPDX-License-Identifier: GPL-2.0-or-later
/* Status codes by name, and messages as JSON. */
#include <stdio.h>

#include "ldpd/cr.h"
#include "lib/json.h"
#include "lib/text.h"

static const struct {
	const char *name;
	bool fatal;
} statuses[] = {
	[STATUS_SUCCESS] = { "Success" },
	[STATUS_BAD_ID] = { "Bad LDP Identifier", true },
	[STATUS_BAD_VERSION] = { "Bad Protocol Version", true },
	[STATUS_BAD_PDU_LENGTH] = { "Bad PDU Length", true },
	[STATUS_UNKNOWN_MESSAGE] = { "Unknown Message Type" },
	[STATUS_BAD_MESSAGE_LENGTH] = { "Bad Message Length", true },
	[STATUS_UNKNOWN_TLV] = { "Unknown TLV" },
	[STATUS_BAD_TLV_LENGTH] = { "Bad TLV Length", true },
	[STATUS_MALFORMED_TLV] = { "Malformed TLV Value", true },
	[STATUS_HOLD_EXPIRED] = { "Hold Timer Expired", true },
	[STATUS_SHUTDOWN] = { "Shutdown", true },
	[STATUS_LOOP] = { "Loop Detected" },
	[STATUS_UNKNOWN_FEC] = { "Unknown FEC" },
	[STATUS_NO_ROUTE] = { "No Route" },
	[STATUS_NO_LABELS] = { "No Label Resources" },
	[STATUS_LABELS_AVAILABLE] = { "Label Resources Available" },
	[STATUS_NO_HELLO] = { "Session Rejected/No Hello", true },
	[STATUS_BAD_ADVERTISEMENT] = { "Session Rejected/Advertisement Mode",
				       true },
	[STATUS_BAD_MAX_PDU] = { "Session Rejected/Max PDU Length", true },
	[STATUS_BAD_LABEL_RANGE] = { "Session Rejected/Label Range", true },
	[STATUS_KEEPALIVE_EXPIRED] = { "KeepAlive Timer Expired", true },
	[STATUS_ABORTED] = { "Label Request Aborted" },
	[STATUS_MISSING_PARAMETERS] = { "Missing Message Parameters" },
	[STATUS_UNSUPPORTED_FAMILY] = { "Unsupported Address Family" },
	[STATUS_BAD_KEEPALIVE] = { "Session Rejected/Bad KeepAlive Time",
				   true },
	[STATUS_INTERNAL_ERROR] = { "Internal Error", true },
	[STATUS_ILLEGAL_C_BIT] = { "Illegal C-Bit" },
	[STATUS_WRONG_C_BIT] = { "Wrong C-Bit" },
	[STATUS_PW_STATUS] = { "PW Status" },
	[STATUS_PW_MISCONFIGURED] = { "Generic Misconfiguration Error" },
	[STATUS_UNSUPPORTED_CAPABILITY] = { "Unsupported Capability" },
	[STATUS_END_OF_LIB] = { "End-of-LIB" },
	[STATUS_TRANSPORT_MISMATCH] = { "Transport Connection Mismatch", true },
	[STATUS_DUAL_STACK_NONCOMPLIANCE] = { "Dual-Stack Noncompliance",
					      true },
};

/* Those of CR-LDP and of DiffServ; none is fatal. */
static const struct {
	uint32_t code;
	const char *name;
} extensions[] = {
	{ STATUS_DIFFSERV + SIG_UNEXPECTED_DIFFSERV,
	  "Unexpected Diff-Serv TLV" },
	{ STATUS_DIFFSERV + SIG_UNSUPPORTED_PHB, "Unsupported PHB" },
	{ STATUS_DIFFSERV + SIG_INVALID_MAPPING, "Invalid EXP<-->PHB Mapping" },
	{ STATUS_DIFFSERV + SIG_UNSUPPORTED_PSC, "Unsupported PSC" },
	{ STATUS_BAD_ROUTE, "Bad Explicit Routing TLV" },
	{ STATUS_BAD_STRICT_NODE, "Bad Strict Node" },
	{ STATUS_BAD_LOOSE_NODE, "Bad Loose Node" },
	{ STATUS_BAD_INITIAL_HOP, "Bad Initial ER-Hop" },
	{ STATUS_NO_RESOURCES, "Resource Unavailable" },
	{ STATUS_BAD_TRAFFIC, "Traffic Parameters Unavailable" },
	{ STATUS_PREEMPTED, "LSP Preempted" },
	{ STATUS_NO_MODIFY, "Modify Request Not Supported" },
	{ STATUS_REPLACE, "Replacement Advised" },
};

static const char *status_name(uint32_t code)
{
	for (size_t i = 0; i < ARRAY_SIZE(extensions); i++)
		if (extensions[i].code == code)
			return extensions[i].name;
	return code < ARRAY_SIZE(statuses) ? statuses[code].name : NULL;
}

bool ldp_status_fatal(uint32_t code)
{
	return code < ARRAY_SIZE(statuses) && statuses[code].fatal;
}

const char *ldp_status_name(uint32_t code)
{
	return status_name(code) ?: "an unknown status";
}

struct addr_text ldp_id_text(struct ldp_id id)
{
	struct addr lsr = addr_from_u32(id.lsr);
	struct addr_text text = addr_text(&lsr);

	text_append(text.s, sizeof(text.s), ":%u", id.space);
	return text;
}

static json_t *fec_json(const struct ldp_fec *fec)
{
	if (fec->type == FEC_PREFIX)
		return json_string(prefix_text(&fec->prefix).s);
	if (fec->type == FEC_WILDCARD)
		return json_string("all");
	if (fec->type == FEC_CR_LSP)
		return json_string("cr-lsp");
	if (fec->covers == FEC_PREFIX)
		return json_string(fec->prefix.addr.family == AF_INET ?
					   "all-ipv4" :
					   "all-ipv6");
	if (fec->covers == FEC_PWID)
		return json_string("all-pseudowires");
	return json_pack("{sI sI si sb si}", "pw-id", (json_int_t)fec->pw.id,
			 "group", (json_int_t)fec->pw.group, "pw-type",
			 fec->pw.type, "control-word", fec->pw.control_word,
			 "mtu", fec->pw.mtu);
}

static json_t *addresses_json(struct reader list, uint32_t family)
{
	json_t *array = json_array();
	struct addr addr;

	while (ldp_address_next(&list, family, &addr))
		json_array_append_new(array, json_string(addr_text(&addr).s));
	return array;
}

static void describe_binding(json_t *to, const struct ldp_msg *msg)
{
	struct ldp_msg rest = *msg;
	json_t *fecs = json_array();

	do
		json_array_append_new(fecs, fec_json(&rest.fec));
	while (ldp_fec_next(&rest));
	json_put(to, "fecs", fecs);
	if (msg->has & HAS(LABEL))
		json_put_number(to, "label", msg->label);
	if (msg->has & HAS(HOPS))
		json_put_number(to, "hop-count", msg->hops);
	if (msg->has & HAS(PATH))
		json_put(to, "path-vector", addresses_json(msg->path, AF_INET));
	if (msg->has & HAS(PW_STATUS))
		json_put_number(to, "pw-status", msg->pw_status);
}

static void describe_hello(json_t *to, const struct ldp_msg *msg)
{
	json_put_number(to, "hold-time", msg->hello.hold);
	json_put_flag(to, "targeted", msg->hello.flags & HELLO_TARGETED);
	json_put_flag(to, "request-targeted", msg->hello.flags & HELLO_REQUEST);
	json_put_flag(to, "gtsm", msg->hello.flags & HELLO_GTSM);
	if (msg->has & HAS(TRANSPORT4))
		json_put_text(to, "transport-address",
			      addr_text(&msg->hello.transport4).s);
	if (msg->has & HAS(TRANSPORT6))
		json_put_text(to, "ipv6-transport-address",
			      addr_text(&msg->hello.transport6).s);
	if (msg->has & HAS(SEQUENCE))
		json_put_number(to, "sequence", msg->hello.sequence);
	if (msg->has & HAS(DUAL_STACK))
		json_put_number(to, "prefers-ip",
				msg->hello.dual_stack >> DUAL_STACK_SHIFT);
}

static void describe_session(json_t *to, const struct ldp_msg *msg)
{
	json_put_text(to, "receiver", ldp_id_text(msg->session.receiver).s);
	json_put_number(to, "keepalive-time", msg->session.keepalive);
	json_put_text(to, "advertisement",
		      msg->session.flags & SESSION_ON_DEMAND ? "on-demand" :
							       "unsolicited");
	json_put_flag(to, "loop-detection",
		      msg->session.flags & SESSION_LOOP_DETECTION);
	json_put_number(to, "path-vector-limit", msg->session.path_limit);
	json_put_number(to, "max-pdu", msg->session.max_pdu);
	if (msg->has & HAS(RESTART)) {
		json_put_number(to, "reconnect-ms", msg->restart.reconnect_ms);
		json_put_number(to, "recovery-ms", msg->restart.recovery_ms);
	}
}

static void describe_capabilities(json_t *to, const struct ldp_msg *msg)
{
	if (msg->has & HAS(CAN_DYNAMIC))
		json_put_flag(to, "dynamic-capability",
			      msg->can_dynamic & CAPABILITY_ON);
	if (msg->has & HAS(CAN_TYPED_WILDCARD))
		json_put_flag(to, "typed-wildcard",
			      msg->can_typed_wildcard & CAPABILITY_ON);
	if (msg->has & HAS(CAN_IGNORE_STATUS))
		json_put_flag(to, "unrecognized-notification",
			      msg->can_ignore_status & CAPABILITY_ON);
}

json_t *ldp_describe(const struct ldp_msg *msg)
{
	json_t *to = json_object();

	json_put_number(to, "id", msg->id);
	if (msg->has & HAS(STATUS)) {
		json_put_text(to, "status",
			      ldp_status_name(msg->status.code & STATUS_CODE));
		json_put_number(to, "code", msg->status.code & STATUS_CODE);
		json_put_flag(to, "fatal", msg->status.code & STATUS_FATAL);
		if (msg->status.id)
			json_put_number(to, "about", msg->status.id);
	}
	if (msg->has & HAS(FEC))
		describe_binding(to, msg);
	if (msg->has & HAS(REQUEST))
		json_put_number(to, "request", msg->request);
	if (msg->has & HAS(ADDRESSES))
		json_put(to, "addresses",
			 addresses_json(msg->addresses.list,
					msg->addresses.family));
	if (msg->has & HAS(HELLO))
		describe_hello(to, msg);
	if (msg->has & HAS(SESSION))
		describe_session(to, msg);
	describe_capabilities(to, msg);
	cr_describe(to, msg);
	return to;
}
