/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Prometheus's text format. Every name gets "turnout_" before it. */
#ifndef LIB_PROMETHEUS_H
#define LIB_PROMETHEUS_H

#include <stdio.h>

#include "lib/util.h"

struct metric {
	FILE *out;
	const char *name;
};

/* One whose name ends in _total is a counter, and any other a gauge. */
struct metric metric_begin(FILE *out, const char *name, const char *help);
/* The labels are names and values in turn, and end with NULL. */
void metric_sample(struct metric m, uint64_t value, const char *const *labels);

#define METRIC(m, value, ...) \
	metric_sample(m, value, (const char *const[]){ __VA_ARGS__, NULL })

#endif
