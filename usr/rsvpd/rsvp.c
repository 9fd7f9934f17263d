// SPDX-License-Identifier: GPL-2.0-or-later
/* The router as a whole: its interfaces, and the sweeps over all its LSPs. */
#include <stdlib.h>

#include "lib/text.h"
#include "rsvpd/lsp.h"

#define REFRESH_TICKS 10 /* in a refresh interval */
#define REVIEW_DELAY (5 * NSEC_PER_MSEC)
#define LOG_LINES_PER_SECOND 20

/* SplitMix64 */
uint64_t rsvp_random(struct rsvp *rsvp)
{
	uint64_t z = rsvp->random += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

bool rsvp_may_log(struct rsvp *rsvp)
{
	return quota_allows(&rsvp->log_lines, rsvp->agenda->now,
			    LOG_LINES_PER_SECOND);
}

struct rsvp_interface *rsvp_interface(struct rsvp *rsvp, uint32_t ifindex)
{
	vec_each(iface, &rsvp->interfaces)
		if (ifindex && iface->device.link.ifindex == ifindex)
			return iface;
	return NULL;
}

bool rsvp_holds(const struct rsvp *rsvp, const struct sig_step *step)
{
	vec_each(a, &rsvp->addresses)
		if (a->global && sig_step_holds(step, &a->local))
			return true;
	return sig_step_holds(step, &rsvp->file->router.router_id);
}

bool rsvp_is_local(const struct rsvp *rsvp, uint32_t addr)
{
	return rsvp_holds(rsvp, &(struct sig_step){ addr, 32 });
}

uint32_t rsvp_subnet_address(const struct rsvp *rsvp, uint32_t ifindex,
			     uint32_t peer)
{
	struct addr addr = addr_from_u32(peer);

	vec_each(a, &rsvp->addresses)
		if (a->ifindex == ifindex && prefix_contains(&a->prefix, &addr))
			return addr_u32(&a->local);
	return 0;
}

uint32_t rsvp_node_of(const struct rsvp *rsvp, uint32_t addr)
{
	struct addr full = addr_from_u32(addr);
	const struct graph_address *found =
		rsvp->graph ? graph_find(rsvp->graph, &full) : NULL;

	return found ? found->node : GRAPH_NONE;
}

static void refresh(void *arg)
{
	struct rsvp *rsvp = arg;
	struct rsvp_neighbor *n;

	rsvp_lsp_each(lsp, rsvp) {
		rsvp_outbound_refresh(&lsp->path_out);
		rsvp_outbound_refresh(&lsp->up.resv);
		if (lsp->backup)
			rsvp_outbound_refresh(&lsp->backup->resv);
	}
	neighbor_each(n, rsvp)
		rsvp_send_summary(n);
	if (rsvp->file->enabled)
		alarm_set(&rsvp->refresh,
			  rsvp->conf->refresh_interval / REFRESH_TICKS);
}

static void expire_lsp(struct rsvp_lsp *lsp)
{
	struct rsvp_upstream *ups[2];
	size_t n = rsvp_upstreams(lsp, ups);

	while (n--) {
		if (!rsvp_inbound_expired(&ups[n]->path))
			continue;
		rsvp_lsp_log(lsp, "its Path is no longer refreshed");
		if (!rsvp_upstream_end(lsp, ups[n]))
			return;
	}
	if (!lsp->resv_due) {
		if (rsvp_inbound_expired(&lsp->resv_in))
			rsvp_resv_end(lsp, "its Resv is no longer refreshed");
	} else if (lsp->resv_due > lsp->rsvp->agenda->now) {
		rsvp_expire_at(lsp->rsvp, lsp->resv_due);
	} else if (lsp->facts.role == ROLE_HEAD) {
		rsvp_head_fail(lsp, 0, "no Resv came in time");
	} else {
		rsvp_lsp_fail(lsp, ERR_NO_ROUTE);
	}
}

static void expire(void *arg)
{
	struct rsvp *rsvp = arg;

	rsvp_lsp_each(lsp, rsvp)
		expire_lsp(lsp);
}

static void review(void *arg)
{
	struct rsvp *rsvp = arg;
	unsigned int what = rsvp->in_review;

	rsvp->in_review = 0;
	rsvp_lsp_each(lsp, rsvp) {
		if (!(what & REVIEW_PROTECTED && lsp->facts.wants_protection) &&
		    !(what & REVIEW_ROUTED && lsp->facts.routed))
			continue;
		if (!rsvp_follow_route(lsp))
			continue;
		rsvp_guards_find(lsp);
		rsvp_lsp_update(lsp);
	}
}

void rsvp_review(struct rsvp *rsvp, unsigned int what)
{
	rsvp->in_review |= what;
	alarm_within(&rsvp->review, REVIEW_DELAY);
}

/* Of which router has which address; that is all that LSPs take from the graph. */
static uint64_t digest_of_owners(const struct graph *graph)
{
	uint64_t sum = 0;

	if (!graph)
		return 0;
	vec_each(a, &graph->addresses) {
		const uint32_t pair[] = {
			addr_u32(&a->addr),
			addr_u32(&graph->names[a->node].router_id),
		};

		sum += rsvp_digest((struct blob){ pair, sizeof(pair) });
	}
	return sum;
}

/* Every reservation in the network makes a new graph. */
void rsvp_set_graph(struct rsvp *rsvp, const struct graph *graph)
{
	uint64_t owners = digest_of_owners(graph);

	rsvp->graph = graph;
	rsvp_bypasses_retry(rsvp);
	if (owners != rsvp->owners)
		rsvp_review(rsvp, REVIEW_ALL);
	rsvp->owners = owners;
}

static void describe_interface(struct rsvp_interface *iface,
			       const struct port_conf *port,
			       const struct rsvp_devices *devices)
{
	text_copy(iface->name, sizeof(iface->name), port->name);
	iface->device = (struct rsvp_device){};
	vec_each(device, devices)
		if (!strcmp(device->link.name, port->name))
			iface->device = *device;
	iface->device.capacity = iface->device.capacity ?: port->capacity;
	iface->up = iface->device.port && iface->device.link.flags & IFF_UP &&
		    iface->device.link.flags & IFF_RUNNING;
	iface->output_only = port->output_only;
	iface->colors = port_color_mask(port);
	iface->neighbors = 0;
}

/* Without a list of interfaces, every port is one. */
static void make_interfaces(struct rsvp *rsvp,
			    const struct rsvp_devices *devices)
{
	const struct rsvp_conf *conf = rsvp->conf;
	typeof(rsvp->interfaces) old = rsvp->interfaces;

	memset(&rsvp->interfaces, 0, sizeof(rsvp->interfaces));
	vec_each(port, &rsvp->file->router.ports) {
		const struct rsvp_interface_conf *own =
			vec_find(&conf->interfaces, port->name, compare_names);
		const struct rsvp_interface *was = vec_find(&old, port->name,
							    compare_names);
		struct rsvp_interface *iface;

		if (!rsvp->file->enabled || (conf->interfaces.n && !own))
			continue;
		iface = vec_push(&rsvp->interfaces);
		if (was)
			*iface = *was;
		iface->keys = own && own->keys.n ? &own->keys : &conf->keys;
		describe_interface(iface, port, devices);
	}
	free(old.v);
}

static void review_neighbors(struct rsvp *rsvp)
{
	struct rsvp_neighbor *n;

	neighbor_each(n, rsvp) {
		struct rsvp_interface *iface = rsvp_interface(rsvp, n->ifindex);

		if (iface)
			iface->neighbors++;
		if (!rsvp_neighbor_reachable(n)) {
			rsvp_hello_reset(n);
			if (n->users)
				rsvp_neighbor_lost(n, LOSS_CERTAIN);
			rsvp_delivery_abandon(n);
		} else if (!rsvp->conf->hellos ||
			   !alarm_pending(&n->hello.send)) {
			rsvp_hello_reset(n);
		}
	}
}

void rsvp_configure(struct rsvp *rsvp, const struct rsvpd_conf *file,
		    const struct rsvp_devices *devices,
		    struct link_addresses addresses)
{
	uint32_t id = addr_u32(&file->router.router_id);
	bool reloaded = file != rsvp->file;

	if (rsvp->file && (!file->enabled || id != rsvp->id))
		rsvp_clear(rsvp);
	rsvp->file = file;
	rsvp->conf = &file->rsvp;
	rsvp->id = id;
	free(rsvp->addresses.v);
	rsvp->addresses = addresses;
	make_interfaces(rsvp, devices);
	review_neighbors(rsvp);
	rsvp_bypasses_retry(rsvp);
	rsvp_review(rsvp, REVIEW_ALL);
	if (!reloaded)
		return;
	rsvp_lsp_each(lsp, rsvp)
		rsvp_lsp_update(lsp);
	alarm_set(&rsvp->refresh, 0);
}

void rsvp_clear(struct rsvp *rsvp)
{
	struct rsvp_neighbor *n;

	/* Bypasses go last, for they may have to carry the news. */
	rsvp_lsp_each(lsp, rsvp)
		if (!lsp->facts.serves.merge)
			rsvp_lsp_fail(lsp, ERR_NO_ROUTE);
	neighbor_each(n, rsvp)
		rsvp_delivery_flush(n);
	rsvp_lsp_each(lsp, rsvp)
		rsvp_lsp_fail(lsp, ERR_NO_ROUTE);
	neighbor_each(n, rsvp)
		rsvp_delivery_flush(n);
	while (!RB_EMPTY(&rsvp->bypasses))
		rsvp_bypass_free(RB_ROOT(&rsvp->bypasses));
}

struct rsvp *rsvp_new(const struct rsvp_io *io, void *owner,
		      struct agenda *agenda, uint64_t seed, uint32_t seconds)
{
	struct rsvp *rsvp = xzalloc(sizeof(*rsvp));

	rsvp->io = io;
	rsvp->owner = owner;
	rsvp->agenda = agenda;
	rsvp->random = seed;
	rsvp->epoch = rsvp_random(rsvp) & ID_EPOCH;
	rsvp->sequence = (uint64_t)seconds << 32;
	rsvp->last_serial = seconds;
	alarm_init(&rsvp->refresh, agenda, refresh, rsvp);
	alarm_init(&rsvp->expiry, agenda, expire, rsvp);
	alarm_init(&rsvp->review, agenda, review, rsvp);
	return rsvp;
}

void rsvp_free(struct rsvp *rsvp)
{
	rsvp_lsp_each(lsp, rsvp)
		rsvp_lsp_free(lsp);
	while (!RB_EMPTY(&rsvp->bypasses))
		rsvp_bypass_free(RB_ROOT(&rsvp->bypasses));
	while (!RB_EMPTY(&rsvp->neighbors))
		rsvp_neighbor_free(RB_ROOT(&rsvp->neighbors));
	alarm_cancel(&rsvp->refresh);
	alarm_cancel(&rsvp->expiry);
	alarm_cancel(&rsvp->review);
	free(rsvp->interfaces.v);
	free(rsvp->addresses.v);
	free(rsvp);
}
