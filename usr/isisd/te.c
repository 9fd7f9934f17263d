// SPDX-License-Identifier: GPL-2.0-or-later
/* What we say of our links for TE, and how soon we say that it has changed. */
#include <sys/param.h>

#include "isisd/circuit.h"

/* Traffic never holds still: less than this share of the capacity is noise. */
#define NOISE_PERCENT 1

bool te_enabled(const struct isis *isis)
{
	return isis->conf->te && isis->router->router_id.family &&
	       style_sends(isis->conf->style, true);
}

static bool moved(uint64_t a, uint64_t b, uint64_t whole, unsigned int percent)
{
	return a != b && MAX(a, b) - MIN(a, b) >= whole / 100 * percent;
}

/* Running out, and no longer having run out, always matter. */
static bool differs(const struct port_load *a, const struct port_load *b,
		    unsigned int percent)
{
	for (size_t i = 0; i < ISIS_PRIORITIES; i++)
		if (moved(a->unreserved[i], b->unreserved[i], a->reservable,
			  percent) ||
		    !a->unreserved[i] != !b->unreserved[i])
			return true;
	return a->capacity != b->capacity || a->reservable != b->reservable ||
	       a->measured != b->measured ||
	       (a->capacity && moved(a->used, b->used, a->capacity,
				     MAX(percent, NOISE_PERCENT)));
}

static void advertise(void *arg)
{
	struct circuit *c = arg;
	bool urgent = c->load.congested != c->advertised.congested;

	c->advertised = c->load;
	alarm_cancel(&c->damping);
	lane_each(lane, c) {
		if (urgent)
			alarm_set(&lane->level->origination, 0);
		else if (lane->n_up)
			originate_soon(lane->level);
	}
}

void te_init(struct circuit *c)
{
	alarm_init(&c->damping, c->isis->agenda, advertise, c);
}

static struct port_load configured_load(const struct circuit *c)
{
	const struct port_conf *port = router_port(c->isis->router,
						   c->conf->name);
	struct port_load load = {};

	if (port) {
		load.capacity = port->capacity;
		load.reservable = port->capacity *
				  (port->settings.subscription ?: 100) / 100;
	}
	for (size_t i = 0; i < ISIS_PRIORITIES; i++)
		load.unreserved[i] = load.reservable;
	return load;
}

void te_set_load(struct circuit *c, const struct port_load *load)
{
	const struct isis_conf *conf = c->isis->conf;

	c->load = load ? *load : configured_load(c);
	if (c->load.congested != c->advertised.congested ||
	    differs(&c->load, &c->advertised, conf->te_threshold))
		advertise(c);
	else if (differs(&c->load, &c->advertised, 0))
		alarm_within(&c->damping, conf->te_interval);
	else
		alarm_cancel(&c->damping);
}

/* RFC 5305 names a numbered link by its addresses, RFC 5307 any by its IDs. */
static void describe_ends(const struct circuit *c, const struct adjacency *adj,
			  struct isis_te *te)
{
	const struct addr *local = adj ? circuit_facing(c, &adj->ipv4) : NULL;

	if (local) {
		te->local = *local;
		te->remote = adj->ipv4;
		return;
	}
	vec_each(address, &c->addresses) {
		if (!adj && address->local.family == AF_INET) {
			te->local = address->local;
			return;
		}
	}
	te->has.ids = true;
	te->local_id = c->link.ifindex;
	te->remote_id = adj ? adj->circuit_id : 0;
}

static void describe_load(const struct port_load *load, struct isis_te *te)
{
	if (load->capacity) {
		te->capacity = load->capacity;
		te->reservable = load->reservable;
		te->has.reservable = true;
		te->unreserved.n = ISIS_PRIORITIES;
		memcpy(te->unreserved.v, load->unreserved,
		       sizeof(te->unreserved.v));
	}
	te->utilized = load->used;
	te->has.utilized = load->measured;
}

void te_describe(const struct circuit *c, const struct adjacency *adj,
		 struct isis_te *te)
{
	const struct isis *isis = c->isis;
	const struct port_conf *port = router_port(isis->router, c->conf->name);

	*te = (struct isis_te){
		.admin_group = (uint32_t)c->advertised.congested
			       << isis->conf->congestion_color,
		/* Waiting for LDP is no reason to move TE paths (RFC 5443). */
		.metric = port && port->has.te_metric ? port->te_metric :
							c->conf->metric,
		.delay = c->conf->delay / NSEC_PER_USEC,
		.has = { .admin_group = true, .metric = true },
	};
	te->admin_group |= port_color_mask(port);
	describe_ends(c, adj, te);
	describe_load(&c->advertised, te);
}
