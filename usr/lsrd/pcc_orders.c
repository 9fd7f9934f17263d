// SPDX-License-Identifier: GPL-2.0-or-later
/* What a stateful PCE may order (RFC 8231, RFC 8281). */
#include "lib/text.h"
#include "lsrd/pcc.h"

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
		pcc_report_now(pcc, t, o->srp->srp.id, 0);
	else if (pcc_read_route(o->ero, &route, &err) || amend(t, o, &err))
		pcc_report_now(pcc, t, o->srp->srp.id, LSP_ERROR_PARAMETERS);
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
	pcc_discard(t);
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
		pcc_report_now(pcc, t, o->srp->srp.id, 0);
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
	if (o->tunnel && (o->tunnel->dying || !pcc_is_reported(o->tunnel)))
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
					       pcc_lsp_object(pcc, o.tunnel)));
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
