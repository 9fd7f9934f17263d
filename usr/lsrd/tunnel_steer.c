// SPDX-License-Identifier: GPL-2.0-or-later
/* "prefixes": routed into a tunnel while it is up, and otherwise left to the IGP. */
#include <linux/ipv6.h>
#include <linux/mpls.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lsrd/tunnel_shell.h"

#define RETRY_TIME (5 * NSEC_PER_SEC)

struct claim {
	struct ingress route;
	struct tunnel *tunnel;
	bool refused;
};

struct claims {
	struct claim *v;
	size_t n;
};

static int by_prefix(const void *a, const void *b)
{
	return prefix_compare(a, b);
}

/* Of several tunnels with one prefix, the first by name that is up has it. */
static int by_prefix_then_name(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	return by_prefix(a, b) ?: compare_names(a->tunnel, b->tunnel);
}

int steering_read(struct tunnel_shell *shell, struct error *err)
{
	struct ingresses all = {};
	int ret = ingress_dump(shell->rtnl, shell->device, &all, err);

	shell->routes.n = 0;
	vec_each(route, &all)
		if (route->owner == MPLS_TE_OWNER_TUNNEL &&
		    route->table == RT_TABLE_MAIN)
			*vec_push(&shell->routes) = *route;
	vec_sort(&shell->routes, by_prefix);
	free(all.v);
	return ret;
}

/* What IP may send so that it fits every link of every leg; 0 if none is narrower. */
static uint32_t route_mtu(const struct tunnel *t, uint32_t family)
{
	uint32_t words = t->conf.scheme == SIG_ONE_PLUS_ONE ? 2 : 1;
	uint32_t mtu = UINT32_MAX;

	leg_each(leg, t)
		if (leg->current && leg->current->exit.mtu)
			mtu = MIN(mtu, leg->current->exit.mtu);
	if (mtu == UINT32_MAX)
		return 0;
	mtu -= words * sizeof(struct mpls_label);
	return family == AF_INET6 ? MAX(mtu, IPV6_MIN_MTU) : mtu;
}

static void gather(struct tunnel_shell *shell, struct claims *claims)
{
	struct error err;
	size_t n = 0;

	tunnel_each(t, &shell->set) {
		if (!t->conf.prefixes.n || tunnel_state(t) == TUNNEL_DOWN)
			continue;
		vec_each(prefix, &t->conf.prefixes) {
			struct claim *claim = vec_push(claims);

			*claim = (struct claim){
				{ *prefix,
				  TE_GIVEN(owner, MPLS_TE_OWNER_TUNNEL),
				  .nexthop = t->head,
				  .mtu = route_mtu(t, prefix->addr.family) },
				t
			};
			ingress_complete(&claim->route, &err);
		}
	}
	vec_sort(claims, by_prefix_then_name);
	vec_each(claim, claims)
		if (!n || by_prefix(claim, &claims->v[n - 1]))
			claims->v[n++] = *claim;
	claims->n = n;
}

static void refused(const struct error *why, size_t tag, void *arg)
{
	const struct claims *claims = arg;
	struct claim *claim;

	if (tag >= claims->n)
		return;
	claim = &claims->v[tag];
	claim->refused = true;
	tunnel_error(claim->tunnel, "cannot route %s: %s",
		     prefix_text(&claim->route.prefix).s, ingress_explain(why));
	alarm_within(&shell_of(claim->tunnel)->reroute, RETRY_TIME);
}

void steering_review(void *arg)
{
	struct tunnel_shell *shell = arg;
	struct claims claims = {};
	struct error err;

	if (!shell->rtnl)
		return;
	gather(shell, &claims);
	nl_on_refusal(shell->rtnl, refused, &claims);
	vec_each(claim, &claims) {
		const struct ingress *old = vec_find(&shell->routes, claim,
						     by_prefix);

		if (!old || old->nexthop != claim->route.nexthop ||
		    old->mtu != claim->route.mtu)
			ingress_queue(shell->rtnl, shell->device,
				      old ? CHANGE_SET : CHANGE_ADD,
				      &claim->route, claim - claims.v);
	}
	vec_each(route, &shell->routes)
		if (!vec_find(&claims, route, by_prefix))
			ingress_queue(shell->rtnl, shell->device, CHANGE_DEL,
				      route, claims.n);
	nl_flush(shell->rtnl, &err);
	nl_on_refusal(shell->rtnl, NULL, NULL);
	shell->routes.n = 0;
	vec_each(claim, &claims)
		if (!claim->refused)
			*vec_push(&shell->routes) = claim->route;
	free(claims.v);
}
