// SPDX-License-Identifier: GPL-2.0-or-later
/* "status": how much of each kind is well, and the first few things that are not. */
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/ctl.h"
#include "lib/document.h"
#include "lib/text.h"
#include "tectl/tectl.h"

#define MAX_TROUBLES 3
#define TEXT_SIZE 640

struct subject {
	const char *name;
	unsigned int total, unwell;
	json_t *troubles;
};

struct status {
	struct cli *cli;
	struct listing listing;
	json_t *daemons;
	unsigned int unwell;
};

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

static void __printf(3, 4)
	judge(struct subject *s, bool well, const char *fmt, ...)
{
	char text[TEXT_SIZE];
	va_list args;

	s->total++;
	if (well || s->unwell++ >= MAX_TROUBLES)
		return;
	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	s->troubles = s->troubles ?: json_array();
	json_array_append_new(s->troubles, json_text(text));
}

static void conclude(struct status *st, struct subject *s)
{
	struct table *table = s->total ? listing_table(&st->listing) : NULL;
	char count[32];

	snprintf(count, sizeof(count), "%u of %u", s->total - s->unwell,
		 s->total);
	st->unwell += s->unwell;
	if (s->total && !table)
		listing_json(&st->listing,
			     json_pack("{ss si si so}", "subject", s->name,
				       "well", s->total - s->unwell, "total",
				       s->total, "troubles",
				       json_incref(s->troubles) ?:
								  json_array()));
	for (size_t i = 0; table && (!i || i < json_array_size(s->troubles));
	     i++) {
		table_cell(table, i ? "" : s->name);
		table_cell(table, i ? "" : count);
		table_cell(table,
			   json_string_value(json_array_get(s->troubles, i)) ?:
				   "");
	}
	json_decref(s->troubles);
}

static const json_t *running(const struct status *st, const char *name)
{
	const json_t *daemon;
	size_t i;

	json_array_foreach(st->daemons, i, daemon)
		if (!strcmp(text_of(daemon, "daemon"), name))
			return daemon;
	return NULL;
}

static bool has_section(yaml_document_t *doc, const char *section)
{
	const yaml_node_t *root = yaml_document_get_root_node(doc);

	if (!root || root->type != YAML_MAPPING_NODE)
		return false;
	for (const yaml_node_pair_t *pair = root->data.mapping.pairs.start;
	     pair < root->data.mapping.pairs.top; pair++) {
		const yaml_node_t *key = yaml_document_get_node(doc, pair->key);

		if (key->type == YAML_SCALAR_NODE &&
		    !strcmp((const char *)key->data.scalar.value, section))
			return true;
	}
	return false;
}

static void check_daemons(struct status *st)
{
	static const char *const needs[][2] = {
		{ "lsrd", "ports" }, { "isisd", "isis" },
		{ "ldpd", "ldp" },   { "rsvpd", "rsvp" },
		{ "gtopd", "gtop" }, { "gtop-broker", "broker" },
	};
	const char *file = text_of(json_array_get(st->daemons, 0), "file");
	char previous[PATH_MAX];
	struct subject s = { "daemons" }, conf = { "configuration" };
	yaml_document_t doc;
	struct error err;
	bool read = *file && !document_load(file, &doc, &err);

	for (size_t i = 0; i < ARRAY_SIZE(needs); i++) {
		const json_t *daemon = running(st, needs[i][0]);

		if (daemon)
			judge(&s, !*text_of(daemon, "reload-error"),
			      "%s refused the last reload: %s", needs[i][0],
			      text_of(daemon, "reload-error"));
		else if (read && has_section(&doc, needs[i][1]))
			judge(&s, false,
			      "the file has '%s', but %s is not running",
			      needs[i][1], needs[i][0]);
	}
	if (!s.total && st->cli->err.code == EACCES)
		judge(&s, false, "%s", st->cli->err.text);
	else if (!s.total)
		judge(&s, false, "none is running in %s", st->cli->rundir);
	conclude(st, &s);
	snprintf(previous, sizeof(previous), "%s" UNCONFIRMED, file);
	if (*file)
		judge(&conf, access(previous, F_OK),
		      "the last change waits for 'tectl confirm'");
	conclude(st, &conf);
	if (read)
		yaml_document_delete(&doc);
}

/* Lists of a daemon's, whose items are well if "state" is one of "good". */
static const struct view {
	const char *subject, *daemon, *command, *good[2], *name, *reason;
	const char *if_empty;
} views[] = {
	{ "IS-IS interfaces",
	  "isisd",
	  "interfaces",
	  { "up", "passive" },
	  "interface",
	  "reason" },
	{ "IS-IS neighbours",
	  "isisd",
	  "neighbors",
	  { "up" },
	  "interface",
	  "reason",
	  "none is heard; is 'network' the same at both ends, and the MTU?" },
	{ "LDP neighbours",
	  "ldpd",
	  "neighbors",
	  { "operational" },
	  "neighbor",
	  "reason" },
	{ "LDP pseudowires", "ldpd", "pseudowires", { "up" }, "name", "reason" },
	{ "tunnels", "lsrd", "tunnels", { "up" }, "name", "error" },
};

