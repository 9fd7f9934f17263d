/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The PCEP codec, for both ends: RFC 5440, with RFC 5521 (exclusions), RFC 8231
 * and RFC 8281 (state) and RFC 8408 (path setup types). A message is a list of
 * objects; which of them belong together is for its user to say.
 */
#ifndef LIB_PCEP_H
#define LIB_PCEP_H

#include <jansson.h>

#include "lib/cursor.h"
#include "lib/path.h"

#define PCEP_PORT 4189
#define PCEP_VERSION 1
#define PCEP_HEADER_LEN 4
#define PCEP_MAX_LEN 65532
/* A longer symbolic name is cut. */
#define PCEP_NAME_SIZE 64

enum pcep_type {
	PCEP_MSG_OPEN = 1,
	PCEP_MSG_KEEPALIVE,
	PCEP_MSG_REQUEST,
	PCEP_MSG_REPLY,
	PCEP_MSG_NOTIFY,
	PCEP_MSG_ERROR,
	PCEP_MSG_CLOSE,
	PCEP_MSG_REPORT = 10,
	PCEP_MSG_UPDATE,
	PCEP_MSG_INITIATE,
	PCEP_MSG_START_TLS,
	PCEP_MSG_GTOP = 252,
};

enum pcep_class {
	PCEP_OPEN = 1,
	PCEP_RP,
	PCEP_NO_PATH,
	PCEP_END_POINTS,
	PCEP_BANDWIDTH,
	PCEP_METRIC,
	PCEP_ERO,
	PCEP_RRO,
	PCEP_LSPA,
	PCEP_IRO,
	PCEP_SVEC,
	PCEP_NOTIFICATION,
	PCEP_ERROR,
	PCEP_LOAD_BALANCING,
	PCEP_CLOSE,
	PCEP_XRO = 17,
	PCEP_LSP = 32,
	PCEP_SRP,
	PCEP_GTOP = 248,
	PCEP_GTOP_RECORD,
};

/* Object types other than 1 */
#define PCEP_END_POINTS_IPV6 2
#define PCEP_BANDWIDTH_HELD 2

/* The Error-Type in the upper byte, and the Error-value in the lower. */
enum pcep_error {
	PCEP_OK,
	PCEP_ERR_INVALID_OPEN = 0x0101,
	PCEP_ERR_NO_OPEN,
	PCEP_ERR_UNACCEPTABLE,
	PCEP_ERR_NEGOTIABLE,
	PCEP_ERR_STILL_UNACCEPTABLE,
	PCEP_ERR_BAD_PROPOSAL,
	PCEP_ERR_NO_KEEPALIVE,
	PCEP_ERR_VERSION,
	PCEP_ERR_CAPABILITY = 0x0200,
	PCEP_ERR_UNKNOWN_CLASS = 0x0301,
	PCEP_ERR_UNKNOWN_TYPE,
	PCEP_ERR_UNSUPPORTED_CLASS = 0x0401,
	PCEP_ERR_UNSUPPORTED_TYPE,
	PCEP_ERR_UNSUPPORTED_PARAMETER = 0x0404,
	PCEP_ERR_NO_RP = 0x0601,
	PCEP_ERR_NO_RRO,
	PCEP_ERR_NO_END_POINTS,
	PCEP_ERR_NO_LSP = 0x0608,
	PCEP_ERR_NO_ERO,
	PCEP_ERR_NO_SRP,
	PCEP_ERR_NO_IDENTIFIERS,
	PCEP_ERR_REQUEST_MISSING = 0x0700,
	PCEP_ERR_UNKNOWN_REQUEST = 0x0800,
	PCEP_ERR_SECOND_SESSION = 0x0900,
	PCEP_ERR_P_FLAG = 0x0a01,
	PCEP_ERR_NO_NAME = 0x0a08,
	PCEP_ERR_NOT_DELEGATED = 0x1301,
	PCEP_ERR_UPDATE_UNAGREED,
	PCEP_ERR_UNKNOWN_LSP,
	PCEP_ERR_REPORT_UNAGREED = 0x1305,
	PCEP_ERR_LSP_LIMIT,
	PCEP_ERR_IRREVOCABLE,
	PCEP_ERR_NONZERO_LSP,
	PCEP_ERR_NOT_INITIATED,
	PCEP_ERR_SETUP_TYPE = 0x1501,
	PCEP_ERR_NAME_IN_USE = 0x1701,
	PCEP_ERR_PARAMETERS = 0x1801,
	PCEP_ERR_INTERNAL,
	PCEP_ERR_SIGNALLING,
	PCEP_ERR_LATE_TLS = 0x1901,
	PCEP_ERR_NOT_TLS,
	PCEP_ERR_TLS_FAILED,
	PCEP_ERR_NO_TLS_HERE,
	PCEP_ERR_NO_START_TLS,
};

