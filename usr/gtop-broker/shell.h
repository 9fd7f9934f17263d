/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon around the broker of broker.h. */
#ifndef BROKER_SHELL_H
#define BROKER_SHELL_H

#include <event2/listener.h>

#include "gtop-broker/broker.h"
#include "lib/feed.h"

struct shell {
	struct broker broker;
	struct evconnlistener *listener;
	SSL_CTX *tls;
	struct feed *isis;
};

/* listener.c: the socket for PCEP */

int listener_open(struct shell *sh, struct event_base *base,
		  const struct broker_section *conf, struct error *err);
/* Moves to the passwords of another configuration, or changes nothing and fails. */
int listener_rekey(struct shell *sh, const struct broker_section *to,
		   struct error *err);
/* Ends the sessions that another configuration would not allow as they are. */
void listener_review(struct shell *sh, const struct broker_section *conf);
/* For how many of the sessions that are wanted there are enough files. */
size_t listener_room(size_t wanted);

/* commands.c: the control socket */

extern const struct daemon_command broker_commands[];

#endif
