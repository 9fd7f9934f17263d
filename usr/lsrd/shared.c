// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The IDs of objects, which the file does not give and a restart must find
 * again. An object that has a name is known by it, and is changed in place.
 * The others are known by their settings, and are never changed: all
 * LSPs that want the same one share it, and one that wants another gets a new
 * one before it leaves the old.
 */
#include <search.h>
#include <string.h>

#include "lib/objects.h"
#include "lsrd/plan.h"

/* The objects of these begin with their ID. One count serves them all. */
static const enum store_id with_ids[] = {
	STORE_METERS,	   STORE_NEXTHOPS, STORE_GROUPS,  STORE_MEPS,
	STORE_PROTECTIONS, STORE_CHAINS,   STORE_MERGERS, STORE_PSEUDOWIRES,
};

struct known {
	const struct schema *schema;
	uint64_t identity; /* the fields that it is known by */
	const uint32_t *object;
	bool wanted;
};

static struct known known_as(enum store_id store, const void *object)
{
	const struct te_kind *kind = store_kind(store);
	uint64_t settings = te_commands[kind->set].request & ~FIELD_BIT(0);
	int name = schema_find(kind->schema, "name");
	bool named = name >= 0 &&
		     field_count(schema_field(kind->schema, name), object);

	return (struct known){ kind->schema, named ? FIELD_BIT(name) : settings,
			       object };
}

static int by_identity(const void *left, const void *right)
{
	const struct known *a = left, *b = right;

	return compare(a->identity, b->identity) ?:
		       record_compare(a->schema, a->identity, a->object,
				      b->object);
}

static void remember(void **tree, struct known known)
{
	struct known *copy;

	if (tfind(&known, tree, by_identity))
		return;
	copy = xzalloc(sizeof(*copy));
	*copy = known;
	must(tsearch(copy, tree, by_identity));
}

void plan_shared(struct plan *plan)
{
	for (size_t i = 0; i < ARRAY_SIZE(with_ids); i++) {
		enum store_id store = with_ids[i];

		vec_each(item, &plan->present.stores[store])
			remember(&plan->known[store],
				 known_as(store, item->object));
	}
	plan->last_id = STATIC_ID_BASE;
}

static bool is_taken(const struct plan *plan, uint32_t id)
{
	for (size_t i = 0; i < ARRAY_SIZE(with_ids); i++)
		if (state_find(&plan->present, with_ids[i], &id) ||
		    state_find(&plan->others, with_ids[i], &id))
			return true;
	return false;
}

uint32_t plan_object(struct plan *plan, enum store_id store, void *object,
		     unsigned int line)
{
	struct known key = known_as(store, object);
	struct known **found;
	uint32_t *id = object;

	te_object_own(store_kind(store), object, MPLS_TE_OWNER_STATIC);
	found = tfind(&key, &plan->known[store], by_identity);
	if (found) {
		*id = *(*found)->object;
		if (!(*found)->wanted)
			state_add(&plan->wanted, store, object, line);
		(*found)->wanted = true;
		return *id;
	}
	do {
		*id = ++plan->last_id;
	} while (is_taken(plan, *id));
	key.object = state_add(&plan->wanted, store, object, line);
	key.wanted = true;
	remember(&plan->known[store], key);
	return *id;
}

uint32_t plan_named(struct plan *plan, enum store_id store, const char *name)
{
	const struct schema *schema = store_kind(store)->schema;
	struct known key, **found;
	union te_object object;
	struct error err;

	memset(&object, 0, schema->size);
	field_parse(schema_field(schema, schema_find(schema, "name")), &object,
		    name, &err);
	key = known_as(store, &object);
	found = tfind(&key, &plan->known[store], by_identity);
	return found && (*found)->wanted ? *(*found)->object : 0;
}
