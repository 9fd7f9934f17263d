/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where each tunnel is entered: a ledger of lsrd's, for those who send into one. */
#ifndef LIB_HEADS_H
#define LIB_HEADS_H

#include "lib/ledger.h"
#include "lib/te.h"

#define HEADS_STREAM "tunnel-heads"

struct head {
	char name[MPLS_TE_MAX_NAME + 1];
	uint32_t nexthop; /* exists for as long as the tunnel does */
	bool up;
};

void heads_init(struct ledger *heads, ledger_fn *changed, void *arg);

static inline const struct head *head_find(const struct ledger *heads,
					   const char *name)
{
	return heads ? ledger_find(heads, name) : NULL;
}

#endif
