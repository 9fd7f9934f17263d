// SPDX-License-Identifier: GPL-2.0-or-later
/* A MEP against a scripted remote one, byte for byte. */

#include <kselftest_harness.h>

#include "oam.h"

enum {
	OUT = 200,
	IN = 300,
	INNER = 50
};
enum {
	LBR = 2,
	LBM,
	LMR = 42,
	LMM,
	DMR = 46,
	DMM
};

#define MEP GET(mep, .id = 1)

static void hear(const struct frame *pdu)
{
	inject(0, gach(IN, CHANNEL_Y1731, pdu));
}

static struct frame *next_pdu(void)
{
	return message_of(await(0), CHANNEL_Y1731);
}

static void router(void)
{
	router_new(2);
	ADD(nexthop, .id = 1, .out = TE_OUT(OUT), VIA(0));
	ADD(nexthop, .id = 2, VIA(1));
	ADD(mep, .id = 1, .nexthop = 1, QUIET_MEP);
	ADD(label, .in = IN, .mep = 1);
	ADD(label, .in = INNER, .out = TE_OUT(INNER), .nexthop = 2);
	ADD(label, .in = OUT, .nexthop = 1);
	expect(0, gach(OUT, CHANNEL_Y1731, ccm(.mep_id = 1)));
}

static void pass_data(int in, int out)
{
	while (in--)
		FORWARDS(mpls(udp(), L(IN, 64), L(INNER, 64)),
			 mpls(udp(), L(INNER, 63)));
	while (out--) {
		inject(1, mpls(udp(), L(OUT, 64)));
		expect(0, mpls(udp(), L(OUT, 63)));
	}
}

TEST(continuity_and_rdi)
{
	const struct te_mep *event;
	struct te *events;

	router();
	record("ccm");
	events = listener(MPLS_TE_MCGRP_EVENTS);
	SET(mep, .id = 1, .nexthop = 1, .meg_id = "ICC001", .mep_id = 8191,
	    .remote_mep_id = 2, .interval = 10 * NSEC_PER_MSEC, .level = 5);
	event = expect_event(events, MPLS_TE_CMD_MEP_DEFECT_NTF);
	EXPECT_TRUE(event->loc && !event->heard);
	WAIT_FOR(frame_equal(next_pdu(),
			     ccm(.meg_id = "ICC001", .mep_id = 8191,
				 .period = 2, .level = 5, .rdi = true)));

	SET(mep, .id = 1, .nexthop = 1, QUIET_MEP);
	EXPECT_TRUE(MEP.loc);
	hear(ccm(.rdi = true));
	event = expect_event(events, MPLS_TE_CMD_MEP_DEFECT_NTF);
	EXPECT_TRUE(event->heard && event->rdi && !event->loc);
	hear(ccm());
	EXPECT_FALSE(MEP.rdi);
	EXPECT_EQ(2, MEP.ccm_received);
}

TEST(heard_beneath_an_entropy_label)
{
	router();
	inject(0, mpls(gach(54321, CHANNEL_Y1731, ccm()), L(IN, 64), L(7, 64)));
	EXPECT_EQ(1, MEP.ccm_received);
}

TEST(strangers_raise_defects_and_block_traffic)
{
	router();
	hear(ccm(.period = 6));
	EXPECT_TRUE(MEP.unexpected_period && MEP.heard);
	pass_data(1, 0);
	hear(ccm(.meg_id = "KRNETLSP00002"));
	EXPECT_TRUE(MEP.mismerge && !MEP.unexpected_mep);
	DROPS(mpls(udp(), L(IN, 64), L(INNER, 64)), MISCONNECTED);
	hear(ccm(.mep_id = 3));
	EXPECT_TRUE(MEP.unexpected_mep && !MEP.unexpected_level);
	hear(ccm(.level = 3));
	EXPECT_TRUE(MEP.unexpected_level);
	EXPECT_EQ(1, MEP.ccm_received);

	/* Each lasts for three and a half periods of the CCM that raised it. */
	hear(ccm(.meg_id = "X", .period = 1));
	WAIT_FOR((hear(ccm()), !MEP.mismerge));
	EXPECT_TRUE(MEP.unexpected_mep);
}

static struct frame *loopback(int opcode, int tlv, int mep_id, int data)
{
	struct frame *pdu = resize(bytes(0xe0, opcode, 0, 4, 0, 0, 0, 77, tlv,
					 0, 25, 2, 0, mep_id),
				   8 + 28);

	if (data)
		pdu = join(pdu, resize(bytes(3, 0, data), 3 + data));
	return join(pdu, bytes(0));
}

TEST(loopback_both_ways)
{
	const struct te_probe *answer;
	struct te *events;

	router();
	record("loopback");
	events = listener(MPLS_TE_MCGRP_EVENTS);
	hear(loopback(LBM, 33, 1, 100));
	expect_same(loopback(LBR, 34, 1, 100), next_pdu());
	DROPS(gach(IN, CHANNEL_Y1731, loopback(LBM, 33, 9, 0)), BAD_OAM);
	DROPS(gach(IN, CHANNEL_Y1731, loopback(LBR, 34, 2, 0)), BAD_OAM);

	request(MPLS_TE_CMD_PROBE_SEND,
		&(struct te_probe){ .mep = 1, .transaction = 77, .size = 20 });
	expect_same(loopback(LBM, 33, 2, 20), next_pdu());
	hear(loopback(LBR, 34, 2, 20));
	answer = expect_event(events, MPLS_TE_CMD_PROBE_NTF);
	EXPECT_EQ(77, answer->transaction);
	EXPECT_LT(0, answer->delay);
	DROPS(gach(IN, CHANNEL_Y1731, loopback(LBR, 34, 2, 20)), BAD_OAM);
}

