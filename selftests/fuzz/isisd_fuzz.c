// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One PDU through the decoder, and what that accepts through a live router.
 * The mutator now and then starts from a real PDU, and mends lengths and
 * checksums, so the search needs no corpus to get past them.
 */
#include <stdlib.h>

#include "fuzz/fuzz.h"
#include "isisd/describe.h"
#include "isisd/show.h"
#include "sim/isis.h"

#define MAX_SAMPLES 64
#define SAMPLE_LEN 512
/* Then the network is rebuilt, lest it stay broken. */
#define PDUS_PER_NETWORK 256

static struct sample {
	size_t len;
	uint8_t data[SAMPLE_LEN];
} samples[MAX_SAMPLES];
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
	sim->tap = take_sample;
	sim->routers.v[1]->common = "ports: {eth0: {capacity: 1G, srlgs: 7}}";
	sim_link(sim, 0, 1, P2P "hello-padding: never");
	sim_link(sim, 0, 1, "hello-padding: never");
	sim_start_all(sim, "metric-style: transition, lfa: true");
	telinks_attach(sim_isis(sim, 0), &ted);
	sim_run(sim, SEC(1));
	sim->tap = NULL;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	const struct sample *sample = &samples[seed / 16 % MAX_SAMPLES];
	struct isis_pdu pdu;
	struct error err;

	if (!(seed % 16) && sample->len && sample->len <= max_size) {
		size = sample->len;
		memcpy(data, sample->data, size);
	}
	size = LLVMFuzzerMutate(data, size, max_size);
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

	if (!sim)
		rebuild();
	if (isis_pdu_decode(data, size, &pdu, &err))
		return 0;
	json_decref(isis_describe(&pdu));
	isis_verify(&pdu, &(struct isis_keys){ keys, ARRAY_SIZE(keys) }, &err);
	sim_inject(sim_port(sim, 0, pdu.kind == PDU_LAN_HELLO), data, size);
	sim_run(sim, MSEC(100));
	if (++accepted % PDUS_PER_NETWORK)
		return 0;
	json_decref(show_routes(sim_isis(sim, 0), NULL));
	json_decref(show_neighbors(sim_isis(sim, 0)));
	json_decref(ted_json(&ted));
	rebuild();
	return 0;
}
