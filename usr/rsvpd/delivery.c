// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sending: in order, at a pace that the neighbour can follow, again until it is
 * acknowledged, and then by summary refresh (RFC 2961).
 */
#include <stdlib.h>
#include <sys/param.h>

#include "rsvpd/lsp.h"

#define WINDOW 256 /* messages that may be unacknowledged */
#define BURST 64
#define BURST_GAP (10 * NSEC_PER_MSEC) /* where nothing is acknowledged */
/* Section 6.2 */
#define RAPID_INTERVAL (500 * NSEC_PER_MSEC)
#define RAPID_TRIES 3
#define SPARE_ERRORS 4096 /* that may wait, beyond those about its LSPs */
#define MAX_WAITING (64 << 20) /* bytes, for all neighbours together */

struct single {
	struct rsvp_outbound out;
	struct rsvp_envelope envelope;
	size_t len;
	uint8_t bytes[];
};

/* The states of one Resv have the same ID. */
static int compare_outbounds(const struct rsvp_outbound *a,
			     const struct rsvp_outbound *b)
{
	return compare(a->id, b->id) ?:
				       compare(a->to ? (uintptr_t)a : 0,
			       b->to ? (uintptr_t)b : 0);
}

RB_GENERATE_LOCAL(rsvp_outbounds, rsvp_outbound, node, compare_outbounds)

static bool takes_ids(const struct rsvp_neighbor *n)
{
	return n->rsvp->conf->refresh_reduction &&
	       n->reduction != ABILITY_ABSENT;
}

static bool window_full(const struct rsvp_neighbor *n)
{
	return n->n_unacked >= WINDOW;
}

/* To wait for one that never acknowledges would let its state time out. */
static bool may_send(const struct rsvp_neighbor *n)
{
	return !TAILQ_EMPTY(&n->queued) && (!window_full(n) || n->mute);
}

static void set_id(struct rsvp_outbound *out, uint32_t id)
{
	struct rsvp_outbounds *all = &out->to->rsvp->outbounds;

	if (out->id)
		RB_REMOVE(rsvp_outbounds, all, out);
	out->id = id;
	if (id)
		RB_INSERT(rsvp_outbounds, all, out);
}

static void set_stage(struct rsvp_outbound *out, enum rsvp_stage stage)
{
	struct rsvp_neighbor *n = out->to;

	if (out->stage == STAGE_QUEUED) {
		TAILQ_REMOVE(&n->queued, out, link);
	} else if (out->stage == STAGE_UNACKED) {
		TAILQ_REMOVE(&n->unacked, out, link);
		n->n_unacked--;
	}
	out->stage = stage;
	if (stage == STAGE_QUEUED) {
		TAILQ_INSERT_TAIL(&n->queued, out, link);
	} else if (stage == STAGE_UNACKED) {
		TAILQ_INSERT_TAIL(&n->unacked, out, link);
		n->n_unacked++;
	}
	if (!TAILQ_EMPTY(&n->queued) && !alarm_pending(&n->pump))
		alarm_set(&n->pump,
			  agenda_until(n->rsvp->agenda, n->next_burst));
}

/* With the granularity of the sweep, this is from 0.5 R to 1.5 R. */
static void schedule_refresh(struct rsvp_outbound *out)
{
	struct rsvp *rsvp = out->to->rsvp;
	uint64_t r = rsvp->conf->refresh_interval;

	out->due = rsvp->agenda->now + r / 2 + rsvp_random(rsvp) % (r * 9 / 10);
}

static void settle(struct rsvp_outbound *out)
{
	set_stage(out, STAGE_SETTLED);
	out->tries = 0;
	schedule_refresh(out);
}

/* There is no more to be done about it for now, or for ever if it is single. */
static void finish(struct rsvp_outbound *out)
{
	settle(out);
	if (out->lsp)
		return;
	set_id(out, 0);
	out->to->rsvp->waiting -= ((struct single *)out)->len;
	if (!--out->to->n_singles)
		out->to->most_users = 0;
	free(out);
}

static void await_ack(struct rsvp_outbound *out)
{
	uint64_t wait = RAPID_INTERVAL << out->tries++;

	set_stage(out, STAGE_UNACKED);
	out->due = out->to->rsvp->agenda->now + wait;
	alarm_within(&out->to->retry, wait);
}

/* A trigger has a new ID; a refresh or another try has the old one. */
static void dispatch(struct rsvp_outbound *out, struct blob message,
		     const struct rsvp_envelope *envelope, bool trigger)
{
	struct rsvp_neighbor *n = out->to;
	struct rsvp *rsvp = n->rsvp;
	struct rsvp_id id = { rsvp->epoch };

	if (trigger)
		out->tries = 0;
	if (!takes_ids(n) || (n->mute && window_full(n))) {
		set_id(out, 0);
	} else if (trigger || !out->id) {
		rsvp->last_id = rsvp->last_id + 1 ?: 1;
		set_id(out, rsvp->last_id);
	}
	id.number = out->id;
	id.epoch |= ID_ACK_DESIRED;
	out->forced = false;
	rsvp_transmit(n, message, envelope, out->id ? &id : NULL);
	if (out->id)
		await_ack(out);
	else
		settle(out);
}

