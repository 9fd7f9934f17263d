// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/ldp.h"

#include <linux/mpls.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <syslog.h>
#include <unistd.h>

#include "lib/conf.h"
#include "lib/text.h"

#define FIRST_ID 0x0aff0001
#define IFINDEX(neighbour) ((neighbour) + 2)
#define NEIGHBOUR(ifindex) ((ifindex)-2)

enum parcel_kind {
	PARCEL_HELLO,
	PARCEL_SYN,
	PARCEL_DATA,
	PARCEL_FIN
};

struct net_parcel {
	TAILQ_ENTRY(net_parcel) node;
	struct alarm arrival;
	struct net_router *from, *to;
	enum parcel_kind kind;
	void *connection;
	struct datagram datagram;
	uint8_t bytes[];
};

struct net_entry {
	TAILQ_ENTRY(net_entry) node;
	struct prefix prefix;
	struct forwarding fw;
	bool orphan;
};

static struct net_router *router_of(const struct ldp *ldp)
{
	return ldp->owner;
}

static struct net_router *far_end(const struct peer *peer)
{
	return &router_of(peer->ldp)->net->routers[peer->id.lsr - FIRST_ID];
}

static struct addr address_of(unsigned int router, unsigned int neighbour)
{
	return (struct addr){ AF_INET,
			      .bytes = { 10, MIN(router, neighbour),
					 MAX(router, neighbour), router + 1 } };
}

unsigned int net_random(struct net *net, unsigned int below)
{
	return rand_r(&net->seed) % below;
}

struct peer *net_peer(struct net *net, unsigned int router, unsigned int other)
{
	return net_ldp(net, router) ?
		       peer_find(net_ldp(net, router), FIRST_ID + other) :
		       NULL;
}

static void arrive(void *arg);

static struct net_parcel *post(struct net_router *from, struct net_router *to,
			       enum parcel_kind kind, void *connection,
			       struct reader data)
{
	struct net_parcel *p = xzalloc(sizeof(*p) + data.left);
	uint64_t *last = &to->last_arrival[from->index];
	struct net *net = from->net;
	uint64_t due = net->agenda.now + MS(1) +
		       net_random(net, net->jitter + 1);

	*p = (struct net_parcel){ .from = from, to, kind, connection };
	p->datagram.data = reader_of(p->bytes, data.left);
	if (data.left)
		memcpy(p->bytes, data.pos, data.left);
	*last = MAX(*last, due);
	alarm_init(&p->arrival, &net->agenda, arrive, p);
	alarm_set(&p->arrival, *last - net->agenda.now);
	TAILQ_INSERT_TAIL(&net->parcels, p, node);
	return p;
}

static void shake_hands(struct net_parcel *p, struct peer *passive)
{
	struct peer *active = net_peer(p->to->net, p->from->index,
				       p->to->index);

	if (!active || active->connection != p->connection)
		return;
	if (!passive || passive->connection || !passive->transport.family) {
		session_lost(active, "refused");
		return;
	}
	passive->connection = p->connection;
	session_connected(passive);
	session_connected(active);
}

static void arrive(void *arg)
{
	struct net_parcel *p = arg;
	struct net *net = p->to->net;
	struct peer *peer = net_peer(net, p->to->index, p->from->index);
	bool current = peer && peer->connection == p->connection;

	TAILQ_REMOVE(&net->parcels, p, node);
	if (p->kind == PARCEL_HELLO && p->to->ldp)
		hello_receive(p->to->ldp, &p->datagram);
	else if (p->kind == PARCEL_SYN)
		shake_hands(p, peer);
	else if (p->kind == PARCEL_DATA && current)
		session_receive(peer, p->datagram.data);
	else if (p->kind == PARCEL_FIN && current)
		session_lost(peer, "closed");
	free(p);
}

