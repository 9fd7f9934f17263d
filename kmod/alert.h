/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_ALERT_H
#define _MPLS_TE_ALERT_H

#include "net.h"

/* Before the owner "rsvp" gets a range, and before it or the namespace goes. */
int mte_alerts_start(struct mte_net *tn);
void mte_alerts_stop(struct mte_net *tn);

#endif
