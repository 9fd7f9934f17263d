// SPDX-License-Identifier: GPL-2.0-or-later
/* Plans the objects that an LSP needs here, and moves from plan to plan. */
#include <stdio.h>
#include <stdlib.h>

#include "gtopd/shell.h"
#include "lib/log.h"
#include "lib/objects.h"
#include "lib/text.h"

#define OURS TE_GIVEN(owner, MPLS_TE_OWNER_GTOP)
#define MEG_LEVEL 7
#define LOWEST_PRIORITY 7

/* An object may point only at those of the kinds before it. */
static const struct te_kind *const kinds[] = {
	&te_reservation_kind, &te_nexthop_kind, &te_mep_kind,
	&te_protection_kind,  &te_merger_kind,	&te_pseudowire_kind,
	&te_label_kind,
};

/* Each of them begins with its key. */
struct piece {
	const struct te_kind *kind;
	union {
		uint32_t key;
		struct te_reservation reservation;
		struct te_nexthop nexthop;
		struct te_mep mep;
		struct te_protection protection;
		struct te_merger merger;
		struct te_pseudowire pseudowire;
		struct te_label label;
	};
};

struct pieces {
	struct piece *v;
	size_t n;
};

static struct piece *add_piece(struct pieces *plan, const struct te_kind *kind)
{
	struct piece *piece = vec_push(plan);

	piece->kind = kind;
	return piece;
}

