// SPDX-License-Identifier: GPL-2.0-or-later
/* The LSPs that a node holds: set up, committed, undone and released. */
#include <stdlib.h>

#include "gtopd/agent.h"

#define WORD_BITS 64

static int by_id(const struct holding *a, const struct holding *b)
{
	return compare(a->lsp.id, b->lsp.id);
}

RB_GENERATE_LOCAL(holdings, holding, node, by_id)

struct holding *holding_find(struct agent *a, uint64_t id)
{
	struct holding key = { .lsp.id = id };

	return RB_FIND(holdings, &a->holdings, &key);
}

struct holding *holding_first(struct agent *a)
{
	return RB_MIN(holdings, &a->holdings);
}

struct holding *holding_next(struct holding *h)
{
	return RB_NEXT(holdings, NULL, h);
}

static uint32_t free_handle(const struct agent *a)
{
	size_t word = 0;

	while (a->handles[word] == UINT64_MAX)
		word++;
	return word * WORD_BITS + __builtin_ctzll(~a->handles[word]);
}

static void flip_handle(struct agent *a, uint32_t handle)
{
	a->handles[handle / WORD_BITS] ^= 1ULL << handle % WORD_BITS;
}

static void undo(void *arg);

static struct holding *holding_new(struct agent *a, const struct gtop_lsp *lsp,
				   uint32_t handle)
{
	struct holding *h = xzalloc(sizeof(*h));

	*h = (struct holding){ *lsp, .agent = a, .handle = handle,
			       .carrier = holding_find(a, lsp->trunk) };
	alarm_init(&h->expiry, a->agenda, undo, h);
	RB_INSERT(holdings, &a->holdings, h);
	a->n_holdings++;
	flip_handle(a, handle);
	if (h->carrier)
		h->carrier->riders++;
	return h;
}

void holding_free(struct holding *h)
{
	struct agent *a = h->agent;

	if (h->carrier)
		h->carrier->riders--;
	flip_handle(a, h->handle);
	a->n_holdings--;
	RB_REMOVE(holdings, &a->holdings, h);
	alarm_cancel(&h->expiry);
	gtop_lsp_release(&h->lsp);
	gtop_lsp_release(&h->former);
	free(h);
}

static int check_carrier(struct agent *a, const struct gtop_lsp *lsp,
			 struct error *err)
{
	const struct holding *trunk = holding_find(a, lsp->trunk);

	if (!lsp->trunk)
		return 0;
	if (!trunk || trunk->lsp.trunk ||
	    (alarm_pending(&trunk->expiry) && !trunk->former.id) ||
	    gtop_end(&trunk->lsp, &lsp->ends[0]) < 0 ||
	    gtop_end(&trunk->lsp, &lsp->ends[1]) < 0)
		return error_set(err, ENOENT, "the trunk of %s is not here",
				 lsp->name);
	return 0;
}

/* The broker gets no port and no label that the operator has not offered. */
static int check_side(const struct agent *a, const struct gtop_side *side,
		      enum gtop_role role, struct error *err)
{
	const struct gtop_node *node = &a->inventory.node;

	if (!side->in)
		return 0;
	if (side->in < node->first_label || side->in > node->last_label)
		return error_set(err, ERANGE, "label %u is not from %u to %u",
				 side->in, node->first_label, node->last_label);
	vec_each(port, &a->inventory.ports)
		if (!strcmp(port->name, side->port) && port->role == role)
			return 0;
	return error_set(err, ENODEV, "there is no %s port %s",
			 role == GTOP_UNI ? "customer" : "network", side->port);
}

static int check_lsp(struct agent *a, const struct gtop_lsp *lsp,
		     struct error *err)
{
	const struct addr *self = &a->inventory.node.id;
	enum gtop_role role = lsp->trunk ? GTOP_UNI : GTOP_NNI;

	if (gtop_lsp_check(lsp, self, err) || check_carrier(a, lsp, err))
		return -err->code;
	for (int path = 0; path < 2; path++)
		vec_each(hop, &lsp->legs[path])
			if (!addr_compare(&hop->node, self) &&
			    (check_side(a, &hop->sides[0], role, err) ||
			     check_side(a, &hop->sides[1], role, err)))
				return -err->code;
	return 0;
}

