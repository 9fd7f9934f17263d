// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/rib.h"

#include <stdlib.h>

static int by_prefix(const struct dest *a, const struct dest *b)
{
	return prefix_compare(&a->prefix, &b->prefix);
}

RB_GENERATE_LOCAL(dest_tree, dest, node, by_prefix)

static int hop_compare(const struct hop *a, const struct hop *b)
{
	return compare(a->ifindex, b->ifindex)		 ?:
		       compare(a->neighbor, b->neighbor) ?:
		       addr_compare(&a->via, &b->via)	 ?:
		       compare(a->onlink, b->onlink);
}

static int by_primaries(const struct hopset *a, const struct hopset *b)
{
	int order = compare(a->n, b->n);

	for (size_t i = 0; !order && i < a->n; i++)
		order = hop_compare(&a->v[i], &b->v[i]);
	return order;
}

static int by_hops(const struct hopset *a, const struct hopset *b)
{
	return by_primaries(a, b)				 ?:
		       hop_compare(&a->alternate, &b->alternate) ?:
		       compare(a->protects_node, b->protects_node);
}

RB_GENERATE_LOCAL(hopset_tree, hopset, node, by_hops)

static struct hopset *hopset_get(struct isis *isis, const struct hopset *like)
{
	struct hopset *hops = RB_FIND(hopset_tree, &isis->hopsets,
				      (struct hopset *)like);

	if (!hops) {
		hops = memcpy(must(malloc(sizeof(*hops))), like, sizeof(*hops));
		hops->users = 0;
		RB_INSERT(hopset_tree, &isis->hopsets, hops);
	}
	hops->users++;
	isis->n_routes++;
	return hops;
}

static void hopset_put(struct isis *isis, struct hopset *hops)
{
	if (!hops)
		return;
	isis->n_routes--;
	if (--hops->users)
		return;
	RB_REMOVE(hopset_tree, &isis->hopsets, hops);
	free(hops);
}

void rib_set_route(struct isis *isis, struct dest *dest,
		   const struct hopset *hops)
{
	struct hopset *old = dest->hops;

	if (old && hops ? !by_hops(old, hops) : old == hops)
		return;
	dest->hops = hops ? hopset_get(isis, hops) : NULL;
	isis->ops->route(isis->arg, dest,
			 !old || !hops || by_primaries(old, hops),
			 has_alternate(old) || has_alternate(hops));
	hopset_put(isis, old);
}

struct dest *rib_from(const struct isis *isis, const struct prefix *prefix)
{
	struct dest key;

	key.prefix = prefix ? *prefix : (struct prefix){};
	return RB_NFIND(dest_tree, (struct dest_tree *)&isis->dests, &key);
}

struct dest *rib_find(const struct isis *isis, const struct prefix *prefix)
{
	struct dest *dest = rib_from(isis, prefix);

	return dest && !prefix_compare(&dest->prefix, prefix) ? dest : NULL;
}

struct dest *rib_next(const struct dest *dest)
{
	return RB_NEXT(dest_tree, NULL, (struct dest *)dest);
}

static void touch(struct isis *isis, struct dest *dest)
{
	if (dest->dirty)
		return;
	dest->dirty = true;
	*(isis->dirty ? &isis->last_dirty->next_dirty : &isis->dirty) = dest;
	isis->last_dirty = dest;
	decide_prefixes_changed(isis);
}

void rib_touch_all(struct isis *isis)
{
	rib_each(dest, isis)
		touch(isis, dest);
}

static void add(struct isis *isis, const struct prefix *prefix,
		const struct advert *like)
{
	struct dest *dest = xzalloc(sizeof(*dest)), *known;
	struct advert *advert = must(malloc(sizeof(*advert)));

	dest->prefix = *prefix;
	known = RB_INSERT(dest_tree, &isis->dests, dest);
	if (known) {
		free(dest);
		dest = known;
	}
	*advert = *like;
	SLIST_INSERT_HEAD(&dest->adverts, advert, node);
	isis->n_adverts++;
	touch(isis, dest);
}

typedef bool advert_test_fn(const struct advert *advert, const void *arg);

static void remove_if(struct isis *isis, struct dest *dest,
		      advert_test_fn *doomed, const void *arg)
{
	struct advert **link = dest ? &SLIST_FIRST(&dest->adverts) : NULL;

	while (link && *link) {
		struct advert *advert = *link;

		if (!doomed(advert, arg)) {
			link = &SLIST_NEXT(advert, node);
			continue;
		}
		*link = SLIST_NEXT(advert, node);
		free(advert);
		isis->n_adverts--;
		touch(isis, dest);
	}
}

