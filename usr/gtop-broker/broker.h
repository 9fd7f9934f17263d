/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The broker. The routers hold the truth: what is here is rebuilt from what
 * they report, and the store only adds what they may have lost.
 */
#ifndef BROKER_BROKER_H
#define BROKER_BROKER_H

#include "gtop-broker/conf.h"

#define BROKER_MAX_LSPS 1048576
#define BROKER_MAX_EVENTS 10000
/* How long a router may take over an answer. */
#define BROKER_PATIENCE (10 * NSEC_PER_SEC)
/* Before what a router has refused is tried again. */
#define BROKER_RETRY_TIME NSEC_PER_SEC
#define LSP_HASH_BITS 18
/* The samples of load that are kept for each port. */
#define HISTORY_LEN 90

/* A request of an operator. Its answer may come after the operation returns. */
struct call {
	/* Takes over the result, which is NULL for an error; frees the call. */
	void (*answer)(struct call *call, json_t *result,
		       const struct error *err);
	char who[96];
};

struct sample {
	uint64_t time; /* milliseconds since 1970 */
	uint64_t rates[MPLS_TE_MAX_CLASSES];
};

/* What the broker adds to a port. It outlasts the node's inventories. */
struct account {
	char name[IFNAMSIZ];
	uint64_t booked;
	uint32_t users; /* the trunks or services that leave by it */
	uint32_t arc; /* in the graph, or GRAPH_NONE */
	bool congested;
	uint64_t used;
	struct sample *history; /* a ring */
	size_t samples;
};

enum origin {
	ORIGIN_HEARSAY, /* only named by an LSP */
	ORIGIN_GTOP,
	ORIGIN_SNMP
};

struct node {
	struct gtop_inventory inventory; /* ports by name; neighbours by port */
	RB_ENTRY(node) entry;
	enum origin origin;
	struct addr address; /* the only one that may speak for it */
	struct peer *peer;
	bool online; /* for G-TOP: it has told us all that it holds */
	VEC(struct account) accounts;
	LIST_HEAD(, part) parts;
	uint8_t **labels; /* how many LSPs use each, in chunks */
	uint32_t last_label; /* that was handed out or seen */
	struct gtop_manuals manuals;
};

/* Two ports of which at least one sees the other, or once did. */
struct wire {
	struct wire_end {
		struct addr node;
		char port[IFNAMSIZ];
	} ends[2];
	bool up;
};

enum standing {
	LSP_STRAY, /* only core nodes have reported it */
	LSP_CLAIMED, /* one edge node has */
	LSP_PENDING, /* it is being set up */
	LSP_AGREED,
	LSP_RELEASING,
};

/* What the events have last said of a trunk. */
struct outlook {
	bool known;
	uint8_t active;
	bool failed[2];
};

struct lsp {
	struct gtop_lsp record; /* without legs while stray or pending */
	enum standing standing; /* see lsp_set_standing() */
	LIST_ENTRY(lsp) by_id;
	RB_ENTRY(lsp) by_name;
	struct broker *broker;
	/* The incarnation in which each end was last known to hold it. */
	uint64_t witnesses[2];
	struct gtop_status statuses[2];
	struct outlook outlook;
	LIST_HEAD(, part) parts;
	struct part *edges[2]; /* those of its ends, which it always has */
	struct job *job;
	struct call *call; /* that waits for the release */
	struct alarm review;
	uint64_t repair_at; /* 0 unless a leg has failed */
	uint64_t retry_at, readdress_at; /* not before, after a refusal */
	char *trouble; /* the last refusal, or why there is no new path */
};

/* What one node has to do with one LSP. */
struct part {
	struct lsp *lsp;
	struct node *node;
	LIST_ENTRY(part) of_lsp, of_node;
	uint64_t held; /* the revision, or 0; known while the node is online */
	uint64_t offered; /* the revision that it is being given */
	unsigned int asked; /* requests that await their answer */
	bool wanted, edge;
};

