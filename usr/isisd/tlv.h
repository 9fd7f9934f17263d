/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * TLVs are read where they lie, so an LSP is stored and flooded as it came.
 * Most hold a list of items; a walk yields the items of one kind from all the
 * TLVs of a PDU, and leaves a TLV at its first malformed item.
 */
#ifndef ISISD_TLV_H
#define ISISD_TLV_H

#include "isisd/pdu.h"
#include "lib/addr.h"

#define TLV_MAX_LEN 255
#define NLPID_IPV4 0xcc
#define NLPID_IPV6 0x8e
#define MAC_LEN 6

enum tlv_type {
	TLV_AREAS = 1,
	TLV_IS_REACH = 2,
	TLV_LAN_NEIGHBORS = 6,
	TLV_INSTANCE = 7, /* RFC 8202 */
	TLV_PADDING = 8,
	TLV_LSP_ENTRIES = 9,
	TLV_AUTHENTICATION = 10,
	TLV_PURGE_ORIGINATOR = 13, /* RFC 6232 */
	TLV_EXTENDED_IS_REACH = 22, /* RFC 5305 */
	TLV_IP_INTERNAL = 128, /* RFC 1195 */
	TLV_PROTOCOLS = 129,
	TLV_IP_EXTERNAL = 130,
	TLV_IPV4_ADDRESSES = 132,
	TLV_TE_ROUTER_ID = 134, /* RFC 5305 */
	TLV_EXTENDED_IP_REACH = 135,
	TLV_HOSTNAME = 137, /* RFC 5301 */
	TLV_SRLG = 138, /* RFC 5307 */
	TLV_IPV6_ADDRESSES = 232, /* RFC 5308 */
	TLV_IPV6_REACH = 236,
	TLV_THREE_WAY = 240, /* RFC 5303 */
};

/* Begin with { pdu->tlvs }. */
struct tlv_walk {
	struct reader tlvs;
	struct reader value; /* what is left of the current TLV */
	uint8_t type;
};

/* Moves to the next TLV, of any type. Sub-TLVs are walked alike. */
static inline bool tlv_next(struct tlv_walk *walk)
{
	if (!walk->tlvs.left)
		return false;
	walk->type = read_u8(&walk->tlvs);
	walk->value = read_sub(&walk->tlvs, read_u8(&walk->tlvs));
	return !walk->tlvs.failed;
}

/* The value of the first TLV of a type; it has failed if there is none. */
struct reader isis_tlv_find(struct reader tlvs, uint8_t type);
/* Items of one size. */
bool isis_next_item(struct tlv_walk *walk, uint8_t type, size_t size,
		    struct reader *item);
bool isis_next_area(struct tlv_walk *walk, struct isis_area *area);
bool isis_next_address(struct tlv_walk *walk, int family, struct addr *addr);
bool isis_next_entry(struct tlv_walk *walk, struct lsp_entry *entry);
bool isis_speaks(struct reader tlvs, uint8_t nlpid);
/* No address if there is none. */
struct addr isis_te_router_id(struct reader tlvs);

struct isis_hostname {
	char s[TLV_MAX_LEN + 1];
};

/* Empty if there is none. It is the peer's text: escape it. */
struct isis_hostname isis_hostname(struct reader tlvs);

/* The values are those on the wire. */
enum adjacency_state {
	ADJ_UP,
	ADJ_INITIALIZING,
	ADJ_DOWN
};

extern const char *const isis_state_names[];

struct three_way {
	uint8_t state;
	uint32_t circuit;
	bool has_neighbor, has_neighbor_circuit;
	uint64_t neighbor;
	uint32_t neighbor_circuit;
};

/* 0, -ENOENT if there is none, or -EBADMSG. */
int isis_three_way(struct reader tlvs, struct three_way *option);

/* Packs items into as few TLVs as will hold them. Begin with { writer }. */
struct packer {
	struct writer w;
	size_t open; /* where the length of a TLV that can grow is, or 0 */
};

/* Each returns false, and writes nothing, if there is no room. */
bool isis_put_tlv(struct packer *p, uint8_t type, const void *value,
		  size_t len);
bool isis_put_item(struct packer *p, uint8_t type, const void *item,
		   size_t len);
bool isis_put_area(struct packer *p, const struct isis_area *area);
bool isis_put_address(struct packer *p, const struct addr *addr);
bool isis_put_entry(struct packer *p, const struct lsp_entry *entry);
bool isis_put_three_way(struct packer *p, const struct three_way *option);
/* Fills the writer, but for one byte if that is all that is free. */
void isis_put_padding(struct packer *p);

#endif
