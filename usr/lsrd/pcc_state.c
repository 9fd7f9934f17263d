// SPDX-License-Identifier: GPL-2.0-or-later
/* Reports, and what a stateful PCE may order. */
#include "lib/log.h"
#include "lib/text.h"
#include "lsrd/pcc.h"

#define GATHER_TIME (5 * NSEC_PER_MSEC)
/* RFC 8231, section 7.3.3 */
#define LSP_ERROR_PARAMETERS 4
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
		.lsp = { t->number,
			 tunnel_state(t) != TUNNEL_DOWN ? PCEP_LSP_UP :
			 t->legs[t->primary].next	? PCEP_LSP_GOING_UP :
							  PCEP_LSP_DOWN,
			 .create = t->origin == ORIGIN_PCE,
			 .administrative = true, .remove = t->dying,
			 .delegate = pcc_delegates(pcc, t) },
		.tlvs = { .has = { .name = true, .identifiers = true },
			  .sender = t->ingress,
			  .lsp_id = lsp && !t->dying ? lsp->instance :
						       t->advice.instance,
			  .tunnel_id = t->number,
			  .extended_id = t->ingress,
			  .endpoint = t->conf.path.to },
	};

	text_copy(o.tlvs.name, sizeof(o.tlvs.name), t->conf.path.name);
	return o;
}

/* The predecessor's end is a report of its own (RFC 8231, section 6.2). */
static void report_replaced(struct pcc *pcc, struct pcep_object lsp,
			    uint16_t instance)
{
	lsp.lsp.operational = PCEP_LSP_DOWN;
	lsp.lsp.remove = true;
	lsp.tlvs.lsp_id = instance;
	lsp.tlvs.has.lsp_error = false;
	pcep_send(pcc->session, PCEP_MSG_REPORT,
		  PCEP_OBJECTS(lsp, { PCEP_ERO }));
}

/* "srp" is that of the order which this answers, or 0. */
static void report(struct pcc *pcc, struct tunnel *t,
		   const struct pcep_object *lsp, uint32_t srp)
{
	const struct tunnel_leg *leg = &t->legs[t->primary];
	const struct tunnel_lsp *way = leg->current ?: leg->next;
	struct pcc_message m;

	pcc_begin(&m, PCEP_MSG_REPORT);
	if (srp)
		pcep_put(&m.w, &(struct pcep_object){
				       PCEP_SRP, .srp = { srp, t->dying } });
	pcep_put(&m.w, lsp);
	pcc_put_route(&m, PCEP_ERO,
		      way ? &way->terms.route : &(struct sig_route){});
	if (leg->current) {
		pcc_put_held(&m, leg->current);
		pcc_put_route(&m, PCEP_RRO, &leg->current->terms.route);
	}
	pcc_put_constraints(&m, t, false);
	pcc_finish(pcc, &m);
	if (t->advice.instance && t->advice.instance != lsp->tlvs.lsp_id)
		report_replaced(pcc, *lsp, t->advice.instance);
	t->advice.instance = lsp->tlvs.lsp_id;
}

static void report_now(struct pcc *pcc, struct tunnel *t, uint32_t srp,
		       uint32_t lsp_error)
{
	struct pcep_object lsp = lsp_object(pcc, t);

	lsp.tlvs.has.lsp_error = lsp_error;
	lsp.tlvs.lsp_error = lsp_error;
	report(pcc, t, &lsp, srp);
}

void pcc_synchronize(struct pcc *pcc)
{
	tunnel_each(t, pcc->set) {
		struct pcep_object lsp;

		t->advice.delegated = tunnel_settled(t);
		t->advice.instance = 0;
		lsp = lsp_object(pcc, t);
		lsp.lsp.sync = true;
		t->advice.untold = false;
		if (is_reported(t))
			report(pcc, t, &lsp, 0);
	}
	pcep_send(pcc->session, PCEP_MSG_REPORT,
		  PCEP_OBJECTS({ PCEP_LSP, .tlvs.has.identifiers = true },
			       { PCEP_ERO }));
}

