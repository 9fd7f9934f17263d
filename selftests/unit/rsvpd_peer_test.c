// SPDX-License-Identifier: GPL-2.0-or-later
/* Router 1 between two scripted neighbours, which do what ours never would. */
#include "kselftest_harness.h"
#include "logbook.h"
#include "sim/rsvp.h"

#define NO_EXTRA ((struct blob){})
#define EXTRA(bytes) ((struct blob){ bytes, sizeof(bytes) - 1 })

FIXTURE(peer)
{
	struct mesh *mesh;
	struct rsvp *rsvp;
	struct rsvp_msg path, resv;
	uint8_t tspec[RSVP_SPEC_SIZE], flowspec[RSVP_SPEC_SIZE];
};

static struct blob spec(uint8_t *buf, uint8_t service, uint64_t bps)
{
	struct writer w = writer_of(buf, RSVP_SPEC_SIZE);

	rsvp_spec_write(&w, service,
			&(struct rsvp_bucket){ sig_rate_encode(bps) });
	return blob_written(&w);
}

FIXTURE_SETUP(peer)
{
	const struct rsvp_session session = { MESH_ID(2), 1, MESH_ID(0) };
	const struct rsvp_sender sender = { MESH_ID(0), 1 };
	const uint32_t common = HAS(SESSION) | HAS(HOP) | HAS(TIME_VALUES);

	self->mesh = mesh_new(4, 1);
	for (unsigned int i = 0; i < 4; i++)
		mesh_link(self->mesh, 1, i, i != 1);
	mesh_start(self->mesh, 1, "");
	self->rsvp = self->mesh->routers[1].rsvp;
	self->path = (struct rsvp_msg){
		RSVP_PATH,
		0,
		255,
		common | HAS(LABEL_REQUEST) | HAS(SENDER) | HAS(TSPEC),
		.session = session,
		.sender = sender,
		.hop = { mesh_addr(0, 1), 99 },
		.refresh_ms = 30000,
		.l3pid = 0x800,
		.tspec = spec(self->tspec, SERVICE_GENERAL, MBIT(40))
	};
	self->resv = (struct rsvp_msg){
		RSVP_RESV,
		0,
		255,
		common | HAS(STYLE),
		.session = session,
		.hop = { mesh_addr(2, 1) },
		.refresh_ms = 30000,
		.style = STYLE_FF,
		.n_flows = 1,
		.flows = { { sender, 16,
			     spec(self->flowspec, SERVICE_CONTROLLED_LOAD,
				  MBIT(40)) } }
	};
}

FIXTURE_TEARDOWN(peer)
{
	mesh_free(self->mesh);
}

static void say(struct mesh *mesh, unsigned int from,
		const struct rsvp_msg *msg, struct blob extra)
{
	uint8_t buf[2 * RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));

	rsvp_encode(&w, msg);
	write_bytes(&w, extra.data, extra.len);
	rsvp_close_message(&w);
	mesh_inject(mesh, 1, from, blob_written(&w));
	mesh_run(mesh, NSEC_PER_MSEC * 50);
}

#define PATH(extra) say(self->mesh, 0, &self->path, extra)
#define RESV(extra) say(self->mesh, 2, &self->resv, extra)
#define LAST(type) mesh_last(self->mesh, 1, RSVP_##type)
#define SENT(type) (self->mesh->routers[1].sent[RSVP_##type])
#define RESERVED() mesh_reserved(self->mesh, 1, 2)

static bool carries(const struct rsvp_msg *msg, struct blob bytes)
{
	return memmem(msg->body.pos, msg->body.left, bytes.data, bytes.len);
}

