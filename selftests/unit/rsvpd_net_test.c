// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Simulated networks. LSPs go along the upper row, and the lower offers bypasses.
 *
 *   0 - 1 - 2 - 3
 *    \  |   |  /
 *     - 4 - 5 -
 */
#include "kselftest_harness.h"
#include "rsvpd/lsp.h"
#include "sim/rsvp.h"

#define ROUTERS 6
#define LIFETIME SECONDS(158)
#define KEY "keys: [{id: 7, secret: right}]"

static const char links[][3] = {
	"01", "12", "23", "04", "14", "45", "25", "35"
};

static struct mesh *ladder(unsigned int seed, const char *options)
{
	struct mesh *mesh = mesh_new(ROUTERS, seed);

	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		mesh_link(mesh, links[i][0] - '0', links[i][1] - '0', true);
	for (unsigned int i = 0; i < ROUTERS; i++)
		mesh_start(mesh, i, options);
	return mesh;
}

FIXTURE(net)
{
	struct mesh *mesh;
	struct sig_request a, b;
};

FIXTURE_SETUP(net)
{
	self->mesh = ladder(1, "");
	self->a = mesh_terms("0123", 1, 1, MBIT(60));
	self->b = mesh_terms("4123", 2, 1, MBIT(60));
}

FIXTURE_TEARDOWN(net)
{
	mesh_free(self->mesh);
}

#define RUN(time) mesh_run(self->mesh, time)
#define ASK(name) (mesh_ask(self->mesh, &self->name), RUN(SECONDS(1)))
#define WITHDRAW(name) (mesh_withdraw(self->mesh, &self->name), RUN(SECONDS(1)))
#define REPORT(name) mesh_report(self->mesh, &self->name)
#define ROUTER(n) (&self->mesh->routers[n])
#define LSP(n) RB_MIN(rsvp_lsps, &ROUTER(n)->rsvp->lsps)
#define EXPECT_GOES(path, name) \
	EXPECT_STREQ(path, mesh_trace(self->mesh, &self->name))
#define EXPECT_FAILED(why, name) EXPECT_STREQ(why, REPORT(name)->fault.text)
#define EXPECT_BARE() EXPECT_EQ(0, mesh_leftovers(self->mesh))

static void restart_all(struct mesh *mesh, const char *options)
{
	for (unsigned int i = 0; i < ROUTERS; i++)
		mesh_start(mesh, i, options);
}

TEST_F(net, an_lsp_is_set_up_summarised_and_torn_down)
{
	ASK(a);
	EXPECT_EQ(MBIT(60), mesh_reserved(self->mesh, 2, 3));
	RUN(SECONDS(600));
	EXPECT_GOES("0123", a);
	EXPECT_EQ(MBIT(60), REPORT(a)->exit.bandwidth);
	EXPECT_EQ(1, ROUTER(1)->sent[RSVP_PATH]);
	EXPECT_EQ(1, ROUTER(1)->sent[RSVP_RESV]);
	EXPECT_GE(ROUTER(1)->sent[RSVP_SREFRESH], 2 * 600 / 45);
	WITHDRAW(a);
	EXPECT_BARE();
}

TEST_F(net, without_refresh_reduction_whole_messages_refresh)
{
	mesh_start(self->mesh, 2, "refresh-reduction: false, hellos: false");
	ASK(a);
	RUN(SECONDS(600));
	EXPECT_GOES("0123", a);
	EXPECT_GE(ROUTER(1)->sent[RSVP_PATH], 600 / 45);
	EXPECT_LE(ROUTER(1)->sent[RSVP_PATH], 600 / 15);
	EXPECT_FALSE(mesh_last(self->mesh, 1, RSVP_PATH)->has &
		     HAS(MESSAGE_ID));
	EXPECT_EQ(1, ROUTER(1)->sent[RSVP_RESV]);
}

TEST_F(net, state_that_is_not_refreshed_times_out)
{
	restart_all(self->mesh, "hellos: false");
	ASK(a);
	mesh_silence(self->mesh, 1, 2, true);
	RUN(LIFETIME - SECONDS(3));
	EXPECT_EQ(SIG_UP, REPORT(a)->state);
	EXPECT_EQ(1, ROUTER(3)->rsvp->n_lsps);
	RUN(SECONDS(4));
	EXPECT_FAILED("its reservation was torn down", a);
	WITHDRAW(a);
	EXPECT_BARE();
}

