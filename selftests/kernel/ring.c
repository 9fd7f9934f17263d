// SPDX-License-Identifier: GPL-2.0-or-later
#include "ring.h"

#include <linux/pkt_sched.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "fastpath.h"
#include "oam.h"

#define MAX_FRAMES (1 << 19)
#define SERVICE_LABEL 60
#define RETURNED_LABEL 400
/* Longer than any frame is under way, a merger's wait included. */
#define IN_FLIGHT (50 * NSEC_PER_MSEC)

struct traffic {
	pthread_t thread;
	int source, sink;
	struct frame *frame;
	unsigned int lsps;
	atomic_bool stop;
	atomic_uint sent;
	uint32_t highest, tallied;
	double last_arrival;
	struct {
		uint8_t copies;
		bool late;
		float gap;
	} frames[MAX_FRAMES];
};

void pause_for(uint64_t ns)
{
	nanosleep(&(struct timespec){ ns / NSEC_PER_SEC, ns % NSEC_PER_SEC },
		  NULL);
}

static void collect(struct traffic *t)
{
	uint8_t data[2048];
	uint32_t number;
	double arrival;
	ssize_t len;

	while ((len = read(t->sink, data, sizeof(data))) > 0) {
		if (get16(data + 2 * ETH_ALEN) != ETH_P_MPLS_UC)
			continue;
		memcpy(&number, data + len - sizeof(number), sizeof(number));
		CHECK(number < t->sent);
		arrival = now();
		t->frames[number].gap =
			t->last_arrival ? (float)(arrival - t->last_arrival) :
					  0;
		t->last_arrival = arrival;
		t->frames[number].copies++;
		t->frames[number].late = number < t->highest;
		t->highest = number > t->highest ? number : t->highest;
	}
}

static void *pour(void *arg)
{
	struct traffic *t = arg;
	struct timespec due;

	clock_gettime(CLOCK_MONOTONIC, &due);
	while (!t->stop && t->sent < MAX_FRAMES) {
		uint32_t number = t->sent++;
		uint32_t lse = htonl(L(FIRST_LSP + number % t->lsps, 64) |
				     0x100);

		memcpy(t->frame->data + ETH_HLEN, &lse, sizeof(lse));
		memcpy(t->frame->data + t->frame->len - sizeof(number), &number,
		       sizeof(number));
		SYS(write(t->source, t->frame->data, t->frame->len));
		collect(t);
		due.tv_nsec += FRAME_GAP;
		due.tv_sec += due.tv_nsec / (long)NSEC_PER_SEC;
		due.tv_nsec %= NSEC_PER_SEC;
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
	}
	return NULL;
}

static void traffic_start(struct ring *ring)
{
	const struct rig_port *source = &ring->head->port[0];
	struct traffic *t = xzalloc(sizeof(*t));

	t->source = source->tap;
	t->sink = ring->tail->port[0].tap;
	t->frame = ether(source->mac, source->peer_mac, mpls(udp(), L(16, 64)));
	t->lsps = ring->options.lsps;
	ring->traffic = t;
	CHECK(!pthread_create(&t->thread, NULL, pour, t));
	CHECK(!pthread_setschedparam(t->thread, SCHED_FIFO,
				     &(struct sched_param){ 1 }));
}

struct tally ring_tally(struct ring *ring)
{
	struct traffic *t = ring->traffic;
	struct tally tally = {};
	uint32_t end = t->sent;

	pause_for(IN_FLIGHT);
	CHECK(t->sent > end);
	for (; t->tallied < end; t->tallied++) {
		tally.sent++;
		tally.longest_gap = fmax(tally.longest_gap,
					 t->frames[t->tallied].gap);
		tally.lost += !t->frames[t->tallied].copies;
		tally.duplicated += t->frames[t->tallied].copies > 1;
		tally.disordered += t->frames[t->tallied].late;
	}
	return tally;
}

