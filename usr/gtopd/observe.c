// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the module: the state of trunks and services, and the ports' load. */
#include <stdlib.h>

#include "gtopd/shell.h"

/* Tells our probes from those of "tectl mep". */
#define TRANSACTION 0x67746f70
#define MANUALS_SETTLE_TIME (200 * NSEC_PER_MSEC)

static int end_of(const struct holding *h)
{
	return gtop_end(&h->lsp, &h->agent->inventory.node.id);
}

static uint32_t label_of(const struct holding *h, int path)
{
	const struct gtop_leg *leg = &h->lsp.legs[path];

	return leg->n ? gtop_edge(leg, end_of(h))->in : 0;
}

static enum gtop_defect defect_of(const struct te_mep *mep)
{
	if (mep->mismerge || mep->unexpected_mep || mep->unexpected_level)
		return GTOP_MISCONNECTED;
	if (mep->loc)
		return GTOP_LOC;
	if (!mep->heard)
		return GTOP_STARTING;
	if (mep->rdi)
		return GTOP_RDI;
	return mep->degraded ? GTOP_DEGRADED : GTOP_NO_DEFECT;
}

static void read_leg(struct te *te, struct holding *h, int path,
		     struct gtop_leg_status *leg)
{
	uint32_t in = label_of(h, path);
	struct te_mep mep = { .id = GTOP_LABEL_ID(in) };
	struct error err;

	if (!in)
		return;
	if (h->counts[path].in && h->counts[path].in != in) {
		*leg = (struct gtop_leg_status){};
		h->counts[path].in = 0;
	}
	if (!te)
		leg->mep = GTOP_UNWATCHED;
	else if (te_mep_get(te, &mep, &mep, &err))
		leg->mep = GTOP_LOC;
	else
		leg->mep = defect_of(&mep);
	leg->failed = leg->mep == GTOP_LOC || leg->mep == GTOP_MISCONNECTED;
}

static void read_trunk(struct te *te, struct holding *h,
		       struct gtop_status *status)
{
	struct te_protection p = { .id = GTOP_HANDLE_ID(h->handle) };
	struct error err;

	for (int path = 0; path < 2; path++)
		read_leg(te, h, path, &status->legs[path]);
	if (!te || !h->lsp.protection || te_protection_get(te, &p, &p, &err))
		return;
	status->active = p.active;
	status->psc = p.psc;
	status->switchovers = p.switchovers;
	status->legs[MPLS_TE_PATH_WORKING].failed |= p.working_failed;
	status->legs[MPLS_TE_PATH_BACKUP].failed |= p.backup_failed;
}

static void read_service(struct te *te, const struct holding *h,
			 struct gtop_status *status)
{
	struct te_pseudowire pw = { .id = GTOP_LABEL_ID(label_of(h, 0)) };
	struct error err;

	status->pseudowire = !te || te_pseudowire_get(te, &pw, &pw, &err) ?
				     MPLS_TE_STATUS_NO_TRANSPORT :
				     pw.status;
}

void observe_statuses(void *gtopd)
{
	struct gtopd *g = gtopd;

	holding_each(h, &g->agent) {
		struct gtop_status status = h->status;

		if (end_of(h) < 0)
			continue;
		if (h->lsp.trunk)
			read_service(g->module.te, h, &status);
		else
			read_trunk(g->module.te, h, &status);
		agent_set_status(h, status);
	}
}

/* OAM overtakes queued data, so one result may be high and the next below 0. */
static void count_loss(struct holding *h, int path, const struct te_probe *p,
		       struct gtop_leg_status *leg)
{
	uint32_t sent = p->sent - h->counts[path].sent;
	int64_t lost = (int64_t)leg->lost + sent -
		       (uint32_t)(p->far_received - h->counts[path].received);

	if (h->counts[path].in) {
		leg->sent += sent;
		leg->lost = lost < 0 ? 0 : lost;
	}
	h->counts[path].in = label_of(h, path);
	h->counts[path].sent = p->sent;
	h->counts[path].received = p->far_received;
}

static void on_probe(struct gtopd *g, const struct te_probe *probe)
{
	const struct prober *p = vec_find(&g->probers, &probe->mep,
					  compare_u32);
	struct holding *h = p ? holding_find(&g->agent, p->lsp) : NULL;
	struct gtop_status status;

	if (!h || end_of(h) < 0 ||
	    GTOP_LABEL_ID(label_of(h, p->path)) != p->mep)
		return;
	status = h->status;
	if (probe->test == MPLS_TE_TEST_DELAY)
		status.legs[p->path].delay = probe->delay;
	else
		count_loss(h, p->path, probe, &status.legs[p->path]);
	agent_set_status(h, status);
}