/* The other states of a Resv have been sent with it, and "out" is tried again. */
static void sent_along(const struct rsvp_draft *draft,
		       const struct rsvp_outbound *out)
{
	for (size_t i = 0; i < draft->n_members; i++) {
		struct rsvp_outbound *member = draft->members[i];

		if (member == out)
			continue;
		member->digest = out->digest;
		member->forced = false;
		set_id(member, out->id);
		settle(member);
	}
}

/* False if there was no need. */
static bool send_state(struct rsvp_outbound *out)
{
	uint8_t buf[RSVP_MAX_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));
	struct rsvp_draft draft;
	uint64_t digest;
	bool trigger;

	memset(&draft, 0, offsetof(struct rsvp_draft, room));
	if (out == &out->lsp->path_out)
		rsvp_path_draft(out->lsp, &draft);
	else
		rsvp_resv_draft(out, &draft);
	rsvp_encode(&w, &draft.msg);
	digest = rsvp_digest(blob_written(&w));
	trigger = digest != out->digest;
	out->digest = digest;
	if (trigger || out->forced) {
		dispatch(out, blob_written(&w), &draft.envelope, trigger);
		sent_along(&draft, out);
		return true;
	}
	set_stage(out, out->tries ? STAGE_UNACKED : STAGE_SETTLED);
	if (out->tries)
		alarm_within(&out->to->retry,
			     agenda_until(out->lsp->rsvp->agenda, out->due));
	return false;
}

static bool send_first(struct rsvp_neighbor *n)
{
	struct rsvp_outbound *out = TAILQ_FIRST(&n->queued);
	struct single *single = (struct single *)out;

	// NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it left the queue first
	if (out->lsp)
		return send_state(out);
	dispatch(out, (struct blob){ single->bytes, single->len },
		 &single->envelope, false);
	if (!out->id)
		finish(out);
	return true;
}

static void pump(void *arg)
{
	struct rsvp_neighbor *n = arg;
	/* Even the shortest pause lets the event loop read the answers. */
	uint64_t pause = 1;

	for (unsigned int i = 0; i < BURST && may_send(n); i++)
		if (send_first(n) && (!takes_ids(n) || n->mute))
			pause += BURST_GAP / BURST;
	alarm_cancel(&n->pump);
	if (!may_send(n))
		return;
	n->next_burst = n->rsvp->agenda->now + pause;
	alarm_set(&n->pump, pause);
}

void rsvp_delivery_flush(struct rsvp_neighbor *n)
{
	while (!TAILQ_EMPTY(&n->queued))
		send_first(n);
}

/* What is never acknowledged is left to the refreshes. */
static void retry(void *arg)
{
	struct rsvp_neighbor *n = arg;
	struct rsvp_outbound *out, *next;

	TAILQ_FOREACH_SAFE(out, &n->unacked, link, next) {
		uint64_t wait = agenda_until(n->rsvp->agenda, out->due);

		if (wait) {
			alarm_within(&n->retry, wait);
		} else if (out->tries < RAPID_TRIES) {
			n->retransmissions++;
			out->forced = true;
			set_stage(out, STAGE_QUEUED);
		} else if (n->reduction != ABILITY_UNKNOWN) {
			n->mute = true;
			set_id(out, 0);
			finish(out);
		} else {
			/* It may be dropping what has an ID, without a word. */
			rsvp_delivery_fall_back(n);
			return;
		}
	}
}

/* One failure can call for an error and a tear for each of its LSPs. */
static bool has_room(struct rsvp_neighbor *n, enum rsvp_type type)
{
	bool tear = type == RSVP_PATH_TEAR || type == RSVP_RESV_TEAR;

	n->most_users = MAX(n->most_users, n->users);
	if (tear)
		return n->rsvp->waiting < 2UL * MAX_WAITING;
	return n->rsvp->waiting < MAX_WAITING &&
	       n->n_singles < n->most_users + SPARE_ERRORS;
}

/* An error quotes its cause, and that may have been refused for its size. */
static void encode_to_fit(struct writer *w, const struct rsvp_msg *msg)
{
	struct rsvp_msg bare;

	rsvp_encode(w, msg);
	if (!w->failed)
		return;
	bare = *msg;
	bare.has &= ~HAS(ADSPEC);
	bare.body = (struct reader){};
	*w = writer_of(w->buf, w->size);
	rsvp_encode(w, &bare);
}

