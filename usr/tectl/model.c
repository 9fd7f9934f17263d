// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs of the model, and what they come to. */
#include "tectl/model.h"

#include <math.h>

const char *const figure_names[FIGURES] = {
	"ef_blocking", "af_blocking", "ef_loss",	"af_loss",
	"carried",     "utilisation", "ef_aggregation", "af_aggregation",
	"ef_delay_ms", "af_delay_ms", "detours",
};

/* Neighbouring seeds would give erand48() much the same first numbers. */
static void seed_dice(unsigned short dice[3], uint64_t seed)
{
	for (int i = 0; i < 3; i++) {
		seed = (seed ^ seed >> 29) * 0x9e3779b97f4a7c15ULL + 1;
		dice[i] = seed >> 48;
	}
}

void model_open(struct model *m, const struct scenario *s, uint32_t run)
{
	uint64_t seed = (uint64_t)s->seed << 32 | run << 1;

	*m = (struct model){ s, graph_build(&s->ted) };
	seed_dice(m->arrival_dice, seed);
	seed_dice(m->burst_dice, seed | 1);
	links_open(m);
	m->routers = xzalloc(s->names.n * sizeof(*m->routers));
	for (uint32_t i = 0; i < s->names.n; i++) {
		m->routers[i] = (struct admission){ s->rules,
						    scenario_router_id(i),
						    links_read_port,
						    links_calm_for, m };
		admit_set_graph(&m->routers[i], m->graph);
	}
	flows_start(m);
}

void model_close(struct model *m)
{
	for (uint32_t i = 0; i < m->s->names.n; i++)
		admit_free(&m->routers[i]);
	vec_each(lsp, &m->lsps)
		free(*lsp);
	links_close(m);
	graph_free(m->graph);
	free(m->routers);
	free(m->lsps.v);
	free(m->events.v);
	free(m->flows.v);
	free(m->vacant.v);
}

void model_tick(struct model *m)
{
	flows_advance(m, m->now + MODEL_TICK);
	links_carry(m);
	links_flood(m);
}

static double ratio(double part, double whole)
{
	return whole > 0 ? part / whole : 0;
}

static void sum_up(const struct model *m, double figures[FIGURES])
{
	const struct tally *t = &m->tally;
	double admitted[] = { t->asked[AF] - t->blocked[AF],
			      t->asked[EF] - t->blocked[EF] };

	/* Each pair of figures has EF first. */
	for (int kind = AF; kind <= EF; kind++) {
		double lost = t->offered[kind] - t->delivered[kind];

		figures[FIGURE_AF_BLOCKING - kind] = ratio(t->blocked[kind],
							   t->asked[kind]);
		figures[FIGURE_AF_LOSS - kind] = ratio(fmax(lost, 0),
						       t->offered[kind]);
		figures[FIGURE_AF_AGGREGATION - kind] = ratio(t->joined[kind],
							      admitted[kind]);
		figures[FIGURE_AF_DELAY - kind] =
			1e3 * ratio(t->delayed[kind], t->delivered[kind]);
	}
	figures[FIGURE_CARRIED] = ratio(t->delivered[AF] + t->delivered[EF],
					t->ticks * (double)m->s->unit);
	figures[FIGURE_UTILISATION] = ratio(t->sent, t->capacity);
	figures[FIGURE_DETOURS] = ratio(t->detours,
					admitted[AF] + admitted[EF]);
}

static void run_once(const struct scenario *s, uint32_t run,
		     double figures[FIGURES])
{
	struct model m;

	model_open(&m, s, run);
	while (m.now < s->warm_up)
		model_tick(&m);
	m.tally = (struct tally){};
	while (m.now < s->warm_up + s->duration)
		model_tick(&m);
	sum_up(&m, figures);
	model_close(&m);
}

/* Student's t for 95 %; beyond the table, the first terms of its series. */
static double student(uint32_t freedom)
{
	static const double table[] = { 12.706, 4.303, 3.182, 2.776, 2.571 };
	double n = freedom;

	if (freedom <= ARRAY_SIZE(table))
		return table[freedom - 1];
	return 1.96 + 2.372 / n + 2.823 / (n * n) + 2.556 / (n * n * n);
}

int model_estimate(const struct scenario *s, struct estimate result[FIGURES],
		   struct error *err)
{
	double sums[FIGURES] = {}, squares[FIGURES] = {}, n = s->runs;

	if (flows_offered(s) > MODEL_MAX_FLOWS)
		return error_set(
			err, E2BIG,
			"that is %.0f flows at once, and the limit is %d; give a larger unit",
			flows_offered(s), MODEL_MAX_FLOWS);
	for (uint32_t run = 0; run < s->runs; run++) {
		double figures[FIGURES];

		run_once(s, run, figures);
		for (int i = 0; i < FIGURES; i++) {
			sums[i] += figures[i];
			squares[i] += figures[i] * figures[i];
		}
	}
	for (int i = 0; i < FIGURES; i++) {
		double spread = fmax(squares[i] - sums[i] * sums[i] / n, 0);

		result[i].mean = sums[i] / n;
		result[i].margin = s->runs == 1 ?
					   0 :
					   student(s->runs - 1) *
						   sqrt(spread / (n - 1) / n);
	}
	return 0;
}
