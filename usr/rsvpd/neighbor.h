/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What concerns one hop: hellos, reliable delivery, refreshes and integrity. */
#ifndef RSVPD_NEIGHBOR_H
#define RSVPD_NEIGHBOR_H

#include "rsvpd/rsvp.h"

/* The routers of the TE graph are let in beyond these two. */
#define RSVP_MAX_NEIGHBORS 256 /* on an interface */
#define RSVP_MAX_REMOTE_NEIGHBORS 4096
#define RSVP_REPLAY_WINDOW 32

/* A message that is kept. */
struct rsvp_stored {
	uint32_t len;
	uint8_t bytes[];
};

/* A neighbour's Path or Resv, for as long as it refreshes it. */
struct rsvp_inbound {
	RB_ENTRY(rsvp_inbound) node; /* if it has an ID */
	struct rsvp_neighbor *from; /* NULL if there is none */
	uint64_t expires;
	uint32_t refresh_ms;
	struct rsvp_id id;
	bool has_id;
};

enum rsvp_stage {
	STAGE_SETTLED,
	STAGE_QUEUED,
	STAGE_UNACKED
};

/* Our Path or Resv, which is made afresh for each sending; or a single message. */
struct rsvp_outbound {
	RB_ENTRY(rsvp_outbound) node; /* if it has an ID */
	TAILQ_ENTRY(rsvp_outbound) link; /* unless it is settled */
	struct rsvp_neighbor *to; /* NULL if there is none */
	struct rsvp_lsp *lsp; /* NULL for a single message */
	uint64_t due; /* for a refresh, or while unacknowledged for another try */
	uint64_t digest; /* of what was last sent */
	uint32_t id; /* 0 for none */
	uint8_t stage, tries;
	bool forced; /* to be sent even if it has not changed */
};

/* How a message differs from one that is addressed to the neighbour. */
struct rsvp_envelope {
	uint32_t source, destination; /* with the router alert option */
	struct rsvp_exit tunnel;
};

enum rsvp_hello_state {
	HELLO_NONE, /* it has not answered, and need not */
	HELLO_UP,
	HELLO_RESTARTING, /* silent, but for less than it asked us to wait */
};

enum rsvp_ability {
	ABILITY_UNKNOWN,
	ABILITY_PRESENT,
	ABILITY_ABSENT
};

struct rsvp_neighbor {
	RB_ENTRY(rsvp_neighbor) node;
	struct rsvp *rsvp;
	uint32_t addr;
	uint32_t ifindex; /* 0 for the far end of a bypass */
	uint32_t heard_on; /* the interface of its latest message */
	unsigned int users; /* inbounds and outbounds */
	unsigned int paths; /* LSPs that come from it */
	uint64_t heard;
	struct alarm idle;
	struct {
		enum rsvp_hello_state state;
		uint32_t ours, theirs; /* instances */
		uint64_t restart_time;
		uint64_t recovered; /* its state is as if refreshed then */
		unsigned int losses, unanswered;
		struct alarm send, dead;
	} hello;
	enum rsvp_ability reduction;
	TAILQ_HEAD(rsvp_queue, rsvp_outbound) queued, unacked;
	unsigned int n_unacked, n_singles;
	unsigned int most_users; /* since there were no singles */
	bool mute; /* it has acknowledged nothing since we last gave up */
	uint64_t retransmissions, next_burst;
	VEC(struct rsvp_id) acks, nacks;
	struct rsvp_ids summary;
	struct alarm pump, retry, answer;
	struct {
		uint64_t seen[RSVP_REPLAY_WINDOW], cookie;
		uint64_t next_challenge, next_response, next_renewal;
		bool synchronised;
	} integrity;
};

RB_PROTOTYPE(rsvp_neighbors, rsvp_neighbor, node, unused)

#define neighbor_each(n, rsvp) RB_FOREACH(n, rsvp_neighbors, &(rsvp)->neighbors)

/* neighbor.c */

struct rsvp_neighbor *rsvp_neighbor_find(struct rsvp *rsvp, uint32_t ifindex,
					 uint32_t addr);
/* Makes it if need be; NULL at the limit. It goes when it has long been unused. */
struct rsvp_neighbor *rsvp_neighbor_get(struct rsvp *rsvp, uint32_t ifindex,
					uint32_t addr);
