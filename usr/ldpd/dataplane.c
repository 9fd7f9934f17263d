// SPDX-License-Identifier: GPL-2.0-or-later
/* Our connection to the module, and what happens to it behind our back. */
#include "ldpd/dataplane.h"

#include <linux/genetlink.h>
#include <stdlib.h>

#include "ldpd/cr.h"
#include "lib/log.h"

#define REAP_TIME (500 * NSEC_PER_MSEC)
#define REPAIR_TIME (5 * NSEC_PER_SEC)

void dataplane_failed(struct data_plane *dp, const struct error *why)
{
	if (!alarm_pending(&dp->repair))
		log_warn("cannot program the kernel, and will try again: %s",
			 why->text);
	alarm_within(&dp->repair, REPAIR_TIME);
}

/* What is to go may have gone, and a rule may be there from our last run. */
static void on_route_refusal(const struct error *why, size_t may_fail, void *dp)
{
	if (!may_fail)
		dataplane_failed(dp, why);
}

/* The tag of a deletion is its key above its command; other requests have none. */
static void on_refusal(const struct error *why, size_t tag, void *arg)
{
	struct data_plane *dp = arg;

	if (tag)
		deletions_failed(&dp->deletions,
				 (struct deletion){ tag & UINT8_MAX, tag >> 8 },
				 why);
	else
		dataplane_failed(dp, why);
}

void dataplane_queue(struct data_plane *dp, unsigned int cmd,
		     const void *object)
{
	size_t tag = cmd;
	struct error err;

	/* The label or ID is the first member of each kind, but a range has none. */
	if (cmd == MPLS_TE_CMD_LABEL_SET || cmd == MPLS_TE_CMD_NEXTHOP_SET)
		tag = 0;
	else if (cmd != MPLS_TE_CMD_RANGE_DEL)
		tag |= (size_t) * (const uint32_t *)object << 8;
	te_queue(dp->module.te, cmd, object, tag, &err);
	alarm_within(&dp->commit, 0);
}

void dataplane_commit(struct data_plane *dp)
{
	struct error err;

	if (!dp)
		return;
	nl_flush(te_nl(dp->module.te), &err);
	nl_flush(dp->rtnl, &err);
}

static void commit_due(void *dp)
{
	dataplane_commit(dp);
}

void hop_delete(struct data_plane *dp, const struct te_hop *hop)
{
	const struct te_protection protection = { .id = hop->id, OURS };
	const struct te_nexthop nexthop = { .id = hop->id, OURS };
	const struct te_group group = { .id = hop->id, OURS };

	if (hop->del == MPLS_TE_CMD_NEXTHOP_DEL)
		dataplane_queue(dp, hop->del, &nexthop);
	else if (hop->del == MPLS_TE_CMD_GROUP_DEL)
		dataplane_queue(dp, hop->del, &group);
	else
		dataplane_queue(dp, hop->del, &protection);
}

void hop_retire(struct data_plane *dp, struct te_hop hop)
{
	*vec_push(&dp->retiring) = hop;
	alarm_within(&dp->reap, REAP_TIME);
}

static void reap(void *arg)
{
	struct data_plane *dp = arg;

	pws_review(dp->ldpd->ldp);
	vec_each(hop, &dp->retired)
		hop_delete(dp, hop);
	free(dp->retired.v);
	dp->retired = dp->retiring;
	dp->retiring = (struct te_hops){};
	if (dp->retired.n)
		alarm_set(&dp->reap, REAP_TIME);
}

static void repair(void *arg)
{
	struct data_plane *dp = arg;
	struct ldp *ldp = dp->ldpd->ldp;
	struct error err;

	/* Asking for its device would load the module that somebody unloaded. */
	if (!te_answers(dp->module.te))
		return;
	if (ingress_device_make(dp->rtnl, &dp->device, &err))
		dataplane_failed(dp, &err);
	dp->generation++;
	memset(dp->has_rules, 0, sizeof(dp->has_rules));
	walk_include(&ldp->sweep, NULL);
	alarm_within(&ldp->pw_review, 0);
}

void dataplane_rewrite(struct data_plane *dp)
{
	if (dp)
		alarm_set(&dp->repair, 0);
}

void dataplane_follow(struct data_plane *dp, struct devices *devices)
{
	VEC(struct te_port) ports = {};
	struct error err;

	if (!dp ||
	    te_dump(dp->module.te, MPLS_TE_CMD_PORT_GET, NULL, &ports, &err)) {
		free(ports.v);
		return;
	}
	vec_each(device, devices) {
		device->port = PORT_NONE;
		vec_each(port, &ports)
			if (port->ifindex == device->link.ifindex)
				device->port = port->output_only ?
						       PORT_OUTPUT_ONLY :
						       PORT_OK;
	}
	free(ports.v);
}

