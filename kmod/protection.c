// SPDX-License-Identifier: GPL-2.0-or-later
/* Protections as objects: their settings, their state and their history. */

#include <linux/module.h>

#include "protection.h"
#include "sequence.h"

static_assert(MPLS_TE_A_PROTECTION_BACKUP == MPLS_TE_A_PROTECTION_WORKING + 1 &&
		      MPLS_TE_A_PROTECTION_BACKUP_MEP ==
			      MPLS_TE_A_PROTECTION_WORKING_MEP + 1 &&
		      MPLS_TE_A_PROTECTION_BACKUP_FAILED ==
			      MPLS_TE_A_PROTECTION_WORKING_FAILED + 1,
	      "a path is added to the attribute of the working one");

static struct mte_protection *protection_of(struct mte_net *tn,
					    const struct mte_nexthop *nexthop)
{
	struct mte_hop *hop = nexthop ? mte_deref(tn, nexthop->hop) : NULL;

	return hop && hop->ops == &mte_protection_ops ? to_protection(hop) :
							NULL;
}

static enum mpls_te_state leg_state(struct mte_net *tn,
				    const struct mte_protection *p, u8 path,
				    int *budget)
{
	enum mpls_te_state state = mte_child_state(tn, p->legs[path].nexthop,
						   budget);
	const struct mte_health *health = &p->selector->status.health[path];
	const struct mte_mep *mep = p->legs[path].mep;

	if (!mte_state_usable(state))
		return state;
	/* Under PSC, RDI moves no traffic; but what we send does not arrive. */
	if (mep && mte_mep_status(mep) & MPLS_TE_MEP_RDI)
		return MPLS_TE_STATE_FAILED;
	return READ_ONCE(health->failed) &&
			       READ_ONCE(health->faults) &
				       ~BIT(MPLS_TE_CAUSE_CARRIER) ?
		       MPLS_TE_STATE_FAILED :
		       state;
}

/* A loss that the selector has yet to hear of will make it switch. */
static enum mpls_te_state
protection_state(struct mte_net *tn, const struct mte_hop *hop, int *budget)
{
	const struct mte_protection *p = to_protection(hop);
	u8 active = mte_active_path(p);
	enum mpls_te_state state = leg_state(tn, p, active, budget);

	if (mte_state_usable(state) ||
	    READ_ONCE(p->selector->status.health[active].failed))
		return state;
	return min(state, leg_state(tn, p, !active, budget));
}

/* Of a protection, for extra traffic. */
enum mpls_te_state mte_extra_state(struct mte_net *tn,
				   const struct mte_nexthop *nexthop,
				   int *budget)
{
	const struct mte_protection *p = protection_of(tn, nexthop);

	if (mte_backup_is_taken(p))
		return MPLS_TE_STATE_DISPLACED;
	return leg_state(tn, p, MTE_BACKUP, budget);
}

static int protection_room(struct mte_net *tn, const struct mte_hop *hop,
			   int *budget)
{
	const struct mte_protection *p = to_protection(hop);

	return min(mte_child_room(tn, p->legs[MTE_WORKING].nexthop, budget),
		   mte_child_room(tn, p->legs[MTE_BACKUP].nexthop, budget)) -
	       (mte_scheme_is_numbered(p->scheme) ? MTE_WORD_LEN : 0);
}

/* Also for one that is half parsed. */
static void protection_release(struct mte_net *tn, struct mte_hop *hop)
{
	struct mte_protection *p = to_protection(hop);
	struct mte_leg *leg;

	if (p->selector && !--p->selector->holders)
		mte_selector_free(p->selector);
	for (leg = p->legs; leg < p->legs + MTE_PATHS; leg++) {
		if (leg->selector)
			list_del_rcu(&leg->watcher.node);
		mte_mep_put(leg->mep);
		if (!IS_ERR_OR_NULL(leg->nexthop))
			mte_child_put(leg->nexthop);
	}
}

