/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A file as one YAML document, whichever way its editor encoded it. */
#ifndef LIB_DOCUMENT_H
#define LIB_DOCUMENT_H

#include <yaml.h>

#include "lib/util.h"

/* On failure, err->line is set if the fault has a place. */
int document_load(const char *path, yaml_document_t *doc, struct error *err);

#endif
