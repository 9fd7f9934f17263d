/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_QUEUES_H
#define _MPLS_TE_QUEUES_H

#include "port.h"

int mte_queues_prepare(struct mte_request *req, struct net_device *dev,
		       struct Qdisc **fresh);
void mte_queues_attach(struct mte_port *port, struct Qdisc *fresh);
void mte_queues_detach(struct mte_port *port);
void mte_queues_configure(struct mte_port *port);

#endif
