// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes of FECs, and the peers behind their next hops. */
#include <stdlib.h>
#include <sys/param.h>

#include "ldpd/fec.h"

static int by_hop(const void *left, const void *right)
{
	const struct next_hop *a = left, *b = right;

	return compare(a->ifindex, b->ifindex) ?:
		       addr_compare(&a->gateway, &b->gateway);
}

static int by_hops(const struct paths *a, const struct paths *b)
{
	int order = compare(a->n, b->n);

	for (size_t i = 0; !order && i < a->n; i++)
		order = by_hop(&a->v[i], &b->v[i]);
	return order;
}

RB_GENERATE_LOCAL(paths_tree, paths, node, by_hops)

static struct peer *peer_behind(const struct discovery *d,
				const struct next_hop *hop)
{
	const struct adjacency *adj;

	if (!d || d->port == PORT_NONE)
		return NULL;
	TAILQ_FOREACH(adj, &d->adjacencies, node)
		if ((peer_operational(adj->peer) ||
		     peer_restarting(adj->peer)) &&
		    (!addr_compare(&adj->source, &hop->gateway) ||
		     addrs_hold(&adj->peer->addresses, &hop->gateway)))
			return adj->peer;
	/* One that restarts forwards on, though its hellos have stopped. */
	return hop->peer && peer_restarting(hop->peer) ? hop->peer : NULL;
}

/* An interface that has failed is still ours: its routes lead to no egress. */
static unsigned int families_on(const struct ldp *ldp, uint32_t ifindex)
{
	const struct discovery *d;

	TAILQ_FOREACH(d, &ldp->discoveries, node) {
		const struct device *device = ldp_device(ldp, d->name);

		if (device && device->link.ifindex == ifindex)
			return d->families;
	}
	return 0;
}

static bool resolve(struct ldp *ldp, struct paths *paths)
{
	unsigned int outside = BOTH_FAMILIES;
	bool changed = false;

	for (struct next_hop *hop = paths->v; hop < paths->v + paths->n;
	     hop++) {
		const struct discovery *d = discovery_find(ldp, hop->ifindex);
		struct peer *peer = peer_behind(d, hop);

		changed |= hop->peer != peer;
		hop->peer = peer;
		outside &= ~families_on(ldp, hop->ifindex);
	}
	changed |= paths->outside != outside;
	paths->outside = outside;
	return changed && !paths->connected;
}

void paths_resolve(void *arg)
{
	struct ldp *ldp = arg;
	struct paths *paths;

	if (!ldp->unresolved)
		return;
	ldp->unresolved = false;
	RB_FOREACH(paths, paths_tree, &ldp->paths)
		if (resolve(ldp, paths))
			walk_include(&ldp->sweep, NULL);
}

void paths_suspect(struct ldp *ldp)
{
	ldp->unresolved = true;
	alarm_within(&ldp->resolve, 0);
}

struct paths *paths_hold(struct paths *paths)
{
	if (paths)
		paths->users++;
	return paths;
}

void paths_put(struct ldp *ldp, struct paths *paths)
{
	if (!paths || --paths->users)
		return;
	RB_REMOVE(paths_tree, &ldp->paths, paths);
	free(paths);
}

static struct paths *paths_get(struct ldp *ldp, const struct route_hop *hops,
			       size_t count)
{
	size_t n = MIN(count, MAX_LEGS);
	struct paths *paths = xzalloc(sizeof(*paths) + n * sizeof(*paths->v));
	struct paths *known;

	paths->n = n;
	paths->connected = true;
	for (size_t i = 0; i < n; i++) {
		paths->v[i] = (struct next_hop){ hops[i].gateway,
						 hops[i].ifindex };
		paths->connected &= !hops[i].gateway.family;
	}
	array_sort(paths->v, n, sizeof(*paths->v), by_hop);
	known = RB_INSERT(paths_tree, &ldp->paths, paths);
	if (known)
		free(paths);
	else
		resolve(ldp, paths);
	return paths_hold(known ?: paths);
}

/* A tunnel takes IP packets only; labelled ones follow the route beneath it. */
struct paths *fec_route(const struct fec *fec)
{
	const struct candidate *best = fec->routes;

	while (best && best->kind == ROUTE_TUNNEL && best->next)
		best = best->next;
	return best && best->paths->n ? best->paths : NULL;
}

