// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Stateful PCEP (RFC 8231, RFC 8281). What a PCC reports lasts as long as its
 * session. The broker moves a delegated LSP when its path has gone, or when an
 * operator says so.
 */
#include <stdlib.h>

#include "gtop-broker/pce.h"
#include "lib/json.h"
#include "lib/log.h"
#include "lib/text.h"

#define DEFAULT_PRIORITY 4

/* The last report of one instance. As bytes it takes less room than as objects. */
struct instance {
	uint8_t *bytes; /* NULL if there is none */
	size_t len;
	uint16_t id; /* 0 until it is signalled */
	uint8_t operational;
};

struct reported {
	RB_ENTRY(reported) entry;
	struct pcep_object lsp; /* with its name and identifiers */
	uint8_t setup_type;
	bool returned; /* we have given the delegation back */
	/* During make-before-break there are two, and the one in use is shown. */
	struct instance shown, other;
	uint64_t offered; /* a digest of the last path that we sent unasked */
};

struct pcc {
	RB_HEAD(reports, reported) lsps;
	size_t count;
	bool synchronized;
	uint32_t last_srp;
	/* An operator waits for the answer to this one. */
	uint32_t awaited;
	struct call *call;
	struct alarm patience;
};

static int by_id(const struct reported *a, const struct reported *b)
{
	return compare(a->lsp.lsp.id, b->lsp.lsp.id);
}

RB_GENERATE_LOCAL(reports, reported, entry, by_id)

static struct pcep_objects objects_of(const struct reported *r)
{
	struct pcep_msg msg;
	struct error err;

	pcep_decode(reader_of(r->shown.bytes, r->shown.len), &msg, &err);
	return msg.objects;
}

/* The last counts: what the PCC intends follows what it has. */
static uint64_t bandwidth_of(struct pcep_objects objects)
{
	uint64_t bandwidth = 0;

	vec_each(o, &objects)
		if (o->class == PCEP_BANDWIDTH &&
		    o->type != PCEP_BANDWIDTH_HELD)
			bandwidth = pcep_rate(o->bandwidth);
	return bandwidth;
}

static json_t *view(const struct peer *peer, const struct reported *r)
{
	static const char *const states[8] = { "down", "up", "active",
					       "going-down", "going-up" };
	struct pcep_objects objects = objects_of(r);
	json_t *item = json_object();

	json_put_text(item, "pcc", addr_text(&peer->link.peer).s);
	json_put_number(item, "id", r->lsp.lsp.id);
	json_put_text(item, "name", r->lsp.tlvs.name);
	if (r->lsp.tlvs.sender.family) {
		json_put_text(item, "from", addr_text(&r->lsp.tlvs.sender).s);
		json_put_text(item, "to", addr_text(&r->lsp.tlvs.endpoint).s);
	}
	json_put_text(item, "state", states[r->shown.operational] ?: "down");
	json_put_flag(item, "delegated", r->lsp.lsp.delegate);
	json_put_flag(item, "initiated", r->lsp.lsp.create);
	json_put_number(item, "setup-type", r->setup_type);
	json_put_number(item, "bandwidth", bandwidth_of(objects));
	json_put(item, "hops",
		 pcep_route_json(pcep_find(objects, PCEP_ERO)->list));
	free(objects.v);
	return item;
}

void pcc_list(struct peer *peer, json_t *list, size_t *offset, size_t limit)
{
	struct reported *r;

	if (!peer->pcc)
		return;
	RB_FOREACH(r, reports, &peer->pcc->lsps)
		if (*offset)
			--*offset;
		else if (json_array_size(list) < limit)
			json_array_append_new(list, view(peer, r));
}

static void settle(struct pcc *pcc, json_t *result, const char *why)
{
	struct call *call = pcc->call;
	struct error err;

	error_set(&err, ECONNREFUSED, "%s", why);
	alarm_cancel(&pcc->patience);
	pcc->call = NULL;
	pcc->awaited = 0;
	call->answer(call, result, &err);
}

static void lost_patience(void *pcc)
{
	settle(pcc, NULL, "the PCC has not answered");
}

