// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each flow and each profile is a filter in the module. A flow's filter says
 * all that there is to know of it, so that is where a restart finds it.
 */
#include <stdio.h>
#include <stdlib.h>

#include "lib/log.h"
#include "lib/text.h"
#include "lsrd/flow.h"

/* For isisd and the signaller to be heard from. */
#define RESTART_DELAY NSEC_PER_SEC

struct note {
	struct in_addr to; /* if it was given */
	uint32_t lsp;
	uint32_t idle_ms;
	uint32_t state;
};

_Static_assert(sizeof(struct note) == sizeof(MEMBER(struct te_filter, note)),
	       "a note fills its attribute");

static int describe(const struct flow_conf *c, struct te_filter *filter,
		    struct error *err)
{
	*filter = (struct te_filter){
		OURS,
		.source = c->source.addr,
		.source_length = c->source.len,
		.destination = c->destination.addr,
		TE_GIVEN(destination_length, c->destination.len),
		.protocol = c->protocol,
		.sport = c->sport,
		.dport = c->dport,
		.dscp = c->dscp,
		.has.dscp = c->has.dscp,
		.interface = *c->interface ? if_nametoindex(c->interface) : 0,
		.verdict = MPLS_TE_VERDICT_BEST_EFFORT,
	};
	text_copy(filter->name, sizeof(filter->name), c->name);
	if (*c->interface && !filter->interface)
		return error_set(err, ENODEV,
				 "interface: there is no device %s",
				 c->interface);
	return 0;
}

static uint8_t verdict_of(const struct flow *f)
{
	if (f->state == FLOW_ADMITTED)
		return MPLS_TE_VERDICT_LABEL;
	if (f->state == FLOW_LOCAL)
		return MPLS_TE_VERDICT_PASS;
	return f->state == FLOW_REFUSED &&
			       f->set->conf->refused == REFUSAL_DROP ?
		       MPLS_TE_VERDICT_DROP :
		       MPLS_TE_VERDICT_BEST_EFFORT;
}

int filter_write(struct flow *f, struct error *err)
{
	struct note note = { f->conf.to.v4, 0, f->conf.idle / NSEC_PER_MSEC,
			     f->state };
	struct te_filter filter;
	int ret;

	if (!f->set->module.te)
		return 0;
	ret = describe(&f->conf, &filter, err);
	/* A filter's match cannot change. */
	if (filter.interface != f->ifindex)
		filter_erase(f);
	f->ifindex = filter.interface;
	if (ret)
		return ret;
	filter.id = f->filter;
	filter.verdict = verdict_of(f);
	filter.class = f->conf.class;
	filter.rate = f->conf.rate;
	filter.peak = f->conf.peak;
	if (f->state == FLOW_ADMITTED) {
		filter.nexthop = flow_carrier(f)->head;
		note.lsp = f->asked.lsp->number;
	}
	memcpy(filter.note, &note, sizeof(note));
	filter.has.note = true;
	if (f->filter)
		return te_filter_set(f->set->module.te, &filter, err);
	if (te_filter_add(f->set->module.te, &filter, &filter, err))
		return -err->code;
	f->filter = filter.id;
	return 0;
}

static void erase(struct flows *set, uint32_t id)
{
	struct error err;

	if (set->module.te && id &&
	    te_filter_del(set->module.te, &(struct te_filter){ id, OURS },
			  &err) &&
	    err.code != ENOENT)
		log_warn("%s", err.text);
}

void filter_erase(struct flow *f)
{
	erase(f->set, f->filter);
	f->filter = 0;
}

bool filter_lags_its_device(const struct flow *f)
{
	return f->set->module.te && *f->conf.interface &&
	       if_nametoindex(f->conf.interface) != f->ifindex;
}

bool filter_read(const struct flow *f, struct te_filter *filter)
{
	struct error err;

	return f->set->module.te && f->filter &&
	       !te_filter_get(f->set->module.te,
			      &(struct te_filter){ f->filter }, filter, &err);
}

static void read_match(const struct te_filter *filter, struct flow_conf *c)
{
	c->destination = (struct prefix){ filter->destination,
					  filter->destination_length };
	c->source = (struct prefix){ filter->source, filter->source_length };
	c->protocol = filter->protocol;
	c->sport = filter->sport;
	c->dport = filter->dport;
	c->dscp = filter->dscp;
	c->has.dscp = filter->has.dscp;
	if (filter->interface &&
	    !if_indextoname(filter->interface, c->interface))
		text_copy(c->interface, sizeof(c->interface), "(gone)");
}

static const struct flow_conf *profile_of(const struct flows *set,
					  const struct te_filter *filter)
{
	return vec_find(&set->conf->profiles, filter->name, compare_names);
}

static bool is_current(const struct flows *set, const struct te_filter *filter)
{
	const struct flow_conf *profile = profile_of(set, filter);
	struct flow_conf installed = {};

	read_match(filter, &installed);
	return profile && flow_matches_alike(profile, &installed);
}

