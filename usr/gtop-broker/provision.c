// SPDX-License-Identifier: GPL-2.0-or-later
/* Creating and deleting trunks and services, as far as saying yes or no. */
#include <stdlib.h>

#include "gtop-broker/api.h"
#include "lib/json.h"
#include "lib/text.h"

#define REFUSE(code, ...) error_set(&a->err, code, __VA_ARGS__)

struct lsp *api_lsp(struct asking *a, bool service, const char *name)
{
	struct lsp *lsp = strlen(name) < GTOP_NAME_SIZE ?
				  lsp_named(a->b, service, name) :
				  NULL;

	if (!lsp)
		REFUSE(ENOENT, "there is no %s %s",
		       service ? "service" : "trunk", name);
	return lsp;
}

static int check_node(struct asking *a, const struct node *node)
{
	if (node->origin == ORIGIN_SNMP)
		return REFUSE(ENETUNREACH, "%s does not speak G-TOP",
			      node_name(node).s);
	if (!node->online)
		return REFUSE(EHOSTDOWN, "%s is not connected",
			      node_name(node).s);
	return 0;
}

static int plan_trunk(struct asking *a, struct gtop_lsp *record)
{
	const struct trunk_request *r = &a->args.trunk;
	const struct broker_section *conf = a->b->conf;

	*record = (struct gtop_lsp){
		.bandwidth = r->bandwidth,
		.protection = r->protection,
		.interval = r->interval ?: conf->interval,
		.wait_to_restore = r->wait_to_restore ?: conf->wait_to_restore,
		.disjoint = r->protection ? r->disjoint : PATH_DISJOINT_NONE,
	};
	vec_each(color, &r->exclude_colors)
		record->exclude_colors |= 1U << *color;
	for (int end = 0; end < 2; end++) {
		struct node *node = node_named(a->b, r->ends[end], &a->err);

		if (!node || check_node(a, node))
			return -a->err.code;
		record->ends[end] = *node_id(node);
	}
	if (!addr_compare(&record->ends[0], &record->ends[1]))
		return REFUSE(EINVAL, "'from' and 'to' are the same node");
	return gtop_interval_check(record->interval, &a->err) ?:
		       route_trunk(a->b, record, &a->err);
}

json_t *api_preview(struct asking *a)
{
	struct gtop_lsp record;
	json_t *paths;

	if (plan_trunk(a, &record))
		return NULL;
	paths = json_object();
	json_put_number(paths, "bandwidth", record.bandwidth);
	for (int path = 0; path < 2 && record.legs[path].n; path++)
		json_put(paths, te_path_names[path],
			 json_pack("{so}", "hops",
				   view_leg(a->b, &record.legs[path])));
	gtop_lsp_release(&record);
	return paths;
}

static int check_name(struct asking *a, bool service, const char *name)
{
	const struct lsp *other;

	if (gtop_name_check(name, &a->err))
		return -a->err.code;
	other = lsp_named(a->b, service, name);
	if (other && other->standing != LSP_RELEASING)
		return REFUSE(EEXIST, "there is a %s %s already",
			      lsp_kind(other), name);
	if (a->b->n_lsps >= BROKER_MAX_LSPS)
		return REFUSE(ENOSPC, "the broker holds %d LSPs already",
			      BROKER_MAX_LSPS);
	return 0;
}

static int launch(struct asking *a, struct gtop_lsp *record, const char *name)
{
	struct lsp *lsp;

	if (route_labels(a->b, &record->legs[0], &a->err) ||
	    route_labels(a->b, &record->legs[1], &a->err)) {
		gtop_lsp_release(record);
		return -a->err.code;
	}
	do {
		arc4random_buf(&record->id, sizeof(record->id));
		record->id >>= 16;
	} while (!record->id || lsp_find(a->b, record->id));
	text_copy(record->name, sizeof(record->name), name);
	lsp = lsp_new(a->b, record, LSP_PENDING);
	if (!job_create(lsp, record, a->call, &a->err))
		return 0;
	gtop_lsp_release(record);
	lsp_free(lsp);
	return -a->err.code;
}

