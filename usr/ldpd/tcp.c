// SPDX-License-Identifier: GPL-2.0-or-later
/* The connections of sessions, with MD5 signatures (RFC 2385) and GTSM. */
#include <event2/buffer.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "ldpd/dataplane.h"
#include "lib/log.h"
#include "lib/text.h"

/* What one peer gets before the others have their turn. */
#define READ_SIZE 32768
/* One more than this closes the oldest. */
#define MAX_STRAYS 64
#define LISTEN_BACKLOG 128
/* For the hello of one who has connected, and for the end of a closed session. */
#define STRAY_TIME (5 * NSEC_PER_SEC)

/* Without a peer it is a stray: waiting for a hello, or else closing. */
struct connection {
	TAILQ_ENTRY(connection) node;
	struct tcp *tcp;
	struct peer *peer;
	struct addr remote;
	bool closing;
	struct event *readable, *writable;
	struct evbuffer *output;
	struct alarm patience;
};

struct tcp {
	struct ldpd *ldpd;
	struct event *listeners[2];
	TAILQ_HEAD(, connection) strays;
	size_t n_strays;
};

static int fd_of(const struct connection *c)
{
	return event_get_fd(c->readable);
}

static void leave_strays(struct connection *c)
{
	TAILQ_REMOVE(&c->tcp->strays, c, node);
	c->tcp->n_strays--;
	alarm_cancel(&c->patience);
}

static void stray_free(struct connection *c)
{
	leave_strays(c);
	event_free(c->writable);
	watch_close(c->readable);
	evbuffer_free(c->output);
	free(c);
}

static void join_strays(struct connection *c)
{
	if (c->tcp->n_strays == MAX_STRAYS)
		stray_free(TAILQ_FIRST(&c->tcp->strays));
	TAILQ_INSERT_TAIL(&c->tcp->strays, c, node);
	c->tcp->n_strays++;
	alarm_set(&c->patience, STRAY_TIME);
}

static void fail(struct connection *c, const char *what, int code)
{
	char why[REASON_SIZE] = "";

	text_append(why, sizeof(why), "%s%s%s", what, code ? ": " : "",
		    code ? strerror(code) : "");
	if (c->peer)
		session_lost(c->peer, why);
	else
		stray_free(c);
}

static void on_readable(evutil_socket_t fd, short what, void *arg)
{
	struct connection *c = arg;
	uint8_t buf[READ_SIZE];
	ssize_t len = read(fd, buf, sizeof(buf));
	int code = errno;

	ticker_wake(&c->tcp->ldpd->daemon->ticker);
	if (len > 0 && c->peer)
		session_receive(c->peer, reader_of(buf, len));
	else if (!len)
		fail(c, "the peer closed the connection", 0);
	else if (len < 0 && code != EAGAIN && code != EINTR)
		fail(c, "the connection broke", code);
}

static void connected(struct connection *c)
{
	socklen_t size = sizeof(int);
	int code = 0;

	getsockopt(fd_of(c), SOL_SOCKET, SO_ERROR, &code, &size);
	if (code) {
		fail(c, "cannot connect", code);
		return;
	}
	event_add(c->readable, NULL);
	session_connected(c->peer);
}

static void on_writable(evutil_socket_t fd, short what, void *arg)
{
	struct connection *c = arg;

	ticker_wake(&c->tcp->ldpd->daemon->ticker);
	if (c->peer && c->peer->session.state == SESSION_CONNECTING) {
		connected(c);
		return;
	}
	/* Reading will tell why, after whatever the peer had to say. */
	if (evbuffer_write(c->output, fd) < 0 && errno != EAGAIN &&
	    errno != EINTR)
		evbuffer_drain(c->output, evbuffer_get_length(c->output));
	if (evbuffer_get_length(c->output))
		event_add(c->writable, NULL);
	else if (c->peer)
		session_drained(c->peer);
	else
		shutdown(fd, SHUT_WR);
}

/* Closing at once, with input unread, could reset away our last words. */
static void linger(struct connection *c)
{
	c->closing = true;
	c->peer = NULL;
	join_strays(c);
	evbuffer_write(c->output, fd_of(c));
	event_add(c->readable, NULL);
	event_add(c->writable, NULL);
}

