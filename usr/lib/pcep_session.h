/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A PCEP session over a connection that is up, without I/O: the state machine
 * of RFC 5440, appendix A, behind the StartTLS exchange of RFC 8253.
 */
#ifndef LIB_PCEP_SESSION_H
#define LIB_PCEP_SESSION_H

#include "lib/agenda.h"
#include "lib/pcep.h"

/* OpenWait, KeepWait and StartTLSWait */
#define PCEP_WAIT_SECONDS 60
/* So many unknown messages, or requests, in a minute end the session. */
#define PCEP_MAX_UNKNOWN 5

enum pcep_state {
	PCEP_IDLE,
	PCEP_TLS_WAIT,
	PCEP_TLS_HANDSHAKE,
	PCEP_OPEN_WAIT,
	PCEP_KEEP_WAIT,
	PCEP_UP,
};

extern const char *const pcep_state_names[];

/* What an Open says. Times are in seconds. */
struct pcep_offer {
	uint8_t keepalive, dead, sid;
	bool stateful, update, instantiate;
	bool gtop;
};

struct pcep_policy {
	struct pcep_offer offer;
	/* A peer that wants Keepalives more often is asked to slow down. */
	uint8_t min_keepalive;
	bool tls;
};

struct pcep_session;

/* None of these may free the session but "down", which is the last. */
struct pcep_session_ops {
	void (*write)(struct pcep_session *s, const void *data, size_t len);
	/* Begins TLS; call pcep_session_secured() when that is done. */
	void (*secure)(struct pcep_session *s);
	void (*up)(struct pcep_session *s);
	/* Any but Open, Keepalive and Close. False if it is not for this end. */
	bool (*message)(struct pcep_session *s, const struct pcep_msg *msg);
	/* Comes from the agenda, never from within a call to the session. */
	void (*down)(struct pcep_session *s);
};

struct pcep_tally {
	uint64_t times[PCEP_MAX_UNKNOWN];
	size_t count;
};

struct pcep_session {
	const struct pcep_session_ops *ops;
	struct pcep_policy policy;
	enum pcep_state state;
	struct pcep_offer peer;
	bool local_ok, remote_ok, over;
	bool objected, yielded; /* each end may ask once for other timers */
	struct alarm wait, keepalive, dead, ending;
	struct pcep_tally unknown_messages, unknown_requests;
	uint64_t sent, received;
	char why[160]; /* it ended */
};

void pcep_session_init(struct pcep_session *s,
		       const struct pcep_session_ops *ops,
		       const struct pcep_policy *policy, struct agenda *agenda);
void pcep_session_start(struct pcep_session *s);
void pcep_session_secured(struct pcep_session *s);
/* Takes one message, as pcep_measure() delimits it. */
void pcep_session_input(struct pcep_session *s, struct reader data);
/* Stops the timers. "down" does not come after this. */
void pcep_session_release(struct pcep_session *s);

/* Each ends the session: without a word, with a Close, or with a PCErr. */
void __printf(2, 3) pcep_abort(struct pcep_session *s, const char *fmt, ...);
void pcep_close(struct pcep_session *s, enum pcep_close_reason reason,
		const char *why);
void pcep_reject(struct pcep_session *s, enum pcep_error code);

/* Returns false if the message is too long, and then sends nothing. */
bool pcep_send(struct pcep_session *s, uint8_t type,
	       struct pcep_objects objects);
/* A message that is encoded already. */
void pcep_send_bytes(struct pcep_session *s, const void *data, size_t len);
/* A PCErr about an RP or SRP, which may be NULL. */
void pcep_send_error(struct pcep_session *s, enum pcep_error code,
		     const struct pcep_object *about);
/* The same for a request or reply whose ID means nothing, and counts it. */
void pcep_unknown_request(struct pcep_session *s, const struct pcep_object *rp);

#endif