/* "why" is NULL if the node agreed. */
typedef void answer_fn(struct part *part, const struct error *why);

struct question {
	STAILQ_ENTRY(question) entry;
	uint32_t transaction;
	struct part *part;
	answer_fn *answered;
};

/* A session, with a G-TOP node or a plain PCC. */
struct peer {
	struct pcep_link link;
	RB_ENTRY(peer) entry;
	struct broker *broker;
	bool rejected; /* it is a second one from its address */
	uint64_t since;
	struct node *node;
	uint32_t transactions;
	STAILQ_HEAD(, question) questions;
	struct alarm patience;
	/* Of a message that comes in parts */
	uint32_t awaited, begun;
	struct gtop_inventory inventory;
	struct gtop_manuals manuals;
	size_t reported;
	bool polled;
	struct pce *pce; /* made when first needed */
	struct pcc *pcc;
};

/* What has changed, for whoever watches. */
enum subject {
	SUBJECT_NODES = 1,
	SUBJECT_LINKS = 2,
	SUBJECT_TRUNKS = 4,
	SUBJECT_SERVICES = 8,
};

struct broker {
	const struct broker_section *conf;
	struct ticker *ticker;
	struct store *store;
	RB_HEAD(peers, peer) peers;
	RB_HEAD(nodes, node) nodes;
	LIST_HEAD(bucket, lsp) lsps[1 << LSP_HASH_BITS];
	RB_HEAD(names, lsp) names;
	size_t max_peers;
	size_t n_peers, n_nodes[3], n_online, n_pcc_lsps;
	size_t n_lsps, n_services, n_agreed;
	struct ted isis;
	/* Made from the nodes and the TE database; see topology_graph(). */
	VEC(struct wire) wires;
	struct graph *graph;
	bool outdated;
	struct alarm settle;
	struct poller *poller;
	struct web *web;
	struct {
		uint64_t requests, no_paths, setups, refusals, switchovers,
			repairs, turned_away;
	} counters;
};

static inline uint64_t broker_now(const struct broker *b)
{
	return b->ticker->agenda.now;
}

/* Milliseconds since 1970. */
uint64_t broker_clock(void);

/* events.c */

/* "who" is NULL for what happens by itself. */
void __printf(4, 5) broker_event(struct broker *b, const char *kind,
				 const char *who, const char *fmt, ...);
void broker_changed(struct broker *b, unsigned int subjects);

/* store.c: changes gather in a transaction, which is committed soon */

int store_open(struct broker *b, const char *path, struct error *err);
void store_close(struct broker *b);
int store_commit(struct broker *b, struct error *err);
/* Each saves what is to outlast the broker, and otherwise deletes. */
void store_node(struct broker *b, const struct node *node);
void store_lsp(struct broker *b, const struct lsp *lsp);
/* Gives the event its "id". */
void store_event(struct broker *b, json_t *event);
/* The latest, oldest first. */
json_t *store_events(struct broker *b, uint64_t after, size_t limit);

/* nodes.c */

struct node *node_find(struct broker *b, const struct addr *id);
/* By router ID or name; NULL with the error set. */
struct node *node_named(struct broker *b, const char *text, struct error *err);
/* Finds it, or adds it as hearsay. */
struct node *node_get(struct broker *b, const struct addr *id);
struct node *node_first(struct broker *b);
struct node *node_next(struct node *node);

#define node_each(n, b) \
	for (struct node *n = node_first(b); n; n = node_next(n))

static inline const struct addr *node_id(const struct node *node)
{
	return &node->inventory.node.id;
}

struct name_text {
	char s[GTOP_TEXT_SIZE];
};

/* Its name, or else its ID. */
struct name_text node_name(const struct node *node);
struct name_text node_name_of(struct broker *b, const struct addr *id);
void node_set_origin(struct broker *b, struct node *node, enum origin origin);
void node_set_online(struct broker *b, struct node *node, bool online);
/* Takes the inventory over. Returns whether anything is new. */
bool node_set_inventory(struct broker *b, struct node *node,
			struct gtop_inventory *inventory);
