// SPDX-License-Identifier: GPL-2.0-or-later
/* The interfaces and targets on which we look for peers. */
#include <stdlib.h>
#include <syslog.h>

#include "ldpd/cr.h"
#include "ldpd/fec.h"
#include "lib/text.h"

void adjacency_free(struct adjacency *adj, enum ldp_status status,
		    const char *why)
{
	struct discovery *d = adj->discovery;
	struct peer *peer = adj->peer;

	d->loss[0] = '\0';
	text_append(d->loss, sizeof(d->loss), "adjacency with %s is down: %s",
		    peer->name.s, why);
	ldp_event(d->ldp, LOG_INFO, d->name, "%s", d->loss);
	TAILQ_REMOVE(&d->adjacencies, adj, node);
	TAILQ_REMOVE(&peer->adjacencies, adj, peer_node);
	alarm_cancel(&adj->expiry);
	cr_adjacency_lost(adj);
	free(adj);
	paths_suspect(d->ldp);
	peer_review(peer, status, why);
	discovery_check_sync(d->ldp);
}

static void drop_adjacencies(struct discovery *d, unsigned int families,
			     const char *why)
{
	struct adjacency *adj, *next;

	TAILQ_FOREACH_SAFE(adj, &d->adjacencies, node, next)
		if (families & FAMILY_BIT(adj->source.family))
			adjacency_free(adj, STATUS_SHUTDOWN, why);
}

struct discovery *discovery_add(struct ldp *ldp, const char *name,
				const struct addr *target)
{
	struct discovery *d = xzalloc(sizeof(*d));

	d->ldp = ldp;
	text_copy(d->name, sizeof(d->name), name);
	TAILQ_INIT(&d->adjacencies);
	alarm_init(&d->hello, ldp->agenda, hello_send, d);
	TAILQ_INSERT_TAIL(&ldp->discoveries, d, node);
	if (target)
		d->target = *target;
	return d;
}

void discovery_free(struct discovery *d, const char *why)
{
	drop_adjacencies(d, BOTH_FAMILIES, why);
	alarm_cancel(&d->hello);
	TAILQ_REMOVE(&d->ldp->discoveries, d, node);
	paths_suspect(d->ldp);
	free(d);
}

struct discovery *discovery_find(const struct ldp *ldp, uint32_t ifindex)
{
	struct discovery *d;

	TAILQ_FOREACH(d, &ldp->discoveries, node)
		if (ifindex && d->ifindex == ifindex)
			break;
	return d;
}

static struct discovery *claim(struct ldp *ldp, const char *name,
			       const struct addr *target)
{
	struct discovery *d;

	TAILQ_FOREACH(d, &ldp->discoveries, node)
		if (!strcmp(d->name, name) && !d->target.family == !target)
			break;
	d = d ?: discovery_add(ldp, name, target);
	d->configured = true;
	return d;
}

/* Link-local for IPv6; for IPv4 the primary address, or the transport one. */
static struct addr hello_source(const struct discovery *d, uint32_t family)
{
	const struct ldp *ldp = d->ldp;

	if (!d->ifindex || !(d->families & FAMILY_BIT(family)))
		return (struct addr){};
	vec_each(a, &ldp->addresses)
		if (a->ifindex == d->ifindex && a->local.family == family &&
		    (family == AF_INET || addr_link_local(&a->local)))
			return a->local;
	return family == AF_INET ? ldp->conf->transport4 : (struct addr){};
}

static void review_interface(struct discovery *d,
			     const struct ldp_interface_conf *conf)
{
	const struct device *device = ldp_device(d->ldp, d->name);
	const struct ldp_conf *all = d->ldp->conf;
	uint32_t ifindex = device && device->link.flags & IFF_RUNNING ?
				   device->link.ifindex :
				   0;
	struct addr source4 = d->source4, source6 = d->source6;
	const struct adjacency *adj;

	if (ifindex != d->ifindex)
		drop_adjacencies(d, BOTH_FAMILIES, "the interface went down");
	d->ifindex = ifindex;
	d->port = device ? device->port : PORT_OK;
	d->warned &= d->port != PORT_OK;
	d->families =
		(conf->ipv4 && all->transport4.family ? FAMILY_BIT(AF_INET) :
							0) |
		(conf->ipv6 && all->transport6.family ? FAMILY_BIT(AF_INET6) :
							0);
	drop_adjacencies(d, ~d->families, "the address family was turned off");
	d->interval = conf->hello_interval ?: all->hello_interval;
	d->hold = conf->hold_time ?: all->hold_time;
	d->source4 = hello_source(d, AF_INET);
	d->source6 = hello_source(d, AF_INET6);
	if (addr_compare(&source4, &d->source4) ||
	    addr_compare(&source6, &d->source6))
		alarm_set(&d->hello, 0);
	else
		alarm_within(&d->hello, d->interval);
	TAILQ_FOREACH(adj, &d->adjacencies, node)
		if (adj->peer->n_upstream || adj->peer->n_downstream)
			discovery_check_ports(adj->peer);
}

