/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's events, on a socket of their own in the event loop. */
#ifndef LIB_TE_WATCH_H
#define LIB_TE_WATCH_H

#include <event2/event.h>

#include "lib/te.h"

#define TE_GROUPS(...) ((const char *const[]){ __VA_ARGS__, NULL })

struct te_watch;

/* Calls "ready" whenever one of the groups, MPLS_TE_MCGRP_*, has something. */
struct te_watch *te_watch_open(struct event_base *base,
			       const char *const *groups,
			       void (*ready)(void *arg), void *arg,
			       struct error *err);
/* Returns false if events were lost, and the state must be read afresh. */
bool te_watch_read(struct te_watch *watch, te_event_fn *each, void *arg);
/* Takes NULL, and leaves it. */
void te_watch_close(struct te_watch **watch);

#endif
