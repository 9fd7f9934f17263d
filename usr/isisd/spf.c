// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the database into arrays, and runs Dijkstra's algorithm over them. */
#include "isisd/spf.h"

#include <stdlib.h>
#include <sys/param.h>

/* In a heap key, under the distance: pseudonodes go first among equals. */
#define KEY_ROUTER (1U << 31)

struct edge {
	uint32_t to;
	uint32_t metric;
};

struct graph {
	struct tree *tree;
	VEC(struct edge) edges; /* by vertex, and then by the far end */
	/* A vertex is pushed again for each better path, so once for an edge. */
	uint64_t *heap;
	size_t heap_len;
};

static void heap_push(struct graph *g, uint64_t key)
{
	size_t i = g->heap_len++;

	for (; i && g->heap[(i - 1) / 2] > key; i = (i - 1) / 2)
		g->heap[i] = g->heap[(i - 1) / 2];
	g->heap[i] = key;
}

static uint64_t heap_pop(struct graph *g)
{
	uint64_t top = g->heap[0], last = g->heap[--g->heap_len];
	size_t i = 0, child;

	while ((child = 2 * i + 1) < g->heap_len) {
		child += child + 1 < g->heap_len &&
			 g->heap[child + 1] < g->heap[child];
		if (last <= g->heap[child])
			break;
		g->heap[i] = g->heap[child];
		i = child;
	}
	g->heap[i] = last;
	return top;
}

static int by_id(const void *id, const void *vertex)
{
	return compare(*(const uint64_t *)id,
		       ((const struct vertex *)vertex)->id);
}

static int by_far_end(const void *a, const void *b)
{
	return compare(((const struct edge *)a)->to,
		       ((const struct edge *)b)->to);
}

uint32_t tree_vertex(const struct tree *tree, uint64_t id)
{
	const struct vertex *vertex =
		tree ? vec_find(&tree->vertices, &id, by_id) : NULL;

	return vertex ? vertex - tree->vertices.v : NO_VERTEX;
}

static bool is_foreign(const struct isis *isis, const struct lsp *lsp)
{
	struct tlv_walk walk = { lsp_tlvs(lsp) };
	struct isis_area area = {};

	while (isis_next_area(&walk, &area))
		if (isis_in_area(isis, &area))
			return false;
	return area.len;
}

/* A node exists while its fragment 0 does. */
static void read_vertices(struct tree *tree, const struct level *level)
{
	struct vertex *last = NULL;

	lsdb_each(lsp, level, 0, UINT64_MAX) {
		uint64_t id = lsp->entry.id;

		if (!id_fragment(id) && lsp_alive(lsp)) {
			last = vec_push(&tree->vertices);
			last->id = id;
			last->overload = !id_pseudonode(id) &&
					 lsp_flags(lsp) & LSP_OVERLOAD;
			last->foreign = is_foreign(level->isis, lsp);
		}
		lsp->vertex = last && last->id == id_node(id) ?
				      last - tree->vertices.v :
				      NO_VERTEX;
	}
}

static struct edge *edges_of(const struct graph *g, uint32_t vertex,
			     size_t *count)
{
	const struct tree *tree = g->tree;
	size_t first = tree->vertices.v[vertex].first_edge;
	size_t end = vertex + 1 < tree->vertices.n ?
			     tree->vertices.v[vertex + 1].first_edge :
			     g->edges.n;

	*count = end - first;
	return *count ? g->edges.v + first : NULL;
}

static bool has_edge(const struct graph *g, uint32_t from, uint32_t to)
{
	const struct edge key = { to }, *edges;
	size_t count;

	if (from == NO_VERTEX)
		return false;
	edges = edges_of(g, from, &count);
	return array_find(&key, edges, count, sizeof(key), by_far_end);
}

