// SPDX-License-Identifier: GPL-2.0-or-later
/* Hellos and adjacencies (RFC 5036, section 3.5.2; RFC 6720; RFC 7552). */
#include <stdlib.h>
#include <sys/param.h>
#include <syslog.h>

#include "ldpd/fec.h"
#include "lib/text.h"

#define DEFAULT_LINK_HOLD 15
#define DEFAULT_TARGETED_HOLD 45
#define HELLOS_PER_HOLD 3
/* Between hellos that we send out of turn, to greet a newcomer. */
#define MIN_GAP (100 * NSEC_PER_MSEC)
#define MAX_HELLO 128

static bool dual_stack(const struct ldp_conf *conf)
{
	return conf->transport4.family && conf->transport6.family;
}

static uint32_t preference(const struct ldp_conf *conf)
{
	return conf->prefer_ipv4 ? 4 : 6;
}

static uint64_t hold_of(const struct discovery *d)
{
	return d->target.family ? d->ldp->conf->targeted_hold_time : d->hold;
}

static bool offers_gtsm(const struct discovery *d)
{
	bool any = d->ldp->conf->gtsm;

	vec_each(neighbor, &d->ldp->conf->neighbors)
		any |= neighbor->gtsm;
	return any;
}

static void send_from(struct discovery *d, const struct addr *source)
{
	struct ldp *ldp = d->ldp;
	bool v4 = source->family == AF_INET;
	struct ldp_msg msg = {
		LDP_HELLO,
		.id = ++ldp->hello_id,
		.has = HAS(HELLO) | HAS(SEQUENCE) |
		       (v4 ? HAS(TRANSPORT4) : HAS(TRANSPORT6)) |
		       (dual_stack(ldp->conf) ? HAS(DUAL_STACK) : 0),
		.hello = { hold_of(d) / NSEC_PER_SEC, 0, ldp->conf->transport4,
			   ldp->conf->transport6, ldp->sequence,
			   preference(ldp->conf) << DUAL_STACK_SHIFT },
	};
	struct datagram hello = { d->ifindex, *source, d->target };
	uint8_t buf[MAX_HELLO];
	struct writer w = writer_of(buf, sizeof(buf));
	struct length_field length = ldp_pdu_begin(&w, ldp->id);

	if (d->target.family) {
		msg.hello.flags = HELLO_TARGETED |
				  (d->configured ? HELLO_REQUEST : 0);
	} else {
		msg.hello.flags = v4 && offers_gtsm(d) ? HELLO_GTSM : 0;
		hello.to = all_routers(source->family);
	}
	hello.ttl = v4 && !d->target.family ? 1 : UINT8_MAX;
	ldp_msg_encode(&w, &msg);
	write_length_close(&w, length);
	hello.data = reader_of(buf, w.len);
	ldp->io->send_hello(ldp, &hello);
}

void hello_send(void *discovery)
{
	struct discovery *d = discovery;
	const struct ldp_conf *conf = d->ldp->conf;
	uint64_t hold = hold_of(d);
	const struct adjacency *adj;

	if (d->target.family)
		send_from(d, conf_transport(conf, d->target.family));
	if (d->source6.family)
		send_from(d, &d->source6);
	if (d->source4.family)
		send_from(d, &d->source4);
	d->last_sent = d->ldp->agenda->now;
	TAILQ_FOREACH(adj, &d->adjacencies, node)
		hold = MIN(hold, adj->hold);
	alarm_set(&d->hello, MIN(d->interval ?: conf->hello_interval,
				 hold / HELLOS_PER_HOLD));
}

static void expire(void *arg)
{
	struct adjacency *adj = arg;
	struct discovery *d = adj->discovery;

	if (ldp_overslept(&adj->expiry))
		return;
	adjacency_free(adj, STATUS_HOLD_EXPIRED,
		       "no hello within the hold time");
	if (!d->configured && TAILQ_EMPTY(&d->adjacencies))
		discovery_free(d, "");
}

/* A hello, and what it says of its sender. */
struct heard {
	const struct datagram *datagram;
	struct ldp_msg msg;
	struct ldp_id id;
	struct addr transport;
	bool dual_stack;
};

static struct discovery *target_of(struct ldp *ldp, const struct heard *h)
{
	const struct addr *from = &h->datagram->from;
	struct addr lsr = addr_from_u32(h->id.lsr);
	struct discovery *d;

	TAILQ_FOREACH(d, &ldp->discoveries, node)
		if (d->target.family == from->family &&
		    (!addr_compare(&d->target, from) ||
		     !addr_compare(&d->target, &h->transport) ||
		     !addr_compare(&d->target, &lsr)))
			return d;
	if (!ldp->conf->accept_targeted ||
	    !(h->msg.hello.flags & HELLO_REQUEST) ||
	    !conf_transport(ldp->conf, from->family))
		return NULL;
	return discovery_add(ldp, addr_text(from).s, from);
}

