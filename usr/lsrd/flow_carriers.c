// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A carrier makes a tunnel follow the books of one LSP. Flows wait until the
 * tunnel has their bandwidth, and then ride. The tunnel is held to its path, so
 * when that fails the flows are decided anew, and the empty carrier goes.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "lib/text.h"
#include "lsrd/flow.h"

#define NAME_PREFIX "flows-"

struct carrier_name {
	char s[PATH_NAME_LEN];
};

static struct carrier_name name_of(uint32_t number)
{
	struct carrier_name name;

	snprintf(name.s, sizeof(name.s), NAME_PREFIX "%u", number);
	return name;
}

static int by_name(const struct carrier *a, const struct carrier *b)
{
	return compare_names(a, b);
}

RB_GENERATE_LOCAL(carrier_tree, carrier, node, by_name)

static struct carrier *named(const struct flows *set, const char *name)
{
	struct carrier key;

	text_copy(key.name, sizeof(key.name), name);
	return RB_FIND(carrier_tree, (struct carrier_tree *)&set->carriers,
		       &key);
}

struct carrier *carrier_find(const struct flows *set, uint32_t number)
{
	return named(set, name_of(number).s);
}

static struct tunnel *tunnel_of(const struct carrier *c)
{
	struct tunnel *t = tunnel_find(&c->set->tunnels->set, c->name);

	return t && t->origin == ORIGIN_FLOWS ? t : NULL;
}

static void disembark(struct carrier *c, struct flow *f)
{
	bool rides = f->state == FLOW_ADMITTED;

	TAILQ_REMOVE(rides ? &c->riding : &c->waiting, f, aboard);
	c->granted -= rides ? f->asked.reserved : 0;
	alarm_within(&c->review, 0);
}

void carrier_leave(struct flow *f)
{
	if (flow_carrier(f))
		disembark(flow_carrier(f), f);
	admit_release(&f->set->admission, &f->asked);
}

/* Table 2 of the paper, which has a value for each drop precedence. */
static struct sig_diffserv diffserv_of(const struct admit_lsp *lsp)
{
	uint8_t af = MPLS_TE_PHB_AF11 +
		     (lsp->class - MPLS_TE_CLASS_AF1) * MPLS_TE_MAX_PRECEDENCES;

	if (lsp->kind == ADMIT_L_LSP)
		return (struct sig_diffserv){ lsp->class, true };
	return (struct sig_diffserv){
		.phbs = TE_ITEMS(uint8_t, MPLS_TE_PHB_EF, af, af + 1, af + 2,
				 MPLS_TE_PHB_UNUSED, MPLS_TE_PHB_UNUSED,
				 MPLS_TE_PHB_UNUSED, MPLS_TE_PHB_BE)
	};
}

static void describe(const struct carrier *c, struct tunnel_conf *conf)
{
	const struct path *path = &c->lsp->path;

	*conf = (struct tunnel_conf){
		.path = { .to = *path_router(path, path->hops.n),
			  .setup = c->set->conf->rules.priority,
			  .has.setup = true },
		.signalling = c->set->conf->signalling,
		.pin = true,
		.diffserv = diffserv_of(c->lsp),
		.has = { .signalling = true, .reoptimize = true },
	};
	text_copy(conf->path.name, sizeof(conf->path.name), c->name);
	vec_each(hop, &path->hops)
		conf->path.hops.v[conf->path.hops.n++].addr =
			hop->remote.family ? hop->remote : hop->router;
}

/* For all who wait; or, after a refusal, for the first and those within the stride. */
static uint64_t growth(const struct carrier *c)
{
	const struct flow *f;
	uint64_t sum = 0;

	if (!c->stride)
		return c->lsp->bandwidth - c->granted;
	TAILQ_FOREACH(f, &c->waiting, aboard) {
		if (f != TAILQ_FIRST(&c->waiting) &&
		    sum + f->asked.reserved > c->stride)
			break;
		sum += f->asked.reserved;
	}
	return sum;
}

/* A tunnel that exists keeps its other terms, whatever the file says now. */
static struct tunnel *request(struct carrier *c, struct error *err)
{
	struct tunnel *t = tunnel_of(c);
	struct tunnel_conf conf;

