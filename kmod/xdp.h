/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The driver that offloads to the XDP program of ebpf/. */
#ifndef _MPLS_TE_XDP_H
#define _MPLS_TE_XDP_H

#include <linux/bitmap.h>
#include <net/mpls_te_offload.h>
#include <net/mpls_te_xdp.h>

#include "net.h"

/**
 * struct mte_xdp_pool - the slots of one table
 * @size: how many there are; slot 0 is never given out
 * @next: where the search for a free one goes on; none before it is free
 * @any_retired: @retired is not empty
 * @used: those that are not free
 * @retired: those of @used that will be, once no packet can still see them
 */
struct mte_xdp_pool {
	unsigned int size, next;
	bool any_retired;
	DECLARE_BITMAP(used, MTE_XDP_LABELS);
	DECLARE_BITMAP(retired, MTE_XDP_LABELS);
};

/**
 * struct mte_xdp_hop_state - what only we know of a hop
 * @key: the module's; 0 if it holds the stack of one label
 * @users: the labels and hops that point here, and 1 while it is @taken
 * @taken: it has been set, and not deleted since
 * @switched: the grace period that frees its other copy
 */
struct mte_xdp_hop_state {
	u32 key;
	u32 users;
	bool taken;
	unsigned long switched;
};

/* Each passage is an enum mpls_te_passage. */
struct mte_xdp_port_state {
	bool taken;
	u8 receive, send;
};

/**
 * struct mte_xdp - a program, and the books of its tables
 * @prog: held, and its maps with it
 * @build: the loader's name for its version
 * @stopping: it is to be sent no more packets
 * @tables: what it reads
 * @counters: what it writes, for each CPU
 * @port_slots: by ifindex
 * @hop_slots: by key, while anything points there
 * @ports: by slot
 * @hops: by slot
 * @hop_pool: see there
 * @label_pool: the labels' counters
 *
 * The offload interface serialises all changes.
 */
struct mte_xdp {
	struct bpf_prog *prog;
	u32 build;
	bool stopping;
	struct mte_xdp_tables *tables;
	struct mte_xdp_counters *counters;
	struct xarray port_slots;
	struct xarray hop_slots;
	struct mte_xdp_port_state ports[MTE_XDP_PORTS];
	struct mte_xdp_hop_state hops[MTE_XDP_HOPS];
	struct mte_xdp_pool hop_pool;
	struct mte_xdp_pool label_pool;
};

/* 0 if there is none. */
static inline u32 mte_xdp_slot(struct xarray *slots, u32 key)
{
	return xa_to_value(xa_load(slots, key));
}

/* Add up, or clear, every CPU's copy of something in the first CPU's counters. */
void mte_xdp_sum(const struct mte_xdp_counter *first, u64 *packets, u64 *bytes);
void mte_xdp_clear(void *first, size_t size);
void mte_xdp_stop(struct mte_net *tn);

/* xdp_port.c */
int mte_xdp_port_set(struct mte_xdp *xdp, u32 key,
		     const struct mpls_te_offload_port *port);
u32 mte_xdp_port_del(struct mte_xdp *xdp, u32 key);
void mte_xdp_port_read(struct mte_xdp *xdp, u32 slot,
		       struct mpls_te_offload_counters *counters);
void mte_xdp_port_queued(void *priv, u32 key, u32 bytes, bool backlog);
struct mte_xdp_port_state mte_xdp_port_state(struct mte_xdp *xdp,
					     struct net_device *dev);

/* xdp_label.c */
int mte_xdp_hop_set(struct mte_xdp *xdp,
		    const struct mpls_te_offload_object *object);
u32 mte_xdp_hop_del(struct mte_xdp *xdp, u32 key);
void mte_xdp_hops_leave(struct mte_xdp *xdp, u32 port);
int mte_xdp_label_set(struct mte_xdp *xdp, u32 in,
		      const struct mpls_te_offload_label *label);
u32 mte_xdp_label_del(struct mte_xdp *xdp, u32 in);

#endif
