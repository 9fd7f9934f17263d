/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Our next hops and protections in the module. They are known by their settings
 * and never changed, which shares them and finds them again after a restart.
 */
#ifndef RSVPD_HOPS_H
#define RSVPD_HOPS_H

#include "lib/deletions.h"
#include "lib/tree.h"
#include "rsvpd/rsvp.h"

#define OURS TE_GIVEN(owner, MPLS_TE_OWNER_RSVP)

struct rsvp_hop;

/* Empty when zeroed, but for the socket. */
struct rsvp_hops {
	struct te *te;
	struct deletions *deletions;
	RB_HEAD(rsvp_hop_tree, rsvp_hop) tree;
};

/*
 * For a label entry, whose labels and next hop it sets. The hop lasts until the
 * next rsvp_hops_reap() unless it is held. NULL on error.
 */
struct rsvp_hop *rsvp_hop_for(struct rsvp_hops *hops,
			      const struct rsvp_forwarding *fw,
			      const struct sig_diffserv *diffserv,
			      struct te_label *label, struct error *err);
/* Both take NULL. */
void rsvp_hop_hold(struct rsvp_hop *hop);
void rsvp_hop_drop(struct rsvp_hop *hop);
/* Takes over all that the module has of ours, as if unused. */
void rsvp_hops_adopt(struct rsvp_hops *hops);
/* Removes from the module those that are unused. */
void rsvp_hops_reap(struct rsvp_hops *hops);
/* Leaves the module as it is. */
void rsvp_hops_free(struct rsvp_hops *hops);

#endif
