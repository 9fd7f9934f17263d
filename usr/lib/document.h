/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A file as one YAML document, whichever way its editor encoded it. */
#ifndef LIB_DOCUMENT_H
#define LIB_DOCUMENT_H

#include <yaml.h>

#include "lib/util.h"

struct contents {
	unsigned char *data;
	size_t len;
};

/* The bytes alone. Start with a zeroed struct, and free its data in any case. */
int document_read(const char *path, struct contents *src, struct error *err);
/* On failure, err->line is set if the fault has a place. */
int document_load(const char *path, yaml_document_t *doc, struct error *err);

#endif
