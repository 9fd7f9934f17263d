// SPDX-License-Identifier: GPL-2.0-or-later
/* TCP reassembly and IP framing, with a made-up protocol in the place of IS-IS. */
#include <pcap/pcap.h>
#include <sys/mman.h>

#include "kselftest_harness.h"
#include "lib/text.h"
#include "tectl/decode.h"
#include "tectl/tectl.h"

#define PORT 7777

static char decoded[128];

/* A PDU starts with its length, as one digit. */
static size_t measure(struct reader data)
{
	return read_u8(&data) - '0';
}

static void decode(struct decoding *d, struct reader pdu)
{
	text_append(decoded, sizeof(decoded), "%.*s ", (int)pdu.left, pdu.pos);
}

const struct decoder isis_decoder = { "test", .tcp_port = PORT,
				      .measure = measure, .decode = decode };

/* Under a label, with an IP option, and padded as Ethernet would. */
static void put_segment(pcap_dumper_t *file, uint16_t from, uint32_t sequence,
			const char *text)
{
	uint8_t frame[128] = {};
	struct writer w = writer_of(frame, sizeof(frame));
	struct pcap_pkthdr header = { .caplen = sizeof(frame), sizeof(frame) };

	write_span(&w, 12);
	write_uint(&w, 6, 0x884700064140);
	write_u32(&w, 0x46000000 + 44 + strlen(text));
	write_uint(&w, 8, IPPROTO_TCP << 16);
	write_span(&w, 12);
	write_u16(&w, from);
	write_u16(&w, PORT);
	write_u32(&w, sequence);
	write_uint(&w, 8, 0x50000000);
	write_span(&w, 4);
	write_bytes(&w, text, strlen(text));
	pcap_dump((uint8_t *)file, &header, frame);
}

TEST(streams_are_joined_split_and_kept_apart)
{
	char path[32], *words[] = { path };
	struct cli cli = { .words = words, .n_words = 1 };
	pcap_t *pcap = pcap_open_dead(DLT_EN10MB, 128);
	pcap_dumper_t *file;

	snprintf(path, sizeof(path), "/proc/self/fd/%d",
		 memfd_create("pcap", 0));
	file = pcap_dump_open(pcap, path);
	put_segment(file, 1, UINT32_MAX - 3, "2a3bb4c");
	put_segment(file, 2, 100, "3x");
	put_segment(file, 1, UINT32_MAX - 3, "2a"); /* again */
	put_segment(file, 1, 2, "ccc5d"); /* overlapping */
	put_segment(file, 2, 102, "x");
	put_segment(file, 1, 50, "2e"); /* after a gap */
	pcap_dump_close(file);
	pcap_close(pcap);
	EXPECT_EQ(0, decode_command.run(&cli, &decode_command));
	EXPECT_STREQ("2a 3bb 4ccc 3xx 2e ", decoded);
}

TEST_HARNESS_MAIN
