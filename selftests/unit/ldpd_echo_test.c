// SPDX-License-Identifier: GPL-2.0-or-later
/* The responder's verdicts, on our own requests and on vendors'. */
#include <limits.h>
#include <pcap/pcap.h>

#include "kselftest_harness.h"
#include "ldpd/answer.h"
#include "lib/frames.h"
#include "sim/ldp.h"

#define FEC 20
#define UNKNOWN 500
#define FOREIGN 600

static void look_up(uint32_t label, struct echo_switching *how, void *arg)
{
	how->action = label == UNKNOWN ? ECHO_LABEL_UNKNOWN :
					 ECHO_LABEL_SWITCHED;
	how->n = 1;
	how->v[0] = (struct echo_mapping){ 1500, true,
					   .address = net_fec(2).addr };
}

FIXTURE(echo)
{
	struct net *net;
	struct echo reply;
	uint8_t request[256], entry[4];
};

FIXTURE_SETUP(echo)
{
	self->net = net_new(3, 1);
	for (unsigned int i = 0; i < 3; i++) {
		net_link(self->net, i, i ? i - 1 : 1, true);
		net_start(self->net, i, "");
		net_route(self->net, i, FEC, VIA(i < 2 ? i + 1 : 2));
	}
	net_route(self->net, 1, FEC + 1, VIA(2));
	net_run(self->net, MS(3000));
}

FIXTURE_TEARDOWN(echo)
{
	net_free(self->net);
}

/* At a router, from router 0, with a label or without. Returns the code. */
static int answer(FIXTURE_DATA(echo) * self, unsigned int router,
		  uint32_t label, struct reader data)
{
	struct writer stack = writer_of(self->entry, sizeof(self->entry));
	struct echo_arrival in = { 2, .data = data, .look_up = look_up };

	write_u32(&stack, label << 12 | 0x101);
	in.stack = reader_of(self->entry, label ? sizeof(self->entry) : 0);
	return echo_answer(net_ldp(self->net, router), &in, &self->reply) ?
		       self->reply.code :
		       -1;
}

static struct reader request(FIXTURE_DATA(echo) * self, unsigned int fec,
			     uint32_t expected, const char *more, size_t len)
{
	struct echo echo = { ECHO_VALIDATE, ECHO_REQUEST, ECHO_BY_UDP,
			     .n_fecs = 1,
			     .fecs = { { ECHO_FEC_LDP4, net_fec(fec) } } };
	struct writer w = writer_of(self->request, sizeof(self->request));

	echo.n_mappings = !!expected;
	echo.mappings[0] = (struct echo_mapping){
		1500,
		true,
		.address = { AF_INET, .bytes = { 10, 0, 1, 2 } },
		{ 1, { expected } }
	};
	echo_encode(&w, &echo);
	write_bytes(&w, more, len);
	return reader_of(self->request, w.len);
}

#define ASK(router, label, fec, expected, more) \
	answer(self, router, label,             \
	       request(self, fec, expected, more, sizeof(more) - 1))

TEST_F(echo, verdicts)
{
	uint32_t label = net_lsp(self->net, 1, FEC)->label;

	EXPECT_EQ(ECHO_EGRESS, ASK(2, 0, FEC, 0, ""));
	EXPECT_EQ(ECHO_NO_MAPPING, ASK(2, 0, FEC + 1, 0, ""));
	EXPECT_EQ(ECHO_WRONG_LABEL, ASK(1, 0, FEC, 0, ""));
	EXPECT_EQ(ECHO_UNLABELLED, ASK(1, 0, FEC + 1, 0, ""));
	EXPECT_EQ(ECHO_NO_ENTRY, ASK(1, UNKNOWN, FEC, 0, ""));
	EXPECT_EQ(ECHO_WRONG_LABEL, ASK(1, FOREIGN, FEC, 0, ""));
	EXPECT_EQ(ECHO_MISMATCH, ASK(1, label, FEC, FOREIGN, ""));
	EXPECT_EQ(ECHO_SWITCHED, ASK(1, label, FEC, label, ""));
	EXPECT_EQ(3, self->reply.mappings[0].labels.v[0]);
	EXPECT_EQ(ECHO_NOT_UNDERSTOOD, ASK(2, 0, FEC, 0, "\x00\x63\x00\x00"));
	EXPECT_EQ(ECHO_EGRESS, ASK(2, 0, FEC, 0, "\x80\x63\x00\x00"));
	EXPECT_EQ(ECHO_MALFORMED, ASK(2, 0, FEC, 0, "\x00\x03\x00\x09"));
}

TEST_F(echo, vendors)
{
	static const struct {
		const char *file, *fec;
		int code;
		size_t pad;
	} captures[] = {
		{ "huawei-lspping.pcapng", "192.168.6.0/24", ECHO_EGRESS, 48 },
		{ "lspping-fec-ldp.pcap", "12.1.1.1/32", ECHO_EGRESS },
		{ "lspping-fec-rsvp.pcap", "12.1.1.1/32", ECHO_NO_MAPPING },
	};

	if (!getenv("TURNOUT_CORPUS"))
		SKIP(return, "TURNOUT_CORPUS is not set");
	for (size_t i = 0; i < ARRAY_SIZE(captures); i++) {
		struct ldp_route route = { .hops = &(struct route_hop){}, 1 };
		char path[PATH_MAX], why[PCAP_ERRBUF_SIZE];
		struct pcap_pkthdr *header;
		const uint8_t *frame;
		struct packet packet;
		int answered = 0;
		pcap_t *capture;

		prefix_parse(captures[i].fec, &route.prefix, &(struct error){});
		route_update(net_ldp(self->net, 2), ROUTE_ADDED, &route);
		snprintf(path, sizeof(path), "%s/captures/mpls/%s",
			 getenv("TURNOUT_CORPUS"), captures[i].file);
		capture = pcap_open_offline(path, why);
		ASSERT_NE(NULL, capture);
		while (pcap_next_ex(capture, &header, &frame) == 1) {
			if (!frame_unwrap(pcap_datalink(capture),
					  reader_of(frame, header->caplen),
					  &packet) ||
			    packet.destination_port != ECHO_PORT)
				continue;
			EXPECT_EQ(captures[i].code,
				  answer(self, 2, 0, packet.payload));
			EXPECT_EQ(captures[i].pad, self->reply.pad.left);
			answered++;
		}
		EXPECT_EQ(5, answered);
		pcap_close(capture);
	}
}

TEST_HARNESS_MAIN
