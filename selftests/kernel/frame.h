/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Packets, built from the inside out and sharing no code with the module:
 *
 *	mpls(udp(.ttl = 9), L(100, 64), LX(200, 5, 255))
 *
 * Each call makes a new frame and leaves its arguments alone.
 */
#ifndef KERNEL_FRAME_H
#define KERNEL_FRAME_H

#include <net/ethernet.h>

#include "lib/addr.h"

/* What follows an Ethernet header, with the type that announces it. */
struct frame {
	uint16_t type;
	size_t len;
	uint8_t data[];
};

/* The peer on port 0 sends to an address far away, unless told otherwise. */
#define NEAR4 "10.0.0.2"
#define NEAR6 "2001:db8::2"
#define OWN4 "10.0.0.1"
#define OWN6 "2001:db8::1"
#define FAR4 "192.0.2.1"
#define FAR6 "2001:db8:ffff::1"
#define UDP_PORT 7000

struct ip_fields {
	bool v6; /* implied by either address */
	const char *src, *dst;
	uint8_t ttl; /* 64 */
	uint8_t tos;
	bool df;
	uint16_t id, fragment; /* IPv4; the offset is in units of 8 bytes */
	uint16_t len; /* udp() only: of the whole IP packet, 100 */
	uint16_t sport, dport; /* udp() only: UDP_PORT */
};

/* A label stack entry, with EXP 0 or the given one. */
#define LX(label, exp, ttl) ((uint32_t)(label) << 12 | (exp) << 9 | (ttl))
#define L(label, ttl) LX(label, 0, ttl)

/* Fills in the checksum of a UDP, TCP, ICMP or ICMPv6 payload. */
#define ip(protocol, payload, ...) \
	frame_ip(protocol, payload, (struct ip_fields){ __VA_ARGS__ })
#define udp(...) frame_udp((struct ip_fields){ __VA_ARGS__ })
/* Entries are outermost first. The payload may have labels already. */
#define mpls(payload, ...)                               \
	frame_mpls(payload, (uint32_t[]){ __VA_ARGS__ }, \
		   ARRAY_SIZE(((uint32_t[]){ __VA_ARGS__ })))
#define bytes(...)                               \
	frame_new(0, (uint8_t[]){ __VA_ARGS__ }, \
		  sizeof((uint8_t[]){ __VA_ARGS__ }))

/* Without data, it is zeros. */
struct frame *frame_new(uint16_t type, const void *data, size_t len);
struct frame *frame_ip(uint8_t protocol, const struct frame *payload,
		       struct ip_fields fields);
struct frame *frame_udp(struct ip_fields fields);
struct frame *frame_mpls(const struct frame *payload, const uint32_t *stack,
			 size_t n);
struct frame *vlan(uint16_t tci, const struct frame *payload);
struct frame *ether(const uint8_t *to, const uint8_t *from,
		    const struct frame *payload);

/* These keep the type of their first argument. */
struct frame *join(const struct frame *head, const struct frame *tail);
struct frame *slice(const struct frame *frame, size_t from, size_t len);
/* Cut, or padded with zeros. */
struct frame *resize(const struct frame *frame, size_t len);
struct frame *poke(const struct frame *frame, size_t at, uint8_t byte);

uint16_t get16(const uint8_t *at);
void put16(uint8_t *at, uint16_t value);
/* The nth entry of the stack, without its bottom-of-stack bit. */
uint32_t lse_at(const struct frame *frame, size_t n);
uint16_t checksum(const struct frame *frame);
bool frame_equal(const struct frame *a, const struct frame *b);
void frame_print(const char *title, const struct frame *frame);
struct addr address(const char *text);

#endif
