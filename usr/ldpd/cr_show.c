// SPDX-License-Identifier: GPL-2.0-or-later
/* CR-LSPs and their messages as JSON. */
#include "ldpd/cr.h"
#include "lib/json.h"

static void put_lspid(json_t *to, uint32_t ingress, uint16_t id)
{
	struct addr addr = addr_from_u32(ingress);

	json_put(to, "lspid", json_sprintf("%s:%u", addr_text(&addr).s, id));
}

void cr_describe(json_t *to, const struct ldp_msg *msg)
{
	struct sig_terms terms;
	uint64_t bandwidth;

	if (!(msg->has & HAS(LSPID)))
		return;
	put_lspid(to, msg->cr.ingress, msg->cr.id);
	if (msg->type == LDP_REQUEST && !cr_terms_read(msg, &terms)) {
		json_put_flag(to, "modify", msg->cr.action & ACTION_MODIFY);
		json_object_update_new(to,
				       record_json(&sig_terms_schema, &terms));
	} else if (msg->has & HAS(TRAFFIC) &&
		   cr_traffic_read(&msg->cr.traffic, &bandwidth)) {
		json_put_number(to, "bandwidth", bandwidth);
	}
}

static void put_side(json_t *to, const struct cr_side *side, const char *peer,
		     const char *label)
{
	if (side->peer)
		json_put_text(to, peer, side->peer->name.s);
	if (side->label != NO_LABEL)
		json_put_number(to, label, side->label);
}

json_t *ldp_show_cr_lsps(struct ldp *ldp)
{
	json_t *all = json_array();

	crlsp_each(lsp, ldp) {
		json_t *to = json_append_object(all);

		put_lspid(to, lsp->ingress, lsp->id);
		json_put_text(to, "role", cr_role_names[lsp->role]);
		json_put_text(to, "state", cr_state_names[lsp->state]);
		put_side(to, &lsp->up, "upstream", "in");
		put_side(to, &lsp->down, "downstream", "out");
		json_put_addr(to, "via", &lsp->gateway);
		json_put_number(to, "bandwidth", lsp->bandwidth);
		json_put_number(to, "setup", lsp->setup);
		json_put_number(to, "hold", lsp->hold);
		json_put_flag(to, "standby", lsp->standby);
		json_put_flag(to, "stale", lsp->up.stale || lsp->down.stale);
	}
	return all;
}
