// SPDX-License-Identifier: GPL-2.0-or-later
/* Stores LSPs, tells the decision process what changed, and ages them. */
#include <stdlib.h>
#include <sys/param.h>

#include "isisd/rib.h"

static int by_id(const struct lsp *a, const struct lsp *b)
{
	return compare(a->entry.id, b->entry.id);
}

RB_GENERATE_LOCAL(lsp_tree, lsp, node, by_id)

struct lsp *lsdb_from(const struct level *level, uint64_t id)
{
	struct lsp key;

	key.entry.id = id;
	return RB_NFIND(lsp_tree, (struct lsp_tree *)&level->lsps, &key);
}

struct lsp *lsdb_find(const struct level *level, uint64_t id)
{
	struct lsp *lsp = lsdb_from(level, id);

	return lsp && lsp->entry.id == id ? lsp : NULL;
}

struct lsp *lsdb_next(const struct lsp *lsp)
{
	return RB_NEXT(lsp_tree, NULL, (struct lsp *)lsp);
}

struct lsp_entry lsp_entry_now(const struct isis *isis, const struct lsp *lsp)
{
	struct lsp_entry entry = lsp->entry;
	uint64_t left = agenda_until(isis->agenda, lsp->expires);

	/* Each hop takes at least a second, and only ageing makes a purge. */
	if (entry.lifetime)
		entry.lifetime = MAX(howmany(left, NSEC_PER_SEC), 2) - 1;
	return entry;
}

/*
 * ISO 10589 7.3.16. Two contents under one number are ordered by checksum, so
 * that all keep the same until the originator sees it and numbers anew.
 */
int lsp_entry_compare(const struct lsp_entry *a, const struct lsp_entry *b)
{
	return compare(a->sequence, b->sequence)	   ?:
		       compare(!a->lifetime, !b->lifetime) ?:
		       a->lifetime ? compare(a->checksum, b->checksum) :
				     0;
}

struct isis_hostname lsdb_hostname(const struct isis *isis, uint64_t id)
{
	struct isis_hostname name = {};

	for (int i = 0; i < LEVELS && !*name.s; i++) {
		lsdb_each_fragment(lsp, &isis->levels[i], id_system(id)) {
			name = isis_hostname(lsp_tlvs(lsp));
			if (*name.s)
				break;
		}
	}
	return name;
}

static bool same_neighbors(struct reader old, struct reader new)
{
	struct tlv_walk before = { old }, after = { new };
	struct isis_neighbor a, b;

	while (isis_next_neighbor(&before, &a))
		if (!isis_next_neighbor(&after, &b) || a.id != b.id ||
		    a.metric != b.metric || a.wide != b.wide)
			return false;
	return !isis_next_neighbor(&after, &b);
}

static bool same_areas(struct reader old, struct reader new)
{
	struct tlv_walk before = { old }, after = { new };
	struct isis_area a, b;

	while (isis_next_area(&before, &a))
		if (!isis_next_area(&after, &b) ||
		    memcmp(&a, &b, sizeof(a)) != 0)
			return false;
	return !isis_next_area(&after, &b);
}

/* Whether SPF would read the same from both. Prefixes and TE are not its own. */
static bool same_topology(const struct lsp *old, const struct lsp *new)
{
	if (!id_fragment(new->entry.id) &&
	    (lsp_alive(old) != lsp_alive(new) ||
	     (lsp_flags(old) ^ lsp_flags(new)) & LSP_OVERLOAD ||
	     !same_areas(lsp_tlvs(old), lsp_tlvs(new))))
		return false;
	return same_neighbors(lsp_tlvs(old), lsp_tlvs(new));
}

static bool same_content(const struct lsp *old, const struct lsp *new)
{
	size_t from = LSP_HEADER_LEN - 1;

	return lsp_alive(old) == lsp_alive(new) && old->len == new->len &&
	       !memcmp(old->data + from, new->data + from, new->len - from);
}

/* It starts as an empty purge. */
static struct lsp *lsp_new(struct level *level, uint64_t id)
{
	struct lsp *lsp = xzalloc(sizeof(*lsp));

	lsp->entry.id = id;
	lsp->len = LSP_HEADER_LEN;
	lsp->data = xzalloc(lsp->len);
	lsp->level = level->index;
	lsp->vertex = tree_vertex(level->tree, id_node(id));
	RB_INSERT(lsp_tree, &level->lsps, lsp);
	level->n_lsps++;
	return lsp;
}

static void lsp_free(struct level *level, struct lsp *lsp)
{
	uint64_t node = id_node(lsp->entry.id);

	rib_remove_lsp(level->isis, lsp);
	flood_forget(lsp);
	RB_REMOVE(lsp_tree, &level->lsps, lsp);
	level->n_lsps--;
	free(lsp->data);
	free(lsp);
	telinks_update(level, node);
}

