// SPDX-License-Identifier: GPL-2.0-or-later
/* Signatures, sequence numbers and their handshake (RFC 2747, RFC 3097). */
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include "rsvpd/lsp.h"

#define FLAG_HANDSHAKE 0x80
#define KEY_ID_SIZE 6
#define DIGEST_AT 16 /* in the object's body */
#define CHALLENGE_GAP (200 * NSEC_PER_MSEC)

struct signature {
	uint8_t flags;
	uint64_t key, sequence;
	struct reader digest;
};

static struct signature signature_of(const struct rsvp_msg *msg)
{
	struct reader r = blob_reader(msg->integrity);
	struct signature s = { .flags = read_u16(&r) >> 8 };

	s.key = read_uint(&r, KEY_ID_SIZE);
	s.sequence = read_uint(&r, sizeof(s.sequence));
	s.digest = r;
	return s;
}

const struct rsvp_keys *rsvp_keys_of(struct rsvp *rsvp, uint32_t ifindex)
{
	const struct rsvp_interface *iface = rsvp_interface(rsvp, ifindex);

	return iface ? iface->keys : &rsvp->conf->keys;
}

static const EVP_MD *hash_of(const struct rsvp_key *key)
{
	if (key->algorithm == RSVP_HMAC_MD5)
		return EVP_md5();
	return key->algorithm == RSVP_HMAC_SHA1 ? EVP_sha1() : EVP_sha256();
}

static size_t digest_size(const struct rsvp_key *key)
{
	return EVP_MD_get_size(hash_of(key));
}

static bool sign(const struct rsvp_key *key, const uint8_t *message, size_t len,
		 uint8_t *digest)
{
	return HMAC(hash_of(key), key->secret, (int)strlen(key->secret),
		    message, len, digest, NULL);
}

void rsvp_integrity_open(struct rsvp *rsvp, struct writer *w,
			 const struct rsvp_key *key)
{
	uint8_t body[DIGEST_AT + EVP_MAX_MD_SIZE] = {};
	struct writer b = writer_of(body, sizeof(body));

	write_u16(&b, FLAG_HANDSHAKE << 8);
	write_uint(&b, KEY_ID_SIZE, key->id);
	write_uint(&b, sizeof(rsvp->sequence), ++rsvp->sequence);
	rsvp_write_object(w, CLASS_INTEGRITY, 1,
			  (struct blob){ body, DIGEST_AT + digest_size(key) });
}

void rsvp_integrity_close(struct writer *w, const struct rsvp_key *key)
{
	uint8_t digest[EVP_MAX_MD_SIZE];

	if (sign(key, w->buf, w->len, digest))
		memcpy(w->buf + RSVP_HEADER_SIZE + 4 + DIGEST_AT, digest,
		       digest_size(key));
}

/* The digest was made with itself and the checksum as zeros. */
static bool matches(const struct rsvp_key *key, struct reader digest,
		    struct blob whole)
{
	uint8_t copy[UINT16_MAX], ours[EVP_MAX_MD_SIZE];

	if (digest.left != digest_size(key))
		return false;
	memcpy(copy, whole.data, whole.len);
	memset(copy + 2, 0, 2);
	memset(copy + (digest.pos - (const uint8_t *)whole.data), 0,
	       digest.left);
	return sign(key, copy, whole.len, ours) &&
	       !CRYPTO_memcmp(ours, digest.pos, digest.left);
}

/* Other makers' routers choose their key IDs themselves, so 0 stands for any. */
static const struct rsvp_key *key_for(const struct rsvp_keys *keys, uint64_t id)
{
	const struct rsvp_key *any = NULL;

	for (size_t i = 0; i < keys->n; i++) {
		if (keys->v[i].id == id)
			return &keys->v[i];
		if (!keys->v[i].id)
			any = &keys->v[i];
	}
	return any;
}

const char *rsvp_integrity_verify(const struct rsvp_keys *keys,
				  const struct rsvp_msg *msg, struct blob whole)
{
	struct signature s = signature_of(msg);
	const struct rsvp_key *key = key_for(keys, s.key);

	if (!(msg->has & HAS(INTEGRITY)))
		return "it is not signed";
	if (!key)
		return "its key ID is unknown";
	return matches(key, s.digest, whole) ? NULL : "its signature is wrong";
}

static void synchronise(struct rsvp_neighbor *n, uint64_t sequence)
{
	for (size_t i = 0; i < RSVP_REPLAY_WINDOW; i++)
		n->integrity.seen[i] = sequence;
	n->integrity.synchronised = true;
}

/* It must be above the lowest of the latest, and not among them. */
static bool in_sequence(struct rsvp_neighbor *n, uint64_t sequence)
{
	uint64_t *seen = n->integrity.seen, *lowest = seen;

	for (size_t i = 0; i < RSVP_REPLAY_WINDOW; i++) {
		if (seen[i] == sequence)
			return false;
		if ((int64_t)(seen[i] - *lowest) < 0)
			lowest = &seen[i];
	}
	if ((int64_t)(sequence - *lowest) < 0)
		return false;
	*lowest = sequence;
	return true;
}

static void challenge(struct rsvp_neighbor *n, uint64_t key)
{
	struct rsvp_msg msg = { RSVP_CHALLENGE, .has = HAS(CHALLENGE) };
	uint64_t *cookie = &n->integrity.cookie, now = n->rsvp->agenda->now;
	uint8_t body[2 * sizeof(uint64_t)];
	struct writer w = writer_of(body, sizeof(body));

	if (now < n->integrity.next_challenge ||
	    (!*cookie && RAND_bytes((uint8_t *)cookie, sizeof(*cookie)) != 1))
		return;
	n->integrity.next_challenge = now + CHALLENGE_GAP;
	write_uint(&w, sizeof(key), key);
	write_uint(&w, sizeof(*cookie), *cookie);
	msg.challenge = blob_written(&w);
	rsvp_send_now(n, &msg);
}

/* It has dropped what we sent before it asked. */
void rsvp_integrity_respond(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	const struct rsvp_msg response = { RSVP_RESPONSE, .has = HAS(CHALLENGE),
					   .challenge = msg->challenge };
	uint64_t now = n->rsvp->agenda->now;

	if (now < n->integrity.next_response)
		return;
	n->integrity.next_response = now + CHALLENGE_GAP / 2;
	rsvp_send_now(n, &response);
	if (now < n->integrity.next_renewal)
		return;
	n->integrity.next_renewal = now + n->rsvp->conf->refresh_interval;
	rsvp_neighbor_renew(n);
}

static bool answers_challenge(const struct rsvp_neighbor *n,
			      const struct rsvp_msg *msg)
{
	struct reader r = blob_reader(msg->challenge);

	read_span(&r, sizeof(uint64_t));
	return msg->type == RSVP_RESPONSE && n->integrity.cookie &&
	       read_uint(&r, sizeof(uint64_t)) == n->integrity.cookie;
}

bool rsvp_integrity_fresh(struct rsvp_neighbor *n, const struct rsvp_msg *msg)
{
	struct signature s = signature_of(msg);
	bool handshakes = s.flags & FLAG_HANDSHAKE;

	if (answers_challenge(n, msg) ||
	    (!n->integrity.synchronised && !handshakes)) {
		synchronise(n, s.sequence);
	} else if (!n->integrity.synchronised || !in_sequence(n, s.sequence)) {
		/* If it has started to count afresh, its answer will prove that. */
		if (handshakes)
			challenge(n, s.key);
		return false;
	}
	/* An answer that came after this would take the window back. */
	n->integrity.cookie = 0;
	return true;
}
