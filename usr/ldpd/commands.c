// SPDX-License-Identifier: GPL-2.0-or-later
/* What ldpd answers on its control socket. */
#include "ldpd/cr.h"
#include "ldpd/shell.h"
#include "ldpd/show.h"
#include "lib/json.h"

static struct ldp *router(const struct daemon *d)
{
	return ((struct ldpd *)d->state)->ldp;
}

DAEMON_VIEW(show_summary, ldp_show_summary(router(d)))
DAEMON_VIEW(show_neighbors, ldp_show_neighbors(router(d)))
DAEMON_VIEW(show_discovery, ldp_show_discovery(router(d)))
DAEMON_VIEW(show_pseudowires, ldp_show_pseudowires(router(d)))
DAEMON_VIEW(show_sync, ldp_show_sync(router(d)))
DAEMON_VIEW(show_cr_lsps, ldp_show_cr_lsps(router(d)))
DAEMON_VIEW(show_reports, ledger_json(router(d)->cr.reports))
DAEMON_VIEW(subscribe, json_true())

static int read_prefix(const json_t *request, const char *key,
		       struct prefix *prefix, struct error *err)
{
	const char *text = json_get_string(request, key);

	return text ? prefix_parse(text, prefix, err) : 0;
}

/* The answer has "rows", and "next" if there are more: the next one's "from". */
static json_t *show_page(struct daemon *d, const json_t *request,
			 json_t *(*show)(struct ldp *ldp, struct page *page),
			 struct error *err)
{
	struct page page = {};
	json_t *answer;

	if (read_prefix(request, "within", &page.within, err) ||
	    read_prefix(request, "from", &page.from, err))
		return NULL;
	answer = json_pack("{so}", "rows", show(router(d), &page));
	if (page.from.addr.family)
		json_put_text(answer, "next", prefix_text(&page.from).s);
	return answer;
}

static json_t *show_bindings(struct daemon *d, const json_t *request,
			     struct error *err)
{
	return show_page(d, request, ldp_show_bindings, err);
}

static json_t *show_lsps(struct daemon *d, const json_t *request,
			 struct error *err)
{
	return show_page(d, request, ldp_show_lsps, err);
}

static json_t *clear(struct daemon *d, const json_t *request, struct error *err)
{
	const char *which = json_get_string(request, "neighbor");
	struct ldp *ldp = router(d);
	struct addr id = {};
	struct peer *peer;

	if (which && addr_parse(which, &id, err))
		return NULL;
	if (which && !peer_find(ldp, addr_u32(&id))) {
		error_set(err, ENOENT, "%s is not a neighbour", which);
		return NULL;
	}
	TAILQ_FOREACH(peer, &ldp->peers, node) {
		if (which && peer->id.lsr != addr_u32(&id))
			continue;
		session_close(peer, STATUS_SHUTDOWN,
			      "it was cleared by the operator");
		peer->backoff = 0;
		alarm_set(&peer->retry, 0);
		if (peer_restarting(peer))
			alarm_set(&peer->stale, 0);
	}
	return json_true();
}

static json_t *detach(struct daemon *d, const json_t *request,
		      struct error *err)
{
	if (ldpd_can_detach(d->state))
		return daemon_detach(d, request, err);
	error_set(err, EINVAL,
		  "that needs 'graceful-restart' and 'dataplane: kernel'");
	return NULL;
}

const struct daemon_command ldpd_commands[] = {
	{ "summary", show_summary },
	{ "neighbors", show_neighbors },
	{ "discovery", show_discovery },
	{ "bindings", show_bindings },
	{ "lsps", show_lsps },
	{ "pseudowires", show_pseudowires },
	{ "cr-lsps", show_cr_lsps },
	{ "clear", clear },
	{ "detach", detach },
	/* To subscribe to */
	{ SIG_REPORTS, show_reports },
	{ SYNC_STREAM, show_sync },
	{ EVENT_STREAM, subscribe },
	{ MESSAGE_STREAM, subscribe },
	{},
};