void rsvp_send(struct rsvp_neighbor *n, const struct rsvp_msg *msg,
	       const struct rsvp_envelope *envelope)
{
	uint8_t buf[RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));
	struct single *single;

	encode_to_fit(&w, msg);
	if (w.failed || !rsvp_neighbor_reachable(n))
		return;
	if (!has_room(n, msg->type)) {
		rsvp_warn(n->rsvp,
			  "neighbour %s: too much is waiting; a %s is dropped",
			  rsvp_addr_text(n->addr).s, rsvp_type_name(msg->type));
		return;
	}
	single = xzalloc(sizeof(*single) + w.len);
	single->out.to = n;
	if (envelope)
		single->envelope = *envelope;
	single->len = w.len;
	memcpy(single->bytes, buf, w.len);
	n->n_singles++;
	n->rsvp->waiting += w.len;
	set_stage(&single->out, STAGE_QUEUED);
}

static void abandon(struct rsvp_queue *queue)
{
	struct rsvp_outbound *out, *next;

	TAILQ_FOREACH_SAFE(out, queue, link, next)
		if (!out->lsp)
			finish(out);
}

void rsvp_delivery_abandon(struct rsvp_neighbor *n)
{
	abandon(&n->queued);
	abandon(&n->unacked);
}

void rsvp_delivery_init(struct rsvp_neighbor *n)
{
	TAILQ_INIT(&n->queued);
	TAILQ_INIT(&n->unacked);
	alarm_init(&n->pump, n->rsvp->agenda, pump, n);
	alarm_init(&n->retry, n->rsvp->agenda, retry, n);
	alarm_init(&n->answer, n->rsvp->agenda, rsvp_send_acks, n);
}

void rsvp_outbound_aim(struct rsvp_outbound *out, struct rsvp_neighbor *to)
{
	if (to == out->to)
		return;
	if (out->to) {
		set_stage(out, STAGE_SETTLED);
		set_id(out, 0);
		rsvp_neighbor_drop(out->to);
	}
	*out = (struct rsvp_outbound){ .to = to, .lsp = out->lsp };
	if (to)
		rsvp_neighbor_hold(to);
}

void rsvp_outbound_offer(struct rsvp_outbound *out)
{
	if (out->to && out->stage != STAGE_QUEUED)
		set_stage(out, STAGE_QUEUED);
}

void rsvp_outbound_renew(struct rsvp_outbound *out)
{
	out->digest = 0;
	rsvp_outbound_offer(out);
}

/* A summary would go by IP, and keep alive an LSP whose bypass loses all. */
static bool rides_bypass(const struct rsvp_outbound *out)
{
	return out == &out->lsp->path_out && out->lsp->facts.repaired;
}

void rsvp_outbound_refresh(struct rsvp_outbound *out)
{
	struct rsvp_neighbor *n = out->to;

	if (!n || out->stage != STAGE_SETTLED ||
	    out->due > n->rsvp->agenda->now)
		return;
	if (!out->id || !takes_ids(n) || n->reduction != ABILITY_PRESENT ||
	    rides_bypass(out)) {
		out->forced = true;
		set_stage(out, STAGE_QUEUED);
		return;
	}
	schedule_refresh(out);
	rsvp_summarise(n, out->id);
}

static void take_ack(struct rsvp_neighbor *n, uint32_t id, bool negative)
{
	struct rsvp_outbound key = { .id = id }, *out, *next;

	out = RB_NFIND(rsvp_outbounds, &n->rsvp->outbounds, &key);
	for (; out && out->id == id; out = next) {
		next = RB_NEXT(rsvp_outbounds, NULL, out);
		if (!rsvp_neighbor_answers_for(n, out->to))
			continue;
		out->to->mute = false;
		if (negative && out->lsp) {
			rsvp_outbound_renew(out);
		} else if (out->stage == STAGE_UNACKED || !out->lsp) {
			finish(out);
		} else if (out->tries) {
			out->tries = 0;
			out->forced = false;
			schedule_refresh(out);
		}
	}
}

void rsvp_take_acks(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	struct reader r = msg->body;
	struct rsvp_raw object;

	while (rsvp_next_object(&r, &object))
		if (object.class == CLASS_ID_ACK &&
		    (read_u32(&object.body) & ID_EPOCH) == n->rsvp->epoch)
			take_ack(n, read_u32(&object.body),
				 object.ctype == CTYPE_NACK);
}

/*
 * Section 4.8: what it has refused for its ID is sent again without, and so must
 * go before anything newer.
 */
void rsvp_delivery_fall_back(struct rsvp_neighbor *n)
{
	struct rsvp_queue newer = TAILQ_HEAD_INITIALIZER(newer);

	n->reduction = ABILITY_ABSENT;
	TAILQ_CONCAT(&newer, &n->queued, link);
	while (!TAILQ_EMPTY(&n->unacked)) {
		TAILQ_FIRST(&n->unacked)->forced = true;
		set_stage(TAILQ_FIRST(&n->unacked), STAGE_QUEUED);
	}
	TAILQ_CONCAT(&n->queued, &newer, link);
}
