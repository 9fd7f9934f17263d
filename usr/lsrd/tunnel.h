/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Tunnels, without I/O. A tunnel has one leg, or two if it has a backup, and each
 * leg is a succession of LSPs that a signaller sets up (lib/signalling.h).
 *
 * A tunnel with a recovery scheme also has a mirror at its tail: a tunnel that
 * the first offer creates, whose legs lead back and carry only OAM.
 *
 * Every event marks something and asks for a review, which compares what the
 * tunnel has with what it should have.
 */
#ifndef LSRD_TUNNEL_H
#define LSRD_TUNNEL_H

#include "lib/agenda.h"
#include "lib/units.h"
#include "lsrd/topology.h"
#include "lsrd/tunnel_conf.h"

#define TUNNEL_MAX_MIRRORS (MPLS_TE_MAX_MEPS / 2)
/* A number is the ID of a tunnel's LSPs, and gives it its labels and kernel IDs. */
#define TUNNEL_NUMBERS 25000
#define TUNNEL_MAX_AVOIDED 128
/* So many LSPs are being set up at once; other tunnels wait their turn. */
#define TUNNEL_WINDOW 256

enum tunnel_origin {
	ORIGIN_FILE,
	ORIGIN_COMMAND,
	ORIGIN_MIRROR,
	ORIGIN_FLOWS,
	ORIGIN_PCE
};

enum tunnel_state {
	TUNNEL_DOWN,
	TUNNEL_UNPROTECTED, /* it carries traffic, but lacks its backup or its OAM */
	TUNNEL_UP
};

struct tunnel_lsp {
	uint16_t instance;
	struct sig_terms terms;
	struct path path; /* without hops unless it was computed here */
	struct sig_exit exit;
	bool replace;
	uint64_t since;
	struct tunnel_lsp *older; /* of one that drains: the one before it */
};

struct tunnel_leg {
	/* The one in use, its successor, and its predecessors while they drain. */
	struct tunnel_lsp *current, *next, *old;
	unsigned int failures;
	uint64_t tried; /* when the last of them was */
	bool lacks_path; /* that was for want of a path */
	bool improve; /* look for a cheaper path */
	bool move; /* take the working path of the best pair, even if it is dearer */
	bool unfit; /* its path breaks the constraints, and there is no other */
	bool oam_good;
	bool broken; /* OAM has failed it, rather than not yet passed it */
	uint64_t oam_since;
	/* Of a mirror */
	bool offered;
	struct sig_route back;
};

/* Either a link, by the address at its far end, or all that leave a router. */
struct tunnel_avoided {
	struct addr router, hop;
	uint64_t until;
};

/* What a PCE has said of a tunnel, and what it is owed; see pcc.h. */
struct tunnel_advice {
	struct sig_route route;
	struct addr to; /* that the route is for */
	bool resized; /* for as long as the configured bandwidth stays */
	uint64_t bandwidth, instead_of;
	bool was_resized; /* before the order that is being carried out */
	uint64_t old_bandwidth;
	uint32_t request; /* that awaits its reply */
	TAILQ_ENTRY(tunnel) asking;
	uint64_t until; /* the reply is due, or the route is fresh */
	char refusal[SIG_TEXT_SIZE];
	uint32_t srp; /* of the order that awaits its report */
	unsigned int errors; /* the tunnel's, when that came */
	uint16_t instance; /* of the LSP that was last reported */
	bool delegated, creating, returned, untold;
};

