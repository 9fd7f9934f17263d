// SPDX-License-Identifier: GPL-2.0-or-later
/* MEPs: their defects, and loopback, loss and delay measurement on demand. */
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "lib/loop.h"
#include "tectl/tectl.h"

static void print_mep(const void *object, void *arg)
{
	const struct schema *schema = &te_mep_schema;
	const struct te_mep *mep = object;
	struct table *table = listing_row(arg, mep);
	uint64_t defects = fields_from(schema, "loc") &
			   ~fields_from(schema, "ccm-sent");
	char text[256] = "";

	if (!table)
		return;
	FIELD_CELLS(table, schema, mep, "id", "name", "owner", "meg-id",
		    "mep-id", "remote-mep-id");
	table_cell(table, duration_text(mep->interval ?: NSEC_PER_SEC).s);
	FIELD_CELLS(table, schema, mep, "nexthop", "ccm-sent", "ccm-received");
	table_cell(table, mep->offloaded ? "yes" : "no");
	record_format(schema, defects, mep, text, sizeof(text));
	table_cell(table, *text ? text : mep->heard ? "up" : "waiting");
}

static int mep_show(struct cli *cli, const struct object *self)
{
	return object_list(
		cli, self,
		"ID NAME OWNER MEG >MEP >REMOTE INTERVAL >NEXTHOP >SENT >RECEIVED OFFLOADED STATE",
		print_mep);
}

struct words {
	uint32_t mep;
	uint32_t count;
	uint64_t interval, timeout;
	uint16_t size;
};

static const struct field word_fields[] = {
	{ FIELD("mep", struct words, mep, uint), .min = 1,
	  .help = "Its ID or name." },
	{ FIELD("count", struct words, count, uint), .min = 1, .max = 1000000,
	  .help = "How many results; 3 by default." },
	{ FIELD("interval", struct words, interval, duration),
	  .min = NSEC_PER_MSEC, .max = 3600 * NSEC_PER_SEC,
	  .help = "Between messages; 1s by default." },
	{ FIELD("timeout", struct words, timeout, duration),
	  .min = NSEC_PER_MSEC, .max = 60 * NSEC_PER_SEC,
	  .help = "For each answer; 2s by default." },
	{ FIELD("size", struct words, size, uint), .max = 9600,
	  .help = "The bytes of data in a loopback." },
};

static const struct schema words_schema = {
	SCHEMA("test", struct words, word_fields),
};

struct run {
	struct cli *cli;
	struct te *events;
	struct te_probe probe, answer;
	struct te_probe before; /* the last answer, for loss */
	struct json_list json;
};

static void on_event(unsigned int cmd, const void *object, void *arg)
{
	const struct te_probe *answer = object;
	struct run *run = arg;

	if (cmd == MPLS_TE_CMD_PROBE_NTF && answer->mep == run->probe.mep &&
	    answer->transaction == run->probe.transaction)
		run->answer = *answer;
}

/* Afterwards the answer is zero if none came. */
static int ask(struct run *run, uint64_t timeout)
{
	struct pollfd fd = { nl_fd(te_nl(run->events)), POLLIN };
	uint64_t now = loop_now(), until = now + timeout;
	struct error *err = &run->cli->err;
	int ret;

	run->answer = (struct te_probe){};
	run->probe.transaction++;
	ret = te_probe_send(session_te(run->cli), &run->probe, err);
	for (; !ret && !run->answer.mep && now < until; now = loop_now()) {
		poll(&fd, 1, (int)((until - now) / NSEC_PER_MSEC + 1));
		ret = te_read_events(run->events, on_event, run, err);
		ret = ret == -ENOBUFS ? 0 : ret;
	}
	return ret;
}

