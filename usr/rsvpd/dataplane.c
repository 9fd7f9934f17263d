// SPDX-License-Identifier: GPL-2.0-or-later
/* Labels and reservations in the module, and what happens there behind our back. */
#include <linux/genetlink.h>
#include <stdlib.h>

#include "lib/ingress.h"
#include "lib/log.h"
#include "lib/module_link.h"
#include "rsvpd/hops.h"
#include "rsvpd/shell.h"

#define REAP_TIME NSEC_PER_SEC

struct rsvp_dataplane {
	struct rsvpd *rsvpd;
	struct module_link module;
	struct responder *responder;
	struct rsvp_hops hops;
	struct deletions deletions;
	struct rsvp_ids preempted;
	struct alarm reap;
};

int rsvp_dataplane_take_labels(struct rsvp_dataplane *dp,
			       const struct rsvpd_conf *file, struct error *err)
{
	return range_take(dp->module.te, &file->labels, err);
}

int rsvp_dataplane_reserve(struct rsvp *rsvp, struct te_reservation *r,
			   struct error *err)
{
	struct rsvp_dataplane *dp = rsvpd_of(rsvp)->dataplane;

	if (!dp)
		return 0;
	return r->id ? te_reservation_set(dp->module.te, r, err) :
		       te_reservation_add(dp->module.te, r, r, err);
}

void rsvp_dataplane_release(struct rsvp *rsvp, uint32_t reservation)
{
	struct rsvp_dataplane *dp = rsvpd_of(rsvp)->dataplane;

	if (dp)
		deletions_try(&dp->deletions, MPLS_TE_CMD_RESERVATION_DEL,
			      reservation);
}

uint64_t rsvp_dataplane_unreserved(struct rsvp *rsvp, uint32_t port,
				   uint8_t priority)
{
	struct rsvp_dataplane *dp = rsvpd_of(rsvp)->dataplane;
	struct te_bandwidth b = { port };
	struct error err;

	return dp && !te_bandwidth_get(dp->module.te, &b, &b, &err) ?
		       b.unreserved.v[priority] :
		       0;
}

int rsvp_dataplane_program(struct rsvp_lsp *lsp,
			   const struct rsvp_forwarding *fw,
			   const struct sig_diffserv *diffserv,
			   struct error *err)
{
	struct rsvp_dataplane *dp = rsvpd_of(lsp->rsvp)->dataplane;
	struct te_label label = { lsp->facts.in, OURS };
	struct rsvp_hop *hop = NULL;

	if (!dp)
		return 0;
	alarm_within(&dp->reap, REAP_TIME);
	if (fw) {
		hop = rsvp_hop_for(&dp->hops, fw, diffserv, &label, err);
		sig_diffserv_apply(diffserv, &label);
		if (!hop || te_label_set(dp->module.te, &label, err))
			return -err->code;
	} else {
		deletions_try(&dp->deletions, MPLS_TE_CMD_LABEL_DEL, label.in);
	}
	rsvp_hop_hold(hop);
	rsvp_hop_drop(lsp->installed);
	lsp->installed = hop;
	return 0;
}

static void reap(void *arg)
{
	rsvp_hops_reap(&((struct rsvp_dataplane *)arg)->hops);
}

void rsvp_dataplane_follow(struct rsvp_dataplane *dp,
			   struct rsvp_devices *devices)
{
	VEC(struct te_bandwidth) ports = {};
	struct error err;

	if (dp && !te_dump(dp->module.te, MPLS_TE_CMD_BANDWIDTH_GET, NULL,
			   &ports, &err)) {
		vec_each(device, devices) {
			device->port = false;
			vec_each(port, &ports) {
				if (port->ifindex != device->link.ifindex)
					continue;
				device->port = true;
				device->capacity = port->capacity;
			}
		}
	}
	free(ports.v);
}

static void audit(struct rsvp_dataplane *dp)
{
	struct rsvp_reservations all = {};
	struct error err;

	if (te_dump(dp->module.te, MPLS_TE_CMD_RESERVATION_GET,
		    &(struct te_reservation){ OURS }, &all, &err))
		log_warn("cannot read the reservations: %s", err.text);
	else
		rsvp_audit(dp->rsvpd->rsvp, &all);
	free(all.v);
}

static void note_label(const void *label, void *labels)
{
	*vec_push((struct rsvp_ids *)labels) =
		((const struct te_label *)label)->in;
}

