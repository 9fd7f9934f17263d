// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The table of trunks and services. They are known by a random ID, since a name
 * may be in use again before the last node has let go of its former bearer.
 */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/text.h"

static int by_name(const struct lsp *a, const struct lsp *b)
{
	return compare(!!a->record.trunk, !!b->record.trunk)  ?:
		       strcmp(a->record.name, b->record.name) ?:
		       compare(a->record.id, b->record.id);
}

RB_GENERATE_LOCAL(names, lsp, by_name, by_name)

/* Nodes report IDs, so they must not know which would collide. */
static struct bucket *bucket_of(struct broker *b, uint64_t id)
{
	static uint64_t factor;

	while (!(factor & 1))
		arc4random_buf(&factor, sizeof(factor));
	return &b->lsps[id * factor >> (64 - LSP_HASH_BITS)];
}

struct lsp *lsp_find(struct broker *b, uint64_t id)
{
	struct lsp *lsp;

	LIST_FOREACH(lsp, bucket_of(b, id), by_id)
		if (lsp->record.id == id)
			break;
	return lsp;
}

static struct lsp *first_from(struct broker *b, bool service, const char *name)
{
	struct lsp key = { .record.trunk = service }, *lsp;

	text_copy(key.record.name, sizeof(key.record.name), name);
	lsp = RB_NFIND(names, &b->names, &key);
	return lsp && !!lsp->record.trunk == service ? lsp : NULL;
}

struct lsp *lsp_first(struct broker *b, bool services)
{
	return first_from(b, services, "");
}

struct lsp *lsp_next(struct lsp *lsp)
{
	struct lsp *next = RB_NEXT(names, NULL, lsp);

	return next && !next->record.trunk == !lsp->record.trunk ? next : NULL;
}

struct lsp *lsp_named(struct broker *b, bool service, const char *name)
{
	static const int rank[] = { [LSP_STRAY] = 1,
				    [LSP_CLAIMED] = 2,
				    [LSP_PENDING] = 3,
				    [LSP_AGREED] = 4 };
	struct lsp *best = NULL;

	for (struct lsp *lsp = first_from(b, service, name);
	     lsp && !strcmp(lsp->record.name, name); lsp = lsp_next(lsp))
		if (!best || rank[lsp->standing] > rank[best->standing])
			best = lsp;
	return best;
}

struct part *lsp_part(struct lsp *lsp, struct node *node)
{
	struct part *part;

	LIST_FOREACH(part, &lsp->parts, of_lsp)
		if (part->node == node)
			return part;
	part = xzalloc(sizeof(*part));
	part->lsp = lsp;
	part->node = node;
	LIST_INSERT_HEAD(&lsp->parts, part, of_lsp);
	LIST_INSERT_HEAD(&node->parts, part, of_node);
	return part;
}

void part_free(struct part *part)
{
	LIST_REMOVE(part, of_lsp);
	LIST_REMOVE(part, of_node);
	node_tidy(part->lsp->broker, part->node);
	free(part);
}

void lsp_changed(struct lsp *lsp)
{
	broker_changed(lsp->broker,
		       lsp->record.trunk ? SUBJECT_SERVICES : SUBJECT_TRUNKS);
}

void lsp_set_standing(struct lsp *lsp, enum standing standing)
{
	lsp->broker->n_agreed += (standing == LSP_AGREED) -
				 (lsp->standing == LSP_AGREED);
	lsp->standing = standing;
	lsp_changed(lsp);
}

struct lsp *lsp_new(struct broker *b, const struct gtop_lsp *record,
		    enum standing standing)
{
	struct lsp *lsp = xzalloc(sizeof(*lsp));

	lsp->record = *record;
	memset(lsp->record.legs, 0, sizeof(lsp->record.legs));
	lsp->broker = b;
	lsp_set_standing(lsp, standing);
	lsp->outlook.known = standing == LSP_PENDING;
	alarm_init(&lsp->review, &b->ticker->agenda, reconcile, lsp);
	LIST_INSERT_HEAD(bucket_of(b, record->id), lsp, by_id);
	RB_INSERT(names, &b->names, lsp);
	b->n_lsps++;
	b->n_services += !!record->trunk;
	for (int end = 0; end < 2; end++) {
		lsp->edges[end] = lsp_part(lsp,
					   node_get(b, &record->ends[end]));
		lsp->edges[end]->wanted = true;
		lsp->edges[end]->edge = true;
	}
	return lsp;
}

void lsp_book(struct broker *b, const struct gtop_lsp *record, int sign)
{
	for (int path = 0; path < 2; path++)
		vec_each(hop, &record->legs[path])
			for (int side = 0; side < 2; side++)
				if (hop->sides[side].in)
					node_book(b, node_get(b, &hop->node),
						  &hop->sides[side],
						  record->bandwidth, sign);
	broker_changed(b, record->trunk ? SUBJECT_NODES : SUBJECT_LINKS);
}

void lsp_define(struct lsp *lsp, struct gtop_lsp *record)
{
	struct broker *b = lsp->broker;
	bool renamed = by_name(lsp, &(struct lsp){ *record });
	struct part *part;

	lsp_book(b, &lsp->record, -1);
	gtop_lsp_release(&lsp->record);
	if (renamed)
		RB_REMOVE(names, &b->names, lsp);
	b->n_services += !!record->trunk - !!lsp->record.trunk;
	lsp->record = *record;
	if (renamed)
		RB_INSERT(names, &b->names, lsp);
	memset(record->legs, 0, sizeof(record->legs));
	lsp_book(b, &lsp->record, 1);
	LIST_FOREACH(part, &lsp->parts, of_lsp)
		part->wanted = false;
	for (int path = 0; path < 2; path++)
		vec_each(hop, &lsp->record.legs[path])
			lsp_part(lsp, node_get(b, &hop->node))->wanted = true;
	lsp->repair_at = 0;
	lsp_changed(lsp);
}

void lsp_free(struct lsp *lsp)
{
	struct broker *b = lsp->broker;
	struct part *part, *next;

	lsp_set_standing(lsp, LSP_STRAY);
	lsp_book(b, &lsp->record, -1);
	LIST_FOREACH_SAFE(part, &lsp->parts, of_lsp, next)
		part_free(part);
	LIST_REMOVE(lsp, by_id);
	RB_REMOVE(names, &b->names, lsp);
	b->n_lsps--;
	b->n_services -= !!lsp->record.trunk;
	alarm_cancel(&lsp->review);
	gtop_lsp_release(&lsp->record);
	free(lsp->trouble);
	free(lsp);
}

bool lsp_set_trouble(struct lsp *lsp, const char *text)
{
	if (!strcmp(lsp->trouble ?: "", text ?: ""))
		return false;
	free(lsp->trouble);
	lsp->trouble = text ? must(strdup(text)) : NULL;
	lsp_changed(lsp);
	return true;
}

const struct gtop_status *lsp_status(const struct lsp *lsp, int end)
{
	const struct gtop_status *status = &lsp->statuses[end];

	if (status->revision != lsp->record.revision ||
	    !lsp->edges[end]->node->online)
		return NULL;
	return status;
}

bool lsp_leg_failed(const struct lsp *lsp, int path)
{
	for (int end = 0; end < 2; end++) {
		const struct gtop_status *status = lsp_status(lsp, end);

		if (status && status->legs[path].failed)
			return true;
	}
	return false;
}

int lsp_active(const struct lsp *lsp)
{
	const struct gtop_status *status = lsp_status(lsp, 0) ?:
						   lsp_status(lsp, 1);

	return status && lsp->record.protection ? status->active :
						  MPLS_TE_PATH_WORKING;
}
