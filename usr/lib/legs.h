/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where one next hop, group or protection leads, read without a dump. */
#ifndef LIB_LEGS_H
#define LIB_LEGS_H

#include "lib/te.h"

/* Those beyond are left out. */
#define TE_MAX_LEGS 256

struct te_leg {
	struct te_nexthop last; /* with all the labels of the way in "out" */
	bool backup; /* of a protection */
	bool idle; /* the protection uses its other path */
};

/* An object on the way, and the command that deletes it. */
struct te_hop {
	uint32_t id;
	uint8_t del;
};

struct te_hops {
	struct te_hop *v;
	size_t n;
};

struct te_legs {
	VEC(struct te_leg) legs;
	struct te_hops hops; /* each before those that it points at */
};

/* The labels in "beneath", which may be NULL, go under those of each leg. */
int te_legs_read(struct te *te, uint32_t id, const struct te_out_list *beneath,
		 struct te_legs *legs, struct error *err);
void te_legs_free(struct te_legs *legs);

#endif