TEST_F(peer, unknown_objects_go_by_their_class_number)
{
	const struct blob ignored = EXTRA("\0\10\276\1abcd");
	const struct blob forwarded = EXTRA("\0\10\374\1abcd");

	PATH(EXTRA("\0\10\176\1abcd"));
	EXPECT_EQ(RSVP_ERROR(CODE_UNKNOWN_CLASS, 0x7e01),
		  LAST(PATH_ERR)->error.what);
	PATH(EXTRA("\0\10\23\11abcd"));
	EXPECT_EQ(RSVP_ERROR(CODE_UNKNOWN_CTYPE, 0x1309),
		  LAST(PATH_ERR)->error.what);
	EXPECT_EQ(0, self->rsvp->n_lsps);
	PATH(ignored);
	EXPECT_EQ(1, SENT(PATH));
	EXPECT_FALSE(carries(LAST(PATH), ignored));
	PATH(forwarded);
	EXPECT_TRUE(carries(LAST(PATH), forwarded));
	RESV(forwarded);
	EXPECT_TRUE(carries(LAST(RESV), forwarded));
}

TEST_F(peer, fixed_filters_add_up_and_styles_do_not_mix)
{
	PATH(NO_EXTRA);
	self->path.sender.id++;
	PATH(NO_EXTRA);
	RESV(NO_EXTRA);
	EXPECT_EQ(STYLE_FF, LAST(RESV)->style);
	EXPECT_EQ(99, LAST(RESV)->hop.handle);
	self->resv.flows[0].sender.id++;
	self->resv.style = STYLE_SE;
	RESV(NO_EXTRA);
	EXPECT_EQ(ERR_STYLE_CONFLICT | STYLE_FF, LAST(RESV_ERR)->error.what);
	self->resv.style = 0x11;
	RESV(NO_EXTRA);
	EXPECT_EQ(ERR_UNKNOWN_STYLE, LAST(RESV_ERR)->error.what);
	self->resv.style = STYLE_FF;
	RESV(NO_EXTRA);
	EXPECT_EQ(1, LAST(RESV)->n_flows);
	EXPECT_EQ(MBIT(80), RESERVED());
}

TEST_F(peer, a_change_that_does_not_fit_leaves_the_lsp)
{
	PATH(NO_EXTRA);
	RESV(NO_EXTRA);
	spec(self->tspec, SERVICE_GENERAL, MBIT(200));
	PATH(NO_EXTRA);
	EXPECT_EQ(ERR_NO_BANDWIDTH, LAST(PATH_ERR)->error.what);
	EXPECT_EQ(MBIT(40), RESERVED());
	spec(self->tspec, SERVICE_GENERAL, MBIT(70));
	PATH(NO_EXTRA);
	spec(self->flowspec, SERVICE_CONTROLLED_LOAD, MBIT(70));
	RESV(NO_EXTRA);
	EXPECT_EQ(MBIT(70), RESERVED());
	EXPECT_EQ(1, self->rsvp->labels.used);
}

TEST_F(peer, bad_requests_get_their_errors)
{
	RESV(NO_EXTRA);
	EXPECT_EQ(ERR_NO_PATH, LAST(RESV_ERR)->error.what);
	PATH(EXTRA("\0\14\24\1\1\10\12\11\11\11\40\0"));
	EXPECT_EQ(ERR_BAD_INITIAL, LAST(PATH_ERR)->error.what);
	PATH(EXTRA("\0\20\24\1\1\10\12\1\2\2\40\0\40\4\0\1"));
	EXPECT_EQ(ERR_BAD_ROUTE, LAST(PATH_ERR)->error.what);
	EXPECT_EQ(4, LAST(PATH_ERR)->route.len);
	PATH(EXTRA("\0\10\101\2\0\0\4\0"));
	EXPECT_EQ(RSVP_ERROR(CODE_DIFFSERV, SIG_UNSUPPORTED_PSC),
		  LAST(PATH_ERR)->error.what);
	self->path.l3pid = 0x806;
	PATH(NO_EXTRA);
	EXPECT_EQ(ERR_BAD_L3PID, LAST(PATH_ERR)->error.what);
	self->path.l3pid = 0x800;
	EXPECT_EQ(0, self->rsvp->n_lsps);
	PATH(NO_EXTRA);
	self->resv.flows[0].label = 7;
	RESV(NO_EXTRA);
	EXPECT_EQ(ERR_BAD_LABEL, LAST(RESV_ERR)->error.what);
	EXPECT_EQ(0, SENT(RESV));
}