static void check_view(struct status *st, const struct view *view)
{
	struct subject s = { view->subject };
	json_t *items, *item;
	struct error err;
	size_t i;

	if (!running(st, view->daemon))
		return;
	items = ctl_request(st->cli->rundir, view->daemon,
			    json_pack("{ss}", "command", view->command), &err);
	json_array_foreach(items, i, item) {
		const char *state = text_of(item, "state"),
			   *reason = text_of(item, view->reason);

		judge(&s,
		      !strcmp(state, view->good[0]) ||
			      (view->good[1] && !strcmp(state, view->good[1])),
		      "%s is %s%s%s", text_of(item, view->name), state,
		      *reason ? ": " : "", reason);
	}
	if (!items || (!s.total && view->if_empty))
		judge(&s, false, "%s", items ? view->if_empty : err.text);
	json_decref(items);
	conclude(st, &s);
}

static void check_port(const void *object, void *s)
{
	const struct te_port *port = object;

	judge(s, port->up, "%s is down", port->name);
}

static void check_load(const void *object, void *s)
{
	const struct te_bandwidth *books = object;
	char name[IF_NAMESIZE] = "";

	if_indextoname(books->ifindex, name);
	judge(s, !books->congested, "%s is congested; see 'tectl show queues'",
	      name);
}

static void check_nexthop(const void *object, void *s)
{
	const struct te_nexthop *hop = object;

	if (hop->port)
		judge(s, hop->state == MPLS_TE_STATE_UP, "%s: %s",
		      addr_text(&hop->via).s, DOC(state, hop->state));
}

static void check_mep(const void *object, void *s)
{
	const struct te_mep *mep = object;
	bool stranger = mep->mismerge || mep->unexpected_mep ||
			mep->unexpected_level;

	judge(s, !stranger && !mep->loc && !mep->rdi, "MEP %u %s %s", mep->id,
	      mep->name,
	      stranger ? "hears another LSP's CCMs" :
	      mep->loc ? "hears nothing" :
			 "is not heard");
}

static void check_protection(const void *object, void *s)
{
	const struct te_protection *p = object;

	judge(s, !p->working_failed && !p->backup_failed,
	      "protection %u %s has lost its %s path", p->id, p->name,
	      p->working_failed ? "working" : "backup");
}

static void check_pseudowire(const void *object, void *s)
{
	const struct te_pseudowire *pw = object;

	judge(s, pw->status == MPLS_TE_STATUS_UP, "%s: %s", pw->name,
	      DOC(status, pw->status));
}

static void check_module(struct status *st)
{
	static const struct {
		const char *subject;
		unsigned int get;
		te_object_fn *check;
	} kinds[] = {
		{ "ports", MPLS_TE_CMD_PORT_GET, check_port },
		{ "port loads", MPLS_TE_CMD_BANDWIDTH_GET, check_load },
		{ "next hops", MPLS_TE_CMD_NEXTHOP_GET, check_nexthop },
		{ "MEPs", MPLS_TE_CMD_MEP_GET, check_mep },
		{ "protections", MPLS_TE_CMD_PROTECTION_GET, check_protection },
		{ "pseudowires", MPLS_TE_CMD_PSEUDOWIRE_GET, check_pseudowire },
	};
	struct te *te = session_te(st->cli);
	struct subject module = { "module" };
	struct error err;

	judge(&module, te, "%s", st->cli->err.text);
	conclude(st, &module);
	for (size_t i = 0; te && i < ARRAY_SIZE(kinds); i++) {
		struct subject s = { kinds[i].subject };

		if (te_walk(te, kinds[i].get, NULL, kinds[i].check, &s, &err) &&
		    err.code != EINTR)
			judge(&s, false, "%s", err.text);
		conclude(st, &s);
	}
}

static void check_forwarding(struct status *st)
{
	FILE *file = fopen("/proc/sys/net/ipv4/ip_forward", "re");
	struct subject s = { "IP forwarding" };

	if (!file)
		return;
	judge(&s, fgetc(file) == '1',
	      "net.ipv4.ip_forward is 0, so nothing passes between IP and an LSP");
	fclose(file);
	conclude(st, &s);
}

static int status(struct cli *cli, const struct command *self)
{
	struct status st = { cli,
			     { cli, .headings = "SUBJECT >WELL TROUBLE" } };
	const char *dataplane;
	int ret = cli_end(cli);

	if (ret)
		return ret;
	st.daemons = daemons_ask(cli, "status");
	dataplane = text_of(json_array_get(st.daemons, 0), "dataplane");
	check_daemons(&st);
	check_forwarding(&st);
	if (!*dataplane || !strcmp(dataplane, "kernel"))
		check_module(&st);
	for (size_t i = 0; i < ARRAY_SIZE(views); i++)
		check_view(&st, &views[i]);
	json_decref(st.daemons);
	listing_close(&st.listing, 0);
	cli->failed |= !!st.unwell;
	return 0;
}

const struct command status_command = {
	{ "status",
	  "The router's health on one screen; fails if anything is amiss." },
	status,
};
