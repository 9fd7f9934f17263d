/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * FECs, their routes, and the control blocks of RFC 3215.
 *
 * An LSP control block joins upstream blocks, one for each label given out, to
 * downstream blocks, one for each label received or asked for. Every FEC has an
 * LSP of its own, which is its ingress and which all merged requests share. A
 * request that is not merged gets a further one.
 *
 * Messages are events for the blocks that they name. lsp_review() then compares
 * the LSP with its route, and raises the internal events that follow from that.
 */
#ifndef LDPD_FEC_H
#define LDPD_FEC_H

#include "ldpd/peer.h"

/* How many labels one peer may request for one FEC. */
#define MAX_REQUESTS_PER_FEC 1024

struct next_hop {
	struct addr gateway;
	uint32_t ifindex;
	struct peer *peer; /* if labelled packets can go this way */
};

/* The next hops of a route, shared among all that have the same. */
struct paths {
	RB_ENTRY(paths) node;
	uint32_t users;
	bool connected; /* no hop has a gateway */
	unsigned int outside; /* the families in which no hop runs LDP */
	size_t n; /* 0 for a route that discards */
	struct next_hop v[];
};

/* One of the kernel's routes to a FEC. */
struct candidate {
	struct candidate *next; /* by rank */
	struct paths *paths;
	uint32_t metric;
	uint8_t kind, epoch;
	bool twins; /* the kernel has another with this metric */
};

enum route_kind {
	ROUTE_ADDRESS, /* one of our own */
	ROUTE_PLAIN,
	ROUTE_TUNNEL, /* into an LSP that is not ours */
};

struct ldp_route {
	struct prefix prefix;
	uint32_t metric;
	enum route_kind kind;
	const struct route_hop *hops;
	size_t n_hops;
};

/* What a request or mapping has gathered on its way, besides a hop count. */
struct trail {
	uint16_t path_len, opaque_len;
	uint8_t bytes[]; /* the path vector, then unknown TLVs to pass on */
};

enum upstream_state {
	UP_IDLE,
	UP_RESPONSE_AWAITED,
	UP_ESTABLISHED,
	UP_RELEASE_AWAITED,
	UP_DECLINED, /* the peer released a label that it had not asked for */
	UP_STALE,
	N_UP_STATES
};

enum upstream_event {
	UP_REQUEST,
	UP_RELEASE,
	UP_DECLINE,
	UP_ABORT,
	UP_LOST,
	UP_RESTART,
	UP_LSP_READY,
	UP_LSP_DOWN,
	N_UP_EVENTS
};

struct upstream {
	struct upstream *next;
	struct peer *peer;
	struct trail *trail; /* of the request */
	uint32_t label, request;
	uint32_t digest; /* of the mapping that was sent; 0 if another is owed */
	uint8_t state, hops;
	bool requested;
};

enum downstream_state {
	DOWN_IDLE,
	DOWN_RESPONSE_AWAITED,
	DOWN_ESTABLISHED,
	DOWN_STALE,
	DOWN_REFRESH_AWAITED, /* stale, and requested again */
	N_DOWN_STATES
};

enum downstream_event {
	DOWN_SETUP,
	DOWN_MAPPING,
	DOWN_WITHDRAW,
	DOWN_NAK,
	DOWN_DESTROY,
	DOWN_LOST,
	DOWN_RESTART,
	N_DOWN_EVENTS
};

struct downstream {
	struct downstream *next;
	struct peer *peer;
	struct trail *trail; /* of the mapping */
	struct request *pending;
	uint32_t label; /* or NO_LABEL */
	uint8_t state, hops;
};

/* A refusal names only the request. Once aborted, that has no block. */
struct request {
	RB_ENTRY(request) node;
	uint32_t id;
	struct lsp *lsp;
	struct downstream *down;
};

enum trigger_state {
	TRIGGER_IDLE,
	TRIGGER_RESPONSE_AWAITED,
	TRIGGER_ESTABLISHED,
	TRIGGER_RETRY_AWAITED,
	N_TRIGGER_STATES
};

enum trigger_event {
	TRIGGER_SETUP,
	TRIGGER_LSP_UP,
	TRIGGER_LSP_NAK,
	TRIGGER_RETRY,
	TRIGGER_DESTROY,
	N_TRIGGER_EVENTS
};

/* Gets a label from each next hop, backing off after a refusal. */
struct trigger {
	struct alarm *timer; /* only while it runs */
	uint8_t state, failures;
	uint8_t status; /* of the last refusal */
};

enum nh_state {
	NH_IDLE,
	NH_NEW_NH_RETRY,
	NH_NEW_NH_RESPONSE_AWAITED,
	NH_OLD_NH_DRAINING,
	N_NH_STATES
};

enum nh_event {
	NH_NEW_NH,
	NH_TIMEOUT,
	NH_LSP_UP,
	NH_DESTROY,
	N_NH_EVENTS
};

/* Holds on to the old next hops until the new ones have given a label. */
struct nh_trigger {
	struct alarm timer;
	struct paths *old;
	uint8_t state;
};

struct lsp {
	struct fec *fec;
	struct lsp *next; /* of the same FEC */
	struct upstream *ups;
	struct downstream *downs;
	struct paths *route; /* as of the last review */
	struct trigger trigger;
	struct nh_trigger *nh; /* NULL while it is idle */
	void *installed; /* for struct ldp_io */
	uint32_t label; /* or NO_LABEL; never a null label */
	bool inherited; /* the label is from before our restart */
	bool preserved; /* and so is the forwarding, still */
};