TEST_F(peer, a_subobject_for_a_later_router_is_passed_on)
{
	PATH(EXTRA(
		"\0\30\24\1\1\10\12\1\2\2\40\0\1\10\12\2\3\3\40\0\40\4\0\1"));
	EXPECT_TRUE(carries(LAST(PATH),
			    EXTRA("\0\20\24\1\1\10\12\2\3\3\40\0\40\4\0\1")));
}

TEST_F(peer, only_its_own_hops_can_end_an_lsp)
{
	PATH(NO_EXTRA);
	RESV(NO_EXTRA);
	self->path.type = RSVP_PATH_TEAR;
	self->resv.type = RSVP_RESV_TEAR;
	self->path.hop.addr = mesh_addr(3, 1);
	self->resv.hop.addr = mesh_addr(3, 1);
	say(self->mesh, 3, &self->path, NO_EXTRA);
	say(self->mesh, 3, &self->resv, NO_EXTRA);
	EXPECT_EQ(1, self->rsvp->labels.used);
	self->resv.hop.addr = mesh_addr(2, 1);
	RESV(NO_EXTRA);
	EXPECT_EQ(0, self->rsvp->labels.used);
	EXPECT_EQ(1, SENT(RESV_TEAR));
	self->path.hop.addr = mesh_addr(0, 1);
	PATH(NO_EXTRA);
	EXPECT_EQ(0, mesh_leftovers(self->mesh));
}

TEST_F(peer, a_refused_message_id_is_left_out_at_once)
{
	struct rsvp_msg error = self->path;

	PATH(NO_EXTRA);
	EXPECT_TRUE(LAST(PATH)->has & HAS(MESSAGE_ID));
	error.type = RSVP_PATH_ERR;
	error.has = HAS(SESSION) | HAS(ERROR) | HAS(SENDER);
	error.error.what = RSVP_ERROR(CODE_UNKNOWN_CLASS,
				      CLASS_MESSAGE_ID << 8 | 1);
	say(self->mesh, 2, &error, NO_EXTRA);
	EXPECT_EQ(2, SENT(PATH));
	EXPECT_FALSE(LAST(PATH)->has & HAS(MESSAGE_ID));
	EXPECT_EQ(0, SENT(PATH_ERR));
}

TEST_F(peer, an_overtaken_message_is_ignored)
{
	self->path.flags = RSVP_CAPABLE;
	self->path.has |= HAS(MESSAGE_ID);
	self->path.id = (struct rsvp_id){ ID_ACK_DESIRED | 5, 2 };
	PATH(NO_EXTRA);
	EXPECT_TRUE(carries(LAST(ACK), EXTRA("\30\1\0\0\0\5\0\0\0\2")));
	self->path.type = RSVP_PATH_TEAR;
	self->path.id.number = UINT32_MAX;
	PATH(NO_EXTRA);
	EXPECT_EQ(1, self->rsvp->n_lsps);
	self->path.id.epoch++;
	PATH(NO_EXTRA);
	EXPECT_EQ(0, self->rsvp->n_lsps);
}

TEST_F(peer, a_bundle_is_taken_apart)
{
	uint8_t buf[512];
	struct writer w = writer_of(buf, sizeof(buf));

	for (int i = 0; i < 2; i++) {
		uint8_t one[256];
		struct writer part = writer_of(one, sizeof(one));

		self->path.session.tunnel++;
		rsvp_encode(&part, &self->path);
		write_bytes(&w, one, part.len);
	}
	say(self->mesh, 0, &(struct rsvp_msg){ RSVP_BUNDLE }, blob_written(&w));
	EXPECT_EQ(2, SENT(PATH));
}

TEST_F(peer, neighbours_are_bounded_and_forgotten)
{
	for (uint32_t i = 0; i < RSVP_MAX_REMOTE_NEIGHBORS + 10; i++) {
		self->path.hop.addr = 0xc0000000 + i;
		PATH(NO_EXTRA);
	}
	EXPECT_EQ(RSVP_MAX_REMOTE_NEIGHBORS, self->rsvp->remote_neighbors);
	EXPECT_EQ(ERR_NOT_ADJACENT, LAST(PATH_ERR)->error.what);
	EXPECT_NE(NULL, rsvp_neighbor_get(self->rsvp, 0, MESH_ID(3)));
	mesh_run(self->mesh, SECONDS(301));
	EXPECT_TRUE(RB_EMPTY(&self->rsvp->neighbors));
}

