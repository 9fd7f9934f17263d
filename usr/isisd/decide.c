// SPDX-License-Identifier: GPL-2.0-or-later
/* The decision process: when to run SPF, and the best route to each prefix. */
#include <sys/param.h>

#include "isisd/rib.h"

/* RFC 5302 section 3.2 and RFC 7775. External metrics rank after all these. */
enum preference {
	PREFER_LEVEL_1,
	PREFER_LEVEL_2,
	PREFER_LEAKED,
	PREFERENCES,
	PREFER_ATTACHED = 2 * PREFERENCES,
};

struct choice {
	const struct advert *advert;
	uint64_t rank; /* the lower, the better */
	uint32_t metric;
	struct exit_set via;
};

uint32_t advert_distance(const struct isis *isis, const struct advert *advert,
			 const struct prefix *prefix, const uint32_t *distances)
{
	uint64_t total;

	if (advert->lsp->vertex == NO_VERTEX)
		return UNREACHABLE;
	if (advert->flags & PREFIX_ATTACHED) {
		if (isis->attached)
			return UNREACHABLE;
	} else if (prefix->addr.family == AF_INET &&
		   !style_accepts(isis->conf->style,
				  !(advert->flags & PREFIX_NARROW))) {
		return UNREACHABLE;
	}
	total = (uint64_t)distances[advert->lsp->vertex] + advert->metric;
	return total > MAX_PATH_METRIC ? UNREACHABLE : total;
}

static uint64_t rank_of(const struct advert *advert, uint32_t metric)
{
	uint64_t preference = PREFER_LEVEL_2;

	if (advert->flags & PREFIX_ATTACHED)
		preference = PREFER_ATTACHED;
	else if (advert->source == SOURCE_LEVEL_1)
		preference = advert->flags & PREFIX_DOWN ? PREFER_LEAKED :
							   PREFER_LEVEL_1;
	if (!(advert->flags & PREFIX_EXTERNAL_METRIC))
		return preference << 48 | metric;
	/* Such a metric outweighs any distance within the domain. */
	return (preference + PREFERENCES) << 48 |
	       (uint64_t)advert->metric << 32 | metric;
}

static bool imports(const struct isis *isis, const struct dest *dest,
		    const struct advert *advert)
{
	const struct candidate candidate = { &dest->prefix, advert->source,
					     advert->tag, BOTH_LEVELS };
	const struct rule *rule = policy_match(&isis->conf->import, &candidate);

	return (!rule || rule->action == ACTION_ACCEPT) &&
	       (isis->conf->ipv6 || dest->prefix.addr.family == AF_INET);
}

static void consider(const struct isis *isis, const struct dest *dest,
		     const struct advert *advert, struct choice *best)
{
	const struct tree *tree = isis->levels[advert->lsp->level].tree;
	uint32_t metric = tree ? advert_distance(isis, advert, &dest->prefix,
						 tree->distances) :
				 UNREACHABLE;
	uint64_t rank = rank_of(advert, metric);

	if (metric == UNREACHABLE || (best->advert && rank > best->rank) ||
	    !imports(isis, dest, advert))
		return;
	if (!best->advert || rank < best->rank)
		*best = (struct choice){ advert, rank, metric };
	exit_set_merge(&best->via, &tree->via[advert->lsp->vertex]);
}

static void follow(struct isis *isis, struct dest *dest,
		   const struct choice *best)
{
	const struct tree *tree = isis->levels[best->advert->lsp->level].tree;
	int family = dest->prefix.addr.family;
	const struct exit *first = NULL;
	struct hopset hops;

	memset(&hops, 0, offsetof(struct hopset, v));
	dest->metric = best->metric;
	dest->source = best->advert->source;
	dest->flags = best->advert->flags;
	vec_each(index, &best->via) {
		const struct exit *exit = &tree->exits.v[*index];

		if (!exit_gateway(exit, family)->family ||
		    hops.n == isis->conf->max_paths)
			continue;
		hops.v[hops.n++] = hop_of(exit, family);
		first = first ?: exit;
	}
	if (first && isis->conf->lfa)
		lfa_choose(isis, dest, first, &hops);
	rib_set_route(isis, dest, first ? &hops : NULL);
}

