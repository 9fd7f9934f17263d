/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A limit on how often something happens in each second. */
#ifndef LIB_QUOTA_H
#define LIB_QUOTA_H

#include "lib/units.h"

/* Unused when zeroed. */
struct quota {
	uint64_t second, used;
};

/* Counts one more at this time, and says whether that is within the limit. */
static inline bool quota_allows(struct quota *quota, uint64_t now,
				uint64_t limit)
{
	if (now / NSEC_PER_SEC != quota->second)
		*quota = (struct quota){ now / NSEC_PER_SEC };
	return quota->used++ < limit;
}

#endif
