// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/frames.h"

#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <pcap/dlt.h>
#include <sys/param.h>

/* Each link layer yields an EtherType, 0 for none, or this. */
#define TYPE_OSI 0x00fe
#define TYPE_JUMBO_LLC 0x8870
#define LLC_OSI 0xfefe03
#define LLC_SNAP 0xaaaa03
#define HDLC_OSI 0xfefe
#define PPP_FRAMING 0xff03
#define FRAME_RELAY_UI 0x03
#define JUNIPER_MAGIC 0x4d4743
#define JUNIPER_EXTENSIONS 0x80

static uint64_t peek(struct reader r, size_t width)
{
	return read_uint(&r, width);
}

static uint16_t bare_ip(struct reader *r)
{
	uint8_t version = peek(*r, 1) >> 4;

	if (version == 4)
		return ETH_P_IP;
	return version == 6 ? ETH_P_IPV6 : 0;
}

static uint16_t llc(struct reader *r)
{
	uint32_t header = read_u24(r);

	if (header == LLC_SNAP && !read_u24(r))
		return read_u16(r);
	return header == LLC_OSI ? TYPE_OSI : 0;
}

static uint16_t past_tags(struct reader *r, uint16_t type)
{
	while (type == ETH_P_8021Q || type == ETH_P_8021AD) {
		read_u16(r);
		type = read_u16(r);
	}
	return type < ETH_P_802_3_MIN || type == TYPE_JUMBO_LLC ? llc(r) : type;
}

static uint16_t ethernet(struct reader *r)
{
	read_span(r, 2 * ETH_ALEN);
	return past_tags(r, read_u16(r));
}

static uint16_t cooked(struct reader *r)
{
	read_span(r, 14);
	return past_tags(r, read_u16(r));
}

static uint16_t cooked2(struct reader *r)
{
	uint16_t type = read_u16(r);

	read_span(r, 18);
	return past_tags(r, type);
}

static uint16_t loopback(struct reader *r)
{
	read_u32(r);
	return bare_ip(r);
}

static uint16_t cisco_hdlc(struct reader *r)
{
	uint16_t type = (uint16_t)read_u32(r);

	if (type != HDLC_OSI)
		return type;
	read_u8(r); /* padding */
	return TYPE_OSI;
}

static uint16_t ppp(struct reader *r)
{
	if (peek(*r, 2) == PPP_FRAMING)
		read_u16(r);
	/* An odd first byte is a whole, compressed protocol number. */
	switch (read_uint(r, peek(*r, 1) & 1 ? 1 : 2)) {
	case 0x0021:
	case 0x0057:
		return bare_ip(r);
	case 0x0023:
		return TYPE_OSI;
	case 0x0281:
		return ETH_P_MPLS_UC;
	default:
		return 0;
	}
}

/* RFC 2427 has an NLPID where Cisco has an EtherType. */
static uint16_t frame_relay(struct reader *r)
{
	read_u16(r);
	if (peek(*r, 1) != FRAME_RELAY_UI)
		return read_u16(r);
	read_u8(r);
	if (!peek(*r, 1))
		read_u8(r); /* padding */
	switch (peek(*r, 1)) {
	case 0xcc:
	case 0x8e:
		read_u8(r);
		return bare_ip(r);
	case 0x80:
		read_u32(r);
		return read_u16(r);
	default:
		return TYPE_OSI;
	}
}

static uint16_t juniper_ethernet(struct reader *r)
{
	if (read_u24(r) != JUNIPER_MAGIC)
		return 0;
	if (read_u8(r) & JUNIPER_EXTENSIONS)
		read_span(r, read_u16(r));
	return ethernet(r);
}

