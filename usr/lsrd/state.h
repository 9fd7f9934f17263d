/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A state is all that lsrd has in the kernel, or wants there: a sorted list of
 * objects for each store. lsrd keeps no copy of the kernel's state; it reads
 * it, and moves it from one state to another.
 */
#ifndef LSRD_STATE_H
#define LSRD_STATE_H

#include "lib/ingress.h"

/* An object may point only at those of the stores before it. */
enum store_id {
	STORE_PORTS,
	STORE_METERS,
	STORE_NEXTHOPS,
	STORE_GROUPS,
	STORE_MEPS,
	STORE_PROTECTIONS,
	STORE_CHAINS, /* next hops that continue at another */
	STORE_MERGERS,
	STORE_PSEUDOWIRES,
	STORE_LABELS,
	STORE_ROUTES,
	STORE_RANGES,
	STORE_COUNT
};

struct item {
	void *object;
	unsigned int line; /* of the file, that asks for it */
};

struct items {
	struct item *v;
	size_t n;
};

struct state {
	struct items stores[STORE_COUNT];
};

struct kernel {
	struct te *te;
	struct nl *rtnl;
	uint32_t ingress_device;
	/* A bit for each owner whose label range is ours to manage. */
	unsigned int range_owners;
	/* Under WARN, the devices that the last move could not make ports. */
	VEC(uint32_t) unfit;
};

/* NULL for routes, which are not the module's. */
const struct te_kind *store_kind(enum store_id id);

/* Copies the object into the state and returns the copy. */
void *state_add(struct state *state, enum store_id id, const void *object,
		unsigned int line);
void state_sort(struct state *state);
/* The object with the same key in a sorted state, or NULL. */
void *state_find(const struct state *state, enum store_id id, const void *key);
void state_free(struct state *state);

/* Reads our objects, and in "others" those of others that ours could meet. */
int state_read(struct kernel *k, struct state *ours, struct state *others,
	       struct error *err);

enum on_refusal {
	STOP, /* and return it, with nothing that carries traffic removed */
	WARN, /* and carry on */
};

/*
 * Makes before it breaks: adds, then replaces, then removes. Returns the
 * number of changes, or the first refusal. If a device proves unfit, it stops
 * there, before anything points at what cannot be made.
 */
long state_move(struct kernel *k, const struct state *from,
		const struct state *to, enum on_refusal policy,
		struct error *err);

#endif
