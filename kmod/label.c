// SPDX-License-Identifier: GPL-2.0-or-later
/* The incoming label map (RFC 3031, 3.11). */

#include <linux/mpls.h>
#include <linux/slab.h>

#include "label.h"
#include "map.h"
#include "merger.h"
#include "nhlfe.h"
#include "pseudowire.h"
#include "range.h"

#define to_label(o) container_of(o, struct mte_label, object)

struct mte_object *mte_label_next(struct mte_net *tn, u32 in, u32 last)
{
	struct mte_label *label;

	for (; in <= min_t(u32, last, MPLS_TE_LABEL_MAX); in++) {
		label = mte_label_find(tn, in);
		if (label)
			return &label->object;
		if (!tn->leaf_used[in >> MTE_LEAF_BITS])
			in |= MTE_LEAF_SIZE - 1;
	}
	return NULL;
}

/* The lowest label from @in to @last that has no entry, or -ENOSPC. */
int mte_label_next_free(struct mte_net *tn, u32 in, u32 last)
{
	for (; in <= last; in++) {
		if (!mte_label_find(tn, in))
			return in;
		if (tn->leaf_used[in >> MTE_LEAF_BITS] == MTE_LEAF_SIZE)
			in |= MTE_LEAF_SIZE - 1;
	}
	return -ENOSPC;
}

static int make_leaf(struct mte_net *tn, u32 in)
{
	struct mte_leaf *leaf;

	if (rcu_access_pointer(tn->leaves[in >> MTE_LEAF_BITS]))
		return 0;
	leaf = kvzalloc(sizeof(*leaf), GFP_KERNEL_ACCOUNT);
	rcu_assign_pointer(tn->leaves[in >> MTE_LEAF_BITS], leaf);
	return leaf ? 0 : -ENOMEM;
}

static const struct mte_ending *ending_of(const struct mte_label *label)
{
	static const struct mte_ending none;

	return label->has_ending ? label->ending : &none;
}

/* Also for one that is half parsed. */
static void label_release(struct mte_label *label)
{
	if (!IS_ERR_OR_NULL(label->nexthop))
		mte_nexthop_put(label->nexthop);
	if (!IS_ERR(label->map))
		mte_map_put(label->map);
	if (label->has_ending) {
		mte_mep_put(label->ending->mep);
		mte_merger_put(label->ending->merger);
		mte_pseudowire_put(label->ending->pseudowire);
	}
}

static void store(struct mte_net *tn, u32 in, struct mte_label *label)
{
	struct mte_leaf *leaf = mte_deref(tn, tn->leaves[in >> MTE_LEAF_BITS]);
	struct mte_label *old;
	int change;

	old = mte_replace(tn, leaf->labels[in % MTE_LEAF_SIZE], label);
	if (old)
		label_release(old);
	change = !!label - !!old;
	tn->leaf_used[in >> MTE_LEAF_BITS] += change;
	mte_range_account(tn, in, change);
}

/*
 * The per-CPU allocator takes longer over one call than all the rest of adding
 * a label. So each aligned run of labels shares an array of counters, which
 * lasts while any of them does.
 */
#define RUN 32

static struct mte_label *any_of_run(struct mte_net *tn, u32 in)
{
	struct mte_object *object = mte_label_next(tn, round_down(in, RUN),
						   in | (RUN - 1));

	return object ? to_label(object) : NULL;
}

static struct mte_counter __percpu *run_counters(const struct mte_label *label)
{
	return label->counter - label->object.key % RUN;
}

static struct mte_counter __percpu *take_counter(struct mte_net *tn, u32 in)
{
	const struct mte_label *sibling = any_of_run(tn, in);
	struct mte_counter __percpu *counters;

	counters = sibling ? run_counters(sibling) : mte_counters_alloc(RUN);
	if (!counters)
		return NULL;
	mte_counter_reset(counters + in % RUN);
	return counters + in % RUN;
}

static int check_key(struct mte_request *req)
{
	u32 in = req->object.key;
	int allocated;

	if (!req->has_key) {
		allocated = mte_range_allocate(req);
		req->object.key = allocated;
		return min(allocated, 0);
	}
	if (in >= MPLS_TE_LABEL_MIN)
		return mte_range_permits(req, in);
	if (in != MPLS_LABEL_IPV4NULL && in != MPLS_LABEL_IPV6NULL)
		return mte_refuse(req->extack, EINVAL, "label %u is reserved",
				  in);
	if (req->attrs[MPLS_TE_A_LABEL_NEXTHOP])
		return mte_refuse(req->extack, EINVAL,
				  "explicit null can only be popped");
	return 0;
}

