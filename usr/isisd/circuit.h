/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A circuit is a configured interface, whether or not its device exists. */
#ifndef ISISD_CIRCUIT_H
#define ISISD_CIRCUIT_H

#include "isisd/isis.h"

/* As many as a hello of 1,497 bytes can list beside a long password. */
#define MAX_ADJACENCIES 160
/* Those of them that are only kept to say why they were refused */
#define MAX_REFUSED 16
#define LLC_LEN 3

/* On a LAN each level has its own adjacency, and its index is the slot. */
enum {
	SLOT_P2P = LEVELS,
	SLOT_ISH
};

struct adjacency {
	TAILQ_ENTRY(adjacency) node;
	struct circuit *circuit;
	uint64_t mac;
	uint8_t slot;
	uint8_t state, levels, priority;
	uint64_t system, lan_id;
	uint32_t circuit_id; /* the neighbour's extended one */
	bool has_circuit_id;
	struct addr ipv4, ipv6;
	uint64_t since;
	struct alarm hold;
	bool mtu_suspect;
	char reason[160]; /* why it is not up */
};

/* One level of a circuit. */
struct lane {
	struct circuit *circuit;
	struct level *level;
	unsigned int n_up;
	uint64_t lan_id; /* 0 without a DIS */
	struct alarm csnp, psnp;
	VEC(struct lsp_entry) ssn; /* to acknowledge or to ask for */
};

/* What the module knows of a port, in bit/s. */
struct port_load {
	uint64_t capacity, reservable, unreserved[ISIS_PRIORITIES], used;
	bool measured, congested;
};

struct circuit_counters {
	uint64_t received, sent, retransmitted;
	uint64_t malformed, unauthentic, refused;
};

TAILQ_HEAD(srm_queue, srm);

struct circuit {
	struct isis *isis;
	const struct interface_conf *conf;
	struct link link; /* zeroed if there is none */
	struct link_addresses addresses;
	const char *trouble; /* why it cannot work, or NULL */
	uint8_t levels; /* at which it runs; none if it is passive */
	bool p2p;
	uint8_t pseudonode;
	bool ldp_ready;
	/* Hellos */
	TAILQ_HEAD(, adjacency) adjacencies;
	struct alarm hello;
	uint64_t last_hello;
	/* Flooding */
	struct lane lanes[LEVELS];
	struct srm_queue ready, unacknowledged;
	struct alarm flood;
	uint64_t paced; /* when the LSPs sent so far would have been due */
	/* TE */
	struct port_load load, advertised;
	struct alarm damping;
	struct circuit_counters counters;
	char complaint[160]; /* about the last PDU that was dropped */
	uint64_t quiet_until;
};

#define lane_each(lane, circuit)                       \
	for (struct lane *lane = (circuit)->lanes;     \
	     lane < (circuit)->lanes + LEVELS; lane++) \
		if ((circuit)->levels & LEVEL_BIT(lane->level->index))

/* circuit.c */

struct circuit *circuit_new(struct isis *isis);
void circuit_free(struct circuit *c);
/* Follows its configuration and device, and keeps the adjacencies if it can. */
void circuit_configure(struct circuit *c, const struct devices *devices);
void circuit_stop(struct circuit *c, const char *why);
/* Stops all other levels. On a LAN, these keep their adjacencies. */
void circuit_confine(struct circuit *c, uint8_t levels, const char *why);
struct circuit *circuit_find(const struct isis *isis, uint32_t ifindex);
bool link_is_up(const struct link *link);
/* The size of the largest PDU. */
size_t circuit_mtu(const struct circuit *c);
/* The metric of its links, as the style can express it. */
uint32_t circuit_metric(const struct circuit *c);
/* RFC 5443: until LDP is ready, a link that waits for it is the last resort. */
void circuit_set_ldp_ready(struct circuit *c, bool ready);
/* Our address in the subnet of another, or NULL. */
const struct addr *circuit_facing(const struct circuit *c,
				  const struct addr *peer);
void circuit_send(struct circuit *c, int level, const void *pdu, size_t len);
/* Counts a dropped PDU, and logs it unless one was logged just now. */
void circuit_drop(struct circuit *c, const struct isis_pdu *pdu,
		  const struct error *why);

static inline bool lane_is_dis(const struct lane *lane)
{
	return id_system(lane->lan_id) == lane->circuit->isis->system;
}

/* hello.c */

void hello_init(struct circuit *c);
void hello_send(struct circuit *c);
void hello_soon(struct circuit *c);
void hello_receive(struct circuit *c, uint64_t mac, const struct isis_pdu *pdu);
void ish_receive(struct circuit *c, uint64_t mac, const struct isis_pdu *pdu);

/* adjacency.c */

struct adjacency *adjacency_find(const struct circuit *c, uint64_t mac,
				 uint8_t slot);
/* It starts down. NULL if the circuit has no room. */
struct adjacency *adjacency_new(struct circuit *c, uint64_t mac, uint8_t slot);
void adjacency_free(struct adjacency *adj, const char *why);
void adjacency_set_state(struct adjacency *adj, enum adjacency_state state,
			 const char *why);
/* Something that our LSPs or next hops draw on has changed. */
void adjacency_changed(struct adjacency *adj);
void lane_elect(struct lane *lane);

static inline bool adjacency_serves(const struct adjacency *adj, int level)
{
	return adj->state == ADJ_UP && adj->levels & LEVEL_BIT(level);
}

/* te.c */

void te_init(struct circuit *c);
/* NULL stands for the figures of the configuration. */
void te_set_load(struct circuit *c, const struct port_load *load);
bool te_enabled(const struct isis *isis);
/* The adjacency is NULL on a LAN. */
void te_describe(const struct circuit *c, const struct adjacency *adj,
		 struct isis_te *te);

#endif
