// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys of "tunnels", and what makes one valid. */
#include <ctype.h>

#include "lib/conf.h"
#include "lib/units.h"
#include "lsrd/conf.h"

#define DEFAULT_REOPTIMIZE (300 * NSEC_PER_SEC)
#define FAST_CCMS (3330 * NSEC_PER_USEC)
#define SLOW_CCMS (100 * NSEC_PER_MSEC)
#define LOWEST_PRIORITY (MPLS_TE_MAX_PRIORITIES - 1)
/* Its MEPs are NAME/w and NAME/b. */
#define MAX_NAME (MPLS_TE_MAX_NAME - 2)
/* Above it are the IDs of static LSPs and those that tunnels get by default. */
#define MAX_CHOSEN_ID 999999

static const char *const routing_names[] = { "cspf", "explicit", "pce", NULL };

#define ONE(key, member, kind) FIELD(key, struct tunnel_conf, member, kind)
#define HAS(member) .has = AT(struct tunnel_conf, member)

static const struct field fields[] = {
	{ ONE("protection", scheme, enum), .names = sig_scheme_names,
	  .help = "How it recovers from a failure; none by default." },
	{ ONE("signalling", signalling, enum), .names = sig_protocol_names,
	  HAS(has.signalling),
	  .help = "The protocol that sets it up; rsvp-te by default." },
	{ ONE("fast-reroute", fast_reroute, enum), .names = sig_protect_names,
	  .help = "Each router on the way keeps a bypass around its next link or node." },
	{ FIELD_ARRAY("prefixes", struct tunnel_conf, prefixes, prefix),
	  .help = "Routed into it while it is up." },
	{ ONE("hold", hold, uint), .max = LOWEST_PRIORITY, HAS(has.hold),
	  .help = "The priority at which it keeps its bandwidth; by default, setup." },
	{ ONE("min-bandwidth", min_bandwidth, rate), .max = MPLS_TE_MAX_RATE,
	  .help = "The least that will do if the bandwidth is not to be had." },
	{ ONE("class", diffserv.class, enum), .names = te_class_names,
	  HAS(diffserv.has_class), .help = "Makes it an L-LSP of this class." },
	{ FIELD_ARRAY("phbs", struct tunnel_conf, diffserv.phbs, enum),
	  .names = te_phb_names,
	  .help = "Makes it an E-LSP with these behaviours, from EXP 0 up." },
	{ ONE("routing", routing, enum), .names = routing_names,
	  .help = "With explicit, `hops` are signalled as they are, and nothing is computed; with pce, a PCE computes." },
	{ ONE("delegate", delegate, bool),
	  .help = "With `routing pce`, a stateful PCE may move and resize it." },
	{ ONE("pin", pin, bool),
	  .help = "It keeps a path that works, though a better one appears." },
	{ ONE("reoptimize", reoptimize, duration), HAS(has.reoptimize),
	  .max = 86400 * NSEC_PER_SEC,
	  .help = "How often to look for a better path; 5min by default, 0 for never." },
	{ ONE("ccm-interval", interval, duration),
	  .help = "3.33ms by default, or 100ms for dynamic recovery." },
	{ ONE("nexthop", nexthop, uint), .min = 1, .max = MAX_CHOSEN_ID,
	  .help = "A fixed ID for its next hop, for routes that you write." },
};

static int check_name(const char *name, struct error *err)
{
	const char *c = name;

	while (isascii(*c) && (isalnum(*c) || (*c && strchr("-_.", *c))))
		c++;
	if (*c || c == name || c - name > MAX_NAME)
		return INVALID(
			"a tunnel's name has 1 to %d letters, digits, '-', '_' or '.'",
			MAX_NAME);
	return 0;
}

/* JSON brings numbers that no parser has seen. */
static bool in_range(const struct tunnel_conf *c)
{
	vec_each(phb, &c->diffserv.phbs)
		if (*phb > MPLS_TE_PHB_UNUSED)
			return false;
	return c->scheme <= SIG_ONE_PLUS_ONE && c->signalling < SIG_PROTOCOLS &&
	       c->routing <= ROUTING_PCE && c->nexthop <= MAX_CHOSEN_ID &&
	       c->fast_reroute <= SIG_PROTECT_NODE &&
	       c->diffserv.class < MPLS_TE_MAX_CLASSES;
}

