/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A run directory of the fuzzer's own, which goes when it exits. */
#ifndef FUZZ_RUNDIR_H
#define FUZZ_RUNDIR_H

#include <assert.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/cursor.h"

static inline int remove_found(const char *path, const struct stat *about,
			       int type, struct FTW *walk)
{
	return remove(path);
}

static inline void remove_tree(const char *path)
{
	nftw(path, remove_found, 4, FTW_DEPTH | FTW_PHYS);
}

static inline const char *rundir(void);

static inline void remove_rundir(void)
{
	remove_tree(rundir());
}

/* In memory, because every input writes files. */
static inline const char *rundir(void)
{
	static const char *made;

	if (!made) {
		made = must(
			mkdtemp(must(strdup("/dev/shm/turnout-fuzz.XXXXXX"))));
		atexit(remove_rundir);
	}
	return made;
}

/* Lasts until the next call. */
static inline const char *in_rundir(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", rundir(), name);
	return path;
}

/* The mode is that of fopen(). */
static inline void rundir_write(const char *name, const char *mode,
				struct reader bytes)
{
	FILE *to = must(fopen(in_rundir(name), mode));

	fwrite(bytes.pos, 1, bytes.left, to);
	assert(!fclose(to));
}

#endif
