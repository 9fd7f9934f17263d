// SPDX-License-Identifier: GPL-2.0-or-later
/* Answers path requests: at once, or together with those that an SVEC names. */
#include "gtop-broker/pce.h"

#include <stdlib.h>

/* How many constraints are tried for being the reason that there is no path. */
#define MAX_SUSPECTS 8

struct member {
	uint32_t id;
	struct kept request; /* empty until it has come */
	bool refused;
};

struct set {
	LIST_ENTRY(set) entry;
	struct peer *peer;
	struct pcep_object svec;
	VEC(struct member) members;
	struct alarm timer;
};

struct pce {
	LIST_HEAD(, set) sets;
	size_t n_sets;
	bool overloaded;
};

struct reply {
	struct writer w;
	uint8_t buf[PCEP_MAX_LEN];
};

static void begin(struct reply *reply, struct pcep_objects request)
{
	const struct pcep_object *lsp = pcep_find(request, PCEP_LSP);
	struct pcep_object rp = *request.v;

	rp.rp.loose = false;
	reply->w = writer_of(reply->buf, sizeof(reply->buf));
	pcep_begin(&reply->w, PCEP_MSG_REPLY);
	pcep_put(&reply->w, &rp);
	if (lsp)
		pcep_put(&reply->w, lsp);
}

static void finish(struct peer *peer, struct reply *reply)
{
	pcep_end(&reply->w);
	peer->broker->counters.requests++;
	pcep_send_bytes(&peer->link.session, reply->buf, reply->w.len);
}

static void put_metric(struct reply *reply, const struct graph *graph,
		       const struct path *path, uint32_t type, bool bound)
{
	uint64_t value = path->hops.n;
	struct error err;

	if (type != PCEP_METRIC_HOPS)
		path_cost(graph, path,
			  type == PCEP_METRIC_IGP ? GRAPH_METRIC_IGP :
						    GRAPH_METRIC_TE,
			  &value, &err);
	pcep_put(&reply->w,
		 &(struct pcep_object){ PCEP_METRIC,
					.metric = { type, .bound = bound,
						    .value = (float)value } });
}

/* A cost that was asked for comes without the B flag, even that of a bound. */
static void put_metrics(struct reply *reply, const struct graph *graph,
			struct pcep_objects request, const struct path *path)
{
	for (uint32_t type = PCEP_METRIC_IGP; type <= PCEP_METRIC_HOPS;
	     type++) {
		bool wanted = false, bound = false;

		vec_each(o, &request) {
			if (o->class != PCEP_METRIC || o->metric.type != type)
				continue;
			wanted |= o->metric.wanted;
			bound |= o->metric.bound;
		}
		if (wanted || bound)
			put_metric(reply, graph, path, type, !wanted);
	}
}

static void send_paths(struct peer *peer, struct pcep_objects request,
		       const struct query *q, const struct path *paths,
		       size_t n)
{
	struct pcep_object share = {
		PCEP_BANDWIDTH,
		.bandwidth = pcep_bytes((q->constraints.bandwidth + n - 1) / n)
	};
	uint8_t route[PCEP_ROUTE_SIZE];
	struct reply reply;

	begin(&reply, request);
	for (size_t i = 0; i < n; i++) {
		struct pcep_object ero = pcep_ero(&paths[i], route);

		pcep_put(&reply.w, &ero);
		if (q->constraints.bandwidth)
			pcep_put(&reply.w, &share);
		put_metrics(&reply, peer->broker->graph, request, &paths[i]);
	}
	finish(peer, &reply);
}

/* The constraints without each of which there would be a path. */
static size_t find_culprits(const struct graph *graph,
			    struct pcep_objects request,
			    const struct pcep_object *culprits[MAX_SUSPECTS])
{
	static const uint8_t classes[] = { PCEP_LSPA, PCEP_BANDWIDTH,
					   PCEP_METRIC, PCEP_IRO, PCEP_XRO };
	size_t tried = 0, n = 0;
	struct error err;
	struct path path;
	struct query q;

	for (size_t i = 0; i < ARRAY_SIZE(classes); i++)
		vec_each(o, &request)
			if (o->class == classes[i] &&
			    o->list.left < PCEP_ROUTE_SIZE &&
			    tried++ < MAX_SUSPECTS &&
			    !query_read(&q, graph, request, o) &&
			    !query_solve(&q, graph, &path, &err))
				culprits[n++] = o;
	return n;
}

static void send_no_path(struct peer *peer, struct pcep_objects request,
			 const struct query *q, bool alone)
{
	const struct graph *graph = peer->broker->graph;
	const struct pcep_object *culprits[MAX_SUSPECTS];
	struct pcep_object none = {
		PCEP_NO_PATH,
		.tlvs.unknown_source = !graph_find(graph, &q->from),
		.tlvs.unknown_destination = !graph_find(graph,
							&q->constraints.to),
	};
	size_t n = alone ? find_culprits(graph, request, culprits) : 0;
	struct reply reply;

	none.tlvs.has.no_path = none.tlvs.unknown_source ||
				none.tlvs.unknown_destination;
	none.no_path.constraints = n;
	begin(&reply, request);
	pcep_put(&reply.w, &none);
	for (size_t i = 0; i < n; i++)
		pcep_put(&reply.w, culprits[i]);
	peer->broker->counters.no_paths++;
	finish(peer, &reply);
}

