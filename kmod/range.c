// SPDX-License-Identifier: GPL-2.0-or-later
/* Each owner's share of the label space, and allocation from it. */

#include "alert.h"
#include "label.h"
#include "range.h"

/**
 * struct mte_range - the labels of one owner
 * @object: keyed by the owner
 * @first: the lowest label
 * @last: the highest
 * @used: how many have an entry
 * @cursor: where allocation goes on. It goes round, so that a neighbour that
 *	still sends a withdrawn label does not soon reach another LSP.
 */
struct mte_range {
	struct mte_object object;
	u32 first, last;
	u32 used;
	u32 cursor;
};

#define to_range(o) container_of(o, struct mte_range, object)

/* A range that overlaps @first to @last, other than that of @except. */
static struct mte_range *overlap(struct mte_net *tn, u32 first, u32 last,
				 u8 except)
{
	unsigned int owner;

	for (owner = 0; owner < MTE_OWNERS; owner++) {
		struct mte_range *range = tn->ranges[owner];

		if (range && owner != except && range->first <= last &&
		    first <= range->last)
			return range;
	}
	return NULL;
}

int mte_range_allocate(struct mte_request *req)
{
	struct mte_range *range = req->tn->ranges[req->object.owner];
	int label;

	if (!range)
		return mte_refuse(
			req->extack, ENOENT,
			"the owner has no range to take a label from");
	label = mte_label_next_free(req->tn, range->cursor, range->last);
	if (label < 0)
		label = mte_label_next_free(req->tn, range->first, range->last);
	if (label < 0)
		return mte_refuse(req->extack, ENOSPC,
				  "all labels from %u to %u are in use",
				  range->first, range->last);
	range->cursor = label + 1;
	return label;
}

int mte_range_permits(struct mte_request *req, u32 label)
{
	struct mte_range *range = overlap(req->tn, label, label,
					  req->object.owner);

	if (!range)
		return 0;
	return mte_refuse(req->extack, EPERM,
			  "label %u is in another owner's range, %u to %u",
			  label, range->first, range->last);
}

void mte_range_account(struct mte_net *tn, u32 label, int change)
{
	struct mte_range *range = overlap(tn, label, label, MTE_OWNERS);

	if (range)
		range->used += change;
}

/* Count the entries within @range, all of which must be its owner's. */
static int survey(struct mte_request *req, struct mte_range *range)
{
	struct mte_object *label;
	u32 in = range->first;

	while ((label = mte_label_next(req->tn, in, range->last))) {
		if (label->owner != range->object.owner)
			return mte_refuse(req->extack, EBUSY,
					  "label %u belongs to another owner",
					  label->key);
		in = label->key + 1;
		range->used++;
		cond_resched();
	}
	return 0;
}

static int range_parse(struct mte_request *req, struct mte_range *range)
{
	struct mte_range *other;

	range->object = req->object;
	range->first = mte_get_uint(req->attrs[MPLS_TE_A_RANGE_FIRST], U32_MAX);
	range->last = mte_get_uint(req->attrs[MPLS_TE_A_RANGE_LAST], 0);
	if (range->first > range->last)
		return mte_refuse(
			req->extack, EINVAL,
			"a range needs a first and a last label, in order");
	other = overlap(req->tn, range->first, range->last, req->object.owner);
	if (other)
		return mte_refuse(req->extack, EBUSY,
				  "it overlaps another owner's range, %u to %u",
				  other->first, other->last);
	range->cursor = range->first;
	if (req->old)
		range->cursor = max(range->first, to_range(req->old)->cursor);
	return survey(req, range);
}

static struct mte_object *range_write(struct mte_request *req)
{
	struct mte_range *range = kzalloc(sizeof(*range), GFP_KERNEL_ACCOUNT);
	int err = range ? range_parse(req, range) : -ENOMEM;

	if (!err && !req->old && req->object.owner == MPLS_TE_OWNER_RSVP)
		err = mte_alerts_start(req->tn);
	if (err) {
		kfree(range);
		return ERR_PTR(err);
	}
	kfree(req->tn->ranges[req->object.owner]);
	req->tn->ranges[req->object.owner] = range;
	return &range->object;
}

static struct mte_object *range_next(struct mte_net *tn, u32 owner, u32 last)
{
	for (; owner <= last && owner < MTE_OWNERS; owner++)
		if (tn->ranges[owner])
			return &tn->ranges[owner]->object;
	return NULL;
}

static void range_remove(struct mte_net *tn, struct mte_object *object)
{
	if (object->owner == MPLS_TE_OWNER_RSVP)
		mte_alerts_stop(tn);
	tn->ranges[object->owner] = NULL;
	kfree(to_range(object));
}

static int range_fill(struct sk_buff *skb, struct mte_net *tn,
		      struct mte_object *object)
{
	const struct mte_range *range = to_range(object);

	return nla_put_u32(skb, MPLS_TE_A_RANGE_FIRST, range->first) ||
	       nla_put_u32(skb, MPLS_TE_A_RANGE_LAST, range->last) ||
	       nla_put_u32(skb, MPLS_TE_A_RANGE_USED, range->used);
}

static const struct mte_kind mte_range_kind = {
	.name = "range",
	MTE_KIND(RANGE, OWNER),
	.next = range_next,
	.write = range_write,
	.remove = range_remove,
	.fill = range_fill,
};

MTE_HANDLERS(range)

void mte_ranges_destroy(struct mte_net *tn)
{
	unsigned int owner;

	for (owner = 0; owner < MTE_OWNERS; owner++)
		kfree(tn->ranges[owner]);
}
