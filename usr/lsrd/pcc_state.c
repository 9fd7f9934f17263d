// SPDX-License-Identifier: GPL-2.0-or-later
/* Reports, and what a stateful PCE may order. */
#include "lib/log.h"
#include "lib/text.h"
#include "lsrd/pcc.h"

#define GATHER_TIME (5 * NSEC_PER_MSEC)
/* RFC 8231, section 7.3.3 */
#define LSP_ERROR_SIGNALLING 8

static bool is_reported(const struct tunnel *t)
{
	return t->origin != ORIGIN_MIRROR && t->origin != ORIGIN_FLOWS;
}

static struct pcep_object lsp_object(const struct pcc *pcc,
				     const struct tunnel *t)
{
	const struct tunnel_lsp *lsp = t->legs[t->primary].current;
	struct pcep_object o = {
		PCEP_LSP,
		.process = true,
		.lsp = { t->number,
			 tunnel_state(t) != TUNNEL_DOWN ? PCEP_LSP_UP :
			 t->legs[t->primary].next	? PCEP_LSP_GOING_UP :
							  PCEP_LSP_DOWN,
			 .create = t->origin == ORIGIN_PCE,
			 .administrative = true, .remove = t->dying,
			 .delegate = pcc_delegates(pcc, t) },
		.tlvs = { .has = { .name = true, .identifiers = true },
			  .sender = t->ingress,
			  .lsp_id = lsp ? lsp->instance : 0,
			  .tunnel_id = t->number,
			  .extended_id = t->ingress,
			  .endpoint = t->conf.path.to },
	};

	text_copy(o.tlvs.name, sizeof(o.tlvs.name), t->conf.path.name);
	return o;
}

/* "srp" is that of the order which this answers, or 0. */
static void report(struct pcc *pcc, const struct tunnel *t,
		   const struct pcep_object *lsp, uint32_t srp)
{
	const struct tunnel_leg *leg = &t->legs[t->primary];
	const struct tunnel_lsp *way = leg->current ?: leg->next;
	struct pcc_message m;

	pcc_begin(&m, PCEP_MSG_REPORT);
	if (srp)
		pcep_put(&m.w,
			 &(struct pcep_object){ PCEP_SRP, .process = true,
						.srp = { srp, t->dying } });
	pcep_put(&m.w, lsp);
	pcc_put_route(&m, PCEP_ERO,
		      way ? &way->terms.route : &(struct sig_route){});
	if (leg->current)
		pcc_put_route(&m, PCEP_RRO, &leg->current->terms.route);
	pcc_put_constraints(&m, t, false);
	pcc_finish(pcc, &m);
}

void pcc_synchronize(struct pcc *pcc)
{
	tunnel_each(t, pcc->set) {
		struct pcep_object lsp = lsp_object(pcc, t);

		lsp.lsp.sync = true;
		t->advice.untold = false;
		if (is_reported(t))
			report(pcc, t, &lsp, 0);
	}
	pcep_send(pcc->session, PCEP_MSG_REPORT,
		  PCEP_OBJECTS({ PCEP_LSP, .process = true }, { PCEP_ERO }));
}

static void refuse(struct pcc *pcc, enum pcep_error code, uint32_t srp)
{
	pcep_send_error(pcc->session, code,
			&(struct pcep_object){ PCEP_SRP, .srp.id = srp });
}

static void discard(struct tunnel *t)
{
	store_erase(t);
	tunnel_delete(t);
}

/* An order is answered once the tunnel has settled, or has failed to. */
static void tell(struct pcc *pcc, struct tunnel *t)
{
	struct pcep_object lsp = lsp_object(pcc, t);
	struct tunnel_advice *a = &t->advice;
	bool settled = tunnel_settled(t);
	bool failed = a->srp && !settled && t->errors != a->errors;
	uint32_t srp = settled || failed ? a->srp : 0;

	a->untold = false;
	a->srp -= srp;
	if (failed && a->creating) {
		refuse(pcc, PCEP_ERR_SIGNALLING, srp);
		discard(t);
		return;
	}
	a->creating = a->creating && !srp;
	lsp.tlvs.has.lsp_error = failed;
	lsp.tlvs.lsp_error = LSP_ERROR_SIGNALLING;
	if (!a->creating)
		report(pcc, t, &lsp, srp);
	/* The LSP that is up is better than a path that cannot be had. */
	if (failed && t->legs->current) {
		a->route.n = 0;
		a->resized = false;
	}
}