TEST_F(net, hellos_find_a_silent_link_after_the_restart_time)
{
	ASK(a);
	mesh_silence(self->mesh, 1, 2, true);
	RUN(SECONDS(35));
	EXPECT_EQ(SIG_UP, REPORT(a)->state);
	RUN(SECONDS(7));
	EXPECT_FAILED("no route towards 10.2.3.3", a);
	WITHDRAW(a);
	EXPECT_BARE();
}

TEST_F(net, lost_messages_are_sent_again)
{
	mesh_silence(self->mesh, 1, 2, true);
	ASK(a);
	mesh_silence(self->mesh, 1, 2, false);
	RUN(SECONDS(1));
	EXPECT_GOES("0123", a);
	mesh_silence(self->mesh, 1, 2, true);
	WITHDRAW(a);
	mesh_silence(self->mesh, 1, 2, false);
	RUN(SECONDS(1));
	EXPECT_BARE();
}

TEST_F(net, a_neighbour_that_forgot_is_told_again)
{
	restart_all(self->mesh, "hellos: false");
	ASK(a);
	mesh_kill(self->mesh, 2, true);
	mesh_start(self->mesh, 2, "hellos: false");
	EXPECT_GOES("012!", a);
	RUN(SECONDS(46));
	EXPECT_GOES("0123", a);
}

TEST_F(net, a_damaged_record_is_passed_over)
{
	const size_t flag = sizeof(uint32_t) + sizeof(struct rsvp_lsp_key) +
			    offsetof(struct rsvp_facts, repaired);
	struct blob record = {};
	uint8_t copy[1024];

	ASK(a);
	vec_each(saved, &ROUTER(1)->journal)
		record = saved->len > record.len ? *saved : record;
	ASSERT_GE(sizeof(copy), record.len);
	record.data = memcpy(copy, record.data, record.len);
	copy[flag] = 10;
	EXPECT_FALSE(rsvp_restore(ROUTER(1)->rsvp, record));
	EXPECT_GOES("0123", a);
	copy[flag] = 0;
	EXPECT_TRUE(rsvp_restore(ROUTER(1)->rsvp, record));
}

TEST_F(net, a_new_hello_instance_ends_the_lsp)
{
	ASK(a);
	mesh_kill(self->mesh, 2, true);
	mesh_start(self->mesh, 2, "");
	RUN(SECONDS(4));
	EXPECT_EQ(SIG_FAILED, REPORT(a)->state);
	WITHDRAW(a);
	EXPECT_BARE();
}

TEST_F(net, make_before_break_shares_one_reservation)
{
	self->b = mesh_terms("04123", 1, 2, MBIT(90));
	ASK(a);
	ASK(b);
	EXPECT_GOES("0123", a);
	EXPECT_GOES("04123", b);
	EXPECT_EQ(MBIT(90), mesh_reserved(self->mesh, 1, 2));
	EXPECT_EQ(2, mesh_last(self->mesh, 2, RSVP_RESV)->n_flows);
	EXPECT_EQ(MBIT(60), mesh_reserved(self->mesh, 0, 1));
	WITHDRAW(b);
	RUN(SECONDS(600));
	EXPECT_GOES("0123", a);
	EXPECT_EQ(MBIT(60), mesh_reserved(self->mesh, 1, 2));
}

TEST_F(net, the_shared_resv_shrinks_with_its_senders)
{
	const struct rsvp_msg *resv;
	struct rsvp_spec spec;

	self->b = mesh_terms("0123", 1, 2, MBIT(20));
	ASK(a);
	ASK(b);
	WITHDRAW(a);
	resv = mesh_last(self->mesh, 1, RSVP_RESV);
	rsvp_spec_read(resv->flows[0].spec, &spec);
	EXPECT_EQ(1, resv->n_flows);
	EXPECT_EQ(MBIT(20), spec.bps);
}

TEST_F(net, equals_are_refused_and_betters_preempt)
{
	ASK(a);
	ASK(b);
	EXPECT_FAILED("cannot reserve towards 10.2.3.3", b);
	EXPECT_EQ(MESH_ID(1), addr_u32(&REPORT(b)->fault.router));
	WITHDRAW(b);
	self->b.terms.setup = 3;
	self->b.terms.hold = 3;
	ASK(b);
	EXPECT_GOES("4123", b);
	EXPECT_FAILED("it was preempted towards 10.2.3.3", a);
	EXPECT_EQ(0, mesh_reserved(self->mesh, 0, 1));
}

