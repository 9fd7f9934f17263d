/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_ICMP_H
#define _MPLS_TE_ICMP_H

#include "packet.h"

/* Both leave the packet to the caller. */
void mte_icmp_time_exceeded(struct mte_packet *pkt);
void mte_icmp_too_big(struct mte_packet *pkt, unsigned int mtu);

#endif
