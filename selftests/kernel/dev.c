// SPDX-License-Identifier: GPL-2.0-or-later
#include "dev.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "lib/ingress.h"
#include "rig.h"

void rtnl_must(void)
{
	struct error err;

	if (nl_call(rig->rtnl, NULL, NULL, &err))
		fail("rtnetlink: %s", err.text);
}

static struct nlmsghdr *link_begin(uint16_t type, uint16_t flags,
				   uint32_t ifindex)
{
	struct nlmsghdr *msg = nl_begin(rig->rtnl, type, flags);
	struct ifinfomsg *link = mnl_nlmsg_put_extra_header(msg, sizeof(*link));

	link->ifi_index = ifindex;
	return msg;
}

static void put_peer(struct nlmsghdr *msg, const char *name, int netns)
{
	struct nlattr *peer = mnl_attr_nest_start(msg, VETH_INFO_PEER);

	mnl_nlmsg_put_extra_header(msg, sizeof(struct ifinfomsg));
	mnl_attr_put_strz(msg, IFLA_IFNAME, name);
	mnl_attr_put_u32(msg, IFLA_NET_NS_FD, netns);
	mnl_attr_nest_end(msg, peer);
}

uint32_t dev_create(const char *name, const char *kind, struct dev_options o)
{
	/* A veth whose ends have one ifindex reports its carrier late. */
	static uint32_t ifindex = 1000;
	struct nlmsghdr *msg = link_begin(RTM_NEWLINK,
					  NLM_F_CREATE | NLM_F_EXCL, ++ifindex);
	struct nlattr *info, *data;

	mnl_attr_put_strz(msg, IFLA_IFNAME, name);
	if (o.parent)
		mnl_attr_put_u32(msg, IFLA_LINK, o.parent);
	info = mnl_attr_nest_start(msg, IFLA_LINKINFO);
	mnl_attr_put_strz(msg, IFLA_INFO_KIND, kind);
	data = mnl_attr_nest_start(msg, IFLA_INFO_DATA);
	if (o.vlan)
		mnl_attr_put_u16(msg, IFLA_VLAN_ID, o.vlan);
	if (o.s_tag)
		mnl_attr_put_u16(msg, IFLA_VLAN_PROTOCOL, htons(ETH_P_8021AD));
	if (o.table)
		mnl_attr_put_u32(msg, IFLA_VRF_TABLE, o.table);
	if (o.peer_netns)
		put_peer(msg, name, o.peer_netns);
	mnl_attr_nest_end(msg, data);
	mnl_attr_nest_end(msg, info);
	rtnl_must();
	return ifindex;
}

void dev_del(uint32_t ifindex)
{
	link_begin(RTM_DELLINK, 0, ifindex);
	rtnl_must();
}

void dev_up(uint32_t ifindex, bool up)
{
	struct ifinfomsg *link =
		mnl_nlmsg_get_payload(link_begin(RTM_NEWLINK, 0, ifindex));

	link->ifi_change = IFF_UP;
	link->ifi_flags = up ? IFF_UP : 0;
	rtnl_must();
}

void dev_set(uint32_t ifindex, uint16_t attribute, uint32_t value)
{
	mnl_attr_put_u32(link_begin(RTM_NEWLINK, 0, ifindex), attribute, value);
	rtnl_must();
}

void dev_set_mac(uint32_t ifindex, const uint8_t *mac)
{
	mnl_attr_put(link_begin(RTM_NEWLINK, 0, ifindex), IFLA_ADDRESS,
		     ETH_ALEN, mac);
	rtnl_must();
}

void dev_offload(uint32_t ifindex, uint32_t command, bool on)
{
	struct ethtool_value value = { command, on };
	struct ifreq request = { .ifr_data = (void *)&value };

	if_indextoname(ifindex, request.ifr_name);
	SYS(ioctl(nl_fd(rig->rtnl), SIOCETHTOOL, &request));
}

static void read_route_type(const struct nlmsghdr *msg, void *type)
{
	const struct rtmsg *route = mnl_nlmsg_get_payload(msg);

	*(uint8_t *)type = route->rtm_type;
}

