// SPDX-License-Identifier: GPL-2.0-or-later
/* FEC elements: prefixes, wildcards (RFC 5918) and pseudowires (RFC 8077). */
#include "ldpd/pdu.h"

#define IANA_IPV4 1
#define IANA_IPV6 2
#define PW_CONTROL_WORD 0x8000
#define PW_PARAMETER_MTU 1
#define PW_PARAMETER_LEAD 2

uint32_t ldp_family_read(struct reader *r)
{
	uint16_t number = read_u16(r);

	if (number == IANA_IPV4)
		return AF_INET;
	return number == IANA_IPV6 ? AF_INET6 : AF_UNSPEC;
}

void ldp_family_write(struct writer *w, uint32_t family)
{
	write_u16(w, family == AF_INET ? IANA_IPV4 : IANA_IPV6);
}

static enum ldp_status read_prefix(struct reader *r, struct ldp_fec *fec)
{
	struct addr addr = { .family = ldp_family_read(r) };
	size_t bits = (size_t)read_u8(r) * (fec->type == FEC_HOST ? 8 : 1);

	if (!addr.family)
		return STATUS_UNSUPPORTED_FAMILY;
	if (bits > addr_bits(&addr))
		return STATUS_MALFORMED_TLV;
	read_bytes(r, addr.bytes, (bits + 7) / 8);
	fec->type = FEC_PREFIX;
	fec->prefix = prefix_of(&addr, bits);
	return 0;
}

static enum ldp_status read_typed_wildcard(struct reader *r,
					   struct ldp_fec *fec)
{
	struct reader info;

	fec->covers = read_u8(r);
	info = read_sub(r, read_u8(r));
	if (fec->covers == FEC_PWID) {
		fec->pw.type = (read_u16(&info) & PW_TYPE_ANY) ?: PW_TYPE_ANY;
		return 0;
	}
	if (fec->covers != FEC_PREFIX)
		return STATUS_UNKNOWN_FEC;
	fec->prefix.addr.family = ldp_family_read(&info);
	if (info.failed || info.left)
		return STATUS_MALFORMED_TLV;
	return fec->prefix.addr.family ? 0 : STATUS_UNSUPPORTED_FAMILY;
}

static enum ldp_status read_pwid(struct reader *r, struct ldp_fec *fec)
{
	uint16_t type = read_u16(r);
	size_t len = read_u8(r);
	struct reader info;

	fec->pw.control_word = type & PW_CONTROL_WORD;
	fec->pw.type = type & PW_TYPE_ANY;
	fec->pw.group = read_u32(r);
	if (!len)
		return 0;
	info = read_sub(r, len);
	fec->pw.id = read_u32(&info);
	while (info.left) {
		uint8_t parameter = read_u8(&info);
		size_t size = read_u8(&info);
		struct reader value = read_sub(&info, size - PW_PARAMETER_LEAD);

		if (parameter == PW_PARAMETER_MTU)
			fec->pw.mtu = read_u16(&value);
	}
	return info.failed || !fec->pw.id ? STATUS_MALFORMED_TLV : 0;
}

enum ldp_status ldp_fec_decode(struct reader *r, struct ldp_fec *fec)
{
	enum ldp_status status = 0;

	*fec = (struct ldp_fec){ .type = read_u8(r) };
	if (fec->type == FEC_PREFIX || fec->type == FEC_HOST)
		status = read_prefix(r, fec);
	else if (fec->type == FEC_TYPED_WILDCARD)
		status = read_typed_wildcard(r, fec);
	else if (fec->type == FEC_PWID)
		status = read_pwid(r, fec);
	else if (fec->type != FEC_WILDCARD && fec->type != FEC_CR_LSP)
		status = STATUS_UNKNOWN_FEC;
	return r->failed ? STATUS_MALFORMED_TLV : status;
}

static void write_pwid(struct writer *w, const struct ldp_fec *fec)
{
	size_t id_size = fec->pw.id ? sizeof(uint32_t) : 0;
	size_t mtu_size = fec->pw.mtu ? PW_PARAMETER_LEAD + sizeof(uint16_t) :
					0;

	write_u16(w,
		  fec->pw.type | (fec->pw.control_word ? PW_CONTROL_WORD : 0));
	write_u8(w, id_size + mtu_size);
	write_u32(w, fec->pw.group);
	if (id_size)
		write_u32(w, fec->pw.id);
	if (mtu_size) {
		write_u8(w, PW_PARAMETER_MTU);
		write_u8(w, mtu_size);
		write_u16(w, fec->pw.mtu);
	}
}

void ldp_fec_encode(struct writer *w, const struct ldp_fec *fec)
{
	write_u8(w, fec->type);
	if (fec->type == FEC_PREFIX) {
		ldp_family_write(w, fec->prefix.addr.family);
		write_u8(w, fec->prefix.len);
		write_bytes(w, fec->prefix.addr.bytes,
			    (fec->prefix.len + 7) / 8);
	} else if (fec->type == FEC_TYPED_WILDCARD) {
		write_u8(w, fec->covers);
		write_u8(w, sizeof(uint16_t));
		if (fec->covers == FEC_PWID)
			write_u16(w, fec->pw.type);
		else
			ldp_family_write(w, fec->prefix.addr.family);
	} else if (fec->type == FEC_PWID) {
		write_pwid(w, fec);
	}
}