/* OAM overtakes data in a queue, so a count may come out below zero. */
static void report_loss(struct run *run, uint32_t n)
{
	const struct te_probe *a = &run->before, *b = &run->answer;
	uint32_t sent = b->sent - a->sent, far_sent = b->far_sent - a->far_sent;
	int32_t far = (int32_t)(sent - (b->far_received - a->far_received));
	int32_t near = (int32_t)(far_sent - (b->received - a->received));

	if (run->cli->json)
		json_list_add(&run->json,
			      json_pack("{sb sI si sI si}", "answered", true,
					"sent", (json_int_t)sent,
					"far-end-lost", far, "far-sent",
					(json_int_t)far_sent, "near-end-lost",
					near));
	else
		printf("%u: lost %d of %u packets sent, and %d of %u sent to us\n",
		       n, far, sent, near, far_sent);
}

static void report(struct run *run, uint32_t n)
{
	const struct te_probe *answer = &run->answer;

	if (answer->test == MPLS_TE_TEST_LOSS)
		report_loss(run, n);
	else if (run->cli->json && answer->mep)
		json_list_add(&run->json,
			      json_pack("{sb sI}", "answered", true, "delay",
					(json_int_t)answer->delay));
	else if (run->cli->json)
		json_list_add(&run->json, json_pack("{sb}", "answered", false));
	else if (answer->mep)
		printf("%u: %s there and back\n", n,
		       duration_text(rounded(answer->delay)).s);
	else
		printf("%u: no answer\n", n);
	fflush(stdout);
}

/* Loss is a difference, so its first answer is only the baseline. */
static int repeat(struct run *run, const struct words *w)
{
	uint32_t done = 0, answered = 0;

	while (done < w->count) {
		uint64_t next = loop_now() + w->interval, now;

		if (ask(run, w->timeout))
			return -run->cli->err.code;
		if (run->answer.test != MPLS_TE_TEST_LOSS || run->before.mep) {
			report(run, ++done);
			answered += !!run->answer.mep;
		}
		if (run->answer.mep)
			run->before = run->answer;
		now = loop_now();
		if (done < w->count && now < next)
			usleep((next - now) / NSEC_PER_USEC);
	}
	if (run->cli->json)
		json_list_close(&run->json);
	return answered ? 0 :
			  error_set(&run->cli->err, ETIMEDOUT,
				    "the remote MEP did not answer");
}

struct test {
	struct command command;
	uint8_t test;
};

static int run_test(struct cli *cli, const struct command *self)
{
	struct run run = { cli, .probe.test = ((const struct test *)self)->test,
			   .json.file = stdout };
	struct words w = {};
	int ret;

	ret = object_fields(cli, &te_mep_kind, &words_schema, ALL_FIELDS, &w);
	if (ret)
		return ret;
	if (!w.mep)
		return error_set(&cli->err, EINVAL, "'mep' is missing");
	w.count = w.count ?: 3;
	w.interval = w.interval ?: NSEC_PER_SEC;
	w.timeout = w.timeout ?: 2 * NSEC_PER_SEC;
	run.probe.mep = w.mep;
	run.probe.size = w.size;
	run.probe.transaction = (uint32_t)getpid() << 16;

	session_settle(cli);
	run.events = session_te(cli) ? te_open(&cli->err) : NULL;
	if (!run.events)
		return -cli->err.code;
	ret = te_subscribe(run.events, MPLS_TE_MCGRP_EVENTS, &cli->err) ?:
		      repeat(&run, &w);
	te_close(run.events);
	return ret;
}

#define TEST(name, TEST, help)                               \
	(&(const struct test){ { { name, help }, run_test }, \
			       MPLS_TE_TEST_##TEST }         \
		  .command.word)

static const struct word *const tests[] = {
	TEST("loopback", LOOPBACK, "Ask the remote MEP to answer."),
	TEST("loss", LOSS, "Count the packets that are lost, each way."),
	TEST("delay", DELAY, "Measure the round trip."),
	NULL,
};

const struct object mep_object = {
	OBJECT("meps", "The end points of OAM, and their defects."),
	&te_mep_kind,
	mep_show,
	object_change,
	.verbs = tests,
};
