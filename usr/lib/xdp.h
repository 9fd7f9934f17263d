/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The XDP program: loading it, and putting it on devices. */
#ifndef LIB_XDP_H
#define LIB_XDP_H

#include <net/mpls_te_xdp.h>

#include "lib/rtnl.h"

struct xdp {
	int fd;
	uint32_t id;
	/* Only of one that this process has loaded: */
	struct transit *skeleton;
	struct mte_xdp_tables *tables;
	struct mte_xdp_counters *counters; /* for each CPU */
	unsigned int cpus;
};

/* Tells this build's program from others. */
uint32_t xdp_build(void);
/* Loads a new one, which passes everything until its tables are filled. */
int xdp_load(struct xdp *xdp, struct error *err);
int xdp_open(struct xdp *xdp, uint32_t id, struct error *err);
/* It goes on where it is attached. May be zeroed. */
void xdp_close(struct xdp *xdp);

/* The device that a port's frames use: its own, or that beneath a VLAN. */
struct link *xdp_wire(const struct links *links, uint32_t ifindex);
/* Takes the place of any program of ours at once, and leaves any other alone. */
int xdp_attach(const struct xdp *xdp, struct nl *rtnl, struct link *wire,
	       struct error *err);
/* Takes a program of ours off the device, if it has one. */
int xdp_detach(struct nl *rtnl, const struct link *link, struct error *err);

#endif
