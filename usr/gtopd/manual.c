// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the LSPs that were configured by hand: in turnout.yaml, or with tectl. */
#include <stdlib.h>

#include "gtopd/shell.h"
#include "lib/legs.h"
#include "lib/text.h"

struct search {
	struct te *te;
	struct gtop_manuals found;
	VEC(struct te_mep) meps;
	VEC(uint32_t) reached; /* the next hops that labels lead through */
};

static bool by_hand(uint8_t owner)
{
	return owner == MPLS_TE_OWNER_USER || owner == MPLS_TE_OWNER_STATIC;
}

static void add(struct search *s, uint32_t in, const struct te_nexthop *way)
{
	struct gtop_manual *manual;

	if (s->found.n == GTOP_MAX_MANUAL)
		return;
	manual = vec_push(&s->found);
	manual->in = in;
	manual->via = way->via;
	if (way->port)
		if_indextoname(way->port, manual->port);
	vec_each(label, &way->out)
		*vec_push(&manual->out) = *label;
	vec_each(mep, &s->meps)
		if (mep->nexthop == way->id)
			text_copy(manual->name, sizeof(manual->name),
				  mep->name);
}

static void add_label(struct search *s, const struct te_label *label)
{
	struct te_legs legs = {};
	struct error err;

	if (!label->nexthop)
		add(s, label->in, &(struct te_nexthop){});
	else if (!te_legs_read(s->te, label->nexthop, &label->out, &legs,
			       &err) &&
		 legs.legs.n)
		add(s, label->in, &legs.legs.v->last);
	vec_each(hop, &legs.hops)
		*vec_push(&s->reached) = hop->id;
	te_legs_free(&legs);
}

/* A next hop that pushes a label starts an LSP, unless a label leads to it. */
static void add_heads(struct search *s)
{
	VEC(struct te_nexthop) nexthops = {};
	struct error err;

	vec_sort(&s->reached, compare_u32);
	te_dump(s->te, MPLS_TE_CMD_NEXTHOP_GET, NULL, &nexthops, &err);
	vec_each(nh, &nexthops)
		if (by_hand(nh->owner) && nh->port && nh->out.n &&
		    !vec_find(&s->reached, &nh->id, compare_u32))
			add(s, 0, nh);
	free(nexthops.v);
}

void observe_manuals(void *gtopd)
{
	struct gtopd *g = gtopd;
	struct search s = { g->module.te };
	struct error err;

	if (!g->module.te)
		return;
	te_dump(s.te, MPLS_TE_CMD_MEP_GET, NULL, &s.meps, &err);
	for (uint8_t owner = 0; by_hand(owner); owner++) {
		struct te_label filter = { TE_GIVEN(owner, owner) };
		VEC(struct te_label) labels = {};

		te_dump(s.te, MPLS_TE_CMD_LABEL_GET, &filter, &labels, &err);
		vec_each(label, &labels)
			if (label->in >= MPLS_TE_LABEL_MIN &&
			    s.found.n < GTOP_MAX_MANUAL)
				add_label(&s, label);
		free(labels.v);
	}
	add_heads(&s);
	agent_set_manuals(&g->agent, &s.found);
	free(s.reached.v);
	free(s.meps.v);
}
