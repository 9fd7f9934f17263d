// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/ledger.h"

#include <stdlib.h>
#include <string.h>

struct ledger_entry {
	RB_ENTRY(ledger_entry) node;
	const struct ledger *ledger;
	const void *record; /* "room", except in a key for searching */
	unsigned int epoch;
	max_align_t room[];
};

static int by_key(const struct ledger_entry *a, const struct ledger_entry *b)
{
	return record_compare(a->ledger->schema, a->ledger->key, a->record,
			      b->record);
}

RB_GENERATE_LOCAL(ledger_entries, ledger_entry, node, by_key)

static struct ledger_entry *find(const struct ledger *ledger, const void *key)
{
	struct ledger_entry probe = { .ledger = ledger, .record = key };

	return RB_FIND(ledger_entries,
		       (struct ledger_entries *)&ledger->entries, &probe);
}

static const void *record_of(const struct ledger_entry *entry)
{
	return entry ? entry->record : NULL;
}

const void *ledger_find(const struct ledger *ledger, const void *key)
{
	return record_of(find(ledger, key));
}

const void *ledger_from(const struct ledger *ledger, const void *key)
{
	struct ledger_entry probe = { .ledger = ledger, .record = key };

	return record_of(RB_NFIND(ledger_entries,
				  (struct ledger_entries *)&ledger->entries,
				  &probe));
}

const void *ledger_first(const struct ledger *ledger)
{
	return record_of(RB_MIN(ledger_entries,
				(struct ledger_entries *)&ledger->entries));
}

const void *ledger_next(const void *record)
{
	void *entry = (char *)record - offsetof(struct ledger_entry, room);

	return record_of(RB_NEXT(ledger_entries, NULL, entry));
}

static void tell(const struct ledger *ledger, enum ledger_news news,
		 const void *record)
{
	if (ledger->changed)
		ledger->changed(news, record, ledger->arg);
}

bool ledger_set(struct ledger *ledger, const void *record)
{
	struct ledger_entry *entry = find(ledger, record);
	bool fresh = !entry;

	if (fresh && ledger->count == ledger->limit)
		return false;
	if (fresh) {
		entry = xzalloc(sizeof(*entry) + ledger->schema->size);
		entry->ledger = ledger;
		entry->record = entry->room;
	}
	entry->epoch = ledger->epoch;
	if (!fresh &&
	    !record_compare(ledger->schema, ALL_FIELDS, entry->record, record))
		return true;
	memcpy(entry->room, record, ledger->schema->size);
	if (fresh) {
		RB_INSERT(ledger_entries, &ledger->entries, entry);
		ledger->count++;
	}
	tell(ledger, LEDGER_SET, entry->record);
	return true;
}

static void drop(struct ledger *ledger, struct ledger_entry *entry,
		 enum ledger_news news)
{
	RB_REMOVE(ledger_entries, &ledger->entries, entry);
	ledger->count--;
	tell(ledger, news, entry->record);
	free(entry);
}

void ledger_delete(struct ledger *ledger, const void *key)
{
	struct ledger_entry *entry = find(ledger, key);

	if (entry)
		drop(ledger, entry, LEDGER_DELETED);
}

void ledger_free(struct ledger *ledger)
{
	struct ledger_entry *entry, *next;

	ledger->changed = NULL;
	RB_FOREACH_SAFE(entry, ledger_entries, &ledger->entries, next)
		drop(ledger, entry, LEDGER_DELETED);
}

json_t *ledger_json(const struct ledger *ledger)
{
	json_t *all = json_array();
	const void *record;

	ledger_each(record, ledger)
		json_array_append_new(all, record_json(ledger->schema, record));
	return all;
}

json_t *ledger_news_json(const struct ledger *ledger, enum ledger_news news,
			 const void *record)
{
	return json_pack("{so}", news == LEDGER_SET ? "add" : "delete",
			 record_json(ledger->schema, record));
}

static int take(struct ledger *ledger, enum ledger_news news,
		const json_t *json, struct error *err)
{
	void *record = xzalloc(ledger->schema->size);
	int ret = record_from_json(ledger->schema, json, record, err);

	if (!ret && news == LEDGER_DELETED)
		ledger_delete(ledger, record);
	else if (!ret && !ledger_set(ledger, record))
		ret = error_set(err, ENOSPC, "more than %zu of kind %s",
				ledger->limit, ledger->schema->name);
	free(record);
	return ret;
}

int ledger_apply(struct ledger *ledger, const json_t *message,
		 struct error *err)
{
	const json_t *added = json_object_get(message, "add");
	struct ledger_entry *entry, *next;
	int ret = 0;

	if (added)
		return take(ledger, LEDGER_SET, added, err);
	if (!json_is_array(message))
		return take(ledger, LEDGER_DELETED,
			    json_object_get(message, "delete"), err);
	ledger->epoch++;
	for (size_t i = 0; i < json_array_size(message); i++)
		ret = take(ledger, LEDGER_SET, json_array_get(message, i), err) ?:
			      ret;
	RB_FOREACH_SAFE(entry, ledger_entries, &ledger->entries, next)
		if (entry->epoch != ledger->epoch)
			drop(ledger, entry, LEDGER_FORGOTTEN);
	return ret;
}
