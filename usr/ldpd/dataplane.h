/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * LSPs and pseudowires in the module.
 *
 * Each LSP has a next hop of its own, its head, at which its label, its ingress
 * route and its pseudowires point. A change of path replaces the head in one
 * write, and after a restart the head tells which label belongs to which FEC.
 */
#ifndef LDPD_DATAPLANE_H
#define LDPD_DATAPLANE_H

#include "ldpd/shell.h"
#include "lib/deletions.h"
#include "lib/ingress.h"
#include "lib/legs.h"
#include "lib/module_link.h"

#define OURS TE_GIVEN(owner, MPLS_TE_OWNER_LDP)
/*
 * Ingress routes have a table to themselves. In the main one they could not beat
 * a route of metric 0, and FRR would withdraw the routes that they do beat.
 */
#define INGRESS_TABLE LDP_PORT

struct installed {
	uint32_t in, head; /* NO_LABEL and 0 if there is none */
	bool ingress, has_backup;
	uint8_t n;
	unsigned int generation;
	struct leg *legs;
	struct te_hops beneath; /* the head, from the top down */
};

/* What the module holds of ours that no LSP or pseudowire has taken. */
struct leftovers {
	VEC(struct te_label) labels;
	VEC(struct te_pseudowire) pws;
	VEC(struct te_reservation) reservations; /* by name */
	struct te_hops hops;
	struct ingresses routes;
};

struct data_plane {
	struct ldpd *ldpd;
	struct module_link module;
	struct nl *rtnl;
	uint32_t device;
	/* Whatever was written in an earlier one is written again. */
	unsigned int generation;
	unsigned int pw_events;
	uint32_t last_share;
	bool has_rules[2][129]; /* by family and prefix length */
	struct te_hops retired, retiring;
	struct leftovers leftovers;
	struct deletions deletions;
	struct alarm commit, reap, repair, audit;
};

/* dataplane.c. Where a function has nothing to return, it takes NULL too. */

/* Opens the data plane if need be, and gives it our range of labels. */
int dataplane_prepare(struct ldpd *ldpd, const struct ldpd_conf *conf,
		      struct error *err);

enum dataplane_exit {
	DATAPLANE_KEEP,
	DATAPLANE_CLEAR
};

void dataplane_close(struct ldpd *ldpd, enum dataplane_exit how);
/* The module may have been loaded again. */
void dataplane_reopen(struct ldpd *ldpd);
/* Sends what is queued. */
void dataplane_commit(struct data_plane *dp);
void dataplane_rewrite(struct data_plane *dp);
/* Marks which of the devices are ports. */
void dataplane_follow(struct data_plane *dp, struct devices *devices);
void dataplane_failed(struct data_plane *dp, const struct error *why);
void dataplane_queue(struct data_plane *dp, unsigned int cmd,
		     const void *object);
void hop_delete(struct data_plane *dp, const struct te_hop *hop);
/* Deletes it once no packet or pseudowire can be on its way there. */
void hop_retire(struct data_plane *dp, struct te_hop hop);

/* install.c */

void dataplane_program(struct lsp *lsp, const struct forwarding *fw);
void installed_remember(struct installed *now, const struct forwarding *fw);
void installed_free(struct lsp *lsp);
void rules_queue(struct data_plane *dp, enum change change, uint32_t family,
		 unsigned int len);

/* install_pw.c */

int dataplane_program_pw(struct pw *pw, const struct transport *transport,
			 struct error *err);
void pw_adopt(struct pw *pw, const struct te_pseudowire *found, uint32_t in);

/* install_cr.c */
extern const struct cr_io dataplane_cr_io;
compare_fn reservation_by_name;
/* Ends the CR-LSPs that have lost their reservations. */
void dataplane_audit(void *arg);

/* takeover.c */

/* Keeps what an earlier ldpd left, as far as graceful restart allows. */
void dataplane_take_over(struct data_plane *dp);
void dataplane_recovered(struct ldp *ldp);
/* Removes everything of ours. */
void dataplane_clear(struct data_plane *dp);
void leftovers_free(struct leftovers *left);

#endif
