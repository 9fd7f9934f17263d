/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An RSVP-TE router, without I/O. Its parts are neighbor.h, for what concerns one
 * hop, and lsp.h. A daemon (shell.h) or a simulator supplies the struct rsvp_io.
 */
#ifndef RSVPD_RSVP_H
#define RSVPD_RSVP_H

#include "lib/agenda.h"
#include "lib/graph.h"
#include "lib/label_pool.h"
#include "lib/log.h"
#include "lib/quota.h"
#include "lib/rtnl.h"
#include "lib/units.h"
#include "rsvpd/conf.h"
#include "rsvpd/wire.h"

#define RSVP_MAX_ROUTE_HOPS 16

struct rsvp;
struct rsvp_lsp;

/* A way out of this router; none if the port is 0. */
struct rsvp_exit {
	uint32_t port, via;
	uint32_t label; /* may be implicit null */
};

struct rsvp_forwarding {
	struct rsvp_exit working, bypass;
	uint32_t merge_label; /* beneath the bypass's */
};

struct rsvp_packet {
	uint32_t ifindex; /* 0 to send it as IP would */
	uint32_t via; /* when sending by an interface */
	uint32_t source, destination;
	uint8_t ttl;
	bool alert;
	struct rsvp_exit tunnel; /* to send it through, if possible */
	struct reader data;
};

struct rsvp_io {
	void (*send)(struct rsvp *rsvp, const struct rsvp_packet *packet);
	/* The IGP's next hops, at most RSVP_MAX_ROUTE_HOPS. */
	size_t (*route)(struct rsvp *rsvp, uint32_t to, struct route_hop *hops);
	/* Makes or changes it; a new one gets its ID. */
	int (*reserve)(struct rsvp *rsvp, struct te_reservation *reservation,
		       struct error *err);
	void (*release)(struct rsvp *rsvp, uint32_t reservation);
	uint64_t (*unreserved)(struct rsvp *rsvp, uint32_t port,
			       uint8_t priority);
	/* Writes the entry of its incoming label, or with NULL removes that. */
	int (*program)(struct rsvp_lsp *lsp, const struct rsvp_forwarding *fw,
		       const struct sig_diffserv *diffserv, struct error *err);
	/* A record for rsvp_restore(), to be kept before the next send(). */
	void (*save)(struct rsvp *rsvp, struct blob record);
};

struct rsvp_device {
	struct link link;
	uint64_t capacity; /* 0 if it is unknown */
	bool port; /* it can send labelled packets */
};

struct rsvp_devices {
	struct rsvp_device *v;
	size_t n;
};

/* It lasts for as long as it is in the configuration. */
struct rsvp_interface {
	char name[IFNAMSIZ];
	struct rsvp_device device; /* zero if there is none */
	const struct rsvp_keys *keys;
	uint32_t colors;
	bool up, output_only;
	unsigned int neighbors;
	uint64_t received, sent, dropped, unauthentic;
	char last_drop[96];
};

struct rsvp {
	const struct rsvp_io *io;
	void *owner;
	struct agenda *agenda;
	const struct rsvpd_conf *file;
	const struct rsvp_conf *conf;
	uint32_t id;
	VEC(struct rsvp_interface) interfaces; /* sorted by name */
	struct link_addresses addresses;
	const struct graph *graph; /* may be NULL */
	uint64_t owners; /* a digest of its addresses */
	const struct ledger *requests;
	struct ledger *reports;

	RB_HEAD(rsvp_neighbors, rsvp_neighbor) neighbors;
	RB_HEAD(rsvp_lsps, rsvp_lsp) lsps;
	RB_HEAD(rsvp_inbounds, rsvp_inbound) inbounds;
	RB_HEAD(rsvp_outbounds, rsvp_outbound) outbounds;
	RB_HEAD(rsvp_bypasses, rsvp_bypass) bypasses;
	size_t n_lsps, n_bypasses;
	unsigned int remote_neighbors;
	size_t waiting; /* bytes of single messages */
	struct label_pool labels;
	uint32_t epoch, last_id; /* of RFC 2961 */
	uint32_t last_serial; /* for shares and offers */
	uint16_t last_bypass;
	uint64_t sequence; /* of RFC 2747 */
	uint64_t random;
	struct quota log_lines;
	unsigned int in_review;
	struct alarm refresh, expiry, review;
};

