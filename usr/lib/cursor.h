/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bounds-checked cursors for protocol codecs, in network byte order.
 *
 * Failure is sticky: past the end, reads give zeros and writes are dropped.
 * A codec handles a whole structure and then tests "failed" once.
 */
#ifndef LIB_CURSOR_H
#define LIB_CURSOR_H

#include <string.h>

#include "lib/util.h"

struct reader {
	const uint8_t *pos;
	size_t left;
	bool failed;
};

struct writer {
	uint8_t *buf;
	size_t size;
	size_t len;
	bool failed;
};

static inline struct reader reader_of(const void *data, size_t len)
{
	return (struct reader){ .pos = data, .left = len };
}

/* Consumes len bytes and returns them, or NULL. */
static inline const uint8_t *read_span(struct reader *r, size_t len)
{
	const uint8_t *span = r->pos;

	if (r->failed || len > r->left) {
		r->failed = true;
		r->left = 0;
		return NULL;
	}
	r->pos += len;
	r->left -= len;
	return span;
}

/* Consumes len bytes as a reader of their own: the value of a TLV. */
static inline struct reader read_sub(struct reader *r, size_t len)
{
	const uint8_t *span = read_span(r, len);

	return span ? reader_of(span, len) : (struct reader){ .failed = true };
}

static inline void read_bytes(struct reader *r, void *out, size_t len)
{
	const uint8_t *span = read_span(r, len);

	if (span)
		memcpy(out, span, len);
	else
		memset(out, 0, len);
}

/* An integer of 1 to 8 bytes. */
static inline uint64_t read_uint(struct reader *r, size_t width)
{
	const uint8_t *span = read_span(r, width);
	uint64_t value = 0;

	for (size_t i = 0; span && i < width; i++)
		value = value << 8 | span[i];
	return value;
}

static inline uint8_t read_u8(struct reader *r)
{
	return read_uint(r, 1);
}

static inline uint16_t read_u16(struct reader *r)
{
	return read_uint(r, 2);
}

static inline uint32_t read_u24(struct reader *r)
{
	return read_uint(r, 3);
}

static inline uint32_t read_u32(struct reader *r)
{
	return read_uint(r, 4);
}

static inline struct writer writer_of(void *buf, size_t size)
{
	return (struct writer){ .buf = buf, .size = size };
}

/* Claims len bytes and returns them, or NULL. */
static inline uint8_t *write_span(struct writer *w, size_t len)
{
	if (w->failed || len > w->size - w->len) {
		w->failed = true;
		return NULL;
	}
	w->len += len;
	return w->buf + w->len - len;
}

static inline void write_bytes(struct writer *w, const void *data, size_t len)
{
	uint8_t *span = write_span(w, len);

	if (span && len)
		memcpy(span, data, len);
}

/* Overwrites an integer written earlier. One that does not fit fails. */
static inline void write_uint_at(struct writer *w, size_t at, size_t width,
				 uint64_t value)
{
	if (w->failed || at > w->len || width > w->len - at) {
		w->failed = true;
		return;
	}
	for (; width--; value >>= 8)
		w->buf[at + width] = value;
	w->failed = value;
}

static inline void write_uint(struct writer *w, size_t width, uint64_t value)
{
	if (write_span(w, width))
		write_uint_at(w, w->len - width, width, value);
}

#define write_u8(w, value) write_uint(w, 1, value)
#define write_u16(w, value) write_uint(w, 2, value)
#define write_u24(w, value) write_uint(w, 3, value)
#define write_u32(w, value) write_uint(w, 4, value)

/* A length field that counts the bytes between its opening and closing. */
struct length_field {
	size_t at;
	size_t width;
};

static inline struct length_field write_length_open(struct writer *w,
						    size_t width)
{
	struct length_field field = { w->len, width };

	write_uint(w, width, 0);
	return field;
}

static inline void write_length_close(struct writer *w, struct length_field f)
{
	write_uint_at(w, f.at, f.width, w->len - f.at - f.width);
}

#endif
