// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands for a module of long ago: one command, which takes no attribute. */

#include <linux/module.h>
#include <net/genetlink.h>

#include "uapi/linux/mpls_te.h"

static int accept(struct sk_buff *skb, struct genl_info *info)
{
	return 0;
}

static const struct nla_policy policy[2] = {};

static const struct genl_ops ops[] = {
	{ .cmd = MPLS_TE_CMD_RANGE_SET, .doit = accept },
};

static struct genl_family family = {
	.name = MPLS_TE_FAMILY_NAME,
	.version = MPLS_TE_FAMILY_VERSION,
	.maxattr = ARRAY_SIZE(policy) - 1,
	.policy = policy,
	.module = THIS_MODULE,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
};

module_driver(family, genl_register_family, genl_unregister_family);
MODULE_DESCRIPTION("An outdated mpls_te, for the tests");
MODULE_LICENSE("GPL");
