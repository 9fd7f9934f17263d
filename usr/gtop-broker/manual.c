// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows hand-made LSPs from their head ends, label by label. */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/json.h"

struct gateway {
	struct addr addr;
	struct node *node;
};

struct gateways {
	struct gateway *v;
	size_t n;
};

static int by_address(const void *a, const void *b)
{
	return addr_compare(a, b);
}

static struct gateways find_gateways(struct broker *b)
{
	struct gateways all = {};

	node_each(node, b) {
		vec_sort(&node->manuals, compare_u32);
		vec_each(port, &node->inventory.ports) {
			if (port->ipv4.family)
				*vec_push(&all) = (struct gateway){ port->ipv4,
								    node };
			if (port->ipv6.family)
				*vec_push(&all) = (struct gateway){ port->ipv6,
								    node };
		}
	}
	vec_sort(&all, by_address);
	return all;
}

/* The neighbour on the entry's port, or else the owner of its gateway. */
static struct node *next_node(struct broker *b, const struct gateways *gateways,
			      const struct node *node,
			      const struct gtop_manual *entry)
{
	const struct gateway *gateway = vec_find(gateways, &entry->via,
						 by_address);
	struct node *found = NULL;

	vec_each(wire, &b->wires) {
		for (int i = 0; i < 2; i++) {
			if (addr_compare(&wire->ends[i].node, node_id(node)) ||
			    strcmp(wire->ends[i].port, entry->port) != 0)
				continue;
			found = node_find(b, &wire->ends[!i].node);
			if (gateway && gateway->node == found)
				return found;
		}
	}
	return gateway ? gateway->node : found;
}

static void add_hop(json_t *hops, const struct node *node,
		    const struct gtop_manual *entry)
{
	json_t *hop = json_append_object(hops), *out = json_array();

	json_put_text(hop, "node", addr_text(node_id(node)).s);
	json_put_text(hop, "name", node_name(node).s);
	if (entry->in)
		json_put_number(hop, "in", entry->in);
	json_put_text(hop, "port", entry->port);
	vec_each(label, &entry->out)
		json_array_append_new(out, json_integer(*label));
	json_put(hop, "out", out);
}

/* Returns whether it ends as it should: by a pop, here or one hop before. */
static bool follow(struct broker *b, const struct gateways *gateways,
		   struct node *node, const struct gtop_manual *entry,
		   json_t *hops)
{
	static const struct gtop_manual unlabelled;

	while (json_array_size(hops) < GTOP_MAX_HOPS) {
		add_hop(hops, node, entry);
		if (!*entry->port)
			return true;
		node = next_node(b, gateways, node, entry);
		if (!node)
			return false;
		if (!entry->out.n || entry->out.v[0] < MPLS_TE_LABEL_MIN)
			entry = &unlabelled;
		else
			entry = vec_find(&node->manuals, entry->out.v,
					 compare_u32);
		if (!entry)
			return false;
	}
	return false;
}

json_t *view_manuals(struct broker *b, size_t offset, size_t limit)
{
	struct gateways gateways = find_gateways(b);
	json_t *list = json_array();

	topology_graph(b);
	node_each(node, b) {
		vec_each(head, &node->manuals) {
			json_t *item, *hops;

			if (head->in || json_array_size(list) == limit)
				break;
			if (offset && offset--)
				continue;
			item = json_append_object(list);
			hops = json_array();
			json_put_text(item, "name", head->name);
			json_put_flag(item, "complete",
				      follow(b, &gateways, node, head, hops));
			json_put(item, "hops", hops);
		}
	}
	free(gateways.v);
	return list;
}
