// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/ctl.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/listener.h>
#include <grp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/json.h"
#include "lib/log.h"
#include "lib/text.h"
#include "lib/tree.h"

struct client {
	TAILQ_ENTRY(client) node;
	struct ctl *ctl;
	struct bufferevent *stream;
	struct clients *list;
	char topic[32];
	uint64_t ticket; /* if its answer was put off */
};

struct clients {
	TAILQ_HEAD(, client) all;
	size_t count;
};

struct ctl {
	struct sockaddr_un address;
	struct evconnlistener *listener;
	struct clients callers, subscribers;
	ctl_handler_fn *handler;
	void *arg;
	struct client *serving;
	uint64_t tickets;
};

static const struct timeval timeout = { .tv_sec = CTL_TIMEOUT_SECONDS };

static int address_of(const char *rundir, const char *daemon,
		      struct sockaddr_un *address, struct error *err)
{
	size_t len = snprintf(address->sun_path, sizeof(address->sun_path),
			      "%s/%s.sock", rundir, daemon);

	address->sun_family = AF_UNIX;
	if (len >= sizeof(address->sun_path))
		return error_set(err, ENAMETOOLONG,
				 "%s: too long a path for a socket", rundir);
	return 0;
}

static void client_enlist(struct client *client, struct clients *list)
{
	TAILQ_INSERT_TAIL(&list->all, client, node);
	list->count++;
	client->list = list;
}

static void client_delist(struct client *client)
{
	TAILQ_REMOVE(&client->list->all, client, node);
	client->list->count--;
}

static void client_close(struct client *client)
{
	client_delist(client);
	bufferevent_free(client->stream);
	free(client);
}

static void client_done(struct bufferevent *stream, void *arg)
{
	client_close(arg);
}

static void client_gone(struct bufferevent *stream, short what, void *arg)
{
	client_done(stream, arg);
}

static json_t *serve(struct client *client, const char *line, size_t len,
		     struct error *err)
{
	json_t *request = json_loadb(line, len, 0, NULL), *result = NULL;
	bool subscribes = json_get_flag(request, "subscribe");
	const char *command = json_get_string(request, "command");
	struct ctl *ctl = client->ctl;

	if (!command)
		error_set(err, EINVAL, "expected {\"command\": NAME}");
	else if (subscribes && ctl->subscribers.count == CTL_MAX_SUBSCRIBERS)
		error_set(err, EBUSY, "there are %d subscribers already",
			  CTL_MAX_SUBSCRIBERS);
	else
		result = ctl->handler(command, request, ctl->arg, err);
	if (result && subscribes)
		text_copy(client->topic, sizeof(client->topic), command);
	json_decref(request);
	return result;
}

static int add_to_stream(const char *data, size_t len, void *stream)
{
	return bufferevent_write(stream, data, len);
}

static void client_write(struct client *client, const json_t *message)
{
	json_dump_callback(message, add_to_stream, client->stream,
			   JSON_COMPACT);
	bufferevent_write(client->stream, "\n", 1);
}

/* It has nothing more to say, and is read only to notice when it goes. */
static void client_subscribe(struct client *client)
{
	client_delist(client);
	client_enlist(client, &client->ctl->subscribers);
	bufferevent_setcb(client->stream, client_done, NULL, client_gone,
			  client);
	bufferevent_set_timeouts(client->stream, NULL, &timeout);
	bufferevent_enable(client->stream, EV_READ);
}

static void client_answer(struct client *client, json_t *result,
			  const struct error *err)
{
	json_t *reply = result ? json_pack("{so}", "result", result) :
				 json_pack("{so}", "error",
					   json_text(err->text));

	bufferevent_setcb(client->stream, NULL, client_done, client_gone,
			  client);
	client_write(client, reply);
	json_decref(reply);
	if (*client->topic)
		client_subscribe(client);
}