static int parse_leg(struct mte_request *req, struct mte_protection *p, u8 path)
{
	u32 id = mte_get_uint(req->attrs[MPLS_TE_A_PROTECTION_WORKING + path],
			      0);
	struct mte_leg *leg = &p->legs[path];

	if (!id)
		return mte_refuse(
			req->extack, EINVAL,
			"a protection needs a working and a backup next hop");
	leg->nexthop = mte_child_get(req, &p->hop, id);
	if (IS_ERR(leg->nexthop))
		return PTR_ERR(leg->nexthop);
	leg->mep = mte_mep_get(req, MPLS_TE_A_PROTECTION_WORKING_MEP + path);
	return PTR_ERR_OR_ZERO(leg->mep);
}

static int parse(struct mte_request *req, struct mte_protection *p)
{
	const struct mte_leg *working = p->legs, *backup = p->legs + MTE_BACKUP;
	int err = parse_leg(req, p, MTE_WORKING) ?:
						   parse_leg(req, p, MTE_BACKUP);
	struct nlattr **attrs = req->attrs;

	if (err)
		return err;
	if (working->nexthop == backup->nexthop ||
	    (working->mep && working->mep == backup->mep))
		return mte_refuse(
			req->extack, EINVAL,
			"the paths must differ, and so must their MEPs");
	p->scheme = mte_get_uint(attrs[MPLS_TE_A_PROTECTION_SCHEME], 0);
	p->non_revertive =
		nla_get_flag(attrs[MPLS_TE_A_PROTECTION_NON_REVERTIVE]);
	p->wait_to_restore =
		mte_get_uint(attrs[MPLS_TE_A_PROTECTION_WAIT_TO_RESTORE], 0);
	p->hold_off = mte_get_uint(attrs[MPLS_TE_A_PROTECTION_HOLD_OFF], 0);
	mte_name_parse(&p->name, attrs[MPLS_TE_A_PROTECTION_NAME]);

	p->selector =
		req->old ?
			protection_of(req->tn, to_nexthop(req->old))->selector :
			mte_selector_alloc(req->tn);
	if (!p->selector)
		return -ENOMEM;
	p->selector->holders++;
	return 0;
}

static struct mte_hop *protection_parse(struct mte_request *req)
{
	struct mte_protection *p = kzalloc(sizeof(*p), GFP_KERNEL_ACCOUNT);
	int err;

	if (!p)
		return ERR_PTR(-ENOMEM);
	p->hop.ops = &mte_protection_ops;
	err = parse(req, p);
	if (!err)
		return &p->hop;
	protection_release(req->tn, &p->hop);
	kfree(p);
	return ERR_PTR(err);
}

static void protection_start(struct mte_nexthop *nexthop, struct mte_hop *hop)
{
	struct mte_protection *p = to_protection(hop);

	mte_selector_adopt(p->selector, nexthop, p);
}

const struct mte_hop_ops mte_protection_ops = {
	.kind = &mte_protection_kind,
	.parse = protection_parse,
	.start = protection_start,
	.release = protection_release,
	.select = mte_protection_select,
	.state = protection_state,
	.room = protection_room,
};

static struct mte_status status_of(struct mte_selector *s)
{
	struct mte_status status;

	spin_lock_bh(&s->lock);
	status = s->status;
	spin_unlock_bh(&s->lock);
	return status;
}

static u64 oldest_change(const struct mte_status *status)
{
	return status->changes -
	       min_t(u64, status->changes, MPLS_TE_MAX_HISTORY);
}

/* A change and a switch-over have the same attributes, from the time on. */
static int put_change(struct sk_buff *skb, int time, const struct mte_change *c)
{
	int first = time - MPLS_TE_A_CHANGE_TIME;

	return mte_put_u64(skb, time, c->time) ||
	       nla_put_u8(skb, first + MPLS_TE_A_CHANGE_ACTIVE, c->active) ||
	       nla_put_u8(skb, first + MPLS_TE_A_CHANGE_CAUSE, c->cause) ||
	       nla_put_u8(skb, first + MPLS_TE_A_CHANGE_PSC, c->psc);
}

