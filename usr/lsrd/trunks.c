// SPDX-License-Identifier: GPL-2.0-or-later
/* Plans "trunks": named LSPs with their MEPs, protection and merger. */
#include <stdio.h>
#include <string.h>

#include "lib/text.h"
#include "lsrd/plan.h"

static bool is_numbered(const struct trunk_conf *t)
{
	return t->protection.scheme == MPLS_TE_SCHEME_ONE_PLUS_ONE ||
	       t->protection.scheme == MPLS_TE_SCHEME_TURN_BACK;
}

/*
 * When a device goes, its next hop stays in the kernel and is known to be down.
 * Keeping it keeps the protection, and so the traffic on the other path.
 */
static uint32_t former_nexthop(struct plan *plan, const struct trunk_conf *t,
			       int path)
{
	vec_each(item, &plan->present.stores[STORE_PROTECTIONS]) {
		const struct te_protection *p = item->object;
		const struct te_nexthop *old =
			state_find(&plan->present, STORE_NEXTHOPS,
				   path ? &p->backup : &p->working);
		struct te_nexthop nh;

		if (old && !strcmp(p->name, t->name)) {
			nh = *old;
			return plan_object(plan, STORE_NEXTHOPS, &nh, t->line);
		}
	}
	return 0;
}

static uint32_t plan_leg(struct plan *plan, const struct trunk_conf *t,
			 int path)
{
	const struct path_conf *conf = &t->legs[path].path;

	if (!*conf->port)
		return 0;
	return plan_gateway(plan, (struct te_nexthop){ .out = conf->out }, conf, t->line) ?:
		       former_nexthop(plan, t, path);
}

static uint32_t plan_mep(struct plan *plan, const struct trunk_conf *t,
			 int path, uint32_t nexthop)
{
	struct te_mep mep = t->legs[path].oam;

	if (!mep.mep_id || !nexthop)
		return 0;
	snprintf(mep.name, sizeof(mep.name), "%s/%c", t->name, "wb"[path]);
	mep.nexthop = nexthop;
	return plan_object(plan, STORE_MEPS, &mep, t->line);
}

static uint32_t plan_merger(struct plan *plan, const struct trunk_conf *t)
{
	struct te_merger merger = t->merger;

	if (!is_numbered(t) || !t->legs->in)
		return 0;
	text_copy(merger.name, sizeof(merger.name), t->name);
	return plan_object(plan, STORE_MERGERS, &merger, t->line);
}

static void plan_returned(struct plan *plan, const struct trunk_conf *t,
			  uint32_t protection)
{
	struct te_nexthop nh = { .next = protection,
				 .role = MPLS_TE_ROLE_RETURNED };

	plan_label(plan,
		   (struct te_label){ .in = t->returned,
				      .nexthop = plan_object(plan, STORE_CHAINS,
							     &nh, t->line) },
		   t->line);
}

static void plan_trunk(struct plan *plan, const struct trunk_conf *t,
		       struct trunk *ids)
{
	struct te_protection p = t->protection;
	uint32_t merger = plan_merger(plan, t), nexthops[2], meps[2];

	for (int path = 0; path < 2; path++) {
		nexthops[path] = plan_leg(plan, t, path);
		meps[path] = plan_mep(plan, t, path, nexthops[path]);
		if (t->legs[path].in)
			plan_label(plan,
				   (struct te_label){ .in = t->legs[path].in,
						      .mep = meps[path],
						      .merger = merger },
				   t->line);
	}
	ids->mep = meps[MPLS_TE_PATH_WORKING];
	if (!nexthops[0] || !nexthops[1]) {
		ids->nexthop = is_numbered(t) ? 0 : nexthops[0] ?: nexthops[1];
		return;
	}

	text_copy(p.name, sizeof(p.name), t->name);
	p.working = nexthops[MPLS_TE_PATH_WORKING];
	p.backup = nexthops[MPLS_TE_PATH_BACKUP];
	p.working_mep = meps[MPLS_TE_PATH_WORKING];
	p.backup_mep = meps[MPLS_TE_PATH_BACKUP];
	ids->nexthop = plan_object(plan, STORE_PROTECTIONS, &p, t->line);
	ids->is_protected = true;
	if (t->returned)
		plan_returned(plan, t, ids->nexthop);
}

void plan_trunks(struct plan *plan)
{
	vec_each(t, &plan->conf->trunks)
		plan_trunk(plan, t, vec_push(&plan->trunks));
}

struct trunk planned_trunk(const struct plan *plan, const char *name)
{
	const struct trunk_conf *t = vec_find(&plan->conf->trunks, name,
					      compare_names);

	return t ? plan->trunks.v[t - plan->conf->trunks.v] : (struct trunk){};
}
