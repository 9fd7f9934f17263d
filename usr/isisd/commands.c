// SPDX-License-Identifier: GPL-2.0-or-later
/* What isisd answers on its control socket. */
#include "isisd/shell.h"
#include "isisd/show.h"
#include "lib/json.h"

static struct isisd *isisd_of(const struct daemon *d)
{
	return d->state;
}

DAEMON_VIEW(neighbors, show_neighbors(isisd_of(d)->isis))
DAEMON_VIEW(interfaces, show_interfaces(isisd_of(d)->isis))
DAEMON_VIEW(summary, show_levels(isisd_of(d)->isis))
DAEMON_VIEW(te_links, streams_te_links(isisd_of(d)->streams))
DAEMON_VIEW(alternates, streams_alternates(isisd_of(d)->streams))
DAEMON_VIEW(origins, streams_origins(isisd_of(d)->streams))

static json_t *database(struct daemon *d, const json_t *request,
			struct error *err)
{
	return show_database(isisd_of(d)->isis,
			     json_get_string(request, "filter"),
			     json_get_flag(request, "detail"));
}

static json_t *routes(struct daemon *d, const json_t *request,
		      struct error *err)
{
	const char *text = json_get_string(request, "filter");
	struct prefix filter;

	if (text && prefix_parse(text, &filter, err))
		return NULL;
	return show_routes(isisd_of(d)->isis, text ? &filter : NULL);
}

const struct daemon_command isisd_commands[] = {
	{ "neighbors", neighbors },
	{ "interfaces", interfaces },
	{ "database", database },
	{ "routes", routes },
	{ "summary", summary },
	/* For other daemons to subscribe to */
	{ TED_STREAM, te_links },
	{ ALTERNATES_STREAM, alternates },
	{ ORIGINS_STREAM, origins },
	{},
};
