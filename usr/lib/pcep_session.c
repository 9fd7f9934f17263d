// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/pcep_session.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/gtop.h"
#include "lib/units.h"

#define MINUTE (60 * NSEC_PER_SEC)
#define DEAD_FACTOR 4

const char *const pcep_state_names[] = {
	"idle", "tls-wait", "tls-handshake", "open-wait", "keep-wait", "up",
};

static void enter(struct pcep_session *s, enum pcep_state state)
{
	if (s->over)
		return;
	s->state = state;
	if (state == PCEP_UP)
		alarm_cancel(&s->wait);
	else
		alarm_set(&s->wait, PCEP_WAIT_SECONDS * NSEC_PER_SEC);
}

void pcep_session_release(struct pcep_session *s)
{
	s->state = PCEP_IDLE;
	s->over = true;
	alarm_cancel(&s->wait);
	alarm_cancel(&s->keepalive);
	alarm_cancel(&s->dead);
	alarm_cancel(&s->ending);
}

void pcep_abort(struct pcep_session *s, const char *fmt, ...)
{
	va_list args;

	if (s->over)
		return;
	va_start(args, fmt);
	vsnprintf(s->why, sizeof(s->why), fmt, args);
	va_end(args);
	pcep_session_release(s);
	alarm_set(&s->ending, 0);
}

void pcep_send_bytes(struct pcep_session *s, const void *data, size_t len)
{
	if (s->over)
		return;
	s->sent++;
	if (s->remote_ok && s->policy.offer.keepalive)
		alarm_set(&s->keepalive,
			  s->policy.offer.keepalive * NSEC_PER_SEC);
	s->ops->write(s, data, len);
}

bool pcep_send(struct pcep_session *s, uint8_t type,
	       struct pcep_objects objects)
{
	uint8_t buf[PCEP_MAX_LEN];
	struct writer w = writer_of(buf, sizeof(buf));

	pcep_encode(&w, type, objects);
	if (!w.failed)
		pcep_send_bytes(s, buf, w.len);
	return !w.failed;
}

void pcep_send_error(struct pcep_session *s, enum pcep_error code,
		     const struct pcep_object *about)
{
	struct pcep_object v[2] = { [1] = { PCEP_ERROR, .code = code } };

	if (about) {
		v[0] = *about;
		v[0].process = false;
	}
	pcep_send(s, PCEP_MSG_ERROR,
		  (struct pcep_objects){ v + !about, 1 + !!about });
}

void pcep_close(struct pcep_session *s, enum pcep_close_reason reason,
		const char *why)
{
	if (s->state >= PCEP_OPEN_WAIT)
		pcep_send(s, PCEP_MSG_CLOSE,
			  PCEP_OBJECTS({ PCEP_CLOSE, .code = reason }));
	pcep_abort(s, "%s", why);
}

void pcep_reject(struct pcep_session *s, enum pcep_error code)
{
	pcep_send_error(s, code, NULL);
	pcep_abort(s, "we sent %s", pcep_error_text(code).s);
}

/* Counts one more, and says whether that makes too many within a minute. */
static bool too_many(struct pcep_tally *tally, uint64_t now)
{
	tally->times[tally->count++ % PCEP_MAX_UNKNOWN] = now;
	return tally->count >= PCEP_MAX_UNKNOWN &&
	       now - tally->times[tally->count % PCEP_MAX_UNKNOWN] < MINUTE;
}

void pcep_unknown_request(struct pcep_session *s, const struct pcep_object *rp)
{
	pcep_send_error(s, PCEP_ERR_UNKNOWN_REQUEST, rp);
	if (too_many(&s->unknown_requests, s->wait.agenda->now))
		pcep_close(s, PCEP_CLOSE_UNKNOWN_REQUESTS,
			   "too many unknown requests");
}

static struct pcep_object open_of(const struct pcep_offer *offer)
{
	return (struct pcep_object){
		PCEP_OPEN,
		.open = { PCEP_VERSION, offer->keepalive, offer->dead,
			  offer->sid },
		.tlvs = { .has = { .stateful = offer->stateful,
				   .gtop = offer->gtop },
			  .update = offer->update,
			  .instantiate = offer->instantiate,
			  .gtop = GTOP_VERSION },
	};
}

static struct pcep_offer offer_of(const struct pcep_object *o)
{
	return (struct pcep_offer){
		.keepalive = o->open.keepalive,
		.dead = o->open.keepalive ? o->open.dead : 0,
		.sid = o->open.sid,
		.stateful = o->tlvs.has.stateful,
		.update = o->tlvs.update,
		.instantiate = o->tlvs.instantiate,
		.gtop = o->tlvs.has.gtop && o->tlvs.gtop == GTOP_VERSION,
	};
}

