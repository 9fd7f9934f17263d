// SPDX-License-Identifier: GPL-2.0-or-later
/* "label-ranges": the labels from which the module allocates for each owner. */
#include "lib/conf.h"
#include "lsrd/plan.h"

static bool excludes_static(const struct te_range *range, uint32_t label)
{
	return range->owner != MPLS_TE_OWNER_STATIC && label >= range->first &&
	       label <= range->last;
}

int ranges_allow(const struct lsrd_conf *conf, uint32_t label, const char *key,
		 unsigned int line, struct error *err)
{
	vec_each(r, &conf->ranges)
		if (excludes_static(&r->range, label))
			return conf_error_at(
				err, line,
				"%s: %u lies in the range of %s, on line %u",
				key, label, te_owner_names[r->range.owner],
				r->line);
	return 0;
}

int ranges_check(const struct lsrd_conf *conf, struct error *err)
{
	vec_each(a, &conf->ranges) {
		const char *owner = te_owner_names[a->range.owner];

		for (const struct range_conf *b = conf->ranges.v; b < a; b++)
			if (a->range.first <= b->range.last &&
			    b->range.first <= a->range.last)
				return conf_error_at(
					err, a->line,
					"label-ranges.%s: overlaps the range on line %u",
					owner, b->line);
	}
	return 0;
}

void plan_ranges(struct plan *plan)
{
	vec_each(conf, &plan->conf->ranges) {
		bool blocked = false;

		/* Such a label is on its way out, but goes last. */
		vec_each(item, &plan->present.stores[STORE_LABELS]) {
			const struct te_label *label = item->object;

			blocked |= excludes_static(&conf->range, label->in);
		}
		if (blocked)
			plan->incomplete = true;
		else
			state_add(&plan->wanted, STORE_RANGES, &conf->range,
				  conf->line);
	}
}
