// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sends the flows that "tectl simulate arrivals FILE" wrote, as UDP between
 * namespaces, and prints the simulator's figures as the packets found them:
 *
 *	play SECONDS UNIT ADDRESS NAMESPACE [ROUTER=NAMESPACE]... <FILE
 *
 * All flows go to the one address. The destination port tells the class to the
 * routers' profiles. A packet of an admitted flow keeps its DSCP; one that was
 * sent before the decision has lost it.
 */
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/check.h"
#include "kernel/frame.h"

#define FIRST_PORT 9000 /* for EF; then AF1 to AF3 */
#define CLASSES 4
#define FRAME_BYTES 1000
#define HEADER_BYTES (14 + 4 + 20 + 8)
#define BURSTINESS 3
#define BURST_SECONDS 1.0
#define DRAIN_SECONDS 2
/* A flow that is off sends a packet this often, or its router would end it. */
#define KEEPALIVE_SECONDS 4.0
/* A flow that sent for less than this may have ended before its answer. */
#define DECISION_SECONDS 1.0

struct flow {
	double start, end, next, turn, first_sent, last_sent;
	int fd, class;
	bool admitted;
	uint32_t sent, received, first_marked;
};

struct payload {
	uint32_t flow, sequence;
	uint8_t padding[FRAME_BYTES - HEADER_BYTES - 8];
};

static VEC(struct flow) flows;
static struct pollfd sinks[CLASSES];
static struct sockaddr_in sink = { AF_INET };
static double interval; /* between the packets of one unit */
static unsigned short dice[3];

static int socket_in(const char *netns)
{
	char path[256];
	int fd;

	snprintf(path, sizeof(path), "/run/netns/%s", netns);
	fd = SYS(open(path, O_RDONLY));
	SYS(setns(fd, CLONE_NEWNET));
	close(fd);
	return SYS(socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0));
}

static void set_option(int fd, int level, int name, int value)
{
	SYS(setsockopt(fd, level, name, &value, sizeof(value)));
}

static void open_sinks(const char *netns)
{
	for (int i = 0; i < CLASSES; i++) {
		sinks[i] = (struct pollfd){ socket_in(netns), POLLIN };
		sink.sin_port = htons(FIRST_PORT + i);
		set_option(sinks[i].fd, SOL_IP, IP_RECVTOS, 1);
		set_option(sinks[i].fd, SOL_SOCKET, SO_RCVBUFFORCE, 8 << 20);
		SYS(bind(sinks[i].fd, (void *)&sink, sizeof(sink)));
	}
}

static const char *netns_of(const char *router, char **pairs)
{
	for (; *pairs; pairs++)
		if (!strncmp(*pairs, router, strlen(router)) &&
		    (*pairs)[strlen(router)] == '=')
			return *pairs + strlen(router) + 1;
	fail("no namespace is given for %s", router);
}

static double exponential(double mean)
{
	return -log(1 - erand48(dice)) * mean;
}

static void read_flows(char **pairs, double seconds)
{
	char start[32], end[32], from[64], class[8];

	while (scanf("%31s %31s %63s %*s %7s", start, end, from, class) == 4) {
		struct flow *f = vec_push(&flows);

		f->start = strtod(start, NULL);
		f->end = fmin(strtod(end, NULL), seconds);
		f->next = f->start;
		f->class = *class == 'e' ? 0 : class[2] - '0';
		f->turn = f->class ? INFINITY :
				     f->start + exponential(BURST_SECONDS);
		f->fd = socket_in(netns_of(from, pairs));
		set_option(f->fd, SOL_IP, IP_TOS,
			   (f->class ? 8 * f->class + 2 : 46) << 2);
	}
}

static void send_one(struct flow *f, double time)
{
	struct payload payload = { f - flows.v, f->sent };

	sink.sin_port = htons(FIRST_PORT + f->class);
	sendto(f->fd, &payload, sizeof(payload), 0, (void *)&sink,
	       sizeof(sink));
	if (!f->sent++)
		f->first_sent = time;
	f->last_sent = time;
}

/* A sender that was held up does not make up for it with a burst. */
static void send_due(struct flow *f, double time)
{
	double gap = f->class ? interval : interval / BURSTINESS;

	if (time >= f->end)
		return;
	if (f->next > time) {
		if (f->sent && time - f->last_sent > KEEPALIVE_SECONDS)
			send_one(f, time);
	} else if (f->next >= f->turn) {
		f->next = f->turn +
			  exponential(BURST_SECONDS * (BURSTINESS - 1));
		f->turn = f->next + exponential(BURST_SECONDS);
	} else {
		send_one(f, time);
		f->next = fmax(f->next + gap, time - gap);
	}
}

static bool receive(int fd)
{
	char control[CMSG_SPACE(sizeof(int))];
	struct payload payload;
	struct iovec iov = { &payload, sizeof(payload) };
	struct msghdr msg = { .msg_iov = &iov,
			      .msg_iovlen = 1,
			      .msg_control = control,
			      .msg_controllen = sizeof(control) };
	struct flow *f;

	if (recvmsg(fd, &msg, 0) < 0)
		return false;
	CHECK(payload.flow < flows.n && CMSG_FIRSTHDR(&msg));
	f = &flows.v[payload.flow];
	if (!*CMSG_DATA(CMSG_FIRSTHDR(&msg)))
		return true;
	if (!f->admitted)
		f->first_marked = payload.sequence;
	f->admitted = true;
	f->received++;
	return true;
}

static void play(double seconds)
{
	for (double began = now(); now() - began < seconds + DRAIN_SECONDS;) {
		double time = now() - began;

		vec_each(f, &flows)
			send_due(f, time);
		poll(sinks, CLASSES, 5);
		for (int i = 0; i < CLASSES; i++)
			while (sinks[i].revents && receive(sinks[i].fd))
				;
	}
}

/* Returns the packets that arrived. */
static double print_class(const char *name, bool af)
{
	double asked = 0, blocked = 0, sent = 0, received = 0;

	vec_each(f, &flows) {
		if (!!f->class != af ||
		    (!f->admitted &&
		     f->last_sent - f->first_sent < DECISION_SECONDS))
			continue;
		asked++;
		blocked += !f->admitted;
		sent += f->admitted ? f->sent - f->first_marked : 0;
		received += f->received;
	}
	CHECK(sent > 0);
	printf("\"%s_blocking\": %.4f, \"%s_loss\": %.6f, \"%s_packets\": %.0f, ",
	       name, blocked / asked, name, 1 - received / sent, name, sent);
	return received;
}

int main(int argc, char **argv)
{
	double seconds, received;

	CHECK(argc > 5);
	seconds = strtod(argv[1], NULL);
	interval = 8 * FRAME_BYTES / strtod(argv[2], NULL);
	sink.sin_addr = address(argv[3]).v4;
	open_sinks(argv[4]);
	read_flows(argv + 5, seconds);
	play(seconds);
	printf("{");
	received = print_class("ef", false);
	received += print_class("af", true);
	printf("\"carried\": %.2f}\n", received * interval / seconds);
	return 0;
}
