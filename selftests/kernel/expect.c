// SPDX-License-Identifier: GPL-2.0-or-later
/* What goes into a router, and what must come out: frames, drops, events. */
#define RIG_INTERNAL
#include <limits.h>
#include <netdb.h>
#include <pcap/pcap.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rig.h"

#define FRAME_MAX 65536

static pcap_dumper_t *recording;

static void await_readable(int fd, double until)
{
	struct pollfd wanted = { fd, POLLIN };

	while (!SYS(poll(&wanted, 1, 100)))
		check_patience(until, "something arrives");
}

void inject_raw(unsigned int n, const struct frame *frame)
{
	SYS(write(rig->port[n].tap, frame->data, frame->len));
}

void inject(unsigned int n, const struct frame *frame)
{
	inject_raw(n, ether(rig->port[n].mac, rig->port[n].peer_mac, frame));
}

void record(const char *name)
{
	const char *directory = getenv("TURNOUT_ARTIFACTS");
	char path[PATH_MAX];

	if (!directory)
		return;
	snprintf(path, sizeof(path), "%s/%s.pcap", directory, name);
	recording = pcap_dump_open(pcap_open_dead(DLT_EN10MB, FRAME_MAX), path);
	if (!recording)
		fail("cannot write %s", path);
}

struct frame *take_raw(unsigned int n)
{
	static uint8_t data[FRAME_MAX];
	ssize_t len = read(rig->port[n].tap, data, sizeof(data));
	struct pcap_pkthdr header = { .caplen = len, .len = len };

	/* EBADFD: the device has been deleted. */
	if (len < 0 && (errno == EAGAIN || errno == EBADFD))
		return NULL;
	check_sys(len, "reading a tap");
	if (recording) {
		gettimeofday(&header.ts, NULL);
		pcap_dump((void *)recording, &header, data);
		pcap_dump_flush(recording);
	}
	return frame_new(ETH_P_TEB, data, len);
}

void expect_same(const struct frame *wanted, const struct frame *got)
{
	if (frame_equal(wanted, got))
		return;
	frame_print("wanted", wanted);
	frame_print("got", got);
	fail("frames differ; types %04x and %04x", wanted->type, got->type);
}

struct frame *take(unsigned int n)
{
	const struct rig_port *port = &rig->port[n];
	struct frame *raw, *frame;

	while ((raw = take_raw(n))) {
		frame = frame_new(get16(raw->data + 2 * ETH_ALEN),
				  raw->data + ETH_HLEN, raw->len - ETH_HLEN);
		if (raw->data[0] & 1 || frame->type == ETH_P_ARP)
			continue;
		expect_same(ether(port->peer_mac, port->mac, frame), raw);
		return frame;
	}
	return NULL;
}

struct frame *await(unsigned int n)
{
	double until = deadline();
	struct frame *frame;

	while (!(frame = take(n)))
		await_readable(rig->port[n].tap, until);
	return frame;
}

void expect(unsigned int n, const struct frame *frame)
{
	expect_same(frame, await(n));
}

static void store_drops(const void *object, void *counts)
{
	const struct te_drops *drops = object;

	((uint64_t *)counts)[drops->reason] = drops->packets;
}

static void read_drops(uint64_t *counts)
{
	struct error err;

	if (te_walk(rig->te, MPLS_TE_CMD_DROPS_GET, NULL, store_drops, counts,
		    &err))
		fail("%s", err.text);
}

uint64_t take_drops(void)
{
	uint64_t counts[ARRAY_SIZE(rig->drops)] = {}, fresh = 0;

	read_drops(counts);
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		fresh += counts[i] - rig->drops[i];
		rig->drops[i] = counts[i];
	}
	return fresh;
}

/* False while some are yet to come. */
static bool drops_complete(void)
{
	uint64_t counts[ARRAY_SIZE(rig->drops)] = {};

	read_drops(counts);
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		if (counts[i] > rig->drops[i])
			fail("%zu unexpected drops: %s",
			     (size_t)(counts[i] - rig->drops[i]),
			     te_drop_names[i]);
	return !memcmp(counts, rig->drops, sizeof(counts));
}

static void expect_nothing_sent(void)
{
	for (unsigned int n = 0; n < RIG_PORTS; n++) {
		struct frame *frame = rig->port[n].tap ? take(n) : NULL;

		if (frame) {
			frame_print("got", frame);
			fail("an unexpected frame on port %u", n);
		}
	}
}

void expect_quiet(void)
{
	double until = deadline();

	while (!drops_complete()) {
		expect_nothing_sent();
		check_patience(until, "the drops are counted");
	}
	expect_nothing_sent();
}