static void flush(void *arg)
{
	struct pcc *pcc = arg;

	tunnel_each(t, pcc->set)
		if (t->advice.untold && pcc_is_stateful(pcc))
			tell(pcc, t);
}

static void tell_soon(struct pcc *pcc, struct tunnel *t)
{
	t->advice.untold = true;
	alarm_within(&pcc->flush, GATHER_TIME);
}

static void on_change(const struct tunnel *t, void *arg)
{
	struct pcc *pcc = arg;
	struct pcep_object lsp;

	if (!pcc_is_stateful(pcc) || !is_reported(t))
		return;
	if (!t->dying) {
		tell_soon(pcc, pcc->set->by_number[t->number]);
		return;
	}
	lsp = lsp_object(pcc, t);
	report(pcc, t, &lsp, t->advice.srp);
}

static void remove_orphans(void *arg)
{
	struct pcc *pcc = arg;

	tunnel_each(t, pcc->set) {
		if (t->origin != ORIGIN_PCE ||
		    (pcc->conf.initiate && pcc_delegates(pcc, t)))
			continue;
		log_info("tunnel %s: removed, as no PCE answers for it",
			 t->conf.path.name);
		discard(t);
	}
}

void pcc_state_init(struct pcc *pcc)
{
	alarm_init(&pcc->flush, pcc->set->agenda, flush, pcc);
	alarm_init(&pcc->orphans, pcc->set->agenda, remove_orphans, pcc);
	pcc->watcher = (struct tunnel_watcher){ .changed = on_change,
						.arg = pcc };
	SLIST_INSERT_HEAD(&pcc->set->watchers, &pcc->watcher, node);
}

struct order {
	struct pcep_objects objects;
	const struct pcep_object *srp, *lsp, *ero;
	struct tunnel *tunnel;
};

static void follow(struct pcc *pcc, struct tunnel *t, const struct order *o,
		   const struct sig_route *route)
{
	if (route->n) {
		t->advice.route = *route;
		t->advice.to = t->conf.path.to;
	}
	t->advice.srp = o->srp->srp.id;
	t->advice.errors = t->errors;
	tunnel_reoptimize(t);
	tell_soon(pcc, t);
}

/* Of a tunnel that is the operator's, a PCE may change only path and bandwidth. */
static int amend(struct tunnel *t, const struct order *o, struct error *err)
{
	struct tunnel_conf conf = t->conf;

	pcc_read_attributes(o->objects, &conf);
	if (conf.path.bandwidth > MPLS_TE_MAX_RATE)
		return INVALID("the bandwidth is out of range");
	if (t->origin == ORIGIN_PCE)
		return tunnel_conf_finish(&conf, err) ?:
			       tunnel_set(t->set, &conf, ORIGIN_PCE, err) ?
			       0 :
			       -err->code;
	if (!pcep_find(o->objects, PCEP_BANDWIDTH))
		return 0;
	/* The wire's rounding of what we reported is no new bandwidth. */
	t->advice.resized = pcep_bytes(conf.path.bandwidth) !=
			    pcep_bytes(t->conf.path.bandwidth);
	t->advice.bandwidth = conf.path.bandwidth;
	t->advice.instead_of = t->conf.path.bandwidth;
	return 0;
}

static enum pcep_error update(struct pcc *pcc, const struct order *o)
{
	struct tunnel *t = o->tunnel;
	struct sig_route route;
	struct pcep_object lsp;
	struct error err;

	if (!o->ero)
		return PCEP_ERR_NO_ERO;
	if (!t)
		return PCEP_ERR_UNKNOWN_LSP;
	if (!pcc_delegates(pcc, t))
		return PCEP_ERR_NOT_DELEGATED;
	if (!o->lsp->lsp.delegate) {
		t->advice.returned = true;
		lsp = lsp_object(pcc, t);
		report(pcc, t, &lsp, o->srp->srp.id);
		alarm_set(&pcc->orphans, pcc->conf.state_timeout);
		return PCEP_OK;
	}
	if (pcc_read_route(o->ero, &route, &err) || amend(t, o, &err))
		return PCEP_ERR_PARAMETERS;
	follow(pcc, t, o, &route);
	return PCEP_OK;
}

static enum pcep_error create(struct pcc *pcc, const struct order *o)
{
	const struct pcep_object *ends = pcep_find(o->objects, PCEP_END_POINTS);
	struct tunnel_conf conf = { .signalling = pcc->conf.signalling,
				    .routing = ROUTING_PCE,
				    .delegate = true,
				    .has.signalling = true };
	struct sig_route route;
	struct error err;
	struct tunnel *t;

