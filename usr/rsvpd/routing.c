// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the kernel's devices and main table, and isisd's TE links. */
#include <stdlib.h>

#include "lib/ingress.h"
#include "lib/log.h"
#include "rsvpd/shell.h"

/* Changes come in bursts; one look after each is enough. */
#define SETTLE_TIME (20 * NSEC_PER_MSEC)
#define GRAPH_SETTLE_TIME (200 * NSEC_PER_MSEC)
#define RETRY_TIME NSEC_PER_SEC

/* One hop of a route; a route that leads nowhere has one without a device. */
struct entry {
	uint32_t addr, metric, gateway, ifindex;
	uint8_t len;
};

struct rsvp_routing {
	struct rsvpd *rsvpd;
	struct nl *rtnl;
	struct monitor *monitor;
	struct alarm device_review, route_review, graph_review;
	uint32_t ingress_device;
	/* Strict routes need none of it, so it is read when it is first asked. */
	VEC(struct entry) table;
	bool table_valid;
	uint64_t dump_time;
	struct feed *feed;
	struct ted ted;
	struct graph *graph;
};

static int compare_prefixes(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;

	return compare(a->len, b->len) ?: compare(a->addr, b->addr);
}

static int compare_entries(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;

	return compare_prefixes(a, b)		     ?:
		       compare(a->metric, b->metric) ?:
		       compare(a->gateway, b->gateway);
}

/* A route into a tunnel is no way for a Path to go. */
static void take_route(const struct nlmsghdr *msg, void *arg)
{
	struct route_hop hops[RSVP_MAX_ROUTE_HOPS] = {};
	struct rsvp_routing *r = arg;
	struct route route;
	size_t n = 1;

	if (!route_parse(msg, &route) || route.table != RT_TABLE_MAIN ||
	    route.prefix.addr.family != AF_INET || route.dead ||
	    (route.ifindex && route.ifindex == r->ingress_device))
		return;
	if (route.type == RTN_UNICAST)
		n = route_parse_hops(msg, hops, RSVP_MAX_ROUTE_HOPS);
	for (size_t i = 0; i < n; i++)
		if (hops[i].gateway.family != AF_INET6)
			*vec_push(&r->table) = (struct entry){
				addr_u32(&route.prefix.addr), route.metric,
				addr_u32(&hops[i].gateway), hops[i].ifindex,
				route.prefix.len
			};
}

/* A large table is read less often, so that most of our time is for RSVP. */
static void suspect_routes(struct rsvp_routing *r)
{
	alarm_within(&r->route_review, SETTLE_TIME + 4 * r->dump_time);
}

static void read_table(struct rsvp_routing *r)
{
	uint64_t started = loop_now();
	struct error err;

	r->table.n = 0;
	if (routes_walk(r->rtnl, RT_TABLE_MAIN, take_route, r, &err))
		suspect_routes(r);
	vec_sort(&r->table, compare_entries);
	r->dump_time = loop_now() - started;
	r->table_valid = true;
}

static size_t best_hops(const struct rsvp_routing *r, const struct entry *found,
			struct route_hop *hops)
{
	size_t n = 0;

	while (found > r->table.v && !compare_prefixes(found - 1, found))
		found--;
	for (const struct entry *e = found;
	     e < r->table.v + r->table.n && !compare_prefixes(e, found) &&
	     e->metric == found->metric && n < RSVP_MAX_ROUTE_HOPS;
	     e++)
		hops[n++] =
			(struct route_hop){ e->gateway ?
						    addr_from_u32(e->gateway) :
						    (struct addr){},
					    e->ifindex };
	return n;
}

size_t rsvp_routing_look_up(struct rsvp *rsvp, uint32_t to,
			    struct route_hop *hops)
{
	struct rsvp_routing *r = rsvpd_of(rsvp)->routing;

	if (!r->table_valid)
		read_table(r);
	for (int len = 32; len >= 0; len--) {
		const struct entry key = { to & UINT64_MAX << (32 - len),
					   .len = len };
		const struct entry *found = vec_find(&r->table, &key,
						     compare_prefixes);

		if (found)
			return best_hops(r, found, hops);
	}
	return 0;
}

static void review_routes(void *arg)
{
	struct rsvp_routing *r = arg;

	r->table_valid = false;
	rsvp_review(r->rsvpd->rsvp, REVIEW_ROUTED);
}

