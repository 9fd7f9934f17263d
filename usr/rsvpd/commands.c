// SPDX-License-Identifier: GPL-2.0-or-later
/* What rsvpd answers on its control socket. */
#include "rsvpd/shell.h"

static struct rsvp *router(const struct daemon *d)
{
	return ((struct rsvpd *)d->state)->rsvp;
}

DAEMON_VIEW(show_summary, rsvp_show_summary(router(d)))
DAEMON_VIEW(show_neighbors, rsvp_show_neighbors(router(d)))
DAEMON_VIEW(show_interfaces, rsvp_show_interfaces(router(d)))
DAEMON_VIEW(show_bypasses, rsvp_show_bypasses(router(d)))
DAEMON_VIEW(show_reports, ledger_json(router(d)->reports))

static json_t *show_sessions(struct daemon *d, const json_t *request,
			     struct error *err)
{
	return rsvp_show_sessions(router(d), json_object_get(request, "from"));
}

const struct daemon_command rsvpd_commands[] = {
	{ "sessions", show_sessions },
	{ "neighbors", show_neighbors },
	{ "interfaces", show_interfaces },
	{ "bypasses", show_bypasses },
	{ "summary", show_summary },
	{ "detach", daemon_detach },
	/* For other daemons to subscribe to */
	{ SIG_REPORTS, show_reports },
	{},
};
