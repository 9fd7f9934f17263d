/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LDP's PDUs, messages and TLVs (RFC 5036, section 3), and their extensions. */
#ifndef LDPD_PDU_H
#define LDPD_PDU_H

#include <jansson.h>

#include "lib/addr.h"
#include "lib/cursor.h"

#define LDP_PORT 646
#define LDP_VERSION 1
/* The version and the length, which a PDU's length does not count. */
#define LDP_LEAD 4
#define LDP_HEADER 10
#define LDP_MAX_PDU 4096
/* How much of unknown TLVs with the F bit is passed on with one message. */
#define LDP_MAX_OPAQUE 256

#define NO_LABEL UINT32_MAX

struct ldp_id {
	uint32_t lsr;
	uint16_t space;
};

enum ldp_type {
	LDP_NOTIFICATION = 0x0001,
	LDP_HELLO = 0x0100,
	LDP_INITIALIZATION = 0x0200,
	LDP_KEEPALIVE = 0x0201,
	LDP_CAPABILITY = 0x0202,
	LDP_ADDRESS = 0x0300,
	LDP_ADDRESS_WITHDRAW = 0x0301,
	LDP_MAPPING = 0x0400,
	LDP_REQUEST = 0x0401,
	LDP_WITHDRAW = 0x0402,
	LDP_RELEASE = 0x0403,
	LDP_ABORT = 0x0404,
};

#define STATUS_FATAL 0x80000000U
#define STATUS_FORWARD 0x40000000U
#define STATUS_CODE 0x3fffffffU

enum ldp_status {
	STATUS_SUCCESS,
	STATUS_BAD_ID,
	STATUS_BAD_VERSION,
	STATUS_BAD_PDU_LENGTH,
	STATUS_UNKNOWN_MESSAGE,
	STATUS_BAD_MESSAGE_LENGTH,
	STATUS_UNKNOWN_TLV,
	STATUS_BAD_TLV_LENGTH,
	STATUS_MALFORMED_TLV,
	STATUS_HOLD_EXPIRED,
	STATUS_SHUTDOWN,
	STATUS_LOOP,
	STATUS_UNKNOWN_FEC,
	STATUS_NO_ROUTE,
	STATUS_NO_LABELS,
	STATUS_LABELS_AVAILABLE,
	STATUS_NO_HELLO,
	STATUS_BAD_ADVERTISEMENT,
	STATUS_BAD_MAX_PDU,
	STATUS_BAD_LABEL_RANGE,
	STATUS_KEEPALIVE_EXPIRED,
	STATUS_ABORTED,
	STATUS_MISSING_PARAMETERS,
	STATUS_UNSUPPORTED_FAMILY,
	STATUS_BAD_KEEPALIVE,
	STATUS_INTERNAL_ERROR,
	STATUS_ILLEGAL_C_BIT = 0x24,
	STATUS_WRONG_C_BIT,
	STATUS_PW_STATUS = 0x28,
	STATUS_PW_MISCONFIGURED = 0x2a,
	STATUS_UNSUPPORTED_CAPABILITY = 0x2e,
	STATUS_END_OF_LIB,
	STATUS_TRANSPORT_MISMATCH = 0x32,
	STATUS_DUAL_STACK_NONCOMPLIANCE,
	STATUS_DIFFSERV = 0x01000000, /* plus an enum sig_diffserv_error */
	STATUS_BAD_ROUTE = 0x04000001,
	STATUS_BAD_STRICT_NODE,
	STATUS_BAD_LOOSE_NODE,
	STATUS_BAD_INITIAL_HOP,
	STATUS_NO_RESOURCES,
	STATUS_BAD_TRAFFIC,
	STATUS_PREEMPTED,
	STATUS_NO_MODIFY,
	STATUS_REPLACE =
		0x3f000001, /* ours: the CR-LSP should be signalled anew */
};

enum ldp_fec_type {
	FEC_WILDCARD = 1,
	FEC_PREFIX,
	FEC_HOST, /* of RFC 3036; read as a prefix */
	FEC_CR_LSP,
	FEC_TYPED_WILDCARD,
	FEC_PWID = 0x80,
};

#define PW_TYPE_VLAN 4
#define PW_TYPE_ETHERNET 5
#define PW_TYPE_ANY 0x7fff

struct ldp_fec {
	uint8_t type;
	uint8_t covers; /* of a typed wildcard: FEC_PREFIX or FEC_PWID */
	struct prefix prefix; /* of a typed wildcard, only the family */
	struct {
		bool control_word;
		uint16_t type, mtu;
		uint32_t group;
		uint32_t id; /* 0 for the whole group */
	} pw;
};

