/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IPv4 and IPv6 addresses and prefixes, as plain values. */
#ifndef LIB_ADDR_H
#define LIB_ADDR_H

#include <netinet/in.h>

#include "lib/util.h"

/* Unused bytes are zero. All zero, with AF_UNSPEC, is "no address". */
struct addr {
	uint32_t family;
	union {
		uint8_t bytes[16];
		struct in_addr v4;
		struct in6_addr v6;
	};
};

/* Bits beyond len are zero. */
struct prefix {
	struct addr addr;
	uint32_t len;
};

/* Returned by value, so that addr_text(a).s can be an argument of printf(). */
struct addr_text {
	char s[INET6_ADDRSTRLEN + sizeof("/128")];
};

/* 4, 16, or 0 for no address */
size_t addr_size(const struct addr *addr);
unsigned int addr_bits(const struct addr *addr);
/* The family follows from the size; any but 4 and 16 gives no address. */
struct addr addr_from_bytes(const void *bytes, size_t size);
int addr_parse(const char *text, struct addr *addr, struct error *err);
struct addr_text addr_text(const struct addr *addr);
int addr_compare(const struct addr *a, const struct addr *b);

/* An IPv4 address as protocols hold it, in host order. Any other is 0. */
static inline struct addr addr_from_u32(uint32_t addr)
{
	/* An initialiser of "v4" would leave the other bytes undefined. */
	struct addr result = { AF_INET, .bytes = {} };

	result.v4.s_addr = htonl(addr);
	return result;
}

static inline uint32_t addr_u32(const struct addr *addr)
{
	return addr->family == AF_INET ? ntohl(addr->v4.s_addr) : 0;
}

/* The prefix of len bits that holds addr. */
struct prefix prefix_of(const struct addr *addr, unsigned int len);
struct prefix prefix_host(const struct addr *addr);
/* A bare address is a host prefix. Host bits must be zero. */
int prefix_parse(const char *text, struct prefix *prefix, struct error *err);
struct addr_text prefix_text(const struct prefix *prefix);
int prefix_compare(const struct prefix *a, const struct prefix *b);
bool prefix_contains(const struct prefix *prefix, const struct addr *addr);

#endif
