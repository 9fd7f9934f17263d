// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages, and the objects that they are made of. */
#include "rsvpd/wire.h"

#include "lib/frames.h"

#define VERSION 1
#define OBJECT_HEADER_SIZE 4
#define CHECKSUM_AT 2
#define LENGTH_AT 6
#define CTYPE_PLAIN 1
#define CTYPE_INTSERV 2
#define CTYPE_IF_ID 3
#define CTYPE_TUNNEL 7
/* RFC 2205, 3.10: what the top bits of an unknown class ask for */
#define CLASS_IGNORE 0x80
#define CLASS_FORWARD 0xc0

#define WORDS(member, n) offsetof(struct rsvp_msg, member), n
#define BLOB(member) WORDS(member, 0)

static const struct layout {
	uint8_t class, ctype;
	uint16_t offset;
	uint8_t words;
} layouts[OBJ_COUNT] = {
	[OBJ_INTEGRITY] = { CLASS_INTEGRITY, 1, BLOB(integrity) },
	[OBJ_MESSAGE_ID] = { CLASS_MESSAGE_ID, 1, WORDS(id, 2) },
	[OBJ_SESSION] = { 1, CTYPE_TUNNEL, WORDS(session, 3) },
	[OBJ_PLAIN_SESSION] = { 1, CTYPE_PLAIN, WORDS(session, 2) },
	[OBJ_HOP] = { CLASS_HOP, 1, WORDS(hop, 2) },
	[OBJ_TIME_VALUES] = { 5, 1, WORDS(refresh_ms, 1) },
	[OBJ_ERROR] = { CLASS_ERROR, 1, WORDS(error, 2) },
	[OBJ_CONFIRM] = { 15, 1, WORDS(confirm, 1) },
	[OBJ_EXPLICIT_ROUTE] = { 20, 1, BLOB(route) },
	[OBJ_LABEL_REQUEST] = { 19, 1, WORDS(l3pid, 1) },
	[OBJ_CLASS_TYPE] = { 66, 1, WORDS(class_type, 1) },
	[OBJ_ATTRIBUTE] = { 207, CTYPE_TUNNEL, BLOB(attribute) },
	[OBJ_ATTRIBUTE_RA] = { 207, 1, BLOB(attribute) },
	[OBJ_E_LSP] = { 65, 1, BLOB(diffserv) },
	[OBJ_L_LSP] = { 65, 2, BLOB(diffserv) },
	[OBJ_FAST_REROUTE] = { 205, 1, WORDS(reroute, 5) },
	[OBJ_TERMS] = { 252, 1, BLOB(terms) },
	[OBJ_STYLE] = { 8, 1, WORDS(style, 1) },
	[OBJ_SENDER] = { 11, CTYPE_TUNNEL, WORDS(sender, 2) },
	[OBJ_PLAIN_SENDER] = { 11, CTYPE_PLAIN, WORDS(sender, 2) },
	[OBJ_TSPEC] = { 12, CTYPE_INTSERV, BLOB(tspec) },
	[OBJ_ADSPEC] = { 13, CTYPE_INTSERV, BLOB(adspec) },
	[OBJ_RECORD_ROUTE] = { CLASS_RECORD_ROUTE, 1, BLOB(record) },
	[OBJ_HELLO_REQUEST] = { 22, 1, WORDS(hello, 2) },
	[OBJ_HELLO_ACK] = { 22, 2, WORDS(hello, 2) },
	[OBJ_RESTART_CAP] = { 131, 1, WORDS(restart, 2) },
	[OBJ_CHALLENGE] = { 64, 1, BLOB(challenge) },
};

