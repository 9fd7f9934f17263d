/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A network of RSVP routers in one process, on one virtual clock, with an IGP that
 * knows of every change at once and data planes that packets can be sent through.
 * Router n has the ID 10.255.0.(n + 1), and the address 10.A.B.(n + 1) on the link
 * between routers A - 1 < B - 1. Each link has 100 Mbit/s.
 */
#ifndef SIM_RSVP_H
#define SIM_RSVP_H

#include "rsvpd/lsp.h"

#define MESH_ROUTERS 8
#define MESH_CAPACITY 100000000
#define MESH_ID(router) (0x0aff0001U + (router))
#define MESH_IFINDEX(towards) ((towards) + 2U)
#define SECONDS(n) ((uint64_t)((n)*NSEC_PER_SEC))
#define MBIT(n) ((n)*1000000ULL)

struct mesh_router {
	struct mesh *mesh;
	unsigned int index;
	struct rsvp *rsvp; /* NULL while it is dead */
	struct rsvpd_conf *conf;
	struct ledger requests, reports;
	bool linked[MESH_ROUTERS], silent[MESH_ROUTERS];
	uint32_t mtu;
	/* What outlasts the daemon */
	VEC(struct mesh_label {
		uint32_t in;
		struct rsvp_forwarding fw;
	})
	labels;
	struct rsvp_reservations reservations;
	uint32_t last_reservation;
	VEC(struct blob) journal;
	bool journal_damaged; /* so that a record may be refused */
	struct rsvp_ids preempted;
	struct alarm preemption;
	/* What it has sent, by type */
	unsigned int sent[RSVP_TYPES];
	struct blob last[RSVP_TYPES];
};

struct mesh {
	struct agenda agenda;
	struct mesh_router routers[MESH_ROUTERS];
	TAILQ_HEAD(, mesh_parcel) parcels;
	struct graph *graph;
	unsigned int n, seed;
	unsigned int loss; /* per cent of all messages but hellos */
};

struct mesh *mesh_new(unsigned int routers, unsigned int seed);
void mesh_free(struct mesh *mesh);
void mesh_run(struct mesh *mesh, uint64_t time);
unsigned int mesh_random(struct mesh *mesh, unsigned int below);
uint32_t mesh_addr(unsigned int router, unsigned int towards);

void mesh_link(struct mesh *mesh, unsigned int a, unsigned int b, bool up);
/* The link keeps its carrier and stays in the IGP, but loses everything. */
void mesh_silence(struct mesh *mesh, unsigned int a, unsigned int b,
		  bool silent);
/* Starts it, or reloads it, with these keys of "rsvp" in YAML's flow style. */
void mesh_start(struct mesh *mesh, unsigned int router, const char *options);
/* As "kill -9": the data plane stays, and unless it forgets, the journal. */
void mesh_kill(struct mesh *mesh, unsigned int router, bool forgets);
/* Hands a router a message, as if from a neighbour. */
void mesh_inject(struct mesh *mesh, unsigned int router, unsigned int from,
		 struct blob message);
/* The latest of its type that a router has sent. */
const struct rsvp_msg *mesh_last(struct mesh *mesh, unsigned int router,
				 enum rsvp_type type);

/* Terms for a strict path such as "0123", by the routers' numbers. */
struct sig_request mesh_terms(const char *path, uint16_t id, uint32_t instance,
			      uint64_t bandwidth);
void mesh_ask(struct mesh *mesh, const struct sig_request *request);
void mesh_withdraw(struct mesh *mesh, const struct sig_request *request);
/* A report of SIG_PENDING if there is none. */
const struct sig_report *mesh_report(struct mesh *mesh,
				     const struct sig_request *request);
/* The routers that a packet passes, as "0123"; then a "!" if it is lost. */
const char *mesh_trace(struct mesh *mesh, const struct sig_request *request);
uint64_t mesh_reserved(struct mesh *mesh, unsigned int router,
		       unsigned int towards);
/* How many LSPs, labels and reservations there are in all. */
size_t mesh_leftovers(struct mesh *mesh);

#endif
