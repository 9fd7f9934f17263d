// SPDX-License-Identifier: GPL-2.0-or-later
#include "isisd/auth.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <stdlib.h>

#include "lib/log.h"

#define KEY_ID_LEN 2

#define REFUSED(...) error_set(err, EACCES, __VA_ARGS__)

static const struct method {
	uint8_t type;
	uint8_t digest_len;
	const EVP_MD *(*hash)(void);
} methods[] = {
	[ALGORITHM_CLEARTEXT] = { AUTH_CLEARTEXT },
	[ALGORITHM_MD5] = { AUTH_HMAC_MD5, 16, EVP_md5 },
	[ALGORITHM_SHA1] = { AUTH_GENERIC, 20, EVP_sha1 },
	[ALGORITHM_SHA224] = { AUTH_GENERIC, 28, EVP_sha224 },
	[ALGORITHM_SHA256] = { AUTH_GENERIC, 32, EVP_sha256 },
	[ALGORITHM_SHA384] = { AUTH_GENERIC, 48, EVP_sha384 },
	[ALGORITHM_SHA512] = { AUTH_GENERIC, 64, EVP_sha512 },
};

/* A copy of the PDU as the digest covers it. */
static uint8_t *blanked(const uint8_t *pdu, size_t len, enum pdu_kind kind,
			const struct method *method, size_t digest_at)
{
	static const uint8_t apad[] = { 0x87, 0x8f, 0xe1, 0xf3 };
	uint8_t *copy = memcpy(must(malloc(len)), pdu, len);

	for (size_t i = 0; i < method->digest_len; i++)
		copy[digest_at + i] = method->type == AUTH_GENERIC ?
					      apad[i % 4] :
					      0;
	if (kind == PDU_LSP) {
		memset(copy + LSP_LIFETIME_AT, 0, 2);
		memset(copy + LSP_CHECKSUM_AT, 0, 2);
	}
	return copy;
}

/* Fails only if OpenSSL is set to forbid the algorithm. */
static bool digest(const uint8_t *pdu, size_t len, enum pdu_kind kind,
		   const struct isis_key *key, size_t digest_at, uint8_t *out)
{
	const struct method *method = &methods[key->algorithm];
	uint8_t *text = blanked(pdu, len, kind, method, digest_at);
	size_t secret_len = strlen(key->secret);
	uint8_t hashed[EVP_MAX_MD_SIZE];
	const void *secret = key->secret;
	bool done = true;

	/* RFC 5310 shortens a key sooner than plain HMAC does. */
	if (method->type == AUTH_GENERIC && secret_len > method->digest_len) {
		done = EVP_Digest(secret, secret_len, hashed, NULL,
				  method->hash(), NULL);
		secret = hashed;
		secret_len = method->digest_len;
	}
	done = done &&
	       HMAC(method->hash(), secret, secret_len, text, len, out, NULL);
	free(text);
	return done;
}

void isis_put_auth(struct packer *p, const struct isis_keys *keys)
{
	uint8_t value[TLV_MAX_LEN] = {};
	struct writer w = writer_of(value, sizeof(value));
	const struct isis_key *key = keys->v;
	const struct method *method;

	if (!keys->n || key->algorithm == ALGORITHM_NONE)
		return;
	method = &methods[key->algorithm];
	write_u8(&w, method->type);
	if (method->type == AUTH_CLEARTEXT)
		write_bytes(&w, key->secret, strlen(key->secret));
	if (method->type == AUTH_GENERIC)
		write_u16(&w, key->id);
	write_span(&w, method->digest_len);
	isis_put_tlv(p, TLV_AUTHENTICATION, value, w.len);
}

void isis_sign(uint8_t *pdu, size_t len, enum pdu_kind kind,
	       const struct isis_keys *keys)
{
	size_t tlv = pdu[1], at;

	if (!keys->n || !methods[keys->v->algorithm].hash)
		return;
	at = tlv + 2 + pdu[tlv + 1] - methods[keys->v->algorithm].digest_len;
	if (!digest(pdu, len, kind, keys->v, at, pdu + at))
		log_error("OpenSSL refuses the algorithm of key %u",
			  keys->v->id);
}

static bool proves(const struct isis_pdu *pdu, const struct isis_key *key,
		   struct reader proof)
{
	const struct method *method = &methods[key->algorithm];
	uint8_t expected[EVP_MAX_MD_SIZE];

	if (!method->hash)
		return proof.left == strlen(key->secret) &&
		       !CRYPTO_memcmp(proof.pos, key->secret, proof.left);
	return proof.left == method->digest_len &&
	       digest(pdu->data, pdu->len, pdu->kind, key,
		      proof.pos - pdu->data, expected) &&
	       !CRYPTO_memcmp(proof.pos, expected, proof.left);
}

int isis_verify(const struct isis_pdu *pdu, const struct isis_keys *keys,
		struct error *err)
{
	struct reader proof;
	bool tried = false;
	uint8_t type;
	uint16_t id;

	if (!keys->n)
		return 0;
	proof = isis_tlv_find(pdu->tlvs, TLV_AUTHENTICATION);
	type = read_u8(&proof);
	id = type == AUTH_GENERIC ? read_uint(&proof, KEY_ID_LEN) : 0;
	vec_each(key, keys) {
		if (methods[key->algorithm].type != type ||
		    (type == AUTH_GENERIC && key->id != id))
			continue;
		if (key->algorithm == ALGORITHM_NONE || proves(pdu, key, proof))
			return 0;
		tried = true;
	}
	if (!type)
		return REFUSED(
			"authentication: it has no key, and we need one");
	if (type == AUTH_GENERIC)
		return REFUSED("authentication: %s key %u",
			       tried ? "wrong" : "unknown", id);
	if (tried)
		return REFUSED("authentication: wrong key");
	return REFUSED("authentication: we have no key of type %u", type);
}
