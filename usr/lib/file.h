/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whole files: the configuration, and what a daemon leaves for its successor. */
#ifndef LIB_FILE_H
#define LIB_FILE_H

#include <limits.h>

#include "lib/util.h"

struct file_name {
	char s[PATH_MAX];
};

struct file_data {
	uint8_t *data;
	size_t len;
};

struct file_name __printf(2, 3) file_in(const char *dir, const char *fmt, ...);
/* Into a zeroed struct, whose data is to be freed even after a failure. */
int file_read(const char *path, size_t most, struct file_data *file,
	      struct error *err);
/*
 * In one step, by way of a hidden file beside it, and for our user alone. Nothing
 * is synced: it outlasts the process, and need not outlast the kernel.
 */
int file_replace(const char *path, const void *data, size_t len,
		 struct error *err);

#endif
