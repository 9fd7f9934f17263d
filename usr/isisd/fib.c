// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The main routing table. Changes go both ways as they happen. Since the kernel
 * drops routes silently with their device, an audit follows any such doubt.
 */
#include <stdlib.h>

#include "isisd/rib.h"
#include "isisd/shell.h"
#include "lib/log.h"

#define AUDIT_DELAY (500 * NSEC_PER_MSEC)
#define RETRY_DELAY (5 * NSEC_PER_SEC)
/* FRR's zebra marks its static routes so. */
#define RTPROT_ZSTATIC 196

struct fib {
	struct isisd *isisd;
	struct monitor *monitor;
	struct route stamp; /* the table, metric and protocol of ours */
	unsigned int sources; /* that are redistributed */
	struct alarm audit, inheritance;
	struct routes strays;
	struct route dumped; /* the last that the audit saw */
	bool has_twins; /* one prefix and metric may have several routes */
	bool overrun; /* events from before a loss may still be queued */
	size_t refusals;
	struct error refusal;
};

static unsigned int source_of(uint8_t protocol)
{
	switch (protocol) {
	case RTPROT_BOOT:
		return SOURCE_KERNEL;
	case RTPROT_STATIC:
	case RTPROT_ZSTATIC:
		return SOURCE_STATIC;
	case RTPROT_RIP:
		return SOURCE_RIP;
	case RTPROT_OSPF:
		return SOURCE_OSPF;
	case RTPROT_BGP:
		return SOURCE_BGP;
	default:
		return SOURCE_CONNECTED; /* which comes from addresses instead */
	}
}

void fib_queue(struct fib *fib, const struct dest *dest)
{
	const struct hopset *hops = dest->hops;
	enum change change = hops ? CHANGE_SET : CHANGE_DEL;
	struct route_hop path[ISIS_MAX_PATHS];
	size_t n = hops ? hops->n : 0;

	for (size_t i = 0; i < n; i++)
		path[i] = (struct route_hop){ hops->v[i].via,
					      hops->v[i].ifindex,
					      hops->v[i].onlink };
	fib->stamp.prefix = dest->prefix;
	route_queue_hops(fib->isisd->rtnl, change, &fib->stamp, path, n,
			 change);
}

static void refused(const struct error *why, size_t change, void *arg)
{
	struct fib *fib = arg;

	/* It went with its device. */
	if (change == CHANGE_DEL && why->code == ESRCH)
		return;
	if (!fib->refusals++)
		fib->refusal = *why;
}

void fib_commit(struct fib *fib)
{
	struct error counted;

	nl_flush(fib->isisd->rtnl, &counted);
	if (!fib->refusals)
		return;
	log_warn("the kernel refused %zu routes, to be tried again: %s",
		 fib->refusals, fib->refusal.text);
	fib->refusals = 0;
	alarm_within(&fib->audit, RETRY_DELAY);
}

static void learn(struct fib *fib, const struct route *route)
{
	const struct isis_conf *conf = fib->isisd->isis->conf;
	const struct advert advert = {
		.source = source_of(route->protocol),
		.tag = route->metric,
		.levels = BOTH_LEVELS,
	};

	if (fib->sources & SOURCE_BIT(advert.source) && !route->dead &&
	    (conf->ipv6 || route->prefix.addr.family == AF_INET) &&
	    (route->type == RTN_UNICAST || route->type == RTN_BLACKHOLE ||
	     route->type == RTN_UNREACHABLE || route->type == RTN_PROHIBIT))
		rib_add_own(fib->isisd->isis, &route->prefix, &advert);
}

/* Until the file has had a section for us, nothing is. */
static bool is_ours(const struct fib *fib, const struct route *route)
{
	return route->protocol && route->protocol == fib->stamp.protocol;
}

static bool is_among(const struct route_hop *hop, const struct hopset *hops)
{
	vec_each(ours, hops)
		if (ours->ifindex == hop->ifindex &&
		    !addr_compare(&ours->via, &hop->gateway))
			return true;
	return false;
}

/* After a change that it refused, the kernel has the hops from before. */
static bool goes_by(const struct nlmsghdr *msg, const struct route *route,
		    const struct hopset *hops)
{
	struct route_hop path[ISIS_MAX_PATHS + 1];
	size_t n = route_parse_hops(msg, path, ARRAY_SIZE(path));

	if (!hops->n)
		return route->type == RTN_BLACKHOLE;
	for (size_t i = 0; i < n; i++)
		if (!is_among(&path[i], hops))
			return false;
	return n == hops->n;
}

static void check_ours(struct fib *fib, const struct nlmsghdr *msg,
		       const struct route *route)
{
	struct dest *dest = rib_find(fib->isisd->isis, &route->prefix);

	if (dest && dest->hops && route->metric == fib->stamp.metric)
		dest->seen = goes_by(msg, route, dest->hops);
	else if (!alarm_pending(&fib->inheritance))
		*vec_push(&fib->strays) = *route;
}

static void on_dumped(const struct nlmsghdr *msg, void *arg)
{
	struct fib *fib = arg;
	struct route route;

	if (!route_parse(msg, &route) || route.table != RT_TABLE_MAIN)
		return;
	if (route.metric == fib->dumped.metric &&
	    !prefix_compare(&route.prefix, &fib->dumped.prefix) &&
	    route.prefix.addr.family == AF_INET)
		fib->has_twins = true;
	fib->dumped = route;
	if (is_ours(fib, &route))
		check_ours(fib, msg, &route);
	else
		learn(fib, &route);
}

