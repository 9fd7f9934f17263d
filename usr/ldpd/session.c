// SPDX-License-Identifier: GPL-2.0-or-later
/* The session state machine (RFC 5036, section 2.5.4), and what arrives on it. */
#include <stdarg.h>
#include <stdio.h>
#include <sys/param.h>
#include <syslog.h>

#include "ldpd/cr.h"
#include "ldpd/pw.h"

/* For TCP to connect, and then for each step of initialization. */
#define OPEN_TIME (15 * NSEC_PER_SEC)
#define KEEPALIVES_PER_TIME 3
#define FIRST_RETRY NSEC_PER_SEC
#define LAST_RETRY (4 * NSEC_PER_SEC)
/* Section 2.5.3: after the terms were refused, much longer. */
#define FIRST_REJECTED_RETRY (15 * NSEC_PER_SEC)
#define LAST_REJECTED_RETRY (120 * NSEC_PER_SEC)

static bool rejects_terms(uint32_t status)
{
	return status == STATUS_BAD_ADVERTISEMENT ||
	       status == STATUS_BAD_MAX_PDU ||
	       status == STATUS_BAD_LABEL_RANGE ||
	       status == STATUS_BAD_KEEPALIVE || status == STATUS_BAD_VERSION ||
	       status == STATUS_UNSUPPORTED_CAPABILITY;
}

static void back_off(struct peer *peer, uint32_t status)
{
	bool rejected = rejects_terms(status);

	peer->backoff = MAX(peer->backoff * 2,
			    rejected ? FIRST_REJECTED_RETRY : FIRST_RETRY);
	peer->backoff = MIN(peer->backoff,
			    rejected ? LAST_REJECTED_RETRY : LAST_RETRY);
	alarm_set(&peer->retry, peer->backoff);
}

/* The reason is set, and the status, if any, has been sent or received. */
static void end(struct peer *peer, uint32_t status, uint64_t reconnect_time)
{
	bool was_up = peer_operational(peer);
	struct ldp *ldp = peer->ldp;

	peer_flush(peer);
	ldp->io->close(peer);
	ldp->n_unsolicited -= was_up && !peer->session.on_demand;
	memset(&peer->session, 0, offsetof(struct session, in));
	alarm_cancel(&peer->silence);
	alarm_cancel(&peer->keepalive);
	alarm_cancel(&peer->flush);
	if (was_up)
		peer->backoff = 0;
	back_off(peer, status);
	if (was_up)
		peer_down(peer, reconnect_time);
	else
		ldp_event(ldp, status ? LOG_INFO : LOG_DEBUG, peer->name.s,
			  "no session: %s", peer->reason);
}

/* How long its labels are kept if the peer goes without a word (RFC 3478, 3.3). */
static uint64_t grace(const struct peer *peer)
{
	const struct ldp_conf *conf = peer->ldp->conf;

	return conf->graceful_restart ?
		       MIN(peer->session.reconnect_time, conf->reconnect_time) :
		       0;
}

void session_close(struct peer *peer, enum ldp_status status, const char *fmt,
		   ...)
{
	bool silent = status == STATUS_HOLD_EXPIRED ||
		      status == STATUS_KEEPALIVE_EXPIRED;
	va_list args;

	if (peer->session.state == SESSION_NON_EXISTENT)
		return;
	va_start(args, fmt);
	vsnprintf(peer->reason, sizeof(peer->reason), fmt, args);
	va_end(args);
	if (status)
		peer_notify(peer, status, NULL);
	end(peer, status, silent ? grace(peer) : 0);
}

void session_lost(struct peer *peer, const char *why)
{
	snprintf(peer->reason, sizeof(peer->reason), "%s", why);
	end(peer, 0, grace(peer));
}

/* Answers a fault, which ends the session if it is fatal or the session is new. */
static void fault(struct peer *peer, enum ldp_status status,
		  const struct ldp_msg *msg)
{
	peer_notify(peer, status, msg);
	if (peer_operational(peer) && !ldp_status_fatal(status)) {
		ldp_event(peer->ldp, LOG_DEBUG, peer->name.s,
			  "ignored a message: %s", ldp_status_name(status));
		return;
	}
	snprintf(peer->reason, sizeof(peer->reason), "we sent %s",
		 ldp_status_name(status));
	end(peer, status, 0);
}