/* rsvp.c */

/* "seconds" is the time of day, which must not go back between two starts. */
struct rsvp *rsvp_new(const struct rsvp_io *io, void *owner,
		      struct agenda *agenda, uint64_t seed, uint32_t seconds);
/* Sends nothing, and leaves the data plane as it is. */
void rsvp_free(struct rsvp *rsvp);
/*
 * The file must last until it is replaced, and so must the graph. The addresses
 * are taken over.
 */
void rsvp_configure(struct rsvp *rsvp, const struct rsvpd_conf *file,
		    const struct rsvp_devices *devices,
		    struct link_addresses addresses);
void rsvp_set_graph(struct rsvp *rsvp, const struct graph *graph);

#define REVIEW_ROUTED 0x01 /* after a change of the IGP's routes */
#define REVIEW_PROTECTED 0x02 /* ... of a bypass */
#define REVIEW_ALL (REVIEW_ROUTED | REVIEW_PROTECTED)

/* Has those LSPs looked at soon. */
void rsvp_review(struct rsvp *rsvp, unsigned int what);
/* Tears every LSP down, and tells the neighbours at once. */
void rsvp_clear(struct rsvp *rsvp);

/* For the parts */
uint64_t rsvp_random(struct rsvp *rsvp);
/* Whether an event that neighbours can cause at will may be logged now. */
bool rsvp_may_log(struct rsvp *rsvp);
#define rsvp_warn(rsvp, ...) \
	(rsvp_may_log(rsvp) ? log_warn(__VA_ARGS__) : (void)0)
struct rsvp_interface *rsvp_interface(struct rsvp *rsvp, uint32_t ifindex);
bool rsvp_holds(const struct rsvp *rsvp, const struct sig_step *step);
bool rsvp_is_local(const struct rsvp *rsvp, uint32_t addr);
/* Our address on a subnet of the interface that holds the peer, or 0. */
uint32_t rsvp_subnet_address(const struct rsvp *rsvp, uint32_t ifindex,
			     uint32_t peer);
/* The router of the graph that has the address, or GRAPH_NONE. */
uint32_t rsvp_node_of(const struct rsvp *rsvp, uint32_t addr);

/* receive.c */

void rsvp_receive(struct rsvp *rsvp, const struct rsvp_packet *packet);

/* ends.c */

/* A ledger_fn for lsrd's requests, whose argument is the router. */
void rsvp_request_changed(enum ledger_news news, const void *record, void *arg);
/* Once they are all known: ends the LSPs that lsrd no longer asks for. */
void rsvp_requests_complete(struct rsvp *rsvp);

/* admission.c */

struct rsvp_ids {
	uint32_t *v;
	size_t n;
};

struct rsvp_reservations {
	struct te_reservation *v;
	size_t n;
};

void rsvp_preempted(struct rsvp *rsvp, struct rsvp_ids *reservations);
/* Squares the LSPs with all that the module has of ours, in the order of IDs. */
void rsvp_audit(struct rsvp *rsvp, const struct rsvp_reservations *all);

/* checkpoint.c */

/* Saves all that there is, so that earlier records are no longer needed. */
void rsvp_save_all(struct rsvp *rsvp);
/* Takes the records in order, then rsvp_audit(). False if it is malformed. */
bool rsvp_restore(struct rsvp *rsvp, struct blob record);
void rsvp_resume(struct rsvp *rsvp);

/* show.c */

#define RSVP_PAGE_SIZE 1000

/* {"rows", "next"}; the "next" of one page is the "from" of the following. */
json_t *rsvp_show_sessions(struct rsvp *rsvp, const json_t *from);
json_t *rsvp_show_neighbors(struct rsvp *rsvp);
json_t *rsvp_show_interfaces(struct rsvp *rsvp);
json_t *rsvp_show_bypasses(struct rsvp *rsvp);
json_t *rsvp_show_summary(struct rsvp *rsvp);

#endif
