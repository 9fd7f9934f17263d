// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/rtnl.h"

#include <linux/fib_rules.h>
#include <linux/if_ether.h>
#include <string.h>

#include "lib/text.h"

static uint16_t vlan_of(const struct nlattr *nest)
{
	const struct nlattr *attrs[IFLA_VLAN_MAX + 1];

	nl_index_nest(nest, attrs, IFLA_VLAN_MAX);
	if (!attrs[IFLA_VLAN_ID] || !attrs[IFLA_VLAN_PROTOCOL] ||
	    mnl_attr_get_u16(attrs[IFLA_VLAN_PROTOCOL]) != htons(ETH_P_8021Q))
		return 0;
	return mnl_attr_get_u16(attrs[IFLA_VLAN_ID]);
}

static uint32_t xdp_program_of(const struct nlattr *nest)
{
	const struct nlattr *attrs[IFLA_XDP_MAX + 1];

	if (!nest)
		return 0;
	nl_index_nest(nest, attrs, IFLA_XDP_MAX);
	return nl_u32(attrs[IFLA_XDP_PROG_ID]);
}

static void parse_link_info(const struct nlattr *nest, struct link *link)
{
	const struct nlattr *info[IFLA_INFO_MAX + 1], *vrf[IFLA_VRF_MAX + 1];

	nl_index_nest(nest, info, IFLA_INFO_MAX);
	if (info[IFLA_INFO_KIND])
		text_copy(link->kind, sizeof(link->kind),
			  mnl_attr_get_str(info[IFLA_INFO_KIND]));
	link->in_vrf = info[IFLA_INFO_SLAVE_KIND] &&
		       !strcmp(mnl_attr_get_str(info[IFLA_INFO_SLAVE_KIND]),
			       "vrf");
	if (!strcmp(link->kind, "vrf") && info[IFLA_INFO_DATA]) {
		nl_index_nest(info[IFLA_INFO_DATA], vrf, IFLA_VRF_MAX);
		link->table = nl_u32(vrf[IFLA_VRF_TABLE]);
	}
	if (!strcmp(link->kind, "vlan") && info[IFLA_INFO_DATA])
		link->vlan = vlan_of(info[IFLA_INFO_DATA]);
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
		.mtu = nl_u32(attrs[IFLA_MTU]),
		.parent = attrs[IFLA_LINK_NETNSID] ? 0 :
						     nl_u32(attrs[IFLA_LINK]),
		.xdp_program = xdp_program_of(attrs[IFLA_XDP]),
		.type = header->ifi_type,
		.mac = nl_mac(attrs[IFLA_ADDRESS]),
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

struct link *links_at(const struct links *links, uint32_t ifindex)
{
	vec_each(link, links)
		if (link->ifindex == ifindex)
			return link;
	return NULL;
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

static void collect_address(const struct nlmsghdr *msg, void *arg)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(msg);
	const struct nlattr *attrs[IFA_MAX + 1];
	struct link_addresses *addresses = arg;
	struct addr peer;

	if ((header->ifa_family != AF_INET && header->ifa_family != AF_INET6) ||
	    header->ifa_flags & IFA_F_DADFAILED)
		return;
	nl_index_message(msg, sizeof(*header), attrs, IFA_MAX);
	peer = nl_addr(attrs[IFA_ADDRESS]);
	*vec_push(addresses) = (struct link_address){
		.local = attrs[IFA_LOCAL] ? nl_addr(attrs[IFA_LOCAL]) : peer,
		.prefix = prefix_of(&peer, header->ifa_prefixlen),
		.ifindex = header->ifa_index,
		.global = header->ifa_scope < RT_SCOPE_LINK,
	};
}

int link_addresses_dump(struct nl *nl, struct link_addresses *addresses,
			struct error *err)
{
	mnl_nlmsg_put_extra_header(nl_begin(nl, RTM_GETADDR, 0),
				   sizeof(struct ifaddrmsg));
	return nl_collect(nl, collect_address, addresses, addresses, err);
}

static const struct rtnexthop *next_hop(const struct nlattr *multipath,
					const struct rtnexthop *hop)
{
	const char *end = (const char *)multipath + multipath->nla_len;

	hop = hop ? RTNH_NEXT(hop) : mnl_attr_get_payload(multipath);
	return (const char *)(hop + 1) <= end &&
			       RTNH_OK(hop, end - (const char *)hop) ?
		       hop :
		       NULL;
}

static bool is_dead(const struct rtmsg *header, const struct nlattr *multipath)
{
	const unsigned int dead = RTNH_F_LINKDOWN | RTNH_F_DEAD;
	const struct rtnexthop *hop = NULL;

	if (!multipath)
		return header->rtm_flags & dead;
	while ((hop = next_hop(multipath, hop)))
		if (!(hop->rtnh_flags & dead))
			return false;
	return true;
}

static uint32_t mtu_in(const struct nlattr *metrics)
{
	const struct nlattr *attr;

	if (metrics)
		mnl_attr_for_each_nested(attr, metrics)
			if (mnl_attr_get_type(attr) == RTAX_MTU)
				return nl_u32(attr);
	return 0;
}

bool route_parse(const struct nlmsghdr *msg, struct route *route)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(msg);
	const struct nlattr *attrs[RTA_MAX + 1];

	if ((msg->nlmsg_type != RTM_NEWROUTE &&
	     msg->nlmsg_type != RTM_DELROUTE) ||
	    (header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
	    header->rtm_flags & RTM_F_CLONED)
		return false;
	nl_index_message(msg, sizeof(*header), attrs, RTA_MAX);
	*route = (struct route){
		.prefix = { nl_addr(attrs[RTA_DST]), header->rtm_dst_len },
		.gateway = nl_addr(attrs[RTA_GATEWAY]),
		.source = nl_addr(attrs[RTA_PREFSRC]),
		.ifindex = nl_u32(attrs[RTA_OIF]),
		.table = nl_u32(attrs[RTA_TABLE]),
		.metric = nl_u32(attrs[RTA_PRIORITY]),
		.mtu = mtu_in(attrs[RTA_METRICS]),
		.protocol = header->rtm_protocol,
		.onlink = header->rtm_flags & RTNH_F_ONLINK,
		.type = header->rtm_type,
		.dead = is_dead(header, attrs[RTA_MULTIPATH]),
	};
	route->prefix.addr.family = header->rtm_family;
	return true;
}

static struct addr gateway_in(const struct nlattr **attrs)
{
	const struct nlattr *via = attrs[RTA_VIA];

	if (!via)
		return nl_addr(attrs[RTA_GATEWAY]);
	return addr_from_bytes(
		((const struct rtvia *)mnl_attr_get_payload(via))->rtvia_addr,
		mnl_attr_get_payload_len(via) - sizeof(struct rtvia));
}

size_t route_parse_hops(const struct nlmsghdr *msg, struct route_hop *hops,
			size_t most)
{
	const struct nlattr *attrs[RTA_MAX + 1];
	const struct nlattr *multipath;
	const struct rtnexthop *hop = NULL;
	size_t n = 0;

	nl_index_message(msg, sizeof(struct rtmsg), attrs, RTA_MAX);
	multipath = attrs[RTA_MULTIPATH];
	if (!multipath) {
		*hops = (struct route_hop){ gateway_in(attrs),
					    nl_u32(attrs[RTA_OIF]) };
		return 1;
	}
	while (n < most && (hop = next_hop(multipath, hop))) {
		nl_index(RTNH_DATA(hop), hop->rtnh_len - sizeof(*hop), attrs,
			 RTA_MAX);
		hops[n++] = (struct route_hop){ gateway_in(attrs),
						hop->rtnh_ifindex };
	}
	return n;
}

int routes_walk(struct nl *nl, uint32_t table, nl_message_fn *each, void *arg,
		struct error *err)
{
	struct nlmsghdr *msg = nl_begin(nl, RTM_GETROUTE, 0);

	mnl_nlmsg_put_extra_header(msg, sizeof(struct rtmsg));
	mnl_attr_put_u32(msg, RTA_TABLE, table);
	return nl_dump(nl, each, arg, err);
}

static void collect_route(const struct nlmsghdr *msg, void *arg)
{
	struct routes *routes = arg;
	struct route route;

	if (route_parse(msg, &route) && route.type == RTN_UNICAST)
		*vec_push(routes) = route;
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

static void put_multipath(struct nlmsghdr *msg, const struct route_hop *hops,
			  size_t n_hops)
{
	struct nlattr *nest = mnl_attr_nest_start(msg, RTA_MULTIPATH);

	for (size_t i = 0; i < n_hops; i++) {
		struct rtnexthop *hop =
			mnl_nlmsg_put_extra_header(msg, sizeof(*hop));

		hop->rtnh_ifindex = (int)hops[i].ifindex;
		hop->rtnh_flags = hops[i].onlink ? RTNH_F_ONLINK : 0;
		put_addr(msg, RTA_GATEWAY, &hops[i].gateway);
		hop->rtnh_len = (char *)mnl_nlmsg_get_payload_tail(msg) -
				(char *)hop;
	}
	mnl_attr_nest_end(msg, nest);
}

void route_queue_hops(struct nl *nl, enum change change,
		      const struct route *route, const struct route_hop *hops,
		      size_t n_hops, size_t tag)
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
	/* A deletion that names no hop takes a route of any type. */
	if (n_hops || change != CHANGE_DEL)
		header->rtm_type = n_hops ? RTN_UNICAST : RTN_BLACKHOLE;
	put_addr(msg, RTA_DST, &route->prefix.addr);
	put_addr(msg, RTA_PREFSRC, &route->source);
	mnl_attr_put_u32(msg, RTA_TABLE, route->table);
	mnl_attr_put_u32(msg, RTA_PRIORITY, route->metric);
	/* A deletion that named it would have to match it. */
	if (route->mtu && change != CHANGE_DEL) {
		struct nlattr *metrics = mnl_attr_nest_start(msg, RTA_METRICS);

		mnl_attr_put_u32(msg, RTAX_MTU, route->mtu);
		mnl_attr_nest_end(msg, metrics);
	}
	if (n_hops > 1) {
		put_multipath(msg, hops, n_hops);
	} else if (n_hops) {
		header->rtm_flags = hops->onlink ? RTNH_F_ONLINK : 0;
		put_addr(msg, RTA_GATEWAY, &hops->gateway);
		mnl_attr_put_u32(msg, RTA_OIF, hops->ifindex);
	}
	nl_queue(nl, tag);
}

void route_queue(struct nl *nl, enum change change, const struct route *route,
		 size_t tag)
{
	const struct route_hop hop = { route->gateway, route->ifindex,
				       route->onlink };

	route_queue_hops(nl, change, route, &hop, 1, tag);
}

void rule_queue(struct nl *nl, enum change change,
		const struct policy_rule *rule, size_t tag)
{
	struct nlmsghdr *msg = change == CHANGE_DEL ?
				       nl_begin(nl, RTM_DELRULE, 0) :
				       nl_begin(nl, RTM_NEWRULE,
						NLM_F_CREATE | NLM_F_EXCL);
	struct fib_rule_hdr *header =
		mnl_nlmsg_put_extra_header(msg, sizeof(*header));

	header->family = rule->family;
	header->action = FR_ACT_TO_TBL;
	mnl_attr_put_u32(msg, FRA_PRIORITY, rule->priority);
	mnl_attr_put_u32(msg, FRA_TABLE, rule->table);
	mnl_attr_put_u32(msg, FRA_SUPPRESS_PREFIXLEN, rule->min_length - 1);
	mnl_attr_put_u8(msg, FRA_PROTOCOL, rule->protocol);
	nl_queue(nl, tag);
}
