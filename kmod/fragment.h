/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_FRAGMENT_H
#define _MPLS_TE_FRAGMENT_H

#include "neigh.h"
#include "packet.h"

bool mte_may_fragment(struct mte_packet *pkt, int room);
void mte_fragment(struct mte_neigh *neigh, struct mte_port *port,
		  struct sk_buff *skb, unsigned int mtu);

#endif
