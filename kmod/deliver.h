/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_DELIVER_H
#define _MPLS_TE_DELIVER_H

#include "label.h"
#include "packet.h"

bool mte_end_label(struct mte_packet *pkt, const struct mte_label *label);
rx_handler_result_t mte_deliver(struct mte_packet *pkt,
				const struct mte_label *label);

#endif
