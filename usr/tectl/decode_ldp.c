// SPDX-License-Identifier: GPL-2.0-or-later
/* LDP, a line for each message. */
#include "ldpd/pdu.h"
#include "lib/output.h"
#include "tectl/decode.h"

static void refuse(struct decoding *d, const char *type, enum ldp_status status)
{
	struct error why;

	error_set(&why, EINVAL, "%s", ldp_status_name(status));
	decode_refuse(d, type, &why);
}

static void decode(struct decoding *d, struct reader pdu)
{
	struct ldp_id from;
	enum ldp_status status = ldp_pdu_open(&pdu, &from);
	struct ldp_msg msg;
	json_t *details;

	if (status)
		refuse(d, "pdu", status);
	while (pdu.left && !ldp_status_fatal(status)) {
		status = ldp_msg_decode(&pdu, &msg);
		if (status) {
			refuse(d, ldp_type_name(msg.type) ?: "unknown", status);
			continue;
		}
		details = json_pack("{ss}", "lsr", ldp_id_text(from).s);
		json_object_update_new(details, ldp_describe(&msg));
		decode_report(d, ldp_type_name(msg.type), details);
	}
}

const struct decoder ldp_decoder = { "ldp", .udp_port = LDP_PORT,
				     .tcp_port = LDP_PORT, ldp_pdu_size,
				     decode };
