// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * turnout.yaml, as the daemon that the first byte chooses reads it. The mutator
 * writes files from that daemon's schema, so a new key is fuzzed by itself.
 */
#include <stdlib.h>

#include "fuzz/file.h"
#include "fuzz/fuzz.h"
#include "fuzz/samples.h"
#include "lib/conf.h"
#include "lib/router.h"
#include "lib/text.h"
#include "tectl/schemas.h"

static const struct schema *const schemas[] = {
	&lsrd_schema,	   &isisd_schema, &ldpd_schema,
	&rsvp_file_schema, &gtopd_schema, &broker_schema,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader in = reader_of(data, size);
	const struct schema *schema =
		schemas[read_u8(&in) % ARRAY_SIZE(schemas)];
	char *path = file_of(in);
	struct error err;
	void *conf = conf_load(path, schema, router_sections, &err);

	if (conf)
		conf_free(schema, conf);
	else
		assert(strstr(err.text, path));
	return 0;
}

static const char *some_value(const struct field *f)
{
	static const char *const values[] = {
		"0",
		"1",
		"2",
		"7",
		"100",
		"101",
		"1000",
		"4095",
		"65535",
		"true",
		"false",
		"1s",
		"100ms",
		"10s",
		"5M",
		"100M",
		"50%",
		"eth0",
		"eth1",
		"10.0.0.1",
		"10.0.0.2",
		"2001:db8::1",
		"10.0.0.0/24",
		"2001:db8::/32",
		"49.0001.0000.0000.0001.00",
	};

	return sample_text(&(struct vocabulary){ values, ARRAY_SIZE(values) },
			   f);
}

struct sample {
	char *text;
	size_t size;
};

#define PUT(s, ...) text_append((s)->text, (s)->size, __VA_ARGS__)

static void put_field(struct sample *s, const struct field *f, int depth);

static void put_record(struct sample *s, const struct schema *schema,
		       size_t first, int depth)
{
	const struct field *f;

	PUT(s, "{");
	schema_each(f, i, schema, ALL_FIELDS << first)
		if (f->required ||
		    (depth < 5 && random() % 8 < (depth ? 2 : 3)))
			put_field(s, f, depth + 1);
	PUT(s, "}");
}

static void put_field(struct sample *s, const struct field *f, int depth)
{
	static const char *const brackets[] = { "  ", "[]", "[]", "{}" };
	bool keyed = f->shape == SHAPE_MAP;

	PUT(s, "%s: %c", f->name, brackets[f->shape][0]);
	for (long n = f->shape ? random() % 3 : 0; n >= 0; n--) {
		if (keyed)
			PUT(s,
			    "\"%s\": ", some_value(schema_field(f->schema, 0)));
		if (f->schema)
			put_record(s, f->schema, keyed, depth);
		else
			PUT(s, "\"%s\"", some_value(f));
		PUT(s, "%s", n ? ", " : "");
	}
	PUT(s, "%c,\n", brackets[f->shape][1]);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size,
			       unsigned int seed)
{
	struct sample s = { (char *)data + 1, max_size - 1 };

	if (seed % 4 || max_size < 2)
		return LLVMFuzzerMutate(data, size, max_size);
	srandom(seed);
	data[0] = random() % ARRAY_SIZE(schemas);
	s.text[0] = '\0';
	put_record(&s, schemas[data[0]], 0, 0);
	return 1 + strlen(s.text);
}