static uint64_t lsp_due(const struct lsp *lsp)
{
	return lsp->refresh ?: lsp->expires;
}

/* Looks at the database at most once a second, however many LSPs fall due. */
static void watch(struct level *level, uint64_t due)
{
	alarm_within(&level->ageing,
		     MAX(agenda_until(level->isis->agenda, due), NSEC_PER_SEC));
}

struct lsp *lsdb_install(struct level *level, const struct lsp_entry *entry,
			 const uint8_t *data, size_t len)
{
	struct lsp *lsp = lsdb_find(level, entry->id) ?:
							lsp_new(level, entry->id);
	struct isis *isis = level->isis;
	const struct lsp old = *lsp;
	struct lsp new = old;
	bool news;

	new.entry = *entry;
	new.data = memcpy(must(malloc(len)), data, len);
	new.len = len;
	new.expires = isis_now(isis) + (entry->lifetime ?
						entry->lifetime * NSEC_PER_SEC :
						ZERO_AGE_LIFETIME);
	new.refresh = 0;
	new.outbid = 0;
	if (entry->lifetime && lsp_is_own(isis, entry->id))
		new.refresh = isis_now(isis) +
			      isis_jitter(isis, isis->conf->lsp_refresh);
	news = !same_content(&old, &new);
	if (news)
		rib_remove_lsp(isis, lsp);
	*lsp = new;
	if (news) {
		rib_add_lsp(isis, lsp);
		telinks_update(level, id_node(entry->id));
		if (!same_topology(&old, lsp))
			decide_topology_changed(level);
	}
	free(old.data);
	watch(level, lsp_due(lsp));
	flood_everywhere(level, lsp);
	return lsp;
}

struct lsp *lsdb_issue(struct level *level, struct lsp_entry entry,
		       struct writer *w)
{
	struct writer header = writer_of(w->buf + LSP_LIFETIME_AT,
					 LSP_ENTRY_LEN);

	isis_entry_write(&header, &entry);
	isis_pdu_close(w, PDU_LSP);
	isis_sign(w->buf, w->len, PDU_LSP,
		  &level->isis->conf->keys[level->index]);
	entry.checksum = isis_lsp_set_checksum(w->buf, w->len);
	return lsdb_install(level, &entry, w->buf, w->len);
}

/* Only the header stays, with our signature and our name (RFC 6232). */
struct lsp *lsdb_purge(struct level *level, uint64_t id, uint32_t sequence)
{
	const struct isis_conf *conf = level->isis->conf;
	const struct isis_pdu header = { PDU_LSP, level->index,
					 .flags = lsp_is_type(conf) };
	uint8_t buf[1024], originator[1 + ID_SYSTEM];
	struct writer w = writer_of(originator, sizeof(originator));
	struct packer p = { writer_of(buf, sizeof(buf)) };

	write_u8(&w, 1);
	write_id(&w, ID_SYSTEM, level->isis->system);
	isis_pdu_open(&p.w, &header);
	isis_put_auth(&p, &conf->keys[level->index]);
	isis_put_tlv(&p, TLV_PURGE_ORIGINATOR, originator, w.len);
	isis_put_tlv(&p, TLV_HOSTNAME, conf->hostname, strlen(conf->hostname));
	return lsdb_issue(level, (struct lsp_entry){ id, sequence }, &p.w);
}

static void age(void *arg)
{
	struct level *level = arg;
	struct lsp *lsp, *next;

	RB_FOREACH_SAFE(lsp, lsp_tree, &level->lsps, next) {
		if (lsp_due(lsp) > isis_now(level->isis)) {
			watch(level, lsp_due(lsp));
		} else if (lsp->refresh) {
			lsp->outbid = MAX(lsp->outbid, lsp->entry.sequence);
			originate_check(level);
		} else if (lsp_alive(lsp)) {
			lsdb_purge(level, lsp->entry.id, lsp->entry.sequence);
		} else {
			if (lsp->wrapped)
				originate_check(level);
			lsp_free(level, lsp);
		}
	}
}

static void no_longer_crowded(void *isis)
{
	originate_overload_changed(isis);
}

void lsdb_init(struct level *level)
{
	struct agenda *agenda = level->isis->agenda;

	alarm_init(&level->ageing, agenda, age, level);
	alarm_init(&level->crowded, agenda, no_longer_crowded, level->isis);
}

void lsdb_clear(struct level *level)
{
	while (level->n_lsps)
		lsp_free(level, lsdb_from(level, 0));
	alarm_cancel(&level->ageing);
	alarm_cancel(&level->crowded);
}
