// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/tls.h"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <string.h>

static const struct field tls_fields[] = {
	{ FIELD("certificate", struct tls_conf, certificate, string),
	  .required = true },
	{ FIELD("key", struct tls_conf, key, string), .required = true },
	{ FIELD("ca", struct tls_conf, ca, string), .required = true },
	{ FIELD("crl", struct tls_conf, crl, string) },
};

const struct schema tls_mutual_schema = {
	SCHEMA("tls", struct tls_conf, tls_fields),
};

const struct schema tls_server_schema = {
	.name = "tls",
	.fields = tls_fields,
	.n_fields = ARRAY_SIZE(tls_fields) - 2,
	.size = sizeof(struct tls_conf),
};

static bool load_crl(X509_STORE *store, const char *path)
{
	X509_LOOKUP *lookup =
		must(X509_STORE_add_lookup(store, X509_LOOKUP_file()));

	X509_STORE_set_flags(store, X509_V_FLAG_CRL_CHECK);
	return X509_load_crl_file(lookup, path, X509_FILETYPE_PEM) > 0;
}

/* Returns the file that is at fault, or NULL. */
static const char *load_files(SSL_CTX *ctx, const struct tls_conf *conf)
{
	if (SSL_CTX_use_certificate_chain_file(ctx, conf->certificate) != 1)
		return conf->certificate;
	if (SSL_CTX_use_PrivateKey_file(ctx, conf->key, SSL_FILETYPE_PEM) !=
		    1 ||
	    SSL_CTX_check_private_key(ctx) != 1)
		return conf->key;
	if (*conf->ca && SSL_CTX_load_verify_file(ctx, conf->ca) != 1)
		return conf->ca;
	if (*conf->crl && !load_crl(SSL_CTX_get_cert_store(ctx), conf->crl))
		return conf->crl;
	return NULL;
}

int tls_load(const struct tls_conf *conf, SSL_CTX **context, struct error *err)
{
	const char *file, *reason;
	unsigned long code;
	SSL_CTX *ctx;

	*context = NULL;
	if (!*conf->certificate)
		return 0;
	ctx = must(SSL_CTX_new(TLS_method()));
	SSL_CTX_set_min_proto_version(ctx, TLS1_2_VERSION);
	SSL_CTX_set_options(ctx, SSL_OP_NO_RENEGOTIATION);
	SSL_CTX_set_num_tickets(ctx, 0);
	/* An encrypted key is then refused, and not asked for on a terminal. */
	SSL_CTX_set_default_passwd_cb_userdata(ctx, (void *)"");
	if (*conf->ca)
		SSL_CTX_set_verify(
			ctx, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT,
			NULL);
	X509_STORE_set_flags(SSL_CTX_get_cert_store(ctx),
			     X509_V_FLAG_PARTIAL_CHAIN);
	file = load_files(ctx, conf);
	if (!file) {
		*context = ctx;
		return 0;
	}
	SSL_CTX_free(ctx);
	code = ERR_get_error();
	reason = ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) :
					  ERR_reason_error_string(code);
	ERR_clear_error();
	return error_set(err, EINVAL, "tls: cannot use %s: %s", file,
			 reason ?: "it is not valid");
}

bool tls_peer_is(const SSL *ssl, const struct addr *addr)
{
	X509 *certificate = SSL_get0_peer_certificate(ssl);

	return certificate &&
	       X509_check_ip(certificate, addr->bytes, addr_size(addr), 0) == 1;
}

bool tls_still_trusts(SSL_CTX *context, const SSL *ssl)
{
	X509_STORE_CTX *check = must(X509_STORE_CTX_new());
	X509 *certificate = SSL_get0_peer_certificate(ssl);
	bool trusted = certificate &&
		       X509_STORE_CTX_init(check,
					   SSL_CTX_get_cert_store(context),
					   certificate,
					   SSL_get_peer_cert_chain(ssl)) == 1 &&
		       X509_verify_cert(check) == 1;

	X509_STORE_CTX_free(check);
	ERR_clear_error();
	return trusted;
}
