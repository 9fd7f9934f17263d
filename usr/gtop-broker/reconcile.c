// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Whatever has happened, to a node or to the broker, an LSP is looked at anew:
 * first whether it is to exist, then what each node must gain or lose.
 *
 * Only the edge nodes decide the first. One that lacks an LSP has either lost
 * it with a reboot, or had it released by another broker; its incarnation
 * tells which. And no node is programmed on the word of one other alone.
 */
#include <stdlib.h>

#include "gtop-broker/broker.h"

#define RETRY_TIME NSEC_PER_SEC

void reconcile_soon(struct lsp *lsp)
{
	alarm_within(&lsp->review, 0);
}

static struct part *edge_of(struct lsp *lsp, int end)
{
	return lsp_part(lsp, node_find(lsp->broker, &lsp->record.ends[end]));
}

static bool lacks(const struct part *part)
{
	return part->node->online && !part->held && !part->asked;
}

void reconcile_release(struct lsp *lsp, struct call *call)
{
	lsp->standing = LSP_RELEASING;
	lsp->call = call;
	lsp->retry_at = 0;
	lsp_set_trouble(lsp, NULL);
	store_lsp(lsp->broker, lsp);
	lsp_changed(lsp);
	reconcile_soon(lsp);
}

static void condemn(struct lsp *lsp, const struct part *edge, const char *why)
{
	broker_event(lsp->broker, lsp_kind(lsp), NULL, "releasing %s: %s %s",
		     lsp->record.name, node_name(edge->node).s, why);
	reconcile_release(lsp, NULL);
}

void reconcile_held(struct part *part, uint64_t revision)
{
	struct lsp *lsp = part->lsp;
	uint64_t incarnation = part->node->inventory.node.incarnation;
	int end = gtop_end(&lsp->record, node_id(part->node));

	part->held = revision;
	if (end < 0 || lsp->witnesses[end] == incarnation)
		return;
	lsp->witnesses[end] = incarnation;
	if (lsp->standing == LSP_AGREED)
		store_lsp(lsp->broker, lsp);
}

static void decide(struct lsp *lsp)
{
	struct part *edges[] = { edge_of(lsp, 0), edge_of(lsp, 1) };

	if (lsp->standing == LSP_CLAIMED && edges[0]->held && edges[1]->held) {
		lsp->standing = LSP_AGREED;
		store_lsp(lsp->broker, lsp);
		lsp_changed(lsp);
	}
	for (int end = 0; end < 2 && lsp->standing != LSP_RELEASING; end++) {
		const struct part *edge = edges[end];

		if (!lacks(edge))
			continue;
		if (lsp->standing != LSP_AGREED)
			condemn(lsp, edge,
				"is an end of it, and does not hold it");
		else if (lsp->witnesses[end] &&
			 lsp->witnesses[end] ==
				 edge->node->inventory.node.incarnation)
			condemn(lsp, edge, "has released it already");
	}
}

static void settled(struct part *part, const struct error *why)
{
	struct lsp *lsp = part->lsp;

	reconcile_soon(lsp);
	lsp_changed(lsp);
	if (!why || !part->node->online)
		return;
	lsp->retry_at = broker_now(lsp->broker) + RETRY_TIME;
	if (lsp_set_trouble(lsp, why->text))
		broker_event(lsp->broker, lsp_kind(lsp), NULL, "%s: %s",
			     lsp->record.name, why->text);
}

static void restored(struct part *part, const struct error *why)
{
	if (!why)
		reconcile_held(part, part->offered);
	settled(part, why);
}

static void released(struct part *part, const struct error *why)
{
	if (!why)
		part->held = 0;
	settled(part, why);
}

/* Requests are carried out in order, so one that is under way will do. */
static bool has_carrier(struct part *part)
{
	struct lsp *lsp = part->lsp;
	struct lsp *trunk = lsp_find(lsp->broker, lsp->record.trunk);
	struct part *other;

	if (!trunk)
		return true;
	LIST_FOREACH(other, &trunk->parts, of_lsp)
		if (other->node == part->node && !other->held && !other->asked)
			return false;
	return true;
}

