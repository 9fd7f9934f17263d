// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/echo.h"

#include <linux/mpls.h>
#include <time.h>

#include "lib/units.h"

#define ECHO_VERSION 1
#define NTP_EPOCH 2208988800ULL
#define FIRST_OPTIONAL 0x8000
#define SUB_LABEL_STACK 2
#define FLAG_WANTS_STACK 0x02
#define PROTOCOL_LDP 3

enum tlv {
	TLV_FEC_STACK = 1,
	TLV_OLD_MAPPING,
	TLV_PAD,
	TLV_VENDOR = 5,
	TLV_INTERFACE = 7,
	TLV_ERRORED = 9,
	TLV_REPLY_TOS,
	TLV_MAPPING = 20,
};

enum address_type {
	IPV4_NUMBERED = 1,
	IPV4_UNNUMBERED,
	IPV6_NUMBERED,
	IPV6_UNNUMBERED
};

const uint8_t echo_alert4[4] = { 0x94, 4 };
const uint8_t echo_alert6[8] = { IPPROTO_UDP, 0, 5, 2, 0, 69, 1, 0 };

const char *echo_code_text(uint8_t code)
{
	static const char *const texts[] = {
		[ECHO_MALFORMED] = "malformed request",
		"a TLV was not understood",
		"egress for the FEC",
		"no mapping for the FEC",
		"downstream mapping mismatch",
		"upstream interface unknown",
		[ECHO_SWITCHED] = "label switched",
		"no MPLS forwarding: the next hop gave no label",
		"the FEC is not mapped to this label",
		"no label entry",
		"protocol not on this interface",
		"ping ended early",
		"see the downstream mapping",
		"label switched with a FEC change",
	};

	return code < ARRAY_SIZE(texts) && texts[code] ? texts[code] :
							 "unknown return code";
}

uint64_t echo_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (now.tv_sec + NTP_EPOCH) << 32 |
	       ((uint64_t)now.tv_nsec << 32) / NSEC_PER_SEC;
}

/* Values are padded to four bytes, though some senders omit that at the end. */
static uint16_t read_tlv(struct reader *r, struct reader *value)
{
	uint16_t type = read_u16(r);
	size_t padding;

	*value = read_sub(r, read_u16(r));
	padding = -value->left % 4;
	read_span(r, padding < r->left ? padding : r->left);
	return type;
}

static bool read_tunnel(struct reader r, struct echo_tunnel *tunnel)
{
	tunnel->to = read_u32(&r);
	tunnel->id = read_u32(&r);
	tunnel->extended_id = read_u32(&r);
	tunnel->ingress = read_u32(&r);
	tunnel->instance = read_u32(&r);
	return !r.failed;
}

static bool read_fecs(struct reader r, struct echo *echo)
{
	while (r.left && echo->n_fecs < ECHO_MAX_FECS) {
		struct echo_fec *fec = &echo->fecs[echo->n_fecs++];
		struct reader value;
		struct addr addr = {};
		size_t len;

		fec->type = read_tlv(&r, &value);
		if (fec->type == ECHO_FEC_RSVP4 &&
		    !read_tunnel(value, &fec->tunnel))
			return false;
		if (fec->type != ECHO_FEC_LDP4 && fec->type != ECHO_FEC_LDP6)
			continue;
		addr.family = fec->type == ECHO_FEC_LDP4 ? AF_INET : AF_INET6;
		read_bytes(&value, addr.bytes, addr_size(&addr));
		len = read_u8(&value);
		if (value.failed || len > addr_bits(&addr))
			return false;
		fec->prefix = prefix_of(&addr, len);
	}
	return !r.failed && !r.left;
}

static void read_labels(struct reader r, struct echo_labels *labels)
{
	while (r.left >= 4 && labels->n < ECHO_MAX_LABELS)
		labels->v[labels->n++] = read_u32(&r) >> MPLS_LS_LABEL_SHIFT;
}

static bool read_mapping(struct reader r, struct echo *echo, bool old)
{
	struct echo_mapping m = { .mtu = read_u16(&r) };
	uint8_t type = read_u8(&r);
	struct reader rest, value;

	m.wants_stack = read_u8(&r) & FLAG_WANTS_STACK;
	m.numbered = type == IPV4_NUMBERED || type == IPV6_NUMBERED;
	m.address.family = type < IPV6_NUMBERED ? AF_INET : AF_INET6;
	read_bytes(&r, m.address.bytes, addr_size(&m.address));
	if (m.numbered)
		read_bytes(&r, m.address.bytes, addr_size(&m.address));
	else
		read_u32(&r);
	read_u16(&r);
	/* Sub-TLVs; or in the older kind multipath data, and then the labels. */
	rest = read_sub(&r, read_u16(&r));
	if (old)
		read_labels(r, &m.labels);
	while (!old && rest.left)
		if (read_tlv(&rest, &value) == SUB_LABEL_STACK)
			read_labels(value, &m.labels);
	echo->old_mappings = old;
	if (echo->n_mappings < ECHO_MAX_MAPPINGS)
		echo->mappings[echo->n_mappings++] = m;
	return !rest.failed && type >= IPV4_NUMBERED && type <= IPV6_UNNUMBERED;
}

static bool read_value(uint16_t type, struct reader value, struct reader whole,
		       struct echo *echo)
{
	if (type == TLV_FEC_STACK)
		return read_fecs(value, echo);
	if (type == TLV_MAPPING || type == TLV_OLD_MAPPING)
		return read_mapping(value, echo, type == TLV_OLD_MAPPING);
	if (type == TLV_PAD)
		echo->pad = value;
	else if (type == TLV_REPLY_TOS)
		echo->reply_tos = read_u8(&value);
	else if (type < FIRST_OPTIONAL && type != TLV_VENDOR &&
		 echo->type == ECHO_REQUEST && !echo->unknown.left)
		echo->unknown = whole;
	return true;
}

