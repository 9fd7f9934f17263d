/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS echo requests and replies (RFC 8029). */
#ifndef LIB_ECHO_H
#define LIB_ECHO_H

#include "lib/cursor.h"
#include "lib/rtnl.h"

#define ECHO_PORT 3503
#define ECHO_REQUEST 1
#define ECHO_REPLY 2
#define ECHO_VALIDATE 0x0001
#define ECHO_ONLY_IF_EXPIRED 0x0002
#define ECHO_MAX_FECS 8
#define ECHO_MAX_LABELS 16
#define ECHO_MAX_MAPPINGS 16
#define ECHO_MAX_SIZE 9216

enum echo_mode {
	ECHO_NO_REPLY = 1,
	ECHO_BY_UDP,
	ECHO_BY_UDP_ALERT
};

enum echo_code {
	ECHO_MALFORMED = 1,
	ECHO_NOT_UNDERSTOOD,
	ECHO_EGRESS,
	ECHO_NO_MAPPING,
	ECHO_MISMATCH,
	ECHO_NO_UPSTREAM,
	ECHO_SWITCHED = 8,
	ECHO_UNLABELLED,
	ECHO_WRONG_LABEL,
	ECHO_NO_ENTRY,
	ECHO_SEE_MAPPING = 14,
	ECHO_FEC_CHANGED,
};

/* Whether the LSP continues beyond the router that answered so. */
static inline bool echo_goes_on(uint8_t code)
{
	return code == ECHO_SWITCHED || code == ECHO_NO_UPSTREAM ||
	       code == ECHO_SEE_MAPPING || code == ECHO_FEC_CHANGED;
}

enum echo_fec_type {
	ECHO_FEC_LDP4 = 1,
	ECHO_FEC_LDP6,
	ECHO_FEC_RSVP4, /* for CR-LSPs too, which have no type of their own */
	ECHO_FEC_NIL = 16
};

/* The extended ID that tells a CR-LSP from an LSP of RSVP-TE. */
#define ECHO_CR_LSP UINT32_MAX

struct echo_fec {
	uint16_t type;
	struct prefix prefix; /* of LDP's */
	struct echo_tunnel {
		uint32_t to, extended_id, ingress;
		uint16_t id, instance;
	} tunnel;
};

struct echo_labels {
	size_t n;
	uint32_t v[ECHO_MAX_LABELS]; /* outermost first */
};

/* A Downstream Detailed Mapping, or the older kind. */
struct echo_mapping {
	uint16_t mtu;
	bool numbered, wants_stack;
	struct addr address; /* the interface's, if it is numbered */
	struct echo_labels labels;
};

struct echo {
	uint16_t flags;
	uint8_t type, mode, code, subcode;
	uint32_t handle, sequence;
	uint64_t sent, received; /* in NTP's format */
	size_t n_fecs, n_mappings;
	struct echo_fec fecs[ECHO_MAX_FECS];
	struct echo_mapping mappings[ECHO_MAX_MAPPINGS];
	bool old_mappings;
	struct reader pad; /* the value of that TLV */
	struct reader unknown; /* the first TLV that was not understood */
	uint8_t reply_tos;
	/* Only written: the Interface and Label Stack TLV, if it has an address. */
	struct addr interface;
	struct reader stack;
};

/* The Router Alert option of IPv4, and in a hop-by-hop header (RFC 7506). */
extern const uint8_t echo_alert4[4], echo_alert6[8];

#define ECHO_PAD_DROP 1
#define ECHO_PAD_COPY 2

/* 0, or the code with which to answer; -1 if there is not even a header. */
int echo_decode(struct reader r, struct echo *echo);
void echo_encode(struct writer *w, const struct echo *echo);
const char *echo_code_text(uint8_t code);
uint64_t echo_time(void);

/* echo_answer.c */

/* What the data plane does with a label. */
struct echo_switching {
	enum {
		ECHO_LABEL_UNKNOWN,
		ECHO_LABEL_POPPED,
		ECHO_LABEL_SWITCHED
	} action;
	size_t n;
	struct echo_mapping v[ECHO_MAX_MAPPINGS];
};

struct echo_arrival {
	uint32_t ifindex;
	struct reader stack; /* its entries; empty if it came as IP */
	struct reader data;
	uint64_t time;
	void (*look_up)(uint32_t label, struct echo_switching *how, void *arg);
	void *arg;
};

#define ECHO_AT_END UINT32_MAX

struct echo_router {
	struct addr id;
	const struct link_addresses *addresses;
	/* Whether the label is the FEC's; or, with ECHO_AT_END, whether it ends here. */
	enum echo_code (*judge)(const struct echo_fec *fec, uint32_t label,
				void *arg);
	void *arg;
};

/* Section 4.4. False if no reply is due. The reply borrows from the arrival. */
bool echo_respond(const struct echo_router *router,
		  const struct echo_arrival *in, struct echo *reply);

#endif
