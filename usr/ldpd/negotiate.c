// SPDX-License-Identifier: GPL-2.0-or-later
/* Initialization messages (RFC 5036, section 3.5.3) and capabilities (RFC 5561). */
#include <sys/param.h>

#include "ldpd/peer.h"

/* A lower maximum stands for the default. */
#define MIN_MAX_PDU 256

static void offer_restart(const struct peer *peer, struct ldp_msg *msg)
{
	const struct ldp *ldp = peer->ldp;
	uint64_t recovery = 0;

	if (ldp_restarting(ldp))
		recovery = agenda_until(ldp->agenda, ldp->recovery.when);
	else if (peer_restarting(peer))
		recovery =
			ldp->conf->recovery_time; /* only TCP may have broken */
	msg->has |= HAS(RESTART);
	msg->restart.flags = RESTART_LEARN;
	msg->restart.recovery_ms = recovery / NSEC_PER_MSEC;
	if (ldp->file->router.dataplane == DATAPLANE_KERNEL)
		msg->restart.reconnect_ms = ldp->conf->reconnect_time /
					    NSEC_PER_MSEC;
}

void negotiate_offer(struct peer *peer)
{
	const struct ldp_conf *conf = peer->ldp->conf;
	struct ldp_msg msg = {
		LDP_INITIALIZATION,
		.has = HAS(SESSION) | HAS(CAN_DYNAMIC) |
		       HAS(CAN_TYPED_WILDCARD) | HAS(CAN_IGNORE_STATUS),
		.session = { LDP_VERSION, conf->keepalive_time / NSEC_PER_SEC,
			     LDP_MAX_PDU, .receiver = peer->id },
		.can_dynamic = CAPABILITY_ON,
		.can_typed_wildcard = CAPABILITY_ON,
		.can_ignore_status = CAPABILITY_ON,
	};

	if (conf->advertisement == ON_DEMAND)
		msg.session.flags |= SESSION_ON_DEMAND;
	if (conf->loop_detection) {
		msg.session.flags |= SESSION_LOOP_DETECTION;
		msg.session.path_limit = conf->max_hops;
	}
	if (conf->graceful_restart)
		offer_restart(peer, &msg);
	peer_send(peer, &msg);
}

void negotiate_capabilities(struct peer *peer, const struct ldp_msg *msg)
{
	if (msg->has & HAS(CAN_TYPED_WILDCARD))
		peer->session.typed_wildcards = msg->can_typed_wildcard &
						CAPABILITY_ON;
	if (msg->has & HAS(CAN_IGNORE_STATUS))
		peer->session.ignores_status = msg->can_ignore_status &
					       CAPABILITY_ON;
}

enum ldp_status negotiate_accept(struct peer *peer, const struct ldp_msg *msg)
{
	const struct ldp *ldp = peer->ldp;
	struct session *s = &peer->session;

	if (msg->session.version != LDP_VERSION)
		return STATUS_BAD_VERSION;
	if (msg->session.receiver.lsr != ldp->id.lsr ||
	    msg->session.receiver.space != ldp->id.space)
		return STATUS_NO_HELLO;
	if (!msg->session.keepalive)
		return STATUS_BAD_KEEPALIVE;
	if (msg->has & (HAS(ATM_SESSION) | HAS(FR_SESSION)))
		return STATUS_BAD_LABEL_RANGE;
	/* Except on ATM and Frame Relay, unsolicited wins; and that needs merging. */
	s->on_demand = ldp->conf->advertisement == ON_DEMAND &&
		       msg->session.flags & SESSION_ON_DEMAND;
	if (!s->on_demand && !ldp->conf->merge)
		return STATUS_BAD_ADVERTISEMENT;
	s->keepalive_time = MIN(ldp->conf->keepalive_time,
				msg->session.keepalive * NSEC_PER_SEC);
	if (msg->session.max_pdu >= MIN_MAX_PDU)
		s->max_pdu = MIN(msg->session.max_pdu, LDP_MAX_PDU);
	if (msg->restart.flags & RESTART_LEARN) {
		s->reconnect_time = msg->restart.reconnect_ms * NSEC_PER_MSEC;
		s->recovery_time = msg->restart.recovery_ms * NSEC_PER_MSEC;
	}
	negotiate_capabilities(peer, msg);
	return 0;
}
