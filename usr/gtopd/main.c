// SPDX-License-Identifier: GPL-2.0-or-later
/* gtopd: tells a broker of this router, and sets up the LSPs that it orders. */
#include <stdlib.h>

#include "gtopd/shell.h"
#include "lib/log.h"
#include "lib/rtnl.h"

static int take_labels(struct gtopd *g, const struct gtopd_conf *conf,
		       struct error *err)
{
	return g->module.te ? range_take(g->module.te, &conf->labels, err) : 0;
}

static void on_device(const struct nlmsghdr *msg, void *arg)
{
	struct gtopd *g = arg;
	struct link link;

	if (!g->conf)
		return;
	gtopd_soon(&g->survey);
	if (!msg ||
	    (link_parse(msg, &link) &&
	     vec_find(&g->conf->gtop.customer_ports, link.name, compare_names)))
		gtopd_soon(&g->restore);
}

static void on_module(const struct nlmsghdr *msg, void *arg)
{
	struct gtopd *g = arg;
	struct error err;

	if (!g->conf || g->conf->router.dataplane != DATAPLANE_KERNEL)
		return;
	module_link_close(&g->module);
	if (observe_open(g, &err) || take_labels(g, g->conf, &err))
		log_warn("%s", err.text);
	gtopd_soon(&g->restore);
}

static const struct monitor_group groups[] = {
	MONITOR_RTNL(LINK, on_device),
	MONITOR_RTNL(IPV4_IFADDR, on_device),
	MONITOR_RTNL(IPV6_IFADDR, on_device),
	MONITOR_MODULE(on_module),
	{},
};

static int gtopd_start(struct daemon *d, struct error *err)
{
	static const struct agent_ops ops = { program_move, gtop_store_keep,
					      gtop_store_forget,
					      program_order };
	static const struct pcep_client_ops client_ops = { agent_up,
							   agent_message,
							   agent_down };
	struct gtopd *g = xzalloc(sizeof(*g));
	struct agenda *agenda = daemon_agenda(d);

	d->state = g;
	g->daemon = d;
	agent_init(&g->agent, &ops, g, agenda);
	g->client = (struct pcep_client){ &client_ops, &g->agent, &d->ticker,
					  .offer.gtop = true };
	alarm_init(&g->survey, agenda, gtopd_survey, g);
	alarm_init(&g->statuses, agenda, observe_statuses, g);
	alarm_init(&g->manuals, agenda, observe_manuals, g);
	alarm_init(&g->measure, agenda, observe_measure, g);
	alarm_init(&g->restore, agenda, program_restore, g);
	if (gtop_store_open(g, err))
		return -err->code;
	g->rtnl = nl_open(NETLINK_ROUTE, err);
	if (g->rtnl)
		g->monitor = monitor_open(d, groups, g, err);
	return g->monitor ? 0 : -err->code;
}

static int check_change(const struct gtopd_conf *from,
			const struct gtopd_conf *to, struct error *err)
{
	if (from->router.dataplane == to->router.dataplane &&
	    !addr_compare(&from->router.router_id, &to->router.router_id))
		return 0;
	return error_set(err, EINVAL,
			 "restart gtopd to change 'router-id' or 'dataplane'");
}

static int gtopd_apply(struct daemon *d, const void *new, struct error *err)
{
	const struct gtopd_conf *conf = new, *old = d->conf;
	struct gtopd *g = d->state;
	struct error why;

	if (old ? check_change(old, conf, err) :
		  conf->router.dataplane == DATAPLANE_KERNEL &&
			    observe_open(g, err))
		return -err->code;
	if (take_labels(g, conf, err))
		return -err->code;
	if (pcep_client_configure(&g->client, &conf->gtop.client, err)) {
		if (old)
			take_labels(g, old, &why);
		return -err->code;
	}
	g->conf = conf;
	if (!old) {
		g->agent.inventory.node.id = conf->router.router_id;
		gtop_store_recall(g);
		program_restore(g);
		observe_statuses(g);
		observe_manuals(g);
	}
	lldp_open(g);
	gtopd_survey(g);
	return 0;
}

/* Forwarding and protection go on without us. */
static void gtopd_stop(struct daemon *d)
{
	struct gtopd *g = d->state;

	pcep_client_stop(&g->client);
	agent_release(&g->agent);
	module_link_close(&g->module);
	lldp_close(g);
	monitor_close(g->monitor);
	free(g->probers.v);
	nl_close(g->rtnl);
	free(g);
}

int main(int argc, char **argv)
{
	static const struct daemon_ops ops = {
		.name = "gtopd",
		.schema = &gtopd_schema,
		.start = gtopd_start,
		.apply = gtopd_apply,
		.stop = gtopd_stop,
		.commands = gtopd_commands,
	};

	return daemon_main(&ops, argc, argv);
}
