// SPDX-License-Identifier: GPL-2.0-or-later
/* What decisions go by: the TE database, our own ports, and who has a prefix. */
#include <stdlib.h>

#include "lib/log.h"
#include "lsrd/flow.h"

/* The module renews its rates five times a second. */
#define PORTS_LIFETIME (50 * NSEC_PER_MSEC)
#define ORIGINS_PATIENCE (2 * NSEC_PER_SEC)
#define DEFAULT_ALPHA 150

static void take_bandwidth(const void *object, void *arg)
{
	const struct te_bandwidth *b = object;
	struct flows *set = arg;

	*vec_push(&set->ports) = (struct flow_port){
		b->ifindex,
		{ b->capacity, b->transit_rate, b->committed_ef,
		  b->committed_af, DEFAULT_ALPHA, b->congested },
	};
}

static struct flow_port *find_port(const struct flows *set, uint32_t ifindex)
{
	vec_each(port, &set->ports)
		if (port->ifindex == ifindex)
			return port;
	return NULL;
}

static void take_settings(const void *object, void *set)
{
	const struct te_port *settings = object;
	struct flow_port *port = find_port(set, settings->ifindex);

	if (port && settings->alpha)
		port->figures.alpha = settings->alpha;
}

static void read_module(struct flows *set)
{
	struct error err;

	set->ports_until = flows_agenda(set)->now + PORTS_LIFETIME;
	set->ports.n = 0;
	free(set->addresses.v);
	set->addresses = (struct link_addresses){};
	if (set->module.te &&
	    (te_walk(set->module.te, MPLS_TE_CMD_BANDWIDTH_GET, NULL,
		     take_bandwidth, set, &err) ||
	     te_walk(set->module.te, MPLS_TE_CMD_PORT_GET, NULL, take_settings,
		     set, &err) ||
	     link_addresses_dump(set->rtnl, &set->addresses, &err)))
		log_debug("flows: %s", err.text);
}

/* isisd names an unnumbered link by its ifindex. */
static uint32_t ifindex_of(const struct flows *set,
			   const struct graph_link *link)
{
	vec_each(address, &set->addresses)
		if (!link->local_id &&
		    !addr_compare(&address->local, &link->local))
			return address->ifindex;
	return link->local_id;
}

/* Without the module, what we flooded is all that there is to know. */
static void read_port(uint32_t arc, struct admit_port *figures, void *arg)
{
	struct flows *set = arg;
	const struct graph *g = set->admission.graph;
	const struct flow_port *port;

	if (flows_agenda(set)->now >= set->ports_until)
		read_module(set);
	port = find_port(set, ifindex_of(set, &g->links[arc]));
	*figures = port ? port->figures :
			  (struct admit_port){
				  g->links[arc].capacity,
				  .alpha = DEFAULT_ALPHA,
				  .congested = g->arcs[arc].congested,
			  };
}

static struct flow_hot_link *find_hot(const struct flows *set,
				      const struct admit_link *link)
{
	vec_each(hot, &set->hot_links)
		if (hot->link.local_id == link->local_id &&
		    !addr_compare(&hot->link.local, &link->local) &&
		    !addr_compare(&hot->link.router, &link->router))
			return hot;
	return NULL;
}

static void forget_cold(struct flows *set, uint64_t now)
{
	size_t kept = 0;

	vec_each(hot, &set->hot_links)
		if (hot->cleared == NEVER ||
		    now - hot->cleared < ADMIT_MAX_HOLD)
			set->hot_links.v[kept++] = *hot;
	set->hot_links.n = kept;
}

static void link_changed(enum change change, const struct ted_link *l,
			 void *arg)
{
	struct admit_link link = { l->router_id, l->local, l->local_id };
	struct flows *set = arg;
	struct flow_hot_link *hot = find_hot(set, &link);

	if (change == CHANGE_SET && l->congested) {
		*(hot ?: vec_push(&set->hot_links)) =
			(struct flow_hot_link){ link, NEVER };
	} else if (hot && hot->cleared == NEVER) {
		hot->cleared = flows_agenda(set)->now;
		forget_cold(set, hot->cleared);
	}
}

static uint64_t calm_for(uint32_t arc, void *arg)
{
	const struct flows *set = arg;
	const struct graph *g = set->admission.graph;
	struct admit_link link = { g->names[g->arcs[arc].from].router_id,
				   g->links[arc].local,
				   g->links[arc].local_id };
	const struct flow_hot_link *hot = find_hot(set, &link);

	if (!hot)
		return UINT64_MAX;
	return hot->cleared == NEVER ? 0 :
				       flows_agenda(set)->now - hot->cleared;
}

void view_refresh(struct flows *set)
{
	struct topology *topology = set->tunnels->set.topology;

	if (!set->admission.graph || set->generation != topology->generation)
		admit_set_graph(&set->admission, topology_graph(topology));
	set->generation = topology->generation;
	admit_set_time(&set->admission, flows_agenda(set)->now);
}

/* While isisd is away, the last that it said is the best that we know. */
static void isisd_said(const json_t *message, void *arg)
{
	struct flows *set = arg;
	struct error err;

	if (!message)
		return;
	if (ledger_apply(&set->origins, message, &err))
		log_warn("a prefix from isisd: %s", err.text);
	else
		set->origins_due = 0;
	survey_soon(set);
}

static const struct addr *router_id_of(const struct flows *set,
				       const char *node)
{
	const struct ted *ted = &set->tunnels->set.topology->ted;
	const struct ted_link *link = ted_first_from(ted, 1, node) ?:
					      ted_first_from(ted, 2, node);

	return link && link->router_id.family ? &link->router_id : NULL;
}

/* The prefixes of the whole network are not copied to a router that has no use for them. */
static int find_origin(struct flows *set, const struct prefix *destination,
		       struct addr *router_id, struct error *err)
{
	const struct origin *origin = origins_find(&set->origins, destination);
	const struct addr *id = origin ? router_id_of(set, origin->node) : NULL;

	if (!set->origin_feed) {
		set->origins_due = flows_agenda(set)->now + ORIGINS_PATIENCE;
		set->origin_feed = feed_open(set->tunnels->daemon, "isisd",
					     ORIGINS_STREAM, isisd_said, set);
	}
	if (flows_agenda(set)->now < set->origins_due)
		return -EAGAIN;
	if (!id)
		return error_set(
			err, ENOENT,
			"no router with TE advertises %s in IS-IS; name the egress with 'to'",
			prefix_text(destination).s);
	*router_id = *id;
	return 0;
}

int view_egress(struct flows *set, const struct flow_conf *conf,
		struct addr *router_id, struct error *err)
{
	const struct graph_address *at;

	if (!conf->to.family)
		return find_origin(set, &conf->destination, router_id, err);
	view_refresh(set);
	at = graph_find(set->admission.graph, &conf->to);
	*router_id = at ? set->admission.graph->names[at->node].router_id :
			  conf->to;
	return 0;
}

void view_open(struct flows *set)
{
	set->admission.read_port = read_port;
	set->admission.calm_for = calm_for;
	set->admission.arg = set;
	set->tunnels->set.topology->ted.changed = link_changed;
	set->tunnels->set.topology->ted.arg = set;
	origins_init(&set->origins);
}

void view_close(struct flows *set)
{
	set->tunnels->set.topology->ted.changed = NULL;
	free(set->hot_links.v);
	feed_close(set->origin_feed);
	ledger_free(&set->origins);
	free(set->addresses.v);
	free(set->ports.v);
}
