/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_RECEIVE_H
#define _MPLS_TE_RECEIVE_H

#include <linux/netdevice.h>

#include "net.h"

rx_handler_result_t mte_receive(struct sk_buff **pskb);
void mte_originate(struct mte_net *tn, struct sk_buff *skb);

#endif
