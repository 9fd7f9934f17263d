// SPDX-License-Identifier: GPL-2.0-or-later
#include "lsrd/apply.h"

#include <search.h>
#include <stdlib.h>

#include "lib/conf.h"
#include "lib/fastpath.h"
#include "lib/log.h"
#include "lsrd/plan.h"

/* Opened anew each time, so that a reloaded module is nothing special. */
static int kernel_open(struct kernel *k, struct links *links, struct error *err)
{
	k->te = te_open(err);
	k->rtnl = k->te ? nl_open(NETLINK_ROUTE, err) : NULL;
	if (!k->rtnl || ingress_device_make(k->rtnl, &k->ingress_device, err))
		return -err->code;
	return links_dump(k->rtnl, links, err);
}

static void roll_back(struct kernel *k, const struct state *before)
{
	struct state now = {};
	struct error err;

	if (state_read(k, &now, NULL, &err))
		log_error("cannot roll back: %s", err.text);
	else
		state_move(k, &now, before, WARN, &err);
	state_free(&now);
}

static int carry_out(struct kernel *k, struct plan *plan,
		     enum on_refusal policy, struct error *err)
{
	long changes;

	if (state_read(k, &plan->present, &plan->others, err))
		return -err->code;
	plan_make(plan);
	plan_device(plan, INGRESS_DEVICE, 0);
	changes = state_move(k, &plan->present, &plan->wanted, policy, err);
	if (changes >= 0)
		log_info("%ld change%s to the kernel", changes,
			 changes == 1 ? "" : "s");
	return changes < 0 ? (int)changes : 0;
}

static int transact(struct kernel *k, struct plan *plan, enum on_refusal policy,
		    struct error *err)
{
	struct plan rest = { plan->conf, plan->links, plan->heads };
	int ret = carry_out(k, plan, policy, err);

	if (!ret && plan->incomplete && !k->unfit.n)
		ret = carry_out(k, &rest, policy, err);
	/* Without dependencies, no plan was made and nothing was touched. */
	if (ret && plan->dependencies)
		roll_back(k, &plan->present);
	plan_free(&rest);
	return ret;
}

/* A device that cannot be a port counts as missing, and is tried again later. */
static int transact_with_fit(struct kernel *k, struct plan *plan,
			     struct links *links, enum on_refusal policy,
			     struct error *err)
{
	int ret;

	while (!(ret = transact(k, plan, policy, err)) && k->unfit.n) {
		vec_each(link, links)
			vec_each(ifindex, &k->unfit)
				if (link->ifindex == *ifindex)
					link->ifindex = 0;
		k->unfit.n = 0;
		plan_free(plan);
		*plan = (struct plan){ plan->conf, links, plan->heads };
	}
	return ret;
}

int apply(struct applied *last, const struct lsrd_conf *conf,
	  enum on_refusal policy, struct error *err)
{
	struct links links = {};
	struct plan plan = { conf, &links, last->heads };
	unsigned int range_owners = 0;
	struct kernel k = {};
	int ret;

	vec_each(range, &conf->ranges)
		range_owners |= 1 << range->range.owner;
	k.range_owners = range_owners | last->range_owners;
	ret = kernel_open(&k, &links, err) ?:
		      transact_with_fit(&k, &plan, &links, policy, err);
	if (!ret) {
		vec_each(warning, &plan.warnings) {
			conf_locate(warning, last->path);
			log_warn("%s", warning->text);
		}
		fastpath_sync(k.te, k.rtnl);
		applied_free(last);
		last->dependencies = plan.dependencies;
		last->range_owners = range_owners;
		plan.dependencies = NULL;
	}
	plan_free(&plan);
	free(links.v);
	free(k.unfit.v);
	nl_close(k.rtnl);
	te_close(k.te);
	return ret;
}

bool applied_outdated(const struct applied *last)
{
	struct links links = {};
	struct error err;
	struct nl *rtnl = nl_open(NETLINK_ROUTE, &err);
	bool outdated = !rtnl || links_dump(rtnl, &links, &err) ||
			plan_outdated(last->dependencies, &links);

	free(links.v);
	nl_close(rtnl);
	return outdated;
}

bool applied_uses(const struct applied *last, const char *device)
{
	return tfind(device, &last->dependencies, compare_names);
}

void applied_free(struct applied *last)
{
	tdestroy(last->dependencies, free);
	last->dependencies = NULL;
}
