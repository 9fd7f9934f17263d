// SPDX-License-Identifier: GPL-2.0-or-later
/* PCEP for people: names, and messages as JSON. */
#include <stdlib.h>

#include "lib/gtop.h"
#include "lib/json.h"
#include "lib/pcep_layout.h"
#include "lib/text.h"

static const char *const type_names[UINT8_MAX + 1] = {
	[PCEP_MSG_OPEN] = "open",	    [PCEP_MSG_KEEPALIVE] = "keepalive",
	[PCEP_MSG_REQUEST] = "request",	    [PCEP_MSG_REPLY] = "reply",
	[PCEP_MSG_NOTIFY] = "notification", [PCEP_MSG_ERROR] = "error",
	[PCEP_MSG_CLOSE] = "close",	    [PCEP_MSG_REPORT] = "report",
	[PCEP_MSG_UPDATE] = "update",	    [PCEP_MSG_INITIATE] = "initiate",
	[PCEP_MSG_START_TLS] = "start-tls", [PCEP_MSG_GTOP] = "gtop",
};

static const struct {
	uint16_t code;
	const char *text;
} errors[] = {
	{ PCEP_ERR_INVALID_OPEN, "an invalid Open, or another message" },
	{ PCEP_ERR_NO_OPEN, "no Open in time" },
	{ PCEP_ERR_UNACCEPTABLE, "an unacceptable Open" },
	{ PCEP_ERR_NEGOTIABLE, "other timers are wanted" },
	{ PCEP_ERR_STILL_UNACCEPTABLE, "a second unacceptable Open" },
	{ PCEP_ERR_BAD_PROPOSAL, "an unacceptable proposal" },
	{ PCEP_ERR_NO_KEEPALIVE, "no Keepalive in time" },
	{ PCEP_ERR_VERSION, "version not supported" },
	{ PCEP_ERR_CAPABILITY, "capability not supported" },
	{ PCEP_ERR_UNKNOWN_CLASS, "unknown object class" },
	{ PCEP_ERR_UNKNOWN_TYPE, "unknown object type" },
	{ PCEP_ERR_UNSUPPORTED_CLASS, "object class not supported" },
	{ PCEP_ERR_UNSUPPORTED_TYPE, "object type not supported" },
	{ PCEP_ERR_UNSUPPORTED_PARAMETER, "parameter not supported" },
	{ PCEP_ERR_NO_RP, "RP missing" },
	{ PCEP_ERR_NO_RRO, "RRO missing" },
	{ PCEP_ERR_NO_END_POINTS, "END-POINTS missing" },
	{ PCEP_ERR_NO_LSP, "LSP object missing" },
	{ PCEP_ERR_NO_ERO, "ERO missing" },
	{ PCEP_ERR_NO_SRP, "SRP missing" },
	{ PCEP_ERR_NO_IDENTIFIERS, "LSP-IDENTIFIERS missing" },
	{ PCEP_ERR_REQUEST_MISSING, "a synchronized request is missing" },
	{ PCEP_ERR_UNKNOWN_REQUEST, "unknown request" },
	{ PCEP_ERR_SECOND_SESSION, "there is a session already" },
	{ PCEP_ERR_P_FLAG, "the P flag must be set" },
	{ PCEP_ERR_NO_NAME, "SYMBOLIC-PATH-NAME missing" },
	{ PCEP_ERR_NOT_DELEGATED, "the LSP is not delegated" },
	{ PCEP_ERR_UPDATE_UNAGREED, "updates were not agreed on" },
	{ PCEP_ERR_UNKNOWN_LSP, "unknown PLSP-ID" },
	{ PCEP_ERR_REPORT_UNAGREED, "reports were not agreed on" },
	{ PCEP_ERR_LSP_LIMIT, "too many initiated LSPs" },
	{ PCEP_ERR_IRREVOCABLE, "the delegation cannot be revoked" },
	{ PCEP_ERR_NONZERO_LSP, "the PLSP-ID must be 0" },
	{ PCEP_ERR_NOT_INITIATED, "no PCE initiated the LSP" },
	{ PCEP_ERR_SETUP_TYPE, "path setup type not supported" },
	{ PCEP_ERR_NAME_IN_USE, "the name is in use" },
	{ PCEP_ERR_PARAMETERS, "unacceptable parameters" },
	{ PCEP_ERR_INTERNAL, "internal error" },
	{ PCEP_ERR_SIGNALLING, "signalling failed" },
	{ PCEP_ERR_LATE_TLS, "StartTLS after other messages" },
	{ PCEP_ERR_NOT_TLS, "another message instead of StartTLS" },
	{ PCEP_ERR_TLS_FAILED, "TLS failed, and is required" },
	{ PCEP_ERR_NO_TLS_HERE, "TLS is not set up" },
	{ PCEP_ERR_NO_START_TLS, "no StartTLS in time" },
};