#define RUN(time) mesh_run(self->mesh, time)
#define NEIGHBOR(n) \
	rsvp_neighbor_find(self->rsvp, MESH_IFINDEX(n), mesh_addr(n, 1))

static struct rsvp_msg hello(uint8_t flags)
{
	return (struct rsvp_msg){ RSVP_HELLO, flags, 1,
				  HAS(HELLO_REQUEST) | HAS(RESTART_CAP),
				  .hello = { 7 } };
}

/* All in one turn of the router's loop. */
static void say_many(struct mesh *mesh, struct rsvp_msg path, unsigned int n)
{
	for (path.session.tunnel = 1; path.session.tunnel <= n;
	     path.session.tunnel++) {
		uint8_t buf[256];
		struct writer w = writer_of(buf, sizeof(buf));

		rsvp_encode(&w, &path);
		mesh_inject(mesh, 1, 0, blob_written(&w));
	}
}

TEST_F(peer, interface_ids_and_recovery_labels_are_passed_over)
{
	struct rsvp_msg error = { RSVP_PATH_ERR,
				  .has = HAS(SESSION) | HAS(SENDER),
				  .session = self->path.session,
				  .sender = self->path.sender };

	self->path.has &= ~HAS(HOP);
	PATH(EXTRA("\0\24\3\3\12\1\2\1\0\0\0\7\0\1\0\10\12\1\2\1"
		   "\0\10\42\1\0\0\0\20"));
	EXPECT_EQ(1, SENT(PATH));
	say(self->mesh, 2, &error,
	    EXTRA("\0\24\6\3\12\2\3\3\0\42\0\1\0\1\0\10\12\2\3\3"));
	ASSERT_EQ(1, SENT(PATH_ERR));
	EXPECT_EQ(RSVP_ERROR(CODE_REROUTE, 1), LAST(PATH_ERR)->error.what);
	say(self->mesh, 2, &error, EXTRA("\0\10\6\3\12\2\3\3"));
	EXPECT_EQ(1, SENT(PATH_ERR));
}

TEST(labels_are_found_past_attributes_and_unnumbered_links)
{
	struct reader r = blob_reader(
		EXTRA("\1\10\12\0\0\1\40\0\5\10\0\0\0\0\0\0\3\10\1\1\0\0\0\20"
		      "\4\14\2\0\12\0\0\2\0\0\0\11\3\10\1\1\0\0\0\21"));
	struct rsvp_recorded hop;

	ASSERT_TRUE(rsvp_record_next(&r, &hop));
	EXPECT_EQ(16, hop.label);
	ASSERT_TRUE(rsvp_record_next(&r, &hop));
	EXPECT_EQ(0x0a000002, hop.addr);
	EXPECT_EQ(RECORD_IN_USE, hop.flags);
	EXPECT_EQ(17, hop.label);
}

TEST_F(peer, a_next_hop_is_heard_only_on_its_own_link)
{
	PATH(NO_EXTRA);
	self->resv.hop.addr = MESH_ID(2);
	RESV(NO_EXTRA);
	self->resv.type = RSVP_RESV_TEAR;
	say(self->mesh, 3, &self->resv, NO_EXTRA);
	self->resv.hop.addr = mesh_addr(2, 1);
	say(self->mesh, 3, &self->resv, NO_EXTRA);
	EXPECT_EQ(1, self->rsvp->labels.used);
}

TEST_F(peer, a_neighbour_that_says_nothing_is_tried_without_an_id)
{
	PATH(NO_EXTRA);
	RUN(SECONDS(3));
	EXPECT_TRUE(LAST(PATH)->has & HAS(MESSAGE_ID));
	RUN(SECONDS(1));
	EXPECT_FALSE(LAST(PATH)->has & HAS(MESSAGE_ID));
}

