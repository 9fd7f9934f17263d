// SPDX-License-Identifier: GPL-2.0-or-later
/* Filters as netlink sees them. */

#include <linux/jhash.h>
#include <net/ipv6.h>

#include "filter.h"
#include "meter.h"
#include "nexthop.h"
#include "phb.h"

#define ATTR(name) MPLS_TE_A_FILTER_##name
#define REPORT_INTERVAL (HZ / 10)

#define to_filter(o) container_of(o, struct mte_filter, object)

/* An address has three attributes: for IPv4, for IPv6, and the length. */
static int parse_prefix(struct mte_request *req, int attr, u8 version,
			struct in6_addr *value, struct in6_addr *mask)
{
	const struct nlattr *nla = req->attrs[attr + (version == 6)];
	u32 bits = nla ? nla_len(nla) * BITS_PER_BYTE : 0;
	u32 length = mte_get_uint(req->attrs[attr + 2], bits);
	struct in6_addr ones;

	if (req->attrs[attr + (version == 4)])
		return mte_refuse(req->extack, EINVAL,
				  "a filter is for one version of IP");
	if (length > bits)
		return mte_refuse(req->extack, EINVAL,
				  "a prefix length exceeds its address");
	if (nla)
		memcpy(value, nla_data(nla), nla_len(nla));
	memset(&ones, 0xff, sizeof(ones));
	ipv6_addr_prefix(mask, &ones, length);
	return 0;
}

static int parse_match(struct mte_request *req, struct mte_tuple *value,
		       struct mte_tuple *mask)
{
	struct nlattr **attrs = req->attrs;

	if (!attrs[ATTR(DESTINATION4)] && !attrs[ATTR(DESTINATION6)])
		return mte_refuse(req->extack, EINVAL,
				  "a filter needs a destination");
	memset(value, 0, sizeof(*value));
	memset(mask, 0, sizeof(*mask));
	value->version = attrs[ATTR(DESTINATION4)] ? 4 : 6;
	value->report = !!attrs[ATTR(REPORT)];
	value->protocol = mte_get_uint(attrs[ATTR(PROTOCOL)], 0);
	value->sport = htons(mte_get_uint(attrs[ATTR(SPORT)], 0));
	value->dport = htons(mte_get_uint(attrs[ATTR(DPORT)], 0));
	value->dscp = mte_get_uint(attrs[ATTR(DSCP)], 0);
	value->interface = mte_get_uint(attrs[ATTR(INTERFACE)], 0);
	mask->protocol = value->protocol ? U8_MAX : 0;
	mask->sport = value->sport ? htons(U16_MAX) : 0;
	mask->dport = value->dport ? htons(U16_MAX) : 0;
	mask->dscp = attrs[ATTR(DSCP)] ? U8_MAX : 0;
	mask->interface = value->interface ? U32_MAX : 0;
	if ((value->sport || value->dport) && !mte_has_ports(value->protocol))
		return mte_refuse(req->extack, EINVAL,
				  "ports need a protocol that has them");
	return parse_prefix(req, ATTR(SOURCE4), value->version, &value->source, &mask->source) ?:
		       parse_prefix(req, ATTR(DESTINATION4), value->version,
				    &value->destination, &mask->destination);
}

static int check_action(struct mte_request *req, const struct mte_action *a)
{
	bool has_nexthop = req->attrs[ATTR(NEXTHOP)];

	if (a->peak && (!a->rate || a->peak < a->rate))
		return mte_refuse(req->extack, EINVAL,
				  "a peak needs a rate, and may not be lower");
	if (has_nexthop != (a->verdict == MPLS_TE_VERDICT_LABEL))
		return mte_refuse(
			req->extack, EINVAL,
			"the verdict label needs a next hop, and no other has one");
	if (has_nexthop && a->class != MPLS_TE_CLASS_EF &&
	    !mte_class_is_af(a->class))
		return mte_refuse(
			req->extack, EINVAL,
			"the verdict label needs the class ef or af1 to af4");
	return 0;
}

static void action_free(struct rcu_head *rcu)
{
	struct mte_action *action = container_of(rcu, struct mte_action, rcu);

	if (!action->bequeathed)
		kfree(action->meter);
	kfree(action);
}

static void action_release(struct mte_action *action)
{
	if (action->nexthop)
		mte_nexthop_put(action->nexthop);
	call_rcu(&action->rcu, action_free);
}

/* While the rates stay, so does the meter, or every change would allow a burst. */
static int give_meter(struct mte_action *action, struct mte_action *old)
{
	if (!action->nexthop || !action->rate)
		return 0;
	if (old && old->meter && old->rate == action->rate &&
	    old->peak == action->peak) {
		action->meter = old->meter;
		old->bequeathed = true;
		return 0;
	}
	action->meter = mte_meter_new(action->rate,
				      action->peak ?: action->rate);
	return action->meter ? 0 : -ENOMEM;
}

