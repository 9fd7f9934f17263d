/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An input as a script: each step is a kind, a length and so many bytes. The
 * mutator changes one step at a time, so the others keep their meaning.
 */
#ifndef FUZZ_STEPS_H
#define FUZZ_STEPS_H

#include <stdlib.h>
#include <sys/param.h>

#include "fuzz/fuzz.h"
#include "lib/cursor.h"

#define MAX_STEPS 12
#define MAX_STEP_SIZE 1024

struct step_kind {
	void (*run)(struct reader data);
	/* Writes bytes that make sense, as random() chooses. May be NULL. */
	void (*sample)(struct writer *w);
};

static inline void steps_run(const struct step_kind *kinds, size_t n_kinds,
			     struct reader in)
{
	for (int i = 0; i < MAX_STEPS && in.left; i++) {
		const struct step_kind *kind = &kinds[read_u8(&in) % n_kinds];
		struct reader data = read_sub(&in, read_u16(&in));

		if (!data.failed)
			kind->run(data);
	}
}

/* Takes so many steps, or all that there are, and returns them. */
static inline struct reader steps_take(struct reader *in, size_t count)
{
	struct reader taken = *in;

	for (; count && in->left; count--) {
		read_u8(in);
		read_span(in, read_u16(in));
	}
	taken.left -= in->left;
	return taken;
}

static inline void step_write(struct writer *w, uint8_t kind,
			      const struct writer *body)
{
	write_u8(w, kind);
	write_u16(w, body->len);
	write_bytes(w, body->buf, body->len);
}

/* Inserts a sample, drops a step, or leaves one to libFuzzer's own mutations. */
static inline size_t steps_mutate(const struct step_kind *kinds, size_t n_kinds,
				  struct writer input, unsigned int seed)
{
	uint8_t buf[MAX_STEP_SIZE] = {}, *out = xzalloc(input.size);
	struct reader rest = reader_of(input.buf, input.len), step;
	struct writer body = writer_of(buf, sizeof(buf));
	struct writer w = writer_of(out, input.size);
	uint8_t kind;
	size_t count;

	srandom(seed);
	for (count = 0; steps_take(&rest, 1).left;)
		count++;
	rest = reader_of(input.buf, input.len);
	step = steps_take(&rest, random() % (MIN(count, MAX_STEPS - 1) + 1));
	write_bytes(&w, step.pos, step.left);
	if (!rest.left || !(random() % 4)) {
		kind = random() % n_kinds;
		if (kinds[kind].sample)
			kinds[kind].sample(&body);
		else
			body.len = LLVMFuzzerMutate(buf, 4, sizeof(buf));
		step_write(&w, kind, &body);
	} else {
		step = steps_take(&rest, 1);
		kind = read_u8(&step);
		read_u16(&step);
		write_bytes(&body, step.pos, step.left);
		body.len = LLVMFuzzerMutate(buf, body.len, sizeof(buf));
		if (random() % 8)
			step_write(&w, kind, &body);
	}
	write_bytes(&w, rest.pos, rest.left);
	if (!w.failed) {
		memcpy(input.buf, out, w.len);
		input.len = w.len;
	}
	free(out);
	return input.len;
}

#endif