bool fec_is_egress(const struct fec *fec)
{
	const struct paths *route = fec_route(fec);

	return route && (route->connected ||
			 route->outside & FAMILY_BIT(fec->prefix.addr.family));
}

static bool eligible(const struct ldp *ldp, const struct prefix *prefix)
{
	const struct addr *addr = &prefix->addr;

	if (!prefix->len || !conf_transport(ldp->conf, addr->family))
		return false;
	if (addr->family == AF_INET)
		return addr->bytes[0] != IN_LOOPBACKNET &&
		       !IN_MULTICAST(ntohl(addr->v4.s_addr));
	return !addr_link_local(addr) && !IN6_IS_ADDR_MULTICAST(&addr->v6) &&
	       !IN6_IS_ADDR_LOOPBACK(&addr->v6) &&
	       !IN6_IS_ADDR_V4MAPPED(&addr->v6);
}

static uint64_t rank(enum route_kind kind, uint32_t metric)
{
	return kind == ROUTE_ADDRESS ? 0 : metric + 1ULL;
}

static void candidate_free(struct ldp *ldp, struct candidate **link)
{
	struct candidate *route = *link;

	*link = route->next;
	paths_put(ldp, route->paths);
	free(route);
}

/* Of several routes with one metric, a dump shows first the one that is used. */
static bool candidate_update(struct ldp *ldp, struct candidate **link,
			     enum route_news news, struct paths *paths)
{
	struct candidate *known = *link;

	if (news == ROUTE_DUMPED) {
		known->twins = known->epoch == ldp->route_epoch;
		if (known->twins)
			return true;
	} else if (known->twins ||
		   (news != ROUTE_REPLACED && known->paths != paths)) {
		return false;
	}
	if (news == ROUTE_DELETED) {
		candidate_free(ldp, link);
		return true;
	}
	paths_hold(paths);
	paths_put(ldp, known->paths);
	known->paths = paths;
	known->epoch = ldp->route_epoch;
	return true;
}

bool route_update(struct ldp *ldp, enum route_news news,
		  const struct ldp_route *route)
{
	uint64_t place = rank(route->kind, route->metric);
	struct candidate **link, *added;
	struct paths *paths;
	bool certain = true;
	struct fec *fec;

	if (!eligible(ldp, &route->prefix))
		return true;
	fec = fec_get(ldp, &route->prefix);
	paths = paths_get(ldp, route->hops, route->n_hops);
	link = &fec->routes;
	while (*link && rank((*link)->kind, (*link)->metric) < place)
		link = &(*link)->next;
	if (*link && rank((*link)->kind, (*link)->metric) == place) {
		certain = candidate_update(ldp, link, news, paths);
		if (news != ROUTE_DELETED && (*link)->paths == paths)
			(*link)->kind = route->kind;
	} else if (news != ROUTE_DELETED) {
		added = must(malloc(sizeof(*added)));
		*added = (struct candidate){ *link, paths_hold(paths),
					     route->metric, route->kind,
					     ldp->route_epoch };
		*link = added;
	}
	paths_put(ldp, paths);
	if (news != ROUTE_DUMPED)
		fec_review(fec);
	return certain;
}

void routes_begin(struct ldp *ldp)
{
	ldp->route_epoch++;
}

void routes_end(struct ldp *ldp)
{
	fec_each(fec, ldp) {
		struct candidate **link = &fec->routes;

		while (*link) {
			if ((*link)->epoch == ldp->route_epoch)
				link = &(*link)->next;
			else
				candidate_free(ldp, link);
		}
	}
	walk_include(&ldp->sweep, NULL);
}

void route_set_alternate(struct ldp *ldp, const struct prefix *prefix,
			 const struct route_hop *hop)
{
	struct fec *fec;

	if (!prefix) {
		fec_each(each, ldp) {
			if (each->alternate)
				walk_include(&ldp->sweep, each);
			paths_put(ldp, each->alternate);
			each->alternate = NULL;
		}
	} else if (eligible(ldp, prefix)) {
		fec = fec_get(ldp, prefix);
		paths_put(ldp, fec->alternate);
		fec->alternate = hop ? paths_get(ldp, hop, 1) : NULL;
		fec_review(fec);
	}
}
