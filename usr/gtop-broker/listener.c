// SPDX-License-Identifier: GPL-2.0-or-later
/* The socket for PCEP, and who may have a session on it. */
#include <stdlib.h>
#include <unistd.h>

#include "gtop-broker/shell.h"
#include "lib/log.h"
#include "lib/socket.h"

/* Files that are not for sessions: the store, SNMP, tectl and the web. */
#define SPARE_FILES 768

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
			      socket_set_password(fd, &key->peers,
						  key->password, err);
	vec_sort(&new, by_peers);
	vec_each(key, &old)
		if (!ret && !vec_find(&new, key, by_peers))
			socket_set_password(fd, &key->peers, "", &why);
	free(old.v);
	free(new.v);
	return ret;
}

int listener_open(struct shell *sh, struct event_base *base,
		  const struct broker_section *conf, struct error *err)
{
	int fd = socket_open(SOCK_STREAM, &conf->listen, conf->port, err);

	if (fd < 0)
		return fd;
	if (!move_passwords(fd, NULL, conf, err)) {
		sh->listener = evconnlistener_new(base, on_accept, sh,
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

int listener_rekey(struct shell *sh, const struct broker_section *to,
		   struct error *err)
{
	int fd = evconnlistener_get_fd(sh->listener);
	struct error why;

	if (!move_passwords(fd, sh->broker.conf, to, err))
		return 0;
	move_passwords(fd, to, sh->broker.conf, &why);
	return -err->code;
}

size_t listener_room(size_t wanted)
{
	uint64_t files = daemon_raise_file_limit();
	size_t room = files > SPARE_FILES ? files - SPARE_FILES : 1;

	if (room >= wanted)
		return wanted;
	log_warn("the limit on open files leaves room for %zu sessions", room);
	return room;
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

void listener_review(struct shell *sh, const struct broker_section *conf)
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