static enum pcep_error check(struct query *q, const struct graph *graph,
			     struct pcep_objects request)
{
	const struct pcep_object *ends = pcep_find(request, PCEP_END_POINTS);
	const struct pcep_object *rp = request.v;
	enum pcep_error code;

	if (!rp->process || (ends && !ends->process))
		return PCEP_ERR_P_FLAG;
	if (rp->tlvs.setup_type)
		return PCEP_ERR_SETUP_TYPE;
	code = query_read(q, graph, request, NULL);
	if (!code && rp->rp.reoptimize && q->held_bandwidth &&
	    !pcep_find(request, PCEP_RRO))
		return PCEP_ERR_NO_RRO;
	return code;
}

static void notify(struct peer *peer, enum pcep_notice notice)
{
	pcep_send(&peer->link.session, PCEP_MSG_NOTIFY,
		  PCEP_OBJECTS({ PCEP_NOTIFICATION, .code = notice }));
}

static void cancel(struct peer *peer, uint32_t id)
{
	pcep_send(
		&peer->link.session, PCEP_MSG_NOTIFY,
		PCEP_OBJECTS({ PCEP_RP, .rp.id = id },
			     { PCEP_NOTIFICATION, .code = PCEP_PCE_CANCELS }));
}

static void set_free(struct set *set)
{
	struct pce *pce = set->peer->pce;

	vec_each(member, &set->members)
		kept_release(&member->request);
	free(set->members.v);
	alarm_cancel(&set->timer);
	LIST_REMOVE(set, entry);
	pce->n_sets--;
	if (pce->overloaded)
		notify(set->peer, PCEP_RELIEVED);
	pce->overloaded = false;
	free(set);
}

/* Cancels those that have come, and names those that have not. */
static void set_fail(void *arg)
{
	struct pcep_objects objects = {};
	struct set *set = arg;

	vec_each(member, &set->members)
		if (member->request.bytes)
			*vec_push(&objects) = (struct pcep_object){
				PCEP_RP, .rp.id = member->id
			};
	vec_each(member, &set->members)
		if (!member->request.bytes)
			*vec_push(&objects) = (struct pcep_object){
				PCEP_ERROR, .code = PCEP_ERR_REQUEST_MISSING,
				.tlvs = { .has.missing = true,
					  .missing = member->id }
			};
	pcep_send(&set->peer->link.session, PCEP_MSG_ERROR, objects);
	free(objects.v);
	set_free(set);
}

static struct member *member_of(struct peer *peer, uint32_t id,
				struct set **set)
{
	if (!peer->pce)
		return NULL;
	LIST_FOREACH(*set, &peer->pce->sets, entry)
		vec_each(member, &(*set)->members)
			if (member->id == id)
				return member;
	return NULL;
}

/* Sets that share a request become one, as diverse as any of them. */
static bool set_add(struct set *set, uint32_t id)
{
	struct set *other;

	if (!member_of(set->peer, id, &other)) {
		vec_push(&set->members)->id = id;
	} else if (other != set) {
		vec_each(member, &other->members)
			*vec_push(&set->members) = *member;
		set->svec.svec.link |= other->svec.svec.link;
		set->svec.svec.node |= other->svec.svec.node;
		set->svec.svec.srlg |= other->svec.svec.srlg;
		other->members.n = 0;
		set_free(other);
	}
	return set->members.n <= PCE_MAX_SYNCHRONIZED;
}

static bool set_open(struct peer *peer, const struct pcep_object *svec)
{
	struct reader ids = svec->list;
	struct set *set;

	if (!peer->pce)
		peer->pce = xzalloc(sizeof(*peer->pce));
	if (peer->pce->n_sets == PCE_MAX_SETS) {
		if (!peer->pce->overloaded)
			notify(peer, PCEP_OVERLOADED);
		peer->pce->overloaded = true;
		return false;
	}
	set = xzalloc(sizeof(*set));
	*set = (struct set){ .peer = peer, .svec.svec = svec->svec };
	LIST_INSERT_HEAD(&peer->pce->sets, set, entry);
	peer->pce->n_sets++;
	alarm_init(&set->timer, &peer->broker->ticker->agenda, set_fail, set);
	alarm_set(&set->timer, PCE_SYNC_TIME);
	while (ids.left)
		if (!set_add(set, read_u32(&ids))) {
			vec_each(member, &set->members)
				if (member->request.bytes)
					cancel(peer, member->id);
			set_free(set);
			return false;
		}
	if (!set->members.n)
		set_free(set);
	return true;
}

