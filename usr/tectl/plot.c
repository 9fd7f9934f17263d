// SPDX-License-Identifier: GPL-2.0-or-later
#include "tectl/plot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define WIDTH 680
#define HEIGHT 380
#define LEFT 70
#define RIGHT 520
#define TOP 40
#define BOTTOM 330

/* Told apart also by those who confuse red and green. */
static const char *const colors[] = { "#000000", "#e69f00", "#cc79a7",
				      "#009e73", "#0072b2" };

struct axis {
	double low, high, step;
	double from, to; /* in pixels */
};

static void widen(struct axis *axis, double value)
{
	axis->low = fmin(axis->low, value);
	axis->high = fmax(axis->high, value);
}

/* Ticks are 1, 2 or 5 times a power of ten apart. */
static void round_out(struct axis *axis)
{
	double rough = (axis->high - axis->low) / 8;
	double power = rough > 0 ? pow(10, floor(log10(rough))) : 1;

	axis->step = power * (rough > 5 * power ? 10 :
			      rough > 2 * power ? 5 :
						  2);
	axis->low = floor(axis->low / axis->step + 1e-9) * axis->step;
	axis->high = fmax(ceil(axis->high / axis->step - 1e-9) * axis->step,
			  axis->low + axis->step);
}

static double pixel(const struct axis *axis, double value)
{
	return axis->from + (value - axis->low) / (axis->high - axis->low) *
				    (axis->to - axis->from);
}

static long ticks(const struct axis *axis)
{
	return lround((axis->high - axis->low) / axis->step);
}

static void label(FILE *file, double x, double y, const char *anchor,
		  const char *text)
{
	fprintf(file, "<text x='%.0f' y='%.0f' text-anchor='%s'>%s</text>\n", x,
		y, anchor, text);
}

static void draw_axes(FILE *file, const struct axis *x, const struct axis *y)
{
	char text[32];

	for (long i = 0; i <= ticks(x); i++) {
		double value = x->low + (double)i * x->step;

		snprintf(text, sizeof(text), "%g", value);
		label(file, pixel(x, value), BOTTOM + 18, "middle", text);
	}
	for (long i = 0; i <= ticks(y); i++) {
		double value = y->low + (double)i * y->step;

		fprintf(file, "<path d='M%d %.1fH%d' stroke='#ddd'/>\n", LEFT,
			pixel(y, value), RIGHT);
		snprintf(text, sizeof(text), "%g", value);
		label(file, LEFT - 8, pixel(y, value) + 4, "end", text);
	}
}

static void draw_line(FILE *file, const struct plot_line *line, size_t row,
		      const struct axis *x, const struct axis *y)
{
	double legend = TOP + 20 * (double)row;

	fprintf(file, "<g fill='none' stroke='%s'><path d='",
		colors[line->color % ARRAY_SIZE(colors)]);
	vec_each(p, &line->points)
		fprintf(file, "M%.1f %.1fV%.1f", pixel(x, p->x),
			pixel(y, fmax(p->y - p->margin, 0)),
			pixel(y, p->y + p->margin));
	fprintf(file, "'/>\n<path stroke-width='2'%s d='M%d %.0fh24",
		line->dashed ? " stroke-dasharray='5 3'" : "", RIGHT + 16,
		legend);
	vec_each(p, &line->points)
		fprintf(file, "%c%.1f %.1f", p == line->points.v ? 'M' : 'L',
			pixel(x, p->x), pixel(y, p->y));
	fputs("'/></g>\n", file);
	label(file, RIGHT + 46, legend + 4, "start", line->name);
}

int plot_write(const struct plot *plot, const char *path, struct error *err)
{
	struct axis x = { INFINITY, -INFINITY, 0, LEFT, RIGHT };
	struct axis y = { INFINITY, -INFINITY, 0, BOTTOM, TOP };
	FILE *file = fopen(path, "we");
	bool failed;

	if (!file)
		return error_sys(err, "cannot write %s", path);
	vec_each(line, &plot->lines) {
		vec_each(p, &line->points) {
			widen(&x, p->x);
			widen(&y, fmax(p->y - p->margin, 0));
			widen(&y, p->y + p->margin);
		}
	}
	round_out(&x);
	round_out(&y);
	fprintf(file,
		"<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13'>\n",
		WIDTH, HEIGHT);
	fputs("<rect width='100%' height='100%' fill='white'/>\n", file);
	label(file, LEFT, TOP - 16, "start", plot->y_title);
	label(file, (LEFT + RIGHT) / 2.0, BOTTOM + 40, "middle", plot->x_title);
	draw_axes(file, &x, &y);
	vec_each(line, &plot->lines)
		draw_line(file, line, line - plot->lines.v, &x, &y);
	fputs("</svg>\n", file);
	failed = ferror(file);
	return fclose(file) || failed ?
		       error_sys(err, "cannot write %s", path) :
		       0;
}

void plot_free(struct plot *plot)
{
	vec_each(line, &plot->lines)
		free(line->points.v);
	free(plot->lines.v);
}
