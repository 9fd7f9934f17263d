/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon around the router of isis.h: all its sockets. */
#ifndef ISISD_SHELL_H
#define ISISD_SHELL_H

#include "isisd/isis.h"
#include "lib/daemon.h"
#include "lib/monitor.h"
#include "lib/origins.h"

#define ALTERNATES_STREAM "alternates"
#define LDP_SYNC_STREAM "igp-sync"

struct isisd {
	struct daemon *daemon;
	struct isis *isis;
	struct nl *rtnl;
	struct isis_socket *socket;
	struct fib *fib;
	struct loads *loads;
	struct streams *streams;
	struct monitor *monitor;
	struct alarm device_review;
};

/* socket.c: PDUs on Ethernet */

struct isis_socket *isis_socket_open(struct isisd *isisd, struct error *err);
void isis_socket_close(struct isis_socket *s);
/* Joins the multicast groups on the circuits that run, and no others. */
void isis_socket_follow(struct isis_socket *s);
void isis_socket_send(struct isis_socket *s, uint32_t ifindex, uint64_t mac,
		      const void *pdu, size_t len);

/* fib.c: our routes into the kernel, and its routes into redistribution */

struct fib *fib_open(struct isisd *isisd, struct error *err);
void fib_close(struct fib *fib);
void fib_configure(struct fib *fib, const struct isis_conf *conf);
/* The kernel may have dropped routes without a word. */
void fib_suspect(struct fib *fib);
/* Compares the kernel's table with ours at once. */
void fib_audit(struct fib *fib);
void fib_queue(struct fib *fib, const struct dest *dest);
void fib_commit(struct fib *fib);

/* store.c: a checkpoint, from one isisd to the next */

void isis_store_leave(struct isisd *isisd);
void isis_store_take(struct isisd *isisd);

/* loads.c: the module's figures for each port */

struct loads *loads_open(struct isisd *isisd, struct error *err);
void loads_close(struct loads *loads);
void loads_configure(struct loads *loads);

/* streams.c: what we tell other daemons, and hear from ldpd */

struct streams *streams_open(struct isisd *isisd);
void streams_close(struct streams *streams);
void streams_configure(struct streams *streams);
void streams_alternate(struct streams *streams, const struct dest *dest);
void streams_origin(struct streams *streams, const struct dest *dest);
json_t *streams_origins(struct streams *streams);
json_t *streams_te_links(struct streams *streams);
json_t *streams_alternates(struct streams *streams);

/* commands.c: the control socket */

extern const struct daemon_command isisd_commands[];

#endif
