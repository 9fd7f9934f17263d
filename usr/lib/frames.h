/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the link, label, IP and transport headers off a frame. */
#ifndef LIB_FRAMES_H
#define LIB_FRAMES_H

#include "lib/addr.h"
#include "lib/cursor.h"

/* What is under the link, label and IP headers of a frame. */
struct packet {
	bool osi;
	uint8_t ip_protocol;
	struct addr source, destination;
	uint16_t source_port, destination_port;
	uint32_t sequence; /* of TCP */
	bool syn;
	struct reader payload;
};

/* Link types are libpcap's DLT_* numbers. */
bool frame_link_known(int link_type);
/* False if the frame holds neither OSI nor the start of an IP packet. */
bool frame_unwrap(int link_type, struct reader frame, struct packet *packet);

/* The Internet checksum (RFC 1071). Only the last part may have an odd length. */
uint32_t checksum_add(uint32_t sum, const void *data, size_t len);
uint16_t checksum_of(uint32_t sum);

#endif
