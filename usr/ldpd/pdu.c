// SPDX-License-Identifier: GPL-2.0-or-later
#include "ldpd/pdu.h"

#include <linux/mpls.h>

#include "lib/schema.h"

#define U_BIT 0x8000
#define F_BIT 0x4000
#define TLV_TYPE 0x3fff
#define MIN_PDU_LENGTH 14
#define MAX_LABEL (MPLS_LS_LABEL_MASK >> MPLS_LS_LABEL_SHIFT)
#define MAX_PATH_BYTES (UINT8_MAX * sizeof(uint32_t))

/* A TLV is a row of integers of struct ldp_msg, or has functions of its own. */
struct param {
	uint16_t code; /* with the U bit, if it is sent so */
	struct member {
		uint16_t offset, size;
	} members[10];
	enum ldp_status (*read)(struct reader *r, struct ldp_msg *msg);
	void (*write)(struct writer *w, const struct ldp_msg *msg);
	size_t span; /* or AT() a reader for its whole value */
};

#define M(member)                                              \
	{                                                      \
		offsetof(struct ldp_msg, member),              \
			sizeof(MEMBER(struct ldp_msg, member)) \
	}

static enum ldp_status read_fecs(struct reader *r, struct ldp_msg *msg)
{
	enum ldp_status status = ldp_fec_decode(r, &msg->fec);
	struct ldp_fec next;

	/* Only prefixes come in lists; whatever follows a typed wildcard is void. */
	if (msg->fec.type == FEC_TYPED_WILDCARD)
		return status;
	msg->more_fecs = *r;
	while (!status && r->left) {
		status = ldp_fec_decode(r, &next);
		if (!status &&
		    (next.type != FEC_PREFIX || msg->fec.type != FEC_PREFIX))
			status = STATUS_MALFORMED_TLV;
	}
	return status;
}

static void write_fec(struct writer *w, const struct ldp_msg *msg)
{
	ldp_fec_encode(w, &msg->fec);
}

static enum ldp_status read_path(struct reader *r, struct ldp_msg *msg)
{
	msg->path = *r;
	return !r->left || r->left % sizeof(uint32_t) ||
			       r->left > MAX_PATH_BYTES ?
		       STATUS_MALFORMED_TLV :
		       0;
}

static void write_path(struct writer *w, const struct ldp_msg *msg)
{
	write_bytes(w, msg->path.pos, msg->path.left);
}

static enum ldp_status read_addresses(struct reader *r, struct ldp_msg *msg)
{
	struct addr sample = { .family = ldp_family_read(r) };

	if (r->failed)
		return STATUS_BAD_TLV_LENGTH;
	if (!sample.family)
		return STATUS_UNSUPPORTED_FAMILY;
	msg->addresses.family = sample.family;
	msg->addresses.list = *r;
	return r->left % addr_size(&sample) ? STATUS_MALFORMED_TLV : 0;
}

static void write_addresses(struct writer *w, const struct ldp_msg *msg)
{
	ldp_family_write(w, msg->addresses.family);
	write_bytes(w, msg->addresses.list.pos, msg->addresses.list.left);
}

static enum ldp_status read_transport4(struct reader *r, struct ldp_msg *msg)
{
	msg->hello.transport4 = addr_from_bytes(r->pos, r->left);
	return r->left == sizeof(struct in_addr) ? 0 : STATUS_BAD_TLV_LENGTH;
}

static void write_transport4(struct writer *w, const struct ldp_msg *msg)
{
	write_bytes(w, msg->hello.transport4.bytes, sizeof(struct in_addr));
}

static enum ldp_status read_transport6(struct reader *r, struct ldp_msg *msg)
{
	msg->hello.transport6 = addr_from_bytes(r->pos, r->left);
	return r->left == sizeof(struct in6_addr) ? 0 : STATUS_BAD_TLV_LENGTH;
}

static void write_transport6(struct writer *w, const struct ldp_msg *msg)
{
	write_bytes(w, msg->hello.transport6.bytes, sizeof(struct in6_addr));
}

static enum ldp_status skip(struct reader *r, struct ldp_msg *msg)
{
	return 0;
}

static void write_returned(struct writer *w, const struct ldp_msg *msg)
{
	write_bytes(w, msg->returned.pos, msg->returned.left);
}