static struct holding *add(struct agent *a, struct gtop_lsp *lsp,
			   struct error *err)
{
	struct holding *h;

	if (a->n_holdings == GTOP_MAX_LSPS) {
		error_set(err, ENOSPC, "the node holds %d LSPs already",
			  GTOP_MAX_LSPS);
		return NULL;
	}
	h = holding_new(a, lsp, free_handle(a));
	*lsp = (struct gtop_lsp){};
	if (!a->ops->move(a->arg, h, NULL, &h->lsp, err))
		return h;
	holding_free(h);
	return NULL;
}

static int revise(struct holding *h, struct gtop_lsp *lsp, struct error *err)
{
	struct agent *a = h->agent;

	if (lsp->revision < h->lsp.revision)
		return error_set(err, ESTALE, "the node has a later %s",
				 h->lsp.name);
	if (lsp->trunk != h->lsp.trunk ||
	    lsp->protection != h->lsp.protection ||
	    gtop_end(&h->lsp, &lsp->ends[0]) != 0 ||
	    gtop_end(&h->lsp, &lsp->ends[1]) != 1)
		return error_set(err, EINVAL, "only the paths of %s may change",
				 h->lsp.name);
	if (a->ops->move(a->arg, h, &h->lsp, lsp, err))
		return -err->code;
	h->former = h->lsp;
	h->lsp = *lsp;
	*lsp = (struct gtop_lsp){};
	return 0;
}

int holding_set_up(struct agent *a, struct gtop_lsp *lsp, bool tentative,
		   struct error *err)
{
	struct holding *h = holding_find(a, lsp->id);

	/* The broker ends one set-up before it begins the next. */
	if (h && alarm_pending(&h->expiry)) {
		error_set(err, EBUSY, "%s is being set up", h->lsp.name);
		h = NULL;
	} else if (check_lsp(a, lsp, err) || (h && revise(h, lsp, err))) {
		h = NULL;
	} else if (!h) {
		h = add(a, lsp, err);
	}
	gtop_lsp_release(lsp);
	if (!h)
		return -err->code;
	alarm_set(&h->expiry, GTOP_TENTATIVE_TIME);
	return tentative ? 0 : holding_commit(h, err);
}

int holding_recall(struct agent *a, struct gtop_lsp *lsp, uint32_t handle,
		   struct error *err)
{
	int ret = gtop_lsp_check(lsp, &a->inventory.node.id, err) ?:
			  check_carrier(a, lsp, err);

	if (!ret && (handle >= GTOP_MAX_LSPS || holding_find(a, lsp->id) ||
		     a->handles[handle / WORD_BITS] >> handle % WORD_BITS & 1))
		ret = error_set(err, EEXIST, "%s is here twice", lsp->name);
	if (ret)
		gtop_lsp_release(lsp);
	else
		holding_new(a, lsp, handle);
	return ret;
}

int holding_commit(struct holding *h, struct error *err)
{
	if (h->agent->ops->keep(h->agent->arg, h, err)) {
		holding_abort(h);
		return -err->code;
	}
	alarm_cancel(&h->expiry);
	gtop_lsp_release(&h->former);
	h->former.id = 0;
	return 0;
}

static void undo(void *arg)
{
	struct holding *h = arg;
	struct agent *a = h->agent;
	struct error err;

	a->ops->move(a->arg, h, &h->lsp, h->former.id ? &h->former : NULL,
		     &err);
	if (!h->former.id) {
		holding_free(h);
		return;
	}
	alarm_cancel(&h->expiry);
	gtop_lsp_release(&h->lsp);
	h->lsp = h->former;
	h->former = (struct gtop_lsp){};
}

void holding_abort(struct holding *h)
{
	if (alarm_pending(&h->expiry))
		undo(h);
}

int holding_remove(struct holding *h, struct error *err)
{
	struct agent *a = h->agent;

	if (h->riders)
		return error_set(err, EBUSY, "%s still carries a service",
				 h->lsp.name);
	a->ops->forget(a->arg, h);
	a->ops->move(a->arg, h, &h->lsp, NULL, err);
	holding_free(h);
	return 0;
}
