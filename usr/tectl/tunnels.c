// SPDX-License-Identifier: GPL-2.0-or-later
/* "tunnels": lsrd's, which it is asked to show, add, change and delete. */
#include <linux/mpls.h>
#include <time.h>

#include "lib/ctl.h"
#include "lib/loop.h"
#include "lib/text.h"
#include "lsrd/tunnel_conf.h"
#include "tectl/tectl.h"

#define PATIENCE (15 * NSEC_PER_SEC)
/* The first error may be a refusal that the next attempt goes around. */
#define PATIENCE_AFTER_ERROR (2 * NSEC_PER_SEC)
#define POLL_TIME (20 * NSEC_PER_MSEC)

struct selection {
	char name[PATH_NAME_LEN];
	bool far_ends;
};

static const struct field selection_fields[] = {
	{ FIELD("name", struct selection, name, string),
	  .help = "Only this tunnel." },
	{ FIELD("far-ends", struct selection, far_ends, bool),
	  .help = "The ways back of protected tunnels that end here." },
};

static const struct schema selection_schema = { SCHEMA(
	"tunnel", struct selection, selection_fields) };

static json_t *request_for(const char *command, const struct selection *s)
{
	json_t *request = json_pack("{ss sb}", "command", command, "far-ends",
				    s->far_ends);

	json_put_text(request, "name", s->name);
	return request;
}

static void path_cell(struct table *table, const json_t *leg)
{
	const json_t *hops = json_object_get(json_object_get(leg, "path"),
					     "hops"),
		     *hop;
	struct path_text text = {};
	size_t i;

	json_array_foreach(hops ?: json_object_get(leg, "route"), i, hop)
		text_append(text.s, sizeof(text.s), "%s%s", i ? " > " : "",
			    json_string_value(hop) ?:
				    json_get_text(hop, "router"));
	table_cell(table, text.s);
}

static void leg_cells(struct table *table, const json_t *leg)
{
	const json_t *out = json_object_get(leg, "out");

	table_cells(table, leg, "role state");
	table_cell(table,
		   out ? rate_text(json_get_number(leg, "bandwidth")).s : "");
	if (out && json_integer_value(out) == MPLS_LABEL_IMPLNULL)
		table_cell(table, "imp-null");
	else
		table_cells(table, leg, "out");
	table_cells(table, leg, "port");
	path_cell(table, leg);
}

static void tunnel_rows(struct table *table, const json_t *item)
{
	char error[sizeof(MEMBER(struct error, text)) + 32] = "";
	const json_t *leg;
	size_t i;

	if (*json_get_text(item, "error"))
		text_append(error, sizeof(error), "%llus ago: %s",
			    (unsigned long long)json_get_number(
				    item, "error-seconds"),
			    json_get_text(item, "error"));
	json_array_foreach(json_object_get(item, "legs"), i, leg) {
		table_cells(table, i ? NULL : item,
			    "name to protection state nexthop packets");
		leg_cells(table, leg);
		table_cell(table, i ? "" : error);
	}
}

static const struct report report = {
	"lsrd",
	"NAME TO PROTECTION STATE >NEXTHOP >PACKETS ROLE LSP >BANDWIDTH >OUT PORT PATH LAST-ERROR",
	.row = tunnel_rows,
};

static int show(struct cli *cli, const struct object *self)
{
	struct selection s = {};

	return cli_fields(cli, &selection_schema, ALL_FIELDS, &s) ?:
		       report_show(cli, &report, request_for("tunnels", &s));
}

json_t *tunnel_fetch(struct cli *cli, const char *name)
{
	json_t *all = ctl_request(cli->rundir, "lsrd",
				  json_pack("{ss so}", "command", "tunnels",
					    "name", json_text(name)),
				  &cli->err);
	json_t *one = json_incref(json_array_get(all, 0));

	json_decref(all);
	return one;
}

static int give_up(struct cli *cli, const json_t *tunnel)
{
	return error_set(&cli->err, ENETUNREACH,
			 "tunnel %s is %s, and lsrd keeps trying: %s",
			 json_get_text(tunnel, "name"),
			 !strcmp(json_get_text(tunnel, "state"), "up") ?
				 "as it was" :
				 json_get_text(tunnel, "state"),
			 *json_get_text(tunnel, "error") ?
				 json_get_text(tunnel, "error") :
				 "its far end has sent no OAM");
}

/* The operator is owed either the path or the reason why there is none. */
static int await(struct cli *cli, const char *name, uint64_t errors)
{
	uint64_t deadline = loop_now() + PATIENCE;
	int ret = -EAGAIN;

	while (ret == -EAGAIN) {
		json_t *tunnel = tunnel_fetch(cli, name);

		if (!tunnel)
			return -cli->err.code;
		if (json_get_number(tunnel, "errors") != errors &&
		    deadline > loop_now() + PATIENCE_AFTER_ERROR)
			deadline = loop_now() + PATIENCE_AFTER_ERROR;
		if (json_get_flag(tunnel, "settled"))
			ret = 0;
		else if (loop_now() > deadline)
			ret = give_up(cli, tunnel);
		else
			nanosleep(&(struct timespec){ .tv_nsec = POLL_TIME },
				  NULL);
		json_decref(tunnel);
	}
	return ret;
}

static int order(struct cli *cli, const char *command, bool needs_name)
{
	struct selection s = {};
	int ret = cli_fields(cli, &selection_schema, FIELD_BIT(0), &s);

	if (ret)
		return ret;
	if (needs_name && !*s.name)
		return error_set(&cli->err, EINVAL,
				 "expected the tunnel's name");
	return ctl_order(cli->rundir, "lsrd", request_for(command, &s),
			 &cli->err);
}

static int change(struct cli *cli, const struct object *self, enum change how)
{
	struct tunnel_conf conf = {};
	struct selection s = {};
	uint64_t errors;
	json_t *answer;
	int ret;

	if (how == CHANGE_DEL)
		return order(cli, "tunnel-delete", true);
	ret = cli_fields(cli, &tunnel_schema, ALL_FIELDS, &conf) ?:
		      tunnel_conf_finish(&conf, &cli->err);
	if (ret)
		return ret;
	answer = ctl_request(
		cli->rundir, "lsrd",
		json_pack("{ss so}", "command",
			  how == CHANGE_ADD ? "tunnel-add" : "tunnel-replace",
			  "tunnel", record_json(&tunnel_schema, &conf)),
		&cli->err);
	if (!answer)
		return -cli->err.code;
	errors = json_get_number(answer, "errors");
	json_decref(answer);
	if (cli->batch)
		return 0;
	text_copy(s.name, sizeof(s.name), conf.path.name);
	return await(cli, s.name, errors) ?:
		       report_show(cli, &report, request_for("tunnels", &s));
}

static int reoptimize(struct cli *cli, const struct command *self)
{
	return order(cli, "tunnel-reoptimize", false);
}

static const struct command reoptimize_command = {
	{ "reoptimize",
	  "Look for a better path now, for one tunnel or for all." },
	reoptimize,
};

const struct object tunnel_object = {
	OBJECT("tunnels",
	       "Signalled LSPs that begin here, with bandwidth and protection."),
	.show = show,
	.change = change,
	.verbs = (const struct word *const[]){ &reoptimize_command.word, NULL },
};
