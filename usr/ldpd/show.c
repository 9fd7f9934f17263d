// SPDX-License-Identifier: GPL-2.0-or-later
#include "ldpd/show.h"

#include "ldpd/pw.h"
#include "lib/json.h"

#define FECS_PER_PAGE 1000

static const char *const session_names[N_SESSION_STATES] = {
	"non-existent", "connecting", "initialized",
	"opensent",	"openrec",    "operational",
};

static void put_label(json_t *to, const char *key, uint32_t label)
{
	if (label != NO_LABEL)
		json_put_number(to, key, label);
}

static void put_peer(json_t *to, const char *key, uint32_t lsr)
{
	struct addr addr = addr_from_u32(lsr);

	json_put_addr(to, key, &addr);
}

static void put_time_left(json_t *to, const char *key,
			  const struct alarm *alarm)
{
	if (alarm_pending(alarm))
		json_put_number(to, key,
				agenda_until(alarm->agenda, alarm->when) /
					NSEC_PER_SEC);
}

json_t *ldp_show_summary(struct ldp *ldp)
{
	json_t *rows = json_array(), *to = json_append_object(rows);
	size_t sessions = 0, ups = 0, downs = 0, requests = 0;
	const struct peer *peer;

	TAILQ_FOREACH(peer, &ldp->peers, node) {
		sessions += peer_operational(peer);
		ups += peer->n_upstream;
		downs += peer->n_downstream;
		requests += peer->n_requests;
	}
	json_put_addr(to, "router-id", &ldp->file->router.router_id);
	json_put_number(to, "sessions", sessions);
	json_put_number(to, "fecs", ldp->n_fecs);
	json_put_number(to, "lsps", ldp->n_lsps);
	json_put_number(to, "labels", ldp->labels.used);
	json_put_number(to, "upstream", ups);
	json_put_number(to, "downstream", downs);
	json_put_number(to, "requests", requests);
	json_put_number(to, "stray-hellos", ldp->stray_hellos);
	put_time_left(to, "recovery", &ldp->recovery);
	return rows;
}

static const char *session_reason(const struct peer *peer)
{
	if (*peer->reason || peer_operational(peer))
		return peer->reason;
	if (!peer->transport.family)
		return "no hello of the preferred IP version has come";
	if (peer->session.state > SESSION_CONNECTING)
		return "waiting for the peer to initialize";
	return peer_active(peer) ?
		       "connecting" :
		       "the peer has not connected; check the routes, password and GTSM";
}

static void show_session(const struct peer *peer, json_t *to)
{
	const struct session *s = &peer->session;

	json_put_number(to, "seconds",
			(peer->ldp->agenda->now - s->since) / NSEC_PER_SEC);
	json_put_text(to, "advertisement", advertisement_names[s->on_demand]);
	json_put_number(to, "keepalive-time", s->keepalive_time / NSEC_PER_SEC);
	json_put_number(to, "max-pdu", s->max_pdu);
	json_put_flag(to, "typed-wildcard", s->typed_wildcards);
	json_put_flag(to, "graceful-restart", s->reconnect_time);
	json_put_flag(to, "synchronised", s->synchronised);
	json_put_number(to, "backlog", s->backlog);
}

json_t *ldp_show_neighbors(struct ldp *ldp)
{
	json_t *rows = json_array();
	const struct peer *peer;

	TAILQ_FOREACH(peer, &ldp->peers, node) {
		json_t *to = json_append_object(rows),
		       *addresses = json_array();

		put_peer(to, "neighbor", peer->id.lsr);
		json_put_number(to, "label-space", peer->id.space);
		json_put_text(to, "state", session_names[peer->session.state]);
		json_put_addr(to, "transport-address", &peer->transport);
		json_put_text(to, "role",
			      peer_active(peer) ? "active" : "passive");
		json_put_flag(
			to, "md5",
			*conf_neighbor(ldp->conf, peer->id.lsr)->password);
		json_put_flag(to, "gtsm", peer->gtsm);
		if (peer_operational(peer))
			show_session(peer, to);
		put_time_left(to, "restarting", &peer->stale);
		json_put_number(to, "upstream", peer->n_upstream);
		json_put_number(to, "downstream", peer->n_downstream);
		json_put_number(to, "sessions", peer->sessions);
		json_put_number(to, "messages-sent", peer->sent);
		json_put_number(to, "messages-received", peer->received);
		json_put_number(to, "notifications-sent", peer->notified);
		vec_each(addr, &peer->addresses)
			json_array_append_new(addresses,
					      json_string(addr_text(addr).s));
		json_put(to, "addresses", addresses);
		json_put_text(to, "reason", session_reason(peer));
	}
	return rows;
}

