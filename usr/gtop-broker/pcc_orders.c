// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The paths that we send to a stateful PCC. The broker moves a delegated LSP when
 * its path has gone, or when an operator says so.
 */
#include <stdlib.h>

#include "gtop-broker/pcc.h"
#include "lib/text.h"

#define DEFAULT_PRIORITY 4

/* The LSP's ends and constraints, as a request would give them. */
static struct pcep_objects wishes_of(const struct reported *r,
				     struct pcep_objects report)
{
	const struct pcep_object *rro = pcep_find(report, PCEP_RRO);
	const struct pcep_object *way = rro && rro->list.left ?
						rro :
						pcep_find(report, PCEP_ERO);
	struct pcep_objects wishes = {};

	*vec_push(&wishes) = (struct pcep_object){
		PCEP_END_POINTS,
		.ends = { r->lsp.tlvs.sender, r->lsp.tlvs.endpoint }
	};
	if (r->shown.operational)
		*vec_push(&wishes) = (struct pcep_object){ PCEP_RRO,
							   .list = way->list };
	vec_each(o, &report) {
		struct pcep_object copy = *o;

		copy.process = false;
		if (!o->unknown && o->class != PCEP_SRP &&
		    o->class != PCEP_LSP && o->class != PCEP_ERO &&
		    o->class != PCEP_RRO)
			*vec_push(&wishes) = copy;
	}
	return wishes;
}

/* Sends SRP, LSP, [END-POINTS,] ERO and the attributes among the wishes. */
static void send_path(struct peer *peer, struct pcep_object lsp,
		      struct pcep_object ero, struct pcep_objects wishes)
{
	struct pcep_objects out = {};

	*vec_push(&out) = (struct pcep_object){
		PCEP_SRP, .srp.id = ++peer->pcc->last_srp
	};
	*vec_push(&out) = lsp;
	if (!lsp.lsp.id)
		*vec_push(&out) = *wishes.v;
	*vec_push(&out) = ero;
	if (pcep_find(wishes, PCEP_LSPA))
		*vec_push(&out) = *pcep_find(wishes, PCEP_LSPA);
	*vec_push(&out) = (struct pcep_object){
		PCEP_BANDWIDTH, .bandwidth = pcep_bytes(pcc_bandwidth(wishes))
	};
	pcep_send(&peer->link.session,
		  lsp.lsp.id ? PCEP_MSG_UPDATE : PCEP_MSG_INITIATE, out);
	free(out.v);
}

static struct pcep_object update_of(const struct reported *r, bool delegate)
{
	return (struct pcep_object){
		PCEP_LSP, .lsp = { r->lsp.lsp.id,
				   .administrative = r->lsp.lsp.administrative,
				   .delegate = delegate }
	};
}

static uint64_t digest(struct reader bytes)
{
	uint64_t hash = 1;

	while (bytes.left)
		hash = hash * 1099511628211 + read_u8(&bytes);
	return hash;
}

/* Bandwidth apart: what it holds, it need not find again. */
static bool needs_path(const struct query *q, const struct graph *graph)
{
	struct path_constraints c = q->constraints;
	struct error err;

	c.bandwidth = 0;
	return !q->held.hops.n ||
	       path_verify(graph, &(struct path_request){ q->from, &c },
			   &q->held, &err);
}

/* A path that the PCC could not use is not offered again at once. */
void reported_review(struct peer *peer, struct reported *r)
{
	uint8_t route[PCEP_ROUTE_SIZE];
	struct pcep_objects report, wishes;
	const struct graph *graph;
	struct pcep_object ero;
	struct error err;
	struct path path;
	struct query q;

	if (!peer->pcc->synchronized || r->returned || !r->lsp.lsp.delegate ||
	    !r->lsp.lsp.administrative || r->setup_type)
		return;
	graph = topology_graph(peer->broker);
	report = reported_objects(r);
	wishes = wishes_of(r, report);
	query_read(&q, graph, wishes, NULL);
	if (!needs_path(&q, graph) || query_solve(&q, graph, &path, &err)) {
		r->offered = 0;
	} else {
		ero = pcep_ero(&path, route);
		if (digest(ero.list) != r->offered)
			send_path(peer, update_of(r, true), ero, wishes);
		r->offered = digest(ero.list);
	}
	free(wishes.v);
	free(report.v);
}

void pcc_review(struct peer *peer)
{
	struct reported *r;

	if (peer->pcc)
		RB_FOREACH(r, reports, &peer->pcc->lsps)
			reported_review(peer, r);
}

