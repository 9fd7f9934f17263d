// SPDX-License-Identifier: GPL-2.0-or-later
/* /metrics. Trunks are counted by state, since there may be a million. */
#include "gtop-broker/requests.h"
#include "gtop-broker/web.h"
#include "lib/prometheus.h"

static void put_totals(struct broker *b, FILE *out)
{
	const struct {
		const char *name, *help;
		uint64_t value;
	} totals[] = {
		{ "broker_sessions", "PCEP connections.", b->n_peers },
		{ "broker_tunnels", "LSPs that stateful PCCs report.",
		  b->n_pcc_lsps },
		{ "broker_connections_refused_total",
		  "Connections that were not allowed, or one too many.",
		  b->counters.turned_away },
		{ "broker_path_requests_total", "Path requests answered.",
		  b->counters.requests },
		{ "broker_no_paths_total", "Those that had no path.",
		  b->counters.no_paths },
		{ "broker_setups_total", "Trunks and services created.",
		  b->counters.setups },
		{ "broker_setups_failed_total", "Set-ups that were undone.",
		  b->counters.refusals },
		{ "broker_switchovers_total", "Switch-overs reported.",
		  b->counters.switchovers },
		{ "broker_repairs_total", "Failed paths that were replaced.",
		  b->counters.repairs },
	};

	for (size_t i = 0; i < ARRAY_SIZE(totals); i++)
		METRIC(metric_begin(out, totals[i].name, totals[i].help),
		       totals[i].value, NULL);
}

static void put_states(struct broker *b, struct metric m, bool services)
{
	size_t counts[REQUEST_STATES] = {};

	lsp_each(lsp, b, services) {
		const char *state = view_state(lsp);

		for (size_t i = 0; i < REQUEST_STATES; i++)
			counts[i] += !strcmp(state, request_states[i]);
	}
	for (size_t i = 0; i < REQUEST_STATES; i++)
		METRIC(m, counts[i], "state", request_states[i]);
}

static void put_ports(struct broker *b, FILE *out)
{
	static const char *const families[][2] = {
		{ "broker_port_up", "Whether the port has carrier." },
		{ "broker_port_capacity_bits_per_second", "Its capacity." },
		{ "broker_port_reserved_bits_per_second", "What trunks hold." },
		{ "broker_port_used_bits_per_second", "What it sends." },
		{ "broker_port_congested", "Whether it is congested." },
	};

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct metric m = metric_begin(out, families[i][0],
					       families[i][1]);

		node_each(node, b) {
			vec_each(port, &node->inventory.ports) {
				const struct account *a =
					node_account(node, port->name);
				const uint64_t values[] = { port->up,
							    port->capacity,
							    a->booked, a->used,
							    a->congested };

				METRIC(m, values[i], "node",
				       addr_text(node_id(node)).s, "port",
				       port->name);
			}
		}
	}
}

void broker_metrics(struct broker *b, FILE *out)
{
	struct metric m;
	size_t up = 0;

	put_totals(b, out);
	m = metric_begin(out, "broker_node_online", "Whether it answers.");
	node_each(node, b)
		if (node->origin)
			METRIC(m, node->online, "node",
			       addr_text(node_id(node)).s, "name",
			       node_name(node).s);
	topology_graph(b);
	vec_each(wire, &b->wires)
		up += wire->up;
	m = metric_begin(out, "broker_links", "Links that LLDP has shown.");
	METRIC(m, up, "state", "up");
	METRIC(m, b->wires.n - up, "state", "down");
	put_states(b, metric_begin(out, "broker_trunks", "Trunks."), false);
	put_states(b, metric_begin(out, "broker_services", "Services."), true);
	put_ports(b, out);
}
