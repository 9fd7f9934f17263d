/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Passwords (ISO 10589), HMAC-MD5 (RFC 5304) and HMAC-SHA (RFC 5310). */
#ifndef ISISD_AUTH_H
#define ISISD_AUTH_H

#include "isisd/tlv.h"

#define ISIS_MAX_KEYS 8

enum auth_type {
	AUTH_CLEARTEXT = 1,
	AUTH_GENERIC = 3,
	AUTH_HMAC_MD5 = 54,
};

enum algorithm {
	ALGORITHM_NONE,
	ALGORITHM_CLEARTEXT,
	ALGORITHM_MD5,
	ALGORITHM_SHA1,
	ALGORITHM_SHA224,
	ALGORITHM_SHA256,
	ALGORITHM_SHA384,
	ALGORITHM_SHA512,
};

struct isis_key {
	uint16_t id;
	uint8_t algorithm;
	char secret[TLV_MAX_LEN];
};

/* The first key signs, and any is accepted. With no key, anything is. */
struct isis_keys {
	struct isis_key *v;
	size_t n;
};

/* Writes the TLV, if one is due. It must be the first. */
void isis_put_auth(struct packer *p, const struct isis_keys *keys);
/* Fills in that TLV once the PDU is closed. An LSP's lifetime is not covered. */
void isis_sign(uint8_t *pdu, size_t len, enum pdu_kind kind,
	       const struct isis_keys *keys);
int isis_verify(const struct isis_pdu *pdu, const struct isis_keys *keys,
		struct error *err);

#endif
