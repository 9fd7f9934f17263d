// SPDX-License-Identifier: GPL-2.0-or-later
/* "simulate": what a policy of admission would do on a lab's network. */
#include <limits.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/text.h"
#include "tectl/model.h"
#include "tectl/plot.h"
#include "tectl/tectl.h"

#define MAX_LOADS 64
/* What every link of the paper's experiment carries, in units. */
#define PAPER_CAPACITY 20

struct options {
	char lab[PATH_MAX], demands[PATH_MAX], plots[PATH_MAX],
		arrivals[PATH_MAX];
	struct {
		size_t n;
		uint8_t v[ADMIT_POLICIES];
	} policies;
	struct {
		size_t n;
		uint8_t v[2];
	} kinds;
	struct {
		size_t n;
		uint32_t v[MAX_LOADS]; /* hundredths */
	} loads;
	bool lab_capacities, has_seed, has_delay, has_hold, has_warm_up;
	struct scenario s;
};

#define ONE(key, member, kind) FIELD(key, struct options, member, kind)
#define LIST(key, member, kind) FIELD_ARRAY(key, struct options, member, kind)
#define SECONDS(n) ((n)*NSEC_PER_SEC)

static const struct field fields[] = {
	{ ONE("lab", lab, string), .help = "The lab file of the network." },
	{ LIST("policy", policies, enum), .names = admit_policy_names,
	  .preset = "guarded",
	  .help = "guarded by default. Several make a sweep." },
	{ LIST("load", loads, factor), .min = 1, .max = 1000, .preset = "1",
	  .help = "At 1, the default, the flows on their shortest paths would just fill the network. Several make a sweep." },
	{ LIST("lsp", kinds, enum), .names = admit_lsp_kind_names,
	  .preset = "e", .help = "E-LSPs, the default, or L-LSPs." },
	{ ONE("seed", s.seed, uint), .has = AT(struct options, has_seed),
	  .preset = "1", .help = "The same seed gives the same flows." },
	{ ONE("demands", demands, string),
	  .help = "An SNDlib file, in proportion to which routers send to each other." },
	{ ONE("lab-capacities", lab_capacities, bool),
	  .help = "Links have the capacities of the lab file, not 20 units." },
	{ ONE("unit", s.unit, rate), .min = 1000, .max = 100000000000,
	  .preset = "1M", .help = "The mean rate of a flow; 1M by default." },
	{ ONE("variable-af", s.variable_af, bool),
	  .help = "AF is on or off, as EF is." },
	{ ONE("burst", s.burst, duration), .min = MODEL_TICK,
	  .max = SECONDS(60), .preset = "1s",
	  .help = "How long a flow is on, on average; 1s by default." },
	{ ONE("flooding-delay", s.flooding_delay, duration),
	  .max = MODEL_MAX_DELAY, .has = AT(struct options, has_delay),
	  .preset = "100ms", .help = "100ms by default." },
	{ ONE("fill", s.rules.fill, percent), .min = 1, .max = ADMIT_MAX_FILL,
	  .preset = ADMIT_DEFAULT_FILL,
	  .help = "As in the section `admission`." },
	{ ONE("detour-fill", s.rules.detour_fill, percent), .min = 1,
	  .max = ADMIT_MAX_FILL, .preset = ADMIT_DEFAULT_DETOUR_FILL,
	  .help = "Likewise." },
	{ ONE("congestion-hold", s.rules.hold, duration), .max = ADMIT_MAX_HOLD,
	  .has = AT(struct options, has_hold), .preset = ADMIT_DEFAULT_HOLD,
	  .help = "Likewise." },
	{ ONE("warm-up", s.warm_up, duration), .max = SECONDS(86400),
	  .has = AT(struct options, has_warm_up), .preset = "240s",
	  .help = "How long a run goes before it counts; 240s by default." },
	{ ONE("duration", s.duration, duration), .min = SECONDS(1),
	  .max = SECONDS(86400), .preset = "600s",
	  .help = "Of a run, after it has warmed up; 600s by default." },
	{ ONE("runs", s.runs, uint), .min = 1, .max = 1000, .preset = "5",
	  .help = "For the confidence intervals; 5 by default." },
	{ ONE("plots", plots, string),
	  .help = "A directory in which to write a chart of each figure." },
	{ ONE("arrivals", arrivals, string),
	  .help = "A file in which to list the flows of a single run: start, end, from, to and class." },
};

