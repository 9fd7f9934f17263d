// SPDX-License-Identifier: GPL-2.0-or-later
/* Connections, and the checks that every request passes. */
#include "gtop-broker/web.h"

#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <netinet/tcp.h>
#include <openssl/sha.h>
#include <openssl/ssl.h>
#include <unistd.h>

#include "lib/json.h"
#include "lib/socket.h"
#include "lib/text.h"

#define API "/api/v1"
#define HOST_SIZE 300

static const char *const safety[][2] = {
	{ "Content-Security-Policy",
	  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'" },
	{ "X-Content-Type-Options", "nosniff" },
	{ "Referrer-Policy", "no-referrer" },
	{ "Cross-Origin-Resource-Policy", "same-origin" },
	{ "Cache-Control", "no-store" },
};

static const char *header(struct evhttp_request *req, const char *name)
{
	return evhttp_find_header(evhttp_request_get_input_headers(req), name);
}

void web_reply(struct evhttp_request *req, int status, const char *type)
{
	evhttp_add_header(evhttp_request_get_output_headers(req),
			  "Content-Type", type);
	evhttp_send_reply(req, status, NULL, NULL);
}

void web_refuse(struct evhttp_request *req, int status, const char *why)
{
	json_t *body = json_pack("{so}", "error", json_text(why));
	char *text = must(json_dumps(body, JSON_COMPACT));

	evbuffer_add_printf(evhttp_request_get_output_buffer(req), "%s\n",
			    text);
	web_reply(req, status, "application/json");
	free(text);
	json_decref(body);
}

/* A name that we do not know may be an attacker's, pointed at our address. */
static bool is_our_host(const struct web_conf *conf, const char *host)
{
	bool bracket = *host == '[';
	char name[HOST_SIZE];
	struct error err;
	struct addr addr;

	if (!text_copy(name, sizeof(name), host + bracket))
		return false;
	name[strcspn(name, bracket ? "]" : ":")] = '\0';
	vec_each(known, &conf->hosts)
		if (!strcasecmp(known->name, name))
			return true;
	return !strcasecmp(name, "localhost") || !addr_parse(name, &addr, &err);
}

static bool is_our_origin(const char *origin, const char *host)
{
	const char *rest = strstr(origin, "://");

	return rest && !strcasecmp(rest + strlen("://"), host);
}

/* Digests are compared, so that the time taken tells nothing of a token. */
static const struct token_conf *authenticate(const struct web_conf *conf,
					     const char *credentials)
{
	uint8_t given[SHA256_DIGEST_LENGTH], known[SHA256_DIGEST_LENGTH];
	static const char scheme[] = "Bearer ";

	if (!credentials ||
	    strncasecmp(credentials, scheme, strlen(scheme)) != 0)
		return NULL;
	credentials += strlen(scheme);
	SHA256((const uint8_t *)credentials, strlen(credentials), given);
	vec_each(token, &conf->tokens) {
		SHA256((const uint8_t *)token->token, strlen(token->token),
		       known);
		if (!CRYPTO_memcmp(given, known, sizeof(known)))
			return token;
	}
	return NULL;
}

static void serve_metrics(struct web *web, struct evhttp_request *req)
{
	char *text = NULL;
	size_t len = 0;
	FILE *out = must(open_memstream(&text, &len));

	broker_metrics(web->broker, out);
	fclose(out);
	evbuffer_add(evhttp_request_get_output_buffer(req), text, len);
	free(text);
	web_reply(req, HTTP_OK, "text/plain; version=0.0.4; charset=utf-8");
}

static void route(struct web *web, struct evhttp_request *req, const char *path)
{
	bool get = evhttp_request_get_command(req) == EVHTTP_REQ_GET;
	bool api = !strncmp(path, API "/", strlen(API "/"));
	const struct token_conf *token;

	if (get && assets_serve(req, path))
		return;
	if (!api && strcmp(path, "/metrics") != 0) {
		web_refuse(req, HTTP_NOTFOUND, "there is no such page");
		return;
	}
	token = authenticate(&web->broker->conf->web,
			     header(req, "Authorization"));
	if (!token) {
		evhttp_add_header(evhttp_request_get_output_headers(req),
				  "WWW-Authenticate", "Bearer");
		web_refuse(req, 401, "a valid token is required");
	} else if (get && !api) {
		serve_metrics(web, req);
	} else if (get && !strcmp(path, API "/stream")) {
		stream_open(web, req, token);
	} else {
		rest_serve(web, req, api ? path + strlen(API) : path, token);
	}
}

static void on_request(struct evhttp_request *req, void *arg)
{
	const char *host = header(req, "Host"), *origin = header(req, "Origin");
	struct web *web = arg;

	ticker_wake(web->broker->ticker);
	for (size_t i = 0; i < ARRAY_SIZE(safety); i++)
		evhttp_add_header(evhttp_request_get_output_headers(req),
				  safety[i][0], safety[i][1]);
	if (!host || !is_our_host(&web->broker->conf->web, host))
		web_refuse(req, 403,
			   "this host name is not in broker.web.hosts");
	else if (origin && !is_our_origin(origin, host))
		web_refuse(req, 403, "requests from other sites are refused");
	else
		route(web, req,
		      evhttp_uri_get_path(evhttp_request_get_evhttp_uri(req)) ?:
			      "");
}

/* A connection that libevent has finished with has no callbacks. */
static void sweep(void *arg)
{
	struct web *web = arg;
	size_t kept = 0;

	vec_each(bev, &web->connections) {
		bufferevent_event_cb on_event;

		bufferevent_getcb(*bev, NULL, NULL, &on_event, NULL);
		if (on_event)
			web->connections.v[kept++] = *bev;
		else
			bufferevent_decref(*bev);
	}
	web->connections.n = kept;
	if (kept)
		alarm_within(&web->sweep, NSEC_PER_SEC);
}

/* The oldest makes room, so that idle connections cannot lock others out. */
static void make_room(struct web *web)
{
	size_t excess = web->connections.n + 1 - WEB_MAX_CONNECTIONS;

	if (web->connections.n < WEB_MAX_CONNECTIONS)
		return;
	vec_each(bev, &web->connections)
		if (excess && !streams_use(web, *bev)) {
			shutdown(bufferevent_getfd(*bev), SHUT_RDWR);
			excess--;
		}
}

static struct bufferevent *on_connection(struct event_base *base, void *arg)
{
	struct web *web = arg;
	struct bufferevent *bev;

	ticker_wake(web->broker->ticker);
	sweep(web);
	make_room(web);
	if (web->tls)
		bev = bufferevent_openssl_socket_new(base, -1,
						     must(SSL_new(web->tls)),
						     BUFFEREVENT_SSL_ACCEPTING,
						     BEV_OPT_CLOSE_ON_FREE);
	else
		bev = bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE);
	/* While a request is answered, what follows it would pile up. */
	bufferevent_setwatermark(must(bev), EV_READ, 0,
				 WEB_MAX_HEADERS + WEB_MAX_BODY);
	bufferevent_incref(bev);
	*vec_push(&web->connections) = bev;
	alarm_within(&web->sweep, NSEC_PER_SEC);
	return bev;
}

