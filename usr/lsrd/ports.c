// SPDX-License-Identifier: GPL-2.0-or-later
/* Plans "ports", and the ports that LSPs need beyond those. */
#include "lsrd/plan.h"

/* Returns the port if another owner has made it, which then serves as it is. */
static const struct te_port *want_port(struct plan *plan,
				       struct dependency *device,
				       bool output_only, unsigned int line)
{
	const struct te_port port = {
		.ifindex = device->ifindex,
		.owner = MPLS_TE_OWNER_STATIC,
		.output_only = output_only,
	};
	const struct te_port *theirs = state_find(&plan->others, STORE_PORTS,
						  &port);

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

		if (want_port(plan, device, conf->output_only, conf->line))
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

	if (!device->is_port && !want_port(plan, device, true, line))
		plan_warn(
			plan, line,
			"port %s is not listed under 'ports': it will send labelled packets, but not accept any",
			name);
	return device->ifindex;
}
