/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which router a prefix lies behind: a ledger (ledger.h) that isisd streams. */
#ifndef LIB_ORIGINS_H
#define LIB_ORIGINS_H

#include "lib/ledger.h"
#include "lib/ted.h"

#define ORIGINS_STREAM "origins"
#define ORIGINS_MAX 2000000

struct origin {
	struct prefix prefix;
	char node[TED_NODE_LEN]; /* as in the TE database */
};

extern const struct schema origin_schema;

void origins_init(struct ledger *origins);
/* The longest that holds all of the prefix, or NULL. */
const struct origin *origins_find(const struct ledger *origins,
				  const struct prefix *prefix);

#endif
