// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Messages and damaged journals for the routers of a network that has a protected
 * LSP. Random bytes would seldom name that LSP, so the samples are what the routers
 * have really sent. Lengths, checksums and signatures are mended.
 */
#include "fuzz/rundir.h"
#include "fuzz/steps.h"
#include "lib/log.h"
#include "rsvpd/shell.h"
#include "sim/rsvp.h"

#define ROUTERS 3
#define OPTIONS "confirm: true"
#define KEYED OPTIONS ", keys: [{secret: any}]"

static const struct rsvp_keys keys = { 1, { { .secret = "any" } } };
static struct mesh *mesh;
static bool keyed;

static struct mesh *network_new(void)
{
	struct sig_request request = mesh_terms("012", 1, 1, MBIT(1));
	struct mesh *made = mesh_new(ROUTERS, 1);

	for (unsigned int i = 0; i < ROUTERS; i++)
		mesh_link(made, i, (i + 1) % ROUTERS, true);
	for (unsigned int i = 0; i < ROUTERS; i++)
		mesh_start(made, i, OPTIONS);
	request.terms.fast_reroute = SIG_PROTECT_NODE;
	mesh_ask(made, &request);
	mesh_run(made, 20 * NSEC_PER_MSEC);
	assert(made->routers[0].rsvp->n_bypasses);
	return made;
}

/* It is much slower than the codec, so it is built only for inputs that need it. */
static struct mesh *network(void)
{
	mesh = mesh ?: network_new();
	return mesh;
}

/* What was read must be written so that it can be read again. */
static void round_trip(struct reader r)
{
	const struct blob message = { r.pos, r.left };
	uint8_t buf[RSVP_MAX_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));
	struct rsvp_msg msg;
	struct error err;

	if (rsvp_decode(&r, &msg, &err) || msg.type == RSVP_BUNDLE)
		return;
	json_decref(rsvp_describe(&msg));
	rsvp_integrity_verify(&keys, &msg, message);
	rsvp_encode(&w, &msg);
	r = reader_of(buf, w.len);
	assert(msg.objection || w.failed || !rsvp_decode(&r, &msg, &err));
}

/* The first byte chooses the two routers, and whether it goes in a bundle. */
static void message(struct reader r)
{
	uint8_t choice = read_u8(&r), buf[2 * MAX_STEP_SIZE];
	unsigned int from = choice % ROUTERS;
	unsigned int to = (from + 1 + choice / ROUTERS % 2) % ROUTERS;
	struct writer w = writer_of(buf, sizeof(buf));
	uint8_t header[RSVP_HEADER_SIZE] = { 0x10, RSVP_BUNDLE };

	if (choice < 0xf0) {
		read_bytes(&r, header, sizeof(header));
		memset(header + 2, 0, 2);
	}
	write_bytes(&w, header, sizeof(header));
	if (keyed)
		rsvp_integrity_open(mesh->routers[from].rsvp, &w, keys.v);
	write_bytes(&w, r.pos, r.left);
	rsvp_close_message(&w);
	if (keyed)
		rsvp_integrity_close(&w, keys.v);
	round_trip(reader_of(buf, w.len));
	mesh_inject(network(), to, from, blob_written(&w));
	mesh_run(mesh, 5 * NSEC_PER_MSEC);
	json_decref(rsvp_show_sessions(mesh->routers[to].rsvp, NULL));
}

static void idle(struct reader r)
{
	mesh_run(network(), NSEC_PER_MSEC << read_u8(&r) % 16);
}

static void cut_link(struct reader r)
{
	unsigned int at = read_u8(&r) % ROUTERS;

	mesh_link(network(), at, (at + 1) % ROUTERS, false);
	mesh_run(mesh, 5 * NSEC_PER_MSEC);
}

static void add_keys(struct reader r)
{
	keyed = true;
	for (unsigned int i = 0; i < ROUTERS; i++)
		mesh_start(network(), i, KEYED);
}