static void send_probes(struct gtopd *g, const struct holding *h)
{
	struct error err;

	for (int path = 0; path < 2 && label_of(h, path); path++) {
		struct te_probe probe = { GTOP_LABEL_ID(label_of(h, path)),
					  MPLS_TE_TEST_LOSS, TRANSACTION };

		*vec_push(&g->probers) = (struct prober){ probe.mep, path,
							  h->lsp.id };
		te_probe_send(g->module.te, &probe, &err);
		probe.test = MPLS_TE_TEST_DELAY;
		te_probe_send(g->module.te, &probe, &err);
	}
}

static void read_load(struct te *te, const struct gtop_port *port,
		      struct gtop_loads *loads)
{
	struct te_bandwidth books = { .ifindex = port->index };
	struct te_queues queues = { .ifindex = port->index };
	struct gtop_load *load;
	struct error err;

	if (port->role != GTOP_NNI ||
	    te_bandwidth_get(te, &books, &books, &err))
		return;
	load = vec_push(loads);
	memcpy(load->port, port->name, sizeof(load->port));
	load->congested = books.congested;
	load->rates.n = MPLS_TE_MAX_CLASSES;
	if (te_queues_get(te, &queues, &queues, &err) || !queues.classes.n)
		load->rates.v[MPLS_TE_CLASS_BE] = books.transit_rate +
						  books.local_rate;
	vec_each(queue, &queues.classes)
		load->rates.v[queue->class % MPLS_TE_MAX_CLASSES] =
			queue->transit_rate + queue->local_rate;
}

void observe_measure(void *gtopd)
{
	struct gtop_loads loads = {};
	struct gtopd *g = gtopd;

	if (!g->module.te)
		return;
	alarm_set(&g->measure, g->conf->gtop.report_interval);
	vec_each(port, &g->agent.inventory.ports)
		read_load(g->module.te, port, &loads);
	agent_set_loads(&g->agent, &loads);
	/* Not every change of PSC's state is an event. */
	observe_statuses(g);
	g->probers.n = 0;
	holding_each(h, &g->agent)
		if (!h->lsp.trunk && end_of(h) >= 0)
			send_probes(g, h);
	vec_sort(&g->probers, compare_u32);
}

static void on_event(unsigned int cmd, const void *object, void *arg)
{
	const struct te_probe *probe = object;
	struct gtopd *g = arg;

	switch (cmd) {
	case MPLS_TE_CMD_PROBE_NTF:
		if (probe->transaction == TRANSACTION)
			on_probe(g, probe);
		break;
	case MPLS_TE_CMD_CONGESTION_NTF:
		alarm_within(&g->measure, MANUALS_SETTLE_TIME);
		break;
	case MPLS_TE_CMD_PORT_NTF:
		gtopd_soon(&g->restore);
		/* fall through */
	case MPLS_TE_CMD_RESERVATION_PREEMPTED_NTF:
	case MPLS_TE_CMD_PORT_DEL_NTF:
	case MPLS_TE_CMD_BANDWIDTH_NTF:
		gtopd_soon(&g->survey);
		/* fall through */
	case MPLS_TE_CMD_MEP_DEFECT_NTF:
	case MPLS_TE_CMD_SWITCHOVER_NTF:
	case MPLS_TE_CMD_PSEUDOWIRE_STATUS_NTF:
		gtopd_soon(&g->statuses);
		break;
	case MPLS_TE_CMD_RESERVATION_NTF:
	case MPLS_TE_CMD_RESERVATION_DEL_NTF:
		if (((const struct te_reservation *)object)->owner !=
		    MPLS_TE_OWNER_GTOP)
			gtopd_soon(&g->survey);
		break;
	default:
		alarm_within(&g->manuals, MANUALS_SETTLE_TIME);
	}
}

static void look_again(struct gtopd *g)
{
	gtopd_soon(&g->survey);
	gtopd_soon(&g->statuses);
	gtopd_soon(&g->manuals);
}

static void on_drained(bool lost, void *arg)
{
	if (lost)
		look_again(arg);
}

static const struct module_link_ops module_ops = {
	.groups = { MPLS_TE_MCGRP_CONFIG, MPLS_TE_MCGRP_EVENTS },
	.event = on_event,
	.drained = on_drained,
};

int observe_open(struct gtopd *g, struct error *err)
{
	if (module_link_open(&g->module, g->daemon, &module_ops, g, err))
		return -err->code;
	gtopd_soon(&g->measure);
	look_again(g);
	return 0;
}