/* A target that was made for this hello, and goes if it is refused. */
static bool is_newcomer(const struct discovery *d)
{
	return !d->configured && TAILQ_EMPTY(&d->adjacencies);
}

static size_t count_invited(const struct ldp *ldp)
{
	const struct discovery *d;
	size_t count = 0;

	TAILQ_FOREACH(d, &ldp->discoveries, node)
		count += !d->configured;
	return count;
}

/* Whether a session to this address would be with another router. */
static bool is_remote_host(const struct addr *addr)
{
	if (addr->family == AF_INET)
		return addr->bytes[0] && addr->bytes[0] != IN_LOOPBACKNET &&
		       !IN_MULTICAST(ntohl(addr->v4.s_addr)) &&
		       addr->v4.s_addr != INADDR_BROADCAST;
	return addr->bytes[0] && !IN6_IS_ADDR_MULTICAST(&addr->v6);
}

static const char *judge_envelope(const struct discovery *d,
				  const struct heard *h)
{
	const struct datagram *in = h->datagram;
	struct addr group = all_routers(in->from.family);

	if (is_newcomer(d) && count_invited(d->ldp) > MAX_TARGETS)
		return "there are too many targets";
	if (h->id.lsr == d->ldp->id.lsr)
		return "it has our own router ID";
	if (d->ldp->conf->require_password &&
	    !*conf_neighbor(d->ldp->conf, h->id.lsr)->password)
		return "we have no password for it";
	if (!is_remote_host(&h->transport))
		return "its transport address cannot be a router's";
	if (addr_link_local(&h->transport))
		return "its transport address is link-local";
	if (!addr_compare(&h->transport,
			  conf_transport(d->ldp->conf, in->from.family) ?:
									  &group))
		return "it has our own transport address";
	if (d->target.family)
		return addr_link_local(&in->from) ?
			       "a targeted hello must not have a link-local source" :
			       NULL;
	if (h->msg.hello.flags & HELLO_TARGETED ||
	    addr_compare(&in->to, &group))
		return "a link hello must go to all routers, and a targeted one must not";
	if (in->from.family == AF_INET6 && !addr_link_local(&in->from))
		return "an IPv6 link hello must have a link-local source";
	if (in->from.family == AF_INET6 && in->ttl != UINT8_MAX)
		return "an IPv6 link hello must have a hop limit of 255";
	return NULL;
}

/* Connections and their passwords are told apart by this address alone. */
static bool transport_taken(const struct ldp *ldp, const struct heard *h)
{
	const struct adjacency *adj;
	const struct peer *other;

	TAILQ_FOREACH(other, &ldp->peers, node)
		TAILQ_FOREACH(adj, &other->adjacencies, peer_node)
			if (!addr_compare(&adj->transport, &h->transport))
				return other->id.lsr != h->id.lsr;
	return false;
}

/* RFC 7552, section 6.1.1; and all hellos must name one transport address. */
static const char *judge_peer(struct ldp *ldp, struct peer *peer,
			      const struct heard *h)
{
	const struct adjacency *adj;

	if (h->dual_stack && h->msg.hello.dual_stack >> DUAL_STACK_SHIFT !=
				     preference(ldp->conf)) {
		if (peer)
			session_close(peer, STATUS_TRANSPORT_MISMATCH,
				      "the peer prefers the other IP version");
		return "it prefers the other IP version for the session";
	}
	if (!peer)
		return ldp->n_peers < MAX_PEERS ? NULL :
						  "there are too many peers";
	if (peer->id.space != h->id.space)
		return "that router already has another label space with us";
	TAILQ_FOREACH(adj, &peer->adjacencies, peer_node) {
		if (adj->transport.family == h->transport.family) {
			if (addr_compare(&adj->transport, &h->transport))
				return "its other hellos name another transport address";
		} else if (!h->dual_stack) {
			session_close(
				peer, STATUS_DUAL_STACK_NONCOMPLIANCE,
				"the peer uses both IP versions without the Dual-Stack TLV");
			return "it uses both IP versions without the Dual-Stack TLV";
		}
	}
	return NULL;
}

static void refuse(struct discovery *d, const struct addr *from,
		   const char *why)
{
	uint64_t *count = is_newcomer(d) ? &d->ldp->refused_newcomers :
					   &d->refused;
	char text[REASON_SIZE] = "";

	text_append(text, sizeof(text), "refused a hello from %s: %s",
		    addr_text(from).s, why);
	/* A flood is logged ever more rarely. */
	if (!(*count & (*count - 1)) && strcmp(text, d->refusal) != 0)
		ldp_event(d->ldp, LOG_WARNING, d->name, "%s", text);
	++*count;
	d->loss[0] = '\0';
	text_copy(d->refusal, sizeof(d->refusal), text);
	if (is_newcomer(d))
		discovery_free(d, "");
}

