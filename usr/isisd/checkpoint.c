// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a router leaves to its successor: its adjacencies and its database. To the
 * neighbours a restart is then a pause between two hellos, so they need no extension.
 * A checkpoint that is out of date does no lasting harm, as hellos and SNPs correct it.
 *
 * The next release reads what this one writes, so after the header come records of
 * type, length and value, which may be added to and may grow at their ends.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "isisd/rib.h"

#define MAGIC 0x49534331 /* "ISC1" */
/* More than any record takes, but for the LSP in it. */
#define RECORD_ROOM 128

enum record {
	RECORD_ADJACENCY = 1,
	RECORD_LSP,
};

static struct length_field record_open(struct writer *w, enum record type)
{
	write_u8(w, type);
	return write_length_open(w, 4);
}

static void write_addr(struct writer *w, const struct addr *addr)
{
	write_u8(w, addr_size(addr));
	write_bytes(w, addr->bytes, addr_size(addr));
}

static struct addr read_addr(struct reader *r)
{
	struct reader bytes = read_sub(r, read_u8(r));

	return bytes.left ? addr_from_bytes(bytes.pos, bytes.left) :
			    (struct addr){};
}

static void save_adjacency(struct writer *w, const struct adjacency *adj)
{
	struct length_field length = record_open(w, RECORD_ADJACENCY);
	const struct circuit *c = adj->circuit;

	write_u32(w, c->link.ifindex);
	write_u8(w, c->pseudonode);
	write_uint(w, MAC_LEN, adj->mac);
	write_u8(w, adj->slot);
	write_u8(w, adj->levels);
	write_uint(w, 8, agenda_until(c->isis->agenda, adj->hold.when));
	write_u8(w, adj->priority);
	write_uint(w, 8, adj->system);
	write_uint(w, 8, adj->lan_id);
	write_u8(w, adj->has_circuit_id);
	write_u32(w, adj->circuit_id);
	write_addr(w, &adj->ipv4);
	write_addr(w, &adj->ipv6);
	write_length_close(w, length);
}

static void save_lsp(struct writer *w, const struct isis *isis,
		     const struct lsp *lsp)
{
	struct length_field length = record_open(w, RECORD_LSP);
	size_t start = w->len;

	write_bytes(w, lsp->data, lsp->len);
	write_uint_at(w, start + LSP_LIFETIME_AT, 2,
		      lsp_entry_now(isis, lsp).lifetime);
	write_length_close(w, length);
}

static size_t room_needed(struct isis *isis)
{
	const struct adjacency *adj;
	size_t size = RECORD_ROOM;

	level_each(level, isis)
		lsdb_each(lsp, level, 0, UINT64_MAX)
			size += RECORD_ROOM + lsp->len;
	vec_each(c, &isis->circuits)
		TAILQ_FOREACH(adj, &(*c)->adjacencies, node)
			size += RECORD_ROOM;
	return size;
}

struct writer isis_save(struct isis *isis)
{
	size_t size = room_needed(isis);
	struct writer w = writer_of(xzalloc(size), size);
	const struct adjacency *adj;

	write_u32(&w, MAGIC);
	write_uint(&w, 8, isis->system);
	write_u8(&w, alarm_pending(&isis->startup));
	level_each(level, isis)
		lsdb_each(lsp, level, 0, UINT64_MAX)
			save_lsp(&w, isis, lsp);
	vec_each(c, &isis->circuits)
		TAILQ_FOREACH(adj, &(*c)->adjacencies, node)
			if (adj->state == ADJ_UP)
				save_adjacency(&w, adj);
	return w;
}

void isis_detach(struct isis *isis)
{
	vec_each(c, &isis->circuits) {
		/* The successor gets a whole holding time. */
		if ((*c)->levels)
			hello_send(*c);
		/* A circuit in trouble says no goodbye. */
		(*c)->trouble = "it is left to the next isisd";
		circuit_stop(*c, (*c)->trouble);
	}
}