struct fec {
	struct prefix prefix;
	RB_ENTRY(fec) node;
	struct ldp *ldp;
	struct candidate *routes;
	struct paths *alternate;
	struct lsp own;
};

#define lsp_each(lsp, fec) \
	for (struct lsp *lsp = &(fec)->own; lsp; lsp = lsp->next)
#define block_each(block, list) \
	for (typeof(*(list)) *block = (list); block; block = block->next)
/* The body may free the block. */
#define block_each_safe(block, list)                         \
	for (typeof(*(list)) *block = (list), *block##_next; \
	     block && (block##_next = block->next, true);    \
	     block = block##_next)
#define fec_each(f, ldp) \
	for (struct fec *f = fec_from(ldp, NULL); f; f = fec_next(f))

/* fec.c */

struct fec *fec_find(struct ldp *ldp, const struct prefix *prefix);
/* Makes it if need be; the next review frees it if it is of no use. */
struct fec *fec_get(struct ldp *ldp, const struct prefix *prefix);
/* The first FEC that is not before the prefix, which may be NULL. */
struct fec *fec_from(struct ldp *ldp, const struct prefix *prefix);
struct fec *fec_next(struct fec *fec);
struct lsp *lsp_add(struct fec *fec);
/* Each may free the LSPs that it reviews, and the FEC. */
void fec_review(struct fec *fec);
void fec_review_lsp(struct lsp *lsp);
void fec_free(struct fec *fec);
void walk_init(struct walk *walk, struct ldp *ldp, struct peer *peer);
/* Sees to it that the FEC, or every one if NULL, is reviewed from now on. */
void walk_include(struct walk *walk, const struct fec *fec);

/* route.c */

enum route_news {
	ROUTE_DUMPED,
	ROUTE_ADDED,
	ROUTE_REPLACED,
	ROUTE_DELETED
};

/* False if the news leaves the kernel's choice in doubt, and a dump is due. */
bool route_update(struct ldp *ldp, enum route_news news,
		  const struct ldp_route *route);
/* Around a dump: what it does not name is gone. */
void routes_begin(struct ldp *ldp);
void routes_end(struct ldp *ldp);
/* The hop may be NULL, and then the prefix too, for all. */
void route_set_alternate(struct ldp *ldp, const struct prefix *prefix,
			 const struct route_hop *hop);
/* NULL without a route. */
struct paths *fec_route(const struct fec *fec);
bool fec_is_egress(const struct fec *fec);
struct paths *paths_hold(struct paths *paths);
void paths_put(struct ldp *ldp, struct paths *paths);
/* Adjacencies, addresses or interfaces have changed. */
void paths_suspect(struct ldp *ldp);
void paths_resolve(void *arg);

/* lsp.c */

/* What an LSP has for its upstream peers. */
struct offer {
	enum ldp_status refusal;
	bool ready;
	uint32_t label, digest;
	uint8_t hops;
	const struct trail *trail;
};

void lsp_review(struct lsp *lsp);
void lsp_forwarding(const struct lsp *lsp, struct forwarding *fw);
/* The label that it gives out: its own, a null label, or NO_LABEL. */
uint32_t lsp_local_label(const struct lsp *lsp);
struct downstream *lsp_downstream(const struct lsp *lsp,
				  const struct peer *peer);
/* After our restart. The forwarding stays until it is learned again. */
struct lsp *lsp_inherit(struct ldp *ldp, const struct prefix *prefix,
			const struct forwarding *fw);

static inline bool lsp_is_own(const struct lsp *lsp)
{
	return lsp == &lsp->fec->own;
}

/* upstream.c, downstream.c and trigger.c. A block that becomes idle is freed. */

/* What an event brings along. */
struct cause {
	const struct ldp_msg *msg;
	const struct offer *offer;
	enum ldp_status status;
};

extern const char *const upstream_names[],
	*const downstream_names[], *const trigger_names[], *const nh_names[];

struct upstream *upstream_add(struct lsp *lsp, struct peer *peer);
void upstream_event(struct lsp *lsp, struct upstream *up,
		    enum upstream_event event, struct cause cause);
struct downstream *downstream_add(struct lsp *lsp, struct peer *peer);
void downstream_event(struct lsp *lsp, struct downstream *down,
		      enum downstream_event event, struct cause cause);
struct request *request_find(struct peer *peer, uint32_t id);
void request_free(struct peer *peer, struct request *request);
void requests_clear(struct peer *peer);
void release_send(struct peer *peer, const struct ldp_fec *fec, uint32_t label,
		  enum ldp_status status);
bool released_lately(const struct peer *peer, uint32_t label);

/* The peers that owe a label go with TRIGGER_SETUP, and end with NULL. */
void trigger_event(struct lsp *lsp, enum trigger_event event,
		   struct peer *const *peers);
void nh_event(struct lsp *lsp, enum nh_event event);

/* trail.c */

/* Replaces *trail with that of the message. */
void trail_take(struct trail **trail, const struct ldp_msg *msg);
uint32_t trail_digest(uint32_t label, uint8_t hops, const struct trail *trail);
bool trail_loops(const struct ldp *ldp, const struct ldp_msg *msg);
/* Sends a request or mapping on, with this router added to its trail. */
void trail_send(struct peer *peer, struct ldp_msg *msg, uint8_t hops,
		const struct trail *trail);

/* binding.c */

void binding_receive(struct peer *peer, struct ldp_msg *msg);
/* A notification that may refuse a request. */
void binding_refused(struct peer *peer, const struct ldp_msg *msg);

enum parting {
	PART_FOR_GOOD,
	PART_TO_RESTART,
	PART_WITH_STALE
};

void bindings_part(struct peer *peer, enum parting how);

#endif
