// SPDX-License-Identifier: GPL-2.0-or-later
/* "show isis": what isisd has to say. */
#include <string.h>

#include "lib/ctl.h"
#include "lib/text.h"
#include "tectl/tectl.h"

struct view {
	struct word word;
	struct report report;
	int (*show)(struct cli *cli, const struct view *self);
};

static json_t *request_for(const struct view *view, const char *filter)
{
	return json_pack("{ss so*}", "command", view->word.name, "filter",
			 *filter ? json_text(filter) : NULL);
}

static int show_plain(struct cli *cli, const struct view *self)
{
	return cli_end(cli) ?:
		       report_show(cli, &self->report, request_for(self, ""));
}

static void hex_cell(struct table *table, const json_t *value, int digits)
{
	char text[32];

	snprintf(text, sizeof(text), "0x%0*llx", digits,
		 json_integer_value(value));
	table_cell(table, text);
}

static void lsp_row(struct table *table, const json_t *lsp)
{
	static const char *const flags[] = { "own", "attached", "overload" };
	char text[64] = "";

	table_cells(table, lsp, "level lsp-id hostname");
	hex_cell(table, json_object_get(lsp, "sequence"), 8);
	hex_cell(table, json_object_get(lsp, "checksum"), 4);
	table_cells(table, lsp, "lifetime length");
	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		if (json_get_flag(lsp, flags[i]))
			text_append(text, sizeof(text), "%s%s",
				    *text ? "," : "", flags[i]);
	table_cell(table, text);
}

/* A line for the header, and one for each neighbour and prefix. */
static void print_lsp(json_t *lsp)
{
	static const char *const lists[] = { "neighbors", "srlgs", "prefixes" };
	json_t *header = json_copy(lsp), *item;
	size_t j;

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
		json_object_del(header, lists[i]);
	json_print_words(stdout, header);
	json_decref(header);
	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		json_array_foreach(json_object_get(lsp, lists[i]), j, item) {
			fputs("\n    ", stdout);
			json_print_words(stdout, item);
		}
	}
	putchar('\n');
}

struct query {
	char filter[256];
	bool detail;
};

static int show_database(struct cli *cli, const struct view *self)
{
	static const struct field fields[] = {
		{ FIELD("of", struct query, filter, string),
		  .help = "A hostname, or the start of an LSP ID." },
		{ FIELD("detail", struct query, detail, bool),
		  .help = "With the contents." },
	};
	static const struct schema schema = { SCHEMA("query", struct query,
						     fields) };
	json_t *request, *lsps, *lsp;
	struct query query = {};
	size_t i;
	int ret;

	/* Any word could be a hostname, even this one. */
	if (cli_more(cli) && !strcmp(cli->words[cli->next], "help")) {
		puts("Usage: tectl show isis database [HOSTNAME|LSP-ID] [detail]");
		return CLI_HELPED;
	}
	ret = cli_fields(cli, &schema, ALL_FIELDS, &query);
	if (ret)
		return ret;
	request = request_for(self, query.filter);
	json_put_flag(request, "detail", query.detail);
	if (cli->json || !query.detail)
		return report_show(cli, &self->report, request);
	lsps = ctl_request(cli->rundir, "isisd", request, &cli->err);
	ret = lsps ? 0 : -cli->err.code;
	json_array_foreach(lsps, i, lsp)
		print_lsp(lsp);
	json_decref(lsps);
	return ret;
}

/* Further hops and the alternate get rows of their own. */
static void route_row(struct table *table, const json_t *route)
{
	static const char *const lead = "prefix level type metric";
	const json_t *alternate = json_object_get(route, "alternate");
	const json_t *hops = json_object_get(route, "nexthops");

	for (size_t i = 0; !i || i < json_array_size(hops); i++) {
		table_cells(table, route, lead);
		table_cells(table, json_array_get(hops, i),
			    "via interface protects");
	}
	if (!alternate)
		return;
	table_cells(table, route, lead);
	table_cells(table, alternate, "via interface protects");
}

static int show_routes(struct cli *cli, const struct view *self)
{
	struct within {
		struct prefix prefix;
	} within = {};
	static const struct field fields[] = {
		{ FIELD("within", struct within, prefix, prefix),
		  .help = "Only the routes inside this prefix." },
	};
	static const struct schema schema = { SCHEMA("query", struct within,
						     fields) };
	int ret = cli_fields(cli, &schema, ALL_FIELDS, &within);

	if (ret)
		return ret;
	return report_show(cli, &self->report,
			   request_for(self,
				       within.prefix.addr.family ?
					       prefix_text(&within.prefix).s :
					       ""));
}

static const struct view neighbors = {
	{ "neighbors", "Adjacencies, and why any is not up." },
	{ "isisd",
	  "SYSTEM-ID HOSTNAME INTERFACE LEVEL STATE >HOLD >SECONDS ADDRESS REASON",
	  "system-id hostname interface level state holding-time seconds address reason" },
	show_plain,
};

static const struct view database = {
	{ "database", "The LSPs." },
	{ "isisd",
	  "LEVEL LSP-ID HOSTNAME SEQUENCE CHECKSUM >LIFETIME >LENGTH FLAGS",
	  .row = lsp_row },
	show_database,
};

static const struct view routes = {
	{ "routes", "Routes, with their loop-free alternates." },
	{ "isisd", "PREFIX LEVEL TYPE >METRIC VIA INTERFACE ALTERNATE-FOR",
	  .row = route_row },
	show_routes,
};

static const struct view interfaces = {
	{ "interfaces", "Circuits, and what they have dropped." },
	{ "isisd",
	  "INTERFACE STATE NETWORK LEVEL >METRIC >MTU >NEIGHBORS LDP >BAD-KEY REASON LAST-DROP",
	  "interface state network level metric mtu neighbors ldp-sync authentication-failures reason last-drop" },
	show_plain,
};

static const struct view summary = {
	{ "summary", "Totals for each level." },
	{ "isisd",
	  "LEVEL SYSTEM-ID HOSTNAME OVERLOAD ATTACHED >LSPS >ROUTES >SPF-RUNS >PARTIAL-RUNS >UNADVERTISED",
	  "level system-id hostname overload attached lsps routes spf-runs partial-runs unadvertised" },
	show_plain,
};

static int isis_show(struct cli *cli, const struct object *self)
{
	static const struct word *const views[] = {
		&neighbors.word,  &database.word, &routes.word,
		&interfaces.word, &summary.word,  NULL,
	};
	const struct view *view;
	const void *choice;
	int ret = cli_choose(cli, views, &choice);

	view = choice;
	return ret ?: view->show(cli, view);
}

const struct object isis_object = {
	OBJECT("isis", "Neighbours, LSPs, routes and interfaces of IS-IS."),
	.show = isis_show,
};
