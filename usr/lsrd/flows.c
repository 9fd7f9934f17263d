// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of flows, and the life of one: decided, settled, and idle at last. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "lib/log.h"
#include "lsrd/flow.h"

/* Longer than a tunnel waits for an answer. */
#define SIGNALLING_TIMEOUT (12 * NSEC_PER_SEC)
#define EGRESS_POLL (10 * NSEC_PER_MSEC)
/* By then the IGP shows that what a failed LSP held is free. */
#define DISPLACED_RETRY (2 * NSEC_PER_SEC)
/* So many doublings of a second exceed any "retry". */
#define MAX_MISHAPS 17

static int by_name(const struct flow *a, const struct flow *b)
{
	return compare_names(a, b);
}

RB_GENERATE_LOCAL(flow_tree, flow, node, by_name)

struct flow *flow_find(const struct flows *set, const char *name)
{
	struct flow *f = RB_ROOT(&set->by_name);
	int order;

	while (f && (order = compare_names(name, f)))
		f = order < 0 ? RB_LEFT(f, node) : RB_RIGHT(f, node);
	return f;
}

struct flow *flow_after(const struct flows *set, const struct flow *f)
{
	return f ? RB_NEXT(flow_tree, NULL, (struct flow *)f) :
		   RB_MIN(flow_tree, (struct flow_tree *)&set->by_name);
}

struct flow *flow_beyond(const struct flows *set, const char *name)
{
	struct flow *first = NULL;

	for (struct flow *f = RB_ROOT(&set->by_name); f;) {
		bool later = compare_names(f, name) > 0;

		first = later ? f : first;
		f = later ? RB_LEFT(f, node) : RB_RIGHT(f, node);
	}
	return first;
}

void flow_set_fault(struct flow *f, const char *text)
{
	free(f->fault);
	f->fault = text ? must(strdup(text)) : NULL;
}

/* A daemon that is starting, or an IGP that lags, passes sooner than a full link. */
static uint64_t retry_delay(struct flow *f)
{
	bool mishap = f->state == FLOW_REFUSED &&
		      f->asked.outcome != ADMIT_BLOCKED &&
		      f->asked.outcome != ADMIT_FULL;
	uint64_t usual = f->set->conf->retry;

	f->mishaps = mishap ? MIN(f->mishaps + 1, MAX_MISHAPS) : 0;
	if (f->state == FLOW_ADMITTED)
		return 0;
	if (f->displaced)
		return DISPLACED_RETRY;
	return mishap ? MIN(NSEC_PER_SEC << f->mishaps, usual) : usual;
}

void flow_settle(struct flow *f, enum flow_state state)
{
	struct error err;
	uint64_t retry;

	f->state = state;
	retry = retry_delay(f);
	f->displaced = false;
	alarm_cancel(&f->decision);
	if (retry)
		alarm_set(&f->decision, retry);
	if (!filter_write(f, &err))
		return;
	log_at(f->mishaps ? LOG_DEBUG : LOG_WARNING, "flow %s: %s",
	       f->conf.name, err.text);
	if (state == FLOW_ADMITTED)
		flow_refuse(f, err.text);
}

void flow_refuse(struct flow *f, const char *fault)
{
	carrier_leave(f);
	f->asked.outcome = ADMIT_UNDECIDED;
	f->asked.findings.n = 0;
	flow_set_fault(f, fault);
	flow_settle(f, FLOW_REFUSED);
}

/* Its filter stays as it is meanwhile. */
void flow_reconsider(struct flow *f)
{
	f->state = FLOW_PENDING;
	alarm_set(&f->decision, 0);
}

/* Its packets follow their route meanwhile, rather than a dead LSP. */
void flow_displace(struct flow *f, const char *why)
{
	struct error err;

	carrier_leave(f);
	f->asked.refusals.n = 0;
	f->displaced = true;
	flow_set_fault(f, why);
	flow_reconsider(f);
	filter_write(f, &err);
}

static void decide(void *arg)
{
	struct flow *f = arg;
	struct error err;
	int ret;

	if (flow_carrier(f)) {
		flow_refuse(f, "its LSP was not signalled in time");
		return;
	}
	if (f->state != FLOW_PENDING) {
		f->asked.refusals.n = 0;
		flow_set_fault(f, NULL);
		f->state = FLOW_PENDING;
	}
	ret = f->filter ? 0 : filter_write(f, &err);
	if (!ret)
		ret = view_egress(f->set, &f->conf, &f->asked.to, &err);
	if (ret == -EAGAIN)
		alarm_set(&f->decision, EGRESS_POLL);
	else if (ret)
		flow_refuse(f, err.text);
	else if (!addr_compare(&f->asked.to, &f->set->admission.router_id))
		flow_settle(f, FLOW_LOCAL);
	else if (carrier_board(f))
		alarm_set(&f->decision, SIGNALLING_TIMEOUT);
	else
		flow_settle(f, FLOW_REFUSED);
}

