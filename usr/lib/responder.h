/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The sockets by which a daemon answers LSP pings. If both ldpd and rsvpd run,
 * each takes the requests for its own FECs; alone, either takes them all.
 */
#ifndef LIB_RESPONDER_H
#define LIB_RESPONDER_H

#include "lib/daemon.h"
#include "lib/echo.h"

struct responder_ops {
	bool rsvp; /* which of the two we are */
	/* NULL unless the device is a port. */
	const struct link *(*port)(uint32_t ifindex, void *arg);
	/* For replies; NULL to leave it to the kernel. */
	const struct addr *(*source)(uint32_t family, void *arg);
	/* As echo_respond(). */
	bool (*answer)(const struct echo_arrival *in, struct echo *reply,
		       void *arg);
};

struct responder *responder_open(struct daemon *d,
				 const struct responder_ops *ops, void *arg,
				 struct error *err);
void responder_close(struct responder *r); /* takes NULL */

#endif