TEST_F(peer, what_was_refused_goes_before_what_is_newer)
{
	struct rsvp_msg error = { RSVP_PATH_ERR, RSVP_CAPABLE,
				  .has = HAS(SESSION) | HAS(ERROR) };

	PATH(NO_EXTRA);
	self->path.type = RSVP_PATH_TEAR;
	PATH(NO_EXTRA);
	self->path.type = RSVP_PATH;
	say_many(self->mesh, self->path, 1);
	rsvp_delivery_fall_back(NEIGHBOR(2));
	EXPECT_EQ(NULL, TAILQ_FIRST(&NEIGHBOR(2)->queued)->lsp);
	/* A refusal counts for more than the flag beside it. */
	error.error.what = RSVP_ERROR(CODE_UNKNOWN_CLASS,
				      CLASS_MESSAGE_ID << 8);
	say(self->mesh, 2, &error, NO_EXTRA);
	EXPECT_FALSE(LAST(PATH)->has & HAS(MESSAGE_ID));
}

TEST_F(peer, a_neighbour_that_never_acknowledges_holds_nothing_up)
{
	const struct rsvp_msg capable = hello(RSVP_CAPABLE);

	mesh_start(self->mesh, 1, "hellos: false");
	say(self->mesh, 2, &capable, NO_EXTRA);
	spec(self->tspec, SERVICE_GENERAL, 0);
	say_many(self->mesh, self->path, 200);
	RUN(SECONDS(4));
	self->path.sender.id++;
	say_many(self->mesh, self->path, 2000);
	RUN(SECONDS(0.4));
	EXPECT_EQ(2000, LAST(PATH)->session.tunnel);
}

TEST_F(peer, states_that_have_not_changed_hold_nothing_up)
{
	const struct rsvp_msg incapable = hello(0);

	say(self->mesh, 2, &incapable, NO_EXTRA);
	spec(self->tspec, SERVICE_GENERAL, 0);
	say_many(self->mesh, self->path, 1000);
	RUN(SECONDS(0.1));
	EXPECT_LT(SENT(PATH), 1000);
	RUN(SECONDS(1));
	rsvp_lsp_each(lsp, self->rsvp)
		rsvp_lsp_update(lsp);
	self->path.sender.id++;
	PATH(NO_EXTRA);
	EXPECT_EQ(1001, SENT(PATH));
}

TEST_F(peer, a_failure_is_reported_for_every_lsp_but_a_flood_is_not_answered)
{
	spec(self->tspec, SERVICE_GENERAL, 0);
	say_many(self->mesh, self->path, 5000);
	mesh_link(self->mesh, 1, 2, false);
	RUN(SECONDS(1));
	EXPECT_EQ(5000, SENT(PATH_ERR));
	say_many(self->mesh, self->path, 5000);
	RUN(SECONDS(1));
	EXPECT_EQ(5000 + 4096, SENT(PATH_ERR));
	EXPECT_EQ(0, self->rsvp->waiting);
}

TEST_F(peer, one_id_refreshes_no_more_than_one_message_can_hold)
{
	self->path.has |= HAS(MESSAGE_ID);
	self->path.id = (struct rsvp_id){ 5, 2 };
	spec(self->tspec, SERVICE_GENERAL, 0);
	say_many(self->mesh, self->path, RSVP_MAX_FLOWS + 1);
	RUN(SECONDS(100));
	say(self->mesh, 0, &(struct rsvp_msg){ RSVP_SREFRESH },
	    EXTRA("\0\14\31\1\0\0\0\6\0\0\0\2\0\14\31\1\0\0\0\5\0\0\0\2"));
	EXPECT_EQ(12, LAST(ACK)->body.left);
	EXPECT_TRUE(carries(LAST(ACK), EXTRA("\30\2\0\0\0\6\0\0\0\2")));
	RUN(SECONDS(100));
	EXPECT_EQ(RSVP_MAX_FLOWS, self->rsvp->n_lsps);
}

TEST_F(peer, our_own_stall_is_not_held_against_a_neighbour)
{
	const struct rsvp_msg alive = hello(0);

	PATH(NO_EXTRA);
	say(self->mesh, 2, &alive, NO_EXTRA);
	self->mesh->agenda.now += SECONDS(20);
	RUN(SECONDS(1));
	EXPECT_EQ(1, self->rsvp->n_lsps);
	RUN(SECONDS(7));
	EXPECT_EQ(0, self->rsvp->n_lsps);
}

