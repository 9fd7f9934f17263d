// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What people give tectl, chosen by the first byte: FRR's configuration, a
 * capture, a lab, a matrix of demands, or words, as arguments or in a batch.
 * Words are parsed but not carried out, since that could do anything.
 */
#include <getopt.h>
#include <linux/if_ether.h>
#include <pcap/dlt.h>
#include <stdlib.h>

#include "fuzz/file.h"
#include "fuzz/fuzz.h"
#include "fuzz/samples.h"
#include "gtop-broker/requests.h"
#include "lsrd/flow_conf.h"
#include "lsrd/tunnel_conf.h"
#include "tectl/frr.h"
#include "tectl/model.h"
#include "tectl/tectl.h"

enum input {
	FRR,
	CAPTURE,
	LAB,
	DEMANDS,
	WORDS,
	BATCH,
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
	static const struct schema *const of_daemons[] = {
		&tunnel_schema,		&flow_schema,
		&trunk_request_schema,	&page_request_schema,
		&tunnel_request_schema,
	};

	if (n % 2)
		return of_daemons[n / 2 % ARRAY_SIZE(of_daemons)];
	return te_commands[1 + n / 2 % MPLS_TE_CMD_MAX].schema;
}

static int parse_words(struct cli *cli)
{
	static const struct word add = { "add", "" }, apply = { "apply", "" };
	static const struct word *const verbs[] = { &add, &apply, NULL };
	const struct schema *schema = cli->state;
	void *record = xzalloc(schema->size);
	char line[256] = "";
	const void *verb;
	int ret = cli_choose(cli, verbs, &verb) ?:
			  cli_fields(cli, schema, ALL_FIELDS, record);

	if (!ret) {
		record_format(schema, ALL_FIELDS, record, line, sizeof(line));
		json_decref(record_json(schema, record));
	}
	free(record);
	return ret;
}

static void nothing_queued(struct cli *cli)
{
}

static void start(const struct schema *schema, int argc, char **argv)
{
	static const struct cli_ops ops = { parse_words, nothing_queued,
					    nothing_queued };

	optind = 0;
	cli_main(&ops, (void *)schema, argc, argv);
}

/* What may be "-batch" is left out, as it would open a file of any name. */
static void read_words(const struct schema *schema, struct reader in)
{
	char *text = must(strndup((const char *)in.pos, in.left)), *rest = text;
	char *argv[CLI_MAX_WORDS] = { (char[]){ "tectl" } };
	int argc = 1;

	while (rest && argc < CLI_MAX_WORDS - 1) {
		char *word = strsep(&rest, " ");

		if (*word != '-' || !strchr(word, 'b'))
			argv[argc++] = word;
	}
	start(schema, argc, argv);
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
	else if (input == BATCH)
		start(schema_of(choice), 3,
		      (char *[]){ (char[]){ "tectl" }, (char[]){ "-batch" },
				  file_of(in), NULL });
	else if (in.left)
		read_words(schema_of(choice), in);
	return 0;
}

static const char *const values[] = {
	"1",	       "20", "1e9", "lo",    "10.0.0.1",
	"10.0.0.1/24", "5M", "1s",  "16/17", "49.0001.0000.0000.0001.00",
};

/* A line that a rule would take, with its first choice and some values. */
static void put_frr_line(struct writer *w, const struct frr_rule *rule)
{
	write_bytes(w, " ", rule->mode != FRR_TOP);
	for (const char *at = rule->words; *at; at++) {
		if (*at == '|')
			at += strcspn(at, " ") - 1;
		else if (*at == '$')
			write_text(w, ANY(values));
		else if (*at == '%')
			write_text(w, random() % 2 ? "level-1" : "");
		else
			write_bytes(w, at, 1);
	}
	write_bytes(w, "\n", 1);
}

static void put_frr(struct writer *w)
{
	for (const struct frr_rule *rule = frr_rules; rule->words; rule++) {
		if (!rule->opens || random() % 2)
			continue;
		put_frr_line(w, rule);
		for (const struct frr_rule *in = frr_rules; in->words; in++)
			if (in->mode == rule->opens && !(random() % 6))
				put_frr_line(w, in);
	}
}

