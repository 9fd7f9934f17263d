// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/reach.h"

#include <sys/param.h>

/* The delay, expense and error metrics, each marked as unsupported. */
#define OTHER_METRICS 0x808080
#define NARROW_DOWN 0x80
#define NARROW_EXTERNAL_METRIC 0x40
#define WIDE_DOWN 0x80
#define WIDE_SUB_TLVS 0x40
#define WIDE_LENGTH_MASK 0x3f
#define IPV6_EXTERNAL 0x40
#define IPV6_SUB_TLVS 0x20
#define SUB_TLV_TAGS 1
#define SRLG_NUMBERED 0x01
#define SUB_TLV_LINK_IDS 4
#define SUB_TLV_TE_METRIC 18
#define SUB_TLV_DELAY 33
#define DELAY_MASK 0xffffff
/* Bytes per second; eight times this fits a JSON integer. */
#define MAX_BANDWIDTH 1e18f

#define TE(key, member, kind, code) \
	FIELD(key, struct isis_te, member, kind), .attr = (code)
#define HAS(member) .has = AT(struct isis_te, has.member)

/* "attr" is the sub-TLV: RFC 5305, 5307, 6119 and 8570. Neighbours share one. */
static const struct field te_fields[] = {
	{ TE("admin-group", admin_group, uint, 3), HAS(admin_group) },
	{ TE("local-id", local_id, uint, SUB_TLV_LINK_IDS), HAS(ids) },
	{ TE("remote-id", remote_id, uint, SUB_TLV_LINK_IDS), HAS(ids) },
	{ TE("local", local, ipv4, 6) },
	{ TE("remote", remote, ipv4, 8) },
	{ TE("capacity", capacity, rate, 9), HAS(capacity) },
	{ TE("reservable", reservable, rate, 10), HAS(reservable) },
	{ FIELD_ARRAY("unreserved", struct isis_te, unreserved, rate),
	  .attr = 11 },
	{ TE("local6", local6, addr, 12) },
	{ TE("remote6", remote6, addr, 13) },
	{ TE("te-metric", metric, uint, SUB_TLV_TE_METRIC), HAS(metric) },
	{ TE("delay", delay, uint, SUB_TLV_DELAY), HAS(delay) },
	{ TE("residual", residual, rate, 37), HAS(residual) },
	{ TE("available", available, rate, 38), HAS(available) },
	{ TE("utilized", utilized, rate, 39), HAS(utilized) },
};

const struct schema isis_te_schema = {
	SCHEMA("te", struct isis_te, te_fields),
};

union bandwidth {
	uint32_t bits;
	float bytes_per_second;
};

static uint64_t read_bandwidth(struct reader *r)
{
	float value = (union bandwidth){ read_u32(r) }.bytes_per_second;

	/* Not a number fails the comparison too. */
	return value > 0 ? (uint64_t)(8.0 * MIN(value, MAX_BANDWIDTH)) : 0;
}

static void write_bandwidth(struct writer *w, uint64_t bps)
{
	union bandwidth value = { .bytes_per_second = (double)bps / 8 };

	write_u32(w, value.bits);
}

static size_t wire_size(const struct field *f)
{
	if (f->type == &type_addr)
		return sizeof(struct in6_addr);
	return f->attr == SUB_TLV_TE_METRIC ? 3 : 4;
}

static void read_te_field(struct reader *r, const struct field *f,
			  struct isis_te *te)
{
	size_t size = wire_size(f), count = f->limit ?: 1;
	struct error unused;

	/* Of several addresses, the first names the link. */
	if (r->left < size * count ||
	    (f->attr != SUB_TLV_LINK_IDS && field_count(f, te)))
		return;
	while (count--) {
		void *value = field_append(f, te, &unused);

		if (f->type == &type_rate)
			*(uint64_t *)value = read_bandwidth(r);
		else if (f->type == &type_uint)
			*(uint32_t *)value = read_uint(r, size);
		else
			*(struct addr *)value =
				addr_from_bytes(read_span(r, size), size);
	}
}

void isis_te_read(struct reader sub_tlvs, struct isis_te *te)
{
	struct tlv_walk walk = { sub_tlvs };
	const struct field *f;

	memset(te, 0, sizeof(*te));
	while (tlv_next(&walk))
		schema_each(f, i, &isis_te_schema, ALL_FIELDS)
			if (f->attr == walk.type)
				read_te_field(&walk.value, f, te);
	te->delay &= DELAY_MASK;
}

