/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Flow admission at one edge router, after Lim and Chae, "The Dynamic Flow
 * Admission Control for Providing DiffServ Efficiently in MPLS Networks".
 * It does no I/O, and both lsrd and the simulator run it.
 *
 * It decides and keeps the books: which LSPs there should be, on which paths,
 * and what each should reserve. Its owner makes that so. If a hop refuses, the
 * owner calls admit_refused() and asks again.
 */
#ifndef LIB_ADMIT_H
#define LIB_ADMIT_H

#include "lib/path.h"
#include "lib/units.h"

#define ADMIT_MAX_LSPS 4096
/* How many hops may refuse a flow before we do. */
#define ADMIT_MAX_REFUSALS 3
/* How many of the LSPs that were passed over an explanation names. */
#define ADMIT_MAX_PASSED 2
/* A flow is taken to show in the flooded figures after one or two of these. */
#define ADMIT_SETTLING (2 * NSEC_PER_SEC)

enum admit_policy {
	ADMIT_GUARDED,
	ADMIT_RESERVE,
	ADMIT_UNLIMITED,
	ADMIT_CAPACITY,
	ADMIT_CONGESTION,
	ADMIT_POLICIES
};

enum admit_lsp_kind {
	ADMIT_E_LSP,
	ADMIT_L_LSP
};

extern const char *const admit_policy_names[], *const admit_lsp_kind_names[];

struct admit_rules {
	uint8_t policy; /* enum admit_policy */
	uint8_t lsp; /* enum admit_lsp_kind */
	uint8_t priority; /* of the LSPs, for set-up and holding alike */
	/* For "guarded": how full a link may be, in per cent. */
	uint32_t fill, detour_fill;
	/* For "congestion": how long a link is avoided after its bit has cleared. */
	uint64_t hold;
};

#define ADMIT_MAX_HOLD (60 * NSEC_PER_SEC)
#define ADMIT_DEFAULT_HOLD "5s"
#define ADMIT_MAX_FILL 1000
#define ADMIT_DEFAULT_FILL "88%"
#define ADMIT_DEFAULT_DETOUR_FILL "60%"

/* One of our own ports, as it is now. Rates are in bit/s. */
struct admit_port {
	uint64_t capacity, transit;
	uint64_t ef, af; /* committed to flows that others admitted */
	uint32_t alpha; /* hundredths */
	bool congested;
};

/* Committed rates of our flows, on an LSP or on a link. */
struct admit_load {
	uint64_t ef, af;
	uint64_t fresh[2]; /* those admitted lately, by the parity of the epoch */
};

struct admit_lsp {
	TAILQ_ENTRY(admit_lsp) entry;
	struct admit_site *site;
	uint32_t number;
	uint8_t kind; /* enum admit_lsp_kind */
	uint8_t class; /* of an L-LSP; the AF class that an E-LSP has room for */
	uint64_t bandwidth; /* what it should reserve */
	size_t n_flows;
	struct admit_load load;
	bool closed; /* to new flows; for the owner to set */
	void *owner;
	/* In the present graph; none if a link has gone or a router is overloaded. */
	VEC(uint32_t) arcs;
	uint64_t cost;
	struct path path;
};

/* The LSPs to one router, the cheapest first. */
struct admit_site {
	RB_ENTRY(admit_site) node;
	struct addr router_id;
	TAILQ_HEAD(, admit_lsp) lsps;
};

/* A test that a link is put to, with the figures that it compares. */
enum admit_test {
	ADMIT_TEST_NONE,
	ADMIT_TEST_REFUSED,
	ADMIT_TEST_RESERVATION, /* wanted, unreserved */
	ADMIT_TEST_CAPACITY, /* transit, local, new, capacity: Decision A */
	ADMIT_TEST_CONGESTION, /* Decision B */
	ADMIT_TEST_HOLD, /* nanoseconds of calm, and of hold */
	ADMIT_TEST_FILL, /* load, new, per cent, capacity */
	ADMIT_TEST_DETOUR, /* the same */
};

