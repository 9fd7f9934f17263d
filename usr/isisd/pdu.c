// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/pdu.h"

#include <stdio.h>

#include "lib/text.h"

#define VERSION 1
#define TYPE_MASK 0x1f
#define PRIORITY_MASK 0x7f
#define ISH_TYPE 4
#define ISH_FIXED_LEN 10
#define LSP_ID_AT 12

#define MALFORMED(...) error_set(err, EBADMSG, __VA_ARGS__)

static const struct layout {
	uint8_t type[LEVELS];
	const char *name[LEVELS];
	uint8_t header_len;
	uint8_t length_at;
} layouts[] = {
	[PDU_UNKNOWN] = { {}, { "unknown" } },
	[PDU_LAN_HELLO] = { { 15, 16 }, { "L1-IIH", "L2-IIH" }, 27, 17 },
	[PDU_P2P_HELLO] = { { 17, 17 }, { "P2P-IIH", "P2P-IIH" }, 20, 17 },
	[PDU_LSP] = { { 18, 20 }, { "L1-LSP", "L2-LSP" }, LSP_HEADER_LEN, 8 },
	[PDU_CSNP] = { { 24, 25 }, { "L1-CSNP", "L2-CSNP" }, 33, 8 },
	[PDU_PSNP] = { { 26, 27 }, { "L1-PSNP", "L2-PSNP" }, 17, 8 },
	[PDU_ISH] = { {}, { "ISH" } },
};

struct isis_text isis_id_text(uint64_t id, enum id_size size)
{
	static const uint8_t ends[] = {
		[ID_SYSTEM] = 14, [ID_NODE] = 17, [ID_LSP] = 20
	};
	struct isis_text text;

	snprintf(text.s, sizeof(text.s), "%04x.%04x.%04x.%02x-%02x",
		 (uint16_t)(id >> 48), (uint16_t)(id >> 32),
		 (uint16_t)(id >> 16), id_pseudonode(id), id_fragment(id));
	text.s[ends[size]] = '\0';
	return text;
}

struct isis_text isis_area_text(const struct isis_area *area)
{
	struct isis_text text = {};

	for (size_t i = 0; i < area->len; i++)
		text_append(text.s, sizeof(text.s), "%s%02x", i % 2 ? "." : "",
			    area->bytes[i]);
	return text;
}

struct isis_text isis_mac_text(uint64_t mac)
{
	struct isis_text text = {};

	for (int shift = 40; shift >= 0; shift -= 8)
		text_append(text.s, sizeof(text.s), "%02x%s",
			    (uint8_t)(mac >> shift), shift ? ":" : "");
	return text;
}

const char *isis_levels_text(unsigned int levels)
{
	static const char *const names[] = { "", "1", "2", "1-2" };

	return names[levels & BOTH_LEVELS];
}

const char *isis_pdu_name(const struct isis_pdu *pdu)
{
	return layouts[pdu->kind].name[pdu->level];
}

struct fletcher {
	int c0, c1;
};

/* The sums of ISO 8473 annex C. No PDU is long enough to overflow them. */
static struct fletcher fletcher(const uint8_t *data, size_t len)
{
	uint64_t c0 = 0, c1 = 0;

	for (size_t i = 0; i < len; i++) {
		c0 += data[i];
		c1 += c0;
	}
	return (struct fletcher){ c0 % 255, c1 % 255 };
}

static bool checksum_holds(const uint8_t *data, size_t len)
{
	struct fletcher sums = fletcher(data, len);

	return !sums.c0 && !sums.c1;
}

uint16_t isis_lsp_set_checksum(uint8_t *lsp, size_t len)
{
	uint8_t *field = memset(lsp + LSP_CHECKSUM_AT, 0, 2);
	struct fletcher sums = fletcher(lsp + LSP_ID_AT, len - LSP_ID_AT);
	int after = (len - LSP_CHECKSUM_AT - 1) % 255;

	field[0] = (after * sums.c0 + 255 - sums.c1) % 255 ?: 255;
	field[1] = (510 - sums.c0 - field[0]) % 255 ?: 255;
	return field[0] << 8 | field[1];
}

