// SPDX-License-Identifier: GPL-2.0-or-later
#include "gtop-broker/api.h"

#include "gtop-broker/pcc.h"
#include "lib/json.h"
#include "lib/text.h"
#include "turnout_version.h"

static json_t *get_status(struct asking *a)
{
	struct broker *b = a->b;
	json_t *status = json_pack("{ss}", "version", TURNOUT_VERSION);
	size_t up = 0;

	topology_graph(b);
	vec_each(wire, &b->wires)
		up += wire->up;
	json_put_number(status, "sessions", b->n_peers);
	json_put_number(status, "nodes",
			b->n_nodes[ORIGIN_GTOP] + b->n_nodes[ORIGIN_SNMP]);
	json_put_number(status, "nodes-online", b->n_online);
	json_put_number(status, "links", b->wires.n);
	json_put_number(status, "links-up", up);
	json_put_number(status, "trunks", b->n_lsps - b->n_services);
	json_put_number(status, "services", b->n_services);
	json_put_number(status, "unsettled", b->n_lsps - b->n_agreed);
	json_put_number(status, "tunnels", b->n_pcc_lsps);
	return status;
}

static json_t *list_nodes(struct asking *a)
{
	return view_nodes(a->b);
}

static json_t *get_node(struct asking *a)
{
	struct node *node = node_named(a->b, a->args.name.name, &a->err);

	return node ? view_node(a->b, node, true) : NULL;
}

static json_t *forget_node(struct asking *a)
{
	struct node *node = node_named(a->b, a->args.name.name, &a->err);

	if (!node)
		return NULL;
	if (node->peer || node->origin != ORIGIN_GTOP) {
		error_set(&a->err, EBUSY,
			  "%s is not a G-TOP node that has gone",
			  node_name(node).s);
		return NULL;
	}
	broker_event(a->b, "node", a->call->who, "forgot %s",
		     node_name(node).s);
	node_forget(a->b, node);
	return json_pack("{sb}", "complete", true);
}

static json_t *restore_node(struct asking *a)
{
	struct node *node = node_named(a->b, a->args.name.name, &a->err);
	size_t count;

	if (!node)
		return NULL;
	if (!node->online || node->origin != ORIGIN_GTOP) {
		error_set(&a->err, EHOSTDOWN, "%s is not connected",
			  node_name(node).s);
		return NULL;
	}
	count = reconcile_vouch(node);
	broker_event(a->b, "node", a->call->who, "restoring %zu LSP%s on %s",
		     count, count == 1 ? "" : "s", node_name(node).s);
	return json_pack("{sI}", "restored", (json_int_t)count);
}

static json_t *list_links(struct asking *a)
{
	return view_links(a->b);
}

/* Returns the node, or NULL with the error set. */
static struct node *find_place(struct asking *a,
			       const struct place_request *place,
			       bool needs_port, struct wire_end *found)
{
	struct node *node = node_named(a->b, place->node, &a->err);

	if (!node)
		return NULL;
	if ((needs_port || *place->port) && !node_port(node, place->port)) {
		error_set(&a->err, ENOENT, "%s has no port '%s'",
			  node_name(node).s, place->port);
		return NULL;
	}
	found->node = *node_id(node);
	memcpy(found->port, place->port, IFNAMSIZ);
	return node;
}

static json_t *get_traffic(struct asking *a)
{
	struct wire_end end;
	struct node *node = find_place(a, &a->args.place, true, &end);

	return node ? view_traffic(node_account(node, end.port)) : NULL;
}

static json_t *what_if(struct asking *a)
{
	struct wire_end failure;

	return find_place(a, &a->args.place, false, &failure) ?
		       view_failure(a->b, &failure) :
		       NULL;
}

static bool is_in_state(const struct lsp *lsp, uint8_t state)
{
	return !strcmp(view_state(lsp), request_states[state]);
}

static bool is_wanted(const struct lsp *lsp, const struct page_request *page,
		      const struct wire_end *through, const struct lsp *trunk)
{
	const struct gtop_lsp *r = &lsp->record;

	return strcasestr(r->name, page->match) &&
	       (!trunk || r->trunk == trunk->record.id) &&
	       (!through->node.family || route_uses(&r->legs[0], through) ||
		route_uses(&r->legs[1], through)) &&
	       (!page->has_state || is_in_state(lsp, page->state)) &&
	       (!page->has_except || !is_in_state(lsp, page->except));
}

static json_t *list_lsps(struct asking *a, bool services)
{
	struct page_request page = a->args.page;
	const struct lsp *trunk = NULL;
	struct wire_end through = {};
	json_t *list;

	if (*page.through.port && !*page.through.node) {
		error_set(&a->err, EINVAL, "'port' needs 'node'");
		return NULL;
	}
	if (*page.through.node &&
	    !find_place(a, &page.through, false, &through))
		return NULL;
	if (*page.trunk) {
		trunk = api_lsp(a, false, page.trunk);
		if (!trunk)
			return NULL;
	}
	list = json_array();
	lsp_each(lsp, a->b, services) {
		if (json_array_size(list) == page.limit)
			break;
		if (!is_wanted(lsp, &page, &through, trunk))
			continue;
		if (page.offset)
			page.offset--;
		else
			json_array_append_new(list, view_lsp(lsp));
	}
	return list;
}

