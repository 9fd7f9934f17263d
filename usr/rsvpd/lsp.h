/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The state of one sender of one session.
 *
 * An LSP keeps the Path and the Resv as they came, and little else. At the head
 * the Path is one that we made up. What goes out is derived from the two, so any
 * change ends in rsvp_lsp_update(), which sends and programs what now differs.
 */
#ifndef RSVPD_LSP_H
#define RSVPD_LSP_H

#include <linux/mpls.h>

#include "rsvpd/neighbor.h"

#define RSVP_MAX_STORED 4096 /* bytes of a Path or Resv */
#define RSVP_MAX_RECORD 2048 /* bytes of a recorded route */
#define RSVP_MAX_SENDERS 256 /* in a session */
#define RSVP_MAX_SHARERS 8 /* in one Resv of ours */
#define RSVP_MAX_BYPASSES 4096

struct rsvp_lsp_key {
	struct rsvp_session session;
	struct rsvp_sender sender;
	uint32_t plain; /* a flow of RFC 2205, without labels */
};

enum rsvp_role {
	ROLE_HEAD,
	ROLE_TRANSIT,
	ROLE_TAIL
};

/* A previous hop. */
struct rsvp_upstream {
	struct rsvp_inbound path;
	struct rsvp_outbound resv;
	uint32_t handle; /* its logical interface handle */
	uint32_t sender; /* the address by which it knows the LSP */
	uint32_t confirm; /* a receiver that waits for a ResvConf */
};

enum rsvp_guard_kind {
	GUARD_NODE,
	GUARD_LINK,
	GUARD_KINDS
};

/* Where a bypass could rejoin the LSP. */
struct rsvp_guard {
	uint32_t merge; /* a router ID, or 0 */
	uint32_t label;
	uint32_t steps; /* of our explicit route, that the bypass replaces */
};

struct rsvp_bypass_key {
	uint32_t ifindex, next; /* the link that it avoids */
	uint32_t avoid; /* the router that it avoids, or 0 */
	uint32_t merge;
	struct rsvp_colors colors;
	uint32_t max_hops;
};

struct rsvp_bypass {
	RB_ENTRY(rsvp_bypass) node;
	struct rsvp *rsvp;
	struct rsvp_bypass_key key;
	struct rsvp_lsp *lsp; /* NULL between attempts */
	struct rsvp_exit exit; /* while it is up */
	unsigned int users, failures;
	struct alarm attempt, idle;
	char trouble[SIG_TEXT_SIZE];
};

/* What the messages do not tell. It is saved as it lies in memory. */
struct rsvp_facts {
	uint8_t role;
	bool shared; /* the style is shared-explicit */
	bool wants_protection;
	bool routed; /* the IGP chose the next hop */
	bool outdated; /* upstream has been told of a better one */
	bool replace, confirmed;
	bool repaired; /* the next hop is now a merge point */
	uint8_t repair; /* enum rsvp_guard_kind */
	uint8_t skip; /* steps of the explicit route that end here */
	struct sig_step
		lead; /* one that goes before the rest, if it has a length */
	uint32_t in, out; /* labels */
	uint32_t ifindex, next; /* the next hop; after a repair, as it was */
	uint32_t alias; /* after a repair, the sender's address downstream */
	uint32_t reservation, share;
	uint32_t offer; /* at the tail, the instance that lsrd is told of */
	uint64_t bandwidth; /* reserved */
	uint64_t granted; /* to the Path; a Resv may then ask for less */
	uint64_t asked; /* at the head, before a float rounded it */
	struct rsvp_guard guards[GUARD_KINDS];
	struct rsvp_bypass_key serves; /* if it is a bypass of ours */
};