static bool is_local(uint32_t ifindex, const struct addr *addr)
{
	struct nlmsghdr *msg = nl_begin(rig->rtnl, RTM_GETROUTE, 0);
	struct rtmsg *route = mnl_nlmsg_put_extra_header(msg, sizeof(*route));
	uint8_t type = RTN_UNSPEC;
	struct error err;

	route->rtm_family = addr->family;
	route->rtm_dst_len = 8 * addr_size(addr);
	mnl_attr_put(msg, RTA_DST, addr_size(addr), addr->bytes);
	mnl_attr_put_u32(msg, RTA_IIF, ifindex);
	return !nl_call(rig->rtnl, read_route_type, &type, &err) &&
	       type == RTN_LOCAL;
}

void addr_add(uint32_t ifindex, const char *text, unsigned int prefix_len)
{
	struct nlmsghdr *msg = nl_begin(rig->rtnl, RTM_NEWADDR, NLM_F_CREATE);
	struct ifaddrmsg *ifa = mnl_nlmsg_put_extra_header(msg, sizeof(*ifa));
	struct addr addr = address(text);

	ifa->ifa_family = addr.family;
	ifa->ifa_prefixlen = prefix_len;
	ifa->ifa_flags = IFA_F_NODAD;
	ifa->ifa_index = ifindex;
	mnl_attr_put(msg, IFA_LOCAL, addr_size(&addr), addr.bytes);
	rtnl_must();
	/* An IPv6 address gets its route from a worker, a moment later. */
	WAIT_FOR(addr.family == AF_INET || is_local(ifindex, &addr));
}

static struct nlmsghdr *neigh_begin(uint16_t type, uint16_t flags,
				    uint32_t ifindex, struct addr addr)
{
	struct nlmsghdr *msg = nl_begin(rig->rtnl, type, flags);
	struct ndmsg *neigh = mnl_nlmsg_put_extra_header(msg, sizeof(*neigh));

	neigh->ndm_family = addr.family;
	neigh->ndm_ifindex = ifindex;
	mnl_attr_put(msg, NDA_DST, addr_size(&addr), addr.bytes);
	return msg;
}

void neigh_set(uint32_t ifindex, struct addr addr, const uint8_t *mac,
	       uint16_t state)
{
	struct nlmsghdr *msg = neigh_begin(
		RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, ifindex, addr);
	struct ndmsg *neigh = mnl_nlmsg_get_payload(msg);

	neigh->ndm_state = state;
	mnl_attr_put(msg, NDA_LLADDR, ETH_ALEN, mac);
	rtnl_must();
}

void neigh_del(uint32_t ifindex, struct addr addr)
{
	neigh_begin(RTM_DELNEIGH, 0, ifindex, addr);
	rtnl_must();
}

void route_add(const char *prefix, uint32_t ifindex, struct addr via)
{
	struct route route = { .gateway = via,
			       .ifindex = ifindex,
			       .table = RT_TABLE_MAIN,
			       .protocol = RTPROT_STATIC };
	struct error err;

	if (prefix_parse(prefix, &route.prefix, &err))
		fail("%s", err.text);
	route_queue(rig->rtnl, CHANGE_SET, &route, 0);
	if (nl_flush(rig->rtnl, &err))
		fail("route to %s: %s", prefix, err.text);
}

void ingress_add(const char *prefix, uint32_t nexthop)
{
	struct ingress route = { .nexthop = nexthop };
	struct error err;

	if (prefix_parse(prefix, &route.prefix, &err) ||
	    ingress_complete(&route, &err) ||
	    (!rig->ingress &&
	     ingress_device_make(rig->rtnl, &rig->ingress, &err)))
		fail("%s", err.text);
	ingress_queue(rig->rtnl, rig->ingress, CHANGE_SET, &route, 0);
	if (nl_flush(rig->rtnl, &err))
		fail("ingress for %s: %s", prefix, err.text);
}

void sysctl_set(const char *name, int value)
{
	char path[128];

	snprintf(path, sizeof(path), "/proc/sys/net/%s", name);
	file_write(path, "%d", value);
}
