/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Why the module cannot serve, and what the operator can do about it. */
#ifndef LIB_MODULE_H
#define LIB_MODULE_H

#include "lib/util.h"

#define MODULE_TOO_OLD                                                   \
	"the loaded mpls_te module is too old; upgrade it, then reboot " \
	"or reload it"

/* Returns -ENOENT. */
int module_explain_absence(struct error *err);

#endif