static void delay_add(unsigned int n, uint64_t ns)
{
	struct nlmsghdr *msg = nl_begin(rig->rtnl, RTM_NEWQDISC, NLM_F_CREATE);
	struct tcmsg *tc = mnl_nlmsg_put_extra_header(msg, sizeof(*tc));
	/* In the scheduler's ticks of 64 ns. */
	struct tc_netem_qopt netem = { .latency = ns / 64, .limit = 1000 };

	tc->tcm_ifindex = rig->port[n].ifindex;
	tc->tcm_parent = TC_H_ROOT;
	mnl_attr_put_strz(msg, TCA_KIND, "netem");
	mnl_attr_put(msg, TCA_OPTIONS, sizeof(netem), &netem);
	rtnl_must();
}

static void enter(struct ring *ring, struct router *router, int a, int b)
{
	router_enter(router);
	ADD(port, .ifindex = rig->port[a].ifindex);
	ADD(port, .ifindex = rig->port[b].ifindex);
	if (ring->options.delay && a == LINK_NEAR)
		delay_add(a, ring->options.delay);
	if (ring->options.chip)
		chip_resize(ring->options.chip);
}

/* Labels are 100 * the direction + the link, whose port has that number. */
static void end_add(struct ring *ring, int link, int out, int in)
{
	uint8_t scheme = ring->options.scheme;
	uint32_t merger = 0;

	if (scheme >= MPLS_TE_SCHEME_ONE_PLUS_ONE) {
		merger = MERGER;
		ADD(merger, .id = MERGER,
		    .wait = scheme == MPLS_TE_SCHEME_TURN_BACK ?
				    30 * NSEC_PER_MSEC :
				    0);
	}
	for (int path = WORKING; path <= BACKUP; path++, link = LINK_BACKUP) {
		ADD(nexthop, .id = path, .out = TE_OUT(100 * out + link),
		    VIA(link));
		ADD(mep, .id = path, .nexthop = path, .meg_id = "RING",
		    .mep_id = 10 * path + out, .remote_mep_id = 10 * path + in,
		    .interval = CCM_INTERVAL);
		ADD(label, .in = 100 * in + link, .mep = path,
		    .merger = merger);
	}
	ADD(protection, .id = TRUNK, .scheme = scheme, .working = WORKING,
	    .backup = BACKUP, .working_mep = WORKING, .backup_mep = BACKUP,
	    .wait_to_restore = 30 * NSEC_PER_MSEC);
}

static void head_add(struct ring *ring)
{
	enter(ring, ring->head, LINK_NEAR, LINK_BACKUP);
	end_add(ring, LINK_NEAR, 1, 2);
	ADD(nexthop, .id = 9, .next = TRUNK, .role = MPLS_TE_ROLE_RETURNED);
	ADD(label, .in = RETURNED_LABEL, .nexthop = 9);
	for (unsigned int i = 0; i < ring->options.lsps; i++)
		queue(MPLS_TE_CMD_LABEL_ADD,
		      &(struct te_label){ .in = FIRST_LSP + i,
					  .has.owner = true,
					  .out = TE_OUT(SERVICE_LABEL),
					  .nexthop = TRUNK });
	flush();
}

static void transit_add(struct ring *ring)
{
	bool turns_back = ring->options.scheme == MPLS_TE_SCHEME_TURN_BACK;

	enter(ring, ring->transit, LINK_NEAR, LINK_FAR);
	ADD(nexthop, .id = 1, .out = TE_OUT(100 + LINK_FAR), VIA(LINK_FAR));
	ADD(nexthop, .id = 2, .out = TE_OUT(200 + LINK_NEAR), VIA(LINK_NEAR));
	ADD(nexthop, .id = 3, .out = TE_OUT(RETURNED_LABEL), VIA(LINK_NEAR));
	ADD(protection, .id = 4, .working = 1, .backup = 3,
	    .wait_to_restore = NSEC_PER_MSEC);
	ADD(label, .in = 100 + LINK_NEAR, .nexthop = turns_back ? 4 : 1);
	ADD(label, .in = 200 + LINK_FAR, .nexthop = 2);
}

