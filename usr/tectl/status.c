// SPDX-License-Identifier: GPL-2.0-or-later
/* "status": how much of each kind is well, and the first few things that are not. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "lib/ctl.h"
#include "lib/rtnl.h"
#include "tectl/commit.h"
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
	struct census census;
	unsigned int unwell;
};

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

static void check_daemons(struct status *st)
{
	struct subject s = { "daemons" };

	census_each(r, &st->census) {
		const char *refusal = json_get_text(r->status, "reload-error");

		if (r->status)
			judge(&s, !*refusal, "%s refused the last reload: %s",
			      r->name, refusal);
		else if (r->silence.code)
			judge(&s, false, "%s", r->silence.text);
		else if (r->section)
			judge(&s, false,
			      "the file has '%s', but %s is not running",
			      r->section, r->name);
		if (r->silence.code == EACCES)
			break;
	}
	if (!s.total)
		judge(&s, false, "none is running in %s", st->cli->rundir);
	conclude(st, &s);
}

static void check_file(struct status *st)
{
	static const char *const troubles[] = {
		[COMMIT_TIMED] = "the last change waits for 'tectl confirm'",
		[COMMIT_ABANDONED] =
			"the last change has lost its timer; use 'tectl confirm' or 'tectl rollback'",
	};
	struct subject s = { "configuration" };
	const char *trouble = NULL;
	char current[PATH_MAX];
	struct error err;

	if (!st->census.first)
		return;
	if (!commit_locate(&st->census, st->cli->rundir, current, &err))
		trouble = troubles[commit_state(current)];
	if (!trouble && !census_file_in_force(&st->census))
		trouble =
			"the file has changed since the daemons read it; use 'tectl reload'";
	judge(&s, !trouble, "%s", trouble ?: "");
	conclude(st, &s);
}

static bool is_up(const json_t *item)
{
	static const char *const good[] = { "up", "passive", "operational" };

	for (size_t i = 0; i < ARRAY_SIZE(good); i++)
		if (!strcmp(json_get_text(item, "state"), good[i]))
			return true;
	return false;
}

static void judge_state(struct subject *s, const json_t *item, const char *name)
{
	const char *reason = json_get_text(
		item, json_object_get(item, "error") ? "error" : "reason");

	judge(s, is_up(item), "%s is %s%s%s", name,
	      json_get_text(item, "state"), *reason ? ": " : "", reason);
}

static json_int_t number_of(const json_t *item, const char *key)
{
	return json_integer_value(json_object_get(item, key));
}

static void judge_circuit(struct subject *s, const json_t *item,
			  const char *name)
{
	const char *drop = json_get_text(item, "last-drop");

	if (strcmp(json_get_text(item, "state"), "up") != 0)
		judge_state(s, item, name);
	else if (!number_of(item, "neighbors"))
		judge(s, false, "%s has no neighbour: %s", name,
		      *json_get_text(item, "reason") ?
			      json_get_text(item, "reason") :
			      drop);
	else
		judge(s, strcmp(json_get_text(item, "ldp-sync"), "waiting"),
		      "%s has the highest metric until LDP is ready there",
		      name);
}

static void judge_level(struct subject *s, const json_t *item, const char *name)
{
	judge(s,
	      !json_is_true(json_object_get(item, "overload")) &&
		      !number_of(item, "unadvertised"),
	      "level %lld %s", number_of(item, "level"),
	      number_of(item, "unadvertised") ?
		      "has more prefixes than its LSPs hold" :
		      "is overloaded, so it carries no transit");
}

static void judge_discovery(struct subject *s, const json_t *item,
			    const char *name)
{
	const char *reason = json_get_text(item, "reason");

	judge(s,
	      json_object_get(item, "neighbor") &&
		      !json_is_false(json_object_get(item, "usable")),
	      "%s: %s", name, *reason ? reason : "no hello has been heard");
}

static void judge_session(struct subject *s, const json_t *item,
			  const char *name)
{
	judge_state(s, item, "the session");
}

/* Lists of a daemon's. */
static const struct view {
	const char *subject, *daemon, *command, *name;
	void (*judge)(struct subject *s, const json_t *item, const char *name);
} views[] = {
	{ "IS-IS interfaces", "isisd", "interfaces", "interface",
	  judge_circuit },
	{ "IS-IS neighbours", "isisd", "neighbors", "interface", judge_state },
	{ "IS-IS levels", "isisd", "summary", "", judge_level },
	{ "LDP discovery", "ldpd", "discovery", "source", judge_discovery },
	{ "LDP neighbours", "ldpd", "neighbors", "neighbor", judge_state },
	{ "LDP pseudowires", "ldpd", "pseudowires", "name", judge_state },
	{ "RSVP interfaces", "rsvpd", "interfaces", "interface", judge_state },
	{ "RSVP bypasses", "rsvpd", "bypasses", "interface", judge_state },
	{ "tunnels", "lsrd", "tunnels", "name", judge_state },
	{ "PCE", "lsrd", "pce", "", judge_session },
	{ "broker", "gtopd", "session", "", judge_session },
};