static void set_solve(struct set *set, struct graph *graph)
{
	size_t n = set->members.n;
	struct query *queries;
	struct path *paths;
	bool solved, whole = true;

	/* Even a lost set waits, or the rest of it would be answered singly. */
	vec_each(member, &set->members) {
		if (!member->request.bytes && !member->refused)
			return;
		whole = whole && !member->refused;
	}
	if (!whole) {
		set_fail(set);
		return;
	}
	queries = xzalloc(n * sizeof(*queries));
	paths = xzalloc(n * sizeof(*paths));
	for (size_t i = 0; i < n; i++)
		query_read(&queries[i], graph,
			   set->members.v[i].request.msg.objects, NULL);
	solved = query_solve_all(queries, n, &set->svec, graph, paths);
	for (size_t i = 0; i < n; i++) {
		struct pcep_objects request =
			set->members.v[i].request.msg.objects;

		if (solved)
			send_paths(set->peer, request, &queries[i], &paths[i],
				   1);
		else
			send_no_path(set->peer, request, &queries[i], false);
	}
	free(paths);
	free(queries);
	set_free(set);
}

/*
 * FRR's pathd, which asks for segment routing, drops a PCErr that begins with an
 * RP. So that error is first said of the session, which the grammar allows.
 */
static void refuse(struct peer *peer, enum pcep_error code,
		   struct pcep_object rp)
{
	struct pcep_object error = { PCEP_ERROR, .code = code };

	rp.process = false;
	pcep_send(&peer->link.session, PCEP_MSG_ERROR,
		  code == PCEP_ERR_SETUP_TYPE ? PCEP_OBJECTS(error, rp, error) :
						PCEP_OBJECTS(rp, error));
}

static void answer(struct peer *peer, struct pcep_objects request)
{
	struct graph *graph = topology_graph(peer->broker);
	struct set *set;
	struct member *member = member_of(peer, request.v->rp.id, &set);
	struct path paths[PCE_MAX_SHARES];
	struct query q;
	enum pcep_error code = check(&q, graph, request);
	size_t n;

	if (member) {
		kept_release(&member->request);
		if (!code && !kept_make(&member->request, request))
			code = PCEP_ERR_UNSUPPORTED_PARAMETER;
		member->refused = code;
	}
	if (code)
		refuse(peer, code, *request.v);
	if (member) {
		set_solve(set, graph);
	} else if (!code) {
		n = query_split(&q, graph, paths);
		if (n)
			send_paths(peer, request, &q, paths, n);
		else
			send_no_path(peer, request, &q, true);
	}
}

void pce_request(struct peer *peer, const struct pcep_msg *msg)
{
	struct pcep_session *s = &peer->link.session;
	struct pcep_objects rest = msg->objects;
	enum pcep_error code = PCEP_OK;
	bool room = true;

	if (!pcep_find(rest, PCEP_RP)) {
		pcep_send_error(s, PCEP_ERR_NO_RP, NULL);
		return;
	}
	for (; rest.v->class != PCEP_RP; rest.v++, rest.n--)
		if (rest.v->class == PCEP_SVEC && !rest.v->unknown)
			room = room && set_open(peer, rest.v);
		else if (rest.v->process)
			code = rest.v->unknown ?: PCEP_ERR_UNSUPPORTED_CLASS;
	while (rest.n && s->state == PCEP_UP) {
		struct pcep_objects request = pcep_take(&rest, PCEP_RP);

		if (request.v->unknown)
			pcep_send_error(s, request.v->unknown, NULL);
		else if (!request.v->rp.id)
			pcep_unknown_request(s, request.v);
		else if (code)
			pcep_send_error(s, code, request.v);
		else if (!room)
			cancel(peer, request.v->rp.id);
		else
			answer(peer, request);
	}
}

/* Only requests that wait for others can still be cancelled. */
void pce_notification(struct peer *peer, const struct pcep_msg *msg)
{
	bool cancels = false;
	struct member *member;
	struct set *set;

	vec_each(o, &msg->objects)
		cancels |= o->class == PCEP_NOTIFICATION &&
			   o->code == PCEP_PCC_CANCELS;
	vec_each(o, &msg->objects) {
		member = cancels && o->class == PCEP_RP ?
				 member_of(peer, o->rp.id, &set) :
				 NULL;
		if (!member)
			continue;
		kept_release(&member->request);
		*member = set->members.v[--set->members.n];
		if (!set->members.n)
			set_free(set);
	}
	if (cancels && peer->pce) {
		struct set *next;

		LIST_FOREACH_SAFE(set, &peer->pce->sets, entry, next)
			set_solve(set, topology_graph(peer->broker));
	}
}

void pce_stop(struct peer *peer)
{
	struct set *set, *next;

	if (!peer->pce)
		return;
	peer->pce->overloaded = false;
	LIST_FOREACH_SAFE(set, &peer->pce->sets, entry, next)
		set_free(set);
	free(peer->pce);
}
