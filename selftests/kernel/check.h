/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Failing from inside a helper. Every case is a process of its own, so a helper
 * simply ends it, and nothing is ever freed or closed.
 */
#ifndef KERNEL_CHECK_H
#define KERNEL_CHECK_H

#include "lib/util.h"

/* Makes a failure within the call name the caller's line. */
#define HERE(call) (check_at(__BASE_FILE__, __LINE__), call)

/* For a system call: fails if the result is negative, else yields it. */
#define SYS(call) check_sys(call, #call)

/* The harness's ASSERT_TRUE(), for helpers. */
#define CHECK(condition) \
	((condition) ? (void)0 : HERE(fail("false: %s", #condition)))

/* Polls until the condition holds, and fails if it never does. */
#define WAIT_FOR(condition)                             \
	for (double until_ = deadline(); !(condition);) \
	HERE(check_patience(until_, #condition))

void check_at(const char *file, int line);
void __printf(1, 2) __attribute__((noreturn)) fail(const char *fmt, ...);
long check_sys(long result, const char *call);
void check_patience(double until, const char *condition);

/* Monotonic seconds, and the time by which anything should have happened. */
double now(void);
double deadline(void);

void __printf(2, 3) file_write(const char *path, const char *fmt, ...);
/* Its first 64 kB. */
char *file_read(const char *path);

#endif
