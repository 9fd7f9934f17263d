/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libbsd's trees and lists. */
#ifndef LIB_TREE_H
#define LIB_TREE_H

#include <bsd/sys/queue.h>
#include <bsd/sys/tree.h>

/* RB_GENERATE_STATIC() needs __unused, which glibc keeps for itself. */
#define RB_GENERATE_LOCAL(name, type, field, cmp)    \
	RB_GENERATE_INTERNAL(name, type, field, cmp, \
			     __attribute__((unused)) static)

#endif
