// SPDX-License-Identifier: GPL-2.0-or-later
/* What we tell a stateful PCE, and what remains when it has gone (RFC 8231). */
#include "lib/log.h"
#include "lib/text.h"
#include "lsrd/pcc.h"

#define GATHER_TIME (5 * NSEC_PER_MSEC)
struct pcep_object pcc_lsp_object(const struct pcc *pcc, const struct tunnel *t)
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

void pcc_report_now(struct pcc *pcc, struct tunnel *t, uint32_t srp,
		    uint32_t lsp_error)
{
	struct pcep_object lsp = pcc_lsp_object(pcc, t);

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
		lsp = pcc_lsp_object(pcc, t);
		lsp.lsp.sync = true;
		t->advice.untold = false;
		if (pcc_is_reported(t))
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
		pcc_report_now(pcc, t, 0, 0);
}

static void refuse(struct pcc *pcc, enum pcep_error code, uint32_t srp)
{
	pcep_send_error(pcc->session, code,
			&(struct pcep_object){ PCEP_SRP, .srp.id = srp });
}

void pcc_discard(struct tunnel *t)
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
		pcc_discard(t);
		return;
	}
	if (failed && t->legs->current)
		undo_order(t);
	if (failed)
		tunnel_wake(t);
	a->creating = a->creating && !srp;
	if (!a->creating)
		pcc_report_now(pcc, t, srp, failed ? LSP_ERROR_SIGNALLING : 0);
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
	if (!pcc_is_stateful(pcc) || !pcc_is_reported(t))
		return;
	if (!t->dying)
		pcc_tell_soon(pcc, t);
	else if (!t->advice.creating || t->advice.srp)
		pcc_report_now(pcc, t, t->advice.srp, 0);
}

void pcc_remove_orphans(struct pcc *pcc)
{
	tunnel_each(t, pcc->set) {
		if (t->origin != ORIGIN_PCE ||
		    (pcc->conf.initiate && pcc_delegates(pcc, t)))
			continue;
		log_info("tunnel %s: removed, as no PCE answers for it",
			 t->conf.path.name);
		pcc_discard(t);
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

void pcc_reports_init(struct pcc *pcc)
{
	alarm_init(&pcc->flush, pcc->set->agenda, flush, pcc);
	alarm_init(&pcc->timeout, pcc->set->agenda, timed_out, pcc);
	pcc->watcher = (struct tunnel_watcher){ .changed = on_change,
						.arg = pcc };
	SLIST_INSERT_HEAD(&pcc->set->watchers, &pcc->watcher, node);
}