enum pcep_close_reason {
	PCEP_CLOSE_UNEXPLAINED = 1,
	PCEP_CLOSE_DEAD,
	PCEP_CLOSE_MALFORMED,
	PCEP_CLOSE_UNKNOWN_REQUESTS,
	PCEP_CLOSE_UNKNOWN_MESSAGES,
};

/* The type in the upper byte, and the value in the lower. */
enum pcep_notice {
	PCEP_PCC_CANCELS = 0x0101,
	PCEP_PCE_CANCELS,
	PCEP_OVERLOADED = 0x0201,
	PCEP_RELIEVED,
	PCEP_STATE_LIMIT = 0x0401,
};

enum pcep_metric {
	PCEP_METRIC_IGP = 1,
	PCEP_METRIC_TE,
	PCEP_METRIC_HOPS
};

enum pcep_operational {
	PCEP_LSP_DOWN,
	PCEP_LSP_UP,
	PCEP_LSP_ACTIVE,
	PCEP_LSP_GOING_DOWN,
	PCEP_LSP_GOING_UP
};

/* What the TLVs of an object say. Only those in "has" are there. */
struct pcep_tlvs {
	struct {
		bool no_path, overload, missing, stateful, name, identifiers,
			identifiers6, lsp_error, setup_type, gtop;
	} has;
	bool unavailable, unknown_destination, unknown_source;
	bool update, instantiate;
	uint32_t overload, missing, lsp_error, setup_type, gtop;
	uint32_t lsp_id, tunnel_id;
	struct addr sender, extended_id, endpoint;
	char name[PCEP_NAME_SIZE];
};

struct pcep_object {
	uint8_t class;
	uint8_t type; /* 0 is written as 1 */
	bool process, ignored;
	union {
		struct {
			uint32_t version, keepalive, dead, sid;
		} open;
		struct {
			uint32_t id, priority;
			bool loose, bidirectional, reoptimize;
		} rp;
		struct {
			uint32_t nature;
			bool constraints;
		} no_path;
		struct {
			struct addr from, to;
		} ends;
		float bandwidth; /* bytes per second */
		struct {
			uint32_t type;
			bool wanted, bound;
			float value;
		} metric;
		struct {
			uint32_t exclude, include_any, include_all, setup, hold;
			bool local_protection;
		} lspa;
		struct {
			bool link, node, srlg;
		} svec;
		struct {
			uint32_t most;
			float least;
		} balance;
		uint32_t code; /* of a notification, an error or a close */
		struct {
			uint32_t id, operational;
			bool create, administrative, remove, sync, delegate;
		} lsp;
		struct {
			uint32_t id;
			bool remove;
		} srp;
		struct {
			uint32_t kind, transaction;
			bool more, tentative;
		} gtop;
	};
	struct pcep_tlvs tlvs;
	/* Borrowed: subobjects, an SVEC's IDs, a record, or an unknown body. */
	struct reader list;
	/* Only read: PCEP_ERR_UNKNOWN_CLASS or PCEP_ERR_UNKNOWN_TYPE. */
	uint16_t unknown;
};

