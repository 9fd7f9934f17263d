// SPDX-License-Identifier: GPL-2.0-or-later
#include "rsvpd/hops.h"

#include <linux/mpls.h>
#include <stdlib.h>

/* Without padding, for it is compared as bytes. */
struct settings {
	uint32_t port, via;
	uint32_t label; /* implicit null for none */
	uint32_t next, backup; /* with a backup, it is a protection */
	uint32_t stray; /* the ID of one that is not to be shared */
	uint8_t map, class, n_phbs, unused;
	uint8_t phbs[MPLS_TE_MAX_EXPS];
};

struct rsvp_hop {
	RB_ENTRY(rsvp_hop) node;
	struct settings settings;
	struct rsvp_hop *beneath[2];
	uint32_t id;
	unsigned int users;
};

static int compare_hops(const struct rsvp_hop *a, const struct rsvp_hop *b)
{
	return memcmp(&a->settings, &b->settings, sizeof(a->settings));
}

RB_GENERATE_LOCAL(rsvp_hop_tree, rsvp_hop, node, compare_hops)

static uint32_t id_of(const struct rsvp_hop *hop)
{
	return hop ? hop->id : 0;
}

void rsvp_hop_hold(struct rsvp_hop *hop)
{
	if (hop)
		hop->users++;
}

void rsvp_hop_drop(struct rsvp_hop *hop)
{
	if (hop)
		hop->users--;
}

static struct te_out_list out_list(uint32_t label)
{
	return label == MPLS_LABEL_IMPLNULL ? (struct te_out_list){} :
					      (struct te_out_list)TE_OUT(label);
}

static struct settings settings_of(const struct te_nexthop *hop)
{
	struct settings s = { hop->port,
			      addr_u32(&hop->via),
			      hop->out.n ? hop->out.v[0] : MPLS_LABEL_IMPLNULL,
			      hop->next,
			      .map = hop->map,
			      .class = hop->class,
			      .n_phbs = hop->phbs.n };

	memcpy(s.phbs, hop->phbs.v, hop->phbs.n);
	return s;
}

static struct rsvp_hop *find(struct rsvp_hops *hops, struct settings settings)
{
	struct rsvp_hop key = { .settings = settings };

	return RB_FIND(rsvp_hop_tree, &hops->tree, &key);
}

static struct rsvp_hop *enter(struct rsvp_hops *hops, struct settings settings,
			      uint32_t id)
{
	struct rsvp_hop *hop = xzalloc(sizeof(*hop));

	hop->settings = settings;
	hop->id = id;
	if (find(hops, settings))
		hop->settings.stray = id;
	RB_INSERT(rsvp_hop_tree, &hops->tree, hop);
	return hop;
}

static struct rsvp_hop *stack(struct rsvp_hop *hop, struct rsvp_hop *next,
			      struct rsvp_hop *backup)
{
	hop->beneath[0] = next;
	hop->beneath[1] = backup;
	rsvp_hop_hold(next);
	rsvp_hop_hold(backup);
	return hop;
}

/* It pushes a label, and leaves by the exit or else goes on at "next". */
static struct rsvp_hop *nexthop(struct rsvp_hops *hops, struct rsvp_exit exit,
				struct rsvp_hop *next,
				const struct sig_diffserv *diffserv,
				struct error *err)
{
	struct te_nexthop wanted = { OURS, .out = out_list(exit.label),
				     .next = id_of(next) };
	struct settings settings;
	struct rsvp_hop *hop;

	if (!next) {
		wanted.port = exit.port;
		wanted.via = addr_from_u32(exit.via);
	}
	if (diffserv && wanted.out.n)
		sig_diffserv_apply(diffserv, &wanted);
	settings = settings_of(&wanted);
	hop = find(hops, settings);
	if (hop || te_nexthop_add(hops->te, &wanted, &wanted, err))
		return hop;
	return stack(enter(hops, settings, wanted.id), next, NULL);
}

static struct rsvp_hop *protection(struct rsvp_hops *hops,
				   struct rsvp_hop *working,
				   struct rsvp_hop *backup, struct error *err)
{
	struct settings settings = { .next = id_of(working),
				     .backup = id_of(backup) };
	struct te_protection wanted = { OURS, .working = settings.next,
					.backup = settings.backup };
	struct rsvp_hop *hop = find(hops, settings);

	if (!working || !backup)
		return NULL;
	if (hop || te_protection_add(hops->te, &wanted, &wanted, err))
		return hop;
	return stack(enter(hops, settings, wanted.id), working, backup);
}

