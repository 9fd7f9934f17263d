/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Discovery and sessions. */
#ifndef LDPD_PEER_H
#define LDPD_PEER_H

#include "ldpd/ldp.h"

#define MAX_ADJACENCIES 64 /* on one interface */
#define MAX_PEER_ADDRESSES 16384
/* Above this backlog, mappings and requests wait until it has drained. */
#define BACKLOG_CONGESTED (256 << 10)
/* The session with a peer that lets this much pile up is closed. */
#define BACKLOG_MAX (64 << 20)
#define REASON_SIZE 160

/* An interface or a target, with which we exchange hellos. */
struct discovery {
	TAILQ_ENTRY(discovery) node;
	struct ldp *ldp;
	char name[sizeof(struct addr_text)];
	struct addr target; /* none for an interface */
	bool configured; /* or else a target that asked for our hellos */
	unsigned int families; /* that are configured */
	uint32_t ifindex; /* 0 unless the interface is up */
	enum port_state port;
	struct addr source4, source6;
	uint64_t interval, hold, last_sent;
	struct alarm hello;
	TAILQ_HEAD(, adjacency) adjacencies;
	bool synchronised, warned;
	uint64_t refused;
	char refusal[REASON_SIZE];
	char loss[REASON_SIZE]; /* of an adjacency, until another comes up */
};

struct adjacency {
	TAILQ_ENTRY(adjacency) node, peer_node;
	struct discovery *discovery;
	struct peer *peer;
	struct addr source, transport;
	bool dual_stack, gtsm;
	uint32_t sequence;
	uint64_t hold; /* as negotiated */
	struct alarm expiry;
};

/* RFC 5036, section 2.5.4, and the wait for TCP. */
enum session_state {
	SESSION_NON_EXISTENT,
	SESSION_CONNECTING,
	SESSION_INITIALIZED,
	SESSION_OPENSENT,
	SESSION_OPENREC,
	SESSION_OPERATIONAL,
	N_SESSION_STATES
};

/* All zero without a session. */
struct session {
	enum session_state state;
	uint64_t since, keepalive_time;
	uint64_t reconnect_time, recovery_time; /* the peer's */
	uint16_t max_pdu;
	bool on_demand, typed_wildcards, ignores_status;
	bool synchronised; /* it has sent its labels, or had time to */
	unsigned int end_of_lib_owed, end_of_lib_heard; /* families */
	bool overflowed; /* it has reached max-bindings, and we have said so */
	bool crowded; /* likewise MAX_PEER_ADDRESSES */
	bool starved, refused; /* it, or we, said No Label Resources */
	bool broken; /* to be closed once the caller's work is done */
	size_t backlog;
	uint64_t released_at, released; /* see released_lately() */
	uint64_t toil_since, toil; /* FECs that its wildcards made us visit */
	size_t n_in, n_out;
	uint8_t in[LDP_LEAD + LDP_MAX_PDU], out[LDP_MAX_PDU];
};

struct peer {
	TAILQ_ENTRY(peer) node;
	struct ldp *ldp;
	struct ldp_id id;
	struct addr_text name;
	TAILQ_HEAD(, adjacency) adjacencies;
	struct addr transport; /* none until a hello of the right family */
	unsigned int families; /* of the addresses and FECs that it takes */
	bool gtsm;
	void *connection, *key; /* for struct ldp_io */

	struct session session;
	struct alarm retry, silence, keepalive, flush, sync;
	uint64_t backoff;
	char reason[REASON_SIZE]; /* why the last session or attempt ended */
	uint32_t last_id;
	uint64_t sent, received, notified, sessions;

	struct addrs addresses;
	RB_HEAD(request_tree, request) requests;
	size_t n_upstream, n_downstream, n_requests;
	uint64_t served; /* the last review that found an upstream block of it */
	struct walk walk;
	struct alarm stale; /* pending while it restarts */
};

static inline bool peer_operational(const struct peer *peer)
{
	return peer->session.state == SESSION_OPERATIONAL;
}

static inline bool peer_restarting(const struct peer *peer)
{
	return alarm_pending(&peer->stale);
}

static inline bool peer_congested(const struct peer *peer)
{
	return peer->session.backlog > BACKLOG_CONGESTED;
}

/* discovery.c */

/* Follows the configuration and the devices. */
void discovery_review(struct ldp *ldp);
struct discovery *discovery_find(const struct ldp *ldp, uint32_t ifindex);
struct discovery *discovery_add(struct ldp *ldp, const char *name,
				const struct addr *target);
void discovery_free(struct discovery *d, const char *why);
void discovery_check_sync(struct ldp *ldp);
/* Warns, once, that labels were learned over what cannot carry them. */
void discovery_check_ports(const struct peer *peer);
const char *discovery_fault(const struct discovery *d);
void adjacency_free(struct adjacency *adj, enum ldp_status status,
		    const char *why);

/* hello.c */

void hello_send(void *discovery);
void hello_receive(struct ldp *ldp, const struct datagram *hello);

/* peer.c */

struct peer *peer_find(const struct ldp *ldp, uint32_t lsr);
struct peer *peer_add(struct ldp *ldp, struct ldp_id id);
/* Follows its adjacencies; with the last of them, it may be freed. */
void peer_review(struct peer *peer, enum ldp_status status, const char *why);
void peer_free(struct peer *peer);
/* Whether it is we who open the connection. */
bool peer_active(const struct peer *peer);
void peer_up(struct peer *peer);
void peer_down(struct peer *peer, uint64_t reconnect_time);
void peer_end_of_lib(struct peer *peer, const struct ldp_fec *fec);
/* It has sent a label that we lacked, so more may be on their way. */
void peer_still_advertising(struct peer *peer);
/* Whether there is room for one more than so many of its bindings. */
bool peer_has_room(struct peer *peer, size_t bindings);

/* session.c */

void session_init(struct peer *peer);
void session_connected(struct peer *peer);
void session_receive(struct peer *peer, struct reader data);
/* The connection has ended without a word, as it does in a restart. */
void session_lost(struct peer *peer, const char *why);
/* Tells the peer, unless the status is 0. */
void __printf(3, 4) session_close(struct peer *peer, enum ldp_status status,
				  const char *fmt, ...);

/* negotiate.c */

void negotiate_offer(struct peer *peer);
/* Takes the peer's Initialization message, or returns why not. */
enum ldp_status negotiate_accept(struct peer *peer, const struct ldp_msg *msg);
void negotiate_capabilities(struct peer *peer, const struct ldp_msg *msg);

/* send.c */

/* Gives the message its ID and packs it into the current PDU. */
void peer_send(struct peer *peer, struct ldp_msg *msg);
void peer_flush(struct peer *peer);
/* The message that it is about may be NULL. */
void peer_notify(struct peer *peer, enum ldp_status status,
		 const struct ldp_msg *about);
void peer_send_end_of_lib(struct peer *peer);
void session_drained(struct peer *peer);
struct ldp_fec all_prefixes(uint32_t family);

/* address.c */

void addresses_review(struct ldp *ldp);
void addresses_send(struct peer *peer, enum ldp_type type,
		    const struct addrs *addrs);
void addresses_receive(struct peer *peer, struct ldp_msg *msg);
bool addrs_hold(const struct addrs *addrs, const struct addr *addr);

static inline bool addr_link_local(const struct addr *addr)
{
	return addr->family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&addr->v6);
}

#endif
