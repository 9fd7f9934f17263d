// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/isis.h"

#include <net/if_arp.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/conf.h"
#include "lib/log.h"
#include "lib/text.h"

#define LO_IFINDEX 1
#define UP (IFF_UP | IFF_RUNNING)

struct frame {
	struct alarm arrival;
	struct sim_port *to;
	uint64_t from;
	size_t len;
	uint8_t data[];
};

static void __attribute__((noreturn)) die(const struct error *err)
{
	log_error("%s", err->text);
	abort();
}

unsigned int sim_random(struct sim *sim, unsigned int below)
{
	return rand_r(&sim->seed) % below;
}

struct prefix sim_prefix(const char *text)
{
	struct prefix prefix;
	struct error err;

	if (prefix_parse(text, &prefix, &err))
		die(&err);
	return prefix;
}

struct prefix sim_loopback(unsigned int router, int family)
{
	struct prefix prefix = { { AF_INET, { { 10, 255 } } }, 32 };

	if (family == AF_INET6)
		prefix = (struct prefix){ { AF_INET6, { { 0xfd } } }, 128 };
	prefix.addr.bytes[prefix.len / 8 - 2] = (router + 1) >> 8;
	prefix.addr.bytes[prefix.len / 8 - 1] = router + 1;
	return prefix;
}

static void add_address(struct sim_router *router, uint32_t ifindex,
			struct addr addr, unsigned int len)
{
	*vec_push(&router->devices.addresses) = (struct link_address){
		addr, prefix_of(&addr, len), ifindex, addr.bytes[0] != 0xfe
	};
}

struct sim *sim_new(unsigned int routers, unsigned int seed)
{
	struct sim *sim = xzalloc(sizeof(*sim));

	log_level = getenv("SIM_VERBOSE") ? LOG_DEBUG : LOG_ERR;
	sim->seed = seed;
	for (unsigned int i = 0; i < routers; i++) {
		struct sim_router *router = xzalloc(sizeof(*router));

		*router = (struct sim_router){ sim, i };
		add_address(router, LO_IFINDEX, sim_loopback(i, AF_INET).addr,
			    32);
		add_address(router, LO_IFINDEX, sim_loopback(i, AF_INET6).addr,
			    128);
		*vec_push(&sim->routers) = router;
	}
	return sim;
}

void sim_crash(struct sim *sim, unsigned int index)
{
	struct sim_router *router = sim->routers.v[index];
	struct isis *isis = router->isis;

	router->isis = NULL;
	if (isis)
		isis_free(isis);
	conf_free(&isisd_schema, router->conf);
	router->conf = NULL;
}

void sim_free(struct sim *sim)
{
	for (size_t i = 0; i < sim->routers.n; i++)
		sim_crash(sim, i);
	agenda_run(&sim->agenda, NEVER);
	vec_each(router, &sim->routers) {
		vec_each(port, &(*router)->ports)
			free(*port);
		free((*router)->ports.v);
		free((*router)->devices.links.v);
		free((*router)->devices.addresses.v);
		free(*router);
	}
	vec_each(segment, &sim->segments) {
		free((*segment)->ports.v);
		free(*segment);
	}
	free(sim->routers.v);
	free(sim->segments.v);
	free(sim);
}

void sim_run(struct sim *sim, uint64_t duration)
{
	agenda_run(&sim->agenda, sim->agenda.now + duration);
}

struct sim_segment *sim_segment(struct sim *sim)
{
	return *vec_push(&sim->segments) = xzalloc(sizeof(struct sim_segment));
}

/* Segment s is 10.x.y.0/24, where x.y is s, and its n-th port is host n. */
struct sim_port *sim_attach(struct sim *sim, unsigned int index,
			    struct sim_segment *segment, const char *options)
{
	struct sim_router *router = sim->routers.v[index];
	struct sim_port *port = xzalloc(sizeof(*port));
	struct link *link = vec_push(&router->devices.links);
	uint8_t host = segment->ports.n + 1;
	size_t s = sim->segments.n - 1;