TEST_F(peer, lost_carrier_changes_our_instance)
{
	const struct rsvp_msg alive = hello(0);
	uint32_t before;

	say(self->mesh, 2, &alive, NO_EXTRA);
	before = LAST(HELLO)->hello.source;
	mesh_link(self->mesh, 1, 2, false);
	mesh_link(self->mesh, 1, 2, true);
	say(self->mesh, 2, &alive, NO_EXTRA);
	EXPECT_NE(before, LAST(HELLO)->hello.source);
}

TEST_F(peer, a_neighbour_that_has_restarted_has_time_to_refresh)
{
	struct rsvp_msg alive = hello(0);

	mesh_start(self->mesh, 1, "hello-interval: 1s");
	alive.restart.restart_ms = 60000;
	self->path.refresh_ms = 1000;
	PATH(NO_EXTRA);
	say(self->mesh, 0, &alive, NO_EXTRA);
	RUN(SECONDS(10));
	say(self->mesh, 0, &alive, NO_EXTRA);
	RUN(SECONDS(3));
	EXPECT_EQ(1, self->rsvp->n_lsps);
	alive.hello.source++;
	alive.restart.recovery_ms = 20000;
	for (int i = 0; i < 27; i++) {
		EXPECT_EQ(i < 26, self->rsvp->n_lsps);
		say(self->mesh, 0, &alive, NO_EXTRA);
		RUN(SECONDS(0.95));
	}
}

#define DROPPED(n) rsvp_interface(self->rsvp, MESH_IFINDEX(n))->last_drop

TEST_F(peer, only_its_interfaces_are_heard)
{
	say(self->mesh, 7, &self->path, NO_EXTRA);
	mesh_start(self->mesh, 1, "interfaces: {to2}");
	PATH(NO_EXTRA);
	EXPECT_TRUE(RB_EMPTY(&self->rsvp->neighbors));
	mesh_start(self->mesh, 1, "interfaces: {to0, to2}");
	PATH(NO_EXTRA);
	EXPECT_EQ(1, self->rsvp->n_lsps);
}

TEST_F(peer, an_interface_has_256_strangers_and_any_router)
{
	struct rsvp_msg msg = { RSVP_PATH_TEAR, 0, 255,
				HAS(SESSION) | HAS(HOP) };

	vec_each(a, &self->rsvp->addresses)
		a->prefix = prefix_of(&a->local, 16);
	for (uint32_t i = 0; i <= 256; i++) {
		EXPECT_STREQ("", DROPPED(0));
		msg.hop.addr = mesh_addr(0, 1) + 1000 + i;
		say(self->mesh, 0, &msg, NO_EXTRA);
	}
	EXPECT_STREQ("from 10.1.2.1: there are too many neighbours",
		     DROPPED(0));
	PATH(NO_EXTRA);
	EXPECT_EQ(1, self->rsvp->n_lsps);
}

TEST_F(peer, a_session_has_256_lsps)
{
	spec(self->tspec, SERVICE_GENERAL, 0);
	for (self->path.sender.id = 1; self->path.sender.id <= 256;
	     self->path.sender.id++)
		PATH(NO_EXTRA);
	EXPECT_EQ(0, SENT(PATH_ERR));
	logbook_open();
	PATH(NO_EXTRA);
	EXPECT_EQ(1, logbook_close("its session has 256 LSPs already"));
	EXPECT_EQ(ERR_SYSTEM, LAST(PATH_ERR)->error.what);
	EXPECT_EQ(256, self->rsvp->n_lsps);
	self->path.session.tunnel++;
	PATH(NO_EXTRA);
	EXPECT_EQ(257, self->rsvp->n_lsps);
}