int echo_decode(struct reader r, struct echo *echo)
{
	uint16_t version = read_u16(&r);
	bool sound = version == ECHO_VERSION;

	*echo = (struct echo){ .flags = read_u16(&r) };
	echo->type = read_u8(&r);
	echo->mode = read_u8(&r);
	echo->code = read_u8(&r);
	echo->subcode = read_u8(&r);
	echo->handle = read_u32(&r);
	echo->sequence = read_u32(&r);
	echo->sent = read_uint(&r, sizeof(echo->sent));
	echo->received = read_uint(&r, sizeof(echo->received));
	if (r.failed)
		return -1;
	while (sound && r.left) {
		struct reader whole = r, value;
		uint16_t type = read_tlv(&r, &value);

		whole.left -= r.left;
		sound = !r.failed && read_value(type, value, whole, echo);
	}
	if (!sound || (echo->type == ECHO_REQUEST && !echo->n_fecs))
		return ECHO_MALFORMED;
	return echo->unknown.left ? ECHO_NOT_UNDERSTOOD : 0;
}

static struct length_field open_tlv(struct writer *w, uint16_t type)
{
	write_u16(w, type);
	return write_length_open(w, 2);
}

static void close_tlv(struct writer *w, struct length_field length)
{
	write_length_close(w, length);
	while (!w->failed && (w->len - length.at - length.width) % 4)
		write_u8(w, 0);
}

static void write_opaque(struct writer *w, uint16_t type, struct reader value)
{
	struct length_field length;

	if (!value.left)
		return;
	length = open_tlv(w, type);
	write_bytes(w, value.pos, value.left);
	close_tlv(w, length);
}

static void write_fecs(struct writer *w, const struct echo *echo)
{
	struct length_field all = open_tlv(w, TLV_FEC_STACK);

	for (const struct echo_fec *fec = echo->fecs;
	     fec < echo->fecs + echo->n_fecs; fec++) {
		struct length_field one = open_tlv(w, fec->type);

		if (fec->type == ECHO_FEC_RSVP4) {
			write_u32(w, fec->tunnel.to);
			write_u32(w, fec->tunnel.id);
			write_u32(w, fec->tunnel.extended_id);
			write_u32(w, fec->tunnel.ingress);
			write_u32(w, fec->tunnel.instance);
		} else {
			write_bytes(w, fec->prefix.addr.bytes,
				    addr_size(&fec->prefix.addr));
			write_u8(w, fec->prefix.len);
		}
		close_tlv(w, one);
	}
	close_tlv(w, all);
}

/* The router's address, and that of its interface or else an index of 0. */
static void write_addresses(struct writer *w, const struct addr *addr,
			    bool numbered)
{
	write_bytes(w, addr->bytes, addr_size(addr));
	if (numbered)
		write_bytes(w, addr->bytes, addr_size(addr));
	else
		write_u32(w, 0);
}

static uint8_t address_type(const struct addr *addr, bool numbered)
{
	return (addr->family == AF_INET ? IPV4_NUMBERED : IPV6_NUMBERED) +
	       !numbered;
}

static void write_mapping(struct writer *w, const struct echo_mapping *m,
			  bool old)
{
	struct length_field all = open_tlv(w,
					   old ? TLV_OLD_MAPPING : TLV_MAPPING);
	size_t size = m->labels.n * sizeof(uint32_t);

	write_u16(w, m->mtu);
	write_u8(w, address_type(&m->address, m->numbered));
	write_u8(w, 0);
	write_addresses(w, &m->address, m->numbered);
	write_u16(w, 0);
	write_u16(w, old || !size ? 0 : size + sizeof(uint32_t));
	if (!old && size) {
		write_u16(w, SUB_LABEL_STACK);
		write_u16(w, size);
	}
	for (size_t i = 0; i < m->labels.n; i++)
		write_u32(w,
			  m->labels.v[i] << MPLS_LS_LABEL_SHIFT |
				  (i + 1 == m->labels.n ? MPLS_LS_S_MASK : 0) |
				  PROTOCOL_LDP);
	close_tlv(w, all);
}

static void write_interface(struct writer *w, const struct echo *echo)
{
	struct length_field length = open_tlv(w, TLV_INTERFACE);

	write_u8(w, address_type(&echo->interface, true));
	write_u24(w, 0);
	write_addresses(w, &echo->interface, true);
	write_bytes(w, echo->stack.pos, echo->stack.left);
	close_tlv(w, length);
}

void echo_encode(struct writer *w, const struct echo *echo)
{
	write_u16(w, ECHO_VERSION);
	write_u16(w, echo->flags);
	write_u8(w, echo->type);
	write_u8(w, echo->mode);
	write_u8(w, echo->code);
	write_u8(w, echo->subcode);
	write_u32(w, echo->handle);
	write_u32(w, echo->sequence);
	write_uint(w, sizeof(echo->sent), echo->sent);
	write_uint(w, sizeof(echo->received), echo->received);
	if (echo->n_fecs)
		write_fecs(w, echo);
	for (size_t i = 0; i < echo->n_mappings; i++)
		write_mapping(w, &echo->mappings[i], echo->old_mappings);
	if (echo->interface.family)
		write_interface(w, echo);
	write_opaque(w, TLV_ERRORED, echo->unknown);
	write_opaque(w, TLV_PAD, echo->pad);
}