struct tunnel {
	struct tunnel_conf conf; /* first, so that a name can be a key */
	RB_ENTRY(tunnel) node, head_node;
	TAILQ_ENTRY(tunnel) queue;
	struct tunnels *set;
	uint8_t origin;
	uint16_t number;
	uint16_t far_number; /* of a mirror: the number of the tunnel at its head */
	uint32_t head; /* the next hop by which traffic enters, whatever the path */
	uint32_t first_label; /* by which leg 0 comes in; leg 1 has the next */
	struct addr ingress;
	uint16_t instances;
	struct tunnel_leg legs[2];
	uint8_t primary; /* the leg that carries the traffic */
	uint8_t selected; /* the one that the module has chosen */
	uint64_t selected_at;
	bool raised; /* its priority is one step up, after a switch */
	bool paired; /* the way back has been signalled, so OAM means something */
	uint64_t paired_at;
	bool new_hops; /* the working path has yet to meet them */
	unsigned int offers; /* to a mirror */
	VEC(struct tunnel_avoided) avoided;
	struct tunnel_advice advice;
	bool queued, dirty, dying;
	struct alarm review,
		timer; /* to re-optimise; for a mirror, to expire */
	char error[sizeof(MEMBER(struct error, text))];
	struct addr refuser; /* the router that last failed an LSP, if known */
	uint64_t error_at;
	unsigned int errors; /* counts them, so that a new one can be told */
	bool bypassable; /* the module may have a protection for its fast reroute */
	bool unwritten; /* the module lacks part of it */
};

/* For other parts of lsrd. It may not change any tunnel, but may set an alarm. */
struct tunnel_watcher {
	SLIST_ENTRY(tunnel_watcher) node;
	/* After each review that changed it or failed, and once when it is "dying". */
	void (*changed)(const struct tunnel *t, void *arg);
	void *arg;
};

struct tunnel_io {
	/* Stores it, and writes it to the module. */
	int (*commit)(struct tunnel *t, struct error *err);
	/* Takes it out of the module; if it is dying, the head and what is stored too. */
	int (*retire)(struct tunnel *t, struct error *err);
};

struct tunnels {
	const struct tunnel_io *io;
	void *owner;
	struct agenda *agenda;
	struct topology *topology;
	struct addr router_id;
	struct te_range labels;
	struct sig_channel channels[SIG_PROTOCOLS];
	RB_HEAD(tunnel_tree, tunnel) by_name;
	RB_HEAD(tunnel_heads, tunnel) by_head; /* the dying too */
	struct tunnel *by_number[TUNNEL_NUMBERS]; /* the dying too */
	uint16_t last_number;
	size_t count, n_mirrors, in_flight;
	TAILQ_HEAD(, tunnel) waiting;
	SLIST_HEAD(, tunnel_watcher) watchers;
	struct alarm survey;
	struct tunnel_absence {
		struct alarm alarm;
		struct tunnels *set;
	} absences[SIG_PROTOCOLS];
	/* For "routing: pce": 0 if the advised route is good, or EINPROGRESS. */
	int (*advise)(struct tunnel *t, void *adviser, struct error *err);
	void *adviser;
};

/* Four IDs each: the head, the protection or merger, and the legs or their MEPs. */
static inline uint32_t tunnel_id(const struct tunnel *t, unsigned int which)
{
	return MPLS_TE_PICKED_ID_MAX + 1 + 4 * t->number + which;
}

static inline struct sig_channel *tunnel_channel(const struct tunnel *t)
{
	return &t->set->channels[t->conf.signalling];
}

#define leg_each(leg, t)                            \
	for (typeof((t)->legs[0]) *leg = (t)->legs; \
	     leg < (t)->legs + scheme_legs((t)->conf.scheme); leg++)

/* tunnels.c: the table */

/* The caller has set the first four members, and opens the channels. */
void tunnels_init(struct tunnels *set);
/* Leaves the module and the signallers as they are. */
void tunnels_free(struct tunnels *set);
struct tunnel *tunnel_find(const struct tunnels *set, const char *name);
struct tunnel *tunnel_after(const struct tunnels *set, const struct tunnel *t);

