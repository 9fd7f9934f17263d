// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Follows the module's books. Reservations and congestion come as events;
 * measured rates have none, and are read once a second.
 */
#include <linux/genetlink.h>
#include <stdlib.h>

#include "isisd/circuit.h"
#include "isisd/shell.h"
#include "lib/log.h"
#include "lib/module_link.h"

#define POLL_INTERVAL NSEC_PER_SEC

struct loads {
	struct isisd *isisd;
	struct module_link module;
	struct monitor *families;
	struct alarm poll;
	bool complained;
};

static void take(struct circuit *c, const struct te_bandwidth *port)
{
	struct port_load load = {
		.capacity = port->capacity,
		.reservable = port->reservable,
		.used = port->transit_rate + port->local_rate,
		.measured = true,
		.congested = port->congested,
	};

	memcpy(load.unreserved, port->unreserved.v, sizeof(load.unreserved));
	te_set_load(c, &load);
}

/* A circuit that is no port falls back on the file. */
static int read_ports(struct loads *loads, struct error *err)
{
	VEC(struct te_bandwidth) ports = {};
	int ret = loads->module.te ?
			  te_dump(loads->module.te, MPLS_TE_CMD_BANDWIDTH_GET,
				  NULL, &ports, err) :
			  0;

	vec_sort(&ports, compare_u32);
	vec_each(c, &loads->isisd->isis->circuits) {
		const struct te_bandwidth *port =
			vec_find(&ports, &(*c)->link.ifindex, compare_u32);

		if (port)
			take(*c, port);
		else
			te_set_load(*c, NULL);
	}
	free(ports.v);
	return ret;
}

static void on_event(unsigned int cmd, const void *object, void *arg)
{
	const struct te_bandwidth *port = object;
	struct loads *loads = arg;
	struct circuit *c;

	if (cmd != MPLS_TE_CMD_BANDWIDTH_NTF &&
	    cmd != MPLS_TE_CMD_CONGESTION_NTF)
		return;
	c = circuit_find(loads->isisd->isis, port->ifindex);
	if (c)
		take(c, port);
}

static void on_drained(bool lost, void *arg)
{
	struct loads *loads = arg;

	if (lost)
		alarm_set(&loads->poll, 0);
}

static const struct module_link_ops module_ops = {
	.groups = { MPLS_TE_MCGRP_EVENTS },
	.event = on_event,
	.drained = on_drained,
};

/* Routing is worth having without the module, so its absence is no error. */
static void poll_module(void *arg)
{
	struct loads *loads = arg;
	const struct isis *isis = loads->isisd->isis;
	bool wanted = isis->router->dataplane == DATAPLANE_KERNEL &&
		      te_enabled(isis);
	struct error err;
	int ret = 0;

	if (wanted && !loads->module.te)
		ret = module_link_open(&loads->module, loads->isisd->daemon,
				       &module_ops, loads, &err);
	if (!wanted)
		module_link_close(&loads->module);
	ret = read_ports(loads, &err) ?: ret;
	if (ret && !loads->complained)
		log_warn("%s; TE figures come from the file", err.text);
	loads->complained = ret;
	if (wanted)
		alarm_set(&loads->poll, POLL_INTERVAL);
}

/* Whether the module has come or gone, it does not know who listens. */
static void on_family(const struct nlmsghdr *msg, void *arg)
{
	struct loads *loads = arg;

	module_link_close(&loads->module);
	loads_configure(loads);
}

void loads_configure(struct loads *loads)
{
	alarm_set(&loads->poll, 0);
}

struct loads *loads_open(struct isisd *isisd, struct error *err)
{
	static const struct monitor_group groups[] = {
		{ on_family, NETLINK_GENERIC, GENL_ID_CTRL },
		{},
	};
	struct loads *loads = xzalloc(sizeof(*loads));

	loads->isisd = isisd;
	alarm_init(&loads->poll, daemon_agenda(isisd->daemon), poll_module,
		   loads);
	loads->families = monitor_open(isisd->daemon, groups, loads, err);
	if (loads->families)
		return loads;
	free(loads);
	return NULL;
}

void loads_close(struct loads *loads)
{
	if (!loads)
		return;
	module_link_close(&loads->module);
	monitor_close(loads->families);
	alarm_cancel(&loads->poll);
	free(loads);
}
