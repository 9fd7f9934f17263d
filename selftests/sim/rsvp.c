// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/rsvp.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/conf.h"
#include "lib/log.h"
#include "lib/text.h"
#include "sim/telinks.h"

#define DELAY NSEC_PER_MSEC
#define FAR MESH_ROUTERS
#define ROUTER_OF(addr) (((addr)&0xff) - 1)
#define TOWARDS(ifindex) ((ifindex)-MESH_IFINDEX(0))

struct mesh_parcel {
	TAILQ_ENTRY(mesh_parcel) node;
	struct mesh_router *to;
	struct alarm arrival;
	struct rsvp_packet packet;
	uint8_t bytes[];
};

unsigned int mesh_random(struct mesh *mesh, unsigned int below)
{
	return rand_r(&mesh->seed) % below;
}

uint32_t mesh_addr(unsigned int router, unsigned int towards)
{
	return 10U << 24 | (MIN(router, towards) + 1) << 16 |
	       (MAX(router, towards) + 1) << 8 | (router + 1);
}

static struct blob copy_of(const void *data, size_t len)
{
	return (struct blob){ memcpy(xzalloc(len), data, len), len };
}

static void distances_to(const struct mesh *mesh, unsigned int to,
			 unsigned int *distance)
{
	for (unsigned int i = 0; i < MESH_ROUTERS; i++)
		distance[i] = i == to ? 0 : FAR;
	for (unsigned int round = 0; round < mesh->n; round++)
		for (unsigned int a = 0; a < mesh->n; a++)
			for (unsigned int b = 0; b < mesh->n; b++)
				if (mesh->routers[a].linked[b])
					distance[a] = MIN(distance[a],
							  distance[b] + 1);
}

static size_t next_hops(const struct mesh_router *r, uint32_t to,
			struct route_hop *hops)
{
	unsigned int distance[MESH_ROUTERS];
	size_t n = 0;

	distances_to(r->mesh, to >> 24 == 10 ? ROUTER_OF(to) : FAR, distance);
	for (unsigned int i = 0; i < r->mesh->n; i++)
		if (r->linked[i] && distance[i] < distance[r->index])
			hops[n++] = (struct route_hop){
				addr_from_u32(mesh_addr(i, r->index)),
				MESH_IFINDEX(i)
			};
	return n;
}

static size_t route(struct rsvp *rsvp, uint32_t to, struct route_hop *hops)
{
	return next_hops(rsvp->owner, to, hops);
}

static struct mesh_label *label_find(struct mesh_router *r, uint32_t in)
{
	vec_each(label, &r->labels)
		if (label->in == in)
			return label;
	return NULL;
}

struct journey {
	struct mesh_router *at;
	unsigned int from;
	uint32_t stack[8];
	size_t depth;
	char trail[32];
};

static void push(struct journey *j, uint32_t label)
{
	if (label != MPLS_LABEL_IMPLNULL && j->depth < ARRAY_SIZE(j->stack))
		j->stack[j->depth++] = label;
}

static bool cross(struct journey *j, uint32_t port)
{
	unsigned int to = TOWARDS(port);

	if (!port || !j->at->linked[to] || j->at->silent[to] ||
	    strlen(j->trail) == sizeof(j->trail) - 2)
		return false;
	j->from = j->at->index;
	j->at = &j->at->mesh->routers[to];
	text_append(j->trail, sizeof(j->trail), "%u", to);
	return true;
}

/* As the module does, it takes the bypass while the port has no carrier. */
static bool forward(struct journey *j, const struct rsvp_forwarding *fw)
{
	if (fw->working.port && j->at->linked[TOWARDS(fw->working.port)]) {
		push(j, fw->working.label);
		return cross(j, fw->working.port);
	}
	push(j, fw->merge_label);
	push(j, fw->bypass.label);
	return cross(j, fw->bypass.port);
}

/* Until its labels are gone. Those below our range are popped at the tail. */
static bool travel(struct journey *j, const struct rsvp_forwarding *first)
{
	bool alive = forward(j, first);

	while (alive && j->depth) {
		uint32_t in = j->stack[--j->depth];
		const struct mesh_label *label = label_find(j->at, in);

		if (in >= j->at->conf->labels.first || j->depth)
			alive = label && forward(j, &label->fw);
	}
	return alive;
}

