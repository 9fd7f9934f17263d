// SPDX-License-Identifier: GPL-2.0-or-later
/* Two ends of a PCEP session on a virtual clock: negotiation and timers. */
#include <kselftest_harness.h>

#include "lib/gtop.h"
#include "lib/text.h"

#define SECONDS(n) ((n)*NSEC_PER_SEC)

struct end {
	struct pcep_session session;
	struct end *far;
	VEC(uint8_t) inbox;
	bool mute, down;
	char said[256]; /* its messages but Keepalives: "open error:104" */
	size_t records;
};

static struct agenda agenda;
static struct end pcc, pce;

static void on_write(struct pcep_session *s, const void *data, size_t len)
{
	struct end *end = (struct end *)s;
	struct pcep_msg msg;
	struct error err;

	pcep_decode(reader_of(data, len), &msg, &err);
	if (msg.type != PCEP_MSG_KEEPALIVE)
		text_append(end->said, sizeof(end->said), " %s",
			    pcep_type_name(msg.type));
	if (msg.type == PCEP_MSG_ERROR || msg.type == PCEP_MSG_CLOSE)
		text_append(end->said, sizeof(end->said), ":%x",
			    msg.objects.v->code);
	free(msg.objects.v);
	for (size_t i = 0; i < len && !end->mute; i++)
		*vec_push(&end->far->inbox) = ((const uint8_t *)data)[i];
}

static void on_up(struct pcep_session *s)
{
}

static bool on_message(struct pcep_session *s, const struct pcep_msg *msg)
{
	((struct end *)s)->records += msg->objects.n - 1;
	return gtop_header(msg);
}

static void on_down(struct pcep_session *s)
{
	((struct end *)s)->down = true;
}

static void deliver(struct end *end)
{
	uint8_t *bytes = end->inbox.v;
	struct reader r = reader_of(bytes, end->inbox.n);

	end->inbox = (typeof(end->inbox)){};
	while (r.left)
		pcep_session_input(&end->session,
				   read_sub(&r, pcep_measure(r)));
	free(bytes);
}

static void run(unsigned int seconds)
{
	for (unsigned int i = 0; i <= seconds; i++) {
		agenda_run(&agenda, agenda.now + SECONDS(!!i));
		while (pcc.inbox.n || pce.inbox.n) {
			deliver(&pce);
			deliver(&pcc);
		}
		agenda_run(&agenda, agenda.now);
	}
}

static void start(struct pcep_policy client, struct pcep_policy server)
{
	static const struct pcep_session_ops ops = { on_write, on_up, on_up,
						     on_message, on_down };

	pcc.far = &pce;
	pce.far = &pcc;
	pcep_session_init(&pcc.session, &ops, &client, &agenda);
	pcep_session_init(&pce.session, &ops, &server, &agenda);
	pcep_session_start(&pcc.session);
	pcep_session_start(&pce.session);
}

static const struct pcep_policy usual = { { 30, 120 }, 1 };

TEST(keepalives_hold_it_until_a_peer_falls_silent)
{
	start((struct pcep_policy){ { 5, 20 } }, usual);
	run(1000);
	ASSERT_EQ(PCEP_UP, pce.session.state);
	pcc.mute = true;
	run(19);
	ASSERT_FALSE(pce.down);
	run(1);
	EXPECT_STREQ(" open close:2", pce.said);
	EXPECT_TRUE(pce.down && pcc.down);
}

TEST(a_peer_without_keepalives_has_no_dead_timer)
{
	start((struct pcep_policy){ { 0, 20 } }, usual);
	run(1000);
	EXPECT_EQ(PCEP_UP, pce.session.state);
	EXPECT_EQ(2, pcc.session.sent);
}