void pcc_revoke(struct pcc *pcc, struct tunnel *t)
{
	bool told = pcc_delegates(pcc, t);

	t->advice.delegated = false;
	if (told)
		report_now(pcc, t, 0, 0);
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

/* The LSP that is up is better than one that cannot be had. */
static void undo_order(struct tunnel *t)
{
	const struct sig_terms *terms = &t->legs->current->terms;
	struct tunnel_conf conf = t->conf;
	struct error err;

	t->advice.route.n = 0;
	t->advice.resized = t->advice.was_resized;
	t->advice.bandwidth = t->advice.old_bandwidth;
	if (t->origin != ORIGIN_PCE)
		return;
	conf.path.bandwidth = terms->bandwidth;
	conf.path.exclude_colors = path_colors_of(terms->exclude_any);
	conf.path.include_any = path_colors_of(terms->include_any);
	conf.path.include_all = path_colors_of(terms->include_all);
	conf.path.setup = terms->setup;
	conf.hold = terms->hold;
	tunnel_set(t->set, &conf, ORIGIN_PCE, &err);
}

/*
 * An order is answered once the tunnel has settled, or has failed to. A report
 * is no request, so a tunnel is delegated only after it has had its answer
 * (RFC 8231, section 5.8.2).
 */
static void tell(struct pcc *pcc, struct tunnel *t)
{
	struct tunnel_advice *a = &t->advice;
	bool settled = tunnel_settled(t);
	bool failed = a->srp && !settled && t->errors != a->errors;
	uint32_t srp = settled || failed ? a->srp : 0;

	a->untold = false;
	a->srp -= srp;
	a->delegated |= !a->request && (settled || *a->refusal);
	if (failed && a->creating) {
		refuse(pcc, PCEP_ERR_SIGNALLING, srp);
		discard(t);
		return;
	}
	if (failed && t->legs->current)
		undo_order(t);
	if (failed)
		tunnel_wake(t);
	a->creating = a->creating && !srp;
	if (!a->creating)
		report_now(pcc, t, srp, failed ? LSP_ERROR_SIGNALLING : 0);
}

static void flush(void *arg)
{
	struct pcc *pcc = arg;

	tunnel_each(t, pcc->set)
		if (t->advice.untold && pcc_is_stateful(pcc))
			tell(pcc, t);
}

void pcc_tell_soon(struct pcc *pcc, struct tunnel *t)
{
	if (!pcc_is_stateful(pcc))
		return;
	t->advice.untold = true;
	alarm_within(&pcc->flush, GATHER_TIME);
}

static void on_change(const struct tunnel *changed, void *arg)
{
	struct pcc *pcc = arg;
	struct tunnel *t = pcc->set->by_number[changed->number];

	if (t->dying)
		pcc_cancel(pcc, t);
	if (!pcc_is_stateful(pcc) || !is_reported(t))
		return;
	if (!t->dying)
		pcc_tell_soon(pcc, t);
	else if (!t->advice.creating || t->advice.srp)
		report_now(pcc, t, t->advice.srp, 0);
}

void pcc_remove_orphans(struct pcc *pcc)
{
	tunnel_each(t, pcc->set) {
		if (t->origin != ORIGIN_PCE ||
		    (pcc->conf.initiate && pcc_delegates(pcc, t)))
			continue;
		log_info("tunnel %s: removed, as no PCE answers for it",
			 t->conf.path.name);
		discard(t);
	}
}

/* RFC 8231, section 5.7.2.2: what a PCE has set does not outlast it for ever. */
static void timed_out(void *arg)
{
	struct pcc *pcc = arg;

	pcc_remove_orphans(pcc);
	tunnel_each(t, pcc->set) {
		if (!t->advice.resized ||
		    (pcc_is_stateful(pcc) && !t->advice.returned))
			continue;
		t->advice.resized = false;
		tunnel_wake(t);
	}
}

void pcc_state_init(struct pcc *pcc)
{
	alarm_init(&pcc->flush, pcc->set->agenda, flush, pcc);
	alarm_init(&pcc->timeout, pcc->set->agenda, timed_out, pcc);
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
	t->advice.route = *route;
	t->advice.to = t->conf.path.to;
	*t->advice.refusal = '\0';
	t->advice.srp = o->srp->srp.id;
	t->advice.errors = t->errors;
	tunnel_reoptimize(t);
	pcc_tell_soon(pcc, t);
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
	if (!t->advice.srp) {
		t->advice.was_resized = t->advice.resized &&
					t->advice.instead_of ==
						t->conf.path.bandwidth;
		t->advice.old_bandwidth = t->advice.bandwidth;
	}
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
	struct error err;

	if (!o->ero)
		return PCEP_ERR_NO_ERO;
	if (!t)
		return PCEP_ERR_UNKNOWN_LSP;
	if (!pcc_delegates(pcc, t))
		return PCEP_ERR_NOT_DELEGATED;
	if (!o->lsp->lsp.delegate) {
		t->advice.returned = true;
		alarm_set(&pcc->timeout, pcc->conf.state_timeout);
	}
	/* Without a path the PCE has none, or only accepts the delegation. */
	if (t->advice.returned || !o->ero->list.left)
		report_now(pcc, t, o->srp->srp.id, 0);
	else if (pcc_read_route(o->ero, &route, &err) || amend(t, o, &err))
		report_now(pcc, t, o->srp->srp.id, LSP_ERROR_PARAMETERS);
	else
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
	conf.path.to = ends ? ends->ends.to :
			      addr_from_u32(route.v[route.n - 1].addr);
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
		report_now(pcc, t, o->srp->srp.id, 0);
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
	vec_each(object, &o->objects)
		if (object->unknown && object->process)
			return object->unknown;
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

		if (code == PCEP_ERR_NOT_DELEGATED && o.tunnel)
			pcep_send(pcc->session, PCEP_MSG_ERROR,
				  PCEP_OBJECTS({ PCEP_SRP, .srp = o.srp->srp },
					       { PCEP_ERROR, .code = code },
					       lsp_object(pcc, o.tunnel)));
		else if (code)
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