static void read_edges(struct graph *g, const struct level *level)
{
	enum metric_style style = level->isis->conf->style;

	lsdb_each(lsp, level, 0, UINT64_MAX) {
		struct tlv_walk walk = { lsp_tlvs(lsp) };
		struct isis_neighbor neighbor;

		if (lsp->vertex == NO_VERTEX)
			continue;
		if (!id_fragment(lsp->entry.id))
			g->tree->vertices.v[lsp->vertex].first_edge =
				g->edges.n;
		while (isis_next_neighbor(&walk, &neighbor)) {
			uint32_t to = tree_vertex(g->tree, neighbor.id);

			if (to != NO_VERTEX &&
			    style_accepts(style, neighbor.wide))
				*vec_push(&g->edges) =
					(struct edge){ to, neighbor.metric };
		}
	}
}

/* ISO 10589 7.2.8.2: a link counts only if both ends report it. */
static void check_both_ways(struct graph *g)
{
	struct edge *edges;
	size_t count;

	for (uint32_t v = 0; v < g->tree->vertices.n; v++) {
		edges = edges_of(g, v, &count);
		array_sort(edges, count, sizeof(*edges), by_far_end);
	}
	for (uint32_t v = 0; v < g->tree->vertices.n; v++) {
		edges = edges_of(g, v, &count);
		for (size_t i = 0; i < count; i++)
			if (!has_edge(g, edges[i].to, v))
				edges[i].metric = UNUSABLE_LINK_METRIC;
	}
}

static void add_exit(struct graph *g, const struct adjacency *adj, int level)
{
	const struct circuit *c = adj->circuit;
	struct tree *tree = g->tree;
	struct exit exit = {
		.neighbor = adj->system,
		.ipv4 = adj->ipv4,
		.ipv6 = adj->ipv6,
		.ifindex = c->link.ifindex,
		.onlink = !circuit_facing(c, &adj->ipv4),
		.metric = circuit_metric(c),
		.vertex = tree_vertex(tree, adj->system),
		.lan = c->p2p ? NO_VERTEX :
				tree_vertex(tree, c->lanes[level].lan_id),
	};
	bool confirmed = c->p2p ? has_edge(g, exit.vertex, tree->self) :
				  has_edge(g, exit.vertex, exit.lan) &&
					  has_edge(g, exit.lan, exit.vertex) &&
					  has_edge(g, exit.lan, tree->self);

	if (confirmed && exit.metric != UNUSABLE_LINK_METRIC &&
	    tree->exits.n < UINT16_MAX)
		*vec_push(&tree->exits) = exit;
}

/* From the adjacencies, which know of a failure before our own LSP does. */
static void read_exits(struct graph *g, const struct level *level)
{
	const struct adjacency *adj;

	vec_each(c, &level->isis->circuits)
		TAILQ_FOREACH(adj, &(*c)->adjacencies, node)
			if (adjacency_serves(adj, level->index))
				add_exit(g, adj, level->index);
}

void exit_set_merge(struct exit_set *set, const struct exit_set *more)
{
	const struct exit_set old = *set;
	size_t i = 0, j = 0;

	for (set->n = 0;
	     set->n < ISIS_MAX_PATHS && (i < old.n || j < more->n);) {
		uint16_t a = i < old.n ? old.v[i] : UINT16_MAX;
		uint16_t b = j < more->n ? more->v[j] : UINT16_MAX;

		set->v[set->n++] = MIN(a, b);
		i += a <= b;
		j += b <= a;
	}
}

/* One run of the algorithm. Only ours cares by which exits the paths leave. */
struct search {
	struct graph *g;
	uint32_t *distances;
	struct exit_set *via;
};

static void relax(struct search *s, uint32_t to, uint64_t distance,
		  const struct exit_set *via)
{
	bool router = !id_pseudonode(s->g->tree->vertices.v[to].id);

	if (distance > MAX_PATH_METRIC || distance > s->distances[to])
		return;
	if (distance < s->distances[to]) {
		s->distances[to] = distance;
		heap_push(s->g,
			  distance << 32 | (router ? KEY_ROUTER : 0) | to);
		if (s->via)
			s->via[to] = *via;
	} else if (s->via) {
		exit_set_merge(&s->via[to], via);
	}
}