static void on_hello(struct ldp *ldp, const struct datagram *hello)
{
	struct net_router *from = router_of(ldp);
	unsigned int to = hello->ifindex ? NEIGHBOUR(hello->ifindex) :
					   hello->to.bytes[3] - 1U;
	struct net_parcel *p = post(from, &from->net->routers[to], PARCEL_HELLO,
				    NULL, hello->data);

	p->datagram = (struct datagram){ IFINDEX(from->index), hello->from,
					 hello->to, hello->ttl,
					 p->datagram.data };
}

static void on_connect(struct peer *peer)
{
	struct net_router *from = router_of(peer->ldp);

	peer->connection = (void *)++from->net->connections;
	post(from, far_end(peer), PARCEL_SYN, peer->connection,
	     (struct reader){});
}

static size_t on_write(struct peer *peer, const void *data, size_t len)
{
	struct net_router *from = router_of(peer->ldp);

	post(from, far_end(peer), PARCEL_DATA, peer->connection,
	     reader_of(data, len));
	return from->backlog ? from->backlog += len : 0;
}

static void on_close(struct peer *peer)
{
	post(router_of(peer->ldp), far_end(peer), PARCEL_FIN, peer->connection,
	     (struct reader){});
	peer->connection = NULL;
}

static void entry_free(struct net_router *router, struct net_entry *entry)
{
	TAILQ_REMOVE(&router->entries, entry, node);
	free(entry);
}

static void on_program(struct lsp *lsp, const struct forwarding *fw)
{
	struct net_router *router = router_of(lsp->fec->ldp);
	struct net_entry *entry = lsp->installed;

	if (router->dead)
		return;
	if (!entry) {
		entry = xzalloc(sizeof(*entry));
		TAILQ_INSERT_TAIL(&router->entries, entry, node);
	}
	entry->prefix = lsp->fec->prefix;
	entry->fw = *fw;
	lsp->installed = fw->in != NO_LABEL || fw->n ? entry : NULL;
	if (!lsp->installed)
		entry_free(router, entry);
}

static int on_program_pw(struct pw *pw, const struct transport *transport,
			 struct error *err)
{
	return 0;
}

static void on_recovered(struct ldp *ldp)
{
	struct net_entry *entry, *next;

	TAILQ_FOREACH_SAFE(entry, &router_of(ldp)->entries, node, next) {
		if (!entry->orphan)
			continue;
		label_free(ldp, entry->fw.in);
		entry_free(router_of(ldp), entry);
	}
}

static void on_message(struct peer *peer, bool sent, const struct ldp_msg *msg)
{
	struct net_router *router = router_of(peer->ldp);
	const char *name = ldp_type_name(msg->type);

	if (!sent || msg->type == LDP_KEEPALIVE)
		return;
	router->last = *msg;
	if (strlen(router->said) < sizeof(router->said) - 1)
		text_append(router->said, sizeof(router->said), "%s%s",
			    *router->said ? " " : "",
			    strstr(name, "label-") ? name + strlen("label-") :
						     name);
}

static void on_expect(struct peer *peer)
{
}

static void on_sync_changed(struct ldp *ldp)
{
}

static void on_event(struct ldp *ldp, int level, const char *subject,
		     const char *text)
{
	struct net_router *router = router_of(ldp);

	if (level > LOG_WARNING)
		return;
	router->warnings++;
	text_copy(router->warning, sizeof(router->warning), text);
}

static const struct ldp_io io = {
	on_hello,	 on_expect,  on_connect,    on_write,
	on_close,	 on_program, on_program_pw, on_recovered,
	on_sync_changed, on_event,   on_message,
};

struct net *net_new(unsigned int routers, unsigned int seed)
{
	struct net *net = xzalloc(sizeof(*net));

	net->n = routers;
	net->seed = seed;
	TAILQ_INIT(&net->parcels);
	for (unsigned int i = 0; i < NET_ROUTERS; i++) {
		net->routers[i] = (struct net_router){ net, i };
		TAILQ_INIT(&net->routers[i].entries);
	}
	return net;
}