TEST(timers_are_negotiated)
{
	start((struct pcep_policy){ { 1, 4 } },
	      (struct pcep_policy){ { 30, 120 }, 10 });
	run(100);
	EXPECT_STREQ(" open open", pcc.said);
	EXPECT_STREQ(" open error:104", pce.said);
	EXPECT_EQ(PCEP_UP, pcc.session.state);
	EXPECT_EQ(10, pce.session.peer.keepalive);
	EXPECT_EQ(40, pce.session.peer.dead);
}

TEST(a_second_bad_open_ends_it)
{
	pcc.mute = true;
	start(usual, (struct pcep_policy){ { 30, 120 }, 10 });
	pcc.mute = false;
	for (int i = 0; i < 2; i++)
		pcep_send(&pcc.session, PCEP_MSG_OPEN,
			  PCEP_OBJECTS({ PCEP_OPEN, .open = { 1, 2, 8 } }));
	run(0);
	EXPECT_STREQ(" open error:104 error:105", pce.said);
}

TEST(a_bad_proposal_ends_it)
{
	start((struct pcep_policy){ { 1, 4 }, 20 },
	      (struct pcep_policy){ { 30, 120 }, 10 });
	run(0);
	EXPECT_STREQ(" open error:106", pcc.said);
}

TEST(another_version_ends_it)
{
	pcc.mute = true;
	start(usual, usual);
	pcc.mute = false;
	pcep_send(&pcc.session, PCEP_MSG_OPEN,
		  PCEP_OBJECTS({ PCEP_OPEN, .open = { 2, 30, 120 } }));
	run(0);
	EXPECT_STREQ(" open error:108", pce.said);
}

TEST(no_open_in_a_minute)
{
	pcc.mute = true;
	start(usual, usual);
	run(59);
	ASSERT_FALSE(pce.down);
	run(1);
	EXPECT_STREQ(" open error:102", pce.said);
}

TEST(no_keepalive_in_a_minute)
{
	start(usual, usual);
	pcc.mute = true;
	run(60);
	EXPECT_STREQ(" open error:107", pce.said);
}

TEST(tls_on_one_side_only)
{
	start((struct pcep_policy){ usual.offer, .tls = true }, usual);
	run(0);
	EXPECT_STREQ(" start-tls error:101", pcc.said);
	EXPECT_STREQ(" open error:1904", pce.said);
}

TEST(a_long_answer_is_split)
{
	static struct gtop_sender out;

	start(usual, usual);
	run(0);
	gtop_begin(&out, &pcc.session, GTOP_LLDP_UPDATE, 1);
	for (int i = 0; i < GTOP_MAX_NEIGHBOURS; i++)
		gtop_put(&out, GTOP_NEIGHBOUR,
			 &(struct gtop_neighbour){ "eth0", "a chassis" });
	gtop_finish(&out);
	run(0);
	EXPECT_STREQ(" open gtop gtop", pcc.said);
	EXPECT_EQ(GTOP_MAX_NEIGHBOURS, pce.records);
}

/* Worked out from the manual, by hand. */
TEST(a_message_has_the_documented_bytes)
{
	static const char expected[] = "\x20\xfc\x00\x28"
				       "\xf8\x10\x00\x0c\x0e\0\0\0\0\0\0\x07"
				       "\xf9\x80\x00\x18"
				       "\0\x01\0\x08\0\0\0\0\0\0\x01\x02"
				       "\0\x03\0\x01\x02\0\0";

	start(usual, usual);
	run(0);
	gtop_send(&pcc.session, GTOP_ORDER, 7, GTOP_REFERENCE,
		  &(struct gtop_reference){ 0x102, 0, MPLS_TE_ACTION_FORCE });
	ASSERT_EQ(sizeof(expected), pce.inbox.n);
	EXPECT_EQ(0, memcmp(expected, pce.inbox.v, sizeof(expected)));
}

TEST(round_rates_survive_the_wire)
{
	for (uint64_t rate = 1000000; rate <= 400000000000; rate += 999000000)
		ASSERT_EQ(rate, pcep_rate(pcep_bytes(rate)));
}

TEST_HARNESS_MAIN
