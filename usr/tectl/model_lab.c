// SPDX-License-Identifier: GPL-2.0-or-later
/* The routers and links of a lab file. What else it has is telab's to check. */
#include <stdio.h>
#include <string.h>

#include "lib/conf.h"
#include "lib/text.h"
#include "tectl/model.h"

struct lab_node {
	char name[MODEL_NAME_LEN];
	unsigned int line;
};

struct lab_link {
	char ends[2][MODEL_NAME_LEN];
	unsigned int line;
	uint64_t capacity;
	uint32_t metric, te_metric;
	bool has_te_metric;
};

struct lab {
	VEC(struct lab_node) nodes;
	VEC(struct lab_link) links;
};

static const struct field node_fields[] = {
	{ FIELD("name", struct lab_node, name, string), .required = true },
};

static const struct schema node_schema = {
	SCHEMA("node", struct lab_node, node_fields),
	.line = AT(struct lab_node, line),
	.passed_over = (const char *const[]){ "label", "latitude", "longitude",
					      "config", NULL },
};

static const struct field link_fields[] = {
	{ FIELD("a", struct lab_link, ends[0], string), .required = true },
	{ FIELD("b", struct lab_link, ends[1], string), .required = true },
	{ FIELD("capacity", struct lab_link, capacity, rate), .min = 1000,
	  .max = MPLS_TE_MAX_RATE },
	{ FIELD("metric", struct lab_link, metric, uint), .min = 1,
	  .max = 0xffffff, .preset = "10" },
	{ FIELD("te-metric", struct lab_link, te_metric, uint), .max = 0xffffff,
	  .has = AT(struct lab_link, has_te_metric) },
};

static const struct schema link_schema = {
	SCHEMA("link", struct lab_link, link_fields),
	.line = AT(struct lab_link, line),
	.passed_over = (const char *const[]){ "mtu", "colors", "srlgs",
					      "queues", NULL },
};

static const struct field lab_fields[] = {
	{ FIELD_LIST("nodes", struct lab, nodes, record, SHAPE_VEC,
		     MODEL_MAX_ROUTERS),
	  .schema = &node_schema, .required = true },
	{ FIELD_LIST("links", struct lab, links, record, SHAPE_VEC,
		     MODEL_MAX_LINKS),
	  .schema = &link_schema, .required = true },
};

static const struct schema lab_schema = {
	SCHEMA("lab", struct lab, lab_fields),
	.passed_over = (const char *const[]){ "title", "credit", "routing",
					      "lsps", "config", NULL },
};

struct addr scenario_router_id(uint32_t router)
{
	return addr_from_u32(0x0aff0001 + router);
}

int scenario_find_router(const struct scenario *s, const char *name,
			 struct error *err)
{
	struct suggestion suggestion = { .typed = name };

	vec_each(known, &s->names)
		if (!strcmp(known->s, name))
			return (int)(known - s->names.v);
	vec_each(known, &s->names)
		suggestion_offer(&suggestion, known->s);
	return suggestion_error(&suggestion, "router", err);
}

static int add_end(struct scenario *s, const struct lab_link *link,
		   uint32_t number, const int routers[2], int end,
		   struct error *err)
{
	struct ted_link l = {
		.level = 2,
		.local = addr_from_u32(0x0a000001 + (number << 8) + end),
		.remote = addr_from_u32(0x0a000002 + (number << 8) - end),
		.router_id = scenario_router_id(routers[end]),
		.metric = link->metric,
		.te_metric = link->has_te_metric ? link->te_metric :
						   link->metric,
		.capacity = link->capacity,
		.reservable = link->capacity,
	};

	snprintf(l.from, sizeof(l.from), "%04d", routers[end]);
	snprintf(l.to, sizeof(l.to), "%04d", routers[!end]);
	text_copy(l.hostname, sizeof(l.hostname), link->ends[end]);
	while (l.unreserved.n < TED_PRIORITIES)
		l.unreserved.v[l.unreserved.n++] = link->capacity;
	return ted_set(&s->ted, &l, err);
}

static int add_link(struct scenario *s, const struct lab_link *link,
		    uint32_t number, struct error *err)
{
	int routers[2];

	for (int end = 0; end < 2; end++) {
		routers[end] = scenario_find_router(s, link->ends[end], err);
		if (routers[end] < 0)
			return routers[end];
	}
	if (routers[0] == routers[1])
		return error_set(err, EINVAL,
				 "a link needs two different routers");
	if (!link->capacity)
		return error_set(err, EINVAL, "this link has no capacity");
	return add_end(s, link, number, routers, 0, err) ?:
		       add_end(s, link, number, routers, 1, err);
}

static int add_lab(struct scenario *s, struct lab *lab, uint64_t capacity,
		   struct error *err)
{
	vec_each(node, &lab->nodes) {
		vec_each(known, &s->names)
			if (!strcmp(known->s, node->name))
				return conf_error_at(
					err, node->line,
					"there is already a router '%s'",
					node->name);
		text_copy(vec_push(&s->names)->s, MODEL_NAME_LEN, node->name);
	}
	vec_each(link, &lab->links) {
		link->capacity = capacity ?: link->capacity;
		if (add_link(s, link, link - lab->links.v, err)) {
			err->line = link->line;
			return -err->code;
		}
	}
	return lab->links.n ? 0 : error_set(err, EINVAL, "it has no links");
}

int scenario_read_lab(struct scenario *s, const char *path, uint64_t capacity,
		      struct error *err)
{
	struct lab *lab = conf_load(path, &lab_schema, NULL, err);
	int ret;

	if (!lab)
		return -err->code;
	ret = add_lab(s, lab, capacity, err);
	conf_free(&lab_schema, lab);
	return ret ? conf_locate(err, path) : 0;
}

void scenario_free(struct scenario *s)
{
	ted_free(&s->ted);
	free(s->names.v);
	free(s->demands.v);
}
