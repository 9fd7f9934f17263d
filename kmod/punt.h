/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_PUNT_H
#define _MPLS_TE_PUNT_H

#include "packet.h"

void mte_punt(const struct mte_packet *pkt, enum mpls_te_punt reason);

#endif
