// SPDX-License-Identifier: GPL-2.0-or-later
/* isisd: IS-IS with traffic engineering. */
#include <stdlib.h>

#include "isisd/shell.h"
#include "lib/log.h"

/* Devices change in bursts; one look after each is enough. */
#define SETTLE_TIME (2 * NSEC_PER_MSEC)

static void on_send(void *arg, uint32_t ifindex, uint64_t mac, const void *pdu,
		    size_t len)
{
	isis_socket_send(((struct isisd *)arg)->socket, ifindex, mac, pdu, len);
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
		isis_socket_follow(isisd->socket);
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

	alarm_within(&isisd->device_review, SETTLE_TIME);
}

static const struct monitor_group groups[] = {
	MONITOR_RTNL(LINK, on_device),
	MONITOR_RTNL(IPV4_IFADDR, on_device),
	MONITOR_RTNL(IPV6_IFADDR, on_device),
	{},
};

static int isisd_start(struct daemon *d, struct error *err)
{
	static const struct isis_ops ops = { on_send, on_route, on_commit,
					     on_origin };
	struct isisd *isisd = xzalloc(sizeof(*isisd));

	d->state = isisd;
	isisd->daemon = d;
	alarm_init(&isisd->device_review, daemon_agenda(d), review_devices,
		   isisd);
	isisd->isis = isis_new(daemon_agenda(d), &ops, isisd);
	isisd->streams = streams_open(isisd);
	isisd->rtnl = nl_open(NETLINK_ROUTE, err);
	if (isisd->rtnl)
		isisd->socket = isis_socket_open(isisd, err);
	if (isisd->socket)
		isisd->fib = fib_open(isisd, err);
	if (isisd->fib)
		isisd->loads = loads_open(isisd, err);
	if (isisd->loads)
		isisd->monitor = monitor_open(d, groups, isisd, err);
	return isisd->monitor ? 0 : -err->code;
}

static int isisd_apply(struct daemon *d, const void *conf, struct error *err)
{
	struct isisd *isisd = d->state;

	if (configure(isisd, conf, err))
		return -err->code;
	if (!isisd->isis->conf->levels)
		log_warn("%s has no 'isis' section; waiting for a reload",
			 d->conf_path);
	fib_configure(isisd->fib, isisd->isis->conf);
	loads_configure(isisd->loads);
	streams_configure(isisd->streams);
	if (!d->conf)
		isis_store_take(isisd);
	return 0;
}

/* The routes stay, and the next isisd takes them over. */
static void isisd_stop(struct daemon *d)
{
	struct isisd *isisd = d->state;

	if (d->detaching)
		isis_store_leave(isisd);
	isis_free(isisd->isis);
	monitor_close(isisd->monitor);
	streams_close(isisd->streams);
	loads_close(isisd->loads);
	fib_close(isisd->fib);
	isis_socket_close(isisd->socket);
	nl_close(isisd->rtnl);
	free(isisd);
}

int main(int argc, char **argv)
{
	static const struct daemon_ops ops = {
		.name = "isisd",
		.schema = &isisd_schema,
		.start = isisd_start,
		.apply = isisd_apply,
		.stop = isisd_stop,
		.commands = isisd_commands,
	};

	return daemon_main(&ops, argc, argv);
}