static json_t *list_trunks(struct asking *a)
{
	return list_lsps(a, false);
}

static json_t *list_services(struct asking *a)
{
	return list_lsps(a, true);
}

static json_t *get_trunk(struct asking *a)
{
	struct lsp *lsp = api_lsp(a, false, a->args.name.name);

	return lsp ? view_lsp(lsp) : NULL;
}

static json_t *get_service(struct asking *a)
{
	struct lsp *lsp = api_lsp(a, true, a->args.name.name);

	return lsp ? view_lsp(lsp) : NULL;
}

static json_t *list_manuals(struct asking *a)
{
	return view_manuals(a->b, a->args.page.offset, a->args.page.limit);
}

static json_t *list_events(struct asking *a)
{
	return store_events(a->b, a->args.page.after, a->args.page.limit);
}

static json_t *list_sessions(struct asking *a)
{
	json_t *list = json_array();

	for (struct peer *p = peer_first(a->b); p; p = peer_next(p))
		json_array_append_new(list, view_peer(p));
	return list;
}

static json_t *list_tunnels(struct asking *a)
{
	size_t offset = a->args.page.offset;
	json_t *list = json_array();

	for (struct peer *p = peer_first(a->b); p; p = peer_next(p))
		pcc_list(p, list, &offset, a->args.page.limit);
	return list;
}

static json_t *change_tunnel(struct asking *a, enum pcc_change change)
{
	return api_deferred(a, pcc_change(a->b, change, &a->args.tunnel,
					  a->call, &a->err));
}

static json_t *add_tunnel(struct asking *a)
{
	return change_tunnel(a, PCC_INITIATE);
}

static json_t *update_tunnel(struct asking *a)
{
	return change_tunnel(a, PCC_UPDATE);
}

static json_t *delete_tunnel(struct asking *a)
{
	return change_tunnel(a, PCC_REMOVE);
}

static json_t *return_tunnel(struct asking *a)
{
	return change_tunnel(a, PCC_RETURN);
}

static json_t *poll_devices(struct asking *a)
{
	return api_deferred(a, poller_run(a->b, a->call, &a->err));
}

/* clang-format off */
#define READ(name, path, args, run) \
	{ name, "GET", path, &args##_request_schema, run }
#define CHANGE(name, method, path, args, run) \
	{ name, method, path, &args##_request_schema, run, true }

const struct operation api_operations[] = {
	READ("getStatus", "/status", no, get_status),
	READ("listNodes", "/nodes", no, list_nodes),
	READ("getNode", "/nodes/{name}", name, get_node),
	CHANGE("forgetNode", "DELETE", "/nodes/{name}", name, forget_node),
	CHANGE("restoreNode", "POST", "/nodes/{name}/restorations", name, restore_node),
	READ("listLinks", "/links", no, list_links),
	READ("getTraffic", "/traffic", place, get_traffic),
	READ("whatIf", "/what-if", place, what_if),
	READ("previewTrunk", "/preview", trunk, api_preview),
	READ("listTrunks", "/trunks", page, list_trunks),
	CHANGE("addTrunk", "POST", "/trunks", trunk, api_add_trunk),
	READ("getTrunk", "/trunks/{name}", name, get_trunk),
	CHANGE("deleteTrunk", "DELETE", "/trunks/{name}", name, api_delete_trunk),
	CHANGE("orderTrunk", "POST", "/trunks/{name}/orders", order, api_order),
	READ("listServices", "/services", page, list_services),
	CHANGE("addService", "POST", "/services", service, api_add_service),
	READ("getService", "/services/{name}", name, get_service),
	CHANGE("deleteService", "DELETE", "/services/{name}", name, api_delete_service),
	READ("listManualLsps", "/manual-lsps", range, list_manuals),
	READ("listEvents", "/events", events, list_events),
	READ("listSessions", "/sessions", no, list_sessions),
	READ("listTunnels", "/tunnels", range, list_tunnels),
	CHANGE("addTunnel", "POST", "/tunnels", tunnel, add_tunnel),
	CHANGE("updateTunnel", "PATCH", "/tunnels/{pcc}/{name}", tunnel, update_tunnel),
	CHANGE("deleteTunnel", "DELETE", "/tunnels/{pcc}/{name}", tunnel, delete_tunnel),
	CHANGE("returnTunnel", "DELETE", "/tunnels/{pcc}/{name}/delegation", tunnel, return_tunnel),
	CHANGE("pollDevices", "POST", "/polls", no, poll_devices),
	{},
};
/* clang-format on */

void api_call(struct broker *b, const struct operation *op,
	      const json_t *arguments, struct call *call)
{
	struct asking a = { b, call };
	json_t *result = NULL;

	ticker_wake(b->ticker);
	if (!request_read(op->schema, arguments, &a.args, &a.err))
		result = op->run(&a);
	if (!a.deferred)
		call->answer(call, result, &a.err);
}
