/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What "ip" would do in the current router, without starting a process. */
#ifndef KERNEL_DEV_H
#define KERNEL_DEV_H

#include <linux/neighbour.h>

#include "lib/rtnl.h"

struct dev_options {
	uint32_t parent; /* of a VLAN or macvlan */
	uint16_t vlan;
	bool s_tag; /* the VLAN is 802.1ad */
	uint32_t table; /* of a VRF */
	int peer_netns; /* of a veth's other end, which has the same name */
};

/* Returns the ifindex. The device is down. */
#define dev_add(name, kind, ...) \
	dev_create(name, kind, (struct dev_options){ __VA_ARGS__ })

uint32_t dev_create(const char *name, const char *kind, struct dev_options o);
void dev_del(uint32_t ifindex);
void dev_up(uint32_t ifindex, bool up);
/* Sets a 32-bit attribute: IFLA_MTU, IFLA_MASTER, IFLA_NET_NS_FD. */
void dev_set(uint32_t ifindex, uint16_t attribute, uint32_t value);
void dev_set_mac(uint32_t ifindex, const uint8_t *mac);
/* One of the ETHTOOL_S* switches, such as ETHTOOL_STXCSUM. */
void dev_offload(uint32_t ifindex, uint32_t command, bool on);

void addr_add(uint32_t ifindex, const char *text, unsigned int prefix_len);
void neigh_set(uint32_t ifindex, struct addr addr, const uint8_t *mac,
	       uint16_t state);
void neigh_del(uint32_t ifindex, struct addr addr);
/* Sends the message begun on rig->rtnl, which must succeed. */
void rtnl_must(void);
void route_add(const char *prefix, uint32_t ifindex, struct addr via);
/* Leads a prefix into a next hop or group. */
void ingress_add(const char *prefix, uint32_t nexthop);
/* The name is a path beneath /proc/sys/net. */
void sysctl_set(const char *name, int value);

#endif
