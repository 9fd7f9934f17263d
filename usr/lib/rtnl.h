/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Links and routes, over a socket from nl_open(NETLINK_ROUTE). */
#ifndef LIB_RTNL_H
#define LIB_RTNL_H

#include <linux/rtnetlink.h>
#include <net/if.h>

#include "lib/addr.h"
#include "lib/nl.h"

struct link {
	char name[IFNAMSIZ];
	char kind[16]; /* "veth", "vrf"; empty for hardware */
	uint32_t ifindex;
	uint32_t flags; /* IFF_* */
	uint32_t mtu;
	uint32_t table; /* of a VRF */
	uint32_t parent; /* of a VLAN, if it is in this namespace */
	uint32_t xdp_program; /* its ID */
	uint16_t vlan; /* the ID of an 802.1Q VLAN */
	uint16_t type; /* ARPHRD_* */
	bool in_vrf;
	uint64_t mac; /* if its address has six bytes */
};

/* Sorted by name. */
struct links {
	struct link *v;
	size_t n;
};

struct link_address {
	struct addr local;
	struct prefix prefix; /* the subnet, or the peer */
	uint32_t ifindex;
	bool global; /* by its scope */
};

/* In the kernel's order, so a device's primary address comes first. */
struct link_addresses {
	struct link_address *v;
	size_t n;
};

struct route_hop {
	struct addr gateway;
	uint32_t ifindex;
	bool onlink;
};

struct route {
	struct prefix prefix;
	struct addr gateway; /* of the prefix's family */
	struct addr source;
	uint32_t ifindex;
	uint32_t table;
	uint32_t metric;
	uint32_t mtu; /* 0 for the device's */
	uint8_t protocol;
	bool onlink;
	/* Only read */
	uint8_t type; /* RTN_* */
	bool dead; /* none of its devices has a carrier */
};

struct routes {
	struct route *v;
	size_t n;
};

/* False unless the message is an RTM_NEWLINK or RTM_DELLINK for a device. */
bool link_parse(const struct nlmsghdr *msg, struct link *link);
int links_dump(struct nl *nl, struct links *links, struct error *err);
const struct link *links_find(const struct links *links, const char *name);
struct link *links_at(const struct links *links, uint32_t ifindex);
/* Creates a device of a kind that needs no options, and brings it up. */
int link_create(struct nl *nl, const char *name, const char *kind,
		struct error *err);
int link_set_up(struct nl *nl, uint32_t ifindex, struct error *err);

int link_addresses_dump(struct nl *nl, struct link_addresses *addresses,
			struct error *err);

/* False unless the message is about an IPv4 or IPv6 route, of any type. */
bool route_parse(const struct nlmsghdr *msg, struct route *route);
/* Reads at most "most" of its hops, and returns how many. */
size_t route_parse_hops(const struct nlmsghdr *msg, struct route_hop *hops,
			size_t most);
/* Streams the routes of one table; see nl_dump(). */
int routes_walk(struct nl *nl, uint32_t table, nl_message_fn *each, void *arg,
		struct error *err);
/* The unicast routes by one device, or by any if 0, of every table. */
int routes_dump(struct nl *nl, uint32_t ifindex, struct routes *routes,
		struct error *err);
/* Adds a change to the batch; see nl_queue(). */
void route_queue(struct nl *nl, enum change change, const struct route *route,
		 size_t tag);
/* The same for a route by any number of hops. With none it is a black hole. */
void route_queue_hops(struct nl *nl, enum change change,
		      const struct route *route, const struct route_hop *hops,
		      size_t n_hops, size_t tag);

/* "lookup TABLE", unless the route found there is shorter than min_length. */
struct policy_rule {
	uint32_t family, priority, table, min_length;
	uint8_t protocol;
};

void rule_queue(struct nl *nl, enum change change,
		const struct policy_rule *rule, size_t tag);

#endif
