// SPDX-License-Identifier: GPL-2.0-or-later
#include <string.h>
#include <time.h>

#include "lib/text.h"
#include "tectl/broker.h"

#define LINE_SIZE 2048

static void rate_cell(struct table *t, const json_t *item, const char *key)
{
	uint64_t rate = json_get_number(item, key);

	table_cell(t, rate ? rate_text(rounded(rate)).s : "");
}

/* The texts of a list, or of one key of its objects. */
static void list_cell(struct table *t, const json_t *list, const char *key)
{
	char line[LINE_SIZE] = "";
	json_t *item;
	size_t i;

	json_array_foreach(list, i, item)
		text_append(line, sizeof(line), "%s%s", i ? " > " : "",
			    key ? json_get_text(item, key) :
				  json_string_value(item));
	table_cell(t, line);
}

static void print_words(const json_t *object)
{
	json_print_words(stdout, object);
	putchar('\n');
}

/* A line with all but what is nested. */
static void print_summary(const json_t *object)
{
	json_t *flat = json_object(), *value;
	const char *key;

	json_object_foreach((json_t *)object, key, value) {
		uint64_t number = json_integer_value(value);

		if (!strcmp(key, "bandwidth"))
			json_put_text(flat, key, rate_text(number).s);
		else if (!strcmp(key, "interval") ||
			 !strcmp(key, "wait-to-restore"))
			json_put_text(flat, key, duration_text(number).s);
		else if (!json_is_object(value) && !json_is_array(value) &&
			 !strstr(key, "-name"))
			json_object_set(flat, key, value);
	}
	if (json_object_size(flat))
		print_words(flat);
	json_decref(flat);
}

static void port_rows(struct table *t, const json_t *port)
{
	const json_t *list = json_object_get(port, "neighbours");

	for (size_t i = 0; !i || i < json_array_size(list); i++) {
		table_cells(t, port, "name role up address");
		rate_cell(t, port, "capacity");
		rate_cell(t, port, "reserved");
		table_cells(t, json_array_get(list, i),
			    "name description chassis lost");
	}
}

static void print_node(const json_t *node)
{
	struct table t;
	json_t *port;
	size_t i;

	print_summary(node);
	table_open(
		&t, stdout,
		"PORT ROLE UP ADDRESS >CAPACITY >RESERVED NEIGHBOUR ITS-PORT CHASSIS LOST");
	json_array_foreach(json_object_get(node, "ports"), i, port)
		port_rows(&t, port);
	table_close(&t);
}

static void link_rows(struct table *t, const json_t *link)
{
	const json_t *ends[] = { json_object_get(link, "a"),
				 json_object_get(link, "b") };

	for (int i = 0; i < 2; i++) {
		table_cells(t, ends[i], "name port");
		table_cells(t, ends[!i], "name port");
		table_cells(t, link, "state source");
		rate_cell(t, ends[i], "capacity");
		rate_cell(t, ends[i], "reserved");
		rate_cell(t, ends[i], "used");
		table_cells(t, ends[i], "congested");
	}
}

static void trunk_rows(struct table *t, const json_t *trunk)
{
	const char *active = json_get_text(trunk, "active");

	table_cells(t, trunk, "name from-name to-name");
	rate_cell(t, trunk, "bandwidth");
	table_cells(t, trunk, "protection state active order");
	list_cell(t,
		  json_object_get(json_object_get(trunk,
						  *active ? active : "working"),
				  "hops"),
		  "name");
}

static void hop_rows(struct table *t, const char *name, const json_t *path)
{
	const json_t *hops = json_object_get(path, "hops");
	const json_t *meps = json_object_get(path, "meps");
	json_t *hop;
	size_t i;

	json_array_foreach(hops, i, hop) {
		const json_t *back = json_object_get(hop, "back");
		const json_t *on = json_object_get(hop, "on");
		const json_t *mep = back && on ? NULL :
						 json_array_get(meps, !!back);
		uint64_t delay = json_get_number(mep, "delay");

		table_cell(t, name);
		table_cells(t, hop, "name");
		table_cells(t, back, "port in out");
		table_cells(t, on, "port in out");
		table_cells(t, mep, "state");
		table_cell(t, delay ? duration_text(rounded(delay)).s : "");
		table_cells(t, mep, "lost");
	}
}

