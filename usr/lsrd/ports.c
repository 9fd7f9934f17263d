// SPDX-License-Identifier: GPL-2.0-or-later
/* Plans "ports", and the ports that LSPs need beyond those. */
#include "lsrd/plan.h"

static struct te_port port_of(const struct port_conf *conf)
{
	struct te_port port = conf->settings;

	port.output_only = conf->output_only;
	port.capacity = conf->capacity;
	port.weight_be = conf->weights.be;
	port.weight_af1 = conf->weights.af1;
	port.weight_af2 = conf->weights.af2;
	port.weight_af3 = conf->weights.af3;
	port.weight_af4 = conf->weights.af4;
	return port;
}

/* Returns the port if another owner has made it, which then serves as it is. */
static const struct te_port *want_port(struct plan *plan,
				       struct dependency *device,
				       struct te_port port, unsigned int line)
{
	const struct te_port *theirs;

	port.ifindex = device->ifindex;
	port.owner = MPLS_TE_OWNER_STATIC;
	theirs = state_find(&plan->others, STORE_PORTS, &port);
	device->is_port = true;
	if (device->ifindex && !theirs)
		state_add(&plan->wanted, STORE_PORTS, &port, line);
	return theirs;
}

void plan_ports(struct plan *plan)
{
	vec_each(conf, &plan->conf->router.ports) {
		struct dependency *device = plan_device(plan, conf->name,
							conf->line);

		if (want_port(plan, device, port_of(conf), conf->line))
			plan_warn(
				plan, conf->line,
				"port %s has another owner, and is used as it is",
				conf->name);
	}
}

uint32_t plan_output_port(struct plan *plan, const char *name,
			  unsigned int line)
{
	struct dependency *device = plan_device(plan, name, line);
	const struct te_port output_only = {
		.output_only = true, .queues = MPLS_TE_QUEUES_DIFFSERV
	};

	if (!device->is_port && !want_port(plan, device, output_only, line))
		plan_warn(
			plan, line,
			"port %s is not listed under 'ports': it will send labelled packets, but not accept any",
			name);
	return device->ifindex;
}