static void write_te(struct writer *w, const struct isis_te *te)
{
	struct packer p = { *w };
	const struct field *f;

	schema_each(f, i, &isis_te_schema, ALL_FIELDS) {
		uint8_t item[4 * ISIS_PRIORITIES];
		struct writer out = writer_of(item, sizeof(item));

		for (size_t j = 0; j < field_count(f, te); j++) {
			const void *value = field_value(f, te, j);
			const struct addr *addr = value;

			if (f->type == &type_rate)
				write_bandwidth(&out, *(const uint64_t *)value);
			else if (f->type == &type_uint)
				write_uint(&out, wire_size(f),
					   *(const uint32_t *)value);
			else
				write_bytes(&out, addr->bytes, wire_size(f));
		}
		if (out.len)
			isis_put_item(&p, f->attr, item, out.len);
	}
	*w = p.w;
}

bool isis_next_neighbor(struct tlv_walk *walk, struct isis_neighbor *neighbor)
{
	struct reader *r = &walk->value;

	for (;;) {
		*neighbor = (struct isis_neighbor){};
		if (r->left && walk->type == TLV_IS_REACH) {
			neighbor->metric = read_u8(r) & MAX_NARROW_METRIC;
			read_u24(r);
			neighbor->id = read_id(r, ID_NODE);
		} else if (r->left && walk->type == TLV_EXTENDED_IS_REACH) {
			neighbor->wide = true;
			neighbor->id = read_id(r, ID_NODE);
			neighbor->metric = read_u24(r);
			neighbor->sub_tlvs = read_sub(r, read_u8(r));
		} else if (tlv_next(walk)) {
			if (walk->type == TLV_IS_REACH)
				read_u8(r); /* the virtual flag */
			continue;
		} else {
			return false;
		}
		if (!r->failed)
			return true;
	}
}

bool isis_put_neighbor(struct packer *p, const struct isis_neighbor *neighbor,
		       const struct isis_te *te)
{
	uint8_t item[TLV_MAX_LEN];
	struct writer w = writer_of(item, sizeof(item));
	struct length_field sub_tlvs;

	if (!neighbor->wide) {
		write_u8(&w, MIN(neighbor->metric, MAX_NARROW_METRIC));
		write_u24(&w, OTHER_METRICS);
		write_id(&w, ID_NODE, neighbor->id);
		return isis_put_item(p, TLV_IS_REACH, item, w.len);
	}
	write_id(&w, ID_NODE, neighbor->id);
	write_u24(&w, neighbor->metric);
	sub_tlvs = write_length_open(&w, 1);
	if (te)
		write_te(&w, te);
	write_length_close(&w, sub_tlvs);
	return isis_put_item(p, TLV_EXTENDED_IS_REACH, item, w.len);
}

bool isis_next_srlgs(struct tlv_walk *walk, struct isis_srlgs *srlgs)
{
	while (tlv_next(walk)) {
		struct reader r = walk->value;

		if (walk->type != TLV_SRLG)
			continue;
		srlgs->neighbor = read_id(&r, ID_NODE);
		srlgs->numbered = read_u8(&r) & SRLG_NUMBERED;
		srlgs->local = read_u32(&r);
		srlgs->remote = read_u32(&r);
		srlgs->values = r;
		if (!r.failed && !(r.left % sizeof(uint32_t)))
			return true;
	}
	return false;
}

struct isis_srlgs isis_srlgs_of(uint64_t neighbor, const struct isis_te *te)
{
	if (!te->local.family)
		return (struct isis_srlgs){ neighbor, false, te->local_id,
					    te->remote_id };
	return (struct isis_srlgs){ neighbor, true, addr_u32(&te->local),
				    addr_u32(&te->remote) };
}

bool isis_put_srlgs(struct packer *p, const struct isis_srlgs *link,
		    const uint32_t *values, size_t count)
{
	uint8_t value[TLV_MAX_LEN];
	struct writer w = writer_of(value, sizeof(value));

	write_id(&w, ID_NODE, link->neighbor);
	write_u8(&w, link->numbered ? SRLG_NUMBERED : 0);
	write_u32(&w, link->local);
	write_u32(&w, link->remote);
	for (size_t i = 0; i < count; i++)
		write_u32(&w, values[i]);
	return isis_put_tlv(p, TLV_SRLG, value, w.len);
}

static bool read_narrow_prefix(struct reader *r, bool external,
			       struct isis_prefix *out)
{
	struct addr addr = { AF_INET };
	uint8_t metric = read_u8(r);
	uint32_t hosts;

