// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages about CR-LSPs. They are ordered and on demand, whatever the session is. */
#include <linux/mpls.h>

#include "ldpd/cr.h"
#include "ldpd/fec.h"

static bool names(const struct ldp_msg *msg, const struct cr_side *side)
{
	if (msg->has & HAS(REQUEST))
		return msg->request == side->request;
	if (msg->type == LDP_NOTIFICATION)
		return msg->status.id ? msg->status.id == side->request :
					msg->has & HAS(LSPID);
	if (msg->type == LDP_MAPPING)
		return msg->has & HAS(LSPID) && side->label == NO_LABEL;
	return side->label != NO_LABEL &&
	       (!(msg->has & HAS(LABEL)) || msg->label == side->label);
}

/* The next block that a message is for. The LSPID is optional, but saves a search. */
static struct crlsp *addressee(struct peer *peer, const struct ldp_msg *msg,
			       struct crlsp *after)
{
	bool from_upstream = msg->type == LDP_RELEASE || msg->type == LDP_ABORT;
	struct crlsp *lsp = after;

	for (;;) {
		const struct cr_side *side;

		if (msg->has & HAS(LSPID))
			lsp = crlsp_sibling(peer->ldp, msg->cr.ingress,
					    msg->cr.id, lsp);
		else
			lsp = lsp ? crlsp_next(lsp) :
				    crlsp_first(peer->ldp, 0, 0);
		if (!lsp)
			return NULL;
		side = from_upstream ? &lsp->up : &lsp->down;
		if (side->peer == peer && !side->stale && names(msg, side))
			return lsp;
	}
}

static void refuse(struct peer *peer, const struct ldp_msg *request,
		   uint32_t status)
{
	struct ldp_msg msg = { LDP_NOTIFICATION,
			       .has = HAS(STATUS) | (request->has & HAS(LSPID)),
			       .status = { status | STATUS_FORWARD, request->id,
					   request->type },
			       .cr = request->cr };

	peer->notified++;
	peer_send(peer, &msg);
}

static void release(struct peer *peer, const struct ldp_msg *about,
		    uint32_t status)
{
	struct ldp_msg msg = *about;

	msg.type = LDP_RELEASE;
	msg.has &= HAS(FEC) | HAS(LABEL) | HAS(REQUEST) | HAS(LSPID);
	msg.has |= status ? HAS(STATUS) : 0;
	msg.status = (typeof(msg.status)){ status, about->id, about->type };
	msg.n_opaque = 0;
	peer_send(peer, &msg);
}

static void terminate(struct crlsp *lsp, const struct sig_terms *terms)
{
	struct sig_report offer = { crlsp_key(lsp), SIG_OFFERED,
				    .terms.diffserv = terms->diffserv,
				    .terms.recovery = terms->recovery };
	struct ldp *ldp = lsp->ldp;

	if (!terms->recovery.scheme) {
		/* An explicit null would be read by the standard map. */
		lsp->up.label =
			ldp->conf->explicit_null &&
					!sig_diffserv_given(&terms->diffserv) ?
				MPLS_LABEL_IPV4NULL :
				MPLS_LABEL_IMPLNULL;
		crlsp_establish(lsp);
		return;
	}
	lsp->state = CR_LABEL_AWAITED;
	if (!ldp->cr.reports || !ledger_set(ldp->cr.reports, &offer))
		crlsp_fail(lsp, STATUS_NO_RESOURCES,
			   "no more protected LSPs can end here");
}

static uint32_t judge(struct peer *peer, const struct ldp_msg *msg,
		      struct sig_terms *terms)
{
	if (!(msg->has & HAS(LSPID)))
		return STATUS_MISSING_PARAMETERS;
	if (msg->cr.ingress == peer->ldp->id.lsr || msg->hops > SIG_MAX_STEPS ||
	    trail_loops(peer->ldp, msg))
		return STATUS_LOOP;
	if ((msg->cr.action & ACTION_MASK) > ACTION_MODIFY)
		return STATUS_NO_MODIFY;
	return cr_terms_read(msg, terms);
}

static void on_request(struct peer *peer, const struct ldp_msg *msg)
{
	struct sig_terms terms;
	uint32_t status = judge(peer, msg, &terms);
	struct crlsp *lsp = status ? NULL :
				     crlsp_add(peer->ldp, CR_TRANSIT,
					       msg->cr.ingress, msg->cr.id);

	if (!lsp) {
		refuse(peer, msg, status ?: STATUS_NO_RESOURCES);
		return;
	}
	lsp->up.peer = peer;
	lsp->up.request = msg->id;
	if (cr_forward(lsp, &terms, msg) && lsp->role == CR_TAIL)
		terminate(lsp, &terms);
}

/* 4.3.2.2: what was negotiated beyond us holds here too. */
static bool settle_traffic(struct crlsp *lsp, const struct ldp_msg *msg)
{
	const struct cr_io *io = lsp->ldp->cr.io;
	struct error err;
	uint64_t agreed;

	if (!(msg->has & HAS(TRAFFIC)))
		return true;
	if (!cr_traffic_read(&msg->cr.traffic, &agreed) ||
	    (agreed < lsp->bandwidth && !(lsp->traffic.flags & NEGOTIABLE_CDR)))
		return false;
	lsp->traffic = msg->cr.traffic;
	if (agreed >= lsp->bandwidth)
		return true;
	lsp->bandwidth = agreed;
	return !io || !io->reserve(lsp, &err);
}

