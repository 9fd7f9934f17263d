// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The shell of "dataplane: xdp". A new configuration is a new program with its
 * tables complete, which takes the old one's place on each device at once.
 * Only carriers and neighbours are followed in place.
 */
#include "lsrd/standalone.h"

#include <linux/membarrier.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "lib/attrs.h"
#include "lib/conf.h"
#include "lib/json.h"
#include "lib/log.h"
#include "lib/monitor.h"
#include "lib/units.h"
#include "lsrd/plan.h"
#include "lsrd/standalone_tables.h"

#define REFRESH_INTERVAL NSEC_PER_SEC
/* Far longer than a packet takes, for kernels that cannot tell us. */
#define GRACE_USEC 10000

struct standalone {
	struct daemon *d;
	struct nl *rtnl;
	struct monitor *monitor;
	struct alarm review, refresh;
	struct tables tables;
	void *dependencies; /* as the plan found them */
	uint32_t seed;
};

struct survey {
	struct links links;
	struct neighbours neighbours;
};

static int survey_take(struct standalone *s, struct survey *survey,
		       struct error *err)
{
	return links_dump(s->rtnl, &survey->links, err) ?:
		       neighbours_dump(s->rtnl, &survey->neighbours, err);
}

static void survey_free(struct survey *survey)
{
	free(survey->links.v);
	free(survey->neighbours.v);
}

static void wait_for_packets(void)
{
	if (syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0))
		usleep(GRACE_USEC);
}

static bool port_is_up(const struct standalone *s, uint32_t ifindex)
{
	const struct te_port *port = state_find(&s->tables.state, STORE_PORTS,
						&ifindex);

	return port->up;
}

/*
 * No packet of ours passes the kernel, so it would let the gateways lapse. Those
 * that it lacks are asked for, and those in one of these states.
 */
static void use_gateways(struct standalone *s, const struct survey *survey,
			 uint16_t states)
{
	struct error err;

	vec_each(item, &s->tables.state.stores[STORE_NEXTHOPS]) {
		const struct te_nexthop *nh = item->object;
		const struct neighbour *n = neighbours_find(&survey->neighbours,
							    nh->port, &nh->via);

		if (port_is_up(s, nh->port) && (!n || n->state & states))
			neighbour_queue_use(s->rtnl, nh->port, &nh->via);
	}
	nl_flush(s->rtnl, &err);
}

static bool has_port_on(const struct tables *t, const struct links *links,
			const struct link *wire)
{
	vec_each(p, &t->ports)
		if (xdp_wire(links, p->port->ifindex) == wire)
			return true;
	return false;
}

static void attach(struct standalone *s, struct tables *t,
		   struct survey *survey)
{
	struct error err;

	/* The tables must be live before the first packet meets them. */
	tables_follow(t, &survey->links, &survey->neighbours, loop_now());
	t->attached = true;
	vec_each(link, &survey->links)
		if (has_port_on(t, &survey->links, link) &&
		    xdp_attach(&t->xdp, s->rtnl, link, &err))
			log_warn("%s forwards no labels: %s", link->name,
				 err.text);
}

static void detach_others(struct standalone *s, const struct links *links)
{
	struct error err;

	vec_each(link, links)
		if (!has_port_on(&s->tables, links, link) &&
		    xdp_detach(s->rtnl, link, &err))
			log_warn("%s", err.text);
}

/* Takes over the new tables. */
static void switch_to(struct standalone *s, struct tables *t,
		      struct survey *survey)
{
	attach(s, t, survey);
	wait_for_packets();
	tables_inherit(t, &s->tables);
	tables_free(&s->tables);
	s->tables = *t;
	detach_others(s, &survey->links);
	alarm_set(&s->review, 0);
}

static int rebuild(struct standalone *s, const struct lsrd_conf *conf,
		   struct survey *survey, struct error *err)
{
	/* Objects that stay keep their IDs, and by those their counters. */
	struct plan plan = { conf, &survey->links, .present = s->tables.state };
	struct tables t = {};
	int ret;

	plan_make(&plan);
	t.state = plan.wanted;
	plan.wanted = plan.present = (struct state){};
	ret = xdp_load(&t.xdp, err) ?:
		      tables_fill(&t, &survey->links, s->seed, err);
	if (ret) {
		tables_free(&t);
	} else {
		void *dependencies = s->dependencies;

		vec_each(warning, &plan.warnings) {
			conf_locate(warning, s->d->conf_path);
			log_warn("%s", warning->text);
		}
		s->dependencies = plan.dependencies;
		plan.dependencies = dependencies;
		switch_to(s, &t, survey);
	}
	plan_free(&plan);
	return ret;
}

static void follow(struct standalone *s, bool refreshing)
{
	struct survey survey = {};
	struct error err;
	int ret = survey_take(s, &survey, &err);

	if (!ret && tables_follow(&s->tables, &survey.links, &survey.neighbours,
				  loop_now()))
		wait_for_packets();
	if (!ret && plan_outdated(s->dependencies, &survey.links))
		ret = rebuild(s, s->d->conf, &survey, &err);
	else if (!ret)
		use_gateways(s, &survey,
			     refreshing ? NUD_STALE | NUD_FAILED : 0);
	if (ret)
		log_warn("%s", err.text);
	survey_free(&survey);
}

