/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Three routers with a protected trunk, and numbered traffic across it:
 *
 *	tap --> head ==NEAR== transit ==FAR== tail --> tap
 *		 \_____________BACKUP_________/
 *
 * Both paths have MEPs at 3.33 ms, so this is for -icount only.
 */
#ifndef KERNEL_RING_H
#define KERNEL_RING_H

#include "lib/units.h"
#include "rig.h"

#define FRAME_GAP (100 * NSEC_PER_USEC)
#define CCM_INTERVAL (3330 * NSEC_PER_USEC)

/* The numbers of their ports. */
enum ring_link {
	LINK_NEAR = 1,
	LINK_FAR,
	LINK_BACKUP
};

enum cut {
	SILENT,
	SILENT_FORWARD,
	SILENT_BACKWARD,
	CARRIER
};

/* IDs at both ends, and the first label that enters the trunk. */
enum {
	WORKING = 1,
	BACKUP,
	TRUNK,
	MERGER = 1,
	FIRST_LSP = 1000
};

struct ring_options {
	uint8_t scheme;
	unsigned int lsps; /* that ride on the trunk; 1 */
	unsigned int chip; /* the entries of each router's simulated switch */
	bool xdp; /* every port has the fast path */
	uint64_t delay; /* of LINK_NEAR, each way */
};

struct tally {
	uint64_t sent, lost, duplicated, disordered;
	double longest_gap; /* between two arrivals, in seconds */
};

struct ring {
	struct ring_options options;
	struct router *head, *transit, *tail;
	struct traffic *traffic;
};

/* Returns once all is up, in the head, with 10,000 frames a second flowing. */
#define ring_new(...) ring_make((struct ring_options){ __VA_ARGS__ })
struct ring *ring_make(struct ring_options options);
/* Stops the traffic, and with it the cost of the ring's MEPs. */
void ring_free(struct ring *ring);

void ring_cut(struct ring *ring, enum ring_link link, enum cut how);
void ring_mend(struct ring *ring, enum ring_link link, enum cut how);
/* Waits until both ends are in the normal state. */
void ring_settle(struct ring *ring);
/* What became of the frames since the last call; takes 50 ms. */
struct tally ring_tally(struct ring *ring);

void pause_for(uint64_t ns);

#endif