static void show_discovery(const struct discovery *d,
			   const struct adjacency *adj, json_t *to)
{
	json_put_text(to, "source", d->name);
	json_put_text(to, "type", d->target.family ? "targeted" : "link");
	if (adj) {
		put_peer(to, "neighbor", adj->peer->id.lsr);
		json_put_addr(to, "address", &adj->source);
		json_put_addr(to, "transport-address", &adj->transport);
		json_put_number(to, "hold-time", adj->hold / NSEC_PER_SEC);
		put_time_left(to, "expires", &adj->expiry);
	}
	json_put_flag(to, "synchronised", d->synchronised);
	json_put_number(to, "refused", d->refused);
	json_put_flag(to, "usable", !discovery_fault(d));
	json_put_text(to, "reason",
		      discovery_fault(d) ?: (*d->loss ? d->loss : d->refusal));
}

json_t *ldp_show_discovery(struct ldp *ldp)
{
	json_t *rows = json_array();
	const struct adjacency *adj;
	const struct discovery *d;

	TAILQ_FOREACH(d, &ldp->discoveries, node) {
		if (TAILQ_EMPTY(&d->adjacencies))
			show_discovery(d, NULL, json_append_object(rows));
		TAILQ_FOREACH(adj, &d->adjacencies, node)
			show_discovery(d, adj, json_append_object(rows));
	}
	return rows;
}

json_t *ldp_show_sync(struct ldp *ldp)
{
	json_t *names = json_array();
	const struct discovery *d;

	TAILQ_FOREACH(d, &ldp->discoveries, node)
		if (d->synchronised)
			json_array_append_new(names, json_text(d->name));
	return names;
}

json_t *ldp_show_pseudowires(struct ldp *ldp)
{
	json_t *rows = json_array();

	pw_each(pw, ldp) {
		json_t *to = json_append_object(rows);

		json_put_text(to, "name", pw->conf.name);
		put_peer(to, "peer", pw->lsr);
		json_put_number(to, "id", pw->id);
		json_put_text(to, "state",
			      pw->wanted && !*pw->reason ? "up" : "down");
		put_label(to, "local-label", pw->local.label);
		put_label(to, "remote-label", pw->remote.label);
		json_put_number(to, "mtu",
				pw->local.fec.pw.mtu ?: pw->remote.fec.pw.mtu);
		json_put_flag(to, "control-word",
			      pw->local.fec.pw.control_word);
		json_put_number(to, "local-status", pw->local.status);
		json_put_number(to, "remote-status", pw->remote.status);
		json_put_text(to, "reason",
			      pw->wanted ? pw->reason :
					   "it is not configured here");
	}
	return rows;
}

static bool in_use(const struct lsp *lsp, const struct downstream *down)
{
	const struct paths *paths =
		lsp->nh && lsp->nh->state != NH_OLD_NH_DRAINING ? lsp->nh->old :
								  lsp->route;

	for (size_t i = 0; paths && i < paths->n; i++)
		if (paths->v[i].peer == down->peer)
			return true;
	return false;
}

static json_t *binding_row(json_t *rows, const struct lsp *lsp)
{
	json_t *to = json_append_object(rows);

	json_put_text(to, "prefix", prefix_text(&lsp->fec->prefix).s);
	put_label(to, "local-label", lsp_local_label(lsp));
	return to;
}

static void show_bindings(const struct lsp *lsp, json_t *rows)
{
	size_t before = json_array_size(rows);

	block_each(down, lsp->downs) {
		json_t *to;

		if (down->label == NO_LABEL)
			continue;
		to = binding_row(rows, lsp);
		put_peer(to, "neighbor", down->peer->id.lsr);
		put_label(to, "remote-label", down->label);
		json_put_flag(to, "in-use", in_use(lsp, down));
		json_put_flag(to, "stale", down->state != DOWN_ESTABLISHED);
	}
	if (json_array_size(rows) == before && lsp_local_label(lsp) != NO_LABEL)
		binding_row(rows, lsp);
}

