/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Objects that are keyed by an ID of their own kind, and may have a name. */
#ifndef _MPLS_TE_TABLE_H
#define _MPLS_TE_TABLE_H

#include "netlink.h"

struct mte_name {
	char text[MPLS_TE_MAX_NAME + 1];
};

void mte_name_parse(struct mte_name *name, const struct nlattr *nla);
int mte_put_name(struct sk_buff *skb, int type, const struct mte_name *name);

static inline struct mte_object *mte_table_find(struct mte_table *table, u32 id)
{
	return xa_load(&table->objects, id);
}

void mte_table_init(struct mte_table *table, const char *name, u32 limit);
struct mte_object *mte_table_next(struct mte_table *table, u32 id, u32 last);
struct mte_object *mte_table_get(struct mte_table *table,
				 struct mte_request *req, int attr);
int mte_table_insert(struct mte_table *table, struct mte_request *req,
		     struct mte_object *object);
void mte_table_replace(struct mte_table *table, struct mte_object *object);
void mte_table_erase(struct mte_table *table, struct mte_object *object);
void mte_table_destroy(struct mte_table *table, struct mte_net *tn,
		       void (*remove)(struct mte_net *, struct mte_object *));

/* Define name##_next() for a struct mte_kind, from a table of the namespace. */
#define MTE_TABLE_NEXT(name, table)                                        \
	static struct mte_object *name##_next(struct mte_net *tn, u32 key, \
					      u32 last)                    \
	{                                                                  \
		return mte_table_next(&tn->table, key, last);              \
	}

#endif
