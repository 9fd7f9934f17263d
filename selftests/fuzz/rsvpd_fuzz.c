// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Damaged messages for the routers of a network that has a protected LSP. Random
 * bytes would seldom name that LSP, so an input is a list of changes to messages
 * that the routers have really sent.
 */
#include <stdlib.h>

#include "fuzz/fuzz.h"
#include "sim/rsvp.h"

#define ROUTERS 3
#define MAX_ROUNDS 8
/* The network is so much slower than the codec that it gets one input in these. */
#define NETWORK_SHARE 64

/* What was read must be written so that it can be read again. */
static void round_trip(struct blob message)
{
	static const struct rsvp_keys keys = { 1, { { .secret = "any" } } };
	struct reader r = blob_reader(message);
	uint8_t buf[RSVP_MAX_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));
	struct rsvp_msg msg;
	struct error err;

	if (rsvp_decode(&r, &msg, &err) || msg.type == RSVP_BUNDLE)
		return;
	json_decref(rsvp_describe(&msg));
	if (!rsvp_integrity_verify(&keys, &msg, message))
		abort();
	rsvp_encode(&w, &msg);
	r = reader_of(buf, w.len);
	if (!msg.objection && !w.failed && rsvp_decode(&r, &msg, &err))
		abort();
}

static void damage(struct mesh *mesh, struct reader *input)
{
	static const uint8_t models[] = { RSVP_PATH,	  RSVP_RESV,
					  RSVP_PATH,	  RSVP_RESV,
					  RSVP_RESV_CONF, RSVP_PATH_ERR,
					  RSVP_ACK,	  RSVP_SREFRESH,
					  RSVP_HELLO };
	unsigned int from = read_u8(input) % ROUTERS;
	unsigned int to = (from + 1 + read_u8(input) % 2) % ROUTERS;
	uint8_t type = models[read_u8(input) % ARRAY_SIZE(models)];
	struct blob model = mesh->routers[from].last[type];
	struct reader more = read_sub(input, read_u8(input) % 16 * 4UL);
	uint8_t buf[RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));

	write_bytes(&w, model.data, model.len);
	write_bytes(&w, more.pos, more.left);
	if (w.len < RSVP_HEADER_SIZE)
		return;
	rsvp_close_message(&w);
	memset(buf + 2, 0, 2);
	buf[1] = read_u8(input) % RSVP_TYPES ?: buf[1];
	for (size_t n = read_u8(input) % 8; n; n--) {
		size_t at = read_u8(input) % w.len;

		buf[at] = read_u8(input);
	}
	round_trip(blob_written(&w));
	mesh_inject(mesh, to, from, blob_written(&w));
	mesh_run(mesh, NSEC_PER_MSEC << read_u8(input) % 14);
	json_decref(rsvp_show_sessions(mesh->routers[to].rsvp, NULL));
}

/* Building one takes far longer than an input does, so it is used again. */
static struct mesh *network(void)
{
	static struct mesh *mesh;
	static unsigned int uses;

	if (uses++ % 64)
		return mesh;
	if (mesh)
		mesh_free(mesh);
	mesh = mesh_new(ROUTERS, 1);
	for (unsigned int i = 0; i < ROUTERS; i++) {
		mesh_link(mesh, i, (i + 1) % ROUTERS, true);
		mesh_start(mesh, i, "confirm: true");
	}
	return mesh;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sig_request request = mesh_terms("012", 1, 1, MBIT(1));
	struct reader input = reader_of(data, size);
	struct mesh *mesh;

	round_trip((struct blob){ data, size });
	if (rsvp_digest((struct blob){ data, size }) % NETWORK_SHARE)
		return 0;
	mesh = network();
	request.terms.fast_reroute = SIG_PROTECT_NODE;
	mesh_ask(mesh, &request);
	mesh_run(mesh, 20 * NSEC_PER_MSEC);
	mesh_inject(mesh, 1, 0, (struct blob){ data, size });
	for (int i = 0; i < MAX_ROUNDS && input.left; i++)
		damage(mesh, &input);
	mesh_withdraw(mesh, &request);
	return 0;
}
