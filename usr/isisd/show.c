// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/show.h"

#include "isisd/describe.h"
#include "isisd/rib.h"
#include "lib/json.h"

static void show_adjacency(const struct adjacency *adj, json_t *to)
{
	const struct circuit *c = adj->circuit;
	const struct isis *isis = c->isis;

	json_put(to, "system-id", isis_id_json(adj->system, ID_SYSTEM));
	json_put_text(to, "hostname", lsdb_hostname(isis, adj->system).s);
	json_put_text(to, "interface", c->conf->name);
	json_put_text(to, "level", isis_levels_text(adj->levels));
	json_put_text(to, "state", isis_state_names[adj->state]);
	json_put_number(to, "holding-time",
			agenda_until(isis->agenda, adj->hold.when) /
				NSEC_PER_SEC);
	json_put_number(to, "seconds",
			(isis_now(isis) - adj->since) / NSEC_PER_SEC);
	json_put_text(to, "mac", isis_mac_text(adj->mac).s);
	json_put_text(to, "address", addr_text(&adj->ipv4).s);
	json_put_text(to, "address6", addr_text(&adj->ipv6).s);
	if (adj->slot < LEVELS && adj->state != ADJ_DOWN)
		json_put_number(to, "priority", adj->priority);
	json_put_text(to, "reason", adj->reason);
}

json_t *show_neighbors(const struct isis *isis)
{
	json_t *rows = json_array();
	const struct adjacency *adj;

	vec_each(c, &isis->circuits)
		TAILQ_FOREACH(adj, &(*c)->adjacencies, node)
			show_adjacency(adj, json_append_object(rows));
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
	json_put_number(to, "neighbors", up);
	json_put_text(to, "reason", up ? NULL : reason);
	for (int i = 0; i < LEVELS; i++)
		if (c->lanes[i].lan_id)
			json_put(to,
				 i == LEVEL_1 ? "level-1-dis" : "level-2-dis",
				 isis_id_json(c->lanes[i].lan_id, ID_NODE));
}

static void show_circuit(const struct circuit *c, json_t *to)
{
	json_put_text(to, "interface", c->conf->name);
	json_put_text(to, "state",
		      c->trouble ? "down" :
		      c->levels	 ? "up" :
				   "passive");
	json_put_text(to, "network", c->p2p ? "point-to-point" : "broadcast");
	json_put_text(to, "level",
		      isis_levels_text(c->conf->levels &
				       c->isis->conf->levels));
	json_put_number(to, "metric", circuit_metric(c));
	json_put_number(to, "mtu", c->link.mtu);
	show_company(c, to);
	if (c->conf->ldp_sync)
		json_put_text(to, "ldp-sync",
			      c->ldp_ready ? "ready" : "waiting");
	json_put_number(to, "received", c->counters.received);
	json_put_number(to, "sent", c->counters.sent);
	json_put_number(to, "retransmitted", c->counters.retransmitted);
	json_put_number(to, "malformed", c->counters.malformed);
	json_put_number(to, "authentication-failures", c->counters.unauthentic);
	json_put_number(to, "refused", c->counters.refused);
	json_put_text(to, "last-drop", c->complaint);
}

json_t *show_interfaces(const struct isis *isis)
{
	json_t *rows = json_array();

	vec_each(c, &isis->circuits)
		show_circuit(*c, json_append_object(rows));
	return rows;
}

json_t *show_levels(const struct isis *isis)
{
	json_t *rows = json_array();

	level_each(level, isis) {
		json_t *to = json_append_object(rows);

		json_put_number(to, "level", level->index + 1);
		json_put(to, "system-id",
			 isis_id_json(isis->system, ID_SYSTEM));
		json_put_text(to, "hostname", isis->conf->hostname);
		json_put(to, "overload",
			 json_boolean(originate_overloaded(level)));
		json_put(to, "attached", json_boolean(isis->attached));
		json_put_number(to, "lsps", level->n_lsps);
		json_put_number(to, "routes", isis->n_routes);
		json_put_number(to, "spf-runs", level->spf_runs);
		json_put_number(to, "partial-runs", isis->partial_runs);
		json_put_number(to, "unadvertised", level->unadvertised);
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
	json_put_number(to, "level", lsp->level + 1);
	json_put(to, "own", json_boolean(lsp_is_own(isis, lsp->entry.id)));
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
			to = json_append_object(rows);
			json_put_text(to, "hostname", name.s);
			show_lsp(isis, lsp, detail, to);
		}
	}
	return rows;
}

static json_t *show_hop(const struct isis *isis, const struct hop *hop)
{
	const struct circuit *c = circuit_find(isis, hop->ifindex);
	json_t *to = json_object();

	json_put_text(to, "via", addr_text(&hop->via).s);
	json_put_text(to, "interface", c ? c->conf->name : NULL);
	json_put_number(to, "ifindex", hop->ifindex);
	json_put(to, "system-id", isis_id_json(hop->neighbor, ID_SYSTEM));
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

	json_put_text(to, "prefix", prefix_text(&dest->prefix).s);
	if (dest->source != SOURCE_SUMMARY)
		json_put_number(to, "level", dest->source - SOURCE_LEVEL_1 + 1);
	json_put_text(to, "type", type_of(dest));
	json_put_number(to, "metric", dest->metric);
	vec_each(hop, dest->hops)
		json_array_append_new(hops, show_hop(isis, hop));
	json_put(to, "nexthops", hops);
	if (!has_alternate(dest->hops))
		return to;
	alternate = show_hop(isis, &dest->hops->alternate);
	json_put_text(alternate, "protects",
		      dest->hops->protects_node ? "node" : "link");
	json_put(to, "alternate", alternate);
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