static int splice(struct crlsp *lsp, struct error *err)
{
	const struct cr_io *io = lsp->ldp->cr.io;

	lsp->up.label = label_allocate(lsp->ldp);
	if (lsp->up.label == NO_LABEL)
		return error_set(err, ENOSPC, "no label is free");
	return io ? io->splice(lsp, err) : 0;
}

static void on_mapping(struct peer *peer, const struct ldp_msg *msg)
{
	struct crlsp *lsp = addressee(peer, msg, NULL);
	struct error err;

	if (lsp && lsp->state == CR_ESTABLISHED &&
	    lsp->down.label == msg->label)
		return;
	if (!lsp || lsp->state != CR_RESPONSE_AWAITED) {
		release(peer, msg, 0);
		return;
	}
	if (!settle_traffic(lsp, msg)) {
		release(peer, msg, STATUS_BAD_TRAFFIC | STATUS_FORWARD);
		lsp->down.peer = NULL;
		crlsp_fail(lsp, STATUS_ABORTED,
			   "the mapping's traffic parameters cannot be met");
		return;
	}
	lsp->down.label = msg->label;
	if (lsp->role == CR_HEAD || !splice(lsp, &err)) {
		crlsp_establish(lsp);
		return;
	}
	release(peer, msg, 0);
	lsp->down.peer = NULL;
	crlsp_fail(lsp, STATUS_NO_RESOURCES, "%s", err.text);
}

static void lost_downstream(struct crlsp *lsp, const struct ldp_msg *msg)
{
	struct cr_failure why;

	cr_failure_read(lsp->down.peer, msg, &why);
	/* Of a failure in mid-life, a Notification does not release the label. */
	if (msg->type != LDP_NOTIFICATION || lsp->state != CR_ESTABLISHED)
		lsp->down.peer = NULL;
	crlsp_end(lsp, &why);
}

/* Without a label or a request, these two are for every block that fits. */
static void on_withdraw_or_release(struct peer *peer, const struct ldp_msg *msg)
{
	bool all = !(msg->has & HAS(LABEL)) || msg->fec.type == FEC_WILDCARD;
	struct crlsp *lsp = addressee(peer, msg, NULL), *next;

	if (msg->type == LDP_WITHDRAW && msg->fec.type == FEC_CR_LSP)
		release(peer, msg, 0);
	for (; lsp; lsp = next) {
		next = all ? addressee(peer, msg, lsp) : NULL;
		if (msg->type == LDP_WITHDRAW)
			lost_downstream(lsp, msg);
		else
			crlsp_end(lsp, NULL);
	}
}

/* If the mapping is on its way already, a release will answer that. */
static void on_abort(struct peer *peer, const struct ldp_msg *msg)
{
	struct crlsp *lsp = addressee(peer, msg, NULL);
	struct ldp_msg answer;

	if (!lsp || lsp->state == CR_ESTABLISHED)
		return;
	answer = crlsp_message(lsp, LDP_NOTIFICATION, &lsp->up);
	answer.status = (typeof(answer.status)){ STATUS_ABORTED, msg->id,
						 LDP_ABORT };
	answer.has |= HAS(STATUS) | HAS(REQUEST);
	peer_send(peer, &answer);
	crlsp_end(lsp, NULL);
}

typedef void handler_fn(struct peer *peer, const struct ldp_msg *msg);

bool cr_receive(struct peer *peer, const struct ldp_msg *msg)
{
	/* From LDP_MAPPING on */
	static handler_fn *const handlers[] = {
		on_mapping,
		on_request,
		on_withdraw_or_release,
		on_withdraw_or_release,
		on_abort,
	};

	if (msg->fec.type == FEC_CR_LSP || msg->fec.type == FEC_WILDCARD) {
		handlers[msg->type - LDP_MAPPING](peer, msg);
		return msg->fec.type == FEC_CR_LSP;
	}
	/* Constraints that we would not keep to must not be taken in silence. */
	if (!(msg->has & CR_PARAMS & ~HAS(RECOVERY) & ~HAS(FAULT)))
		return false;
	if (msg->type == LDP_REQUEST)
		refuse(peer, msg,
		       msg->has & HAS(LSPID) ?
			       STATUS_UNKNOWN_FEC :
			       STATUS_DIFFSERV + SIG_UNEXPECTED_DIFFSERV);
	else if (msg->type == LDP_MAPPING)
		release(peer, msg, STATUS_DIFFSERV + SIG_UNEXPECTED_DIFFSERV);
	return msg->type == LDP_REQUEST || msg->type == LDP_MAPPING;
}

bool cr_notified(struct peer *peer, const struct ldp_msg *msg)
{
	struct crlsp *lsp;

	if (!(msg->has & HAS(LSPID)) &&
	    (!msg->status.id || request_find(peer, msg->status.id)))
		return false;
	lsp = addressee(peer, msg, NULL);
	if (lsp && (msg->status.code & STATUS_CODE) == STATUS_REPLACE)
		crlsp_advise(lsp);
	else if (lsp)
		lost_downstream(lsp, msg);
	return lsp;
}