TEST_F(net, a_negotiable_lsp_gets_what_is_left)
{
	self->b.terms.negotiable = true;
	ASK(a);
	ASK(b);
	EXPECT_EQ(MBIT(40), REPORT(b)->exit.bandwidth);
	EXPECT_EQ(MBIT(40), mesh_reserved(self->mesh, 4, 1));
	EXPECT_EQ(MBIT(100), mesh_reserved(self->mesh, 2, 3));
}

TEST_F(net, the_smallest_mtu_comes_back_to_the_head)
{
	struct rsvp_spec spec;

	ROUTER(2)->mtu = 1400;
	mesh_start(self->mesh, 2, "");
	ASK(a);
	rsvp_spec_read(mesh_last(self->mesh, 1, RSVP_RESV)->flows[0].spec,
		       &spec);
	EXPECT_EQ(1400, spec.bucket.max_packet);
	EXPECT_EQ(1400, REPORT(a)->exit.mtu);
}

TEST_F(net, affinities_bind_every_hop)
{
	self->a.terms.exclude_any = 1 << 3;
	self->b.terms.include_any = 1 << 1 | 1 << 2 | 1 << 3;
	ASK(a);
	ASK(b);
	EXPECT_FAILED("no route towards 10.3.4.4", a);
	EXPECT_GOES("4123", b);
}

TEST_F(net, a_loop_is_refused)
{
	self->a = mesh_terms("0125412", 1, 1, 0);
	self->a.terms.to = addr_from_u32(MESH_ID(3));
	ASK(a);
	EXPECT_EQ(0, strncmp("routing loop", REPORT(a)->fault.text, 12));
	WITHDRAW(a);
	EXPECT_BARE();
}

TEST_F(net, a_loose_hop_follows_the_igp_unless_pinned)
{
	self->a.terms.route.n = 1;
	sig_route_append(&self->a.terms.route, MESH_ID(3), true);
	self->a.terms.bandwidth = 0;
	self->b = self->a;
	self->b.key.id++;
	self->b.terms.pinned = true;
	ASK(a);
	ASK(b);
	EXPECT_GOES("0123", a);
	mesh_link(self->mesh, 1, 3, true);
	RUN(SECONDS(1));
	EXPECT_GOES("0123", a);
	EXPECT_TRUE(REPORT(a)->replace);
	EXPECT_FALSE(REPORT(b)->replace);
}

TEST_F(net, without_an_explicit_route_it_moves_with_the_igp)
{
	self->a = mesh_terms("0123", 1, 1, MBIT(60));
	self->a.terms.route.n = 0;
	mesh_link(self->mesh, 0, 4, false);
	ASK(a);
	EXPECT_GOES("0123", a);
	mesh_link(self->mesh, 1, 3, true);
	RUN(SECONDS(1));
	EXPECT_GOES("013", a);
	EXPECT_EQ(0, ROUTER(2)->rsvp->n_lsps);
	EXPECT_EQ(0, mesh_reserved(self->mesh, 1, 2));
}

TEST_F(net, a_move_that_is_not_answered_is_told_to_the_head)
{
	self->a.terms.route.n = 0;
	mesh_link(self->mesh, 0, 4, false);
	ASK(a);
	mesh_silence(self->mesh, 1, 3, true);
	mesh_link(self->mesh, 1, 3, true);
	RUN(SECONDS(31));
	EXPECT_FAILED("no route", a);
}

/* Linux forwards what no daemon intercepts. */
TEST_F(net, a_path_that_slips_past_a_router_is_ignored)
{
	self->a.terms.fast_reroute = SIG_PROTECT_LINK;
	restart_all(self->mesh, "bypasses: false");
	ASK(a);
	mesh_inject(self->mesh, 2, 1, ROUTER(0)->last[RSVP_PATH]);
	RUN(SECONDS(1));
	EXPECT_EQ(0, ROUTER(2)->sent[RSVP_PATH_ERR]);
	WITHDRAW(a);
	EXPECT_BARE();
}

