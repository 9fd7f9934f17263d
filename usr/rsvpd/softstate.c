// SPDX-License-Identifier: GPL-2.0-or-later
/* The lifetime of what neighbours send, and our answers to its IDs (RFC 2961). */
#include <sys/param.h>

#include "rsvpd/lsp.h"

#define SUMMARY_IDS 320 /* which fit into 1,400 bytes with any signature */
#define ACKS_PER_MESSAGE 100
#define MIN_REFRESH_MS 100
#define MAX_REFRESH_MS (24 * 3600 * 1000)
/* A sweep looks at every LSP, so with many of them it is put off a little. */
#define SWEEP_GAP (10 * NSEC_PER_MSEC)
#define SWEEP_GAP_PER_LSP (20 * NSEC_PER_USEC)

/* A key, which has no refresh period, comes before the states with its ID. */
static int compare_inbounds(const struct rsvp_inbound *a,
			    const struct rsvp_inbound *b)
{
	return compare(a->id.number, b->id.number)		       ?:
		       compare(a->id.epoch, b->id.epoch)	       ?:
		       compare((uintptr_t)a->from, (uintptr_t)b->from) ?:
		       compare(a->refresh_ms ? (uintptr_t)a : 0,
			       b->refresh_ms ? (uintptr_t)b : 0);
}

RB_GENERATE_LOCAL(rsvp_inbounds, rsvp_inbound, node, compare_inbounds)

void rsvp_expire_at(struct rsvp *rsvp, uint64_t when)
{
	alarm_within(&rsvp->expiry,
		     MAX(agenda_until(rsvp->agenda, when),
			 SWEEP_GAP + rsvp->n_lsps * SWEEP_GAP_PER_LSP));
}

/* RFC 2205, 3.7: (K + 0.5) * 1.5 * R, with K = 3 */
static uint64_t lifetime(const struct rsvp_inbound *in)
{
	return in->refresh_ms * NSEC_PER_MSEC * 21 / 4;
}

void rsvp_inbound_prolong(struct rsvp_inbound *in)
{
	in->expires = in->from->rsvp->agenda->now + lifetime(in);
}

bool rsvp_inbound_expired(struct rsvp_inbound *in)
{
	if (!in->from)
		return false;
	if (in->from->hello.state == HELLO_RESTARTING)
		rsvp_inbound_prolong(in);
	in->expires = MAX(in->expires,
			  in->from->hello.recovered + lifetime(in));
	if (in->expires <= in->from->rsvp->agenda->now)
		return true;
	rsvp_expire_at(in->from->rsvp, in->expires);
	return false;
}

void rsvp_inbound_clear(struct rsvp_inbound *in)
{
	if (!in->from)
		return;
	if (in->has_id)
		RB_REMOVE(rsvp_inbounds, &in->from->rsvp->inbounds, in);
	rsvp_neighbor_drop(in->from);
	*in = (struct rsvp_inbound){};
}

void rsvp_inbound_set(struct rsvp_inbound *in, struct rsvp_neighbor *from,
		      const struct rsvp_msg *msg)
{
	rsvp_neighbor_hold(from);
	rsvp_inbound_clear(in);
	in->from = from;
	in->refresh_ms = MIN(MAX(msg->refresh_ms, MIN_REFRESH_MS),
			     MAX_REFRESH_MS);
	in->has_id = msg->has & HAS(MESSAGE_ID);
	in->id = (struct rsvp_id){ msg->id.epoch & ID_EPOCH, msg->id.number };
	if (in->has_id)
		RB_INSERT(rsvp_inbounds, &from->rsvp->inbounds, in);
	rsvp_inbound_prolong(in);
	rsvp_expire_at(from->rsvp, in->expires);
}

bool rsvp_inbound_outdates(const struct rsvp_inbound *in,
			   const struct rsvp_neighbor *from,
			   const struct rsvp_msg *msg)
{
	return in->from == from && in->has_id && msg->has & HAS(MESSAGE_ID) &&
	       in->id.epoch == (msg->id.epoch & ID_EPOCH) &&
	       (int32_t)(in->id.number - msg->id.number) > 0;
}

void rsvp_send_acks(void *neighbor)
{
	struct rsvp_neighbor *n = neighbor;
	uint8_t buf[ACKS_PER_MESSAGE * (4 + sizeof(struct rsvp_id))];
	struct writer w = writer_of(buf, sizeof(buf));

	vec_each(id, &n->acks)
		rsvp_write_id(&w, CLASS_ID_ACK, CTYPE_ACK, id);
	vec_each(id, &n->nacks)
		rsvp_write_id(&w, CLASS_ID_ACK, CTYPE_NACK, id);
	n->acks.n = 0;
	n->nacks.n = 0;
	alarm_cancel(&n->answer);
	rsvp_send_objects(n, &(struct rsvp_msg){ RSVP_ACK }, blob_written(&w));
}

/* The answers to all that has come in one turn of the loop share a message. */
static void answer(struct rsvp_neighbor *n, struct rsvp_id id, bool negative)
{
	id.epoch &= ID_EPOCH;
	*vec_push(negative ? &n->nacks : &n->acks) = id;
	if (n->acks.n + n->nacks.n == ACKS_PER_MESSAGE)
		rsvp_send_acks(n);
	else
		alarm_within(&n->answer, 0);
}

void rsvp_acknowledge(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	if (msg->has & HAS(MESSAGE_ID) && msg->id.epoch & ID_ACK_DESIRED)
		answer(n, msg->id, false);
}

/* An ID is that of one message, which bounds the work that a list can cause. */
static bool prolong_all(struct rsvp_neighbor *n, struct rsvp_id id)
{
	struct rsvp_inbound key = { .from = n, .id = id }, *in;
	size_t found = 0;

	for (in = RB_NFIND(rsvp_inbounds, &n->rsvp->inbounds, &key);
	     in && in->from == n && !memcmp(&in->id, &id, sizeof(id)) &&
	     found < RSVP_MAX_FLOWS;
	     in = RB_NEXT(rsvp_inbounds, NULL, in)) {
		rsvp_inbound_prolong(in);
		found++;
	}
	return found;
}

void rsvp_take_summary(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	struct reader r = msg->body;
	struct rsvp_raw object;
	struct rsvp_id id;

	while (rsvp_next_object(&r, &object)) {
		if (object.class != CLASS_ID_LIST || object.ctype != 1)
			continue;
		id.epoch = read_u32(&object.body) & ID_EPOCH;
		while (object.body.left) {
			id.number = read_u32(&object.body);
			if (!prolong_all(n, id))
				answer(n, id, true);
		}
	}
}

void rsvp_send_summary(struct rsvp_neighbor *n)
{
	uint8_t buf[(SUMMARY_IDS + 2) * sizeof(uint32_t)];
	struct writer w = writer_of(buf, sizeof(buf));

	if (!n->summary.n)
		return;
	write_u16(&w, (n->summary.n + 2) * sizeof(uint32_t));
	write_u8(&w, CLASS_ID_LIST);
	write_u8(&w, 1);
	write_u32(&w, n->rsvp->epoch);
	vec_each(id, &n->summary)
		write_u32(&w, *id);
	n->summary.n = 0;
	rsvp_send_objects(n, &(struct rsvp_msg){ RSVP_SREFRESH },
			  blob_written(&w));
}

void rsvp_summarise(struct rsvp_neighbor *n, uint32_t id)
{
	*vec_push(&n->summary) = id;
	if (n->summary.n == SUMMARY_IDS)
		rsvp_send_summary(n);
}
