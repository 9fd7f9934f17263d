// SPDX-License-Identifier: GPL-2.0-or-later
/* Plans "static-lsps". An entry whose devices are missing is left out. */
#include "lsrd/plan.h"

/* A next hop for the path, which pushes "inner" beneath the path's labels. */
static uint32_t plan_path(struct plan *plan, const struct lsp_conf *lsp,
			  const struct path_conf *path,
			  const struct te_out_list *inner)
{
	struct te_nexthop nh = {
		.port = plan_output_port(plan, path->port, lsp->line),
		.via = path->via,
		.out = path->out,
	};

	vec_each(label, inner)
		nh.out.v[nh.out.n++] = *label;
	if (nh.out.n) {
		nh.ttl = lsp->ttl;
		nh.entropy = lsp->entropy;
		nh.map = lsp->map;
		nh.class = lsp->class;
		nh.phbs = lsp->phbs;
	}
	if (*lsp->meter) {
		nh.meter = plan_named(plan, STORE_METERS, lsp->meter);
		nh.model = lsp->model;
	}
	return nh.port ? plan_object(plan, STORE_NEXTHOPS, &nh, lsp->line) : 0;
}

/* The next hop or group that pushes all the entry's labels, or 0. */
static uint32_t plan_paths(struct plan *plan, const struct lsp_conf *lsp)
{
	struct te_group group = {};

	if (!lsp->paths.n)
		return plan_path(plan, lsp, &lsp->path,
				 &(struct te_out_list){});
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

static void plan_label(struct plan *plan, const struct lsp_conf *lsp)
{
	struct te_label label = {
		TE_GIVEN(in, lsp->in), .owner = MPLS_TE_OWNER_STATIC,
		.ttl = lsp->ttl,       .map = lsp->map,
		.class = lsp->class,   .phbs = lsp->phbs,
		.model = lsp->model,
	};
	bool local = !*lsp->path.port && !lsp->paths.n;

	if (*lsp->device) {
		label.device =
			plan_device(plan, lsp->device, lsp->line)->ifindex;
	} else if (lsp->paths.n || lsp->entropy || *lsp->meter ||
		   (lsp->ttl && !local)) {
		label.nexthop = plan_paths(plan, lsp);
	} else if (!local) {
		/* The usual case: one next hop serves a whole neighbour. */
		struct path_conf bare = lsp->path;

		bare.out.n = 0;
		label.out = lsp->path.out;
		label.nexthop = plan_path(plan, lsp, &bare, &bare.out);
	}
	if (label.nexthop || label.device || (local && !*lsp->device))
		state_add(&plan->wanted, STORE_LABELS, &label, lsp->line);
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
			plan_label(plan, lsp);
		else
			plan_prefix(plan, lsp);
	}
}
