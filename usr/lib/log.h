/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Messages on stderr, one line each, whatever the arguments hold. */
#ifndef LIB_LOG_H
#define LIB_LOG_H

#include <syslog.h>

#include "lib/util.h"

/* Messages less urgent than this are dropped. LOG_INFO at first. */
extern int log_level;

void __printf(2, 3) log_at(int level, const char *fmt, ...);

#define log_error(...) log_at(LOG_ERR, __VA_ARGS__)
#define log_warn(...) log_at(LOG_WARNING, __VA_ARGS__)
#define log_info(...) log_at(LOG_INFO, __VA_ARGS__)
#define log_debug(...) log_at(LOG_DEBUG, __VA_ARGS__)

#endif
