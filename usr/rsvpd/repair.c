// SPDX-License-Identifier: GPL-2.0-or-later
/* The point of local repair (RFC 4090), and what the loss of a neighbour means. */
#include "rsvpd/lsp.h"

#define HOP_LIMIT(limits) ((limits) >> 8 & 0xff)

static uint32_t router_id(const struct rsvp *rsvp, uint32_t node)
{
	return addr_u32(&rsvp->graph->names[node].router_id);
}

/* The steps up to the merge point's first, or else those of the next router. */
static uint32_t steps_replaced(const struct rsvp *rsvp,
			       const struct sig_route *route, uint32_t next,
			       uint32_t merge)
{
	size_t n = 0;

	for (size_t i = 0; i < route->n; i++)
		if (rsvp_node_of(rsvp, route->v[i].addr) == merge)
			return i + 1;
	while (n < route->n && rsvp_node_of(rsvp, route->v[n].addr) == next)
		n++;
	return n;
}

/* The first recorded router after the next one, if it tells its label. */
static uint32_t node_beyond(const struct rsvp_lsp *lsp, uint32_t next,
			    uint32_t *label)
{
	uint32_t beyond = GRAPH_NONE;
	struct rsvp_recorded hop;
	struct rsvp_msg resv;
	struct reader r;

	rsvp_stored_read(lsp->resv, &resv);
	r = blob_reader(resv.flows[0].record);
	while (rsvp_record_next(&r, &hop)) {
		uint32_t node = rsvp_node_of(lsp->rsvp, hop.addr);

		if (node == next && beyond == GRAPH_NONE)
			continue;
		if (node == GRAPH_NONE ||
		    (beyond != GRAPH_NONE && node != beyond))
			break;
		beyond = node;
		*label = hop.label;
		if (hop.label <= MPLS_TE_LABEL_MAX)
			return node;
	}
	return GRAPH_NONE;
}

/*
 * What the graph has ceased to know stays as it was: the IGP may hear of a
 * failure before we do, and that is when the merge point is needed.
 */
void rsvp_guards_find(struct rsvp_lsp *lsp)
{
	struct rsvp_facts *facts = &lsp->facts;
	struct rsvp *rsvp = lsp->rsvp;
	uint32_t next, beyond, label;
	struct sig_route route;
	struct rsvp_path path;
	struct blob rest;

	if (!facts->wants_protection || facts->repaired || !lsp->resv)
		return;
	next = rsvp_node_of(rsvp, facts->next);
	if (next == GRAPH_NONE)
		return;
	rsvp_path_of(lsp, &path);
	rsvp_route_onward(lsp, &path.msg, &route, &rest);
	facts->guards[GUARD_LINK] =
		(struct rsvp_guard){ router_id(rsvp, next), facts->out,
				     steps_replaced(rsvp, &route, next, next) };
	beyond = node_beyond(lsp, next, &label);
	if (beyond != GRAPH_NONE)
		facts->guards[GUARD_NODE] = (struct rsvp_guard){
			router_id(rsvp, beyond), label,
			steps_replaced(rsvp, &route, next, beyond)
		};
}

static struct rsvp_bypass_key key_for(const struct rsvp_lsp *lsp,
				      const struct rsvp_path *path,
				      enum rsvp_guard_kind kind)
{
	const struct rsvp_facts *facts = &lsp->facts;
	const struct rsvp_msg *msg = &path->msg;
	struct rsvp_bypass_key key = {
		facts->ifindex,
		facts->next,
		kind == GUARD_NODE ? facts->guards[GUARD_LINK].merge : 0,
		facts->guards[kind].merge,
		path->attribute.colors,
	};

	if (!(msg->has & HAS(FAST_REROUTE)))
		return key;
	key.colors = (struct rsvp_colors){ msg->reroute.exclude_any,
					   msg->reroute.include_any,
					   msg->reroute.include_all };
	/* The limit counts the routers in between. */
	if (HOP_LIMIT(msg->reroute.limits) < SIG_MAX_STEPS)
		key.max_hops = HOP_LIMIT(msg->reroute.limits) + 1;
	return key;
}

static void engage(struct rsvp_lsp *lsp, const struct rsvp_path *path,
		   enum rsvp_guard_kind kind, bool wanted)
{
	struct rsvp_bypass *old = lsp->bypasses[kind];
	struct rsvp_bypass_key key;

	lsp->bypasses[kind] = NULL;
	if (wanted && lsp->facts.guards[kind].merge) {
		key = key_for(lsp, path, kind);
		lsp->bypasses[kind] = rsvp_bypass_get(lsp->rsvp, &key);
	}
	rsvp_bypass_put(old);
}