static void drop_unsigned(struct discovery *d)
{
	struct adjacency *adj, *next;

	TAILQ_FOREACH_SAFE(adj, &d->adjacencies, node, next)
		if (!*conf_neighbor(d->ldp->conf, adj->peer->id.lsr)->password)
			adjacency_free(adj, STATUS_SHUTDOWN,
				       "we have no password for it");
}

void discovery_review(struct ldp *ldp)
{
	const struct ldp_conf *conf = ldp->conf;
	struct discovery *d, *next;

	TAILQ_FOREACH(d, &ldp->discoveries, node) {
		d->configured = false;
		if (conf->require_password)
			drop_unsigned(d);
	}
	vec_each(interface, &conf->interfaces)
		review_interface(claim(ldp, interface->name, NULL), interface);
	vec_each(target, &conf->targeted)
		claim(ldp, addr_text(target).s, target);
	vec_each(pw, &conf->pseudowires)
		claim(ldp, addr_text(&pw->address).s, &pw->address);
	TAILQ_FOREACH_SAFE(d, &ldp->discoveries, node, next) {
		bool invited = d->target.family && conf->accept_targeted &&
			       !TAILQ_EMPTY(&d->adjacencies);

		if (!d->configured && !invited)
			discovery_free(d, "it is no longer configured");
		else if (d->target.family && !alarm_pending(&d->hello))
			alarm_set(&d->hello, 0);
	}
	paths_suspect(ldp);
	discovery_check_sync(ldp);
}

const char *discovery_fault(const struct discovery *d)
{
	if (d->target.family)
		return NULL;
	if (!d->ifindex)
		return ldp_device(d->ldp, d->name) ?
			       "the interface is down" :
			       "there is no such interface";
	if (!d->source4.family && !d->source6.family)
		return "the interface has no address to send hellos from";
	if (d->port == PORT_NONE)
		return "it is not one of the 'ports', so it cannot receive or send MPLS";
	return d->port == PORT_OUTPUT_ONLY ?
		       "the port is output-only, so it cannot receive MPLS" :
		       NULL;
}

void discovery_check_ports(const struct peer *peer)
{
	const struct adjacency *adj;

	TAILQ_FOREACH(adj, &peer->adjacencies, peer_node) {
		struct discovery *d = adj->discovery;

		if (d->port == PORT_OK || d->warned)
			continue;
		d->warned = true;
		ldp_event(d->ldp, LOG_WARNING, d->name,
			  "labels are exchanged with %s, but %s", peer->name.s,
			  discovery_fault(d));
	}
}

/* One peer is enough, or each newcomer to a LAN would take it out of use. */
static bool synchronised(const struct discovery *d)
{
	const struct adjacency *adj;

	if (!d->ifindex || d->port != PORT_OK)
		return false;
	TAILQ_FOREACH(adj, &d->adjacencies, node) {
		const struct session *s = &adj->peer->session;

		if (s->synchronised && !s->end_of_lib_owed)
			return true;
		if (d->synchronised &&
		    (s->synchronised || peer_restarting(adj->peer)))
			return true;
	}
	return false;
}

/* RFC 5443 */
void discovery_check_sync(struct ldp *ldp)
{
	bool changed = false;
	struct discovery *d;

	TAILQ_FOREACH(d, &ldp->discoveries, node) {
		if (d->synchronised == synchronised(d))
			continue;
		d->synchronised = !d->synchronised;
		changed = true;
		ldp_event(ldp, LOG_INFO, d->name, "%s",
			  d->synchronised ? "synchronised" :
					    "no longer synchronised");
	}
	if (changed)
		ldp->io->sync_changed(ldp);
}
