/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ports with DiffServ queues, and steady traffic to load them. */
#ifndef KERNEL_QUEUES_H
#define KERNEL_QUEUES_H

#include "lib/units.h"
#include "rig.h"

#define KBIT 1000ULL
#define MBIT 1000000ULL

/* In a port: port n, with queues. */
#define QUEUED(n) \
	.ifindex = rig->port[n].ifindex, .queues = MPLS_TE_QUEUES_DIFFSERV

struct te_queue queue_of(unsigned int n, unsigned int class);
struct te_bandwidth bandwidth_of(unsigned int n);

/* Copies of a frame at a steady rate, counted as Ethernet frames. */
struct stream {
	const struct frame *frame; /* its last 16 bytes are overwritten */
	uint64_t rate;
	/* Of the packets sent after the warm-up: */
	uint64_t sent, received;
	uint64_t worst_delay;
	/* Of those that arrived between the warm-up and the end: */
	uint64_t bytes;
	double delivered; /* bits per second */
	uint64_t due;
};

/*
 * Sends the streams into port 0 for both times, in nanoseconds, and takes them
 * from port 1 until no more come. Only -icount keeps time well enough for it.
 */
void load(struct stream *streams, size_t n, uint64_t warm_up, uint64_t length);

#endif
