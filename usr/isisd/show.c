// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/show.h"

#include "isisd/describe.h"
#include "isisd/rib.h"
#include "lib/output.h"

#define set json_object_set_new

static void set_text(json_t *to, const char *key, const char *text)
{
	if (text && *text)
		set(to, key, json_text(text));
}

static void set_number(json_t *to, const char *key, uint64_t number)
{
	set(to, key, json_integer((json_int_t)number));
}

static json_t *append_object(json_t *array)
{
	json_t *object = json_object();

	json_array_append_new(array, object);
	return object;
}

static void show_adjacency(const struct adjacency *adj, json_t *to)
{
	const struct circuit *c = adj->circuit;
	const struct isis *isis = c->isis;

	set(to, "system-id", isis_id_json(adj->system, ID_SYSTEM));
	set_text(to, "hostname", lsdb_hostname(isis, adj->system).s);
	set_text(to, "interface", c->conf->name);
	set_text(to, "level", isis_levels_text(adj->levels));
	set_text(to, "state", isis_state_names[adj->state]);
	set_number(to, "holding-time",
		   agenda_until(isis->agenda, adj->hold.when) / NSEC_PER_SEC);
	set_number(to, "seconds", (isis_now(isis) - adj->since) / NSEC_PER_SEC);
	set_text(to, "mac", isis_mac_text(adj->mac).s);
	set_text(to, "address", addr_text(&adj->ipv4).s);
	set_text(to, "address6", addr_text(&adj->ipv6).s);
	if (adj->slot < LEVELS && adj->state != ADJ_DOWN)
		set_number(to, "priority", adj->priority);
	set_text(to, "reason", adj->reason);
}

json_t *show_neighbors(const struct isis *isis)
{
	json_t *rows = json_array();
	const struct adjacency *adj;

	vec_each(c, &isis->circuits)
		TAILQ_FOREACH(adj, &(*c)->adjacencies, node)
			show_adjacency(adj, append_object(rows));
	return rows;
}

static void show_company(const struct circuit *c, json_t *to)
{
	const char *reason = c->levels ? "no hello has been heard" : c->trouble;
	const struct adjacency *adj;
	size_t up = 0;

	TAILQ_FOREACH(adj, &c->adjacencies, node) {
		up += adj->state == ADJ_UP;
		reason = adj->reason;
	}
	set_number(to, "neighbors", up);
	set_text(to, "reason", up ? NULL : reason);
	for (int i = 0; i < LEVELS; i++)
		if (c->lanes[i].lan_id)
			set(to, i == LEVEL_1 ? "level-1-dis" : "level-2-dis",
			    isis_id_json(c->lanes[i].lan_id, ID_NODE));
}

static void show_circuit(const struct circuit *c, json_t *to)
{
	set_text(to, "interface", c->conf->name);
	set_text(to, "state",
		 c->trouble ? "down" :
		 c->levels  ? "up" :
			      "passive");
	set_text(to, "network", c->p2p ? "point-to-point" : "broadcast");
	set_text(to, "level",
		 isis_levels_text(c->conf->levels & c->isis->conf->levels));
	set_number(to, "metric", circuit_metric(c));
	set_number(to, "mtu", c->link.mtu);
	show_company(c, to);
	if (c->conf->ldp_sync)
		set_text(to, "ldp-sync", c->ldp_ready ? "ready" : "waiting");
	set_number(to, "received", c->counters.received);
	set_number(to, "sent", c->counters.sent);
	set_number(to, "retransmitted", c->counters.retransmitted);
	set_number(to, "malformed", c->counters.malformed);
	set_number(to, "authentication-failures", c->counters.unauthentic);
	set_number(to, "refused", c->counters.refused);
	set_text(to, "last-drop", c->complaint);
}

json_t *show_interfaces(const struct isis *isis)
{
	json_t *rows = json_array();

	vec_each(c, &isis->circuits)
		show_circuit(*c, append_object(rows));
	return rows;
}

