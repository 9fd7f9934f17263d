/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For a daemon that handles the module's objects of several kinds alike. */
#ifndef LIB_OBJECTS_H
#define LIB_OBJECTS_H

#include "lib/te.h"

void te_object_own(const struct te_kind *kind, void *object,
		   enum mpls_te_owner owner);
/* Whether the module has the object with these settings. "found" is as it has it. */
bool te_holds(struct te *te, const struct te_kind *kind, const void *wanted,
	      void *found);

typedef bool te_claim_fn(const struct te_kind *kind, uint32_t key,
			 const void *arg);

/* Deletes the owner's objects that are not claimed, as far as it can. */
void te_sweep(struct te *te, const struct te_kind *kind,
	      enum mpls_te_owner owner, te_claim_fn *claimed, const void *arg);

#endif
