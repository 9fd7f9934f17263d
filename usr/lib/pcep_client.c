// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Servers are tried in order. While one of them serves, those before it are
 * tried now and then, so that all clients of a list end up with the same one.
 */
#include <openssl/ssl.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/json.h"
#include "lib/log.h"
#include "lib/pcep_link.h"
#include "lib/socket.h"
#include "lib/text.h"
#include "lib/units.h"

#define MIN_BACKOFF (50 * NSEC_PER_MSEC)
#define MAX_BACKOFF (4 * NSEC_PER_SEC)
/* How long a server has to bring a session up. */
#define PATIENCE (10 * NSEC_PER_SEC)

static void drop(struct pcep_link **link)
{
	if (*link)
		pcep_link_close(*link);
	free(*link);
	*link = NULL;
}

/* The jitter keeps a whole network from knocking at the same moment. */
static void retry_later(struct pcep_client *c)
{
	c->trial_index = 0;
	c->backoff = c->backoff * 2 < MAX_BACKOFF ? c->backoff * 2 :
						    MAX_BACKOFF;
	alarm_set(&c->retry,
		  c->backoff / 2 + arc4random_uniform(c->backoff / 2));
}

static void attempt_failed(struct pcep_client *c, const char *why)
{
	size_t candidates = c->active ? c->active_index : c->conf.servers.n;
	char text[sizeof(c->why)] = "";

	text_append(text, sizeof(text), "%s: %s",
		    addr_text(&c->conf.servers.v[c->trial_index]).s, why);
	if (!c->active && c->backoff < MAX_BACKOFF && strcmp(text, c->why) != 0)
		log_info("no PCEP session with %s", text);
	text_copy(c->why, sizeof(c->why), text);
	if (++c->trial_index < candidates)
		alarm_set(&c->retry, 0);
	else
		retry_later(c);
}

static void leave_active(struct pcep_client *c, const char *why)
{
	if (!c->active)
		return;
	pcep_close(&c->active->session, PCEP_CLOSE_UNEXPLAINED, why);
	*c->why = '\0';
	text_append(c->why, sizeof(c->why), "%s: %s",
		    addr_text(&c->active->peer).s, c->active->session.why);
	log_info("lost the PCEP session with %s", c->why);
	c->ops->down(c->arg);
	drop(&c->active);
}

static void on_up(struct pcep_link *link)
{
	struct pcep_client *c = link->owner;

	if (c->offer.gtop && !link->session.peer.gtop) {
		pcep_close(&link->session, PCEP_CLOSE_UNEXPLAINED,
			   "it does not speak G-TOP");
		return;
	}
	alarm_cancel(&c->patience);
	leave_active(c, "a better one is back");
	c->active = link;
	c->active_index = c->trial_index;
	c->trial = NULL;
	c->since = c->ticker->agenda.now;
	log_info("the PCEP session with %s is up", addr_text(&link->peer).s);
	if (c->active_index)
		retry_later(c);
	c->ops->up(c->arg, &link->session);
}

static bool on_message(struct pcep_link *link, const struct pcep_msg *msg)
{
	struct pcep_client *c = link->owner;

	return c->ops->message(c->arg, msg);
}

static void on_down(struct pcep_link *link)
{
	struct pcep_client *c = link->owner;

	if (link == c->trial) {
		alarm_cancel(&c->patience);
		attempt_failed(c, link->session.why);
		drop(&c->trial);
		return;
	}
	/* One that turns us away each time must not be called in a loop. */
	if (c->ticker->agenda.now - c->since > NSEC_PER_SEC)
		c->backoff = MIN_BACKOFF;
	leave_active(c, "");
	if (!c->trial)
		retry_later(c);
}

static void lost_patience(void *arg)
{
	struct pcep_client *c = arg;

	pcep_abort(&c->trial->session, "no answer");
}

static int open_socket(const struct pcep_client_conf *conf,
		       const struct addr *server, struct error *err)
{
	struct prefix peer = prefix_host(server);
	struct addr source = { server->family };
	int fd;

	if (conf->source.family == server->family)
		source = conf->source;
	fd = socket_open(SOCK_STREAM, &source, 0, err);
	if (fd < 0 || !*conf->password ||
	    !socket_set_password(fd, &peer, conf->password, err))
		return fd;
	close(fd);
	return -err->code;
}

static void attempt(void *arg)
{
	static const struct pcep_link_ops ops = { on_up, on_message, on_down };
	struct pcep_client *c = arg;
	const struct addr *server = &c->conf.servers.v[c->trial_index];
	struct error err;
	int fd = open_socket(&c->conf, server, &err);

	if (fd < 0) {
		attempt_failed(c, err.text);
		return;
	}
	c->offer.sid++;
	c->trial = xzalloc(sizeof(*c->trial));
	*c->trial = (struct pcep_link){ .ops = &ops,
					.owner = c,
					.ticker = c->ticker,
					.peer = *server,
					.tls = c->tls };
	alarm_set(&c->patience, PATIENCE);
	pcep_link_connect(c->trial, fd, c->conf.port,
			  &(struct pcep_policy){ c->offer, 1 });
}

void pcep_client_stop(struct pcep_client *c)
{
	alarm_cancel(&c->retry);
	alarm_cancel(&c->patience);
	leave_active(c, "we are leaving");
	drop(&c->trial);
	SSL_CTX_free(c->tls);
	c->tls = NULL;
	c->conf.servers.n = 0;
}

static bool same_conf(const struct pcep_client_conf *a,
		      const struct pcep_client_conf *b)
{
	struct holder {
		struct pcep_client_conf conf;
	};
	static const struct field fields[] = {
		PCEP_CLIENT_FIELDS("servers", struct holder, conf),
	};
	static const struct schema schema = {
		SCHEMA("client", struct holder, fields),
	};

	return !record_compare(&schema, ALL_FIELDS, a, b);
}

int pcep_client_configure(struct pcep_client *c,
			  const struct pcep_client_conf *conf,
			  struct error *err)
{
	SSL_CTX *tls;

	if (tls_load(&conf->tls, &tls, err))
		return -err->code;
	/* A renewed certificate is for the next session. */
	if (same_conf(&c->conf, conf) &&
	    (!c->active || pcep_link_passes(c->active, tls))) {
		SSL_CTX_free(c->tls);
		c->tls = tls;
		return 0;
	}
	pcep_client_stop(c);
	c->conf = *conf;
	c->tls = tls;
	c->offer.keepalive = conf->keepalive / NSEC_PER_SEC;
	c->offer.dead = 4 * c->offer.keepalive;
	c->backoff = MIN_BACKOFF;
	c->trial_index = 0;
	alarm_init(&c->retry, &c->ticker->agenda, attempt, c);
	alarm_init(&c->patience, &c->ticker->agenda, lost_patience, c);
	if (conf->servers.n)
		alarm_set(&c->retry, 0);
	return 0;
}

json_t *pcep_client_json(const struct pcep_client *c)
{
	json_t *item = json_pack("{ss}", "state",
				 c->active ? "up" : "connecting");

	if (!c->active) {
		json_put_text(item, "reason", c->why);
		return item;
	}
	json_put_text(item, "server", addr_text(&c->active->peer).s);
	json_put_number(item, "seconds",
			(loop_now() - c->since) / NSEC_PER_SEC);
	json_put_flag(item, "tls", c->active->ssl);
	return item;
}