uid_t ctl_caller(const struct ctl *ctl)
{
	struct ucred caller = { .uid = -1 };
	socklen_t len = sizeof(caller);

	getsockopt(bufferevent_getfd(ctl->serving->stream), SOL_SOCKET,
		   SO_PEERCRED, &caller, &len);
	return caller.uid;
}

uint64_t ctl_defer(struct ctl *ctl)
{
	ctl->serving->ticket = ++ctl->tickets;
	return ctl->tickets;
}

void ctl_answer(struct ctl *ctl, uint64_t ticket, json_t *result,
		const struct error *err)
{
	struct client *client;

	TAILQ_FOREACH(client, &ctl->callers.all, node)
		if (client->ticket == ticket) {
			client_answer(client, result, err);
			return;
		}
	json_decref(result);
}

static void client_readable(struct bufferevent *stream, void *arg)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	struct client *client = arg;
	json_t *result = NULL;
	struct error err;
	size_t len;
	char *line = evbuffer_readln(input, &len, EVBUFFER_EOL_LF);

	client->ctl->serving = client;
	if (line)
		result = serve(client, line, len, &err);
	else if (evbuffer_get_length(input) >= CTL_MAX_REQUEST)
		error_set(&err, EMSGSIZE, "the request is longer than %d bytes",
			  CTL_MAX_REQUEST);
	else
		return;
	free(line);
	bufferevent_disable(stream, EV_READ);
	if (!client->ticket)
		client_answer(client, result, &err);
}

static void client_open(struct evconnlistener *listener, evutil_socket_t fd,
			struct sockaddr *from, int from_len, void *arg)
{
	struct client *client = xzalloc(sizeof(*client));
	struct ctl *ctl = arg;

	if (ctl->callers.count == CTL_MAX_CLIENTS)
		client_close(TAILQ_FIRST(&ctl->callers.all));
	client->ctl = ctl;
	client->stream = must(bufferevent_socket_new(
		evconnlistener_get_base(listener), fd, BEV_OPT_CLOSE_ON_FREE));
	client_enlist(client, &ctl->callers);
	bufferevent_setcb(client->stream, client_readable, NULL, client_gone,
			  client);
	bufferevent_setwatermark(client->stream, EV_READ, 0, CTL_MAX_REQUEST);
	bufferevent_set_timeouts(client->stream, &timeout, &timeout);
	bufferevent_enable(client->stream, EV_READ);
}

struct ctl *ctl_listen(struct event_base *base, const char *rundir,
		       const char *daemon, ctl_handler_fn *handler, void *arg,
		       struct error *err)
{
	struct ctl ctl = { .handler = handler, .arg = arg }, *copy;
	mode_t mask;

	if (address_of(rundir, daemon, &ctl.address, err))
		return NULL;
	copy = xzalloc(sizeof(*copy));
	*copy = ctl;
	TAILQ_INIT(&copy->callers.all);
	TAILQ_INIT(&copy->subscribers.all);
	unlink(ctl.address.sun_path);
	mask = umask(0117);
	copy->listener = evconnlistener_new_bind(
		base, client_open, copy,
		LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, -1,
		(struct sockaddr *)&ctl.address, sizeof(ctl.address));
	umask(mask);
	if (copy->listener)
		return copy;
	error_sys(err, "cannot listen on %s", ctl.address.sun_path);
	free(copy);
	return NULL;
}

/* A daemon's last words, as far as the socket has room for them. */
static void client_flush(struct client *client)
{
	struct evbuffer *output = bufferevent_get_output(client->stream);

	evbuffer_unfreeze(output, 1);
	while (evbuffer_write(output, bufferevent_getfd(client->stream)) > 0)
		;
}

void ctl_close(struct ctl *ctl)
{
	struct client *client, *next;

	if (!ctl)
		return;
	TAILQ_FOREACH_SAFE(client, &ctl->callers.all, node, next)
		client_close(client);
	TAILQ_FOREACH_SAFE(client, &ctl->subscribers.all, node, next) {
		client_flush(client);
		client_close(client);
	}
	evconnlistener_free(ctl->listener);
	unlink(ctl->address.sun_path);
	free(ctl);
}