/* Computes a path for the wishes, as the operator amends them, and sends it. */
static int offer(struct peer *peer, struct pcep_object lsp,
		 struct pcep_objects *wishes, const struct tunnel_request *req,
		 struct error *err)
{
	const struct graph *graph = topology_graph(peer->broker);
	uint8_t route[PCEP_ROUTE_SIZE];
	struct path path;
	struct query q;

	query_read(&q, graph, *wishes, NULL);
	q.explain = true;
	if (req->has_bandwidth) {
		*vec_push(wishes) = (struct pcep_object){
			PCEP_BANDWIDTH, .bandwidth = pcep_bytes(req->bandwidth)
		};
		q.constraints.bandwidth = req->bandwidth;
	}
	if (req->through.n)
		q.constraints.hops.n = 0;
	vec_each(addr, &req->through)
		q.constraints.hops.v[q.constraints.hops.n++] =
			(struct path_waypoint){ *addr, true };
	if (query_solve(&q, graph, &path, err))
		return -err->code;
	send_path(peer, lsp, pcep_ero(&path, route), *wishes);
	return 0;
}

static int initiate(struct peer *peer, const struct tunnel_request *req,
		    struct error *err)
{
	struct pcep_object lsp = { PCEP_LSP, .lsp.administrative = true,
				   .lsp.delegate = true,
				   .tlvs.has.name = true };
	struct pcep_objects wishes = {};
	int ret;

	if (!peer->link.session.peer.instantiate)
		return error_set(err, EOPNOTSUPP,
				 "the PCC does not let a PCE create LSPs");
	if (!req->to.family)
		return error_set(err, EINVAL, "'to' is missing");
	text_copy(lsp.tlvs.name, sizeof(lsp.tlvs.name), req->name);
	*vec_push(&wishes) = (struct pcep_object){
		PCEP_END_POINTS, .process = true,
		.ends = { req->from.family ? req->from : peer->link.peer,
			  req->to }
	};
	*vec_push(&wishes) = (struct pcep_object){
		PCEP_LSPA,
		.lspa = { .setup = DEFAULT_PRIORITY, .hold = DEFAULT_PRIORITY }
	};
	ret = offer(peer, lsp, &wishes, req, err);
	free(wishes.v);
	return ret;
}

static int alter(struct peer *peer, enum pcc_change change, struct reported *r,
		 const struct tunnel_request *req, struct error *err)
{
	struct pcep_objects report, wishes;
	int ret = 0;

	if (!r->lsp.lsp.delegate || r->setup_type)
		return error_set(
			err, EBUSY,
			"%s is not an RSVP-TE LSP that is delegated to us",
			req->name);
	if (change == PCC_REMOVE) {
		peer->pcc->last_srp++;
		pcep_send(&peer->link.session, PCEP_MSG_INITIATE,
			  PCEP_OBJECTS({ PCEP_SRP,
					 .srp = { peer->pcc->last_srp, true } },
				       update_of(r, true)));
		return 0;
	}
	report = reported_objects(r);
	wishes = wishes_of(r, report);
	r->returned = change == PCC_RETURN;
	if (change == PCC_UPDATE)
		ret = offer(peer, update_of(r, true), &wishes, req, err);
	else
		send_path(peer, update_of(r, false),
			  (struct pcep_object){ PCEP_ERO }, wishes);
	free(wishes.v);
	free(report.v);
	return ret;
}

int pcc_change(struct broker *b, enum pcc_change change,
	       const struct tunnel_request *req, struct call *call,
	       struct error *err)
{
	static const char *const verbs[] = { "create", "update", "remove",
					     "take back" };
	struct peer *peer = peer_at(b, &req->pcc);
	struct pcc *pcc = peer ? peer->pcc : NULL;
	struct reported *r;

	if (!pcc || !pcc->synchronized)
		return error_set(err, ENOENT, "there is no stateful PCC at %s",
				 addr_text(&req->pcc).s);
	if (pcc->call)
		return error_set(err, EBUSY,
				 "the PCC is busy with another change");
	RB_FOREACH(r, reports, &pcc->lsps)
		if (!strcmp(r->lsp.tlvs.name, req->name))
			break;
	if (change != PCC_INITIATE && !r)
		return error_set(err, ENOENT, "the PCC has no LSP %s",
				 req->name);
	if (change == PCC_INITIATE ? initiate(peer, req, err) :
				     alter(peer, change, r, req, err))
		return -err->code;
	broker_event(b, "tunnel", call->who, "asked %s to %s %s",
		     addr_text(&req->pcc).s, verbs[change], req->name);
	pcc->awaited = pcc->last_srp;
	pcc->call = call;
	alarm_set(&pcc->patience, BROKER_PATIENCE);
	return 0;
}
