// SPDX-License-Identifier: GPL-2.0-or-later
/* Packs messages into PDUs, and keeps to the pace at which the peer reads. */
#include "ldpd/fec.h"

/* Of a TLV that we return, so that the notification fits any PDU. */
#define MAX_RETURNED 128

void peer_flush(struct peer *peer)
{
	struct session *s = &peer->session;
	struct writer w = writer_of(s->out, LDP_HEADER);
	struct length_field length;

	if (!s->n_out)
		return;
	length = ldp_pdu_begin(&w, peer->ldp->id);
	write_uint_at(&w, length.at, length.width,
		      s->n_out + LDP_HEADER - LDP_LEAD);
	s->backlog = peer->ldp->io->write(peer, s->out, LDP_HEADER + s->n_out);
	s->broken |= s->backlog > BACKLOG_MAX;
	s->n_out = 0;
}

static bool pack(struct session *s, const struct ldp_msg *msg)
{
	size_t used = LDP_HEADER + s->n_out;
	struct writer w = writer_of(s->out + used,
				    s->max_pdu > used ? s->max_pdu - used : 0);

	ldp_msg_encode(&w, msg);
	if (!w.failed)
		s->n_out += w.len;
	return !w.failed;
}

void peer_send(struct peer *peer, struct ldp_msg *msg)
{
	struct session *s = &peer->session;

	msg->id = ++peer->last_id;
	if (s->state < SESSION_INITIALIZED || s->broken)
		return;
	if (!pack(s, msg)) {
		peer_flush(peer);
		pack(s, msg);
	}
	peer->sent++;
	peer->ldp->io->message(peer, true, msg);
	alarm_within(&peer->flush, 0);
}

void peer_notify(struct peer *peer, enum ldp_status status,
		 const struct ldp_msg *about)
{
	struct ldp_msg msg = {
		LDP_NOTIFICATION, .has = HAS(STATUS),
		.status.code = status |
			       (ldp_status_fatal(status) ? STATUS_FATAL : 0)
	};

	if (about) {
		msg.status.id = about->id;
		msg.status.type = about->type;
		msg.request = about->request;
		msg.returned = about->returned;
	}
	if (status == STATUS_ABORTED)
		msg.has |= HAS(REQUEST);
	if (status == STATUS_UNSUPPORTED_CAPABILITY &&
	    msg.returned.left <= MAX_RETURNED)
		msg.has |= HAS(RETURNED_TLVS);
	peer->notified++;
	peer_send(peer, &msg);
}

struct ldp_fec all_prefixes(uint32_t family)
{
	return (struct ldp_fec){ FEC_TYPED_WILDCARD, FEC_PREFIX,
				 .prefix.addr.family = family };
}

/* RFC 5919 */
void peer_send_end_of_lib(struct peer *peer)
{
	static const uint32_t families[] = { AF_INET, AF_INET6 };
	struct session *s = &peer->session;

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct ldp_msg msg = { LDP_NOTIFICATION,
				       .has = HAS(STATUS) | HAS(FEC),
				       .status.code = STATUS_END_OF_LIB,
				       .fec = all_prefixes(families[i]) };

		if (s->ignores_status &&
		    s->end_of_lib_owed & FAMILY_BIT(families[i]))
			peer_send(peer, &msg);
	}
	s->end_of_lib_owed = 0;
	discovery_check_sync(peer->ldp);
}

void session_drained(struct peer *peer)
{
	peer->session.backlog = 0;
	if (peer->walk.active)
		alarm_within(&peer->walk.alarm, 0);
}