static void on_event(unsigned int cmd, const void *object, void *arg)
{
	struct data_plane *dp = arg;

	if (cmd == MPLS_TE_CMD_PORT_NTF || cmd == MPLS_TE_CMD_PORT_DEL_NTF) {
		routing_review_devices(dp->ldpd->routing);
		alarm_within(&dp->audit, 0);
	} else if (cmd == MPLS_TE_CMD_RESERVATION_PREEMPTED_NTF) {
		alarm_within(&dp->audit, 0);
	} else if (cmd == MPLS_TE_CMD_PSEUDOWIRE_STATUS_NTF) {
		dp->pw_events++;
		alarm_within(&dp->ldpd->ldp->pw_review, 0);
	}
}

static void on_drained(bool lost, void *arg)
{
	if (!lost)
		return;
	on_event(MPLS_TE_CMD_PORT_NTF, NULL, arg);
	on_event(MPLS_TE_CMD_PSEUDOWIRE_STATUS_NTF, NULL, arg);
}

static const struct module_link_ops module_ops = {
	.groups = { MPLS_TE_MCGRP_CONFIG, MPLS_TE_MCGRP_EVENTS },
	.event = on_event,
	.drained = on_drained,
};

static int connect_all(struct data_plane *dp, struct error *err)
{
	struct ldpd *ldpd = dp->ldpd;

	if (module_link_open(&dp->module, ldpd->daemon, &module_ops, dp, err))
		return -err->code;
	dp->rtnl = nl_open(NETLINK_ROUTE, err);
	if (!dp->rtnl || ingress_device_make(dp->rtnl, &dp->device, err))
		return -err->code;
	dp->deletions = (struct deletions){ dp->module.te, MPLS_TE_OWNER_LDP,
					    &ldpd->ldp->labels };
	deletions_init(&dp->deletions, ldpd->daemon);
	nl_on_refusal(te_nl(dp->module.te), on_refusal, dp);
	nl_on_refusal(dp->rtnl, on_route_refusal, dp);
	routing_ignore(ldpd->routing, dp->rtnl);
	ldpd->responder = responder_open(ldpd->daemon, &ldp_responder_ops, ldpd,
					 err);
	return ldpd->responder ? 0 : -err->code;
}

int dataplane_prepare(struct ldpd *ldpd, const struct ldpd_conf *conf,
		      struct error *err)
{
	struct agenda *agenda = daemon_agenda(ldpd->daemon);
	struct data_plane *dp = ldpd->dataplane;
	bool fresh = !dp;
	int ret = 0;

	if (fresh) {
		dp = xzalloc(sizeof(*dp));
		dp->ldpd = ldpd;
		ldpd->dataplane = dp;
		alarm_init(&dp->commit, agenda, commit_due, dp);
		alarm_init(&dp->reap, agenda, reap, dp);
		alarm_init(&dp->repair, agenda, repair, dp);
		alarm_init(&dp->audit, agenda, dataplane_audit, dp);
		ret = connect_all(dp, err);
	}
	ret = ret ?: range_take(dp->module.te, &conf->labels, err);
	if (ret && fresh)
		dataplane_close(ldpd, DATAPLANE_KEEP);
	return ret;
}

static void forget_installed(struct ldp *ldp)
{
	fec_each(fec, ldp) {
		lsp_each(lsp, fec) {
			installed_free(lsp);
			lsp->preserved = false;
		}
	}
	pw_each(pw, ldp) {
		free(pw->installed);
		pw->installed = NULL;
		pw->preserved = false;
	}
}

void dataplane_close(struct ldpd *ldpd, enum dataplane_exit how)
{
	struct data_plane *dp = ldpd->dataplane;

	if (!dp)
		return;
	if (how == DATAPLANE_CLEAR)
		dataplane_clear(dp);
	forget_installed(ldpd->ldp);
	responder_close(ldpd->responder);
	alarm_cancel(&dp->commit);
	alarm_cancel(&dp->reap);
	alarm_cancel(&dp->repair);
	alarm_cancel(&dp->audit);
	deletions_free(&dp->deletions);
	nl_close(dp->rtnl);
	module_link_close(&dp->module);
	leftovers_free(&dp->leftovers);
	free(dp->retired.v);
	free(dp->retiring.v);
	free(dp);
	ldpd->dataplane = NULL;
	ldpd->responder = NULL;
}

/* Starts afresh, with the labels that we gave out. */
void dataplane_reopen(struct ldpd *ldpd)
{
	struct error err;
	struct te *te;

	if (!ldpd->dataplane || te_answers(ldpd->dataplane->module.te))
		return;
	/* If it has gone again, we wait for it with the old data plane. */
	te = te_open(&err);
	if (!te)
		return;
	te_close(te);
	dataplane_close(ldpd, DATAPLANE_KEEP);
	cr_end_all(ldpd->ldp, "the module was loaded again");
	if (dataplane_prepare(ldpd, ldpd->ldp->file, &err))
		log_error("%s; reload to try again", err.text);
	dataplane_rewrite(ldpd->dataplane);
	routing_review_devices(ldpd->routing);
}