static const struct link_layer {
	int type;
	uint16_t (*strip)(struct reader *r);
} link_layers[] = {
	{ DLT_EN10MB, ethernet },
	{ DLT_LINUX_SLL, cooked },
	{ DLT_LINUX_SLL2, cooked2 },
	{ DLT_RAW, bare_ip },
	{ DLT_IPV4, bare_ip },
	{ DLT_IPV6, bare_ip },
	{ DLT_NULL, loopback },
	{ DLT_C_HDLC, cisco_hdlc },
	{ DLT_PPP, ppp },
	{ DLT_PPP_SERIAL, ppp },
	{ DLT_FRELAY, frame_relay },
	{ DLT_JUNIPER_ETHER, juniper_ethernet },
};

static const struct link_layer *link_layer(int type)
{
	for (size_t i = 0; i < ARRAY_SIZE(link_layers); i++)
		if (link_layers[i].type == type)
			return &link_layers[i];
	return NULL;
}

bool frame_link_known(int link_type)
{
	return link_layer(link_type);
}

static uint16_t labels(struct reader *r)
{
	while (!r->failed && !(read_u32(r) & MPLS_LS_S_MASK))
		;
	return bare_ip(r);
}

static void read_addresses(struct reader *r, int family, struct packet *packet)
{
	packet->source.family = family;
	packet->destination.family = family;
	read_bytes(r, packet->source.bytes, addr_size(&packet->source));
	read_bytes(r, packet->destination.bytes, addr_size(&packet->source));
}

static bool ipv4(struct reader *r, struct packet *packet)
{
	size_t header = (read_u16(r) >> 8 & 0xf) * 4, total = read_u16(r);
	bool first = !(read_u32(r) & IP_OFFMASK);

	packet->ip_protocol = read_u32(r) >> 16;
	read_addresses(r, AF_INET, packet);
	read_span(r, header - sizeof(struct iphdr));
	/* A capture from before segmentation offload may give no length. */
	if (total)
		r->left = MIN(r->left, total - header);
	return first;
}

static bool ipv6(struct reader *r, struct packet *packet)
{
	size_t len = (uint16_t)read_uint(r, 6);
	uint8_t next = read_u16(r) >> 8;

	read_addresses(r, AF_INET6, packet);
	if (len)
		r->left = MIN(r->left, len);
	while (!r->failed &&
	       (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING ||
		next == IPPROTO_DSTOPTS)) {
		next = read_u8(r);
		read_span(r, read_u8(r) * 8 + 6);
	}
	packet->ip_protocol = next;
	return true;
}

static void transport(struct reader *r, struct packet *packet)
{
	size_t header;

	if (packet->ip_protocol != IPPROTO_UDP &&
	    packet->ip_protocol != IPPROTO_TCP)
		return;
	packet->source_port = read_u16(r);
	packet->destination_port = read_u16(r);
	packet->sequence = read_u32(r);
	if (packet->ip_protocol == IPPROTO_UDP)
		return;
	read_u32(r);
	header = (read_u8(r) >> 4) * 4;
	packet->syn = read_u8(r) & TH_SYN;
	read_span(r, header - offsetof(struct tcphdr, window));
}

bool frame_unwrap(int link_type, struct reader frame, struct packet *packet)
{
	uint16_t type = link_layer(link_type)->strip(&frame);
	bool found;

	if (type == ETH_P_MPLS_UC)
		type = labels(&frame);
	*packet = (struct packet){ .osi = type == TYPE_OSI };
	found = packet->osi || (type == ETH_P_IP && ipv4(&frame, packet)) ||
		(type == ETH_P_IPV6 && ipv6(&frame, packet));
	transport(&frame, packet);
	packet->payload = frame;
	return found && !frame.failed;
}

uint32_t checksum_add(uint32_t sum, const void *data, size_t len)
{
	const uint8_t *bytes = data;

	for (size_t i = 0; i < len; i++)
		sum += i % 2 ? bytes[i] : bytes[i] << 8;
	return sum;
}

uint16_t checksum_of(uint32_t sum)
{
	while (sum >> 16)
		sum = (sum & UINT16_MAX) + (sum >> 16);
	return ~sum;
}
