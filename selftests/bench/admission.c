// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Times the decisions of "guarded" on a lab's network at load 1. The simulator
 * keeps the network in a likely state; between its ticks, flows of the paper's
 * mix are decided, booked and released again.
 */
#include <stdio.h>
#include <time.h>

#include "tectl/model.h"

#define WARM_UP_TICKS 2400
#define TICKS 500
#define DECISIONS 1000 /* in each */

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Six AF flows arrive for each of EF. */
static void decide(struct model *m, unsigned int outcomes[])
{
	static unsigned short dice[3];
	const struct demand *d =
		&m->s->demands.v[nrand48(dice) % m->s->demands.n];
	struct admission *a = &m->routers[d->from];
	long lot = nrand48(dice) % 7;
	struct admit_flow flow = { scenario_router_id(d->to),
				   lot ? MPLS_TE_CLASS_AF1 + lot % 3 :
					 MPLS_TE_CLASS_EF,
				   m->s->unit, m->s->unit * (lot ? 1 : 3) };
	struct admit_lsp *lsp;

	admit_set_time(a, m->now);
	lsp = admit_decide(a, &flow) ? flow.lsp : NULL;
	outcomes[flow.outcome]++;
	admit_release(a, &flow);
	if (lsp && !lsp->n_flows)
		admit_lsp_close(a, lsp);
}

int main(int argc, char **argv)
{
	struct scenario s = { .rules = { .fill = 88, .detour_fill = 60 },
			      .load = 1,
			      .unit = 1000000,
			      .burst = NSEC_PER_SEC };
	unsigned int outcomes[ADMIT_FULL + 1] = {};
	double seconds = 0, all = TICKS * DECISIONS;
	struct error err = { .text = "usage: admission LAB" };
	struct model m;

	if (argc != 2 || scenario_read_lab(&s, argv[1], 20 * s.unit, &err) ||
	    scenario_read_demands(&s, NULL, &err)) {
		fprintf(stderr, "%s\n", err.text);
		return 1;
	}
	model_open(&m, &s, 0);
	for (int i = 0; i < WARM_UP_TICKS + TICKS; i++) {
		model_tick(&m);
		seconds -= cpu_seconds();
		for (int j = 0; i >= WARM_UP_TICKS && j < DECISIONS; j++)
			decide(&m, outcomes);
		seconds += cpu_seconds();
	}
	printf("decisions_per_second %f\njoined %f\nopened %f\nrefused %f\n",
	       all / seconds, outcomes[ADMIT_JOINED] / all,
	       outcomes[ADMIT_OPENED] / all, outcomes[ADMIT_BLOCKED] / all);
	return 0;
}