/* By name. The body may delete the tunnel. */
#define tunnel_each(t, set)                                         \
	for (struct tunnel *t = tunnel_after(set, NULL), *t##_next; \
	     t && (t##_next = tunnel_after(set, t), true); t = t##_next)

/*
 * Adds a tunnel, or changes one by make-before-break; if the new terms cannot be
 * had, the old LSPs stay. The configuration must be finished. NULL on error.
 */
struct tunnel *tunnel_set(struct tunnels *set, const struct tunnel_conf *conf,
			  enum tunnel_origin origin, struct error *err);
void tunnel_delete(struct tunnel *t);
/* Once the first has passed, the second cannot fail. */
int tunnels_can_follow(const struct tunnels *set,
		       const struct tunnel_confs *file, struct error *err);
void tunnels_follow(struct tunnels *set, const struct tunnel_confs *file);
/* Enters a tunnel that was stored, and takes it over. False if it cannot be. */
bool tunnel_restore(struct tunnels *set, struct tunnel *t);
/* Frees one that is in no table. */
void tunnel_free(struct tunnel *t);

/* tunnel_review.c */

void tunnel_review(void *arg);
void tunnel_wake(struct tunnel *t);
enum tunnel_state tunnel_state(const struct tunnel *t);
/* Whether it is up, on the terms that it is now to have. */
bool tunnel_settled(const struct tunnel *t);
void tunnel_reoptimize(struct tunnel *t);
void __printf(2, 3) tunnel_error(struct tunnel *t, const char *fmt, ...);
void tunnel_tell_watchers(const struct tunnel *t);

/* tunnel_legs.c */

/* Gives up every LSP. */
void tunnel_release(struct tunnel *t);
void tunnel_request(struct tunnel *t, const struct tunnel_lsp *lsp);

/* tunnel_events.c */

void tunnels_reported(struct tunnels *set, enum sig_protocol protocol,
		      enum ledger_news news, const struct sig_report *report);
/* The signaller has come, or gone. */
void tunnels_connected(struct tunnels *set, enum sig_protocol protocol);
void tunnels_disconnected(struct tunnels *set, enum sig_protocol protocol);
void tunnels_abandoned(void *arg);
void tunnel_paired(struct tunnel *t);
void tunnels_topology_changed(struct tunnels *set);
void tunnels_survey(void *arg);
void tunnel_oam_changed(struct tunnel *t, unsigned int index, bool good);
void tunnel_selected(struct tunnel *t, unsigned int leg);
void tunnel_timer(void *arg);

/* tunnel_route.c: the terms and the path of a leg's next LSP */

/* All but the routes. */
void tunnel_terms(const struct tunnel *t, const struct tunnel_leg *leg,
		  struct sig_terms *terms);
/* Whether the leg's LSP has other terms, or a path that no longer serves. */
bool tunnel_outdated(const struct tunnel *t, const struct tunnel_leg *leg);
bool tunnel_path_serves(const struct tunnel *t, const struct tunnel_leg *leg);
bool tunnel_legs_overlap(const struct tunnel *t);
bool tunnel_path_lost(const struct tunnel *t, const struct tunnel_lsp *lsp);
/* With "afresh", the present path gets no preference. */
int tunnel_route(struct tunnel *t, struct tunnel_leg *leg, bool afresh,
		 struct tunnel_lsp *lsp, struct error *err);
/* The PCE's route or else the present one, if it leads there; or NULL. */
const struct sig_route *tunnel_advised_route(const struct tunnel *t);
void tunnel_avoid(struct tunnel *t, const struct addr *router,
		  const struct addr *hop);
void tunnel_avoid_path(struct tunnel *t, const struct path *path);

/* tunnel_mirror.c */

void tunnels_offered(struct tunnels *set, enum sig_protocol protocol,
		     enum ledger_news news, const struct sig_report *offer);
void mirror_linger(struct tunnel *t, bool for_a_restart);

/* tunnel_show.c */
extern const char *const tunnel_origin_names[];
json_t *tunnel_json(const struct tunnel *t);

#endif
