/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_NETLINK_H
#define _MPLS_TE_NETLINK_H

#include "net.h"
#include "netlink-gen.h"

/* What every object of the API begins with. */
struct mte_object {
	u32 key;
	u8 owner;
	bool offloaded;
};

/**
 * struct mte_request - an add or a set, on its way to a kind of object
 * @tn: the namespace, locked
 * @info: the message
 * @attrs: its attributes
 * @extack: where to say what is wrong
 * @object: the key, if @has_key, and the owner
 * @has_key: if not, the kind picks a key
 * @old: the object to replace, if there is one
 */
struct mte_request {
	struct mte_net *tn;
	struct genl_info *info;
	struct nlattr **attrs;
	struct netlink_ext_ack *extack;
	struct mte_object object;
	bool has_key;
	struct mte_object *old;
};

static inline struct mte_request mte_request_of(struct genl_info *info)
{
	return (struct mte_request){ .tn = mte_net(genl_info_net(info)),
				     .info = info,
				     .attrs = info->attrs,
				     .extack = info->extack };
}

/**
 * struct mte_kind - a kind of object, as the shared operations see it
 * @name: for error messages
 * @id: its place in the namespace's tables
 * @get_cmd: the command that replies carry
 * @ntf_cmd: the event for a new or changed object
 * @del_cmd: the event for a removed one
 * @key_attr: the attribute that holds the key
 * @owner_attr: the attribute that holds the owner
 * @picks_key: an add may leave the key out
 * @needs_rtnl: changes are made under RTNL
 * @next: the object with the lowest key from @key up to @last, or NULL
 * @write: create or replace; on failure nothing has changed
 * @confirm: optional; what follows from a write that can no longer fail
 * @users: optional; an object with users cannot be deleted
 * @remove: unlink and free
 * @fill: put every attribute but those of struct mte_object
 * @offload: optional; how a driver takes it over
 *
 * All are called under the namespace's lock.
 */
struct mte_kind {
	const char *name;
	enum mte_kind_id id;
	u8 get_cmd, ntf_cmd, del_cmd;
	u16 key_attr, owner_attr;
	bool picks_key, needs_rtnl;
	struct mte_object *(*next)(struct mte_net *tn, u32 key, u32 last);
	struct mte_object *(*write)(struct mte_request *req);
	void (*confirm)(struct mte_object *object);
	unsigned int (*users)(const struct mte_object *object);
	void (*remove)(struct mte_net *tn, struct mte_object *object);
	int (*fill)(struct sk_buff *skb, struct mte_net *tn,
		    struct mte_object *object);
	const struct mte_offloadable *offload;
};

/* The fields of a struct mte_kind that follow from the names in the spec. */
#define MTE_KIND(NAME, KEY)                                    \
	.id = MTE_##NAME, .get_cmd = MPLS_TE_CMD_##NAME##_GET, \
	.ntf_cmd = MPLS_TE_CMD_##NAME##_NTF,                   \
	.del_cmd = MPLS_TE_CMD_##NAME##_DEL_NTF,               \
	.key_attr = MPLS_TE_A_##NAME##_##KEY,                  \
	.owner_attr = MPLS_TE_A_##NAME##_OWNER

int mte_nl_add(const struct mte_kind *kind, struct genl_info *info);
int mte_nl_set(const struct mte_kind *kind, struct genl_info *info);
int mte_nl_del(const struct mte_kind *kind, struct genl_info *info);
int mte_nl_get(const struct mte_kind *kind, struct genl_info *info);
int mte_nl_dump(const struct mte_kind *kind, struct sk_buff *skb,
		struct netlink_callback *cb);

#define MTE_DOIT(name, op)                                          \
	int mpls_te_nl_##name##_##op##_doit(struct sk_buff *skb,    \
					    struct genl_info *info) \
	{                                                           \
		return mte_nl_##op(&mte_##name##_kind, info);       \
	}

/* Define the handlers that netlink-gen.h declares for mte_##name##_kind. */
#define MTE_HANDLERS(name)                                              \
	MTE_DOIT(name, add)                                             \
	MTE_DOIT(name, set)                                             \
	MTE_DOIT(name, del)                                             \
	MTE_DOIT(name, get)                                             \
	int mpls_te_nl_##name##_get_dumpit(struct sk_buff *skb,         \
					   struct netlink_callback *cb) \
	{                                                               \
		return mte_nl_dump(&mte_##name##_kind, skb, cb);        \
	}

/* Say why a request fails, and evaluate to the error. */
#define mte_refuse(extack, err, ...)                     \
	({                                               \
		NL_SET_ERR_MSG_FMT(extack, __VA_ARGS__); \
		-(err);                                  \
	})

/* Each occurrence of a multi-attr, all of which the policy has checked. */
#define mte_for_each_attr(nla, req, type, rem)                         \
	nlmsg_for_each_attr(nla, (req)->info->nlhdr, GENL_HDRLEN, rem) \
		if (nla_type(nla) != (type)) {                         \
		} else

/* An unsigned attribute of any width, or @dflt if it is absent. */
static inline u64 mte_get_uint(const struct nlattr *nla, u64 dflt)
{
	if (!nla)
		return dflt;
	switch (nla_len(nla)) {
	case sizeof(u8):
		return nla_get_u8(nla);
	case sizeof(u16):
		return nla_get_u16(nla);
	case sizeof(u32):
		return nla_get_u32(nla);
	default:
		return nla_get_u64(nla);
	}
}

/* The family has no pad attributes: 64-bit values are 4-byte aligned. */
static inline int mte_put_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put(skb, type, sizeof(value), &value);
}

static inline int mte_put_flag(struct sk_buff *skb, int type, bool set)
{
	return set ? nla_put_flag(skb, type) : 0;
}

static inline int mte_put_uint(struct sk_buff *skb, int type, size_t size,
			       u64 value)
{
	switch (size) {
	case sizeof(u8):
		return nla_put_u8(skb, type, value);
	case sizeof(u16):
		return nla_put_u16(skb, type, value);
	case sizeof(u32):
		return nla_put_u32(skb, type, value);
	default:
		return mte_put_u64(skb, type, value);
	}
}

/* Put a setting in its own width, unless it is 0, which stands for the default. */
#define mte_put_given(skb, type, value) \
	((value) && mte_put_uint(skb, type, sizeof(value), value))

typedef int mte_fill_fn(struct sk_buff *skb, const void *arg);

int mte_reply(struct genl_info *info, u8 cmd, mte_fill_fn *fill,
	      const void *arg);
int mte_dump_row(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd,
		 mte_fill_fn *fill, const void *arg);
bool mte_event(struct mte_net *tn, unsigned int group, u8 cmd,
	       mte_fill_fn *fill, const void *arg, gfp_t gfp);
void mte_object_changed(struct mte_net *tn, const struct mte_kind *kind,
			struct mte_object *object);
void mte_object_event(struct mte_net *tn, const struct mte_kind *kind,
		      struct mte_object *object, u8 cmd);
void mte_object_remove(struct mte_net *tn, const struct mte_kind *kind,
		       struct mte_object *object);

int mte_netlink_init(void);
void mte_netlink_exit(void);

#endif
