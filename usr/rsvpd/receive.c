// SPDX-License-Identifier: GPL-2.0-or-later
/* From a datagram to the neighbour that sent it and the function that it is for. */
#include "lib/text.h"
#include "rsvpd/lsp.h"

struct arrival {
	struct rsvp *rsvp;
	struct rsvp_interface *iface;
	const struct rsvp_packet *packet;
	struct rsvp_neighbor *vouched; /* by the signature of a bundle */
};

static void drop(struct arrival *a, const char *why)
{
	char *text = a->iface->last_drop;

	a->iface->dropped++;
	*text = '\0';
	text_append(text, sizeof(a->iface->last_drop), "from %s: %s",
		    rsvp_addr_text(a->packet->source).s, why);
}

static bool is_unicast(uint32_t addr)
{
	return addr >> 24 && addr >> 24 != IN_LOOPBACKNET &&
	       !IN_MULTICAST(addr) && !IN_BADCLASS(addr);
}

/* NULL if the message is to be dropped. */
static struct rsvp_neighbor *
sender_of(struct arrival *a, const struct rsvp_msg *msg, struct blob whole)
{
	uint32_t addr = msg->has & HAS(HOP) ? msg->hop.addr : a->packet->source;
	uint32_t ifindex = a->packet->ifindex;
	const struct rsvp_keys *keys = a->iface->keys;
	const char *fault = NULL;
	struct rsvp_neighbor *n;
	bool check;

	if (!is_unicast(addr) || rsvp_is_local(a->rsvp, addr)) {
		drop(a, "its hop is no other router's address");
		return NULL;
	}
	if (!rsvp_on_link(a->rsvp, ifindex, addr)) {
		ifindex = 0;
		keys = a->rsvp->conf->keys.n ? &a->rsvp->conf->keys : keys;
	}
	/* A challenge need not be signed, and so it makes no neighbour. */
	n = rsvp_neighbor_find(a->rsvp, ifindex, addr);
	if (msg->type == RSVP_CHALLENGE)
		return keys->n ? n : NULL;
	check = keys->n && (!n || n != a->vouched);
	if (check)
		fault = rsvp_integrity_verify(keys, msg, whole);
	if (fault) {
		a->iface->unauthentic++;
		drop(a, fault);
		return NULL;
	}
	n = n ?: rsvp_neighbor_get(a->rsvp, ifindex, addr);
	if (n && (!check || rsvp_integrity_fresh(n, msg)))
		return n;
	drop(a, n ? "its sequence number is old, or not yet confirmed" :
		    "there are too many neighbours");
	return NULL;
}

static bool refuses_ids(const struct rsvp_msg *msg)
{
	return msg->has & HAS(ERROR) &&
	       ERROR_CODE(msg->error.what) == CODE_UNKNOWN_CLASS &&
	       ERROR_VALUE(msg->error.what) >> 8 == CLASS_MESSAGE_ID;
}

/* Some routers leave the flag out of their hellos and errors. */
static void note_ability(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	bool telling = msg->type == RSVP_PATH || msg->type == RSVP_RESV ||
		       n->reduction == ABILITY_UNKNOWN;

	if (msg->flags & RSVP_CAPABLE && !refuses_ids(msg))
		n->reduction = ABILITY_PRESENT;
	else if (telling || refuses_ids(msg))
		rsvp_delivery_fall_back(n);
}

static void deliver(struct arrival *a, struct rsvp_neighbor *n,
		    const struct rsvp_msg *msg)
{
	static void (*const handlers[RSVP_TYPES])(struct rsvp_neighbor *,
						  const struct rsvp_msg *) = {
		[RSVP_RESV] = rsvp_resv_receive,
		[RSVP_PATH_ERR] = rsvp_path_error_receive,
		[RSVP_RESV_ERR] = rsvp_resv_news_receive,
		[RSVP_PATH_TEAR] = rsvp_path_tear_receive,
		[RSVP_RESV_TEAR] = rsvp_resv_tear_receive,
		[RSVP_RESV_CONF] = rsvp_resv_news_receive,
		[RSVP_SREFRESH] = rsvp_take_summary,
		[RSVP_HELLO] = rsvp_hello_receive,
	};

	if (msg->type == RSVP_CHALLENGE) {
		rsvp_integrity_respond(n, msg);
		return;
	}
	n->heard = a->rsvp->agenda->now;
	n->heard_on = a->packet->ifindex;
	note_ability(n, msg);
	rsvp_take_acks(n, msg);
	if (!msg->objection)
		rsvp_acknowledge(n, msg);
	if (msg->type == RSVP_PATH)
		rsvp_path_receive(n, msg, a->packet);
	else if (msg->objection && msg->type != RSVP_RESV)
		drop(a, rsvp_error_text(msg->objection).s);
	else if (handlers[msg->type] && !refuses_ids(msg))
		handlers[msg->type](n, msg);
}

/* Returns the messages of a bundle, if that is what it was. */
static struct reader take(struct arrival *a, struct reader *r)
{
	const uint8_t *start = r->pos;
	struct rsvp_neighbor *n;
	struct rsvp_msg msg;
	struct error err;

	if (rsvp_decode(r, &msg, &err)) {
		drop(a, err.text);
		return (struct reader){};
	}
	if (msg.type == RSVP_BUNDLE && !(msg.has & HAS(INTEGRITY)))
		return msg.body;
	n = sender_of(a, &msg, (struct blob){ start, r->pos - start });
	if (n && msg.type == RSVP_BUNDLE) {
		a->vouched = n;
		return msg.body;
	}
	if (n)
		deliver(a, n, &msg);
	return (struct reader){};
}

void rsvp_receive(struct rsvp *rsvp, const struct rsvp_packet *packet)
{
	struct arrival a = { rsvp, rsvp_interface(rsvp, packet->ifindex),
			     packet };
	struct reader r = packet->data;

	if (!a.iface || !a.iface->up)
		return;
	a.iface->received++;
	/* A bundle within a bundle is not allowed, and is passed over. */
	for (r = take(&a, &r); r.left;)
		take(&a, &r);
}