	*port = (struct sim_port){ router, segment, router->ports.n + 2 };
	text_copy(port->options, sizeof(port->options), options);
	*link = (struct link){
		.ifindex = port->ifindex,
		.flags = UP,
		.mtu = 1500,
		.type = ARPHRD_ETHER,
		.mac = 0x020000000000 | sim_system(index) | port->ifindex,
	};
	text_append(link->name, sizeof(link->name), "eth%zu", router->ports.n);
	while (sim->segments.v[s] != segment)
		s--;
	if (!sim->unnumbered)
		add_address(router, port->ifindex,
			    addr_from_bytes((uint8_t[]){ 10, s >> 8, s, host },
					    4),
			    24);
	add_address(router, port->ifindex,
		    addr_from_bytes((uint8_t[16]){ 0xfe, 0x80, [15] = host },
				    16),
		    64);
	*vec_push(&router->ports) = port;
	*vec_push(&segment->ports) = port;
	return port;
}

struct sim_segment *sim_link(struct sim *sim, unsigned int a, unsigned int b,
			     const char *options)
{
	struct sim_segment *segment = sim_segment(sim);

	sim_attach(sim, a, segment, options);
	sim_attach(sim, b, segment, options);
	return segment;
}

static void arrive(void *arg)
{
	struct frame *frame = arg;
	struct isis *isis = frame->to->router->isis;

	if (isis && frame->len + LLC_LEN <= sim_device(frame->to)->mtu)
		isis_receive(isis, frame->to->ifindex, frame->from, frame->data,
			     frame->len);
	free(frame);
}

static void on_send(void *arg, uint32_t ifindex, uint64_t mac, const void *data,
		    size_t len)
{
	struct sim_router *router = arg;
	struct sim_port *from = router->ports.v[ifindex - 2];
	struct sim *sim = router->sim;
	struct isis_pdu pdu;
	struct error err;

	if (sim->tap && isis_pdu_decode(data, len, &pdu, &err))
		die(&err);
	if (!router->isis || from->segment->cut ||
	    (sim->tap && !sim->tap(from, &pdu)))
		return;
	vec_each(to, &from->segment->ports) {
		struct frame *frame;

		if (*to == from || sim_random(sim, 100) < sim->loss)
			continue;
		frame = must(malloc(sizeof(*frame) + len));
		frame->to = *to;
		frame->from = sim_device(from)->mac;
		frame->len = len;
		memcpy(frame->data, data, len);
		alarm_init(&frame->arrival, &sim->agenda, arrive, frame);
		alarm_set(&frame->arrival,
			  MSEC(1) + sim->jitter * sim_random(sim, 1000) / 1000);
	}
}

static void on_route(void *arg, const struct dest *dest, bool forwarding,
		     bool alternate)
{
	struct sim_router *router = arg;

	router->routes_set += forwarding && dest->hops;
	router->routes_lost += !dest->hops;
}

static void on_commit(void *arg)
{
	struct sim *sim = ((struct sim_router *)arg)->sim;

	if (sim->routes_changed)
		sim->routes_changed(sim);
}

void sim_inject(struct sim_port *to, const void *pdu, size_t len)
{
	struct sim_port **ends = to->segment->ports.v;

	isis_receive(to->router->isis, to->ifindex,
		     sim_device(ends[ends[0] == to])->mac, pdu, len);
}

void sim_review(struct sim_router *router)
{
	struct devices devices = { .addresses = router->devices.addresses };

	*vec_push(&devices.links) = (struct link){ "lo", .ifindex = LO_IFINDEX,
						   .flags = UP | IFF_LOOPBACK };
	vec_each(link, &router->devices.links)
		*vec_push(&devices.links) = *link;
	vec_sort(&devices.links, compare_names);
	isis_configure(router->isis, router->conf, &devices);
	free(devices.links.v);
}

