/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A table of plain records that one daemon owns and another copies over a feed
 * (feed.h). The stream is an array of all records, and then {"add": RECORD},
 * for one that is new or changed, or {"delete": RECORD}.
 */
#ifndef LIB_LEDGER_H
#define LIB_LEDGER_H

#include "lib/schema.h"
#include "lib/tree.h"

enum ledger_news {
	LEDGER_SET,
	LEDGER_DELETED,
	LEDGER_FORGOTTEN /* it was not in the array: its owner has restarted */
};

/* Is told after the table has changed, and may not change it. */
typedef void ledger_fn(enum ledger_news news, const void *record, void *arg);

/* The first five members are the caller's; the rest start as zero. */
struct ledger {
	const struct schema *schema; /* without vectors */
	uint64_t key; /* the fields that tell records apart */
	size_t limit;
	ledger_fn *changed; /* may be NULL */
	void *arg;
	RB_HEAD(ledger_entries, ledger_entry) entries;
	size_t count;
	unsigned int epoch;
};

/* Records are in the order of their keys, and stay in place. */
const void *ledger_first(const struct ledger *ledger);
const void *ledger_next(const void *record);
const void *ledger_find(const struct ledger *ledger, const void *key);
/* The first that is not before the key. */
const void *ledger_from(const struct ledger *ledger, const void *key);
/* Tells nobody if the record is as it was. False at the limit. */
bool ledger_set(struct ledger *ledger, const void *record);
void ledger_delete(struct ledger *ledger, const void *key);
/* Tells nobody. */
void ledger_free(struct ledger *ledger);

#define ledger_each(record, ledger)                     \
	for ((record) = ledger_first(ledger); (record); \
	     (record) = ledger_next(record))

json_t *ledger_json(const struct ledger *ledger);
json_t *ledger_news_json(const struct ledger *ledger, enum ledger_news news,
			 const void *record);
/* Applies either kind of message, passing over records that are malformed. */
int ledger_apply(struct ledger *ledger, const json_t *message,
		 struct error *err);

#endif
