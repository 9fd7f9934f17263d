// SPDX-License-Identifier: GPL-2.0-or-later
/* Bypass tunnels (RFC 4090), each built and kept up for as long as it is wanted. */
#include <stdlib.h>
#include <sys/param.h>

#include "lib/path.h"
#include "lib/text.h"
#include "rsvpd/lsp.h"

#define FIRST_RETRY (500 * NSEC_PER_MSEC)
#define MAX_DOUBLINGS 6
#define IDLE_TIME (10 * NSEC_PER_SEC)
#define PRIORITY (MPLS_TE_MAX_PRIORITIES - 1)

static int compare_bypasses(const struct rsvp_bypass *a,
			    const struct rsvp_bypass *b)
{
	return memcmp(&a->key, &b->key, sizeof(a->key));
}

RB_GENERATE(rsvp_bypasses, rsvp_bypass, node, compare_bypasses)

static void list_colors(struct path_colors *list, uint32_t colors)
{
	for (uint8_t i = 0; i < PORT_MAX_COLORS; i++)
		if (colors >> i & 1)
			list->v[list->n++] = i;
}

/* Whether the arc leaves us by the link that the bypass is to avoid. */
static const char *is_protected(const struct graph *graph, uint32_t arc,
				void *arg)
{
	const struct rsvp_bypass *bypass = arg;
	const struct graph_link *link = &graph->links[arc];
	struct rsvp *rsvp = bypass->rsvp;
	uint32_t ifindex = bypass->key.ifindex;

	if (graph->arcs[arc].from != rsvp_node_of(rsvp, rsvp->id))
		return NULL;
	if (link->local_id == ifindex ||
	    rsvp_subnet_address(rsvp, ifindex, addr_u32(&link->local)))
		return "is the link to protect";
	return NULL;
}

static void avoid_risks(const struct rsvp_bypass *bypass,
			struct path_constraints *c)
{
	struct rsvp *rsvp = bypass->rsvp;
	const struct rsvp_interface *iface =
		rsvp_interface(rsvp, bypass->key.ifindex);
	const struct port_conf *port =
		iface ? router_port(&rsvp->file->router, iface->name) : NULL;

	for (size_t i = 0; port && i < port->srlgs.n; i++)
		c->exclude_srlgs.v[c->exclude_srlgs.n++] = port->srlgs.v[i];
}

/* A way that shares a risk with the link is better than none. */
static int compute(struct rsvp_bypass *bypass, struct path *path,
		   struct error *err)
{
	const struct rsvp_bypass_key *key = &bypass->key;
	const struct graph *graph = bypass->rsvp->graph;
	struct path_constraints c = { .to = addr_from_u32(key->merge),
				      TE_GIVEN(setup, PRIORITY),
				      .max_hops = key->max_hops };
	const struct path_request request = { addr_from_u32(bypass->rsvp->id),
					      &c, .veto = is_protected,
					      .arg = bypass };

	if (!graph)
		return error_set(err, ENOENT, "there is no TE database");
	list_colors(&c.include_any, key->colors.include_any);
	list_colors(&c.include_all, key->colors.include_all);
	list_colors(&c.exclude_colors, key->colors.exclude_any);
	if (key->avoid)
		c.exclude.v[c.exclude.n++] = addr_from_u32(key->avoid);
	avoid_risks(bypass, &c);
	if (c.exclude_srlgs.n && !path_compute(graph, &request, path, err))
		return 0;
	c.exclude_srlgs.n = 0;
	return path_compute(graph, &request, path, err);
}

static void failed(struct rsvp_bypass *bypass, const char *why)
{
	text_copy(bypass->trouble, sizeof(bypass->trouble), why);
	if (bypass->exit.port || !bypass->failures)
		rsvp_review(bypass->rsvp, REVIEW_PROTECTED);
	bypass->exit = (struct rsvp_exit){};
	bypass->lsp = NULL;
	alarm_set(&bypass->attempt,
		  FIRST_RETRY << MIN(bypass->failures, MAX_DOUBLINGS));
	bypass->failures++;
}

/*
 * Our tunnels have the router ID as their extended ID. A bypass has the address
 * of the link, and counts down, so that it does not take their numbers.
 */
static struct rsvp_lsp *new_lsp(struct rsvp_bypass *bypass)
{
	struct rsvp *rsvp = bypass->rsvp;
	struct rsvp_lsp_key key = {
		{ bypass->key.merge, 0,
		  rsvp_subnet_address(rsvp, bypass->key.ifindex, bypass->key.next) ?:
			  rsvp->id },
		{ rsvp->id, 1 },
	};
	unsigned int tries = 0;
	struct rsvp_lsp *lsp;