static const struct param params[N_PARAMS] = {
	[PARAM_FEC] = { 0x0100, {}, read_fecs, write_fec },
	[PARAM_LABEL] = { 0x0200, { M(label) } },
	[PARAM_REQUEST] = { 0x0600, { M(request) } },
	[PARAM_HOPS] = { 0x0103, { M(hops) } },
	[PARAM_PATH] = { 0x0104, {}, read_path, write_path },
	[PARAM_STATUS] = { 0x0300,
			   { M(status.code), M(status.id), M(status.type) } },
	[PARAM_PW_STATUS] = { U_BIT | 0x096a, { M(pw_status) } },
	[PARAM_ADDRESSES] = { 0x0101, {}, read_addresses, write_addresses },
	[PARAM_HELLO] = { 0x0400, { M(hello.hold), M(hello.flags) } },
	[PARAM_TRANSPORT4] = { 0x0401, {}, read_transport4, write_transport4 },
	[PARAM_TRANSPORT6] = { 0x0403, {}, read_transport6, write_transport6 },
	[PARAM_SEQUENCE] = { 0x0402, { M(hello.sequence) } },
	[PARAM_DUAL_STACK] = { U_BIT | 0x0701, { M(hello.dual_stack) } },
	[PARAM_SESSION] = { 0x0500,
			    { M(session.version), M(session.keepalive),
			      M(session.flags), M(session.path_limit),
			      M(session.max_pdu), M(session.receiver.lsr),
			      M(session.receiver.space) } },
	[PARAM_RESTART] = { U_BIT | 0x0503,
			    { M(restart.flags), M(restart.reserved),
			      M(restart.reconnect_ms),
			      M(restart.recovery_ms) } },
	[PARAM_CAN_DYNAMIC] = { U_BIT | 0x0506, { M(can_dynamic) } },
	[PARAM_CAN_TYPED_WILDCARD] = { U_BIT | 0x050b,
				       { M(can_typed_wildcard) } },
	[PARAM_CAN_IGNORE_STATUS] = { U_BIT | 0x0603,
				      { M(can_ignore_status) } },
	[PARAM_RETURNED_TLVS] = { U_BIT | 0x0304, {}, skip, write_returned },
	[PARAM_LSPID] = { 0x0821, { M(cr.action), M(cr.id), M(cr.ingress) } },
	[PARAM_ROUTE] = { 0x0800, .span = AT(struct ldp_msg, cr.route) },
	[PARAM_TRAFFIC] = { 0x0810,
			    { M(cr.traffic.flags), M(cr.traffic.frequency),
			      M(cr.traffic.reserved), M(cr.traffic.weight),
			      M(cr.traffic.pdr), M(cr.traffic.pbs),
			      M(cr.traffic.cdr), M(cr.traffic.cbs),
			      M(cr.traffic.ebs) } },
	[PARAM_PINNING] = { 0x0823, { M(cr.pinning) } },
	[PARAM_COLORS] = { 0x0822, { M(cr.colors) } },
	[PARAM_PREEMPTION] = { 0x0820,
			       { M(cr.setup), M(cr.hold), M(cr.reserved) } },
	[PARAM_DIFFSERV] = { 0x0901, .span = AT(struct ldp_msg, cr.diffserv) },
	[PARAM_RECOVERY] = { U_BIT | F_BIT | 0x3f01,
			     .span = AT(struct ldp_msg, cr.recovery) },
	[PARAM_FAULT] = { U_BIT | F_BIT | 0x3f02,
			  .span = AT(struct ldp_msg, cr.fault) },
	[PARAM_ATM_SESSION] = { 0x0501, {}, skip },
	[PARAM_FR_SESSION] = { 0x0502, {}, skip },
	[PARAM_ATM_LABEL] = { 0x0201, {}, skip },
	[PARAM_FR_LABEL] = { 0x0202, {}, skip },
	[PARAM_EXTENDED_STATUS] = { 0x0301, {}, skip },
	[PARAM_RETURNED_PDU] = { 0x0302, {}, skip },
	[PARAM_RETURNED_MESSAGE] = { 0x0303, {}, skip },
	[PARAM_PW_INTERFACE] = { 0x096b, {}, skip },
	[PARAM_PW_GROUP] = { 0x096c, {}, skip },
};

