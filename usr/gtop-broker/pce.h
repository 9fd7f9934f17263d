/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The broker as a standard PCE. */
#ifndef BROKER_PCE_H
#define BROKER_PCE_H

#include "gtop-broker/broker.h"
#include "gtop-broker/requests.h"

/* Of one session: requests that wait for each other, and sets of them. */
#define PCE_MAX_SYNCHRONIZED 32
#define PCE_MAX_SETS 16
#define PCE_SYNC_TIME (60 * NSEC_PER_SEC)
/* The most paths that LOAD-BALANCING splits a request into. */
#define PCE_MAX_SHARES 16
#define PCE_MAX_REPORTED 16384 /* LSPs of one PCC */
#define PCE_MAX_ALL_REPORTED 262144
/* Of the objects that are kept for a request or a reported LSP. */
#define PCE_MAX_KEPT 4096 /* bytes */
#define PCE_MAX_KEPT_OBJECTS 32

/* pce_query.c: what a run of objects asks for, and the search for it */

struct query {
	struct addr from;
	struct path_constraints constraints;
	bool both_ways;
	bool impossible; /* no path can meet it */
	bool fewest_hops;
	uint32_t bounds[2]; /* by enum graph_metric; 0 for none */
	uint32_t shares; /* the most, from LOAD-BALANCING */
	uint64_t least_share;
	/* What the LSP holds now */
	struct path held;
	uint64_t held_bandwidth;
	uint8_t hold;
	/* Unnumbered links of an XRO, which the constraints cannot name. */
	struct {
		size_t n;
		uint32_t v[PATH_MAX_EXCLUDED];
	} excluded_arcs;
	const bool *banned; /* by arc, or NULL */
	bool explain; /* an error is to say what stood in the way */
};

/* Leaves out "skip", which may be NULL. Returns an error to send, or 0. */
enum pcep_error query_read(struct query *q, const struct graph *graph,
			   struct pcep_objects objects,
			   const struct pcep_object *skip);
int query_solve(const struct query *q, const struct graph *graph,
		struct path *path, struct error *err);
/* For as many paths as it returns, or none. */
size_t query_split(const struct query *q, struct graph *graph,
		   struct path paths[PCE_MAX_SHARES]);
/* All or none, with room for each other and as diverse as the SVEC says. */
bool query_solve_all(struct query *queries, size_t n,
		     const struct pcep_object *svec, struct graph *graph,
		     struct path *paths);

/* A copy of objects that outlasts their message. */
struct kept {
	uint8_t *bytes;
	struct pcep_msg msg;
};

/* False if they are too long. */
bool kept_make(struct kept *kept, struct pcep_objects objects);
void kept_release(struct kept *kept);

/* pce.c: requests and replies */

void pce_request(struct peer *peer, const struct pcep_msg *msg);
void pce_notification(struct peer *peer, const struct pcep_msg *msg);
void pce_stop(struct peer *peer);

#endif
