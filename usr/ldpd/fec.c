// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of FECs, and walks over it. */
#include "ldpd/fec.h"

#include <stdlib.h>

#define FECS_PER_SLICE 1024
/* With no delay at all, the next slice would run before any input is read. */
#define NEXT_TURN 1

static int by_prefix(const struct fec *a, const struct fec *b)
{
	return prefix_compare(&a->prefix, &b->prefix);
}

RB_GENERATE_LOCAL(fec_tree, fec, node, by_prefix)

struct fec *fec_find(struct ldp *ldp, const struct prefix *prefix)
{
	struct fec key;

	key.prefix = *prefix;
	return RB_FIND(fec_tree, &ldp->fecs, &key);
}

struct fec *fec_get(struct ldp *ldp, const struct prefix *prefix)
{
	struct fec *fec = must(malloc(sizeof(*fec))), *known;

	*fec = (struct fec){ *prefix, .ldp = ldp,
			     .own = { fec, .label = NO_LABEL } };
	known = RB_INSERT(fec_tree, &ldp->fecs, fec);
	if (known) {
		free(fec);
		return known;
	}
	ldp->n_fecs++;
	ldp->n_lsps++;
	return fec;
}

struct fec *fec_from(struct ldp *ldp, const struct prefix *prefix)
{
	struct fec key;

	if (!prefix || !prefix->addr.family)
		return RB_MIN(fec_tree, &ldp->fecs);
	key.prefix = *prefix;
	return RB_NFIND(fec_tree, &ldp->fecs, &key);
}

struct fec *fec_next(struct fec *fec)
{
	return RB_NEXT(fec_tree, NULL, fec);
}

struct lsp *lsp_add(struct fec *fec)
{
	struct lsp *lsp = must(malloc(sizeof(*lsp)));

	*lsp = (struct lsp){ fec, fec->own.next, .label = NO_LABEL };
	fec->own.next = lsp;
	fec->ldp->n_lsps++;
	return lsp;
}

static void lsp_clear(struct lsp *lsp)
{
	static const struct forwarding nothing = { .in = NO_LABEL };
	struct ldp *ldp = lsp->fec->ldp;

	while (lsp->ups)
		upstream_event(lsp, lsp->ups, UP_LOST, (struct cause){});
	while (lsp->downs)
		downstream_event(lsp, lsp->downs, DOWN_LOST, (struct cause){});
	trigger_event(lsp, TRIGGER_DESTROY, NULL);
	nh_event(lsp, NH_DESTROY);
	ldp->io->program(lsp, &nothing);
	label_free(ldp, lsp->label);
	paths_put(ldp, lsp->route);
	ldp->n_lsps--;
}

static void lsp_free(struct lsp *lsp)
{
	struct lsp *before = &lsp->fec->own;

	while (before->next != lsp)
		before = before->next;
	before->next = lsp->next;
	lsp_clear(lsp);
	free(lsp);
}

void fec_free(struct fec *fec)
{
	struct ldp *ldp = fec->ldp;

	block_each_safe(lsp, fec->own.next)
		lsp_free(lsp);
	lsp_clear(&fec->own);
	block_each_safe(route, fec->routes) {
		paths_put(ldp, route->paths);
		free(route);
	}
	paths_put(ldp, fec->alternate);
	RB_REMOVE(fec_tree, &ldp->fecs, fec);
	ldp->n_fecs--;
	free(fec);
}

static void review_one(struct lsp *lsp)
{
	lsp_review(lsp);
	if (!lsp_is_own(lsp) && !lsp->ups && !lsp->downs)
		lsp_free(lsp);
}

static void free_if_unused(struct fec *fec)
{
	const struct lsp *own = &fec->own;

	if (!fec->routes && !fec->alternate && !own->next && !own->ups &&
	    !own->downs && own->label == NO_LABEL)
		fec_free(fec);
}

void fec_review_lsp(struct lsp *lsp)
{
	struct fec *fec = lsp->fec;

	review_one(lsp);
	free_if_unused(fec);
}

void fec_review(struct fec *fec)
{
	lsp_review(&fec->own);
	block_each_safe(lsp, fec->own.next)
		review_one(lsp);
	free_if_unused(fec);
}

static void walk_finish(struct walk *walk)
{
	bool again = walk->again;

	walk->active = false;
	walk->again = false;
	if (walk->peer)
		peer_send_end_of_lib(walk->peer);
	if (again)
		walk_include(walk, NULL);
}

static void walk_on(void *arg)
{
	struct walk *walk = arg;
	struct fec *fec = fec_from(walk->ldp, &walk->next), *next;

	for (int i = 0; fec && i < FECS_PER_SLICE; i++, fec = next) {
		/* session_drained() sets the alarm. */
		if (walk->peer && peer_congested(walk->peer))
			return;
		next = fec_next(fec);
		walk->next = (next ?: fec)->prefix;
		fec_review(fec);
	}
	if (fec)
		alarm_set(&walk->alarm, NEXT_TURN);
	else
		walk_finish(walk);
}

void walk_init(struct walk *walk, struct ldp *ldp, struct peer *peer)
{
	*walk = (struct walk){ .ldp = ldp, .peer = peer };
	alarm_init(&walk->alarm, ldp->agenda, walk_on, walk);
}

void walk_include(struct walk *walk, const struct fec *fec)
{
	if (!walk->active) {
		walk->active = true;
		walk->next = (struct prefix){};
		alarm_set(&walk->alarm, NEXT_TURN);
	} else if (walk->next.addr.family &&
		   (!fec || prefix_compare(&fec->prefix, &walk->next) < 0)) {
		walk->again = true;
	}
}
