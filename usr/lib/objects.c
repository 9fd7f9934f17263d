// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/objects.h"

#include <stdlib.h>
#include <string.h>

void te_object_own(const struct te_kind *kind, void *object,
		   enum mpls_te_owner owner)
{
	const struct field *f =
		schema_field(kind->schema, schema_find(kind->schema, "owner"));
	struct error err;

	uint_store(field_append(f, object, &err), f->size, owner);
}

bool te_holds(struct te *te, const struct te_kind *kind, const void *wanted,
	      void *found)
{
	struct error err;

	return !te_call(te, kind->get, wanted, found, &err) &&
	       !record_compare(kind->schema, te_commands[kind->set].request,
			       wanted, found);
}

void te_sweep(struct te *te, const struct te_kind *kind,
	      enum mpls_te_owner owner, te_claim_fn *claimed, const void *arg)
{
	union te_object filter;
	struct vec all = {};
	struct error err;

	memset(&filter, 0, sizeof(filter));
	te_object_own(kind, &filter, owner);
	te_dump(te, kind->get, &filter, &all, &err);
	for (size_t i = 0; i < all.n; i++) {
		const uint32_t *object =
			(void *)((char *)all.v + i * kind->schema->size);

		if (!claimed(kind, *object, arg))
			te_call(te, kind->del, object, NULL, &err);
	}
	free(all.v);
}
