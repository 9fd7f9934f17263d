// SPDX-License-Identifier: GPL-2.0-or-later
/* Demand matrices of SNDlib, in its native format or as node-link JSON. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "lib/conf.h"
#include "lib/json.h"
#include "lib/text.h"
#include "tectl/model.h"

#define MAX_DEMANDS (MODEL_MAX_ROUTERS * MODEL_MAX_ROUTERS)

/* By its own name, or by the one that "telab import" makes of that. */
static int find_router(const struct scenario *s, const char *label,
		       struct error *err)
{
	int found = scenario_find_router(s, label, err);
	char name[MODEL_NAME_LEN];
	size_t n = 0;

	for (; *label && n < sizeof(name) - 1; label++)
		if (isalnum((unsigned char)*label))
			name[n++] = (char)tolower((unsigned char)*label);
		else if (n && name[n - 1] != '-')
			name[n++] = '-';
	name[n - (n && name[n - 1] == '-')] = '\0';
	return found >= 0 ? found : scenario_find_router(s, name, err);
}

static int add_demand(struct scenario *s, const char *from, const char *to,
		      double value, struct error *err)
{
	int a = find_router(s, from, err);
	int b = a < 0 ? a : find_router(s, to, err);

	if (b < 0)
		return b;
	if (!(value >= 0 && value < 1e18))
		return error_set(
			err, EINVAL,
			"the demand from %s to %s is not a number from 0 to 1e18",
			from, to);
	if (s->demands.n == MAX_DEMANDS)
		return error_set(err, E2BIG, "more than %d demands",
				 MAX_DEMANDS);
	if (a != b && value > 0)
		*vec_push(&s->demands) = (struct demand){ a, b, value };
	return 0;
}

/* "NAME ( FROM TO ) ROUTING-UNIT VALUE MAX-HOPS" */
static int read_native_line(struct scenario *s, const char *line,
			    struct error *err)
{
	char from[128], to[128], number[64], *end;
	double value;

	if (sscanf(line, "%*s ( %127s %127s ) %*s %63s", from, to, number) != 3)
		return error_set(err, EINVAL,
				 "expected NAME ( FROM TO ) UNIT VALUE");
	value = strtod(number, &end);
	return add_demand(s, from, to, *end ? NAN : value, err);
}

static int read_native(struct scenario *s, FILE *file, struct error *err)
{
	char line[1024], word[16];
	bool inside = false;

	for (unsigned int n = 1; fgets(line, sizeof(line), file); n++) {
		if (sscanf(line, "%15s", word) != 1 || *word == '#')
			continue;
		if (!inside) {
			inside = !strcmp(word, "DEMANDS");
		} else if (*word == ')') {
			return 0;
		} else if (read_native_line(s, line, err)) {
			err->line = n;
			return -err->code;
		}
	}
	return error_set(err, EINVAL, "it has no whole section 'DEMANDS ( )'");
}

/* Demands name their ends by ID, as text. */
static const char *json_name(const json_t *root, const char *id)
{
	const json_t *node;
	size_t i;

	json_array_foreach(json_object_get(root, "nodes"), i, node) {
		const json_t *own = json_object_get(node, "id");

		if (!strcmp(id, json_string_value(own) ?:
					number_text(json_integer_value(own)).s))
			return json_get_string(node, "name") ?: id;
	}
	return id;
}

static int read_json(struct scenario *s, FILE *file, struct error *err)
{
	json_error_t fault;
	json_t *root = json_loadf(file, 0, &fault), *row, *value;
	json_t *rows = json_object_get(json_object_get(root, "graph"),
				       "demands");
	const char *from, *to;
	int ret = 0;

	if (!root)
		return conf_error_at(err, fault.line, "%s", fault.text);
	json_object_foreach(rows, from, row)
		json_object_foreach(row, to, value)
			ret = ret   ?:
				      add_demand(
					      s, json_name(root, from),
					      json_name(root, to),
					      json_is_number(value) ?
						      json_number_value(value) :
						      NAN,
					      err);
	json_decref(root);
	return ret;
}

static int read_file(struct scenario *s, const char *path, struct error *err)
{
	FILE *file = fopen(path, "re");
	int first, ret;

	if (!file)
		return error_sys(err, "cannot open %s", path);
	/* Neither blanks nor a byte order mark tell the format. */
	do
		first = getc(file);
	while (first == ' ' || first >= 0x80);
	ungetc(first, file);
	ret = first == '{' ? read_json(s, file, err) :
			     read_native(s, file, err);
	fclose(file);
	if (!ret && !s->demands.n)
		ret = error_set(err, EINVAL, "it has no demands");
	return ret ? conf_locate(err, path) : 0;
}

static uint32_t node_of(const struct graph *g, uint32_t router)
{
	struct addr id = scenario_router_id(router);
	const struct graph_address *at = graph_find(g, &id);

	return at ? at->node : GRAPH_NONE;
}

/* The fewest hops to every node, or GRAPH_NONE. */
static void count_hops(const struct graph *g, uint32_t from, uint32_t *hops)
{
	uint32_t *queue = xzalloc(g->n_nodes * sizeof(*queue));
	size_t n = 0;

	memset(hops, 0xff, g->n_nodes * sizeof(*hops));
	if (from != GRAPH_NONE) {
		hops[from] = 0;
		queue[n++] = from;
	}
	for (size_t i = 0; i < n; i++) {
		const struct graph_node *node = &g->nodes[queue[i]];

		for (uint32_t arc = node->first; arc < node->end; arc++) {
			if (hops[g->arcs[arc].to] != GRAPH_NONE)
				continue;
			hops[g->arcs[arc].to] = hops[queue[i]] + 1;
			queue[n++] = g->arcs[arc].to;
		}
	}
	free(queue);
}

static int by_ends(const void *left, const void *right)
{
	const struct demand *a = left, *b = right;

	return compare(a->from, b->from) ?: compare(a->to, b->to);
}

/* Section 5.1: at load 1, the flows on their shortest paths equal the capacity. */
static int scale(struct scenario *s, const struct graph *g, uint32_t *hops,
		 struct error *err)
{
	double weights = 0, weighted_hops = 0, capacity = 0;

	vec_sort(&s->demands, by_ends);
	vec_each(d, &s->demands) {
		uint32_t to = node_of(g, d->to);

		if (d == s->demands.v || d->from != d[-1].from)
			count_hops(g, node_of(g, d->from), hops);
		if (to == GRAPH_NONE || hops[to] == GRAPH_NONE)
			return error_set(err, ENETUNREACH,
					 "the lab has no path from %s to %s",
					 s->names.v[d->from].s,
					 s->names.v[d->to].s);
		weighted_hops += d->weight * hops[to];
		weights += d->weight;
		d->weight = weights;
	}
	for (uint32_t arc = 0; arc < g->n_arcs; arc++)
		capacity += (double)g->links[arc].capacity;
	s->full_load = capacity * weights / weighted_hops;
	return 0;
}

int scenario_read_demands(struct scenario *s, const char *path,
			  struct error *err)
{
	struct graph *graph;
	uint32_t *hops;
	int ret;

	if (path && read_file(s, path, err))
		return -err->code;
	for (uint32_t a = 0; !path && a < s->names.n; a++)
		for (uint32_t b = 0; b < s->names.n; b++)
			if (a != b)
				*vec_push(&s->demands) = (struct demand){ a, b,
									  1 };
	graph = graph_build(&s->ted);
	hops = xzalloc(graph->n_nodes * sizeof(*hops));
	ret = scale(s, graph, hops, err);
	free(hops);
	graph_free(graph);
	return ret;
}
