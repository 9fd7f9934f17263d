/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The HTTP server: the API, its stream of events, the metrics and the console. */
#ifndef BROKER_WEB_H
#define BROKER_WEB_H

#include <event2/buffer.h>
#include <event2/http.h>

#include "gtop-broker/broker.h"

#define WEB_MAX_CONNECTIONS 256
#define WEB_MAX_STREAMS 64
#define WEB_MAX_HEADERS 8192
#define WEB_MAX_BODY 16384
/* A stream that falls further behind is ended. */
#define WEB_MAX_BACKLOG (1 << 20)
#define WEB_TIMEOUT_SECONDS 30

struct web {
	struct broker *broker;
	struct evhttp *http;
	SSL_CTX *tls;
	/* libevent does not count its connections, so we hold on to each. */
	VEC(struct bufferevent *) connections;
	LIST_HEAD(, stream) streams;
	size_t n_streams;
	unsigned int changes; /* enum subject */
	struct alarm flush, sweep;
};

/* Both take over the context, which may be NULL. */
int web_open(struct broker *b, const struct web_conf *conf, SSL_CTX *tls,
	     struct error *err);
void web_reconfigure(struct web *web, SSL_CTX *tls);
void web_close(struct broker *b);
void web_refuse(struct evhttp_request *req, int status, const char *why);
/* Sends what is in the request's output buffer. */
void web_reply(struct evhttp_request *req, int status, const char *type);

/* rest.c: "path" is what follows /api/v1 */
void rest_serve(struct web *web, struct evhttp_request *req, const char *path,
		const struct token_conf *token);

/* stream.c: server-sent events */

void stream_open(struct web *web, struct evhttp_request *req,
		 const struct token_conf *token);
/* Sends the changes that have gathered, or a sign of life. */
void streams_flush(void *arg);
bool streams_use(const struct web *web, const struct bufferevent *connection);
void streams_end(struct web *web);
void web_event(struct web *web, const json_t *event);
void web_changed(struct web *web, unsigned int subjects);

/* assets.c */

extern const char console_assets[] __attribute__((visibility("hidden")));
/* Returns false if the console has no such file. */
bool assets_serve(struct evhttp_request *req, const char *path);

/* metrics.c */
void broker_metrics(struct broker *b, FILE *out);

#endif
