/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every file needs: errors, memory and growing arrays. */
#ifndef LIB_UTIL_H
#define LIB_UTIL_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))
#endif
#define __printf(a, b) __attribute__((format(printf, a, b)))

/*
 * A function that can fail returns 0 or a negative errno, and explains itself
 * in a struct error, in words fit for an operator.
 */
struct error {
	int code; /* positive errno */
	unsigned int line; /* of the file at fault, if known */
	char text[512];
};

/* All three return the negative errno, to be returned in turn. */
int __printf(3, 4) error_set(struct error *err, int code, const char *fmt, ...);
/* "WHAT: " and the text of errno */
int __printf(2, 3) error_sys(struct error *err, const char *fmt, ...);
/* Puts "CONTEXT: " before an error that is already set. */
int __printf(2, 3) error_wrap(struct error *err, const char *fmt, ...);

/* Every table has a limit, so running out of memory is simply fatal. */
void *must(void *allocated);
void *xzalloc(size_t size);

/* A growing array, empty when zeroed. Growing moves the items. */
#define VEC(type)         \
	struct {          \
		type *v;  \
		size_t n; \
	}

struct vec {
	void *v;
	size_t n;
} __attribute__((__may_alias__));

void *vec_grow(void *any, size_t item_size);

/* Appends a zeroed item and returns it. */
#define vec_push(vec) ((typeof((vec)->v))vec_grow(vec, sizeof(*(vec)->v)))
#define vec_each(item, vec)                        \
	for (typeof((vec)->v[0]) *item = (vec)->v; \
	     item && item < (vec)->v + (vec)->n; item++)

/* qsort() and bsearch() that take an empty array. */
#define vec_sort(vec, cmp) \
	array_sort((vec)->v, (vec)->n, sizeof(*(vec)->v), cmp)
#define vec_find(vec, key, cmp)                                \
	((typeof((vec)->v))array_find(key, (vec)->v, (vec)->n, \
				      sizeof(*(vec)->v), cmp))

typedef int compare_fn(const void *a, const void *b);
void array_sort(void *v, size_t n, size_t size, compare_fn *cmp);
void *array_find(const void *key, const void *v, size_t n, size_t size,
		 compare_fn *cmp);

/* For structs that begin with their name, which can then be the key alone. */
int compare_names(const void *a, const void *b);
/* Likewise for those that begin with a uint32_t: an ID, a label, an ifindex. */
int compare_u32(const void *a, const void *b);

/* Three-way comparison that cannot overflow, as a subtraction could. */
static inline int compare(uint64_t a, uint64_t b)
{
	return (a > b) - (a < b);
}

#endif
