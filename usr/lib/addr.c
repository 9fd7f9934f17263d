// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/addr.h"

#include <arpa/inet.h>
#include <string.h>

#include "lib/text.h"
#include "lib/units.h"

size_t addr_size(const struct addr *addr)
{
	if (addr->family == AF_INET)
		return sizeof(addr->v4);
	return addr->family == AF_INET6 ? sizeof(addr->v6) : 0;
}

unsigned int addr_bits(const struct addr *addr)
{
	return 8 * addr_size(addr);
}

struct addr addr_from_bytes(const void *bytes, size_t size)
{
	struct addr addr = {};

	if (size == sizeof(addr.v4) || size == sizeof(addr.v6)) {
		addr.family = size == sizeof(addr.v4) ? AF_INET : AF_INET6;
		memcpy(addr.bytes, bytes, size);
	}
	return addr;
}

int addr_parse(const char *text, struct addr *addr, struct error *err)
{
	int family = strchr(text, ':') ? AF_INET6 : AF_INET;

	*addr = (struct addr){ .family = family };
	if (inet_pton(family, text, addr->bytes) != 1)
		return error_set(err, EINVAL, "'%.64s' is not an IP address",
				 text);
	return 0;
}

struct addr_text addr_text(const struct addr *addr)
{
	struct addr_text text = {};

	if (addr->family)
		inet_ntop((int)addr->family, addr->bytes, text.s,
			  sizeof(text.s));
	return text;
}

int addr_compare(const struct addr *a, const struct addr *b)
{
	return compare(a->family, b->family) ?:
		       memcmp(a->bytes, b->bytes, sizeof(a->bytes));
}

struct prefix prefix_of(const struct addr *addr, unsigned int len)
{
	struct prefix prefix = { *addr, len };

	for (size_t i = len / 8; i < sizeof(addr->bytes); i++)
		prefix.addr.bytes[i] &= i == len / 8 ? 0xff00 >> len % 8 : 0;
	return prefix;
}

struct prefix prefix_host(const struct addr *addr)
{
	return prefix_of(addr, addr_bits(addr));
}

int prefix_parse(const char *text, struct prefix *prefix, struct error *err)
{
	struct addr_text copy;
	bool fits = text_copy(copy.s, sizeof(copy.s), text);
	char *len_text = copy.s;
	struct addr addr;
	uint64_t len;

	strsep(&len_text, "/");
	if (!fits || addr_parse(copy.s, &addr, err))
		return error_set(err, EINVAL, "'%.64s' is not an IP prefix",
				 text);
	len = addr_bits(&addr);
	if (len_text &&
	    (number_parse(len_text, &len, err) || len > addr_bits(&addr)))
		return error_set(err, EINVAL,
				 "the length of '%s' must be from 0 to %u",
				 text, addr_bits(&addr));
	*prefix = prefix_of(&addr, len);
	if (addr_compare(&prefix->addr, &addr))
		return error_set(err, EINVAL,
				 "'%s' has host bits set; did you mean %s?",
				 text, prefix_text(prefix).s);
	return 0;
}

struct addr_text prefix_text(const struct prefix *prefix)
{
	struct addr_text text = addr_text(&prefix->addr);

	text_append(text.s, sizeof(text.s), "/%u", prefix->len);
	return text;
}

int prefix_compare(const struct prefix *a, const struct prefix *b)
{
	return addr_compare(&a->addr, &b->addr) ?: compare(a->len, b->len);
}

bool prefix_contains(const struct prefix *prefix, const struct addr *addr)
{
	struct prefix masked = prefix_of(addr, prefix->len);

	return !prefix_compare(prefix, &masked);
}
