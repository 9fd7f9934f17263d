/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The module is written against Linux 6.12. This file, included ahead of every
 * other, supplies what 6.1 lacks.
 */
#ifndef _MPLS_TE_COMPAT_H
#define _MPLS_TE_COMPAT_H

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/version.h>
#include <linux/netdevice.h>
#include <net/genetlink.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)

#include <asm/unaligned.h>

/* A policy's pointer to its range was not const. */
#undef NLA_POLICY_FULL_RANGE
#define NLA_POLICY_FULL_RANGE(tp, _range)                              \
	{                                                              \
		.type = tp, .validation_type = NLA_VALIDATE_RANGE_PTR, \
		.range = (struct netlink_range_validation *)(_range),  \
	}

#define genl_info_dump(cb) genl_dumpit_info(cb)

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

#ifndef NL_SET_ERR_MSG_FMT
#define MTE_COMPAT_EXTACK
__printf(2, 3) void mte_compat_extack(struct netlink_ext_ack *extack,
				      const char *fmt, ...);
#define NL_SET_ERR_MSG_FMT(extack, ...) mte_compat_extack(extack, __VA_ARGS__)
#endif

static inline void netdev_set_lltx(struct net_device *dev)
{
	dev->features |= NETIF_F_LLTX;
}

static inline void netdev_set_netns_local(struct net_device *dev)
{
	dev->features |= NETIF_F_NETNS_LOCAL;
}

/* Drivers did not yet say. A veth drops the frames unless its peer polls. */
static inline bool netdev_sends_xdp(struct net_device *dev)
{
	const struct net_device_ops *ops = dev->netdev_ops;
	struct net_device *peer;

	if (!ops->ndo_get_peer_dev)
		return ops->ndo_xdp_xmit;
	peer = ops->ndo_get_peer_dev(dev);
	return peer && (peer->wanted_features & NETIF_F_GRO ||
			READ_ONCE(peer->xdp_state[XDP_MODE_DRV].prog));
}

#define TC_EGRESS miniq_egress
#define HAS_TC_EGRESS IS_ENABLED(CONFIG_NET_CLS_ACT)

#else

#include <linux/unaligned.h>
#include <net/gso.h>

static inline void netdev_set_lltx(struct net_device *dev)
{
	dev->lltx = true;
}

static inline void netdev_set_netns_local(struct net_device *dev)
{
#ifdef HAVE_NETNS_IMMUTABLE
	dev->netns_immutable = true;
#else
	dev->netns_local = true;
#endif
}

static inline bool netdev_sends_xdp(struct net_device *dev)
{
	return READ_ONCE(dev->xdp_features) & NETDEV_XDP_ACT_NDO_XMIT;
}

#define TC_EGRESS tcx_egress
#define HAS_TC_EGRESS IS_ENABLED(CONFIG_NET_XGRESS)

#endif

/* From Linux 6.13; a macro, since some stable releases have it too. */
#define hrtimer_setup(timer, callback, clock, mode) \
	do {                                        \
		hrtimer_init(timer, clock, mode);   \
		(timer)->function = (callback);     \
	} while (0)

static inline bool netdev_has_egress_hooks(const struct net_device *dev)
{
	bool hooked = false;

#if HAS_TC_EGRESS
	hooked |= !!rcu_access_pointer(dev->TC_EGRESS);
#endif
#ifdef CONFIG_NETFILTER_EGRESS
	hooked |= !!rcu_access_pointer(dev->nf_hooks_egress);
#endif
	return hooked;
}

#endif