void isis_entry_read(struct reader *r, struct lsp_entry *entry)
{
	entry->lifetime = read_u16(r);
	entry->id = read_id(r, ID_LSP);
	entry->sequence = read_u32(r);
	entry->checksum = read_u16(r);
}

void isis_entry_write(struct writer *w, const struct lsp_entry *entry)
{
	write_u16(w, entry->lifetime);
	write_id(w, ID_LSP, entry->id);
	write_u32(w, entry->sequence);
	write_u16(w, entry->checksum);
}

static void classify(uint8_t type, struct isis_pdu *pdu)
{
	for (int kind = PDU_LAN_HELLO; kind <= PDU_PSNP; kind++) {
		if (type != layouts[kind].type[LEVEL_1] &&
		    type != layouts[kind].type[LEVEL_2])
			continue;
		pdu->kind = kind;
		pdu->level = type != layouts[kind].type[LEVEL_1];
	}
}

static int read_common_header(struct reader *r, struct isis_pdu *pdu,
			      struct error *err)
{
	uint8_t header_len = read_u8(r), extension = read_u8(r);
	uint8_t id_len = read_u8(r), type = read_u8(r) & TYPE_MASK;
	uint8_t version = read_u8(r);

	read_u8(r);
	pdu->max_areas = read_u8(r) ?: ISIS_MAX_AREAS;
	classify(type, pdu);
	if (r->failed)
		return MALFORMED("the header is cut short");
	if (extension != VERSION || version != VERSION)
		return MALFORMED("the version is not %d", VERSION);
	if (id_len && id_len != ID_SYSTEM)
		return MALFORMED("system IDs of %u bytes, not %d", id_len,
				 ID_SYSTEM);
	if (!pdu->kind)
		return MALFORMED("unknown PDU type %u", type);
	if (header_len != layouts[pdu->kind].header_len)
		return MALFORMED("a header of %u bytes, not %u", header_len,
				 layouts[pdu->kind].header_len);
	return 0;
}

static void read_hello(struct reader *r, struct isis_pdu *pdu)
{
	pdu->circuit_type = read_u8(r) & BOTH_LEVELS;
	pdu->source = read_id(r, ID_SYSTEM);
	pdu->holding_time = read_u16(r);
	pdu->len = read_u16(r);
	if (pdu->kind == PDU_P2P_HELLO) {
		pdu->local_circuit = read_u8(r);
		return;
	}
	pdu->priority = read_u8(r) & PRIORITY_MASK;
	pdu->lan_id = read_id(r, ID_NODE);
}

static void read_own_header(struct reader *r, struct isis_pdu *pdu)
{
	if (pdu->kind == PDU_LAN_HELLO || pdu->kind == PDU_P2P_HELLO) {
		read_hello(r, pdu);
		return;
	}
	pdu->len = read_u16(r);
	if (pdu->kind == PDU_LSP) {
		isis_entry_read(r, &pdu->lsp);
		pdu->flags = read_u8(r);
		return;
	}
	pdu->source = id_system(read_id(r, ID_NODE));
	if (pdu->kind == PDU_CSNP) {
		pdu->start = read_id(r, ID_LSP);
		pdu->end = read_id(r, ID_LSP);
	}
}

static int check_tiling(struct reader tlvs, struct error *err)
{
	while (tlvs.left) {
		uint8_t type = read_u8(&tlvs);

		if (!read_span(&tlvs, read_u8(&tlvs)))
			return MALFORMED("TLV %u runs past the end", type);
	}
	return 0;
}

/* A purge has lost what its checksum covered (RFC 3719 section 7). */
static int check_lsp(const struct isis_pdu *pdu, struct error *err)
{
	if (pdu->lsp.lifetime &&
	    (!pdu->lsp.checksum ||
	     !checksum_holds(pdu->data + LSP_ID_AT, pdu->len - LSP_ID_AT)))
		return MALFORMED("the checksum is wrong");
	return 0;
}

static int decode_ish(struct reader *r, size_t len, struct isis_pdu *pdu,
		      struct error *err)
{
	uint8_t version, type, net_len;
	uint16_t checksum;

