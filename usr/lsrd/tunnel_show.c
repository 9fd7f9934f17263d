// SPDX-License-Identifier: GPL-2.0-or-later
/* A tunnel as JSON. */
#include "lib/json.h"
#include "lsrd/tunnel.h"

const char *const tunnel_origin_names[] = { "file",  "operator", "far-end",
					    "flows", "pce",	 NULL };
static const char *const state_names[] = { "down", "unprotected", "up" };

static void put_lsp(json_t *to, const struct tunnel_lsp *lsp)
{
	json_t *terms = record_json(&sig_terms_schema, &lsp->terms);
	char port[IF_NAMESIZE] = "";

	json_put_number(to, "instance", lsp->instance);
	json_object_set(to, "route", json_object_get(terms, "route"));
	json_decref(terms);
	if (lsp->path.hops.n)
		json_put(to, "path", path_json(&lsp->path));
	json_put_number(to, "setup", lsp->terms.setup);
	json_put_number(to, "hold", lsp->terms.hold);
	json_put_flag(to, "standby", lsp->terms.recovery.standby);
	if (lsp->exit.bypass.port)
		json_put_text(to, "bypass", addr_text(&lsp->exit.bypass.via).s);
	if (!lsp->exit.port && !lsp->exit.bypass.port)
		return;
	json_put_number(to, "bandwidth", lsp->exit.bandwidth);
	json_put_number(to, "out", lsp->exit.label);
	if (lsp->exit.mtu)
		json_put_number(to, "mtu", lsp->exit.mtu);
	if (!lsp->exit.port)
		return;
	json_put_text(to, "port", if_indextoname(lsp->exit.port, port) ?: "");
	json_put_text(to, "via", addr_text(&lsp->exit.via).s);
}

static const char *leg_state(const struct tunnel *t,
			     const struct tunnel_leg *leg)
{
	if (!leg->current)
		return leg->next ? "signalling" : "down";
	if (!leg->current->exit.port)
		return "bypassed";
	if (!t->conf.scheme || leg->oam_good)
		return "up";
	return t->paired ? "oam-failed" : "unwatched";
}

static void put_leg(json_t *to, const struct tunnel *t, unsigned int index)
{
	const struct tunnel_leg *leg = &t->legs[index];

	json_put_text(to, "role", index == t->primary ? "active" : "backup");
	json_put_text(to, "state", leg_state(t, leg));
	json_put_number(to, "leg", index);
	if (t->conf.scheme)
		json_put_number(to, "in", t->first_label + index);
	if (leg->current || leg->next)
		put_lsp(to, leg->current ?: leg->next);
}

json_t *tunnel_json(const struct tunnel *t)
{
	json_t *to = record_json(&tunnel_schema, &t->conf),
	       *legs = json_array();

	json_put_text(to, "protection", sig_scheme_names[t->conf.scheme]);
	json_put_text(to, "origin", tunnel_origin_names[t->origin]);
	json_put_text(to, "state", state_names[tunnel_state(t)]);
	json_put_flag(to, "settled", tunnel_settled(t));
	json_put_text(to, "ingress", addr_text(&t->ingress).s);
	json_put_number(to, "id", t->number);
	json_put_number(to, "nexthop", t->head);
	json_put_number(to, "errors", t->errors);
	if (t->errors) {
		json_put_text(to, "error", t->error);
		json_put_number(to, "error-seconds",
				(t->set->agenda->now - t->error_at) /
					NSEC_PER_SEC);
	}
	for (unsigned int i = 0; i < scheme_legs(t->conf.scheme); i++)
		put_leg(json_append_object(legs), t, t->primary ^ i);
	json_put(to, "legs", legs);
	return to;
}