void expect_drops(enum mpls_te_drop reason, uint64_t count)
{
	rig->drops[reason] += count;
	expect_quiet();
}

struct event {
	struct te *te; /* NULL once it has been looked at */
	unsigned int cmd;
	void *object;
};

static VEC(struct event) events;

struct te *listener(const char *group)
{
	struct error err;
	struct te *te = te_open(&err);

	if (!te || te_subscribe(te, group, &err))
		fail("%s", err.text);
	return te;
}

static void store_event(unsigned int cmd, const void *object, void *te)
{
	size_t size = te_commands[cmd].schema->size;
	void *copy = memcpy(xzalloc(size), object, size);
	struct te_packet *punt = copy;

	if (cmd == MPLS_TE_CMD_PACKET_NTF)
		punt->data.data =
			frame_new(0, punt->data.data, punt->data.len)->data;
	*vec_push(&events) = (struct event){ te, cmd, copy };
}

static struct event *next_event(struct te *te)
{
	struct error err;

	if (te_read_events(te, store_event, te, &err))
		fail("%s", err.text);
	vec_each(event, &events)
		if (event->te == te)
			return event;
	return NULL;
}

static struct event *take_event(struct te *te, double until)
{
	struct event *event;

	while (!(event = next_event(te)))
		await_readable(nl_fd(te_nl(te)), until);
	event->te = NULL;
	return event;
}

const void *await_event(struct te *te, unsigned int cmd)
{
	double until = deadline();
	struct event *event;

	do {
		event = take_event(te, until);
	} while (event->cmd != cmd);
	return event->object;
}

const void *expect_event(struct te *te, unsigned int cmd)
{
	struct event *event = take_event(te, deadline());

	if (event->cmd != cmd)
		fail("wanted the event %s, got %s", te_commands[cmd].name,
		     te_commands[event->cmd].name);
	return event->object;
}

void expect_no_event(struct te *te)
{
	const struct event *event = next_event(te);

	if (event)
		fail("an unexpected event: %s", te_commands[event->cmd].name);
}

static int socket_for(int type, const char *addr, struct addrinfo **info)
{
	struct addrinfo hints = { .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV };
	char port[8];

	snprintf(port, sizeof(port), "%d", UDP_PORT);
	if (getaddrinfo(addr, port, &hints, info))
		fail("'%s' is no address", addr);
	return SYS(socket((*info)->ai_family, type, 0));
}

int bound(int type, const char *addr)
{
	struct addrinfo *info;
	int fd = socket_for(type, addr, &info), on = 1;

	if (info->ai_family == AF_INET)
		SYS(setsockopt(fd, SOL_IP, IP_RECVTTL, &on, sizeof(on)));
	else
		SYS(setsockopt(fd, SOL_IPV6, IPV6_RECVHOPLIMIT, &on,
			       sizeof(on)));
	SYS(bind(fd, info->ai_addr, info->ai_addrlen));
	return fd;
}

int connected(int type, const char *addr)
{
	struct addrinfo *info;
	int fd = socket_for(type, addr, &info);

	SYS(connect(fd, info->ai_addr, info->ai_addrlen));
	return fd;
}

ssize_t send_datagram(int fd, const struct frame *packet)
{
	bool v6 = packet->type == ETH_P_IPV6;
	size_t headers = (v6 ? 40 : 20) + 8;
	struct addr to = addr_from_bytes(packet->data + (v6 ? 24 : 16),
					 v6 ? 16 : 4);
	struct addrinfo *info;

	close(socket_for(SOCK_DGRAM, addr_text(&to).s, &info));
	return sendto(fd, packet->data + headers, packet->len - headers, 0,
		      info->ai_addr, info->ai_addrlen);
}

void expect_datagram(int fd, const struct frame *packet)
{
	bool v6 = packet->type == ETH_P_IPV6;
	size_t headers = (v6 ? 40 : 20) + 8;
	struct frame *got = frame_new(packet->type, NULL, FRAME_MAX);
	struct iovec data = { got->data, got->len };
	struct {
		struct cmsghdr header;
		int ttl;
	} control;
	struct msghdr msg = { .msg_iov = &data,
			      .msg_iovlen = 1,
			      .msg_control = &control,
			      .msg_controllen = sizeof(control) };

	await_readable(fd, deadline());
	got->len = SYS(recvmsg(fd, &msg, 0));
	expect_same(slice(packet, headers, packet->len - headers), got);
	if (control.ttl != packet->data[v6 ? 7 : 8])
		fail("wanted TTL %u, got %d", packet->data[v6 ? 7 : 8],
		     control.ttl);
}
