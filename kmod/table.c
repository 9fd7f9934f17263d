// SPDX-License-Identifier: GPL-2.0-or-later
/* Tables of objects by ID. All is under the namespace's lock. */

#include "table.h"

void mte_name_parse(struct mte_name *name, const struct nlattr *nla)
{
	name->text[0] = '\0';
	if (nla)
		nla_strscpy(name->text, nla, sizeof(name->text));
}

int mte_put_name(struct sk_buff *skb, int type, const struct mte_name *name)
{
	return name->text[0] ? nla_put_string(skb, type, name->text) : 0;
}

void mte_table_init(struct mte_table *table, const char *name, u32 limit)
{
	xa_init_flags(&table->objects, XA_FLAGS_ALLOC1 | XA_FLAGS_ACCOUNT);
	table->name = name;
	table->limit = limit;
}

struct mte_object *mte_table_next(struct mte_table *table, u32 id, u32 last)
{
	unsigned long index = id;

	return xa_find(&table->objects, &index, last, XA_PRESENT);
}

/* The object that a request names in @attr, or NULL if it names none. */
struct mte_object *mte_table_get(struct mte_table *table,
				 struct mte_request *req, int attr)
{
	u32 id = mte_get_uint(req->attrs[attr], 0);

	if (!id)
		return NULL;
	return mte_table_find(table, id) ?:
					   ERR_PTR(mte_refuse(req->extack, ENOENT,
							      "%s %u does not exist", table->name,
							      id));
}

/* Gives @object the request's owner, and its key or else a free one. */
int mte_table_insert(struct mte_table *table, struct mte_request *req,
		     struct mte_object *object)
{
	int err;

	if (table->size >= table->limit)
		return mte_refuse(req->extack, ENOSPC,
				  "there are %u %ss already", table->size,
				  table->name);
	*object = req->object;
	if (req->has_key)
		err = xa_insert(&table->objects, object->key, object,
				GFP_KERNEL_ACCOUNT);
	else
		err = xa_alloc_cyclic(&table->objects, &object->key, object,
				      XA_LIMIT(1, MPLS_TE_ID_MAX),
				      &table->next_id, GFP_KERNEL_ACCOUNT);
	if (err < 0)
		return err;
	table->size++;
	return 0;
}

/* Its key is in the table, so this needs no memory. */
void mte_table_replace(struct mte_table *table, struct mte_object *object)
{
	xa_store(&table->objects, object->key, object, GFP_KERNEL_ACCOUNT);
}

void mte_table_erase(struct mte_table *table, struct mte_object *object)
{
	xa_erase(&table->objects, object->key);
	table->size--;
}

void mte_table_destroy(struct mte_table *table, struct mte_net *tn,
		       void (*remove)(struct mte_net *, struct mte_object *))
{
	struct mte_object *object;
	unsigned long id;

	xa_for_each(&table->objects, id, object) {
		remove(tn, object);
		cond_resched();
	}
	xa_destroy(&table->objects);
}
