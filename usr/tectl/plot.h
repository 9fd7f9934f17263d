/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A line chart with error bars, as an SVG file. */
#ifndef TECTL_PLOT_H
#define TECTL_PLOT_H

#include "lib/util.h"

struct plot_point {
	double x, y, margin;
};

/* Texts are ours, and need no escaping. */
struct plot_line {
	char name[32];
	unsigned int color;
	bool dashed;
	VEC(struct plot_point) points;
};

struct plot {
	const char *x_title, *y_title;
	VEC(struct plot_line) lines;
};

int plot_write(const struct plot *plot, const char *path, struct error *err);
void plot_free(struct plot *plot);

#endif