static void out_of_patience(void *arg)
{
	struct ldp_msg msg = { LDP_NOTIFICATION, .id = 1, .has = HAS(STATUS),
			       .status.code = STATUS_NO_HELLO | STATUS_FATAL };
	struct connection *c = arg;
	uint8_t buf[64];
	struct writer w = writer_of(buf, sizeof(buf));
	struct length_field length = ldp_pdu_begin(&w, c->tcp->ldpd->ldp->id);

	if (c->closing) {
		stray_free(c);
		return;
	}
	ldp_msg_encode(&w, &msg);
	write_length_close(&w, length);
	evbuffer_add(c->output, buf, w.len);
	leave_strays(c);
	linger(c);
}

static struct connection *connection_new(struct tcp *tcp, int fd,
					 const struct addr *remote)
{
	struct event_base *base = tcp->ldpd->daemon->base;
	struct connection *c = xzalloc(sizeof(*c));

	c->tcp = tcp;
	c->remote = *remote;
	c->readable =
		must(event_new(base, fd, EV_READ | EV_PERSIST, on_readable, c));
	c->writable = must(event_new(base, fd, EV_WRITE, on_writable, c));
	c->output = must(evbuffer_new());
	alarm_init(&c->patience, daemon_agenda(tcp->ldpd->daemon),
		   out_of_patience, c);
	socket_set(fd, IPPROTO_TCP, TCP_NODELAY, true);
	return c;
}

static const char *password_of(const struct peer *peer)
{
	return conf_neighbor(peer->ldp->conf, peer->id.lsr)->password;
}

/* An empty password removes the key. */
static int set_key(int fd, const struct addr *remote, const char *password,
		   struct error *err)
{
	struct prefix host = prefix_host(remote);

	return socket_set_password(fd, &host, password, err);
}

static void set_gtsm(const struct connection *c)
{
	int least = c->peer->gtsm ? MAXTTL : 0;

	if (c->remote.family == AF_INET)
		socket_set(fd_of(c), IPPROTO_IP, IP_MINTTL, least);
	else
		socket_set(fd_of(c), IPPROTO_IPV6, IPV6_MINHOPCOUNT, least);
}

static void attach(struct connection *c, struct peer *peer)
{
	c->peer = peer;
	peer->connection = c;
	set_gtsm(c);
}

/* Gives a stray to the peer that is expected from its address, if there is one. */
static void claim(void *arg)
{
	struct connection *c = arg;
	struct peer *peer;

	c->patience.ring = out_of_patience;
	alarm_set(&c->patience, STRAY_TIME);
	TAILQ_FOREACH(peer, &c->tcp->ldpd->ldp->peers, node)
		if (!addr_compare(&peer->transport, &c->remote) &&
		    !peer_active(peer))
			break;
	if (!peer)
		return;
	/* A stranger's word must not end a session. If that is dead, TCP will say so. */
	if (peer->connection || (*password_of(peer) && !peer->key)) {
		if (peer_operational(peer))
			alarm_within(&peer->keepalive, 0);
		stray_free(c);
		return;
	}
	leave_strays(c);
	attach(c, peer);
	event_add(c->readable, NULL);
	session_connected(peer);
}

static void claim_soon(struct connection *c)
{
	c->patience.ring = claim;
	alarm_set(&c->patience, 0);
}

static void on_acceptable(evutil_socket_t listener, short what, void *arg)
{
	struct tcp *tcp = arg;

	ticker_wake(&tcp->ldpd->daemon->ticker);
	for (int i = 0; i <= LISTEN_BACKLOG; i++) {
		union endpoint from = {};
		socklen_t size = sizeof(from);
		int fd = accept4(listener, &from.any, &size,
				 SOCK_NONBLOCK | SOCK_CLOEXEC);
		struct addr remote = endpoint_addr(&from);
		struct connection *c;

		if (fd < 0)
			break;
		c = connection_new(tcp, fd, &remote);
		join_strays(c);
		claim_soon(c);
	}
}

static int listener_for(const struct tcp *tcp, const struct addr *remote)
{
	return event_get_fd(tcp->listeners[FAMILY_INDEX(remote->family)]);
}

