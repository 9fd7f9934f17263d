/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel settings without which LSPs would carry nothing. */
#ifndef LSRD_SYSCTL_H
#define LSRD_SYSCTL_H

#include "lsrd/conf.h"

/* Logs each change, and warns of each that fails. Nothing is ever undone. */
void sysctls_apply(const struct lsrd_conf *conf);

#endif
