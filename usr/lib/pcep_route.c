// SPDX-License-Identifier: GPL-2.0-or-later
/* Routes and rates, between PCEP and path computation. */
#include "lib/pcep.h"

#define LOOSE 0x80
/* Half of the last bit of a float. */
#define FLOAT_ERROR 6e-8

static struct addr read_addr(struct reader *r, size_t size)
{
	uint8_t bytes[16];

	read_bytes(r, bytes, size);
	return addr_from_bytes(bytes, size);
}

bool pcep_hop_read(struct reader *list, struct pcep_hop *hop)
{
	struct reader body;
	uint8_t first;

	if (!list->left)
		return false;
	first = read_u8(list);
	body = read_sub(list, (size_t)read_u8(list) - 2);
	*hop = (struct pcep_hop){ first & ~LOOSE, first & LOOSE };
	switch (hop->type) {
	case PCEP_HOP_IPV4:
	case PCEP_HOP_IPV6:
		hop->addr = read_addr(&body,
				      hop->type == PCEP_HOP_IPV4 ? 4 : 16);
		hop->length = read_u8(&body);
		hop->attribute = read_u8(&body);
		break;
	case PCEP_HOP_LABEL:
		read_u16(&body);
		hop->number = read_u32(&body);
		break;
	case PCEP_HOP_UNNUMBERED:
		read_u8(&body);
		hop->attribute = read_u8(&body);
		hop->addr = read_addr(&body, 4);
		hop->number = read_u32(&body);
		break;
	case PCEP_HOP_AS:
		hop->number = read_u16(&body);
		break;
	case PCEP_HOP_SRLG:
		hop->number = read_u32(&body);
		break;
	default:
		break;
	}
	list->failed |= body.failed;
	return !list->failed;
}

void pcep_hop_write(struct writer *w, const struct pcep_hop *hop)
{
	size_t start = w->len;

	write_u8(w, hop->type | (hop->loose ? LOOSE : 0));
	write_u8(w, 0);
	if (hop->type == PCEP_HOP_UNNUMBERED) {
		write_u16(w, hop->attribute);
		write_bytes(w, hop->addr.bytes, 4);
		write_u32(w, hop->number);
	} else if (hop->type == PCEP_HOP_SRLG) {
		write_u32(w, hop->number);
		write_u16(w, PCEP_EXCLUDE_SRLGS);
	} else {
		write_bytes(w, hop->addr.bytes, addr_size(&hop->addr));
		write_u8(w, hop->length);
		write_u8(w, hop->attribute);
	}
	write_uint_at(w, start + 1, 1, w->len - start);
}

struct pcep_hop pcep_hop_of(const struct addr *addr, bool loose)
{
	return (struct pcep_hop){ addr->family == AF_INET ? PCEP_HOP_IPV4 :
							    PCEP_HOP_IPV6,
				  loose, *addr, addr_bits(addr) };
}

struct pcep_object pcep_ero(const struct path *path,
			    uint8_t buf[PCEP_ROUTE_SIZE])
{
	struct writer w = writer_of(buf, PCEP_ROUTE_SIZE);

	vec_each(step, &path->hops) {
		bool numbered = step->remote.family;
		struct pcep_hop hop = pcep_hop_of(
			numbered ? &step->remote : &step->router, false);

		if (!numbered && step->remote_id) {
			hop.type = PCEP_HOP_UNNUMBERED;
			hop.number = step->remote_id;
		}
		pcep_hop_write(&w, &hop);
	}
	return (struct pcep_object){ PCEP_ERO, .list = reader_of(buf, w.len) };
}

/* Whether a hop names the router at which an arc ends, or its interface. */
static bool arrives(const struct graph *g, uint32_t arc,
		    const struct pcep_hop *hop)
{
	const struct graph_link *far = &g->links[g->arcs[arc].back];

	if (addr_compare(&g->names[g->arcs[arc].to].router_id, &hop->addr))
		return !addr_compare(&far->local, &hop->addr);
	return hop->type != PCEP_HOP_UNNUMBERED || far->local_id == hop->number;
}

/* Returns the node that the hop leads to, or GRAPH_NONE. */
static uint32_t follow(const struct graph *g, uint32_t node,
		       const struct pcep_hop *hop, struct path_hop *step)
{
	for (uint32_t a = g->nodes[node].first; a < g->nodes[node].end; a++) {
		const struct graph_node *next = &g->nodes[g->arcs[a].to];
		uint32_t end = next->lan ? next->end : a + 1;

		for (uint32_t b = next->lan ? next->first : a; b < end; b++) {
			const struct graph_link *far =
				&g->links[g->arcs[b].back];

			if (!arrives(g, b, hop))
				continue;
			*step = (struct path_hop){
				g->names[g->arcs[b].to].router_id,
				g->links[a].local, far->local,
				g->links[a].local_id, far->local_id
			};
			return g->arcs[b].to;
		}
	}
	return GRAPH_NONE;
}

bool pcep_route_path(const struct graph *graph, const struct addr *from,
		     struct reader list, struct path *path)
{
	const struct graph_address *at = graph_find(graph, from);
	struct pcep_hop hop;
	uint32_t node;

	if (!at)
		return false;
	node = at->node;
	path->from = graph->names[node].router_id;
	path->cost = 0;
	path->hops.n = 0;
	while (pcep_hop_read(&list, &hop)) {
		/* A label, or one more name for the router that we are at. */
		at = graph_find(graph, &hop.addr);
		if (hop.type == PCEP_HOP_LABEL || (at && at->node == node))
			continue;
		if (!at || path->hops.n == PATH_MAX_HOPS)
			return false;
		node = follow(graph, node, &hop, &path->hops.v[path->hops.n++]);
		if (node == GRAPH_NONE)
			return false;
	}
	return path->hops.n;
}

/*
 * A float cannot hold most rates. Of those that it may stand for, the roundest
 * is taken, so that a request for all of a link still fits.
 */
uint64_t pcep_rate(float bytes)
{
	double bits = 8.0 * bytes;

	if (!(bits >= 0 && bits <= MPLS_TE_MAX_RATE))
		return MPLS_TE_MAX_RATE + 1;
	for (uint64_t unit = 1000000000; unit > 1; unit /= 10) {
		uint64_t rate = ((uint64_t)bits + unit / 2) / unit * unit;
		double off = (double)rate - bits;

		if (off <= bits * FLOAT_ERROR && -off <= bits * FLOAT_ERROR)
			return rate;
	}
	return (uint64_t)bits;
}

float pcep_bytes(uint64_t rate)
{
	return (float)((double)rate / 8);
}
