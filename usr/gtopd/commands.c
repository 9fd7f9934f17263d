// SPDX-License-Identifier: GPL-2.0-or-later
/* What gtopd answers on its control socket. */
#include "gtopd/shell.h"
#include "lib/json.h"

static json_t *show_session(struct daemon *d, const json_t *request,
			    struct error *err)
{
	struct gtopd *g = d->state;
	json_t *item = pcep_client_json(&g->client);

	json_put_flag(item, "lldpd", !g->lldp.complained);
	json_put_number(item, "neighbours", g->agent.inventory.neighbours.n);
	json_put_number(item, "lsps", g->agent.n_holdings);
	return json_pack("[o]", item);
}

static json_t *show_lsps(struct daemon *d, const json_t *request,
			 struct error *err)
{
	struct gtopd *g = d->state;
	json_t *list = json_array();

	holding_each(h, &g->agent) {
		json_t *item = record_json(&gtop_lsp_schema, &h->lsp);
		bool core = gtop_end(&h->lsp, &g->conf->router.router_id) < 0;

		json_put_text(item, "role",
			      h->lsp.trunk ? "service" :
			      core	   ? "core" :
					     "edge");
		json_put_text(item, "state",
			      alarm_pending(&h->expiry) ? "tentative" :
							  "committed");
		json_array_append_new(list, item);
	}
	return list;
}

const struct daemon_command gtopd_commands[] = {
	{ "session", show_session },
	{ "lsps", show_lsps },
	{},
};