	do {
		if (tries++ > UINT16_MAX)
			return NULL;
		key.session.tunnel = --rsvp->last_bypass;
	} while (rsvp_session_first(rsvp, &key));
	lsp = rsvp_lsp_new(rsvp, &key, ROLE_HEAD);
	if (lsp)
		lsp->facts.serves = bypass->key;
	return lsp;
}

static void attempt(void *arg)
{
	struct rsvp_bypass *bypass = arg;
	struct sig_terms terms = { .setup = PRIORITY, .hold = PRIORITY };
	struct error err;
	struct path path = {};

	if (bypass->lsp)
		return;
	if (compute(bypass, &path, &err)) {
		failed(bypass, err.text);
		return;
	}
	for (size_t i = 0; i < path.hops.n; i++)
		sig_route_append(&terms.route,
				 addr_u32(&path.hops.v[i].remote) ?:
					 addr_u32(&path.hops.v[i].router),
				 false);
	text_append(terms.name, sizeof(terms.name), "bypass-%s",
		    rsvp_addr_text(bypass->key.avoid ?: bypass->key.next).s);
	bypass->lsp = new_lsp(bypass);
	if (bypass->lsp)
		rsvp_head_start(bypass->lsp, &terms);
	else
		failed(bypass, "there are too many LSPs");
}

void rsvp_bypass_free(struct rsvp_bypass *bypass)
{
	alarm_cancel(&bypass->attempt);
	alarm_cancel(&bypass->idle);
	RB_REMOVE(rsvp_bypasses, &bypass->rsvp->bypasses, bypass);
	bypass->rsvp->n_bypasses--;
	free(bypass);
}

static void idle(void *arg)
{
	struct rsvp_bypass *bypass = arg;

	if (bypass->lsp)
		rsvp_lsp_delete(bypass->lsp);
	rsvp_bypass_free(bypass);
}

static struct rsvp_bypass *find(struct rsvp *rsvp,
				const struct rsvp_bypass_key *key)
{
	struct rsvp_bypass probe;

	probe.key = *key;
	return RB_FIND(rsvp_bypasses, &rsvp->bypasses, &probe);
}

struct rsvp_bypass *rsvp_bypass_get(struct rsvp *rsvp,
				    const struct rsvp_bypass_key *key)
{
	struct rsvp_bypass *bypass = find(rsvp, key);

	if (!bypass) {
		if (rsvp->n_bypasses == RSVP_MAX_BYPASSES) {
			rsvp_warn(
				rsvp,
				"no bypass to %s: there are %d bypasses already",
				rsvp_addr_text(key->merge).s,
				RSVP_MAX_BYPASSES);
			return NULL;
		}
		bypass = xzalloc(sizeof(*bypass));
		bypass->rsvp = rsvp;
		bypass->key = *key;
		alarm_init(&bypass->attempt, rsvp->agenda, attempt, bypass);
		alarm_init(&bypass->idle, rsvp->agenda, idle, bypass);
		alarm_set(&bypass->attempt, 0);
		RB_INSERT(rsvp_bypasses, &rsvp->bypasses, bypass);
		rsvp->n_bypasses++;
	}
	bypass->users++;
	alarm_cancel(&bypass->idle);
	return bypass;
}

void rsvp_bypass_put(struct rsvp_bypass *bypass)
{
	if (bypass && !--bypass->users)
		alarm_set(&bypass->idle, IDLE_TIME);
}

void rsvp_bypass_changed(struct rsvp_lsp *lsp, const char *failure)
{
	struct rsvp_bypass *bypass = find(lsp->rsvp, &lsp->facts.serves);
	struct rsvp_exit exit = rsvp_forwarding_of(lsp).working;

	if (!bypass || bypass->lsp != lsp)
		return;
	if (failure) {
		failed(bypass, failure);
	} else if (lsp->resv &&
		   memcmp(&exit, &bypass->exit, sizeof(exit)) != 0) {
		bypass->exit = exit;
		bypass->failures = 0;
		*bypass->trouble = '\0';
		rsvp_review(lsp->rsvp, REVIEW_PROTECTED);
	}
}

void rsvp_bypasses_retry(struct rsvp *rsvp)
{
	struct rsvp_bypass *bypass;

	RB_FOREACH(bypass, rsvp_bypasses, &rsvp->bypasses)
		if (!bypass->lsp)
			alarm_within(&bypass->attempt, FIRST_RETRY);
}
