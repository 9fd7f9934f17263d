/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The "tls" section of a configuration, and what OpenSSL makes of it. */
#ifndef LIB_TLS_H
#define LIB_TLS_H

#include <openssl/types.h>

#include "lib/addr.h"
#include "lib/schema.h"

#define TLS_PATH_SIZE 256

/*
 * PEM files. With a "ca", the peer must show a certificate that is in that file
 * or was signed by one that is; with a "crl", one that is not revoked.
 */
struct tls_conf {
	char certificate[TLS_PATH_SIZE], key[TLS_PATH_SIZE], ca[TLS_PATH_SIZE];
	char crl[TLS_PATH_SIZE];
};

/* The first has no "ca", and the second requires it. */
extern const struct schema tls_server_schema, tls_mutual_schema;

/* Leaves the context NULL if the section is absent. */
int tls_load(const struct tls_conf *conf, SSL_CTX **context, struct error *err);
/* Whether the peer's certificate has this subject alternative name. */
bool tls_peer_is(const SSL *ssl, const struct addr *addr);
/* Whether a peer that was let in would be by another context too. */
bool tls_still_trusts(SSL_CTX *context, const SSL *ssl);

#endif
