// SPDX-License-Identifier: GPL-2.0-or-later
/* Whether the FEC of an echo request has the label that it came with. */
#include "ldpd/answer.h"

#include "ldpd/cr.h"
#include "ldpd/fec.h"

static bool bound_to(const struct fec *fec, uint32_t label)
{
	for (const struct lsp *lsp = &fec->own; lsp; lsp = lsp->next)
		if (lsp_local_label(lsp) == label)
			return true;
	return false;
}

/* NULL for a FEC without a route, or of a protocol other than LDP. */
static const struct fec *target(struct ldp *ldp, const struct echo_fec *named)
{
	const struct fec *fec = named->prefix.addr.family ?
					fec_find(ldp, &named->prefix) :
					NULL;

	return fec && fec_route(fec) ? fec : NULL;
}

static enum echo_code
judge_tunnel(struct ldp *ldp, const struct echo_tunnel *named, uint32_t label)
{
	enum echo_code code = ECHO_NO_MAPPING;
	struct crlsp *lsp = NULL;

	while ((lsp = crlsp_sibling(ldp, named->ingress, named->id, lsp))) {
		if (label == ECHO_AT_END ? lsp->role == CR_TAIL :
					   lsp->up.label == label)
			return label == ECHO_AT_END ? ECHO_EGRESS :
						      ECHO_SWITCHED;
		code = ECHO_WRONG_LABEL;
	}
	return code;
}

static enum echo_code judge_egress(const struct fec *fec)
{
	struct forwarding fw;

	if (fec_is_egress(fec))
		return ECHO_EGRESS;
	/* Either we had to pop it, or it came without the label that we gave. */
	lsp_forwarding(&fec->own, &fw);
	return fw.n ? ECHO_WRONG_LABEL : ECHO_UNLABELLED;
}

static enum echo_code judge(const struct echo_fec *named, uint32_t label,
			    void *ldp)
{
	const struct fec *fec = target(ldp, named);

	if (named->type == ECHO_FEC_RSVP4)
		return judge_tunnel(ldp, &named->tunnel, label);
	if (!fec)
		return ECHO_NO_MAPPING;
	if (label == ECHO_AT_END)
		return judge_egress(fec);
	return bound_to(fec, label) ? ECHO_SWITCHED : ECHO_WRONG_LABEL;
}

bool echo_answer(struct ldp *ldp, const struct echo_arrival *in,
		 struct echo *reply)
{
	const struct echo_router router = { addr_from_u32(ldp->id.lsr),
					    &ldp->addresses, judge, ldp };

	return echo_respond(&router, in, reply);
}
