// SPDX-License-Identifier: GPL-2.0-or-later
/* The figures of the RFCs, as tables. */
#include "lib/pcep_layout.h"

#define IN(member) offsetof(struct pcep_object, member)
/* clang-format off */
#define BITS(...) ((const struct pcep_bits[]){ __VA_ARGS__, {} })
#define UNUSED(width) { width }
#define NUMBER(width, name, member) { width, PCEP_NUMBER, name, IN(member) }
#define FLAG(name, member) { 1, PCEP_FLAG, name, IN(member) }
#define REAL(name, member) { 32, PCEP_REAL, name, IN(member) }
#define ADDRESS(width, name, member) { width, PCEP_ADDRESS, name, IN(member) }
#define STRING(name, member) { 8, PCEP_STRING, name, IN(member) }

static const struct pcep_bits nothing[1];

static const struct pcep_layout layouts[] = {
	{ PCEP_OPEN, 1, "open",
	  BITS(NUMBER(3, "version", open.version), UNUSED(5),
	       NUMBER(8, "keepalive", open.keepalive),
	       NUMBER(8, "dead-timer", open.dead),
	       NUMBER(8, "session", open.sid)) },
	{ PCEP_RP, 1, "rp",
	  BITS(UNUSED(26), FLAG("loose", rp.loose),
	       FLAG("bidirectional", rp.bidirectional),
	       FLAG("reoptimize", rp.reoptimize),
	       NUMBER(3, "priority", rp.priority), NUMBER(32, "id", rp.id)) },
	{ PCEP_NO_PATH, 1, "no-path",
	  BITS(NUMBER(8, "nature", no_path.nature),
	       FLAG("constraints", no_path.constraints), UNUSED(23)) },
	{ PCEP_END_POINTS, 1, "end-points",
	  BITS(ADDRESS(32, "from", ends.from), ADDRESS(32, "to", ends.to)) },
	{ PCEP_END_POINTS, PCEP_END_POINTS_IPV6, "end-points",
	  BITS(ADDRESS(128, "from", ends.from), ADDRESS(128, "to", ends.to)) },
	{ PCEP_BANDWIDTH, 1, "bandwidth",
	  BITS(REAL("bytes-per-second", bandwidth)) },
	{ PCEP_BANDWIDTH, PCEP_BANDWIDTH_HELD, "held-bandwidth",
	  BITS(REAL("bytes-per-second", bandwidth)) },
	{ PCEP_METRIC, 1, "metric",
	  BITS(UNUSED(22), FLAG("wanted", metric.wanted),
	       FLAG("bound", metric.bound), NUMBER(8, "metric", metric.type),
	       REAL("value", metric.value)) },
	{ PCEP_ERO, 1, "ero", nothing, PCEP_TAIL_HOPS },
	{ PCEP_RRO, 1, "rro", nothing, PCEP_TAIL_HOPS },
	{ PCEP_LSPA, 1, "lspa",
	  BITS(NUMBER(32, "exclude-any", lspa.exclude),
	       NUMBER(32, "include-any", lspa.include_any),
	       NUMBER(32, "include-all", lspa.include_all),
	       NUMBER(8, "setup", lspa.setup), NUMBER(8, "hold", lspa.hold),
	       UNUSED(7), FLAG("local-protection", lspa.local_protection),
	       UNUSED(8)) },
	{ PCEP_IRO, 1, "iro", nothing, PCEP_TAIL_HOPS },
	{ PCEP_SVEC, 1, "svec",
	  BITS(UNUSED(29), FLAG("srlg", svec.srlg), FLAG("node", svec.node),
	       FLAG("link", svec.link)),
	  PCEP_TAIL_BYTES },
	{ PCEP_NOTIFICATION, 1, "notification",
	  BITS(UNUSED(16), NUMBER(16, "code", code)) },
	{ PCEP_ERROR, 1, "error", BITS(UNUSED(16), NUMBER(16, "code", code)) },
	{ PCEP_LOAD_BALANCING, 1, "load-balancing",
	  BITS(UNUSED(24), NUMBER(8, "max-lsps", balance.most),
	       REAL("min-bytes-per-second", balance.least)) },
	{ PCEP_CLOSE, 1, "close", BITS(UNUSED(24), NUMBER(8, "reason", code)) },
	{ PCEP_XRO, 1, "xro", BITS(UNUSED(32)), PCEP_TAIL_HOPS },
	{ PCEP_LSP, 1, "lsp",
	  BITS(NUMBER(20, "id", lsp.id), UNUSED(4), FLAG("create", lsp.create),
	       NUMBER(3, "operational", lsp.operational),
	       FLAG("administrative", lsp.administrative),
	       FLAG("remove", lsp.remove), FLAG("sync", lsp.sync),
	       FLAG("delegate", lsp.delegate)) },
	{ PCEP_SRP, 1, "srp",
	  BITS(UNUSED(31), FLAG("remove", srp.remove),
	       NUMBER(32, "id", srp.id)) },
	{ PCEP_GTOP, 1, "gtop",
	  BITS(NUMBER(8, "kind", gtop.kind), UNUSED(22),
	       FLAG("tentative", gtop.tentative), FLAG("more", gtop.more),
	       NUMBER(32, "transaction", gtop.transaction)) },
	{ PCEP_GTOP_RECORD, 0, "record", nothing, PCEP_TAIL_BYTES },
};

#define IDENTIFIERS(width)                                            \
	BITS(ADDRESS(width, "sender", tlvs.sender),                   \
	     NUMBER(16, "lsp-id", tlvs.lsp_id),                       \
	     NUMBER(16, "tunnel-id", tlvs.tunnel_id),                 \
	     ADDRESS(width, "extended-tunnel-id", tlvs.extended_id),  \
	     ADDRESS(width, "endpoint", tlvs.endpoint))

const struct pcep_tlv_layout pcep_tlv_layouts[] = {
	{ 1, IN(tlvs.has.no_path),
	  BITS(UNUSED(29), FLAG("unknown-source", tlvs.unknown_source),
	       FLAG("unknown-destination", tlvs.unknown_destination),
	       FLAG("unavailable", tlvs.unavailable)) },
	{ 2, IN(tlvs.has.overload),
	  BITS(NUMBER(32, "overloaded-seconds", tlvs.overload)) },
	{ 3, IN(tlvs.has.missing), BITS(NUMBER(32, "missing", tlvs.missing)) },
	{ 16, IN(tlvs.has.stateful),
	  BITS(UNUSED(29), FLAG("instantiate", tlvs.instantiate), UNUSED(1),
	       FLAG("update", tlvs.update)) },
	{ 17, IN(tlvs.has.name), BITS(STRING("name", tlvs.name)) },
	{ 18, IN(tlvs.has.identifiers), IDENTIFIERS(32) },
	{ 19, IN(tlvs.has.identifiers6), IDENTIFIERS(128) },
	{ 20, IN(tlvs.has.lsp_error),
	  BITS(NUMBER(32, "lsp-error", tlvs.lsp_error)) },
	{ 28, IN(tlvs.has.setup_type),
	  BITS(UNUSED(24), NUMBER(8, "setup-type", tlvs.setup_type)) },
	{ 65504, IN(tlvs.has.gtop), BITS(NUMBER(32, "gtop", tlvs.gtop)) },
	{},
};
/* clang-format on */

const struct pcep_layout *pcep_layout(uint8_t class, uint8_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		if (layouts[i].class == class &&
		    (!type || !layouts[i].type || layouts[i].type == type))
			return &layouts[i];
	return NULL;
}
