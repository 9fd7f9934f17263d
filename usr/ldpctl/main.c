// SPDX-License-Identifier: GPL-2.0-or-later
/* ldpctl: shows what ldpd knows, and gives it orders. */
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/addr.h"
#include "lib/cli.h"
#include "lib/ctl.h"
#include "lib/output.h"
#include "lib/text.h"

struct command {
	struct word word;
	int (*run)(struct cli *cli, const struct command *self);
	/* Of a view: its columns, and their keys or else a function for a row. */
	const char *headings, *keys;
	void (*row)(struct table *table, const json_t *item);
};

struct selection {
	struct prefix within;
	struct addr neighbor;
	bool messages;
};

static const struct field within_fields[] = {
	{ FIELD("within", struct selection, within, prefix),
	  .help = "Only the FECs inside this prefix." },
};

static const struct field neighbor_fields[] = {
	{ FIELD("neighbor", struct selection, neighbor, ipv4),
	  .help = "Only the one with this router ID." },
};

static const struct field monitor_fields[] = {
	{ FIELD("messages", struct selection, messages, bool),
	  .help = "Every message of every session instead." },
};

static int parse_selection(struct cli *cli, const struct field *field,
			   struct selection *s)
{
	const struct schema schema = { "selection", .fields = field,
				       .n_fields = 1, .size = sizeof(*s) };

	return cli_fields(cli, &schema, ALL_FIELDS, s);
}

/* The request is not used up. */
static json_t *ask(struct cli *cli, json_t *request)
{
	return ctl_request(cli->rundir, "ldpd", json_incref(request),
			   &cli->err);
}

static json_t *request_for(const struct command *command)
{
	return json_pack("{ss}", "command", command->word.name);
}

static void label_cell(struct table *table, const json_t *item, const char *key)
{
	static const char *const reserved[] = { "exp-null", NULL, "exp-null",
						"imp-null" };
	const json_t *label = json_object_get(item, key);
	size_t value = json_integer_value(label);

	if (label && value < ARRAY_SIZE(reserved) && reserved[value])
		table_cell(table, reserved[value]);
	else
		table_cells(table, item, key);
}

static void binding_row(struct table *table, const json_t *item)
{
	table_cells(table, item, "prefix");
	label_cell(table, item, "local-label");
	table_cells(table, item, "neighbor");
	label_cell(table, item, "remote-label");
	table_cells(table, item, "in-use stale");
}

static void lsp_row(struct table *table, const json_t *item)
{
	const json_t *paths = json_object_get(item, "paths");

	for (size_t i = 0; !i || i < json_array_size(paths); i++) {
		table_cells(table, item, "prefix role state");
		label_cell(table, item, "in");
		label_cell(table, json_array_get(paths, i), "out");
		table_cells(table, json_array_get(paths, i), "port via backup");
		table_cells(table, item, "trigger reason");
	}
}

/* Takes over the request, and follows the pages of a large answer. */
static int print_view(struct cli *cli, const struct command *view,
		      json_t *request)
{
	json_t *answer = ask(cli, request), *item, *next;
	struct json_list list = { stdout };
	bool begun = answer, complete = false;
	struct table table;
	size_t i;

	if (begun && !cli->json)
		table_open(&table, stdout, view->headings);
	while (answer) {
		json_array_foreach(json_object_get(answer, "rows") ?: answer, i,
				   item) {
			if (cli->json)
				json_list_add(&list, json_incref(item));
			else if (view->row)
				view->row(&table, item);
			else
				table_cells(&table, item, view->keys);
		}
		next = json_object_get(answer, "next");
		complete = !next;
		json_object_set(request, "from", next);
		json_decref(answer);
		answer = complete ? NULL : ask(cli, request);
	}
	if (begun && !cli->json)
		table_close(&table);
	else if (complete)
		json_list_close(&list);
	json_decref(request);
	return complete ? 0 : -cli->err.code;
}

static int show_all(struct cli *cli, const struct command *self)
{
	return cli_end(cli) ?: print_view(cli, self, request_for(self));
}

static int show_within(struct cli *cli, const struct command *self)
{
	struct selection s = {};
	int ret = parse_selection(cli, within_fields, &s);
	json_t *request;

	if (ret)
		return ret;
	request = request_for(self);
	if (s.within.addr.family)
		json_put_text(request, "within", prefix_text(&s.within).s);
	return print_view(cli, self, request);
}

