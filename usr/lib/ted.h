/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The TE database: every link that the IGP knows, one direction at a time.
 * isisd fills one and streams its changes; whoever computes paths keeps a copy.
 * A link is listed while its router advertises it, so look for the way back.
 */
#ifndef LIB_TED_H
#define LIB_TED_H

#include "lib/addr.h"
#include "lib/nl.h"
#include "lib/router.h"
#include "lib/tree.h"

#define TED_MAX_LINKS 1048576
#define TED_PRIORITIES 8
#define TED_NODE_LEN 20
#define TED_HOSTNAME_LEN 64
/* The command of isisd's control socket that streams the links. */
#define TED_STREAM "te-links"

/* Rates are in bit/s, and 0 if the router does not say. */
struct ted_link {
	/* The key. Nodes have the IGP's names, such as 0000.0000.0001.00. */
	uint8_t level;
	char from[TED_NODE_LEN], to[TED_NODE_LEN];
	struct addr local;
	uint32_t local_id; /* what tells unnumbered links apart */
	/* Of the node that it leaves */
	struct addr router_id;
	char hostname[TED_HOSTNAME_LEN];
	bool lan; /* no router, but the middle of a broadcast network */
	bool overload; /* not for transit */
	/* Of the link */
	struct addr remote;
	uint32_t remote_id;
	uint32_t metric, te_metric;
	uint32_t delay; /* microseconds */
	uint32_t colors; /* bit n for colour n, without the congestion bit */
	bool congested;
	uint64_t capacity, reservable, used;
	struct {
		size_t n;
		uint64_t v[TED_PRIORITIES];
	} unreserved;
	struct {
		size_t n;
		uint32_t v[PORT_MAX_SRLGS];
	} srlgs;
};

extern const struct schema ted_link_schema;

struct ted_links {
	struct ted_link *v;
	size_t n;
};

/* A change is CHANGE_SET or CHANGE_DEL. */
typedef void ted_change_fn(enum change change, const struct ted_link *link,
			   void *arg);

/* Empty when zeroed. Links are in the order of their keys, and stay in place. */
struct ted {
	RB_HEAD(ted_entries, ted_entry) entries;
	size_t count;
	ted_change_fn *changed; /* may be NULL */
	void *arg;
};

const struct ted_link *ted_first(const struct ted *ted);
const struct ted_link *ted_next(const struct ted_link *link);

#define ted_each(link, ted)                                      \
	for (const struct ted_link *link = ted_first(ted); link; \
	     link = ted_next(link))

/* The first link that leaves a node, or NULL; the others follow it. */
const struct ted_link *ted_first_from(const struct ted *ted, uint8_t level,
				      const char *node);

/* Adds or replaces a link. Fails only at TED_MAX_LINKS. */
int ted_set(struct ted *ted, const struct ted_link *link, struct error *err);
void ted_del(struct ted *ted, const struct ted_link *key);
/* Makes these all the links that leave a node, and sorts them. */
int ted_set_node(struct ted *ted, uint8_t level, const char *node,
		 struct ted_links *links, struct error *err);
/* Reports no change. */
void ted_free(struct ted *ted);

/*
 * On the stream, an array of all links comes first, and then {"add": LINK}, for
 * one that is new or changed, or {"delete": LINK}.
 */
json_t *ted_json(const struct ted *ted);
json_t *ted_change_json(enum change change, const struct ted_link *link);
/* Applies either kind of message. A malformed one changes nothing. */
int ted_apply(struct ted *ted, const json_t *message, struct error *err);

#endif
