/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * RSVP messages for IPv4. Addresses are in host order, and a decoded message
 * borrows from the bytes that it was read from.
 */
#ifndef RSVPD_WIRE_H
#define RSVPD_WIRE_H

#include "lib/signalling.h"

#define RSVP_HEADER_SIZE 8
#define RSVP_MAX_SIZE 65000
#define RSVP_MAX_FLOWS 32 /* in one message */
#define RSVP_CAPABLE 0x01 /* of refresh reduction */
#define RSVP_NO_LABEL UINT32_MAX

enum rsvp_type {
	RSVP_PATH = 1,
	RSVP_RESV,
	RSVP_PATH_ERR,
	RSVP_RESV_ERR,
	RSVP_PATH_TEAR,
	RSVP_RESV_TEAR,
	RSVP_RESV_CONF,
	RSVP_BUNDLE = 12,
	RSVP_ACK,
	RSVP_SREFRESH = 15,
	RSVP_HELLO = 20,
	RSVP_CHALLENGE = 25,
	RSVP_RESPONSE,
	RSVP_TYPES
};

/* Those that are handled by their number, outside the table of wire.c. */
enum rsvp_class {
	CLASS_NULL,
	CLASS_HOP = 3,
	CLASS_INTEGRITY,
	CLASS_ERROR = 6,
	CLASS_SCOPE,
	CLASS_FLOWSPEC = 9,
	CLASS_FILTER_SPEC,
	CLASS_POLICY_DATA = 14,
	CLASS_LABEL = 16,
	CLASS_RECORD_ROUTE = 21,
	CLASS_MESSAGE_ID = 23,
	CLASS_ID_ACK,
	CLASS_ID_LIST,
	CLASS_RECOVERY_LABEL = 34,
};

#define CTYPE_ACK 1
#define CTYPE_NACK 2

/* A class with one of its C-Types, in the order in which they are written. */
enum rsvp_object {
	OBJ_INTEGRITY,
	OBJ_MESSAGE_ID,
	OBJ_SESSION,
	OBJ_PLAIN_SESSION,
	OBJ_HOP,
	OBJ_TIME_VALUES,
	OBJ_ERROR,
	OBJ_CONFIRM,
	OBJ_EXPLICIT_ROUTE,
	OBJ_LABEL_REQUEST,
	OBJ_CLASS_TYPE,
	OBJ_ATTRIBUTE,
	OBJ_ATTRIBUTE_RA,
	OBJ_E_LSP,
	OBJ_L_LSP,
	OBJ_FAST_REROUTE,
	OBJ_TERMS,
	OBJ_STYLE,
	OBJ_SENDER,
	OBJ_PLAIN_SENDER,
	OBJ_TSPEC,
	OBJ_ADSPEC,
	OBJ_RECORD_ROUTE,
	OBJ_HELLO_REQUEST,
	OBJ_HELLO_ACK,
	OBJ_RESTART_CAP,
	OBJ_CHALLENGE,
	OBJ_COUNT
};

#define HAS(object) (1U << OBJ_##object)
#define ANY_SESSION (HAS(SESSION) | HAS(PLAIN_SESSION))
#define ANY_SENDER (HAS(SENDER) | HAS(PLAIN_SENDER))
#define SENDER_DESCRIPTOR (ANY_SENDER | HAS(TSPEC) | HAS(ADSPEC))
#define PATH_OBJECTS                                                       \
	(ANY_SESSION | HAS(HOP) | HAS(TIME_VALUES) | HAS(EXPLICIT_ROUTE) | \
	 HAS(LABEL_REQUEST) | HAS(CLASS_TYPE) | HAS(ATTRIBUTE) |           \
	 HAS(ATTRIBUTE_RA) | HAS(E_LSP) | HAS(L_LSP) | HAS(FAST_REROUTE) | \
	 HAS(TERMS) | SENDER_DESCRIPTOR | HAS(RECORD_ROUTE))

/* The second word of an ERROR_SPEC: flags, code and value. */
#define RSVP_ERROR(code, value) ((code) << 16 | (value))
#define ERROR_CODE(error) ((error) >> 16 & 0xff)
#define ERROR_VALUE(error) ((error)&0xffff)
#define ERROR_WITHOUT_FLAGS(error) ((error)&0xffffff)
#define ERROR_IN_PLACE 0x01000000

