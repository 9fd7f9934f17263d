// SPDX-License-Identifier: GPL-2.0-or-later
/* Router 1 between two scripted neighbours, which do what ours never would. */
#include "kselftest_harness.h"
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
	mesh_run(self->mesh, SECONDS(301));
	EXPECT_TRUE(RB_EMPTY(&self->rsvp->neighbors));
}

TEST_HARNESS_MAIN