const char *pcep_type_name(uint8_t type)
{
	return type_names[type];
}

struct pcep_text pcep_error_text(uint32_t code)
{
	struct pcep_text text = {};

	text_append(text.s, sizeof(text.s), "error %u/%u", code >> 8,
		    code & UINT8_MAX);
	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (errors[i].code == code)
			text_append(text.s, sizeof(text.s), ", %s",
				    errors[i].text);
	return text;
}

static void hop_text(const struct pcep_hop *hop, char *buf, size_t size)
{
	text_copy(buf, size, hop->loose ? "loose=" : "");
	if (hop->addr.family)
		text_append(buf, size, "%s", addr_text(&hop->addr).s);
	if (hop->type == PCEP_HOP_UNNUMBERED)
		text_append(buf, size, "#%u", hop->number);
	else if (hop->type == PCEP_HOP_LABEL)
		text_append(buf, size, "label=%u", hop->number);
	else if (hop->type == PCEP_HOP_AS)
		text_append(buf, size, "as=%u", hop->number);
	else if (hop->type == PCEP_HOP_SRLG)
		text_append(buf, size, "srlg=%u", hop->number);
	else if (!hop->addr.family)
		text_append(buf, size, "type=%u", hop->type);
	else if (hop->length != addr_bits(&hop->addr))
		text_append(buf, size, "/%u", hop->length);
}

json_t *pcep_route_json(struct reader list)
{
	json_t *hops = json_array();
	struct pcep_hop hop;
	char text[80];

	while (pcep_hop_read(&list, &hop)) {
		hop_text(&hop, text, sizeof(text));
		json_array_append_new(hops, json_string(text));
	}
	return hops;
}

static json_t *real_json(float value)
{
	if (value >= 0 && value < 1e18F && value == (float)(json_int_t)value)
		return json_integer((json_int_t)value);
	return json_real(value) ?: json_string("not a number");
}

static void describe_bits(json_t *to, const struct pcep_bits *bits,
			  const struct pcep_object *o)
{
	for (; bits->width; bits++) {
		const void *member = PCEP_AT(const void, o, bits->offset);

		if (bits->form == PCEP_NUMBER)
			json_put_number(to, bits->name,
					*(const uint32_t *)member);
		else if (bits->form == PCEP_FLAG)
			json_put_flag(to, bits->name, *(const bool *)member);
		else if (bits->form == PCEP_REAL)
			json_put(to, bits->name,
				 real_json(*(const float *)member));
		else if (bits->form == PCEP_ADDRESS)
			json_put_text(to, bits->name, addr_text(member).s);
		else if (bits->form == PCEP_STRING)
			json_put_text(to, bits->name, member);
	}
}

static void describe_record(json_t *to, const struct pcep_object *o)
{
	const struct schema *schema = gtop_schema(o->type);
	union gtop_record record;
	struct error err;

	if (!schema)
		return;
	json_put_text(to, "object", schema->name);
	if (gtop_record_read(schema, o->list, &record, &err)) {
		json_put_text(to, "error", err.text);
		return;
	}
	json_object_update_missing_new(to, record_json(schema, &record));
	record_release(schema, &record);
}

static void describe_extras(json_t *to, const struct pcep_object *o)
{
	struct reader list = o->list;

	if (o->class == PCEP_ERROR)
		json_put_text(to, "meaning", pcep_error_text(o->code).s);
	if (o->class == PCEP_GTOP)
		json_put_text(to, "kind", gtop_kind_name(o->gtop.kind) ?: "");
	if (o->class == PCEP_GTOP_RECORD)
		describe_record(to, o);
	if (o->class == PCEP_SVEC) {
		json_t *ids = json_array();

		while (list.left)
			json_array_append_new(ids,
					      json_integer(read_u32(&list)));
		json_put(to, "requests", ids);
	}
}

static void describe_object(json_t *to, const struct pcep_object *o)
{
	const struct pcep_layout *layout = pcep_layout(o->class, o->type);

	json_put_text(to, "object", o->unknown ? "unknown" : layout->name);
	json_put_number(to, "class", o->class);
	json_put_flag(to, "process", o->process);
	json_put_flag(to, "ignored", o->ignored);
	if (o->unknown)
		return;
	describe_bits(to, layout->bits, o);
	if (layout->tail == PCEP_TAIL_HOPS)
		json_put(to, "hops", pcep_route_json(o->list));
	for (const struct pcep_tlv_layout *t = pcep_tlv_layouts; t->type; t++)
		if (*PCEP_AT(const bool, o, t->has))
			describe_bits(to, t->bits, o);
	describe_extras(to, o);
}

json_t *pcep_describe(const struct pcep_msg *msg)
{
	json_t *objects = json_array();

	vec_each(object, &msg->objects)
		describe_object(json_append_object(objects), object);
	return json_pack("{so}", "objects", objects);
}