	read_u24(r);
	read_bytes(r, addr.bytes, sizeof(addr.v4));
	hosts = ~read_u32(r);
	out->prefix = prefix_of(&addr, 32 - __builtin_popcount(hosts));
	out->metric = metric & MAX_NARROW_METRIC;
	out->flags = PREFIX_NARROW | (external ? PREFIX_EXTERNAL : 0) |
		     (metric & NARROW_DOWN ? PREFIX_DOWN : 0) |
		     (metric & NARROW_EXTERNAL_METRIC ? PREFIX_EXTERNAL_METRIC :
							0);
	/* A mask with holes names no prefix. */
	return !r->failed && !(hosts & (hosts + 1));
}

static bool read_wide_prefix(struct reader *r, int family,
			     struct isis_prefix *out)
{
	bool v4 = family == AF_INET;
	struct addr addr = { family };
	uint8_t control, len;

	out->metric = read_u32(r);
	control = read_u8(r);
	len = v4 ? control & WIDE_LENGTH_MASK : read_u8(r);
	if (len > addr_bits(&addr)) {
		r->left = 0;
		return false;
	}
	read_bytes(r, addr.bytes, howmany(len, 8));
	out->prefix = prefix_of(&addr, len);
	out->flags = (control & WIDE_DOWN ? PREFIX_DOWN : 0) |
		     (!v4 && control & IPV6_EXTERNAL ? PREFIX_EXTERNAL : 0);
	if (control & (v4 ? WIDE_SUB_TLVS : IPV6_SUB_TLVS)) {
		struct reader tags = isis_tlv_find(read_sub(r, read_u8(r)),
						   SUB_TLV_TAGS);

		out->tag = read_u32(&tags);
	}
	return !r->failed;
}

bool isis_next_prefix(struct tlv_walk *walk, struct isis_prefix *prefix)
{
	struct reader *r = &walk->value;
	bool found = false;

	while (!found) {
		uint8_t type = r->left ? walk->type : 0;

		prefix->tag = 0;
		if (type == TLV_IP_INTERNAL || type == TLV_IP_EXTERNAL)
			found = read_narrow_prefix(r, type == TLV_IP_EXTERNAL,
						   prefix);
		else if (type == TLV_EXTENDED_IP_REACH)
			found = read_wide_prefix(r, AF_INET, prefix);
		else if (type == TLV_IPV6_REACH)
			found = read_wide_prefix(r, AF_INET6, prefix);
		else if (!tlv_next(walk))
			break;
	}
	return found;
}

static uint8_t write_narrow_prefix(struct writer *w,
				   const struct isis_prefix *in)
{
	write_u8(w, MIN(in->metric, MAX_NARROW_METRIC) |
			    (in->flags & PREFIX_DOWN ? NARROW_DOWN : 0) |
			    (in->flags & PREFIX_EXTERNAL_METRIC ?
				     NARROW_EXTERNAL_METRIC :
				     0));
	write_u24(w, OTHER_METRICS);
	write_bytes(w, in->prefix.addr.bytes, sizeof(struct in_addr));
	write_u32(w, (uint32_t)(UINT64_MAX << (32 - in->prefix.len)));
	return in->flags & PREFIX_EXTERNAL ? TLV_IP_EXTERNAL : TLV_IP_INTERNAL;
}

static uint8_t write_wide_prefix(struct writer *w, const struct isis_prefix *in)
{
	uint8_t control = in->flags & PREFIX_DOWN ? WIDE_DOWN : 0;
	bool v4 = in->prefix.addr.family == AF_INET;

	write_u32(w, in->metric);
	if (!v4)
		write_u8(w, control | (in->flags & PREFIX_EXTERNAL ?
					       IPV6_EXTERNAL :
					       0));
	write_u8(w, in->prefix.len | (v4 ? control : 0));
	write_bytes(w, in->prefix.addr.bytes, howmany(in->prefix.len, 8));
	return v4 ? TLV_EXTENDED_IP_REACH : TLV_IPV6_REACH;
}

bool isis_put_prefix(struct packer *p, const struct isis_prefix *prefix)
{
	uint8_t item[32];
	struct writer w = writer_of(item, sizeof(item));
	uint8_t type = prefix->flags & PREFIX_NARROW ?
			       write_narrow_prefix(&w, prefix) :
			       write_wide_prefix(&w, prefix);

	return isis_put_item(p, type, item, w.len);
}