static const struct message {
	uint16_t type;
	const char *name;
	uint64_t mandatory;
} messages[] = {
	{ LDP_MAPPING, "label-mapping", HAS(FEC) | HAS(LABEL) },
	{ LDP_REQUEST, "label-request", HAS(FEC) },
	{ LDP_WITHDRAW, "label-withdraw", HAS(FEC) },
	{ LDP_RELEASE, "label-release", HAS(FEC) },
	{ LDP_ABORT, "label-abort", HAS(FEC) | HAS(REQUEST) },
	{ LDP_NOTIFICATION, "notification", HAS(STATUS) },
	{ LDP_HELLO, "hello", HAS(HELLO) },
	{ LDP_INITIALIZATION, "initialization", HAS(SESSION) },
	{ LDP_KEEPALIVE, "keepalive" },
	{ LDP_CAPABILITY, "capability" },
	{ LDP_ADDRESS, "address", HAS(ADDRESSES) },
	{ LDP_ADDRESS_WITHDRAW, "address-withdraw", HAS(ADDRESSES) },
};

static const struct message *message_of(uint16_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(messages); i++)
		if (messages[i].type == type)
			return &messages[i];
	return NULL;
}

const char *ldp_type_name(uint16_t type)
{
	const struct message *message = message_of(type);

	return message ? message->name : NULL;
}

size_t ldp_pdu_size(struct reader data)
{
	uint16_t length = read_u32(&data);

	return data.failed ? 0 : LDP_LEAD + length;
}

enum ldp_status ldp_pdu_check(struct reader data, size_t max_length)
{
	uint16_t version = read_u16(&data), length = read_u16(&data);

	if (!data.failed && version != LDP_VERSION)
		return STATUS_BAD_VERSION;
	return length < MIN_PDU_LENGTH || length > max_length ?
		       STATUS_BAD_PDU_LENGTH :
		       0;
}

enum ldp_status ldp_pdu_open(struct reader *pdu, struct ldp_id *from)
{
	enum ldp_status status = ldp_pdu_check(*pdu, UINT16_MAX);

	*pdu = read_sub(pdu, ldp_pdu_size(*pdu));
	read_span(pdu, LDP_LEAD);
	from->lsr = read_u32(pdu);
	from->space = read_u16(pdu);
	return !status && pdu->failed ? STATUS_BAD_PDU_LENGTH : status;
}

static enum ldp_status read_param(const struct param *param, struct reader r,
				  struct ldp_msg *msg)
{
	if (param->read)
		return param->read(&r, msg);
	if (param->span) {
		*(struct reader *)((char *)msg + param->span - 1) = r;
		return 0;
	}
	for (const struct member *m = param->members; m->size; m++)
		uint_store((char *)msg + m->offset, m->size,
			   read_uint(&r, m->size));
	return r.failed || r.left ? STATUS_BAD_TLV_LENGTH : 0;
}

static enum ldp_status unknown_tlv(struct ldp_msg *msg, uint16_t code,
				   struct reader whole)
{
	if (!(code & U_BIT)) {
		msg->returned = whole;
		return STATUS_UNKNOWN_TLV;
	}
	if (code & F_BIT && whole.left <= sizeof(msg->opaque) - msg->n_opaque) {
		memcpy(msg->opaque + msg->n_opaque, whole.pos, whole.left);
		msg->n_opaque += whole.left;
	}
	return 0;
}

static enum ldp_status read_tlv(struct reader *r, struct ldp_msg *msg)
{
	const uint8_t *start = r->pos;
	uint16_t code = read_u16(r);
	struct reader value = read_sub(r, read_u16(r));

	if (r->failed)
		return STATUS_BAD_TLV_LENGTH;
	for (size_t i = 0; i < N_PARAMS; i++) {
		if ((params[i].code ^ code) & TLV_TYPE)
			continue;
		/* The first of a kind counts. */
		if (msg->has & 1ULL << i)
			return 0;
		msg->has |= 1ULL << i;
		return read_param(&params[i], value, msg);
	}
	return unknown_tlv(msg, code, reader_of(start, r->pos - start));
}

