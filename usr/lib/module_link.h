/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A daemon's connection to the module: a socket for requests, and one whose
 * events come through the event loop. It does not outlast the module; see
 * MONITOR_MODULE().
 */
#ifndef LIB_MODULE_LINK_H
#define LIB_MODULE_LINK_H

#include "lib/daemon.h"
#include "lib/te.h"

struct module_link_ops {
	const char *groups[2]; /* MPLS_TE_MCGRP_*; the second may be NULL */
	/* It may make requests, but may not close the link. */
	te_event_fn *event;
	/* After each run of events; may be NULL. After a loss, read the state afresh. */
	void (*drained)(bool lost, void *arg);
};

/* Closed when zeroed. */
struct module_link {
	struct te *te; /* for requests; NULL while it is closed */
	/* Its own */
	struct daemon *daemon;
	const struct module_link_ops *ops;
	void *arg;
	struct te *events;
	struct event *readable;
};

/* If it fails, the link stays closed. */
int module_link_open(struct module_link *link, struct daemon *d,
		     const struct module_link_ops *ops, void *arg,
		     struct error *err);
void module_link_close(struct module_link *link);

#endif
