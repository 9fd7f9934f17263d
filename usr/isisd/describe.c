// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/describe.h"

#include "isisd/auth.h"
#include "isisd/reach.h"
#include "lib/json.h"

#define set json_object_set_new

json_t *isis_id_json(uint64_t id, enum id_size size)
{
	return json_string(isis_id_text(id, size).s);
}

/* A list comes into being with its first item. */
static void add(json_t *to, const char *key, json_t *item)
{
	if (!json_object_get(to, key))
		set(to, key, json_array());
	json_array_append_new(json_object_get(to, key), item);
}

static json_t *entry_json(const struct lsp_entry *entry)
{
	return json_pack("{so sI si si}", "lsp-id",
			 isis_id_json(entry->id, ID_LSP), "sequence",
			 (json_int_t)entry->sequence, "lifetime",
			 entry->lifetime, "checksum", entry->checksum);
}

static json_t *header_json(const struct isis_pdu *pdu)
{
	json_t *to;

	if (pdu->kind == PDU_LSP) {
		to = entry_json(&pdu->lsp);
		set(to, "attached", json_boolean(pdu->flags & LSP_ATTACHED));
		set(to, "overload", json_boolean(pdu->flags & LSP_OVERLOAD));
		return to;
	}
	to = json_pack("{so}", "source", isis_id_json(pdu->source, ID_SYSTEM));
	if (pdu->kind == PDU_CSNP) {
		set(to, "start", isis_id_json(pdu->start, ID_LSP));
		set(to, "end", isis_id_json(pdu->end, ID_LSP));
	} else if (pdu->kind != PDU_PSNP) {
		set(to, "holding-time", json_integer(pdu->holding_time));
	}
	if (pdu->circuit_type)
		set(to, "circuit-type",
		    json_string(isis_levels_text(pdu->circuit_type)));
	if (pdu->kind == PDU_LAN_HELLO) {
		set(to, "priority", json_integer(pdu->priority));
		set(to, "lan-id", isis_id_json(pdu->lan_id, ID_NODE));
	}
	if (pdu->kind == PDU_ISH)
		add(to, "areas", json_string(isis_area_text(&pdu->area).s));
	return to;
}

static void describe_authentication(struct reader tlvs, json_t *to)
{
	struct reader value = isis_tlv_find(tlvs, TLV_AUTHENTICATION);
	uint8_t type = read_u8(&value);

	if (value.failed)
		return;
	set(to, "authentication",
	    json_string(type == AUTH_CLEARTEXT ? "cleartext" :
			type == AUTH_HMAC_MD5  ? "hmac-md5" :
			type == AUTH_GENERIC   ? "hmac-sha" :
						 "unknown"));
	if (type == AUTH_GENERIC)
		set(to, "key-id", json_integer(read_u16(&value)));
}

static void describe_system(struct reader tlvs, json_t *to)
{
	struct reader purger = isis_tlv_find(tlvs, TLV_PURGE_ORIGINATOR);
	struct isis_hostname name = isis_hostname(tlvs);
	struct addr addr = isis_te_router_id(tlvs);
	struct isis_area area;

	if (*name.s)
		set(to, "hostname", json_text(name.s));
	if (addr.family)
		set(to, "router-id", json_string(addr_text(&addr).s));
	if (read_u8(&purger) && purger.left >= ID_SYSTEM)
		set(to, "purged-by",
		    isis_id_json(read_id(&purger, ID_SYSTEM), ID_SYSTEM));
	for (struct tlv_walk w = { tlvs }; isis_next_area(&w, &area);)
		add(to, "areas", json_string(isis_area_text(&area).s));
	if (isis_speaks(tlvs, NLPID_IPV4))
		add(to, "protocols", json_string("ipv4"));
	if (isis_speaks(tlvs, NLPID_IPV6))
		add(to, "protocols", json_string("ipv6"));
	for (struct tlv_walk w = { tlvs };
	     isis_next_address(&w, AF_INET, &addr);)
		add(to, "addresses", json_string(addr_text(&addr).s));
	for (struct tlv_walk w = { tlvs };
	     isis_next_address(&w, AF_INET6, &addr);)
		add(to, "addresses", json_string(addr_text(&addr).s));
}

static void describe_handshake(struct reader tlvs, json_t *to)
{
	struct tlv_walk walk = { tlvs };
	struct three_way option;
	struct reader mac;

	while (isis_next_item(&walk, TLV_LAN_NEIGHBORS, MAC_LEN, &mac))
		add(to, "hears",
		    json_string(isis_mac_text(read_uint(&mac, MAC_LEN)).s));
	if (isis_three_way(tlvs, &option))
		return;
	set(to, "state", json_string(isis_state_names[option.state]));
	if (option.has_neighbor)
		add(to, "hears", isis_id_json(option.neighbor, ID_SYSTEM));
}

static json_t *neighbor_json(const struct isis_neighbor *neighbor)
{
	json_t *to = json_pack("{so si sb}", "id",
			       isis_id_json(neighbor->id, ID_NODE), "metric",
			       neighbor->metric, "narrow", !neighbor->wide);
	struct isis_te te;

	isis_te_read(neighbor->sub_tlvs, &te);
	if (neighbor->sub_tlvs.left)
		json_object_update_new(to, record_json(&isis_te_schema, &te));
	return to;
}

static json_t *prefix_json(const struct isis_prefix *prefix)
{
	json_t *to = json_pack("{ss sI sb sb sb}", "prefix",
			       prefix_text(&prefix->prefix).s, "metric",
			       (json_int_t)prefix->metric, "narrow",
			       prefix->flags & PREFIX_NARROW, "down",
			       prefix->flags & PREFIX_DOWN, "external",
			       prefix->flags & PREFIX_EXTERNAL);

	if (prefix->tag)
		set(to, "tag", json_integer(prefix->tag));
	return to;
}

static json_t *srlgs_json(struct isis_srlgs *srlgs)
{
	json_t *to = json_pack("{so}", "id",
			       isis_id_json(srlgs->neighbor, ID_NODE));

	while (srlgs->values.left)
		add(to, "values", json_integer(read_u32(&srlgs->values)));
	return to;
}

static void describe_lists(struct reader tlvs, json_t *to)
{
	struct isis_neighbor neighbor;
	struct isis_prefix prefix;
	struct isis_srlgs srlgs;
	struct lsp_entry entry;

	for (struct tlv_walk w = { tlvs }; isis_next_neighbor(&w, &neighbor);)
		add(to, "neighbors", neighbor_json(&neighbor));
	for (struct tlv_walk w = { tlvs }; isis_next_srlgs(&w, &srlgs);)
		add(to, "srlgs", srlgs_json(&srlgs));
	for (struct tlv_walk w = { tlvs }; isis_next_prefix(&w, &prefix);)
		add(to, "prefixes", prefix_json(&prefix));
	for (struct tlv_walk w = { tlvs }; isis_next_entry(&w, &entry);)
		add(to, "entries", entry_json(&entry));
	for (struct tlv_walk w = { tlvs }; tlv_next(&w);)
		add(to, "tlvs", json_integer(w.type));
}

json_t *isis_describe(const struct isis_pdu *pdu)
{
	json_t *to = header_json(pdu);

	set(to, "length", json_integer(pdu->len));
	describe_authentication(pdu->tlvs, to);
	describe_system(pdu->tlvs, to);
	describe_handshake(pdu->tlvs, to);
	describe_lists(pdu->tlvs, to);
	return to;
}
