/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A binary heap of numbered items, least key first. Empty when zeroed. */
#ifndef LIB_HEAP_H
#define LIB_HEAP_H

#include <stdlib.h>

#include "lib/util.h"

struct heap_entry {
	uint64_t key;
	uint32_t item;
};

struct heap {
	struct heap_entry *v;
	size_t n, room;
};

static inline void heap_add(struct heap *heap, uint64_t key, uint32_t item)
{
	size_t i = heap->n++;

	if (i == heap->room) {
		heap->room = 2 * heap->room ?: 256;
		heap->v = must(
			reallocarray(heap->v, heap->room, sizeof(*heap->v)));
	}
	for (; i && heap->v[(i - 1) / 2].key > key; i = (i - 1) / 2)
		heap->v[i] = heap->v[(i - 1) / 2];
	heap->v[i] = (struct heap_entry){ key, item };
}

/* The heap must not be empty. */
static inline struct heap_entry heap_take(struct heap *heap)
{
	struct heap_entry *v = heap->v, least = v[0], last = v[--heap->n];
	size_t i = 0, n = heap->n;

	for (size_t child = 1; child < n; child = 2 * i + 1) {
		/* v[n] is still there, and it is "last", which ends the loop. */
		child += v[child + 1].key < v[child].key;
		if (last.key <= v[child].key)
			break;
		v[i] = v[child];
		i = child;
	}
	v[i] = last;
	return least;
}

#endif
