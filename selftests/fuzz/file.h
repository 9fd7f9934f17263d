/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef FUZZ_FILE_H
#define FUZZ_FILE_H

#include <assert.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/cursor.h"

/* For a parser that wants a path: one that holds these bytes, until the next call. */
static inline char *file_of(struct reader bytes)
{
	static char path[32];
	static int fd;

	if (!fd) {
		fd = memfd_create("input", MFD_CLOEXEC);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	assert(!ftruncate(fd, 0));
	assert(pwrite(fd, bytes.pos, bytes.left, 0) == (ssize_t)bytes.left);
	return path;
}

#endif
