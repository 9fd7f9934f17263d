// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Handing objects to a driver. Each is offered when it is written. What that
 * means for others is settled later by a review of them all: a driver passes
 * on the packets that meet a gap, so until then only speed is at stake.
 */

#include <linux/module.h>

#include "nexthop.h"
#include "offload.h"

/**
 * struct mpls_te_offload - the driver of a namespace
 * @ops: its functions
 * @priv: their first argument
 * @outdated: a review is due
 * @crowded: an object was refused for want of room
 * @offer: scratch space, under the namespace's lock
 */
struct mpls_te_offload {
	const struct mpls_te_offload_ops *ops;
	void *priv;
	bool outdated;
	bool crowded;
	struct mte_offer offer;
};

/* An object may point at those of its own kind and of the kinds before it. */
static const struct mte_kind *const kinds[] = {
	&mte_port_kind,	      &mte_nexthop_kind, &mte_group_kind,
	&mte_protection_kind, &mte_mep_kind,	 &mte_label_kind,
};

static void withdraw(struct mte_net *tn, const struct mte_kind *kind,
		     struct mte_object *object, bool stays)
{
	struct mpls_te_offload *driver = mte_deref(tn, tn->offload);
	struct mpls_te_offload_counters last = {};

	WRITE_ONCE(object->offloaded, false);
	driver->ops->del(driver->priv, kind->offload->kind, object->key, &last);
	if (stays)
		kind->offload->returned(tn, object, &last);
	if (driver->crowded)
		WRITE_ONCE(driver->outdated, true);
}

/* Returns whether it went into the driver or came out of it. */
static bool offer(struct mte_net *tn, const struct mte_kind *kind,
		  struct mte_object *object, bool is_news)
{
	struct mpls_te_offload *driver = mte_deref(tn, tn->offload);
	struct mpls_te_offload_object *wanted = &driver->offer.object;
	bool had = object->offloaded;
	int err = -EOPNOTSUPP;

	memset(wanted, 0, sizeof(*wanted));
	wanted->kind = kind->offload->kind;
	wanted->key = object->key;
	if (kind->offload->describe(tn, object, &driver->offer)) {
		if (had && !is_news)
			return false;
		err = driver->ops->set(driver->priv, wanted);
	}
	driver->crowded |= err == -ENOSPC;
	if (!err) {
		WRITE_ONCE(object->offloaded, true);
		if (kind->offload->taken)
			kind->offload->taken(tn, object);
	} else if (had) {
		withdraw(tn, kind, object, true);
	}
	return had != !err;
}

/* @object has been written, and is about to be announced. */
void mte_offload_offer(struct mte_net *tn, const struct mte_kind *kind,
		       struct mte_object *object)
{
	if (!kind->offload || !rcu_access_pointer(tn->offload))
		return;
	if (offer(tn, kind, object, true) && kind != &mte_label_kind &&
	    (!kind->users || kind->users(object)))
		mte_offload_outdated(tn);
}

void mte_offload_forget(struct mte_net *tn, const struct mte_kind *kind,
			struct mte_object *object)
{
	if (!object->offloaded)
		return;
	withdraw(tn, kind, object, false);
	if (kind == &mte_port_kind)
		mte_offload_outdated(tn);
}

void mte_offload_outdated(struct mte_net *tn)
{
	struct mpls_te_offload *driver;

	rcu_read_lock();
	driver = rcu_dereference(tn->offload);
	if (driver) {
		WRITE_ONCE(driver->outdated, true);
		mte_review_soon(tn);
	}
	rcu_read_unlock();
}

#define for_each_object(tn, kind, object)                   \
	for (object = (kind)->next(tn, 0, U32_MAX); object; \
	     object = (kind)->next(tn, object->key + 1, U32_MAX))

/* Devices, gateways and the state of members change without being written. */
static bool review_kind(struct mte_net *tn, const struct mte_kind *kind)
{
	bool is_news = kind == &mte_port_kind || kind == &mte_nexthop_kind ||
		       kind == &mte_group_kind;
	struct mte_object *object;
	bool changed = false;

	for_each_object(tn, kind, object) {
		if (offer(tn, kind, object, is_news)) {
			mte_object_changed(tn, kind, object);
			changed = true;
		}
		cond_resched();
	}
	return changed;
}

