/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Deletions that the kernel could not carry out, for lack of memory or because the
 * object was still in use. A daemon has forgotten such an object, so they are tried
 * again until it has gone.
 */
#ifndef LIB_DELETIONS_H
#define LIB_DELETIONS_H

#include "lib/daemon.h"
#include "lib/label_pool.h"
#include "lib/te.h"

struct deletion {
	uint32_t cmd, key; /* an MPLS_TE_CMD_*_DEL, and the label or ID */
};

struct deletions {
	struct te *te;
	uint8_t owner;
	const struct label_pool *labels; /* one that it holds has to wait */
	VEC(struct deletion) owed;
	struct alarm retry;
};

/* For a struct whose first three members are set, and whose others are zero. */
void deletions_init(struct deletions *set, struct daemon *d);
/* Notes one that failed, if it is worth another try. */
void deletions_failed(struct deletions *set, struct deletion deletion,
		      const struct error *why);
/* Tries one now. */
void deletions_try(struct deletions *set, unsigned int cmd, uint32_t key);
/* Takes a zeroed one too. */
void deletions_free(struct deletions *set);

#endif
