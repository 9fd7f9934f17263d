// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Whatever has happened, to a node or to the broker, an LSP is looked at anew:
 * first whether it is to exist, then what each node must gain or lose.
 *
 * Only the edge nodes decide the first. One that lacks an LSP has either lost
 * it with a reboot, or had it released by another broker; its incarnation
 * tells which. And no node is programmed on the word of one other alone.
 */
#include "gtop-broker/broker.h"
#include "lib/text.h"

void reconcile_soon(struct lsp *lsp)
{
	alarm_within(&lsp->review, 0);
}

/* Most parts are a core node's, and as they should be: those change nothing. */
void reconcile_node(struct node *node)
{
	struct part *part;

	LIST_FOREACH(part, &node->parts, of_node) {
		struct lsp *lsp = part->lsp;

		if (part->edge || !part->wanted ||
		    lsp->standing != LSP_AGREED ||
		    part->held != lsp->record.revision ||
		    lsp->outlook.failed[0] || lsp->outlook.failed[1])
			reconcile_soon(lsp);
	}
}

static bool lacks(const struct part *part)
{
	return part->node->online && !part->held && !part->asked;
}

void reconcile_release(struct lsp *lsp, struct call *call)
{
	lsp_set_standing(lsp, LSP_RELEASING);
	lsp->call = call;
	lsp->retry_at = 0;
	lsp_set_trouble(lsp, NULL);
	store_lsp(lsp->broker, lsp);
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
	int end = part == lsp->edges[1];

	part->held = revision;
	if (!part->edge || lsp->witnesses[end] == incarnation)
		return;
	lsp->witnesses[end] = incarnation;
	if (lsp->standing == LSP_AGREED)
		store_lsp(lsp->broker, lsp);
}

static void agree(struct lsp *lsp)
{
	lsp_set_standing(lsp, LSP_AGREED);
	lsp_set_trouble(lsp, NULL);
	store_lsp(lsp->broker, lsp);
}

size_t reconcile_vouch(struct node *node)
{
	struct part *part;
	size_t count = 0;

	LIST_FOREACH(part, &node->parts, of_node) {
		struct lsp *lsp = part->lsp;

		if (lsp->standing != LSP_CLAIMED || !part->edge || !lacks(part))
			continue;
		agree(lsp);
		reconcile_soon(lsp);
		count++;
	}
	return count;
}

/* Another broker may know it, and would take our release for an operator's. */
static void spare(struct lsp *lsp, const struct part *edge)
{
	char text[2 * GTOP_TEXT_SIZE + 64] = "";

	text_append(text, sizeof(text),
		    "%s has lost it; 'node restore %s' sets it up again",
		    node_name(edge->node).s, node_name(edge->node).s);
	if (lsp->standing == LSP_CLAIMED && lsp_set_trouble(lsp, text))
		broker_event(lsp->broker, lsp_kind(lsp), NULL, "%s: %s",
			     lsp->record.name, text);
}

static void explain_lack(struct lsp *lsp, int end)
{
	const struct part *edge = lsp->edges[end];
	uint64_t now = edge->node->inventory.node.incarnation;
	uint64_t then = lsp->witnesses[end];

	if (lsp->standing == LSP_AGREED) {
		if (then && then == now)
			condemn(lsp, edge, "has released it already");
		return;
	}
	then = then ?: lsp->record.incarnations[end];
	if (then && then != now && !lacks(lsp->edges[!end]))
		spare(lsp, edge);
	else
		condemn(lsp, edge, "is an end of it, and does not hold it");
}

static void decide(struct lsp *lsp)
{
	if (lsp->standing == LSP_CLAIMED && lsp->edges[0]->held &&
	    lsp->edges[1]->held)
		agree(lsp);
	for (int end = 0; end < 2 && lsp->standing != LSP_RELEASING; end++)
		if (lacks(lsp->edges[end]))
			explain_lack(lsp, end);
}

static void settled(struct part *part, const struct error *why)
{
	struct lsp *lsp = part->lsp;

	reconcile_soon(lsp);
	lsp_changed(lsp);
	if (!why || !part->node->online)
		return;
	lsp->retry_at = broker_now(lsp->broker) + BROKER_RETRY_TIME;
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
	/* One that is still reporting will not report this again. */
	if (!part->node->online)
		return wanted || !part->held || !part->node->peer;
	if (part->held == (wanted ? revision : 0))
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
		alarm_within(&lsp->review, BROKER_RETRY_TIME / 10);
	}
	return false;
}

static bool align_all(struct lsp *lsp)
{
	int heard = lsp->edges[0]->node->online + lsp->edges[1]->node->online;
	struct part *part, *next;
	bool aligned = true;

	LIST_FOREACH_SAFE(part, &lsp->parts, of_lsp, next) {
		aligned &= align(part, heard);
		/* One that is away will report what it holds. */
		if (!part->wanted && !part->asked &&
		    (!part->held || !part->node->peer))
			part_free(part);
	}
	return aligned;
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
	if (!aligned || !is_clear(lsp->edges[0]) || !is_clear(lsp->edges[1]))
		return;
	lsp_set_standing(lsp, LSP_STRAY);
	store_lsp(lsp->broker, lsp);
	lsp_free(lsp);
}

/* A node that keeps refusing its part must not hold a repair up. */
static void maintain(struct lsp *lsp)
{
	bool aligned = align_all(lsp);
	const struct part *part;

	protect_follow(lsp);
	LIST_FOREACH(part, &lsp->parts, of_lsp)
		if (part->asked)
			return;
	protect_mend(lsp, aligned);
}

void reconcile(void *arg)
{
	struct lsp *lsp = arg;

	if (lsp->job)
		return;
	decide(lsp);
	if (lsp->standing == LSP_RELEASING)
		finish_release(lsp, align_all(lsp));
	else if (lsp->standing == LSP_AGREED)
		maintain(lsp);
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
		lsp_set_standing(lsp, LSP_CLAIMED);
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
	if (part->edge)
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
	struct gtop_status was;

	if (end < 0)
		return;
	was = lsp->statuses[end];
	lsp->statuses[end] = *status;
	lsp_changed(lsp);
	protect_follow(lsp);
	/* Most reports only bring new measurements. */
	if (node->online && (was.revision != status->revision ||
			     was.legs[0].failed != status->legs[0].failed ||
			     was.legs[1].failed != status->legs[1].failed))
		reconcile_soon(lsp);
}