void mte_offload_review(struct mte_net *tn)
{
	struct mpls_te_offload *driver = mte_deref(tn, tn->offload);
	unsigned int depth, i;
	bool changed;

	if (!driver)
		return;
	changed = review_kind(tn, &mte_port_kind);
	changed |= review_kind(tn, &mte_group_kind);
	changed |= READ_ONCE(driver->outdated);
	if (!changed)
		return;
	/* A gateway that changes after we have read it must set this again. */
	smp_store_mb(driver->outdated, false);
	driver->crowded = false;
	/* Each round settles one more link of every chain. */
	for (depth = 0; changed && depth < MPLS_TE_MAX_DEPTH; depth++)
		for (i = 0, changed = false; kinds[i] != &mte_mep_kind; i++)
			changed |= review_kind(tn, kinds[i]);
	review_kind(tn, &mte_mep_kind);
	review_kind(tn, &mte_label_kind);
}

struct mpls_te_offload_counters
mte_offload_read(struct mte_net *tn, const struct mte_kind *kind,
		 const struct mte_object *object)
{
	struct mpls_te_offload_counters counters = {};
	struct mpls_te_offload *driver;

	if (!READ_ONCE(object->offloaded))
		return counters;
	rcu_read_lock();
	driver = rcu_dereference(tn->offload);
	if (driver)
		driver->ops->read(driver->priv, kind->offload->kind,
				  object->key, &counters);
	rcu_read_unlock();
	return counters;
}

/* What an object has counted, here and in the driver. */
struct mte_volume mte_total(struct mte_net *tn, const struct mte_kind *kind,
			    const struct mte_object *object,
			    const struct mte_counter __percpu *counter)
{
	struct mpls_te_offload_counters theirs = mte_offload_read(tn, kind,
								  object);
	struct mte_volume ours = mte_counter_read(counter);

	return (struct mte_volume){ ours.packets + theirs.packets,
				    ours.bytes + theirs.bytes };
}

void mte_offload_select(struct mte_net *tn, u32 id, bool backup,
			bool autonomous)
{
	struct mpls_te_offload *driver = rcu_dereference(tn->offload);

	if (driver)
		driver->ops->select(driver->priv, id, backup, autonomous);
}

void mte_offload_ccm(struct mte_net *tn, u32 id, const u8 *pdu)
{
	struct mpls_te_offload *driver = rcu_dereference(tn->offload);

	if (driver)
		driver->ops->ccm(driver->priv, id, pdu);
}

void mte_offload_queued(struct net_device *dev, u32 bytes, bool backlog)
{
	struct mpls_te_offload *driver;

	rcu_read_lock();
	driver = rcu_dereference(mte_net(dev_net(dev))->offload);
	if (driver && driver->ops->queued)
		driver->ops->queued(driver->priv, dev->ifindex, bytes, backlog);
	rcu_read_unlock();
}

int mpls_te_offload_register(struct net *net,
			     const struct mpls_te_offload_ops *ops, void *priv)
{
	struct mpls_te_offload *driver = kzalloc(sizeof(*driver), GFP_KERNEL);
	struct mte_net *tn = mte_net(net);
	int err = -EBUSY;

	if (!driver)
		return -ENOMEM;
	driver->ops = ops;
	driver->priv = priv;
	driver->outdated = true;

	mutex_lock(&tn->lock);
	if (!rcu_access_pointer(tn->offload)) {
		rcu_assign_pointer(tn->offload, driver);
		mte_offload_review(tn);
		err = 0;
	}
	mutex_unlock(&tn->lock);
	if (err)
		kfree(driver);
	return err;
}
EXPORT_SYMBOL_GPL(mpls_te_offload_register);

static void withdraw_all(struct mte_net *tn, const struct mte_kind *kind)
{
	struct mte_object *object;

	for_each_object(tn, kind, object) {
		if (object->offloaded) {
			withdraw(tn, kind, object, true);
			mte_object_changed(tn, kind, object);
		}
		cond_resched();
	}
}

void mpls_te_offload_unregister(struct net *net)
{
	struct mte_net *tn = mte_net(net);
	struct mpls_te_offload *driver;
	unsigned int i;

	mutex_lock(&tn->lock);
	for (i = ARRAY_SIZE(kinds); i--;)
		withdraw_all(tn, kinds[i]);
	driver = mte_replace(tn, tn->offload, NULL);
	mutex_unlock(&tn->lock);
	synchronize_net();
	kfree(driver);
}
EXPORT_SYMBOL_GPL(mpls_te_offload_unregister);
