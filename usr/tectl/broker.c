// SPDX-License-Identifier: GPL-2.0-or-later
/* "tectl broker": words for the operations of gtop-broker. */
#include "tectl/broker.h"

#include "gtop-broker/requests.h"
#include "lib/ctl.h"

#define PAGE 1000

struct errand {
	struct command command;
	const char *operation;
	const struct schema *schema;
	const struct view *view;
	/* The operation and view if a name is given, and a fixed "action". */
	const char *one;
	const struct view *details;
	const char *action;
};

/* Its first errand is for when no word follows. */
struct menu {
	struct command command;
	const struct word *const *words;
};

static json_t *ask(struct cli *cli, const char *operation, json_t *arguments)
{
	return ctl_request(cli->rundir, "gtop-broker",
			   json_pack("{ss ss sO}", "command", "api",
				     "operation", operation, "arguments",
				     arguments),
			   &cli->err);
}

static int print_one(struct cli *cli, const struct view *view, json_t *result)
{
	if (!result)
		return -cli->err.code;
	if (cli->json)
		json_print_line(stdout, json_incref(result));
	else if (view)
		view->print(result);
	json_decref(result);
	return 0;
}

/* Unless a limit is given, a list that comes in pages is fetched whole. */
static int print_list(struct cli *cli, const struct errand *e, json_t *args)
{
	bool paged = schema_find(e->schema, "offset") >= 0 &&
		     !json_object_get(args, "limit");
	uint64_t offset = json_get_number(args, "offset");
	const struct report report = { .keys = e->view->keys,
				       .row = e->view->rows };
	struct listing l = { cli, .headings = e->view->headings };
	size_t count;

	do {
		json_t *items;

		if (paged) {
			json_put_number(args, "limit", PAGE);
			json_put_number(args, "offset", offset);
		}
		items = ask(cli, e->operation, args);
		if (!items)
			return listing_close(&l, -cli->err.code);
		report_rows(&l, &report, items);
		count = json_array_size(items);
		offset += count;
		json_decref(items);
	} while (paged && count == PAGE);
	return listing_close(&l, 0);
}

static int run_errand(struct cli *cli, const struct command *self)
{
	const struct errand *e = (const struct errand *)self;
	bool named = e->action ||
		     (e->one && cli->next + 1 == cli->n_words &&
		      (!e->schema->n_fields ||
		       strcmp(cli->words[cli->next], "help") != 0));
	const struct schema *schema = named ? &name_request_schema : e->schema;
	union request request;
	json_t *args;
	int ret;

	memset(&request, 0, sizeof(request));
	ret = schema->n_fields ? cli_fields(cli, schema, ALL_FIELDS, &request) :
				 cli_end(cli);
	if (ret)
		return ret;
	args = record_json(schema, &request);
	json_put_text(args, "action", e->action);
	if (named && e->one)
		ret = print_one(cli, e->details, ask(cli, e->one, args));
	else if (e->view && e->view->headings)
		ret = print_list(cli, e, args);
	else
		ret = print_one(cli, e->view, ask(cli, e->operation, args));
	json_decref(args);
	return ret;
}

static int run_menu(struct cli *cli, const struct command *self)
{
	const struct menu *menu = (const struct menu *)self;
	const void *choice = menu->words[0];
	int ret = cli_more(cli) ? cli_choose(cli, menu->words, &choice) : 0;
	const struct command *command = choice;

	return ret ?: command->run(cli, command);
}

/* clang-format off */
#define ERRAND(name, help, operation, args, ...)                           \
	(&(const struct errand){ { { name, help }, run_errand }, operation, \
				 &args##_request_schema, __VA_ARGS__ }.command.word)
#define WORDS(...) ((const struct word *const[]){ __VA_ARGS__, NULL })
#define MENU(name, help, ...)                                 \
	(&(const struct menu){ { { name, help }, run_menu },  \
			       WORDS(__VA_ARGS__) }.command.word)
#define ORDER(name, help) \
	ERRAND(name, help, "orderTrunk", order, .action = (name))

static const struct menu broker_menu = {
	.words =
	WORDS(
	ERRAND("status", "Totals.", "getStatus", no, &broker_words),
	MENU("nodes", "Routers and other devices.",
	     ERRAND("show", "List them, or one's ports and neighbours.",
		    "listNodes", no, &broker_nodes, "getNode", &broker_node),
	     ERRAND("forget", "Forget one that has gone, and its address.",
		    "forgetNode", name, NULL),
	     ERRAND("restore", "Set up again the unconfirmed LSPs that one has lost.",
		    "restoreNode", name, &broker_words)),
	ERRAND("links", "The links between them.", "listLinks", no, &broker_links),
	MENU("trunks", "LSPs between edge nodes.",
	     ERRAND("show", "List them, or one's paths and labels.",
		    "listTrunks", page, &broker_trunks, "getTrunk", &broker_trunk),
	     ERRAND("add", "Compute the paths, and set them up.",
		    "addTrunk", trunk, &broker_trunk),
	     ERRAND("delete", "Release one.", "deleteTrunk", name, &broker_deletion),
	     ERRAND("preview", "Only compute the paths.",
		    "previewTrunk", trunk, &broker_trunk),
	     ORDER("force", "Switch to the backup, whatever its state."),
	     ORDER("manual", "Switch to the backup while nothing fails."),
	     ORDER("lockout", "Stay on the working path."),
	     ORDER("clear", "End an order, or the wait to restore.")),
	MENU("services", "Pseudowires between customer ports.",
	     ERRAND("show", "List them.", "listServices", page, &broker_services,
		    "getService", &broker_words),
	     ERRAND("add", "Set one up over a trunk.", "addService", service, NULL),
	     ERRAND("delete", "Release one.", "deleteService", name, &broker_deletion)),
	ERRAND("events", "What has happened.", "listEvents", events, &broker_events),
	ERRAND("manual-lsps", "The LSPs that were configured by hand.",
	       "listManualLsps", range, &broker_manuals),
	ERRAND("sessions", "The PCEP sessions.", "listSessions", no, &broker_sessions),
	MENU("tunnels", "The LSPs of stateful PCCs.",
	     ERRAND("show", "List them.", "listTunnels", range, &broker_tunnels),
	     ERRAND("add", "Have a PCC create one.", "addTunnel", tunnel, NULL),
	     ERRAND("update", "Give a delegated one a new path or bandwidth.",
		    "updateTunnel", tunnel, NULL),
	     ERRAND("delete", "Remove one that a PCE created.",
		    "deleteTunnel", tunnel, NULL),
	     ERRAND("return", "Give the delegation back.", "returnTunnel", tunnel, NULL)),
	ERRAND("what-if", "What the failure of a node or port would do.",
	       "whatIf", place, &broker_failure),
	ERRAND("poll", "Ask every node for its neighbours now.", "pollDevices", no, &broker_words)),
};
/* clang-format on */

static int run_broker(struct cli *cli, const struct command *self)
{
	return run_menu(cli, &broker_menu.command);
}

const struct command broker_command = {
	{ "broker", "The G-TOP broker: its network, trunks and services." },
	run_broker,
};
