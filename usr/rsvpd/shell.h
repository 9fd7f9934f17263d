/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon around the router of rsvp.h: its sockets, the module and its file. */
#ifndef RSVPD_SHELL_H
#define RSVPD_SHELL_H

#include "lib/daemon.h"
#include "lib/monitor.h"
#include "lib/responder.h"
#include "rsvpd/lsp.h"

struct rsvp_store {
	FILE *file; /* NULL if it cannot be written */
	size_t size, compact_size;
	bool dirty;
	struct alarm flush, rewrite;
};

struct rsvpd {
	struct daemon *daemon;
	struct rsvp *rsvp;
	struct sig_channel lsrd;
	struct alarm requests_known;
	struct event *socket; /* NULL until RSVP is configured */
	int link_socket; /* for labelled messages; open while the other is */
	uint16_t last_datagram;
	struct rsvp_routing *routing;
	struct rsvp_dataplane *dataplane; /* NULL without the module */
	struct rsvp_store store;
	bool has_met_lsrd;
};

static inline struct rsvpd *rsvpd_of(const struct rsvp *rsvp)
{
	return rsvp->owner;
}

/* socket.c */

int rsvp_socket_open(struct rsvpd *rsvpd, struct error *err);
void rsvp_socket_close(struct rsvpd *rsvpd);
void rsvp_socket_send(struct rsvp *rsvp, const struct rsvp_packet *packet);

/* routing.c: devices and routes from the kernel, and TE links from isisd */

struct rsvp_routing *rsvp_routing_open(struct rsvpd *rsvpd, struct error *err);
void rsvp_routing_close(struct rsvp_routing *routing);
/* Reads the devices, and gives them to the router with this file. */
int rsvp_routing_configure(struct rsvp_routing *routing,
			   const struct rsvpd_conf *file, struct error *err);
void rsvp_routing_review(struct rsvp_routing *routing);
size_t rsvp_routing_look_up(struct rsvp *rsvp, uint32_t to,
			    struct route_hop *hops);

/* dataplane.c. Without the module, all is admitted and nothing is programmed. */

struct rsvp_dataplane *rsvp_dataplane_open(struct rsvpd *rsvpd,
					   struct error *err);
int rsvp_dataplane_take_labels(struct rsvp_dataplane *dp,
			       const struct rsvpd_conf *file,
			       struct error *err);
/* The module may have been loaded again. */
void rsvp_dataplane_reopen(struct rsvpd *rsvpd);
/* What is in use stays in the module. Each "dp" below may be NULL. */
void rsvp_dataplane_close(struct rsvp_dataplane *dp);
/* Marks the ports among the devices, and gives them their capacity. */
void rsvp_dataplane_follow(struct rsvp_dataplane *dp,
			   struct rsvp_devices *devices);
/* Keeps what the restored LSPs need, resumes them, and removes the rest. */
void rsvp_dataplane_take_over(struct rsvpd *rsvpd);
int rsvp_dataplane_reserve(struct rsvp *rsvp, struct te_reservation *r,
			   struct error *err);
void rsvp_dataplane_release(struct rsvp *rsvp, uint32_t reservation);
uint64_t rsvp_dataplane_unreserved(struct rsvp *rsvp, uint32_t port,
				   uint8_t priority);
int rsvp_dataplane_program(struct rsvp_lsp *lsp,
			   const struct rsvp_forwarding *fw,
			   const struct sig_diffserv *diffserv,
			   struct error *err);

/* ping.c; the argument is the router */

extern const struct responder_ops rsvp_responder_ops;

/* store.c: the records of checkpoint.c, in RUNDIR/rsvpd.state */

void rsvp_store_init(struct rsvpd *rsvpd);
void rsvp_store_replay(struct rsvpd *rsvpd);
/* Replaces the file by one with the present state, and appends to that. */
void rsvp_store_rewrite(void *arg);
void rsvp_store_save(struct rsvp *rsvp, struct blob record);
void rsvp_store_flush(void *arg);
void rsvp_store_close(struct rsvpd *rsvpd);

/* commands.c: the control socket */

extern const struct daemon_command rsvpd_commands[];

#endif
