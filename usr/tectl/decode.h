/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * "tectl decode". A protocol joins with a file that defines a struct decoder
 * over its daemon's own codec, and a row in the table of decode.c.
 */
#ifndef TECTL_DECODE_H
#define TECTL_DECODE_H

#include <jansson.h>

#include "lib/frames.h"

struct decoding;

struct decoder {
	const char *protocol;
	/* Where it is found. Either of a packet's ports may match. */
	bool osi;
	uint8_t ip_protocol;
	uint16_t udp_port, tcp_port;
	/*
	 * For TCP: the length of the PDU that the data begin with, or 0 if too
	 * few have come to tell.
	 */
	size_t (*measure)(struct reader data);
	/* Gets a datagram or one PDU of a stream, and reports what it holds. */
	void (*decode)(struct decoding *d, struct reader pdu);
};

extern const struct decoder isis_decoder, pcep_decoder, ldp_decoder,
	rsvp_decoder;

/* Each prints one line. The details are an object, which is taken over. */
void decode_report(struct decoding *d, const char *type, json_t *details);
void decode_refuse(struct decoding *d, const char *type,
		   const struct error *why);

/* capture.c */

/* Frames are numbered from 1. */
typedef void capture_fn(size_t number, int link_type, struct reader frame,
			void *arg);
int capture_read(const char *path, capture_fn *each, void *arg,
		 struct error *err);

#endif