static void on_review(void *s)
{
	follow(s, false);
}

static void on_refresh(void *arg)
{
	struct standalone *s = arg;

	follow(s, true);
	alarm_set(&s->refresh, REFRESH_INTERVAL);
}

static void on_link(const struct nlmsghdr *msg, void *arg)
{
	struct standalone *s = arg;

	alarm_set(&s->review, 0);
}

static void on_neighbour(const struct nlmsghdr *msg, void *arg)
{
	struct standalone *s = arg;
	struct neighbour n;

	if (!msg || (neighbour_parse(msg, &n) &&
		     state_find(&s->tables.state, STORE_PORTS, &n.ifindex)))
		alarm_set(&s->review, 0);
}

static struct standalone *standalone_open(struct daemon *d, struct error *err)
{
	static const struct monitor_group groups[] = {
		MONITOR_RTNL(LINK, on_link),
		MONITOR_RTNL(NEIGH, on_neighbour),
		{},
	};
	struct standalone *s = xzalloc(sizeof(*s));

	s->d = d;
	s->seed = arc4random();
	alarm_init(&s->review, daemon_agenda(d), on_review, s);
	alarm_init(&s->refresh, daemon_agenda(d), on_refresh, s);
	alarm_set(&s->refresh, REFRESH_INTERVAL);
	s->rtnl = nl_open(NETLINK_ROUTE, err);
	if (s->rtnl)
		s->monitor = monitor_open(d, groups, s, err);
	if (s->monitor)
		return s;
	standalone_close(s);
	return NULL;
}

int standalone_apply(struct standalone **s, struct daemon *d,
		     const struct lsrd_conf *conf, struct error *err)
{
	struct standalone *opened = *s ?: standalone_open(d, err);
	struct survey survey = {};
	int ret;

	if (!opened)
		return -err->code;
	ret = survey_take(opened, &survey, err) ?:
		      rebuild(opened, conf, &survey, err);
	survey_free(&survey);
	if (!ret)
		*s = opened;
	else if (!*s)
		standalone_close(opened);
	return ret;
}

void standalone_withdraw(struct standalone *s)
{
	struct links links = {};
	struct error err;

	tables_free(&s->tables);
	if (links_dump(s->rtnl, &links, &err))
		log_warn("%s", err.text);
	detach_others(s, &links);
	free(links.v);
}

void standalone_close(struct standalone *s)
{
	if (!s)
		return;
	monitor_close(s->monitor);
	alarm_cancel(&s->review);
	alarm_cancel(&s->refresh);
	nl_close(s->rtnl);
	tables_free(&s->tables);
	plan_free(&(struct plan){ .dependencies = s->dependencies });
	free(s);
}

static struct te_fastpath fastpath_of(const struct tables *t,
				      struct te_port port)
{
	struct te_fastpath f = { port.ifindex,
				 TE_GIVEN(rx_packets, port.rx_packets),
				 TE_GIVEN(tx_packets, port.tx_packets),
				 .program = t->xdp.id,
				 .has.receive = true,
				 .has.send = true };

	if (!port.up)
		f.send = port.offloaded ? MPLS_TE_PASSAGE_DOWN :
					  MPLS_TE_PASSAGE_NO_PROGRAM;
	f.receive = port.output_only ? MPLS_TE_PASSAGE_OUTPUT_ONLY : f.send;
	return f;
}

static void add_objects(json_t *list, const struct tables *t,
			enum store_id store, bool as_fastpath)
{
	for (size_t i = 0; i < t->state.stores[store].n; i++) {
		const struct schema *schema = store_kind(store)->schema;
		union te_object object;

		tables_read(t, store, i, &object);
		if (as_fastpath) {
			object.fastpath = fastpath_of(t, object.port);
			schema = &te_fastpath_schema;
		}
		json_array_append_new(list, attrs_to_json(schema, &object));
	}
}

json_t *standalone_objects(struct standalone *s, const json_t *request,
			   struct error *err)
{
	static const enum store_id stores[] = {
		STORE_PORTS,  STORE_NEXTHOPS,	 STORE_CHAINS,
		STORE_GROUPS, STORE_PROTECTIONS, STORE_LABELS,
	};
	uint64_t cmd = json_get_number(request, "get");
	bool as_fastpath = cmd == MPLS_TE_CMD_FASTPATH_GET;
	json_t *list = NULL;

	if (!s) {
		error_set(err, ENOENT, "the dataplane is not xdp");
		return NULL;
	}
	if (as_fastpath)
		cmd = MPLS_TE_CMD_PORT_GET;
	for (size_t i = 0; i < ARRAY_SIZE(stores); i++) {
		if (store_kind(stores[i])->get != cmd)
			continue;
		list = list ?: json_array();
		add_objects(list, &s->tables, stores[i], as_fastpath);
	}
	if (!list)
		error_set(err, EOPNOTSUPP, "that needs 'dataplane: kernel'");
	return list;
}
