// SPDX-License-Identifier: GPL-2.0-or-later
/* isisd: IS-IS with traffic engineering. */
#include <stdlib.h>

#include "isisd/shell.h"
#include "isisd/show.h"
#include "lib/log.h"

/* Devices change in bursts; one look after each is enough. */
#define SETTLE_TIME (2 * NSEC_PER_MSEC)

static void on_send(void *arg, uint32_t ifindex, uint64_t mac, const void *pdu,
		    size_t len)
{
	wire_send(((struct isisd *)arg)->wire, ifindex, mac, pdu, len);
}

static void on_route(void *arg, const struct dest *dest, bool forwarding,
		     bool alternate)
{
	struct isisd *isisd = arg;

	if (forwarding)
		fib_queue(isisd->fib, dest);
	if (alternate)
		streams_alternate(isisd->streams, dest);
}

static void on_origin(void *arg, const struct dest *dest)
{
	streams_origin(((struct isisd *)arg)->streams, dest);
}

static void on_commit(void *arg)
{
	fib_commit(((struct isisd *)arg)->fib);
}

static int configure(struct isisd *isisd, const struct isisd_conf *conf,
		     struct error *err)
{
	struct devices devices = {};
	int ret = links_dump(isisd->rtnl, &devices.links, err) ?:
			  link_addresses_dump(isisd->rtnl, &devices.addresses,
					      err);

	if (!ret) {
		isis_configure(isisd->isis, conf, &devices);
		wire_follow(isisd->wire);
	}
	free(devices.links.v);
	free(devices.addresses.v);
	return ret;
}

static void review_devices(void *arg)
{
	struct isisd *isisd = arg;
	struct error err;

	if (configure(isisd, isisd->daemon->conf, &err)) {
		log_warn("cannot read the devices: %s", err.text);
		alarm_set(&isisd->device_review, NSEC_PER_SEC);
	}
	fib_suspect(isisd->fib);
}

static void on_device(const struct nlmsghdr *msg, void *arg)
{
	struct isisd *isisd = arg;

	ticker_wake(&isisd->ticker);
	alarm_within(&isisd->device_review, SETTLE_TIME);
}

static int watch_devices(struct isisd *isisd, struct error *err)
{
	static const unsigned int groups[] = { RTNLGRP_LINK,
					       RTNLGRP_IPV4_IFADDR,
					       RTNLGRP_IPV6_IFADDR };

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		isisd->device_monitors[i] =
			monitor_open(isisd->daemon->base, NETLINK_ROUTE,
				     groups[i], on_device, isisd, err);
		if (!isisd->device_monitors[i])
			return -err->code;
	}
	return 0;
}

static int isisd_start(struct daemon *d, struct error *err)
{
	static const struct isis_ops ops = { on_send, on_route, on_commit,
					     on_origin };
	struct isisd *isisd = xzalloc(sizeof(*isisd));

	d->state = isisd;
	isisd->daemon = d;
	ticker_open(&isisd->ticker, d->base);
	alarm_init(&isisd->device_review, &isisd->ticker.agenda, review_devices,
		   isisd);
	isisd->isis = isis_new(&isisd->ticker.agenda, &ops, isisd);
	isisd->streams = streams_open(isisd);
	isisd->rtnl = nl_open(NETLINK_ROUTE, err);
	if (isisd->rtnl)
		isisd->wire = wire_open(isisd, err);
	if (isisd->wire)
		isisd->fib = fib_open(isisd, err);
	if (isisd->fib)
		isisd->loads = loads_open(isisd, err);
	return isisd->loads ? watch_devices(isisd, err) : -err->code;
}

static struct isisd *awake(struct daemon *d)
{
	struct isisd *isisd = d->state;

	ticker_wake(&isisd->ticker);
	return isisd;
}

static int isisd_apply(struct daemon *d, const void *conf, struct error *err)
{
	struct isisd *isisd = awake(d);

	if (configure(isisd, conf, err))
		return -err->code;
	if (!isisd->isis->conf->levels)
		log_warn("%s has no 'isis' section; waiting for a reload",
			 d->conf_path);
	fib_configure(isisd->fib, isisd->isis->conf);
	loads_configure(isisd->loads);
	streams_configure(isisd->streams);
	if (!d->conf)
		handover_take(isisd);
	return 0;
}

/* The routes stay, and the next isisd takes them over. */
static void isisd_stop(struct daemon *d)
{
	struct isisd *isisd = awake(d);

	if (d->detaching)
		handover_leave(isisd);
	isis_free(isisd->isis);
	for (size_t i = 0; i < ARRAY_SIZE(isisd->device_monitors); i++)
		monitor_close(isisd->device_monitors[i]);
	streams_close(isisd->streams);
	loads_close(isisd->loads);
	fib_close(isisd->fib);
	wire_close(isisd->wire);
	nl_close(isisd->rtnl);
	ticker_close(&isisd->ticker);
	free(isisd);
}

static const char *filter_of(const json_t *request)
{
	return json_string_value(json_object_get(request, "filter"));
}

static json_t *neighbors(struct daemon *d, const json_t *request,
			 struct error *err)
{
	return show_neighbors(awake(d)->isis);
}

static json_t *interfaces(struct daemon *d, const json_t *request,
			  struct error *err)
{
	return show_interfaces(awake(d)->isis);
}

static json_t *summary(struct daemon *d, const json_t *request,
		       struct error *err)
{
	return show_levels(awake(d)->isis);
}

static json_t *database(struct daemon *d, const json_t *request,
			struct error *err)
{
	return show_database(awake(d)->isis, filter_of(request),
			     json_is_true(json_object_get(request, "detail")));
}

static json_t *te_links(struct daemon *d, const json_t *request,
			struct error *err)
{
	return streams_te_links(awake(d)->streams);
}

static json_t *alternates(struct daemon *d, const json_t *request,
			  struct error *err)
{
	return streams_alternates(awake(d)->streams);
}

static json_t *origins(struct daemon *d, const json_t *request,
		       struct error *err)
{
	return streams_origins(awake(d)->streams);
}

static json_t *routes(struct daemon *d, const json_t *request,
		      struct error *err)
{
	const char *text = filter_of(request);
	struct prefix filter;

	if (text && prefix_parse(text, &filter, err))
		return NULL;
	return show_routes(awake(d)->isis, text ? &filter : NULL);
}

int main(int argc, char **argv)
{
	static const struct daemon_command commands[] = {
		{ "neighbors", neighbors },
		{ "interfaces", interfaces },
		{ "database", database },
		{ "routes", routes },
		{ "summary", summary },
		{ TED_STREAM, te_links },
		{ ALTERNATES_STREAM, alternates },
		{ ORIGINS_STREAM, origins },
		{},
	};
	static const struct daemon_ops ops = {
		.name = "isisd",
		.schema = &isisd_schema,
		.start = isisd_start,
		.apply = isisd_apply,
		.stop = isisd_stop,
		.commands = commands,
	};

	return daemon_main(&ops, argc, argv);
}
