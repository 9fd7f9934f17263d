// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the daemons' decoders over a capture, and reassembles TCP for them. */
#include "tectl/decode.h"

#include <stdlib.h>

#include "tectl/tectl.h"

/* One more than this takes the place of the oldest. */
#define MAX_STREAMS 1024
#define MAX_STREAM_PDU (1 << 20)
/* A segment from further back than this is of another connection. */
#define MAX_REWIND (1 << 24)

static const struct decoder *const decoders[] = {
	&isis_decoder,
	&ldp_decoder,
	&rsvp_decoder,
	&pcep_decoder,
};

/* One direction of a TCP connection. */
struct stream {
	struct packet first; /* for its addresses and ports */
	uint32_t expected;
	uint8_t *held; /* the start of a PDU */
	size_t len;
};

struct decoding {
	bool json;
	size_t frame;
	struct packet packet;
	const struct decoder *decoder;
	struct stream streams[MAX_STREAMS];
	size_t streams_seen;
};

void decode_report(struct decoding *d, const char *type, json_t *details)
{
	json_t *line = d->json ? json_pack("{sI ss ss}", "frame",
					   (json_int_t)d->frame, "protocol",
					   d->decoder->protocol, "type", type) :
				 json_object();

	if (!d->packet.osi) {
		json_put(line, "from",
			 json_string(addr_text(&d->packet.source).s));
		json_put(line, "to",
			 json_string(addr_text(&d->packet.destination).s));
	}
	json_object_update_missing_new(line, details);
	if (d->json) {
		json_print_line(stdout, line);
		return;
	}
	printf("%zu %s %s ", d->frame, d->decoder->protocol, type);
	json_print_words(stdout, line);
	putchar('\n');
	json_decref(line);
}

void decode_refuse(struct decoding *d, const char *type,
		   const struct error *why)
{
	decode_report(d, type,
		      json_pack("{so}", "error", json_text(why->text)));
}

static bool same_stream(const struct packet *a, const struct packet *b)
{
	return a->source_port == b->source_port &&
	       a->destination_port == b->destination_port &&
	       !addr_compare(&a->source, &b->source) &&
	       !addr_compare(&a->destination, &b->destination);
}

static struct stream *stream_of(struct decoding *d)
{
	struct stream *s;

	for (size_t i = 0; i < d->streams_seen && i < MAX_STREAMS; i++)
		if (same_stream(&d->streams[i].first, &d->packet))
			return &d->streams[i];
	s = &d->streams[d->streams_seen++ % MAX_STREAMS];
	free(s->held);
	*s = (struct stream){ d->packet, d->packet.sequence };
	return s;
}

/* Skips what was seen before. After a gap, a PDU is assumed to start. */
static void stream_add(struct stream *s, const struct packet *packet)
{
	uint32_t start = packet->sequence + packet->syn;
	uint32_t seen = s->expected - start;
	struct reader data = packet->payload;

	if (packet->syn || seen > MAX_REWIND) {
		s->expected = start;
		s->len = 0;
		seen = 0;
	}
	read_span(&data, seen);
	if (!data.left)
		return;
	s->held = must(realloc(s->held, s->len + data.left));
	memcpy(s->held + s->len, data.pos, data.left);
	s->len += data.left;
	s->expected += data.left;
}

static void decode_segment(struct decoding *d)
{
	struct stream *s = stream_of(d);
	struct reader data;

	stream_add(s, &d->packet);
	data = reader_of(s->held, s->len);
	while (data.left) {
		size_t len = d->decoder->measure(data);

		/* The decoder is to say what is wrong with such a length. */
		if (len > MAX_STREAM_PDU)
			len = data.left;
		if (!len || len > data.left)
			break;
		d->decoder->decode(d, read_sub(&data, len));
	}
	if (data.left)
		memmove(s->held, data.pos, data.left);
	s->len = data.left;
}

static bool carries(const struct packet *packet, const struct decoder *decoder)
{
	uint16_t port = packet->ip_protocol == IPPROTO_TCP ? decoder->tcp_port :
							     decoder->udp_port;

	if (packet->osi)
		return decoder->osi;
	if (decoder->ip_protocol)
		return packet->ip_protocol == decoder->ip_protocol;
	return port && (port == packet->source_port ||
			port == packet->destination_port);
}

static void decode_frame(size_t number, int link_type, struct reader frame,
			 void *arg)
{
	struct decoding *d = arg;

	d->frame = number;
	if (!frame_unwrap(link_type, frame, &d->packet))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(decoders); i++) {
		d->decoder = decoders[i];
		if (!carries(&d->packet, d->decoder))
			continue;
		if (d->packet.ip_protocol == IPPROTO_TCP)
			decode_segment(d);
		else
			d->decoder->decode(d, d->packet.payload);
	}
}

static int decode_capture(struct cli *cli, const char *path)
{
	struct decoding *d = xzalloc(sizeof(*d));
	int ret;

	d->json = cli->json;
	ret = capture_read(path, decode_frame, d, &cli->err);
	for (size_t i = 0; i < MAX_STREAMS; i++)
		free(d->streams[i].held);
	free(d);
	return ret;
}

static int decode(struct cli *cli, const struct command *self)
{
	const char *path;

	if (!cli_more(cli))
		return error_set(&cli->err, EINVAL,
				 "expected a pcap or pcapng file");
	path = cli->words[cli->next++];
	if (!strcmp(path, "help")) {
		puts("Usage: tectl [-j] decode CAPTURE\n  A pcap or pcapng file, or - for standard input.");
		return CLI_HELPED;
	}
	return cli_end(cli) ?: decode_capture(cli, path);
}

const struct command decode_command = {
	{ "decode", "Show the routing and signalling PDUs in a capture." },
	decode,
};