	if (TAILQ_EMPTY(&c->waiting))
		c->stride = 0;
	c->requested = c->granted + growth(c);
	if (t && t->conf.path.bandwidth == c->requested)
		return t;
	if (t)
		conf = t->conf;
	else
		describe(c, &conf);
	conf.path.bandwidth = c->requested;
	if (tunnel_conf_finish(&conf, err))
		return NULL;
	return tunnel_set(&c->set->tunnels->set, &conf, ORIGIN_FLOWS, err);
}

static void seat(struct carrier *c, struct flow *f)
{
	TAILQ_INSERT_TAIL(&c->riding, f, aboard);
	c->granted += f->asked.reserved;
}

/* Bandwidth that is being given back is not there to be had. */
static void confirm(struct carrier *c, const struct tunnel *t)
{
	const struct tunnel_leg *leg = t->legs;
	struct flow *f, *next;
	uint64_t held;

	if (tunnel_state(t) == TUNNEL_DOWN)
		return;
	held = leg->current->terms.bandwidth;
	if (leg->next)
		held = MIN(held, leg->next->terms.bandwidth);
	c->head = t->head;
	TAILQ_FOREACH_SAFE(f, &c->waiting, aboard, next) {
		if (f->asked.reserved && c->granted + f->asked.reserved > held)
			continue;
		TAILQ_REMOVE(&c->waiting, f, aboard);
		seat(c, f);
		flow_settle(f, FLOW_ADMITTED);
		alarm_within(&c->review, 0);
	}
}

/* The hop whose router said no; or, if we did ourselves, the one with the least left. */
static size_t hop_at_fault(const struct carrier *c, const struct tunnel *t)
{
	const struct graph *g = c->set->admission.graph;
	const struct graph_address *refuser = graph_find(g, &t->refuser);
	const uint64_t *unreserved = g->unreserved[t->conf.path.setup];
	const uint32_t *arcs = c->lsp->arcs.v;
	size_t tightest = 0;

	for (size_t i = 0; i < c->lsp->arcs.n; i++) {
		if (refuser && g->arcs[arcs[i]].from == refuser->node)
			return i;
		if (unreserved[arcs[i]] < unreserved[arcs[tightest]])
			tightest = i;
	}
	return tightest;
}

/* Those who ask as much as the first in line would fare no better. */
static void turn_away(struct carrier *c, const struct tunnel *t, uint64_t least)
{
	size_t hop = hop_at_fault(c, t);
	struct flow *f, *next;

	TAILQ_FOREACH_SAFE(f, &c->waiting, aboard, next) {
		if (f->asked.reserved < least)
			continue;
		disembark(c, f);
		if (c->lsp->arcs.n)
			admit_refused(&c->set->admission, &f->asked, hop);
		else
			admit_release(&c->set->admission, &f->asked);
		flow_set_fault(f, t->error);
		flow_reconsider(f);
	}
}

static void displace(struct carrier *c, const char *why)
{
	struct flow *f, *next;

	c->lsp->closed |= !TAILQ_EMPTY(&c->riding);
	TAILQ_FOREACH_SAFE(f, &c->riding, aboard, next)
		flow_displace(f, why);
}

/* While isisd starts, the database lacks links that work. */
static bool has_another_way(const struct carrier *c)
{
	const struct admission *a = &c->set->admission;
	struct path_constraints to = { .to = c->lsp->site->router_id };
	struct path_request request = { a->router_id, &to,
					.unexplained = true };
	struct error err;
	struct path path;

	return !path_compute(a->graph, &request, &path, &err);
}

static void take_error(struct carrier *c, struct tunnel *t)
{
	const struct flow *first = TAILQ_FIRST(&c->waiting);
	bool lost;

	view_refresh(c->set);
	lost = !c->lsp->arcs.n;
	if (first && !lost && c->requested > c->granted + first->asked.reserved)
		c->stride = (c->requested - c->granted) / 2;
	else if (first)
		turn_away(c, t, lost ? 0 : first->asked.reserved);
	if (!t->legs->current || (lost && has_another_way(c)))
		displace(c, t->error);
	c->errors = t->errors;
	t->refuser = (struct addr){};
}

static void carrier_free(struct carrier *c)
{
	RB_REMOVE(carrier_tree, &c->set->carriers, c);
	alarm_cancel(&c->review);
	free(c);
}

static void refuse_waiting(struct carrier *c, const char *why)
{
	struct flow *f, *next;

	TAILQ_FOREACH_SAFE(f, &c->waiting, aboard, next)
		flow_refuse(f, why);
}