static bool deliver_by_ip(struct journey *j, uint32_t to)
{
	struct route_hop hops[MESH_ROUTERS];

	while (j->at->index != ROUTER_OF(to))
		if (!next_hops(j->at, to, hops) || !cross(j, hops->ifindex))
			return false;
	return true;
}

static void arrive(void *arg)
{
	struct mesh_parcel *p = arg;

	TAILQ_REMOVE(&p->to->mesh->parcels, p, node);
	if (p->to->rsvp)
		rsvp_receive(p->to->rsvp, &p->packet);
	free(p);
}

static void send_packet(struct rsvp *rsvp, const struct rsvp_packet *packet)
{
	struct mesh_router *r = rsvp->owner;
	struct mesh *mesh = r->mesh;
	struct journey j = { r };
	uint8_t type = packet->data.pos[1];
	struct mesh_parcel *p;
	bool arrives;

	r->sent[type]++;
	free((void *)r->last[type].data);
	r->last[type] = copy_of(packet->data.pos, packet->data.left);
	if (packet->tunnel.port)
		arrives = travel(&j,
				 &(struct rsvp_forwarding){ packet->tunnel });
	else
		arrives = packet->ifindex ? cross(&j, packet->ifindex) :
					    deliver_by_ip(&j, packet->via);
	if (!arrives ||
	    (type != RSVP_HELLO && mesh_random(mesh, 100) < mesh->loss))
		return;
	p = xzalloc(sizeof(*p) + packet->data.left);
	p->to = j.at;
	p->packet = *packet;
	p->packet.ifindex = MESH_IFINDEX(j.from);
	p->packet.data.pos = memcpy(p->bytes, packet->data.pos,
				    packet->data.left);
	TAILQ_INSERT_TAIL(&mesh->parcels, p, node);
	alarm_init(&p->arrival, &mesh->agenda, arrive, p);
	alarm_set(&p->arrival, DELAY);
}

/* What is held at this priority or better; sharers count once. */
static uint64_t booked(const struct mesh_router *r, uint32_t port,
		       uint8_t priority)
{
	uint64_t sum = 0;

	vec_each(a, &r->reservations) {
		uint64_t covered = 0;

		if (a->port != port || a->standing || a->hold > priority)
			continue;
		for (const struct te_reservation *b = r->reservations.v; b < a;
		     b++)
			if (a->share && b->share == a->share &&
			    b->port == port && !b->standing &&
			    b->hold <= priority)
				covered = MAX(covered, b->bandwidth);
		sum += a->bandwidth - MIN(a->bandwidth, covered);
	}
	return sum;
}

static uint64_t unreserved(struct rsvp *rsvp, uint32_t port, uint8_t priority)
{
	return MESH_CAPACITY - booked(rsvp->owner, port, priority);
}

static struct te_reservation *reservation_find(struct mesh_router *r,
					       uint32_t id)
{
	vec_each(found, &r->reservations)
		if (found->id == id)
			return found;
	abort();
}

static void release(struct rsvp *rsvp, uint32_t id)
{
	struct mesh_router *r = rsvp->owner;
	struct te_reservation *found = reservation_find(r, id);

	memmove(found, found + 1,
		(r->reservations.v + --r->reservations.n - found) *
			sizeof(*found));
}

static void preempt(struct mesh_router *r, const struct te_reservation *by)
{
	for (uint8_t hold = 7; hold > by->setup; hold--)
		vec_each(victim, &r->reservations) {
			if (victim->port != by->port || victim->hold != hold ||
			    victim->standing ||
			    booked(r, by->port, 7) <= MESH_CAPACITY)
				continue;
			victim->standing = MPLS_TE_STANDING_PREEMPTED;
			*vec_push(&r->preempted) = victim->id;
			alarm_set(&r->preemption, 0);
		}
}

static void tell_preempted(void *arg)
{
	struct mesh_router *r = arg;

	if (r->rsvp)
		rsvp_preempted(r->rsvp, &r->preempted);
	r->preempted.n = 0;
}