/* The module notes each packet, and is asked only when a flow might have ended. */
static void expire(void *arg)
{
	struct flow *f = arg;
	struct te_filter filter;

	if (!f->set->module.te || (f->filter && !filter_read(f, &filter)))
		alarm_set(&f->expiry, f->conf.idle);
	else if (f->filter && filter.idle < f->conf.idle)
		alarm_set(&f->expiry, f->conf.idle - filter.idle);
	else
		flow_delete(f);
}

struct flow *flow_enter(struct flows *set, const struct flow_conf *conf)
{
	struct flow *f = xzalloc(sizeof(*f));

	f->set = set;
	alarm_init(&f->decision, flows_agenda(set), decide, f);
	alarm_init(&f->expiry, flows_agenda(set), expire, f);
	f->conf = *conf;
	f->asked = (struct admit_flow){ conf->to, conf->class, conf->rate,
					conf->peak };
	if (conf->idle)
		alarm_set(&f->expiry, conf->idle);
	RB_INSERT(flow_tree, &set->by_name, f);
	set->count++;
	return f;
}

static void flow_free(struct flow *f)
{
	RB_REMOVE(flow_tree, &f->set->by_name, f);
	f->set->count--;
	alarm_cancel(&f->decision);
	alarm_cancel(&f->expiry);
	free(f->fault);
	free(f);
}

struct flow *flow_add(struct flows *set, const struct flow_conf *conf,
		      struct error *err)
{
	struct flow *f;

	if (set->count >= set->conf->max_flows) {
		error_set(
			err, ENOSPC,
			"there are %zu flows already; see admission.max-flows",
			set->count);
		return NULL;
	}
	f = flow_enter(set, conf);
	if (filter_write(f, err)) {
		flow_free(f);
		return NULL;
	}
	flow_reconsider(f);
	return f;
}

void flow_delete(struct flow *f)
{
	filter_erase(f);
	carrier_leave(f);
	flow_free(f);
}

/* One that is admitted keeps its terms; another would be tried on the old for ever. */
static bool has_lost_profile(const struct flow *f)
{
	size_t len = strcspn(f->conf.name, "/");
	char name[sizeof(f->conf.name)] = "";
	const struct flow_conf *profile;

	if (!f->conf.name[len])
		return false;
	memcpy(name, f->conf.name, len);
	profile = vec_find(&f->set->conf->profiles, name, compare_names);
	return !profile || !flow_is_within(&f->conf, profile) ||
	       (f->state != FLOW_ADMITTED &&
		!flow_asks_alike(&f->conf, profile));
}

/* What becomes of its packets may have changed. Reloads must not put off its turn. */
static void refuse_anew(struct flow *f)
{
	struct error err;

	if (f->set->conf->retry)
		alarm_within(&f->decision, f->set->conf->retry);
	else
		alarm_cancel(&f->decision);
	filter_write(f, &err);
}

void flows_apply(struct flows *set, const struct lsrd_conf *conf)
{
	bool starting = !set->conf;

	set->conf = &conf->admission;
	set->admission.rules = set->conf->rules;
	set->admission.router_id = conf->router.router_id;
	set->admission.graph = NULL;
	if (starting)
		carriers_adopt(set);
	if (!set->module.te && conf->router.dataplane == DATAPLANE_KERNEL)
		filters_attach(set);
	else
		filters_follow_profiles(set);
	flow_each(f, set) {
		if (has_lost_profile(f))
			flow_delete(f);
		else if (f->state == FLOW_REFUSED && !starting)
			refuse_anew(f);
	}
	survey_soon(set);
}

struct flows *flows_open(struct tunnel_shell *tunnels)
{
	struct flows *set = xzalloc(sizeof(*set));

	set->tunnels = tunnels;
	alarm_init(&set->reprofile, flows_agenda(set), filters_follow_profiles,
		   set);
	alarm_init(&set->survey.step, flows_agenda(set), survey_step, set);
	view_open(set);
	carriers_open(set);
	return set;
}

void flows_close(struct flows *set)
{
	flow_each(f, set)
		flow_free(f);
	alarm_cancel(&set->survey.step);
	carriers_close(set);
	filters_detach(set);
	view_close(set);
	admit_free(&set->admission);
	free(set);
}