static const struct schema schema = {
	SCHEMA("simulate", struct options, fields),
};

struct sweep {
	struct cli *cli;
	struct options *o;
	size_t points, done;
	struct listing listing;
	struct plot plots[FIGURES];
};

/* More digits would be noise, and would show the binary fraction. */
static json_t *json_figure(double value)
{
	return json_real(round(value * 1e6) / 1e6);
}

static json_t *point_json(const struct scenario *s,
			  const struct estimate result[FIGURES])
{
	json_t *item = json_pack("{ss ss sf}", "policy",
				 admit_policy_names[s->rules.policy], "lsp",
				 admit_lsp_kind_names[s->rules.lsp], "load",
				 s->load);
	json_t *intervals = json_object();

	json_put_number(item, "seed", s->seed);
	json_put_number(item, "unit", s->unit);
	for (int i = 0; i < FIGURES; i++) {
		const struct estimate *e = &result[i];

		json_put(item, figure_names[i], json_figure(e->mean));
		json_put(intervals, figure_names[i],
			 json_pack("[oo]",
				   json_figure(fmax(e->mean - e->margin, 0)),
				   json_figure(e->mean + e->margin)));
	}
	if (s->runs == 1)
		json_object_clear(intervals);
	json_put(item, "intervals", intervals);
	return item;
}

#define HEADINGS \
	"POLICY LSP >LOAD >EF-BLOCKED >AF-BLOCKED >EF-LOST >AF-LOST >CARRIED >UTILISED >EF-JOINED >AF-JOINED >EF-DELAY >AF-DELAY >DETOURS"

static void point_row(struct table *table, const struct scenario *s,
		      const struct estimate result[FIGURES])
{
	char text[64];

	table_cell(table, admit_policy_names[s->rules.policy]);
	table_cell(table, admit_lsp_kind_names[s->rules.lsp]);
	table_cell(table, factor_text(lround(100 * s->load)).s);
	for (int i = 0; i < FIGURES; i++) {
		if (i == FIGURE_CARRIED && s->runs == 1)
			snprintf(text, sizeof(text), "%.1f", result[i].mean);
		else if (i == FIGURE_CARRIED)
			snprintf(text, sizeof(text), "%.1f+-%.1f",
				 result[i].mean, result[i].margin);
		else if (i == FIGURE_EF_DELAY || i == FIGURE_AF_DELAY)
			snprintf(text, sizeof(text), "%.1fms", result[i].mean);
		else
			snprintf(text, sizeof(text), "%.1f%%",
				 100 * result[i].mean);
		table_cell(table, text);
	}
}

static int run_point(struct sweep *w, const struct scenario *s)
{
	struct estimate result[FIGURES];

	if (w->points > 1)
		fprintf(stderr, "%zu of %zu: %s, %s-lsp, load %g\n", ++w->done,
			w->points, admit_policy_names[s->rules.policy],
			admit_lsp_kind_names[s->rules.lsp], s->load);
	if (model_estimate(s, result, &w->cli->err))
		return -w->cli->err.code;
	for (int i = 0; i < FIGURES; i++) {
		struct plot *plot = &w->plots[i];

		*vec_push(&plot->lines.v[plot->lines.n - 1].points) =
			(struct plot_point){ s->load, result[i].mean,
					     result[i].margin };
	}
	if (w->cli->json && w->points == 1)
		json_print_line(stdout, point_json(s, result));
	else if (listing_table(&w->listing))
		point_row(&w->listing.table, s, result);
	else
		listing_json(&w->listing, point_json(s, result));
	return 0;
}

