// SPDX-License-Identifier: GPL-2.0-or-later
/* Bandwidth, of which the module keeps the books and decides on preemption. */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/text.h"
#include "rsvpd/lsp.h"

uint64_t rsvp_demand(const struct rsvp_lsp *lsp, const struct rsvp_path *path,
		     const struct rsvp_flow *flow)
{
	uint64_t bps = lsp->facts.asked ?: path->tspec.bps;
	struct rsvp_spec spec;

	if (path->terms.flags & TERMS_NEGOTIABLE)
		bps = MIN(bps, path->adspec.bps);
	/* What the float has merely rounded down is no smaller. */
	if (flow && rsvp_spec_read(flow->spec, &spec) &&
	    sig_rate_encode(spec.bps) < sig_rate_encode(bps))
		return spec.bps;
	return bps;
}

void rsvp_unbook(struct rsvp_lsp *lsp)
{
	if (lsp->facts.reservation)
		lsp->rsvp->io->release(lsp->rsvp, lsp->facts.reservation);
	lsp->facts.reservation = 0;
	lsp->facts.bandwidth = 0;
}

static uint32_t share_of(struct rsvp_lsp *lsp)
{
	rsvp_sender_each(other, lsp->rsvp, &lsp->key)
		if (other->facts.share)
			return other->facts.share;
	return ++lsp->rsvp->last_serial ?: 1;
}

/* What is unreserved, and what it or its session holds there already. */
static uint64_t obtainable(struct rsvp_lsp *lsp, const struct te_reservation *r)
{
	uint64_t held = 0;

	rsvp_sender_each(other, lsp->rsvp, &lsp->key)
		if (other->facts.ifindex == r->port &&
		    (other == lsp || (r->share && other->facts.shared)))
			held = MAX(held, other->facts.bandwidth);
	return held + lsp->rsvp->io->unreserved(lsp->rsvp, r->port, r->setup);
}

static int reserve(struct rsvp_lsp *lsp, struct te_reservation *r,
		   bool negotiable, struct error *err)
{
	struct rsvp *rsvp = lsp->rsvp;
	int ret = rsvp->io->reserve(rsvp, r, err);

	if (ret != -ENOSPC || !negotiable)
		return ret;
	r->bandwidth = MIN(r->bandwidth, obtainable(lsp, r));
	return r->bandwidth ? rsvp->io->reserve(rsvp, r, err) : ret;
}

uint32_t rsvp_book(struct rsvp_lsp *lsp, const struct rsvp_path *path,
		   uint32_t port, uint64_t bandwidth)
{
	const struct rsvp_attribute *a = &path->attribute;
	struct rsvp_facts *facts = &lsp->facts;
	/* RFC 3209 only advises that no LSP can preempt its own kind. */
	struct te_reservation r = {
		.id = port == facts->ifindex ? facts->reservation : 0,
		TE_GIVEN(owner, MPLS_TE_OWNER_RSVP),
		.port = port,
		.bandwidth = bandwidth,
		TE_GIVEN(setup, MAX(a->setup, a->hold)),
		TE_GIVEN(hold, a->hold),
		.standby = path->terms.recovery.standby,
		.ef = sig_diffserv_has_ef(&path->diffserv),
	};
	char name[4 * sizeof(a->name)];
	struct error err;

	if (!bandwidth) {
		rsvp_unbook(lsp);
		return 0;
	}
	facts->share = facts->share ?: share_of(lsp);
	r.share = facts->shared ? facts->share : 0;
	text_escape(name, sizeof(name), a->name);
	text_copy(r.name, sizeof(r.name), name);
	if (reserve(lsp, &r, path->terms.flags & TERMS_NEGOTIABLE, &err)) {
		if (err.code == ENOSPC)
			return ERR_NO_BANDWIDTH;
		rsvp_lsp_log(lsp, err.text);
		return ERR_SYSTEM;
	}
	if (r.id != facts->reservation)
		rsvp_unbook(lsp);
	facts->reservation = r.id;
	facts->bandwidth = r.bandwidth;
	return 0;
}

void rsvp_preempted(struct rsvp *rsvp, struct rsvp_ids *reservations)
{
	vec_sort(reservations, compare_u32);
	rsvp_lsp_each(lsp, rsvp)
		if (vec_find(reservations, &lsp->facts.reservation,
			     compare_u32))
			rsvp_lsp_fail(lsp, ERR_PREEMPTED);
}

static uint32_t rebook(struct rsvp_lsp *lsp)
{
	struct rsvp_path path;

	rsvp_path_of(lsp, &path);
	return rsvp_book(lsp, &path, lsp->facts.ifindex, lsp->facts.bandwidth);
}

/* All IDs are settled first, for a new reservation may get one that was lost. */
void rsvp_audit(struct rsvp *rsvp, const struct rsvp_reservations *all)
{
	bool *claimed = xzalloc(all->n + 1);

	rsvp_lsp_each(lsp, rsvp) {
		const struct te_reservation *r =
			vec_find(all, &lsp->facts.reservation, compare_u32);

		if (!r || claimed[r - all->v] ||
		    r->port != lsp->facts.ifindex) {
			lsp->facts.reservation = 0;
			continue;
		}
		claimed[r - all->v] = true;
		if (r->standing == MPLS_TE_STANDING_PREEMPTED)
			rsvp_lsp_fail(lsp, ERR_PREEMPTED);
	}
	for (size_t i = 0; i < all->n; i++)
		if (!claimed[i])
			rsvp->io->release(rsvp, all->v[i].id);
	free(claimed);
	rsvp_lsp_each(lsp, rsvp) {
		uint32_t error;

		if (lsp->facts.reservation || !lsp->facts.bandwidth)
			continue;
		error = rebook(lsp);
		if (error)
			rsvp_lsp_fail(lsp, error);
		else
			rsvp_save_lsp(lsp);
	}
}
