// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Router 1's large tables are filled by scripted neighbours. The limits of single
 * messages and sessions are in rsvpd_peer_test.c.
 */
#include "kselftest_harness.h"
#include "logbook.h"
#include "sim/rsvp.h"

#define ROUTERS 6
#define RSVP (mesh->routers[1].rsvp)
#define SENT(type) (mesh->routers[1].sent[RSVP_##type])

static struct mesh *star(const char *options)
{
	struct mesh *mesh = mesh_new(ROUTERS, 1);

	for (unsigned int i = 0; i < ROUTERS; i++)
		mesh_link(mesh, 1, i, i != 1);
	mesh_start(mesh, 1, options);
	return mesh;
}

static struct blob no_bandwidth(uint8_t service)
{
	static uint8_t buf[RSVP_SPEC_SIZE];
	struct writer w = writer_of(buf, sizeof(buf));

	rsvp_spec_write(&w, service, &(struct rsvp_bucket){});
	return blob_written(&w);
}

/* Of the n-th LSP to router 2. */
static struct rsvp_msg path_of(uint32_t n)
{
	return (struct rsvp_msg){
		RSVP_PATH,
		.ttl = 255,
		.has = HAS(SESSION) | HAS(HOP) | HAS(TIME_VALUES) |
		       HAS(LABEL_REQUEST) | HAS(SENDER) | HAS(TSPEC),
		.session = { MESH_ID(2), 1, n },
		.sender = { MESH_ID(0), 1 },
		.refresh_ms = 30000,
		.l3pid = 0x800,
		.tspec = no_bandwidth(SERVICE_GENERAL),
	};
}

static void say(struct mesh *mesh, unsigned int from, struct rsvp_msg msg)
{
	uint8_t buf[256];
	struct writer w = writer_of(buf, sizeof(buf));

	msg.hop.addr = mesh_addr(from, 1);
	rsvp_encode(&w, &msg);
	mesh_inject(mesh, 1, from, blob_written(&w));
}

static int refused(struct mesh *mesh, unsigned int from, uint32_t n,
		   const char *why)
{
	unsigned int errors = SENT(PATH_ERR);

	logbook_open();
	say(mesh, from, path_of(n));
	mesh_run(mesh, SECONDS(0.1));
	return logbook_close(why) == 1 && SENT(PATH_ERR) == errors + 1 &&
	       mesh_last(mesh, 1, RSVP_PATH_ERR)->error.what == ERR_SYSTEM;
}

TEST(lsps_of_a_neighbour_and_in_all)
{
	struct mesh *mesh = star("");
	uint32_t n = 0;

	for (; n < 100000; n++)
		say(mesh, 0, path_of(n));
	EXPECT_TRUE(refused(mesh, 0, n, "has reached 'max-lsps'"));
	for (; n < 262144; n++)
		say(mesh, 3 + n % 2, path_of(n));
	EXPECT_EQ(262144, RSVP->n_lsps);
	EXPECT_TRUE(refused(mesh, 5, n, "there are 262144 LSPs already"));
	say(mesh, 0, path_of(0));
	mesh_run(mesh, SECONDS(60));
	EXPECT_EQ(2, SENT(PATH_ERR));
	EXPECT_EQ(262144, RSVP->n_lsps);
	mesh_free(mesh);
}

/* Its colours call for a bypass of its own. */
static void set_up_protected(struct mesh *mesh, uint32_t n)
{
	struct rsvp_msg msg = path_of(n);

	msg.has |= HAS(FAST_REROUTE);
	msg.reroute.limits = 10 << 8;
	msg.reroute.exclude_any = n << 8;
	say(mesh, 0, msg);
	msg.type = RSVP_RESV;
	msg.has = HAS(SESSION) | HAS(HOP) | HAS(TIME_VALUES) | HAS(STYLE);
	msg.style = STYLE_FF;
	msg.flows[msg.n_flows++] = (struct rsvp_flow){
		msg.sender, 16, no_bandwidth(SERVICE_CONTROLLED_LOAD)
	};
	say(mesh, 2, msg);
}

TEST(bypasses)
{
	struct mesh *mesh = star("");

	for (uint32_t n = 0; n < 4096; n++)
		set_up_protected(mesh, n);
	mesh_run(mesh, SECONDS(1));
	EXPECT_EQ(4096, RSVP->n_bypasses);
	logbook_open();
	set_up_protected(mesh, 4096);
	EXPECT_EQ(1, logbook_close("there are 4096 bypasses already"));
	mesh_run(mesh, SECONDS(1));
	EXPECT_EQ(4096, RSVP->n_bypasses);
	EXPECT_EQ(4097, RSVP->labels.used);
	EXPECT_EQ(0, SENT(PATH_ERR) + SENT(RESV_ERR));
	mesh_free(mesh);
}

/* Messages of 4 KiB, of which a neighbour may have 4,096 errors. */
static void queue(struct mesh *mesh, unsigned int to, enum rsvp_type type,
		  unsigned int count)
{
	static const uint8_t filler[4096 - RSVP_HEADER_SIZE - 4];
	const struct rsvp_msg msg = { type, .has = HAS(ADSPEC),
				      .adspec = { filler, sizeof(filler) } };

	while (count--)
		rsvp_send(rsvp_neighbor_get(RSVP, MESH_IFINDEX(to),
					    mesh_addr(to, 1)),
			  &msg, NULL);
}

TEST(bytes_of_errors_and_tears)
{
	struct mesh *mesh = star("");

	for (unsigned int to = 2; to < ROUTERS; to++)
		queue(mesh, to, RSVP_PATH_ERR, 4096);
	EXPECT_EQ(64 << 20, RSVP->waiting);
	logbook_open();
	queue(mesh, 0, RSVP_PATH_ERR, 1);
	queue(mesh, 0, RSVP_PATH_TEAR, 16384 + 1);
	EXPECT_EQ(2, logbook_close("too much is waiting"));
	EXPECT_EQ(128 << 20, RSVP->waiting);
	mesh_free(mesh);
}

TEST_HARNESS_MAIN