static void tail_add(struct ring *ring)
{
	enter(ring, ring->tail, LINK_FAR, LINK_BACKUP);
	end_add(ring, LINK_FAR, 2, 1);
	ADD(nexthop, .id = 9, VIA(0));
	ADD(label, .in = SERVICE_LABEL, .out = TE_OUT(70), .nexthop = 9);
}

static bool is_normal(struct router *router)
{
	router_enter(router);
	for (int path = WORKING; path <= BACKUP; path++) {
		struct te_mep mep = GET(mep, .id = path);

		if (!mep.heard || mep.loc || mep.rdi)
			return false;
	}
	return GET(protection, .id = TRUNK).psc == MPLS_TE_PSC_N;
}

void ring_settle(struct ring *ring)
{
	WAIT_FOR(is_normal(ring->tail) && is_normal(ring->head));
}

static void speed_up(struct ring *ring)
{
	struct router *routers[] = { ring->transit, ring->tail, ring->head };

	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		router_enter(routers[i]);
		fastpath(true);
	}
	WAIT_FOR(fastpath_of(LINK_NEAR).send == MPLS_TE_PASSAGE_XDP);
	router_enter(ring->transit);
	WAIT_FOR(fastpath_of(LINK_NEAR).send == MPLS_TE_PASSAGE_XDP &&
		 fastpath_of(LINK_FAR).send == MPLS_TE_PASSAGE_XDP);
}

struct ring *ring_make(struct ring_options options)
{
	struct ring *ring = xzalloc(sizeof(*ring));

	/* The clock would leap while a page is fetched from the host. */
	SYS(mlockall(MCL_CURRENT));
	SYS(prctl(PR_SET_TIMERSLACK, 1));
	options.lsps = options.lsps ?: 1;
	*ring = (struct ring){ options, router_new(1), router_new(0),
			       router_new(1) };
	router_join(ring->head, ring->transit, LINK_NEAR);
	router_join(ring->transit, ring->tail, LINK_FAR);
	router_join(ring->head, ring->tail, LINK_BACKUP);
	transit_add(ring);
	tail_add(ring);
	head_add(ring);
	if (options.xdp)
		speed_up(ring);
	ring_settle(ring);
	traffic_start(ring);
	return ring;
}

void ring_free(struct ring *ring)
{
	ring->traffic->stop = true;
	pthread_join(ring->traffic->thread, NULL);
	router_new(0);
	router_free(ring->head);
	router_free(ring->transit);
	router_free(ring->tail);
	free(ring->traffic);
	free(ring);
}

static void deafen(struct router *router, enum ring_link link, bool deaf)
{
	struct te_port port;

	router_enter(router);
	port = GET(port, .ifindex = rig->port[link].ifindex);
	port.output_only = deaf;
	request(MPLS_TE_CMD_PORT_SET, &port);
}

/* A silent cut is a port that hears nothing; no sender can tell. */
static void change(struct ring *ring, enum ring_link link, enum cut how,
		   bool cut)
{
	struct router *from = link == LINK_FAR ? ring->transit : ring->head;
	struct router *to = link == LINK_NEAR ? ring->transit : ring->tail;

	if (how == SILENT || how == SILENT_FORWARD)
		deafen(to, link, cut);
	if (how == SILENT || how == SILENT_BACKWARD)
		deafen(from, link, cut);
	if (how == CARRIER) {
		router_enter(to);
		dev_up(rig->port[link].ifindex, !cut);
	}
	router_enter(ring->head);
}

void ring_cut(struct ring *ring, enum ring_link link, enum cut how)
{
	change(ring, link, how, true);
}

void ring_mend(struct ring *ring, enum ring_link link, enum cut how)
{
	change(ring, link, how, false);
}
