// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Links of the model. EF is served first, and AF gets the rest. The constants
 * are the defaults of the module and of isisd.
 */
#include <math.h>
#include <string.h>

#include "tectl/model.h"

#define TICK_SECONDS ((double)MODEL_TICK / NSEC_PER_SEC)
/* In seconds at the link's capacity */
static const double buffers[] = { [AF] = 0.05, [EF] = 0.01 };
#define CONGESTION_THRESHOLD 0.005
#define CALM_TIME (200 * NSEC_PER_MSEC)
#define ALPHA 150
#define TE_THRESHOLD 0.1
#define TE_NOISE 0.01
#define TE_INTERVAL (5 * NSEC_PER_SEC)

static size_t ring_size(const struct model *m)
{
	return m->s->flooding_delay / MODEL_TICK + 1;
}

void links_open(struct model *m)
{
	m->links = xzalloc(m->graph->n_arcs * sizeof(*m->links));
	for (uint32_t arc = 0; arc < m->graph->n_arcs; arc++) {
		struct model_link *l = &m->links[arc];

		l->capacity = (double)m->graph->links[arc].capacity;
		l->passed[AF] = 1;
		l->passed[EF] = 1;
		l->advertised.unreserved = m->graph->links[arc].reservable;
		l->flooding = xzalloc(ring_size(m) * sizeof(*l->flooding));
		for (size_t i = 0; i < ring_size(m); i++)
			l->flooding[i] = l->advertised;
	}
}

void links_close(struct model *m)
{
	for (uint32_t arc = 0; arc < m->graph->n_arcs; arc++)
		free(m->links[arc].flooding);
	free(m->links);
}

/* Sends an LSP's traffic down its links, less what each lost when last asked. */
static void offer(struct model *m, const struct model_lsp *l, enum traffic kind,
		  bool count)
{
	double rate = l->rate[kind], delay = 0;

	vec_each(arc, &l->lsp->arcs) {
		struct model_link *link = &m->links[*arc];

		link->offered[kind] += rate;
		if (arc != l->lsp->arcs.v)
			link->offered_transit[kind] += rate;
		rate *= link->passed[kind];
		delay += link->delay[kind];
	}
	if (!count)
		return;
	m->tally.offered[kind] += l->rate[kind];
	m->tally.delivered[kind] += rate;
	m->tally.delayed[kind] += rate * delay;
}

static void offer_all(struct model *m, bool count)
{
	for (uint32_t arc = 0; arc < m->graph->n_arcs; arc++) {
		struct model_link *l = &m->links[arc];

		memset(l->offered, 0, sizeof(l->offered));
		memset(l->offered_transit, 0, sizeof(l->offered_transit));
	}
	vec_each(l, &m->lsps)
		for (int kind = AF; kind <= EF; kind++)
			if ((*l)->rate[kind] > 0)
				offer(m, *l, kind, count);
}

/* What one tick does to a link's queues. Returns the rate that it sends. */
static double serve(struct model_link *l, double backlog[2])
{
	double left = l->capacity;

	for (int kind = EF; kind >= AF; kind--) {
		double arrived = l->offered[kind] * TICK_SECONDS;
		double waiting = l->backlog[kind] + arrived;
		double sent = fmin(waiting, left * TICK_SECONDS);
		double lost = fmax(waiting - sent - buffers[kind] * l->capacity,
				   0);

		backlog[kind] = waiting - sent - lost;
		l->passed[kind] = lost > 0 ? fmax(1 - lost / arrived, 0) : 1;
		/* By Little's law, since what EF leaves may be nothing for a while. */
		l->delay[kind] = backlog[kind] /
				 fmax(l->offered[kind] * l->passed[kind], 1);
		left -= sent / TICK_SECONDS;
	}
	return l->capacity - left;
}

static void measure(struct model *m, struct model_link *l, double sent)
{
	size_t slot = m->now / MODEL_TICK % MODEL_WINDOW;
	double queued = (l->backlog[AF] + l->backlog[EF]) / l->capacity;

	l->sent[slot] = sent;
	l->sent_transit[slot] = l->offered_transit[AF] * l->passed[AF] +
				l->offered_transit[EF] * l->passed[EF];
	if (queued >= CONGESTION_THRESHOLD / 2)
		l->calm_since = m->now;
	if (queued >= CONGESTION_THRESHOLD)
		l->congested = true;
	else if (m->now - l->calm_since >= CALM_TIME)
		l->congested = false;
	m->tally.sent += sent;
	m->tally.capacity += l->capacity;
}

/* What a link loses depends on what those before it lost, so this goes twice. */
void links_carry(struct model *m)
{
	for (int last = 0; last < 2; last++) {
		offer_all(m, false);
		for (uint32_t arc = 0; arc < m->graph->n_arcs; arc++) {
			struct model_link *l = &m->links[arc];
			double backlog[2], sent = serve(l, backlog);

			if (!last)
				continue;
			memcpy(l->backlog, backlog, sizeof(backlog));
			measure(m, l, sent);
		}
	}
	offer_all(m, true);
	m->tally.ticks++;
}

static uint64_t last_second(const double rates[MODEL_WINDOW])
{
	double sum = 0;

	for (size_t i = 0; i < MODEL_WINDOW; i++)
		sum += rates[i];
	return (uint64_t)(sum * TICK_SECONDS);
}

void links_read_port(uint32_t arc, struct admit_port *port, void *model)
{
	const struct model_link *l = &((struct model *)model)->links[arc];

	*port = (struct admit_port){ (uint64_t)l->capacity,
				     last_second(l->sent_transit),
				     .alpha = ALPHA,
				     .congested = l->congested };
}

uint64_t links_calm_for(uint32_t arc, void *model)
{
	const struct model *m = model;
	uint64_t when = m->links[arc].heard_congested;

	return when ? m->now - when : UINT64_MAX;
}

static bool differs(const struct model_link *l, double share)
{
	const struct advert *a = &l->measured, *b = &l->advertised;
	double least = share * l->capacity;

	return fabs((double)a->used - (double)b->used) >= least ||
	       fabs((double)a->unreserved - (double)b->unreserved) >= least;
}

/* As isisd: a large change goes at once, and a small one after a while. */
static void advertise(struct model *m, uint32_t arc)
{
	struct model_link *l = &m->links[arc];

	l->measured.unreserved = m->graph->links[arc].reservable - l->reserved;
	l->measured.congested = l->congested;
	if (!((m->now / MODEL_TICK + arc) % MODEL_WINDOW) ||
	    l->congested != l->advertised.congested)
		l->measured.used = last_second(l->sent);
	if (!differs(l, TE_NOISE))
		l->differs_since = m->now;
	if (l->congested != l->advertised.congested ||
	    differs(l, TE_THRESHOLD) ||
	    m->now - l->differs_since >= TE_INTERVAL) {
		l->advertised = l->measured;
		l->differs_since = m->now;
	}
}

void links_flood(struct model *m)
{
	size_t size = ring_size(m), slot = m->now / MODEL_TICK % size;
	struct graph *g = m->graph;

	for (uint32_t arc = 0; arc < g->n_arcs; arc++) {
		struct model_link *l = &m->links[arc];
		const struct advert *arrived = &l->flooding[(slot + 1) % size];

		advertise(m, arc);
		l->flooding[slot] = l->advertised;
		g->unreserved[m->s->rules.priority][arc] = arrived->unreserved;
		g->links[arc].used = arrived->used;
		if (g->arcs[arc].congested)
			l->heard_congested = m->now;
		g->arcs[arc].congested = arrived->congested;
	}
}
