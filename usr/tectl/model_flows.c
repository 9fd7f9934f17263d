// SPDX-License-Identifier: GPL-2.0-or-later
/* The traffic of section 5.1 of the paper, and signalling that takes no time. */
#include <math.h>

#include "tectl/model.h"

/* Table 4, in seconds and in units. It has three AF classes. */
static const double lifetimes[] = { [AF] = 30, [EF] = 60 };
static const unsigned int asked_units[] = { [AF] = 1, [EF] = 3 };
#define AF_CLASSES 3
/* The peak of an on/off flow, over its mean. */
#define BURSTINESS 3

static uint64_t exponential(unsigned short dice[3], double mean_ns)
{
	return (uint64_t)fmin(-log(1 - erand48(dice)) * mean_ns, 1e18);
}

/* Each class offers half of the load, EF counted at its peak. */
static double population(const struct scenario *s, enum traffic kind)
{
	return s->load * s->full_load / 2 /
	       (double)(asked_units[kind] * s->unit);
}

double flows_offered(const struct scenario *s)
{
	return population(s, AF) + population(s, EF);
}

static void await_arrival(struct model *m, enum traffic kind)
{
	m->next_arrival[kind] =
		m->now +
		exponential(m->arrival_dice,
			    1e9 * lifetimes[kind] / population(m->s, kind));
}

void flows_start(struct model *m)
{
	await_arrival(m, AF);
	await_arrival(m, EF);
}

static const struct demand *pick_demand(struct model *m)
{
	const struct demand *v = m->s->demands.v;
	size_t low = 0, high = m->s->demands.n - 1;
	double point = erand48(m->arrival_dice) * v[high].weight;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (v[middle].weight <= point)
			low = middle + 1;
		else
			high = middle;
	}
	return &v[low];
}

static struct model_lsp *model_lsp_of(struct model *m, struct admit_lsp *lsp)
{
	struct model_lsp *l = lsp->owner;

	if (l)
		return l;
	l = xzalloc(sizeof(*l));
	*l = (struct model_lsp){ lsp, m->lsps.n };
	*vec_push(&m->lsps) = l;
	lsp->owner = l;
	return l;
}

/* Brings the reservations up to the books. Returns the hop that refuses, or -1. */
static int resize(struct model *m, struct admit_lsp *lsp)
{
	struct model_lsp *l = model_lsp_of(m, lsp);
	uint64_t change = lsp->bandwidth - l->reserved;

	vec_each(arc, &lsp->arcs)
		if (m->links[*arc].reserved + change >
		    m->graph->links[*arc].reservable)
			return (int)(arc - lsp->arcs.v);
	vec_each(arc, &lsp->arcs)
		m->links[*arc].reserved += change;
	l->reserved = lsp->bandwidth;
	return -1;
}

static void tidy(struct model *m, struct admission *a, struct admit_lsp *lsp)
{
	struct model_lsp *l = lsp->owner;

	resize(m, lsp);
	if (lsp->n_flows)
		return;
	m->lsps.v[l->index] = m->lsps.v[--m->lsps.n];
	m->lsps.v[l->index]->index = l->index;
	free(l);
	admit_lsp_close(a, lsp);
}

static bool admit(struct model *m, struct model_flow *f)
{
	struct admission *a = &m->routers[f->router];

	admit_set_time(a, m->now);
	while (admit_decide(a, &f->asked)) {
		struct admit_lsp *lsp = f->asked.lsp;
		int hop = resize(m, lsp);

		if (hop < 0)
			return true;
		admit_refused(a, &f->asked, hop);
		tidy(m, a, lsp);
	}
	return false;
}

static void turn(struct model_flow *f, bool on)
{
	struct model_lsp *l = f->asked.lsp->owner;

	l->rate[f->asked.class == MPLS_TE_CLASS_EF] += (on - f->on) *
						       (double)f->asked.peak;
	f->on = on;
}

static void await_change(struct model *m, struct model_flow *f)
{
	double mean = (double)m->s->burst * (f->on ? 1 : BURSTINESS - 1);
	uint64_t when = f->ends;

	if (f->asked.peak > f->asked.rate)
		when = m->now + exponential(m->burst_dice, mean);
	heap_add(&m->events, when < f->ends ? when : f->ends, f - m->flows.v);
}

static void begin(struct model *m, const struct model_flow *admitted)
{
	struct model_flow *f = m->vacant.n ?
				       &m->flows.v[m->vacant.v[--m->vacant.n]] :
				       vec_push(&m->flows);

	*f = *admitted;
	turn(f, f->asked.peak == f->asked.rate ||
			erand48(m->burst_dice) < 1.0 / BURSTINESS);
	await_change(m, f);
}

static void arrive(struct model *m, enum traffic kind)
{
	const struct demand *demand = pick_demand(m);
	bool varies = kind == EF || m->s->variable_af;
	struct model_flow f = {
		{ scenario_router_id(demand->to), MPLS_TE_CLASS_EF, m->s->unit,
		  m->s->unit * (varies ? BURSTINESS : 1) },
		demand->from,
		m->now + exponential(m->arrival_dice, 1e9 * lifetimes[kind]),
	};

	if (kind == AF)
		f.asked.class = MPLS_TE_CLASS_AF1 +
				nrand48(m->arrival_dice) % AF_CLASSES;
	if (m->s->arrivals)
		fprintf(m->s->arrivals, "%.3f %.3f %s %s %s\n",
			(double)m->now / 1e9, (double)f.ends / 1e9,
			m->s->names.v[demand->from].s,
			m->s->names.v[demand->to].s,
			te_class_names[f.asked.class]);
	await_arrival(m, kind);
	m->tally.asked[kind]++;
	if (!admit(m, &f)) {
		m->tally.blocked[kind]++;
		return;
	}
	m->tally.joined[kind] += f.asked.outcome == ADMIT_JOINED;
	m->tally.detours += f.asked.detour;
	begin(m, &f);
}

static void change(struct model *m, uint32_t index)
{
	struct model_flow *f = &m->flows.v[index];
	struct admit_lsp *lsp = f->asked.lsp;

	if (m->now < f->ends) {
		turn(f, !f->on);
		await_change(m, f);
		return;
	}
	turn(f, false);
	admit_release(&m->routers[f->router], &f->asked);
	tidy(m, &m->routers[f->router], lsp);
	*vec_push(&m->vacant) = index;
}

void flows_advance(struct model *m, uint64_t until)
{
	for (;;) {
		enum traffic kind = m->next_arrival[EF] < m->next_arrival[AF];
		uint64_t arrival = m->next_arrival[kind];
		uint64_t event = m->events.n ? m->events.v[0].key : UINT64_MAX;

		m->now = event < arrival ? event : arrival;
		if (m->now >= until)
			break;
		if (event < arrival)
			change(m, heap_take(&m->events).item);
		else
			arrive(m, kind);
	}
	m->now = until;
}
