// SPDX-License-Identifier: GPL-2.0-or-later
/* Explicit routes, which CR-LDP and RSVP-TE follow by the same steps. */
#include "lib/signalling.h"

bool sig_step_holds(const struct sig_step *step, const struct addr *addr)
{
	uint64_t difference = step->addr ^ addr_u32(addr);

	return addr->family == AF_INET && !(difference >> (32 - step->len));
}

bool sig_route_append(struct sig_route *route, uint32_t addr, bool loose)
{
	if (route->n == SIG_MAX_STEPS)
		return false;
	route->v[route->n++] = (struct sig_step){ addr, 32, loose };
	return true;
}

static void shift(struct sig_route *route)
{
	memmove(route->v, route->v + 1, --route->n * sizeof(*route->v));
}

static bool unshift(struct sig_route *route, struct sig_step step)
{
	if (route->n == SIG_MAX_STEPS)
		return false;
	memmove(route->v + 1, route->v, route->n++ * sizeof(*route->v));
	route->v[0] = step;
	return true;
}

enum sig_progress sig_route_advance(struct sig_route *route, bool at_head,
				    const struct sig_locale *locale, void *arg)
{
	struct sig_step here = {}, next;
	struct addr neighbour;
	uint32_t number;

	if (!at_head && route->n && !route->v->loose &&
	    !locale->is_us(route->v, arg))
		return SIG_BAD_INITIAL;
	for (; route->n && locale->is_us(route->v, arg); shift(route))
		here = route->v[0];
	if (!route->n)
		return SIG_ROUTE_ENDS;
	next = route->v[0];
	/* The IGP may know a better way to a loose step than the direct link. */
	if (!next.loose && locale->adjacent(&next, arg))
		return SIG_ONWARD;
	if (!locale->towards(&next, &number, arg)) {
		if (!next.loose)
			return SIG_BAD_STRICT;
		return locale->adjacent(&next, arg) ? SIG_ONWARD :
						      SIG_BAD_LOOSE;
	}
	if (next.loose)
		return unshift(route, (struct sig_step){ number, 32 }) ?
			       SIG_ONWARD :
			       SIG_BAD_LOOSE;
	/* The way to a strict step may lead only through our own abstract node. */
	neighbour = addr_from_u32(number);
	return here.len && sig_step_holds(&here, &neighbour) &&
			       unshift(route, here) ?
		       SIG_ONWARD :
		       SIG_BAD_STRICT;
}

bool sig_colors_allow(const struct sig_terms *terms, uint32_t colors)
{
	return (!terms->include_any || colors & terms->include_any) &&
	       !(~colors & terms->include_all) &&
	       !(colors & terms->exclude_any);
}