static void sweep_labels(struct rsvp_dataplane *dp)
{
	struct rsvp_ids labels = {};
	struct error err;

	te_walk(dp->module.te, MPLS_TE_CMD_LABEL_GET,
		&(struct te_label){ OURS }, note_label, &labels, &err);
	vec_each(in, &labels)
		if (!label_pool_holds(&dp->rsvpd->rsvp->labels, *in))
			deletions_try(&dp->deletions, MPLS_TE_CMD_LABEL_DEL,
				      *in);
	free(labels.v);
}

void rsvp_dataplane_take_over(struct rsvpd *rsvpd)
{
	struct rsvp_dataplane *dp = rsvpd->dataplane;

	if (dp) {
		rsvp_hops_adopt(&dp->hops);
		sweep_labels(dp);
		audit(dp);
		alarm_within(&dp->reap, REAP_TIME);
	}
	rsvp_resume(rsvpd->rsvp);
}

static void on_event(unsigned int cmd, const void *object, void *arg)
{
	const struct te_reservation *r = object;
	struct rsvp_dataplane *dp = arg;

	if (cmd == MPLS_TE_CMD_PORT_NTF || cmd == MPLS_TE_CMD_PORT_DEL_NTF)
		rsvp_routing_review(dp->rsvpd->routing);
	else if (cmd == MPLS_TE_CMD_RESERVATION_PREEMPTED_NTF &&
		 r->owner == MPLS_TE_OWNER_RSVP)
		*vec_push(&dp->preempted) = r->id;
}

static void on_drained(bool lost, void *arg)
{
	struct rsvp_dataplane *dp = arg;

	if (lost) {
		rsvp_routing_review(dp->rsvpd->routing);
		audit(dp);
	} else if (dp->preempted.n) {
		rsvp_preempted(dp->rsvpd->rsvp, &dp->preempted);
	}
	dp->preempted.n = 0;
}

static const struct module_link_ops module_ops = {
	.groups = { MPLS_TE_MCGRP_CONFIG, MPLS_TE_MCGRP_EVENTS },
	.event = on_event,
	.drained = on_drained,
};

static int make_ingress_device(struct error *err)
{
	struct nl *rtnl = nl_open(NETLINK_ROUTE, err);
	uint32_t ifindex;
	int ret = rtnl ? ingress_device_make(rtnl, &ifindex, err) : -err->code;

	nl_close(rtnl);
	return ret;
}

static int connect_all(struct rsvp_dataplane *dp, struct error *err)
{
	struct rsvpd *rsvpd = dp->rsvpd;

	if (module_link_open(&dp->module, rsvpd->daemon, &module_ops, dp,
			     err) ||
	    make_ingress_device(err))
		return -err->code;
	dp->deletions = (struct deletions){ dp->module.te, MPLS_TE_OWNER_RSVP,
					    &rsvpd->rsvp->labels };
	deletions_init(&dp->deletions, rsvpd->daemon);
	dp->hops.te = dp->module.te;
	dp->hops.deletions = &dp->deletions;
	dp->responder = responder_open(rsvpd->daemon, &rsvp_responder_ops,
				       rsvpd->rsvp, err);
	return dp->responder ? 0 : -err->code;
}

struct rsvp_dataplane *rsvp_dataplane_open(struct rsvpd *rsvpd,
					   struct error *err)
{
	struct rsvp_dataplane *dp = xzalloc(sizeof(*dp));

	dp->rsvpd = rsvpd;
	alarm_init(&dp->reap, daemon_agenda(rsvpd->daemon), reap, dp);
	if (!connect_all(dp, err))
		return dp;
	rsvp_dataplane_close(dp);
	return NULL;
}

void rsvp_dataplane_close(struct rsvp_dataplane *dp)
{
	if (!dp)
		return;
	rsvp_hops_reap(&dp->hops);
	rsvp_hops_free(&dp->hops);
	deletions_free(&dp->deletions);
	alarm_cancel(&dp->reap);
	responder_close(dp->responder);
	module_link_close(&dp->module);
	free(dp->preempted.v);
	free(dp);
}

/* The LSPs are broken, and had best be made anew. */
void rsvp_dataplane_reopen(struct rsvpd *rsvpd)
{
	struct rsvp_dataplane *fresh;
	struct error err;

	if (!rsvpd->dataplane || te_answers(rsvpd->dataplane->module.te))
		return;
	fresh = rsvp_dataplane_open(rsvpd, &err);
	if (!fresh)
		return;
	rsvp_clear(rsvpd->rsvp);
	rsvp_dataplane_close(rsvpd->dataplane);
	rsvpd->dataplane = fresh;
	if (rsvp_dataplane_take_labels(fresh, rsvpd->rsvp->file, &err))
		log_warn("%s", err.text);
	rsvp_routing_review(rsvpd->routing);
}