#define PIECE(plan, name, ...)                      \
	(add_piece(plan, &te_##name##_kind)->name = \
		 (struct te_##name){ __VA_ARGS__, OURS })
#define LAST(plan) ((plan)->v[(plan)->n - 1])

/* Trunks neither preempt nor give way. */
static uint32_t plan_side(struct pieces *plan, const struct gtop_lsp *lsp,
			  const struct gtop_side *side)
{
	uint32_t id = GTOP_LABEL_ID(side->in);
	uint32_t port = if_nametoindex(side->port);

	if (lsp->bandwidth) {
		PIECE(plan, reservation, .id = id, .port = port,
		      .bandwidth = lsp->bandwidth,
		      TE_GIVEN(setup, LOWEST_PRIORITY), TE_GIVEN(hold, 0));
		text_copy(LAST(plan).reservation.name, GTOP_NAME_SIZE,
			  lsp->name);
	}
	PIECE(plan, nexthop, .id = id, .out = TE_OUT(side->out), .port = port,
	      .via = side->via);
	return id;
}

static void plan_core(struct pieces *plan, const struct gtop_lsp *lsp)
{
	for (int path = 0; path < 2; path++) {
		vec_each(hop, &lsp->legs[path]) {
			for (int side = 0; side < 2; side++) {
				uint32_t id = plan_side(plan, lsp,
							&hop->sides[side]);

				PIECE(plan, label, .in = hop->sides[!side].in,
				      .nexthop = id);
			}
		}
	}
}

static void plan_mep(struct pieces *plan, const struct gtop_lsp *lsp, int path,
		     int end, uint32_t id)
{
	struct te_mep *mep;

	PIECE(plan, mep, .id = id, .nexthop = id, .mep_id = 1 + end,
	      .remote_mep_id = 2 - end, .interval = lsp->interval,
	      .level = MEG_LEVEL);
	mep = &LAST(plan).mep;
	snprintf(mep->name, sizeof(mep->name), "%s/%c", lsp->name, "wb"[path]);
	snprintf(mep->meg_id, sizeof(mep->meg_id), "%012llX%c",
		 lsp->id & 0xffffffffffffULL, "WB"[path]);
}

static void plan_edge(struct pieces *plan, const struct gtop_lsp *lsp, int end,
		      uint32_t handle)
{
	bool doubled = lsp->protection == GTOP_ONE_PLUS_ONE;
	uint32_t id = GTOP_HANDLE_ID(handle), legs[2] = {};

	if (doubled) {
		PIECE(plan, merger, .id = id);
		text_copy(LAST(plan).merger.name, GTOP_NAME_SIZE, lsp->name);
	}
	for (int path = 0; path < 2 && lsp->legs[path].n; path++) {
		const struct gtop_side *side = gtop_edge(&lsp->legs[path], end);

		legs[path] = plan_side(plan, lsp, side);
		plan_mep(plan, lsp, path, end, legs[path]);
		PIECE(plan, label, .in = side->in, .mep = legs[path],
		      .merger = doubled ? id : 0);
	}
	if (!lsp->protection)
		return;
	PIECE(plan, protection, .id = id, .working = legs[0], .backup = legs[1],
	      .working_mep = legs[0], .backup_mep = legs[1],
	      .scheme = doubled ? MPLS_TE_SCHEME_ONE_PLUS_ONE :
				  MPLS_TE_SCHEME_ONE_TO_ONE,
	      .wait_to_restore = lsp->wait_to_restore);
	text_copy(LAST(plan).protection.name, GTOP_NAME_SIZE, lsp->name);
}

static void plan_service(struct pieces *plan, const struct gtop_lsp *lsp,
			 int end, const struct holding *trunk)
{
	const struct gtop_side *side = gtop_edge(lsp->legs, end);
	const struct gtop_side *way = gtop_edge(
		trunk->lsp.legs, gtop_end(&trunk->lsp, &lsp->ends[end]));
	uint32_t id = GTOP_LABEL_ID(side->in), alone = GTOP_LABEL_ID(way->in);
	bool guarded = trunk->lsp.protection;

	PIECE(plan, pseudowire, .id = id, .out = side->out,
	      .control_word = true, .attachment = if_nametoindex(side->port),
	      .nexthop = guarded ? GTOP_HANDLE_ID(trunk->handle) : alone,
	      .mep = guarded ? 0 : alone);
	text_append(LAST(plan).pseudowire.name, IFNAMSIZ, "gtop%u", side->in);
	PIECE(plan, label, .in = side->in, .pseudowire = id);
}

static struct pieces plan_of(const struct holding *h,
			     const struct gtop_lsp *lsp)
{
	int end = lsp ? gtop_end(lsp, &h->agent->inventory.node.id) : -1;
	struct pieces plan = {};

	if (lsp && lsp->trunk)
		plan_service(&plan, lsp, end, h->carrier);
	else if (end >= 0)
		plan_edge(&plan, lsp, end, h->handle);
	else if (lsp)
		plan_core(&plan, lsp);
	return plan;
}

static bool has_piece(const struct pieces *plan, const struct piece *piece)
{
	vec_each(other, plan)
		if (other->kind == piece->kind && other->key == piece->key)
			return true;
	return false;
}

/* What is there already is left alone, so that a MEP keeps what it knows. */
static int put(struct te *te, const struct piece *piece, bool fresh,
	       struct error *err)
{
	const struct te_kind *kind = piece->kind;
	struct piece present;

	if (!fresh && te_holds(te, kind, &piece->key, &present.key))
		return 0;
	if (te_call(te, fresh ? kind->add : kind->set, &piece->key, NULL, err))
		return error_wrap(err, "%s %u", kind->schema->name, piece->key);
	return 0;
}

static void take_away(struct te *te, const struct pieces *from,
		      const struct pieces *to, const struct te_kind *only)
{
	struct error err;

	for (size_t i = from->n; i-- > 0;) {
		const struct piece *piece = &from->v[i];

		if ((!only || piece->kind == only) && !has_piece(to, piece) &&
		    te_call(te, piece->kind->del, &piece->key, NULL, &err) &&
		    err.code != ENOENT)
			log_warn("cannot remove %s %u: %s",
				 piece->kind->schema->name, piece->key,
				 err.text);
	}
}

/* As much as can be. Returns the last refusal. */
static int force(struct te *te, const struct pieces *from,
		 const struct pieces *to, struct error *err)
{
	struct error why;
	int ret = 0;

	take_away(te, from, to, &te_reservation_kind);
	vec_each(piece, to)
		if (put(te, piece, false, &why))
			ret = error_set(err, why.code, "%s", why.text);
	take_away(te, from, to, NULL);
	return ret;
}

/* Makes before it breaks, except for bandwidth, which may not be there twice. */
static int move(struct te *te, const struct pieces *from,
		const struct pieces *to, struct error *err)
{
	struct error why;

	take_away(te, from, to, &te_reservation_kind);
	for (size_t i = 0; i < to->n; i++) {
		if (!put(te, &to->v[i], !has_piece(from, &to->v[i]), err))
			continue;
		if (force(te, &(struct pieces){ to->v, i }, from, &why))
			log_warn("cannot roll back: %s", why.text);
		return -err->code;
	}
	take_away(te, from, to, NULL);
	return 0;
}

static int no_module(const struct gtopd *g, struct error *err)
{
	if (g->conf->router.dataplane == DATAPLANE_NONE)
		return 0;
	return error_set(err, ENOENT, "the module mpls_te is not loaded");
}

int program_move(void *gtopd, const struct holding *h,
		 const struct gtop_lsp *from, const struct gtop_lsp *to,
		 struct error *err)
{
	struct pieces before = plan_of(h, from), after = plan_of(h, to);
	struct gtopd *g = gtopd;
	int ret;

	if (!g->module.te)
		ret = no_module(g, err);
	else if (to == &h->former)
		ret = force(g->module.te, &before, &after, err);
	else
		ret = move(g->module.te, &before, &after, err);
	if (ret)
		log_warn("%s: %s", h->lsp.name, err->text);
	free(before.v);
	free(after.v);
	gtopd_soon(&g->statuses);
	return ret;
}

int program_order(void *gtopd, const struct holding *h, uint8_t action,
		  struct error *err)
{
	struct te_order order = { GTOP_HANDLE_ID(h->handle),
				  TE_GIVEN(action, action) };
	struct gtopd *g = gtopd;

	if (!g->module.te)
		return error_set(err, ENOENT, "the node has no data plane");
	gtopd_soon(&g->statuses);
	return te_protection_order(g->module.te, &order, err);
}

struct claim {
	const struct te_kind *kind;
	uint32_t key;
};

struct claims {
	struct claim *v;
	size_t n;
};

static int by_claim(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	return compare((uintptr_t)a->kind, (uintptr_t)b->kind) ?:
		       compare(a->key, b->key);
}

static bool is_claimed(const struct te_kind *kind, uint32_t key,
		       const void *arg)
{
	const struct claim claim = { kind, key };
	const struct claims *claims = arg;

	return vec_find(claims, &claim, by_claim);
}

/* A missing device would leave a pseudowire joined to nothing. */
static bool is_unattached(const struct pieces *plan)
{
	return plan->n && plan->v->kind == &te_pseudowire_kind &&
	       !plan->v->pseudowire.attachment;
}

static void restore_all(struct gtopd *g, bool services, bool quietly)
{
	struct error err;

	holding_each(h, &g->agent) {
		struct pieces plan;

		if (services != !!h->lsp.trunk)
			continue;
		plan = plan_of(h, &h->lsp);
		if (!is_unattached(&plan) &&
		    force(g->module.te, &(struct pieces){}, &plan, &err) &&
		    !quietly)
			log_warn("%s: %s", h->lsp.name, err.text);
		free(plan.v);
	}
}

static void sweep_all(struct gtopd *g)
{
	struct claims claims = {};

	holding_each(h, &g->agent) {
		struct pieces plan = plan_of(h, &h->lsp);

		vec_each(piece, &plan)
			*vec_push(&claims) = (struct claim){ piece->kind,
							     piece->key };
		free(plan.v);
	}
	vec_sort(&claims, by_claim);
	for (size_t i = ARRAY_SIZE(kinds); i-- > 0;)
		te_sweep(g->module.te, kinds[i], MPLS_TE_OWNER_GTOP, is_claimed,
			 &claims);
	free(claims.v);
}

/*
 * A daemon that died in a set-up has left objects that ours still point at, and
 * that hold bandwidth which ours need: so put, sweep, and put again.
 */
void program_restore(void *gtopd)
{
	struct gtopd *g = gtopd;

	if (!g->module.te)
		return;
	restore_all(g, false, true);
	sweep_all(g);
	restore_all(g, false, false);
	restore_all(g, true, false);
	gtopd_soon(&g->statuses);
}