static int reserve(struct rsvp *rsvp, struct te_reservation *wanted,
		   struct error *err)
{
	struct mesh_router *r = rsvp->owner;
	struct te_reservation *slot = wanted->id ?
					      reservation_find(r, wanted->id) :
					      vec_push(&r->reservations);
	struct te_reservation old = *slot;

	*slot = *wanted;
	if (booked(r, wanted->port, wanted->setup) > MESH_CAPACITY) {
		*slot = old;
		r->reservations.n -= !wanted->id;
		return error_set(err, ENOSPC, "too little is unreserved");
	}
	wanted->id = wanted->id ?: ++r->last_reservation;
	slot->id = wanted->id;
	preempt(r, wanted);
	return 0;
}

static int program(struct rsvp_lsp *lsp, const struct rsvp_forwarding *fw,
		   const struct sig_diffserv *diffserv, struct error *err)
{
	struct mesh_router *r = lsp->rsvp->owner;
	struct mesh_label *label = label_find(r, lsp->facts.in);

	if (fw)
		*(label ?: vec_push(&r->labels)) =
			(struct mesh_label){ lsp->facts.in, *fw };
	else if (label)
		*label = r->labels.v[--r->labels.n];
	return 0;
}

static void save(struct rsvp *rsvp, struct blob record)
{
	struct mesh_router *r = rsvp->owner;

	*vec_push(&r->journal) = copy_of(record.data, record.len);
}

static const struct rsvp_io io = { send_packet, route,	 reserve, release,
				   unreserved,	program, save };

static void configure(struct mesh_router *r)
{
	struct link_addresses addresses = {};
	struct rsvp_devices devices = {};

	if (!r->rsvp)
		return;
	for (unsigned int i = 0; i < r->mesh->n; i++) {
		struct addr local = addr_from_u32(mesh_addr(r->index, i));
		struct rsvp_device *device = vec_push(&devices);

		*device = (struct rsvp_device){
			{ .ifindex = MESH_IFINDEX(i),
			  .flags = r->linked[i] ? IFF_UP | IFF_RUNNING : 0,
			  .mtu = r->mtu },
			MESH_CAPACITY,
			true
		};
		snprintf(device->link.name, IFNAMSIZ, "to%u", i);
		*vec_push(&addresses) = (struct link_address){
			local, prefix_of(&local, 24), MESH_IFINDEX(i), true
		};
	}
	rsvp_configure(r->rsvp, r->conf, &devices, addresses);
	free(devices.v);
}

static void advertise(struct ted *ted, unsigned int from, unsigned int to)
{
	struct ted_link link = sim_ted_link(0, 0, from, to, 10, MESH_CAPACITY);

	link.router_id = addr_from_u32(MESH_ID(from));
	link.local = addr_from_u32(mesh_addr(from, to));
	link.remote = addr_from_u32(mesh_addr(to, from));
	link.colors = 1U << to;
	sim_ted_set(ted, &link);
}

void mesh_link(struct mesh *mesh, unsigned int a, unsigned int b, bool up)
{
	struct ted ted = {};

	mesh->routers[a].linked[b] = up;
	mesh->routers[b].linked[a] = up;
	for (unsigned int i = 0; i < mesh->n * mesh->n; i++)
		if (mesh->routers[i / mesh->n].linked[i % mesh->n])
			advertise(&ted, i / mesh->n, i % mesh->n);
	graph_free(mesh->graph);
	mesh->graph = graph_build(&ted);
	ted_free(&ted);
	for (unsigned int i = 0; i < mesh->n; i++) {
		if (!mesh->routers[i].rsvp)
			continue;
		rsvp_set_graph(mesh->routers[i].rsvp, mesh->graph);
		rsvp_review(mesh->routers[i].rsvp, REVIEW_ROUTED);
	}
	configure(&mesh->routers[a]);
	configure(&mesh->routers[b]);
}

void mesh_silence(struct mesh *mesh, unsigned int a, unsigned int b,
		  bool silent)
{
	mesh->routers[a].silent[b] = silent;
	mesh->routers[b].silent[a] = silent;
}

