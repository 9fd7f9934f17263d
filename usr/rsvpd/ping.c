// SPDX-License-Identifier: GPL-2.0-or-later
/* What the responder for LSP pings asks of us. */
#include "rsvpd/shell.h"

static const struct link *port(uint32_t ifindex, void *arg)
{
	const struct rsvp_interface *iface = rsvp_interface(arg, ifindex);

	return iface ? &iface->device.link : NULL;
}

static const struct addr *source(uint32_t family, void *arg)
{
	const struct rsvp *rsvp = arg;

	return family == AF_INET ? &rsvp->file->router.router_id : NULL;
}

static enum echo_code judge(const struct echo_fec *named, uint32_t label,
			    void *arg)
{
	const struct echo_tunnel *t = &named->tunnel;
	const struct rsvp_lsp_key key = { { t->to, t->id, t->extended_id },
					  { t->ingress, t->instance } };
	const struct rsvp_lsp *lsp = named->type == ECHO_FEC_RSVP4 ?
					     rsvp_lsp_find(arg, &key) :
					     NULL;

	if (!lsp)
		return ECHO_NO_MAPPING;
	if (label == ECHO_AT_END)
		return lsp->facts.role == ROLE_TAIL ? ECHO_EGRESS :
						      ECHO_WRONG_LABEL;
	return lsp->facts.in == label ? ECHO_SWITCHED : ECHO_WRONG_LABEL;
}

static bool answer(const struct echo_arrival *in, struct echo *reply, void *arg)
{
	struct rsvp *rsvp = arg;
	const struct echo_router router = { addr_from_u32(rsvp->id),
					    &rsvp->addresses, judge, rsvp };

	return rsvp->conf->lsp_ping && echo_respond(&router, in, reply);
}

const struct responder_ops rsvp_responder_ops = { true, port, source, answer };
