// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a node's LSPs into links of the TE database. */
#include <stdlib.h>

#include "isisd/lsdb.h"
#include "lib/log.h"
#include "lib/text.h"

struct node {
	struct ted_link common; /* what all its links say of it */
	VEC(struct isis_srlgs) srlgs;
	uint32_t congestion_bit;
};

static void read_node(const struct level *level, uint64_t id, struct node *node)
{
	struct ted_link *common = &node->common;

	lsdb_each_fragment(lsp, level, id) {
		struct isis_hostname name = isis_hostname(lsp_tlvs(lsp));
		struct tlv_walk walk = { lsp_tlvs(lsp) };
		struct isis_srlgs srlgs;

		if (!common->router_id.family)
			common->router_id = isis_te_router_id(lsp_tlvs(lsp));
		if (!*common->hostname)
			text_escape(common->hostname, sizeof(common->hostname),
				    name.s);
		while (isis_next_srlgs(&walk, &srlgs))
			*vec_push(&node->srlgs) = srlgs;
	}
}

static void add_srlgs(const struct node *node, struct isis_srlgs key,
		      struct ted_link *link)
{
	vec_each(srlgs, &node->srlgs) {
		struct reader values = srlgs->values;

		if (srlgs->neighbor != key.neighbor ||
		    srlgs->numbered != key.numbered ||
		    srlgs->local != key.local)
			continue;
		while (values.left && link->srlgs.n < ARRAY_SIZE(link->srlgs.v))
			link->srlgs.v[link->srlgs.n++] = read_u32(&values);
	}
}

static void fill_link(const struct node *node,
		      const struct isis_neighbor *neighbor,
		      struct ted_link *link)
{
	struct isis_te te;

	isis_te_read(neighbor->sub_tlvs, &te);
	*link = node->common;
	text_copy(link->to, sizeof(link->to),
		  isis_id_text(neighbor->id, ID_NODE).s);
	link->local = te.local.family ? te.local : te.local6;
	link->remote = te.local.family ? te.remote : te.remote6;
	link->local_id = te.local_id;
	link->remote_id = te.remote_id;
	link->metric = neighbor->metric;
	link->te_metric = te.has.metric ? te.metric : neighbor->metric;
	link->delay = te.delay;
	link->colors = te.admin_group & ~node->congestion_bit;
	link->congested = te.admin_group & node->congestion_bit;
	link->capacity = te.capacity;
	link->reservable = te.reservable;
	link->used = te.utilized;
	link->unreserved.n = te.unreserved.n;
	memcpy(link->unreserved.v, te.unreserved.v, sizeof(te.unreserved.v));
	add_srlgs(node, isis_srlgs_of(neighbor->id, &te), link);
}

static void read_links(const struct level *level, uint64_t id,
		       struct node *node, struct ted_links *links)
{
	read_node(level, id, node);
	lsdb_each_fragment(lsp, level, id) {
		struct tlv_walk walk = { lsp_tlvs(lsp) };
		struct isis_neighbor neighbor;

		while (isis_next_neighbor(&walk, &neighbor))
			if (neighbor.wide)
				fill_link(node, &neighbor, vec_push(links));
	}
	free(node->srlgs.v);
}

void telinks_update(struct level *level, uint64_t id)
{
	const struct isis *isis = level->isis;
	struct ted_links links = {};
	const struct lsp *first;
	struct node node;
	struct error err;

	if (!isis->ted)
		return;
	node = (struct node){
		.common = { level->index + 1, .lan = id_pseudonode(id) },
		.congestion_bit = 1U << isis->conf->congestion_color,
	};
	text_copy(node.common.from, TED_NODE_LEN, isis_id_text(id, ID_NODE).s);
	first = lsdb_find(level, id);
	if (lsp_alive(first)) {
		node.common.overload = !node.common.lan &&
				       lsp_flags(first) & LSP_OVERLOAD;
		read_links(level, id, &node, &links);
	}
	if (ted_set_node(isis->ted, node.common.level, node.common.from, &links,
			 &err))
		log_warn("%s", err.text);
	free(links.v);
}

void telinks_attach(struct isis *isis, struct ted *ted)
{
	isis->ted = ted;
	level_each(level, isis)
		lsdb_each(lsp, level, 0, UINT64_MAX)
			if (!id_fragment(lsp->entry.id))
				telinks_update(level, lsp->entry.id);
}