void fib_audit(struct fib *fib)
{
	struct isis *isis = fib->isisd->isis;
	struct nl *nl = fib->isisd->rtnl;
	struct error err;
	int ret;

	rib_mark(isis, KERNEL_SOURCES);
	fib->dumped = (struct route){};
	mnl_nlmsg_put_extra_header(nl_begin(nl, RTM_GETROUTE, 0),
				   sizeof(struct rtmsg));
	ret = nl_dump(nl, on_dumped, fib, &err);
	if (ret || fib->overrun)
		fib_suspect(fib);
	fib->overrun = false;
	if (!ret)
		rib_sweep(isis);
	rib_each(dest, isis) {
		if (!ret && dest->hops && !dest->seen)
			fib_queue(fib, dest);
		dest->seen = false;
	}
	vec_each(route, &fib->strays)
		route_queue_hops(nl, CHANGE_DEL, route, NULL, 0, CHANGE_DEL);
	free(fib->strays.v);
	fib->strays = (struct routes){};
	fib_commit(fib);
}

static void audit(void *fib)
{
	fib_audit(fib);
}

void fib_suspect(struct fib *fib)
{
	alarm_within(&fib->audit, AUDIT_DELAY);
}

static void on_event(const struct nlmsghdr *msg, void *arg)
{
	struct fib *fib = arg;
	unsigned int sources = fib->sources;
	struct route route;
	bool gone;

	if (!msg) {
		fib->overrun = true;
		alarm_within(&fib->audit, 0);
		return;
	}
	if (!route_parse(msg, &route) || route.table != RT_TABLE_MAIN)
		return;
	if (is_ours(fib, &route)) {
		fib_suspect(fib);
		return;
	}
	gone = msg->nlmsg_type == RTM_DELROUTE;
	if (gone)
		sources &= SOURCE_BIT(source_of(route.protocol));
	if (gone || msg->nlmsg_flags & NLM_F_REPLACE)
		rib_remove_own(fib->isisd->isis, &route.prefix, sources,
			       route.metric);
	else if (!(msg->nlmsg_flags & NLM_F_EXCL))
		fib->has_twins = true;
	if (!gone)
		learn(fib, &route);
	/* IPv6 reports the loss of one hop as it does that of the route. */
	else if (sources &&
		 (fib->has_twins || route.prefix.addr.family == AF_INET6))
		fib_suspect(fib);
}

static void on_nexthop(const struct nlmsghdr *msg, void *arg)
{
	struct fib *fib = arg;

	if (fib->sources)
		fib_suspect(fib);
}

/* Under another metric a route is another route, so both stand for a moment. */
static void restamp(struct fib *fib, const struct isis_conf *conf)
{
	struct route old = fib->stamp;

	fib->stamp.metric = conf->route_metric;
	fib->stamp.protocol = conf->route_protocol;
	if (old.metric == conf->route_metric &&
	    old.protocol == conf->route_protocol)
		return;
	rib_each(dest, fib->isisd->isis) {
		if (!dest->hops)
			continue;
		old.prefix = dest->prefix;
		fib_queue(fib, dest);
		route_queue_hops(fib->isisd->rtnl, CHANGE_DEL, &old, NULL, 0,
				 CHANGE_DEL);
	}
	fib_commit(fib);
}

void fib_configure(struct fib *fib, const struct isis_conf *conf)
{
	fib->sources = 0;
	vec_each(source, &conf->redistribute)
		fib->sources |= SOURCE_BIT(*source) & KERNEL_SOURCES;
	/* The routes of an earlier isisd carry traffic while we learn. */
	if (conf->levels && !fib->stamp.protocol)
		alarm_set(&fib->inheritance, conf->sweep_delay);
	/* Without a section, the routes are withdrawn as they were stamped. */
	if (conf->levels)
		restamp(fib, conf);
	alarm_within(&fib->audit, 0);
}

struct fib *fib_open(struct isisd *isisd, struct error *err)
{
	static const struct monitor_group groups[] = {
		MONITOR_RTNL(IPV4_ROUTE, on_event),
		MONITOR_RTNL(IPV6_ROUTE, on_event),
		MONITOR_NEXTHOP_LOSS(on_nexthop),
		{},
	};
	struct fib *fib = xzalloc(sizeof(*fib));

	fib->isisd = isisd;
	fib->stamp.table = RT_TABLE_MAIN;
	alarm_init(&fib->audit, daemon_agenda(isisd->daemon), audit, fib);
	alarm_init(&fib->inheritance, daemon_agenda(isisd->daemon), audit, fib);
	nl_on_refusal(isisd->rtnl, refused, fib);
	fib->monitor = monitor_open(isisd->daemon, groups, fib, err);
	if (!fib->monitor) {
		fib_close(fib);
		return NULL;
	}
	monitor_ignore(fib->monitor, isisd->rtnl);
	return fib;
}

void fib_close(struct fib *fib)
{
	if (!fib)
		return;
	monitor_close(fib->monitor);
	alarm_cancel(&fib->audit);
	alarm_cancel(&fib->inheritance);
	free(fib);
}
