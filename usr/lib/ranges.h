/* SPDX-License-Identifier: GPL-2.0-or-later */
/* "label-ranges", which lsrd sets and from which the signalling daemons take. */
#ifndef LIB_RANGES_H
#define LIB_RANGES_H

#include "lib/te.h"

struct range_conf {
	struct te_range range;
	unsigned int line;
};

struct range_confs {
	struct range_conf *v;
	size_t n;
};

extern const struct schema range_schema;

#define RANGES_FIELD(st, member)                                  \
	FIELD_LIST("label-ranges", st, member, record, SHAPE_MAP, \
		   MPLS_TE_OWNER_MAX + 1),                        \
		.schema = &range_schema

/* Puts the range that the file has for its owner in place of a default, if it has one. */
bool range_override(struct te_range *range, const struct range_confs *file);
/* Has the module keep other owners off these labels. */
int range_take(struct te *te, const struct te_range *range, struct error *err);

#endif