/* A message needs one object of each of its sets. */
static const uint32_t required[RSVP_TYPES][6] = {
	[RSVP_PATH] = { ANY_SESSION, HAS(HOP), HAS(TIME_VALUES), ANY_SENDER,
			HAS(TSPEC) },
	[RSVP_RESV] = { ANY_SESSION, HAS(HOP), HAS(TIME_VALUES), HAS(STYLE) },
	[RSVP_PATH_ERR] = { ANY_SESSION, HAS(ERROR) },
	[RSVP_RESV_ERR] = { ANY_SESSION, HAS(HOP), HAS(ERROR), HAS(STYLE) },
	[RSVP_PATH_TEAR] = { ANY_SESSION, HAS(HOP) },
	[RSVP_RESV_TEAR] = { ANY_SESSION, HAS(HOP), HAS(STYLE) },
	[RSVP_RESV_CONF] = { ANY_SESSION, HAS(ERROR), HAS(CONFIRM),
			     HAS(STYLE) },
	[RSVP_HELLO] = { HAS(HELLO_REQUEST) | HAS(HELLO_ACK) },
	[RSVP_CHALLENGE] = { HAS(CHALLENGE) },
	[RSVP_RESPONSE] = { HAS(CHALLENGE) },
};

static struct blob blob_of(struct reader r)
{
	return (struct blob){ r.pos, r.left };
}

static uint16_t checksum(struct reader r)
{
	return checksum_of(checksum_add(0, r.pos, r.left));
}

bool rsvp_next_object(struct reader *r, struct rsvp_raw *object)
{
	size_t len;

	if (!r->left)
		return false;
	len = read_u16(r);
	object->class = read_u8(r);
	object->ctype = read_u8(r);
	if (len < OBJECT_HEADER_SIZE || len % 4)
		r->failed = true;
	object->body = read_sub(r, len - OBJECT_HEADER_SIZE);
	return !r->failed;
}

/* The row for an object, or -1. Other makers use the private class too. */
static int layout_of(const struct rsvp_raw *object)
{
	struct reader body = object->body;

	for (int i = 0; i < OBJ_COUNT; i++)
		if (layouts[i].class == object->class &&
		    layouts[i].ctype == object->ctype &&
		    (i != OBJ_TERMS || read_u32(&body) == TERMS_ENTERPRISE))
			return i;
	return -1;
}

static uint32_t objects_of_class(uint8_t class)
{
	uint32_t set = 0;

	for (int i = 0; i < OBJ_COUNT; i++)
		set |= (uint32_t)(layouts[i].class == class) << i;
	return set;
}

static void object_to(struct rsvp_msg *msg, enum rsvp_code code,
		      const struct rsvp_raw *object)
{
	if (!msg->objection)
		msg->objection = RSVP_ERROR(code,
					    object->class << 8 | object->ctype);
}

static void take_unknown(struct rsvp_msg *msg, const struct rsvp_raw *object)
{
	uint32_t known = objects_of_class(object->class);

	if (object->class & CLASS_IGNORE)
		return;
	msg->unread |= known & -known;
	object_to(msg, known ? CODE_UNKNOWN_CTYPE : CODE_UNKNOWN_CLASS, object);
}

/* Of two objects of a class, the first counts. */
static bool take_single(struct rsvp_msg *msg, struct rsvp_raw *object)
{
	int i = layout_of(object);
	void *member;

	if (i < 0) {
		take_unknown(msg, object);
		return true;
	}
	if (msg->has & objects_of_class(object->class))
		return true;
	msg->has |= 1U << i;
	member = (char *)msg + layouts[i].offset;
	if (!layouts[i].words) {
		*(struct blob *)member = blob_of(object->body);
		return true;
	}
	for (size_t j = 0; j < layouts[i].words; j++)
		((uint32_t *)member)[j] = read_u32(&object->body);
	return !object->body.failed && !object->body.left;
}

static uint8_t filter_ctype(const struct rsvp_msg *msg)
{
	return msg->has & HAS(PLAIN_SESSION) ? CTYPE_PLAIN : CTYPE_TUNNEL;
}

/* A FLOWSPEC holds for the filters after it; the others for the one before. */
static bool take_flow(struct rsvp_msg *msg, struct rsvp_raw *object,
		      struct blob *spec)
{
	struct rsvp_flow *flow = msg->flows + msg->n_flows;
	struct reader *r = &object->body;

