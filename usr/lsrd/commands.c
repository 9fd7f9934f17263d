// SPDX-License-Identifier: GPL-2.0-or-later
/* What lsrd answers on its control socket. */
#include "lsrd/shell.h"

static json_t *requests_of(const struct daemon *d, enum sig_protocol protocol)
{
	return ledger_json(
		&lsrd_of(d)->tunnels->set.channels[protocol].requests);
}

DAEMON_VIEW(show_ted, ted_json(&lsrd_of(d)->topology.ted))
DAEMON_VIEW(show_pce, pcc_json(lsrd_of(d)->pcc))
DAEMON_VIEW(show_heads, ledger_json(&lsrd_of(d)->tunnels->heads))
DAEMON_VIEW(show_cr_ldp_requests, requests_of(d, SIG_CR_LDP))
DAEMON_VIEW(show_rsvp_te_requests, requests_of(d, SIG_RSVP_TE))

static json_t *show_objects(struct daemon *d, const json_t *request,
			    struct error *err)
{
	return standalone_objects(lsrd_of(d)->standalone, request, err);
}

const struct daemon_command lsrd_commands[] = {
	{ "ted", show_ted },
	{ "pce", show_pce },
	{ "objects", show_objects },
	{ "tunnels", tunnel_command_show },
	{ "tunnel-add", tunnel_command_add },
	{ "tunnel-replace", tunnel_command_replace },
	{ "tunnel-delete", tunnel_command_delete },
	{ "tunnel-reoptimize", tunnel_command_reoptimize },
	{ "flows", flow_command_show },
	{ "flow-add", flow_command_add },
	{ "flow-delete", flow_command_delete },
	/* For other daemons to subscribe to */
	{ HEADS_STREAM, show_heads },
	{ SIG_CR_LDP_REQUESTS, show_cr_ldp_requests },
	{ SIG_RSVP_TE_REQUESTS, show_rsvp_te_requests },
	{},
};
