// SPDX-License-Identifier: GPL-2.0-or-later
/* "via ADDRESS port DEVICE": shares a next hop that fits, or makes one. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "tectl/tectl.h"

struct shared {
	struct via via;
	struct te_out_list out;
	uint8_t owner;
	uint32_t id;
};

static int by_path(const void *left, const void *right)
{
	const struct shared *a = left, *b = right;

	return addr_compare(&a->via.gateway, &b->via.gateway) ?:
		       strcmp(a->via.port, b->via.port)	      ?:
		       compare(a->owner, b->owner)	      ?:
		       compare(a->out.n, b->out.n)	      ?:
		       memcmp(a->out.v, b->out.v, a->out.n * sizeof(*a->out.v));
}

static void remember(struct session *s, const struct shared *entry)
{
	if (!tfind(entry, &s->shared, by_path))
		must(tsearch(memcpy(xzalloc(sizeof(*entry)), entry,
				    sizeof(*entry)),
			     &s->shared, by_path));
}

static void remember_nexthop(const void *object, void *session)
{
	const struct te_nexthop *nh = object;
	struct shared entry = { { nh->via }, nh->out, nh->owner, nh->id };

	if (nh->port && !nh->ttl && !nh->entropy && !nh->map && !nh->phbs.n &&
	    !nh->meter && if_indextoname(nh->port, entry.via.port))
		remember(session, &entry);
}

static int make_nexthop(struct cli *cli, struct te *te, struct shared *entry)
{
	struct session *s = cli->state;
	struct te_nexthop nh = {
		TE_GIVEN(owner, entry->owner),
		.out = entry->out,
		.via = entry->via.gateway,
		.port = if_nametoindex(entry->via.port),
	};

	if (!nh.port)
		return error_set(&cli->err, ENODEV,
				 "port: there is no device '%s'",
				 entry->via.port);
	if (te_nexthop_add(te, &nh, &nh, &cli->err))
		return -cli->err.code;
	entry->id = nh.id;
	*vec_push(&s->made) = nh.id;
	remember(s, entry);
	return 0;
}

int via_resolve(struct cli *cli, const struct via *via,
		const struct te_out_list *out, uint8_t owner, uint32_t *id)
{
	struct session *s = cli->state;
	struct shared entry, **found;
	struct te *te;
	int ret = 0;

	if (!via->gateway.family && !*via->port)
		return 0;
	if (!via->gateway.family || !*via->port || *id)
		return error_set(
			&cli->err, EINVAL,
			"give either 'nexthop', or both 'via' and 'port'");
	entry = (struct shared){ *via, *out, owner };
	if (!s->shared) {
		te = session_te(cli);
		ret = te ? te_walk(te, MPLS_TE_CMD_NEXTHOP_GET, NULL,
				   remember_nexthop, s, &cli->err) :
			   -cli->err.code;
		if (ret && ret != -EINTR)
			return ret;
	}
	found = tfind(&entry, &s->shared, by_path);
	ret = found ? 0 : make_nexthop(cli, session_te(cli), &entry);
	*id = found ? (*found)->id : entry.id;
	return ret;
}

void via_forget(struct session *s)
{
	tdestroy(s->shared, free);
	s->shared = NULL;
}

void via_sweep(struct session *s)
{
	struct ingresses routes = {};
	struct error in_use;

	/* The module protects those that labels use, but knows no routes. */
	if (s->rtnl)
		ingress_dump(s->rtnl, s->ingress_device, &routes, &in_use);
	vec_each(id, &s->made) {
		bool routed = false;

		vec_each(route, &routes)
			routed |= route->nexthop == *id;
		if (!routed)
			te_nexthop_del(s->te, &(struct te_nexthop){ .id = *id },
				       &in_use);
	}
	free(routes.v);
}
