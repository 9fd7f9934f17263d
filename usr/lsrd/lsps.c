// SPDX-License-Identifier: GPL-2.0-or-later
/* Plans "static-lsps". An entry whose devices are missing is left out. */
#include "lsrd/plan.h"

uint32_t plan_gateway(struct plan *plan, struct te_nexthop nh,
		      const struct path_conf *path, unsigned int line)
{
	nh.port = plan_output_port(plan, path->port, line);
	nh.via = path->via;
	return nh.port ? plan_object(plan, STORE_NEXTHOPS, &nh, line) : 0;
}

void plan_label(struct plan *plan, struct te_label label, unsigned int line)
{
	label.has.in = true;
	label.owner = MPLS_TE_OWNER_STATIC;
	state_add(&plan->wanted, STORE_LABELS, &label, line);
}

static const struct te_out_list no_labels;

/* A next hop that pushes both lists as the entry asks, and leads nowhere yet. */
static struct te_nexthop pushing(struct plan *plan, const struct lsp_conf *lsp,
				 const struct te_out_list *outer,
				 const struct te_out_list *inner)
{
	struct te_nexthop nh = { .out = *outer };

	vec_each(label, inner)
		nh.out.v[nh.out.n++] = *label;
	if (nh.out.n) {
		nh.ttl = lsp->ttl;
		nh.entropy = lsp->entropy;
	}
	if (nh.out.n || *lsp->meter) {
		nh.map = lsp->map;
		nh.class = lsp->class;
		nh.phbs = lsp->phbs;
	}
	if (*lsp->meter) {
		nh.meter = plan_named(plan, STORE_METERS, lsp->meter);
		nh.model = lsp->model;
	}
	return nh;
}

static uint32_t plan_path(struct plan *plan, const struct lsp_conf *lsp,
			  const struct path_conf *path,
			  const struct te_out_list *inner)
{
	return plan_gateway(plan, pushing(plan, lsp, &path->out, inner), path,
			    lsp->line);
}

static uint32_t plan_group(struct plan *plan, const struct lsp_conf *lsp)
{
	struct te_group group = {};

	vec_each(path, &lsp->paths) {
		struct te_member member = {
			.nexthop = plan_path(plan, lsp, path, &lsp->path.out),
			.weight = path->weight,
		};

		if (member.nexthop)
			group.members.v[group.members.n++] = member;
	}
	return group.members.n ?
		       plan_object(plan, STORE_GROUPS, &group, lsp->line) :
		       0;
}

static uint32_t plan_repair(struct plan *plan, const struct lsp_conf *lsp,
			    uint32_t working, uint32_t backup)
{
	struct te_protection p = {
		.working = working,
		.backup = backup,
		.working_mep = planned_trunk(plan, lsp->watch).mep,
	};

	if (!working || !backup)
		return working ?: backup;
	return plan_object(plan, STORE_PROTECTIONS, &p, lsp->line);
}

/* What carries the entry's labels and is shared with other entries, or 0. */
static uint32_t plan_carrier(struct plan *plan, const struct lsp_conf *lsp)
{
	const struct path_conf *bypass = &lsp->bypass;
	struct trunk trunk = planned_trunk(plan, lsp->trunk);
	uint32_t direct;

	if (*lsp->trunk)
		return lsp->extra && !trunk.is_protected ? 0 : trunk.nexthop;
	direct = plan_gateway(plan, (struct te_nexthop){}, &lsp->path,
			      lsp->line);
	if (!*bypass->port)
		return direct;
	return plan_repair(
		plan, lsp, direct,
		plan_gateway(plan, (struct te_nexthop){ .out = bypass->out },
			     bypass, lsp->line));
}

static uint32_t plan_chain(struct plan *plan, const struct lsp_conf *lsp)
{
	struct te_nexthop nh = pushing(plan, lsp, &lsp->path.out, &no_labels);

	nh.next = plan_carrier(plan, lsp);
	nh.role = lsp->extra ? MPLS_TE_ROLE_EXTRA : MPLS_TE_ROLE_NORMAL;
	if (!nh.next || (!nh.out.n && !nh.meter && !nh.role))
		return nh.next;
	return plan_object(plan, STORE_CHAINS, &nh, lsp->line);
}

/* The next hop or group that pushes all the entry's labels, or 0. */
static uint32_t plan_paths(struct plan *plan, const struct lsp_conf *lsp)
{
	uint32_t direct;

	if (lsp->paths.n)
		return plan_group(plan, lsp);
	if (*lsp->trunk || *lsp->bypass.port)
		return plan_chain(plan, lsp);
	direct = plan_path(plan, lsp, &lsp->path, &no_labels);
	if (!*lsp->backup.port)
		return direct;
	return plan_repair(plan, lsp, direct,
			   plan_path(plan, lsp, &lsp->backup, &no_labels));
}

static void plan_in(struct plan *plan, const struct lsp_conf *lsp)
{
	struct te_label label = {
		.in = lsp->in,
		.ttl = lsp->ttl,
		.map = lsp->map,
		.class = lsp->class,
		.phbs = lsp->phbs,
		.model = lsp->model,
	};
	bool local = !*lsp->path.port && !lsp->paths.n && !*lsp->trunk;

	if (*lsp->device) {
		label.device =
			plan_device(plan, lsp->device, lsp->line)->ifindex;
	} else if (lsp->paths.n || lsp->entropy || *lsp->meter || lsp->extra ||
		   *lsp->backup.port || (lsp->ttl && !local)) {
		label.nexthop = plan_paths(plan, lsp);
	} else if (!local) {
		/* The usual case: one next hop serves a whole neighbour. */
		label.out = lsp->path.out;
		label.nexthop = plan_carrier(plan, lsp);
	}
	if (label.nexthop || label.device || (local && !*lsp->device))
		plan_label(plan, label, lsp->line);
}

static uint32_t vrf_table(struct plan *plan, const struct lsp_conf *lsp)
{
	const struct link *vrf = links_find(plan->links, lsp->vrf);

	plan_device(plan, lsp->vrf, lsp->line);
	if (vrf && !vrf->table)
		plan_warn(plan, lsp->line, "%s is not a VRF; %s is left out",
			  lsp->vrf, prefix_text(&lsp->route.prefix).s);
	return vrf ? vrf->table : 0;
}

static void plan_prefix(struct plan *plan, const struct lsp_conf *lsp)
{
	struct ingress route = lsp->route;

	route.owner = MPLS_TE_OWNER_STATIC;
	if (*lsp->vrf)
		route.table = vrf_table(plan, lsp);
	if (route.table)
		route.nexthop = plan_paths(plan, lsp);
	if (route.nexthop)
		state_add(&plan->wanted, STORE_ROUTES, &route, lsp->line);
}

void plan_lsps(struct plan *plan)
{
	vec_each(lsp, &plan->conf->lsps) {
		if (lsp->has_in)
			plan_in(plan, lsp);
		else
			plan_prefix(plan, lsp);
	}
}
