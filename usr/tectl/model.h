/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The network of "tectl simulate". Each router decides by lib/admit.h, as lsrd
 * does. What is modelled is the rest: traffic as a fluid, queues, reservations
 * and the delay of flooding.
 *
 *   model_lab.c      a lab file as a TE database
 *   model_demands.c  who sends to whom
 *   model_flows.c    flows arrive, are decided, vary and leave
 *   model_links.c    queues, measurement and flooding
 *   model.c          a run, and the statistics of several
 */
#ifndef TECTL_MODEL_H
#define TECTL_MODEL_H

#include <stdio.h>

#include "lib/admit.h"
#include "lib/heap.h"

#define MODEL_MAX_ROUTERS 2000
#define MODEL_MAX_LINKS 8000
#define MODEL_MAX_FLOWS 2000000
#define MODEL_NAME_LEN 33
#define MODEL_TICK (100 * NSEC_PER_MSEC)
#define MODEL_MAX_DELAY (10 * NSEC_PER_SEC)

struct demand {
	uint32_t from, to; /* routers, in the order of the lab file */
	double weight; /* summed with all before it */
};

struct scenario {
	struct ted ted;
	VEC(struct model_name { char s[MODEL_NAME_LEN]; }) names;
	VEC(struct demand) demands;
	/* The sum of all capacities, over the mean hops of a demand. */
	double full_load;
	struct admit_rules rules;
	double load;
	uint64_t unit; /* bit/s; the mean rate of a flow */
	bool variable_af;
	uint64_t burst, flooding_delay, warm_up, duration;
	uint32_t seed, runs;
	FILE *arrivals; /* gets a line for each flow, unless it is NULL */
};

/* A router's ID, as telab gives it. */
struct addr scenario_router_id(uint32_t router);
/* With a capacity, every link has that; with 0, its own. */
int scenario_read_lab(struct scenario *s, const char *path, uint64_t capacity,
		      struct error *err);
/* Its index, or an error. */
int scenario_find_router(const struct scenario *s, const char *name,
			 struct error *err);
/* Without a path, every router sends alike to every other. */
int scenario_read_demands(struct scenario *s, const char *path,
			  struct error *err);
void scenario_free(struct scenario *s);

enum figure {
	FIGURE_EF_BLOCKING,
	FIGURE_AF_BLOCKING,
	FIGURE_EF_LOSS,
	FIGURE_AF_LOSS,
	FIGURE_CARRIED,
	FIGURE_UTILISATION,
	FIGURE_EF_AGGREGATION,
	FIGURE_AF_AGGREGATION,
	FIGURE_EF_DELAY,
	FIGURE_AF_DELAY,
	FIGURE_DETOURS,
	FIGURES
};

extern const char *const figure_names[FIGURES];

/* The mean of the runs, and half the width of its 95 % confidence interval. */
struct estimate {
	double mean, margin;
};

int model_estimate(const struct scenario *s, struct estimate result[FIGURES],
		   struct error *err);

/* All that follows is the inside. Arrays of two are by kind of traffic. */

enum traffic {
	AF,
	EF
};

/* What a router floods about a link. */
struct advert {
	uint64_t unreserved, used;
	bool congested;
};

#define MODEL_WINDOW (NSEC_PER_SEC / MODEL_TICK)

struct model_link {
	double capacity;
	uint64_t reserved;
	/* In this tick: bit/s, the share that gets through, and seconds */
	double offered[2], offered_transit[2], passed[2], delay[2];
	double backlog[2]; /* bits */
	double sent[MODEL_WINDOW], sent_transit[MODEL_WINDOW];
	uint64_t calm_since, differs_since;
	uint64_t heard_congested; /* when, or 0 */
	bool congested;
	struct advert measured, advertised;
	struct advert *flooding; /* a ring, with one for each tick on the way */
};

struct model_lsp {
	struct admit_lsp *lsp;
	size_t index; /* in the model's list */
	uint64_t reserved;
	double rate[2];
};

struct model_flow {
	struct admit_flow asked;
	uint32_t router;
	uint64_t ends;
	bool on;
};

struct tally {
	double asked[2], blocked[2], joined[2], detours;
	double offered[2], delivered[2], delayed[2]; /* summed over the ticks */
	double sent, capacity, ticks;
};

struct model {
	const struct scenario *s;
	struct graph *graph; /* what has been flooded, alike for all */
	struct model_link *links; /* by arc */
	struct admission *routers;
	VEC(struct model_lsp *) lsps;
	struct heap events; /* the next change of each flow */
	VEC(struct model_flow) flows;
	VEC(uint32_t) vacant;
	uint64_t now, next_arrival[2];
	/* Apart, so that every policy is offered the same flows. */
	unsigned short arrival_dice[3], burst_dice[3];
	struct tally tally;
};

void model_open(struct model *m, const struct scenario *s, uint32_t run);
void model_close(struct model *m);
/* Moves on by MODEL_TICK. */
void model_tick(struct model *m);

/* How many flows would be there at once if none were blocked. */
double flows_offered(const struct scenario *s);
void flows_start(struct model *m);
void flows_advance(struct model *m, uint64_t until);

void links_open(struct model *m);
void links_close(struct model *m);
void links_carry(struct model *m);
void links_flood(struct model *m);
void links_read_port(uint32_t arc, struct admit_port *port, void *model);
uint64_t links_calm_for(uint32_t arc, void *model);

#endif
