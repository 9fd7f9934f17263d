// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A stream begins with "hello". Then "event" is an entry of the log, and
 * "changed" names the lists to fetch again; with none, it is a sign of life.
 */
#include <event2/bufferevent.h>
#include <stdlib.h>

#include "gtop-broker/web.h"
#include "lib/json.h"

/* Measurements never cease in a large network, so they gather for longer. */
#define GATHER_EVENTS (100 * NSEC_PER_MSEC)
#define GATHER_OTHERS (500 * NSEC_PER_MSEC)
#define HEARTBEAT (2 * NSEC_PER_SEC)

struct stream {
	LIST_ENTRY(stream) entry;
	struct web *web;
	struct evhttp_request *req;
	struct evhttp_connection *connection;
};

static void stream_free(struct stream *s)
{
	LIST_REMOVE(s, entry);
	s->web->n_streams--;
	free(s);
}

/* If libevent has parted the request from the connection, it is ours to end. */
static void on_close(struct evhttp_connection *connection, void *arg)
{
	struct stream *s = arg;

	if (!evhttp_request_get_connection(s->req))
		evhttp_send_reply_end(s->req);
	stream_free(s);
}

static struct bufferevent *socket_of(const struct stream *s)
{
	return evhttp_connection_get_bufferevent(s->connection);
}

static void send_to(struct stream *s, const char *name, const char *data)
{
	struct evbuffer *chunk;

	if (evbuffer_get_length(bufferevent_get_output(socket_of(s))) >
	    WEB_MAX_BACKLOG) {
		evhttp_connection_free(s->connection);
		return;
	}
	chunk = must(evbuffer_new());
	evbuffer_add_printf(chunk, "event: %s\ndata: %s\n\n", name, data);
	evhttp_send_reply_chunk(s->req, chunk);
	evbuffer_free(chunk);
}

static void broadcast(struct web *web, const char *name, const json_t *value)
{
	struct stream *s, *next;
	char *data;

	if (!web->n_streams)
		return;
	data = must(json_dumps(value, JSON_COMPACT));
	LIST_FOREACH_SAFE(s, &web->streams, entry, next)
		send_to(s, name, data);
	free(data);
}

static void greet(struct stream *s, const struct token_conf *token)
{
	json_t *hello = json_pack("{so ss}", "name", json_text(token->name),
				  "role", access_names[token->role]);
	char *data = must(json_dumps(hello, JSON_COMPACT));

	send_to(s, "hello", data);
	json_decref(hello);
	free(data);
}

void stream_open(struct web *web, struct evhttp_request *req,
		 const struct token_conf *token)
{
	static const struct timeval timeout = { WEB_TIMEOUT_SECONDS };
	struct stream *s;

	if (web->n_streams == WEB_MAX_STREAMS) {
		web_refuse(req, HTTP_SERVUNAVAIL, "too many consoles are open");
		return;
	}
	s = xzalloc(sizeof(*s));
	*s = (struct stream){ .web = web,
			      .req = req,
			      .connection =
				      evhttp_request_get_connection(req) };
	LIST_INSERT_HEAD(&web->streams, s, entry);
	web->n_streams++;
	evhttp_connection_set_closecb(s->connection, on_close, s);
	/* The client has no more to say. */
	bufferevent_set_timeouts(socket_of(s), NULL, &timeout);
	evhttp_add_header(evhttp_request_get_output_headers(req),
			  "Content-Type", "text/event-stream");
	evhttp_send_reply_start(req, HTTP_OK, NULL);
	greet(s, token);
	alarm_within(&web->flush, HEARTBEAT);
}

void streams_flush(void *arg)
{
	static const char *const names[] = { "nodes", "links", "trunks",
					     "services" };
	json_t *subjects = json_array();
	struct web *web = arg;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (web->changes >> i & 1)
			json_array_append_new(subjects, json_string(names[i]));
	web->changes = 0;
	broadcast(web, "changed", subjects);
	json_decref(subjects);
	if (web->n_streams)
		alarm_set(&web->flush, HEARTBEAT);
}

bool streams_use(const struct web *web, const struct bufferevent *connection)
{
	const struct stream *s;

	LIST_FOREACH(s, &web->streams, entry)
		if (socket_of(s) == connection)
			return true;
	return false;
}

void streams_end(struct web *web)
{
	struct stream *s, *next;

	LIST_FOREACH_SAFE(s, &web->streams, entry, next)
		evhttp_connection_free(s->connection);
}

void web_event(struct web *web, const json_t *event)
{
	broadcast(web, "event", event);
	if (web->n_streams)
		alarm_within(&web->flush, GATHER_EVENTS);
}

void web_changed(struct web *web, unsigned int subjects)
{
	if (!web->n_streams)
		return;
	web->changes |= subjects;
	alarm_within(&web->flush, GATHER_OTHERS);
}
