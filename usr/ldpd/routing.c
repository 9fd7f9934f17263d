// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the kernel's devices and main table, and isisd's alternates. */
#include <stdlib.h>

#include "ldpd/dataplane.h"
#include "lib/feed.h"
#include "lib/ingress.h"
#include "lib/json.h"
#include "lib/log.h"

/* Changes come in bursts; one look after each is enough. */
#define SETTLE_TIME (10 * NSEC_PER_MSEC)
#define RETRY_TIME NSEC_PER_SEC

struct routing {
	struct ldpd *ldpd;
	struct nl *rtnl;
	struct monitor *monitor;
	struct alarm device_review, route_review;
	struct feed *alternates;
	uint32_t ingress_device;
	uint64_t dump_time; /* how long the last one took */
};

static bool take_route(struct routing *r, const struct nlmsghdr *msg,
		       enum route_news news)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(msg);
	struct route_hop hops[MAX_LEGS];
	struct ldp_route to = { .kind = ROUTE_PLAIN, .hops = hops };
	struct route route;

	if (!route_parse(msg, &route) || route.table != RT_TABLE_MAIN ||
	    header->rtm_tos || header->rtm_src_len)
		return true;
	to.prefix = route.prefix;
	to.metric = route.metric;
	if (route.type == RTN_UNICAST)
		to.n_hops = route_parse_hops(msg, hops, MAX_LEGS);
	if (route.ifindex && route.ifindex == r->ingress_device)
		to.kind = ROUTE_TUNNEL;
	return route_update(r->ldpd->ldp, news, &to);
}

static void on_dumped(const struct nlmsghdr *msg, void *r)
{
	take_route(r, msg, ROUTE_DUMPED);
}

/* The main table has no route for an address on the loopback, or without a subnet. */
static void take_addresses(struct ldp *ldp)
{
	const struct device *loopback = ldp_device(ldp, "lo");

	vec_each(a, &ldp->addresses) {
		struct route_hop hop = { .ifindex = a->ifindex };
		struct ldp_route route = { prefix_host(&a->local), 0,
					   ROUTE_ADDRESS, &hop, 1 };

		if (addrs_hold(&ldp->advertised, &a->local) &&
		    (a->prefix.len == route.prefix.len ||
		     (loopback && loopback->link.ifindex == a->ifindex)))
			route_update(ldp, ROUTE_DUMPED, &route);
	}
}

static void review_routes(void *arg)
{
	struct routing *r = arg;
	struct ldp *ldp = r->ldpd->ldp;
	uint64_t started = loop_now();
	struct error err;
	int ret = 0;

	routes_begin(ldp);
	take_addresses(ldp);
	if (ldp->file->enabled)
		ret = routes_walk(r->rtnl, RT_TABLE_MAIN, on_dumped, r, &err);
	r->dump_time = loop_now() - started;
	if (!ret) {
		routes_end(ldp);
		return;
	}
	/* What an incomplete dump lacks may still be there. */
	if (ret != -EINTR)
		log_warn("cannot read the routes: %s", err.text);
	walk_include(&ldp->sweep, NULL);
	alarm_set(&r->route_review, RETRY_TIME);
}

/* A large table is read less often, so that most of our time is for the peers. */
static void suspect_routes(struct routing *r)
{
	alarm_within(&r->route_review, 2 * SETTLE_TIME + 2 * r->dump_time);
}

static void review_devices(void *arg)
{
	struct link_addresses addresses = {};
	struct devices devices = {};
	struct routing *r = arg;
	struct links links = {};
	struct error err;

	if (links_dump(r->rtnl, &links, &err) ||
	    link_addresses_dump(r->rtnl, &addresses, &err)) {
		log_warn("cannot read the devices: %s", err.text);
		alarm_set(&r->device_review, RETRY_TIME);
		free(addresses.v);
		free(links.v);
		return;
	}
	r->ingress_device = 0;
	vec_each(link, &links) {
		vec_push(&devices)->link = *link;
		if (!strcmp(link->name, INGRESS_DEVICE))
			r->ingress_device = link->ifindex;
	}
	free(links.v);
	dataplane_follow(r->ldpd->dataplane, &devices);
	ldp_set_devices(r->ldpd->ldp, devices, addresses);
	udp_follow(r->ldpd->udp);
}

void routing_review_devices(struct routing *r)
{
	alarm_within(&r->device_review, SETTLE_TIME);
}

