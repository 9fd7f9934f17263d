/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The labels that a daemon has given out. They go in rotation, so that a freed
 * one is the last to be used again, as RFC 3478 asks.
 */
#ifndef LIB_LABEL_POOL_H
#define LIB_LABEL_POOL_H

#include "lib/te.h"

/* Empty when zeroed. */
struct label_pool {
	uint64_t taken[MPLS_TE_LABEL_MAX / 64 + 1];
	uint32_t cursor, used;
};

bool label_pool_holds(const struct label_pool *pool, uint32_t label);
/* Each is false if there is no such label to be had. */
bool label_pool_claim(struct label_pool *pool, uint32_t label);
bool label_pool_take(struct label_pool *pool, const struct te_range *range,
		     uint32_t *label);
void label_pool_release(struct label_pool *pool, uint32_t label);

#endif