/* The link is protected where the node cannot be. */
void rsvp_guards_engage(struct rsvp_lsp *lsp)
{
	const struct rsvp_facts *facts = &lsp->facts;
	const struct rsvp_bypass *node;
	struct rsvp_path path;

	if (!facts->repaired &&
	    (!facts->wants_protection || !lsp->rsvp->conf->bypasses)) {
		engage(lsp, NULL, GUARD_NODE, false);
		engage(lsp, NULL, GUARD_LINK, false);
		return;
	}
	if (facts->repaired && lsp->bypasses[facts->repair])
		return;
	rsvp_path_of(lsp, &path);
	if (facts->repaired) {
		engage(lsp, &path, facts->repair, true);
		return;
	}
	engage(lsp, &path, GUARD_NODE,
	       path.attribute.flags & ATTR_PROTECT_NODE);
	node = lsp->bypasses[GUARD_NODE];
	engage(lsp, &path, GUARD_LINK,
	       !node || node->failures ||
		       (!node->exit.port && lsp->bypasses[GUARD_LINK]));
}

enum rsvp_guard_kind rsvp_guard_ready(const struct rsvp_lsp *lsp)
{
	enum rsvp_guard_kind kind;

	for (kind = 0; kind < GUARD_KINDS; kind++)
		if (lsp->bypasses[kind] && lsp->bypasses[kind]->exit.port)
			break;
	return kind;
}

/* At the head it must not be the address that the LSP has already. */
static uint32_t alias_for(const struct rsvp_lsp *lsp)
{
	struct rsvp *rsvp = lsp->rsvp;

	if (lsp->key.sender.addr == rsvp->id)
		vec_each(a, &rsvp->addresses)
			if (a->global && addr_u32(&a->local) &&
			    addr_u32(&a->local) != rsvp->id &&
			    a->ifindex != lsp->facts.ifindex)
				return addr_u32(&a->local);
	return rsvp->id;
}

/* Moves it to its bypass, if it has one. rsvp_lsp_update() must follow. */
static bool rsvp_repair(struct rsvp_lsp *lsp)
{
	enum rsvp_guard_kind kind = rsvp_guard_ready(lsp);
	struct rsvp_facts *facts = &lsp->facts;
	struct rsvp_neighbor *merge;
	struct rsvp_msg resv;

	if (kind == GUARD_KINDS || !lsp->resv)
		return false;
	merge = rsvp_neighbor_get(lsp->rsvp, 0, facts->guards[kind].merge);
	if (!merge)
		return false;
	engage(lsp, NULL, kind == GUARD_NODE ? GUARD_LINK : GUARD_NODE, false);
	facts->repaired = true;
	facts->repair = kind;
	facts->replace = true;
	lsp->notice = (struct rsvp_notice){ lsp->rsvp->id, ERR_REPAIRED };
	facts->alias = alias_for(lsp);
	facts->out = facts->guards[kind].label;
	facts->granted = facts->bandwidth;
	rsvp_unbook(lsp);
	rsvp_outbound_aim(&lsp->path_out, merge);
	rsvp_stored_read(lsp->resv, &resv);
	rsvp_inbound_set(&lsp->resv_in, merge, &resv);
	rsvp_lsp_log(lsp, rsvp_error_text(ERR_REPAIRED).s);
	rsvp_path_error_send(lsp, 0, ERR_REPAIRED, (struct reader){});
	return true;
}

/* False if the LSP is gone. */
static bool lose_next(struct rsvp_lsp *lsp, enum rsvp_loss loss)
{
	if (rsvp_repair(lsp))
		return rsvp_lsp_update(lsp);
	if (loss == LOSS_SUSPECTED)
		return true;
	rsvp_lsp_fail(lsp, ERR_NO_ROUTE);
	return false;
}

/* RFC 4090, 7.2: a protected LSP has one lifetime for a repair to reach us. */
static void lose_previous(struct rsvp_lsp *lsp)
{
	if (!lsp->facts.wants_protection || lsp->backup) {
		rsvp_upstream_end(lsp, &lsp->up);
	} else if (!lsp->orphaned) {
		rsvp_inbound_prolong(&lsp->up.path);
		lsp->orphaned = true;
	}
}

void rsvp_neighbor_lost(struct rsvp_neighbor *n, enum rsvp_loss loss)
{
	rsvp_lsp_each(lsp, n->rsvp) {
		if (lsp->path_out.to == n && !lose_next(lsp, loss))
			continue;
		if (lsp->up.path.from == n && loss == LOSS_CERTAIN)
			lose_previous(lsp);
	}
}

void rsvp_neighbor_renew(struct rsvp_neighbor *n)
{
	rsvp_lsp_each(lsp, n->rsvp) {
		if (lsp->path_out.to == n)
			rsvp_outbound_renew(&lsp->path_out);
		if (lsp->up.resv.to == n)
			rsvp_outbound_renew(&lsp->up.resv);
		if (lsp->backup && lsp->backup->resv.to == n)
			rsvp_outbound_renew(&lsp->backup->resv);
	}
}