/* An object that must travel on, and that brings the message to this size. */
static struct blob padding(const struct rsvp_msg *msg, size_t size)
{
	static const uint8_t zeros[2 * RSVP_MAX_STORED];
	static uint8_t buf[2 * RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));
	struct blob body;

	rsvp_encode(&w, msg);
	body = (struct blob){ zeros, size - w.len - sizeof(uint32_t) };
	w = writer_of(buf, sizeof(buf));
	rsvp_write_object(&w, 0xfc, 1, body);
	return blob_written(&w);
}

TEST_F(peer, a_path_or_resv_has_4096_bytes)
{
	PATH(padding(&self->path, 4100));
	EXPECT_EQ(ERR_SYSTEM, LAST(PATH_ERR)->error.what);
	PATH(padding(&self->path, 8000));
	EXPECT_EQ(2, SENT(PATH_ERR));
	EXPECT_EQ(0, mesh_leftovers(self->mesh));
	PATH(padding(&self->path, 4096));
	EXPECT_TRUE(carries(LAST(PATH), padding(&self->path, 4096)));

	RESV(padding(&self->resv, 4100));
	EXPECT_EQ(ERR_SYSTEM, LAST(RESV_ERR)->error.what);
	RESV(padding(&self->resv, 8000));
	EXPECT_EQ(2, SENT(RESV_ERR));
	EXPECT_EQ(0, SENT(RESV));
	RESV(padding(&self->resv, 4096));
	EXPECT_TRUE(carries(LAST(RESV), padding(&self->resv, 4096)));
}

static struct blob recorded(unsigned int hops)
{
	static uint8_t buf[RSVP_MAX_STORED];
	struct writer w = writer_of(buf, sizeof(buf));

	while (hops--)
		rsvp_record_write(&w,
				  &(struct rsvp_recorded){ 0xc0000200 + hops,
							   RSVP_NO_LABEL });
	return blob_written(&w);
}

TEST_F(peer, a_recorded_route_has_2048_bytes)
{
	self->path.has |= HAS(RECORD_ROUTE);
	for (unsigned int hops = 255; hops <= 256; hops++) {
		self->path.record = recorded(hops);
		self->resv.flows[0].record = self->path.record;
		PATH(NO_EXTRA);
		RESV(NO_EXTRA);
		EXPECT_EQ(hops == 255 ? 2048 : 0, LAST(PATH)->record.len);
		EXPECT_EQ(hops == 255 ? 2048 : 0,
			  LAST(RESV)->flows->record.len);
		EXPECT_EQ(MBIT(40), RESERVED());
	}
}

TEST_F(peer, a_resv_has_32_flows)
{
	spec(self->tspec, SERVICE_GENERAL, 0);
	spec(self->flowspec, SERVICE_CONTROLLED_LOAD, 0);
	for (self->resv.n_flows = 0; self->resv.n_flows < 32;
	     self->path.sender.id++) {
		PATH(NO_EXTRA);
		self->resv.flows[self->resv.n_flows++] = (struct rsvp_flow){
			self->path.sender, 16, self->resv.flows[0].spec
		};
	}
	RESV(EXTRA("\0\14\12\7\12\377\0\1\0\0\0\77\0\10\20\1\0\0\0\20"));
	EXPECT_STREQ("from 10.2.3.3: more than 32 flows", DROPPED(2));
	EXPECT_EQ(0, self->rsvp->labels.used);
	RESV(NO_EXTRA);
	EXPECT_EQ(32, self->rsvp->labels.used);
}

TEST_F(peer, the_257th_message_waits_for_an_acknowledgement)
{
	uint8_t buf[16];
	struct writer w = writer_of(buf, sizeof(buf));

	spec(self->tspec, SERVICE_GENERAL, 0);
	RUN(SECONDS(1));
	say_many(self->mesh, self->path, 300);
	RUN(SECONDS(0.3));
	EXPECT_EQ(256, SENT(PATH));
	rsvp_write_id(&w, CLASS_ID_ACK, CTYPE_ACK,
		      &(struct rsvp_id){ self->rsvp->epoch,
					 LAST(PATH)->id.number });
	say(self->mesh, 2, &(struct rsvp_msg){ RSVP_ACK, RSVP_CAPABLE },
	    blob_written(&w));
	EXPECT_EQ(257, SENT(PATH));
}

TEST_HARNESS_MAIN