json_t *api_add_trunk(struct asking *a)
{
	const char *name = a->args.trunk.name;
	struct gtop_lsp record;

	if (check_name(a, false, name) || plan_trunk(a, &record))
		return NULL;
	return api_deferred(a, launch(a, &record, name));
}

static int check_idle(struct asking *a, const struct lsp *lsp)
{
	if (lsp->job || lsp->call)
		return REFUSE(EBUSY, "%s is being changed; try again",
			      lsp->record.name);
	return 0;
}

static int check_usable(struct asking *a, const struct lsp *trunk)
{
	if (trunk->standing != LSP_AGREED)
		return REFUSE(EBUSY, "%s is %s", trunk->record.name,
			      view_state(trunk));
	return 0;
}

static int check_customer_port(struct asking *a, const struct addr *id,
			       const char *name)
{
	struct node *node = node_find(a->b, id);
	const struct gtop_port *port = node_port(node, name);

	if (check_node(a, node))
		return -a->err.code;
	if (!port || port->role != GTOP_UNI)
		return REFUSE(ENOENT, "%s has no customer port %s",
			      node_name(node).s, name);
	if (node_account(node, name)->users)
		return REFUSE(EBUSY, "%s of %s has a service already", name,
			      node_name(node).s);
	return 0;
}

json_t *api_add_service(struct asking *a)
{
	const struct service_request *r = &a->args.service;
	struct gtop_lsp record = {};
	const struct lsp *trunk;

	if (check_name(a, true, r->name))
		return NULL;
	trunk = api_lsp(a, false, r->trunk);
	if (!trunk || check_usable(a, trunk) || check_idle(a, trunk) ||
	    check_customer_port(a, &trunk->record.ends[0], r->ports[0]) ||
	    check_customer_port(a, &trunk->record.ends[1], r->ports[1]))
		return NULL;
	record.trunk = trunk->record.id;
	for (int end = 0; end < 2; end++) {
		struct gtop_hop *hop = vec_push(record.legs);

		record.ends[end] = trunk->record.ends[end];
		hop->node = record.ends[end];
		memcpy(hop->sides[!end].port, r->ports[end], IFNAMSIZ);
	}
	return api_deferred(a, launch(a, &record, r->name));
}

static int check_riders(struct asking *a, const struct lsp *trunk)
{
	lsp_each(service, a->b, true)
		if (service->record.trunk == trunk->record.id &&
		    service->standing != LSP_RELEASING)
			return REFUSE(EBUSY, "%s still carries the service %s",
				      trunk->record.name, service->record.name);
	return 0;
}

static json_t *delete_lsp(struct asking *a, bool service)
{
	struct lsp *lsp = api_lsp(a, service, a->args.name.name);

	if (!lsp || check_idle(a, lsp) || check_riders(a, lsp))
		return NULL;
	broker_event(a->b, lsp_kind(lsp), a->call->who, "deleted %s",
		     lsp->record.name);
	reconcile_release(lsp, a->call);
	/* The nodes must not hear of it before the store has it. */
	store_commit(a->b, &a->err);
	return api_deferred(a, 0);
}

json_t *api_delete_trunk(struct asking *a)
{
	return delete_lsp(a, false);
}

json_t *api_delete_service(struct asking *a)
{
	return delete_lsp(a, true);
}

json_t *api_order(struct asking *a)
{
	struct lsp *lsp = api_lsp(a, false, a->args.order.name);

	if (!lsp || check_usable(a, lsp) || check_idle(a, lsp))
		return NULL;
	if (!lsp->record.protection) {
		REFUSE(EINVAL, "%s is not protected", lsp->record.name);
		return NULL;
	}
	return api_deferred(a, job_order(lsp, a->args.order.action, a->call,
					 &a->err));
}