/* IPv4 routes go without a word when their device or source address does. */
static void on_device(const struct nlmsghdr *msg, void *arg)
{
	struct routing *r = arg;
	struct link link;
	bool is_link = msg && link_parse(msg, &link);

	if (is_link && !(link.flags & IFF_UP) &&
	    !strcmp(link.name, INGRESS_DEVICE))
		dataplane_rewrite(r->ldpd->dataplane);
	routing_review_devices(r);
	suspect_routes(r);
}

static void on_nexthop(const struct nlmsghdr *msg, void *r)
{
	suspect_routes(r);
}

static void on_route(const struct nlmsghdr *msg, void *arg)
{
	struct routing *r = arg;
	enum route_news news = ROUTE_DELETED;

	if (msg && msg->nlmsg_type == RTM_NEWROUTE)
		news = msg->nlmsg_flags & NLM_F_REPLACE ? ROUTE_REPLACED :
							  ROUTE_ADDED;
	if (!msg || !take_route(r, msg, news))
		suspect_routes(r);
}

static void on_module(const struct nlmsghdr *msg, void *arg)
{
	const struct routing *r = arg;

	dataplane_reopen(r->ldpd);
}

static void take_alternate(struct ldp *ldp, const json_t *route)
{
	const json_t *alternate = json_object_get(route, "alternate");
	struct route_hop hop = { .ifindex = json_get_number(alternate,
							    "ifindex") };
	const char *via = json_get_string(alternate, "via");
	struct prefix prefix;
	struct error err;

	if (!prefix_parse(json_get_text(route, "prefix"), &prefix, &err))
		route_set_alternate(
			ldp, &prefix,
			via && !addr_parse(via, &hop.gateway, &err) ? &hop :
								      NULL);
}

/* While isisd is away its routes stay, and so do their alternates. */
static void on_alternates(const json_t *message, void *arg)
{
	struct ldpd *ldpd = arg;
	const json_t *route;
	size_t i;

	if (json_is_array(message)) {
		route_set_alternate(ldpd->ldp, NULL, NULL);
		json_array_foreach(message, i, route)
			take_alternate(ldpd->ldp, route);
	} else if (message) {
		take_alternate(ldpd->ldp,
			       json_object_get(message, "add") ?:
				       json_object_get(message, "delete"));
	}
}

void routing_configure(struct routing *r)
{
	struct ldpd *ldpd = r->ldpd;

	review_devices(r);
	review_routes(r);
	feed_close(r->alternates);
	r->alternates = NULL;
	if (ldpd->ldp->conf->alternates)
		r->alternates = feed_open(ldpd->daemon, "isisd", "alternates",
					  on_alternates, ldpd);
	else
		route_set_alternate(ldpd->ldp, NULL, NULL);
}

struct routing *routing_open(struct ldpd *ldpd, struct error *err)
{
	static const struct monitor_group groups[] = {
		MONITOR_RTNL(LINK, on_device),
		MONITOR_RTNL(IPV4_IFADDR, on_device),
		MONITOR_RTNL(IPV6_IFADDR, on_device),
		MONITOR_NEXTHOP_LOSS(on_nexthop),
		MONITOR_RTNL(IPV4_ROUTE, on_route),
		MONITOR_RTNL(IPV6_ROUTE, on_route),
		MONITOR_MODULE(on_module),
		{},
	};
	struct routing *r = xzalloc(sizeof(*r));

	r->ldpd = ldpd;
	alarm_init(&r->device_review, daemon_agenda(ldpd->daemon),
		   review_devices, r);
	alarm_init(&r->route_review, daemon_agenda(ldpd->daemon), review_routes,
		   r);
	r->rtnl = nl_open(NETLINK_ROUTE, err);
	if (r->rtnl)
		r->monitor = monitor_open(ldpd->daemon, groups, r, err);
	if (r->monitor)
		return r;
	routing_close(r);
	return NULL;
}

void routing_ignore(struct routing *r, const struct nl *sender)
{
	monitor_ignore(r->monitor, sender);
}

void routing_close(struct routing *r)
{
	if (!r)
		return;
	monitor_close(r->monitor);
	alarm_cancel(&r->device_review);
	alarm_cancel(&r->route_review);
	feed_close(r->alternates);
	nl_close(r->rtnl);
	free(r);
}
