/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The router's state as JSON, for "tectl show isis". */
#ifndef ISISD_SHOW_H
#define ISISD_SHOW_H

#include "isisd/isis.h"

/* Each returns an array. */
json_t *show_neighbors(const struct isis *isis);
json_t *show_interfaces(const struct isis *isis);
json_t *show_levels(const struct isis *isis);
/* The filter, if any, is a hostname or the start of an LSP ID. */
json_t *show_database(const struct isis *isis, const char *filter, bool detail);
/* The filter, if any, holds the prefixes to show. */
json_t *show_routes(const struct isis *isis, const struct prefix *filter);

json_t *show_route(const struct isis *isis, const struct dest *dest);

#endif