static int parse_target(struct mte_request *req, struct mte_label *label)
{
	const struct nlattr *nexthop = req->attrs[MPLS_TE_A_LABEL_NEXTHOP];
	bool exists;

	label->device = mte_get_uint(req->attrs[MPLS_TE_A_LABEL_DEVICE], 0);
	if (nexthop && label->device)
		return mte_refuse(
			req->extack, EINVAL,
			"a label has a next hop or a device, not both");
	if (nexthop) {
		label->nexthop = mte_nexthop_get(req, nla_get_u32(nexthop));
		return PTR_ERR_OR_ZERO(label->nexthop);
	}
	if (label->n_out)
		return mte_refuse(req->extack, EINVAL,
				  "outgoing labels need a next hop");

	rcu_read_lock();
	exists = dev_get_by_index_rcu(req->tn->net, label->device);
	rcu_read_unlock();
	if (label->device && !exists)
		return mte_refuse(req->extack, ENODEV,
				  "device %u does not exist", label->device);
	return 0;
}

static int parse_ending(struct mte_request *req, struct mte_label *label)
{
	struct mte_ending *ending = label->ending;

	if (label->nexthop)
		return mte_refuse(
			req->extack, EINVAL,
			"a label with a next hop has no MEP, merger, pseudowire or ip-only");
	label->has_ending = true;
	ending->ip_only = req->attrs[MPLS_TE_A_LABEL_IP_ONLY];
	ending->mep = mte_mep_get(req, MPLS_TE_A_LABEL_MEP);
	ending->merger = mte_merger_get(req, MPLS_TE_A_LABEL_MERGER);
	ending->pseudowire = mte_pseudowire_get(req,
						MPLS_TE_A_LABEL_PSEUDOWIRE);
	if (ending->pseudowire &&
	    (ending->mep || ending->merger || ending->ip_only || label->device))
		return mte_refuse(req->extack, EINVAL,
				  "a pseudowire's label has no other use");
	return PTR_ERR_OR_ZERO(ending->pseudowire)     ?:
		       PTR_ERR_OR_ZERO(ending->merger) ?:
		       PTR_ERR_OR_ZERO(ending->mep);
}

static struct mte_label *label_parse(struct mte_request *req)
{
	bool ends = req->attrs[MPLS_TE_A_LABEL_DEVICE] ||
		    req->attrs[MPLS_TE_A_LABEL_MEP] ||
		    req->attrs[MPLS_TE_A_LABEL_MERGER] ||
		    req->attrs[MPLS_TE_A_LABEL_PSEUDOWIRE] ||
		    req->attrs[MPLS_TE_A_LABEL_IP_ONLY];
	struct mte_label *label;
	u32 out[MPLS_TE_MAX_OUT];
	int n, err;

	n = mte_out_parse(req, MPLS_TE_A_LABEL_OUT, out);
	err = n < 0 ? n : check_key(req);
	if (err)
		return ERR_PTR(err);

	label = kzalloc(struct_size(label, out, n) +
				ends * sizeof(*label->ending),
			GFP_KERNEL_ACCOUNT);
	if (!label)
		return ERR_PTR(-ENOMEM);
	label->object = req->object;
	label->pipe = mte_get_uint(req->attrs[MPLS_TE_A_LABEL_TTL], 0);
	label->model = mte_get_uint(req->attrs[MPLS_TE_A_LABEL_MODEL], 0);
	label->n_out = n;
	memcpy(label->out, out, n * sizeof(*out));
	label->map = mte_map_get(req, MPLS_TE_A_LABEL_MAP);
	err = PTR_ERR_OR_ZERO(label->map) ?: parse_target(req, label);
	if (!err && ends)
		err = parse_ending(req, label);
	if (!err)
		return label;
	label_release(label);
	kfree(label);
	return ERR_PTR(err);
}

static struct mte_object *label_write(struct mte_request *req)
{
	struct mte_label *old = req->old ? to_label(req->old) : NULL;
	struct mte_label *label = label_parse(req);

	if (IS_ERR(label))
		return ERR_CAST(label);
	if (old)
		label->counter = old->counter;
	else if (!make_leaf(req->tn, label->object.key))
		label->counter = take_counter(req->tn, label->object.key);
	if (!label->counter) {
		label_release(label);
		kfree(label);
		return ERR_PTR(-ENOMEM);
	}
	store(req->tn, label->object.key, label);
	if (old)
		kfree_rcu(old, rcu);
	return &label->object;
}

