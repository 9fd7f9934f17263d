/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Between lsrd, which decides what LSPs there should be, and a signaller, which
 * sets them up. Each owns one ledger (ledger.h) and copies the other's, so either
 * may restart: lsrd has requests, and the signaller has reports.
 *
 * At the head, a request is one instance of an LSP. Its terms never change. The
 * signaller tries once, and reports PENDING, UP or FAILED until the request goes.
 * Instances with the same ingress and ID share their reservations, so lsrd makes
 * before it breaks by asking for a second. The signaller reserves on the first
 * link, but it is lsrd that writes the next hop which pushes the label.
 *
 * At the tail, the signaller answers by itself unless the terms have a recovery
 * scheme. Then it reports OFFERED for as long as the LSP exists, and waits for a
 * request with the same key that holds a label or a refusal. That label is lsrd's
 * to program. An answer that goes away changes nothing.
 *
 * While the other daemon is away, everything stays as it is.
 */
#ifndef LIB_SIGNALLING_H
#define LIB_SIGNALLING_H

#include "lib/cursor.h"
#include "lib/feed.h"
#include "lib/ledger.h"
#include "lib/te.h"

#define SIG_MAX_STEPS 64
#define SIG_MAX_RECORDS 262144 /* in a ledger */
#define SIG_TEXT_SIZE 160
#define SIG_DEFAULT_PRIORITY 4

/* A signaller's command that streams its reports. */
#define SIG_REPORTS "lsp-reports"
/* Those of lsrd that stream its requests. */
#define SIG_CR_LDP_REQUESTS "cr-ldp-requests"
#define SIG_RSVP_TE_REQUESTS "rsvp-te-requests"

enum sig_protocol {
	SIG_CR_LDP,
	SIG_RSVP_TE,
	SIG_PROTOCOLS
};

struct signaller {
	const char *daemon;
	const char *requests; /* lsrd's command that streams them */
};

extern const struct signaller signallers[SIG_PROTOCOLS];
extern const char *const sig_protocol_names[],
	*const sig_scheme_names[], *const sig_protect_names[];

/* One hop of an explicit route. Addresses of 32 bits are in host order. */
struct sig_step {
	uint32_t addr;
	uint16_t len;
	uint16_t loose; /* 0 or 1; this leaves no padding */
};

struct sig_route {
	size_t n;
	struct sig_step v[SIG_MAX_STEPS];
};

/* An L-LSP has a class, an E-LSP may have behaviours; neither is the standard map. */
struct sig_diffserv {
	uint8_t class;
	bool has_class;
	struct te_phbs_list phbs;
};

enum sig_scheme {
	SIG_NONE,
	SIG_DYNAMIC,
	SIG_ONE_TO_ONE,
	SIG_ONE_PLUS_ONE
};

/* From one end's lsrd to the other's. Signallers only carry it, and read "standby". */
struct sig_recovery {
	uint8_t scheme; /* SIG_NONE if there is nothing to carry */
	bool standby; /* see the flag of a reservation */
	bool returns; /* this LSP is the way back to the head */
	uint8_t leg; /* 0 or 1 */
	struct addr head;
	uint16_t number; /* of the tunnel, at its head */
	uint64_t interval; /* of CCMs */
	struct sig_route back; /* strict hosts; empty to follow the IGP */
};

/* Fast reroute (RFC 4090), which only RSVP-TE has. */
enum sig_protect {
	SIG_PROTECT_NONE,
	SIG_PROTECT_LINK,
	SIG_PROTECT_NODE
};

struct sig_terms {
	char name[MPLS_TE_MAX_NAME + 1];
	struct addr to;
	struct sig_route route; /* without the head; its last step is the tail */
	uint64_t bandwidth;
	bool negotiable; /* less will do */
	uint8_t setup, hold;
	uint32_t include_any, include_all, exclude_any; /* colours */
	bool pinned; /* loose steps do not follow the IGP's changes */
	uint8_t fast_reroute; /* enum sig_protect */
	struct sig_diffserv diffserv;
	struct sig_recovery recovery;
};

struct sig_key {
	bool tail;
	struct addr ingress;
	uint16_t id;
	/* At the head, 1 to 65,535. At the tail, the signaller's; a later LSP's is higher. */
	uint32_t instance;
};

struct sig_request {
	struct sig_key key;
	struct sig_terms terms; /* at the head */
	uint32_t label; /* at the tail; 0 to refuse */
	char refusal[SIG_TEXT_SIZE];
};

enum sig_state {
	SIG_PENDING,
	SIG_UP,
	SIG_FAILED,
	SIG_OFFERED
};

/* A way around the first hop; none without a port. Labels may be implicit null. */
struct sig_bypass {
	uint32_t port;
	struct addr via;
	uint32_t label, merge_label; /* the second goes beneath */
};

/* The first hop of an LSP that is up. */
struct sig_exit {
	uint32_t port; /* 0 if only the bypass is left */
	struct addr via;
	uint32_t label; /* may be implicit null */
	uint64_t bandwidth; /* as negotiated */
	uint32_t mtu; /* with the label; 0 unless a later link has less than the first */
	struct sig_bypass bypass;
};

