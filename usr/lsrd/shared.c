// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Next hops and groups are known by their settings, and are never changed: all
 * LSPs that want the same one share it, and one that wants another gets a new
 * one before it leaves the old. That also finds them again after a restart.
 */
#include <search.h>

#include "lsrd/plan.h"

/* Both kinds begin with their ID. */
struct shared {
	const struct te_kind *kind;
	const uint32_t *object;
	bool wanted;
};

static int by_settings(const void *left, const void *right)
{
	const struct shared *a = left, *b = right;
	uint64_t settings = te_commands[a->kind->set].request & ~FIELD_BIT(0);

	return record_compare(a->kind->schema, settings, a->object, b->object);
}

static void remember(void **tree, struct shared known)
{
	struct shared *copy;

	if (tfind(&known, tree, by_settings))
		return;
	copy = xzalloc(sizeof(*copy));
	*copy = known;
	must(tsearch(copy, tree, by_settings));
}

void plan_shared(struct plan *plan)
{
	vec_each(item, &plan->present.stores[STORE_NEXTHOPS])
		remember(&plan->nexthops,
			 (struct shared){ &te_nexthop_kind, item->object });
	vec_each(item, &plan->present.stores[STORE_GROUPS])
		remember(&plan->groups,
			 (struct shared){ &te_group_kind, item->object });
	plan->last_id = STATIC_ID_BASE;
}

static bool holds_id(const struct state *state, uint32_t id)
{
	return state_find(state, STORE_NEXTHOPS, &id) ||
	       state_find(state, STORE_GROUPS, &id);
}

static uint32_t share(struct plan *plan, enum store_id store, uint32_t *object,
		      unsigned int line)
{
	bool is_group = store == STORE_GROUPS;
	void **tree = is_group ? &plan->groups : &plan->nexthops;
	struct shared key = { is_group ? &te_group_kind : &te_nexthop_kind,
			      object, true };
	struct shared **found = tfind(&key, tree, by_settings);

	if (found) {
		*object = *(*found)->object;
		if (!(*found)->wanted)
			state_add(&plan->wanted, store, object, line);
		(*found)->wanted = true;
		return *object;
	}
	do {
		*object = ++plan->last_id;
	} while (holds_id(&plan->present, *object) ||
		 holds_id(&plan->others, *object));
	key.object = state_add(&plan->wanted, store, object, line);
	remember(tree, key);
	return *object;
}

uint32_t plan_nexthop(struct plan *plan, struct te_nexthop *nh,
		      unsigned int line)
{
	nh->owner = MPLS_TE_OWNER_STATIC;
	return share(plan, STORE_NEXTHOPS, &nh->id, line);
}

uint32_t plan_group(struct plan *plan, struct te_group *group,
		    unsigned int line)
{
	group->owner = MPLS_TE_OWNER_STATIC;
	return share(plan, STORE_GROUPS, &group->id, line);
}