static void on_route(const struct nlmsghdr *msg, void *arg)
{
	struct rsvp_routing *r = arg;
	struct route route;

	if (!msg || (route_parse(msg, &route) && route.table == RT_TABLE_MAIN &&
		     (!route.ifindex || route.ifindex != r->ingress_device)))
		suspect_routes(r);
}

static void review_graph(void *arg)
{
	struct rsvp_routing *r = arg;

	graph_free(r->graph);
	r->graph = graph_build(&r->ted);
	rsvp_set_graph(r->rsvpd->rsvp, r->graph);
}

static void on_links(const json_t *message, void *arg)
{
	struct rsvp_routing *r = arg;
	struct error err;

	if (message && ted_apply(&r->ted, message, &err))
		log_warn("a TE link from isisd: %s", err.text);
	alarm_within(&r->graph_review, GRAPH_SETTLE_TIME);
}

int rsvp_routing_configure(struct rsvp_routing *r,
			   const struct rsvpd_conf *file, struct error *err)
{
	struct link_addresses addresses = {};
	struct rsvp_devices devices = {};
	struct links links = {};

	if (links_dump(r->rtnl, &links, err) ||
	    link_addresses_dump(r->rtnl, &addresses, err)) {
		free(addresses.v);
		free(links.v);
		return -err->code;
	}
	r->ingress_device = 0;
	vec_each(link, &links) {
		*vec_push(&devices) = (struct rsvp_device){ *link, 0, true };
		if (!strcmp(link->name, INGRESS_DEVICE))
			r->ingress_device = link->ifindex;
	}
	rsvp_dataplane_follow(r->rsvpd->dataplane, &devices);
	rsvp_configure(r->rsvpd->rsvp, file, &devices, addresses);
	free(devices.v);
	free(links.v);
	if (file->enabled && !r->feed)
		r->feed = feed_open(r->rsvpd->daemon, "isisd", TED_STREAM,
				    on_links, r);
	return 0;
}

static void review_devices(void *arg)
{
	struct rsvp_routing *r = arg;
	struct error err;

	if (!rsvp_routing_configure(r, r->rsvpd->rsvp->file, &err))
		return;
	log_warn("cannot read the devices: %s", err.text);
	alarm_set(&r->device_review, RETRY_TIME);
}

void rsvp_routing_review(struct rsvp_routing *r)
{
	alarm_within(&r->device_review, 0);
}

/* IPv4 routes go without a word when their device or source address does. */
static void on_device(const struct nlmsghdr *msg, void *arg)
{
	struct rsvp_routing *r = arg;

	rsvp_routing_review(r);
	suspect_routes(r);
}

static void on_nexthop(const struct nlmsghdr *msg, void *r)
{
	suspect_routes(r);
}

static void on_module(const struct nlmsghdr *msg, void *arg)
{
	const struct rsvp_routing *r = arg;

	rsvp_dataplane_reopen(r->rsvpd);
}

struct rsvp_routing *rsvp_routing_open(struct rsvpd *rsvpd, struct error *err)
{
	static const struct monitor_group groups[] = {
		MONITOR_RTNL(LINK, on_device),
		MONITOR_RTNL(IPV4_IFADDR, on_device),
		MONITOR_RTNL(IPV4_ROUTE, on_route),
		MONITOR_NEXTHOP_LOSS(on_nexthop),
		MONITOR_MODULE(on_module),
		{},
	};
	struct rsvp_routing *r = xzalloc(sizeof(*r));
	struct agenda *agenda = daemon_agenda(rsvpd->daemon);

	r->rsvpd = rsvpd;
	alarm_init(&r->device_review, agenda, review_devices, r);
	alarm_init(&r->route_review, agenda, review_routes, r);
	alarm_init(&r->graph_review, agenda, review_graph, r);
	r->rtnl = nl_open(NETLINK_ROUTE, err);
	if (r->rtnl)
		r->monitor = monitor_open(rsvpd->daemon, groups, r, err);
	if (r->monitor)
		return r;
	rsvp_routing_close(r);
	return NULL;
}

void rsvp_routing_close(struct rsvp_routing *r)
{
	if (!r)
		return;
	monitor_close(r->monitor);
	alarm_cancel(&r->device_review);
	alarm_cancel(&r->route_review);
	alarm_cancel(&r->graph_review);
	feed_close(r->feed);
	ted_free(&r->ted);
	graph_free(r->graph);
	nl_close(r->rtnl);
	free(r->table.v);
	free(r);
}