struct admit_finding {
	uint8_t test; /* enum admit_test */
	bool failed;
	uint32_t lsp; /* its number, or 0 for the shortest path */
	struct in_addr from, to; /* router IDs; none for the middle of a LAN */
	uint64_t figures[4];
};

enum admit_outcome {
	ADMIT_UNDECIDED,
	ADMIT_JOINED,
	ADMIT_OPENED, /* a new LSP */
	ADMIT_BLOCKED,
	ADMIT_UNREACHABLE,
	ADMIT_FULL, /* ADMIT_MAX_LSPS */
};

/* A link by the router that it leaves and its address there. */
struct admit_link {
	struct addr router, local;
	uint32_t local_id;
};

struct admit_flow {
	/* What is asked */
	struct addr to; /* a router ID */
	uint8_t class; /* enum mpls_te_class: EF or AF */
	uint64_t rate, peak;
	/* What it holds */
	struct admit_lsp *lsp;
	uint64_t reserved;
	uint64_t epoch;
	/* Why */
	uint8_t outcome; /* enum admit_outcome */
	bool detour;
	struct {
		size_t n;
		struct admit_link v[ADMIT_MAX_REFUSALS];
	} refusals;
	struct {
		size_t n;
		struct admit_finding v[ADMIT_MAX_PASSED + 3];
	} findings;
};

/* The cheapest path to a router if nothing stood in the way. */
struct admit_shortest {
	bool known;
	uint64_t cost;
	VEC(uint32_t) arcs;
};

/* Zero it, set the first five members, and give it a graph. */
struct admission {
	struct admit_rules rules;
	struct addr router_id;
	/* Describes the port by which an arc leaves us. */
	void (*read_port)(uint32_t arc, struct admit_port *port, void *arg);
	/* How long ago an arc was last advertised as congested, or UINT64_MAX. */
	uint64_t (*calm_for)(uint32_t arc, void *arg);
	void *arg;

	const struct graph *graph;
	uint32_t self, n_nodes;
	struct admit_load *loads; /* by arc */
	struct admit_shortest *shortest; /* by node */
	RB_HEAD(admit_sites, admit_site) sites;
	size_t n_lsps;
	uint32_t last_number;
	uint64_t epoch;
};

/* The graph is borrowed. Its figures may change in place, but not its shape. */
void admit_set_graph(struct admission *a, const struct graph *graph);
/* Moves the clock, which is in nanoseconds and never goes back. */
void admit_set_time(struct admission *a, uint64_t now);
void admit_free(struct admission *a);

/* Returns whether the flow now has an LSP, on whose books it is. */
bool admit_decide(struct admission *a, struct admit_flow *flow);
/* Gives back what it holds. An LSP that is left empty stays until it is closed. */
void admit_release(struct admission *a, struct admit_flow *flow);
void admit_lsp_close(struct admission *a, struct admit_lsp *lsp);
/* Releases a flow, because this hop of its LSP refused; it is not tried again. */
void admit_refused(struct admission *a, struct admit_flow *flow, size_t hop);
/* The decision in words, with its figures. */
void admit_explain(const struct admission *a, const struct admit_flow *flow,
		   char *buf, size_t size);

/* These serve an owner that finds LSPs and flows in place. */
struct admit_lsp *admit_lsp_open(struct admission *a, const struct path *path,
				 uint8_t kind, uint8_t class);
/* One that is not fresh shows in the flooded figures already. */
void admit_book(struct admission *a, struct admit_flow *flow,
		struct admit_lsp *lsp, bool fresh);

/* What a flow adds to the reservation of its LSP. */
uint64_t admit_reservation(const struct admission *a,
			   const struct admit_flow *flow);
/* NULL if no LSP leads there. */
struct admit_site *admit_site_find(struct admission *a,
				   const struct addr *router_id);

#endif