/*
 * If the label is the same on both ways, the label entry pushes it, and all the
 * LSPs of a link share one protection. Around a router each needs its own.
 */
struct rsvp_hop *rsvp_hop_for(struct rsvp_hops *hops,
			      const struct rsvp_forwarding *fw,
			      const struct sig_diffserv *diffserv,
			      struct te_label *label, struct error *err)
{
	struct rsvp_exit working = fw->working;
	struct rsvp_hop *hop = NULL;

	if (fw->bypass.port) {
		hop = nexthop(hops, fw->bypass, NULL, NULL, err);
		if (!hop)
			return NULL;
	}
	if (!working.port) {
		label->out = out_list(fw->merge_label);
	} else if (!hop || working.label == fw->merge_label) {
		label->out = out_list(working.label);
		working.label = MPLS_LABEL_IMPLNULL;
	} else {
		hop = nexthop(hops,
			      (struct rsvp_exit){ .label = fw->merge_label },
			      hop, diffserv, err);
	}
	if (working.port) {
		struct rsvp_hop *direct = nexthop(hops, working, NULL, diffserv,
						  err);

		hop = fw->bypass.port ? protection(hops, direct, hop, err) :
					direct;
	}
	label->nexthop = id_of(hop);
	return hop;
}

static int compare_ids(const void *a, const void *b)
{
	return compare((*(struct rsvp_hop *const *)a)->id,
		       (*(struct rsvp_hop *const *)b)->id);
}

static void link_up(struct rsvp_hops *hops)
{
	VEC(struct rsvp_hop *) all = {};
	struct rsvp_hop *hop;

	RB_FOREACH(hop, rsvp_hop_tree, &hops->tree)
		*vec_push(&all) = hop;
	vec_sort(&all, compare_ids);
	RB_FOREACH(hop, rsvp_hop_tree, &hops->tree) {
		struct rsvp_hop *keys[] = {
			&(struct rsvp_hop){ .id = hop->settings.next },
			&(struct rsvp_hop){ .id = hop->settings.backup },
		};
		struct rsvp_hop **next = vec_find(&all, keys, compare_ids);
		struct rsvp_hop **backup = vec_find(&all, keys + 1,
						    compare_ids);

		stack(hop, next ? *next : NULL, backup ? *backup : NULL);
	}
	free(all.v);
}

void rsvp_hops_adopt(struct rsvp_hops *hops)
{
	VEC(struct te_protection) protections = {};
	VEC(struct te_nexthop) nexthops = {};
	struct error err;

	te_dump(hops->te, MPLS_TE_CMD_NEXTHOP_GET, &(struct te_nexthop){ OURS },
		&nexthops, &err);
	te_dump(hops->te, MPLS_TE_CMD_PROTECTION_GET,
		&(struct te_protection){ OURS }, &protections, &err);
	vec_each(hop, &nexthops)
		enter(hops, settings_of(hop), hop->id);
	vec_each(p, &protections)
		enter(hops,
		      (struct settings){ .next = p->working,
					 .backup = p->backup },
		      p->id);
	link_up(hops);
	free(nexthops.v);
	free(protections.v);
}

static void erase(struct rsvp_hops *hops, struct rsvp_hop *hop)
{
	deletions_try(hops->deletions,
		      hop->settings.backup ? MPLS_TE_CMD_PROTECTION_DEL :
					     MPLS_TE_CMD_NEXTHOP_DEL,
		      hop->id);
	rsvp_hop_drop(hop->beneath[0]);
	rsvp_hop_drop(hop->beneath[1]);
	RB_REMOVE(rsvp_hop_tree, &hops->tree, hop);
	free(hop);
}

void rsvp_hops_reap(struct rsvp_hops *hops)
{
	struct rsvp_hop *hop, *next;
	bool more = true;

	while (more) {
		more = false;
		RB_FOREACH_SAFE(hop, rsvp_hop_tree, &hops->tree, next) {
			if (hop->users)
				continue;
			erase(hops, hop);
			more = true;
		}
	}
}

void rsvp_hops_free(struct rsvp_hops *hops)
{
	struct rsvp_hop *hop, *next;

	RB_FOREACH_SAFE(hop, rsvp_hop_tree, &hops->tree, next) {
		RB_REMOVE(rsvp_hop_tree, &hops->tree, hop);
		free(hop);
	}
}
