// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/rtnl.h"

#include <string.h>

#include "lib/text.h"

static uint32_t u32_of(const struct nlattr *attr)
{
	return attr ? mnl_attr_get_u32(attr) : 0;
}

static struct addr addr_of(const struct nlattr *attr)
{
	if (!attr)
		return (struct addr){};
	return addr_from_bytes(mnl_attr_get_payload(attr),
			       mnl_attr_get_payload_len(attr));
}

static void index_nest(const struct nlattr *nest, const struct nlattr **table,
		       unsigned int max)
{
	nl_index(mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest),
		 table, max);
}

static void parse_link_info(const struct nlattr *nest, struct link *link)
{
	const struct nlattr *info[IFLA_INFO_MAX + 1], *vrf[IFLA_VRF_MAX + 1];

	index_nest(nest, info, IFLA_INFO_MAX);
	if (info[IFLA_INFO_KIND])
		text_copy(link->kind, sizeof(link->kind),
			  mnl_attr_get_str(info[IFLA_INFO_KIND]));
	if (!strcmp(link->kind, "vrf") && info[IFLA_INFO_DATA]) {
		index_nest(info[IFLA_INFO_DATA], vrf, IFLA_VRF_MAX);
		link->table = u32_of(vrf[IFLA_VRF_TABLE]);
	}
}

bool link_parse(const struct nlmsghdr *msg, struct link *link)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(msg);
	const struct nlattr *attrs[IFLA_MAX + 1];

	/* A bridge reports on its ports with the same types, as AF_BRIDGE. */
	if ((msg->nlmsg_type != RTM_NEWLINK &&
	     msg->nlmsg_type != RTM_DELLINK) ||
	    header->ifi_family != AF_UNSPEC)
		return false;
	nl_index_message(msg, sizeof(*header), attrs, IFLA_MAX);
	if (!attrs[IFLA_IFNAME])
		return false;
	*link = (struct link){
		.ifindex = header->ifi_index,
		.flags = header->ifi_flags,
		.mtu = u32_of(attrs[IFLA_MTU]),
	};
	text_copy(link->name, sizeof(link->name),
		  mnl_attr_get_str(attrs[IFLA_IFNAME]));
	if (attrs[IFLA_LINKINFO])
		parse_link_info(attrs[IFLA_LINKINFO], link);
	return true;
}

static struct nlmsghdr *begin_link(struct nl *nl, uint16_t type, uint16_t flags,
				   uint32_t ifindex, uint32_t raise)
{
	struct nlmsghdr *msg = nl_begin(nl, type, flags);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(msg,
							      sizeof(*header));

	header->ifi_index = (int)ifindex;
	header->ifi_flags = raise;
	header->ifi_change = raise;
	return msg;
}

static void collect_link(const struct nlmsghdr *msg, void *arg)
{
	struct links *links = arg;
	struct link link;

	if (link_parse(msg, &link))
		*vec_push(links) = link;
}

int links_dump(struct nl *nl, struct links *links, struct error *err)
{
	int ret;

	mnl_attr_put_u32(begin_link(nl, RTM_GETLINK, 0, 0, 0), IFLA_EXT_MASK,
			 RTEXT_FILTER_SKIP_STATS);
	ret = nl_collect(nl, collect_link, links, links, err);
	vec_sort(links, compare_names);
	return ret;
}

const struct link *links_find(const struct links *links, const char *name)
{
	return vec_find(links, name, compare_names);
}

int link_create(struct nl *nl, const char *name, const char *kind,
		struct error *err)
{
	struct nlmsghdr *msg = begin_link(nl, RTM_NEWLINK,
					  NLM_F_CREATE | NLM_F_EXCL, 0, IFF_UP);
	struct nlattr *info;

	mnl_attr_put_strz(msg, IFLA_IFNAME, name);
	info = mnl_attr_nest_start(msg, IFLA_LINKINFO);
	mnl_attr_put_strz(msg, IFLA_INFO_KIND, kind);
	mnl_attr_nest_end(msg, info);
	return nl_call(nl, NULL, NULL, err);
}

int link_set_up(struct nl *nl, uint32_t ifindex, struct error *err)
{
	begin_link(nl, RTM_NEWLINK, 0, ifindex, IFF_UP);
	return nl_call(nl, NULL, NULL, err);
}

static void collect_route(const struct nlmsghdr *msg, void *arg)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(msg);
	const struct nlattr *attrs[RTA_MAX + 1];
	struct routes *routes = arg;
	struct route *route;

	if ((header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
	    header->rtm_type != RTN_UNICAST || header->rtm_flags & RTM_F_CLONED)
		return;
	nl_index_message(msg, sizeof(*header), attrs, RTA_MAX);
	route = vec_push(routes);
	route->prefix.addr = addr_of(attrs[RTA_DST]);
	route->prefix.addr.family = header->rtm_family;
	route->prefix.len = header->rtm_dst_len;
	route->gateway = addr_of(attrs[RTA_GATEWAY]);
	route->source = addr_of(attrs[RTA_PREFSRC]);
	route->ifindex = u32_of(attrs[RTA_OIF]);
	route->table = u32_of(attrs[RTA_TABLE]);
	route->metric = u32_of(attrs[RTA_PRIORITY]);
	route->protocol = header->rtm_protocol;
	route->onlink = header->rtm_flags & RTNH_F_ONLINK;
}

int routes_dump(struct nl *nl, uint32_t ifindex, struct routes *routes,
		struct error *err)
{
	struct nlmsghdr *msg = nl_begin(nl, RTM_GETROUTE, 0);

	mnl_nlmsg_put_extra_header(msg, sizeof(struct rtmsg));
	if (ifindex)
		mnl_attr_put_u32(msg, RTA_OIF, ifindex);
	return nl_collect(nl, collect_route, routes, routes, err);
}

static void put_addr(struct nlmsghdr *msg, uint16_t type,
		     const struct addr *addr)
{
	if (addr->family)
		mnl_attr_put(msg, type, addr_size(addr), addr->bytes);
}

void route_queue(struct nl *nl, enum change change, const struct route *route,
		 size_t tag)
{
	static const uint16_t flags[] = {
		[CHANGE_ADD] = NLM_F_CREATE | NLM_F_EXCL,
		[CHANGE_SET] = NLM_F_CREATE | NLM_F_REPLACE,
		[CHANGE_DEL] = 0,
	};
	struct nlmsghdr *msg =
		nl_begin(nl, change == CHANGE_DEL ? RTM_DELROUTE : RTM_NEWROUTE,
			 flags[change]);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(msg, sizeof(*header));

	header->rtm_family = route->prefix.addr.family;
	header->rtm_dst_len = route->prefix.len;
	header->rtm_protocol = route->protocol;
	header->rtm_type = RTN_UNICAST;
	header->rtm_flags = route->onlink ? RTNH_F_ONLINK : 0;
	put_addr(msg, RTA_DST, &route->prefix.addr);
	put_addr(msg, RTA_GATEWAY, &route->gateway);
	put_addr(msg, RTA_PREFSRC, &route->source);
	mnl_attr_put_u32(msg, RTA_OIF, route->ifindex);
	mnl_attr_put_u32(msg, RTA_TABLE, route->table);
	mnl_attr_put_u32(msg, RTA_PRIORITY, route->metric);
	nl_queue(nl, tag);
}
