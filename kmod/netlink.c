// SPDX-License-Identifier: GPL-2.0-or-later
/* The netlink family, and the operations that all kinds of object share. */

#include <linux/module.h>
#include <linux/rtnetlink.h>

#include "netlink.h"
#include "offload.h"

static const struct genl_multicast_group groups[] = {
	[MPLS_TE_NLGRP_CONFIG] = { .name = MPLS_TE_MCGRP_CONFIG },
	[MPLS_TE_NLGRP_PACKETS] = { .name = MPLS_TE_MCGRP_PACKETS,
				    .flags = GENL_MCAST_CAP_NET_ADMIN },
	[MPLS_TE_NLGRP_EVENTS] = { .name = MPLS_TE_MCGRP_EVENTS },
	[MPLS_TE_NLGRP_REPORTS] = { .name = MPLS_TE_MCGRP_REPORTS,
				    .flags = GENL_MCAST_CAP_NET_ADMIN },
};

static struct genl_family mte_family __ro_after_init = {
	.name = MPLS_TE_FAMILY_NAME,
	.version = MPLS_TE_FAMILY_VERSION,
	.netnsok = true,
	.parallel_ops = true,
	.module = THIS_MODULE,
	.ops = mpls_te_nl_ops,
	.n_ops = ARRAY_SIZE(mpls_te_nl_ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

/*
 * Ports go on leaving while the module unloads, after the family has. Written
 * once each way, with a grace period before the family's IDs are given up.
 */
static bool registered __read_mostly;

static struct sk_buff *build(u32 portid, u32 seq, u8 cmd, mte_fill_fn *fill,
			     const void *arg, gfp_t gfp)
{
	struct sk_buff *skb = genlmsg_new(GENLMSG_DEFAULT_SIZE, gfp);
	void *hdr;

	if (!skb)
		return NULL;
	hdr = genlmsg_put(skb, portid, seq, &mte_family, 0, cmd);
	if (WARN_ON_ONCE(!hdr || fill(skb, arg))) {
		nlmsg_free(skb);
		return NULL;
	}
	genlmsg_end(skb, hdr);
	return skb;
}

int mte_reply(struct genl_info *info, u8 cmd, mte_fill_fn *fill,
	      const void *arg)
{
	struct sk_buff *skb = build(info->snd_portid, info->snd_seq, cmd, fill,
				    arg, GFP_KERNEL);

	return skb ? genlmsg_reply(skb, info) : -ENOMEM;
}

/* Returns whether anyone listens. One that misses the event gets ENOBUFS. */
bool mte_event(struct mte_net *tn, unsigned int group, u8 cmd,
	       mte_fill_fn *fill, const void *arg, gfp_t gfp)
{
	struct sk_buff *skb;

	if (!READ_ONCE(registered) ||
	    !genl_has_listeners(&mte_family, tn->net, group))
		return false;
	skb = build(0, 0, cmd, fill, arg, gfp);

	rcu_read_lock();
	if (!READ_ONCE(registered))
		nlmsg_free(skb);
	else if (skb)
		genlmsg_multicast_netns(&mte_family, tn->net, skb, 0, group,
					GFP_ATOMIC);
	else
		genl_set_err(&mte_family, tn->net, 0, group, -ENOBUFS);
	rcu_read_unlock();
	return true;
}

struct subject {
	struct mte_net *tn;
	const struct mte_kind *kind;
	struct mte_object *object;
};

static int fill_object(struct sk_buff *skb, const void *arg)
{
	const struct subject *s = arg;

	if (s->kind->key_attr != s->kind->owner_attr &&
	    nla_put_u32(skb, s->kind->key_attr, s->object->key))
		return -EMSGSIZE;
	if (nla_put_u8(skb, s->kind->owner_attr, s->object->owner) ||
	    (s->object->offloaded &&
	     nla_put_flag(skb, s->kind->offload->attr)) ||
	    s->kind->fill(skb, s->tn, s->object))
		return -EMSGSIZE;
	return 0;
}

static int reply_object(struct mte_net *tn, const struct mte_kind *kind,
			struct mte_object *object, struct genl_info *info,
			u8 cmd)
{
	struct subject s = { tn, kind, object };

	return mte_reply(info, cmd, fill_object, &s);
}

static void announce(struct mte_net *tn, const struct mte_kind *kind,
		     struct mte_object *object, unsigned int group, u8 cmd)
{
	struct subject s = { tn, kind, object };

	lockdep_assert_held(&tn->lock);
	tn->generation[kind->id]++;
	mte_event(tn, group, cmd, fill_object, &s, GFP_KERNEL);
}

void mte_object_changed(struct mte_net *tn, const struct mte_kind *kind,
			struct mte_object *object)
{
	announce(tn, kind, object, MPLS_TE_NLGRP_CONFIG, kind->ntf_cmd);
}

/* Something befell an object that no request for it had asked for. */
void mte_object_event(struct mte_net *tn, const struct mte_kind *kind,
		      struct mte_object *object, u8 cmd)
{
	announce(tn, kind, object, MPLS_TE_NLGRP_EVENTS, cmd);
}

void mte_object_remove(struct mte_net *tn, const struct mte_kind *kind,
		       struct mte_object *object)
{
	announce(tn, kind, object, MPLS_TE_NLGRP_CONFIG, kind->del_cmd);
	tn->count[kind->id][object->owner]--;
	mte_offload_forget(tn, kind, object);
	kind->remove(tn, object);
}

static int need(const struct mte_kind *kind, struct genl_info *info, u16 attr)
{
	if (!GENL_REQ_ATTR_CHECK(info, attr))
		return 0;
	return mte_refuse(info->extack, EINVAL, "the %s's %s is missing",
			  kind->name,
			  attr == kind->owner_attr ? "owner" : "key");
}

static int check_owner(const struct mte_kind *kind, struct genl_info *info,
		       const struct mte_object *object)
{
	if (mte_get_uint(info->attrs[kind->owner_attr], object->owner) ==
	    object->owner)
		return 0;
	return mte_refuse(info->extack, EPERM, "%s %u belongs to another owner",
			  kind->name, object->key);
}

/* The existing object that a request names. */
static struct mte_object *named(struct mte_net *tn, const struct mte_kind *kind,
				struct genl_info *info)
{
	u32 key = mte_get_uint(info->attrs[kind->key_attr], 0);
	int err = need(kind, info, kind->key_attr);
	struct mte_object *object;

	if (err)
		return ERR_PTR(err);
	object = kind->next(tn, key, key);
	if (!object)
		return ERR_PTR(mte_refuse(info->extack, ENOENT,
					  "%s %u does not exist", kind->name,
					  key));
	err = check_owner(kind, info, object);
	return err ? ERR_PTR(err) : object;
}

static int prepare(struct mte_request *req, const struct mte_kind *kind,
		   bool replace)
{
	const struct nlattr *key = req->attrs[kind->key_attr];
	int err = need(kind, req->info, kind->owner_attr);

	if (!err && (replace || !kind->picks_key))
		err = need(kind, req->info, kind->key_attr);
	if (err)
		return err;

	req->object.owner = nla_get_u8(req->attrs[kind->owner_attr]);
	req->object.key = mte_get_uint(key, 0);
	req->has_key = key;
	if (key)
		req->old = kind->next(req->tn, req->object.key,
				      req->object.key);
	if (!req->old)
		return 0;
	if (!replace)
		return mte_refuse(req->extack, EEXIST, "%s %u exists already",
				  kind->name, req->object.key);
	req->object.offloaded = req->old->offloaded;
	return check_owner(kind, req->info, req->old);
}

static int write_object(struct mte_net *tn, const struct mte_kind *kind,
			struct genl_info *info, bool replace)
{
	struct mte_request req = mte_request_of(info);
	int err = prepare(&req, kind, replace);
	struct mte_object *object;

	if (err)
		return err;
	object = kind->write(&req);
	if (IS_ERR(object))
		return PTR_ERR(object);

	if (!req.has_key) {
		/* Nobody could use or delete an object whose key is lost. */
		err = reply_object(tn, kind, object, info, info->genlhdr->cmd);
		if (err) {
			kind->remove(tn, object);
			return err;
		}
	}
	if (!req.old)
		tn->count[kind->id][object->owner]++;
	if (kind->confirm)
		kind->confirm(object);
	mte_offload_offer(tn, kind, object);
	mte_object_changed(tn, kind, object);
	return 0;
}

static int do_add(struct mte_net *tn, const struct mte_kind *kind,
		  struct genl_info *info)
{
	return write_object(tn, kind, info, false);
}

static int do_set(struct mte_net *tn, const struct mte_kind *kind,
		  struct genl_info *info)
{
	return write_object(tn, kind, info, true);
}

static int do_del(struct mte_net *tn, const struct mte_kind *kind,
		  struct genl_info *info)
{
	struct mte_object *object = named(tn, kind, info);

	if (IS_ERR(object))
		return PTR_ERR(object);
	if (kind->users && kind->users(object))
		return mte_refuse(info->extack, EBUSY,
				  "%s %u is in use by %u other objects",
				  kind->name, object->key, kind->users(object));
	mte_object_remove(tn, kind, object);
	return 0;
}

static int do_get(struct mte_net *tn, const struct mte_kind *kind,
		  struct genl_info *info)
{
	struct mte_object *object = named(tn, kind, info);

	if (IS_ERR(object))
		return PTR_ERR(object);
	return reply_object(tn, kind, object, info, kind->get_cmd);
}

static int
locked(int (*op)(struct mte_net *, const struct mte_kind *, struct genl_info *),
       const struct mte_kind *kind, struct genl_info *info, bool rtnl)
{
	struct mte_net *tn = mte_net(genl_info_net(info));
	int err;

	if (rtnl)
		rtnl_lock();
	mutex_lock(&tn->lock);
	err = op(tn, kind, info);
	mutex_unlock(&tn->lock);
	if (rtnl)
		rtnl_unlock();
	if (err == -ENOMEM)
		NL_SET_ERR_MSG(info->extack, "out of memory");
	return err;
}

int mte_nl_add(const struct mte_kind *kind, struct genl_info *info)
{
	return locked(do_add, kind, info, kind->needs_rtnl);
}

int mte_nl_set(const struct mte_kind *kind, struct genl_info *info)
{
	return locked(do_set, kind, info, kind->needs_rtnl);
}

int mte_nl_del(const struct mte_kind *kind, struct genl_info *info)
{
	return locked(do_del, kind, info, kind->needs_rtnl);
}

int mte_nl_get(const struct mte_kind *kind, struct genl_info *info)
{
	return locked(do_get, kind, info, false);
}

int mte_dump_row(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd,
		 mte_fill_fn *fill, const void *arg)
{
	void *hdr = genlmsg_put(skb, NETLINK_CB(cb->skb).portid,
				cb->nlh->nlmsg_seq, &mte_family, NLM_F_MULTI,
				cmd);

	if (!hdr)
		return -EMSGSIZE;
	if (fill(skb, arg)) {
		genlmsg_cancel(skb, hdr);
		return -EMSGSIZE;
	}
	genl_dump_check_consistent(cb, hdr);
	genlmsg_end(skb, hdr);
	return 0;
}

/* The cursor is the next key, so changes between two calls cannot shift it. */
int mte_nl_dump(const struct mte_kind *kind, struct sk_buff *skb,
		struct netlink_callback *cb)
{
	const struct nlattr *owner =
		genl_info_dump(cb)->attrs[kind->owner_attr];
	struct subject s = { mte_net(sock_net(skb->sk)), kind };
	int err = 0;

	mutex_lock(&s.tn->lock);
	cb->seq = s.tn->generation[kind->id] | BIT(31);
	while ((s.object = kind->next(s.tn, cb->args[0], U32_MAX))) {
		if (!owner || nla_get_u8(owner) == s.object->owner)
			err = mte_dump_row(skb, cb, kind->get_cmd, fill_object,
					   &s);
		if (err)
			break;
		cb->args[0] = s.object->key + 1;
		cond_resched();
	}
	mutex_unlock(&s.tn->lock);
	return skb->len ?: err;
}

int mte_netlink_init(void)
{
	int err = genl_register_family(&mte_family);

	WRITE_ONCE(registered, !err);
	return err;
}

void mte_netlink_exit(void)
{
	WRITE_ONCE(registered, false);
	synchronize_rcu();
	genl_unregister_family(&mte_family);
}

MODULE_ALIAS_GENL_FAMILY(MPLS_TE_FAMILY_NAME);