static int run_variant(struct sweep *w, struct scenario *s)
{
	struct plot_line line = { .color = s->rules.policy,
				  .dashed = s->rules.lsp == ADMIT_L_LSP };

	text_append(line.name, sizeof(line.name), "%s, %s-LSP",
		    admit_policy_names[s->rules.policy],
		    line.dashed ? "L" : "E");
	for (int i = 0; i < FIGURES; i++)
		*vec_push(&w->plots[i].lines) = line;
	vec_each(load, &w->o->loads) {
		s->load = *load / 100.0;
		if (run_point(w, s))
			return -w->cli->err.code;
	}
	return 0;
}

static int write_plot(struct sweep *w, enum figure figure)
{
	struct plot *plot = &w->plots[figure];
	char path[PATH_MAX + 32];

	plot->x_title = "load";
	plot->y_title = figure_names[figure];
	snprintf(path, sizeof(path), "%s/%s.svg", w->o->plots, plot->y_title);
	return plot_write(plot, path, &w->cli->err);
}

static int sweep(struct cli *cli, struct options *o)
{
	struct sweep w = { cli, o, o->policies.n * o->kinds.n * o->loads.n,
			   .listing = { cli, .headings = HEADINGS } };
	int ret = 0;

	if (*o->plots && mkdir(o->plots, 0777) && errno != EEXIST)
		return error_sys(&cli->err, "cannot make %s", o->plots);
	vec_each(policy, &o->policies) {
		vec_each(kind, &o->kinds) {
			o->s.rules.policy = *policy;
			o->s.rules.lsp = *kind;
			ret = ret ?: run_variant(&w, &o->s);
		}
	}
	for (int i = 0; i < FIGURES; i++) {
		if (!ret && *o->plots)
			ret = write_plot(&w, i);
		plot_free(&w.plots[i]);
	}
	return cli->json && w.points == 1 ? ret :
					    listing_close(&w.listing, ret);
}

static int sweep_and_list(struct cli *cli, struct options *o)
{
	bool failed;
	int ret;

	if (o->s.runs * o->policies.n * o->kinds.n * o->loads.n > 1)
		return error_set(&cli->err, EINVAL,
				 "'arrivals' needs 'runs 1', and no sweep");
	o->s.arrivals = fopen(o->arrivals, "we");
	if (!o->s.arrivals)
		return error_sys(&cli->err, "cannot write %s", o->arrivals);
	ret = sweep(cli, o);
	failed = ferror(o->s.arrivals);
	if (fclose(o->s.arrivals) || failed)
		return error_sys(&cli->err, "cannot write %s", o->arrivals);
	return ret;
}

static int read_options(struct cli *cli, struct options *o)
{
	int ret = cli_fields(cli, &schema, ALL_FIELDS, o);
	const struct field *f;

	if (ret)
		return ret;
	if (!*o->lab)
		return error_set(&cli->err, EINVAL, "'lab' is missing");
	schema_each(f, i, &schema, ALL_FIELDS)
		if (f->preset && !field_count(f, o) &&
		    field_parse(f, o, f->preset, &cli->err))
			return -cli->err.code;
	vec_sort(&o->loads, compare_u32);
	return 0;
}

static int simulate(struct cli *cli, const struct command *self)
{
	struct options o = {};
	int ret = read_options(cli, &o);
	uint64_t capacity = o.lab_capacities ? 0 : PAPER_CAPACITY * o.s.unit;

	if (!ret)
		ret = scenario_read_lab(&o.s, o.lab, capacity, &cli->err);
	if (!ret)
		ret = scenario_read_demands(&o.s, *o.demands ? o.demands : NULL,
					    &cli->err);
	if (!ret)
		ret = *o.arrivals ? sweep_and_list(cli, &o) : sweep(cli, &o);
	scenario_free(&o.s);
	return ret;
}

const struct command simulate_command = {
	{ "simulate", "Try flow admission on a model of a lab's network." },
	simulate,
};
