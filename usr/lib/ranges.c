// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/ranges.h"

static const struct field range_fields[] = {
	{ FIELD("owner", struct range_conf, range.owner, enum),
	  .names = te_owner_names,
	  .has = AT(struct range_conf, range.has.owner) },
	{ FIELD("first", struct range_conf, range.first, uint),
	  .required = true, .min = MPLS_TE_LABEL_MIN,
	  .max = MPLS_TE_LABEL_MAX },
	{ FIELD("last", struct range_conf, range.last, uint), .required = true,
	  .min = MPLS_TE_LABEL_MIN, .max = MPLS_TE_LABEL_MAX },
};

static int check_range(void *record, struct error *err)
{
	const struct te_range *range = record;

	if (range->first > range->last)
		return error_set(err, EINVAL, "'first' is above 'last'");
	return 0;
}

const struct schema range_schema = {
	SCHEMA("range", struct range_conf, range_fields),
	.line = AT(struct range_conf, line),
	.check = check_range,
};

bool range_override(struct te_range *range, const struct range_confs *file)
{
	vec_each(item, file) {
		if (item->range.owner == range->owner) {
			*range = item->range;
			return true;
		}
	}
	return false;
}

int range_take(struct te *te, const struct te_range *range, struct error *err)
{
	if (!te_range_set(te, range, err))
		return 0;
	return error_wrap(
		err, "cannot take the labels from %u to %u (see label-ranges)",
		range->first, range->last);
}