/* The prefixes of an LSP, with the default routes of its attached bit. */
static void each_prefix(struct isis *isis, const struct lsp *lsp,
			void (*fn)(struct isis *isis, const struct lsp *lsp,
				   const struct isis_prefix *prefix))
{
	struct isis_prefix prefix = { { { AF_INET } },
				      .flags = PREFIX_ATTACHED };
	struct tlv_walk walk = { lsp_tlvs(lsp) };
	uint64_t id = lsp->entry.id;

	if (!lsp_alive(lsp) || id_pseudonode(id) || lsp_is_own(isis, id))
		return;
	if (lsp->level == LEVEL_1 && !id_fragment(id) &&
	    (lsp_flags(lsp) & (LSP_ATTACHED | LSP_OVERLOAD)) == LSP_ATTACHED) {
		fn(isis, lsp, &prefix);
		prefix.prefix.addr.family = AF_INET6;
		if (isis_speaks(walk.tlvs, NLPID_IPV6))
			fn(isis, lsp, &prefix);
	}
	while (isis_next_prefix(&walk, &prefix))
		fn(isis, lsp, &prefix);
}

/* Loopback, link-local and multicast prefixes are neither taken nor offered. */
static bool prefix_is_routable(const struct prefix *prefix)
{
	const struct addr *addr = &prefix->addr;

	if (addr->family == AF_INET)
		return prefix->len < 8 ||
		       (addr->bytes[0] != IN_LOOPBACKNET &&
			!IN_MULTICAST(ntohl(addr->v4.s_addr)));
	return !IN6_IS_ADDR_LINKLOCAL(&addr->v6) &&
	       !IN6_IS_ADDR_MULTICAST(&addr->v6) &&
	       !IN6_IS_ADDR_LOOPBACK(&addr->v6);
}

static void add_advertised(struct isis *isis, const struct lsp *lsp,
			   const struct isis_prefix *prefix)
{
	const struct advert advert = {
		.lsp = lsp,
		.metric = prefix->metric,
		.tag = prefix->tag,
		.source = SOURCE_LEVEL_1 + lsp->level,
		.flags = prefix->flags,
	};

	if (prefix_is_routable(&prefix->prefix))
		add(isis, &prefix->prefix, &advert);
}

static bool is_from(const struct advert *advert, const void *lsp)
{
	return advert->lsp == lsp;
}

static void remove_advertised(struct isis *isis, const struct lsp *lsp,
			      const struct isis_prefix *prefix)
{
	remove_if(isis, rib_find(isis, &prefix->prefix), is_from, lsp);
}

void rib_add_lsp(struct isis *isis, const struct lsp *lsp)
{
	each_prefix(isis, lsp, add_advertised);
}

void rib_remove_lsp(struct isis *isis, const struct lsp *lsp)
{
	each_prefix(isis, lsp, remove_advertised);
}

void rib_add_own(struct isis *isis, const struct prefix *prefix,
		 const struct advert *advert)
{
	struct dest *dest = rib_find(isis, prefix);
	struct advert *old = dest ? SLIST_FIRST(&dest->adverts) : NULL;

	while (old &&
	       (old->source != advert->source || old->tag != advert->tag))
		old = SLIST_NEXT(old, node);
	if (!old) {
		if (prefix_is_routable(prefix))
			add(isis, prefix, advert);
		return;
	}
	if (old->metric != advert->metric || old->levels != advert->levels ||
	    old->flags != advert->flags)
		touch(isis, dest);
	old->metric = advert->metric;
	old->levels = advert->levels;
	old->flags = advert->flags;
	old->stale = false;
}

struct own_key {
	unsigned int sources;
	uint32_t tag;
};

static bool has_key(const struct advert *advert, const void *arg)
{
	const struct own_key *key = arg;

	return key->sources & SOURCE_BIT(advert->source) &&
	       key->tag == advert->tag;
}

void rib_remove_own(struct isis *isis, const struct prefix *prefix,
		    unsigned int sources, uint32_t tag)
{
	remove_if(isis, rib_find(isis, prefix), has_key,
		  &(struct own_key){ sources, tag });
}

void rib_mark(struct isis *isis, unsigned int sources)
{
	struct advert *advert;

	rib_each(dest, isis)
		SLIST_FOREACH(advert, &dest->adverts, node)
			advert->stale = sources & SOURCE_BIT(advert->source);
}

static bool is_stale(const struct advert *advert, const void *unused)
{
	return advert->stale;
}

void rib_sweep(struct isis *isis)
{
	rib_each(dest, isis)
		remove_if(isis, dest, is_stale, NULL);
}

void rib_drain(struct isis *isis,
	       void (*decide)(struct isis *isis, struct dest *dest))
{
	while (isis->dirty) {
		struct dest *dest = isis->dirty;

		isis->dirty = dest->next_dirty;
		dest->next_dirty = NULL;
		dest->dirty = false;
		decide(isis, dest);
		if (SLIST_EMPTY(&dest->adverts)) {
			RB_REMOVE(dest_tree, &isis->dests, dest);
			free(dest);
		}
	}
}

static void forget_route(struct isis *isis, struct dest *dest)
{
	hopset_put(isis, dest->hops);
}

void rib_free(struct isis *isis)
{
	rib_mark(isis, UINT32_MAX);
	rib_sweep(isis);
	rib_drain(isis, forget_route);
}
