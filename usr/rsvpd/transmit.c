// SPDX-License-Identifier: GPL-2.0-or-later
/* One message to a neighbour, now: its header, ID, signature and addresses. */
#include <netinet/ip.h>

#include "rsvpd/lsp.h"

static void address(struct rsvp_packet *packet, const struct rsvp_neighbor *n,
		    const struct rsvp_envelope *envelope)
{
	packet->ifindex = n->ifindex;
	packet->via = n->addr;
	packet->tunnel = envelope->tunnel;
	packet->alert = envelope->destination;
	packet->source = envelope->source ?: rsvp_neighbor_local(n);
	packet->destination = envelope->destination ?: n->addr;
}

/* Adds what concerns this hop alone to an encoded message. */
void rsvp_transmit(struct rsvp_neighbor *n, struct blob message,
		   const struct rsvp_envelope *envelope,
		   const struct rsvp_id *id)
{
	struct rsvp *rsvp = n->rsvp;
	struct rsvp_interface *iface = rsvp_interface(rsvp, n->ifindex);
	const struct rsvp_keys *keys = rsvp_keys_of(rsvp, n->ifindex);
	struct reader r = blob_reader(message);
	uint8_t first = read_u8(&r), type = read_u8(&r);
	bool signs = keys->n && type != RSVP_CHALLENGE;
	struct rsvp_packet packet = {};
	uint8_t buf[RSVP_MAX_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));

	if (!rsvp_neighbor_reachable(n))
		return;
	write_u8(&w,
		 first | (rsvp->conf->refresh_reduction ? RSVP_CAPABLE : 0));
	write_u8(&w, type);
	write_u16(&w, read_u16(&r));
	packet.ttl = read_u32(&r) >> 24 ?: MAXTTL;
	write_u32(&w, (uint32_t)packet.ttl << 24);
	if (signs)
		rsvp_integrity_open(rsvp, &w, keys->v);
	if (id)
		rsvp_write_id(&w, CLASS_MESSAGE_ID, 1, id);
	write_bytes(&w, r.pos, r.left);
	rsvp_close_message(&w);
	if (w.failed)
		return;
	if (signs)
		rsvp_integrity_close(&w, keys->v);
	else
		rsvp_set_checksum(&w);
	address(&packet, n, envelope);
	packet.data = reader_of(buf, w.len);
	if (iface)
		iface->sent++;
	rsvp->io->send(rsvp, &packet);
}

void rsvp_send_objects(struct rsvp_neighbor *n, const struct rsvp_msg *msg,
		       struct blob more)
{
	uint8_t buf[RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));

	rsvp_encode(&w, msg);
	if (more.data)
		write_bytes(&w, more.data, more.len);
	if (!w.failed)
		rsvp_transmit(n, blob_written(&w), &(struct rsvp_envelope){},
			      NULL);
}

void rsvp_send_now(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	rsvp_send_objects(n, msg, (struct blob){});
}
