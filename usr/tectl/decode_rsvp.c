// SPDX-License-Identifier: GPL-2.0-or-later
/* RSVP, a line for each message, and for each of those in a bundle. */
#include "rsvpd/wire.h"
#include "tectl/decode.h"

static bool decode_one(struct decoding *d, struct reader *r,
		       struct rsvp_msg *msg)
{
	struct error why;

	if (rsvp_decode(r, msg, &why)) {
		decode_refuse(d, rsvp_type_name(msg->type) ?: "unknown", &why);
		return false;
	}
	decode_report(d, rsvp_type_name(msg->type), rsvp_describe(msg));
	return true;
}

static void decode(struct decoding *d, struct reader pdu)
{
	struct rsvp_msg msg;

	if (!decode_one(d, &pdu, &msg) || msg.type != RSVP_BUNDLE)
		return;
	for (pdu = msg.body; pdu.left;)
		decode_one(d, &pdu, &msg);
}

const struct decoder rsvp_decoder = { "rsvp", .ip_protocol = IPPROTO_RSVP,
				      .decode = decode };
