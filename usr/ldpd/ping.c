// SPDX-License-Identifier: GPL-2.0-or-later
/* What the responder for LSP pings asks of us. */
#include "ldpd/answer.h"
#include "ldpd/shell.h"

static const struct link *port(uint32_t ifindex, void *arg)
{
	const struct ldpd *ldpd = arg;

	vec_each(device, &ldpd->ldp->devices)
		if (device->link.ifindex == ifindex &&
		    device->port != PORT_NONE)
			return &device->link;
	return NULL;
}

static const struct addr *source(uint32_t family, void *arg)
{
	return conf_transport(((struct ldpd *)arg)->ldp->conf, family);
}

static bool answer(const struct echo_arrival *in, struct echo *reply, void *arg)
{
	struct ldp *ldp = ((struct ldpd *)arg)->ldp;

	return ldp->conf->lsp_ping && echo_answer(ldp, in, reply);
}

const struct responder_ops ldp_responder_ops = { false, port, source, answer };