void rsvp_neighbor_free(struct rsvp_neighbor *n);
void rsvp_neighbor_hold(struct rsvp_neighbor *n);
void rsvp_neighbor_drop(struct rsvp_neighbor *n);
/* Our address, as the neighbour is to know it. */
uint32_t rsvp_neighbor_local(const struct rsvp_neighbor *n);
bool rsvp_neighbor_reachable(const struct rsvp_neighbor *n);
/* Whether "n" may be "meant" under another of its addresses. */
bool rsvp_neighbor_answers_for(const struct rsvp_neighbor *n,
			       const struct rsvp_neighbor *meant);
void rsvp_hello_receive(struct rsvp_neighbor *n, const struct rsvp_msg *msg);
/* Forgets what its hellos said, and starts ours if they are due. */
void rsvp_hello_reset(struct rsvp_neighbor *n);
void rsvp_hello_expect(struct rsvp_neighbor *n, uint32_t instance);

/* transmit.c */

/* The ID may be NULL. */
void rsvp_transmit(struct rsvp_neighbor *n, struct blob message,
		   const struct rsvp_envelope *envelope,
		   const struct rsvp_id *id);
/* At once and without an ID. */
void rsvp_send_now(struct rsvp_neighbor *n, const struct rsvp_msg *msg);
void rsvp_send_objects(struct rsvp_neighbor *n, const struct rsvp_msg *msg,
		       struct blob more);

/* delivery.c */

void rsvp_delivery_init(struct rsvp_neighbor *n);
/* Drops the single messages that are waiting. */
void rsvp_delivery_abandon(struct rsvp_neighbor *n);
/* Sends all that is queued, whatever has yet to be acknowledged. */
void rsvp_delivery_flush(struct rsvp_neighbor *n);
void rsvp_delivery_fall_back(struct rsvp_neighbor *n);
/* In its turn, and reliably if the neighbour allows. The envelope may be NULL. */
void rsvp_send(struct rsvp_neighbor *n, const struct rsvp_msg *msg,
	       const struct rsvp_envelope *envelope);

/* Directs it to a neighbour, or with NULL to nobody. */
void rsvp_outbound_aim(struct rsvp_outbound *out, struct rsvp_neighbor *to);
/* Has it sent if it differs from what was sent last. */
void rsvp_outbound_offer(struct rsvp_outbound *out);
/* Has it sent as if it were new. */
void rsvp_outbound_renew(struct rsvp_outbound *out);
/* If that is due. rsvp_send_summary() must follow. */
void rsvp_outbound_refresh(struct rsvp_outbound *out);
void rsvp_take_acks(struct rsvp_neighbor *n, const struct rsvp_msg *msg);

/* softstate.c */

void rsvp_acknowledge(struct rsvp_neighbor *n, const struct rsvp_msg *msg);
void rsvp_send_acks(void *neighbor);
/* Adds to the next summary, and sends that if it is full. */
void rsvp_summarise(struct rsvp_neighbor *n, uint32_t id);
void rsvp_send_summary(struct rsvp_neighbor *n);
void rsvp_take_summary(struct rsvp_neighbor *n, const struct rsvp_msg *msg);
/* Whether a later message about this state has overtaken it. */
bool rsvp_inbound_outdates(const struct rsvp_inbound *in,
			   const struct rsvp_neighbor *from,
			   const struct rsvp_msg *msg);
/* Starts its lifetime, as set by this Path or Resv. */
void rsvp_inbound_set(struct rsvp_inbound *in, struct rsvp_neighbor *from,
		      const struct rsvp_msg *msg);
void rsvp_inbound_prolong(struct rsvp_inbound *in);
void rsvp_inbound_clear(struct rsvp_inbound *in);
/* If it is not, this sees to it that the question is asked again in time. */
bool rsvp_inbound_expired(struct rsvp_inbound *in);
void rsvp_expire_at(struct rsvp *rsvp, uint64_t when);

/* integrity.c */

/* Those for an interface, or with 0 for the far ends of bypasses. */
const struct rsvp_keys *rsvp_keys_of(struct rsvp *rsvp, uint32_t ifindex);
/* The object is written first, and filled in when the message is complete. */
void rsvp_integrity_open(struct rsvp *rsvp, struct writer *w,
			 const struct rsvp_key *key);
void rsvp_integrity_close(struct writer *w, const struct rsvp_key *key);
/* NULL if the message is signed with one of the keys, or else what is wrong. */
const char *rsvp_integrity_verify(const struct rsvp_keys *keys,
				  const struct rsvp_msg *msg,
				  struct blob whole);
void rsvp_integrity_respond(struct rsvp_neighbor *n,
			    const struct rsvp_msg *msg);
/* After that: whether it is no replay. It conducts the handshake. */
bool rsvp_integrity_fresh(struct rsvp_neighbor *n, const struct rsvp_msg *msg);

#endif
