// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/tlv.h"

#include <sys/param.h>

#define TLV_HEADER_LEN 2

const char *const isis_state_names[] = { "up", "initializing", "down" };

struct reader isis_tlv_find(struct reader tlvs, uint8_t type)
{
	struct tlv_walk walk = { tlvs };

	while (tlv_next(&walk))
		if (walk.type == type)
			return walk.value;
	return (struct reader){ .failed = true };
}

bool isis_next_item(struct tlv_walk *walk, uint8_t type, size_t size,
		    struct reader *item)
{
	while (walk->type != type || walk->value.left < size)
		if (!tlv_next(walk))
			return false;
	*item = read_sub(&walk->value, size);
	return true;
}

bool isis_next_area(struct tlv_walk *walk, struct isis_area *area)
{
	struct reader len;

	while (isis_next_item(walk, TLV_AREAS, 1, &len)) {
		struct reader bytes = read_sub(&walk->value, read_u8(&len));

		if (!bytes.left || bytes.left > ISIS_MAX_AREA_LEN)
			continue;
		*area = (struct isis_area){ bytes.left };
		read_bytes(&bytes, area->bytes, area->len);
		return true;
	}
	return false;
}

bool isis_next_address(struct tlv_walk *walk, int family, struct addr *addr)
{
	bool v4 = family == AF_INET;
	struct reader item;

	if (!isis_next_item(walk, v4 ? TLV_IPV4_ADDRESSES : TLV_IPV6_ADDRESSES,
			    v4 ? sizeof(addr->v4) : sizeof(addr->v6), &item))
		return false;
	*addr = addr_from_bytes(item.pos, item.left);
	return true;
}

bool isis_next_entry(struct tlv_walk *walk, struct lsp_entry *entry)
{
	struct reader item;

	if (!isis_next_item(walk, TLV_LSP_ENTRIES, LSP_ENTRY_LEN, &item))
		return false;
	isis_entry_read(&item, entry);
	return true;
}

bool isis_speaks(struct reader tlvs, uint8_t nlpid)
{
	struct tlv_walk walk = { tlvs };
	struct reader item;

	while (isis_next_item(&walk, TLV_PROTOCOLS, 1, &item))
		if (read_u8(&item) == nlpid)
			return true;
	return false;
}

struct addr isis_te_router_id(struct reader tlvs)
{
	struct reader value = isis_tlv_find(tlvs, TLV_TE_ROUTER_ID);

	if (value.left != sizeof(struct in_addr))
		return (struct addr){};
	return addr_from_bytes(value.pos, value.left);
}

struct isis_hostname isis_hostname(struct reader tlvs)
{
	struct reader value = isis_tlv_find(tlvs, TLV_HOSTNAME);
	struct isis_hostname name = {};

	read_bytes(&value, name.s, value.left);
	return name;
}

/* Each field is optional, and routers stop after any of them. */
int isis_three_way(struct reader tlvs, struct three_way *option)
{
	struct reader value = isis_tlv_find(tlvs, TLV_THREE_WAY);

	*option = (struct three_way){};
	if (value.failed)
		return -ENOENT;
	option->state = read_u8(&value);
	if (value.failed || option->state > ADJ_DOWN)
		return -EBADMSG;
	option->circuit = read_u32(&value);
	option->neighbor = read_id(&value, ID_SYSTEM);
	option->has_neighbor = !value.failed;
	option->neighbor_circuit = read_u32(&value);
	option->has_neighbor_circuit = !value.failed;
	return 0;
}

static size_t room(const struct packer *p)
{
	return p->w.size - p->w.len;
}

bool isis_put_tlv(struct packer *p, uint8_t type, const void *value, size_t len)
{
	if (len > TLV_MAX_LEN || TLV_HEADER_LEN + len > room(p))
		return false;
	write_u8(&p->w, type);
	write_u8(&p->w, len);
	write_bytes(&p->w, value, len);
	p->open = 0;
	return true;
}

bool isis_put_item(struct packer *p, uint8_t type, const void *item, size_t len)
{
	/* This one TLV has a byte before its items: the virtual flag. */
	size_t lead = type == TLV_IS_REACH;

	if (!p->open || p->w.buf[p->open - 1] != type ||
	    p->w.buf[p->open] + len > TLV_MAX_LEN) {
		if (TLV_HEADER_LEN + lead + len > room(p))
			return false;
		isis_put_tlv(p, type, "", lead);
		p->open = p->w.len - lead - 1;
	}
	if (len > room(p))
		return false;
	p->w.buf[p->open] += len;
	write_bytes(&p->w, item, len);
	return true;
}

bool isis_put_area(struct packer *p, const struct isis_area *area)
{
	return isis_put_item(p, TLV_AREAS, area, 1 + area->len);
}

bool isis_put_address(struct packer *p, const struct addr *addr)
{
	return isis_put_item(p,
			     addr->family == AF_INET ? TLV_IPV4_ADDRESSES :
						       TLV_IPV6_ADDRESSES,
			     addr->bytes, addr_size(addr));
}

bool isis_put_entry(struct packer *p, const struct lsp_entry *entry)
{
	uint8_t item[LSP_ENTRY_LEN];
	struct writer w = writer_of(item, sizeof(item));

	isis_entry_write(&w, entry);
	return isis_put_item(p, TLV_LSP_ENTRIES, item, w.len);
}

bool isis_put_three_way(struct packer *p, const struct three_way *option)
{
	uint8_t value[TLV_MAX_LEN];
	struct writer w = writer_of(value, sizeof(value));

	write_u8(&w, option->state);
	write_u32(&w, option->circuit);
	if (option->has_neighbor)
		write_id(&w, ID_SYSTEM, option->neighbor);
	if (option->has_neighbor_circuit)
		write_u32(&w, option->neighbor_circuit);
	return isis_put_tlv(p, TLV_THREE_WAY, value, w.len);
}

void isis_put_padding(struct packer *p)
{
	static const uint8_t zeros[TLV_MAX_LEN];

	while (room(p) >= TLV_HEADER_LEN) {
		size_t left = room(p) - TLV_HEADER_LEN;

		/* A single byte left over could not be filled. */
		isis_put_tlv(p, TLV_PADDING, zeros,
			     MIN(left, TLV_MAX_LEN) -
				     (left == TLV_MAX_LEN + 1));
	}
}
