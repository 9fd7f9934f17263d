// SPDX-License-Identifier: GPL-2.0-or-later
/* The nodes, with their ports' accounts and their labels. */
#include <stdlib.h>

#include "gtop-broker/broker.h"
#include "lib/text.h"

#define LABEL_CHUNK 4096
#define LABEL_CHUNKS ((MPLS_TE_LABEL_MAX + 1) / LABEL_CHUNK)
/* Ports come and go, and LSPs may name any. */
#define MAX_ACCOUNTS (2UL * GTOP_MAX_PORTS)

static int by_id(const struct node *a, const struct node *b)
{
	return addr_compare(node_id(a), node_id(b));
}

RB_GENERATE_LOCAL(nodes, node, entry, by_id)

struct node *node_find(struct broker *b, const struct addr *id)
{
	struct node key;

	key.inventory.node.id = *id;
	return RB_FIND(nodes, &b->nodes, &key);
}

struct node *node_first(struct broker *b)
{
	return RB_MIN(nodes, &b->nodes);
}

struct node *node_next(struct node *node)
{
	return RB_NEXT(nodes, NULL, node);
}

struct node *node_named(struct broker *b, const char *text, struct error *err)
{
	struct node *found = NULL;
	struct addr id;

	if (!addr_parse(text, &id, err)) {
		found = node_find(b, &id);
	} else {
		node_each(node, b) {
			if (strcmp(node->inventory.node.name, text) != 0)
				continue;
			if (found) {
				error_set(
					err, EINVAL,
					"several nodes are called %s; give a router ID",
					text);
				return NULL;
			}
			found = node;
		}
	}
	if (!found)
		error_set(err, ENOENT, "there is no node %s", text);
	return found;
}

struct node *node_get(struct broker *b, const struct addr *id)
{
	struct node *node = node_find(b, id);

	if (node)
		return node;
	node = xzalloc(sizeof(*node));
	node->inventory.node.id = *id;
	RB_INSERT(nodes, &b->nodes, node);
	b->n_nodes[ORIGIN_HEARSAY]++;
	return node;
}

struct name_text node_name(const struct node *node)
{
	const char *name = node->inventory.node.name;
	struct name_text text;

	text_copy(text.s, sizeof(text.s),
		  *name ? name : addr_text(node_id(node)).s);
	return text;
}

struct name_text node_name_of(struct broker *b, const struct addr *id)
{
	return node_name(node_find(b, id) ?:
				 &(struct node){ .inventory.node.id = *id });
}

void node_set_origin(struct broker *b, struct node *node, enum origin origin)
{
	b->n_nodes[node->origin]--;
	b->n_nodes[origin]++;
	node->origin = origin;
}

void node_set_online(struct broker *b, struct node *node, bool online)
{
	b->n_online += online - node->online;
	node->online = online;
	reconcile_node(node);
	vec_each(account, &node->accounts) {
		account->used = 0;
		account->congested = false;
	}
	broker_changed(b, ~0U);
}

struct gtop_port *node_port(const struct node *node, const char *name)
{
	return vec_find(&node->inventory.ports, name, compare_names);
}

static int by_port_and_chassis(const void *left, const void *right)
{
	const struct gtop_neighbour *a = left, *b = right;

	return strcmp(a->port, b->port)		      ?:
		       strcmp(a->chassis, b->chassis) ?:
		       strcmp(a->port_id, b->port_id);
}

/*
 * A link that fails must not vanish from the map: a port remembers its last
 * neighbours until it has another, and keeps its LLDP name while lldpd is away.
 */
static void remember(struct gtop_inventory *new, const struct node *node)
{
	const struct gtop_inventory *old = &node->inventory;
	size_t heard = new->neighbours.n;

	if (!*new->node.chassis)
		memcpy(new->node.chassis, old->node.chassis, GTOP_TEXT_SIZE);
	vec_each(port, &new->ports) {
		const struct gtop_port *known = node_port(node, port->name);

		if (known && !*port->lldp_id)
			memcpy(port->lldp_id, known->lldp_id, GTOP_TEXT_SIZE);
	}
	vec_each(n, &old->neighbours) {
		struct gtop_neighbour *kept;

		if (new->neighbours.n == GTOP_MAX_NEIGHBOURS ||
		    !vec_find(&new->ports, n->port, compare_names) ||
		    array_find(n->port, new->neighbours.v, heard, sizeof(*n),
			       compare_names))
			continue;
		kept = vec_push(&new->neighbours);
		*kept = *n;
		kept->lost = true;
	}
}