static void send_open(struct pcep_session *s)
{
	pcep_send(s, PCEP_MSG_OPEN, PCEP_OBJECTS(open_of(&s->policy.offer)));
}

static void send_keepalive(void *s)
{
	pcep_send(s, PCEP_MSG_KEEPALIVE, (struct pcep_objects){});
}

static bool acceptable(const struct pcep_session *s,
		       const struct pcep_offer *offer)
{
	return !offer->keepalive ||
	       (offer->keepalive >= s->policy.min_keepalive &&
		(!offer->dead || offer->dead >= offer->keepalive));
}

/* Goes to the state that waits for what is still lacking. */
static void advance(struct pcep_session *s)
{
	enter(s, !s->local_ok  ? PCEP_KEEP_WAIT :
		 !s->remote_ok ? PCEP_OPEN_WAIT :
				 PCEP_UP);
	if (s->state == PCEP_UP)
		s->ops->up(s);
}

static void object_to(struct pcep_session *s, struct pcep_offer offer)
{
	if (offer.keepalive < s->policy.min_keepalive)
		offer.keepalive = s->policy.min_keepalive;
	offer.dead = offer.keepalive > UINT8_MAX / DEAD_FACTOR ?
			     UINT8_MAX :
			     offer.keepalive * DEAD_FACTOR;
	s->objected = true;
	pcep_send(s, PCEP_MSG_ERROR,
		  PCEP_OBJECTS({ PCEP_ERROR, .code = PCEP_ERR_NEGOTIABLE },
			       open_of(&offer)));
	advance(s);
}

static void on_open(struct pcep_session *s, const struct pcep_msg *msg)
{
	const struct pcep_object *open = pcep_find(msg->objects, PCEP_OPEN);

	if (!open || msg->objects.n != 1 || s->remote_ok) {
		pcep_reject(s, PCEP_ERR_INVALID_OPEN);
		return;
	}
	s->peer = offer_of(open);
	if (open->open.version != PCEP_VERSION) {
		pcep_reject(s, PCEP_ERR_VERSION);
	} else if (acceptable(s, &s->peer)) {
		s->remote_ok = true;
		send_keepalive(s);
		advance(s);
	} else if (s->objected) {
		pcep_reject(s, PCEP_ERR_STILL_UNACCEPTABLE);
	} else {
		object_to(s, s->peer);
	}
}

static void on_accepted(struct pcep_session *s, const struct pcep_msg *msg)
{
	/* More of them must not keep a session half open. */
	if (s->local_ok)
		return;
	s->local_ok = true;
	advance(s);
}

static void on_refused(struct pcep_session *s, const struct pcep_msg *msg)
{
	const struct pcep_object *error = pcep_find(msg->objects, PCEP_ERROR);

	pcep_abort(s, "the peer sent %s",
		   pcep_error_text(error ? error->code : 0).s);
}

static void on_proposal(struct pcep_session *s, const struct pcep_msg *msg)
{
	const struct pcep_object *error = pcep_find(msg->objects, PCEP_ERROR);
	const struct pcep_object *open = pcep_find(msg->objects, PCEP_OPEN);
	struct pcep_offer proposal;

	if (!error || error->code != PCEP_ERR_NEGOTIABLE || !open) {
		on_refused(s, msg);
		return;
	}
	proposal = offer_of(open);
	if (s->yielded || s->local_ok || !acceptable(s, &proposal)) {
		pcep_reject(s, PCEP_ERR_BAD_PROPOSAL);
		return;
	}
	s->yielded = true;
	s->policy.offer.keepalive = proposal.keepalive;
	s->policy.offer.dead = proposal.dead;
	send_open(s);
	enter(s, s->remote_ok ? PCEP_KEEP_WAIT : PCEP_OPEN_WAIT);
}

static void on_close(struct pcep_session *s, const struct pcep_msg *msg)
{
	const struct pcep_object *close = pcep_find(msg->objects, PCEP_CLOSE);

	pcep_abort(s, "the peer closed the session, with reason %u",
		   close ? close->code : 0);
}

static void on_start_tls(struct pcep_session *s, const struct pcep_msg *msg)
{
	if (s->state != PCEP_TLS_WAIT) {
		pcep_reject(s, s->received > 1 ? PCEP_ERR_LATE_TLS :
						 PCEP_ERR_NO_TLS_HERE);
		return;
	}
	enter(s, PCEP_TLS_HANDSHAKE);
	s->ops->secure(s);
}