static void install_profile(struct flows *set, const struct flow_conf *profile)
{
	struct te_filter filter;
	struct error err;
	int ret;

	vec_each(installed, &set->profiles)
		if (!strcmp(installed->name, profile->name))
			return;
	ret = describe(profile, &filter, &err);
	filter.report = true;
	if (ret || te_filter_add(set->module.te, &filter, &filter, &err))
		log_warn("profile %s: %s", profile->name, err.text);
	else
		*vec_push(&set->profiles) = filter;
}

void filters_follow_profiles(void *arg)
{
	struct flows *set = arg;
	size_t kept = 0;

	if (!set->module.te)
		return;
	vec_each(filter, &set->profiles) {
		if (is_current(set, filter))
			set->profiles.v[kept++] = *filter;
		else
			erase(set, filter->id);
	}
	set->profiles.n = kept;
	vec_each(profile, &set->conf->profiles)
		install_profile(set, profile);
	vec_sort(&set->profiles, compare_u32);
}

void filters_devices_changed(struct flows *set)
{
	survey_soon(set);
	if (!set->module.te || !set->conf->profiles.n)
		return;
	alarm_within(&set->reprofile, 0);
}

/* The packet's own addresses and ports, within what the profile matches. */
static void on_report(unsigned int cmd, const void *object, void *arg)
{
	const struct te_filter *packet = object, *filter;
	const struct flow_conf *profile;
	struct flows *set = arg;
	struct flow_conf conf;
	struct error err;
	bool overflows;

	filter = vec_find(&set->profiles, &packet->id, compare_u32);
	profile = filter ? profile_of(set, filter) : NULL;
	if (!profile)
		return;
	conf = *profile;
	conf.source = prefix_host(&packet->source);
	conf.destination = prefix_host(&packet->destination);
	conf.protocol = packet->protocol;
	conf.sport = packet->sport;
	conf.dport = packet->dport;
	conf.idle = profile->idle ?: set->conf->idle;
	do
		snprintf(conf.name, sizeof(conf.name), "%.*s/%u",
			 FLOW_MAX_PROFILE_NAME, profile->name,
			 ++set->last_number);
	while (flow_find(set, conf.name));
	/* A second report may have been on its way. */
	overflows = !flow_add(set, &conf, &err) && err.code != EEXIST;
	if (overflows && !set->overflowing)
		log_warn("profile %s: %s", profile->name, err.text);
	set->overflowing = overflows;
}

/* A report that is lost comes again with a later packet. */
static const struct module_link_ops module_ops = {
	.groups = { MPLS_TE_MCGRP_REPORTS },
	.event = on_report,
};

static struct flow *adopt(struct flows *set, const struct te_filter *filter)
{
	struct flow_conf conf = { .class = filter->class,
				  .rate = filter->rate,
				  .peak = filter->peak };
	struct carrier *c;
	struct note note;
	struct flow *f;

	memcpy(&note, filter->note, sizeof(note));
	text_copy(conf.name, sizeof(conf.name), filter->name);
	read_match(filter, &conf);
	conf.idle = note.idle_ms * NSEC_PER_MSEC;
	if (note.to.s_addr)
		conf.to = addr_from_bytes(&note.to, sizeof(note.to));
	f = flow_enter(set, &conf);
	c = carrier_find(set, note.lsp);
	if (c && c->head == filter->nexthop)
		carrier_restore(c, f);
	else if (note.state == FLOW_REFUSED && !set->conf->retry)
		f->state = FLOW_REFUSED;
	else
		alarm_set(&f->decision, RESTART_DELAY);
	return f;
}

static void take_over(const void *object, void *arg)
{
	const struct te_filter *filter = object;
	struct flows *set = arg;
	struct flow *f;

	if (filter->report) {
		*vec_push(&set->profiles) = *filter;
		return;
	}
	f = flow_find(set, filter->name) ?: adopt(set, filter);
	f->filter = filter->id;
	f->ifindex = filter->interface;
}

void filters_detach(struct flows *set)
{
	module_link_close(&set->module);
	nl_close(set->rtnl);
	alarm_cancel(&set->reprofile);
	free(set->profiles.v);
	memset(&set->profiles, 0, sizeof(set->profiles));
	set->rtnl = NULL;
	flow_each(f, set)
		f->filter = 0;
}

static int connect_module(struct flows *set, struct error *err)
{
	if (module_link_open(&set->module, set->tunnels->daemon, &module_ops,
			     set, err))
		return -err->code;
	set->rtnl = nl_open(NETLINK_ROUTE, err);
	if (!set->rtnl)
		return -err->code;
	/* A dump that met another owner's change still has all of ours. */
	if (te_walk(set->module.te, MPLS_TE_CMD_FILTER_GET,
		    &(struct te_filter){ OURS }, take_over, set, err) &&
	    err->code != EINTR)
		return -err->code;
	return 0;
}

void filters_attach(struct flows *set)
{
	struct error err;

	filters_detach(set);
	if (connect_module(set, &err)) {
		log_warn("flows: %s", err.text);
		filters_detach(set);
		return;
	}
	flow_each(f, set)
		if (!f->filter && filter_write(f, &err))
			flow_refuse(f, err.text);
	filters_follow_profiles(set);
}

void filters_withdraw(struct flows *set)
{
	flow_each(f, set)
		filter_erase(f);
	vec_each(filter, &set->profiles)
		erase(set, filter->id);
	filters_detach(set);
}
