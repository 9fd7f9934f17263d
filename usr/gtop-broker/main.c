// SPDX-License-Identifier: GPL-2.0-or-later
/* gtop-broker: discovers a network, provisions it, and is a PCE for it. */
#include <event2/listener.h>
#include <openssl/ssl.h>
#include <pwd.h>
#include <unistd.h>

#include "gtop-broker/api.h"
#include "gtop-broker/web.h"
#include "lib/ctl.h"
#include "lib/feed.h"
#include "lib/file.h"
#include "lib/json.h"
#include "lib/log.h"
#include "lib/socket.h"
#include "lib/text.h"

/* Files that are not for sessions: the store, SNMP, tectl and the web. */
#define SPARE_FILES 768

struct shell {
	struct broker broker;
	struct evconnlistener *listener;
	SSL_CTX *tls;
	struct feed *isis;
};

struct ctl_call {
	struct call call;
	struct ctl *ctl;
	uint64_t ticket;
};

static void on_accept(struct evconnlistener *listener, evutil_socket_t fd,
		      struct sockaddr *from, int len, void *arg)
{
	union endpoint endpoint = {};
	struct shell *sh = arg;
	struct addr addr;

	memcpy(&endpoint, from, len);
	addr = endpoint_addr(&endpoint);
	ticker_wake(sh->broker.ticker);
	peer_accept(&sh->broker, fd, &addr, sh->tls);
}

/* While isisd is away, the last that it said is the best that we know. */
static void isisd_said(const json_t *message, void *arg)
{
	struct broker *b = arg;
	struct error err;

	if (message && ted_apply(&b->isis, message, &err))
		log_warn("a TE link from isisd: %s", err.text);
	topology_outdate(b);
}

struct key {
	struct prefix peers; /* first, so that it can be looked up */
	const char *password;
};

struct keys {
	struct key *v;
	size_t n;
};

/* The nodes' own come last, and so win. */
static struct keys keys_of(const struct broker_section *conf)
{
	struct keys keys = {};

	vec_each(prefix, &conf->allow)
		if (*conf->password &&
		    prefix->addr.family == conf->listen.family)
			*vec_push(&keys) = (struct key){ *prefix,
							 conf->password };
	vec_each(pin, &conf->nodes)
		if (*pin->password &&
		    pin->address.family == conf->listen.family)
			*vec_push(&keys) = (struct key){
				prefix_host(&pin->address), pin->password
			};
	return keys;
}

static int by_peers(const void *a, const void *b)
{
	return prefix_compare(a, b);
}

/*
 * The kernel shakes hands while we work, so an address that is to have a key is
 * never without one. "from" may be NULL.
 */
static int move_passwords(int fd, const struct broker_section *from,
			  const struct broker_section *to, struct error *err)
{
	struct keys old = from ? keys_of(from) : (struct keys){};
	struct keys new = keys_of(to);
	struct error why;
	int ret = 0;

	vec_each(key, &new)
		ret = ret   ?:
			      pcep_set_password(fd, &key->peers, key->password,
						err);
	vec_sort(&new, by_peers);
	vec_each(key, &old)
		if (!ret && !vec_find(&new, key, by_peers))
			pcep_set_password(fd, &key->peers, "", &why);
	free(old.v);
	free(new.v);
	return ret;
}

static int change_passwords(struct shell *sh, const struct broker_section *to,
			    struct error *err)
{
	int fd = evconnlistener_get_fd(sh->listener);
	struct error why;

	if (!move_passwords(fd, sh->broker.conf, to, err))
		return 0;
	move_passwords(fd, to, sh->broker.conf, &why);
	return -err->code;
}

static size_t room_for_sessions(size_t wanted)
{
	uint64_t files = daemon_raise_file_limit();
	size_t room = files > SPARE_FILES ? files - SPARE_FILES : 1;

	if (room >= wanted)
		return wanted;
	log_warn("the limit on open files leaves room for %zu sessions", room);
	return room;
}

static int open_all(struct daemon *d, const struct broker_section *conf,
		    struct error *err)
{
	struct shell *sh = d->state;
	/* systemd names a directory that outlasts a reboot. */
	struct file_name path = file_in(getenv("STATE_DIRECTORY") ?: d->rundir,
					"gtop-broker.db");
	int fd;

	if (store_open(&sh->broker, *conf->database ? conf->database : path.s,
		       err))
		return -err->code;
	fd = socket_open(SOCK_STREAM, &conf->listen, conf->port, err);
	if (fd < 0)
		return fd;
	if (!move_passwords(fd, NULL, conf, err)) {
		sh->listener = evconnlistener_new(d->base, on_accept, sh,
						  LEV_OPT_CLOSE_ON_FREE |
							  LEV_OPT_CLOSE_ON_EXEC,
						  SOMAXCONN, fd);
		if (sh->listener)
			return 0;
		error_sys(err, "cannot listen on port %u", conf->port);
	}
	close(fd);
	return -err->code;
}

static int check_change(const struct broker_section *a,
			const struct broker_section *b, struct error *err)
{
	if (addr_compare(&a->listen, &b->listen) || a->port != b->port ||
	    strcmp(a->database, b->database) != 0 ||
	    addr_compare(&a->web.listen, &b->web.listen) ||
	    a->web.port != b->web.port)
		return error_set(
			err, EINVAL,
			"restart the broker to change where it listens, or its database");
	return 0;
}

static const char *password_for(const struct broker_section *conf,
				const struct addr *addr)
{
	vec_each(pin, &conf->nodes)
		if (*pin->password && !addr_compare(&pin->address, addr))
			return pin->password;
	return conf->password;
}

