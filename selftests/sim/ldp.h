/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A network of LDP routers in one process, on one virtual clock, with routes
 * that the test sets and data planes that it can send packets through. Router n
 * has the ID 10.255.0.(n + 1), and the interface "toM" towards router m.
 */
#ifndef SIM_LDP_H
#define SIM_LDP_H

#include "ldpd/pw.h"

#define NET_ROUTERS 8
#define MS(n) ((n)*NSEC_PER_MSEC)
#define VIA(router) (1U << (router))

struct net_router {
	struct net *net;
	unsigned int index;
	struct ldp *ldp; /* NULL while it is dead */
	struct ldpd_conf *conf;
	unsigned int links; /* VIA() each neighbour */
	TAILQ_HEAD(, net_entry) entries;
	bool dead; /* from net_kill() to net_recover() */
	size_t backlog; /* what writes report; it never drains by itself */
	uint64_t last_arrival[NET_ROUTERS];
	/* The types of the messages that it has sent, in order, and the latest. */
	char said[256];
	struct ldp_msg last;
	unsigned int warnings;
	char warning[256]; /* the latest */
};

struct net {
	struct agenda agenda;
	struct net_router routers[NET_ROUTERS];
	TAILQ_HEAD(, net_parcel) parcels;
	unsigned int n, seed;
	uint64_t jitter; /* a message takes 1 ms, and up to this */
	uintptr_t connections;
};

/* What becomes of a packet; of several equal-cost paths, the worst. */
enum fate {
	FATE_SWITCHED, /* to its egress, by labels all the way */
	FATE_ROUTED, /* it was left to IP */
	FATE_LOOPED,
	FATE_LOST, /* its label was unknown, or another FEC's */
};

struct net *net_new(unsigned int routers, unsigned int seed);
void net_free(struct net *net);
void net_run(struct net *net, uint64_t time);
unsigned int net_random(struct net *net, unsigned int below);

void net_link(struct net *net, unsigned int a, unsigned int b, bool up);
/* Starts it, or reloads it, with these keys of "ldp" in YAML's flow style. */
void net_start(struct net *net, unsigned int router, const char *options);
/* As "kill -9": the data plane stays. */
void net_kill(struct net *net, unsigned int router);
/* After net_start() and the routes, takes over that data plane. */
void net_recover(struct net *net, unsigned int router);

/* FEC n is a host prefix; below NET_ROUTERS, the ID of router n. */
struct prefix net_fec(unsigned int n);
/* By VIA() of neighbours, of the router itself for the egress, or 0 for none. */
void net_route(struct net *net, unsigned int router, unsigned int fec,
	       unsigned int via);
void net_alternate(struct net *net, unsigned int router, unsigned int fec,
		   unsigned int neighbour);
/* VIA() the neighbours on the shortest paths, for net_route(). */
unsigned int net_shortest(const struct net *net, unsigned int from,
			  unsigned int to);
enum fate net_send(struct net *net, unsigned int from, unsigned int fec,
		   unsigned int egress);

#define net_ldp(net, n) ((net)->routers[n].ldp)
struct peer *net_peer(struct net *net, unsigned int router, unsigned int other);
/* The FEC's own LSP, or NULL. */
struct lsp *net_lsp(struct net *net, unsigned int router, unsigned int fec);

#endif
