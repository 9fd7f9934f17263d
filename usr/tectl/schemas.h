/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The schemas of all daemons, whose own headers do not go together. */
#ifndef TECTL_SCHEMAS_H
#define TECTL_SCHEMAS_H

#include "lib/schema.h"

extern const struct schema lsrd_schema, isisd_schema, ldpd_schema,
	rsvp_file_schema, gtopd_schema, broker_schema;

#endif