	if (!o->ero)
		return PCEP_ERR_NO_ERO;
	if (!*o->lsp->tlvs.name)
		return PCEP_ERR_NO_NAME;
	if (tunnel_find(pcc->set, o->lsp->tlvs.name))
		return PCEP_ERR_NAME_IN_USE;
	if (pcc_read_route(o->ero, &route, &err) || !route.n ||
	    !text_copy(conf.path.name, PATH_NAME_LEN, o->lsp->tlvs.name))
		return PCEP_ERR_PARAMETERS;
	conf.path.to =
		ends ? ends->ends.to :
		       (struct addr){ AF_INET,
				      .v4.s_addr = htonl(
					      route.v[route.n - 1].addr) };
	pcc_read_attributes(o->objects, &conf);
	if (tunnel_conf_finish(&conf, &err))
		return PCEP_ERR_PARAMETERS;
	t = tunnel_set(pcc->set, &conf, ORIGIN_PCE, &err);
	if (!t)
		return err.code == ENOSPC ? PCEP_ERR_LSP_LIMIT :
					    PCEP_ERR_PARAMETERS;
	t->advice.creating = true;
	follow(pcc, t, o, &route);
	return PCEP_OK;
}

static void remove_one(struct tunnel *t, const struct order *o)
{
	t->advice.srp = o->srp->srp.id;
	discard(t);
}

static enum pcep_error initiate(struct pcc *pcc, const struct order *o)
{
	struct tunnel *t = o->tunnel;

	if (!o->srp->srp.remove && !o->lsp->lsp.id)
		return create(pcc, o);
	/* This is how a PCE takes an orphan over. */
	if (!o->srp->srp.remove) {
		if (!t || t->origin != ORIGIN_PCE)
			return PCEP_ERR_NONZERO_LSP;
		t->advice.returned = false;
		follow(pcc, t, o, &(struct sig_route){});
		return PCEP_OK;
	}
	if (!o->lsp->lsp.id) {
		tunnel_each(each, pcc->set)
			if (each->origin == ORIGIN_PCE &&
			    pcc_delegates(pcc, each))
				remove_one(each, o);
		return PCEP_OK;
	}
	if (!t)
		return PCEP_ERR_UNKNOWN_LSP;
	if (!pcc_delegates(pcc, t))
		return PCEP_ERR_NOT_DELEGATED;
	if (t->origin != ORIGIN_PCE)
		return PCEP_ERR_NOT_INITIATED;
	remove_one(t, o);
	return PCEP_OK;
}

static enum pcep_error read_order(struct pcc *pcc, struct order *o)
{
	o->srp = pcep_find(o->objects, PCEP_SRP);
	o->lsp = pcep_find(o->objects, PCEP_LSP);
	o->ero = pcep_find(o->objects, PCEP_ERO);
	if (!o->srp)
		return PCEP_ERR_NO_SRP;
	if (!o->lsp)
		return PCEP_ERR_NO_LSP;
	if (o->srp->tlvs.setup_type)
		return PCEP_ERR_SETUP_TYPE;
	if (o->lsp->lsp.id < TUNNEL_NUMBERS)
		o->tunnel = pcc->set->by_number[o->lsp->lsp.id];
	if (o->tunnel && (o->tunnel->dying || !is_reported(o->tunnel)))
		o->tunnel = NULL;
	return PCEP_OK;
}

static void carry_out(struct pcc *pcc, struct pcep_objects rest,
		      enum pcep_error (*one)(struct pcc *pcc,
					     const struct order *o))
{
	do {
		struct order o = { pcep_take_lsp(&rest) };
		enum pcep_error code = read_order(pcc, &o) ?: one(pcc, &o);

		if (code)
			pcep_send_error(pcc->session, code, o.srp);
	} while (rest.n);
}

void pcc_update(struct pcc *pcc, const struct pcep_msg *msg)
{
	if (pcc_is_stateful(pcc))
		carry_out(pcc, msg->objects, update);
	else
		pcep_reject(pcc->session, PCEP_ERR_UPDATE_UNAGREED);
}

void pcc_initiate(struct pcc *pcc, const struct pcep_msg *msg)
{
	if (pcc_is_stateful(pcc) && pcc->conf.initiate &&
	    pcc->session->peer.instantiate)
		carry_out(pcc, msg->objects, initiate);
	else
		pcep_send_error(pcc->session, PCEP_ERR_CAPABILITY,
				pcep_find(msg->objects, PCEP_SRP));
}