/* One whose terms have changed is dropped, to be made anew. */
static struct adjacency *adjacency_of(struct discovery *d,
				      const struct heard *h, size_t *count)
{
	struct adjacency *adj;

	TAILQ_FOREACH(adj, &d->adjacencies, node) {
		if (adj->peer->id.lsr == h->id.lsr &&
		    adj->source.family == h->transport.family)
			break;
		++*count;
	}
	if (!adj || (!addr_compare(&adj->transport, &h->transport) &&
		     adj->dual_stack == h->dual_stack))
		return adj;
	adjacency_free(adj, STATUS_SHUTDOWN,
		       "its transport address or IP versions changed");
	return NULL;
}

static struct adjacency *adjacency_add(struct discovery *d,
				       const struct heard *h)
{
	struct adjacency *adj = xzalloc(sizeof(*adj));

	d->loss[0] = '\0';
	adj->discovery = d;
	adj->peer = peer_find(d->ldp, h->id.lsr) ?: peer_add(d->ldp, h->id);
	adj->transport = h->transport;
	adj->dual_stack = h->dual_stack;
	alarm_init(&adj->expiry, d->ldp->agenda, expire, adj);
	TAILQ_INSERT_TAIL(&d->adjacencies, adj, node);
	TAILQ_INSERT_TAIL(&adj->peer->adjacencies, adj, peer_node);
	ldp_event(d->ldp, LOG_INFO, d->name, "adjacency with %s is up",
		  adj->peer->name.s);
	return adj;
}

static void refresh(struct adjacency *adj, const struct heard *h)
{
	struct discovery *d = adj->discovery;
	uint16_t seconds = h->msg.hello.hold	    ?:
				   d->target.family ? DEFAULT_TARGETED_HOLD :
						      DEFAULT_LINK_HOLD;
	bool news = addr_compare(&adj->source, &h->datagram->from) ||
		    adj->sequence != h->msg.hello.sequence;

	adj->source = h->datagram->from;
	adj->sequence = h->msg.hello.sequence;
	adj->gtsm = !d->target.family && (adj->source.family == AF_INET6 ||
					  h->msg.hello.flags & HELLO_GTSM);
	adj->hold = MIN(hold_of(d), seconds * NSEC_PER_SEC);
	alarm_set(&adj->expiry, adj->hold);
	alarm_within(&d->hello, adj->hold / HELLOS_PER_HOLD);
	if (news) {
		/* It is new, or has restarted, or may now take our terms. */
		alarm_within(&d->hello, agenda_until(d->ldp->agenda,
						     d->last_sent + MIN_GAP));
		adj->peer->backoff = 0;
		alarm_set(&adj->peer->retry,
			  agenda_until(d->ldp->agenda, d->hello.when));
		paths_suspect(d->ldp);
	}
	peer_review(adj->peer, STATUS_SHUTDOWN, "its hellos changed");
	if (news)
		discovery_check_sync(d->ldp);
}

static enum ldp_status decode(struct ldp *ldp, struct heard *h)
{
	const struct addr *from = &h->datagram->from;
	struct reader pdu = h->datagram->data;
	enum ldp_status status = ldp_pdu_open(&pdu, &h->id) ?:
					 ldp_msg_decode(&pdu, &h->msg);

	h->transport = from->family == AF_INET ? h->msg.hello.transport4 :
						 h->msg.hello.transport6;
	if (!h->transport.family)
		h->transport = *from;
	h->dual_stack = dual_stack(ldp->conf) && h->msg.has & HAS(DUAL_STACK);
	return !status && h->msg.type != LDP_HELLO ? STATUS_UNKNOWN_MESSAGE :
						     status;
}

void hello_receive(struct ldp *ldp, const struct datagram *hello)
{
	struct addr group = all_routers(hello->from.family);
	struct heard h = { hello };
	enum ldp_status status = decode(ldp, &h);
	bool targeted = !status && h.msg.hello.flags & HELLO_TARGETED &&
			addr_compare(&hello->to, &group);
	struct discovery *d = targeted ? target_of(ldp, &h) :
					 discovery_find(ldp, hello->ifindex);
	struct adjacency *adj = NULL;
	size_t count = 0;
	const char *why;

	if (!d ||
	    (!targeted && !(d->families & FAMILY_BIT(hello->from.family)))) {
		ldp->stray_hellos++;
		return;
	}
	why = status ? ldp_status_name(status) : judge_envelope(d, &h);
	if (!why) {
		adj = adjacency_of(d, &h, &count);
		why = judge_peer(ldp, peer_find(ldp, h.id.lsr), &h);
	}
	if (!why && !adj && transport_taken(ldp, &h))
		why = "another router has its transport address";
	if (!why && !adj && count >= MAX_ADJACENCIES)
		why = "there are too many adjacencies here";
	if (why)
		refuse(d, &hello->from, why);
	else
		refresh(adj ?: adjacency_add(d, &h), &h);
}
