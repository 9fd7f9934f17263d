// SPDX-License-Identifier: GPL-2.0-or-later
#include "queues.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <unistd.h>

#define STAMP_MAGIC 0x10ad10ad
#define DRAINED (20 * NSEC_PER_MSEC)

struct stamp {
	uint32_t magic, stream;
	uint64_t sent;
};

struct run {
	struct stream *streams;
	size_t n;
	uint64_t from, until;
};

struct te_queue queue_of(unsigned int n, unsigned int class)
{
	struct te_queues queues = GET(queues, .ifindex = rig->port[n].ifindex);

	vec_each(q, &queues.classes)
		if (q->class == class)
			return *q;
	fail("there is no class %u", class);
}

struct te_bandwidth bandwidth_of(unsigned int n)
{
	return GET(bandwidth, .ifindex = rig->port[n].ifindex);
}

static uint64_t clock_ns(void)
{
	return (uint64_t)(now() * 1e9);
}

static void send_one(const struct run *run, struct stream *s, uint64_t time)
{
	struct stamp stamp = { STAMP_MAGIC, s - run->streams, time };
	struct frame *frame = ether(rig->port[0].mac, rig->port[0].peer_mac,
				    s->frame);
	uint64_t gap = frame->len * 8 * NSEC_PER_SEC / s->rate;

	memcpy(frame->data + frame->len - sizeof(stamp), &stamp, sizeof(stamp));
	SYS(write(rig->port[0].tap, frame->data, frame->len));
	free(frame);
	s->sent += time >= run->from;
	/* With a little jitter, so that no two streams fall into step. */
	s->due += gap - gap / 8 + random() % (gap / 4 + 1);
}

static void receive_all(const struct run *run)
{
	static uint8_t data[16384];
	struct stamp stamp;
	ssize_t len;

	while ((len = read(rig->port[1].tap, data, sizeof(data))) > 0) {
		uint64_t time = clock_ns();
		struct stream *s;

		memcpy(&stamp, data + len - sizeof(stamp), sizeof(stamp));
		if (stamp.magic != STAMP_MAGIC || stamp.stream >= run->n)
			continue;
		s = &run->streams[stamp.stream];
		if (time >= run->from && time < run->until)
			s->bytes += len;
		if (stamp.sent < run->from)
			continue;
		s->received++;
		s->worst_delay = MAX(s->worst_delay, time - stamp.sent);
	}
}

static bool arrives_within(uint64_t ns)
{
	struct pollfd port = { rig->port[1].tap, POLLIN };
	struct timespec limit = { ns / NSEC_PER_SEC, ns % NSEC_PER_SEC };

	return SYS(ppoll(&port, 1, &limit, NULL));
}

static struct stream *most_due(const struct run *run)
{
	struct stream *best = run->streams;

	for (size_t i = 1; i < run->n; i++)
		if (run->streams[i].due < best->due)
			best = &run->streams[i];
	return best;
}

void load(struct stream *streams, size_t n, uint64_t warm_up, uint64_t length)
{
	uint64_t time = clock_ns();
	struct run run = { streams, n, time + warm_up,
			   time + warm_up + length };

	SYS(prctl(PR_SET_TIMERSLACK, 1));
	for (size_t i = 0; i < n; i++)
		streams[i] = (struct stream){ streams[i].frame, streams[i].rate,
					      .due = time };
	for (; time < run.until; time = clock_ns()) {
		struct stream *next = most_due(&run);

		if (next->due <= time)
			send_one(&run, next, time);
		else if (arrives_within(next->due - time))
			receive_all(&run);
	}
	while (arrives_within(DRAINED))
		receive_all(&run);
	for (size_t i = 0; i < n; i++)
		streams[i].delivered = 8e9 * (double)streams[i].bytes /
				       (double)length;
}
