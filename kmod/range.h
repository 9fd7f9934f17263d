/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_RANGE_H
#define _MPLS_TE_RANGE_H

#include "netlink.h"

int mte_range_allocate(struct mte_request *req);
int mte_range_permits(struct mte_request *req, u32 label);
void mte_range_account(struct mte_net *tn, u32 label, int change);
void mte_ranges_destroy(struct mte_net *tn);

#endif
