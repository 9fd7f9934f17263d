// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/label_pool.h"

#define WORD_BITS 64
#define BIT_OF(label) (1ULL << (label) % WORD_BITS)

bool label_pool_holds(const struct label_pool *pool, uint32_t label)
{
	return pool->taken[label / WORD_BITS] & BIT_OF(label);
}

bool label_pool_claim(struct label_pool *pool, uint32_t label)
{
	if (label > MPLS_TE_LABEL_MAX || label_pool_holds(pool, label))
		return false;
	pool->taken[label / WORD_BITS] |= BIT_OF(label);
	pool->used++;
	return true;
}

static bool take_between(struct label_pool *pool, uint32_t first, uint32_t last,
			 uint32_t *taken)
{
	for (uint32_t label = first; label <= last; label++) {
		if (pool->taken[label / WORD_BITS] == UINT64_MAX) {
			label |= WORD_BITS - 1;
		} else if (label_pool_claim(pool, label)) {
			pool->cursor = label + 1;
			*taken = label;
			return true;
		}
	}
	return false;
}

bool label_pool_take(struct label_pool *pool, const struct te_range *range,
		     uint32_t *label)
{
	return (pool->cursor > range->first &&
		take_between(pool, pool->cursor, range->last, label)) ||
	       take_between(pool, range->first, range->last, label);
}

void label_pool_release(struct label_pool *pool, uint32_t label)
{
	pool->taken[label / WORD_BITS] &= ~BIT_OF(label);
	pool->used--;
}
