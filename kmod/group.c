// SPDX-License-Identifier: GPL-2.0-or-later
/* Groups, and how an ECMP group shares flows among its members. */

#include <linux/hash.h>

#include "packet.h"

struct mte_member {
	struct mte_nexthop *nexthop;
	u16 weight;
};

/**
 * struct mte_group - a choice among next hops
 * @hop: first, so that freeing it frees this
 * @weight: the sum of the members' weights
 * @n_members: how many there are
 * @members: in the order in which they were given
 */
struct mte_group {
	struct mte_hop hop;
	u32 weight;
	u8 n_members;
	struct mte_member members[];
};

#define to_group(h) container_of(h, struct mte_group, hop)

static_assert(MPLS_TE_MAX_MEMBERS <= 64, "a set of members is a u64");

/* The member, of those in @set, on whose share of @weight the hash falls. */
static struct mte_nexthop *share(const struct mte_group *group, u64 set,
				 u32 weight, u32 hash)
{
	const struct mte_member *member = group->members;
	u32 point = reciprocal_scale(hash, weight);

	for (;; member++, set >>= 1) {
		if (!(set & 1))
			continue;
		if (point < member->weight)
			return member->nexthop;
		point -= member->weight;
	}
}

/* Only the flows of a failed member move, and they spread over the others. */
static struct mte_nexthop *reselect(const struct mte_group *group,
				    struct mte_net *tn, u32 hash)
{
	int budget = MTE_STATE_BUDGET;
	u32 i, weight = 0;
	u64 usable = 0;

	for (i = 0; i < group->n_members; i++) {
		const struct mte_member *member = &group->members[i];

		if (mte_state_usable(
			    mte_child_state(tn, member->nexthop, &budget))) {
			usable |= BIT_ULL(i);
			weight += member->weight;
		}
	}
	return usable ? share(group, usable, weight, __hash_32(hash)) : NULL;
}

/* A group beneath a group must not repeat its parent's choice. */
static u8 rotation(const struct mte_group *group)
{
	return 11 * group->hop.depth % 32;
}

static struct mte_nexthop *group_select(const struct mte_hop *hop,
					struct mte_packet *pkt)
{
	const struct mte_group *group = to_group(hop);
	u32 hash = rol32(mte_flow_hash(pkt), rotation(group));
	struct mte_nexthop *chosen = share(group, U64_MAX, group->weight, hash);

	if (likely(mte_state_usable(mte_nexthop_state(pkt->tn, chosen))))
		return chosen;
	return reselect(group, pkt->tn, hash) ?: chosen;
}

static enum mpls_te_state group_state(struct mte_net *tn,
				      const struct mte_hop *hop, int *budget)
{
	const struct mte_group *group = to_group(hop);
	enum mpls_te_state best = MPLS_TE_STATE_DISPLACED;
	unsigned int i;

	for (i = 0; i < group->n_members && best != MPLS_TE_STATE_UP; i++)
		best = min(best, mte_child_state(tn, group->members[i].nexthop,
						 budget));
	return best;
}

static int group_room(struct mte_net *tn, const struct mte_hop *hop,
		      int *budget)
{
	const struct mte_group *group = to_group(hop);
	int room = ETH_MAX_MTU;
	unsigned int i;

	for (i = 0; i < group->n_members; i++)
		room = min(room, mte_child_room(tn, group->members[i].nexthop,
						budget));
	return room;
}

static void group_release(struct mte_net *tn, struct mte_hop *hop)
{
	struct mte_group *group = to_group(hop);
	unsigned int i;

	for (i = 0; i < group->n_members; i++)
		mte_child_put(group->members[i].nexthop);
}

static int add_member(struct mte_request *req, struct mte_group *group,
		      const struct nlattr *nest)
{
	struct nlattr *attrs[ARRAY_SIZE(mpls_te_member_nl_policy)];
	struct mte_member *member = &group->members[group->n_members];
	int err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, NULL,
				   req->extack);

	if (err)
		return err;
	if (!attrs[MPLS_TE_A_MEMBER_NEXTHOP])
		return mte_refuse(req->extack, EINVAL,
				  "a member needs a next hop");
	member->nexthop = mte_child_get(
		req, &group->hop, nla_get_u32(attrs[MPLS_TE_A_MEMBER_NEXTHOP]));
	if (IS_ERR(member->nexthop))
		return PTR_ERR(member->nexthop);
	member->weight = mte_get_uint(attrs[MPLS_TE_A_MEMBER_WEIGHT], 1);
	group->weight += member->weight;
	group->n_members++;
	return 0;
}