static struct pcc *pcc_of(struct peer *peer)
{
	if (!peer->pcc) {
		peer->pcc = xzalloc(sizeof(*peer->pcc));
		alarm_init(&peer->pcc->patience, &peer->broker->ticker->agenda,
			   lost_patience, peer->pcc);
	}
	return peer->pcc;
}

static void drop(struct peer *peer, struct reported *r)
{
	RB_REMOVE(reports, &peer->pcc->lsps, r);
	peer->pcc->count--;
	peer->broker->n_pcc_lsps--;
	free(r->shown.bytes);
	free(r->other.bytes);
	free(r);
}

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
		PCEP_BANDWIDTH, .bandwidth = pcep_bytes(bandwidth_of(wishes))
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
static void review(struct peer *peer, struct reported *r)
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
	report = objects_of(r);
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
			review(peer, r);
}

static void overflow(struct peer *peer)
{
	pcep_send(
		&peer->link.session, PCEP_MSG_NOTIFY,
		PCEP_OBJECTS({ PCEP_NOTIFICATION, .code = PCEP_STATE_LIMIT }));
	pcep_close(&peer->link.session, PCEP_CLOSE_UNEXPLAINED,
		   "it reports more than the broker keeps");
}

static bool is_up(const struct instance *i)
{
	return i->operational == PCEP_LSP_UP ||
	       i->operational == PCEP_LSP_ACTIVE;
}

static void forget(struct instance *i)
{
	free(i->bytes);
	*i = (struct instance){};
}

/* Of two that are both up, or both not, the later report is shown. */
static void place(struct reported *r, struct instance news)
{
	if (!news.id || !r->shown.id || news.id == r->shown.id)
		forget(&r->shown);
	if (!news.id || r->shown.bytes) {
		forget(&r->other);
		r->other = r->shown;
	}
	if (is_up(&r->other) && !is_up(&news)) {
		r->shown = r->other;
		r->other = news;
	} else {
		r->shown = news;
	}
}

static struct reported *keep(struct peer *peer, struct reported *r,
			     const struct pcep_object *lsp,
			     struct pcep_objects objects)
{
	uint8_t buf[PCE_MAX_KEPT];
	struct writer w = writer_of(buf, sizeof(buf));
	char name[PCEP_NAME_SIZE];

	pcep_encode(&w, PCEP_MSG_REPORT, objects);
	if (w.failed ||
	    (!r && (peer->pcc->count == PCE_MAX_REPORTED ||
		    peer->broker->n_pcc_lsps == PCE_MAX_ALL_REPORTED))) {
		overflow(peer);
		return NULL;
	}
	if (!r) {
		r = xzalloc(sizeof(*r));
		r->lsp = *lsp;
		RB_INSERT(reports, &peer->pcc->lsps, r);
		peer->pcc->count++;
		peer->broker->n_pcc_lsps++;
	}
	memcpy(name, r->lsp.tlvs.name, sizeof(name));
	r->lsp = *lsp;
	memcpy(r->lsp.tlvs.name, name, sizeof(name));
	r->setup_type = objects.v->tlvs.setup_type;
	r->lsp.lsp.delegate &= peer->link.session.peer.update;
	r->returned &= lsp->lsp.delegate;
	place(r, (struct instance){ memcpy(xzalloc(w.len), buf, w.len), w.len,
				    lsp->tlvs.lsp_id, lsp->lsp.operational });
	return r;
}

static enum pcep_error check(const struct pcep_object *lsp,
			     struct pcep_objects objects, bool known)
{
	if (!lsp)
		return PCEP_ERR_NO_LSP;
	if (!lsp->lsp.id || lsp->lsp.remove)
		return PCEP_OK;
	if (!pcep_find(objects, PCEP_ERO))
		return PCEP_ERR_NO_ERO;
	if (!objects.v->tlvs.setup_type && !lsp->tlvs.sender.family)
		return PCEP_ERR_NO_IDENTIFIERS;
	return known || *lsp->tlvs.name ? PCEP_OK : PCEP_ERR_NO_NAME;
}

