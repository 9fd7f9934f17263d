// SPDX-License-Identifier: GPL-2.0-or-later
/* The inventory: the file's ports, as the kernel, the module and lldpd see them. */
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "gtopd/shell.h"
#include "lib/log.h"
#include "lib/rtnl.h"
#include "lib/text.h"

#define DEFAULT_METRIC 10

struct survey {
	struct gtopd *g;
	struct links links;
	struct link_addresses addresses;
	VEC(struct te_reservation) reservations; /* ours */
	struct gtop_inventory inventory;
};

static uint64_t link_speed(const struct survey *s, const char *name)
{
	struct ethtool_cmd settings = { .cmd = ETHTOOL_GSET };
	struct ifreq request = { .ifr_data = (void *)&settings };

	text_copy(request.ifr_name, sizeof(request.ifr_name), name);
	if (ioctl(nl_fd(s->g->rtnl), SIOCETHTOOL, &request) ||
	    ethtool_cmd_speed(&settings) > MPLS_TE_MAX_RATE / 1000000)
		return 0;
	return ethtool_cmd_speed(&settings) * 1000000ULL;
}

static void add_neighbours(struct survey *s, struct gtop_port *port)
{
	vec_each(known, &s->g->lldp.ports)
		if (!strcmp(known->name, port->name))
			text_copy(port->lldp_id, sizeof(port->lldp_id),
				  known->lldp_id);
	vec_each(n, &s->g->lldp.neighbours)
		if (!strcmp(n->port, port->name) &&
		    s->inventory.neighbours.n < GTOP_MAX_NEIGHBOURS)
			*vec_push(&s->inventory.neighbours) = *n;
}

static struct gtop_port *add_port(struct survey *s, const char *name,
				  enum gtop_role role)
{
	const struct link *link = links_find(&s->links, name);
	struct gtop_port *port;

	if (!link)
		return NULL;
	port = vec_push(&s->inventory.ports);
	*port = (struct gtop_port){ .index = link->ifindex,
				    .role = role,
				    .up = link->flags & IFF_RUNNING,
				    .capacity = link_speed(s, name) };
	text_copy(port->name, sizeof(port->name), name);
	add_neighbours(s, port);
	return port;
}

/* The module's books count, less what the broker has booked by itself. */
static void ask_module(struct survey *s, struct gtop_port *port)
{
	struct te_bandwidth books = { .ifindex = port->index };
	struct error err;

	if (!s->g->module.te ||
	    te_bandwidth_get(s->g->module.te, &books, &books, &err)) {
		port->up = false;
		return;
	}
	vec_each(ours, &s->reservations)
		if (ours->port == port->index &&
		    ours->standing == MPLS_TE_STANDING_HELD)
			books.reservable += ours->bandwidth;
	port->capacity = books.capacity;
	port->available = books.reservable > books.reserved ?
				  books.reservable - books.reserved :
				  0;
}

static void add_network_port(struct survey *s, const struct port_conf *conf)
{
	struct gtop_port *port = conf->output_only ?
					 NULL :
					 add_port(s, conf->name, GTOP_NNI);

	if (!port)
		return;
	vec_each(a, &s->addresses) {
		if (a->ifindex != port->index)
			continue;
		if (a->local.family == AF_INET && !port->ipv4.family)
			port->ipv4 = a->local;
		if (a->local.family == AF_INET6 && !a->global)
			port->ipv6 = a->local;
	}
	port->metric = conf->has.te_metric ? conf->te_metric : DEFAULT_METRIC;
	port->colors = port_color_mask(conf);
	vec_each(srlg, &conf->srlgs)
		*vec_push(&port->srlgs) = *srlg;
	port->capacity = conf->capacity ?: port->capacity;
	port->available = port->capacity *
			  (conf->settings.subscription ?: 100) / 100;
	if (s->g->conf->router.dataplane == DATAPLANE_KERNEL)
		ask_module(s, port);
}

static void take_stock(struct survey *s)
{
	const struct gtopd_conf *conf = s->g->conf;
	struct gtop_node *node = &s->inventory.node;

	*node = conf->gtop.node;
	node->incarnation = s->g->incarnation;
	text_copy(node->chassis, sizeof(node->chassis), s->g->lldp.chassis);
	vec_each(port, &conf->router.ports)
		add_network_port(s, port);
	vec_each(port, &conf->gtop.customer_ports)
		add_port(s, port->name, GTOP_UNI);
	agent_set_inventory(&s->g->agent, &s->inventory);
}

/* A port that has been slower for a while has preempted what did not fit. */
static void reclaim(struct survey *s)
{
	struct error err;

	vec_each(ours, &s->reservations)
		if (ours->standing == MPLS_TE_STANDING_PREEMPTED &&
		    !te_call(s->g->module.te, MPLS_TE_CMD_RESERVATION_SET, ours,
			     NULL, &err))
			ours->standing = MPLS_TE_STANDING_HELD;
}

void gtopd_survey(void *gtopd)
{
	struct te_reservation ours = { TE_GIVEN(owner, MPLS_TE_OWNER_GTOP) };
	struct survey s = { gtopd };
	struct gtopd *g = gtopd;
	struct error err;

	if (g->module.te)
		te_dump(g->module.te, MPLS_TE_CMD_RESERVATION_GET, &ours,
			&s.reservations, &err);
	reclaim(&s);
	if (links_dump(g->rtnl, &s.links, &err) ||
	    link_addresses_dump(g->rtnl, &s.addresses, &err)) {
		log_warn("%s", err.text);
		alarm_within(&g->survey, NSEC_PER_SEC);
	} else {
		take_stock(&s);
	}
	free(s.reservations.v);
	free(s.addresses.v);
	free(s.links.v);
}