static void restore_lsp(struct isis *isis, struct reader r, uint64_t age)
{
	uint64_t seconds = howmany(age, NSEC_PER_SEC);
	struct isis_pdu pdu;
	struct error err;
	struct lsp *lsp;

	if (isis_pdu_decode(r.pos, r.left, &pdu, &err) || pdu.kind != PDU_LSP ||
	    !(isis->conf->levels & LEVEL_BIT(pdu.level)) ||
	    (pdu.lsp.lifetime && pdu.lsp.lifetime <= seconds))
		return;
	if (pdu.lsp.lifetime)
		pdu.lsp.lifetime -= seconds;
	lsp = lsdb_install(&isis->levels[pdu.level], &pdu.lsp, pdu.data,
			   pdu.len);
	/* It was taken for fresh, and could expire before its refresh. */
	if (lsp->refresh)
		lsp->outbid = lsp->entry.sequence;
}

/* Numbers were given out as LANs came up, and now in the order of their names. */
static void restore_pseudonode(struct circuit *c, uint8_t pseudonode)
{
	vec_each(other, &c->isis->circuits)
		if ((*other)->pseudonode == pseudonode)
			(*other)->pseudonode = c->pseudonode;
	c->pseudonode = pseudonode;
}

/* The file may have changed meanwhile. */
static bool fits(const struct circuit *c, uint8_t slot, uint8_t levels)
{
	if (!c || !levels || levels & ~c->levels)
		return false;
	if (c->p2p)
		return slot == SLOT_P2P && TAILQ_EMPTY(&c->adjacencies);
	return slot < LEVELS && levels == LEVEL_BIT(slot);
}

static void restore_adjacency(struct isis *isis, struct reader r, uint64_t age)
{
	struct circuit *c = circuit_find(isis, read_u32(&r));
	uint8_t pseudonode = read_u8(&r);
	uint64_t mac = read_uint(&r, MAC_LEN);
	uint8_t slot = read_u8(&r), levels = read_u8(&r);
	uint64_t hold = read_uint(&r, 8);
	struct adjacency *adj;

	if (hold <= age || !fits(c, slot, levels))
		return;
	adj = adjacency_new(c, mac, slot);
	if (!adj)
		return;
	if (!c->p2p && pseudonode)
		restore_pseudonode(c, pseudonode);
	adj->state = ADJ_INITIALIZING;
	adj->levels = levels;
	adj->priority = read_u8(&r);
	adj->system = read_uint(&r, 8);
	adj->lan_id = read_uint(&r, 8);
	adj->has_circuit_id = read_u8(&r);
	adj->circuit_id = read_u32(&r);
	adj->ipv4 = read_addr(&r);
	adj->ipv6 = read_addr(&r);
	/* Its silence while nobody listened is not held against it. */
	alarm_set(&adj->hold, hold);
}

static bool is_whole(struct reader records)
{
	while (records.left) {
		read_u8(&records);
		read_span(&records, read_u32(&records));
	}
	return !records.failed;
}

static void restore_each(struct isis *isis, struct reader records,
			 enum record wanted, uint64_t age,
			 void (*restore)(struct isis *isis, struct reader r,
					 uint64_t age))
{
	while (records.left) {
		uint8_t type = read_u8(&records);
		struct reader value = read_sub(&records, read_u32(&records));

		if (type == wanted)
			restore(isis, value, age);
	}
}

static bool has_adjacencies(const struct isis *isis)
{
	vec_each(c, &isis->circuits)
		if (!TAILQ_EMPTY(&(*c)->adjacencies))
			return true;
	return false;
}

int isis_restore(struct isis *isis, struct reader r, uint64_t age,
		 struct error *err)
{
	uint32_t magic = read_u32(&r);
	uint64_t system = read_uint(&r, 8);
	bool starting = read_u8(&r);
	struct adjacency *adj;

	if (magic != MAGIC || !is_whole(r))
		return error_set(err, EBADMSG, "it is damaged");
	if (system != isis->system)
		return error_set(err, ESTALE, "it is of another system ID");
	restore_each(isis, r, RECORD_ADJACENCY, age, restore_adjacency);
	if (!has_adjacencies(isis))
		return error_set(err, ESTALE, "none of its adjacencies holds");
	if (!starting)
		alarm_cancel(&isis->startup);
	restore_each(isis, r, RECORD_LSP, age, restore_lsp);
	/* Only now, as the first to come up sends a hello that must list them all. */
	vec_each(c, &isis->circuits)
		TAILQ_FOREACH(adj, &(*c)->adjacencies, node)
			adjacency_set_state(adj, ADJ_UP, "");
	decide_now(isis);
	level_each(level, isis)
		originate_inherit(level);
	return 0;
}