static void write_conf(int fd, const struct sim_router *router,
		       const char *options)
{
	struct prefix id = sim_loopback(router->index, AF_INET);
	char areas[128], *rest = areas;

	text_copy(areas, sizeof(areas), router->areas ?: "49.0001");
	dprintf(fd, "router-id: %s\n%s\nisis: {net: [", addr_text(&id.addr).s,
		router->common ?: "");
	while (rest)
		dprintf(fd, "%s.%s, ", strsep(&rest, " "),
			isis_id_text(sim_system(router->index), ID_NODE).s);
	dprintf(fd, "], hostname: r%u, interfaces: {lo: {}", router->index);
	vec_each(port, &router->ports)
		dprintf(fd, ", %s: {%s}", sim_device(*port)->name,
			(*port)->options);
	dprintf(fd, "}, %s}\n", options);
}

void sim_start(struct sim *sim, unsigned int index, const char *options)
{
	static const struct isis_ops ops = { on_send, on_route, on_commit };
	struct sim_router *router = sim->routers.v[index];
	struct isisd_conf *old = router->conf;
	int fd = memfd_create("turnout.yaml", 0);
	struct error err;
	char path[32];

	write_conf(fd, router, options);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	router->conf = conf_load(path, &isisd_schema, router_sections, &err);
	close(fd);
	if (!router->conf)
		die(&err);
	router->isis = router->isis ?: isis_new(&sim->agenda, &ops, router);
	sim_review(router);
	conf_free(&isisd_schema, old);
}

void sim_start_all(struct sim *sim, const char *options)
{
	for (size_t i = 0; i < sim->routers.n; i++)
		sim_start(sim, i, options);
}

const struct dest *sim_route(struct sim *sim, unsigned int router,
			     struct prefix prefix)
{
	const struct dest *dest = rib_find(sim_isis(sim, router), &prefix);

	return dest && dest->hops ? dest : NULL;
}

static bool leads_to(struct sim *sim, unsigned int from, unsigned int to,
		     int family, size_t ttl)
{
	struct prefix target = sim_loopback(to, family);
	const struct dest *route = NULL;

	if (from == to || !ttl || !sim_isis(sim, from))
		return from == to;
	for (int len = target.len; !route && len >= 0; len--)
		route = sim_route(sim, from, prefix_of(&target.addr, len));
	if (!route || !route->hops->n)
		return false;
	vec_each(hop, route->hops)
		if (sim_port(sim, from, hop->ifindex - 2)->segment->cut ||
		    !leads_to(sim, (hop->neighbor >> 16) - 1, to, family,
			      ttl - 1))
			return false;
	return true;
}

bool sim_reaches(struct sim *sim, unsigned int from, unsigned int to,
		 int family)
{
	return leads_to(sim, from, to, family, sim->routers.n);
}

bool sim_all_reach(struct sim *sim)
{
	for (size_t a = 0; a < sim->routers.n; a++)
		for (size_t b = 0; b < sim->routers.n; b++)
			if (!sim_reaches(sim, a, b, AF_INET) ||
			    !sim_reaches(sim, a, b, AF_INET6))
				return false;
	return true;
}

static struct lsp *next_alive(struct lsp *lsp)
{
	while (lsp && !lsp_alive(lsp))
		lsp = lsdb_next(lsp);
	return lsp;
}

bool sim_synchronised(struct sim *sim, unsigned int a, unsigned int b,
		      int level)
{
	struct lsp *x = lsdb_from(&sim_isis(sim, a)->levels[level], 0);
	struct lsp *y = lsdb_from(&sim_isis(sim, b)->levels[level], 0);
	size_t from = LSP_LIFETIME_AT + 2;

	for (;; x = lsdb_next(x), y = lsdb_next(y)) {
		x = next_alive(x);
		y = next_alive(y);
		if (!x || !y)
			return x == y;
		if (x->len != y->len ||
		    memcmp(x->data + from, y->data + from, x->len - from) != 0)
			return false;
	}
}

struct packer sim_lsp_open(uint8_t *buf, size_t size, struct lsp_entry entry)
{
	const struct isis_pdu header = { PDU_LSP, LEVEL_2, .lsp = entry,
					 .flags = BOTH_LEVELS };
	struct packer p = { writer_of(buf, size) };

	isis_pdu_open(&p.w, &header);
	return p;
}

void sim_lsp_close(struct packer *p)
{
	isis_pdu_close(&p->w, PDU_LSP);
	isis_lsp_set_checksum(p->w.buf, p->w.len);
}
