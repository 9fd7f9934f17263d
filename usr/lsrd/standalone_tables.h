/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A plan's objects in the tables of the XDP program. This does no I/O. */
#ifndef LSRD_STANDALONE_TABLES_H
#define LSRD_STANDALONE_TABLES_H

#include "lib/neighbours.h"
#include "lib/xdp.h"
#include "lsrd/state.h"

/* A port's slot follows from its device. */
struct table_port {
	struct te_port *port;
	uint32_t slot;
};

/* A next hop, group or protection. Its slot is its place in the list, from 1. */
struct table_hop {
	uint32_t id;
	enum store_id store;
	void *object;
	uint8_t state;
	/* Of a protection's working path: */
	bool proven; /* it has been up */
	uint64_t failed_at; /* when it was last seen down after that */
};

/*
 * One loaded program. The counters in its objects are those of the programs
 * before it. A label's counter is its place in the store, from 1.
 */
struct tables {
	struct xdp xdp;
	bool attached; /* until then, every device is presumed to take it */
	struct state state;
	VEC(struct table_port) ports; /* sorted by ifindex */
	VEC(struct table_hop) hops; /* sorted by ID */
};

/* Fills the empty tables of t->xdp from t->state. Nothing is up yet. */
int tables_fill(struct tables *t, const struct links *links, uint32_t seed,
		struct error *err);
/*
 * Follows the devices and their neighbours. If it returns true, the packets
 * that are under way must be gone before it is called again.
 */
bool tables_follow(struct tables *t, const struct links *links,
		   const struct neighbours *neighbours, uint64_t now);
/* Goes on from the counters of the objects that "old" has as well. */
void tables_inherit(struct tables *t, const struct tables *old);
/* Copies an object, with its counters up to date. */
void tables_read(const struct tables *t, enum store_id store, size_t index,
		 union te_object *object);
void tables_free(struct tables *t);

#endif
