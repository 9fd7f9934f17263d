/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Brings the kernel into line with a configuration. */
#ifndef LSRD_APPLY_H
#define LSRD_APPLY_H

#include "lsrd/conf.h"
#include "lsrd/state.h"

/* What lsrd remembers from one application to the next. */
struct applied {
	const char *path; /* of the file, for warnings */
	const struct ledger *heads; /* of tunnels */
	void *dependencies; /* see struct plan */
	unsigned int range_owners;
};

/* Under STOP, a refusal puts everything back as it was. */
int apply(struct applied *last, const struct lsrd_conf *conf,
	  enum on_refusal policy, struct error *err);
/* Whether devices have changed in a way that calls for another apply(). */
bool applied_outdated(const struct applied *last);
bool applied_uses(const struct applied *last, const char *device);
void applied_free(struct applied *last);

#endif
