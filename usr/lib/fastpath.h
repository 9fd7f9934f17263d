/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Giving the module an XDP program for the ports that ask for one. */
#ifndef LIB_FASTPATH_H
#define LIB_FASTPATH_H

#include "lib/te.h"

/*
 * Puts this build's program on the devices of the ports that have "fastpath
 * xdp", and takes it off all others. What fails is logged, and leaves the
 * packets to the module.
 */
void fastpath_sync(struct te *te, struct nl *rtnl);

#endif
