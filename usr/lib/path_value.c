// SPDX-License-Identifier: GPL-2.0-or-later
/* What can be done with a path without a graph. */
#include "lib/json.h"
#include "lib/path.h"
#include "lib/text.h"

#define HOP(key, member, kind) FIELD(key, struct path_hop, member, kind)

static const struct field hop_fields[] = {
	{ HOP("router", router, ipv4), .required = true },
	{ HOP("local", local, addr) },
	{ HOP("remote", remote, addr) },
	{ HOP("local-id", local_id, uint) },
	{ HOP("remote-id", remote_id, uint) },
};

static const struct schema hop_schema = {
	SCHEMA("hop", struct path_hop, hop_fields),
};

#define COST 1

static const struct field path_fields[] = {
	{ FIELD("from", struct path, from, ipv4), .required = true },
	[COST] = { FIELD("cost", struct path, cost, uint) },
	{ FIELD_ARRAY("hops", struct path, hops, record), .schema = &hop_schema,
	  .required = true },
};

const struct schema path_value_schema = {
	SCHEMA("path", struct path, path_fields),
};

void path_reverse(const struct path *path, struct path *reverse)
{
	struct path old = *path;
	size_t i = old.hops.n;

	reverse->from = *path_router(&old, i);
	reverse->cost = old.cost;
	reverse->hops.n = i;
	vec_each(hop, &reverse->hops) {
		const struct path_hop *forward = &old.hops.v[--i];

		*hop = (struct path_hop){
			.router = *path_router(&old, i),
			.local = forward->remote,
			.remote = forward->local,
			.local_id = forward->remote_id,
			.remote_id = forward->local_id,
		};
	}
}

bool path_equal(const struct path *a, const struct path *b)
{
	return !record_compare(&path_value_schema, ~FIELD_BIT(COST), a, b);
}

struct path_text path_text(const struct path *path)
{
	struct path_text text;

	text_copy(text.s, sizeof(text.s), addr_text(&path->from).s);
	vec_each(hop, &path->hops)
		text_append(text.s, sizeof(text.s), " > %s",
			    addr_text(&hop->router).s);
	return text;
}

json_t *path_json(const struct path *path)
{
	json_t *json = record_json(&path_value_schema, path);

	/* A schema leaves zeroes out. */
	json_put(json, "cost", json_integer((json_int_t)path->cost));
	return json;
}
