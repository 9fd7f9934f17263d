// SPDX-License-Identifier: GPL-2.0-or-later
/* PSC against a scripted far end: every cell of RFC 6378, appendix A. */

#include <kselftest_harness.h>

#include "oam.h"

enum {
	WORKING = 1,
	BACKUP,
	GROUP,
	OUT = 200,
	IN = 300
};

/* In the order of enum mpls_te_psc, each with its usual message. */
static const struct {
	const char *name, *message, *route;
} states[] = {
	{ "N", "NR00", "" },	  { "LOL", "LO00", "L" },
	{ "PL", "SF00", "P" },	  { "LOR", "NR00", "l" },
	{ "PR", "NR00", "p" },	  { "WL", "SF11", "W" },
	{ "WR", "NR01", "w" },	  { "FL", "FS11", "F" },
	{ "ML", "MS11", "M" },	  { "FR", "NR01", "f" },
	{ "MR", "NR01", "m" },	  { "WTR", "WTR01", "nWX" },
	{ "DNR", "DNR01", "WX" },
};

/*
 * Local inputs: operator Clear, Lockout, SF-P, Forced, SF-W, SF cleared (X) and
 * Manual. Remote ones are in lower case, with wTr, Dnr and Nr. A cell is the
 * next state, and its message if that is not the usual one. RFC 7324 has been
 * applied: a remote request replaces the one before. The very last cell is ours.
 */
static const char inputs[] = "CLPFWXMlpfwmtdn";
static const char *const table[] = {
	"N LOL PL FL WL N ML  LOR PR FR WR MR N N N",
	"N LOL LOL LOL LOL LOL LOL  LOL LOL LOL LOL LOL LOL LOL LOL",
	"PL LOL PL FL PL N PL  LOR:SF00 PL FR:SF01 PL PL PL PL PL",
	"LOR LOL LOR:SF00 LOR LOR:SF10 LOR LOR  LOR PR FR WR MR N N N",
	"PR LOL PL FL PR:SF10 PR PR  LOR PR FR WR MR N N N",
	"WL LOL PL FL WL WTR WL  LOR:SF10 PR:SF10 FR:SF11 WL WL WL WL WL",
	"WR LOL PL FL WL WR WR  LOR PR FR WR MR WTR:NR01 DNR:NR01 N",
	"N LOL FL FL FL FL FL  LOR FL FL FL FL FL FL FL",
	"N LOL PL FL WL ML ML  LOR PR FR WR ML ML ML ML",
	"FR LOL FR:SF01 FL FR:SF11 FR FR  LOR PR FR WR MR N DNR:NR01 N",
	"MR LOL PL FL WL MR ML  LOR PR FR WR MR N DNR:NR01 N",
	"WTR:NR01 LOL PL FL WL WTR ML  LOR PR FR WR MR WTR WTR WTR",
	"DNR LOL PL FL WL DNR ML  LOR PR FR WR MR DNR DNR N",
};

static const char *const requests[16] = {
	[0] = "NR", [1] = "DNR", [4] = "WTR", [5] = "MS",
	[7] = "SD", [10] = "SF", [12] = "FS", [14] = "LO",
};

static bool revertive;
static char last[8];

static void router(void)
{
	router_new(2);
	ADD(nexthop, .id = WORKING, .out = TE_OUT(100), VIA(0));
	ADD(nexthop, .id = BACKUP, .out = TE_OUT(OUT), VIA(1));
	ADD(mep, .id = 1, .nexthop = BACKUP, QUIET_MEP);
	ADD(label, .in = IN, .mep = 1);
}

static void group_add(bool reverts, uint64_t wait)
{
	while (take(1))
		;
	*last = '\0';
	revertive = reverts;
	ADD(protection, .id = GROUP, .scheme = MPLS_TE_SCHEME_ONE_TO_ONE,
	    .working = WORKING, .backup = BACKUP, .backup_mep = 1,
	    .non_revertive = !reverts, .wait_to_restore = wait);
}

static struct frame *psc(int request, int fpath, int path)
{
	return bytes(0x42 | request << 2, revertive << 7, fpath, path, 0, 0, 0,
		     0);
}

static void hear(const struct frame *message)
{
	inject(1, gach(IN, CHANNEL_PSC, message));
}

/* One that cannot be obeyed is refused, and then changes nothing. */
static int order(int action)
{
	struct te_order order = { GROUP, TE_GIVEN(action, action) };
	struct error err;
	int ret = te_protection_order(rig->te, &order, &err);

	CHECK(!ret || ret == -EBUSY);
	return ret;
}

static void give(char input)
{
	static const uint8_t actions[] = {
		MPLS_TE_ACTION_CLEAR,	     MPLS_TE_ACTION_LOCKOUT,
		MPLS_TE_ACTION_FAIL_BACKUP,  MPLS_TE_ACTION_FORCE,
		MPLS_TE_ACTION_FAIL_WORKING, MPLS_TE_ACTION_MEND_WORKING,
		MPLS_TE_ACTION_MANUAL,
	};
	static const uint8_t messages[][3] = {
		{ 14, 0, 0 }, { 10, 0, 0 }, { 12, 1, 1 }, { 10, 1, 1 },
		{ 5, 1, 1 },  { 4, 0, 1 },  { 1, 0, 1 },  { 0, 0, 0 },
	};
	size_t i = strchr(inputs, input) - inputs;

	if (i >= ARRAY_SIZE(actions)) {
		i -= ARRAY_SIZE(actions);
		hear(psc(messages[i][0], messages[i][1], messages[i][2]));
		return;
	}
	order(actions[i]);
	if (input == 'X')
		order(MPLS_TE_ACTION_MEND_BACKUP);
}