/* If this succeeds, it must take the place of @old. */
static struct mte_action *action_new(struct mte_request *req,
				     struct mte_action *old)
{
	struct mte_action *a = kzalloc(sizeof(*a), GFP_KERNEL_ACCOUNT);
	u32 id = mte_get_uint(req->attrs[ATTR(NEXTHOP)], 0);
	int err;

	if (!a)
		return ERR_PTR(-ENOMEM);
	a->verdict = mte_get_uint(req->attrs[ATTR(VERDICT)], 0);
	a->class = mte_get_uint(req->attrs[ATTR(CLASS)], 0);
	a->rate = mte_get_uint(req->attrs[ATTR(RATE)], 0);
	a->peak = mte_get_uint(req->attrs[ATTR(PEAK)], 0);
	err = check_action(req, a);
	if (!err && id) {
		struct mte_nexthop *nexthop = mte_nexthop_get(req, id);

		err = PTR_ERR_OR_ZERO(nexthop);
		a->nexthop = err ? NULL : nexthop;
	}
	err = err ?: give_meter(a, old);
	if (!err)
		return a;
	action_release(a);
	return ERR_PTR(err);
}

static void filter_free(struct rcu_head *rcu)
{
	struct mte_filter *filter = container_of(rcu, struct mte_filter, rcu);

	free_percpu(filter->counter);
	kfree(filter);
}

/* Packets find it from the moment that it is in the classifier, so that is last. */
static int enlist(struct mte_request *req, struct mte_filter *filter,
		  const struct mte_tuple *value, const struct mte_tuple *mask)
{
	struct mte_net *tn = req->tn;
	int err = mte_table_insert(&tn->filters, req, &filter->object);

	if (err)
		return err;
	err = tn->filters.size == 1 ? mte_steering_start(tn) : 0;
	if (err)
		goto erase;
	err = mte_match_add(tn->classifier, &filter->match, value, mask);
	if (!err)
		return 0;
	if (err == -EEXIST)
		NL_SET_ERR_MSG(req->extack, "another filter has that match");
	else if (err == -ENOSPC)
		NL_SET_ERR_MSG_FMT(
			req->extack,
			"filters use %u sets of fields and prefix lengths already",
			MPLS_TE_MAX_SHAPES);
	if (tn->filters.size == 1)
		mte_steering_stop(tn);
erase:
	mte_table_erase(&tn->filters, &filter->object);
	return err;
}

static struct mte_filter *create(struct mte_request *req,
				 const struct mte_tuple *value,
				 const struct mte_tuple *mask)
{
	struct mte_action *action = action_new(req, NULL);
	struct mte_filter *filter;
	int err = -ENOMEM;

	if (IS_ERR(action))
		return ERR_CAST(action);
	filter = kzalloc(sizeof(*filter), GFP_KERNEL_ACCOUNT);
	if (!filter)
		goto release;
	RCU_INIT_POINTER(filter->action, action);
	filter->used = jiffies;
	filter->counter = mte_counters_alloc(1);
	if (filter->counter)
		err = enlist(req, filter, value, mask);
	if (!err)
		return filter;
	filter_free(&filter->rcu);
release:
	action_release(action);
	return ERR_PTR(err);
}

static struct mte_filter *replace(struct mte_request *req,
				  const struct mte_tuple *value,
				  const struct mte_tuple *mask)
{
	struct mte_filter *filter = to_filter(req->old);
	const struct mte_match_key *key = &filter->match.key;
	struct mte_action *action;
	struct mte_tuple masked;

	mte_tuple_mask(&masked, value, mask);
	if (memcmp(&masked, &key->value, sizeof(masked)) ||
	    memcmp(mask, &key->shape->mask, sizeof(*mask)) ||
	    value->version != key->shape->version ||
	    value->report != key->shape->report)
		return ERR_PTR(mte_refuse(req->extack, EINVAL,
					  "a filter's match cannot change"));
	action = action_new(req, mte_deref(req->tn, filter->action));
	if (IS_ERR(action))
		return ERR_CAST(action);
	action_release(mte_replace(req->tn, filter->action, action));
	return filter;
}

static struct mte_object *filter_write(struct mte_request *req)
{
	const struct nlattr *note = req->attrs[ATTR(NOTE)];
	struct mte_tuple value, mask;
	struct mte_filter *filter;
	int err = parse_match(req, &value, &mask);

	if (err)
		return ERR_PTR(err);
	filter = (req->old ? replace : create)(req, &value, &mask);
	if (IS_ERR(filter))
		return ERR_CAST(filter);
	mte_name_parse(&filter->name, req->attrs[ATTR(NAME)]);
	memset(filter->note, 0, sizeof(filter->note));
	if (note)
		nla_memcpy(filter->note, note, sizeof(filter->note));
	return &filter->object;
}

static void filter_remove(struct mte_net *tn, struct mte_object *object)
{
	struct mte_filter *filter = to_filter(object);

	mte_match_del(tn->classifier, &filter->match);
	mte_table_erase(&tn->filters, object);
	if (!tn->filters.size)
		mte_steering_stop(tn);
	action_release(mte_deref(tn, filter->action));
	call_rcu(&filter->rcu, filter_free);
}