static void review(void *arg)
{
	struct carrier *c = arg;
	struct tunnel *t = tunnel_of(c);
	struct error err;

	if (t && t->errors != c->errors)
		take_error(c, t);
	if (!c->lsp->n_flows) {
		if (t)
			tunnel_delete(t);
		admit_lsp_close(&c->set->admission, c->lsp);
		carrier_free(c);
		return;
	}
	t = request(c, &err);
	if (!t) {
		refuse_waiting(c, err.text);
		return;
	}
	confirm(c, t);
	if (tunnel_channel(t)->connected)
		return;
	error_set(&err, ENOTCONN, "%s is not running",
		  signallers[t->conf.signalling].daemon);
	refuse_waiting(c, err.text);
}

static struct carrier *carrier_new(struct flows *set, struct admit_lsp *lsp)
{
	struct carrier *c = xzalloc(sizeof(*c));

	text_copy(c->name, sizeof(c->name), name_of(lsp->number).s);
	c->set = set;
	c->lsp = lsp;
	lsp->owner = c;
	TAILQ_INIT(&c->waiting);
	TAILQ_INIT(&c->riding);
	alarm_init(&c->review, flows_agenda(set), review, c);
	RB_INSERT(carrier_tree, &set->carriers, c);
	return c;
}

bool carrier_board(struct flow *f)
{
	struct flows *set = f->set;
	struct admission *a = &set->admission;
	struct carrier *c;

	view_refresh(set);
	/* An operator's tunnel may have the name that is next. */
	while (tunnel_find(&set->tunnels->set, name_of(a->last_number + 1).s))
		a->last_number++;
	if (!admit_decide(a, &f->asked))
		return false;
	c = flow_carrier(f) ?: carrier_new(set, f->asked.lsp);
	TAILQ_INSERT_TAIL(&c->waiting, f, aboard);
	alarm_within(&c->review, 0);
	return true;
}

void carrier_restore(struct carrier *c, struct flow *f)
{
	f->asked.to = c->lsp->site->router_id;
	f->state = FLOW_ADMITTED;
	admit_book(&c->set->admission, &f->asked, c->lsp, false);
	seat(c, f);
}

static bool adopt(struct flows *set, const struct tunnel *t)
{
	const struct sig_diffserv *ds = &t->conf.diffserv;
	const char *digits = t->conf.path.name + strlen(NAME_PREFIX);
	uint32_t number = strtoul(digits, NULL, 10);
	uint8_t af = (ds->phbs.v[1] - MPLS_TE_PHB_AF11) /
		     MPLS_TE_MAX_PRECEDENCES;
	struct admit_lsp *lsp;
	struct carrier *c;

	if (!t->legs->current || !t->legs->current->path.hops.n ||
	    strcmp(name_of(number).s, t->conf.path.name) != 0)
		return false;
	lsp = admit_lsp_open(&set->admission, &t->legs->current->path,
			     ds->has_class ? ADMIT_L_LSP : ADMIT_E_LSP,
			     ds->has_class ? ds->class :
					     MPLS_TE_CLASS_AF1 + af);
	lsp->number = number;
	set->admission.last_number = MAX(set->admission.last_number, number);
	c = carrier_new(set, lsp);
	c->head = t->head;
	c->errors = t->errors;
	alarm_set(&c->review, 0);
	return true;
}

void carriers_adopt(struct flows *set)
{
	view_refresh(set);
	tunnel_each(t, &set->tunnels->set)
		if (t->origin == ORIGIN_FLOWS && !adopt(set, t))
			tunnel_delete(t);
}

static void tunnel_changed(const struct tunnel *t, void *set)
{
	struct carrier *c = named(set, t->conf.path.name);

	if (c)
		alarm_within(&c->review, 0);
}

void carriers_open(struct flows *set)
{
	set->watcher = (struct tunnel_watcher){ .changed = tunnel_changed,
						.arg = set };
	SLIST_INSERT_HEAD(&set->tunnels->set.watchers, &set->watcher, node);
}

void carriers_close(struct flows *set)
{
	struct carrier *c, *next;

	RB_FOREACH_SAFE(c, carrier_tree, &set->carriers, next)
		carrier_free(c);
	SLIST_REMOVE(&set->tunnels->set.watchers, &set->watcher, tunnel_watcher,
		     node);
}
