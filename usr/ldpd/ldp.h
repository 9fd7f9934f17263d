/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One label switching router. It does no I/O: the daemon or a simulation calls
 * it with what arrives, runs its agenda, and carries out struct ldp_io.
 */
#ifndef LDPD_LDP_H
#define LDPD_LDP_H

#include "ldpd/conf.h"
#include "ldpd/pdu.h"
#include "lib/agenda.h"
#include "lib/label_pool.h"
#include "lib/rtnl.h"
#include "lib/socket.h"
#include "lib/units.h"

/* Further next hops of a route are not used. */
#define MAX_LEGS 16

struct ldp;
struct lsp;
struct peer;
struct pw;

struct leg {
	struct addr gateway;
	uint32_t ifindex;
	uint32_t label; /* may be implicit null */
};

/* What an LSP does. Without legs, its label is popped and IP takes over. */
struct forwarding {
	uint32_t in; /* or NO_LABEL */
	bool ingress; /* IP packets for the FEC enter here too */
	bool has_backup; /* in legs[n] */
	uint8_t n;
	struct leg legs[MAX_LEGS + 1];
};

/* What carries a pseudowire: an LSP of ours, or else a tunnel's next hop. */
struct transport {
	const struct lsp *lsp;
	uint32_t nexthop;
};

/* Only "connect" may call back into the router. */
struct ldp_io {
	void (*send_hello)(struct ldp *ldp, const struct datagram *hello);
	/* The peer's transport address or password has changed, or it is going. */
	void (*expect)(struct peer *peer);
	/* Leads to session_connected() or session_lost(). */
	void (*connect)(struct peer *peer);
	/* Returns how many bytes now wait; session_drained() is due when none do. */
	size_t (*write)(struct peer *peer, const void *data, size_t len);
	void (*close)(struct peer *peer);
	/* Called on every review, whether or not anything has changed. */
	void (*program)(struct lsp *lsp, const struct forwarding *fw);
	/*
	 * Without a transport LSP it is to carry nothing, and unless it is wanted
	 * it is to go. ENETDOWN stands for a fault of the attachment circuit.
	 */
	int (*program_pw)(struct pw *pw, const struct transport *transport,
			  struct error *err);
	/* Our own graceful restart is over. */
	void (*recovered)(struct ldp *ldp);
	void (*sync_changed)(struct ldp *ldp);
	void (*event)(struct ldp *ldp, int level, const char *subject,
		      const char *text);
	void (*message)(struct peer *peer, bool sent,
			const struct ldp_msg *msg);
};

enum port_state {
	PORT_OK,
	PORT_OUTPUT_ONLY,
	PORT_NONE
};

struct device {
	struct link link;
	enum port_state port;
};

struct devices {
	struct device *v; /* sorted by name */
	size_t n;
};

struct addrs {
	struct addr *v; /* sorted */
	size_t n;
};

/* Reviews every FEC, a slice at a time, so that nothing else has to wait. */
struct walk {
	struct alarm alarm;
	struct ldp *ldp;
	struct peer *peer; /* whose backlog sets the pace, if any */
	struct prefix next;
	bool active, again;
};

/* See cr.h. The owner sets the first three, and any may be NULL. */
struct cr_table {
	const struct cr_io *io;
	const struct ledger *requests;
	struct ledger *reports;
	RB_HEAD(crlsp_tree, crlsp) lsps;
	size_t count;
	uint32_t serial;
	/* The requests now arriving are from before our restart, and wait until then. */
	bool resuming;
	uint64_t patience;
	struct alarm review;
};

struct ldp {
	const struct ldp_io *io;
	void *owner;
	struct agenda *agenda;
	const struct ldpd_conf *file;
	const struct ldp_conf *conf;
	struct ldp_id id;
	uint32_t sequence; /* of the configuration, for hellos */
	uint32_t hello_id;

	struct devices devices;
	struct link_addresses addresses;
	struct addrs advertised;
	TAILQ_HEAD(, discovery) discoveries;
	TAILQ_HEAD(, peer) peers;
	size_t n_peers, n_unsolicited;
	uint64_t stray_hellos; /* refused, and of no interface or target */
	uint64_t refused_newcomers; /* hellos that asked for ours */

	RB_HEAD(fec_tree, fec) fecs;
	RB_HEAD(paths_tree, paths) paths;
	RB_HEAD(pw_tree, pw) pws;
	size_t n_fecs, n_lsps, n_pws;
	uint64_t reviews;
	uint8_t route_epoch;
	bool unresolved; /* which peer is behind which next hop may have changed */
	struct label_pool labels;
	bool out_of_labels;
	struct cr_table cr;
	const struct ledger *heads; /* of tunnels; may be NULL */
	struct walk sweep;
	struct alarm resolve, pw_review;
	struct alarm recovery; /* pending while we restart */
};

/* The seed should differ from that of the last start. */
struct ldp *ldp_new(const struct ldp_io *io, void *owner, struct agenda *agenda,
		    uint32_t seed);
/* The configuration must last until it is replaced. */
void ldp_configure(struct ldp *ldp, const struct ldpd_conf *file);
/* Takes over both vectors. */
void ldp_set_devices(struct ldp *ldp, struct devices devices,
		     struct link_addresses addresses);
const struct device *ldp_device(const struct ldp *ldp, const char *name);
bool ldp_link_up(const struct ldp *ldp, const char *name);
/* Tells the peers that we are going, so that they keep nothing for a restart. */
void ldp_shut_down(struct ldp *ldp);
/* Says nothing to anybody; each LSP is programmed once more, with nothing. */
void ldp_free(struct ldp *ldp);

void __printf(4, 5) ldp_event(struct ldp *ldp, int level, const char *subject,
			      const char *fmt, ...);
/*
 * For an alarm that means that a peer was silent. If it rang late, it was we
 * who did not listen: it is set again, so that what has arrived is read first.
 */
bool ldp_overslept(struct alarm *alarm);

static inline bool ldp_restarting(const struct ldp *ldp)
{
	return alarm_pending(&ldp->recovery);
}

/* Sets of address families */
#define FAMILY_BIT(family) ((family) == AF_INET ? 1U : 2U)
#define BOTH_FAMILIES 3U

/* labels.c */

/* NO_LABEL if the range is full. */
uint32_t label_allocate(struct ldp *ldp);
/* False if it is taken. */
bool label_reserve(struct ldp *ldp, uint32_t label);
void label_free(struct ldp *ldp, uint32_t label);
/* There may be room again for those that went without. */
void labels_available(struct ldp *ldp);

#endif
