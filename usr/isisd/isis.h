/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One IS-IS router. It does no I/O and reads no clock: its owner feeds it
 * configurations, devices and PDUs, and runs its agenda.
 *
 *	hello.c, adjacency.c	who is on each circuit (circuit.c)
 *	flood.c, snp.c		keep the database (lsdb.c) like the neighbours'
 *	spf.c, lfa.c		paths through it
 *	rib.c, decide.c		the route to each prefix, and what we offer
 *	originate.c, te.c	our own LSPs
 *	checkpoint.c		what a successor needs to carry on
 */
#ifndef ISISD_ISIS_H
#define ISISD_ISIS_H

#include "isisd/conf.h"
#include "isisd/reach.h"
#include "lib/agenda.h"
#include "lib/rtnl.h"
#include "lib/ted.h"
#include "lib/units.h"

#define MAC_ALL_L1_IS 0x0180c2000014ULL
#define MAC_ALL_L2_IS 0x0180c2000015ULL
#define MAC_ALL_IS 0x09002b000005ULL

struct dest;

struct isis_ops {
	void (*send)(void *arg, uint32_t ifindex, uint64_t mac, const void *pdu,
		     size_t len);
	/* The route, or only its alternate, has changed. */
	void (*route)(void *arg, const struct dest *dest, bool forwarding,
		      bool alternate);
	/* Ends a run of such calls. */
	void (*commit)(void *arg);
	/* Another router has the prefix now, or none. May be NULL. */
	void (*origin)(void *arg, const struct dest *dest);
};

struct backoff {
	bool seen;
	uint64_t first, last; /* events since it was last quiet */
};

#define FRAGMENTS 256

/* The prefixes that one of our fragments carries. */
struct page {
	TAILQ_HEAD(, dest) dests; /* in the order in which they are written */
	bool dirty;
};

/* What the last SPF found; see spf.h. */
struct tree;

struct level {
	struct isis *isis;
	uint8_t index;
	RB_HEAD(lsp_tree, lsp) lsps;
	size_t n_lsps;
	struct alarm ageing;
	struct alarm crowded; /* pending while LSPs are lost for want of room */
	struct alarm origination;
	struct backoff backoff;
	struct page pages[FRAGMENTS], unplaced;
	size_t unadvertised; /* items that our 256 fragments could not hold */
	struct tree *tree;
	bool stale; /* the topology has changed since */
	uint64_t spf_runs;
};

struct isis {
	const struct isis_ops *ops;
	void *arg;
	struct agenda *agenda;
	unsigned int seed; /* of the jitter */
	const struct isis_conf *conf;
	const struct router_conf *router;
	uint64_t system;
	struct addr borrowed; /* what unnumbered circuits go by */
	VEC(struct circuit *) circuits; /* as in conf->interfaces */
	struct level levels[LEVELS];
	struct alarm startup;
	bool attached; /* to another area, through level 2 */
	/* Routes */
	RB_HEAD(dest_tree, dest) dests;
	RB_HEAD(hopset_tree, hopset) hopsets;
	struct dest *dirty, *last_dirty;
	size_t n_adverts, n_routes;
	struct alarm decision;
	struct backoff backoff;
	uint64_t partial_runs;
	struct ted *ted; /* kept up to date, if there is one */
};

/* Those that the router runs. */
#define level_each(each, isis)                                 \
	for (typeof((isis)->levels[0]) *each = (isis)->levels; \
	     each < (isis)->levels + LEVELS; each++)           \
		if ((isis)->conf->levels & LEVEL_BIT(each->index))

/* The devices of the system, and their addresses. */
struct devices {
	struct links links;
	struct link_addresses addresses;
};

struct isis *isis_new(struct agenda *agenda, const struct isis_ops *ops,
		      void *arg);
/* Tells the neighbours, and leaves the routes as they are. */
void isis_free(struct isis *isis);
/*
 * Called at first and whenever either argument changes. A configuration must
 * last until the call with the next has returned.
 */
void isis_configure(struct isis *isis, const struct isisd_conf *conf,
		    const struct devices *devices);
void isis_receive(struct isis *isis, uint32_t ifindex, uint64_t mac,
		  const void *data, size_t len);

static inline uint64_t isis_now(const struct isis *isis)
{
	return isis->agenda->now;
}

/* Up to a quarter less, so that routers do not fall into step. */
uint64_t isis_jitter(struct isis *isis, uint64_t interval);
/* Notes an event, and returns how long to wait before acting on it. */
uint64_t backoff_delay(struct backoff *backoff, const struct backoff_conf *conf,
		       uint64_t now);
bool isis_in_area(const struct isis *isis, const struct isis_area *area);

/* checkpoint.c */

/* The caller frees the buffer. */
struct writer isis_save(struct isis *isis);
/* Before isis_free(), so that the neighbours are not told. */
void isis_detach(struct isis *isis);
/* Straight after the first isis_configure(). A failure changes nothing. */
int isis_restore(struct isis *isis, struct reader r, uint64_t age,
		 struct error *err);

/* originate.c */

void originate_init(struct level *level);
/* Our LSPs may be out of date. */
void originate_soon(struct level *level);
/* The same when that is unlikely, so that it does not count as an event. */
void originate_check(struct level *level);
/* The style, the keys or the size may have changed. */
void originate_anew(struct level *level);
/* Prefixes keep to the fragments in which a predecessor had them. */
void originate_inherit(struct level *level);
bool originate_overloaded(const struct level *level);
/* Overloaded at either level, we are no way from one to the other. */
bool originate_joins_levels(const struct isis *isis);
void originate_overload_changed(struct isis *isis);

/* telinks.c */

/* From now on the database holds the links of both levels. */
void telinks_attach(struct isis *isis, struct ted *ted);
void telinks_update(struct level *level, uint64_t id);

#endif