	pdu->len = read_u8(r);
	version = read_u8(r);
	read_u8(r);
	type = read_u8(r) & TYPE_MASK;
	if (type != ISH_TYPE)
		return MALFORMED("ES-IS PDU type %u is not an IS hello", type);
	pdu->kind = PDU_ISH;
	pdu->holding_time = read_u16(r);
	checksum = read_u16(r);
	net_len = read_u8(r);
	if (version != VERSION)
		return MALFORMED("the version is not %d", VERSION);
	if (net_len <= ID_NODE || net_len > ID_NODE + ISIS_MAX_AREA_LEN)
		return MALFORMED("a NET of %u bytes", net_len);
	if (pdu->len > len || pdu->len < ISH_FIXED_LEN + (size_t)net_len)
		return MALFORMED("the hello is cut short");
	if (checksum && !checksum_holds(pdu->data, pdu->len))
		return MALFORMED("the checksum is wrong");
	pdu->area.len = net_len - ID_NODE;
	read_bytes(r, pdu->area.bytes, pdu->area.len);
	pdu->source = read_id(r, ID_SYSTEM);
	return 0;
}

int isis_pdu_decode(const void *data, size_t len, struct isis_pdu *pdu,
		    struct error *err)
{
	struct reader r = reader_of(data, len);
	uint8_t nlpid = read_u8(&r);
	size_t header_len;
	int ret;

	*pdu = (struct isis_pdu){ .data = data };
	if (nlpid == ESIS_NLPID)
		return decode_ish(&r, len, pdu, err);
	if (nlpid != ISIS_NLPID)
		return MALFORMED("protocol 0x%02x is not IS-IS", nlpid);
	ret = read_common_header(&r, pdu, err);
	if (ret)
		return ret;
	read_own_header(&r, pdu);
	header_len = layouts[pdu->kind].header_len;
	if (r.failed)
		return MALFORMED("the header is cut short");
	if (pdu->len < header_len || pdu->len > len)
		return MALFORMED("it claims %zu bytes, and has %zu", pdu->len,
				 len);
	pdu->tlvs = read_sub(&r, pdu->len - header_len);
	return check_lsp(pdu, err) ?: check_tiling(pdu->tlvs, err);
}

static void write_hello(struct writer *w, const struct isis_pdu *pdu)
{
	write_u8(w, pdu->circuit_type);
	write_id(w, ID_SYSTEM, pdu->source);
	write_u16(w, pdu->holding_time);
	write_u16(w, 0);
	if (pdu->kind == PDU_P2P_HELLO) {
		write_u8(w, pdu->local_circuit);
		return;
	}
	write_u8(w, pdu->priority);
	write_id(w, ID_NODE, pdu->lan_id);
}

void isis_pdu_open(struct writer *w, const struct isis_pdu *pdu)
{
	const struct layout *layout = &layouts[pdu->kind];
	/* Zeros stand for the usual ID length and number of areas. */
	const uint8_t common[8] = {
		ISIS_NLPID, layout->header_len,	      VERSION,
		0,	    layout->type[pdu->level], VERSION
	};

	write_bytes(w, common, sizeof(common));
	if (pdu->kind == PDU_LAN_HELLO || pdu->kind == PDU_P2P_HELLO) {
		write_hello(w, pdu);
		return;
	}
	write_u16(w, 0);
	if (pdu->kind == PDU_LSP) {
		isis_entry_write(w, &pdu->lsp);
		write_u8(w, pdu->flags);
		return;
	}
	write_id(w, ID_NODE, pdu->source);
	if (pdu->kind == PDU_CSNP) {
		write_id(w, ID_LSP, pdu->start);
		write_id(w, ID_LSP, pdu->end);
	}
}

void isis_pdu_close(struct writer *w, enum pdu_kind kind)
{
	write_uint_at(w, layouts[kind].length_at, 2, w->len);
}

void isis_ish_write(struct writer *w, const struct isis_pdu *pdu)
{
	uint8_t net_len = pdu->area.len + ID_NODE;
	const uint8_t fixed[] = { ESIS_NLPID, ISH_FIXED_LEN + net_len, VERSION,
				  0, ISH_TYPE };

	write_bytes(w, fixed, sizeof(fixed));
	write_u16(w, pdu->holding_time);
	write_u16(w, 0); /* no checksum */
	write_u8(w, net_len);
	write_bytes(w, pdu->area.bytes, pdu->area.len);
	write_id(w, ID_NODE, pdu->source);
}