/* Whether that is the state, and the message that was sent last. */
static bool is(const char *state, const char *message)
{
	struct te_protection p = GET(protection, .id = GROUP);
	const struct frame *frame;

	while ((frame = take(1))) {
		frame = message_of(frame, CHANNEL_PSC);
		if (frame)
			snprintf(last, sizeof(last), "%s%u%u",
				 requests[frame->data[0] >> 2 & 15],
				 frame->data[2] & 1, frame->data[3] & 1);
	}
	message = message ?: states[p.psc].message;
	return !strcmp(states[p.psc].name, state) && !strcmp(last, message) &&
	       p.active == (message[strlen(message) - 1] == '1');
}

static void try_cell(size_t state, char input, char *cell)
{
	const char *next = strsep(&cell, ":");

	group_add(state != MPLS_TE_PSC_DNR, 0);
	for (const char *step = states[state].route; *step; step++)
		give(*step);
	WAIT_FOR(is(states[state].name, NULL));
	give(input);
	for (double until = deadline(); !is(next, cell); usleep(1000))
		if (now() > until)
			fail("%s + %c gave %s, sending %s", states[state].name,
			     input,
			     states[GET(protection, .id = GROUP).psc].name,
			     last);
	DEL(protection, .id = GROUP);
}

TEST(every_cell)
{
	router();
	record("psc");
	for (size_t state = 0; state < ARRAY_SIZE(states); state++) {
		char *row = strdup(table[state]), *rest;

		for (const char *input = inputs; *input; input++, row = NULL)
			try_cell(state, *input, strtok_r(row, " ", &rest));
	}
}

TEST(bytes_on_the_wire)
{
	router();
	expect(1, gach(OUT, CHANNEL_Y1731, ccm(.mep_id = 1)));
	group_add(true, 0);
	for (int i = 0; i < 3; i++)
		expect(1, gach(OUT, CHANNEL_PSC,
			       bytes(0x42, 0x80, 0, 0, 0, 0, 0, 0)));
	give('W');
	expect(1, gach(OUT, CHANNEL_PSC, bytes(0x6a, 0x80, 1, 1, 0, 0, 0, 0)));
}

TEST(restoring_waits_for_the_far_end)
{
	router();
	group_add(true, NSEC_PER_MSEC);
	give('n');
	give('W');
	give('X');
	WAIT_FOR(is("WTR", "NR01"));
	give('n');
	WAIT_FOR(is("N", NULL));
}

TEST(a_request_that_was_outranked_comes_back)
{
	router();
	group_add(true, 0);
	give('w');
	give('L');
	EXPECT_EQ(-EBUSY, order(MPLS_TE_ACTION_FORCE));
	give('C');
	WAIT_FOR(is("WR", NULL));
	/* RFC 7324, section 5. */
	hear(psc(0, 0, 1));
	WAIT_FOR(is("WTR", NULL));
}

TEST(mismatches)
{
	router();
	group_add(false, 0);
	revertive = true;
	give('n');
	give('W');
	give('X');
	WAIT_FOR(is("WTR", NULL));

	hear(poke(psc(0, 0, 0), 0, 0x41));
	give('W');
	WAIT_FOR(is("WL", "SF10"));
	EXPECT_TRUE(GET(protection, .id = GROUP).mismatch);
}

TEST(a_request_ends_with_the_backup_that_carried_it)
{
	router();
	group_add(true, 0);
	give('f');
	WAIT_FOR(is("FR", NULL));
	SET(mep, .id = 1, .nexthop = BACKUP, .meg_id = "A", .mep_id = 1,
	    .remote_mep_id = 2, .interval = 10 * NSEC_PER_MSEC);
	WAIT_FOR(is("PL", NULL));
}

TEST(malformed_messages_change_nothing)
{
	const struct frame *lockout = psc(14, 0, 0);
	const struct frame *tlv = join(poke(lockout, 5, 8),
				       bytes(0, 9, 0, 4, 1, 2, 3, 4));
	const struct frame *bad[] = {
		resize(lockout, 7),	poke(lockout, 0, 0xba),
		poke(lockout, 0, 0x78), psc(13, 0, 0),
		psc(14, 2, 0),		poke(lockout, 5, 4),
		poke(tlv, 11, 8),	poke(tlv, 11, 2),
		poke(tlv, 5, 6),
	};

	router();
	group_add(true, 0);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		hear(bad[i]);
	WAIT_FOR(is("N", NULL));
	EXPECT_EQ(ARRAY_SIZE(bad),
		  GET(drops, .reason = MPLS_TE_DROP_BAD_OAM).packets);
	hear(resize(tlv, 40));
	WAIT_FOR(is("LOR", NULL));
}

TEST_HARNESS_MAIN
