// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/ted.h"

#include <stdlib.h>
#include <string.h>

#include "lib/text.h"

struct ted_entry {
	struct ted_link link;
	RB_ENTRY(ted_entry) node;
};

#define LINK(key, member, kind) FIELD(key, struct ted_link, member, kind)

static const struct field link_fields[] = {
	{ LINK("level", level, uint) },
	{ LINK("from", from, string), .required = true },
	{ LINK("to", to, string), .required = true },
	{ LINK("local", local, addr) },
	{ LINK("local-id", local_id, uint) },
	{ LINK("router-id", router_id, ipv4) },
	{ LINK("hostname", hostname, string) },
	{ LINK("lan", lan, bool) },
	{ LINK("overload", overload, bool) },
	{ LINK("remote", remote, addr) },
	{ LINK("remote-id", remote_id, uint) },
	{ LINK("metric", metric, uint) },
	{ LINK("te-metric", te_metric, uint) },
	{ LINK("delay", delay, uint) },
	{ LINK("admin-group", colors, uint) },
	{ LINK("congested", congested, bool) },
	{ LINK("capacity", capacity, rate) },
	{ LINK("reservable", reservable, rate) },
	{ LINK("used", used, rate) },
	{ FIELD_ARRAY("unreserved", struct ted_link, unreserved, rate) },
	{ FIELD_ARRAY("srlgs", struct ted_link, srlgs, uint) },
};

const struct schema ted_link_schema = {
	SCHEMA("link", struct ted_link, link_fields),
};

static int by_key(const void *left, const void *right)
{
	const struct ted_link *a = left, *b = right;

	return compare(a->level, b->level)		  ?:
		       strcmp(a->from, b->from)		  ?:
		       strcmp(a->to, b->to)		  ?:
		       addr_compare(&a->local, &b->local) ?:
		       compare(a->local_id, b->local_id);
}

/* A link begins its entry, so either serves as a key. */
RB_GENERATE_LOCAL(ted_entries, ted_entry, node, by_key)

#define ENTRIES(ted) ((struct ted_entries *)&(ted)->entries)
#define ENTRY(link) ((struct ted_entry *)(link))

const struct ted_link *ted_first(const struct ted *ted)
{
	return (struct ted_link *)RB_MIN(ted_entries, ENTRIES(ted));
}

const struct ted_link *ted_next(const struct ted_link *link)
{
	return (struct ted_link *)RB_NEXT(ted_entries, NULL, ENTRY(link));
}

static bool leaves(const struct ted_link *link, uint8_t level, const char *node)
{
	return link && link->level == level && !strcmp(link->from, node);
}

const struct ted_link *ted_first_from(const struct ted *ted, uint8_t level,
				      const char *node)
{
	struct ted_entry key = { .link.level = level };
	const struct ted_link *link;

	text_copy(key.link.from, sizeof(key.link.from), node);
	link = (struct ted_link *)RB_NFIND(ted_entries, ENTRIES(ted), &key);
	return leaves(link, level, node) ? link : NULL;
}

int ted_set(struct ted *ted, const struct ted_link *link, struct error *err)
{
	struct ted_entry *entry = RB_FIND(ted_entries, &ted->entries,
					  ENTRY(link));

	if (entry &&
	    !record_compare(&ted_link_schema, ALL_FIELDS, &entry->link, link))
		return 0;
	if (entry) {
		entry->link = *link;
	} else if (ted->count < TED_MAX_LINKS) {
		entry = xzalloc(sizeof(*entry));
		entry->link = *link;
		RB_INSERT(ted_entries, &ted->entries, entry);
		ted->count++;
	} else {
		return error_set(err, ENOSPC,
				 "the TE database is full, at %d links",
				 TED_MAX_LINKS);
	}
	if (ted->changed)
		ted->changed(CHANGE_SET, &entry->link, ted->arg);
	return 0;
}

void ted_del(struct ted *ted, const struct ted_link *key)
{
	struct ted_entry *entry = RB_FIND(ted_entries, &ted->entries,
					  ENTRY(key));

	if (!entry)
		return;
	RB_REMOVE(ted_entries, &ted->entries, entry);
	ted->count--;
	if (ted->changed)
		ted->changed(CHANGE_DEL, &entry->link, ted->arg);
	free(entry);
}

/* Replaces the links of one node, or of all if it is NULL. */
static int replace(struct ted *ted, uint8_t level, const char *node,
		   struct ted_links *links, struct error *err)
{
	const struct ted_link *old, *next;
	int ret = 0;

	vec_sort(links, by_key);
	vec_each(link, links)
		if (link == links->v || by_key(link - 1, link))
			ret = ted_set(ted, link, err) ?: ret;
	for (old = node ? ted_first_from(ted, level, node) : ted_first(ted);
	     old && (!node || leaves(old, level, node)); old = next) {
		next = ted_next(old);
		if (!vec_find(links, old, by_key))
			ted_del(ted, old);
	}
	return ret;
}

int ted_set_node(struct ted *ted, uint8_t level, const char *node,
		 struct ted_links *links, struct error *err)
{
	return replace(ted, level, node, links, err);
}

void ted_free(struct ted *ted)
{
	ted->changed = NULL;
	while (ted->count)
		ted_del(ted, ted_first(ted));
}

json_t *ted_json(const struct ted *ted)
{
	json_t *links = json_array();

	ted_each(link, ted)
		json_array_append_new(links,
				      record_json(&ted_link_schema, link));
	return links;
}

json_t *ted_change_json(enum change change, const struct ted_link *link)
{
	return json_pack("{so}", change == CHANGE_DEL ? "delete" : "add",
			 record_json(&ted_link_schema, link));
}

static int apply_all(struct ted *ted, const json_t *array, struct error *err)
{
	struct ted_links links = {};
	int ret = 0;

	for (size_t i = 0; !ret && i < json_array_size(array); i++)
		ret = record_from_json(&ted_link_schema,
				       json_array_get(array, i),
				       vec_push(&links), err);
	ret = ret ?: replace(ted, 0, NULL, &links, err);
	free(links.v);
	return ret;
}

int ted_apply(struct ted *ted, const json_t *message, struct error *err)
{
	const json_t *added = json_object_get(message, "add");
	struct ted_link link = {};

	if (json_is_array(message))
		return apply_all(ted, message, err);
	if (record_from_json(&ted_link_schema,
			     added ?: json_object_get(message, "delete"), &link,
			     err))
		return -err->code;
	if (added)
		return ted_set(ted, &link, err);
	ted_del(ted, &link);
	return 0;
}