/* The port towards router m has the colour m. */
static struct rsvpd_conf *load(const struct mesh_router *r, const char *options)
{
	int fd = memfd_create("conf", 0);
	struct rsvpd_conf *conf;
	struct error err;
	char path[32];

	dprintf(fd, "router-id: 10.255.0.%u\nrsvp: {%s}\nports:\n",
		r->index + 1, options);
	for (unsigned int i = 0; i < r->mesh->n; i++)
		dprintf(fd, "  to%u: {colors: [%u]}\n", i, i);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	conf = conf_load(path, &rsvp_file_schema, NULL, &err);
	close(fd);
	if (!conf) {
		fprintf(stderr, "%s\n", err.text);
		abort();
	}
	/* Other labels at each router show up any mix-up. */
	conf->labels.first += 10000 * r->index;
	return conf;
}

static void forget(struct mesh_router *r)
{
	vec_each(record, &r->journal)
		free((void *)record->data);
	r->journal.n = 0;
}

static void take_over(struct mesh_router *r)
{
	struct rsvp_reservations all = {};
	const struct sig_request *request;

	vec_each(record, &r->journal)
		if (!rsvp_restore(r->rsvp, *record) && !r->journal_damaged)
			abort();
	for (size_t i = r->labels.n; i--;)
		if (!label_pool_holds(&r->rsvp->labels, r->labels.v[i].in))
			r->labels.v[i] = r->labels.v[--r->labels.n];
	vec_each(found, &r->reservations)
		*vec_push(&all) = *found;
	rsvp_audit(r->rsvp, &all);
	free(all.v);
	rsvp_resume(r->rsvp);
	forget(r);
	rsvp_save_all(r->rsvp);
	ledger_each(request, &r->requests)
		rsvp_request_changed(LEDGER_SET, request, r->rsvp);
	rsvp_requests_complete(r->rsvp);
	rsvp_set_graph(r->rsvp, r->mesh->graph);
}

void mesh_start(struct mesh *mesh, unsigned int router, const char *options)
{
	struct mesh_router *r = &mesh->routers[router];
	struct rsvpd_conf *old = r->conf;
	bool fresh = !r->rsvp;

	r->conf = load(r, options);
	if (fresh) {
		r->rsvp = rsvp_new(&io, r, &mesh->agenda, rand_r(&mesh->seed),
				   mesh->agenda.now / NSEC_PER_MSEC + 1);
		r->rsvp->requests = &r->requests;
		r->rsvp->reports = &r->reports;
	}
	configure(r);
	conf_free(&rsvp_file_schema, old);
	if (fresh)
		take_over(r);
}

void mesh_kill(struct mesh *mesh, unsigned int router, bool forgets)
{
	struct mesh_router *r = &mesh->routers[router];

	if (r->rsvp)
		rsvp_free(r->rsvp);
	r->rsvp = NULL;
	ledger_free(&r->reports);
	if (forgets)
		forget(r);
}

void mesh_inject(struct mesh *mesh, unsigned int router, unsigned int from,
		 struct blob message)
{
	const struct rsvp_packet packet = { MESH_IFINDEX(from),
					    .source = mesh_addr(from, router),
					    .data = blob_reader(message) };

	rsvp_receive(mesh->routers[router].rsvp, &packet);
}

const struct rsvp_msg *mesh_last(struct mesh *mesh, unsigned int router,
				 enum rsvp_type type)
{
	struct reader r = blob_reader(mesh->routers[router].last[type]);
	static struct rsvp_msg msg;
	struct error err;

	rsvp_decode(&r, &msg, &err);
	return &msg;
}

struct sig_request mesh_terms(const char *path, uint16_t id, uint32_t instance,
			      uint64_t bandwidth)
{
	struct sig_request request = {
		{ false, addr_from_u32(MESH_ID(*path - '0')), id, instance },
		{ "t", .bandwidth = bandwidth, .setup = 4, .hold = 4 },
	};

	for (; path[1]; path++)
		sig_route_append(&request.terms.route,
				 mesh_addr(path[1] - '0', *path - '0'), false);
	sig_route_append(&request.terms.route, MESH_ID(*path - '0'), false);
	request.terms.to = addr_from_u32(MESH_ID(*path - '0'));
	return request;
}