static void retry_due(void *arg)
{
	struct peer *peer = arg;

	if (peer->session.state != SESSION_NON_EXISTENT || !peer_active(peer))
		return;
	peer->session.state = SESSION_CONNECTING;
	alarm_set(&peer->silence, OPEN_TIME);
	peer->ldp->io->connect(peer);
}

static void silence_due(void *arg)
{
	struct peer *peer = arg;

	if (ldp_overslept(&peer->silence))
		return;
	if (peer->session.state == SESSION_CONNECTING)
		session_close(
			peer, 0,
			"TCP got no answer from %s; check the routes, password and GTSM",
			addr_text(&peer->transport).s);
	else
		session_close(peer, STATUS_KEEPALIVE_EXPIRED,
			      "the peer was silent for the KeepAlive time");
}

static void keepalive_due(void *arg)
{
	struct ldp_msg msg = { LDP_KEEPALIVE };
	struct peer *peer = arg;

	peer_send(peer, &msg);
	alarm_set(&peer->keepalive,
		  peer->session.keepalive_time / KEEPALIVES_PER_TIME);
}

static void flush_due(void *arg)
{
	struct peer *peer = arg;

	peer_flush(peer);
	if (peer->session.broken)
		session_close(peer, 0, "the peer does not read what we send");
}

void session_init(struct peer *peer)
{
	struct agenda *agenda = peer->ldp->agenda;

	alarm_init(&peer->retry, agenda, retry_due, peer);
	alarm_init(&peer->silence, agenda, silence_due, peer);
	alarm_init(&peer->keepalive, agenda, keepalive_due, peer);
	alarm_init(&peer->flush, agenda, flush_due, peer);
}

void session_connected(struct peer *peer)
{
	bool active = peer->session.state == SESSION_CONNECTING;

	peer->session.state = active ? SESSION_OPENSENT : SESSION_INITIALIZED;
	peer->session.max_pdu = LDP_MAX_PDU;
	alarm_set(&peer->silence, OPEN_TIME);
	if (active)
		negotiate_offer(peer);
}

static void on_initialization(struct peer *peer, struct ldp_msg *msg)
{
	enum ldp_status status = negotiate_accept(peer, msg);

	if (status) {
		fault(peer, status, msg);
		return;
	}
	if (peer->session.state == SESSION_INITIALIZED)
		negotiate_offer(peer);
	keepalive_due(peer);
	peer->session.state = SESSION_OPENREC;
}

static void on_first_keepalive(struct peer *peer, struct ldp_msg *msg)
{
	peer->session.state = SESSION_OPERATIONAL;
	peer_up(peer);
}

static void on_keepalive(struct peer *peer, struct ldp_msg *msg)
{
}

static void on_capability(struct peer *peer, struct ldp_msg *msg)
{
	negotiate_capabilities(peer, msg);
}

static void on_advice(struct peer *peer, uint32_t status,
		      const struct ldp_msg *msg)
{
	if (status == STATUS_END_OF_LIB) {
		peer_end_of_lib(peer, &msg->fec);
	} else if (status == STATUS_PW_STATUS) {
		if (msg->fec.type == FEC_PWID || msg->fec.covers == FEC_PWID)
			pw_receive(peer, msg);
	} else if (status == STATUS_LABELS_AVAILABLE) {
		peer->session.starved = false;
		walk_include(&peer->walk, NULL);
	} else if (!cr_notified(peer, msg)) {
		binding_refused(peer, msg);
	}
}

static void on_notification(struct peer *peer, struct ldp_msg *msg)
{
	uint32_t status = msg->status.code & STATUS_CODE;

	if (msg->status.code & STATUS_FATAL) {
		snprintf(peer->reason, sizeof(peer->reason), "the peer sent %s",
			 ldp_status_name(status));
		end(peer, status, 0);
	} else if (peer_operational(peer)) {
		on_advice(peer, status, msg);
	}
}

