/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The link-state database, and the update process (ISO 10589 clause 7.3). */
#ifndef ISISD_LSDB_H
#define ISISD_LSDB_H

#include "isisd/circuit.h"

#define ZERO_AGE_LIFETIME (60 * NSEC_PER_SEC)
#define NO_VERTEX UINT32_MAX

/* It stays at one address through all its versions. */
struct lsp {
	RB_ENTRY(lsp) node;
	struct lsp_entry entry; /* as stored; a lifetime of 0 marks a purge */
	uint8_t *data;
	uint16_t len;
	uint8_t level;
	uint32_t vertex; /* in the level's tree */
	uint64_t expires;
	SLIST_HEAD(, srm) srms;
	/* Of our own */
	uint64_t refresh;
	uint32_t outbid; /* if not 0, it is due again, numbered above this */
	uint8_t contests; /* how often another version has turned up */
	bool wrapped; /* its numbers are spent */
	bool wanted; /* a mark for originate.c */
};

static inline bool lsp_alive(const struct lsp *lsp)
{
	return lsp && lsp->entry.lifetime;
}

static inline uint8_t lsp_flags(const struct lsp *lsp)
{
	return lsp->data[LSP_HEADER_LEN - 1];
}

/* A purge says nothing, even if it has kept its TLVs. */
static inline struct reader lsp_tlvs(const struct lsp *lsp)
{
	return reader_of(lsp->data + LSP_HEADER_LEN,
			 lsp_alive(lsp) ? lsp->len - LSP_HEADER_LEN : 0);
}

static inline bool lsp_is_own(const struct isis *isis, uint64_t id)
{
	return id_system(id) == isis->system;
}

/* The "IS type" among an LSP's flags. */
static inline uint8_t lsp_is_type(const struct isis_conf *conf)
{
	return conf->levels | LEVEL_BIT(LEVEL_1);
}

/* lsdb.c */

void lsdb_init(struct level *level);
void lsdb_clear(struct level *level);
struct lsp *lsdb_find(const struct level *level, uint64_t id);
/* The first whose ID is not less. */
struct lsp *lsdb_from(const struct level *level, uint64_t id);
struct lsp *lsdb_next(const struct lsp *lsp);

#define lsdb_each(lsp, level, first, last)              \
	for (struct lsp *lsp = lsdb_from(level, first); \
	     lsp && lsp->entry.id <= (last); lsp = lsdb_next(lsp))
#define lsdb_each_fragment(lsp, level, node) \
	lsdb_each(lsp, level, node, (node) | UINT8_MAX)

/* Stores a copy and floods it. */
struct lsp *lsdb_install(struct level *level, const struct lsp_entry *entry,
			 const uint8_t *data, size_t len);
/* Completes, signs and installs an LSP of our making. */
struct lsp *lsdb_issue(struct level *level, struct lsp_entry entry,
		       struct writer *w);
struct lsp *lsdb_purge(struct level *level, uint64_t id, uint32_t sequence);
/* With the lifetime that is left. */
struct lsp_entry lsp_entry_now(const struct isis *isis, const struct lsp *lsp);
/* Positive if a is the newer. */
int lsp_entry_compare(const struct lsp_entry *a, const struct lsp_entry *b);
/* Empty if it is unknown. */
struct isis_hostname lsdb_hostname(const struct isis *isis, uint64_t id);

/* flood.c */

void flood_init(struct circuit *c);
/* Sets and clears the SRM flag: "send this on that circuit". */
void flood_send(struct circuit *c, struct lsp *lsp);
void flood_cancel(struct circuit *c, struct lsp *lsp);
void flood_everywhere(struct level *level, struct lsp *lsp);
void flood_forget(struct lsp *lsp);
/* A lane has gained a neighbour, or lost its last. */
void flood_greet(struct lane *lane);
void flood_halt(struct lane *lane);
/* Another version of one of our LSPs is about, which ours must supersede. */
void flood_outbid(struct level *level, struct lsp *lsp, uint32_t sequence);
int lsp_receive(struct lane *lane, const struct isis_pdu *pdu,
		struct error *err);

/* snp.c */

void snp_init(struct lane *lane);
void snp_stop(struct lane *lane);
/* Sets the SSN flag: "list this in the next PSNP". */
void snp_mention(struct lane *lane, const struct lsp_entry *entry);
int snp_receive(struct lane *lane, const struct isis_pdu *pdu,
		struct error *err);

#endif