	if (object->ctype !=
	    (object->class == CLASS_FLOWSPEC	? CTYPE_INTSERV :
	     object->class == CLASS_FILTER_SPEC ? filter_ctype(msg) :
						  1)) {
		object_to(msg, CODE_UNKNOWN_CTYPE, object);
		return true;
	}
	if (object->class == CLASS_FLOWSPEC) {
		*spec = blob_of(*r);
		return true;
	}
	if (object->class == CLASS_FILTER_SPEC) {
		if (msg->n_flows == RSVP_MAX_FLOWS)
			return false;
		msg->n_flows++;
		*flow = (struct rsvp_flow){ .label = RSVP_NO_LABEL, *spec };
		flow->sender.addr = read_u32(r);
		flow->sender.id = read_u32(r) & UINT16_MAX;
	} else if (!msg->n_flows) {
		return msg->objection;
	} else if (object->class == CLASS_LABEL) {
		flow[-1].label = read_u32(r);
	} else {
		flow[-1].record = blob_of(read_sub(r, r->left));
	}
	return !r->failed && !r->left;
}

/* RFC 3473, section 8: the plain form, and then TLVs that name an interface. */
static void strip_interface_id(struct rsvp_raw *object)
{
	if (object->ctype != CTYPE_IF_ID)
		return;
	object->ctype = CTYPE_PLAIN;
	object->body = read_sub(&object->body, 2 * sizeof(uint32_t));
}

static bool take(struct rsvp_msg *msg, struct rsvp_raw *object,
		 struct blob *spec)
{
	switch (object->class) {
	case CLASS_NULL:
	case CLASS_SCOPE:
	case CLASS_POLICY_DATA:
	case CLASS_RECOVERY_LABEL: /* which our hellos invite */
		return true;
	case CLASS_HOP:
	case CLASS_ERROR:
		strip_interface_id(object);
		return take_single(msg, object);
	case CLASS_ID_ACK:
		return object->body.left == sizeof(struct rsvp_id);
	case CLASS_ID_LIST:
		return object->body.left;
	case CLASS_RECORD_ROUTE:
		if (!msg->n_flows)
			return take_single(msg, object);
		return take_flow(msg, object, spec);
	case CLASS_FLOWSPEC:
	case CLASS_FILTER_SPEC:
	case CLASS_LABEL:
		return take_flow(msg, object, spec);
	default:
		return take_single(msg, object);
	}
}

static int read_objects(struct rsvp_msg *msg, struct error *err)
{
	struct reader r = msg->body;
	struct rsvp_raw object;
	struct blob spec = {};

	while (rsvp_next_object(&r, &object)) {
		if (take(msg, &object, &spec))
			continue;
		if (object.class == CLASS_FILTER_SPEC &&
		    msg->n_flows == RSVP_MAX_FLOWS)
			return error_set(err, EBADMSG, "more than %d flows",
					 RSVP_MAX_FLOWS);
		return error_set(err, EBADMSG, "a bad object of class %u",
				 object.class);
	}
	if (r.failed)
		return error_set(err, EBADMSG, "an object has a bad length");
	for (const uint32_t *set = required[msg->type]; *set; set++)
		if (!((msg->has | msg->unread) & *set))
			return error_set(err, EBADMSG,
					 "an object of class %u is missing",
					 layouts[__builtin_ctz(*set)].class);
	msg->sender.id &= UINT16_MAX;
	return 0;
}

/* An INTEGRITY object is told from a message by the version in its place. */
static int open_bundle(struct rsvp_msg *msg, struct error *err)
{
	struct rsvp_raw object;

	if (!msg->body.left || *msg->body.pos >> 4 == VERSION)
		return 0;
	if (!rsvp_next_object(&msg->body, &object) ||
	    layout_of(&object) != OBJ_INTEGRITY)
		return error_set(err, EBADMSG, "a bundle holds no message");
	take_single(msg, &object);
	return 0;
}

int rsvp_decode(struct reader *r, struct rsvp_msg *msg, struct error *err)
{
	const uint8_t *start = r->pos;
	uint8_t first = read_u8(r);
	size_t sum, len;

	memset(msg, 0, offsetof(struct rsvp_msg, flows));
	msg->flags = first & 0xf;
	msg->type = read_u8(r);
	sum = read_u16(r);
	msg->ttl = read_u16(r) >> 8;
	len = read_u16(r);
	if (len < RSVP_HEADER_SIZE || len % 4)
		r->failed = true;
	msg->body = read_sub(r, len - RSVP_HEADER_SIZE);
	if (r->failed)
		return error_set(err, EBADMSG, "a bad message length");
	if (first >> 4 != VERSION)
		return error_set(err, EBADMSG, "version %u", first >> 4);
	if (sum && checksum(reader_of(start, len)))
		return error_set(err, EBADMSG, "a bad checksum");
	if (!rsvp_type_name(msg->type))
		return error_set(err, EBADMSG, "message type %u", msg->type);
	return msg->type == RSVP_BUNDLE ? open_bundle(msg, err) :
					  read_objects(msg, err);
}

