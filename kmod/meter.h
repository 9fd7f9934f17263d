/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_METER_H
#define _MPLS_TE_METER_H

#include "netlink.h"

struct mte_meter;
struct mte_packet;

bool mte_meter_police(struct mte_meter *meter, struct mte_packet *pkt,
		      bool uniform);

struct mte_meter *mte_meter_new(u64 cir, u64 pir);
int mte_put_excess(struct sk_buff *skb, int yellow_attr,
		   struct mte_meter *meter);

struct mte_meter *mte_meter_get(struct mte_request *req, int attr);
void mte_meter_put(struct mte_meter *meter);
int mte_put_meter(struct sk_buff *skb, int attr, const struct mte_meter *meter);
void mte_meters_destroy(struct mte_net *tn);

#endif
