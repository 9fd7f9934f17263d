// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/util.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/log.h"
#include "lib/text.h"

int error_set(struct error *err, int code, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	vsnprintf(err->text, sizeof(err->text), fmt, args);
	va_end(args);
	err->code = code;
	err->line = 0;
	return -code;
}

static int __printf(3, 0) explain(struct error *err, const char *cause,
				  const char *fmt, va_list args)
{
	vsnprintf(err->text, sizeof(err->text), fmt, args);
	text_append(err->text, sizeof(err->text), ": %s", cause);
	return -err->code;
}

int error_sys(struct error *err, const char *fmt, ...)
{
	va_list args;
	int ret;

	err->code = errno ?: EIO;
	err->line = 0;
	va_start(args, fmt);
	ret = explain(err, strerror(err->code), fmt, args);
	va_end(args);
	return ret;
}

int error_wrap(struct error *err, const char *fmt, ...)
{
	struct error cause = *err;
	va_list args;
	int ret;

	va_start(args, fmt);
	ret = explain(err, cause.text, fmt, args);
	va_end(args);
	return ret;
}

void *must(void *allocated)
{
	if (!allocated) {
		log_error("out of memory");
		abort();
	}
	return allocated;
}

void *xzalloc(size_t size)
{
	return must(calloc(1, size ?: 1));
}

void *vec_grow(void *any, size_t item_size)
{
	struct vec *vec = any;

	/* The capacity is implicit: the next power of two. */
	if (!(vec->n & (vec->n - 1)))
		vec->v = must(reallocarray(vec->v, vec->n * 2 ?: 1, item_size));
	return memset((char *)vec->v + vec->n++ * item_size, 0, item_size);
}

void array_sort(void *v, size_t n, size_t size, compare_fn *cmp)
{
	if (n)
		qsort(v, n, size, cmp);
}

void *array_find(const void *key, const void *v, size_t n, size_t size,
		 compare_fn *cmp)
{
	return n ? bsearch(key, v, n, size, cmp) : NULL;
}

int compare_names(const void *a, const void *b)
{
	return strcmp(a, b);
}

int compare_u32(const void *a, const void *b)
{
	return compare(*(const uint32_t *)a, *(const uint32_t *)b);
}