TEST_F(net, a_request_to_move_does_not_break_the_lsp)
{
	static const uint32_t errors[] = { ERR_LINK_MAINTENANCE,
					   RSVP_ERROR(CODE_REROUTE, 1),
					   ERR_NODE_MAINTENANCE };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		self->a.key.instance++;
		ASK(a);
		rsvp_path_error_send(LSP(2), 0, errors[i], (struct reader){});
		RUN(SECONDS(1));
		EXPECT_GOES("0123", a);
		EXPECT_TRUE(REPORT(a)->replace);
		EXPECT_EQ(MESH_ID(2), addr_u32(&REPORT(a)->fault.router));
		EXPECT_EQ(errors[i] == ERR_NODE_MAINTENANCE ? 0 :
							      mesh_addr(3, 2),
			  addr_u32(&REPORT(a)->fault.hop));
		WITHDRAW(a);
	}
}

TEST_F(net, the_tail_waits_for_lsrd_and_is_confirmed)
{
	const struct sig_report *offer;
	struct sig_request answer;

	mesh_start(self->mesh, 3, "confirm: true");
	self->a.terms.recovery = (struct sig_recovery){
		SIG_ONE_TO_ONE, true, .head = self->a.key.ingress, .number = 9
	};
	ASK(a);
	EXPECT_EQ(SIG_PENDING, REPORT(a)->state);
	EXPECT_TRUE(ROUTER(1)->reservations.v->standby);
	offer = ledger_first(&ROUTER(3)->reports);
	ASSERT_NE(NULL, offer);
	EXPECT_EQ(9, offer->terms.recovery.number);
	answer = (struct sig_request){ offer->key, .label = 77 };
	ledger_set(&ROUTER(3)->requests, &answer);
	RUN(SECONDS(1));
	EXPECT_EQ(77, LSP(2)->facts.out);
	EXPECT_TRUE(LSP(3)->facts.confirmed);
	EXPECT_EQ(1, ROUTER(0)->sent[RSVP_RESV_CONF]);
	WITHDRAW(a);
	EXPECT_BARE();
}

TEST_F(net, a_neighbour_has_a_limit)
{
	mesh_start(self->mesh, 2, "max-lsps: 1");
	self->b.terms.bandwidth = 0;
	ASK(a);
	ASK(b);
	EXPECT_EQ(SIG_FAILED, REPORT(b)->state);
	EXPECT_EQ(1, ROUTER(2)->rsvp->n_lsps);
}

TEST_F(net, every_link_is_repaired_and_stays_so)
{
	static const char *const ways[] = { "04123", "014523", "01253" };

	self->a.terms.fast_reroute = SIG_PROTECT_LINK;
	for (unsigned int i = 0; i < ARRAY_SIZE(ways); i++) {
		self->a.key.instance++;
		ASK(a);
		mesh_link(self->mesh, i, i + 1, false);
		EXPECT_GOES(ways[i], a);
		RUN(SECONDS(1));
		EXPECT_TRUE(REPORT(a)->replace);
		RUN(3 * LIFETIME);
		EXPECT_GOES(ways[i], a);
		WITHDRAW(a);
		RUN(SECONDS(11));
		EXPECT_BARE();
		mesh_link(self->mesh, i, i + 1, true);
	}
}

TEST_F(net, a_repair_is_refreshed_through_its_bypass)
{
	unsigned int paths;

	self->a.terms.fast_reroute = SIG_PROTECT_LINK;
	ASK(a);
	mesh_link(self->mesh, 1, 2, false);
	RUN(SECONDS(10));
	paths = ROUTER(1)->sent[RSVP_PATH];
	RUN(SECONDS(450));
	EXPECT_GOES("014523", a);
	EXPECT_GE(ROUTER(1)->sent[RSVP_PATH], paths + 450 / 45);
}

TEST_F(net, a_router_is_gone_around)
{
	self->a.terms.fast_reroute = SIG_PROTECT_NODE;
	ASK(a);
	mesh_kill(self->mesh, 2, true);
	mesh_link(self->mesh, 2, 3, false);
	mesh_link(self->mesh, 2, 5, false);
	mesh_link(self->mesh, 1, 2, false);
	EXPECT_GOES("01453", a);
	RUN(3 * LIFETIME);
	EXPECT_GOES("01453", a);
	mesh_link(self->mesh, 4, 5, false);
	RUN(SECONDS(1));
	EXPECT_EQ(SIG_FAILED, REPORT(a)->state);
}

