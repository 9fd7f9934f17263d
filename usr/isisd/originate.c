// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Our own LSPs (ISO 10589 7.3.7 to 7.3.10). Links are drafted afresh each time,
 * from fragment 0 up. A prefix keeps to its fragment, which is drafted only if
 * something in it has changed. Only drafts that differ are issued.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "isisd/rib.h"
#include "lib/log.h"

/* A fragment with less room than this is not tried for new prefixes. */
#define PREFIX_ROOM 32

struct draft {
	struct level *level;
	uint64_t node;
	uint8_t flags;
	struct packer fragments[FRAGMENTS];
	bool filled[FRAGMENTS]; /* with the prefixes of its page */
	size_t empty_len;
	unsigned int cursor; /* those before it count as full */
};

static struct packer *fragment(struct draft *d, unsigned int number)
{
	const struct isis_conf *conf = d->level->isis->conf;
	struct packer *p = &d->fragments[number];

	if (!p->w.buf) {
		const struct isis_pdu header = {
			PDU_LSP,
			d->level->index,
			.lsp.id = d->node | number,
			.flags = lsp_is_type(conf) | (number ? 0 : d->flags),
		};

		p->w = writer_of(must(malloc(conf->lsp_mtu)), conf->lsp_mtu);
		isis_pdu_open(&p->w, &header);
		isis_put_auth(p, &conf->keys[d->level->index]);
		d->empty_len = p->w.len;
	}
	return p;
}

/* After an item did not fit: whether there is another fragment to try. */
static bool advance(struct draft *d)
{
	if (d->cursor + 1 < FRAGMENTS) {
		d->cursor++;
		return true;
	}
	d->level->unadvertised++;
	return false;
}

/* Calls an isis_put_*() function on the first fragment that has room. */
#define PLACE(d, put, ...) \
	do {               \
	} while (!put(fragment(d, (d)->cursor), __VA_ARGS__) && advance(d))

static void draft_system(struct draft *d)
{
	static const uint8_t protocols[] = { NLPID_IPV4, NLPID_IPV6 };
	const struct isis *isis = d->level->isis;
	const struct isis_conf *conf = isis->conf;
	struct packer *p = fragment(d, 0);

	vec_each(net, &conf->nets)
		isis_put_area(p, &net->area);
	isis_put_tlv(p, TLV_PROTOCOLS, protocols, 1 + conf->ipv6);
	isis_put_tlv(p, TLV_HOSTNAME, conf->hostname, strlen(conf->hostname));
	if (te_enabled(isis))
		isis_put_tlv(p, TLV_TE_ROUTER_ID, isis->router->router_id.bytes,
			     sizeof(struct in_addr));
	if (isis->borrowed.family)
		isis_put_address(p, &isis->borrowed);
}

static void draft_neighbor(struct draft *d, uint64_t id, uint32_t metric,
			   const struct isis_te *te)
{
	for (int wide = 0; wide <= 1; wide++) {
		const struct isis_neighbor neighbor = { id, metric, wide };

		if (style_sends(d->level->isis->conf->style, wide))
			PLACE(d, isis_put_neighbor, &neighbor, te);
	}
}

static void draft_link(struct draft *d, const struct circuit *c,
		       const struct adjacency *adj, uint64_t id)
{
	const struct port_conf *port = router_port(c->isis->router,
						   c->conf->name);
	struct isis_srlgs link;
	struct isis_te te;

	if (!te_enabled(c->isis)) {
		draft_neighbor(d, id, circuit_metric(c), NULL);
		return;
	}
	te_describe(c, adj, &te);
	draft_neighbor(d, id, circuit_metric(c), &te);
	link = isis_srlgs_of(id, &te);
	if (port && port->srlgs.n)
		PLACE(d, isis_put_srlgs, &link, port->srlgs.v, port->srlgs.n);
}

static void draft_links(struct draft *d, const struct circuit *c)
{
	uint64_t lan_id = c->lanes[d->level->index].lan_id;
	const struct adjacency *adj;

	if (lan_id)
		draft_link(d, c, NULL, lan_id);
	TAILQ_FOREACH(adj, &c->adjacencies, node)
		if (c->p2p && adjacency_serves(adj, d->level->index))
			draft_link(d, c, adj, adj->system);
}

static void move_to(struct page *page, struct dest *dest, int level)
{
	if (dest->page[level])
		TAILQ_REMOVE(&dest->page[level]->dests, dest, on_page[level]);
	if (page)
		TAILQ_INSERT_TAIL(&page->dests, dest, on_page[level]);
	dest->page[level] = page;
}