void node_set_load(struct broker *b, struct node *node,
		   const struct gtop_load *load);
/* Makes it hearsay. */
void node_forget(struct broker *b, struct node *node);
/* Frees it if it is hearsay that nothing refers to. */
void node_tidy(struct broker *b, struct node *node);
struct gtop_port *node_port(const struct node *node, const char *name);
/* The account lasts until the next call for this node. */
struct account *node_account(struct node *node, const char *port);
/* Books a side's label and bandwidth, or with a sign of -1 gives them back. */
void node_book(struct broker *b, struct node *node,
	       const struct gtop_side *side, uint64_t bandwidth, int sign);
/* A label that is not booked; 0 if there is none. */
uint32_t node_label(struct node *node);

/* topology.c */

void topology_init(struct broker *b);
void topology_release(struct broker *b);
void topology_outdate(struct broker *b);
/* Brings the wires and the graph up to date. They last until the next change. */
struct graph *topology_graph(struct broker *b);
/* Passes a change of bookings on to the graph. */
void topology_rebook(struct broker *b, const struct account *account);
/* The port of a node by which an arc leaves it, or NULL. */
const struct gtop_port *topology_port(struct broker *b, uint32_t arc,
				      struct node **node);

/* lsps.c */

struct lsp *lsp_find(struct broker *b, uint64_t id);
/* Of several with a name, the one that is furthest from being released. */
struct lsp *lsp_named(struct broker *b, bool service, const char *name);
/* The trunks or the services, by name. */
struct lsp *lsp_first(struct broker *b, bool services);
struct lsp *lsp_next(struct lsp *lsp);

#define lsp_each(l, b, services) \
	for (struct lsp *l = lsp_first(b, services); l; l = lsp_next(l))

static inline const char *lsp_kind(const struct lsp *lsp)
{
	return lsp->record.trunk ? "service" : "trunk";
}

/* With all of the record but its legs. */
struct lsp *lsp_new(struct broker *b, const struct gtop_lsp *record,
		    enum standing standing);
void lsp_free(struct lsp *lsp);
void lsp_set_standing(struct lsp *lsp, enum standing standing);
void lsp_book(struct broker *b, const struct gtop_lsp *record, int sign);
/* Takes over a whole record, and books it in place of the last. */
void lsp_define(struct lsp *lsp, struct gtop_lsp *record);
/* Finds or adds it. */
struct part *lsp_part(struct lsp *lsp, struct node *node);
void part_free(struct part *part);
void lsp_changed(struct lsp *lsp);
/* NULL clears it. Returns whether it is news. */
bool lsp_set_trouble(struct lsp *lsp, const char *text);
/* What an end says of the present revision; NULL if that is not known. */
const struct gtop_status *lsp_status(const struct lsp *lsp, int end);
bool lsp_leg_failed(const struct lsp *lsp, int path);
int lsp_active(const struct lsp *lsp);

/* reconcile.c: makes the nodes and the broker agree */

/* For its alarm. */
void reconcile(void *arg);
void reconcile_soon(struct lsp *lsp);
/* Of a node that has come, gone or changed. */
void reconcile_node(struct node *node);
/* Takes the record over. */
int reconcile_report(struct broker *b, struct node *node,
		     struct gtop_lsp *record, struct error *err);
void reconcile_status(struct broker *b, struct node *node,
		      const struct gtop_status *status);
/* A node has confirmed that it holds a revision. */
void reconcile_held(struct part *part, uint64_t revision);
/* The call may be NULL. It is answered when the nodes within reach are done. */
void reconcile_release(struct lsp *lsp, struct call *call);
/* Believes the other ends about what a node has lost. Returns how many LSPs. */
size_t reconcile_vouch(struct node *node);