/* peer->key is the address for which the listener has the peer's password. */
static void guard_listener(struct tcp *tcp, struct peer *peer)
{
	const struct addr *remote = &peer->transport;
	struct error err;

	if (peer->key)
		set_key(listener_for(tcp, peer->key), peer->key, "", &err);
	free(peer->key);
	peer->key = NULL;
	if (!remote->family || !*password_of(peer))
		return;
	if (set_key(listener_for(tcp, remote), remote, password_of(peer),
		    &err)) {
		log_error("%s: %s", peer->name.s, err.text);
		return;
	}
	peer->key = memcpy(xzalloc(sizeof(*remote)), remote, sizeof(*remote));
	on_acceptable(listener_for(tcp, remote), EV_READ, tcp);
}

void tcp_expect(struct peer *peer)
{
	struct tcp *tcp = ldpd_of(peer->ldp)->tcp;
	struct connection *c, *next;

	guard_listener(tcp, peer);
	if (peer->connection)
		set_gtsm(peer->connection);
	TAILQ_FOREACH_SAFE(c, &tcp->strays, node, next) {
		if (c->closing || addr_compare(&c->remote, &peer->transport))
			continue;
		/* Whoever connected before the key was set has shown none. */
		if (*password_of(peer))
			stray_free(c);
		else
			claim_soon(c);
	}
}

void tcp_connect(struct peer *peer)
{
	union endpoint remote = endpoint_of(&peer->transport, LDP_PORT);
	struct error err = {};
	int fd = socket_open(SOCK_STREAM,
			     conf_transport(peer->ldp->conf,
					    peer->transport.family),
			     0, &err);

	if (fd >= 0) {
		attach(connection_new(ldpd_of(peer->ldp)->tcp, fd,
				      &peer->transport),
		       peer);
		if (*password_of(peer))
			set_key(fd, &peer->transport, password_of(peer), &err);
		if (!err.code && connect(fd, &remote.any, sizeof(remote)) &&
		    errno != EINPROGRESS)
			error_sys(&err, "cannot connect to %s",
				  addr_text(&peer->transport).s);
	}
	if (err.code)
		session_lost(peer, err.text);
	else
		event_add(((struct connection *)peer->connection)->writable,
			  NULL);
}

size_t tcp_write(struct peer *peer, const void *data, size_t len)
{
	struct connection *c = peer->connection;

	/* The labels that these messages speak of must be in place first. */
	dataplane_commit(c->tcp->ldpd->dataplane);
	evbuffer_add(c->output, data, len);
	event_add(c->writable, NULL);
	return evbuffer_get_length(c->output);
}

void tcp_hang_up(struct peer *peer)
{
	struct connection *c = peer->connection;

	peer->connection = NULL;
	if (!c)
		return;
	linger(c);
	if (peer->session.broken || peer->session.state == SESSION_CONNECTING)
		alarm_set(&c->patience, 0);
}

static int listen_on(struct tcp *tcp, const struct ldp_conf *conf,
		     uint32_t family, struct error *err)
{
	struct event **listener = &tcp->listeners[FAMILY_INDEX(family)];
	int fd;

	if (*listener || !conf_transport(conf, family))
		return 0;
	fd = socket_open(SOCK_STREAM, &(struct addr){ family }, LDP_PORT, err);
	if (fd < 0)
		return fd;
	if (listen(fd, LISTEN_BACKLOG)) {
		error_sys(err, "cannot listen on TCP port %u", LDP_PORT);
		close(fd);
		return -err->code;
	}
	*listener = watch_open(tcp->ldpd->daemon->base, fd, on_acceptable, tcp);
	return 0;
}

int tcp_prepare(struct ldpd *ldpd, const struct ldp_conf *conf,
		struct error *err)
{
	if (!ldpd->tcp) {
		ldpd->tcp = xzalloc(sizeof(*ldpd->tcp));
		ldpd->tcp->ldpd = ldpd;
		TAILQ_INIT(&ldpd->tcp->strays);
	}
	return listen_on(ldpd->tcp, conf, AF_INET, err) ?:
		       listen_on(ldpd->tcp, conf, AF_INET6, err);
}

void tcp_close(struct tcp *tcp)
{
	struct connection *c, *next;

	if (!tcp)
		return;
	TAILQ_FOREACH_SAFE(c, &tcp->strays, node, next)
		stray_free(c);
	watch_close(tcp->listeners[0]);
	watch_close(tcp->listeners[1]);
	free(tcp);
}
