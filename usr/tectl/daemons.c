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

/* Returns the results; a daemon that fails is reported and the rest go on. */
static json_t *ask_all(struct cli *cli, const char *command)
{
	struct dirent **entries = NULL;
	int count = scandir(cli->rundir, &entries, is_socket, alphasort);
	json_t *results = count > 0 ? json_array() : NULL;

	if (count < 0 && errno != ENOENT)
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

static int reload(struct cli *cli, const struct command *self)
{
	int ret = cli_end(cli);
	json_t *results;

	if (ret)
		return ret;
	session_settle(cli);
	results = ask_all(cli, "reload");
	ret = results ? 0 : -cli->err.code;
	json_decref(results);
	return ret;
}

const struct command reload_command = {
	{ "reload", "Make the daemons read their file again." },
	reload,
};

static void print_status(struct table *table, const json_t *status)
{
	static const char *const keys[] = {
		"daemon",    "version",	  "pid",  "uptime",
		"router-id", "dataplane", "file", "reload-error",
	};

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		const json_t *value = json_object_get(status, keys[i]);

		if (json_is_integer(value))
			table_number(table, json_integer_value(value));
		else
			table_cell(table, json_string_value(value) ?: "");
	}
}

static int daemons_show(struct cli *cli, const struct object *self)
{
	struct listing l = {
		cli,
		.headings =
			"DAEMON VERSION >PID >SECONDS ROUTER-ID DATAPLANE FILE RELOAD-ERROR",
	};
	int ret = cli_end(cli);
	json_t *results, *status;
	size_t i;

	if (ret)
		return ret;
	results = ask_all(cli, "status");
	if (!results)
		return -cli->err.code;
	json_array_foreach(results, i, status) {
		if (listing_table(&l))
			print_status(&l.table, status);
		else
			listing_json(&l, json_incref(status));
	}
	json_decref(results);
	return listing_close(&l, 0);
}

const struct object daemons_object = {
	OBJECT("daemons", "The running daemons."),
	.show = daemons_show,
};
