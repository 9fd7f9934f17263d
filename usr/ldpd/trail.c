// SPDX-License-Identifier: GPL-2.0-or-later
/* Hop counts and path vectors (RFC 5036, section 2.8), and TLVs passed on. */
#include <stdlib.h>
#include <sys/param.h>

#include "ldpd/fec.h"

#define FNV_PRIME 16777619U
/* The PDU's header, and a mapping with everything but a trail. */
#define BARE_PDU 80

void trail_take(struct trail **trail, const struct ldp_msg *msg)
{
	size_t path_len = msg->path.left, size = path_len + msg->n_opaque;
	struct writer w;

	free(*trail);
	*trail = NULL;
	if (!size)
		return;
	*trail = must(malloc(sizeof(**trail) + size));
	**trail = (struct trail){ path_len, msg->n_opaque };
	w = writer_of((*trail)->bytes, size);
	write_bytes(&w, msg->path.pos, path_len);
	write_bytes(&w, msg->opaque, msg->n_opaque);
}

uint32_t trail_digest(uint32_t label, uint8_t hops, const struct trail *trail)
{
	uint32_t digest = label << 8 | hops;

	for (int i = 0; trail && i < trail->path_len + trail->opaque_len; i++)
		digest = (digest * FNV_PRIME) ^ trail->bytes[i];
	return digest + 1 ?: 1;
}

bool trail_loops(const struct ldp *ldp, const struct ldp_msg *msg)
{
	struct reader path = msg->path;

	if (ldp->conf->loop_detection == LOOPS_UNCHECKED)
		return false;
	/* The highest count could not be raised, and so would never grow too high. */
	if (msg->hops > ldp->conf->max_hops || msg->hops == UINT8_MAX ||
	    path.left / sizeof(uint32_t) >
		    MIN(ldp->conf->max_hops, UINT8_MAX - 1U))
		return true;
	while (path.left)
		if (read_u32(&path) == ldp->id.lsr)
			return true;
	return false;
}

void trail_send(struct peer *peer, struct ldp_msg *msg, uint8_t hops,
		const struct trail *trail)
{
	static const struct trail none;
	const struct ldp *ldp = peer->ldp;
	uint8_t path[UINT8_MAX * sizeof(uint32_t)];
	struct writer w = writer_of(path, sizeof(path));

	trail = trail ?: &none;
	msg->hops = hops;
	if (ldp->conf->loop_detection != LOOPS_UNCHECKED)
		msg->has |= HAS(HOPS);
	if (ldp->conf->loop_detection == LOOPS_PATH_VECTOR) {
		write_u32(&w, ldp->id.lsr);
		write_bytes(&w, trail->bytes, trail->path_len);
	}
	/* Where the peer's PDUs are too small for a trail, the count must do. */
	if (BARE_PDU + w.len + trail->opaque_len <= peer->session.max_pdu) {
		msg->path = reader_of(path, w.len);
		msg->has |= w.len ? HAS(PATH) : 0;
		msg->n_opaque = trail->opaque_len;
		memcpy(msg->opaque, trail->bytes + trail->path_len,
		       msg->n_opaque);
	}
	peer_send(peer, msg);
	msg->path = (struct reader){};
}