/* Returns whether the node is as it should be. "heard" counts the ends online. */
static bool align(struct part *part, int heard)
{
	struct lsp *lsp = part->lsp;
	uint64_t revision = lsp->record.revision;
	bool wanted = part->wanted && lsp->standing == LSP_AGREED;

	if (part->asked)
		return false;
	if (!part->node->online || part->held == (wanted ? revision : 0))
		return true;
	/* An end that we have not heard may know of a later revision. */
	if (lsp->standing == LSP_AGREED &&
	    heard < (part->held > revision ? 2 : 1))
		return true;
	if (lsp->retry_at > broker_now(lsp->broker)) {
		alarm_within(&lsp->review,
			     lsp->retry_at - broker_now(lsp->broker));
	} else if (!wanted || part->held > revision) {
		peer_refer(part, GTOP_LSP_RELEASE,
			   (struct gtop_reference){ lsp->record.id }, released);
	} else if (has_carrier(part)) {
		part->offered = revision;
		peer_set_up(part, &lsp->record, false, restored);
	} else {
		alarm_within(&lsp->review, RETRY_TIME / 10);
	}
	return false;
}

static bool align_all(struct lsp *lsp)
{
	int heard = edge_of(lsp, 0)->node->online +
		    edge_of(lsp, 1)->node->online;
	struct part *part, *next;
	bool aligned = true;

	LIST_FOREACH_SAFE(part, &lsp->parts, of_lsp, next) {
		aligned &= align(part, heard);
		/* One that is away will report what it holds. */
		if (!part->wanted && !part->asked &&
		    (!part->held || !part->node->online))
			part_free(part);
	}
	return aligned;
}

static void repair(struct lsp *lsp, int path)
{
	struct gtop_lsp record = gtop_lsp_slice(&lsp->record, NULL);
	struct broker *b = lsp->broker;
	struct error err;

	free(record.legs[path].v);
	record.legs[path] = (struct gtop_leg){};
	if (!route_leg(lsp, path, NULL, &record.legs[path], &err) &&
	    !route_labels(b, &record.legs[path], &err) &&
	    !job_set_up(lsp, &record, NULL, &err))
		return;
	gtop_lsp_release(&record);
	error_wrap(&err, "no new %s path", te_path_names[path]);
	if (lsp_set_trouble(lsp, err.text))
		broker_event(b, "trunk", NULL, "%s: %s", lsp->record.name,
			     err.text);
}

/* A leg that stays failed gives way to a new one, while the other carries. */
static void keep_protected(struct lsp *lsp)
{
	uint64_t delay = lsp->broker->conf->reprotect_after;
	uint64_t now = broker_now(lsp->broker);
	bool backup = lsp_leg_failed(lsp, MPLS_TE_PATH_BACKUP);

	if (!delay || !lsp->record.protection ||
	    lsp_leg_failed(lsp, MPLS_TE_PATH_WORKING) == backup) {
		lsp->repair_at = 0;
		lsp_set_trouble(lsp, NULL);
		return;
	}
	if (lsp->repair_at && lsp->repair_at <= now) {
		lsp->repair_at = now +
				 (delay > RETRY_TIME ? delay : RETRY_TIME);
		repair(lsp, backup);
	}
	lsp->repair_at = lsp->repair_at ?: now + delay;
	alarm_within(&lsp->review, lsp->repair_at - now);
}

static bool is_clear(const struct part *edge)
{
	return lacks(edge) || edge->node->origin != ORIGIN_GTOP;
}

/* The entry stays for an end that is away; a core node's rest is a stray. */
static void finish_release(struct lsp *lsp, bool aligned)
{
	struct call *call = lsp->call;
	bool complete = true;
	struct part *part;

	LIST_FOREACH(part, &lsp->parts, of_lsp)
		complete &= lacks(part);
	if (call && (aligned || lsp->trouble)) {
		lsp->call = NULL;
		call->answer(call, json_pack("{sb}", "complete", complete),
			     NULL);
	}
	if (!aligned || !is_clear(edge_of(lsp, 0)) ||
	    !is_clear(edge_of(lsp, 1)))
		return;
	lsp->standing = LSP_STRAY;
	store_lsp(lsp->broker, lsp);
	lsp_free(lsp);
}

