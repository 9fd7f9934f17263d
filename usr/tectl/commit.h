/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A change of the daemons' file: reviewed, made, and then kept or undone. */
#ifndef TECTL_COMMIT_H
#define TECTL_COMMIT_H

#include <limits.h>

#include "lib/cli.h"
#include "tectl/census.h"
#include "tectl/plain.h"

/* review.c. "name" is what the operator calls the new file. */

/* Each daemon that runs, or that the file calls for, judges its part. */
int review_check(struct census *census, const struct file_data *file,
		 const char *name, struct error *err);
/* Prints the difference, and returns whether there is one, or an error. */
int review_difference(const char *current, const struct file_data *file,
		      const char *name, struct error *err);

/* commit.c */

/* The file that the daemons read, with any links followed. */
int commit_locate(const struct census *census, const char *rundir,
		  char current[PATH_MAX], struct error *err);
/* Returns a descriptor, which keeps other changes out until it is closed. */
int commit_lock(const char *current, struct error *err);
/* Replaces and reloads. With a time, a process stays to roll back after it. */
int commit_make(struct cli *cli, const char *current,
		const struct file_data *file, uint64_t time);
int commit_keep(const char *current, struct error *err);
int commit_undo(struct cli *cli, const char *current);

enum commit_state {
	COMMIT_SETTLED,
	COMMIT_TIMED,
	COMMIT_ABANDONED /* unconfirmed, and its timer is gone */
};

enum commit_state commit_state(const char *current);

#endif
