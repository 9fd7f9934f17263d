// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/feed.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/socket.h>

#include "lib/ctl.h"
#include "lib/json.h"
#include "lib/log.h"
#include "lib/units.h"

#define FIRST_RETRY (50 * NSEC_PER_MSEC)
#define LAST_RETRY NSEC_PER_SEC

struct feed {
	struct daemon *self;
	const char *daemon, *command;
	feed_fn *fn;
	void *arg;
	struct bufferevent *stream;
	size_t searched; /* bytes of input that hold no end of line */
	bool heard;
	struct event *retry;
	uint64_t patience;
};

static void retry_later(struct feed *feed)
{
	timer_start(feed->retry, feed->patience);
	feed->patience = MIN(feed->patience * 2, LAST_RETRY);
}

static void tell(struct feed *feed, const json_t *message)
{
	ticker_wake(&feed->self->ticker);
	feed->fn(message, feed->arg);
}

static void hang_up(struct bufferevent *stream, short what, void *arg)
{
	struct feed *feed = arg;

	bufferevent_free(stream);
	feed->stream = NULL;
	feed->searched = 0;
	if (feed->heard)
		tell(feed, NULL);
	feed->heard = false;
	retry_later(feed);
}

/* A long line comes in many reads; its start is searched only once. */
static char *next_line(struct feed *feed, struct evbuffer *input, size_t *len)
{
	struct evbuffer_ptr from;

	evbuffer_ptr_set(input, &from, feed->searched, EVBUFFER_PTR_SET);
	if (evbuffer_search_eol(input, &from, NULL, EVBUFFER_EOL_LF).pos < 0) {
		feed->searched = evbuffer_get_length(input);
		return NULL;
	}
	feed->searched = 0;
	return evbuffer_readln(input, len, EVBUFFER_EOL_LF);
}

static bool deliver(struct feed *feed, const char *line, size_t len)
{
	json_t *message = json_loadb(line, len, 0, NULL);
	const json_t *value = json_object_get(message,
					      feed->heard ? "event" : "result");
	const char *why = json_get_string(message, "error");

	if (value) {
		feed->heard = true;
		feed->patience = FIRST_RETRY;
		tell(feed, value);
	} else {
		log_debug("%s gives no %s: %s", feed->daemon, feed->command,
			  why ?: "the answer is malformed");
	}
	json_decref(message);
	return value;
}

static void readable(struct bufferevent *stream, void *arg)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	bool healthy = true;
	char *line;
	size_t len;

	while (healthy && (line = next_line(arg, input, &len))) {
		healthy = deliver(arg, line, len);
		free(line);
	}
	if (!healthy || evbuffer_get_length(input) > CTL_MAX_BACKLOG)
		hang_up(stream, 0, arg);
}

static void subscribe(evutil_socket_t unused, short what, void *arg)
{
	struct feed *feed = arg;
	struct error err;
	int fd = ctl_connect(feed->self->rundir, feed->daemon, SOCK_NONBLOCK,
			     &err);

	if (fd < 0) {
		retry_later(feed);
		return;
	}
	feed->stream = must(bufferevent_socket_new(feed->self->base, fd,
						   BEV_OPT_CLOSE_ON_FREE));
	bufferevent_setcb(feed->stream, readable, NULL, hang_up, feed);
	bufferevent_enable(feed->stream, EV_READ);
	evbuffer_add_printf(bufferevent_get_output(feed->stream),
			    "{\"command\":\"%s\",\"subscribe\":true}\n",
			    feed->command);
}

struct feed *feed_open(struct daemon *self, const char *daemon,
		       const char *command, feed_fn *fn, void *arg)
{
	struct feed *feed = xzalloc(sizeof(*feed));

	*feed = (struct feed){ self, daemon, command,
			       fn,   arg,    .patience = FIRST_RETRY };
	feed->retry = must(evtimer_new(self->base, subscribe, feed));
	timer_start(feed->retry, 0);
	return feed;
}

void feed_close(struct feed *feed)
{
	if (!feed)
		return;
	if (feed->stream)
		bufferevent_free(feed->stream);
	event_free(feed->retry);
	free(feed);
}