static struct frame *loss(int opcode, int tx_fcf, int rx_fcf, int tx_fcb)
{
	return bytes(0xe0, opcode, 0, 12, 0, 0, 0, tx_fcf, 0, 0, 0, rx_fcf, 0,
		     0, 0, tx_fcb, 0);
}

TEST(loss_counts_data_alone)
{
	const struct te_probe *answer;
	struct te *events;

	router();
	record("loss");
	hear(ccm());
	pass_data(3, 5);
	hear(loss(LMM, 9, 0, 0));
	expect_same(loss(LMR, 9, 3, 5), next_pdu());

	events = listener(MPLS_TE_MCGRP_EVENTS);
	request(MPLS_TE_CMD_PROBE_SEND,
		&(struct te_probe){ .mep = 1, .test = MPLS_TE_TEST_LOSS });
	expect_same(loss(LMM, 5, 0, 0), next_pdu());
	hear(loss(LMR, 5, 4, 8));
	answer = await_event(events, MPLS_TE_CMD_PROBE_NTF);
	EXPECT_TRUE(answer->sent == 5 && answer->far_received == 4 &&
		    answer->far_sent == 8 && answer->received == 3);
}

TEST(delay_leaves_out_the_far_ends_time)
{
	const struct te_probe *answer;
	struct frame *pdu;
	struct te *events;
	double began;

	router();
	record("delay");
	hear(resize(bytes(0xe0, DMM, 0, 32, 0, 0, 0, 1, 0, 0, 0, 2), 37));
	pdu = next_pdu();
	expect_same(bytes(0xe0, DMR, 0, 32, 0, 0, 0, 1, 0, 0, 0, 2),
		    resize(pdu, 12));
	EXPECT_GT(0, memcmp(pdu->data + 28, pdu->data + 12, 8));
	EXPECT_GE(0, memcmp(pdu->data + 12, pdu->data + 20, 8));

	events = listener(MPLS_TE_MCGRP_EVENTS);
	began = now();
	request(MPLS_TE_CMD_PROBE_SEND,
		&(struct te_probe){ .mep = 1, .test = MPLS_TE_TEST_DELAY });
	pdu = poke(next_pdu(), 1, DMR);
	usleep(200000);
	/* It says that it held the message for 0x08000000 ns. */
	hear(poke(pdu, 24, 8));
	answer = expect_event(events, MPLS_TE_CMD_PROBE_NTF);
	EXPECT_LE(200 * NSEC_PER_MSEC, answer->delay + 0x08000000);
	EXPECT_GE((now() - began) * 1e9, answer->delay + 0x08000000);
}

TEST(malformed_oam)
{
	const struct frame *good = gach(IN, CHANNEL_Y1731, ccm());

	router();
	for (size_t len = 8; len < good->len - 1; len++)
		DROPS(resize(good, len), BAD_OAM);
	DROPS(poke(good, 6, 0xde), BAD_OAM); /* the GAL is not the bottom */
	DROPS(poke(good, 8, 0x11), BAD_OAM); /* the channel's version */
	DROPS(poke(good, 11, 0x07), BAD_OAM); /* its type */
	DROPS(poke(good, 13, 200), BAD_OAM); /* the opcode */
	DROPS(poke(good, 14, 0), BAD_OAM); /* the period */
	DROPS(poke(good, 15, 69), BAD_OAM); /* the TLV offset */
	DROPS(gach(IN, CHANNEL_PSC, bytes(0x42, 0, 0, 0, 0, 0, 0, 0)), BAD_OAM);
	EXPECT_FALSE(MEP.heard);
}

TEST(bad_requests)
{
	router();
	REFUSED(EINVAL, "MEG ID", mep, add, .nexthop = 1, .mep_id = 1,
		.remote_mep_id = 2);
	REFUSED(EINVAL, "MEG ID", mep, add, .nexthop = 1, .meg_id = "a\033",
		.mep_id = 1, .remote_mep_id = 2);
	REFUSED(EINVAL, "interval is", mep, add, .nexthop = 1, .meg_id = "A",
		.mep_id = 1, .remote_mep_id = 2, .interval = 5);
	REFUSED(EINVAL, "different", mep, add, .nexthop = 1, .meg_id = "A",
		.mep_id = 1, .remote_mep_id = 1);
	REFUSED(ENOENT, "next hop", mep, add, .nexthop = 9, QUIET_MEP);
	REFUSED(ENOENT, "MEP 9", label, add, .in = 99, .mep = 9);
	REFUSED(EINVAL, "has no MEP", label, add, .in = 99, .mep = 1,
		.nexthop = 1);
	REFUSED(EBUSY, "in use", mep, del, .id = 1);
	DEL(label, .in = IN);
	DEL(mep, .id = 1);
}

TEST_HARNESS_MAIN
