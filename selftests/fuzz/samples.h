/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Values made up from a schema, as random() chooses. Jansson and libyaml are not
 * instrumented, so libFuzzer alone would never find the keys.
 */
#ifndef FUZZ_SAMPLES_H
#define FUZZ_SAMPLES_H

#include <stdlib.h>

#include "lib/cursor.h"
#include "lib/schema.h"

#define ANY(array) ((array)[random() % ARRAY_SIZE(array)])

/* The texts to choose from, which a target makes fit its network. */
struct vocabulary {
	const char *const *v;
	size_t n;
};

/* One that the field takes, if a few tries find it. */
static inline const char *sample_text(const struct vocabulary *words,
				      const struct field *f)
{
	static uint64_t scratch[1024];
	const char *text = NULL;
	struct error err;
	size_t n = 0;

	while (f->names && f->names[n])
		n++;
	if (n)
		return f->names[random() % n];
	for (int tries = 0; tries < 200; tries++) {
		text = words->v[random() % words->n];
		if (!f->type->parse || !f->type->parse(f, text, scratch, &err))
			break;
	}
	return text;
}

/* At a power of two or just below, where ranges end. */
static inline json_t *sample_number(void)
{
	int bits = random() % 2 ? 8 : random() % 2 ? 33 : 63;

	return json_integer((1LL << random() % bits) - random() % 2);
}

static inline json_t *sample_record(const struct vocabulary *words,
				    const struct schema *schema);

static inline json_t *sample_value(const struct vocabulary *words,
				   const struct field *f)
{
	if (f->schema)
		return sample_record(words, f->schema);
	if (f->type->repr == REPR_UINT && !(random() % 3))
		return sample_number();
	return json_string(sample_text(words, f));
}

/* With what is required, and about three more fields. */
static inline json_t *sample_record(const struct vocabulary *words,
				    const struct schema *schema)
{
	size_t fields = schema->n_fields +
			(schema->base ? schema->base->n_fields : 0);
	json_t *record = json_object(), *value;
	const struct field *f;

	schema_each(f, i, schema, ALL_FIELDS) {
		if (!f->required && random() % (fields + 3) >= 3)
			continue;
		value = f->shape ? json_array() : sample_value(words, f);
		for (long n = f->shape ? 1 + random() % 3 : 0; n; n--)
			json_array_append_new(value, sample_value(words, f));
		json_object_set_new(record, f->name, value);
	}
	return record;
}

static inline void write_text(struct writer *w, const char *text)
{
	write_bytes(w, text, strlen(text));
}

/* Takes the value over. */
static inline void write_json(struct writer *w, json_t *value)
{
	char *text = must(json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY));

	write_text(w, text);
	free(text);
	json_decref(value);
}

/* NULL unless the bytes are JSON. */
static inline json_t *read_json(struct reader r)
{
	return json_loadb((const char *)r.pos, r.left, 0, NULL);
}

/* Takes over a sound object, and returns it with the bytes' keys laid over it. */
static inline json_t *overlaid(json_t *sound, struct reader bytes)
{
	json_t *changes = read_json(bytes);

	json_object_update_recursive(sound, changes);
	json_decref(changes);
	return sound;
}

#endif
