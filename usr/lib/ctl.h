/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A daemon's control socket, RUNDIR/DAEMON.sock. A connection carries one line
 * of JSON each way: {"command": NAME, ...}, then {"result": VALUE} or
 * {"error": TEXT}. If the request has "subscribe": true, the connection stays
 * open, and {"event": VALUE} follows for all that is published under that NAME.
 */
#ifndef LIB_CTL_H
#define LIB_CTL_H

#include <event2/event.h>
#include <jansson.h>

#include "lib/util.h"

/* One more than this closes the oldest connection. */
#define CTL_MAX_CLIENTS 64
#define CTL_MAX_REQUEST 65536
#define CTL_MAX_SUBSCRIBERS 16
/* A subscriber that falls further behind is dropped, and must start again. */
#define CTL_MAX_BACKLOG (256 << 20)
/* How long either side waits for the other. */
#define CTL_TIMEOUT_SECONDS 120

/* Returns the result, or NULL with the error set. */
typedef json_t *ctl_handler_fn(const char *command, const json_t *request,
			       void *arg, struct error *err);

struct ctl;

/* Replaces a socket that a dead daemon left, so hold the daemon's lock. */
struct ctl *ctl_listen(struct event_base *base, const char *rundir,
		       const char *daemon, ctl_handler_fn *handler, void *arg,
		       struct error *err);
void ctl_close(struct ctl *ctl);

/* For a handler: the user who is asking. */
uid_t ctl_caller(const struct ctl *ctl);
/*
 * A handler that cannot answer yet takes a ticket and returns NULL. The answer
 * takes over the result, which is NULL for an error; the caller may have gone.
 */
uint64_t ctl_defer(struct ctl *ctl);
void ctl_answer(struct ctl *ctl, uint64_t ticket, json_t *result,
		const struct error *err);

bool ctl_subscribed(const struct ctl *ctl, const char *command);
/* Takes over the event. */
void ctl_publish(struct ctl *ctl, const char *command, json_t *event);

/* Says who may use the sockets, and returns -EACCES. */
int ctl_explain_denial(const char *rundir, struct error *err);
/* Returns a socket, made with flags such as SOCK_NONBLOCK; negative if not. */
int ctl_connect(const char *rundir, const char *daemon, int flags,
		struct error *err);
/* Takes over the request. Returns the result, or NULL with the error set. */
json_t *ctl_request(const char *rundir, const char *daemon, json_t *request,
		    struct error *err);
json_t *ctl_request_within(const char *rundir, const char *daemon,
			   json_t *request, int seconds, struct error *err);
/* The same, for a command whose result says nothing. */
int ctl_order(const char *rundir, const char *daemon, json_t *request,
	      struct error *err);

#endif
