// SPDX-License-Identifier: GPL-2.0-or-later
/* Prints the module's events as they come, a line each. */
#include <poll.h>
#include <string.h>

#include "lib/log.h"
#include "lib/text.h"
#include "tectl/tectl.h"

struct monitor_words {
	bool packets;
};

static const struct field monitor_fields[] = {
	{ FIELD("packets", struct monitor_words, packets, bool),
	  .help = "Also the packets that are shown to the control plane." },
};

static const struct schema monitor_schema = {
	SCHEMA("monitor", struct monitor_words, monitor_fields),
};

static void print_event(unsigned int cmd, const void *object, void *arg)
{
	const struct te_command *c = &te_commands[cmd];
	const struct cli *cli = arg;
	char line[8192] = "", safe[sizeof(line)];

	if (cli->json) {
		json_t *event = json_pack("{ss}", "event", c->name);

		json_object_update_new(event, record_json(c->schema, object));
		json_print_line(stdout, event);
		return;
	}
	record_format(c->schema, ALL_FIELDS, object, line, sizeof(line));
	text_escape(safe, sizeof(safe), line);
	if (strstr(c->name, "-del-"))
		printf("deleted %s %s\n", c->schema->name, safe);
	else
		printf("%.*s %s\n", (int)(strlen(c->name) - strlen("-ntf")),
		       c->name, safe);
}

static int follow(struct cli *cli, struct te *te)
{
	struct pollfd events = { nl_fd(te_nl(te)), POLLIN };

	while (!fflush(stdout) && poll(&events, 1, -1) >= 0) {
		int ret = te_read_events(te, print_event, cli, &cli->err);

		if (ret == -ENOBUFS && cli->json)
			json_print_line(stdout,
					json_pack("{ss}", "event", "overrun"));
		else if (ret == -ENOBUFS)
			log_warn("%s", cli->err.text);
		else if (ret)
			return ret;
	}
	return error_sys(&cli->err, "monitor");
}

static int monitor(struct cli *cli, const struct command *self)
{
	struct monitor_words w = {};
	int ret = cli_fields(cli, &monitor_schema, ALL_FIELDS, &w);
	struct te *te;

	if (ret)
		return ret;
	session_settle(cli);
	te = te_open(&cli->err);
	if (!te)
		return -cli->err.code;
	ret = te_subscribe(te, MPLS_TE_MCGRP_CONFIG, &cli->err) ?:
		      te_subscribe(te, MPLS_TE_MCGRP_EVENTS, &cli->err);
	if (!ret && w.packets)
		ret = te_subscribe(te, MPLS_TE_MCGRP_PACKETS, &cli->err);
	ret = ret ?: follow(cli, te);
	te_close(te);
	return ret;
}

const struct command monitor_command = {
	{ "monitor", "Print changes as they happen." },
	monitor,
};
