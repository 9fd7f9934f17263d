/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Constraint-based routed LSPs (RFC 3212). A modification (RFC 3214) is a second
 * block with the same LSPID, which shares the first's reservations. Only the head
 * modifies: a router on the way that wants a new instance advises it so.
 */
#ifndef LDPD_CR_H
#define LDPD_CR_H

#include "ldpd/peer.h"
#include "lib/signalling.h"

#define CR_MAX_LSPS 131072

enum cr_state {
	CR_HELD, /* at the head, until the session is back after our restart */
	CR_RESPONSE_AWAITED,
	CR_LABEL_AWAITED, /* at the tail, from lsrd */
	CR_ESTABLISHED,
	N_CR_STATES
};

enum cr_role {
	CR_HEAD,
	CR_TRANSIT,
	CR_TAIL
};

struct cr_side {
	struct peer *peer; /* NULL if there is none, or none to tell */
	uint32_t request, label;
	bool stale; /* of a session from before the peer's restart */
};

struct crlsp {
	RB_ENTRY(crlsp) node;
	struct ldp *ldp;
	uint32_t ingress;
	uint16_t id;
	uint32_t serial; /* tells the blocks of one LSPID apart */
	uint16_t instance; /* lsrd's, at the head */
	uint8_t role, state;
	struct cr_side up, down;
	/* The way on */
	struct sig_step step;
	uint32_t ifindex;
	struct addr gateway;
	bool pinned, advised;
	/* What it takes there */
	uint64_t bandwidth;
	uint8_t setup, hold;
	bool standby;
	struct ldp_traffic traffic;
	struct sig_diffserv diffserv;
	/* For struct cr_io */
	uint32_t reservation, share, nexthop;
};

/* Why an LSP ends; it travels to the head. */
struct cr_failure {
	uint32_t status;
	struct sig_fault fault;
};

struct cr_io {
	/* Makes or resizes the reservation, or leaves it and fails. */
	int (*reserve)(struct crlsp *lsp, struct error *err);
	uint64_t (*unreserved)(const struct crlsp *lsp);
	/* Joins the two labels of a transit LSP. */
	int (*splice)(struct crlsp *lsp, struct error *err);
	void (*release)(struct crlsp *lsp);
};

extern const char *const cr_state_names[], *const cr_role_names[];

/* cr_lsp.c */

struct crlsp *crlsp_first(struct ldp *ldp, uint32_t ingress, uint16_t id);
struct crlsp *crlsp_next(struct crlsp *lsp);

/* The body may end the LSP. */
#define crlsp_each(lsp, ldp)                                          \
	for (struct crlsp *lsp = crlsp_first(ldp, 0, 0), *lsp##_next; \
	     lsp && (lsp##_next = crlsp_next(lsp), true); lsp = lsp##_next)

/* The next block with this LSPID, or with NULL the first. */
struct crlsp *crlsp_sibling(struct ldp *ldp, uint32_t ingress, uint16_t id,
			    struct crlsp *after);
/* NULL at the limit. */
struct crlsp *crlsp_add(struct ldp *ldp, enum cr_role role, uint32_t ingress,
			uint16_t id);
struct sig_key crlsp_key(const struct crlsp *lsp);
/* A message about it, for one of its sides. */
struct ldp_msg crlsp_message(const struct crlsp *lsp, enum ldp_type type,
			     const struct cr_side *side);
/* Tells the head, which may be us, that it is up. */
void crlsp_establish(struct crlsp *lsp);
void crlsp_advise(struct crlsp *lsp);
/* Tells both sides, gives back all that it holds, and frees it. */
void crlsp_end(struct crlsp *lsp, const struct cr_failure *why);
/* The same for a fault of our own finding. */
void __printf(3, 4)
	crlsp_fail(struct crlsp *lsp, uint32_t status, const char *fmt, ...);

/* cr_route.c */

/*
 * Sends a request on: chooses the hop and reserves there. The LSP is at its tail
 * if the route ends here. False if it has failed, and so is gone.
 */
bool cr_forward(struct crlsp *lsp, struct sig_terms *terms,
		const struct ldp_msg *request);
bool cr_routable(struct ldp *ldp, const struct sig_route *route);
/* Whether the IGP now takes another way to its loose step. */
bool cr_strayed(struct crlsp *lsp);

/* cr_receive.c. Each is false unless the message was for a CR-LSP alone. */
bool cr_receive(struct peer *peer, const struct ldp_msg *msg);
bool cr_notified(struct peer *peer, const struct ldp_msg *msg);

/* cr_events.c */
void cr_init(struct ldp *ldp);
/* A ledger_fn for lsrd's requests, whose argument is the router. */
void cr_requested(enum ledger_news news, const void *record, void *arg);
void cr_peer_up(struct peer *peer);
void cr_peer_down(struct peer *peer, bool restarts);
void cr_peer_forget_stale(struct peer *peer);
/* It has been taken off the peer's list. */
void cr_adjacency_lost(const struct adjacency *adj);
void cr_end_all(struct ldp *ldp, const char *why);

/* cr_tlv.c */

/* Room for the values that a message borrows. */
struct cr_scratch {
	uint8_t route[SIG_MAX_STEPS * 12];
	uint8_t diffserv[4 + 4 * MPLS_TE_MAX_EXPS];
	uint8_t recovery[16 + 4 * SIG_MAX_STEPS];
	uint8_t fault[12 + SIG_TEXT_SIZE];
};

/* Returns the status with which to refuse the request, or 0. */
uint32_t cr_terms_read(const struct ldp_msg *msg, struct sig_terms *terms);
/* All but the route and the traffic parameters. */
void cr_terms_write(struct ldp_msg *msg, const struct sig_terms *terms,
		    struct cr_scratch *room);
void cr_route_write(struct ldp_msg *msg, const struct sig_route *route,
		    struct cr_scratch *room);
struct ldp_traffic cr_traffic_for(const struct sig_terms *terms);
/* The committed rate. False if the parameters make no sense. */
bool cr_traffic_read(const struct ldp_traffic *traffic, uint64_t *bandwidth);
void cr_failure_read(const struct peer *from, const struct ldp_msg *msg,
		     struct cr_failure *why);
void cr_failure_write(struct ldp_msg *msg, const struct cr_failure *why,
		      struct cr_scratch *room);

/* cr_show.c */
void cr_describe(json_t *to, const struct ldp_msg *msg);
json_t *ldp_show_cr_lsps(struct ldp *ldp);

#endif