static void free_last_of_run(struct rcu_head *rcu)
{
	struct mte_label *label = container_of(rcu, struct mte_label, rcu);

	free_percpu(run_counters(label));
	kfree(label);
}

static void label_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_label *label = to_label(object);

	store(tn, object->key, NULL);
	if (any_of_run(tn, object->key))
		kfree_rcu(label, rcu);
	else
		call_rcu(&label->rcu, free_last_of_run);
}

static int put_ending(struct sk_buff *skb, const struct mte_ending *ending)
{
	return mte_put_mep(skb, MPLS_TE_A_LABEL_MEP, ending->mep) ||
	       mte_put_merger(skb, MPLS_TE_A_LABEL_MERGER, ending->merger) ||
	       mte_put_flag(skb, MPLS_TE_A_LABEL_IP_ONLY, ending->ip_only) ||
	       (ending->pseudowire &&
		nla_put_u32(skb, MPLS_TE_A_LABEL_PSEUDOWIRE,
			    ending->pseudowire->object.key));
}

static int label_fill(struct sk_buff *skb, struct mte_net *tn,
		      struct mte_object *object)
{
	const struct mte_label *label = to_label(object);

	return mte_put_out(skb, MPLS_TE_A_LABEL_OUT, label->out,
			   label->n_out) ||
	       (label->nexthop && nla_put_u32(skb, MPLS_TE_A_LABEL_NEXTHOP,
					      label->nexthop->object.key)) ||
	       mte_put_given(skb, MPLS_TE_A_LABEL_DEVICE, label->device) ||
	       nla_put_u8(skb, MPLS_TE_A_LABEL_TTL, label->pipe) ||
	       mte_put_map(skb, MPLS_TE_A_LABEL_MAP, label->map) ||
	       mte_put_given(skb, MPLS_TE_A_LABEL_MODEL, label->model) ||
	       put_ending(skb, ending_of(label)) ||
	       mte_put_volume(skb, MPLS_TE_A_LABEL_PACKETS,
			      mte_total(tn, &mte_label_kind, object,
					label->counter));
}

static bool label_describe(struct mte_net *tn, struct mte_object *object,
			   struct mte_offer *offer)
{
	const struct mte_label *label = to_label(object);
	const struct mte_ending *ending = ending_of(label);

	offer->object.label = (struct mpls_te_offload_label){
		label->out, label->n_out, label->pipe,
		label->nexthop ? label->nexthop->object.key : 0,
		ending->mep ? ending->mep->object.key : 0
	};
	return label->map == &mte_standard_map && !label->model &&
	       !label->device && !ending->merger && !ending->pseudowire &&
	       !ending->ip_only &&
	       (!label->nexthop || label->nexthop->object.offloaded) &&
	       (!ending->mep || ending->mep->object.offloaded);
}

static void label_returned(struct mte_net *tn, struct mte_object *object,
			   const struct mpls_te_offload_counters *last)
{
	mte_counter_add(to_label(object)->counter, last->packets, last->bytes);
}

static const struct mte_offloadable label_offload = {
	.kind = MPLS_TE_OFFLOAD_LABEL,
	.attr = MPLS_TE_A_LABEL_OFFLOADED,
	.describe = label_describe,
	.returned = label_returned,
};

const struct mte_kind mte_label_kind = {
	.name = "label",
	MTE_KIND(LABEL, IN),
	.picks_key = true,
	.next = mte_label_next,
	.write = label_write,
	.remove = label_remove,
	.fill = label_fill,
	.offload = &label_offload,
};

MTE_HANDLERS(label)

/* Remove those that name a pseudowire. Packets may still be in flight. */
void mte_labels_unwire(struct mte_net *tn)
{
	struct mte_object *object;
	u32 in = 0;

	while ((object = mte_label_next(tn, in, U32_MAX))) {
		in = object->key + 1;
		if (ending_of(to_label(object))->pseudowire)
			mte_object_remove(tn, &mte_label_kind, object);
		cond_resched();
	}
}

void mte_labels_destroy(struct mte_net *tn)
{
	struct mte_object *object;
	u32 in = 0, i;

	while ((object = mte_label_next(tn, in, U32_MAX))) {
		in = object->key + 1;
		label_remove(tn, object);
		cond_resched();
	}
	for (i = 0; i < MTE_LEAVES; i++)
		kvfree(mte_deref(tn, tn->leaves[i]));
}