static void write_header(struct writer *w, uint8_t class, uint8_t ctype,
			 size_t len)
{
	write_u16(w, OBJECT_HEADER_SIZE + len);
	write_u8(w, class);
	write_u8(w, ctype);
}

void rsvp_write_object(struct writer *w, uint8_t class, uint8_t ctype,
		       struct blob body)
{
	write_header(w, class, ctype, body.len);
	write_bytes(w, body.data, body.len);
}

void rsvp_write_id(struct writer *w, uint8_t class, uint8_t ctype,
		   const struct rsvp_id *id)
{
	write_header(w, class, ctype, sizeof(*id));
	write_u32(w, id->epoch);
	write_u32(w, id->number);
}

static void write_single(struct writer *w, const struct rsvp_msg *msg,
			 const struct layout *layout)
{
	const void *member = (const char *)msg + layout->offset;

	if (!layout->words) {
		rsvp_write_object(w, layout->class, layout->ctype,
				  *(const struct blob *)member);
		return;
	}
	write_header(w, layout->class, layout->ctype, layout->words * 4UL);
	for (size_t i = 0; i < layout->words; i++)
		write_u32(w, ((const uint32_t *)member)[i]);
}

static bool travels_on(const struct rsvp_raw *object)
{
	return object->class == CLASS_POLICY_DATA ||
	       (object->class >= CLASS_FORWARD && layout_of(object) < 0);
}

/* Those of one class, or with CLASS_NULL those that must travel on. */
static void copy_objects(struct writer *w, struct reader body, uint8_t class)
{
	struct rsvp_raw object;

	while (rsvp_next_object(&body, &object))
		if (class ? object.class == class : travels_on(&object))
			rsvp_write_object(w, object.class, object.ctype,
					  blob_of(object.body));
}

static void write_flows(struct writer *w, const struct rsvp_msg *msg)
{
	for (size_t i = 0; i < msg->n_flows; i++) {
		const struct rsvp_flow *flow = &msg->flows[i];

		if (flow->spec.len && (!i || msg->style != STYLE_SE))
			rsvp_write_object(w, CLASS_FLOWSPEC, CTYPE_INTSERV,
					  flow->spec);
		write_header(w, CLASS_FILTER_SPEC, filter_ctype(msg),
			     sizeof(flow->sender));
		write_u32(w, flow->sender.addr);
		write_u32(w, flow->sender.id);
		if (flow->label != RSVP_NO_LABEL) {
			write_header(w, CLASS_LABEL, 1, sizeof(flow->label));
			write_u32(w, flow->label);
		}
		if (flow->record.len)
			rsvp_write_object(w, CLASS_RECORD_ROUTE, 1,
					  flow->record);
	}
}

void rsvp_encode(struct writer *w, const struct rsvp_msg *msg)
{
	write_u8(w, VERSION << 4 | msg->flags);
	write_u8(w, msg->type);
	write_u16(w, 0);
	write_u8(w, msg->ttl);
	write_u24(w, 0);
	for (int i = 0; i < OBJ_COUNT; i++) {
		if (i == OBJ_STYLE)
			copy_objects(w, msg->body, CLASS_NULL);
		if (msg->has >> i & 1)
			write_single(w, msg, &layouts[i]);
		else if (msg->unread >> i & 1)
			copy_objects(w, msg->body, layouts[i].class);
		if (i == OBJ_STYLE)
			write_flows(w, msg);
	}
	rsvp_close_message(w);
}

void rsvp_close_message(struct writer *w)
{
	write_uint_at(w, LENGTH_AT, 2, w->len);
}

void rsvp_set_checksum(struct writer *w)
{
	write_uint_at(w, CHECKSUM_AT, 2,
		      checksum(reader_of(w->buf, w->len)) ?: UINT16_MAX);
}