static const struct mte_hop_ops group_ops;

static struct mte_hop *group_parse(struct mte_request *req)
{
	struct mte_group *group;
	int rem, err, n = 0;
	struct nlattr *nla;

	mte_for_each_attr(nla, req, MPLS_TE_A_GROUP_MEMBERS, rem)
		n++;
	if (!n || n > MPLS_TE_MAX_MEMBERS)
		return ERR_PTR(mte_refuse(req->extack, n ? E2BIG : EINVAL,
					  "a group has 1 to %u members",
					  MPLS_TE_MAX_MEMBERS));

	group = kzalloc(struct_size(group, members, n), GFP_KERNEL_ACCOUNT);
	if (!group)
		return ERR_PTR(-ENOMEM);
	group->hop.ops = &group_ops;
	mte_for_each_attr(nla, req, MPLS_TE_A_GROUP_MEMBERS, rem) {
		err = add_member(req, group, nla);
		if (err) {
			group_release(req->tn, &group->hop);
			kfree(group);
			return ERR_PTR(err);
		}
	}
	return &group->hop;
}

static const struct mte_hop_ops group_ops = {
	.kind = &mte_group_kind,
	.parse = group_parse,
	.release = group_release,
	.select = group_select,
	.state = group_state,
	.room = group_room,
};

static int put_member(struct sk_buff *skb, const struct mte_member *member)
{
	struct nlattr *nest = nla_nest_start(skb, MPLS_TE_A_GROUP_MEMBERS);

	if (!nest ||
	    nla_put_u32(skb, MPLS_TE_A_MEMBER_NEXTHOP,
			member->nexthop->object.key) ||
	    nla_put_u16(skb, MPLS_TE_A_MEMBER_WEIGHT, member->weight))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int group_fill(struct sk_buff *skb, struct mte_net *tn,
		      struct mte_object *object)
{
	const struct mte_nexthop *nexthop = to_nexthop(object);
	const struct mte_group *group = to_group(mte_deref(tn, nexthop->hop));
	unsigned int i;

	for (i = 0; i < group->n_members; i++)
		if (put_member(skb, &group->members[i]))
			return -EMSGSIZE;
	return nla_put_u8(skb, MPLS_TE_A_GROUP_TYPE, MPLS_TE_GROUP_TYPE_ECMP) ||
	       nla_put_u8(skb, MPLS_TE_A_GROUP_STATE,
			  mte_nexthop_state(tn, nexthop)) ||
	       nla_put_u32(skb, MPLS_TE_A_GROUP_USERS, nexthop->users) ||
	       mte_put_volume(skb, MPLS_TE_A_GROUP_PACKETS,
			      mte_nexthop_total(tn, nexthop));
}

static struct mte_object *group_next(struct mte_net *tn, u32 key, u32 last)
{
	return mte_nexthop_next(tn, key, last, &group_ops);
}

static struct mte_object *group_write(struct mte_request *req)
{
	return mte_nexthop_write(req, &group_ops);
}

static bool group_describe(struct mte_net *tn, struct mte_object *object,
			   struct mte_offer *offer)
{
	const struct mte_nexthop *nexthop = to_nexthop(object);
	const struct mte_group *group = to_group(mte_deref(tn, nexthop->hop));
	unsigned int i;

	for (i = 0; i < group->n_members; i++) {
		const struct mte_member *member = &group->members[i];

		if (!member->nexthop->object.offloaded)
			return false;
		offer->members[i].nexthop = member->nexthop->object.key;
		offer->members[i].weight = member->weight;
		offer->members[i].down = !mte_state_usable(
			mte_nexthop_state(tn, member->nexthop));
	}
	offer->object.group = (struct mpls_te_offload_group){
		offer->members, group->n_members, tn->hash_seed, rotation(group)
	};
	return true;
}

static const struct mte_offloadable group_offload = {
	.kind = MPLS_TE_OFFLOAD_GROUP,
	.attr = MPLS_TE_A_GROUP_OFFLOADED,
	.describe = group_describe,
	.returned = mte_nexthop_returned,
};

const struct mte_kind mte_group_kind = {
	.name = "group",
	MTE_KIND(GROUP, ID),
	.picks_key = true,
	.next = group_next,
	.write = group_write,
	.users = mte_nexthop_users,
	.remove = mte_nexthop_remove,
	.fill = group_fill,
	.offload = &group_offload,
};

MTE_HANDLERS(group)
