// SPDX-License-Identifier: GPL-2.0-or-later
/* lsrd: keeps ports, static LSPs and tunnels as the file describes them. */
#include <stdlib.h>
#include <string.h>

#include "lib/log.h"
#include "lib/units.h"
#include "lsrd/shell.h"
#include "lsrd/sysctl.h"

/* Devices change in bursts; one look after each is enough. */
#define SETTLE_TIME (20 * NSEC_PER_MSEC)

static bool uses_kernel(const struct lsrd_conf *conf)
{
	return conf && conf->router.dataplane == DATAPLANE_KERNEL;
}

static void review(void *arg)
{
	struct daemon *d = arg;
	struct lsrd *lsrd = d->state;
	struct error err;

	if (!uses_kernel(d->conf) || !(lsrd->suspect || lsrd->replan ||
				       applied_outdated(&lsrd->applied)))
		return;
	if (lsrd->suspect) {
		tunnel_shell_rewrite(lsrd->tunnels);
		filters_attach(lsrd->flows);
	}
	lsrd->suspect = lsrd->replan = false;
	/* One unfit device must not hold up the others. */
	if (apply(&lsrd->applied, d->conf, WARN, &err))
		log_warn("%s", err.text);
	else
		sysctls_apply(d->conf);
	/* That can take seconds, which the alarms after this one must know. */
	ticker_wake(&d->ticker);
}

static void review_soon(struct daemon *d, bool suspect)
{
	struct lsrd *lsrd = d->state;

	lsrd->suspect |= suspect;
	alarm_within(&lsrd->review, SETTLE_TIME);
}

static void on_link(const struct nlmsghdr *msg, void *arg)
{
	struct daemon *d = arg;
	struct lsrd *lsrd = d->state;
	struct link link;
	bool lost;

	if (!msg) {
		review_soon(d, true);
		return;
	}
	if (!link_parse(msg, &link))
		return;
	filters_devices_changed(lsrd->flows);
	/*
	 * A device may come back under its old index, but is no port then; and
	 * routes go for good when their device goes down.
	 */
	if (msg->nlmsg_type == RTM_DELLINK)
		lost = applied_uses(&lsrd->applied, link.name);
	else
		lost = !strcmp(link.name, INGRESS_DEVICE) &&
		       !(link.flags & IFF_UP);
	review_soon(d, lost);
}

/* IPv4 drops a route with its source address, and does not bring it back. */
static void on_address(const struct nlmsghdr *msg, void *arg)
{
	struct daemon *d = arg;
	const struct lsrd_conf *conf = d->conf;

	if (!conf || (msg && msg->nlmsg_type != RTM_NEWADDR))
		return;
	vec_each(lsp, &conf->lsps)
		if (lsp->route.source.family == AF_INET) {
			review_soon(d, true);
			return;
		}
}

static void on_module(const struct nlmsghdr *msg, void *d)
{
	review_soon(d, true);
}

static const struct monitor_group groups[] = {
	MONITOR_RTNL(LINK, on_link),
	MONITOR_RTNL(IPV4_IFADDR, on_address),
	MONITOR_MODULE(on_module),
	{},
};

static void on_head(struct daemon *d, const char *name)
{
	const struct lsrd_conf *conf = d->conf;
	struct lsrd *lsrd = d->state;

	for (size_t i = 0; conf && i < conf->pseudowires.n; i++)
		lsrd->replan |= !strcmp(conf->pseudowires.v[i].tunnel, name);
	if (lsrd->replan)
		review_soon(d, false);
}

static int lsrd_start(struct daemon *d, struct error *err)
{
	struct lsrd *lsrd = xzalloc(sizeof(*lsrd));

	d->state = lsrd;
	lsrd->applied.path = d->conf_path;
	alarm_init(&lsrd->review, daemon_agenda(d), review, d);
	topology_open(&lsrd->topology, d);
	lsrd->tunnels = tunnel_shell_open(d, &lsrd->topology, on_head);
	lsrd->flows = flows_open(lsrd->tunnels);
	lsrd->pcc = pcc_open(lsrd->tunnels);
	lsrd->applied.heads = &lsrd->tunnels->heads;
	lsrd->monitor = monitor_open(d, groups, d, err);
	return lsrd->monitor ? 0 : -err->code;
}

static int apply_static(struct daemon *d, const void *conf, struct error *err)
{
	static const struct lsrd_conf nothing;
	struct lsrd *lsrd = d->state;
	int ret;

	if (uses_kernel(conf)) {
		ret = apply(&lsrd->applied, conf, STOP, err);
		if (!ret)
			sysctls_apply(conf);
		return ret;
	}
	/* Leaving the kernel: withdraw, unless the module has gone already. */
	if (uses_kernel(d->conf) && apply(&lsrd->applied, &nothing, WARN, err))
		log_warn("%s", err->text);
	return 0;
}

static int apply_dataplane(struct daemon *d, const struct lsrd_conf *conf,
			   struct error *err)
{
	struct lsrd *lsrd = d->state;
	int ret;

	if (conf->router.dataplane == DATAPLANE_XDP)
		return uses_kernel(d->conf) ?
			       INVALID("reload with 'dataplane: none' first, to empty the module") :
			       standalone_apply(&lsrd->standalone, d, conf,
						err);
	ret = apply_static(d, conf, err);
	if (ret || !lsrd->standalone)
		return ret;
	/* With the module, our programs have been replaced or swept already. */
	if (!uses_kernel(conf))
		standalone_withdraw(lsrd->standalone);
	standalone_close(lsrd->standalone);
	lsrd->standalone = NULL;
	return 0;
}

static int lsrd_apply(struct daemon *d, const void *conf, struct error *err)
{
	struct lsrd *lsrd = d->state;

	if (pcc_prepare(conf, err) ||
	    tunnel_shell_prepare(lsrd->tunnels, conf, err) ||
	    apply_dataplane(d, conf, err))
		return -err->code;
	if (!uses_kernel(conf))
		filters_withdraw(lsrd->flows);
	tunnel_shell_apply(lsrd->tunnels, conf);
	flows_apply(lsrd->flows, conf);
	pcc_apply(lsrd->pcc, conf);
	return 0;
}

/* Forwarding goes on without us. */
static void lsrd_stop(struct daemon *d)
{
	struct lsrd *lsrd = d->state;

	monitor_close(lsrd->monitor);
	alarm_cancel(&lsrd->review);
	pcc_close(lsrd->pcc);
	flows_close(lsrd->flows);
	tunnel_shell_close(lsrd->tunnels);
	standalone_close(lsrd->standalone);
	topology_close(&lsrd->topology);
	applied_free(&lsrd->applied);
	free(lsrd);
}

int main(int argc, char **argv)
{
	static const struct daemon_ops ops = {
		.name = "lsrd",
		.schema = &lsrd_schema,
		.start = lsrd_start,
		.apply = lsrd_apply,
		.stop = lsrd_stop,
		.commands = lsrd_commands,
	};

	return daemon_main(&ops, argc, argv);
}