TEST_F(net, the_link_is_protected_where_the_node_cannot_be)
{
	mesh_link(self->mesh, 3, 5, false);
	self->a.terms.fast_reroute = SIG_PROTECT_NODE;
	ASK(a);
	mesh_link(self->mesh, 1, 2, false);
	EXPECT_GOES("014523", a);
}

TEST_F(net, lost_hellos_start_a_repair)
{
	self->a.terms.fast_reroute = SIG_PROTECT_NODE;
	ASK(a);
	mesh_silence(self->mesh, 1, 2, true);
	RUN(SECONDS(11));
	EXPECT_GOES("01453", a);
	EXPECT_FAILED("locally repaired towards 10.2.3.3", a);
	EXPECT_EQ(MESH_ID(1), addr_u32(&REPORT(a)->fault.router));
	/* The IGP follows, and the merge point's answers find a way back. */
	mesh_link(self->mesh, 1, 2, false);
	RUN(3 * LIFETIME);
	EXPECT_GOES("01453", a);
	EXPECT_EQ(0, mesh_reserved(self->mesh, 2, 3));
}

TEST_F(net, restarts_change_nothing)
{
	struct sig_exit before;

	self->a.terms.fast_reroute = SIG_PROTECT_NODE;
	ASK(a);
	before = REPORT(a)->exit;
	for (unsigned int i = 0; i < ROUTERS; i++) {
		mesh_kill(self->mesh, i, false);
		RUN(SECONDS(5));
		mesh_start(self->mesh, i, "");
		EXPECT_GOES("0123", a);
		RUN(2 * LIFETIME);
		EXPECT_EQ(0, record_compare(&sig_exit_schema, ALL_FIELDS,
					    &before, &REPORT(a)->exit));
		EXPECT_EQ(0, ROUTER(i)->sent[RSVP_PATH_TEAR]);
	}
	EXPECT_EQ(1, ROUTER(1)->last_reservation);
}

TEST_F(net, a_slow_restart_outlasts_the_lifetime)
{
	restart_all(self->mesh, "refresh-interval: 1s, hello-interval: 1s");
	ASK(a);
	mesh_kill(self->mesh, 2, false);
	RUN(SECONDS(25));
	mesh_start(self->mesh, 2, "refresh-interval: 1s, hello-interval: 1s");
	RUN(SECONDS(60));
	EXPECT_GOES("0123", a);
}

TEST_F(net, a_link_that_fails_during_a_restart_is_repaired)
{
	self->a.terms.fast_reroute = SIG_PROTECT_LINK;
	ASK(a);
	mesh_kill(self->mesh, 1, false);
	mesh_link(self->mesh, 1, 2, false);
	mesh_start(self->mesh, 1, "");
	RUN(2 * LIFETIME);
	EXPECT_GOES("014523", a);
	EXPECT_TRUE(REPORT(a)->replace);
}

TEST_F(net, only_the_right_key_is_heard)
{
	restart_all(self->mesh, KEY);
	mesh_start(self->mesh, 4, "keys: [{id: 7, secret: wrong}]");
	mesh_start(
		self->mesh, 2,
		"keys: [{id: 7, secret: right}, {id: 8, secret: next, algorithm: hmac-sha256}]");
	mesh_start(
		self->mesh, 3,
		"keys: [{id: 8, secret: next, algorithm: hmac-sha256}, {id: 7, secret: right}]");
	self->b.terms.bandwidth = 0;
	ASK(a);
	EXPECT_GOES("0123", a);
	ASK(b);
	RUN(SECONDS(30));
	EXPECT_FAILED("no Resv came in time", b);
	EXPECT_NE(NULL, strstr(rsvp_interface(ROUTER(1)->rsvp, MESH_IFINDEX(4))
				       ->last_drop,
			       "its signature is wrong"));
}

TEST_F(net, a_replay_is_not_heard_even_after_a_restart)
{
	struct blob path;

	restart_all(self->mesh, KEY);
	ASK(a);
	WITHDRAW(a);
	path = ROUTER(0)->last[RSVP_PATH];
	mesh_inject(self->mesh, 1, 0, path);
	EXPECT_BARE();
	mesh_kill(self->mesh, 1, true);
	mesh_start(self->mesh, 1, KEY);
	for (int i = 0; i < 2; i++) {
		mesh_inject(self->mesh, 1, 0, path);
		RUN(SECONDS(1));
		EXPECT_BARE();
	}
	ASK(a);
	EXPECT_GOES("0123", a);
}