void net_kill(struct net *net, unsigned int router)
{
	struct net_router *r = &net->routers[router];

	r->dead = true;
	if (r->ldp)
		ldp_free(r->ldp);
	conf_free(&ldpd_schema, r->conf);
	r->ldp = NULL;
	r->conf = NULL;
}

void net_free(struct net *net)
{
	struct net_parcel *p, *next_parcel;
	struct net_entry *entry, *next;

	for (unsigned int i = 0; i < net->n; i++) {
		net_kill(net, i);
		TAILQ_FOREACH_SAFE(entry, &net->routers[i].entries, node, next)
			free(entry);
	}
	TAILQ_FOREACH_SAFE(p, &net->parcels, node, next_parcel)
		free(p);
	free(net);
}

void net_run(struct net *net, uint64_t time)
{
	agenda_run(&net->agenda, net->agenda.now + time);
}

static void show_devices(const struct net_router *r)
{
	struct link_addresses addresses = {};
	struct devices devices = {};

	for (unsigned int other = 0; r->ldp && other < r->net->n; other++) {
		struct link *link = &vec_push(&devices)->link;

		snprintf(link->name, sizeof(link->name), "to%u", other);
		link->ifindex = IFINDEX(other);
		link->flags = r->links & VIA(other) ? IFF_UP | IFF_RUNNING : 0;
		*vec_push(&addresses) =
			(struct link_address){ address_of(r->index, other),
					       .ifindex = link->ifindex,
					       .global = true };
	}
	if (r->ldp)
		ldp_set_devices(r->ldp, devices, addresses);
}

void net_link(struct net *net, unsigned int a, unsigned int b, bool up)
{
	struct net_router *x = &net->routers[a], *y = &net->routers[b];

	x->links = up ? x->links | VIA(b) : x->links & ~VIA(b);
	y->links = up ? y->links | VIA(a) : y->links & ~VIA(a);
	show_devices(x);
	show_devices(y);
}

void net_start(struct net *net, unsigned int router, const char *options)
{
	struct net_router *r = &net->routers[router];
	struct ldpd_conf *old = r->conf;
	int fd = memfd_create("conf", 0);
	struct error err;
	char path[32];

	dprintf(fd,
		"router-id: 10.255.0.%u\nldp: {interfaces: {to0, to1, to2, to3, to4, to5, to6, to7}, %s}\n",
		router + 1, options);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	r->conf = conf_load(path, &ldpd_schema, NULL, &err);
	close(fd);
	if (!r->conf) {
		fprintf(stderr, "%s\n", err.text);
		abort();
	}
	r->ldp = r->ldp ?: ldp_new(&io, r, &net->agenda, rand_r(&net->seed));
	/* Another label for the same FEC at each router shows up any mix-up. */
	r->conf->labels.first += 1000 * router;
	ldp_configure(r->ldp, r->conf);
	show_devices(r);
	conf_free(&ldpd_schema, old);
}

void net_recover(struct net *net, unsigned int router)
{
	struct net_router *r = &net->routers[router];
	struct net_entry *entry;

	r->dead = false;
	alarm_set(&r->ldp->recovery, r->ldp->conf->recovery_time);
	TAILQ_FOREACH(entry, &r->entries, node) {
		struct lsp *lsp = entry->fw.ingress ?
					  lsp_inherit(r->ldp, &entry->prefix,
						      &entry->fw) :
					  NULL;

		entry->orphan = !lsp;
		entry->fw.ingress = lsp;
		if (lsp)
			lsp->installed = entry;
		else if (entry->fw.in != NO_LABEL)
			label_reserve(r->ldp, entry->fw.in);
	}
}

struct prefix net_fec(unsigned int n)
{
	return (struct prefix){ addr_from_u32(FIRST_ID + n), 32 };
}