static int put_history(struct sk_buff *skb, const struct mte_status *status)
{
	struct nlattr *nest;
	u64 n;

	for (n = oldest_change(status); n < status->changes; n++) {
		nest = nla_nest_start(skb, MPLS_TE_A_PROTECTION_HISTORY);
		if (!nest ||
		    put_change(skb, MPLS_TE_A_CHANGE_TIME,
			       &status->history[n % MPLS_TE_MAX_HISTORY]))
			return -EMSGSIZE;
		nla_nest_end(skb, nest);
	}
	return mte_put_u64(skb, MPLS_TE_A_PROTECTION_SWITCHOVERS,
			   status->changes);
}

static int put_leg(struct sk_buff *skb, const struct mte_protection *p,
		   const struct mte_status *status, u8 path)
{
	return nla_put_u32(skb, MPLS_TE_A_PROTECTION_WORKING + path,
			   p->legs[path].nexthop->object.key) ||
	       mte_put_mep(skb, MPLS_TE_A_PROTECTION_WORKING_MEP + path,
			   p->legs[path].mep) ||
	       mte_put_flag(skb, MPLS_TE_A_PROTECTION_WORKING_FAILED + path,
			    status->health[path].failed);
}

static int put_settings(struct sk_buff *skb, const struct mte_protection *p)
{
	return mte_put_name(skb, MPLS_TE_A_PROTECTION_NAME, &p->name) ||
	       nla_put_u8(skb, MPLS_TE_A_PROTECTION_SCHEME, p->scheme) ||
	       mte_put_flag(skb, MPLS_TE_A_PROTECTION_NON_REVERTIVE,
			    p->non_revertive) ||
	       mte_put_given(skb, MPLS_TE_A_PROTECTION_WAIT_TO_RESTORE,
			     p->wait_to_restore) ||
	       mte_put_given(skb, MPLS_TE_A_PROTECTION_HOLD_OFF, p->hold_off);
}

static int protection_fill(struct sk_buff *skb, struct mte_net *tn,
			   struct mte_object *object)
{
	const struct mte_nexthop *nexthop = to_nexthop(object);
	const struct mte_protection *p = protection_of(tn, nexthop);
	struct mte_status status = status_of(p->selector);

	return put_settings(skb, p) || put_leg(skb, p, &status, MTE_WORKING) ||
	       put_leg(skb, p, &status, MTE_BACKUP) ||
	       nla_put_u8(skb, MPLS_TE_A_PROTECTION_STATE,
			  mte_nexthop_state(tn, nexthop)) ||
	       nla_put_u8(skb, MPLS_TE_A_PROTECTION_ACTIVE, status.active) ||
	       nla_put_u8(skb, MPLS_TE_A_PROTECTION_PSC, status.psc.state) ||
	       mte_put_flag(skb, MPLS_TE_A_PROTECTION_MISMATCH,
			    status.psc.remote.unidirectional) ||
	       nla_put_u32(skb, MPLS_TE_A_PROTECTION_USERS, nexthop->users) ||
	       mte_put_volume(skb, MPLS_TE_A_PROTECTION_PACKETS,
			      mte_nexthop_total(tn, nexthop)) ||
	       put_history(skb, &status);
}

static bool protection_describe(struct mte_net *tn, struct mte_object *object,
				struct mte_offer *offer)
{
	const struct mte_protection *p = protection_of(tn, to_nexthop(object));
	const struct mte_object *working =
		&p->legs[MTE_WORKING].nexthop->object;
	const struct mte_object *backup = &p->legs[MTE_BACKUP].nexthop->object;
	const struct mte_mep *mep = p->legs[MTE_WORKING].mep;

	offer->object.protection = (struct mpls_te_offload_protection){
		working->key, backup->key, mep ? mep->object.key : 0
	};
	return !mte_scheme_is_numbered(p->scheme) && working->offloaded &&
	       backup->offloaded;
}

