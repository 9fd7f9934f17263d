// SPDX-License-Identifier: GPL-2.0-or-later
/* The guest's half of "scripts/bench qos": a full port. Prints NAME VALUE. */

#include <math.h>
#include <stdio.h>

#include "kernel/fastpath.h"
#include "kernel/queues.h"

#define CAPACITY (100 * MBIT)
#define WARM_UP (300 * NSEC_PER_MSEC)
#define LENGTH (2 * NSEC_PER_SEC)

#define E_LSP 100
#define AF1_LSP 101

#define STREAM(label, exp, size, bps)                             \
	{                                                         \
		mpls(udp(.len = (size)), LX(label, exp, 64)), bps \
	}
#define FLOOD STREAM(E_LSP, 0, 1496, 2 * CAPACITY)
#define RUN(streams) load(streams, ARRAY_SIZE(streams), WARM_UP, LENGTH)

/* Of the names: "xdp_" while both ports have the fast path. */
static const char *prefix = "";

static double percent_off(double got, double wanted)
{
	return fabs(got / wanted - 1) * 100;
}

static double percent_lost(const struct stream *s)
{
	return 100 - 100 * (double)s->received / (double)s->sent;
}

static void voice(void)
{
	struct stream s[] = { FLOOD, STREAM(E_LSP, 5, 200, 10 * MBIT) };

	RUN(s);
	printf("%sef_sent %lu\n", prefix, s[1].sent);
	printf("%sef_lost %lu\n", prefix, s[1].sent - s[1].received);
	printf("%sef_delay_ms %f\n", prefix, (double)s[1].worst_delay / 1e6);
	printf("%sbe_delay_ms %f\n", prefix, (double)s[0].worst_delay / 1e6);
	printf("%scapacity_error_percent %f\n", prefix,
	       percent_off(s[0].delivered + s[1].delivered, CAPACITY));
}

static void weights(void)
{
	static const double weight[] = { 10, 10, 20, 30, 40 };
	struct stream s[] = {
		FLOOD,
		STREAM(E_LSP, 1, 400, 15 * MBIT),
		STREAM(E_LSP, 2, 1496, 30 * MBIT),
		STREAM(E_LSP, 3, 800, 40 * MBIT),
		STREAM(E_LSP, 4, 1200, 50 * MBIT),
	};
	double worst = 0;

	RUN(s);
	for (size_t i = 0; i < ARRAY_SIZE(s); i++) {
		printf("%s%s_mbps %f\n", prefix, te_class_names[i],
		       s[i].delivered / MBIT);
		worst = fmax(worst, percent_off(s[i].delivered,
						CAPACITY * weight[i] / 110));
	}
	printf("%sweight_error_percent %f\n", prefix, worst);
}

/* AF1 has half of the port, and is offered 60 %. */
static void precedences(void)
{
	struct stream s[] = { STREAM(AF1_LSP, 1, 1496, 20 * MBIT),
			      STREAM(AF1_LSP, 2, 1496, 20 * MBIT),
			      STREAM(AF1_LSP, 3, 1496, 20 * MBIT), FLOOD };

	RUN(s);
	for (int i = 0; i < MPLS_TE_MAX_PRECEDENCES; i++)
		printf("%saf1%d_lost_percent %f\n", prefix, i + 1,
		       percent_lost(&s[i]));
}

int main(void)
{
	router_new(2);
	SET(port, QUEUED(1), .capacity = CAPACITY);
	ADD(nexthop, .id = 1, VIA(1));
	ADD(label, .in = E_LSP, .out = TE_OUT(200), .nexthop = 1);
	ADD(label, .in = AF1_LSP, .out = TE_OUT(201), .nexthop = 1,
	    .map = MPLS_TE_MAP_L_LSP, .class = MPLS_TE_CLASS_AF1);
	voice();
	weights();
	precedences();
	prefix = "xdp_";
	fastpath(true);
	voice();
	weights();
	precedences();
	return 0;
}