struct lsp *net_lsp(struct net *net, unsigned int router, unsigned int fec)
{
	struct prefix prefix = net_fec(fec);
	struct fec *found = fec_find(net_ldp(net, router), &prefix);

	return found ? &found->own : NULL;
}

void net_route(struct net *net, unsigned int router, unsigned int fec,
	       unsigned int via)
{
	struct route_hop hops[NET_ROUTERS];
	struct ldp_route route = { net_fec(fec), 0, ROUTE_PLAIN, hops };
	struct ldp *ldp = net_ldp(net, router);

	for (unsigned int i = 0; i < net->n; i++)
		if (via & VIA(i))
			hops[route.n_hops++] = (struct route_hop){
				i == router ? (struct addr){} :
					      address_of(i, router),
				IFINDEX(i)
			};
	/* Before the first review, as in the daemon's first dump. */
	route_update(ldp,
		     net->routers[router].dead ? ROUTE_DUMPED : ROUTE_REPLACED,
		     &route);
	if (!via)
		route_update(ldp, ROUTE_DELETED, &route);
}

void net_alternate(struct net *net, unsigned int router, unsigned int fec,
		   unsigned int neighbour)
{
	struct route_hop hop = { address_of(neighbour, router),
				 IFINDEX(neighbour) };
	struct prefix prefix = net_fec(fec);

	route_set_alternate(net_ldp(net, router), &prefix, &hop);
}

unsigned int net_shortest(const struct net *net, unsigned int from,
			  unsigned int to)
{
	unsigned int reached = VIA(to);

	for (unsigned int round = 0; from != to && round < net->n; round++) {
		unsigned int next = reached;

		if (net->routers[from].links & reached)
			return net->routers[from].links & reached;
		for (unsigned int i = 0; i < net->n; i++)
			next |= reached & VIA(i) ? net->routers[i].links : 0;
		reached = next;
	}
	return from == to ? reached : 0;
}

struct packet_of_net {
	struct prefix prefix;
	unsigned int egress, visited;
	uint32_t label; /* NO_LABEL as it enters */
};

static enum fate forward(struct net *net, unsigned int at,
			 struct packet_of_net packet)
{
	struct net_router *r = &net->routers[at];
	enum fate worst = FATE_SWITCHED;
	const struct net_entry *e;

	if (packet.label < MPLS_LABEL_FIRST_UNRESERVED)
		return at == packet.egress ? FATE_SWITCHED : FATE_ROUTED;
	if (packet.visited & VIA(at))
		return FATE_LOOPED;
	packet.visited |= VIA(at);
	TAILQ_FOREACH(e, &r->entries, node)
		if (packet.label == NO_LABEL ?
			    e->fw.ingress && !prefix_compare(&e->prefix,
							     &packet.prefix) :
			    e->fw.in == packet.label)
			break;
	if (!e || prefix_compare(&e->prefix, &packet.prefix))
		return packet.label == NO_LABEL ? FATE_ROUTED : FATE_LOST;
	for (size_t i = 0; i < e->fw.n; i++) {
		const struct leg *leg = &e->fw.legs[i];
		enum fate fate = FATE_LOST;

		if (e->fw.has_backup &&
		    !(r->links & VIA(NEIGHBOUR(leg->ifindex))))
			leg = &e->fw.legs[e->fw.n];
		packet.label = leg->label;
		if (r->links & VIA(NEIGHBOUR(leg->ifindex)))
			fate = forward(net, NEIGHBOUR(leg->ifindex), packet);
		worst = MAX(worst, fate);
	}
	return e->fw.n ? worst : FATE_ROUTED;
}

enum fate net_send(struct net *net, unsigned int from, unsigned int fec,
		   unsigned int egress)
{
	return from == egress ?
		       FATE_SWITCHED :
		       forward(net, from,
			       (struct packet_of_net){ net_fec(fec), egress, 0,
						       NO_LABEL });
}
