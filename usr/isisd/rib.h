/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Every prefix that we know, with all who advertise it. A changed LSP marks
 * just its own prefixes, and only marked ones are decided again, so the cost of
 * a change does not grow with the table.
 */
#ifndef ISISD_RIB_H
#define ISISD_RIB_H

#include "isisd/spf.h"

/* Beyond this the database counts as full. */
#define RIB_MAX_ADVERTS 2000000

/* Beside enum prefix_flags: the default route that the attached bit implies. */
#define PREFIX_ATTACHED 0x80

struct advert {
	SLIST_ENTRY(advert) node;
	const struct lsp *lsp; /* NULL if it is this router's own */
	uint32_t metric;
	uint32_t tag; /* for our own, what tells those of one source apart */
	uint8_t source;
	uint8_t flags;
	uint8_t levels; /* where our own may go */
	bool stale;
};

struct hop {
	uint64_t neighbor;
	struct addr via;
	uint32_t ifindex;
	bool onlink;
};

/* Shared among the routes that go the same way. With no hop, it discards. */
struct hopset {
	RB_ENTRY(hopset) node;
	size_t users;
	struct hop alternate; /* its ifindex is 0 if there is none */
	bool protects_node;
	uint8_t n;
	struct hop v[ISIS_MAX_PATHS];
};

enum offer_kind {
	OFFER_NONE,
	OFFER_COVERED, /* a summary stands for it */
	OFFER_NATIVE, /* an interface of that level, or a summary */
	OFFER_FOREIGN, /* redistributed, or from the other level */
};

/* What we say of a prefix at one level. */
struct offer {
	uint32_t metric;
	uint8_t kind;
	uint8_t flags;
};

struct dest {
	struct prefix prefix;
	RB_ENTRY(dest) node;
	SLIST_HEAD(, advert) adverts;
	struct dest *next_dirty;
	uint64_t origin; /* the node that the route leads to, or we; else 0 */
	/* The route */
	struct hopset *hops; /* NULL if there is none */
	uint32_t metric;
	uint8_t source, flags;
	bool dirty;
	bool seen; /* a mark for whoever checks the kernel's table */
	struct offer offers[LEVELS];
	/* Of an offer that goes out */
	struct page *page[LEVELS];
	TAILQ_ENTRY(dest) on_page[LEVELS];
};

static inline bool has_alternate(const struct hopset *hops)
{
	return hops && hops->alternate.ifindex;
}

/* rib.c */

void rib_free(struct isis *isis);
struct dest *rib_find(const struct isis *isis, const struct prefix *prefix);
/* The first that is not less; with NULL, the first of all. */
struct dest *rib_from(const struct isis *isis, const struct prefix *prefix);
struct dest *rib_next(const struct dest *dest);

#define rib_each(dest, isis)                                 \
	for (struct dest *dest = rib_from(isis, NULL); dest; \
	     dest = rib_next(dest))

void rib_add_lsp(struct isis *isis, const struct lsp *lsp);
void rib_remove_lsp(struct isis *isis, const struct lsp *lsp);

/* Our own adverts are known by their prefix, source and tag. */
void rib_add_own(struct isis *isis, const struct prefix *prefix,
		 const struct advert *advert);
void rib_remove_own(struct isis *isis, const struct prefix *prefix,
		    unsigned int sources, uint32_t tag);
/* Between these two, add again those of the sources that are to stay. */
void rib_mark(struct isis *isis, unsigned int sources);
void rib_sweep(struct isis *isis);

void rib_touch_all(struct isis *isis);
/* Calls back for each marked prefix, and forgets those that nobody has. */
void rib_drain(struct isis *isis,
	       void (*decide)(struct isis *isis, struct dest *dest));
/* Takes a copy of the hops, which may be NULL, and reports any change. */
void rib_set_route(struct isis *isis, struct dest *dest,
		   const struct hopset *hops);

/* decide.c */

void decide_init(struct isis *isis);
/* The first runs SPF, after the back-off. The second does not. */
void decide_topology_changed(struct level *level);
void decide_prefixes_changed(struct isis *isis);
/* Does what those two have put off. */
void decide_now(struct isis *isis);
/* The metric to a prefix through an advert, given those to all vertices. */
uint32_t advert_distance(const struct isis *isis, const struct advert *advert,
			 const struct prefix *prefix,
			 const uint32_t *distances);

/* export.c */

/* Settles what we offer at each level, once the route is known. */
void export_decide(struct isis *isis, struct dest *dest);
bool export_redistributes(const struct isis *isis, const struct dest *dest);
void export_summarise(struct isis *isis);

/* originate.c */

/* Replaces the offer, and sees to the fragment that carries it. */
void originate_offer(struct level *level, struct dest *dest,
		     struct offer offer);

/* lfa.c */

/* Adds an alternate to the hops of a route, whose first exit is given. */
void lfa_choose(const struct isis *isis, const struct dest *dest,
		const struct exit *primary, struct hopset *hops);
struct hop hop_of(const struct exit *exit, int family);

#endif
