// SPDX-License-Identifier: GPL-2.0-or-later
/* What is asked of every daemon that has a socket in RUNDIR. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "lib/ctl.h"
#include "tectl/tectl.h"

static int is_socket(const struct dirent *entry)
{
	const char *dot = strrchr(entry->d_name, '.');

	return dot && !strcmp(dot, ".sock");
}

/* Returns the results; a daemon that fails is reported. */
static json_t *daemons_ask(struct cli *cli, const char *command)
{
	struct dirent **entries = NULL;
	int count = scandir(cli->rundir, &entries, is_socket, alphasort);
	json_t *results = count > 0 ? json_array() : NULL;

	if (count < 0 && errno == EACCES)
		ctl_explain_denial(cli->rundir, &cli->err);
	else if (count < 0 && errno != ENOENT)
		error_sys(&cli->err, "cannot read %s", cli->rundir);
	else if (count <= 0)
		error_set(&cli->err, ENOENT, "no daemon is running in %s",
			  cli->rundir);
	for (int i = 0; i < count; i++) {
		char *name = entries[i]->d_name;
		json_t *result;

		name[strlen(name) - strlen(".sock")] = '\0';
		result = ctl_request(cli->rundir, name,
				     json_pack("{ss}", "command", command),
				     &cli->err);
		if (result)
			json_array_append_new(results, result);
		else
			cli_report(cli, cli->line, cli->err.text);
		free(entries[i]);
	}
	free(entries);
	return results;
}

struct target {
	char daemon[32];
};

static const struct field target_fields[] = {
	{ FIELD("daemon", struct target, daemon, string),
	  .help = "Only this one, such as isisd." },
};

static const struct schema target_schema = {
	SCHEMA("reload", struct target, target_fields),
};

static int reload(struct cli *cli, const struct command *self)
{
	struct target only = {};
	int ret = cli_fields(cli, &target_schema, ALL_FIELDS, &only);
	json_t *results;

	if (ret)
		return ret;
	session_settle(cli);
	if (*only.daemon)
		results = ctl_request(cli->rundir, only.daemon,
				      json_pack("{ss}", "command", "reload"),
				      &cli->err);
	else
		results = daemons_ask(cli, "reload");
	ret = results ? 0 : -cli->err.code;
	json_decref(results);
	return ret;
}

const struct command reload_command = {
	{ "reload", "Make the daemons read their file again." },
	reload,
};

void report_rows(struct listing *l, const struct report *report,
		 const json_t *items)
{
	json_t *item;
	size_t i;

	json_array_foreach(items, i, item) {
		if (!listing_table(l))
			listing_json(l, json_incref(item));
		else if (report->row)
			report->row(&l->table, item);
		else
			table_cells(&l->table, item, report->keys);
	}
}

/* Takes over the items. */
static int report_print(struct cli *cli, const struct report *report,
			json_t *items)
{
	struct listing l = { cli, .headings = report->headings };

	if (!items)
		return -cli->err.code;
	report_rows(&l, report, items);
	json_decref(items);
	return listing_close(&l, 0);
}

int report_show(struct cli *cli, const struct report *report, json_t *request)
{
	return report_print(cli, report,
			    ctl_request(cli->rundir, report->daemon, request,
					&cli->err));
}

static int daemons_show(struct cli *cli, const struct object *self)
{
	static const struct report report = {
		.headings =
			"DAEMON VERSION >PID >SECONDS ROUTER-ID DATAPLANE FILE RELOAD-ERROR",
		.keys = "daemon version pid uptime router-id dataplane file reload-error",
	};

	return cli_end(cli) ?:
		       report_print(cli, &report, daemons_ask(cli, "status"));
}

const struct object daemons_object = {
	OBJECT("daemons", "The running daemons."),
	.show = daemons_show,
};