static bool is_repinned(const struct broker_section *conf,
			const struct peer *peer)
{
	vec_each(pin, &conf->nodes)
		if (peer->node && !peer->link.ssl &&
		    !addr_compare(&pin->address, &peer->link.peer) !=
			    !addr_compare(&pin->id, node_id(peer->node)))
			return true;
	return false;
}

static void review_sessions(struct shell *sh, const struct broker_section *conf)
{
	struct broker *b = &sh->broker;

	for (struct peer *p = peer_first(b); p; p = peer_next(p))
		if (!broker_allows(conf, &p->link.peer) ||
		    !pcep_link_passes(&p->link, sh->tls) ||
		    is_repinned(conf, p) ||
		    strcmp(password_for(conf, &p->link.peer),
			   password_for(b->conf, &p->link.peer)) != 0)
			pcep_close(&p->link.session, PCEP_CLOSE_UNEXPLAINED,
				   "it is no longer allowed as it is");
}

static void follow_isis(struct daemon *d, bool wanted)
{
	struct shell *sh = d->state;

	if (wanted && !sh->isis)
		sh->isis = feed_open(d, "isisd", TED_STREAM, isisd_said,
				     &sh->broker);
	if (wanted || !sh->isis)
		return;
	feed_close(sh->isis);
	sh->isis = NULL;
	ted_free(&sh->broker.isis);
	sh->broker.isis = (struct ted){};
	topology_outdate(&sh->broker);
}

static int broker_apply(struct daemon *d, const void *new, struct error *err)
{
	const struct broker_section *conf =
		&((const struct broker_conf *)new)->broker;
	SSL_CTX *tls = NULL, *web_tls = NULL;
	struct shell *sh = d->state;
	struct broker *b = &sh->broker;

	if (tls_load(&conf->tls, &tls, err) ||
	    tls_load(&conf->web.tls, &web_tls, err) ||
	    (b->conf ? check_change(b->conf, conf, err) ||
			       change_passwords(sh, conf, err) :
		       open_all(d, conf, err))) {
		SSL_CTX_free(web_tls);
		SSL_CTX_free(tls);
		return -err->code;
	}
	SSL_CTX_free(sh->tls);
	sh->tls = tls;
	if (b->web)
		web_reconfigure(b->web, web_tls);
	else if (conf->web.port && web_open(b, &conf->web, web_tls, err))
		return -err->code;
	review_sessions(sh, conf);
	if (b->conf && b->conf->reprotect_after != conf->reprotect_after)
		protect_restart(b);
	b->conf = conf;
	b->max_peers = room_for_sessions(conf->max_sessions);
	follow_isis(d, conf->isis);
	poller_configure(b);
	return 0;
}

static int broker_start(struct daemon *d, struct error *err)
{
	struct shell *sh = xzalloc(sizeof(*sh));

	d->state = sh;
	sh->broker.ticker = &d->ticker;
	topology_init(&sh->broker);
	return 0;
}

static void free_lsps(struct broker *b, bool services)
{
	struct error err;
	struct lsp *lsp;

	error_set(&err, EBUSY, "the broker is stopping");
	while ((lsp = lsp_first(b, services))) {
		if (lsp->call)
			lsp->call->answer(lsp->call, NULL, &err);
		lsp_free(lsp);
	}
}

/* The nodes keep their LSPs, and the store its rows. */
static void broker_stop(struct daemon *d)
{
	struct shell *sh = d->state;
	struct broker *b = &sh->broker;
	struct peer *peer;

	while ((peer = peer_first(b))) {
		pcep_close(&peer->link.session, PCEP_CLOSE_UNEXPLAINED,
			   "the broker is stopping");
		peer_release(peer);
	}
	poller_stop(b);
	follow_isis(d, false);
	free_lsps(b, true);
	free_lsps(b, false);
	web_close(b);
	store_close(b);
	while (node_first(b))
		node_forget(b, node_first(b));
	topology_release(b);
	if (sh->listener)
		evconnlistener_free(sh->listener);
	SSL_CTX_free(sh->tls);
	free(sh);
}

static void answer(struct call *call, json_t *result, const struct error *err)
{
	struct ctl_call *c = (struct ctl_call *)call;

	ctl_answer(c->ctl, c->ticket, result, err);
	free(c);
}

static json_t *call_api(struct daemon *d, const json_t *request,
			struct error *err)
{
	const char *name = json_get_string(request, "operation");
	const struct operation *op = api_operations;
	const struct passwd *user;
	struct ctl_call *c;
	uid_t uid;

	while (op->name && strcmp(op->name, name ?: "") != 0)
		op++;
	if (!op->name) {
		error_set(err, EINVAL, "there is no such operation");
		return NULL;
	}
	uid = ctl_caller(d->ctl);
	user = op->changes ? getpwuid(uid) : NULL;
	c = xzalloc(sizeof(*c));
	*c = (struct ctl_call){ { answer }, d->ctl, ctl_defer(d->ctl) };
	text_append(c->call.who, sizeof(c->call.who), "%s with tectl",
		    user ? user->pw_name : number_text(uid).s);
	api_call(d->state, op, json_object_get(request, "arguments"), &c->call);
	return NULL;
}

int main(int argc, char **argv)
{
	static const struct daemon_command commands[] = {
		{ "api", call_api },
		{},
	};
	static const struct daemon_ops ops = {
		.name = "gtop-broker",
		.schema = &broker_schema,
		.start = broker_start,
		.apply = broker_apply,
		.stop = broker_stop,
		.commands = commands,
	};

	return daemon_main(&ops, argc, argv);
}
