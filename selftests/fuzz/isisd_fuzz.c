// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One PDU through the decoder, and what that accepts through a live router.
 * The mutator now and then starts from a real PDU, and mends lengths and
 * checksums, so the search needs no corpus to get past them. An input that begins
 * as a checkpoint does is given to the router after a restart.
 */
#include <assert.h>
#include <stdlib.h>

#include "fuzz/fuzz.h"
#include "isisd/describe.h"
#include "isisd/show.h"
#include "sim/isis.h"

#define MAX_SAMPLES 64
#define SAMPLE_LEN 2048
/* Then the network is rebuilt, lest it stay broken. */
#define PDUS_PER_NETWORK 256
#define OPTIONS "metric-style: transition, lfa: true"
#define UNPADDED "hello-padding: never"
#define KEY(algorithm) ", keys: {id: 1, secret: a, algorithm: " algorithm "}"
#define CHECKPOINT_MAGIC "ISC1"

static struct sample {
	size_t len;
	uint8_t data[SAMPLE_LEN];
} samples[MAX_SAMPLES], checkpoint;
static size_t n_samples;
static struct sim *sim;
static struct ted ted;

static bool take_sample(struct sim_port *from, const struct isis_pdu *pdu)
{
	struct sample *sample = &samples[n_samples % MAX_SAMPLES];

	if (from->router->index == 1 && pdu->len <= SAMPLE_LEN) {
		sample->len = pdu->len;
		memcpy(sample->data, pdu->data, pdu->len);
		n_samples++;
	}
	return true;
}

static void rebuild(void)
{
	if (sim)
		sim_free(sim);
	ted_free(&ted);
	sim = sim_new(2, 1);
	sim->tap = n_samples ? NULL : take_sample;
	sim->routers.v[1]->common = "ports: {eth0: {capacity: 1G, srlgs: 7}}";
	sim_link(sim, 0, 1, P2P UNPADDED);
	sim_link(sim, 0, 1, UNPADDED);
	/* These are there for their samples, so only in the first network. */
	if (!n_samples) {
		sim_link(sim, 0, 1, P2P UNPADDED KEY("hmac-sha-256"));
		sim_link(sim, 0, 1, P2P UNPADDED KEY("hmac-md5"));
	}
	sim_start_all(sim, OPTIONS);
	telinks_attach(sim_isis(sim, 0), &ted);
	sim_run(sim, SEC(1));
	sim->tap = NULL;
}

static void take_checkpoint(void)
{
	struct writer saved = isis_save(sim_isis(sim, 0));

	assert(saved.len <= SAMPLE_LEN);
	checkpoint.len = saved.len;
	memcpy(checkpoint.data, saved.buf, saved.len);
	free(saved.buf);
}

static bool is_checkpoint(const uint8_t *data, size_t size)
{
	return size >= strlen(CHECKPOINT_MAGIC) &&
	       !memcmp(data, CHECKPOINT_MAGIC, strlen(CHECKPOINT_MAGIC));
}

static void restart(struct reader saved)
{
	struct error err;

	sim_crash(sim, 0);
	ted_free(&ted);
	sim_start(sim, 0, OPTIONS);
	telinks_attach(sim_isis(sim, 0), &ted);
	isis_restore(sim_isis(sim, 0), saved, 0, &err);
	sim_run(sim, MSEC(100));
}

static void look_and_rebuild(void)
{
	struct isis *isis = sim_isis(sim, 0);

	json_decref(show_routes(isis, NULL));
	json_decref(show_neighbors(isis));
	json_decref(show_interfaces(isis));
	json_decref(show_database(isis, NULL, true));
	json_decref(ted_json(&ted));
	rebuild();
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	const struct sample *sample = &samples[seed / 16 % MAX_SAMPLES];
	struct isis_pdu pdu;
	struct error err;

	if (!(seed % 256))
		sample = &checkpoint;
	if (!(seed % 16) && sample->len && sample->len <= max_size) {
		size = sample->len;
		memcpy(data, sample->data, size);
	}
	size = LLVMFuzzerMutate(data, size, max_size);
	if (is_checkpoint(data, size))
		return size;
	isis_pdu_decode(data, size, &pdu, &err);
	if (seed % 16 == 1 || size < LSP_HEADER_LEN || pdu.kind == PDU_ISH ||
	    !pdu.kind)
		return size;
	isis_pdu_close(&(struct writer){ data, size, size }, pdu.kind);
	if (pdu.kind == PDU_LSP)
		isis_lsp_set_checksum(data, size);
	return size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct isis_key keys[] = { { 1, ALGORITHM_SHA256, "a" },
					  { 1, ALGORITHM_MD5, "a" },
					  { 1, ALGORITHM_CLEARTEXT, "a" } };
	static unsigned int accepted;
	struct isis_pdu pdu;
	struct error err;

	if (!sim) {
		rebuild();
		rebuild();
		take_checkpoint();
	}
	if (is_checkpoint(data, size)) {
		restart(reader_of(data, size));
		look_and_rebuild();
		return 0;
	}
	if (isis_pdu_decode(data, size, &pdu, &err))
		return 0;
	json_decref(isis_describe(&pdu));
	isis_verify(&pdu, &(struct isis_keys){ keys, ARRAY_SIZE(keys) }, &err);
	sim_inject(sim_port(sim, 0, pdu.kind == PDU_LAN_HELLO), data, size);
	sim_run(sim, MSEC(100));
	if (!(++accepted % PDUS_PER_NETWORK))
		look_and_rebuild();
	return 0;
}
