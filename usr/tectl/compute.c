// SPDX-License-Identifier: GPL-2.0-or-later
/* "path": computes from isisd's TE database, and signals nothing. */
#include "lib/ctl.h"
#include "lib/path.h"
#include "tectl/tectl.h"

struct question {
	struct path_constraints constraints;
	struct addr from;
	bool both_ways;
};

static const struct field question_fields[] = {
	{ FIELD("from", struct question, from, addr),
	  .help = "The router at the near end; this one by default." },
	{ FIELD("both-ways", struct question, both_ways, bool),
	  .help = "The links must meet the constraints backwards too." },
};

static const struct schema question_schema = {
	SCHEMA("path", struct question, question_fields),
	.base = &path_constraints_schema,
};

static json_t *ask_isisd(struct cli *cli, const char *command)
{
	return ctl_request(cli->rundir, "isisd",
			   json_pack("{ss}", "command", command), &cli->err);
}

static int find_router_id(struct cli *cli, struct addr *id)
{
	json_t *status = ask_isisd(cli, "status");
	const char *text = json_get_string(status, "router-id");
	int ret = status ? addr_parse(text ?: "", id, &cli->err) :
			   -cli->err.code;

	json_decref(status);
	return ret;
}

static struct graph *fetch_graph(struct cli *cli)
{
	json_t *links = ask_isisd(cli, TED_STREAM);
	struct graph *graph = NULL;
	struct ted ted = {};

	if (links && !ted_apply(&ted, links, &cli->err))
		graph = graph_build(&ted);
	json_decref(links);
	ted_free(&ted);
	return graph;
}

static void path_rows(struct table *table, const struct graph *graph,
		      const struct path_constraints *c, const char *role,
		      const struct path *path)
{
	uint64_t cost = 0;

	for (size_t i = 0; i < path->hops.n; i++) {
		const struct path_hop *hop = &path->hops.v[i];
		uint32_t arc = path_arc(graph, path, i);
		uint32_t to = graph_find(graph, &hop->router)->node;

		cost += graph->arcs[arc].metric[c->metric];
		table_cell(table, role);
		table_cell(table, graph->names[graph->arcs[arc].from].text);
		table_cell(table, graph->names[to].text);
		table_cell(table,
			   hop->local.family ? addr_text(&hop->local).s : "");
		table_cell(table,
			   hop->remote.family ? addr_text(&hop->remote).s : "");
		table_number(table, cost);
		table_cell(table,
			   rate_text(graph->unreserved[c->setup][arc]).s);
	}
}

static int answer(struct cli *cli, const struct graph *graph,
		  const struct question *q)
{
	static const char *const roles[] = { "working", "backup" };
	const struct path_constraints *c = &q->constraints;
	struct path_request request = { q->from, c, .both_ways = q->both_ways };
	struct listing l = {
		cli, .headings = "PATH FROM TO LOCAL REMOTE >COST >UNRESERVED"
	};
	struct path paths[2];
	int ret = c->disjoint ? path_compute_pair(graph, &request, &paths[0],
						  &paths[1], &cli->err) :
				path_compute(graph, &request, paths, &cli->err);

	if (ret)
		return ret;
	for (int i = 0; i < (c->disjoint ? 2 : 1); i++) {
		json_t *item;

		if (listing_table(&l)) {
			path_rows(&l.table, graph, c, roles[i], &paths[i]);
			continue;
		}
		item = path_json(&paths[i]);
		json_put_text(item, "path", roles[i]);
		listing_json(&l, item);
	}
	return listing_close(&l, 0);
}

static int path_run(struct cli *cli, const struct command *self)
{
	struct question q = {};
	struct graph *graph;
	int ret = cli_fields(cli, &question_schema, ALL_FIELDS, &q) ?:
			  path_constraints_finish(&q.constraints, &cli->err);

	if (!ret && !q.from.family)
		ret = find_router_id(cli, &q.from);
	if (ret)
		return ret;
	session_settle(cli);
	graph = fetch_graph(cli);
	ret = graph ? answer(cli, graph, &q) : -cli->err.code;
	graph_free(graph);
	return ret;
}

const struct command path_command = {
	{ "path", "Compute a constrained path, without signalling it." },
	path_run,
};
