// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of the module and of its state in each network namespace. */

#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/rtnetlink.h>

#include "alert.h"
#include "filter.h"
#include "ingress.h"
#include "label.h"
#include "map.h"
#include "merger.h"
#include "meter.h"
#include "neigh.h"
#include "netlink.h"
#include "nexthop.h"
#include "port.h"
#include "protection.h"
#include "pseudowire.h"
#include "range.h"
#include "stats.h"
#include "table.h"
#include "turnout_version.h"
#include "xdp.h"

unsigned int mte_net_id __read_mostly;

/* 1,000 a second, in bursts of 100, and nothing logged about the rest. */
static void limit_init(struct ratelimit_state *limit)
{
	ratelimit_state_init(limit, HZ / 10, 100);
	ratelimit_set_flags(limit, RATELIMIT_MSG_ON_RELEASE);
}

static int __net_init net_init(struct net *net)
{
	struct mte_net *tn = mte_net(net);

	tn->stats = alloc_percpu_gfp(struct mte_net_stats, GFP_KERNEL_ACCOUNT);
	if (!tn->stats)
		return -ENOMEM;
	tn->net = net;
	tn->hash_seed = get_random_u32();
	mutex_init(&tn->lock);
	xa_init_flags(&tn->nexthops, XA_FLAGS_ALLOC1 | XA_FLAGS_ACCOUNT);
	xa_init_flags(&tn->ports, XA_FLAGS_ACCOUNT);
	INIT_LIST_HEAD(&tn->maps);
	mte_table_init(&tn->meters, "meter", MPLS_TE_MAX_METERS);
	mte_table_init(&tn->meps, "MEP", MPLS_TE_MAX_MEPS);
	mte_table_init(&tn->mergers, "merger", MPLS_TE_MAX_MERGERS);
	mte_table_init(&tn->pseudowires, "pseudowire", MPLS_TE_MAX_PSEUDOWIRES);
	mte_table_init(&tn->filters, "filter", MPLS_TE_MAX_FILTERS);
	INIT_LIST_HEAD(&tn->selectors);
	mte_review_init(tn);
	mte_accounts_init(tn);
	mte_neigh_net_init(tn);
	limit_init(&tn->icmp_limit);
	limit_init(&tn->punt_limit);
	limit_init(&tn->report_limit);
	return 0;
}

/* The core is about to remove all devices; those of pseudowires are ours to. */
static void __net_exit net_pre_exit(struct net *net)
{
	struct mte_net *tn = mte_net(net);

	/* A grace period follows, so no hook of theirs outlives the rest. */
	mutex_lock(&tn->lock);
	mte_filters_destroy(tn);
	mte_alerts_stop(tn);
	mutex_unlock(&tn->lock);
	if (!tn->pseudowires.size)
		return;
	rtnl_lock();
	mutex_lock(&tn->lock);
	mte_labels_unwire(tn);
	mte_pseudowires_destroy(tn);
	mutex_unlock(&tn->lock);
	rtnl_unlock();
}

/*
 * Ports and ingress devices are gone by now, whether it is the namespace or
 * the module that ends, so only timers can still send packets.
 */
static void __net_exit net_exit(struct net *net)
{
	struct mte_net *tn = mte_net(net);

	mte_xdp_stop(tn);
	mutex_lock(&tn->lock);
	mte_protections_stop(tn);
	mte_meps_stop(tn);
	mte_labels_destroy(tn);
	mte_mergers_destroy(tn);
	mte_ranges_destroy(tn);
	mte_nexthops_destroy(tn);
	mte_meters_destroy(tn);
	mte_meps_destroy(tn);
	mutex_unlock(&tn->lock);
	cancel_delayed_work_sync(&tn->neigh_work);
	cancel_delayed_work_sync(&tn->review_work);
	mte_accounts_exit(tn);
	mte_classifier_free(tn->classifier);
	xa_destroy(&tn->ports);
	mutex_destroy(&tn->lock);
	free_percpu(tn->stats);
}

static struct pernet_operations net_ops = {
	.init = net_init,
	.pre_exit = net_pre_exit,
	.exit = net_exit,
	.id = &mte_net_id,
	.size = sizeof(struct mte_net),
};

static int pernet_init(void)
{
	return register_pernet_subsys(&net_ops);
}

static void pernet_exit(void)
{
	unregister_pernet_subsys(&net_ops);
}

/* Started in this order and stopped in reverse; netlink lets users in. */
static const struct {
	int (*init)(void);
	void (*exit)(void);
} parts[] = {
	{ pernet_init, pernet_exit },
	{ mte_neigh_init, mte_neigh_exit },
	{ mte_port_init, mte_port_exit },
	{ mte_pseudowire_init, mte_pseudowire_exit },
	{ mte_ingress_init, mte_ingress_exit },
	{ mte_netlink_init, mte_netlink_exit },
};

static void stop_parts(unsigned int started)
{
	while (started--)
		parts[started].exit();
	rcu_barrier();
}

static int __init mte_init(void)
{
	unsigned int i;
	int err;

	/* insmod follows no soft dependency, and bulk TCP needs this one. */
	request_module("mpls_gso");
	mte_maps_init();

	for (i = 0; i < ARRAY_SIZE(parts); i++) {
		err = parts[i].init();
		if (err) {
			stop_parts(i);
			return err;
		}
	}
	return 0;
}

static void __exit mte_exit(void)
{
	stop_parts(ARRAY_SIZE(parts));
}

module_init(mte_init);
module_exit(mte_exit);
MODULE_DESCRIPTION("Traffic-engineered MPLS forwarding");
MODULE_LICENSE("GPL");
MODULE_VERSION(TURNOUT_VERSION);
MODULE_SOFTDEP("pre: mpls_gso");