struct rsvp_lsp {
	RB_ENTRY(rsvp_lsp) node;
	struct rsvp *rsvp;
	struct rsvp_lsp_key key;
	struct rsvp_facts facts;
	struct rsvp_stored *path, *resv;
	/* The second is a point of local repair, whose merge point we are. */
	struct rsvp_upstream up, *backup;
	struct rsvp_outbound path_out;
	struct rsvp_inbound resv_in;
	struct rsvp_bypass *bypasses[GUARD_KINDS];
	struct rsvp_forwarding programmed;
	void *installed; /* the data plane's own */
	uint64_t saved; /* a digest of its last record */
	uint64_t born;
	uint64_t resv_due; /* if it has none, and traffic waits for one */
	struct rsvp_notice {
		uint32_t node, error;
	} notice; /* why the head should find it another way, if it is known */
	bool orphaned; /* its previous hop is lost, and a repair may come */
};

RB_PROTOTYPE(rsvp_lsps, rsvp_lsp, node, unused)
RB_PROTOTYPE(rsvp_bypasses, rsvp_bypass, node, unused)

/* The body may delete the LSP, but no other. */
#define rsvp_lsp_each(lsp, rsvp)                                        \
	for (struct rsvp_lsp *lsp = RB_MIN(rsvp_lsps, &(rsvp)->lsps),   \
			     *lsp##_next;                               \
	     lsp && (lsp##_next = RB_NEXT(rsvp_lsps, NULL, lsp), true); \
	     lsp = lsp##_next)
#define rsvp_sender_each(lsp, rsvp, key)                                \
	for (struct rsvp_lsp *lsp = rsvp_session_first(rsvp, key); lsp; \
	     lsp = rsvp_session_next(lsp))

/* The stored Path, taken apart. */
struct rsvp_path {
	struct rsvp_msg msg;
	struct rsvp_attribute attribute;
	struct rsvp_terms terms;
	struct rsvp_spec tspec;
	struct rsvp_adspec adspec;
	struct sig_diffserv diffserv;
};

/* A message with the room for the objects that were made for it. */
struct rsvp_draft {
	struct rsvp_msg msg;
	struct rsvp_envelope envelope;
	/* All the states that the message stands for. */
	struct rsvp_outbound *members[RSVP_MAX_SHARERS];
	size_t n_members;
	size_t used;
	uint8_t room[RSVP_MAX_SHARERS * RSVP_MAX_STORED];
};

static inline struct writer draft_open(struct rsvp_draft *draft)
{
	return writer_of(draft->room + draft->used,
			 sizeof(draft->room) - draft->used);
}

static inline struct blob draft_close(struct rsvp_draft *draft,
				      const struct writer *w)
{
	draft->used += w->len;
	return blob_written(w);
}

/* lsp.c */

struct rsvp_lsp_key rsvp_key_of(const struct rsvp_msg *msg,
				struct rsvp_sender sender);
struct rsvp_lsp *rsvp_lsp_find(struct rsvp *rsvp,
			       const struct rsvp_lsp_key *key);
/* The first whose key is not lower: by tunnel ID, and then by extended ID. */
struct rsvp_lsp *rsvp_lsp_from(struct rsvp *rsvp,
			       const struct rsvp_lsp_key *key);
struct rsvp_lsp *rsvp_session_first(struct rsvp *rsvp,
				    const struct rsvp_lsp_key *key);
struct rsvp_lsp *rsvp_session_next(struct rsvp_lsp *lsp);
/* NULL at a limit. */
struct rsvp_lsp *rsvp_lsp_new(struct rsvp *rsvp, const struct rsvp_lsp_key *key,
			      enum rsvp_role role);
/* Only its memory. */
void rsvp_lsp_free(struct rsvp_lsp *lsp);
/* Also its label and its bandwidth, and the state downstream. */
void rsvp_lsp_delete(struct rsvp_lsp *lsp);
/* The same, after telling those upstream, or at the head whoever asked for it. */
void rsvp_lsp_fail(struct rsvp_lsp *lsp, uint32_t error);
/* False if it has failed, and is gone. */
bool rsvp_lsp_update(struct rsvp_lsp *lsp);
void rsvp_lsp_unlabel(struct rsvp_lsp *lsp);
struct rsvp_forwarding rsvp_forwarding_of(const struct rsvp_lsp *lsp);
void rsvp_lsp_log(const struct rsvp_lsp *lsp, const char *text);

/* Without what concerns only one hop. NULL if it is too large. */
struct rsvp_stored *rsvp_store(const struct rsvp_msg *msg);
bool rsvp_stored_equal(const struct rsvp_stored *a,
		       const struct rsvp_stored *b);
bool rsvp_stored_read(const struct rsvp_stored *stored, struct rsvp_msg *msg);
uint64_t rsvp_digest(struct blob bytes);
/* Begins a message about the LSP, with its session and our hop. */
void rsvp_msg_begin(struct rsvp_msg *msg, enum rsvp_type type,
		    const struct rsvp_lsp_key *key,
		    const struct rsvp_neighbor *to);

/* path.c */

/* Fills in the rest from "msg". Returns 0 or the error to answer with. */
uint32_t rsvp_path_parse(struct rsvp_path *path);
void rsvp_path_of(const struct rsvp_lsp *lsp, struct rsvp_path *path);
/* Routes and admits it, and keeps it. With an error, the old one stands. */
uint32_t rsvp_path_adopt(struct rsvp_lsp *lsp, const struct rsvp_path *path);
void rsvp_path_receive(struct rsvp_neighbor *from, const struct rsvp_msg *msg,
		       const struct rsvp_packet *packet);
void rsvp_path_tear_receive(struct rsvp_neighbor *from,
			    const struct rsvp_msg *msg);
void rsvp_path_error_receive(struct rsvp_neighbor *from,
			     const struct rsvp_msg *msg);
void rsvp_upstream_attach(struct rsvp_lsp *lsp, bool backup,
			  struct rsvp_neighbor *from,
			  const struct rsvp_msg *msg);
void rsvp_upstream_detach(struct rsvp_lsp *lsp, struct rsvp_upstream *up);
/* The same, but the LSP goes with the last. False if it has. */
bool rsvp_upstream_end(struct rsvp_lsp *lsp, struct rsvp_upstream *up);
/* Its previous hops, of which there are at most two. */
size_t rsvp_upstreams(struct rsvp_lsp *lsp, struct rsvp_upstream **ups);

/* path_send.c */

/* The explicit route as the next hop is to get it. */
void rsvp_route_onward(const struct rsvp_lsp *lsp, const struct rsvp_msg *path,
		       struct sig_route *route, struct blob *rest);
void rsvp_path_draft(struct rsvp_lsp *lsp, struct rsvp_draft *draft);
void rsvp_path_tear_send(struct rsvp_lsp *lsp);
/* To each previous hop. With no node, the error is ours. */
void rsvp_path_error_send(struct rsvp_lsp *lsp, uint32_t node, uint32_t error,
			  struct reader passing);
struct rsvp_sender rsvp_sender_downstream(const struct rsvp_lsp *lsp);
struct rsvp_envelope rsvp_envelope_downstream(const struct rsvp_lsp *lsp);

/* nexthop.c */

struct rsvp_choice {
	uint32_t ifindex, next;
	bool routed;
	uint8_t skip;
	struct sig_step lead;
};

/* Returns 0 or an error. At the tail it only checks the explicit route. */
uint32_t rsvp_choose(const struct rsvp_lsp *lsp, const struct rsvp_path *path,
		     struct rsvp_choice *choice);
bool rsvp_on_link(struct rsvp *rsvp, uint32_t ifindex, uint32_t addr);
/* After a change of the IGP's routes. False if the LSP is gone. */
bool rsvp_follow_route(struct rsvp_lsp *lsp);

/* admission.c */

/* Holds this much on a port, and nothing elsewhere. Returns 0 or an error. */
uint32_t rsvp_book(struct rsvp_lsp *lsp, const struct rsvp_path *path,
		   uint32_t port, uint64_t bandwidth);
void rsvp_unbook(struct rsvp_lsp *lsp);
/* What the Path asks for, or with a flow what the Resv leaves of that. */
uint64_t rsvp_demand(const struct rsvp_lsp *lsp, const struct rsvp_path *path,
		     const struct rsvp_flow *flow);

/* resv.c */

/* The LSP that a next hop means, or NULL. */
struct rsvp_lsp *rsvp_lsp_toward(struct rsvp_neighbor *n,
				 const struct rsvp_msg *msg,
				 struct rsvp_sender sender);
/* The previous hop that is "n" and knows it by this sender, or by any; or NULL. */
struct rsvp_upstream *rsvp_upstream_of(struct rsvp_lsp *lsp,
				       const struct rsvp_neighbor *n,
				       const struct rsvp_sender *sender);
void rsvp_resv_receive(struct rsvp_neighbor *from, const struct rsvp_msg *msg);
void rsvp_resv_tear_receive(struct rsvp_neighbor *from,
			    const struct rsvp_msg *msg);
/* A ResvErr or a ResvConf. */
void rsvp_resv_news_receive(struct rsvp_neighbor *from,
			    const struct rsvp_msg *msg);
/* The LSP fails unless one comes within "setup-timeout". */
void rsvp_resv_await(struct rsvp_lsp *lsp);
void rsvp_resv_forget(struct rsvp_lsp *lsp);
/* The reservation downstream has ended. False if the LSP has, too. */
bool rsvp_resv_end(struct rsvp_lsp *lsp, const char *why);

/* resv_send.c */

/* Whether there is a Resv to send upstream. */
bool rsvp_resv_ready(const struct rsvp_lsp *lsp);
void rsvp_resv_draft(struct rsvp_outbound *out, struct rsvp_draft *draft);
/* It is about to leave the Resv of its session, whose FLOWSPEC may then shrink. */
void rsvp_resv_unshare(struct rsvp_lsp *lsp);
void rsvp_resv_tear_send(struct rsvp_lsp *lsp);

/* ends.c */

/* It may fail, and be gone, before this returns. */
void rsvp_head_start(struct rsvp_lsp *lsp, const struct sig_terms *terms);
/* Tells whoever asked for it, and deletes it. The node is 0 if it is unknown. */
void rsvp_head_fail(struct rsvp_lsp *lsp, uint32_t node, const char *why);
/* Finds the label to answer with. Returns 0 or an error. */
uint32_t rsvp_tail_answer(struct rsvp_lsp *lsp, const struct rsvp_path *path);
void rsvp_report(struct rsvp_lsp *lsp);
void rsvp_report_withdraw(struct rsvp_lsp *lsp);

/* bypass.c */

/* Counts one more user, and builds it if it is new. NULL at the limit. */
struct rsvp_bypass *rsvp_bypass_get(struct rsvp *rsvp,
				    const struct rsvp_bypass_key *key);
void rsvp_bypass_put(struct rsvp_bypass *bypass);
void rsvp_bypass_free(struct rsvp_bypass *bypass);
/* Its LSP has changed, or with a reason is about to go. */
void rsvp_bypass_changed(struct rsvp_lsp *lsp, const char *failure);
void rsvp_bypasses_retry(struct rsvp *rsvp);

/* repair.c */

/* Finds the merge points, as far as the graph knows them. */
void rsvp_guards_find(struct rsvp_lsp *lsp);
/* Asks for the bypasses that lead there, and no others. */
void rsvp_guards_engage(struct rsvp_lsp *lsp);
/* The best kind whose bypass is up, or GUARD_KINDS. */
enum rsvp_guard_kind rsvp_guard_ready(const struct rsvp_lsp *lsp);

enum rsvp_loss {
	LOSS_SUSPECTED, /* it may be restarting */
	LOSS_CERTAIN
};

void rsvp_neighbor_lost(struct rsvp_neighbor *n, enum rsvp_loss loss);
/* Sends it all our state again. */
void rsvp_neighbor_renew(struct rsvp_neighbor *n);

/* checkpoint.c */

void rsvp_save_lsp(struct rsvp_lsp *lsp);
void rsvp_save_end(struct rsvp_lsp *lsp);
void rsvp_save_neighbor(const struct rsvp_neighbor *n);

#endif
