/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reads a YAML file into a struct, by its schema. An error names the file, the
 * line and the key: "turnout.yaml:7: ports.eth0.capacity: ...".
 */
#ifndef LIB_CONF_H
#define LIB_CONF_H

#include "lib/schema.h"

#define CONF_MAX_BYTES (128 << 20)
#define CONF_MAX_DEPTH 32
/* Counts an alias each time that it is used. */
#define CONF_MAX_VALUES 20000000

/*
 * Returns the struct, or NULL. Top-level keys listed in "foreign", which ends
 * with NULL, are skipped unless the schema knows them.
 */
void *conf_load(const char *path, const struct schema *schema,
		const char *const *foreign, struct error *err);
void conf_free(const struct schema *schema, void *conf);

/* Puts "PATH:LINE: " before an error, or "PATH: " if it has no line. */
int conf_locate(struct error *err, const char *path);
/* For a schema's check() that finds fault with a line other than its own. */
int __printf(3, 4) conf_error_at(struct error *err, unsigned int line,
				 const char *fmt, ...);

#endif
