// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/prometheus.h"

#include <inttypes.h>
#include <string.h>

#include "lib/text.h"

struct metric metric_begin(FILE *out, const char *name, const char *help)
{
	const char *suffix = strrchr(name, '_');

	fprintf(out, "# HELP turnout_%s %s\n# TYPE turnout_%s %s\n", name, help,
		name,
		suffix && !strcmp(suffix, "_total") ? "counter" : "gauge");
	return (struct metric){ out, name };
}

static void print_value(FILE *out, const char *text)
{
	char safe[256];

	text_escape(safe, sizeof(safe), text);
	for (const char *c = safe; *c; c++) {
		if (*c == '"' || *c == '\\')
			fputc('\\', out);
		fputc(*c, out);
	}
}

void metric_sample(struct metric m, uint64_t value, const char *const *labels)
{
	fprintf(m.out, "turnout_%s", m.name);
	for (size_t i = 0; labels[i]; i += 2) {
		fprintf(m.out, "%c%s=\"", i ? ',' : '{', labels[i]);
		print_value(m.out, labels[i + 1]);
		fputs(labels[i + 2] ? "\"" : "\"}", m.out);
	}
	fprintf(m.out, " %" PRIu64 "\n", value);
}
