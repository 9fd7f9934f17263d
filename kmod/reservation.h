/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_RESERVATION_H
#define _MPLS_TE_RESERVATION_H

#include "port.h"
#include "table.h"

/**
 * struct mte_reservation - bandwidth on a port; under the namespace's lock
 * @object: keyed by ID
 * @port: where
 * @port_node: in the port's account
 * @share: those with which it shares, or NULL
 * @share_node: in that
 * @bandwidth: in bits per second
 * @risk: what it backs up, within the share; 0 for a risk of its own
 * @setup: its setup priority
 * @hold: its holding priority
 * @held: it is in the books
 * @standby: it is lent to lower priorities
 * @ef: it is for EF
 * @name: the owner's name for it
 * @victim: scratch space for preemption
 * @victim.node: among those that may lose their bandwidth
 * @victim.cost: what sparing it would take
 * @victim.tried: it is spared in the choice being tried
 * @victim.spared: it is spared in the best choice so far
 */
struct mte_reservation {
	struct mte_object object;
	struct mte_port *port;
	struct list_head port_node;
	struct mte_share *share;
	struct list_head share_node;
	u64 bandwidth;
	u32 risk;
	u8 setup, hold;
	bool held, standby, ef;
	struct mte_name name;
	struct {
		struct list_head node;
		u64 cost;
		bool tried, spared;
	} victim;
};

void mte_reservation_book(struct mte_reservation *r, bool held);
void mte_reservation_preempted(struct mte_reservation *r);
void mte_reservations_remove(struct mte_port *port);

/* preempt.c */
void mte_preempt(struct mte_port *port, u8 highest);

#endif
