// SPDX-License-Identifier: GPL-2.0-or-later
#include "lib/pcep_link.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include "lib/socket.h"

static struct pcep_link *link_of(struct pcep_session *s)
{
	return (struct pcep_link *)s;
}

static size_t backlog(const struct pcep_link *link)
{
	size_t len = evbuffer_get_length(bufferevent_get_output(link->socket));

	if (link->stream != link->socket)
		len += evbuffer_get_length(
			bufferevent_get_output(link->stream));
	return len;
}

static void on_readable(struct bufferevent *stream, void *arg)
{
	struct evbuffer *input = bufferevent_get_input(stream);
	struct pcep_link *link = arg;

	ticker_wake(link->ticker);
	/* What follows StartTLS is for the stream that takes this one's place. */
	while (link->stream == stream && link->session.state != PCEP_IDLE &&
	       evbuffer_get_length(input) >= PCEP_HEADER_LEN) {
		size_t len = pcep_measure(
			reader_of(evbuffer_pullup(input, PCEP_HEADER_LEN),
				  PCEP_HEADER_LEN));
		uint8_t buf[UINT16_MAX];

		if (link->server && backlog(link) > PCEP_BUSY_BACKLOG) {
			bufferevent_disable(stream, EV_READ);
			return;
		}
		if (evbuffer_get_length(input) < len)
			return;
		evbuffer_remove(input, buf, len);
		pcep_session_input(&link->session, reader_of(buf, len));
	}
}

static void on_drained(struct bufferevent *stream, void *link)
{
	if (bufferevent_get_enabled(stream) & EV_READ)
		return;
	bufferevent_enable(stream, EV_READ);
	on_readable(stream, link);
}

static const char *failure(const struct pcep_link *link, short what)
{
	int code = errno;

	if (link->ssl && SSL_get_verify_result(link->ssl) != X509_V_OK)
		return X509_verify_cert_error_string(
			SSL_get_verify_result(link->ssl));
	for (unsigned long e;
	     link->ssl && (e = bufferevent_get_openssl_error(link->stream));)
		if (ERR_GET_LIB(e) && ERR_reason_error_string(e))
			return ERR_reason_error_string(e);
	return what & BEV_EVENT_EOF || !code ? "the peer hung up" :
					       strerror(code);
}

static void on_event(struct bufferevent *stream, short what, void *arg)
{
	struct pcep_link *link = arg;
	const char *why = failure(link, what);

	ticker_wake(link->ticker);
	if (!(what & BEV_EVENT_CONNECTED))
		pcep_abort(&link->session, "%s", why);
	else if (link->ssl)
		pcep_session_secured(&link->session);
	else
		pcep_session_start(&link->session);
}

static void watch(struct pcep_link *link, struct bufferevent *stream)
{
	link->stream = must(stream);
	bufferevent_setcb(stream, on_readable, on_drained, on_event, link);
	bufferevent_enable(stream, EV_READ | EV_WRITE);
}

static void link_write(struct pcep_session *s, const void *data, size_t len)
{
	struct pcep_link *link = link_of(s);

	if (backlog(link) > PCEP_MAX_BACKLOG)
		pcep_abort(s, "the peer does not read");
	else
		bufferevent_write(link->stream, data, len);
}

static void link_secure(struct pcep_session *s)
{
	struct pcep_link *link = link_of(s);

	link->ssl = must(SSL_new(link->tls));
	if (!link->server)
		X509_VERIFY_PARAM_set1_ip(SSL_get0_param(link->ssl),
					  link->peer.bytes,
					  addr_size(&link->peer));
	/* Keeps the backlog above the filter, where "drained" can see it go. */
	bufferevent_setwatermark(link->socket, EV_WRITE, 0,
				 PCEP_BUSY_BACKLOG / 2);
	watch(link, bufferevent_openssl_filter_new(
			    bufferevent_get_base(link->socket), link->socket,
			    link->ssl,
			    link->server ? BUFFEREVENT_SSL_ACCEPTING :
					   BUFFEREVENT_SSL_CONNECTING,
			    BEV_OPT_CLOSE_ON_FREE | BEV_OPT_DEFER_CALLBACKS));
	/* The peer's hello may have come together with its StartTLS. */
	bufferevent_trigger(link->socket, EV_READ,
			    BEV_TRIG_IGNORE_WATERMARKS |
				    BEV_TRIG_DEFER_CALLBACKS);
}

static void link_up(struct pcep_session *s)
{
	link_of(s)->ops->up(link_of(s));
}

static bool link_message(struct pcep_session *s, const struct pcep_msg *msg)
{
	return link_of(s)->ops->message(link_of(s), msg);
}

static void link_down(struct pcep_session *s)
{
	link_of(s)->ops->down(link_of(s));
}

static void link_open(struct pcep_link *link, int fd, struct pcep_policy policy)
{
	static const struct pcep_session_ops ops = {
		link_write, link_secure, link_up, link_message, link_down,
	};

	policy.tls = link->tls;
	if (link->tls)
		SSL_CTX_up_ref(link->tls);
	pcep_session_init(&link->session, &ops, &policy, &link->ticker->agenda);
	socket_set(fd, IPPROTO_TCP, TCP_NODELAY, true);
	/* For peers that send no Keepalives, and then vanish. */
	socket_set(fd, SOL_SOCKET, SO_KEEPALIVE, true);
	link->socket = bufferevent_socket_new(
		event_get_base(link->ticker->timer), fd, BEV_OPT_CLOSE_ON_FREE);
	watch(link, link->socket);
}

void pcep_link_accept(struct pcep_link *link, int fd,
		      const struct pcep_policy *policy)
{
	link->server = true;
	link_open(link, fd, *policy);
}

void pcep_link_connect(struct pcep_link *link, int fd, uint16_t port,
		       const struct pcep_policy *policy)
{
	union endpoint to = endpoint_of(&link->peer, port);

	link_open(link, fd, *policy);
	if (bufferevent_socket_connect(link->socket, &to.any, sizeof(to)))
		pcep_abort(&link->session, "%s", strerror(errno));
}

bool pcep_link_passes(const struct pcep_link *link, SSL_CTX *tls)
{
	return !tls || (link->ssl && tls_still_trusts(tls, link->ssl));
}

void pcep_link_close(struct pcep_link *link)
{
	struct evbuffer *output = bufferevent_get_output(link->socket);

	pcep_session_release(&link->session);
	evbuffer_unfreeze(output, true);
	evbuffer_write(output, bufferevent_getfd(link->socket));
	bufferevent_free(link->stream);
	SSL_CTX_free(link->tls);
}
