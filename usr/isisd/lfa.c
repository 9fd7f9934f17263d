// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loop-free alternates, prefix by prefix (RFC 5286). In its terms we are S, the
 * primary neighbour is E, the candidate is N and the prefix is D.
 */
#include <sys/param.h>

#include "isisd/rib.h"

struct hop hop_of(const struct exit *exit, int family)
{
	return (struct hop){ exit->neighbor, *exit_gateway(exit, family),
			     exit->ifindex, family == AF_INET && exit->onlink };
}

/* From a neighbour to the nearest router that advertises the prefix. */
static uint64_t distance_from(const struct isis *isis, const struct exit *exit,
			      const struct dest *dest)
{
	uint32_t least = UNREACHABLE;
	const struct advert *advert;

	SLIST_FOREACH(advert, &dest->adverts, node) {
		uint32_t distance;

		if (advert->source != dest->source ||
		    (advert->flags ^ dest->flags) &
			    (PREFIX_DOWN | PREFIX_ATTACHED))
			continue;
		distance = advert_distance(isis, advert, &dest->prefix,
					   exit->distances);
		least = MIN(least, distance);
	}
	return least;
}

/* Section 3.5: no overloaded router, and no link costed out at either end. */
static bool is_candidate(const struct tree *tree, const struct exit *n,
			 const struct exit *e, int family)
{
	return n->distances && n->ifindex != e->ifindex &&
	       exit_gateway(n, family)->family &&
	       !tree->vertices.v[n->vertex].overload &&
	       MAX(n->metric, n->metric_back) < UNUSABLE_LINK_METRIC - 1;
}

/* Inequality 1, and on a LAN inequality 4, which keeps off the pseudonode. */
static bool is_loop_free(const struct tree *tree, const struct exit *n,
			 const struct exit *e, uint64_t n_to_d, uint64_t s_to_d)
{
	return n_to_d != UNREACHABLE &&
	       n_to_d < n->distances[tree->self] + s_to_d &&
	       (e->lan == NO_VERTEX ||
		n_to_d < n->distances[e->lan] + s_to_d - e->metric);
}

/* One that survives the loss of E is best, and then the shortest. */
void lfa_choose(const struct isis *isis, const struct dest *dest,
		const struct exit *primary, struct hopset *hops)
{
	const struct tree *tree =
		isis->levels[dest->source - SOURCE_LEVEL_1].tree;
	uint64_t e_to_d = dest->metric - primary->metric, best = UINT64_MAX;
	int family = dest->prefix.addr.family;

	/* Equal paths over different links protect each other. */
	vec_each(hop, hops)
		if (hop->ifindex != primary->ifindex)
			return;
	vec_each(n, &tree->exits) {
		uint64_t n_to_d, rank;
		bool avoids_e;

		if (!is_candidate(tree, n, primary, family))
			continue;
		n_to_d = distance_from(isis, n, dest);
		if (!is_loop_free(tree, n, primary, n_to_d, dest->metric))
			continue;
		avoids_e = n_to_d < n->distances[primary->vertex] + e_to_d;
		rank = (uint64_t)!avoids_e << 48 | (n->metric + n_to_d);
		if (rank >= best)
			continue;
		best = rank;
		hops->alternate = hop_of(n, family);
		hops->protects_node = avoids_e;
	}
}
