// SPDX-License-Identifier: GPL-2.0-or-later
/* Moves the module from what an LSP did to what it is to do. */
#include <linux/mpls.h>
#include <stdlib.h>

#include "ldpd/dataplane.h"

/* The last of our rules comes just before that of the main table. */
#define LAST_PRIORITY 32765
#define MAY_FAIL 1

/*
 * A table is searched to its end before the next. For the longest prefix to win
 * across the two, each length in use has a pair of rules, the longest first.
 */
void rules_queue(struct data_plane *dp, enum change change, uint32_t family,
		 unsigned int len)
{
	struct policy_rule ours = { family, LAST_PRIORITY - 2 * (len - 1),
				    INGRESS_TABLE, len,
				    RTPROT_TURNOUT + MPLS_TE_OWNER_LDP };
	struct policy_rule longer = ours;

	longer.priority--;
	longer.table = RT_TABLE_MAIN;
	longer.min_length++;
	if (len < addr_bits(&(struct addr){ family }))
		rule_queue(dp->rtnl, change, &longer, MAY_FAIL);
	rule_queue(dp->rtnl, change, &ours, MAY_FAIL);
}

static void route_set(struct data_plane *dp, const struct prefix *prefix,
		      uint32_t head)
{
	bool *has_rules =
		&dp->has_rules[FAMILY_INDEX(prefix->addr.family)][prefix->len];
	struct ingress route = { *prefix, INGRESS_TABLE, .nexthop = head,
				 OURS };
	struct error err;

	if (head && !*has_rules)
		rules_queue(dp, CHANGE_ADD, prefix->addr.family, prefix->len);
	*has_rules |= head;
	ingress_complete(&route, &err);
	ingress_queue(dp->rtnl, dp->device, head ? CHANGE_SET : CHANGE_DEL,
		      &route, !head);
	alarm_within(&dp->commit, 0);
}

static struct te_nexthop nexthop_of(const struct leg *leg)
{
	struct te_nexthop hop = { OURS, .port = leg->ifindex,
				  .via = leg->gateway };

	if (leg->label != MPLS_LABEL_IMPLNULL)
		hop.out.v[hop.out.n++] = leg->label;
	return hop;
}

/* Collects new objects from the bottom up. After a failure, it makes no more. */
struct builder {
	struct te *te;
	struct te_hops made;
	struct error err;
};

/* The ID is the first member of each kind. */
static uint32_t make(struct builder *b, const struct te_kind *kind,
		     void *object)
{
	if (b->err.code || te_call(b->te, kind->add, object, object, &b->err))
		return 0;
	*vec_push(&b->made) = (struct te_hop){ *(uint32_t *)object, kind->del };
	return *(uint32_t *)object;
}

static uint32_t make_leg(struct builder *b, const struct leg *leg)
{
	struct te_nexthop hop = nexthop_of(leg);

	return make(b, &te_nexthop_kind, &hop);
}

static struct te_nexthop make_head(struct builder *b,
				   const struct forwarding *fw)
{
	struct te_protection protection = { OURS };
	struct te_group group = { OURS };
	uint32_t id = 0;

	if (fw->n == 1 && !fw->has_backup)
		return nexthop_of(fw->legs);
	for (size_t i = 0; i < fw->n; i++) {
		id = make_leg(b, &fw->legs[i]);
		group.members.v[group.members.n++].nexthop = id;
	}
	if (fw->n > 1)
		id = make(b, &te_group_kind, &group);
	if (fw->has_backup) {
		protection.working = id;
		protection.backup = make_leg(b, &fw->legs[fw->n]);
		id = make(b, &te_protection_kind, &protection);
	}
	return (struct te_nexthop){ OURS, .next = id };
}

static void retire_all(struct data_plane *dp, struct te_hops *hops)
{
	vec_each(hop, hops)
		hop_retire(dp, *hop);
	free(hops->v);
	*hops = (struct te_hops){};
}

/* On failure the old path stays, and the repair tries again. */
static void move_head(struct data_plane *dp, struct installed *now,
		      const struct forwarding *fw)
{
	struct builder b = { dp->module.te };
	struct te_nexthop head = make_head(&b, fw);
	struct te_hops beneath = {};

	head.id = now->head;
	if (!b.err.code && head.id)
		te_nexthop_set(dp->module.te, &head, &b.err);
	else if (!b.err.code &&
		 !te_nexthop_add(dp->module.te, &head, &head, &b.err))
		now->head = head.id;
	while (b.made.n)
		*vec_push(&beneath) = b.made.v[--b.made.n];
	free(b.made.v);
	if (b.err.code) {
		dataplane_failed(dp, &b.err);
		retire_all(dp, &beneath);
		return;
	}
	retire_all(dp, &now->beneath);
	now->beneath = beneath;
}

static bool same_legs(const struct installed *now, const struct forwarding *fw)
{
	return now->n == fw->n && now->has_backup == fw->has_backup &&
	       (!fw->n ||
		!memcmp(now->legs, fw->legs,
			(fw->n + fw->has_backup) * sizeof(*fw->legs)));
}

void installed_remember(struct installed *now, const struct forwarding *fw)
{
	size_t size = (fw->n + fw->has_backup) * sizeof(*fw->legs);

	free(now->legs);
	now->legs = size ? memcpy(xzalloc(size), fw->legs, size) : NULL;
	now->n = fw->n;
	now->has_backup = fw->has_backup;
}

void installed_free(struct lsp *lsp)
{
	struct installed *now = lsp->installed;

	if (!now)
		return;
	free(now->legs);
	free(now->beneath.v);
	free(now);
	lsp->installed = NULL;
}

static void update(struct data_plane *dp, const struct prefix *prefix,
		   struct installed *now, const struct forwarding *fw)
{
	bool again = now->generation != dp->generation, ingress, moved;
	uint32_t old_head = now->head;

	if (again || !same_legs(now, fw)) {
		if (fw->n)
			move_head(dp, now, fw);
		else
			now->head = 0;
		installed_remember(now, fw);
	}
	moved = again || now->head != old_head;
	ingress = fw->ingress && now->head;
	if (fw->in != NO_LABEL && (moved || fw->in != now->in))
		dataplane_queue(dp, MPLS_TE_CMD_LABEL_SET,
				&(struct te_label){ fw->in, OURS,
						    .nexthop = now->head,
						    .ip_only = !now->head });
	if (now->in != NO_LABEL && fw->in != now->in)
		dataplane_queue(dp, MPLS_TE_CMD_LABEL_DEL,
				&(struct te_label){ now->in, OURS });
	if (ingress != now->ingress || (ingress && moved))
		route_set(dp, prefix, ingress ? now->head : 0);
	if (old_head && !now->head) {
		hop_retire(dp, (struct te_hop){ old_head,
						MPLS_TE_CMD_NEXTHOP_DEL });
		retire_all(dp, &now->beneath);
	}
	now->in = fw->in;
	now->ingress = ingress;
	now->generation = dp->generation;
}

void dataplane_program(struct lsp *lsp, const struct forwarding *fw)
{
	struct data_plane *dp = ldpd_of(lsp->fec->ldp)->dataplane;
	bool empty = fw->in == NO_LABEL && !fw->n;
	struct installed *now = lsp->installed;

	if (!dp || (empty && !now))
		return;
	if (!now) {
		now = xzalloc(sizeof(*now));
		now->in = NO_LABEL;
		lsp->installed = now;
	}
	update(dp, &lsp->fec->prefix, now, fw);
	if (empty)
		installed_free(lsp);
}