static void expand(struct search *s, uint32_t from)
{
	size_t count;
	const struct edge *edges = edges_of(s->g, from, &count);

	for (size_t i = 0; i < count; i++)
		if (edges[i].metric != UNUSABLE_LINK_METRIC)
			relax(s, edges[i].to,
			      (uint64_t)s->distances[from] + edges[i].metric,
			      s->via ? &s->via[from] : NULL);
}

static struct search search_from(struct graph *g, uint32_t root)
{
	size_t size = g->tree->vertices.n * sizeof(uint32_t);
	struct search s = { g, memset(xzalloc(size), 0xff, size) };

	if (root != NO_VERTEX)
		s.distances[root] = 0;
	return s;
}

static void search_finish(struct search *s)
{
	while (s->g->heap_len) {
		uint64_t key = heap_pop(s->g);
		uint32_t vertex = key & (KEY_ROUTER - 1);

		if (key >> 32 == s->distances[vertex] &&
		    !s->g->tree->vertices.v[vertex].overload)
			expand(s, vertex);
	}
}

static void search_ours(struct graph *g)
{
	struct tree *tree = g->tree;
	struct search s = search_from(g, tree->self);

	s.via = xzalloc(tree->vertices.n * sizeof(*s.via));
	for (size_t i = 0; i < tree->exits.n; i++)
		relax(&s, tree->exits.v[i].vertex, tree->exits.v[i].metric,
		      &(struct exit_set){ 1, { i } });
	search_finish(&s);
	tree->distances = s.distances;
	tree->via = s.via;
	for (size_t v = 0; v < tree->vertices.n; v++)
		if (tree->vertices.v[v].foreign &&
		    s.distances[v] != UNREACHABLE)
			tree->reaches_other_area = true;
}

static uint32_t least_metric(const struct graph *g, uint32_t from, uint32_t to)
{
	uint32_t least = UNUSABLE_LINK_METRIC;
	size_t count;
	const struct edge *edges = edges_of(g, from, &count);

	for (size_t i = 0; i < count; i++)
		if (edges[i].to == to)
			least = MIN(least, edges[i].metric);
	return least;
}

static void search_neighbors(struct graph *g)
{
	for (size_t i = 0; i < MIN(g->tree->exits.n, LFA_MAX_EXITS); i++) {
		struct exit *exit = &g->tree->exits.v[i];
		struct search s = search_from(g, exit->vertex);

		expand(&s, exit->vertex);
		search_finish(&s);
		exit->distances = s.distances;
		exit->metric_back = least_metric(
			g, exit->vertex,
			exit->lan == NO_VERTEX ? g->tree->self : exit->lan);
	}
}

void spf_run(struct level *level)
{
	struct graph g = { xzalloc(sizeof(*g.tree)) };

	tree_free(level->tree);
	level->tree = g.tree;
	read_vertices(g.tree, level);
	g.tree->self = tree_vertex(g.tree, level->isis->system);
	read_edges(&g, level);
	check_both_ways(&g);
	read_exits(&g, level);
	g.heap = xzalloc((g.edges.n + g.tree->exits.n) * sizeof(*g.heap));
	search_ours(&g);
	if (level->isis->conf->lfa)
		search_neighbors(&g);
	free(g.heap);
	free(g.edges.v);
	level->stale = false;
	level->spf_runs++;
}

void tree_free(struct tree *tree)
{
	if (!tree)
		return;
	vec_each(exit, &tree->exits)
		free(exit->distances);
	free(tree->exits.v);
	free(tree->vertices.v);
	free(tree->distances);
	free(tree->via);
	free(tree);
}
