// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What an earlier ldpd left in the module (RFC 3478, section 3.1). An LSP with
 * an ingress route keeps its label. The other labels go on working, unknown to
 * anybody's FEC, until the recovery time is over (section 3.2).
 */
#include <linux/mpls.h>
#include <stdlib.h>
#include <sys/param.h>

#include "ldpd/dataplane.h"
#include "lib/log.h"

#define MAY_FAIL 1
#define TAKEN 0 /* in place of a label, or of a hop's command */

static int by_nexthop(const void *a, const void *b)
{
	return compare(((const struct te_label *)a)->nexthop,
		       ((const struct te_label *)b)->nexthop);
}

struct collection {
	struct te_hops *hops;
	uint8_t del;
};

static void collect_hop(const void *object, void *arg)
{
	const struct collection *to = arg;

	*vec_push(to->hops) = (struct te_hop){ *(const uint32_t *)object,
					       to->del };
}

static void read_hops(struct te *te, const struct te_kind *kind,
		      const void *filter, struct te_hops *hops)
{
	struct collection to = { hops, kind->del };
	struct error err;

	/* An interrupted dump still holds all of ours, which only we change. */
	te_walk(te, kind->get, filter, collect_hop, &to, &err);
}

static void leftovers_read(struct data_plane *dp, struct leftovers *left)
{
	struct error err;

	leftovers_free(left);
	dataplane_commit(dp);
	if (te_dump(dp->module.te, MPLS_TE_CMD_LABEL_GET,
		    &(struct te_label){ OURS }, &left->labels, &err) ||
	    te_dump(dp->module.te, MPLS_TE_CMD_PSEUDOWIRE_GET,
		    &(struct te_pseudowire){ OURS }, &left->pws, &err) ||
	    te_dump(dp->module.te, MPLS_TE_CMD_RESERVATION_GET,
		    &(struct te_reservation){ OURS }, &left->reservations,
		    &err) ||
	    ingress_dump(dp->rtnl, dp->device, &left->routes, &err))
		log_warn("cannot read what is ours in the kernel: %s",
			 err.text);
	read_hops(dp->module.te, &te_nexthop_kind, &(struct te_nexthop){ OURS },
		  &left->hops);
	read_hops(dp->module.te, &te_group_kind, &(struct te_group){ OURS },
		  &left->hops);
	read_hops(dp->module.te, &te_protection_kind,
		  &(struct te_protection){ OURS }, &left->hops);
	vec_sort(&left->hops, compare_u32);
	vec_sort(&left->labels, by_nexthop);
	vec_sort(&left->reservations, reservation_by_name);
	vec_each(r, &left->reservations)
		dp->last_share = MAX(dp->last_share, r->share);
}

void leftovers_free(struct leftovers *left)
{
	free(left->labels.v);
	free(left->pws.v);
	free(left->reservations.v);
	free(left->hops.v);
	free(left->routes.v);
	*left = (struct leftovers){};
}

static void delete_label(struct data_plane *dp, struct te_label *label)
{
	if (label->in != TAKEN)
		dataplane_queue(dp, MPLS_TE_CMD_LABEL_DEL, label);
	label->in = TAKEN;
}

static void delete_route(struct data_plane *dp, const struct ingress *route)
{
	if (route->owner == MPLS_TE_OWNER_LDP)
		ingress_queue(dp->rtnl, dp->device, CHANGE_DEL, route,
			      MAY_FAIL);
}

/* One that is pointed at stays, so each round takes off the top of each chain. */
static void delete_hops(struct data_plane *dp, const struct te_hops *hops)
{
	static const uint8_t rounds[] = { MPLS_TE_CMD_NEXTHOP_DEL,
					  MPLS_TE_CMD_PROTECTION_DEL,
					  MPLS_TE_CMD_GROUP_DEL,
					  MPLS_TE_CMD_NEXTHOP_DEL };

	for (size_t i = 0; i < ARRAY_SIZE(rounds); i++)
		vec_each(hop, hops)
			if (hop->del == rounds[i])
				hop_delete(dp, hop);
	dataplane_commit(dp);
}

static void delete_reservations(struct data_plane *dp)
{
	vec_each(r, &dp->leftovers.reservations)
		dataplane_queue(dp, MPLS_TE_CMD_RESERVATION_DEL, r);
}

void dataplane_clear(struct data_plane *dp)
{
	struct leftovers *left = &dp->leftovers;

	leftovers_read(dp, left);
	vec_each(route, &left->routes)
		delete_route(dp, route);
	for (unsigned int len = 1; len <= 128; len++) {
		if (len <= 32)
			rules_queue(dp, CHANGE_DEL, AF_INET, len);
		rules_queue(dp, CHANGE_DEL, AF_INET6, len);
	}
	dataplane_commit(dp);
	vec_each(label, &left->labels)
		delete_label(dp, label);
	vec_each(pw, &left->pws)
		dataplane_queue(dp, MPLS_TE_CMD_PSEUDOWIRE_DEL, pw);
	if (!dp->ldpd->ldp->file->has_labels)
		dataplane_queue(dp, MPLS_TE_CMD_RANGE_DEL,
				&(struct te_range){ OURS });
	delete_reservations(dp);
	delete_hops(dp, &left->hops);
}

