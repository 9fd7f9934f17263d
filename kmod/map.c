// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * EXP maps (RFC 3270, sections 3 and 4). An L-LSP is a map whose behaviours
 * are all of one class, so the packet path knows only one kind of LSP.
 */

#include "map.h"

enum {
	ATTR_TYPE,
	ATTR_CLASS,
	ATTR_PHBS
};

#define CHECK_ORDER(SET)                                            \
	static_assert(MPLS_TE_A_##SET##_CLASS ==                    \
			      MPLS_TE_A_##SET##_MAP + ATTR_CLASS && \
		      MPLS_TE_A_##SET##_PHBS ==                     \
			      MPLS_TE_A_##SET##_MAP + ATTR_PHBS)

CHECK_ORDER(LABEL);
CHECK_ORDER(NEXTHOP);

/* Its users are not counted: it belongs to all namespaces. */
struct mte_map mte_standard_map __ro_after_init;

static const u8 standard_phbs[MPLS_TE_MAX_EXPS] = {
	MPLS_TE_PHB_BE,	  MPLS_TE_PHB_AF11, MPLS_TE_PHB_AF21, MPLS_TE_PHB_AF31,
	MPLS_TE_PHB_AF41, MPLS_TE_PHB_EF,   MPLS_TE_PHB_CS6,  MPLS_TE_PHB_CS7,
};

static void assign_class(u8 *phbs, u8 class, u8 first_af_exp)
{
	u8 i;

	if (mte_class_is_af(class))
		for (i = 0; i < MPLS_TE_MAX_PRECEDENCES; i++)
			phbs[first_af_exp + i] = mte_af_phb(class, i);
	else if (class == MPLS_TE_CLASS_BE)
		phbs[0] = MPLS_TE_PHB_BE;
	else if (class == MPLS_TE_CLASS_EF)
		phbs[0] = MPLS_TE_PHB_EF;
	else
		phbs[0] = MPLS_TE_PHB_CS6;
}

static void assign(u8 *phbs, const struct mte_map_spec *spec)
{
	memset(phbs, MPLS_TE_PHB_UNUSED, MPLS_TE_MAX_EXPS);
	switch (spec->type) {
	case MPLS_TE_MAP_L_LSP:
		assign_class(phbs, spec->class, 1);
		break;
	case MPLS_TE_MAP_TABLE_1:
		assign_class(phbs, spec->class, 0);
		break;
	case MPLS_TE_MAP_TABLE_2:
		phbs[0] = MPLS_TE_PHB_EF;
		assign_class(phbs, spec->class, 1);
		phbs[7] = MPLS_TE_PHB_BE;
		break;
	default:
		memcpy(phbs, spec->n_phbs ? spec->phbs : standard_phbs,
		       spec->n_phbs ?: MPLS_TE_MAX_EXPS);
	}
}

/* How badly an EXP that means @offered would stand for @wanted. */
static unsigned int distance(u8 wanted, u8 offered)
{
	if (offered == MPLS_TE_PHB_UNUSED)
		return UINT_MAX;
	/* Between two precedences that are equally near, do not promote. */
	if (mte_phb_class(offered) == mte_phb_class(wanted))
		return 2 * abs(offered - wanted) + (offered < wanted);
	return offered == MPLS_TE_PHB_BE ? 100 : 101;
}

static u8 nearest_exp(const u8 *phbs, u8 wanted)
{
	u8 exp, best = 0;

	for (exp = 1; exp < MPLS_TE_MAX_EXPS; exp++)
		if (distance(wanted, phbs[exp]) < distance(wanted, phbs[best]))
			best = exp;
	return best;
}

/* An EXP without a meaning is taken as best effort would be. */
static void build(struct mte_map *map)
{
	u8 phbs[MPLS_TE_MAX_EXPS], phb, exp, carried;

	assign(phbs, &map->spec);
	for (phb = 0; phb < MTE_PHBS; phb++) {
		map->exp[phb] = nearest_exp(phbs, phb);
		carried = phbs[map->exp[phb]];
		map->served[phb] =
			mte_phb_class(carried) == mte_phb_class(phb) ? phb :
								       carried;
	}
	for (exp = 0; exp < MPLS_TE_MAX_EXPS; exp++)
		map->phb[exp] = phbs[exp] != MPLS_TE_PHB_UNUSED ?
					phbs[exp] :
					map->served[MPLS_TE_PHB_BE];
}

static int parse_phbs(struct mte_request *req, int type,
		      struct mte_map_spec *spec)
{
	struct nlattr *nla;
	int rem;

	mte_for_each_attr(nla, req, type, rem) {
		if (spec->n_phbs == MPLS_TE_MAX_EXPS)
			return mte_refuse(req->extack, E2BIG,
					  "there are only %u values of EXP",
					  MPLS_TE_MAX_EXPS);
		spec->phbs[spec->n_phbs++] = nla_get_u8(nla);
	}
	if (!memchr_inv(spec->phbs, MPLS_TE_PHB_UNUSED, spec->n_phbs))
		return mte_refuse(req->extack, EINVAL,
				  "at least one EXP must have a behaviour");
	return 0;
}

static int parse(struct mte_request *req, int first, struct mte_map_spec *spec)
{
	struct nlattr **attrs = req->attrs + first;

	spec->type = mte_get_uint(attrs[ATTR_TYPE], MPLS_TE_MAP_STANDARD);
	spec->class = mte_get_uint(attrs[ATTR_CLASS], MPLS_TE_CLASS_BE);
	if (spec->type && attrs[ATTR_PHBS])
		return mte_refuse(req->extack, EINVAL,
				  "give either a map or phbs");
	if (!spec->type && attrs[ATTR_CLASS])
		return mte_refuse(
			req->extack, EINVAL,
			"a class needs the map l-lsp, table-1 or table-2");
	if (spec->type == MPLS_TE_MAP_TABLE_2 && !mte_class_is_af(spec->class))
		return mte_refuse(req->extack, EINVAL,
				  "table-2 needs a class from af1 to af4");
	return attrs[ATTR_PHBS] ? parse_phbs(req, first + ATTR_PHBS, spec) : 0;
}

struct mte_map *mte_map_get(struct mte_request *req, int first)
{
	struct mte_map_spec spec = {};
	int err = parse(req, first, &spec);
	struct mte_map *map;
	unsigned int n = 0;

	if (err)
		return ERR_PTR(err);
	if (!spec.type && !spec.n_phbs)
		return &mte_standard_map;
	list_for_each_entry(map, &req->tn->maps, node) {
		if (!memcmp(&map->spec, &spec, sizeof(spec))) {
			map->users++;
			return map;
		}
		n++;
	}
	if (n >= MPLS_TE_MAX_MAPS)
		return ERR_PTR(mte_refuse(req->extack, ENOSPC,
					  "%u different maps are in use", n));

	map = kzalloc(sizeof(*map), GFP_KERNEL_ACCOUNT);
	if (!map)
		return ERR_PTR(-ENOMEM);
	map->spec = spec;
	map->users = 1;
	build(map);
	list_add(&map->node, &req->tn->maps);
	return map;
}

void mte_map_put(struct mte_map *map)
{
	if (map == &mte_standard_map || --map->users)
		return;
	list_del(&map->node);
	kfree_rcu(map, rcu);
}

int mte_put_map(struct sk_buff *skb, int first, const struct mte_map *map)
{
	const struct mte_map_spec *spec = &map->spec;
	unsigned int i;

	for (i = 0; i < spec->n_phbs; i++)
		if (nla_put_u8(skb, first + ATTR_PHBS, spec->phbs[i]))
			return -EMSGSIZE;
	if (!spec->type)
		return 0;
	return nla_put_u8(skb, first + ATTR_TYPE, spec->type) ?:
		       nla_put_u8(skb, first + ATTR_CLASS, spec->class);
}

void mte_maps_init(void)
{
	build(&mte_standard_map);
}