enum rsvp_code {
	CODE_UNKNOWN_CLASS = 13,
	CODE_UNKNOWN_CTYPE,
	CODE_ROUTING = 24,
	CODE_NOTIFY,
	CODE_DIFFSERV = 27,
	CODE_REROUTE = 34,
};

enum rsvp_error {
	ERR_NO_BANDWIDTH = RSVP_ERROR(1, 2),
	ERR_POLICY = RSVP_ERROR(2, 3),
	ERR_PREEMPTED = RSVP_ERROR(2, 5),
	ERR_NO_PATH = RSVP_ERROR(3, 0),
	ERR_NO_SENDER = RSVP_ERROR(4, 0),
	ERR_STYLE_CONFLICT = RSVP_ERROR(5, 0),
	ERR_UNKNOWN_STYLE = RSVP_ERROR(6, 0),
	ERR_BAD_SERVICE = RSVP_ERROR(21, 2),
	ERR_BAD_FLOWSPEC,
	ERR_BAD_TSPEC,
	ERR_BAD_ADSPEC,
	ERR_SYSTEM = RSVP_ERROR(23, 0),
	ERR_BAD_ROUTE = RSVP_ERROR(CODE_ROUTING, 1),
	ERR_BAD_STRICT,
	ERR_BAD_LOOSE,
	ERR_BAD_INITIAL,
	ERR_NO_ROUTE,
	ERR_BAD_LABEL,
	ERR_LOOP,
	ERR_NOT_ADJACENT,
	ERR_NO_LABEL,
	ERR_BAD_L3PID,
	ERR_RECORD_TOO_LARGE = RSVP_ERROR(CODE_NOTIFY, 1),
	ERR_REPAIRED = RSVP_ERROR(CODE_NOTIFY, 3),
	ERR_BETTER_PATH = RSVP_ERROR(CODE_NOTIFY, 6),
	ERR_LINK_MAINTENANCE,
	ERR_NODE_MAINTENANCE,
	ERR_CLASS_TYPE = RSVP_ERROR(28, 2),
};

#define STYLE_FF 0x0a
#define STYLE_SE 0x12
#define ID_ACK_DESIRED 0x01000000
#define ID_EPOCH 0x00ffffff

/* A plain session has its protocol, flags and port in "tunnel", and no more. */
struct rsvp_session {
	uint32_t to, tunnel, extended;
};

struct rsvp_sender {
	uint32_t addr, id; /* the LSP ID, or a port */
};

struct rsvp_id {
	uint32_t epoch; /* under the flags */
	uint32_t number;
};

struct rsvp_flow {
	struct rsvp_sender sender;
	uint32_t label;
	struct blob spec, record;
};

/* A struct of 32-bit words is as the object has them. A blob is its body. */
struct rsvp_msg {
	uint8_t type, flags, ttl;
	uint32_t has;
	/* The error that an unknown class or C-Type calls for, or 0. */
	uint32_t objection;
	uint32_t unread; /* objects of an unknown C-Type; written as they came */
	struct reader
		body; /* all objects; those that must travel on are written */
	struct rsvp_id id;
	struct rsvp_session session;
	struct rsvp_sender sender;
	struct {
		uint32_t addr, handle;
	} hop;
	struct {
		uint32_t node, what;
	} error;
	struct {
		uint32_t limits, bandwidth;
		uint32_t include_any, exclude_any, include_all;
	} reroute;
	struct {
		uint32_t source, destination;
	} hello;
	struct {
		uint32_t restart_ms, recovery_ms;
	} restart;
	uint32_t refresh_ms, confirm, l3pid, class_type, style;
	struct blob integrity, route, attribute, diffserv, terms, tspec, adspec,
		record, challenge;
	size_t n_flows;
	struct rsvp_flow flows[RSVP_MAX_FLOWS];
};

static inline struct reader blob_reader(struct blob blob)
{
	return reader_of(blob.data, blob.len);
}

static inline struct blob blob_written(const struct writer *w)
{
	return (struct blob){ w->buf, w->len };
}

/* wire.c */

/* Consumes one message. Of a bundle, "body" is left as the messages inside. */
int rsvp_decode(struct reader *r, struct rsvp_msg *msg, struct error *err);
/* Leaves the checksum as zero, which stands for none. */
void rsvp_encode(struct writer *w, const struct rsvp_msg *msg);
/* Sets the length of the message that fills the writer. */
void rsvp_close_message(struct writer *w);
void rsvp_set_checksum(struct writer *w);