/* The TLVs that we understand, in the order in which optional ones are sent. */
enum ldp_param {
	PARAM_FEC,
	PARAM_LABEL,
	PARAM_REQUEST,
	PARAM_HOPS,
	PARAM_PATH,
	PARAM_STATUS,
	PARAM_PW_STATUS,
	PARAM_ADDRESSES,
	PARAM_HELLO,
	PARAM_TRANSPORT4,
	PARAM_TRANSPORT6,
	PARAM_SEQUENCE,
	PARAM_DUAL_STACK,
	PARAM_SESSION,
	PARAM_RESTART,
	PARAM_CAN_DYNAMIC,
	PARAM_CAN_TYPED_WILDCARD,
	PARAM_CAN_IGNORE_STATUS,
	PARAM_RETURNED_TLVS,
	PARAM_LSPID,
	PARAM_ROUTE,
	PARAM_TRAFFIC,
	PARAM_PINNING,
	PARAM_COLORS,
	PARAM_PREEMPTION,
	PARAM_DIFFSERV,
	PARAM_RECOVERY,
	PARAM_FAULT,
	/* Recognised, but without meaning on Ethernet or to us */
	PARAM_ATM_SESSION,
	PARAM_FR_SESSION,
	PARAM_ATM_LABEL,
	PARAM_FR_LABEL,
	PARAM_EXTENDED_STATUS,
	PARAM_RETURNED_PDU,
	PARAM_RETURNED_MESSAGE,
	PARAM_PW_INTERFACE,
	PARAM_PW_GROUP,
	N_PARAMS
};

#define HAS(param) (1ULL << PARAM_##param)
#define CR_PARAMS (2 * HAS(FAULT) - HAS(LSPID))

#define HELLO_TARGETED 0x8000
#define HELLO_REQUEST 0x4000
#define HELLO_GTSM 0x2000
#define SESSION_ON_DEMAND 0x80
#define SESSION_LOOP_DETECTION 0x40
#define RESTART_LEARN 0x0001
#define CAPABILITY_ON 0x80
#define DUAL_STACK_SHIFT 28
#define ACTION_MASK 0xf
#define ACTION_MODIFY 1
#define NEGOTIABLE_CDR 0x04

/* Rates and sizes are the bits of IEEE floats, and count bytes. */
struct ldp_traffic {
	uint8_t flags, frequency, reserved, weight;
	uint32_t pdr, pbs, cdr, cbs, ebs;
};

/* A member counts only if "has" says so. Readers borrow the caller's bytes. */
struct ldp_msg {
	uint16_t type;
	bool ignorable; /* the U bit */
	uint32_t id;
	uint64_t has;

	struct ldp_fec fec;
	struct reader more_fecs; /* checked; for ldp_fec_next() */
	uint32_t label, request, pw_status;
	uint8_t hops; /* 0 is unknown */
	struct reader path; /* LSR IDs */
	struct {
		uint32_t code, id;
		uint16_t type;
	} status;
	struct {
		uint32_t family;
		struct reader list;
	} addresses;
	struct {
		uint16_t hold, flags;
		struct addr transport4, transport6;
		uint32_t sequence, dual_stack;
	} hello;
	struct {
		uint16_t version, keepalive, max_pdu;
		uint8_t flags, path_limit;
		struct ldp_id receiver;
	} session;
	struct {
		uint16_t flags, reserved;
		uint32_t reconnect_ms, recovery_ms;
	} restart;
	struct {
		uint16_t action, id, reserved;
		uint32_t ingress, pinning, colors;
		uint8_t setup, hold;
		struct ldp_traffic traffic;
		struct reader route, diffserv, recovery,
			fault; /* see cr_tlv.c */
	} cr;
	uint8_t can_dynamic, can_typed_wildcard, can_ignore_status;
	struct reader returned; /* when decoding, the TLV that was unknown */
	uint16_t n_opaque;
	uint8_t opaque[LDP_MAX_OPAQUE];
};

/* Decoding yields the status with which the RFC answers a fault, or 0. */

/* The size of the PDU that the data begin with; 0 if too few to tell. */
size_t ldp_pdu_size(struct reader data);
/* Judges the first LDP_LEAD bytes, so that nobody waits for a false length. */
enum ldp_status ldp_pdu_check(struct reader data, size_t max_length);
/* Leaves the reader at the first message. */
enum ldp_status ldp_pdu_open(struct reader *pdu, struct ldp_id *from);
/* Consumes one message. After a fatal status the rest is meaningless. */
enum ldp_status ldp_msg_decode(struct reader *pdu, struct ldp_msg *msg);
/* Moves msg->fec on to the next element, if there is one. */
bool ldp_fec_next(struct ldp_msg *msg);
bool ldp_address_next(struct reader *list, uint32_t family, struct addr *addr);

/* Close the field once the messages are written. */
struct length_field ldp_pdu_begin(struct writer *w, struct ldp_id from);
void ldp_msg_encode(struct writer *w, const struct ldp_msg *msg);

/* NULL for an unknown type. */
const char *ldp_type_name(uint16_t type);

/* element.c */

enum ldp_status ldp_fec_decode(struct reader *r, struct ldp_fec *fec);
void ldp_fec_encode(struct writer *w, const struct ldp_fec *fec);
/* Between AF_* and IANA's numbers; AF_UNSPEC for any other family. */
uint32_t ldp_family_read(struct reader *r);
void ldp_family_write(struct writer *w, uint32_t family);

/* describe.c */

bool ldp_status_fatal(uint32_t code);
const char *ldp_status_name(uint32_t code);
struct addr_text ldp_id_text(struct ldp_id id);
json_t *ldp_describe(const struct ldp_msg *msg);

#endif