/* Fragment 0 changes with every link, so it is spared the many foreign ones. */
void originate_offer(struct level *level, struct dest *dest, struct offer offer)
{
	struct offer *old = &dest->offers[level->index];
	struct page *page = dest->page[level->index];

	if (offer.kind == old->kind && offer.metric == old->metric &&
	    offer.flags == old->flags)
		return;
	*old = offer;
	if (offer.kind <= OFFER_COVERED) {
		move_to(NULL, dest, level->index);
	} else if (!page) {
		page = offer.kind == OFFER_NATIVE ? level->pages :
						    &level->unplaced;
		move_to(page, dest, level->index);
	}
	if (!page)
		return;
	page->dirty = true;
	if (level->isis->conf->levels & LEVEL_BIT(level->index))
		originate_soon(level);
}

/* In every style that we send, or not at all. */
static bool put_offer(struct packer *p, const struct level *level,
		      const struct dest *dest)
{
	const struct offer *offer = &dest->offers[level->index];
	enum metric_style style = level->isis->conf->style;
	struct isis_prefix prefix = { dest->prefix, offer->metric,
				      .flags = offer->flags };

	if (dest->prefix.addr.family == AF_INET6 || !style_sends(style, false))
		return isis_put_prefix(p, &prefix);
	if (p->w.size - p->w.len < PREFIX_ROOM)
		return false;
	prefix.metric = MIN(prefix.metric, MAX_NARROW_METRIC);
	if (style_sends(style, true))
		isis_put_prefix(p, &prefix);
	prefix.flags |= PREFIX_NARROW;
	return isis_put_prefix(p, &prefix);
}

static void fill(struct draft *d, unsigned int number)
{
	struct level *level = d->level;
	struct dest *dest, *next;

	if (d->filled[number])
		return;
	d->filled[number] = true;
	TAILQ_FOREACH_SAFE(dest, &level->pages[number].dests,
			   on_page[level->index], next)
		if (!put_offer(fragment(d, number), level, dest))
			move_to(&level->unplaced, dest, level->index);
}

/* Drafts the fragments that are out of date, and keeps the rest. */
static void draft_pages(struct draft *d)
{
	for (unsigned int number = 0; number < FRAGMENTS; number++) {
		struct page *page = &d->level->pages[number];
		bool has_links = d->fragments[number].w.buf;
		struct lsp *lsp = TAILQ_EMPTY(&page->dests) ?
					  NULL :
					  lsdb_find(d->level, d->node | number);

		if (lsp && lsp_alive(lsp) && !lsp->outbid && !page->dirty &&
		    !has_links)
			lsp->wanted = true;
		else
			fill(d, number);
		/* Next time those links may be gone. */
		page->dirty = has_links;
	}
}

static bool place(struct draft *d, struct dest *dest)
{
	struct level *level = d->level;
	const struct lsp *kept = d->filled[d->cursor] ?
					 NULL :
					 lsdb_find(level, d->node | d->cursor);

	if (kept && kept->len + PREFIX_ROOM > level->isis->conf->lsp_mtu)
		return false;
	fill(d, d->cursor);
	if (!put_offer(fragment(d, d->cursor), level, dest))
		return false;
	move_to(&level->pages[d->cursor], dest, level->index);
	return true;
}

static void draft_prefixes(struct draft *d)
{
	struct dest *dest, *next;

	draft_pages(d);
	d->cursor = 1;
	TAILQ_FOREACH_SAFE(dest, &d->level->unplaced.dests,
			   on_page[d->level->index], next)
		while (!place(d, dest) && advance(d))
			;
}

/* Signed under the old number, it equals the old LSP unless a key changed. */
static bool is_unchanged(const struct level *level, const struct lsp *lsp,
			 struct writer *w)
{
	size_t from = LSP_HEADER_LEN - 1;

	if (!lsp_alive(lsp) || lsp->outbid || lsp->len != w->len)
		return false;
	memcpy(w->buf, lsp->data, from);
	isis_sign(w->buf, w->len, PDU_LSP,
		  &level->isis->conf->keys[level->index]);
	return !memcmp(w->buf + from, lsp->data + from, w->len - from);
}

/* ISO 10589 7.3.16.1: start again from 1 once no copy can be left anywhere. */
static void wrap(struct level *level, uint64_t id)
{
	struct lsp *lsp = lsdb_purge(level, id, UINT32_MAX);

	lsp->wrapped = true;
	lsp->expires += level->isis->conf->lsp_lifetime;
	log_warn("%s has run out of sequence numbers, and rests for %s",
		 isis_id_text(id, ID_LSP).s,
		 duration_text(lsp->expires - isis_now(level->isis)).s);
}