static struct mesh_router *head_of(struct mesh *mesh,
				   const struct sig_request *request)
{
	return &mesh->routers[ROUTER_OF(addr_u32(&request->key.ingress))];
}

static void request_changed(enum ledger_news news, const void *request,
			    void *arg)
{
	const struct mesh_router *r = arg;

	if (r->rsvp)
		rsvp_request_changed(news, request, r->rsvp);
}

void mesh_ask(struct mesh *mesh, const struct sig_request *request)
{
	ledger_set(&head_of(mesh, request)->requests, request);
}

void mesh_withdraw(struct mesh *mesh, const struct sig_request *request)
{
	ledger_delete(&head_of(mesh, request)->requests, request);
}

const struct sig_report *mesh_report(struct mesh *mesh,
				     const struct sig_request *request)
{
	static const struct sig_report none = { .state = SIG_PENDING };

	return ledger_find(&head_of(mesh, request)->reports, request) ?: &none;
}

const char *mesh_trace(struct mesh *mesh, const struct sig_request *request)
{
	const struct sig_exit *exit = &mesh_report(mesh, request)->exit;
	const struct rsvp_forwarding first = {
		{ exit->port, 0, exit->label },
		{ exit->bypass.port, 0, exit->bypass.label },
		exit->bypass.merge_label,
	};
	static struct journey j;

	j = (struct journey){ head_of(mesh, request) };
	text_append(j.trail, sizeof(j.trail), "%u", j.at->index);
	if (!travel(&j, &first) ||
	    MESH_ID(j.at->index) != addr_u32(&request->terms.to))
		text_append(j.trail, sizeof(j.trail), "!");
	return j.trail;
}

uint64_t mesh_reserved(struct mesh *mesh, unsigned int router,
		       unsigned int towards)
{
	return booked(&mesh->routers[router], MESH_IFINDEX(towards), 7);
}

size_t mesh_leftovers(struct mesh *mesh)
{
	size_t n = 0;

	for (struct mesh_router *r = mesh->routers; r < mesh->routers + mesh->n;
	     r++)
		n += r->labels.n + r->reservations.n + r->reports.count +
		     (r->rsvp ? r->rsvp->n_lsps + r->rsvp->n_bypasses +
					r->rsvp->labels.used :
				0);
	return n;
}

void mesh_run(struct mesh *mesh, uint64_t time)
{
	agenda_run(&mesh->agenda, mesh->agenda.now + time);
}

struct mesh *mesh_new(unsigned int routers, unsigned int seed)
{
	struct mesh *mesh = xzalloc(sizeof(*mesh));

	log_level = LOG_WARNING;
	mesh->n = routers;
	mesh->seed = seed;
	TAILQ_INIT(&mesh->parcels);
	for (unsigned int i = 0; i < routers; i++) {
		struct mesh_router *r = &mesh->routers[i];

		*r = (struct mesh_router){ mesh, i, .mtu = 1500 };
		sig_ledgers_init(&r->requests, &r->reports);
		r->requests.changed = request_changed;
		r->requests.arg = r;
		alarm_init(&r->preemption, &mesh->agenda, tell_preempted, r);
	}
	return mesh;
}

void mesh_free(struct mesh *mesh)
{
	struct mesh_parcel *p, *next;

	for (unsigned int i = 0; i < mesh->n; i++) {
		struct mesh_router *r = &mesh->routers[i];

		mesh_kill(mesh, i, true);
		conf_free(&rsvp_file_schema, r->conf);
		ledger_free(&r->requests);
		for (size_t type = 0; type < RSVP_TYPES; type++)
			free((void *)r->last[type].data);
		free(r->labels.v);
		free(r->reservations.v);
		free(r->journal.v);
		free(r->preempted.v);
	}
	TAILQ_FOREACH_SAFE(p, &mesh->parcels, node, next)
		free(p);
	graph_free(mesh->graph);
	free(mesh);
}