enum session_event {
	GOT_NOTIFICATION,
	GOT_INITIALIZATION,
	GOT_KEEPALIVE,
	GOT_CAPABILITY,
	GOT_ADDRESSES,
	GOT_BINDING,
	GOT_HELLO,
	N_SESSION_EVENTS
};

/* A message without a cell is out of turn, and ends the session. */
static void (*const table[N_SESSION_STATES][N_SESSION_EVENTS])(
	struct peer *peer, struct ldp_msg *msg) = {
	[SESSION_INITIALIZED] = { on_notification, on_initialization },
	[SESSION_OPENSENT] = { on_notification, on_initialization },
	[SESSION_OPENREC] = { on_notification, [GOT_KEEPALIVE] =
						       on_first_keepalive },
	[SESSION_OPERATIONAL] = { on_notification, [GOT_KEEPALIVE] = on_keepalive,
				  on_capability, addresses_receive,
				  binding_receive },
};

static enum session_event event_of(uint16_t type)
{
	switch (type) {
	case LDP_NOTIFICATION:
		return GOT_NOTIFICATION;
	case LDP_INITIALIZATION:
		return GOT_INITIALIZATION;
	case LDP_KEEPALIVE:
		return GOT_KEEPALIVE;
	case LDP_CAPABILITY:
		return GOT_CAPABILITY;
	case LDP_ADDRESS ... LDP_ADDRESS_WITHDRAW:
		return GOT_ADDRESSES;
	case LDP_MAPPING ... LDP_ABORT:
		return GOT_BINDING;
	default:
		return GOT_HELLO;
	}
}

static void receive_message(struct peer *peer, struct reader *pdu)
{
	struct ldp_msg msg;
	enum ldp_status status = ldp_msg_decode(pdu, &msg);
	enum session_event event = event_of(msg.type);

	peer->received++;
	if (status == STATUS_UNKNOWN_MESSAGE && msg.ignorable)
		return;
	/* Two routers could go on for ever, objecting to each other's objections. */
	if (status && event == GOT_NOTIFICATION && !ldp_status_fatal(status) &&
	    msg.has & HAS(STATUS))
		status = 0;
	if (status == STATUS_UNKNOWN_TLV &&
	    (event == GOT_INITIALIZATION || event == GOT_CAPABILITY))
		status = STATUS_UNSUPPORTED_CAPABILITY;
	if (!status && !table[peer->session.state][event])
		status = STATUS_SHUTDOWN;
	if (status) {
		fault(peer, status, &msg);
		return;
	}
	peer->ldp->io->message(peer, false, &msg);
	table[peer->session.state][event](peer, &msg);
}

static void receive_pdu(struct peer *peer, struct reader pdu)
{
	struct ldp_id from;

	ldp_pdu_open(&pdu, &from);
	if (from.lsr != peer->id.lsr || from.space != peer->id.space)
		fault(peer,
		      peer->session.state == SESSION_INITIALIZED ?
			      STATUS_NO_HELLO :
			      STATUS_BAD_ID,
		      NULL);
	while (pdu.left && peer->session.state)
		receive_message(peer, &pdu);
}

void session_receive(struct peer *peer, struct reader data)
{
	struct session *s = &peer->session;
	bool heard = false;

	while (data.left && s->state) {
		size_t size = ldp_pdu_size(reader_of(s->in, s->n_in)) ?:
									LDP_LEAD;
		size_t len = MIN(size - s->n_in, data.left);
		enum ldp_status status;

		read_bytes(&data, s->in + s->n_in, len);
		s->n_in += len;
		if (s->n_in == LDP_LEAD) {
			status = ldp_pdu_check(reader_of(s->in, s->n_in),
					       s->max_pdu);
			if (status)
				fault(peer, status, NULL);
		} else if (s->n_in == size) {
			s->n_in = 0;
			receive_pdu(peer, reader_of(s->in, size));
			heard = true;
		}
	}
	if (heard && s->keepalive_time)
		alarm_set(&peer->silence, s->keepalive_time);
}