static void put_link_header(struct writer *w, int link_type, bool osi)
{
	static const uint8_t zeros[18];
	uint16_t type = osi ? 100 : ETH_P_IP;

	if (link_type == DLT_EN10MB || link_type == DLT_LINUX_SLL) {
		write_bytes(w, zeros, link_type == DLT_EN10MB ? 12 : 14);
		write_u16(w, type);
	} else if (link_type == DLT_LINUX_SLL2) {
		write_u16(w, type);
		write_bytes(w, zeros, 18);
	} else {
		write_bytes(w, zeros, 4);
	}
	if (osi)
		write_u24(w, 0xfefe03);
}

/* IPv4 without a length, as before segmentation offload; then a Keepalive or a hello. */
static void put_packet(struct writer *w)
{
	static const struct {
		uint8_t protocol;
		uint16_t port;
		uint32_t payload[5];
	} packets[] = {
		{ IPPROTO_TCP, 646, { 0x10010, 1, 0x201, 0x60000 } },
		{ IPPROTO_UDP, 646, { 0x10010, 1, 0x100, 0x60000 } },
		{ IPPROTO_TCP, 4189, { 0x20020004, 0x2007000c, 0x0f100008 } },
		{ IPPROTO_RSVP, 0, { 0x10140000, 20, 0x000c1601, 1 } },
	};
	const typeof(*packets) p = ANY(packets);
	const uint32_t ip[] = { 0x45000000, 0, p.protocol << 16, 1, 2 };
	const uint32_t ports[] = { p.port, 1, 1, 0x50180000, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(ip); i++)
		write_u32(w, ip[i]);
	for (int i = 0; p.port && i < (p.protocol == IPPROTO_TCP ? 5 : 2); i++)
		write_u32(w, ports[i]);
	for (size_t i = 0; i < ARRAY_SIZE(p.payload); i++)
		write_u32(w, p.payload[i]);
}

/* A big-endian pcap file with two frames, as other targets look deeper into PDUs. */
static void put_capture(struct writer *w)
{
	static const int link_types[] = {
		DLT_EN10MB,	DLT_EN10MB, DLT_LINUX_SLL,
		DLT_LINUX_SLL2, DLT_NULL,   DLT_C_HDLC,
		DLT_PPP,	DLT_FRELAY, DLT_JUNIPER_ETHER,
	};
	static const uint8_t psnp[] = { 0x83, 17, 1, 0,	 26,	  1,
					0,    0,  0, 17, [16] = 0 };
	const uint32_t file[] = { 0xa1b2c3d4, 0x20004, 0,
				  0,	      65535,   ANY(link_types) };

	for (size_t i = 0; i < ARRAY_SIZE(file); i++)
		write_u32(w, file[i]);
	for (int frames = 0; frames < 2; frames++) {
		uint8_t buf[128];
		struct writer frame = writer_of(buf, sizeof(buf));
		bool osi = !(random() % 4);

		put_link_header(&frame, (int)file[ARRAY_SIZE(file) - 1], osi);
		if (osi)
			write_bytes(&frame, psnp, sizeof(psnp));
		else
			put_packet(&frame);
		write_uint(w, 8, 0);
		write_u32(w, frame.len);
		write_u32(w, frame.len);
		write_bytes(w, buf, frame.len);
	}
}

static void put_words(struct writer *w, const struct schema *schema)
{
	const struct vocabulary words = { values, ARRAY_SIZE(values) };
	const struct field *f;

	write_text(w, "add");
	schema_each(f, i, schema, ALL_FIELDS) {
		if (!f->required && random() % 4)
			continue;
		write_text(w, random() % 8 ? " " : " --");
		write_text(w, f->name);
		if (f->type->repr == REPR_BOOL)
			continue;
		write_text(w, " ");
		write_text(w, sample_text(&words, f));
	}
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
	uint8_t choice = seed >> 16;
	const char *text = input == LAB ? lab : matrices[seed / 256 % 2];

	if (seed % 32)
		return LLVMFuzzerMutate(data, size, max_size);
	srandom(seed);
	write_u8(&w, input);
	write_u8(&w, choice);
	if (input == FRR)
		put_frr(&w);
	else if (input == CAPTURE)
		put_capture(&w);
	else if (input >= WORDS)
		put_words(&w, schema_of(choice));
	else
		write_text(&w, text);
	/* A sample that is silently cut short would go unnoticed. */
	assert(!w.failed || w.len > max_size / 2);
	return w.len;
}