/* Either address may be unknown. The text may be a peer's. */
struct sig_fault {
	struct addr
		router; /* that refused the LSP or lost it; any of its addresses */
	struct addr hop; /* the step that it could not take */
	char text[SIG_TEXT_SIZE];
};

struct sig_report {
	struct sig_key key;
	uint8_t state;
	struct sig_exit exit; /* UP */
	bool replace; /* UP: it still forwards, but should make way for a new instance */
	struct sig_fault fault; /* FAILED; with "replace", what to go around */
	struct sig_terms terms; /* OFFERED: "diffserv" and "recovery" */
};

extern const struct schema sig_terms_schema, sig_exit_schema,
	sig_request_schema, sig_report_schema;

/* One daemon's side of it: the ledger that it owns, and its copy of the other. */
struct sig_channel {
	struct ledger requests, reports;
	struct ledger *ours, *theirs;
	struct daemon *daemon;
	const char *topic;
	struct feed *feed;
	bool connected;
	void (*heard)(bool connected, void *arg);
	void *arg;
};

/*
 * "heard" comes before each message is applied, and when the other daemon goes.
 * The daemon must also answer the command channel->topic with ledger_json(ours).
 */
void sig_channel_open(struct sig_channel *channel, struct daemon *d,
		      enum sig_protocol protocol, ledger_fn *changed,
		      void (*heard)(bool connected, void *arg), void *arg);
void sig_channel_close(struct sig_channel *channel);
/* Only the two ledgers, for a simulation. */
void sig_ledgers_init(struct ledger *requests, struct ledger *reports);

/* signalling_route.c */

bool sig_step_holds(const struct sig_step *step, const struct addr *addr);
/* False if the route is full. */
bool sig_route_append(struct sig_route *route, uint32_t addr, bool loose);

/* What a router knows of its surroundings. The last two also choose the neighbour. */
struct sig_locale {
	bool (*is_us)(const struct sig_step *step, void *arg);
	bool (*adjacent)(const struct sig_step *step, void *arg);
	/* By the IGP. It sets *neighbour to an address of the one chosen. */
	bool (*towards)(const struct sig_step *step, uint32_t *neighbour,
			void *arg);
};

enum sig_progress {
	SIG_ONWARD,
	SIG_ROUTE_ENDS,
	SIG_BAD_INITIAL,
	SIG_BAD_STRICT,
	SIG_BAD_LOOSE
};

/*
 * Chooses the next hop and leaves the route as that is to get it (RFC 3212,
 * 4.8.1; RFC 3209, 4.3.4.1). After a failure, the first step is the one at fault.
 */
enum sig_progress sig_route_advance(struct sig_route *route, bool at_head,
				    const struct sig_locale *locale, void *arg);
/* Whether a link with these colours may carry it. */
bool sig_colors_allow(const struct sig_terms *terms, uint32_t colors);

/* signalling_wire.c: what both protocols encode alike */

/* Bytes a second as an IEEE float, rounded down so that what fitted still does. */
uint32_t sig_rate_encode(uint64_t bps);
/* False if it is negative or no number. Infinity is MPLS_TE_MAX_RATE. */
bool sig_rate_decode(uint32_t bits, uint64_t *bps);

/* In the order of the error values of RFC 3270, for RSVP and LDP alike. */
enum sig_diffserv_error {
	SIG_DIFFSERV_OK,
	SIG_UNEXPECTED_DIFFSERV,
	SIG_UNSUPPORTED_PHB,
	SIG_INVALID_MAPPING,
	SIG_UNSUPPORTED_PSC
};

static inline bool sig_diffserv_given(const struct sig_diffserv *ds)
{
	return ds->has_class || ds->phbs.n;
}

/* Whether the LSP names EF. The standard map, which has every class, does not. */
bool sig_diffserv_has_ef(const struct sig_diffserv *ds);

/* The body of RFC 3270's object or TLV. LDP sets the top bit of an L-LSP's. */
void sig_diffserv_write(struct writer *w, const struct sig_diffserv *ds,
			bool mark_l_lsp);
enum sig_diffserv_error sig_diffserv_read(struct reader r, bool l_lsp,
					  struct sig_diffserv *ds);

/* Sets map, class and phbs of a struct te_label or te_nexthop. */
#define sig_diffserv_apply(ds, object)                                   \
	do {                                                             \
		(object)->map = (ds)->has_class ? MPLS_TE_MAP_L_LSP : 0; \
		(object)->class = (ds)->class;                           \
		(object)->has.class = (ds)->has_class;                   \
		(object)->phbs = (ds)->phbs;                             \
	} while (0)

/* A multiple of four bytes; the format is in Documentation/tunnels.md. */
void sig_recovery_write(struct writer *w, const struct sig_recovery *recovery);
bool sig_recovery_read(struct reader r, struct sig_recovery *recovery);

#endif
