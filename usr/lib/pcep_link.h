/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A PCEP session on a TCP connection, with TCP MD5 or TLS if wanted. */
#ifndef LIB_PCEP_LINK_H
#define LIB_PCEP_LINK_H

#include "lib/loop.h"
#include "lib/pcep_session.h"
#include "lib/tls.h"

#define PCEP_PASSWORD_SIZE 81
/* A server reads no more from a peer that has this much left to fetch. */
#define PCEP_BUSY_BACKLOG (256 << 10)
/* With this much, either end gives up. */
#define PCEP_MAX_BACKLOG (64 << 20)

struct pcep_link;

/* As in struct pcep_session_ops. "down" is to call pcep_link_close(). */
struct pcep_link_ops {
	void (*up)(struct pcep_link *link);
	bool (*message)(struct pcep_link *link, const struct pcep_msg *msg);
	void (*down)(struct pcep_link *link);
};

struct pcep_link {
	struct pcep_session session;
	/* The owner sets these before it opens the link. */
	const struct pcep_link_ops *ops;
	void *owner;
	struct ticker *ticker;
	struct addr peer;
	SSL_CTX *tls; /* or NULL */
	/* Its own */
	bool server;
	SSL *ssl;
	struct bufferevent *socket, *stream; /* the same without TLS */
};

/*
 * Both take over the socket, and failure comes as "down". After accepting,
 * start the session or reject it.
 */
void pcep_link_accept(struct pcep_link *link, int fd,
		      const struct pcep_policy *policy);
void pcep_link_connect(struct pcep_link *link, int fd, uint16_t port,
		       const struct pcep_policy *policy);
/* Whether it may go on, now that new links get this context, or NULL. */
bool pcep_link_passes(const struct pcep_link *link, SSL_CTX *tls);
/* Sends what the socket will take of its last words, and closes it. */
void pcep_link_close(struct pcep_link *link);

/* pcep_client.c: keeps a session with the first server of a list that answers */

#define PCEP_MAX_SERVERS 8

struct pcep_client_conf {
	struct {
		size_t n;
		struct addr v[PCEP_MAX_SERVERS];
	} servers;
	uint16_t port;
	struct addr source;
	uint64_t keepalive;
	char password[PCEP_PASSWORD_SIZE];
	struct tls_conf tls;
};

/* The rows of a schema whose struct has such a member. */
/* clang-format off */
#define PCEP_CLIENT_FIELDS(key, st, member)                                  \
	{ FIELD_ARRAY(key, st, member.servers, addr), .required = true },    \
	{ FIELD("port", st, member.port, uint), .min = 1, .preset = "4189" },\
	{ FIELD("source", st, member.source, addr) },                        \
	{ FIELD("keepalive", st, member.keepalive, duration),                \
	  PCEP_KEEPALIVE_RANGE },                                            \
	{ FIELD("password", st, member.password, secret) },                  \
	{ FIELD("tls", st, member.tls, record), .schema = &tls_mutual_schema }
#define PCEP_KEEPALIVE_RANGE \
	.min = NSEC_PER_SEC, .max = 63 * NSEC_PER_SEC, .preset = "10s"
/* clang-format on */

struct pcep_client_ops {
	void (*up)(void *arg, struct pcep_session *s);
	bool (*message)(void *arg, const struct pcep_msg *msg);
	/* Only after "up". */
	void (*down)(void *arg);
};

struct pcep_client {
	/* The owner sets these, and the capabilities of the offer. */
	const struct pcep_client_ops *ops;
	void *arg;
	struct ticker *ticker;
	struct pcep_offer offer;
	/* Its own */
	struct pcep_client_conf conf;
	SSL_CTX *tls;
	struct pcep_link *active, *trial;
	size_t active_index, trial_index;
	struct alarm retry, patience;
	uint64_t backoff, since;
	char why[256]; /* the last attempt or session ended */
};

/* Starts, or moves to other settings, or changes nothing and fails. */
int pcep_client_configure(struct pcep_client *c,
			  const struct pcep_client_conf *conf,
			  struct error *err);
void pcep_client_stop(struct pcep_client *c);
/* {"state", "server", "seconds", "tls", "reason"} */
json_t *pcep_client_json(const struct pcep_client *c);

#endif