static const struct command views[] = {
	{ { "neighbors", "Sessions, and why any is down." },
	  show_all,
	  "NEIGHBOR STATE ADDRESS MODE >SECONDS >SENT >LEARNED >RESTARTING REASON",
	  "neighbor state transport-address advertisement seconds upstream downstream restarting reason" },
	{ { "discovery", "Interfaces, targets and their adjacencies." },
	  show_all,
	  "SOURCE TYPE NEIGHBOR ADDRESS >HOLD >EXPIRES IGP-SYNC >REFUSED REASON",
	  "source type neighbor address hold-time expires synchronised refused reason" },
	{ { "bindings", "The labels given and received." },
	  show_within,
	  "PREFIX >LOCAL NEIGHBOR >REMOTE IN-USE STALE",
	  .row = binding_row },
	{ { "lsps", "What each LSP does, and its control blocks." },
	  show_within,
	  "PREFIX ROLE STATE >IN >OUT PORT VIA BACKUP TRIGGER REASON",
	  .row = lsp_row },
	{ { "pseudowires", "Pseudowires, and why any is down." },
	  show_all,
	  "NAME PEER >ID STATE >LOCAL >REMOTE >MTU CONTROL-WORD REASON",
	  "name peer id state local-label remote-label mtu control-word reason" },
	{ { "summary", "Totals." },
	  show_all,
	  "ROUTER-ID >SESSIONS >FECS >LSPS >LABELS >UPSTREAM >DOWNSTREAM >REQUESTS >STRAY-HELLOS >RECOVERY",
	  "router-id sessions fecs lsps labels upstream downstream requests stray-hellos recovery" },
	{ { "cr-lsps", "Constraint-based LSPs that begin, pass or end here." },
	  show_all,
	  "LSPID ROLE STATE >IN >OUT VIA >BANDWIDTH >SETUP >HOLD STANDBY STALE",
	  "lspid role state in out via bandwidth setup hold standby stale" },
};

#define MAX_CHOICES 8

static int dispatch(struct cli *cli, const struct command *commands, size_t n)
{
	const struct word *words[MAX_CHOICES + 1] = {};
	const struct command *command;
	const void *choice;
	int ret;

	for (size_t i = 0; i < n; i++)
		words[i] = &commands[i].word;
	ret = cli_choose(cli, words, &choice);
	command = choice;
	return ret ?: command->run(cli, command);
}

static int show(struct cli *cli, const struct command *self)
{
	return dispatch(cli, views, ARRAY_SIZE(views));
}

static int send_order(struct cli *cli, json_t *request)
{
	return ctl_order(cli->rundir, "ldpd", request, &cli->err);
}

static int order(struct cli *cli, const struct command *self)
{
	return cli_end(cli) ?: send_order(cli, request_for(self));
}

static int clear(struct cli *cli, const struct command *self)
{
	struct selection s = {};
	int ret = parse_selection(cli, neighbor_fields, &s);
	json_t *request;

	if (ret)
		return ret;
	request = request_for(self);
	json_put_addr(request, "neighbor", &s.neighbor);
	return send_order(cli, request);
}

static void print_event(const struct cli *cli, json_t *event)
{
	const char *subject = json_get_string(event, "subject");
	char line[512] = "", safe[4 * sizeof(line)];

	if (cli->json) {
		json_print_line(stdout, json_incref(event));
		return;
	}
	if (subject) {
		text_append(line, sizeof(line), "%s: %s", subject,
			    json_get_text(event, "event"));
		text_escape(safe, sizeof(safe), line);
		fputs(safe, stdout);
	} else {
		json_print_words(stdout, event);
	}
	putchar('\n');
}

static int follow(struct cli *cli, FILE *stream)
{
	json_t *line;

	while ((line = json_loadf(stream, JSON_DISABLE_EOF_CHECK, NULL))) {
		const char *why = json_get_string(line, "error");
		json_t *event = json_object_get(line, "event");
		int ret = why ? error_set(&cli->err, EINVAL, "%s", why) : 0;

		if (event)
			print_event(cli, event);
		json_decref(line);
		if (ret || fflush(stdout))
			return ret ?: error_sys(&cli->err, "monitor");
	}
	return error_set(&cli->err, EPIPE, "ldpd has gone");
}

static int monitor(struct cli *cli, const struct command *self)
{
	static const struct timeval for_ever;
	struct selection s = {};
	int ret = parse_selection(cli, monitor_fields, &s), fd;
	FILE *stream;

	if (ret)
		return ret;
	fd = ctl_connect(cli->rundir, "ldpd", 0, &cli->err);
	if (fd < 0)
		return -cli->err.code;
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &for_ever, sizeof(for_ever));
	dprintf(fd, "{\"command\":\"%s\",\"subscribe\":true}\n",
		s.messages ? "messages" : "events");
	stream = must(fdopen(fd, "r"));
	ret = follow(cli, stream);
	fclose(stream);
	return ret;
}

static int run(struct cli *cli)
{
	static const struct command commands[] = {
		{ { "show", "List what ldpd knows." }, show },
		{ { "clear", "End the sessions, which then start again." },
		  clear },
		{ { "reload", "Make ldpd read its file again." }, order },
		{ { "monitor", "Print events as they happen." }, monitor },
		{ { "detach",
		    "Make ldpd exit, leaving forwarding to its successor." },
		  order },
	};

	return dispatch(cli, commands, ARRAY_SIZE(commands));
}

static void nothing_queued(struct cli *cli)
{
}

int main(int argc, char **argv)
{
	static const struct cli_ops ops = { run, nothing_queued,
					    nothing_queued };

	return cli_main(&ops, NULL, argc, argv);
}