static void protection_taken(struct mte_net *tn, struct mte_object *object)
{
	mte_selector_brief(protection_of(tn, to_nexthop(object))->selector);
}

void mpls_te_offload_switched(struct net *net, u32 id)
{
	struct mte_net *tn = mte_net(net);
	const struct mte_protection *p;

	rcu_read_lock();
	p = protection_of(tn, mte_nexthop_find(tn, id));
	if (p)
		mte_selector_hint(p->selector, MPLS_TE_CAUSE_DRIVER);
	rcu_read_unlock();
}
EXPORT_SYMBOL_GPL(mpls_te_offload_switched);

static const struct mte_offloadable protection_offload = {
	.kind = MPLS_TE_OFFLOAD_PROTECTION,
	.attr = MPLS_TE_A_PROTECTION_OFFLOADED,
	.describe = protection_describe,
	.taken = protection_taken,
	.returned = mte_nexthop_returned,
};

static struct mte_object *protection_next(struct mte_net *tn, u32 key, u32 last)
{
	return mte_nexthop_next(tn, key, last, &mte_protection_ops);
}

static struct mte_object *protection_write(struct mte_request *req)
{
	return mte_nexthop_write(req, &mte_protection_ops);
}

const struct mte_kind mte_protection_kind = {
	.name = "protection",
	MTE_KIND(PROTECTION, ID),
	.picks_key = true,
	.next = protection_next,
	.write = protection_write,
	.users = mte_nexthop_users,
	.remove = mte_nexthop_remove,
	.fill = protection_fill,
	.offload = &protection_offload,
};

MTE_HANDLERS(protection)

int mpls_te_nl_protection_order_doit(struct sk_buff *skb,
				     struct genl_info *info)
{
	u32 id = mte_get_uint(info->attrs[MPLS_TE_A_ORDER_PROTECTION], 0);
	const struct nlattr *action = info->attrs[MPLS_TE_A_ORDER_ACTION];
	struct mte_net *tn = mte_net(genl_info_net(info));
	const struct mte_protection *p;
	int err;

	if (!id || !action)
		return mte_refuse(info->extack, EINVAL,
				  "an order needs a protection and an action");
	mutex_lock(&tn->lock);
	p = protection_of(tn, mte_nexthop_find(tn, id));
	err = p ? mte_selector_order(p->selector, nla_get_u8(action),
				     info->extack) :
		  mte_refuse(info->extack, ENOENT,
			     "protection %u does not exist", id);
	mutex_unlock(&tn->lock);
	return err;
}

struct switchover {
	u32 id;
	const struct mte_change *change;
};

static int switchover_fill(struct sk_buff *skb, const void *arg)
{
	const struct switchover *s = arg;

	return nla_put_u32(skb, MPLS_TE_A_SWITCHOVER_PROTECTION, s->id) ?:
		       put_change(skb, MPLS_TE_A_SWITCHOVER_TIME, s->change);
}

static void announce(struct mte_selector *s, u32 id)
{
	struct mte_status status = status_of(s);
	struct switchover event = { id };
	u64 n = max(s->announced, oldest_change(&status));

	for (; n < status.changes; n++) {
		event.change = &status.history[n % MPLS_TE_MAX_HISTORY];
		mte_event(s->tn, MPLS_TE_NLGRP_EVENTS,
			  MPLS_TE_CMD_SWITCHOVER_NTF, switchover_fill, &event,
			  GFP_KERNEL);
	}
	s->announced = n;
}

/* A path may fail while it carries nothing, and no packet says that it is back. */
void mte_protections_review(struct mte_net *tn)
{
	struct mte_selector *s;

	list_for_each_entry(s, &tn->selectors, node) {
		mte_selector_review(s);
		announce(s, s->nexthop->object.key);
		cond_resched();
	}
}

/* PSC goes by the next hops of MEPs, which do not go in any order. */
void mte_protections_stop(struct mte_net *tn)
{
	struct mte_selector *s;

	list_for_each_entry(s, &tn->selectors, node)
		mte_selector_stop(s);
}