TEST_F(net, an_answer_that_was_held_back_lets_no_replay_in)
{
	struct blob answer, old;

	restart_all(self->mesh, KEY);
	ASK(a);
	old = ROUTER(0)->last[RSVP_PATH];
	mesh_inject(self->mesh, 1, 0, old);
	mesh_silence(self->mesh, 0, 1, true);
	RUN(SECONDS(0.01));
	mesh_silence(self->mesh, 0, 1, false);
	answer = ROUTER(0)->last[RSVP_RESPONSE];
	WITHDRAW(a);
	ASK(a);
	WITHDRAW(a);
	mesh_inject(self->mesh, 1, 0, answer);
	mesh_inject(self->mesh, 1, 0, ROUTER(0)->last[RSVP_PATH]);
	EXPECT_BARE();
}

static void random_path(struct mesh *mesh, char *path)
{
	unsigned int at = mesh_random(mesh, ROUTERS);
	size_t n = 0;

	memset(path, 0, ROUTERS + 1);
	path[n++] = (char)('0' + at);
	for (int tries = 0; n < 2 || tries < 12; tries++) {
		const char *link = links[mesh_random(mesh, ARRAY_SIZE(links))];
		const char *other = link + (link[0] == path[n - 1]);

		if (strchr(link, path[n - 1]) && !strchr(path, *other))
			path[n++] = *other;
	}
}

static void upset(struct mesh *mesh, struct sig_request *request,
		  unsigned int step, const char *options)
{
	const char *link = links[mesh_random(mesh, ARRAY_SIZE(links))];
	unsigned int what = mesh_random(mesh, 12), a = link[0] - '0';
	char path[ROUTERS + 1];

	if (what < 3) {
		mesh_link(mesh, a, link[1] - '0', what);
	} else if (what < 5) {
		mesh_silence(mesh, a, link[1] - '0', what == 3 && step % 2);
	} else if (what < 7) {
		mesh_kill(mesh, a, what == 5 && step % 2);
		mesh_run(mesh, SECONDS(mesh_random(mesh, 15)));
		mesh_start(mesh, a, options);
	} else {
		if (request->key.instance)
			mesh_withdraw(mesh, request);
		random_path(mesh, path);
		*request = mesh_terms(path, step % 3, step + 1,
				      MBIT(mesh_random(mesh, 60)));
		request->terms.hold = mesh_random(mesh, 8);
		request->terms.setup = request->terms.hold;
		request->terms.fast_reroute = mesh_random(mesh, 3);
		mesh_ask(mesh, request);
	}
}

/* What is still reported as up carries packets, and nothing else is left. */
TEST(chaos)
{
	static const char *const modes[] = { "", KEY, "refresh-reduction: no",
					     "hellos: no, confirm: yes" };
	unsigned int first = strtoul(getenv("TURNOUT_SEED") ?: "0", NULL, 0);
	unsigned int up = 0;

	for (unsigned int seed = first; seed < first + 24; seed++) {
		const char *options = modes[seed % ARRAY_SIZE(modes)];
		struct mesh *mesh = ladder(seed, options);
		struct sig_request requests[12] = {};

		mesh->loss = seed % 3 * 5;
		for (unsigned int step = 0; step < 80; step++) {
			upset(mesh, &requests[mesh_random(mesh, 12)], step,
			      options);
			mesh_run(mesh, NSEC_PER_MSEC << mesh_random(mesh, 14));
		}
		mesh->loss = 0;
		for (size_t i = 0; i < ARRAY_SIZE(links); i++)
			mesh_silence(mesh, links[i][0] - '0', links[i][1] - '0',
				     false);
		mesh_run(mesh, 3 * LIFETIME);
		for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
			const struct sig_request *r = &requests[i];

			if (!r->key.instance)
				continue;
			if (mesh_report(mesh, r)->state != SIG_FAILED) {
				up++;
				EXPECT_EQ(NULL,
					  strchr(mesh_trace(mesh, r), '!'))
				TH_LOG("seed %u: %s", seed,
				       mesh_trace(mesh, r));
			}
			mesh_withdraw(mesh, r);
		}
		mesh_run(mesh, 3 * LIFETIME);
		EXPECT_EQ(0, mesh_leftovers(mesh))
		TH_LOG("seed %u", seed);
		mesh_free(mesh);
	}
	EXPECT_GT(up, 24);
}

TEST_HARNESS_MAIN
