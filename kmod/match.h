/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding the entry that a packet's headers match, in time that does not grow. */
#ifndef _MPLS_TE_MATCH_H
#define _MPLS_TE_MATCH_H

#include <linux/in6.h>
#include <linux/rhashtable-types.h>

#include "net.h"

#define MTE_RECENT_REPORTS 1024

/* The headers of a packet, or a mask of them. IPv4 takes the first word. */
struct mte_tuple {
	struct in6_addr source, destination;
	u32 interface;
	__be16 sport, dport;
	u8 version, protocol, dscp;
	u8 report; /* of an entry, not of a packet */
} __aligned(sizeof(long));

/**
 * struct mte_shape - what the entries have in common that one look-up finds
 * @node: in the classifier, by falling @rank
 * @mask: the bits that they compare
 * @version: of IP
 * @report: they yield to all that do not report
 * @rank: of two entries that match a packet, that of the higher wins
 * @users: how many there are
 * @rcu: for freeing
 */
struct mte_shape {
	struct list_head node;
	struct mte_tuple mask;
	u8 version, report;
	u32 rank;
	unsigned int users;
	struct rcu_head rcu;
};

struct mte_match_key {
	struct mte_tuple value;
	struct mte_shape *shape;
};

struct mte_match {
	struct rhash_head node;
	struct mte_match_key key;
};

/**
 * struct mte_classifier - a namespace's entries; read under RCU
 * @entries: by masked value and shape
 * @shapes: see there
 * @n_shapes: how many there are
 * @reported: stamps of the flows that were reported a moment ago
 */
struct mte_classifier {
	struct rhashtable entries;
	struct list_head shapes;
	unsigned int n_shapes;
	u32 reported[MTE_RECENT_REPORTS];
};

static inline void mte_tuple_mask(struct mte_tuple *to,
				  const struct mte_tuple *from,
				  const struct mte_tuple *mask)
{
	unsigned int i;

	for (i = 0; i < sizeof(*to) / sizeof(long); i++)
		((long *)to)[i] = ((const long *)from)[i] &
				  ((const long *)mask)[i];
}

static inline u32 mte_prefix_length(const struct in6_addr *mask)
{
	return hweight32((__force u32)mask->s6_addr32[0]) +
	       hweight32((__force u32)mask->s6_addr32[1]) +
	       hweight32((__force u32)mask->s6_addr32[2]) +
	       hweight32((__force u32)mask->s6_addr32[3]);
}

static inline bool mte_has_ports(u8 protocol)
{
	return protocol == IPPROTO_TCP || protocol == IPPROTO_UDP ||
	       protocol == IPPROTO_UDPLITE || protocol == IPPROTO_SCTP ||
	       protocol == IPPROTO_DCCP;
}

struct mte_classifier *mte_classifier_new(void);
void mte_classifier_free(struct mte_classifier *c);
int mte_match_add(struct mte_classifier *c, struct mte_match *match,
		  const struct mte_tuple *value, const struct mte_tuple *mask);
void mte_match_del(struct mte_classifier *c, struct mte_match *match);
struct mte_match *mte_match_find(struct mte_classifier *c,
				 const struct mte_tuple *packet);
void mte_tuple_read(struct mte_tuple *tuple, const struct sk_buff *skb);

#endif