static int check_explicit(const struct tunnel_conf *c, struct error *err)
{
	const struct path_constraints *p = &c->path;

	if (scheme_legs(c->scheme) > 1)
		return INVALID(
			"protection %s needs 'routing: cspf' to find its backup",
			sig_scheme_names[c->scheme]);
	if (p->exclude.n || p->exclude_srlgs.n || p->exclude_colors.n ||
	    p->include_all.n > 1 || p->max_hops || p->max_metric || p->metric ||
	    p->avoid_congested)
		return INVALID(
			"exclusions, bounds, 'metric' and 'include-all' need 'routing: cspf'");
	vec_each(hop, &p->hops)
		if (hop->addr.family != AF_INET)
			return INVALID("hops: %s is no IPv4 address",
				       addr_text(&hop->addr).s);
	return 0;
}

static int check_pce(const struct tunnel_conf *c, struct error *err)
{
	if (c->routing == ROUTING_PCE &&
	    (scheme_legs(c->scheme) > 1 || c->min_bandwidth ||
	     c->path.avoid_congested))
		return INVALID(
			"a backup, 'min-bandwidth' and 'avoid-congested' need 'routing: cspf'");
	return 0;
}

static int check_recovery(struct tunnel_conf *c, struct error *err)
{
	if (c->path.disjoint && scheme_legs(c->scheme) == 1)
		return INVALID("'disjoint' needs protection 1:1 or 1+1");
	if (c->fast_reroute && c->signalling != SIG_RSVP_TE)
		return INVALID("'fast-reroute' needs 'signalling: rsvp-te'");
	if (c->fast_reroute && c->scheme)
		return INVALID("give either 'protection' or 'fast-reroute'");
	if (!c->scheme)
		return c->interval ?
			       INVALID("'ccm-interval' needs 'protection'") :
			       0;
	if (!c->interval)
		c->interval = c->scheme == SIG_DYNAMIC ? SLOW_CCMS : FAST_CCMS;
	return ccm_interval_check(c->interval, "ccm-interval", err);
}

static int check_classes(const struct sig_diffserv *ds, struct error *err)
{
	size_t unused = 0;

	vec_each(phb, &ds->phbs)
		unused += *phb == MPLS_TE_PHB_UNUSED;
	if (ds->phbs.n && ds->has_class)
		return INVALID("give either 'class' or 'phbs'");
	return unused && unused == ds->phbs.n ?
		       INVALID("phbs: all are unused") :
		       0;
}

int tunnel_conf_finish(struct tunnel_conf *c, struct error *err)
{
	if (check_name(c->path.name, err) ||
	    path_constraints_finish(&c->path, err))
		return -err->code;
	if (!in_range(c))
		return INVALID("a value is out of range");
	c->signalling = c->has.signalling ? c->signalling : SIG_RSVP_TE;
	c->hold = c->has.hold ? c->hold : c->path.setup;
	c->reoptimize = c->has.reoptimize ? c->reoptimize : DEFAULT_REOPTIMIZE;
	c->has = (typeof(c->has)){ true, true, true };
	if (c->path.to.family != AF_INET)
		return INVALID("to: a tunnel ends at an IPv4 address");
	if (c->hold > c->path.setup)
		return INVALID("hold: %u is a lower priority than setup, %u",
			       c->hold, c->path.setup);
	if (c->min_bandwidth > c->path.bandwidth)
		return INVALID("'min-bandwidth' is more than 'bandwidth'");
	if (c->reoptimize && c->reoptimize < NSEC_PER_SEC)
		return INVALID("reoptimize: use 0, or at least 1s");
	if (c->delegate && c->routing != ROUTING_PCE)
		return INVALID("'delegate' needs 'routing: pce'");
	if (c->routing == ROUTING_EXPLICIT ? check_explicit(c, err) :
					     check_pce(c, err))
		return -err->code;
	return check_classes(&c->diffserv, err) ?: check_recovery(c, err);
}

static int finish(void *record, struct error *err)
{
	return tunnel_conf_finish(record, err);
}

const struct schema tunnel_schema = {
	SCHEMA("tunnel", struct tunnel_conf, fields),
	.base = &path_named_schema,
	.line = AT(struct tunnel_conf, line),
	.check = finish,
};

static int by_nexthop(const void *a, const void *b)
{
	return compare(((const struct tunnel_conf *)a)->nexthop,
		       ((const struct tunnel_conf *)b)->nexthop);
}

int tunnel_confs_check(struct tunnel_confs *confs, const struct addr *router_id,
		       struct error *err)
{
	vec_sort(confs, by_nexthop);
	vec_each(c, confs) {
		if (!addr_compare(&c->path.to, router_id))
			return conf_error_at(
				err, c->line,
				"tunnels.%s.to: that is this router",
				c->path.name);
		if (c->nexthop && c > confs->v && c->nexthop == c[-1].nexthop)
			return conf_error_at(
				err, c->line,
				"tunnels.%s.nexthop: %u is taken, on line %u",
				c->path.name, c->nexthop, c[-1].line);
	}
	vec_sort(confs, compare_names);
	return 0;
}
