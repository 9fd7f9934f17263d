// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/origins.h"

static const struct field fields[] = {
	{ FIELD("prefix", struct origin, prefix, prefix), .required = true },
	{ FIELD("node", struct origin, node, string) },
};

const struct schema origin_schema = { SCHEMA("origin", struct origin, fields) };

void origins_init(struct ledger *origins)
{
	*origins = (struct ledger){ &origin_schema, FIELD_BIT(0), ORIGINS_MAX };
}

const struct origin *origins_find(const struct ledger *origins,
				  const struct prefix *prefix)
{
	const struct origin *found = NULL;

	for (int len = (int)prefix->len; len >= 0 && !found; len--)
		found = ledger_find(origins, &(struct origin){ prefix_of(
						     &prefix->addr, len) });
	return found;
}
