// SPDX-License-Identifier: GPL-2.0-or-later
/* Answers an echo request by comparing data and control plane (RFC 8029, 4.4). */
#include <linux/mpls.h>

#include "lib/echo.h"
#include "lib/socket.h"

#define ENTRY_SIZE 4

/* The mapping that the router before us made, unless it says "do not check". */
static const struct echo_mapping *expectation(const struct echo *request)
{
	const struct echo_mapping *m = request->mappings;
	struct addr anybody = all_routers(m->address.family);

	return request->n_mappings && addr_compare(&m->address, &anybody) ?
		       m :
		       NULL;
}

static struct addr interface_address(const struct echo_router *router,
				     uint32_t ifindex, const struct addr *like)
{
	struct addr found = {};

	vec_each(a, router->addresses) {
		if (a->ifindex != ifindex)
			continue;
		if (!found.family || !addr_compare(&a->local, like))
			found = a->local;
	}
	return found.family ? found : router->id;
}

static bool as_expected(const struct echo_router *router,
			const struct echo_arrival *in,
			const struct echo_mapping *m)
{
	struct addr ours = interface_address(router, in->ifindex, &m->address);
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

/* At a depth in the stack. A label above those that have a FEC is of a tunnel. */
static enum echo_code judge_fec(const struct echo_router *router,
				const struct echo *request, uint32_t label,
				size_t depth)
{
	bool at_end = label == ECHO_AT_END;
	const struct echo_fec *named;

	if (!at_end &&
	    (!(request->flags & ECHO_VALIDATE) || depth > request->n_fecs))
		return ECHO_SWITCHED;
	named = &request->fecs[request->n_fecs - depth];
	if (named->type == ECHO_FEC_NIL)
		return at_end ? ECHO_EGRESS : ECHO_SWITCHED;
	return router->judge(named, label, router->arg);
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

static void judge(const struct echo_router *router,
		  const struct echo_arrival *in, const struct echo *request,
		  struct echo *reply)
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
	else if (expected && !as_expected(router, in, expected))
		reply->code = ECHO_MISMATCH;
	else if (how.action == ECHO_LABEL_POPPED)
		reply->code = judge_fec(router, request, ECHO_AT_END, 1);
	else
		reply->code = judge_fec(router, request, label, reply->subcode);
	if (how.action == ECHO_LABEL_POPPED)
		reply->subcode = 1;
	if (reply->code == ECHO_SWITCHED && request->n_mappings)
		add_mappings(reply, &how, stack);
	if (reply->code == ECHO_MISMATCH || request->mappings[0].wants_stack) {
		reply->interface = interface_address(
			router, in->ifindex, &request->mappings[0].address);
		reply->stack = in->stack;
	}
}

bool echo_respond(const struct echo_router *router,
		  const struct echo_arrival *in, struct echo *reply)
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
		judge(router, in, &request, reply);
	return true;
}
