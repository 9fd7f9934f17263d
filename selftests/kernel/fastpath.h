/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The XDP fast path in the current router. */
#ifndef KERNEL_FASTPATH_H
#define KERNEL_FASTPATH_H

#include "rig.h"

/* Turns it on or off for every port, as lsrd would. */
void fastpath(bool on);
struct te_fastpath fastpath_of(unsigned int n);

#endif