static void print_trunk(const json_t *trunk)
{
	struct table t;

	print_summary(trunk);
	table_open(&t, stdout,
		   "PATH NODE BACK >IN >OUT ON >IN >OUT MEP >DELAY >LOST");
	hop_rows(&t, "working", json_object_get(trunk, "working"));
	hop_rows(&t, "backup", json_object_get(trunk, "backup"));
	table_close(&t);
}

static void print_deletion(const json_t *result)
{
	if (!json_get_flag(result, "complete"))
		puts("Some nodes have not released it yet; the broker will see to them.");
}

static void event_rows(struct table *t, const json_t *event)
{
	time_t seconds = (time_t)(json_get_number(event, "time") / 1000);
	char text[32];

	strftime(text, sizeof(text), "%F %T", localtime(&seconds));
	table_cell(t, text);
	table_cells(t, event, "kind who text");
}

static void manual_rows(struct table *t, const json_t *lsp)
{
	char line[LINE_SIZE] = "";
	json_t *hop;
	size_t i;

	json_array_foreach(json_object_get(lsp, "hops"), i, hop) {
		const json_t *label =
			json_array_get(json_object_get(hop, "out"), 0);

		text_append(line, sizeof(line), "%s%s", i ? " > " : "",
			    json_get_text(hop, "name"));
		if (label)
			text_append(line, sizeof(line), " (%lld)",
				    json_integer_value(label));
	}
	table_cells(t, lsp, "name complete");
	table_cell(t, line);
}

static void tunnel_rows(struct table *t, const json_t *lsp)
{
	table_cells(t, lsp, "pcc name to state delegated initiated");
	rate_cell(t, lsp, "bandwidth");
	list_cell(t, json_object_get(lsp, "hops"), NULL);
}

static void print_failure(const json_t *result)
{
	struct table t;
	json_t *trunk;
	size_t i;

	print_summary(result);
	table_open(&t, stdout, "TRUNK EFFECT NEW-PATH REASON");
	json_array_foreach(json_object_get(result, "trunks"), i, trunk) {
		table_cells(&t, trunk, "name effect");
		list_cell(&t, json_object_get(trunk, "replacement"), "name");
		table_cells(&t, trunk, "reason");
	}
	table_close(&t);
}

const struct view broker_words = { .print = print_words };
const struct view broker_node = { .print = print_node };
const struct view broker_trunk = { .print = print_trunk };
const struct view broker_deletion = { .print = print_deletion };
const struct view broker_failure = { .print = print_failure };

const struct view broker_nodes = {
	"NAME ID SOURCE STATE ADDRESS CHASSIS",
	"name id source state address chassis",
};

const struct view broker_links = {
	"FROM PORT TO PORT STATE SOURCE >CAPACITY >RESERVED >USED CONGESTED",
	.rows = link_rows,
};

const struct view broker_trunks = {
	"NAME FROM TO >BANDWIDTH PROTECTION STATE ACTIVE ORDER PATH",
	.rows = trunk_rows,
};

const struct view broker_services = {
	"NAME TRUNK FROM PORT TO PORT STATE REASON",
	"name trunk from-name from-port to-name to-port state reason",
};

const struct view broker_events = { "TIME KIND WHO EVENT", .rows = event_rows };

const struct view broker_manuals = {
	"NAME COMPLETE PATH",
	.rows = manual_rows,
};

const struct view broker_sessions = {
	"ADDRESS STATE KIND NODE >SECONDS >KEEPALIVE TLS >SENT >RECEIVED",
	"address state kind name seconds keepalive tls sent received",
};

const struct view broker_tunnels = {
	"PCC NAME TO STATE DELEGATED INITIATED >BANDWIDTH HOPS",
	.rows = tunnel_rows,
};