bool node_set_inventory(struct broker *b, struct node *node,
			struct gtop_inventory *inventory)
{
	bool news;

	vec_sort(&inventory->ports, compare_names);
	vec_sort(&inventory->neighbours, by_port_and_chassis);
	remember(inventory, node);
	vec_sort(&inventory->neighbours, by_port_and_chassis);
	news = record_compare(&gtop_inventory_schema, ALL_FIELDS, inventory,
			      &node->inventory);
	record_release(&gtop_inventory_schema, &node->inventory);
	node->inventory = *inventory;
	*inventory = (struct gtop_inventory){};
	if (news)
		topology_outdate(b);
	return news;
}

struct account *node_account(struct node *node, const char *port)
{
	static struct account overflow;
	struct account *account;

	vec_each(known, &node->accounts)
		if (!strcmp(known->name, port))
			return known;
	account = node->accounts.n < MAX_ACCOUNTS ? vec_push(&node->accounts) :
						    &overflow;
	text_copy(account->name, sizeof(account->name), port);
	account->arc = GRAPH_NONE;
	return account;
}

void node_set_load(struct broker *b, struct node *node,
		   const struct gtop_load *load)
{
	struct account *account;
	struct sample *sample;
	uint64_t used = 0;

	if (!node_port(node, load->port))
		return;
	account = node_account(node, load->port);
	if (!account->history)
		account->history = xzalloc(HISTORY_LEN * sizeof(*sample));
	sample = &account->history[account->samples++ % HISTORY_LEN];
	sample->time = broker_clock();
	memcpy(sample->rates, load->rates.v, sizeof(sample->rates));
	vec_each(rate, &load->rates)
		used += *rate;
	if (load->congested != account->congested)
		broker_event(b, "link", NULL, "%s %s is %s congested",
			     node_name(node).s, load->port,
			     load->congested ? "now" : "no longer");
	if (used != account->used || load->congested != account->congested)
		broker_changed(b, SUBJECT_LINKS);
	account->used = used;
	account->congested = load->congested;
	topology_rebook(b, account);
}

static uint8_t *label_count(struct node *node, uint32_t label)
{
	uint8_t **chunk;

	if (!node->labels)
		node->labels = xzalloc(LABEL_CHUNKS * sizeof(*node->labels));
	chunk = &node->labels[label / LABEL_CHUNK];
	if (!*chunk)
		*chunk = xzalloc(LABEL_CHUNK);
	return *chunk + label % LABEL_CHUNK;
}

void node_book(struct broker *b, struct node *node,
	       const struct gtop_side *side, uint64_t bandwidth, int sign)
{
	struct account *account = node_account(node, side->port);

	*label_count(node, side->in) += sign;
	account->users += sign;
	account->booked += sign * bandwidth;
	topology_rebook(b, account);
}

/* In rotation, so that a label that some node may still send rests longest. */
uint32_t node_label(struct node *node)
{
	uint32_t first = node->inventory.node.first_label;
	uint32_t last = node->inventory.node.last_label;

	for (uint32_t i = first; first && i <= last; i++) {
		if (++node->last_label > last || node->last_label < first)
			node->last_label = first;
		if (!*label_count(node, node->last_label))
			return node->last_label;
	}
	return 0;
}

void node_tidy(struct broker *b, struct node *node)
{
	if (node->origin || !LIST_EMPTY(&node->parts))
		return;
	vec_each(account, &node->accounts)
		free(account->history);
	free(node->accounts.v);
	for (size_t i = 0; node->labels && i < LABEL_CHUNKS; i++)
		free(node->labels[i]);
	free(node->labels);
	RB_REMOVE(nodes, &b->nodes, node);
	b->n_nodes[ORIGIN_HEARSAY]--;
	free(node);
}

void node_forget(struct broker *b, struct node *node)
{
	struct addr id = *node_id(node);

	node_set_online(b, node, false);
	node_set_origin(b, node, ORIGIN_HEARSAY);
	record_release(&gtop_inventory_schema, &node->inventory);
	gtop_manuals_release(&node->manuals);
	node->inventory = (struct gtop_inventory){ .node.id = id };
	node->address = (struct addr){};
	store_node(b, node);
	topology_outdate(b);
	node_tidy(b, node);
}
