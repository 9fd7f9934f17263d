// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Set-up in two phases. Each node first takes its part tentatively, and undoes
 * it by itself if the session or the time runs out. Once all have agreed and
 * the store has the record, they are told to keep it.
 */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/log.h"

struct job {
	struct gtop_lsp record; /* booked until it is decided */
	const char *news; /* of a revision; NULL if it creates the LSP */
	VEC(struct part *) parts;
	size_t waiting;
	void (*then)(struct lsp *lsp);
	struct error refusal; /* the first */
	struct call *call;
};

static void answered(struct part *part, const struct error *why)
{
	struct job *job = part->lsp->job;

	if (why && !job->refusal.code)
		job->refusal = *why;
	if (!--job->waiting)
		job->then(part->lsp);
}

static void committed(struct part *part, const struct error *why)
{
	if (!why)
		reconcile_held(part, part->lsp->record.revision);
	answered(part, why);
}

/* A node that has been away meanwhile has undone its part. */
static void refer_all(struct lsp *lsp, enum gtop_kind kind, uint8_t action,
		      void (*then)(struct lsp *lsp))
{
	struct job *job = lsp->job;
	struct gtop_reference reference = { lsp->record.id,
					    job->record.revision, action };

	job->then = then;
	vec_each(part, &job->parts) {
		if (!(*part)->node->online)
			continue;
		job->waiting++;
		peer_refer(*part, kind, reference,
			   kind == GTOP_LSP_COMMIT ? committed : answered);
	}
	if (!job->waiting)
		then(lsp);
}

static void finish(struct lsp *lsp)
{
	struct job *job = lsp->job;

	lsp->job = NULL;
	if (job->call)
		job->call->answer(job->call,
				  job->refusal.code ? NULL : view_lsp(lsp),
				  &job->refusal);
	free(job->parts.v);
	free(job);
	lsp_changed(lsp);
	reconcile_soon(lsp);
}

static void report(struct lsp *lsp)
{
	struct broker *b = lsp->broker;
	struct job *job = lsp->job;
	const char *who = job->call ? job->call->who : NULL;

	if (job->refusal.code) {
		b->counters.refusals++;
		if (lsp_set_trouble(lsp, job->refusal.text))
			broker_event(b, lsp_kind(lsp), who, "%s %s: %s",
				     job->news ? "could not repair" :
						 "could not create",
				     lsp->record.name, job->refusal.text);
	} else if (!job->news) {
		b->counters.setups++;
		broker_event(b, lsp_kind(lsp), who, "created %s from %s to %s",
			     lsp->record.name,
			     node_name_of(b, &lsp->record.ends[0]).s,
			     node_name_of(b, &lsp->record.ends[1]).s);
	} else {
		b->counters.repairs++;
		broker_event(b, "trunk", who, "%s %s", lsp->record.name,
			     job->news);
	}
}

/* A repair stands once it is decided; a node that missed it gets it later. */
static void kept(struct lsp *lsp)
{
	struct job *job = lsp->job;
	struct error err;

	if (job->news)
		job->refusal.code = 0;
	report(lsp);
	if (job->refusal.code)
		reconcile_release(lsp, NULL);
	/* What the operator is told must be on disk first. */
	if (store_commit(lsp->broker, &err))
		log_error("%s", err.text);
	finish(lsp);
}

static void undone(struct lsp *lsp)
{
	struct job *job = lsp->job;
	bool creates = !job->news;

	lsp_book(lsp->broker, &job->record, -1);
	gtop_lsp_release(&job->record);
	report(lsp);
	finish(lsp);
	if (creates)
		lsp_free(lsp);
}

static int check_online(const struct job *job, struct error *err)
{
	vec_each(part, &job->parts)
		if (!(*part)->node->online)
			return error_set(err, EHOSTDOWN, "%s is not connected",
					 node_name((*part)->node).s);
	return 0;
}

static void prepared(struct lsp *lsp)
{
	struct broker *b = lsp->broker;
	struct job *job = lsp->job;
	struct lsp decided = { job->record, .standing = LSP_AGREED };

	memcpy(decided.witnesses, lsp->witnesses, sizeof(decided.witnesses));
	if (!job->refusal.code && !check_online(job, &job->refusal)) {
		store_lsp(b, &decided);
		store_commit(b, &job->refusal);
	}
	if (job->refusal.code) {
		refer_all(lsp, GTOP_LSP_ABORT, 0, undone);
		return;
	}
	lsp_book(b, &job->record, -1);
	lsp_define(lsp, &job->record);
	lsp_set_standing(lsp, LSP_AGREED);
	lsp_set_trouble(lsp, NULL);
	refer_all(lsp, GTOP_LSP_COMMIT, 0, kept);
}

static void enlist(struct job *job, struct part *part)
{
	vec_each(known, &job->parts)
		if (*known == part)
			return;
	*vec_push(&job->parts) = part;
}

static int set_up(struct lsp *lsp, struct job job, struct error *err)
{
	struct gtop_lsp *record = &job.record;
	struct broker *b = lsp->broker;

	for (int path = 0; path < 2; path++)
		vec_each(hop, &record->legs[path])
			enlist(&job, lsp_part(lsp, node_get(b, &hop->node)));
	if (check_online(&job, err)) {
		free(job.parts.v);
		return -err->code;
	}
	/* By the clock, so that two brokers do not give out the same number. */
	record->revision = broker_clock() > record->revision ?
				   broker_clock() :
				   record->revision + 1;
	for (int end = 0; end < 2; end++)
		record->incarnations[end] =
			lsp->edges[end]->node->inventory.node.incarnation;
	job.then = prepared;
	job.waiting = job.parts.n;
	lsp->job = xzalloc(sizeof(job));
	*lsp->job = job;
	lsp_book(b, record, 1);
	vec_each(part, &job.parts)
		peer_set_up(*part, record, true, answered);
	return 0;
}

int job_create(struct lsp *lsp, struct gtop_lsp *record, struct call *call,
	       struct error *err)
{
	return set_up(lsp, (struct job){ *record, .call = call }, err);
}

int job_revise(struct lsp *lsp, struct gtop_lsp *record, const char *news,
	       struct error *err)
{
	return set_up(lsp, (struct job){ *record, news }, err);
}

static void ordered(struct lsp *lsp)
{
	struct job *job = lsp->job;

	if (job->refusal.code)
		broker_event(lsp->broker, "trunk", job->call->who, "%s: %s",
			     lsp->record.name, job->refusal.text);
	finish(lsp);
}

/* Both ends get it, since 1+1 has no protocol between them. */
int job_order(struct lsp *lsp, uint8_t action, struct call *call,
	      struct error *err)
{
	struct job job = { .call = call };

	for (int end = 0; end < 2; end++)
		enlist(&job, lsp->edges[end]);
	if (check_online(&job, err)) {
		free(job.parts.v);
		return -err->code;
	}
	lsp->job = xzalloc(sizeof(job));
	*lsp->job = job;
	broker_event(lsp->broker, "trunk", call->who, "ordered %s for %s",
		     te_action_names[action], lsp->record.name);
	refer_all(lsp, GTOP_ORDER, action, ordered);
	return 0;
}
