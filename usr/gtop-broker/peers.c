// SPDX-License-Identifier: GPL-2.0-or-later
/* The sessions, and the requests that await an answer on each. */
#include <stdlib.h>
#include <unistd.h>

#include "gtop-broker/pcc.h"
#include "lib/log.h"

#define DEAD_FACTOR 4

static int by_address(const struct peer *a, const struct peer *b)
{
	return addr_compare(&a->link.peer, &b->link.peer) ?:
		       compare(a->rejected, b->rejected);
}

RB_GENERATE_LOCAL(peers, peer, entry, by_address)

static struct peer *find(struct broker *b, const struct addr *address,
			 bool rejected)
{
	struct peer key;

	key.link.peer = *address;
	key.rejected = rejected;
	return RB_FIND(peers, &b->peers, &key);
}

struct peer *peer_at(struct broker *b, const struct addr *address)
{
	return find(b, address, false);
}

struct peer *peer_first(struct broker *b)
{
	return RB_MIN(peers, &b->peers);
}

struct peer *peer_next(struct peer *peer)
{
	return RB_NEXT(peers, NULL, peer);
}

static uint32_t ask(struct part *part, answer_fn *answered)
{
	struct question *question = xzalloc(sizeof(*question));
	struct peer *peer = part->node->peer;

	*question = (struct question){ .transaction = ++peer->transactions,
				       .part = part,
				       .answered = answered };
	STAILQ_INSERT_TAIL(&peer->questions, question, entry);
	part->asked++;
	alarm_within(&peer->patience, BROKER_PATIENCE);
	return question->transaction;
}

void peer_set_up(struct part *part, const struct gtop_lsp *record,
		 bool tentative, answer_fn *answered)
{
	struct gtop_lsp slice = gtop_lsp_slice(record, node_id(part->node));
	struct gtop_sender out;

	gtop_begin(&out, &part->node->peer->link.session, GTOP_LSP_SETUP,
		   ask(part, answered));
	out.header.gtop.tentative = tentative;
	gtop_put(&out, GTOP_LSP, &slice);
	gtop_finish(&out);
	gtop_lsp_release(&slice);
}

void peer_refer(struct part *part, enum gtop_kind kind,
		struct gtop_reference reference, answer_fn *answered)
{
	gtop_send(&part->node->peer->link.session, kind, ask(part, answered),
		  GTOP_REFERENCE, &reference);
}

static void settle(struct peer *peer, const struct error *why)
{
	struct question *first = STAILQ_FIRST(&peer->questions);

	STAILQ_REMOVE_HEAD(&peer->questions, entry);
	if (STAILQ_EMPTY(&peer->questions) && !peer->polled)
		alarm_cancel(&peer->patience);
	else
		alarm_set(&peer->patience, BROKER_PATIENCE);
	first->part->asked--;
	first->answered(first->part, why);
	free(first);
}

void peer_answered(struct peer *peer, uint32_t transaction,
		   const struct gtop_result *result)
{
	const struct question *first = STAILQ_FIRST(&peer->questions);
	struct error why;

	if (!first || first->transaction != transaction) {
		pcep_close(&peer->link.session, PCEP_CLOSE_UNKNOWN_REQUESTS,
			   "it answers what was not asked");
		return;
	}
	error_set(&why, ECONNREFUSED, "%s refused: %s", node_name(peer->node).s,
		  result->reason);
	settle(peer, result->refused ? &why : NULL);
}

/* Ending the session also ends whatever it holds tentatively. */
static void lost_patience(void *arg)
{
	struct peer *peer = arg;

	pcep_close(&peer->link.session, PCEP_CLOSE_UNEXPLAINED,
		   "it does not answer");
}

static void on_up(struct pcep_link *link)
{
	struct peer *peer = link->owner;

	peer->since = broker_now(peer->broker);
	if (link->session.peer.gtop)
		discovery_start(peer);
	else
		broker_event(peer->broker, "session", NULL,
			     "the PCC at %s has connected",
			     addr_text(&link->peer).s);
}

static bool on_message(struct pcep_link *link, const struct pcep_msg *msg)
{
	struct peer *peer = link->owner;

	switch (msg->type) {
	case PCEP_MSG_GTOP:
		return link->session.peer.gtop && discovery_message(peer, msg);
	case PCEP_MSG_REQUEST:
		pce_request(peer, msg);
		return true;
	case PCEP_MSG_NOTIFY:
		pce_notification(peer, msg);
		return true;
	case PCEP_MSG_REPORT:
		pcc_report(peer, msg);
		return true;
	case PCEP_MSG_ERROR:
		pcc_error(peer, msg);
		return true;
	default:
		return false;
	}
}

void peer_release(struct peer *peer)
{
	struct broker *b = peer->broker;
	struct error why = {};

	if (peer->node)
		error_set(&why, EHOSTDOWN, "%s has gone: %s",
			  node_name(peer->node).s, peer->link.session.why);
	discovery_stop(peer);
	while (!STAILQ_EMPTY(&peer->questions))
		settle(peer, &why);
	alarm_cancel(&peer->patience);
	pce_stop(peer);
	pcc_stop(peer);
	pcep_link_close(&peer->link);
	RB_REMOVE(peers, &b->peers, peer);
	b->n_peers--;
	free(peer);
}

static void on_down(struct pcep_link *link)
{
	struct peer *peer = link->owner;

	if (peer->node)
		broker_event(peer->broker, "node", NULL, "%s is offline: %s",
			     node_name(peer->node).s, link->session.why);
	else if (peer->since && !link->session.peer.gtop)
		broker_event(peer->broker, "session", NULL,
			     "the PCC at %s has gone: %s",
			     addr_text(&link->peer).s, link->session.why);
	else
		log_info("no session with %s: %s", addr_text(&link->peer).s,
			 link->session.why);
	peer_release(peer);
}

void peer_accept(struct broker *b, int fd, const struct addr *from,
		 SSL_CTX *tls)
{
	static const struct pcep_link_ops ops = { on_up, on_message, on_down };
	static uint8_t sessions;
	uint8_t keepalive = b->conf->keepalive / NSEC_PER_SEC;
	struct pcep_policy policy = {
		{ keepalive, DEAD_FACTOR * keepalive, sessions++,
		  .stateful = true, .update = true, .instantiate = true,
		  .gtop = true },
		b->conf->min_keepalive / NSEC_PER_SEC,
	};
	struct peer *first = peer_at(b, from), *peer;

	if (!broker_allows(b->conf, from) || b->n_peers >= b->max_peers ||
	    find(b, from, true)) {
		log_debug("turned %s away", addr_text(from).s);
		b->counters.turned_away++;
		close(fd);
		return;
	}
	peer = xzalloc(sizeof(*peer));
	*peer = (struct peer){ { .ops = &ops,
				 .owner = peer,
				 .ticker = b->ticker,
				 .peer = *from,
				 .tls = tls },
			       .broker = b,
			       .rejected = first };
	STAILQ_INIT(&peer->questions);
	alarm_init(&peer->patience, &b->ticker->agenda, lost_patience, peer);
	RB_INSERT(peers, &b->peers, peer);
	b->n_peers++;
	pcep_link_accept(&peer->link, fd, &policy);
	if (!first) {
		pcep_session_start(&peer->link.session);
		return;
	}
	pcep_reject(&peer->link.session, PCEP_ERR_SECOND_SESSION);
	/* If the peer has rebooted, this draws a reset that ends the first. */
	if (first->link.session.state == PCEP_UP)
		pcep_send(&first->link.session, PCEP_MSG_KEEPALIVE,
			  (struct pcep_objects){});
}
