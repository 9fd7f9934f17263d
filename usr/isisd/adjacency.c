// SPDX-License-Identifier: GPL-2.0-or-later
/* What follows when an adjacency comes or goes, the DIS election included. */
#include <stdlib.h>

#include "isisd/rib.h"
#include "lib/log.h"
#include "lib/text.h"

/* Lets the others hear the hello that announces a new DIS. */
#define FIRST_CSNP_DELAY (100 * NSEC_PER_MSEC)

struct adjacency *adjacency_find(const struct circuit *c, uint64_t mac,
				 uint8_t slot)
{
	struct adjacency *adj;

	TAILQ_FOREACH(adj, &c->adjacencies, node)
		if (adj->mac == mac && adj->slot == slot)
			break;
	return adj;
}

static void expired(void *adj)
{
	adjacency_free(adj, "the holding time expired");
}

struct adjacency *adjacency_new(struct circuit *c, uint64_t mac, uint8_t slot)
{
	struct adjacency *adj, *oldest = NULL;
	size_t refused = 0, peers = 0;

	TAILQ_FOREACH(adj, &c->adjacencies, node) {
		if (adj->state != ADJ_DOWN)
			peers += adj->slot == slot;
		else if (!refused++)
			oldest = adj;
	}
	if (peers >= MAX_ADJACENCIES)
		return NULL;
	/* Strangers must not keep a neighbour out. */
	if (refused >= MAX_REFUSED)
		adjacency_free(oldest, "");
	adj = xzalloc(sizeof(*adj));
	*adj = (struct adjacency){
		.circuit = c, mac, slot, ADJ_DOWN, .since = isis_now(c->isis)
	};
	alarm_init(&adj->hold, c->isis->agenda, expired, adj);
	TAILQ_INSERT_TAIL(&c->adjacencies, adj, node);
	return adj;
}

void adjacency_free(struct adjacency *adj, const char *why)
{
	adjacency_set_state(adj, ADJ_DOWN, why);
	alarm_cancel(&adj->hold);
	TAILQ_REMOVE(&adj->circuit->adjacencies, adj, node);
	free(adj);
}

static void lane_changed(struct lane *lane)
{
	originate_soon(lane->level);
	decide_topology_changed(lane->level);
}

void adjacency_changed(struct adjacency *adj)
{
	lane_each(lane, adj->circuit)
		if (adj->levels & LEVEL_BIT(lane->level->index))
			lane_changed(lane);
}

/* ISO 10589 8.4.5: the highest priority wins, and then the highest address. */
static uint64_t elected_lan_id(const struct lane *lane)
{
	const struct circuit *c = lane->circuit;
	uint64_t best = (uint64_t)c->conf->priority << 48 | c->link.mac;
	uint64_t lan_id = c->isis->system | c->pseudonode << 8;
	const struct adjacency *adj;

	TAILQ_FOREACH(adj, &c->adjacencies, node) {
		uint64_t rank = (uint64_t)adj->priority << 48 | adj->mac;

		if (!adjacency_serves(adj, lane->level->index) || rank < best)
			continue;
		best = rank;
		/* Until the winner has noticed, the LAN has no name. */
		lan_id = id_system(adj->lan_id) == adj->system &&
					 id_pseudonode(adj->lan_id) ?
				 adj->lan_id :
				 0;
	}
	return lan_id;
}

void lane_elect(struct lane *lane)
{
	struct circuit *c = lane->circuit;
	uint64_t lan_id = lane->n_up && !c->p2p ? elected_lan_id(lane) : 0;

	if (lan_id == lane->lan_id)
		return;
	lane->lan_id = lan_id;
	if (lane_is_dis(lane))
		alarm_within(&lane->csnp, FIRST_CSNP_DELAY);
	hello_soon(c);
	lane_changed(lane);
}

static void lane_gain(struct lane *lane)
{
	lane->n_up++;
	flood_greet(lane);
	alarm_within(&lane->csnp, lane->circuit->p2p ? 0 : FIRST_CSNP_DELAY);
}

static void lane_lose(struct lane *lane)
{
	if (--lane->n_up)
		return;
	flood_halt(lane);
	snp_stop(lane);
}

void adjacency_set_state(struct adjacency *adj, enum adjacency_state state,
			 const char *why)
{
	bool was_up = adj->state == ADJ_UP, up = state == ADJ_UP;
	struct circuit *c = adj->circuit;

	text_copy(adj->reason, sizeof(adj->reason), why);
	if (adj->state == state)
		return;
	adj->state = state;
	adj->since = isis_now(c->isis);
	/* The neighbour must hear that it is up before it gets anything else. */
	if (up && (c->p2p || !c->lanes[adj->slot].n_up))
		hello_send(c);
	else
		hello_soon(c);
	if (up == was_up)
		return;
	log_info("%s: level-%s adjacency with %s is %s%s", c->conf->name,
		 isis_levels_text(adj->levels),
		 isis_id_text(adj->system, ID_SYSTEM).s,
		 up ? "up" : "down: ", why);
	lane_each(lane, c) {
		if (!(adj->levels & LEVEL_BIT(lane->level->index)))
			continue;
		if (up)
			lane_gain(lane);
		else
			lane_lose(lane);
		lane_elect(lane);
		lane_changed(lane);
	}
}