void reconcile(void *arg)
{
	struct lsp *lsp = arg;

	if (lsp->job)
		return;
	decide(lsp);
	if (lsp->standing == LSP_RELEASING)
		finish_release(lsp, align_all(lsp));
	else if (lsp->standing == LSP_AGREED && align_all(lsp))
		keep_protected(lsp);
}

static bool same_ends(const struct gtop_lsp *a, const struct gtop_lsp *b)
{
	return gtop_end(a, &b->ends[0]) == 0 && gtop_end(a, &b->ends[1]) == 1;
}

static void hear_edge(struct lsp *lsp, struct part *part,
		      struct gtop_lsp *record)
{
	const struct gtop_lsp *ours = &lsp->record;

	if (lsp->standing == LSP_STRAY) {
		lsp->standing = LSP_CLAIMED;
		lsp_define(lsp, record);
	} else if (lsp->standing == LSP_RELEASING || lsp->job) {
		return;
	} else if (record->revision > ours->revision && !record->trunk &&
		   !ours->trunk &&
		   lsp->broker->n_nodes[ORIGIN_HEARSAY] < BROKER_MAX_NODES) {
		lsp_define(lsp, record);
		store_lsp(lsp->broker, lsp);
	} else if (lsp->standing == LSP_CLAIMED &&
		   (record->revision == ours->revision || record->trunk ||
		    ours->trunk) &&
		   record_compare(&gtop_lsp_schema, ALL_FIELDS, record, ours)) {
		condemn(lsp, part, "and the other end disagree on it");
	}
}

static int hear(struct broker *b, struct node *node, struct gtop_lsp *record,
		struct error *err)
{
	struct lsp *lsp = lsp_find(b, record->id);
	struct part *part;

	if (gtop_lsp_check(record, node_id(node), err))
		return -err->code;
	if (!addr_compare(&record->ends[0], &record->ends[1]) ||
	    (lsp && !same_ends(&lsp->record, record)))
		return error_set(err, EINVAL, "%s has other ends",
				 record->name);
	if (!lsp && (b->n_lsps >= BROKER_MAX_LSPS ||
		     b->n_nodes[ORIGIN_HEARSAY] >= BROKER_MAX_NODES))
		return error_set(err, ENOSPC, "the broker is full");
	/* Labels that we cannot book yet must not be the next to go out. */
	for (int path = 0; path < 2; path++)
		vec_each(hop, &record->legs[path])
			for (int side = 0; side < 2; side++)
				if (!addr_compare(&hop->node, node_id(node)) &&
				    hop->sides[side].in > node->last_label)
					node->last_label = hop->sides[side].in;
	lsp = lsp ?: lsp_new(b, record, LSP_STRAY);
	part = lsp_part(lsp, node);
	reconcile_held(part, record->revision);
	if (gtop_end(record, node_id(node)) >= 0)
		hear_edge(lsp, part, record);
	return 0;
}

int reconcile_report(struct broker *b, struct node *node,
		     struct gtop_lsp *record, struct error *err)
{
	int ret = hear(b, node, record, err);

	gtop_lsp_release(record);
	return ret;
}

void reconcile_status(struct broker *b, struct node *node,
		      const struct gtop_status *status)
{
	struct lsp *lsp = lsp_find(b, status->id);
	int end = lsp ? gtop_end(&lsp->record, node_id(node)) : -1;
	int active, failed[2];
	bool known;

	if (end < 0)
		return;
	known = lsp->standing == LSP_AGREED && node->online;
	active = lsp_active(lsp);
	for (int path = 0; path < 2; path++)
		failed[path] = lsp_leg_failed(lsp, path);
	lsp->statuses[end] = *status;
	for (int path = 0; known && path < 2; path++)
		if (failed[path] != lsp_leg_failed(lsp, path))
			broker_event(b, "trunk", NULL, "%s: the %s path %s",
				     lsp->record.name, te_path_names[path],
				     failed[path] ? "is good" : "has failed");
	if (known && active != lsp_active(lsp)) {
		b->counters.switchovers++;
		broker_event(b, "trunk", NULL, "%s switched to its %s path",
			     lsp->record.name, te_path_names[!active]);
	}
	lsp_changed(lsp);
	reconcile_soon(lsp);
}