/* A whole message, or a run of objects within one. */
struct pcep_objects {
	struct pcep_object *v;
	size_t n;
};

#define PCEP_OBJECTS(...)                                       \
	((struct pcep_objects){                                 \
		(struct pcep_object[]){ __VA_ARGS__ },          \
		sizeof((struct pcep_object[]){ __VA_ARGS__ }) / \
			sizeof(struct pcep_object) })

struct pcep_msg {
	uint8_t type;
	struct pcep_objects objects;
};

/* The length of the message that the data begin with; 0 if too few to tell. */
size_t pcep_measure(struct reader data);
/*
 * The objects borrow from the data. Free msg->objects.v whatever the outcome.
 * A message of an unknown type is left without any.
 */
int pcep_decode(struct reader data, struct pcep_msg *msg, struct error *err);
void pcep_encode(struct writer *w, uint8_t type, struct pcep_objects objects);
/* The same in steps. The message starts at the start of the writer. */
void pcep_begin(struct writer *w, uint8_t type);
void pcep_put(struct writer *w, const struct pcep_object *object);
void pcep_end(struct writer *w);

/* The first of a class whose type we know, or NULL. */
const struct pcep_object *pcep_find(struct pcep_objects objects, uint8_t class);
/* Takes the first object, and those after it up to the next of a class. */
struct pcep_objects pcep_take(struct pcep_objects *rest, uint8_t class);
/* Takes an LSP's objects from a stateful message: [SRP] LSP and the others. */
struct pcep_objects pcep_take_lsp(struct pcep_objects *rest);

/* pcep_route.c: the subobjects of ERO, RRO, IRO and XRO */

enum pcep_hop_type {
	PCEP_HOP_IPV4 = 1,
	PCEP_HOP_IPV6,
	PCEP_HOP_LABEL,
	PCEP_HOP_UNNUMBERED,
	PCEP_HOP_AS = 32,
	PCEP_HOP_SRLG = 34,
};

struct pcep_hop {
	uint8_t type;
	bool loose; /* in an XRO: to be avoided only if possible */
	struct addr addr;
	uint8_t length; /* of the prefix */
	uint32_t number; /* an interface's ID, a label, an AS or an SRLG */
	uint8_t attribute; /* in an XRO; flags in an RRO */
};

/* What an address in an XRO stands for. */
enum pcep_exclude {
	PCEP_EXCLUDE_INTERFACE,
	PCEP_EXCLUDE_NODE,
	PCEP_EXCLUDE_SRLGS
};

#define PCEP_ROUTE_SIZE (PATH_MAX_HOPS * 20)

/* False at the end, or with list->failed if it is malformed. */
bool pcep_hop_read(struct reader *list, struct pcep_hop *hop);
void pcep_hop_write(struct writer *w, const struct pcep_hop *hop);
struct pcep_hop pcep_hop_of(const struct addr *addr, bool loose);
/* An ERO of strict hops, which borrows the buffer. */
struct pcep_object pcep_ero(const struct path *path,
			    uint8_t buf[PCEP_ROUTE_SIZE]);
/* Follows a route through a graph. False unless each hop is a neighbour. */
bool pcep_route_path(const struct graph *graph, const struct addr *from,
		     struct reader list, struct path *path);

/* Between bit/s and the wire. What is no number is more than any link has. */
uint64_t pcep_rate(float bytes);
float pcep_bytes(uint64_t rate);

/* pcep_describe.c */

/* NULL if it is unknown. */
const char *pcep_type_name(uint8_t type);
struct pcep_text {
	char s[96];
};

struct pcep_text pcep_error_text(uint32_t code);
json_t *pcep_route_json(struct reader list);
json_t *pcep_describe(const struct pcep_msg *msg);

#endif
