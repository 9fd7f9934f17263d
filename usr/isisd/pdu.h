/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fixed parts of IS-IS PDUs (ISO 10589 clause 9), and the ES-IS hello. */
#ifndef ISISD_PDU_H
#define ISISD_PDU_H

#include "lib/cursor.h"

#define ISIS_NLPID 0x83
#define ESIS_NLPID 0x82
#define ISIS_MAX_PDU 65535
#define ISIS_MAX_AREAS 3
#define ISIS_MAX_AREA_LEN 13

/* Where an LSP keeps what changes after it is signed. */
#define LSP_LIFETIME_AT 10
#define LSP_CHECKSUM_AT 24
#define LSP_HEADER_LEN 27

#define LSP_ATTACHED 0x08
#define LSP_OVERLOAD 0x04

/* Levels are indices. A set of them is spelled as a hello's circuit type. */
enum {
	LEVEL_1,
	LEVEL_2,
	LEVELS
};

#define LEVEL_BIT(level) (1U << (level))
#define BOTH_LEVELS (LEVEL_BIT(LEVEL_1) | LEVEL_BIT(LEVEL_2))

/*
 * Every ID is held as an LSP ID would be: the system in the upper six bytes,
 * then the pseudonode, then the fragment. IDs so sort as CSNPs list them.
 */
enum id_size {
	ID_SYSTEM = 6,
	ID_NODE,
	ID_LSP
};

#define id_system(id) ((id) & ~0xffffULL)
#define id_node(id) ((id) & ~0xffULL)
#define id_pseudonode(id) ((uint8_t)((id) >> 8))
#define id_fragment(id) ((uint8_t)(id))

static inline uint64_t read_id(struct reader *r, enum id_size size)
{
	return read_uint(r, size) << 8 * (ID_LSP - size);
}

static inline void write_id(struct writer *w, enum id_size size, uint64_t id)
{
	write_uint(w, size, id >> 8 * (ID_LSP - size));
}

struct isis_area {
	uint8_t len;
	uint8_t bytes[ISIS_MAX_AREA_LEN];
};

struct isis_text {
	char s[40];
};

struct isis_text isis_id_text(uint64_t id, enum id_size size);
struct isis_text isis_area_text(const struct isis_area *area);
struct isis_text isis_mac_text(uint64_t mac);
/* "1", "2" or "1-2" */
const char *isis_levels_text(unsigned int levels);

enum pdu_kind {
	PDU_UNKNOWN,
	PDU_LAN_HELLO,
	PDU_P2P_HELLO,
	PDU_LSP,
	PDU_CSNP,
	PDU_PSNP,
	PDU_ISH,
};

/* What names one version of an LSP, in its header and in SNPs. */
struct lsp_entry {
	uint64_t id;
	uint32_t sequence;
	uint16_t lifetime;
	uint16_t checksum;
};

#define LSP_ENTRY_LEN 16

struct isis_pdu {
	enum pdu_kind kind;
	uint8_t level; /* of all but point-to-point hellos */
	uint8_t max_areas;
	uint64_t source; /* of all but LSPs */
	/* Hellos */
	uint8_t circuit_type;
	uint8_t priority;
	uint8_t local_circuit;
	uint16_t holding_time;
	uint64_t lan_id;
	struct isis_area area; /* of an ISH */
	/* LSPs */
	struct lsp_entry lsp;
	uint8_t flags;
	/* CSNPs */
	uint64_t start, end;
	/* These borrow from the buffer that was decoded. */
	const uint8_t *data;
	size_t len;
	struct reader tlvs;
};

/*
 * Checks the header, the checksum and that the TLVs tile the rest. What is
 * inside a TLV cannot spoil a PDU (RFC 8918). After a failure the kind and the
 * level are still set, if they could be read.
 */
int isis_pdu_decode(const void *data, size_t len, struct isis_pdu *pdu,
		    struct error *err);
/* "L2-LSP" */
const char *isis_pdu_name(const struct isis_pdu *pdu);

/* Writes the header to an empty writer. TLVs follow, then isis_pdu_close(). */
void isis_pdu_open(struct writer *w, const struct isis_pdu *pdu);
/* Fills in the length. An LSP is then signed, and its checksum comes last. */
void isis_pdu_close(struct writer *w, enum pdu_kind kind);
uint16_t isis_lsp_set_checksum(uint8_t *lsp, size_t len);
/* A whole IS hello of ISO 9542, from source, area and holding_time. */
void isis_ish_write(struct writer *w, const struct isis_pdu *pdu);

void isis_entry_read(struct reader *r, struct lsp_entry *entry);
void isis_entry_write(struct writer *w, const struct lsp_entry *entry);

#endif
