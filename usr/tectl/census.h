/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which daemons run in RUNDIR, and which of them a file calls for. */
#ifndef TECTL_CENSUS_H
#define TECTL_CENSUS_H

#include <jansson.h>

#include "lib/util.h"

#define CENSUS_DAEMONS 6
/* A daemon that takes longer to say how it is counts as stuck. */
#define CENSUS_SECONDS 10

struct resident {
	const char *name;
	json_t *status; /* if it has answered */
	struct error silence; /* if it is there, and has not */
	const char *section; /* one of the file's that it serves */
};

struct census {
	/* lsrd is first, since the others use its ports. */
	struct resident all[CENSUS_DAEMONS];
	const json_t *first; /* of the statuses */
};

#define census_each(resident, census)                            \
	for (typeof((census)->all[0]) *resident = (census)->all; \
	     resident < (census)->all + CENSUS_DAEMONS; resident++)

const char *census_name(size_t index);
void census_take(struct census *census, const char *rundir);
/* Sets the sections. A file that cannot be read has none. */
void census_read(struct census *census, const char *file);
void census_free(struct census *census);
const struct resident *census_find(const struct census *census,
				   const char *name);
/* Whether the file on disk is the one that some daemon has in force. */
bool census_file_in_force(const struct census *census);

/* Of a failed request: there is no socket, or one that a dead daemon left. */
static inline bool daemon_is_absent(const struct error *err)
{
	return err->code == ENOENT || err->code == ECONNREFUSED;
}

#endif
