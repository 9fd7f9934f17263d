// SPDX-License-Identifier: GPL-2.0-or-later
/* Answers an echo request by comparing the data plane with LDP (RFC 8029, 4.4). */
#include <linux/mpls.h>

#include "ldpd/cr.h"
#include "ldpd/echo.h"
#include "ldpd/fec.h"

#define ENTRY_SIZE 4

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

/* With NO_LABEL, the request has reached the end of its LSP. */
static enum echo_code
judge_tunnel(struct ldp *ldp, const struct echo_tunnel *named, uint32_t label)
{
	enum echo_code code = ECHO_NO_MAPPING;
	struct crlsp *lsp = NULL;

	while ((lsp = crlsp_sibling(ldp, named->ingress, named->id, lsp))) {
		if (label == NO_LABEL ? lsp->role == CR_TAIL :
					lsp->up.label == label)
			return label == NO_LABEL ? ECHO_EGRESS : ECHO_SWITCHED;
		code = ECHO_WRONG_LABEL;
	}
	return code;
}

/* The mapping that the router before us made, unless it says "do not check". */
static const struct echo_mapping *expectation(const struct echo *request)
{
	const struct echo_mapping *m = request->mappings;
	struct addr anybody = all_routers(m->address.family);

	return request->n_mappings && addr_compare(&m->address, &anybody) ?
		       m :
		       NULL;
}

static struct addr interface_address(const struct ldp *ldp, uint32_t ifindex,
				     const struct addr *like)
{
	struct addr found = {};

	vec_each(a, &ldp->addresses) {
		if (a->ifindex != ifindex)
			continue;
		if (!found.family || !addr_compare(&a->local, like))
			found = a->local;
	}
	return found.family ? found : lsr_addr(ldp->id.lsr);
}

static bool as_expected(const struct ldp *ldp, const struct echo_arrival *in,
			const struct echo_mapping *m)
{
	struct addr ours = interface_address(ldp, in->ifindex, &m->address);
	struct reader stack = in->stack;

	if (m->numbered && addr_compare(&ours, &m->address))
		return false;
	/* What was popped here is gone by the time that we see the packet. */
	for (size_t i = 0; in->stack.left && i < m->labels.n; i++)
		if (m->labels.v[i] != MPLS_LABEL_IMPLNULL &&
		    m->labels.v[i] != read_u32(&stack) >> MPLS_LS_LABEL_SHIFT)
			return false;
	return true;
}

static enum echo_code judge_egress(struct ldp *ldp, const struct echo *request)
{
	const struct echo_fec *last = &request->fecs[request->n_fecs - 1];
	const struct fec *fec = target(ldp, last);
	struct forwarding fw;

	if (last->type == ECHO_FEC_RSVP4)
		return judge_tunnel(ldp, &last->tunnel, NO_LABEL);
	if (last->type == ECHO_FEC_NIL || (fec && fec_is_egress(fec)))
		return ECHO_EGRESS;
	if (!fec)
		return ECHO_NO_MAPPING;
	/* Either we had to pop it, or it came without the label that we gave. */
	lsp_forwarding(&fec->own, &fw);
	return fw.n ? ECHO_WRONG_LABEL : ECHO_UNLABELLED;
}

static enum echo_code judge_transit(struct ldp *ldp, const struct echo *request,
				    uint32_t label, size_t depth)
{
	const struct echo_fec *named;
	const struct fec *fec;

	/* A label above those that have a FEC is of a tunnel on the way. */
	if (!(request->flags & ECHO_VALIDATE) || depth > request->n_fecs)
		return ECHO_SWITCHED;
	named = &request->fecs[request->n_fecs - depth];
	if (named->type == ECHO_FEC_RSVP4)
		return judge_tunnel(ldp, &named->tunnel, label);
	fec = target(ldp, named);
	if (named->type == ECHO_FEC_NIL || (fec && bound_to(fec, label)))
		return ECHO_SWITCHED;
	return fec ? ECHO_WRONG_LABEL : ECHO_NO_MAPPING;
}

static void add_mappings(struct echo *reply, const struct echo_switching *how,
			 struct reader beneath)
{
	for (size_t i = 0; i < how->n; i++) {
		struct echo_labels *labels = &reply->mappings[i].labels;
		struct reader rest = beneath;

		reply->mappings[reply->n_mappings++] = how->v[i];
		if (!labels->n)
			labels->v[labels->n++] = MPLS_LABEL_IMPLNULL;
		while (rest.left && labels->n < ECHO_MAX_LABELS)
			labels->v[labels->n++] = read_u32(&rest) >>
						 MPLS_LS_LABEL_SHIFT;
	}
}

static void judge(struct ldp *ldp, const struct echo_arrival *in,
		  const struct echo *request, struct echo *reply)
{
	const struct echo_mapping *expected = expectation(request);
	struct echo_switching how = { ECHO_LABEL_POPPED };
	struct reader stack = in->stack;
	uint32_t label = 0;

	while (how.action == ECHO_LABEL_POPPED && stack.left) {
		reply->subcode = stack.left / ENTRY_SIZE;
		label = read_u32(&stack) >> MPLS_LS_LABEL_SHIFT;
		if (label > MPLS_LABEL_IPV6NULL)
			in->look_up(label, &how, in->arg);
	}
	if (how.action == ECHO_LABEL_UNKNOWN)
		reply->code = ECHO_NO_ENTRY;
	else if (expected && !as_expected(ldp, in, expected))
		reply->code = ECHO_MISMATCH;
	else if (how.action == ECHO_LABEL_POPPED)
		reply->code = judge_egress(ldp, request);
	else
		reply->code = judge_transit(ldp, request, label,
					    reply->subcode);
	if (how.action == ECHO_LABEL_POPPED)
		reply->subcode = 1;
	if (reply->code == ECHO_SWITCHED && request->n_mappings)
		add_mappings(reply, &how, stack);
	if (reply->code == ECHO_MISMATCH || request->mappings[0].wants_stack) {
		reply->interface = interface_address(
			ldp, in->ifindex, &request->mappings[0].address);
		reply->stack = in->stack;
	}
}

bool echo_answer(struct ldp *ldp, const struct echo_arrival *in,
		 struct echo *reply)
{
	struct echo request;
	int fault = echo_decode(in->data, &request);
	struct reader top = in->stack;

	if (fault < 0 || request.type != ECHO_REQUEST ||
	    (request.mode != ECHO_BY_UDP && request.mode != ECHO_BY_UDP_ALERT))
		return false;
	if (request.flags & ECHO_ONLY_IF_EXPIRED &&
	    (read_u32(&top) & MPLS_LS_TTL_MASK) > 1)
		return false;
	*reply = (struct echo){
		.type = ECHO_REPLY,
		.mode = request.mode,
		.code = fault,
		.handle = request.handle,
		.sequence = request.sequence,
		.sent = request.sent,
		.received = in->time,
		.old_mappings = request.old_mappings,
		.reply_tos = request.reply_tos,
	};
	if (request.pad.left && *request.pad.pos == ECHO_PAD_COPY)
		reply->pad = request.pad;
	if (fault == ECHO_NOT_UNDERSTOOD)
		reply->unknown = request.unknown;
	if (!fault)
		judge(ldp, in, &request, reply);
	return true;
}