static bool label_valid(uint32_t label)
{
	return label > MPLS_LABEL_FIRST_UNRESERVED - 1 ?
		       label <= MAX_LABEL :
		       label == MPLS_LABEL_IPV4NULL ||
			       label == MPLS_LABEL_IPV6NULL ||
			       label == MPLS_LABEL_IMPLNULL;
}

/* Wildcards withdraw and release, and a typed one may also request. */
static bool fec_allowed(const struct ldp_msg *msg)
{
	const struct ldp_fec *fec = &msg->fec;

	if (fec->type == FEC_PREFIX || fec->type == FEC_CR_LSP || fec->pw.id)
		return true;
	if (msg->type == LDP_REQUEST)
		return fec->type == FEC_TYPED_WILDCARD;
	return msg->type != LDP_MAPPING && msg->type != LDP_ABORT;
}

enum ldp_status ldp_msg_decode(struct reader *pdu, struct ldp_msg *msg)
{
	uint16_t type = read_u16(pdu);
	struct reader r = read_sub(pdu, read_u16(pdu));
	const struct message *message = message_of(type & ~U_BIT);
	enum ldp_status status = 0;

	memset(msg, 0, offsetof(struct ldp_msg, opaque));
	msg->type = type & ~U_BIT;
	msg->ignorable = type & U_BIT;
	msg->id = read_u32(&r);
	if (r.failed)
		return STATUS_BAD_MESSAGE_LENGTH;
	if (!message)
		return STATUS_UNKNOWN_MESSAGE;
	while (!status && r.left)
		status = read_tlv(&r, msg);
	if (status)
		return status;
	if (message->mandatory & ~msg->has)
		return STATUS_MISSING_PARAMETERS;
	if (msg->has & HAS(LABEL) && !label_valid(msg->label))
		return STATUS_MALFORMED_TLV;
	return msg->has & HAS(FEC) && !fec_allowed(msg) ? STATUS_UNKNOWN_FEC :
							  0;
}

bool ldp_fec_next(struct ldp_msg *msg)
{
	return msg->more_fecs.left &&
	       !ldp_fec_decode(&msg->more_fecs, &msg->fec);
}

bool ldp_address_next(struct reader *list, uint32_t family, struct addr *addr)
{
	*addr = (struct addr){ .family = family };
	read_bytes(list, addr->bytes, addr_size(addr));
	return !list->failed;
}

struct length_field ldp_pdu_begin(struct writer *w, struct ldp_id from)
{
	struct length_field length;

	write_u16(w, LDP_VERSION);
	length = write_length_open(w, 2);
	write_u32(w, from.lsr);
	write_u16(w, from.space);
	return length;
}

static void write_params(struct writer *w, const struct ldp_msg *msg,
			 uint64_t which)
{
	for (; which; which &= which - 1) {
		const struct param *param = &params[__builtin_ctzll(which)];
		struct length_field length;

		/* RFC 3212, 3.1: outside a notification, a status may be passed over. */
		write_u16(
			w,
			param->code |
				(param == &params[PARAM_STATUS] &&
						 msg->fec.type == FEC_CR_LSP &&
						 msg->type != LDP_NOTIFICATION ?
					 U_BIT :
					 0));
		length = write_length_open(w, 2);
		if (param->write)
			param->write(w, msg);
		if (param->span) {
			const struct reader *value =
				(const void *)((const char *)msg + param->span -
					       1);

			write_bytes(w, value->pos, value->left);
		}
		for (const struct member *m = param->members; m->size; m++)
			write_uint(w, m->size,
				   uint_load((const char *)msg + m->offset,
					     m->size));
		write_length_close(w, length);
	}
}

void ldp_msg_encode(struct writer *w, const struct ldp_msg *msg)
{
	const struct message *message = message_of(msg->type);
	/* RFC 8077 puts a pseudowire's status before its FEC in a notification. */
	uint64_t last = msg->type == LDP_NOTIFICATION ? HAS(FEC) : 0;
	struct length_field length;

	write_u16(w, msg->type);
	length = write_length_open(w, 2);
	write_u32(w, msg->id);
	write_params(w, msg, msg->has & message->mandatory);
	write_params(w, msg, msg->has & ~message->mandatory & ~last);
	write_params(w, msg, msg->has & last);
	write_bytes(w, msg->opaque, msg->n_opaque);
	write_length_close(w, length);
}
