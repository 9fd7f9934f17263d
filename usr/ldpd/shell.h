/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon around the router of ldp.h: all its sockets. */
#ifndef LDPD_SHELL_H
#define LDPD_SHELL_H

#include "ldpd/pw.h"
#include "lib/daemon.h"
#include "lib/monitor.h"
#include "lib/responder.h"
#include "lib/signalling.h"

#define SYNC_STREAM "igp-sync"
#define EVENT_STREAM "events"
#define MESSAGE_STREAM "messages"

struct ldpd {
	struct daemon *daemon;
	struct ldp *ldp;
	struct udp *udp;
	struct tcp *tcp;
	struct routing *routing;
	struct sig_channel lsrd;
	struct ledger heads;
	struct feed *heads_feed;
	uint64_t started;
	bool lsrd_heard;
	/* Both are NULL without the module. */
	struct data_plane *dataplane;
	struct responder *responder;
};

static inline struct ldpd *ldpd_of(const struct ldp *ldp)
{
	return ldp->owner;
}

static inline bool ldpd_can_detach(const struct ldpd *ldpd)
{
	return ldpd->dataplane && ldpd->ldp->conf->graceful_restart;
}

/* udp.c: hellos */

/* Opens what the configuration needs and is not yet open. */
int udp_prepare(struct ldpd *ldpd, const struct ldp_conf *conf,
		struct error *err);
void udp_close(struct udp *udp);
/* Listens on the interfaces that run LDP, and no others. */
void udp_follow(struct udp *udp);
void udp_send_hello(struct ldp *ldp, const struct datagram *hello);

/* tcp.c: sessions */

int tcp_prepare(struct ldpd *ldpd, const struct ldp_conf *conf,
		struct error *err);
void tcp_close(struct tcp *tcp);
void tcp_expect(struct peer *peer);
void tcp_connect(struct peer *peer);
size_t tcp_write(struct peer *peer, const void *data, size_t len);
void tcp_hang_up(struct peer *peer);

/* routing.c: devices, addresses and routes from the kernel; alternates from isisd */

struct routing *routing_open(struct ldpd *ldpd, struct error *err);
void routing_close(struct routing *routing);
/* Reads everything afresh. */
void routing_configure(struct routing *routing);
void routing_review_devices(struct routing *routing);
/* We need not hear of what this socket of ours changes. */
void routing_ignore(struct routing *routing, const struct nl *sender);

/* ping.c */

extern const struct responder_ops ldp_responder_ops;

/* commands.c: the control socket */

extern const struct daemon_command ldpd_commands[];

#endif
