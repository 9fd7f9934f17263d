// SPDX-License-Identifier: GPL-2.0-or-later
/* What we advertise: interfaces, redistribution, leaks and summaries. */
#include <sys/param.h>

#include "isisd/rib.h"

static bool covers(const struct summary_conf *summary, const struct dest *dest)
{
	return dest->prefix.len > summary->prefix.len &&
	       prefix_contains(&summary->prefix, &dest->prefix.addr);
}

static bool is_covered(const struct isis *isis, const struct dest *dest,
		       int level)
{
	vec_each(summary, &isis->conf->summaries)
		if (summary->into & LEVEL_BIT(level) && covers(summary, dest))
			return true;
	return false;
}

/* Applies "redistribute" and "export", which may change the metric. */
static bool exports(const struct isis *isis, const struct candidate *candidate,
		    uint32_t *metric)
{
	const struct rule *rule;

	if (candidate->source != SOURCE_LEVEL_1 &&
	    !source_listed(&isis->conf->redistribute, candidate->source))
		return false;
	rule = policy_match(&isis->conf->export, candidate);
	/* A management default must not draw the whole network by accident. */
	if (!candidate->prefix->len && candidate->source < SOURCE_LEVEL_1 &&
	    !(rule && rule->prefix.addr.family))
		return false;
	if (rule && rule->has.metric)
		*metric = rule->metric;
	return !rule || rule->action == ACTION_ACCEPT;
}

static struct offer offer_of_own(const struct isis *isis,
				 const struct dest *dest,
				 const struct advert *advert, int level)
{
	struct candidate candidate = { &dest->prefix, advert->source,
				       .into = LEVEL_BIT(level) };
	struct offer offer = { advert->metric, OFFER_FOREIGN, PREFIX_EXTERNAL };

	if (advert->source == SOURCE_INTERFACE && level == LEVEL_2 &&
	    advert->levels & isis->conf->levels & LEVEL_BIT(LEVEL_1) &&
	    (advert->levels == LEVEL_BIT(LEVEL_1) ||
	     is_covered(isis, dest, level))) {
		/* It is of the area, and goes up as the rest of that does. */
		candidate.source = SOURCE_LEVEL_1;
		offer.flags = 0;
	} else if (!(advert->levels & LEVEL_BIT(level))) {
		return (struct offer){};
	} else if (advert->source >= SOURCE_SUMMARY) {
		offer.kind = OFFER_NATIVE;
		offer.flags = advert->flags;
		return offer;
	}
	return exports(isis, &candidate, &offer.metric) ? offer :
							  (struct offer){};
}

/* What came down is marked, and never goes up again (RFC 5302). */
static struct offer offer_of_route(const struct isis *isis,
				   const struct dest *dest, int level)
{
	const struct candidate candidate = { &dest->prefix, dest->source,
					     .into = LEVEL_BIT(level) };
	struct offer offer = {
		dest->metric,
		OFFER_FOREIGN,
		dest->flags & (PREFIX_EXTERNAL | PREFIX_EXTERNAL_METRIC),
	};

	if (!dest->hops || dest->source != SOURCE_LEVEL_2 - level ||
	    (level == LEVEL_2 &&
	     dest->flags & (PREFIX_DOWN | PREFIX_ATTACHED)) ||
	    !originate_joins_levels(isis) ||
	    !exports(isis, &candidate, &offer.metric))
		return (struct offer){};
	offer.flags |= level == LEVEL_1 ? PREFIX_DOWN : 0;
	return offer;
}

static bool is_better(const struct offer *a, const struct offer *b)
{
	if (!a->kind || !b->kind)
		return a->kind;
	return a->kind != b->kind ? a->kind < b->kind : a->metric < b->metric;
}

static struct offer best_offer(const struct isis *isis, const struct dest *dest,
			       int level)
{
	struct offer best = offer_of_route(isis, dest, level);
	const struct advert *advert;

	SLIST_FOREACH(advert, &dest->adverts, node) {
		struct offer offer;

		if (advert->lsp)
			continue;
		offer = offer_of_own(isis, dest, advert, level);
		if (is_better(&offer, &best))
			best = offer;
	}
	/* While overloaded, our own subnets must not keep the area's summary up. */
	if (best.kind == OFFER_FOREIGN && is_covered(isis, dest, level) &&
	    (best.flags & PREFIX_EXTERNAL || originate_joins_levels(isis)))
		best.kind = OFFER_COVERED;
	return best;
}

bool export_redistributes(const struct isis *isis, const struct dest *dest)
{
	const struct advert *advert;

	SLIST_FOREACH(advert, &dest->adverts, node) {
		if (advert->lsp || advert->source == SOURCE_SUMMARY)
			continue;
		for (int level = 0; level < LEVELS; level++)
			if (isis->conf->levels & LEVEL_BIT(level) &&
			    offer_of_own(isis, dest, advert, level).kind)
				return true;
	}
	return false;
}

void export_decide(struct isis *isis, struct dest *dest)
{
	for (int level = 0; level < LEVELS; level++)
		originate_offer(&isis->levels[level], dest,
				isis->conf->levels & LEVEL_BIT(level) ?
					best_offer(isis, dest, level) :
					(struct offer){});
}

/* A summary lasts while it covers something. It is down if any of that is. */
static void summarise(struct isis *isis, const struct summary_conf *summary,
		      int level)
{
	struct advert advert = { .metric = UNREACHABLE,
				 .tag = level,
				 .source = SOURCE_SUMMARY,
				 .levels = LEVEL_BIT(level) };

	for (const struct dest *dest = rib_from(isis, &summary->prefix);
	     dest && prefix_contains(&summary->prefix, &dest->prefix.addr);
	     dest = rib_next(dest)) {
		const struct offer *offer = &dest->offers[level];

		if (offer->kind != OFFER_COVERED || !covers(summary, dest))
			continue;
		advert.metric = summary->metric ?:
					MIN(advert.metric, offer->metric);
		advert.flags |= offer->flags & PREFIX_DOWN;
	}
	if (advert.metric != UNREACHABLE)
		rib_add_own(isis, &summary->prefix, &advert);
	else
		rib_remove_own(isis, &summary->prefix,
			       SOURCE_BIT(SOURCE_SUMMARY), level);
}

void export_summarise(struct isis *isis)
{
	vec_each(summary, &isis->conf->summaries)
		level_each(level, isis)
			if (summary->into & LEVEL_BIT(level->index))
				summarise(isis, summary, level->index);
}