bool ctl_subscribed(const struct ctl *ctl, const char *command)
{
	const struct client *client;

	TAILQ_FOREACH(client, &ctl->subscribers.all, node)
		if (!strcmp(client->topic, command))
			return true;
	return false;
}

void ctl_publish(struct ctl *ctl, const char *command, json_t *event)
{
	json_t *message = json_pack("{so}", "event", event);
	struct client *client, *next;

	TAILQ_FOREACH_SAFE(client, &ctl->subscribers.all, node, next) {
		struct evbuffer *backlog =
			bufferevent_get_output(client->stream);

		if (strcmp(client->topic, command) != 0)
			continue;
		if (evbuffer_get_length(backlog) <= CTL_MAX_BACKLOG) {
			client_write(client, message);
			continue;
		}
		log_warn("a subscriber to %s is %d MiB behind, and is dropped",
			 command, CTL_MAX_BACKLOG >> 20);
		client_close(client);
	}
	json_decref(message);
}

int ctl_explain_denial(const char *rundir, struct error *err)
{
	const struct group *group = NULL;
	struct stat about;

	if (!stat(rundir, &about) && about.st_gid)
		group = getgrgid(about.st_gid);
	return error_set(err, EACCES, "the daemons in %s answer only root%s%s",
			 rundir, group ? " and the group " : "",
			 group ? group->gr_name : "");
}

int ctl_connect(const char *rundir, const char *daemon, int flags,
		struct error *err)
{
	struct sockaddr_un address = {};
	int fd;

	if (address_of(rundir, daemon, &address, err))
		return -1;
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);
	if (fd < 0)
		return error_sys(err, "cannot open a socket");
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
	if (!connect(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;
	if (errno == ENOENT || errno == ECONNREFUSED)
		error_sys(err, "%s is not running: %s", daemon,
			  address.sun_path);
	else if (errno == EACCES)
		ctl_explain_denial(rundir, err);
	else
		error_sys(err, "cannot reach %s: %s", daemon, address.sun_path);
	close(fd);
	return -1;
}

static size_t read_reply(void *buf, size_t size, void *fd)
{
	return read(*(int *)fd, buf, size);
}

static json_t *converse(int fd, const json_t *request)
{
	char *line = must(json_dumps(request, JSON_COMPACT));
	size_t len = strlen(line);
	bool sent;

	line[len++] = '\n';
	sent = send(fd, line, len, MSG_NOSIGNAL) == (ssize_t)len;
	free(line);
	return sent ? json_load_callback(read_reply, &fd, 0, NULL) : NULL;
}

json_t *ctl_request_within(const char *rundir, const char *daemon,
			   json_t *request, int seconds, struct error *err)
{
	const struct timeval patience = { .tv_sec = seconds };
	int fd = ctl_connect(rundir, daemon, 0, err);
	json_t *result = NULL;

	if (fd >= 0) {
		setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience,
			   sizeof(patience));

		json_t *reply = converse(fd, request);
		const char *text = json_get_string(reply, "error");

		result = json_incref(json_object_get(reply, "result"));
		if (text)
			error_set(err, EINVAL, "%s", text);
		else if (!result)
			error_set(err, EIO, "%s did not answer", daemon);
		json_decref(reply);
		close(fd);
	}
	json_decref(request);
	return result;
}

json_t *ctl_request(const char *rundir, const char *daemon, json_t *request,
		    struct error *err)
{
	return ctl_request_within(rundir, daemon, request, CTL_TIMEOUT_SECONDS,
				  err);
}

int ctl_order(const char *rundir, const char *daemon, json_t *request,
	      struct error *err)
{
	json_t *result = ctl_request(rundir, daemon, request, err);
	int ret = result ? 0 : -err->code;

	json_decref(result);
	return ret;
}
