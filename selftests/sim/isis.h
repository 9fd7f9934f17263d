/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A network of IS-IS routers in one process, on one virtual clock. Router n has
 * the system ID n + 1, the hostname rN, and sim_loopback(n) on "lo"; its ports
 * are eth0 and onwards. Everything random follows from the seed.
 */
#ifndef SIM_ISIS_H
#define SIM_ISIS_H

#include "isisd/rib.h"

#define MSEC(n) ((n)*NSEC_PER_MSEC)
#define SEC(n) ((n)*NSEC_PER_SEC)
#define P2P "network: point-to-point, "

struct sim_port {
	struct sim_router *router;
	struct sim_segment *segment;
	uint32_t ifindex;
	char options[192]; /* of the interface, in YAML's flow style */
};

struct sim_segment {
	VEC(struct sim_port *) ports;
	bool cut; /* it loses everything, and keeps its carrier */
};

struct sim_router {
	struct sim *sim;
	unsigned int index;
	struct isis *isis; /* NULL while it is stopped */
	struct isisd_conf *conf;
	struct devices devices;
	VEC(struct sim_port *) ports;
	const char *areas; /* separated by spaces; 49.0001 if NULL */
	const char *common; /* top-level YAML */
	unsigned int routes_set, routes_lost;
};

struct sim {
	struct agenda agenda;
	VEC(struct sim_router *) routers;
	VEC(struct sim_segment *) segments;
	unsigned int seed;
	unsigned int loss; /* in per cent */
	uint64_t jitter; /* frames take 1 ms and up to this, and so overtake */
	bool unnumbered;
	/* Sees each PDU as it is sent, and returns false to lose it. */
	bool (*tap)(struct sim_port *from, const struct isis_pdu *pdu);
	void (*routes_changed)(struct sim *sim);
	void *arg;
};

#define sim_isis(sim, n) ((sim)->routers.v[n]->isis)
#define sim_port(sim, n, port) ((sim)->routers.v[n]->ports.v[port])
#define sim_device(port) (&(port)->router->devices.links.v[(port)->ifindex - 2])
#define sim_system(n) ((uint64_t)((n) + 1) << 16)

struct sim *sim_new(unsigned int routers, unsigned int seed);
void sim_free(struct sim *sim);
void sim_run(struct sim *sim, uint64_t duration);
unsigned int sim_random(struct sim *sim, unsigned int below);

struct sim_segment *sim_segment(struct sim *sim);
struct sim_port *sim_attach(struct sim *sim, unsigned int index,
			    struct sim_segment *segment, const char *options);
struct sim_segment *sim_link(struct sim *sim, unsigned int a, unsigned int b,
			     const char *options);
/* Starts or reloads a router, with these keys in its "isis" section. */
void sim_start(struct sim *sim, unsigned int index, const char *options);
void sim_start_all(struct sim *sim, const char *options);
/* Without a word to its neighbours. */
void sim_crash(struct sim *sim, unsigned int index);
/* To be called after changing a router's devices. */
void sim_review(struct sim_router *router);
/* Hands a port a PDU as if from the other end of its link. */
void sim_inject(struct sim_port *to, const void *pdu, size_t len);

struct prefix sim_prefix(const char *text);
struct prefix sim_loopback(unsigned int router, int family);
/* The route to just that prefix, or NULL. */
const struct dest *sim_route(struct sim *sim, unsigned int router,
			     struct prefix prefix);
/* Whether every path of the routes leads there, with no loop. */
bool sim_reaches(struct sim *sim, unsigned int from, unsigned int to,
		 int family);
bool sim_all_reach(struct sim *sim);
/* Whether two routers hold the same live LSPs. */
bool sim_synchronised(struct sim *sim, unsigned int a, unsigned int b,
		      int level);

/* An LSP from outside: open it, put TLVs, close it. */
struct packer sim_lsp_open(uint8_t *buf, size_t size, struct lsp_entry entry);
void sim_lsp_close(struct packer *p);

#endif
