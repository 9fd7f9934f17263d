// SPDX-License-Identifier: GPL-2.0-or-later
/* CR-LSPs in the module: their reservations, and the swaps of those in transit. */
#include <linux/mpls.h>
#include <stdio.h>
#include <stdlib.h>

#include "ldpd/cr.h"
#include "ldpd/dataplane.h"

static struct data_plane *dataplane_of(const struct crlsp *lsp)
{
	return ldpd_of(lsp->ldp)->dataplane;
}

int reservation_by_name(const void *a, const void *b)
{
	return strcmp(((const struct te_reservation *)a)->name,
		      ((const struct te_reservation *)b)->name);
}

/* One share for each LSPID, and that includes what it held before our restart. */
static uint32_t share_for(struct data_plane *dp, struct crlsp *lsp,
			  const struct te_reservation *named)
{
	const struct te_reservation *left = vec_find(
		&dp->leftovers.reservations, named, reservation_by_name);
	struct crlsp *other = NULL;

	while ((other = crlsp_sibling(lsp->ldp, lsp->ingress, lsp->id, other)))
		if (other->share)
			return other->share;
	if (left)
		return left->share;
	return ++dp->last_share ?: ++dp->last_share;
}

static int reserve(struct crlsp *lsp, struct error *err)
{
	struct te_reservation r = { lsp->reservation,
				    OURS,
				    .port = lsp->ifindex,
				    TE_GIVEN(bandwidth, lsp->bandwidth),
				    TE_GIVEN(setup, lsp->setup),
				    TE_GIVEN(hold, lsp->hold),
				    .standby = lsp->standby,
				    .ef = sig_diffserv_has_ef(&lsp->diffserv) };
	struct addr ingress = addr_from_u32(lsp->ingress);
	struct data_plane *dp = dataplane_of(lsp);

	if (!dp)
		return 0;
	snprintf(r.name, sizeof(r.name), "%.15s:%u", addr_text(&ingress).s,
		 lsp->id);
	r.share = share_for(dp, lsp, &r);
	if (r.id ? te_reservation_set(dp->module.te, &r, err) :
		   te_reservation_add(dp->module.te, &r, &r, err))
		return -err->code;
	lsp->reservation = r.id;
	lsp->share = r.share;
	return 0;
}

static uint64_t unreserved(const struct crlsp *lsp)
{
	struct te_bandwidth books = { lsp->ifindex };
	uint64_t least = UINT64_MAX;
	struct error err;

	if (te_bandwidth_get(dataplane_of(lsp)->module.te, &books, &books,
			     &err))
		return 0;
	for (size_t priority = 0; priority <= lsp->setup; priority++)
		if (books.unreserved.v[priority] < least)
			least = books.unreserved.v[priority];
	return least;
}

static int splice(struct crlsp *lsp, struct error *err)
{
	struct te_nexthop hop = { OURS, .port = lsp->ifindex,
				  .via = lsp->gateway,
				  .out = TE_OUT(lsp->down.label) };
	struct te_label label = { lsp->up.label, OURS };
	struct data_plane *dp = dataplane_of(lsp);

	if (!dp)
		return 0;
	hop.out.n = lsp->down.label != MPLS_LABEL_IMPLNULL;
	sig_diffserv_apply(&lsp->diffserv, &hop);
	sig_diffserv_apply(&lsp->diffserv, &label);
	if (te_nexthop_add(dp->module.te, &hop, &hop, err))
		return -err->code;
	lsp->nexthop = hop.id;
	label.nexthop = hop.id;
	return te_label_set(dp->module.te, &label, err);
}

static void release(struct crlsp *lsp)
{
	struct data_plane *dp = dataplane_of(lsp);

	if (dp && lsp->nexthop) {
		dataplane_queue(dp, MPLS_TE_CMD_LABEL_DEL,
				&(struct te_label){ lsp->up.label, OURS });
		hop_delete(dp, &(struct te_hop){ lsp->nexthop,
						 MPLS_TE_CMD_NEXTHOP_DEL });
	}
	if (dp && lsp->reservation)
		dataplane_queue(dp, MPLS_TE_CMD_RESERVATION_DEL,
				&(struct te_reservation){ lsp->reservation,
							  OURS });
}

const struct cr_io dataplane_cr_io = { reserve, unreserved, splice, release };

/* The events only say when to look, so it does not matter if some are lost. */
void dataplane_audit(void *arg)
{
	struct data_plane *dp = arg;
	VEC(struct te_reservation) all = {};
	struct error err;

	if (!dp->ldpd->ldp->cr.count)
		return;
	dataplane_commit(dp);
	if (te_dump(dp->module.te, MPLS_TE_CMD_RESERVATION_GET,
		    &(struct te_reservation){ OURS }, &all, &err)) {
		free(all.v);
		return;
	}
	vec_sort(&all, compare_u32);
	crlsp_each(lsp, dp->ldpd->ldp) {
		const struct te_reservation *r =
			vec_find(&all, &lsp->reservation, compare_u32);

		if (lsp->reservation && !r)
			crlsp_fail(lsp, STATUS_NO_RESOURCES,
				   "its port has gone");
		else if (r && r->standing == MPLS_TE_STANDING_PREEMPTED)
			crlsp_fail(lsp, STATUS_PREEMPTED,
				   "it was preempted towards %s",
				   addr_text(&lsp->gateway).s);
	}
	free(all.v);
}