static void on_not_tls(struct pcep_session *s, const struct pcep_msg *msg)
{
	pcep_reject(s, PCEP_ERR_NOT_TLS);
}

static void on_untimely(struct pcep_session *s, const struct pcep_msg *msg)
{
	pcep_reject(s, PCEP_ERR_INVALID_OPEN);
}

static void on_nothing(struct pcep_session *s, const struct pcep_msg *msg)
{
}

static void on_work(struct pcep_session *s, const struct pcep_msg *msg)
{
	if (s->ops->message(s, msg) || msg->type == PCEP_MSG_ERROR)
		return;
	pcep_send_error(s, PCEP_ERR_CAPABILITY, NULL);
	if (too_many(&s->unknown_messages, s->wait.agenda->now))
		pcep_close(s, PCEP_CLOSE_UNKNOWN_MESSAGES,
			   "too many unknown messages");
}

typedef void handler_fn(struct pcep_session *s, const struct pcep_msg *msg);

/*
 * A peer whose first Open we objected to sends its second while we are in
 * KeepWait, so both waiting states take an Open.
 */
static const struct {
	handler_fn *open, *keepalive, *error, *other;
	enum pcep_error timeout;
} states[] = {
	[PCEP_TLS_WAIT] = { on_untimely, on_not_tls, on_refused, on_not_tls,
			    PCEP_ERR_NO_START_TLS },
	[PCEP_TLS_HANDSHAKE] = { on_not_tls, on_not_tls, on_refused,
				 on_not_tls },
	[PCEP_OPEN_WAIT] = { on_open, on_accepted, on_proposal, on_untimely,
			     PCEP_ERR_NO_OPEN },
	[PCEP_KEEP_WAIT] = { on_open, on_accepted, on_proposal, on_untimely,
			     PCEP_ERR_NO_KEEPALIVE },
	[PCEP_UP] = { on_work, on_nothing, on_work, on_work },
};

static handler_fn *handler_of(const struct pcep_session *s, uint8_t type)
{
	bool opened = s->remote_ok || s->objected;

	switch (type) {
	case PCEP_MSG_OPEN:
		return states[s->state].open;
	case PCEP_MSG_KEEPALIVE:
		return opened ? states[s->state].keepalive :
				states[s->state].other;
	case PCEP_MSG_ERROR:
		return states[s->state].error;
	case PCEP_MSG_CLOSE:
		return on_close;
	case PCEP_MSG_START_TLS:
		return on_start_tls;
	default:
		return states[s->state].other;
	}
}

void pcep_session_input(struct pcep_session *s, struct reader data)
{
	struct pcep_msg msg;
	struct error err;

	if (s->state == PCEP_IDLE)
		return;
	s->received++;
	if (!pcep_decode(data, &msg, &err))
		handler_of(s, msg.type)(s, &msg);
	else if (s->state == PCEP_UP)
		pcep_close(s, PCEP_CLOSE_MALFORMED, err.text);
	else
		states[s->state].other(s, &msg);
	free(msg.objects.v);
	if (s->state == PCEP_UP && s->peer.dead)
		alarm_set(&s->dead, s->peer.dead * NSEC_PER_SEC);
}

static void waited(void *arg)
{
	struct pcep_session *s = arg;

	if (states[s->state].timeout)
		pcep_reject(s, states[s->state].timeout);
	else
		pcep_abort(s, "the TLS handshake took too long");
}

static void died(void *s)
{
	pcep_close(s, PCEP_CLOSE_DEAD, "the peer has been silent for too long");
}

static void ended(void *arg)
{
	struct pcep_session *s = arg;

	s->ops->down(s);
}

void pcep_session_init(struct pcep_session *s,
		       const struct pcep_session_ops *ops,
		       const struct pcep_policy *policy, struct agenda *agenda)
{
	*s = (struct pcep_session){ ops, *policy };
	alarm_init(&s->wait, agenda, waited, s);
	alarm_init(&s->keepalive, agenda, send_keepalive, s);
	alarm_init(&s->dead, agenda, died, s);
	alarm_init(&s->ending, agenda, ended, s);
}

void pcep_session_secured(struct pcep_session *s)
{
	enter(s, PCEP_OPEN_WAIT);
	send_open(s);
}

void pcep_session_start(struct pcep_session *s)
{
	if (!s->policy.tls) {
		pcep_session_secured(s);
		return;
	}
	enter(s, PCEP_TLS_WAIT);
	pcep_send(s, PCEP_MSG_START_TLS, (struct pcep_objects){});
}