json_t *show_levels(const struct isis *isis)
{
	json_t *rows = json_array();

	level_each(level, isis) {
		json_t *to = append_object(rows);

		set_number(to, "level", level->index + 1);
		set(to, "system-id", isis_id_json(isis->system, ID_SYSTEM));
		set_text(to, "hostname", isis->conf->hostname);
		set(to, "overload", json_boolean(originate_overloaded(level)));
		set(to, "attached", json_boolean(isis->attached));
		set_number(to, "lsps", level->n_lsps);
		set_number(to, "routes", isis->n_routes);
		set_number(to, "spf-runs", level->spf_runs);
		set_number(to, "partial-runs", isis->partial_runs);
		set_number(to, "unadvertised", level->unadvertised);
	}
	return rows;
}

static void show_lsp(const struct isis *isis, const struct lsp *lsp,
		     bool detail, json_t *to)
{
	struct isis_pdu pdu = { PDU_LSP, .lsp = lsp_entry_now(isis, lsp),
				.flags = lsp_flags(lsp), .len = lsp->len };

	if (detail)
		pdu.tlvs = reader_of(lsp->data + LSP_HEADER_LEN,
				     lsp->len - LSP_HEADER_LEN);
	set_number(to, "level", lsp->level + 1);
	set(to, "own", json_boolean(lsp_is_own(isis, lsp->entry.id)));
	json_object_update_new(to, isis_describe(&pdu));
}

json_t *show_database(const struct isis *isis, const char *filter, bool detail)
{
	json_t *rows = json_array();

	level_each(level, isis) {
		lsdb_each(lsp, level, 0, UINT64_MAX) {
			uint64_t id = lsp->entry.id;
			struct isis_hostname name = lsdb_hostname(isis, id);
			json_t *to;

			if (filter && strcmp(filter, name.s) != 0 &&
			    strncasecmp(filter, isis_id_text(id, ID_LSP).s,
					strlen(filter)) != 0)
				continue;
			to = append_object(rows);
			set_text(to, "hostname", name.s);
			show_lsp(isis, lsp, detail, to);
		}
	}
	return rows;
}

static json_t *show_hop(const struct isis *isis, const struct hop *hop)
{
	const struct circuit *c = circuit_find(isis, hop->ifindex);
	json_t *to = json_object();

	set_text(to, "via", addr_text(&hop->via).s);
	set_text(to, "interface", c ? c->conf->name : NULL);
	set_number(to, "ifindex", hop->ifindex);
	set(to, "system-id", isis_id_json(hop->neighbor, ID_SYSTEM));
	return to;
}

static const char *type_of(const struct dest *dest)
{
	if (dest->source == SOURCE_SUMMARY)
		return "summary";
	if (dest->flags & PREFIX_ATTACHED)
		return "attached";
	if (dest->flags & PREFIX_DOWN)
		return "leaked";
	return dest->flags & PREFIX_EXTERNAL ? "external" : "internal";
}

json_t *show_route(const struct isis *isis, const struct dest *dest)
{
	json_t *to = json_object(), *hops = json_array(), *alternate;

	set_text(to, "prefix", prefix_text(&dest->prefix).s);
	if (dest->source != SOURCE_SUMMARY)
		set_number(to, "level", dest->source - SOURCE_LEVEL_1 + 1);
	set_text(to, "type", type_of(dest));
	set_number(to, "metric", dest->metric);
	vec_each(hop, dest->hops)
		json_array_append_new(hops, show_hop(isis, hop));
	set(to, "nexthops", hops);
	if (!has_alternate(dest->hops))
		return to;
	alternate = show_hop(isis, &dest->hops->alternate);
	set_text(alternate, "protects",
		 dest->hops->protects_node ? "node" : "link");
	set(to, "alternate", alternate);
	return to;
}

json_t *show_routes(const struct isis *isis, const struct prefix *filter)
{
	json_t *rows = json_array();

	for (const struct dest *dest = rib_from(isis, filter);
	     dest && (!filter || prefix_contains(filter, &dest->prefix.addr));
	     dest = rib_next(dest))
		if (dest->hops)
			json_array_append_new(rows, show_route(isis, dest));
	return rows;
}