/*
 * A summary that only goes up yields to the area's own route for that prefix.
 * One that goes down never does: two borders could each follow the other's.
 */
static bool discards(unsigned int summary_levels, const struct choice *best)
{
	if (summary_levels == LEVEL_BIT(LEVEL_2) && best->advert)
		return best->advert->source != SOURCE_LEVEL_1 ||
		       best->advert->flags & (PREFIX_DOWN | PREFIX_ATTACHED);
	return summary_levels;
}

static void set_origin(struct isis *isis, struct dest *dest, uint64_t node)
{
	if (dest->origin == node)
		return;
	dest->origin = node;
	if (isis->ops->origin)
		isis->ops->origin(isis->arg, dest);
}

/*
 * What we reach by ourselves gets no route from us. A summary gets one that
 * discards, or its gaps would follow a default route back and loop.
 */
static void decide(struct isis *isis, struct dest *dest)
{
	static const struct hopset discard;
	const struct advert *advert;
	struct choice best = {};
	unsigned int own = 0, summary_levels = 0;

	SLIST_FOREACH(advert, &dest->adverts, node) {
		if (advert->lsp)
			consider(isis, dest, advert, &best);
		else
			own |= SOURCE_BIT(advert->source);
		if (advert->source == SOURCE_SUMMARY)
			summary_levels |= advert->levels;
	}
	if (own & (SOURCE_BIT(SOURCE_CONNECTED) |
		   SOURCE_BIT(SOURCE_INTERFACE)) ||
	    (own && export_redistributes(isis, dest))) {
		rib_set_route(isis, dest, NULL);
	} else if (discards(summary_levels, &best)) {
		dest->source = SOURCE_SUMMARY;
		dest->metric = 0;
		dest->flags = 0;
		rib_set_route(isis, dest, &discard);
	} else if (best.advert) {
		follow(isis, dest, &best);
	} else {
		rib_set_route(isis, dest, NULL);
	}
	if (dest->hops && dest->hops->n && best.advert)
		set_origin(isis, dest, id_system(best.advert->lsp->entry.id));
	else
		set_origin(isis, dest, own ? isis->system : 0);
	export_decide(isis, dest);
}

/* ISO 10589 7.2.9.2 */
static void update_attached(struct isis *isis)
{
	const struct tree *backbone = isis->levels[LEVEL_2].tree;
	bool attached = backbone && backbone->reaches_other_area;

	if (attached != isis->attached && isis->conf->levels == BOTH_LEVELS)
		originate_soon(&isis->levels[LEVEL_1]);
	isis->attached = attached;
}

static bool topology_is_stale(const struct isis *isis)
{
	return isis->levels[LEVEL_1].stale || isis->levels[LEVEL_2].stale;
}

void decide_now(struct isis *isis)
{
	if (topology_is_stale(isis)) {
		level_each(level, isis)
			if (level->stale)
				spf_run(level);
		update_attached(isis);
		rib_touch_all(isis);
	} else {
		isis->partial_runs++;
	}
	rib_drain(isis, decide);
	export_summarise(isis);
	rib_drain(isis, decide);
	alarm_cancel(&isis->decision);
	isis->ops->commit(isis->arg);
}

static void decision_due(void *isis)
{
	decide_now(isis);
}

void decide_init(struct isis *isis)
{
	alarm_init(&isis->decision, isis->agenda, decision_due, isis);
}

void decide_topology_changed(struct level *level)
{
	struct isis *isis = level->isis;
	uint64_t delay = backoff_delay(&isis->backoff, &isis->conf->spf_delay,
				       isis_now(isis));

	if (!topology_is_stale(isis))
		alarm_set(&isis->decision, delay);
	level->stale = true;
}

void decide_prefixes_changed(struct isis *isis)
{
	if (!alarm_pending(&isis->decision))
		alarm_set(&isis->decision, isis->conf->spf_delay.initial);
}