/* protect.c */

/* Makes events of what the ends have reported. */
void protect_follow(struct lsp *lsp);
/* "aligned" is false while a node refuses its part. */
void protect_mend(struct lsp *lsp, bool aligned);
/* Begins each wait for a repair anew. */
void protect_restart(struct broker *b);

/* jobs.c: changes that several nodes make together */

/* Both take the record over, unless they fail. "news" is for the event. */
int job_create(struct lsp *lsp, struct gtop_lsp *record, struct call *call,
	       struct error *err);
int job_revise(struct lsp *lsp, struct gtop_lsp *record, const char *news,
	       struct error *err);
int job_order(struct lsp *lsp, uint8_t action, struct call *call,
	      struct error *err);

/* routing.c: paths and labels. Legs come without labels until they are given. */

/* Gives the record its legs. */
int route_trunk(struct broker *b, struct gtop_lsp *record, struct error *err);
/* Another leg in place of one that has failed; "avoid" may be NULL. */
int route_leg(struct lsp *lsp, int path, const struct wire_end *avoid,
	      struct gtop_leg *leg, struct error *err);
int route_labels(struct broker *b, struct gtop_leg *leg, struct error *err);
/* Changes what is booked along a leg, for a supposition that the caller undoes. */
void route_lend(struct broker *b, const struct gtop_leg *leg, uint64_t change);
/* Mends the next hops that no neighbour has any more. Returns whether any. */
bool route_readdress(struct broker *b, struct gtop_leg *leg);
/* Whether we know of a reason for a leg's failure. */
bool route_is_broken(struct broker *b, const struct gtop_leg *leg);
/* Whether a leg uses a port, or without one a node. */
bool route_uses(const struct gtop_leg *leg, const struct wire_end *end);

/* peers.c: sessions, and G-TOP on them */

/* Takes over the socket. */
void peer_accept(struct broker *b, int fd, const struct addr *from,
		 SSL_CTX *tls);
void peer_release(struct peer *peer);
struct peer *peer_at(struct broker *b, const struct addr *address);
struct peer *peer_first(struct broker *b);
struct peer *peer_next(struct peer *peer);
/* The node must be online. The answer never comes before these return. */
void peer_set_up(struct part *part, const struct gtop_lsp *record,
		 bool tentative, answer_fn *answered);
void peer_refer(struct part *part, enum gtop_kind kind,
		struct gtop_reference reference, answer_fn *answered);
void peer_answered(struct peer *peer, uint32_t transaction,
		   const struct gtop_result *result);

/* discovery.c */

void discovery_start(struct peer *peer);
/* Asks a node that is online for its inventory again; see poller_heard(). */
bool discovery_refresh(struct peer *peer);
bool discovery_message(struct peer *peer, const struct pcep_msg *msg);
void discovery_stop(struct peer *peer);

/* snmp.c */

void poller_configure(struct broker *b);
void poller_stop(struct broker *b);
/* Asks the G-TOP nodes too. The call is answered when all have, or have failed to. */
int poller_run(struct broker *b, struct call *call, struct error *err);
void poller_heard(struct broker *b, bool answered);

/* views.c: the broker's knowledge as JSON */

json_t *view_node(struct broker *b, struct node *node, bool details);
json_t *view_nodes(struct broker *b);
json_t *view_links(struct broker *b);
json_t *view_leg(struct broker *b, const struct gtop_leg *leg);
json_t *view_lsp(const struct lsp *lsp);
const char *view_state(const struct lsp *lsp);
json_t *view_peer(const struct peer *peer);
json_t *view_traffic(const struct account *account);

/* manual.c: the LSPs that were configured by hand, pieced together */
json_t *view_manuals(struct broker *b, size_t offset, size_t limit);

/* whatif.c: what the failure of a port, or without one of a node, would do */
json_t *view_failure(struct broker *b, const struct wire_end *failure);

#endif