/* The report counts in spite of such an error. */
static enum pcep_error check_delegation(const struct peer *peer,
					const struct reported *r,
					const struct pcep_object *lsp)
{
	if (lsp->lsp.delegate)
		return peer->link.session.peer.update ? PCEP_OK :
							PCEP_ERR_NOT_DELEGATED;
	return r && r->lsp.lsp.create && r->lsp.lsp.delegate && !r->returned ?
		       PCEP_ERR_IRREVOCABLE :
		       PCEP_OK;
}

/* The LSP ends with its last instance, or if none is named. */
static void take_removal(struct peer *peer, struct reported *r, uint16_t id)
{
	if (!id || (id == r->shown.id && !r->other.bytes)) {
		drop(peer, r);
		return;
	}
	if (id == r->shown.id) {
		forget(&r->shown);
		r->shown = r->other;
		r->other = (struct instance){};
		review(peer, r);
	} else if (id == r->other.id) {
		forget(&r->other);
	}
}

static void take_report(struct peer *peer, struct pcep_objects objects)
{
	const struct pcep_object *lsp = pcep_find(objects, PCEP_LSP);
	const struct pcep_object *srp = pcep_find(objects, PCEP_SRP);
	struct reported key = { .lsp.lsp.id = lsp ? lsp->lsp.id : 0 };
	struct pcc *pcc = pcc_of(peer);
	struct reported *r = RB_FIND(reports, &pcc->lsps, &key);
	enum pcep_error code = check(lsp, objects, r);
	bool awaited = pcc->call && srp && srp->srp.id == pcc->awaited;

	if (code || !lsp) {
		pcep_send_error(&peer->link.session, code, srp);
		if (code == PCEP_ERR_NO_IDENTIFIERS)
			pcep_close(&peer->link.session, PCEP_CLOSE_MALFORMED,
				   "a report lacks its identifiers");
	} else if (!lsp->lsp.id) {
		pcc->synchronized = true;
		pcc_review(peer);
	} else if (lsp->lsp.remove) {
		if (r)
			take_removal(peer, r,
				     srp && srp->srp.remove ? 0 :
							      lsp->tlvs.lsp_id);
		if (awaited)
			settle(pcc, json_pack("{sb}", "complete", true), "");
	} else {
		code = check_delegation(peer, r, lsp);
		if (code)
			pcep_send(&peer->link.session, PCEP_MSG_ERROR,
				  PCEP_OBJECTS({ PCEP_ERROR, .code = code },
					       { PCEP_LSP, .lsp = lsp->lsp }));
		r = keep(peer, r, lsp, objects);
		if (!r)
			return;
		if (awaited)
			settle(pcc, lsp->tlvs.lsp_error ? NULL : view(peer, r),
			       "the PCC could not carry it out");
		review(peer, r);
	}
}

void pcc_report(struct peer *peer, const struct pcep_msg *msg)
{
	struct pcep_session *s = &peer->link.session;
	struct pcep_objects rest = msg->objects;

	if (!s->peer.stateful) {
		pcep_reject(s, PCEP_ERR_REPORT_UNAGREED);
		return;
	}
	do
		take_report(peer, pcep_take_lsp(&rest));
	while (rest.n && s->state == PCEP_UP);
}

void pcc_error(struct peer *peer, const struct pcep_msg *msg)
{
	const struct pcep_object *error = pcep_find(msg->objects, PCEP_ERROR);
	const struct pcep_object *srp = pcep_find(msg->objects, PCEP_SRP);
	char text[160] = "";

	text_append(text, sizeof(text), "the PCC at %s sent %s",
		    addr_text(&peer->link.peer).s,
		    pcep_error_text(error ? error->code : 0).s);
	if (srp && peer->pcc && peer->pcc->call &&
	    srp->srp.id == peer->pcc->awaited)
		settle(peer->pcc, NULL, text);
	else
		log_debug("%s", text);
}

void pcc_stop(struct peer *peer)
{
	struct reported *r, *next;

	if (!peer->pcc)
		return;
	if (peer->pcc->call)
		settle(peer->pcc, NULL, "the PCC has gone");
	RB_FOREACH_SAFE(r, reports, &peer->pcc->lsps, next)
		drop(peer, r);
	free(peer->pcc);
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
	report = objects_of(r);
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