void dataplane_recovered(struct ldp *ldp)
{
	struct data_plane *dp = ldpd_of(ldp)->dataplane;

	if (!dp)
		return;
	vec_each(label, &dp->leftovers.labels) {
		if (label->in != TAKEN)
			label_free(ldp, label->in);
		delete_label(dp, label);
	}
	delete_reservations(dp);
	delete_hops(dp, &dp->leftovers.hops);
	leftovers_free(&dp->leftovers);
	if (ldp->conf->graceful_restart)
		ldp_event(ldp, LOG_INFO, "restart", "recovery is over");
}

/* False unless the legs are such as we make. */
static bool forwarding_of(const struct te_legs *legs, struct forwarding *fw)
{
	vec_each(leg, &legs->legs) {
		const struct te_nexthop *hop = &leg->last;

		if (hop->out.n > 1 || fw->has_backup ||
		    (fw->n == MAX_LEGS && !leg->backup))
			return false;
		fw->legs[fw->n] = (struct leg){ hop->via, hop->port,
						hop->out.n ?
							hop->out.v[0] :
							MPLS_LABEL_IMPLNULL };
		fw->has_backup = leg->backup;
		fw->n += !leg->backup;
	}
	return fw->n;
}

static void adopt(struct data_plane *dp, struct lsp *lsp,
		  const struct forwarding *fw, const struct te_hops *hops)
{
	struct installed *now = xzalloc(sizeof(*now));

	/* Of no generation, so that its rules are seen to as well. */
	*now = (struct installed){ fw->in, hops->v[0].id, true,
				   .generation = dp->generation - 1 };
	installed_remember(now, fw);
	lsp->installed = now;
	vec_each(hop, hops) {
		struct te_hop *left = vec_find(&dp->leftovers.hops, &hop->id,
					       compare_u32);

		if (left)
			left->del = TAKEN;
		if (hop != hops->v)
			*vec_push(&now->beneath) = *hop;
	}
}

static bool inherit_lsp(struct data_plane *dp, const struct ingress *route)
{
	struct te_label key = { .nexthop = route->nexthop };
	struct te_label *label = vec_find(&dp->leftovers.labels, &key,
					  by_nexthop);
	struct forwarding fw = { label && label->in ? label->in : NO_LABEL };
	struct te_legs legs = {};
	struct lsp *lsp = NULL;
	struct error err;

	if (route->owner == MPLS_TE_OWNER_LDP &&
	    route->table == INGRESS_TABLE &&
	    !te_legs_read(dp->module.te, route->nexthop, NULL, &legs, &err) &&
	    forwarding_of(&legs, &fw))
		lsp = lsp_inherit(dp->ldpd->ldp, &route->prefix, &fw);
	if (lsp)
		adopt(dp, lsp, &fw, &legs.hops);
	if (lsp && label)
		label->in = TAKEN;
	te_legs_free(&legs);
	return lsp;
}

/* Even without graceful restart the device stays, with whatever it is part of. */
static void inherit_pw(struct data_plane *dp, const struct te_pseudowire *found)
{
	struct ldp *ldp = dp->ldpd->ldp;
	struct pw *heir = NULL;

	pw_each(pw, ldp)
		if (!strcmp(pw->conf.name, found->name))
			heir = pw;
	vec_each(label, &dp->leftovers.labels) {
		if (label->pseudowire != found->id)
			continue;
		if (heir && heir->local.label == NO_LABEL &&
		    label_reserve(ldp, label->in)) {
			heir->local.label = label->in;
			label->in = TAKEN;
		}
		delete_label(dp, label);
	}
	if (!heir) {
		dataplane_queue(dp, MPLS_TE_CMD_PSEUDOWIRE_DEL, found);
		return;
	}
	pw_adopt(heir, found, heir->local.label);
	heir->preserved = found->out;
}

void dataplane_take_over(struct data_plane *dp)
{
	struct leftovers *left = &dp->leftovers;
	struct ldp *ldp = dp->ldpd->ldp;
	bool graceful = ldp->conf->graceful_restart;

	leftovers_read(dp, left);
	vec_each(route, &left->routes)
		if (!graceful || !inherit_lsp(dp, route))
			delete_route(dp, route);
	vec_each(pw, &left->pws)
		inherit_pw(dp, pw);
	vec_each(label, &left->labels)
		if (label->in != TAKEN && !label_reserve(ldp, label->in))
			label->in = TAKEN;
	dataplane_commit(dp);
	if (!left->labels.n && !left->hops.n && !left->reservations.n)
		return;
	alarm_set(&ldp->recovery, graceful ? ldp->conf->recovery_time : 0);
	if (graceful)
		ldp_event(ldp, LOG_INFO, "restart",
			  "%zu labels are kept while the sessions return",
			  left->labels.n);
}
