/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_LABEL_H
#define _MPLS_TE_LABEL_H

#include "nexthop.h"

#define MTE_LEAF_SIZE (1U << MTE_LEAF_BITS)

/* What else a label without a next hop does; each pointer may be NULL. */
struct mte_ending {
	struct mte_mep *mep;
	struct mte_merger *merger;
	struct mte_pseudowire *pseudowire;
	bool ip_only;
};

/**
 * struct mte_label - an entry of the incoming label map; replaced whole
 * @object: keyed by the incoming label
 * @nexthop: where the packet goes on, or NULL to pop and handle it here
 * @counter: what arrived; handed on to the entry that replaces this
 * @map: what EXP means, in the incoming label and in @out
 * @rcu: for freeing
 * @device: the ifindex that a popped packet seems to arrive on, or 0
 * @pipe: the TTL model is pipe rather than uniform
 * @model: the DiffServ model
 * @n_out: how many labels take the place of the incoming one
 * @has_ending: there is one @ending, as there always is with a @device
 * @out: the labels, outermost first
 * @ending: see there
 *
 * There may be a million, so it is kept within 64 bytes for a plain swap.
 */
struct mte_label {
	struct mte_object object;
	struct mte_nexthop *nexthop;
	struct mte_counter __percpu *counter;
	struct mte_map *map;
	struct rcu_head rcu;
	u32 device;
	bool pipe;
	u8 model;
	u8 n_out;
	bool has_ending;
	union {
		DECLARE_FLEX_ARRAY(u32, out);
		DECLARE_FLEX_ARRAY(struct mte_ending, ending);
	};
};

/* A leaf stays, once made, as long as the namespace: 8 MB for them all. */
struct mte_leaf {
	struct mte_label __rcu *labels[MTE_LEAF_SIZE];
};

static inline struct mte_label *mte_label_find(struct mte_net *tn, u32 in)
{
	struct mte_leaf *leaf = mte_deref(tn, tn->leaves[in >> MTE_LEAF_BITS]);

	return leaf ? mte_deref(tn, leaf->labels[in % MTE_LEAF_SIZE]) : NULL;
}

struct mte_object *mte_label_next(struct mte_net *tn, u32 in, u32 last);
int mte_label_next_free(struct mte_net *tn, u32 in, u32 last);
void mte_labels_unwire(struct mte_net *tn);
void mte_labels_destroy(struct mte_net *tn);

#endif
