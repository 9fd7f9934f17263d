/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef _MPLS_TE_INGRESS_H
#define _MPLS_TE_INGRESS_H

int mte_ingress_init(void);
void mte_ingress_exit(void);

#endif