static void issue(struct level *level, uint64_t id, struct writer *w)
{
	struct lsp *lsp = lsdb_find(level, id);
	struct lsp_entry entry = {
		id,
		lsp ? MAX(lsp->entry.sequence, lsp->outbid) + 1 : 1,
		level->isis->conf->lsp_lifetime / NSEC_PER_SEC,
	};

	if (lsp && lsp->wrapped)
		return;
	if (lsp && is_unchanged(level, lsp, w))
		lsp->wanted = true;
	else if (entry.sequence)
		lsdb_issue(level, entry, w)->wanted = true;
	else
		wrap(level, id);
}

/* An item that overflows moves up, so it is sent before it is withdrawn. */
static void draft_close(struct draft *d)
{
	for (int number = FRAGMENTS - 1; number >= 0; number--) {
		struct writer *w = &d->fragments[number].w;

		if (w->len > d->empty_len)
			issue(d->level, d->node | number, w);
		free(w->buf);
	}
}

bool originate_overloaded(const struct level *level)
{
	return level->isis->conf->overload ||
	       alarm_pending(&level->isis->startup) ||
	       alarm_pending(&level->crowded);
}

bool originate_joins_levels(const struct isis *isis)
{
	return !originate_overloaded(&isis->levels[LEVEL_1]) &&
	       !originate_overloaded(&isis->levels[LEVEL_2]);
}

static void originate_router(struct level *level)
{
	const struct isis *isis = level->isis;
	struct draft d = { level, isis->system };

	if (originate_overloaded(level))
		d.flags = LSP_OVERLOAD;
	else if (level->index == LEVEL_1 && isis->attached &&
		 isis->conf->set_attached && originate_joins_levels(isis))
		d.flags = LSP_ATTACHED;
	draft_system(&d);
	vec_each(c, &isis->circuits)
		draft_links(&d, *c);
	draft_prefixes(&d);
	draft_close(&d);
}

static void originate_pseudonode(const struct lane *lane)
{
	struct draft d = { lane->level, lane->lan_id };
	const struct adjacency *adj;

	draft_neighbor(&d, id_system(lane->lan_id), 0, NULL);
	TAILQ_FOREACH(adj, &lane->circuit->adjacencies, node)
		if (adjacency_serves(adj, lane->level->index))
			draft_neighbor(&d, adj->system, 0, NULL);
	draft_close(&d);
}

static void originate(void *arg)
{
	struct level *level = arg;
	const struct isis *isis = level->isis;
	bool had_room = !level->unadvertised;

	level->unadvertised = 0;
	vec_each(c, &isis->circuits)
		if (lane_is_dis(&(*c)->lanes[level->index]))
			originate_pseudonode(&(*c)->lanes[level->index]);
	originate_router(level);
	lsdb_each(lsp, level, isis->system, isis->system | UINT16_MAX) {
		if (lsp_alive(lsp) && !lsp->wanted)
			lsdb_purge(level, lsp->entry.id,
				   MAX(lsp->entry.sequence, lsp->outbid));
		lsp->wanted = false;
	}
	if (had_room && level->unadvertised)
		log_warn(
			"our %d level-%d LSPs are full: %zu prefixes are left out",
			FRAGMENTS, level->index + 1, level->unadvertised);
}

void originate_init(struct level *level)
{
	for (int number = 0; number < FRAGMENTS; number++)
		TAILQ_INIT(&level->pages[number].dests);
	TAILQ_INIT(&level->unplaced.dests);
	alarm_init(&level->origination, level->isis->agenda, originate, level);
}

void originate_soon(struct level *level)
{
	const struct isis *isis = level->isis;

	alarm_within(&level->origination,
		     backoff_delay(&level->backoff, &isis->conf->lsp_delay,
				   isis_now(isis)));
}

void originate_anew(struct level *level)
{
	for (int number = 0; number < FRAGMENTS; number++)
		level->pages[number].dirty = true;
}

void originate_inherit(struct level *level)
{
	const struct isis *isis = level->isis;

	lsdb_each_fragment(lsp, level, isis->system) {
		struct page *page = &level->pages[id_fragment(lsp->entry.id)];
		struct tlv_walk walk = { lsp_tlvs(lsp) };
		struct isis_prefix item;

		while (isis_next_prefix(&walk, &item)) {
			struct dest *dest = rib_find(isis, &item.prefix);

			if (dest && dest->page[level->index])
				move_to(page, dest, level->index);
		}
	}
}

void originate_overload_changed(struct isis *isis)
{
	rib_touch_all(isis);
	level_each(level, isis)
		originate_soon(level);
}

void originate_check(struct level *level)
{
	if (!alarm_pending(&level->origination))
		alarm_set(&level->origination,
			  level->isis->conf->lsp_delay.initial);
}
