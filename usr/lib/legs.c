// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/legs.h"

#include <stdlib.h>

struct descent {
	struct te *te;
	struct te_legs *legs;
	struct error *err;
};

static int descend(struct descent *d, uint32_t id, struct te_leg leg,
		   int depth);

static int through_nexthop(struct descent *d, struct te_nexthop *hop,
			   struct te_leg leg, int depth)
{
	for (size_t i = 0;
	     i < leg.last.out.n && hop->out.n < ARRAY_SIZE(hop->out.v); i++)
		hop->out.v[hop->out.n++] = leg.last.out.v[i];
	leg.last = *hop;
	if (hop->next)
		return descend(d, hop->next, leg, depth);
	*vec_push(&d->legs->legs) = leg;
	return 0;
}

static int through_protection(struct descent *d,
			      const struct te_protection *protection,
			      struct te_leg leg, int depth)
{
	struct te_leg backup = leg;

	backup.backup = true;
	backup.idle |= protection->active != MPLS_TE_PATH_BACKUP;
	leg.idle |= protection->active == MPLS_TE_PATH_BACKUP;
	return descend(d, protection->working, leg, depth) ?:
		       descend(d, protection->backup, backup, depth);
}

static int descend(struct descent *d, uint32_t id, struct te_leg leg, int depth)
{
	struct te_protection protection = { .id = id };
	struct te_nexthop nexthop = { .id = id };
	struct te_group group = { .id = id };
	struct te_hop *hop;
	int ret = 0;

	if (depth++ > MPLS_TE_MAX_DEPTH || d->legs->legs.n == TE_MAX_LEGS)
		return 0;
	hop = vec_push(&d->legs->hops);
	*hop = (struct te_hop){ id, MPLS_TE_CMD_NEXTHOP_DEL };
	if (!te_nexthop_get(d->te, &nexthop, &nexthop, d->err))
		return through_nexthop(d, &nexthop, leg, depth);
	hop->del = MPLS_TE_CMD_PROTECTION_DEL;
	if (!te_protection_get(d->te, &protection, &protection, d->err))
		return through_protection(d, &protection, leg, depth);
	hop->del = MPLS_TE_CMD_GROUP_DEL;
	if (te_group_get(d->te, &group, &group, d->err))
		return error_set(d->err, d->err->code,
				 "cannot read next hop %u", id);
	for (size_t i = 0; !ret && i < group.members.n; i++)
		ret = descend(d, group.members.v[i].nexthop, leg, depth);
	return ret;
}

int te_legs_read(struct te *te, uint32_t id, const struct te_out_list *beneath,
		 struct te_legs *legs, struct error *err)
{
	struct descent d = { te, legs, err };
	struct te_leg leg = {};

	if (beneath)
		leg.last.out = *beneath;
	return descend(&d, id, leg, 0);
}

void te_legs_free(struct te_legs *legs)
{
	free(legs->legs.v);
	free(legs->hops.v);
	*legs = (struct te_legs){};
}
