// SPDX-License-Identifier: GPL-2.0-or-later
#include "frame.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "check.h"

#define BOTTOM_OF_STACK 0x100
#define PRINTED_BYTES 240

uint16_t get16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

void put16(uint8_t *at, uint16_t value)
{
	at[0] = value >> 8;
	at[1] = value;
}

struct addr address(const char *text)
{
	struct error err;
	struct addr addr;

	if (addr_parse(text, &addr, &err))
		fail("%s", err.text);
	return addr;
}

struct frame *frame_new(uint16_t type, const void *data, size_t len)
{
	struct frame *frame = xzalloc(sizeof(*frame) + len);

	frame->type = type;
	frame->len = len;
	if (data)
		memcpy(frame->data, data, len);
	return frame;
}

struct frame *resize(const struct frame *frame, size_t len)
{
	struct frame *resized = frame_new(frame->type, NULL, len);

	memcpy(resized->data, frame->data, MIN(len, frame->len));
	return resized;
}

struct frame *join(const struct frame *head, const struct frame *tail)
{
	struct frame *both = resize(head, head->len + tail->len);

	memcpy(both->data + head->len, tail->data, tail->len);
	return both;
}

struct frame *slice(const struct frame *frame, size_t from, size_t len)
{
	if (from > frame->len || len > frame->len - from)
		fail("no %zu bytes at %zu of %zu", len, from, frame->len);
	return frame_new(frame->type, frame->data + from, len);
}

struct frame *poke(const struct frame *frame, size_t at, uint8_t byte)
{
	struct frame *copy = resize(frame, frame->len);

	copy->data[at] = byte;
	return copy;
}

uint16_t checksum(const struct frame *frame)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < frame->len; i++)
		sum += frame->data[i] << (i % 2 ? 0 : 8);
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

static struct frame *with_checksum(uint8_t protocol,
				   const struct frame *addresses,
				   const struct frame *payload)
{
	struct frame *copy = resize(payload, payload->len);
	struct frame *pseudo =
		join(addresses, bytes(0, protocol, copy->len >> 8, copy->len));

	if (protocol == IPPROTO_UDP)
		put16(copy->data + 6, checksum(join(pseudo, copy)) ?: 0xffff);
	else if (protocol == IPPROTO_TCP)
		put16(copy->data + 16, checksum(join(pseudo, copy)));
	else if (protocol == IPPROTO_ICMPV6)
		put16(copy->data + 2, checksum(join(pseudo, copy)));
	else if (protocol == IPPROTO_ICMP)
		put16(copy->data + 2, checksum(copy));
	return copy;
}

static bool is_v6(const struct ip_fields *f)
{
	return f->v6 || strchr(f->src ?: f->dst ?: "", ':');
}

static struct frame *address_bytes(const char *text)
{
	struct addr addr = address(text);

	return frame_new(0, addr.bytes, addr_size(&addr));
}

struct frame *frame_ip(uint8_t protocol, const struct frame *payload,
		       struct ip_fields f)
{
	bool v6 = is_v6(&f);
	struct frame *header, *addresses;

	addresses = join(address_bytes(f.src	  ?:
					       v6 ? NEAR6 :
						    NEAR4),
			 address_bytes(f.dst	  ?:
					       v6 ? FAR6 :
						    FAR4));
	if (v6) {
		header = join(bytes(0x60 | f.tos >> 4, f.tos << 4, 0, 0, 0, 0,
				    protocol, f.ttl ?: 64),
			      addresses);
		put16(header->data + 4, payload->len);
	} else {
		header = join(bytes(0x45, f.tos, 0, 0, f.id >> 8, f.id, 0, 0,
				    f.ttl ?: 64, protocol, 0, 0),
			      addresses);
		put16(header->data + 2, header->len + payload->len);
		put16(header->data + 6, f.df << 14 | f.fragment);
		put16(header->data + 10, checksum(header));
	}
	header->type = v6 ? ETH_P_IPV6 : ETH_P_IP;
	/* A fragment's payload is a slice of one that has its checksum. */
	if (f.fragment)
		return join(header, payload);
	return join(header, with_checksum(protocol, addresses, payload));
}

struct frame *frame_udp(struct ip_fields f)
{
	size_t len = (f.len ?: 100) - (is_v6(&f) ? 40 : 20);
	struct frame *datagram = frame_new(0, NULL, len);

	put16(datagram->data, f.sport ?: UDP_PORT);
	put16(datagram->data + 2, f.dport ?: UDP_PORT);
	put16(datagram->data + 4, len);
	for (size_t i = 8; i < len; i++)
		datagram->data[i] = i % 251;
	return frame_ip(IPPROTO_UDP, datagram, f);
}

struct frame *frame_mpls(const struct frame *payload, const uint32_t *stack,
			 size_t n)
{
	struct frame *labels = frame_new(ETH_P_MPLS_UC, NULL, 4 * n);

	for (size_t i = 0; i < n; i++) {
		bool bottom = i == n - 1 && payload->type != ETH_P_MPLS_UC;

		put16(labels->data + 4 * i, stack[i] >> 16);
		put16(labels->data + 4 * i + 2,
		      stack[i] | bottom * BOTTOM_OF_STACK);
	}
	return join(labels, payload);
}

uint32_t lse_at(const struct frame *frame, size_t n)
{
	const uint8_t *at = slice(frame, 4 * n, 4)->data;

	return ((uint32_t)get16(at) << 16 | get16(at + 2)) & ~BOTTOM_OF_STACK;
}

struct frame *vlan(uint16_t tci, const struct frame *payload)
{
	struct frame *tag = frame_new(ETH_P_8021Q, NULL, 4);

	put16(tag->data, tci);
	put16(tag->data + 2, payload->type);
	return join(tag, payload);
}

struct frame *ether(const uint8_t *to, const uint8_t *from,
		    const struct frame *payload)
{
	struct frame *header = frame_new(ETH_P_TEB, NULL, ETH_HLEN), *frame;

	memcpy(header->data, to, ETH_ALEN);
	memcpy(header->data + ETH_ALEN, from, ETH_ALEN);
	put16(header->data + 2 * ETH_ALEN, payload->type);
	frame = join(header, payload);
	/* Under load the heap would grow, and a huge page take 3 ms to clear. */
	free(header);
	return frame;
}

bool frame_equal(const struct frame *a, const struct frame *b)
{
	return a->type == b->type && a->len == b->len &&
	       !memcmp(a->data, b->data, a->len);
}

void frame_print(const char *title, const struct frame *frame)
{
	fprintf(stderr, "# %s, %zu bytes:", title, frame->len);
	for (size_t i = 0; i < MIN(frame->len, PRINTED_BYTES); i++)
		fprintf(stderr, "%s%02x", i % 32 ? i % 2 ? "" : " " : "\n#   ",
			frame->data[i]);
	fputc('\n', stderr);
}