struct rsvp_raw {
	uint8_t class, ctype;
	struct reader body;
};

/* False at the end, or with r->failed at a bad length. */
bool rsvp_next_object(struct reader *r, struct rsvp_raw *object);
void rsvp_write_object(struct writer *w, uint8_t class, uint8_t ctype,
		       struct blob body);
void rsvp_write_id(struct writer *w, uint8_t class, uint8_t ctype,
		   const struct rsvp_id *id);

/* objects.c: what is inside the blobs */

#define ATTR_PROTECT 0x01
#define ATTR_RECORD_LABELS 0x02
#define ATTR_SHARED 0x04
#define ATTR_PROTECT_BANDWIDTH 0x08
#define ATTR_PROTECT_NODE 0x10

struct rsvp_colors {
	uint32_t exclude_any, include_any, include_all;
};

struct rsvp_attribute {
	struct rsvp_colors colors;
	uint8_t setup, hold, flags;
	char name[UINT8_MAX + 1];
};

/* Without the object, the priorities are the lowest. False if it is malformed. */
bool rsvp_attribute_read(const struct rsvp_msg *msg, struct rsvp_attribute *a);
/* Each of these writers makes the object in an empty "w", and puts it in "msg". */
void rsvp_attribute_put(struct rsvp_msg *msg, struct writer *w,
			const struct rsvp_attribute *a);

/* Our private object. It begins with the enterprise number of RFC 5612. */
#define TERMS_ENTERPRISE 32473
#define TERMS_NEGOTIABLE 0x01
#define TERMS_PINNED 0x02

struct rsvp_terms {
	uint32_t flags;
	struct sig_recovery recovery;
};

bool rsvp_terms_read(const struct rsvp_msg *msg, struct rsvp_terms *terms);
void rsvp_terms_put(struct rsvp_msg *msg, struct writer *w,
		    const struct rsvp_terms *terms);

/* Reads the leading IPv4 steps, and leaves what follows them in "rest". */
bool rsvp_route_read(struct blob object, struct sig_route *route,
		     struct blob *rest);
void rsvp_step_write(struct writer *w, const struct sig_step *step);

#define RECORD_AVAILABLE 0x01
#define RECORD_IN_USE 0x02
#define RECORD_NODE 0x08
#define RECORD_NODE_ID 0x20

struct rsvp_recorded {
	uint32_t addr;
	uint32_t label; /* RSVP_NO_LABEL unless a global one follows */
	uint8_t flags;
};

/*
 * The next IPv4 address of a RECORD_ROUTE, which for an unnumbered link is the
 * router ID. False at the end or with r->failed.
 */
bool rsvp_record_next(struct reader *r, struct rsvp_recorded *hop);
void rsvp_record_write(struct writer *w, const struct rsvp_recorded *hop);

/* intserv.c (RFC 2210) */

#define SERVICE_GENERAL 1
#define SERVICE_GUARANTEED 2
#define SERVICE_CONTROLLED_LOAD 5
#define SERVICE_NULL 6
#define RSVP_SPEC_SIZE 32

/* The first three are IEEE floats. */
struct rsvp_bucket {
	uint32_t rate, size, peak, min_unit, max_packet;
};

struct rsvp_spec {
	uint8_t service;
	struct rsvp_bucket bucket;
	uint64_t bps;
};

/* A SENDER_TSPEC or a FLOWSPEC. */
bool rsvp_spec_read(struct blob object, struct rsvp_spec *spec);
void rsvp_spec_write(struct writer *w, uint8_t service,
		     const struct rsvp_bucket *bucket);

struct rsvp_adspec {
	uint32_t hops, mtu;
	uint64_t bps;
};

/* What the object, which may be empty, does not limit is as high as can be. */
bool rsvp_adspec_read(struct blob object, struct rsvp_adspec *adspec);
/* Adds a link to an ADSPEC that has been read; an empty one is begun. */
void rsvp_adspec_compose(struct writer *w, struct blob object, uint64_t bps,
			 uint32_t mtu);

/* describe.c */

struct rsvp_text {
	char s[96];
};

const char *rsvp_type_name(uint8_t type); /* NULL if unknown */
struct rsvp_text rsvp_error_text(uint32_t error);
struct addr_text rsvp_addr_text(uint32_t addr);
json_t *rsvp_record_json(struct blob record);
json_t *rsvp_describe(const struct rsvp_msg *msg);

#endif
