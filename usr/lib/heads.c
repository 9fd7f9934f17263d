// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/heads.h"

static const struct field fields[] = {
	{ FIELD("name", struct head, name, string), .required = true },
	{ FIELD("nexthop", struct head, nexthop, uint) },
	{ FIELD("up", struct head, up, bool) },
};

static const struct schema schema = { SCHEMA("tunnel", struct head, fields) };

void heads_init(struct ledger *heads, ledger_fn *changed, void *arg)
{
	*heads = (struct ledger){ &schema, FIELD_BIT(0), UINT16_MAX, changed,
				  arg };
}
