// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tuple space search: one hash table holds all entries, and a packet is looked
 * up once for each mask in use. Changes are under the namespace's lock.
 */

#include <linux/rhashtable.h>
#include <net/dsfield.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "match.h"

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct mte_match, node),
	.key_offset = offsetof(struct mte_match, key),
	.key_len = sizeof(struct mte_match_key),
	.automatic_shrinking = true,
};

struct mte_classifier *mte_classifier_new(void)
{
	struct mte_classifier *c = kzalloc(sizeof(*c), GFP_KERNEL_ACCOUNT);

	if (!c)
		return NULL;
	INIT_LIST_HEAD(&c->shapes);
	if (!rhashtable_init(&c->entries, &params))
		return c;
	kfree(c);
	return NULL;
}

/* It is empty, and no packet is looking. */
void mte_classifier_free(struct mte_classifier *c)
{
	if (c)
		rhashtable_destroy(&c->entries);
	kfree(c);
}

/* The last five bits settle ties, whatever the order in which entries came. */
static u32 rank_of(const struct mte_tuple *mask, bool report)
{
	u32 fields = (mask->dport ? BIT(4) : 0) | (mask->sport ? BIT(3) : 0) |
		     (mask->protocol ? BIT(2) : 0) | (mask->dscp ? BIT(1) : 0) |
		     (mask->interface ? BIT(0) : 0);

	return (report ? 0 : BIT(24)) |
	       mte_prefix_length(&mask->destination) << 16 |
	       mte_prefix_length(&mask->source) << 8 | hweight32(fields) << 5 |
	       fields;
}

static struct mte_shape *shape_get(struct mte_classifier *c,
				   const struct mte_tuple *value,
				   const struct mte_tuple *mask)
{
	u32 rank = rank_of(mask, value->report);
	struct list_head *before = &c->shapes;
	struct mte_shape *shape;

	list_for_each_entry(shape, &c->shapes, node) {
		if (shape->rank == rank && shape->version == value->version) {
			shape->users++;
			return shape;
		}
		if (shape->rank >= rank)
			before = &shape->node;
	}
	if (c->n_shapes == MPLS_TE_MAX_SHAPES)
		return ERR_PTR(-ENOSPC);
	shape = kzalloc(sizeof(*shape), GFP_KERNEL_ACCOUNT);
	if (!shape)
		return ERR_PTR(-ENOMEM);
	shape->mask = *mask;
	shape->version = value->version;
	shape->report = value->report;
	shape->rank = rank;
	shape->users = 1;
	list_add_rcu(&shape->node, before);
	c->n_shapes++;
	return shape;
}

static void shape_put(struct mte_classifier *c, struct mte_shape *shape)
{
	if (--shape->users)
		return;
	list_del_rcu(&shape->node);
	c->n_shapes--;
	kfree_rcu(shape, rcu);
}

/* Fails with EEXIST for a twin, and with ENOSPC for one shape too many. */
int mte_match_add(struct mte_classifier *c, struct mte_match *match,
		  const struct mte_tuple *value, const struct mte_tuple *mask)
{
	struct mte_shape *shape = shape_get(c, value, mask);
	int err;

	if (IS_ERR(shape))
		return PTR_ERR(shape);
	mte_tuple_mask(&match->key.value, value, mask);
	match->key.shape = shape;
	err = rhashtable_lookup_insert_fast(&c->entries, &match->node, params);
	if (err)
		shape_put(c, shape);
	return err;
}

void mte_match_del(struct mte_classifier *c, struct mte_match *match)
{
	rhashtable_remove_fast(&c->entries, &match->node, params);
	shape_put(c, match->key.shape);
}

struct mte_match *mte_match_find(struct mte_classifier *c,
				 const struct mte_tuple *packet)
{
	struct mte_match_key key __uninitialized;
	struct mte_match *match;
	struct mte_shape *shape;

	list_for_each_entry_rcu(shape, &c->shapes, node) {
		if (shape->version != packet->version)
			continue;
		mte_tuple_mask(&key.value, packet, &shape->mask);
		key.shape = shape;
		match = rhashtable_lookup(&c->entries, &key, params);
		if (match)
			return match;
	}
	return NULL;
}

/* Returns where the ports are, or -1 for a fragment. */
static int read4(struct mte_tuple *tuple, const struct sk_buff *skb)
{
	const struct iphdr *iph = ip_hdr(skb);

	tuple->version = 4;
	tuple->source.s6_addr32[0] = iph->saddr;
	tuple->destination.s6_addr32[0] = iph->daddr;
	tuple->protocol = iph->protocol;
	tuple->dscp = ipv4_get_dsfield(iph) >> 2;
	return ip_is_fragment(iph) ? -1 : iph->ihl * 4;
}

static int read6(struct mte_tuple *tuple, const struct sk_buff *skb)
{
	const struct ipv6hdr *ip6h = ipv6_hdr(skb);
	__be16 fragment;
	int offset;

	tuple->version = 6;
	tuple->source = ip6h->saddr;
	tuple->destination = ip6h->daddr;
	tuple->protocol = ip6h->nexthdr;
	tuple->dscp = ipv6_get_dsfield(ip6h) >> 2;
	offset = ipv6_skip_exthdr(skb, sizeof(*ip6h), &tuple->protocol,
				  &fragment);
	return fragment ? -1 : offset;
}

/* The data of @skb begins with a linear IP header. */
void mte_tuple_read(struct mte_tuple *tuple, const struct sk_buff *skb)
{
	const __be16 *ports;
	__be16 buf[2];
	int offset;

	memset(tuple, 0, sizeof(*tuple));
	tuple->interface = skb->skb_iif;
	offset = skb->protocol == htons(ETH_P_IP) ? read4(tuple, skb) :
						    read6(tuple, skb);
	if (offset < 0 || !mte_has_ports(tuple->protocol))
		return;
	ports = skb_header_pointer(skb, offset, sizeof(buf), buf);
	if (ports) {
		tuple->sport = ports[0];
		tuple->dport = ports[1];
	}
}
