// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What people give tectl, chosen by the first byte: FRR's configuration, a
 * capture, a lab, a matrix of demands, or the words for an object.
 */
#include <stdlib.h>

#include "fuzz/file.h"
#include "fuzz/fuzz.h"
#include "tectl/frr.h"
#include "tectl/model.h"
#include "tectl/tectl.h"

enum input {
	FRR,
	CAPTURE,
	LAB,
	DEMANDS,
	WORDS,
	INPUTS
};

static const char lab[] =
	"nodes: [{name: a}, {name: b}, {name: c}]\n"
	"links: [{a: a, b: b, capacity: 10M}, {a: b, b: c, te-metric: 2}]\n";

static struct reader text_of(const char *text)
{
	return reader_of(text, strlen(text));
}

static void run(const struct command *command, char **words, size_t n)
{
	struct cli cli = { .words = words, .n_words = n };

	command->run(&cli, command);
}

static void read_scenario(struct reader network, const struct reader *demands)
{
	struct scenario s = {};
	struct error err;

	if (scenario_read_lab(&s, file_of(network), 1000, &err))
		assert(!demands);
	else
		scenario_read_demands(&s, demands ? file_of(*demands) : NULL,
				      &err);
	scenario_free(&s);
}

static const struct schema *schema_of(unsigned int n)
{
	return te_commands[1 + n % MPLS_TE_CMD_MAX].schema;
}

static void read_words(const struct schema *schema, struct reader in)
{
	char *text = must(strndup((const char *)in.pos, in.left)), *rest = text;
	char *words[CLI_MAX_WORDS], line[256] = "";
	struct cli cli = { .words = words };
	void *record = xzalloc(schema->size);

	while (rest && cli.n_words < ARRAY_SIZE(words))
		words[cli.n_words++] = strsep(&rest, " ");
	if (!cli_fields(&cli, schema, ALL_FIELDS, record)) {
		record_format(schema, ALL_FIELDS, record, line, sizeof(line));
		json_decref(record_json(schema, record));
	}
	free(record);
	free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader in = reader_of(data, size);
	uint8_t input = read_u8(&in) % INPUTS, choice = read_u8(&in);

	if (input == FRR)
		run(&import_command,
		    (char *[]){ (char[]){ "frr" }, file_of(in) }, 2);
	else if (input == CAPTURE)
		run(&decode_command, (char *[]){ file_of(in) }, 1);
	else if (input == LAB)
		read_scenario(in, NULL);
	else if (input == DEMANDS)
		read_scenario(text_of(lab), &in);
	else if (in.left)
		read_words(schema_of(choice), in);
	return 0;
}

static void put_value(struct writer *w)
{
	static const char *const values[] = {
		"1",	    "20",
		"1e9",	    "lo",
		"10.0.0.1", "10.0.0.1/24",
		"5M",	    "1s",
		"16/17",    "49.0001.0000.0000.0001.00",
	};
	const char *value = values[lrand48() % ARRAY_SIZE(values)];

	write_bytes(w, value, strlen(value));
}

/* A line that a rule would take, with its first choice and some values. */
static void put_frr_line(struct writer *w, const struct frr_rule *rule)
{
	write_bytes(w, " ", rule->mode != FRR_TOP);
	for (const char *at = rule->words; *at; at++) {
		if (*at == '|')
			at += strcspn(at, " ") - 1;
		else if (*at == '$')
			put_value(w);
		else if (*at == '%')
			write_bytes(w, "level-1", lrand48() % 2 * 7);
		else
			write_bytes(w, at, 1);
	}
	write_bytes(w, "\n", 1);
}

static void put_frr(struct writer *w)
{
	for (const struct frr_rule *rule = frr_rules; rule->words; rule++) {
		if (!rule->opens || lrand48() % 2)
			continue;
		put_frr_line(w, rule);
		for (const struct frr_rule *in = frr_rules; in->words; in++)
			if (in->mode == rule->opens && !(lrand48() % 6))
				put_frr_line(w, in);
	}
}

/* A big-endian pcap file with one Ethernet frame, of LDP or PCEP over TCP. */
static void put_capture(struct writer *w)
{
	static const uint32_t file[] = { 0xa1b2c3d4, 0x20004, 0, 0,  65535,
					 1,	     0,	      0, 78, 78 };
	const uint32_t packet[] = { 0x45000040, 0,
				    0x40060000, 0x0a000001,
				    0x0a000002, lrand48() % 2 ? 646 : 4189,
				    1,		1,
				    0x50180000, 0,
				    0x10014 };

	for (size_t i = 0; i < ARRAY_SIZE(file); i++)
		write_u32(w, file[i]);
	write_bytes(w, (uint8_t[14]){ [12] = 8 }, 14);
	for (size_t i = 0; i < 16; i++)
		write_u32(w, i < ARRAY_SIZE(packet) ? packet[i] : 0);
}

static void put_words(struct writer *w, const struct schema *schema)
{
	const char *name =
		schema_field(schema, lrand48() % schema->n_fields)->name;

	write_bytes(w, name, strlen(name));
	write_bytes(w, " ", 1);
	put_value(w);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	static const char *const matrices[] = {
		"DEMANDS (\n d ( a b ) 1 2.5 UNLIMITED\n)\n",
		"{\"graph\": {\"demands\": {\"0\": {\"b\": 1}}}, \"nodes\": [{\"id\": 0, \"name\": \"a\"}]}",
	};
	struct writer w = writer_of(data, max_size);
	enum input input = seed / 32 % INPUTS;
	const char *text = input == LAB ? lab : matrices[seed / 256 % 2];

	if (seed % 32)
		return LLVMFuzzerMutate(data, size, max_size);
	srand48(seed);
	write_u8(&w, input);
	write_u8(&w, seed >> 16);
	if (input == FRR)
		put_frr(&w);
	else if (input == CAPTURE)
		put_capture(&w);
	else if (input == WORDS)
		put_words(&w, schema_of((uint8_t)(seed >> 16)));
	else
		write_bytes(&w, text, strlen(text));
	return w.len;
}
