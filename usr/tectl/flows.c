// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * "flows": those that lsrd admits to the network, and those that are only booked
 * on one port of the module. The second kind has a "port", or a number as its key.
 */
#include <ctype.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "lib/ctl.h"
#include "lib/loop.h"
#include "lib/text.h"
#include "lsrd/flow_conf.h"
#include "tectl/tectl.h"

#define PATIENCE (40 * NSEC_PER_SEC)
#define POLL_TIME (5 * NSEC_PER_MSEC)
#define HEADINGS "NAME MATCH CLASS >RATE >PEAK STATE TUNNEL >PACKETS REASON"

static const struct object booking_object = {
	OBJECT("flows", ""),
	&te_flow_kind,
};

static json_t *ask(struct cli *cli, const char *command, const char *key,
		   json_t *value)
{
	return ctl_request(cli->rundir, "lsrd",
			   json_pack("{ss so}", "command", command, key, value),
			   &cli->err);
}

static bool lsrd_runs(const struct cli *cli)
{
	struct error err;
	int fd = ctl_connect(cli->rundir, "lsrd", 0, &err);

	return fd >= 0 && !close(fd);
}

static void list_flow(struct listing *l, json_t *item)
{
	struct table *table = listing_table(l);
	struct flow_conf conf = {};
	char match[256] = "";
	struct error err;

	if (!table) {
		listing_json(l, json_incref(item));
		return;
	}
	record_from_json(&flow_schema, item, &conf, &err);
	record_format(&flow_schema, FLOW_MATCH_FIELDS, &conf, match,
		      sizeof(match));
	table_cells(table, item, "name");
	table_cell(table, match);
	FIELD_CELLS(table, &flow_schema, &conf, "class", "rate", "peak");
	table_cells(table, item, "state tunnel packets reason");
}

static void list_booking(const void *object, void *listing)
{
	const struct te_flow *flow = object;
	struct table *table = listing_row(listing, flow);
	char text[256] = "";

	if (!table)
		return;
	table_cell(table, *flow->name ? flow->name : number_text(flow->id).s);
	table_cell(table, "");
	FIELD_CELLS(table, &te_flow_schema, flow, "class", "rate");
	table_cell(table, "");
	table_cell(table, "booked");
	table_cell(table, "");
	table_cell(table, "");
	record_format(&te_flow_schema, ~fields_from(&te_flow_schema, "class"),
		      flow, text, sizeof(text));
	table_cell(table, text);
}

static int list_pages(struct listing *l)
{
	char last[MPLS_TE_MAX_NAME + 1] = "";
	size_t n;

	do {
		json_t *page = ask(l->cli, "flows", "after", json_text(last));

		if (!page)
			return -l->cli->err.code;
		for (n = 0; n < json_array_size(page); n++) {
			list_flow(l, json_array_get(page, n));
			text_copy(last, sizeof(last),
				  json_get_text(json_array_get(page, n),
						"name"));
		}
		json_decref(page);
	} while (n);
	return 0;
}

/* A router need not have the module. */
static int show_all(struct cli *cli)
{
	struct listing l = { cli, &te_flow_schema, HEADINGS };
	int ret = list_pages(&l);

	if (!ret && session_te(cli))
		ret = object_fetch(cli, &te_flow_kind, &(struct te_flow){},
				   list_booking, &l);
	return listing_close(&l, ret);
}

/* NULL if lsrd has none of that name; then the error is set. */
static json_t *fetch(struct cli *cli, const char *name)
{
	json_t *all = ask(cli, "flows", "name", json_text(name));
	json_t *one = json_incref(json_array_get(all, 0));

	if (all && !one)
		error_set(&cli->err, ENOENT, "flow %.64s does not exist", name);
	json_decref(all);
	return one;
}

static int show_one(struct cli *cli, json_t *flow)
{
	struct listing l = { cli, .headings = HEADINGS };

	list_flow(&l, flow);
	json_decref(flow);
	return listing_close(&l, 0);
}

/* The name, if that is all that the words hold. */
static const char *sole_name(const struct cli *cli)
{
	const char *last = cli->words[cli->n_words - 1];
	size_t left = cli->n_words - cli->next;

	if (left != 1 &&
	    (left != 2 || strcmp(cli->words[cli->next], "name") != 0))
		return NULL;
	return isalpha((unsigned char)*last) && strcmp(last, "help") != 0 ?
		       last :
		       NULL;
}

static int show(struct cli *cli, const struct object *self)
{
	json_t *flow = sole_name(cli) ? fetch(cli, sole_name(cli)) : NULL;

	if (flow)
		return show_one(cli, flow);
	if (!cli_more(cli) && lsrd_runs(cli))
		return show_all(cli);
	return object_show(cli, &booking_object);
}

/* The operator is owed either the LSP or the reason why there is none. */
static int await(struct cli *cli, const char *name)
{
	uint64_t deadline = loop_now() + PATIENCE;
	json_t *flow;
	int ret;

	while ((flow = fetch(cli, name)) &&
	       !strcmp(json_get_text(flow, "state"), "pending") &&
	       loop_now() < deadline) {
		json_decref(flow);
		nanosleep(&(struct timespec){ .tv_nsec = POLL_TIME }, NULL);
	}
	if (!flow)
		return -cli->err.code;
	if (!strcmp(json_get_text(flow, "state"), "admitted"))
		return show_one(cli, flow);
	ret = error_set(&cli->err, ENOSPC, "flow %s is %s: %s", name,
			json_get_text(flow, "state"),
			json_get_text(flow, "reason"));
	json_decref(flow);
	return ret;
}

static int add(struct cli *cli)
{
	struct flow_conf conf = {};
	int ret = cli_fields(cli, &flow_schema, ALL_FIELDS, &conf) ?:
			  flow_conf_finish(&conf, &cli->err);
	json_t *answer;

	if (ret)
		return ret;
	answer = ask(cli, "flow-add", "flow", record_json(&flow_schema, &conf));
	if (!answer)
		return -cli->err.code;
	json_decref(answer);
	return cli->batch ? 0 : await(cli, conf.name);
}

static bool names_a_port(const struct cli *cli)
{
	for (size_t i = cli->next; i + 1 < cli->n_words; i++)
		if (!strncmp(cli->words[i], "port", strlen(cli->words[i])) &&
		    (strlen(cli->words[i]) > 1 ||
		     if_nametoindex(cli->words[i + 1])))
			return true;
	return false;
}

static int change(struct cli *cli, const struct object *self, enum change how)
{
	json_t *answer = NULL;

	if (how == CHANGE_ADD && !names_a_port(cli))
		return add(cli);
	if (how == CHANGE_SET && !names_a_port(cli))
		return error_set(
			&cli->err, EINVAL,
			"only a flow with a 'port' can be replaced; delete this one and add it again");
	if (how == CHANGE_DEL && sole_name(cli)) {
		answer = ask(cli, "flow-delete", "name",
			     json_text(sole_name(cli)));
		json_decref(answer);
		if (answer)
			return 0;
		if (lsrd_runs(cli) && !session_te(cli))
			return error_set(&cli->err, ENOENT,
					 "flow %.64s does not exist",
					 sole_name(cli));
	}
	return object_change(cli, &booking_object, how);
}

const struct object flow_object = {
	OBJECT("flows", "Traffic that was admitted or refused, and why."),
	.show = show,
	.change = change,
};