static json_t *show_block(json_t *array, const struct peer *peer,
			  const char *state, uint32_t label)
{
	json_t *to = json_append_object(array);

	put_peer(to, "neighbor", peer->id.lsr);
	json_put_text(to, "state", state);
	put_label(to, "label", label);
	return to;
}

static json_t *show_legs(const struct ldp *ldp, const struct forwarding *fw)
{
	json_t *legs = json_array();

	for (int i = 0; i < fw->n + fw->has_backup; i++) {
		const struct discovery *d = discovery_find(ldp,
							   fw->legs[i].ifindex);
		json_t *to = json_append_object(legs);

		put_label(to, "out", fw->legs[i].label);
		json_put_addr(to, "via", &fw->legs[i].gateway);
		json_put_text(to, "port", d ? d->name : NULL);
		json_put_flag(to, "backup", i == fw->n);
	}
	return legs;
}

static const char *lsp_reason(const struct lsp *lsp)
{
	bool peered = false;

	if (!lsp->route)
		return "no route";
	if (lsp->preserved)
		return "forwarding as before the restart";
	if (lsp->trigger.state == TRIGGER_RETRY_AWAITED)
		return ldp_status_name(lsp->trigger.status);
	for (size_t i = 0; i < lsp->route->n; i++)
		peered |= !!lsp->route->v[i].peer;
	return peered ? "no label from the next hop" :
			"no session with the next hop";
}

static void show_lsp(const struct lsp *lsp, json_t *rows)
{
	bool egress = fec_is_egress(lsp->fec);
	json_t *to, *ups, *downs;
	struct forwarding fw;

	if (!lsp->route && !lsp->ups)
		return;
	lsp_forwarding(lsp, &fw);
	to = json_append_object(rows);
	json_put_text(to, "prefix", prefix_text(&lsp->fec->prefix).s);
	json_put_text(to, "role",
		      egress   ? "egress" :
		      lsp->ups ? "transit" :
				 "ingress");
	json_put_text(to, "state", egress || fw.n ? "up" : "down");
	put_label(to, "in", lsp_local_label(lsp));
	json_put(to, "paths", show_legs(lsp->fec->ldp, &fw));
	json_put_text(to, "trigger", trigger_names[lsp->trigger.state]);
	json_put_text(to, "next-hop-trigger",
		      nh_names[lsp->nh ? lsp->nh->state : NH_IDLE]);
	ups = json_array();
	block_each(up, lsp->ups)
		show_block(ups, up->peer, upstream_names[up->state], up->label);
	json_put(to, "upstream", ups);
	downs = json_array();
	block_each(down, lsp->downs)
		json_put_number(show_block(downs, down->peer,
					   downstream_names[down->state],
					   down->label),
				"hop-count", down->hops);
	json_put(to, "downstream", downs);
	json_put_text(to, "reason", egress || fw.n ? NULL : lsp_reason(lsp));
}

static json_t *show_page(struct ldp *ldp, struct page *page,
			 void (*show)(const struct lsp *lsp, json_t *rows))
{
	const struct prefix *within = &page->within;
	struct fec *fec = fec_from(ldp, page->from.addr.family ? &page->from :
								 within);
	json_t *rows = json_array();

	page->from = (struct prefix){};
	for (int i = 0; fec; fec = fec_next(fec)) {
		if (within->addr.family &&
		    !prefix_contains(within, &fec->prefix.addr))
			break;
		if (i++ == FECS_PER_PAGE) {
			page->from = fec->prefix;
			break;
		}
		lsp_each(lsp, fec)
			show(lsp, rows);
	}
	return rows;
}

json_t *ldp_show_bindings(struct ldp *ldp, struct page *page)
{
	return show_page(ldp, page, show_bindings);
}

json_t *ldp_show_lsps(struct ldp *ldp, struct page *page)
{
	return show_page(ldp, page, show_lsp);
}