static void check_view(struct status *st, const struct view *view)
{
	const struct resident *r = census_find(&st->census, view->daemon);
	struct subject s = { view->subject };
	json_t *items, *item;
	struct error err;
	size_t i;

	if (!r->status)
		return;
	items = ctl_request(st->cli->rundir, view->daemon,
			    json_pack("{ss}", "command", view->command), &err);
	json_array_foreach(items, i, item)
		view->judge(&s, item, json_get_text(item, view->name));
	if (!items)
		judge(&s, false, "%s", err.text);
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

/* A port whose device is missing is not in the module, and so not counted there. */
static void check_devices(struct status *st)
{
	struct subject s = { "devices" };
	const json_t *port;
	size_t i;

	json_array_foreach(json_object_get(st->census.first, "ports"), i, port)
		judge(&s, if_nametoindex(json_get_text(port, "name")),
		      "%s is under 'ports', but there is no such device",
		      json_get_text(port, "name"));
	conclude(st, &s);
}

static void check_router_id(struct status *st)
{
	const char *text = json_get_text(st->census.first, "router-id");
	struct link_addresses addresses = {};
	struct subject s = { "router ID" };
	bool found = false;
	struct error err;
	struct nl *nl = *text ? nl_open(NETLINK_ROUTE, &err) : NULL;

	if (nl && !link_addresses_dump(nl, &addresses, &err)) {
		vec_each(address, &addresses)
			found |= !strcmp(addr_text(&address->local).s, text);
		judge(&s, found, "no device has the address %s; put it on lo",
		      text);
	}
	free(addresses.v);
	nl_close(nl);
	conclude(st, &s);
}

/* A broker needs no module, and forwards nothing. */
static void check_router(struct status *st)
{
	const json_t *first = st->census.first;

	if (first && first == census_find(&st->census, "gtop-broker")->status)
		return;
	check_forwarding(st);
	check_router_id(st);
	check_devices(st);
	if (!first || !strcmp(json_get_text(first, "dataplane"), "kernel"))
		check_module(st);
}

static int status(struct cli *cli, const struct command *self)
{
	struct status st = { cli,
			     { cli, .headings = "SUBJECT >WELL TROUBLE" } };
	const char *file;
	int ret = cli_end(cli);

	if (ret)
		return ret;
	census_take(&st.census, cli->rundir);
	file = json_get_text(st.census.first, "file");
	if (*file == '/')
		census_read(&st.census, file);
	check_daemons(&st);
	check_file(&st);
	check_router(&st);
	for (size_t i = 0; i < ARRAY_SIZE(views); i++)
		check_view(&st, &views[i]);
	census_free(&st.census);
	listing_close(&st.listing, 0);
	cli->failed |= !!st.unwell;
	return 0;
}

const struct command status_command = {
	{ "status",
	  "The router's health on one screen; fails if anything is amiss." },
	status,
};