static int put_address(struct sk_buff *skb, int attr, u8 version,
		       const struct in6_addr *addr)
{
	return version == 4 ? nla_put_in_addr(skb, attr, addr->s6_addr32[0]) :
			      nla_put_in6_addr(skb, attr + 1, addr);
}

static int put_tuple(struct sk_buff *skb, const struct mte_tuple *t, u8 version,
		     bool with_source, bool with_dscp)
{
	u16 sport = ntohs(t->sport), dport = ntohs(t->dport);

	return (with_source &&
		put_address(skb, ATTR(SOURCE4), version, &t->source)) ||
	       put_address(skb, ATTR(DESTINATION4), version, &t->destination) ||
	       mte_put_given(skb, ATTR(PROTOCOL), t->protocol) ||
	       mte_put_given(skb, ATTR(SPORT), sport) ||
	       mte_put_given(skb, ATTR(DPORT), dport) ||
	       (with_dscp && nla_put_u8(skb, ATTR(DSCP), t->dscp)) ||
	       mte_put_given(skb, ATTR(INTERFACE), t->interface);
}

static int put_match(struct sk_buff *skb, const struct mte_match_key *key)
{
	const struct mte_shape *shape = key->shape;
	u8 source = mte_prefix_length(&shape->mask.source);

	return put_tuple(skb, &key->value, shape->version, source,
			 shape->mask.dscp) ||
	       mte_put_given(skb, ATTR(SOURCE_LENGTH), source) ||
	       nla_put_u8(skb, ATTR(DESTINATION_LENGTH),
			  mte_prefix_length(&shape->mask.destination)) ||
	       mte_put_flag(skb, ATTR(REPORT), shape->report);
}

static int put_action(struct sk_buff *skb, const struct mte_action *a)
{
	return nla_put_u8(skb, ATTR(VERDICT), a->verdict) ||
	       (a->nexthop &&
		nla_put_u32(skb, ATTR(NEXTHOP), a->nexthop->object.key)) ||
	       mte_put_given(skb, ATTR(CLASS), a->class) ||
	       mte_put_given(skb, ATTR(RATE), a->rate) ||
	       mte_put_given(skb, ATTR(PEAK), a->peak) ||
	       (a->meter && mte_put_excess(skb, ATTR(YELLOW), a->meter));
}

static int filter_fill(struct sk_buff *skb, struct mte_net *tn,
		       struct mte_object *object)
{
	const struct mte_filter *filter = to_filter(object);
	long idle = jiffies - READ_ONCE(filter->used);

	return mte_put_name(skb, ATTR(NAME), &filter->name) ||
	       put_match(skb, &filter->match.key) ||
	       put_action(skb, mte_deref(tn, filter->action)) ||
	       mte_put_u64(skb, ATTR(IDLE),
			   jiffies64_to_nsecs(max(idle, 0L))) ||
	       mte_put_volume(skb, ATTR(PACKETS),
			      mte_counter_read(filter->counter)) ||
	       (memchr_inv(filter->note, 0, sizeof(filter->note)) &&
		nla_put(skb, ATTR(NOTE), sizeof(filter->note), filter->note));
}

MTE_TABLE_NEXT(filter, filters)

static const struct mte_kind mte_filter_kind = {
	.name = "filter",
	MTE_KIND(FILTER, ID),
	.picks_key = true,
	.next = filter_next,
	.write = filter_write,
	.remove = filter_remove,
	.fill = filter_fill,
};

MTE_HANDLERS(filter)

struct report {
	u32 id;
	const struct mte_tuple *packet;
};

static int fill_report(struct sk_buff *skb, const void *arg)
{
	const struct report *r = arg;

	return nla_put_u32(skb, ATTR(ID), r->id) ||
	       put_tuple(skb, r->packet, r->packet->version, true, true);
}

/* A fast flow that waits for its answer must not use up the limit of all. */
void mte_filter_report(struct mte_net *tn, const struct mte_filter *filter,
		       const struct mte_tuple *packet)
{
	u32 hash = jhash(packet, sizeof(*packet), tn->hash_seed);
	u32 *slot = &tn->classifier->reported[hash % MTE_RECENT_REPORTS];
	u32 stamp = hash + jiffies / REPORT_INTERVAL;
	struct report report = { filter->object.key, packet };

	if (READ_ONCE(*slot) == stamp)
		return;
	WRITE_ONCE(*slot, stamp);
	if (__ratelimit(&tn->report_limit))
		mte_event(tn, MPLS_TE_NLGRP_REPORTS,
			  MPLS_TE_CMD_FIRST_PACKET_NTF, fill_report, &report,
			  GFP_ATOMIC);
}

void mte_filters_destroy(struct mte_net *tn)
{
	mte_table_destroy(&tn->filters, tn, filter_remove);
}
