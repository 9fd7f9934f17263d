// SPDX-License-Identifier: GPL-2.0-or-later
/* TE links, alternates and origins go out to subscribers; LDP's readiness comes in. */
#include <stdlib.h>

#include "isisd/rib.h"
#include "isisd/shell.h"
#include "isisd/show.h"
#include "lib/ctl.h"
#include "lib/feed.h"
#include "lib/text.h"

struct streams {
	struct isisd *isisd;
	struct ted ted; /* empty until somebody asks */
	struct feed *ldp;
	json_t *ldp_ready;
};

static void te_link_changed(enum change change, const struct ted_link *link,
			    void *arg)
{
	struct ctl *ctl = ((struct streams *)arg)->isisd->daemon->ctl;

	if (ctl_subscribed(ctl, TED_STREAM))
		ctl_publish(ctl, TED_STREAM, ted_change_json(change, link));
}

json_t *streams_te_links(struct streams *streams)
{
	if (!streams->isisd->isis->ted)
		telinks_attach(streams->isisd->isis, &streams->ted);
	return ted_json(&streams->ted);
}

void streams_alternate(struct streams *streams, const struct dest *dest)
{
	struct ctl *ctl = streams->isisd->daemon->ctl;
	json_t *event;

	if (!ctl_subscribed(ctl, ALTERNATES_STREAM))
		return;
	if (has_alternate(dest->hops))
		event = json_pack("{so}", "add",
				  show_route(streams->isisd->isis, dest));
	else
		event = json_pack("{s{ss}}", "delete", "prefix",
				  prefix_text(&dest->prefix).s);
	ctl_publish(ctl, ALTERNATES_STREAM, event);
}

json_t *streams_alternates(struct streams *streams)
{
	const struct isis *isis = streams->isisd->isis;
	json_t *routes = json_array();

	rib_each(dest, isis)
		if (has_alternate(dest->hops))
			json_array_append_new(routes, show_route(isis, dest));
	return routes;
}

static json_t *origin_json(const struct dest *dest)
{
	struct origin origin = { dest->prefix };

	text_copy(origin.node, sizeof(origin.node),
		  isis_id_text(dest->origin, ID_NODE).s);
	return record_json(&origin_schema, &origin);
}

void streams_origin(struct streams *streams, const struct dest *dest)
{
	struct ctl *ctl = streams->isisd->daemon->ctl;

	if (ctl_subscribed(ctl, ORIGINS_STREAM))
		ctl_publish(ctl, ORIGINS_STREAM,
			    json_pack("{so}", dest->origin ? "add" : "delete",
				      origin_json(dest)));
}

json_t *streams_origins(struct streams *streams)
{
	json_t *all = json_array();

	rib_each(dest, streams->isisd->isis)
		if (dest->origin)
			json_array_append_new(all, origin_json(dest));
	return all;
}

static bool lists(const json_t *names, const char *name)
{
	const json_t *item;
	size_t i;

	json_array_foreach(names, i, item)
		if (!strcmp(json_string_value(item) ?: "", name))
			return true;
	return false;
}

static void apply_ldp_ready(struct streams *streams)
{
	vec_each(c, &streams->isisd->isis->circuits)
		circuit_set_ldp_ready(*c, lists(streams->ldp_ready,
						(*c)->conf->name));
}

/* Each message names all the interfaces that are ready; a dead ldpd has none. */
static void ldp_said(const json_t *names, void *arg)
{
	struct streams *streams = arg;

	json_decref(streams->ldp_ready);
	streams->ldp_ready = json_incref((json_t *)names);
	apply_ldp_ready(streams);
}

void streams_configure(struct streams *streams)
{
	const struct isis *isis = streams->isisd->isis;

	vec_each(interface, &isis->conf->interfaces)
		if (interface->ldp_sync && !streams->ldp)
			streams->ldp = feed_open(streams->isisd->daemon, "ldpd",
						 LDP_SYNC_STREAM, ldp_said,
						 streams);
	apply_ldp_ready(streams);
}

struct streams *streams_open(struct isisd *isisd)
{
	struct streams *streams = xzalloc(sizeof(*streams));

	streams->isisd = isisd;
	streams->ted.changed = te_link_changed;
	streams->ted.arg = streams;
	return streams;
}

void streams_close(struct streams *streams)
{
	feed_close(streams->ldp);
	json_decref(streams->ldp_ready);
	ted_free(&streams->ted);
	free(streams);
}