/* The first byte chooses the router, and the rest is the last record that it wrote. */
static void restart(struct reader r)
{
	unsigned int n = read_u8(&r) % ROUTERS;
	struct mesh_router *router = &network()->routers[n];

	if (!r.left)
		return;
	mesh_kill(mesh, n, false);
	*vec_push(&router->journal) =
		(struct blob){ memcpy(xzalloc(r.left), r.pos, r.left), r.left };
	router->journal_damaged = true;
	mesh_start(mesh, n, keyed ? KEYED : OPTIONS);
	mesh_run(mesh, 20 * NSEC_PER_MSEC);
	json_decref(rsvp_show_sessions(router->rsvp, NULL));
}

/* The bytes follow a sound preamble in the file. A router only reads them, and ends. */
static void read_file(struct reader r)
{
	struct rsvpd rsvpd = { &(struct daemon){ .rundir = rundir() } };
	struct mesh *alone = mesh_new(1, 1);

	mesh_start(alone, 0, "");
	rsvpd.rsvp = alone->routers[0].rsvp;
	rsvp_store_init(&rsvpd);
	rsvp_store_rewrite(&rsvpd);
	rundir_write("rsvpd.state", "ae", r);
	rsvp_store_replay(&rsvpd);
	rsvp_store_close(&rsvpd);
	mesh_free(alone);
}

/* A network that no input has touched. */
static struct mesh *model(void)
{
	static struct mesh *untouched;

	untouched = untouched ?: network_new();
	return untouched;
}

/* A message that the router has sent, or one of another type with its objects. */
static void write_message(struct writer *w, unsigned int router)
{
	static const uint8_t zeros[16];
	const struct blob *last = model()->routers[router].last;
	struct rsvp_msg msg;
	uint8_t type;

	do
		type = random() % RSVP_TYPES;
	while (!last[type].len);
	msg = *mesh_last(model(), router, type);
	if (random() % 2)
		msg.type = random() % (random() % 4 ? 8 : RSVP_TYPES);
	/* With its old ID it would count as a mere refresh. */
	msg.id.number += random() % 2 * 100;
	msg.has |= 1U << random() % OBJ_COUNT;
	if (msg.type == RSVP_PATH_ERR || msg.type == RSVP_RESV_ERR)
		msg.has |= HAS(ERROR);
	msg.error.what = RSVP_ERROR(random() % 32, random() % 8);
	msg.challenge = msg.integrity = (struct blob){ zeros, sizeof(zeros) };
	rsvp_encode(w, &msg);
}

static void sample_bare(struct writer *w)
{
	write_message(w, random() % ROUTERS);
}

static void sample_message(struct writer *w)
{
	uint8_t choice = random();
	struct writer inner = writer_of(w->buf + 1, w->size - 1);

	write_u8(w, choice);
	write_message(&inner, choice % ROUTERS);
	w->len += inner.len;
}

static struct blob any_record(unsigned int router)
{
	const struct mesh_router *r = &model()->routers[router];

	return r->journal.v[random() % r->journal.n];
}

static void sample_record(struct writer *w)
{
	unsigned int router = random() % ROUTERS;
	struct blob record = any_record(router);

	write_u8(w, router);
	write_bytes(w, record.data, record.len);
}

static void sample_file(struct writer *w)
{
	struct blob record = any_record(0);
	uint32_t len = record.len;

	write_bytes(w, &len, sizeof(len));
	write_bytes(w, record.data, len);
}

/* Messages are there several times, to be chosen more often. */
static const struct step_kind kinds[] = {
	{ message, sample_message },
	{ message, sample_message },
	{ message, sample_message },
	{ message, sample_message },
	{ round_trip, sample_bare },
	{ restart, sample_record },
	{ read_file, sample_file },
	{ idle },
	{ cut_link },
	{ add_keys },
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	log_level = LOG_ERR;
	steps_run(kinds, ARRAY_SIZE(kinds), reader_of(data, size));
	if (mesh)
		mesh_free(mesh);
	mesh = NULL;
	keyed = false;
	return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	return steps_mutate(kinds, ARRAY_SIZE(kinds),
			    (struct writer){ data, max_size, size }, seed);
}