int web_open(struct broker *b, const struct web_conf *conf, SSL_CTX *tls,
	     struct error *err)
{
	int fd = socket_open(SOCK_STREAM, &conf->listen, conf->port, err);
	struct web *web;

	if (fd >= 0 && listen(fd, SOMAXCONN)) {
		error_sys(err, "cannot listen on port %u", conf->port);
		close(fd);
		fd = -1;
	}
	if (fd < 0) {
		SSL_CTX_free(tls);
		return error_wrap(err, "web");
	}
	socket_set(fd, IPPROTO_TCP, TCP_NODELAY, true);
	web = xzalloc(sizeof(*web));
	*web = (struct web){ b,
			     must(evhttp_new(event_get_base(b->ticker->timer))),
			     tls };
	alarm_init(&web->flush, &b->ticker->agenda, streams_flush, web);
	alarm_init(&web->sweep, &b->ticker->agenda, sweep, web);
	evhttp_set_max_headers_size(web->http, WEB_MAX_HEADERS);
	evhttp_set_max_body_size(web->http, WEB_MAX_BODY);
	evhttp_set_timeout(web->http, WEB_TIMEOUT_SECONDS);
	evhttp_set_allowed_methods(
		web->http, EVHTTP_REQ_GET | EVHTTP_REQ_POST | EVHTTP_REQ_PUT |
				   EVHTTP_REQ_PATCH | EVHTTP_REQ_DELETE);
	evhttp_set_bevcb(web->http, on_connection, web);
	evhttp_set_gencb(web->http, on_request, web);
	must(evhttp_accept_socket_with_handle(web->http, fd));
	b->web = web;
	return 0;
}

/* A token may have been withdrawn, so the consoles must show theirs again. */
void web_reconfigure(struct web *web, SSL_CTX *tls)
{
	SSL_CTX_free(web->tls);
	web->tls = tls;
	streams_end(web);
}

void web_close(struct broker *b)
{
	struct web *web = b->web;

	if (!web)
		return;
	b->web = NULL;
	streams_end(web);
	evhttp_free(web->http);
	sweep(web);
	alarm_cancel(&web->flush);
	alarm_cancel(&web->sweep);
	free(web->connections.v);
	SSL_CTX_free(web->tls);
	free(web);
}
